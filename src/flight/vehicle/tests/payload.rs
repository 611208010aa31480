use super::*;

const CAMERA: u8 = 100;
const AT_REST: Motion = Motion { position: Point3::ZERO, velocity: Point3::ZERO, acceleration: Point3::ZERO };

fn configured() -> TestRig {
    let mut rig = TestRig::flying();
    let pad = Pad { at: Point3::ZERO, amsl_m: 500.0 };
    let setup = Setup {
        spare_bytes_per_s: None,
        autopilot: Default::default(),
        pad,
        rates: Rates::CHOICES[0],
        return_z: None,
        link_loss_s: 10.0,
        failsafes: Default::default(),
    };
    rig.vehicle.configure(rig.t_us, setup);
    rig.vehicle.carry(ugs_mission::Mission::for_test("{}").sensor, None);
    rig
}

/// The gimbal's orders in so many seconds, from an autopilot that echoes a level gimbal.
fn orders(rig: &mut TestRig, seconds: u32, mode: u32) -> Vec<(MavCmd, f32)> {
    let mut sent = Vec::new();
    for _ in 0..seconds {
        let level = mav::GIMBAL_DEVICE_ATTITUDE_STATUS_DATA { q: [1.0, 0.0, 0.0, 0.0], ..Default::default() };
        rig.hear(Message::GIMBAL_DEVICE_ATTITUDE_STATUS(level));
        rig.hear(heartbeat(mode, FLYING));
        rig.vehicle.send_setpoint(rig.t_us, AT_REST);
        sent.extend(rig.beats(1, mode, FLYING));
    }
    sent.retain(|order| order.command != MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL);
    sent.iter().map(|order| (order.command, order.param1)).collect()
}

#[test]
fn the_gimbal_is_taken_and_pointed_down_unless_somebody_else_flies() {
    let mut rig = configured();
    let down =
        [(MavCmd::MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, 255.0), (MavCmd::MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, -90.0)];
    assert_eq!(orders(&mut rig, 2, OFFBOARD), [down, down].concat());
    assert_eq!([POSITION, RETURN, LAND].map(|mode| orders(&mut rig, 2, mode).len()), [0; 3]);
    assert_eq!(orders(&mut rig, 1, OFFBOARD), []);
    rig.vehicle.set_taken(false);
    assert_eq!(orders(&mut rig, 1, OFFBOARD), down);
}

#[test]
fn a_camera_is_asked_for_sightings_and_polled_again_when_its_answer_is_late() {
    let mut rig = configured();
    let view =
        Message::CAMERA_FOV_STATUS(mav::CAMERA_FOV_STATUS_DATA { hfov: 100.0, vfov: 90.0, ..Default::default() });
    rig.vehicle.receive(rig.t_us, &Encoder::new(ID, CAMERA).encode(&view));
    let mut asked = |seconds, message_id| {
        let sent = rig.beats(seconds, OFFBOARD, FLYING);
        sent.iter().filter(|order| (order.target_component, order.param1) == (CAMERA, message_id)).count()
    };
    assert_eq!([asked(1, 276.0), asked(1, 271.0), asked(1, 271.0)], [1, 4, 5]);
}

#[test]
fn a_step_in_the_height_estimate_does_not_move_the_drone() {
    let mut rig = configured();
    rig.hear(position(1000, Point::ZERO, 530.0));
    rig.hear(position(1200, Point::ZERO, 537.0));
    assert_eq!(rig.vehicle.position().unwrap().at.z, 30.0);
    assert_eq!(rig.vehicle.setup().unwrap().pad.amsl_m, 507.0);
}
