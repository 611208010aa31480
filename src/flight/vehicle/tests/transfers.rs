use ugs_protocol::autopilot::Value;

use super::*;

const FENCE: mav::MavMissionType = mav::MavMissionType::MAV_MISSION_TYPE_FENCE;

/// Runs for two minutes, with `answer` as the drone.
fn converse(rig: &mut TestRig, mut answer: impl FnMut(Message) -> Option<Message>) {
    for _ in 0..1200 {
        let replies: Vec<_> = rig.tick().into_iter().filter_map(|out| answer(out.message)).collect();
        replies.into_iter().for_each(|reply| rig.hear(reply));
    }
}

fn integer(bits: u32) -> Option<Message> {
    Some(Message::PARAM_VALUE(mav::PARAM_VALUE_DATA {
        param_id: "COM_OBL_RC_ACT".into(),
        param_value: f32::from_bits(bits),
        param_type: mav::MavParamType::MAV_PARAM_TYPE_INT32,
        ..Default::default()
    }))
}

#[test]
fn an_integer_travels_as_its_bytes_and_only_reading_it_back_is_believed() {
    for (stores, held) in [(true, 5), (false, 0)] {
        let (mut rig, mut stored) = (TestRig::flying(), 0);
        rig.vehicle.parameters().write("COM_OBL_RC_ACT", Value::Integer(5));
        converse(&mut rig, |request| match request {
            Message::PARAM_SET(data) => {
                stored = if stores { data.param_value.to_bits() } else { stored };
                integer(data.param_value.to_bits())
            }
            _ => integer(stored),
        });
        assert_eq!(rig.vehicle.parameters().answer("COM_OBL_RC_ACT"), ParameterAnswer::Is(Value::Integer(held)));
    }
}

#[test]
fn a_parameter_that_the_drone_lacks_ends_in_silence() {
    let mut rig = TestRig::flying();
    rig.vehicle.parameters().read("NO_SUCH");
    converse(&mut rig, |_| integer(1));
    assert_eq!(rig.vehicle.parameters().answer("NO_SUCH"), ParameterAnswer::Silence);
}

/// Uploads a triangle to a drone that moves each vertex by `shift_e7`, and loses every `lost`th request.
fn upload(shift_e7: i32, lost: usize) -> TestRig {
    let (mut rig, mut items, mut requests) = (TestRig::flying(), Vec::new(), 0);
    rig.vehicle.upload_fence(&[Point::ZERO, Point::X * 100.0, Point::Y * 100.0], &[]);
    converse(&mut rig, |request| {
        requests += 1;
        match request {
            _ if requests % lost == 0 => return None,
            Message::MISSION_COUNT(_) => items.clear(),
            Message::MISSION_ITEM_INT(item) => items.push(mav::MISSION_ITEM_INT_DATA { x: item.x + shift_e7, ..item }),
            Message::MISSION_REQUEST_LIST(_) => {
                let count = mav::MISSION_COUNT_DATA { count: 3, mission_type: FENCE, ..Default::default() };
                return Some(Message::MISSION_COUNT(count));
            }
            Message::MISSION_REQUEST_INT(data) => {
                return Some(Message::MISSION_ITEM_INT(items[usize::from(data.seq)].clone()));
            }
            _ => return None,
        }
        Some(match items.len() as u16 {
            3 => Message::MISSION_ACK(mav::MISSION_ACK_DATA { mission_type: FENCE, ..Default::default() }),
            seq => Message::MISSION_REQUEST_INT(mav::MISSION_REQUEST_INT_DATA {
                seq,
                mission_type: FENCE,
                ..Default::default()
            }),
        })
    });
    rig
}

#[test]
fn a_fence_counts_once_it_reads_back_the_same() {
    assert_eq!(upload(0, 2).vehicle.fence(), Some(&FenceOutcome::Verified));
    assert_eq!(upload(50, 9).vehicle.fence(), Some(&FenceOutcome::Failed("vertex 0 read back changed".into())));
    assert_eq!(upload(0, 1).vehicle.fence(), Some(&FenceOutcome::Failed("the drone stopped answering".into())));
}

#[test]
fn an_upload_goes_on_when_a_repeated_vertex_is_called_out_of_sequence() {
    let mut rig = TestRig::flying();
    rig.vehicle.upload_fence(&[Point::ZERO, Point::X * 100.0, Point::Y * 100.0], &[]);
    let ask = |seq| {
        Message::MISSION_REQUEST_INT(mav::MISSION_REQUEST_INT_DATA { seq, mission_type: FENCE, ..Default::default() })
    };
    let mavtype = mav::MavMissionResult::MAV_MISSION_INVALID_SEQUENCE;
    rig.hear(ask(0));
    rig.hear(Message::MISSION_ACK(mav::MISSION_ACK_DATA { mavtype, mission_type: FENCE, ..Default::default() }));
    let mut sent = rig.tick();
    rig.hear(ask(1));
    sent.extend(rig.tick());
    assert!(!sent.iter().any(|out| matches!(out.message, Message::MISSION_COUNT(_))), "it began again");
    assert!(sent.iter().any(|out| matches!(&out.message, Message::MISSION_ITEM_INT(item) if item.seq == 1)));
}

#[test]
fn a_fence_that_reads_back_but_was_discarded_has_failed() {
    let mut rig = upload(0, 9);
    rig.hear(text("Geofence invalid, doesn't contain Home position\t"));
    assert!(matches!(rig.vehicle.fence(), Some(FenceOutcome::Failed(why)) if why.contains("home")));
}

#[test]
fn a_stream_that_the_link_has_no_room_for_is_turned_off_until_it_stops() {
    let (mut rig, mut requests) = (TestRig::flying(), 0);
    rig.vehicle.share_link(rig.t_us, LinkShare::of(Rates::CHOICES[0], Some(0.0)));
    for _ in 0..300 {
        if requests < 3 {
            rig.hear(Message::VFR_HUD(Default::default()));
        }
        requests += commands(rig.tick()).filter(|data| (data.param1, data.param2) == (74.0, -1.0)).count();
    }
    assert_eq!(requests, 3);
}
