//! One drone's steps among others that are set up by hand.

use std::sync::Arc;

use ugs_base::geometry::{Point, Point3};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::{KNOT_S, RouteBounds, Trajectory};

use super::state::Latch;
use super::{Aircraft, DroneChange, LostAction, StateData, StepContext};
use crate::control::active_plan::Site;
use crate::control::airspace::ReservedAirspace;
use crate::control::clock::FleetClock;
use crate::control::clock_limits;
use crate::control::fleet_view::FleetView;
use crate::control::job::Job;
use crate::control::recovery::tests::situation;
use crate::control::roster::Roster;
use crate::vehicle::tests::{FAILSAFE, FLYING, HOLD, LAND, hovering, parked, switch};
use crate::vehicle::{CommandStatus, Intent, SECOND, Vehicle};

const NOW_US: u64 = 100 * SECOND;
const HERE: Point3 = Point3::new(100.0, 50.0, 30.0);

fn context<'a>(
    site: &'a Site,
    clock: &'a FleetClock,
    airspace: &'a ReservedAirspace,
    evading: bool,
) -> StepContext<'a> {
    StepContext {
        t_us: NOW_US,
        dt_s: 0.1,
        site,
        clock,
        airspace,
        others: [&[], &[]],
        job: Job::Out,
        on_duty: false,
        long_side_rad: None,
        held: false,
        held_by_operator: false,
        going: true,
        may_arm: true,
        evading,
        in_roll_call: false,
        readmits_unasked: true,
        replaceable: false,
        hold_limit_reached: false,
    }
}

fn lost_at(at: Point3) -> (Aircraft, Vehicle) {
    let mut vehicle = hovering(NOW_US, at);
    let mut aircraft = Aircraft::new(NOW_US, &vehicle);
    aircraft.fly(NOW_US, Latch::Off);
    aircraft.lose(NOW_US, &FleetClock::paused(0.0, 0.0), &mut vehicle, LostAction::AwaitRecovery, "was blown away");
    (aircraft, vehicle)
}

#[test]
fn a_blown_drone_is_taken_back_only_when_the_others_have_stepped_away() {
    let (site, clock, airspace) = (situation("{}").site, FleetClock::paused(0.0, 0.0), ReservedAirspace::default());
    let (mut aircraft, mut vehicle) = lost_at(HERE);
    assert_eq!(aircraft.step(&context(&site, &clock, &airspace, true), &mut vehicle), None);
    assert_eq!(aircraft.step(&context(&site, &clock, &airspace, false), &mut vehicle), Some(DroneChange::Regained));
}

#[test]
fn a_drone_that_is_taken_back_at_about_its_separation_eases_away() {
    let (site, clock, airspace) = (situation("{}").site, FleetClock::paused(0.0, 0.0), ReservedAirspace::default());
    let eased_m = |others_east_m: &[f64]| {
        let hovering_at = |east_m: &f64| {
            let mut other = lost_at(HERE).0;
            other.fly(NOW_US, Latch::Off);
            other.set_leg(ugs_plan::Route::still(HERE + Point3::X * east_m), 0.0, &site.margins);
            other
        };
        let others: Vec<_> = others_east_m.iter().map(hovering_at).collect();
        let (mut aircraft, mut vehicle) = lost_at(HERE);
        aircraft.since_us -= 20 * SECOND;
        let context = StepContext { others: [&others, &[]], ..context(&site, &clock, &airspace, false) };
        assert_eq!(aircraft.step(&context, &mut vehicle), Some(DroneChange::Regained));
        (aircraft.reference(&clock) - HERE).x
    };
    let separation_m = site.mission.flight.separation_m;
    assert!(eased_m(&[-separation_m]) > 0.1 * separation_m);
    assert!(eased_m(&[-2.0 * separation_m]).abs() < 0.05, "it had room");
    assert!(eased_m(&[-separation_m, 1.2 * separation_m]).abs() < 0.05, "a third drone is in the way");
}

