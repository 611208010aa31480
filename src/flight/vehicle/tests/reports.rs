use super::*;

fn receiver(fix_type: mav::GpsFixType) -> Message {
    Message::GPS_RAW_INT(mav::GPS_RAW_INT_DATA { fix_type, ..Default::default() })
}

#[test]
fn positions_that_flow_on_without_a_fix_are_doubted() {
    let mut rig = TestRig::flying();
    rig.hear(receiver(mav::GpsFixType::GPS_FIX_TYPE_3D_FIX));
    assert_eq!(rig.vehicle.position_doubt(rig.t_us), None);
    rig.hear(receiver(mav::GpsFixType::GPS_FIX_TYPE_NO_GPS));
    rig.hear(position(1000, Point::ZERO, 500.0));
    assert_eq!(rig.vehicle.position_doubt(rig.t_us), Some("has lost its satellite fix"));
}

#[test]
fn a_late_position_is_dropped_and_a_restarted_clock_is_a_reboot() {
    let mut rig = TestRig::flying();
    for (boot_ms, east_m) in [(60_000, 1.0), (60_400, 3.0), (60_200, 2.0), (60_400, 3.0)] {
        rig.hear(position(boot_ms, Point::X * east_m, 500.0));
    }
    let telemetry = rig.vehicle.telemetry();
    assert_eq!((telemetry.fixes, telemetry.fix.unwrap().at.x.round(), telemetry.reboots), (2, 3.0, 0));
    rig.want(Intent::Hold);
    rig.hear(position(4_000, Point::ZERO, 500.0));
    assert_eq!((rig.vehicle.reboots(), rig.failure()), (1, "it rebooted"));
}

#[test]
fn two_boards_under_one_id_are_noticed_even_if_a_router_has_merged_them() {
    for (boards, twin) in [(1, false), (2, true)] {
        let mut rig = TestRig::new();
        for step in 0..50 {
            for board in 0..boards {
                if step % 5 == 0 {
                    rig.hear(heartbeat(HOLD, READY));
                }
                rig.hear(position(20_000 + 50 * board + 200 * step, Point::X * f64::from(10 * board), 500.0));
            }
            rig.t_us += 2 * TICK_US;
        }
        assert_eq!(rig.vehicle.telemetry().twin, twin);
    }
}

#[test]
fn a_parked_drones_height_follows_its_drift_until_it_arms() {
    let mut rig = TestRig::new();
    let pad = Pad { at: Point3::new(0.0, 0.0, 20.0), amsl_m: 468.0 };
    rig.vehicle.configure(
        rig.t_us,
        Setup {
            autopilot: Default::default(),
            pad,
            rates: Rates::SLOWEST,
            spare_bytes_per_s: None,
            return_z: None,
            link_loss_s: 120.0,
            failsafes: Default::default(),
        },
    );
    rig.hear(landed(mav::MavLandedState::MAV_LANDED_STATE_ON_GROUND));
    for (state, amsl_m, z) in [(READY, 471.0, 20.0), (FLYING, 471.5, 20.5)] {
        rig.hear(heartbeat(HOLD, state));
        for _ in 0..50 {
            rig.t_us += TICK_US;
            rig.hear(position((rig.t_us / 1000) as u32, Point::ZERO, amsl_m));
        }
        assert!((rig.vehicle.position().unwrap().at.z - z).abs() < 0.01, "{state:?}");
    }
}

#[test]
fn a_radio_a_camera_and_a_ground_station_are_no_drones() {
    let mut fleet = Fleet::new(frame(), &ugs_mission::Mission::for_test("{}"));
    let no_autopilot =
        mav::HEARTBEAT_DATA { autopilot: mav::MavAutopilot::MAV_AUTOPILOT_INVALID, ..Default::default() };
    for (system, component, message) in [
        (51, 68, Message::RADIO_STATUS(Default::default())),
        (7, 100, heartbeat(0, READY)),
        (250, 1, Message::HEARTBEAT(no_autopilot)),
        (2, 1, heartbeat(HOLD, READY)),
    ] {
        fleet.receive(0, &Encoder::new(system, component).encode(&message));
    }
    assert_eq!(fleet.iter().map(Vehicle::id).collect::<Vec<_>>(), [2]);
}

#[test]
fn a_history_tells_a_ground_stations_hold_from_a_pilots() {
    for (commanded, words) in [(true, "armed, Hold"), (false, "armed, Hold; is in a pilot's hands")] {
        let (mut history, mut drone) = (StateHistory::default(), Encoder::new(ID, 1));
        (0..3).for_each(|second| history.hear(second * SECOND, &drone.encode(&heartbeat(OFFBOARD, FLYING))));
        if commanded {
            let hold = command::command(ID, MavCmd::MAV_CMD_DO_SET_MODE, [1.0, 4.0, 3.0]);
            history.hear(2 * SECOND, &Encoder::ground_station().encode(&hold));
        }
        history.hear(3 * SECOND, &drone.encode(&heartbeat(HOLD, FLYING)));
        let told: Vec<_> = history.states(ID).iter().map(ToString::to_string).collect();
        assert_eq!(told, ["armed, Offboard", words]);
    }
}
