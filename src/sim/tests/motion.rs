use super::*;

const SEEDS: u64 = 50;

fn mean(measure: impl Fn(Rig) -> f64) -> f64 {
    (0..SEEDS).map(|seed| measure(Rig::hovering(Options { seed, ..Options::default() }))).sum::<f64>() / SEEDS as f64
}

/// Prints each row, as the docs quote them, and then fails if one was off.
fn compare(rows: Vec<(String, f64, f64)>, slack: f64) {
    rows.iter().for_each(|(what, ours, px4)| println!("{what}: {ours:.1} (PX4 {px4:.1})"));
    let off: Vec<_> = rows.iter().filter(|(_, ours, px4)| (ours - px4).abs() > slack + 0.2 * px4).collect();
    assert!(off.is_empty(), "{off:?}");
}

#[test]
fn it_lags_a_moving_reference_as_px4_does() {
    let mut rows = Vec::new();
    for (sends_velocity, hz, lags_m) in [
        (false, 2, [2.9, 7.2]),
        (false, 5, [2.4, 5.9]),
        (true, 2, [0.7, 1.8]),
        (true, 5, [0.3, 0.7]),
        (true, 10, [0.1, 0.6]),
    ] {
        for (speed_mps, px4_m) in [2.0, 5.0].into_iter().zip(lags_m) {
            let lag_m = mean(|mut rig| {
                (rig.sends_velocity, rig.setpoint_steps) = (sends_velocity, 20 / hz);
                rig.cruise(speed_mps, 14.0);
                rig.setpoint.unwrap().0.x - rig.state().position.x
            });
            rows.push((format!("lag in m at {speed_mps} m/s, {hz} Hz, velocity sent: {sends_velocity}"), lag_m, px4_m));
        }
    }
    compare(rows, 0.25);
}

#[test]
fn it_stops_as_px4_does() {
    let freeze: fn(&mut Rig) = |rig| rig.setpoint = rig.setpoint.map(|(at, _)| (at, Point3::ZERO));
    let hold: fn(&mut Rig) = |rig| drop(rig.set_mode(HOLD));
    let silence: fn(&mut Rig) = |rig| rig.setpoint = None;
    let mut rows = Vec::new();
    for (name, stop, distances_m) in [
        ("a frozen setpoint", freeze, [1.3, 3.4]),
        ("Hold", hold, [2.7, 9.5]),
        ("no more setpoints", silence, [3.5, 8.0]),
    ] {
        for (speed_mps, px4_m) in [2.0, 5.0].into_iter().zip(distances_m) {
            let distance_m = mean(|mut rig| {
                rig.cruise(speed_mps, 14.0);
                let from_m = rig.state().position.x;
                stop(&mut rig);
                rig.run_until(|rig| rig.state().velocity.x < 0.05);
                rig.state().position.x - from_m
            });
            rows.push((format!("stop in m from {speed_mps} m/s after {name}"), distance_m, px4_m));
        }
    }
    compare(rows, 0.4);
}

#[test]
fn it_takes_off_lands_and_disarms_in_px4s_times() {
    let mut rig = Rig::new(Options::default());
    rig.run(1.0);
    let (command, nan) = (MavCmd::MAV_CMD_NAV_TAKEOFF, f32::NAN);
    let long = mav::COMMAND_LONG_DATA { command, param5: nan, param6: nan, param7: 120.0, ..Default::default() };
    rig.send(Message::COMMAND_LONG(mav::COMMAND_LONG_DATA { target_system: 1, ..long }));
    rig.command(MavCmd::MAV_CMD_COMPONENT_ARM_DISARM, [1.0, 0.0, 0.0]);
    let climb_s = rig.run_until(|rig| rig.state().position.z > 19.0 && rig.mode().0 == HOLD);
    rig.set_mode(LAND);
    let descent_s = rig.run_until(|rig| !rig.state().airborne);
    let idle_s = rig.run_until(|rig| !rig.state().armed);
    let rows =
        [("take-off to 20 m", climb_s, 18.0), ("landing from 20 m", descent_s, 26.0), ("disarming", idle_s, 2.0)];
    compare(rows.map(|(what, ours, px4)| (format!("{what} in s"), ours, px4)).into(), 0.0);
    assert_eq!(rig.fleet.violations(), [""; 0]);
}

#[test]
fn a_far_setpoint_is_chased_at_full_speed() {
    let mut rig = Rig::hovering(Options::default());
    rig.setpoint = Some((HOVER + Point3::X * 100.0, Point3::ZERO));
    rig.run(5.0);
    assert!((9.0..=12.0).contains(&rig.state().velocity.x), "{:?}", rig.state());
}

#[test]
fn reports_wander_but_stay_within_the_profiles_position_error() {
    let (mut rig, mut worst_m) = (Rig::hovering(Options::default()), 0.0_f64);
    for _ in 0..12_000 {
        rig.heard.clear();
        rig.step();
        if rig.count(33) > 0 {
            worst_m = worst_m.max(rig.reported().distance(rig.state().position.truncate()));
        }
    }
    assert!((0.2..=0.5).contains(&worst_m), "{worst_m}");
}

#[test]
fn its_height_wanders_as_px4s_does() {
    let wander_m = mean(|mut rig| {
        let errors_m = (0..2000).map(|_| {
            rig.step();
            (rig.state().position.z - HOVER.z).abs()
        });
        let mut errors_m: Vec<_> = errors_m.collect();
        errors_m.sort_by(f64::total_cmp);
        errors_m[1900]
    });
    compare(vec![("95th percentile of the height error in cm".into(), wander_m * 100.0, 30.0)], 0.0);
}

#[test]
fn the_seed_decides_every_byte() {
    let heard = |seed| {
        let radio = Radio { loss_percent: 20.0, jitter_s: 0.3, ..Radio::default() };
        let mut rig = Rig::new(Options { seed, radio, ..Options::default() });
        rig.run(10.0);
        rig.heard
    };
    assert!(heard(1) == heard(1) && heard(1) != heard(2));
}

#[test]
fn targets_run_from_the_footprint_and_those_too_slow_are_reported() {
    let mut rig = Rig::hovering(Options { targets: 100, ..Options::default() });
    let mut order = |target_component, command, param1, param2| {
        let addressed = mav::COMMAND_LONG_DATA { target_system: 1, target_component, command, ..Default::default() };
        rig.ask(Message::COMMAND_LONG(mav::COMMAND_LONG_DATA { param1, param2, ..addressed }));
    };
    order(100, MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, 276.0, 1e6);
    order(1, MavCmd::MAV_CMD_DO_GIMBAL_MANAGER_CONFIGURE, 255.0, 190.0);
    order(1, MavCmd::MAV_CMD_DO_GIMBAL_MANAGER_PITCHYAW, -90.0, 0.0);
    // The gimbal sweeps the ground to the north as it turns down.
    rig.run(4.0);
    rig.heard.clear();
    rig.cruise(4.0, 45.0);
    let sightings = rig.messages().filter_map(|message| match message {
        Message::CAMERA_TRACKING_GEO_STATUS(seen) => Some(rig.local(seen.lat, seen.lon)),
        _ => None,
    });
    let sightings: Vec<_> = sightings.collect();
    // 20 m up, the footprint is 19 m wide each way, and about 38 targets began in its path. Each is reported thrice.
    assert!(sightings.iter().all(|at| (at.y - HOVER.y).abs() < 20.5), "{sightings:?}");
    assert!((3 * 10..3 * 36).contains(&sightings.len()), "{sightings:?}");
}