/// A field with a square of 20 m round `HERE`, which `key` makes a no-fly zone or a solid.
fn site_with(key: &str, more: &str) -> Arc<Site> {
    let square = "[{x: 90, y: 40}, {x: 110, y: 40}, {x: 110, y: 60}, {x: 90, y: 60}]";
    let outline = "[{x: -20, y: -20}, {x: 200, y: -20}, {x: 200, y: 100}, {x: -20, y: 100}]";
    let mission = Mission::for_test(&format!(
        "area: {{origin: {{lat: 47.4, lon: 8.5}}, outline: {outline}, no_fly: {square}}}\n{more}"
    ));
    let mut environment = Environment::build(&mission).unwrap();
    if key == "solid" {
        std::mem::swap(&mut environment.solids, &mut environment.no_fly);
    }
    Site::new(mission, Arc::new(environment)).unwrap()
}

fn dismissed_at(at: Point3) -> (Aircraft, Vehicle) {
    let (mut aircraft, mut vehicle) = lost_at(at);
    aircraft.lose(
        NOW_US - 10 * SECOND,
        &FleetClock::paused(0.0, 0.0),
        &mut vehicle,
        LostAction::SendHome,
        "is off its post",
    );
    (aircraft, vehicle)
}

#[test]
fn no_drone_is_told_to_land_in_a_no_fly_zone_or_on_a_solid() {
    let (clock, airspace) = (FleetClock::paused(0.0, 0.0), ReservedAirspace::default());
    // The edge is 10 m east. The clearance is 8 m, and the drone may be 5 m from where it says.
    for (key, east_m, is_stranded) in [
        ("zone", 0.0, true),
        ("zone", 17.0, true),
        ("zone", 19.0, false),
        ("solid", 14.0, true),
        ("solid", 17.0, false),
    ] {
        let site = site_with(key, "flight: {height_m: 30, clearance_m: 8}");
        let (mut aircraft, mut vehicle) = dismissed_at(HERE + Point3::X * east_m);
        let changes = [(); 2].map(|()| aircraft.step(&context(&site, &clock, &airspace, false), &mut vehicle));
        let is_told_once = matches!(changes, [Some(DroneChange::Alert(what)), None] if what.contains("its pilot"));
        let found =
            [is_told_once, *vehicle.command_status() == CommandStatus::Idle, aircraft.is_stranded(NOW_US, &vehicle)];
        assert_eq!(found, [is_stranded; 3], "{key}, {east_m} m east");
    }
}

#[test]
fn an_order_to_land_is_dropped_while_the_drone_has_drifted_over_a_zone() {
    let (site, clock, airspace) = (site_with("zone", ""), FleetClock::paused(0.0, 0.0), ReservedAirspace::default());
    let mut aircraft = dismissed_at(HERE).0;
    let mut before = CommandStatus::Idle;
    let is_ordered = [18.0, 5.0, 15.5, 18.0].map(|east_m| {
        let mut vehicle = hovering(NOW_US, HERE + Point3::X * east_m);
        if before == CommandStatus::Pending {
            vehicle.want(NOW_US, Intent::Land);
        }
        aircraft.step(&context(&site, &clock, &airspace, false), &mut vehicle);
        before = vehicle.command_status().clone();
        before == CommandStatus::Pending
    });
    assert_eq!(is_ordered, [true, false, false, true]);
}

#[test]
fn a_drone_that_its_fence_stops_again_on_its_way_down_is_sent_down_again() {
    let (site, clock, airspace) = (site_with("zone", ""), FleetClock::paused(0.0, 0.0), ReservedAirspace::default());
    let (mut aircraft, mut vehicle) = dismissed_at(HERE + Point3::X * 50.0);
    let (stopped, down) = ((HOLD, FAILSAFE), (LAND, FLYING));
    let is_ordered = [stopped, down, stopped, stopped, down].map(|(mode, state)| {
        switch(&mut vehicle, NOW_US, mode, state);
        aircraft.step(&StepContext { dt_s: 20.0, ..context(&site, &clock, &airspace, false) }, &mut vehicle);
        *vehicle.command_status() == CommandStatus::Pending
    });
    assert_eq!(is_ordered, [true, false, false, true, false]);
}

