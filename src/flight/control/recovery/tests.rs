//! Single decisions, from a fleet that is set up by hand on a field of 200 m by 100 m.

use std::sync::Arc;

use ugs_base::geometry::{Point, Point3};
use ugs_judge::contamination::Contamination;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::Trajectory;

use super::member::FleetMember;
use super::{Decision, Situation};
use crate::control::active_plan::{ActivePlan, Site};
use crate::control::airspace::ReservedAirspace;
use crate::control::clock::FleetClock;
use crate::control::job::Job;

const LOW_CEILING: &str = "flight: {height_m: 30, ceiling_m: 32}";

/// Both drones are at their posts in mid-sweep.
pub fn situation(yaml: &str) -> Situation {
    let mission = Mission::for_test(yaml);
    let site = Site::new(mission.clone(), Arc::new(Environment::build(&mission).unwrap())).unwrap();
    let starts_and_pads = site.planner.starts_and_pads(site.planner.team()).unwrap();
    let active = Arc::new(ActivePlan::new(&site, Arc::new(site.planner.plan(&starts_and_pads).unwrap())));
    let mission_s = (active.plan.sweep_start_s + active.plan.sweep_end_s) / 2.0;
    let member = |slot: usize| FleetMember {
        id: slot as u8 + 1,
        job: Job::Slot(slot),
        at: active.post(slot, mission_s),
        pad: starts_and_pads[slot].pad,
        airborne: true,
        left_s: f64::INFINITY,
        extra_error: None,
    };
    Situation {
        members: (0..starts_and_pads.len()).map(member).collect(),
        fence: site.planner.fence(&starts_and_pads.iter().map(|start_and_pad| start_and_pad.pad).collect::<Vec<_>>()),
        look: None,
        lookers: Vec::new(),
        airspace: ReservedAirspace::default(),
        contamination: Contamination::new(active.field.clone()),
        site,
        active,
        mission_s,
        homeward: false,
        leak: false,
        waited_s: 0.0,
        cleared: Vec::new(),
        ignore_gaps: false,
        unseen: None,
        is_looking: false,
        is_out_of_time: false,
        wind: None,
        is_too_quick_for_the_wind: false,
        expects_more_drones: true,
        may_replan: true,
        urgent: false,
    }
}

/// Where each member ends up when all are sent to their posts.
fn ends(mut situation: Situation) -> Vec<Point3> {
    match situation.take_posts().unwrap() {
        Decision::Go(segment) => segment.routes.each.iter().map(|route| route.trajectory().position(1e6)).collect(),
        Decision::Wait(_, why) | Decision::GiveUp(why) => panic!("nobody moves: {why}"),
    }
}

#[test]
fn a_drone_that_rests_over_a_spares_pad_moves_off_it() {
    let mut situation = situation("{}");
    situation.members[0].airborne = false;
    // The other's post is where it is, so only the spare's need can move it.
    let (pad, post) = (situation.members[1].at.with_z(0.0), situation.active.post(0, situation.mission_s));
    (situation.members[0].at, situation.members[0].pad) = (pad, pad);
    let ends = ends(situation);
    assert!(ends[0].distance(post) < 0.01 && ends[1].truncate().distance(pad.truncate()) > 11.0, "{ends:?}");
}

#[test]
fn a_drone_that_waits_under_another_is_freed() {
    let mut situation = situation("{}");
    let (above, post) = (situation.members[1].at, situation.active.post(0, situation.mission_s));
    situation.members[0].at = above - Point3::Z * 12.0;
    let ends = ends(situation);
    assert!(ends[0].distance(post) < 0.01 && ends[1].truncate().distance(above.truncate()) > 11.0, "{ends:?}");
}

#[test]
fn a_take_off_that_was_interrupted_goes_on() {
    let mut situation = situation("{}");
    let is_low = |at_s: &f64| (2.0..4.0).contains(&situation.active.post(0, *at_s).z);
    situation.mission_s = (0..100).map(|step| f64::from(step) / 4.0).find(is_low).unwrap();
    let posts = [0, 1].map(|slot| situation.active.post(slot, situation.mission_s));
    // One that was regained a little to the side must be ferried to a reference that is still low.
    (situation.members[0].at, situation.members[1].at) = (posts[0] + Point3::new(0.0, 0.3, -1.9), posts[1]);
    let trip = ugs_plan::Trip { from: situation.members[0].at, to: posts[0] };
    assert!(situation.site.planner.ferry(&[trip], 0.0, &[], &[]).is_ok());
    assert!(ends(situation)[0].distance(posts[0]) < 0.01);
}

#[test]
fn routes_that_meet_are_never_flown_however_they_were_made() {
    let situation = situation("{}");
    let [from, to] = [0, 1].map(|index| situation.members[index].at);
    let mut legs = situation.legs(0.0);
    let knots = (0..=100).map(|step| from.lerp(to, f64::from(step) / 100.0)).collect();
    legs.set(0, Trajectory { start_s: 0.0, knots });
    assert!(
        matches!(situation.go(FleetClock::paused(0.0, 60.0), legs), Decision::Wait(_, why) if why.contains("too close"))
    );
}

#[test]
fn a_side_step_and_a_slide_are_checked_against_the_map() {
    let mut situation = situation(LOW_CEILING);
    let at = situation.members[0].at;
    assert!(situation.legs(0.0).slide(0, at - Point3::Z * 7.0));
    for z in [3.0, 40.0] {
        assert!(!situation.legs(0.0).slide(0, at + Point3::new(4.0, 0.0, z - at.z)), "to {z} m");
    }
    let aside = at.truncate() + Point::X * 12.0;
    assert!(situation.legs(0.0).sidestep(0, aside));
    situation.fence = [[-20.0, -20.0], [10.0, -20.0], [10.0, 20.0], [-20.0, 20.0]]
        .map(|corner| at.truncate() + Point::from(corner))
        .into();
    assert!(!situation.legs(0.0).sidestep(0, aside));
}

#[test]
fn a_route_that_asks_too_much_slows_the_clock() {
    let situation = situation("{}");
    let from = situation.members[0].at;
    let mut legs = situation.legs(0.0);
    let knots = (0..40).map(|step| from + Point3::Z * 2.0 * f64::from(step.clamp(20, 30) - 20)).collect();
    legs.set(0, Trajectory { start_s: 0.0, knots });
    let limits = legs.finish(f64::INFINITY).unwrap().rate_limits;
    let climb_mps = situation.site.mission.profile.limits.climb_mps;
    assert_eq!(limits.at(2.0), 1.0);
    assert!((limits.at(12.0) * 4.0 - climb_mps).abs() < 0.05, "{}", limits.at(12.0));
}
