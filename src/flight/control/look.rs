//! A [`Look`] keeps one drone over a place, as a marker for a ground team. This file finds where a drone may hover for
//! that, which drone goes, and what taking one from the search costs.

use geo::Contains;
use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, Point3, distance_to_polyline, polygon, to_coord};
use ugs_base::text::drones;
use ugs_plan::Pattern;

use super::active_plan::Site;
use super::airspace::ReservedAirspace;
use super::fleet_view::FleetView;
use super::job::Job;
use super::recovery::{FleetMember, MIN_USEFUL_S};
use super::reliefs::{HANDOVER_S, LEAVING_S};

/// Where no drone may be right over a place, so many rings round it are tried, out to twice the clearance and tolerance.
const RINGS: u8 = 8;
const PLACES_IN_A_RING: u8 = 16;
/// A battery that lasts longer than this over the place is no better, so the nearer drone goes.
const LONG_STAY_S: f64 = 600.0;

/// It is stored in a checkpoint.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Look {
    pub at: Point,
    /// The place on the lowest layer over which drones hover: `at`, or the nearest that keeps its clearance.
    pub over: Point3,
    pub sighting: Option<usize>,
    pub since_us: u64,
    /// It was ordered during an operator's hold, which goes on for all the other drones.
    pub holds_search: bool,
    /// The drone that is over the place.
    pub marker: Option<u8>,
    /// When a drone was last in the air for it.
    pub flown_us: u64,
    /// When a route was last asked for.
    pub asked_us: u64,
    /// The battery of its last drone has called that one home.
    pub is_spent: bool,
}

/// What a drone would leave in order to look, from the least to the most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Availability {
    Looking,
    Spare,
    /// It is in the air, and the search has done with it.
    Free,
    Searching,
}

/// A drone that could look.
#[derive(Debug, Clone, Copy)]
pub struct Candidate {
    pub index: usize,
    pub availability: Availability,
    /// Its flight time to the place, and how long it could stay there.
    pub way_s: f64,
    pub stay_s: f64,
}

/// Where on the lowest layer a drone hovers to mark `at`. `Err` says why none can.
pub fn hovering_place(site: &Site, fence: &[Point], at: Point) -> Result<Point3, String> {
    let (flight, limits) = (&site.mission.flight, &site.mission.profile.limits);
    let (inside, ring) = (polygon(fence), fence.iter().chain(fence.first()).copied().collect::<Vec<_>>());
    if !at.is_finite() || !inside.contains(&to_coord(at)) {
        return Err("that place is outside the geofence, which lies a little outside the search".into());
    } else if site.environment.no_fly.contains(&to_coord(at)) {
        return Err("that place is in a no-fly zone; name one beside it".into());
    }
    let room_m = 2.0 * flight.tolerance_m + flight.speed_mps.powi(2) / limits.acceleration_mps2;
    let has_room = |place: &Point| inside.contains(&to_coord(*place)) && distance_to_polyline(*place, &ring) >= room_m;
    let reach_m = 2.0 * (flight.clearance_m + flight.tolerance_m + site.mission.planned_error().across_m);
    let around = |ring: u8| {
        let way = |turn: u8| Point::from_angle(std::f64::consts::TAU * f64::from(turn) / f64::from(PLACES_IN_A_RING));
        (0..PLACES_IN_A_RING).map(move |turn| at + way(turn) * reach_m * f64::from(ring) / f64::from(RINGS))
    };
    let mut places = std::iter::once(at).chain((1..=RINGS).flat_map(around)).filter(has_room);
    places.find_map(|place| site.planner.hovering_place(place)).ok_or_else(|| {
        "no drone may hover over that place: it is too near the geofence, a wall, a no-fly zone or the ceiling".into()
    })
}

impl Candidate {
    /// `Err` says why a drone cannot look, worded to follow "drone 3".
    pub fn new(
        view: &FleetView,
        airspace: &ReservedAirspace,
        index: usize,
        over: Point3,
    ) -> Result<Self, &'static str> {
        let member = view.member(index).filter(|member| member.extra_error.is_none());
        let member = member.ok_or("is neither flying under command nor fit to start")?;
        if !member.airborne && airspace.zones().iter().any(|zone| zone.depth_m(member.at) > 0.0) {
            return Err("stands in the airspace of a lost drone");
        }
        let (way_s, home_s) = (view.site.travel_s(member.at, over), view.site.travel_s(over, member.pad));
        if !(way_s + home_s).is_finite() {
            return Err("has no way to that place");
        }
        let stay_s = member.left_s - way_s - home_s - LEAVING_S;
        if stay_s < MIN_USEFUL_S {
            return Err("has too little battery left");
        }
        Ok(Self { index, availability: Availability::of(view, &member), way_s, stay_s })
    }

    /// The one that is missed least, and of those the one that serves best.
    pub fn best(candidates: impl Iterator<Item = Self>) -> Option<Self> {
        let worth_s = |it: &Self| it.stay_s.min(LONG_STAY_S) - it.way_s;
        candidates.min_by(|a, b| a.availability.cmp(&b.availability).then(worth_s(b).total_cmp(&worth_s(a))))
    }

    /// Whether it must set off now to relieve a drone that can stay for `slack_s`, and is worth sending.
    pub fn is_due_to_relieve(&self, slack_s: f64) -> bool {
        slack_s < self.way_s + HANDOVER_S + LEAVING_S && self.stay_s > slack_s.max(0.0) + MIN_USEFUL_S
    }
}

impl Availability {
    pub fn of(view: &FleetView, member: &FleetMember) -> Self {
        let is_needed = |slot| !view.is_homeward && view.clock.mission_s() < view.active.released_s(slot);
        match member.job {
            Job::Look => Self::Looking,
            Job::Slot(slot) | Job::Relief { slot, .. } if is_needed(slot) => Self::Searching,
            _ if member.airborne => Self::Free,
            _ => Self::Spare,
        }
    }
}

/// What it costs to take one drone from the search, in a sentence or two. None if the search needs none.
pub fn cost_to_search(view: &FleetView) -> Option<String> {
    let (site, plan, members) = (view.site, &view.active.plan, view.members());
    let count = |wanted| members.iter().filter(|it| it.left_s > 0.0 && Availability::of(view, it) == wanted).count();
    let others = count(Availability::Searching).checked_sub(1)?;
    let lost = match site.mission.target.speed_mps {
        _ if view.clock.mission_s() < plan.sweep_start_s && plan.contaminated.is_none() => "",
        None => " All that has been swept must be swept again.",
        Some(0.0) => "",
        Some(_) => " Ground that someone could walk back into must be swept again.",
    };
    let may_cross_over = others > 0 && site.planner.crossover_target_mps().is_some();
    let effect = if count(Availability::Spare) + count(Availability::Free) > 0 {
        "The search waits until another drone has taken its post.".into()
    } else if plan.summary.pattern == Pattern::Lines && others >= site.planner.team() {
        format!("The search is planned again for the {} left.", drones(others))
    } else if may_cross_over {
        format!(
            "The search goes on more slowly with {}, or stops until the look ends if that is too few.",
            drones(others)
        )
    } else {
        "The search stops until the look ends, since it cannot do without that drone.".into()
    };
    Some(format!("{effect}{lost}"))
}
