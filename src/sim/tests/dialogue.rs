use super::*;

const REJECTED: MavResult = MavResult::MAV_RESULT_TEMPORARILY_REJECTED;
const FENCE: mav::MavMissionType = mav::MavMissionType::MAV_MISSION_TYPE_FENCE;

/// A square of 60 m about `centre`. Gives the last answer.
fn upload_fence(rig: &mut Rig, centre: Point) -> Vec<Message> {
    let count = mav::MISSION_COUNT_DATA { count: 4, target_system: 1, mission_type: FENCE, ..Default::default() };
    let mut answers = rig.ask(Message::MISSION_COUNT(count));
    for (corner, seq) in [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)].into_iter().zip(0..) {
        assert!(answers.iter().any(|answer| matches!(answer, Message::MISSION_REQUEST_INT(asked) if asked.seq == seq)));
        let (x, y) = rig.fleet.config.degrees_e7(centre + 30.0 * Point::from(corner));
        let command = MavCmd::MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION;
        let item = mav::MISSION_ITEM_INT_DATA { param1: 4.0, x, y, seq, command, ..Default::default() };
        answers = rig.ask(Message::MISSION_ITEM_INT(mav::MISSION_ITEM_INT_DATA {
            target_system: 1,
            mission_type: FENCE,
            ..item
        }));
    }
    answers
}

#[test]
fn a_fence_is_read_back_only_in_order_and_after_asking_for_its_list() {
    let mut rig = Rig::new(Options::default());
    upload_fence(&mut rig, PAD.truncate());
    let gives = |rig: &mut Rig, seq| {
        let request = mav::MISSION_REQUEST_INT_DATA { seq, target_system: 1, target_component: 1, mission_type: FENCE };
        rig.ask(Message::MISSION_REQUEST_INT(request))
            .iter()
            .any(|answer| matches!(answer, Message::MISSION_ITEM_INT(_)))
    };
    assert!(!gives(&mut rig, 0));
    let list = mav::MISSION_REQUEST_LIST_DATA { target_system: 1, target_component: 1, mission_type: FENCE };
    rig.send(Message::MISSION_REQUEST_LIST(list));
    assert_eq!([0, 0, 1, 3, 2].map(|seq| gives(&mut rig, seq)), [true, true, true, false, false]);
}

#[test]
fn a_mode_command_is_accepted_before_it_is_looked_at() {
    let mut rig = Rig::hovering(Options::default());
    assert_eq!(rig.set_mode(POSITION), [ACCEPTED, REJECTED]);
    assert_eq!(rig.set_mode(0x0063_0000), [ACCEPTED, ACCEPTED]);
    assert_eq!(rig.command(MavCmd::MAV_CMD_COMPONENT_ARM_DISARM, [0.0; 3]), [REJECTED]);
    let command = MavCmd::MAV_CMD_DO_SET_MODE;
    let to_all = mav::COMMAND_LONG_DATA { command, param1: 1.0, param2: 4.0, param3: 3.0, ..Default::default() };
    rig.send(Message::COMMAND_LONG(to_all));
    rig.run(2.0);
    assert_eq!(rig.mode(), (OFFBOARD, false));
}

#[test]
fn arming_needs_a_ground_station_and_ends_without_a_take_off() {
    let (mut rig, arm) = (Rig::new(Options::default()), MavCmd::MAV_CMD_COMPONENT_ARM_DISARM);
    rig.beating = false;
    assert_eq!(rig.command(arm, [1.0, 0.0, 0.0]), [REJECTED]);
    rig.beating = true;
    rig.run(1.0);
    assert_eq!(rig.command(arm, [1.0, 0.0, 0.0]), [ACCEPTED]);
    assert!((10.5..11.5).contains(&rig.run_until(|rig| !rig.state().armed)));
}

#[test]
fn an_integer_parameter_travels_as_its_bytes() {
    let mut rig = Rig::new(Options::default());
    let mut echo = |name: &str, param_value, param_type| {
        let set = mav::PARAM_SET_DATA {
            param_value,
            param_type,
            param_id: name.into(),
            target_system: 1,
            target_component: 1,
        };
        rig.ask(Message::PARAM_SET(set)).into_iter().find_map(|answer| match answer {
            Message::PARAM_VALUE(value) => Some(value.param_value.to_bits()),
            _ => None,
        })
    };
    let (integer, real) = (mav::MavParamType::MAV_PARAM_TYPE_INT32, mav::MavParamType::MAV_PARAM_TYPE_REAL32);
    assert_eq!(echo("COM_OBL_RC_ACT", 4.0, real), Some(5));
    assert_eq!(echo("COM_OBL_RC_ACT", 5.0, integer), Some(1_084_227_584));
    assert_eq!(echo("NO_SUCH_NAME", 5.0, real), None);
}

#[test]
fn over_the_cap_streams_slow_down_silently_until_the_rest_are_turned_off() {
    let options = Options { extra_streams: crate::ExtraStreams::Capped, ..Options::default() };
    let (mut rig, interval) = (Rig::new(options), MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL);
    let listen = |rig: &mut Rig| {
        rig.heard.clear();
        rig.run(20.0);
        (rig.count(33) as f64 / 20.0, rig.heard.iter().map(|frame| frame.bytes.len()).sum::<usize>() / 20)
    };
    assert_eq!(rig.command(interval, [33.0, 200_000.0, 0.0]), [ACCEPTED]);
    let (hz, bytes_per_s) = listen(&mut rig);
    assert!((1.8..2.6).contains(&hz) && (950..1200).contains(&bytes_per_s), "{hz} Hz, {bytes_per_s} B/s");
    assert_eq!(rig.command(interval, [0.0, -1.0, 0.0]), [MavResult::MAV_RESULT_FAILED]);
    for id in [30.0, 31.0, 74.0, 83.0, 85.0, 87.0, 12901.0] {
        rig.command(interval, [id, -1.0, 0.0]);
    }
    assert_eq!(listen(&mut rig).0, 5.0);
}

#[test]
fn a_fence_holds_a_drone_that_leaves_it_but_one_without_home_is_acknowledged_and_dropped() {
    for (centre, mode) in [(PAD.truncate(), (HOLD, true)), (Point::new(150.0, 20.0), (OFFBOARD, false))] {
        let mut rig = Rig::hovering(Options::default());
        let accepted = mav::MavMissionResult::MAV_MISSION_ACCEPTED;
        let answers = upload_fence(&mut rig, centre);
        assert!(answers.iter().any(|answer| matches!(answer, Message::MISSION_ACK(ack) if ack.mavtype == accepted)));
        rig.cruise(2.0, 25.0);
        assert_eq!((rig.mode(), rig.said("Geofence invalid")), (mode, !mode.1));
        assert!(!mode.1 || (51.0..54.0).contains(&rig.state().position.x), "{:?}", rig.state());
    }
}
