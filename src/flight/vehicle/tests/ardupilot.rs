use mav::MavSysStatusSensor as Sensor;
use ugs_protocol::autopilot::{Autopilot, Failsafes};

use super::*;

const GUIDED: u32 = 4;
const LOITER: u32 = 5;
const BRAKE: u32 = 17;

fn beat(rig: &mut TestRig, custom_mode: u32) {
    let Message::HEARTBEAT(data) = heartbeat(custom_mode, FLYING) else { unreachable!() };
    let autopilot = mav::MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA;
    rig.t_us += SECOND;
    rig.hear(Message::HEARTBEAT(mav::HEARTBEAT_DATA { autopilot, ..data }));
}

#[test]
fn its_modes_are_asked_for_by_its_own_numbers() {
    for (intent, number) in [(Intent::Hold, 17.0), (Intent::Return, 6.0), (Intent::Land, 9.0)] {
        let mut rig = TestRig::new();
        beat(&mut rig, GUIDED);
        rig.want(intent);
        assert_eq!(commands(rig.tick()).map(|data| data.param2).collect::<Vec<_>>(), [number]);
    }
}

#[test]
fn a_brake_is_a_pilots_until_the_fence_is_seen_to_be_breached() {
    for (modes, cause) in [([GUIDED, BRAKE], HandsOff::Failsafe), ([LOITER, BRAKE], HandsOff::Pilot)] {
        let mut rig = TestRig::new();
        modes.into_iter().for_each(|mode| beat(&mut rig, mode));
        assert_eq!(rig.vehicle.hands_off(rig.t_us), Some(HandsOff::Pilot));
        let onboard_control_sensors_health = Sensor::all() - Sensor::MAV_SYS_STATUS_GEOFENCE;
        rig.hear(Message::SYS_STATUS(mav::SYS_STATUS_DATA { onboard_control_sensors_health, ..Default::default() }));
        beat(&mut rig, BRAKE);
        assert_eq!(rig.vehicle.hands_off(rig.t_us), Some(cause));
    }
}

#[test]
fn a_glitch_in_its_own_estimator_report_is_doubt() {
    for (flags, doubted) in [(0x033F_u16, false), (0x833F, true), (0x00A7, true)] {
        let mut rig = TestRig::new();
        beat(&mut rig, GUIDED);
        let frame = rig.encoder.encode_payload((193, 71), &[&[0; 20][..], &flags.to_le_bytes()].concat());
        rig.vehicle.receive(rig.t_us, &frame);
        assert_eq!(rig.vehicle.position_doubt(rig.t_us).is_some(), doubted, "{flags:#x}");
    }
}

#[test]
fn a_drone_whose_estimate_has_jumped_is_not_told_to_fly_back() {
    let mut rig = TestRig::new();
    beat(&mut rig, GUIDED);
    rig.hear(landed(mav::MavLandedState::MAV_LANDED_STATE_IN_AIR));
    let setup = Setup {
        autopilot: Autopilot::ArduPilot,
        pad: Pad { at: Point3::ZERO, amsl_m: 480.0 },
        rates: Rates::CHOICES[0],
        spare_bytes_per_s: None,
        return_z: None,
        link_loss_s: 120.0,
        failsafes: Failsafes::default(),
    };
    rig.vehicle.configure(rig.t_us, setup);
    for (boot_ms, east_m, has_place) in [(60_000, 0.0, true), (60_200, 0.1, true), (60_400, 30.0, false)] {
        rig.t_us += 2 * TICK_US;
        rig.hear(position(boot_ms, Point::X * east_m, 500.0));
        let post = Motion { position: Point3::Z * 20.0, velocity: Point3::ZERO, acceleration: Point3::ZERO };
        rig.vehicle.send_setpoint(rig.t_us, post);
        let mask = rig.tick().into_iter().find_map(|out| match out.message {
            Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint) => Some(setpoint.type_mask.bits()),
            _ => None,
        });
        assert_eq!(mask.map(|mask| mask & 7 == 0), Some(has_place));
    }
}