#[test]
fn a_drone_that_would_fly_on_into_a_wall_without_its_link_is_slowed() {
    let site = site_with("solid", "flight: {height_m: 30, speed_mps: 6, clearance_m: 1, tolerance_m: 1.5}");
    // It brakes from 5 m/s, and comes to rest at `end_x`.
    let rate = |fly_on_s: f64, end_x: f64| {
        let knot = |step: u8| HERE.with_x(end_x - (f64::from(step) * KNOT_S).powi(2));
        let trajectory = Trajectory { start_s: 0.0, knots: (0..=6).rev().map(knot).collect() };
        let fence = site.planner.fence(&[]);
        let bounds = RouteBounds { from_s: 0.0, to_s: 20.0, fence: &fence, pads: &[] };
        let route = site.planner.check_routes(vec![trajectory], bounds).unwrap().each.remove(0);
        let (mut aircraft, mut vehicle) = lost_at(HERE.with_x(end_x));
        let mut setup = vehicle.setup().unwrap();
        setup.failsafes.fly_on_s = fly_on_s;
        vehicle.configure(NOW_US, setup);
        aircraft.fly(NOW_US, Latch::Off);
        aircraft.set_leg(route, 0.0, &site.margins);
        clock_limits::rate(&[aircraft], &[vehicle], &FleetClock::forward(KNOT_S, 20.0), &site)
    };
    assert_eq!([rate(1.0, 87.0), rate(1.0, 80.0), rate(0.0, 87.0)].map(|rate| rate < 1.0), [true, false, false]);
}

#[test]
fn a_side_step_is_stopped_when_the_lost_drone_moves_into_its_way() {
    let situation = situation("{}");
    let (site, clock) = (&situation.site, FleetClock::paused(0.0, 20.0));
    let knots = (0..=12).map(|step| HERE + Point3::X * f64::from(step)).collect();
    let bounds = RouteBounds { from_s: 0.0, to_s: 20.0, fence: &situation.fence, pads: &[] };
    let route = site.planner.check_routes(vec![Trajectory { start_s: 0.0, knots }], bounds).unwrap().each.remove(0);
    let intruder = |offset: Point| {
        let ((mut stepping, own), (lost, other)) = (lost_at(HERE), lost_at(HERE + offset.extend(0.0)));
        stepping.fly(NOW_US, Latch::Off);
        stepping.set_leg(route.clone(), 0.0, &site.margins);
        let (aircraft, vehicles, roster) = ([stepping, lost], [own, other], Roster::new([Job::Home, Job::Out]));
        let active = &situation.active;
        let view = FleetView {
            t_us: NOW_US,
            site,
            active,
            clock: &clock,
            is_homeward: false,
            roster: &roster,
            aircraft: &aircraft,
            vehicles: &vehicles,
        };
        view.intruder(&view.airspace(), true)
    };
    assert_eq!((intruder(Point::X * -3.0), intruder(Point::X * 9.0)), (None, Some(3)));
}

#[test]
fn a_drone_that_someone_disarms_before_it_lifts_is_not_started_again() {
    let (site, clock, airspace) = (situation("{}").site, FleetClock::paused(0.0, 0.0), ReservedAirspace::default());
    let after = |armed_s: u64| {
        let mut vehicle = parked(NOW_US);
        let mut aircraft = Aircraft::new(NOW_US, &vehicle);
        aircraft.enter(NOW_US - armed_s * SECOND, StateData::Lifting { tracking: Default::default(), stuck_s: 0.0 });
        aircraft.step(&context(&site, &clock, &airspace, false), &mut vehicle)
    };
    assert!(matches!((after(2), after(11)), (Some(DroneChange::Grounded { .. }), None)));
}

#[test]
fn a_drone_whose_reports_have_wandered_from_its_pad_rises_from_where_it_stands() {
    let (site, clock, airspace) = (situation("{}").site, FleetClock::paused(0.0, 0.0), ReservedAirspace::default());
    let (context, vehicle) = (context(&site, &clock, &airspace, false), parked(NOW_US));
    let mut aircraft = Aircraft::new(NOW_US, &vehicle);
    aircraft.pad = Point3::X * 2.0;
    let mut told_across_m = |height_m: f64| {
        let reference = aircraft.pad + Point3::Z * height_m;
        aircraft.set_leg(ugs_plan::Route::still(reference), 0.0, &site.margins);
        (0..30).for_each(|_| aircraft.update_pad_offset(&context, &vehicle));
        aircraft.enter(NOW_US, StateData::Lifting { tracking: Default::default(), stuck_s: 0.0 });
        aircraft.pad_offset.added_to(super::leg::hover(reference)).position.truncate().length().round()
    };
    assert_eq!([0.0, 3.0, 10.0].map(&mut told_across_m), [0.0, 0.0, 2.0]);
}
