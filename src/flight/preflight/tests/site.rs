use ugs_base::motion::Motion;
use ugs_maps::{LatLon, LocalFrame, Raster};

use super::*;
use crate::vehicle::Intent;

/// Ground that rises 1 in 4 to the east, from 400 m.
fn slope() -> Environment {
    let terrain = Raster::from_fn(Point::splat(-60.0), 5.0, 70, 50, |at| 400.0 + at.x / 4.0);
    Environment { terrain: Some(terrain), ..level() }
}

/// Lifts every drone to `height_m` over its pad, and gives its true height over the ground.
fn hover(rig: &mut PreflightRig, height_m: f64) -> Vec<f64> {
    for tick in 0..400 {
        for vehicle in rig.fleet.iter_mut() {
            let position = vehicle.setup().unwrap().pad.at + Point3::Z * height_m;
            vehicle.send_setpoint(rig.t_us, Motion { position, velocity: Point3::ZERO, acceleration: Point3::ZERO });
            match tick {
                10 => vehicle.want(rig.t_us, Intent::Guided),
                50 => vehicle.want(rig.t_us, Intent::Arm),
                _ => {}
            }
        }
        rig.tick();
    }
    rig.sim.drones().map(|drone| drone.position.z - rig.environment.height(drone.position.truncate())).collect()
}

#[test]
fn heights_are_tied_to_the_pads_whatever_the_drones_believe_and_the_offset_is_shown() {
    for (amsl_errors_m, shown) in [([0.5; 3], "+0."), ([48.5; 3], "+48."), ([0.5, 0.5, 3.5], "+3.")] {
        let options = Options { amsl_errors_m: amsl_errors_m.into(), ..Options::default() };
        let mut rig = PreflightRig::new("{}", slope(), &row(3, 30.0), options);
        rig.needs.top_z = 490.0;
        let table = rig.check(WriteScope::ForFlight);
        assert_passed(&table);
        assert!(find(&table, Check::Height, 3).detail.starts_with(shown), "{table}");
        let heights_m = hover(&mut rig, 20.0);
        assert!(heights_m.iter().all(|height_m| (height_m - 20.0).abs() < 1.0), "{heights_m:?}");
    }
}

#[test]
fn a_drone_far_off_the_others_height_is_refused() {
    let mut rig = PreflightRig::of(3, Options { amsl_errors_m: vec![0.0, 25.0, 0.0], ..Options::default() });
    assert_refused(&rig.check(WriteScope::Nothing), Some(2), "off the fleet");
}

#[test]
fn drones_on_a_slope_return_at_heights_that_are_apart_and_above_the_plan() {
    let mut rig = PreflightRig::new("{}", slope(), &row(3, 30.0), Options::default());
    rig.needs.top_z = 480.0;
    let table = rig.check(WriteScope::ForFlight);
    assert_passed(&table);
    for (change, (ground_z, wanted_z)) in table.changes.iter().zip([(400.0, 487.0), (407.5, 494.0), (415.0, 501.0)]) {
        assert_eq!(change.parameter, "RTL_RETURN_ALT");
        assert!((ground_z + change.new.unwrap().number() - wanted_z).abs() < 0.3, "{change:?}");
    }
    assert_eq!(table.changes.len(), 3);
}

#[test]
fn pads_too_near_each_other_are_refused() {
    let table = PreflightRig::new("{}", level(), &row(2, 3.0), Options::default()).check(WriteScope::Nothing);
    assert_refused(&table, Some(1), "m from drone 2");
}

#[test]
fn an_area_with_latitude_and_longitude_swapped_is_recognised() {
    let mut rig = PreflightRig::of(1, Options::default());
    let frame = LocalFrame::at(LatLon { lat: 8.5456, lon: 47.3977 });
    rig.environment = Arc::new(Environment { frame, ..level() });
    rig.fleet = Fleet::new(frame, &rig.mission);
    assert_refused(&rig.check(WriteScope::Nothing), Some(1), "swapped");
}

#[test]
fn a_fence_with_more_vertices_than_the_drone_holds_is_simplified() {
    for profile_vertices in [64, 500] {
        let mut rig = PreflightRig::of(1, Options::default());
        rig.mission.profile.fence_vertices = profile_vertices;
        rig.needs.fence = (0..200).map(|step| Point::from_angle(f64::from(step) / 31.9) * 300.0).collect();
        let table = rig.check(WriteScope::Nothing);
        assert_passed(&table);
        let vertices = if profile_vertices == 64 { 64 } else { 50 };
        assert_eq!(find(&table, Check::Geofence, 1).detail, format!("{vertices} vertices, uploaded and read back"));
    }
}

#[test]
fn a_fence_that_leaves_out_home_grows_to_hold_it() {
    let mut rig = PreflightRig::of(2, Options::default());
    rig.needs.fence = rectangle(0.0);
    assert_passed(&rig.check(WriteScope::ForFlight));
    hover(&mut rig, 10.0);
    assert!(rig.sim.drones().all(|drone| drone.airborne && drone.under_command));
}
