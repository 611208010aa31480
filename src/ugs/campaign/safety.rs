//! [`SafetyMonitor`]: watches true positions for a [`SafetyRule`] that a drone under command breaks.

use std::collections::{BTreeMap, BTreeSet};

use geo::{Contains, Distance, Euclidean, Line, MultiPolygon, Polygon};
use ugs_base::geometry::{Point, polygon, to_coord};
use ugs_maps::{Environment, Obstacle, ObstacleKind};
use ugs_mission::{FlightLimits, Mission};
use ugs_sim::TrueState;

use super::landings::is_forced;
use super::near_miss::{HOVER_MPS, NearMiss};

/// A drone that a fault has just let go of may still be moving as the fault moved it.
const RECOVERY_S: f64 = 3.0;
/// The fleet has this long to notice that a drone is out of command, and to stop.
const NOTICE_S: f64 = 6.0;
/// This near to its pad a drone is taking off or landing.
const PAD_RADIUS_M: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SafetyRule {
    Separation { other: u8 },
    Height,
    Ceiling,
    Clearance,
    Obstacle,
    Return,
    Fence,
    Landing,
}

pub struct SafetyMonitor<'a> {
    mission: &'a Mission,
    environment: &'a Environment,
    barred: MultiPolygon,
    fence: Polygon,
    /// Where each drone last stood.
    pads: BTreeMap<u8, Point>,
    /// Where each drone first stood, which stays its pad after a landing elsewhere.
    first_pads: BTreeMap<u8, Point>,
    /// Each drone that is out of contact, as it was last heard. For all that a station can know, it is still there.
    last_heard: BTreeMap<u8, TrueState>,
    /// When each drone was last under command.
    commanded_s: BTreeMap<u8, f64>,
    /// When each drone was last flown by something else.
    uncommanded_s: BTreeMap<u8, f64>,
    /// What a fault has broken. It is no violation until it has been put right and is broken again.
    excused: BTreeSet<(u8, SafetyRule)>,
    /// Each drone that is in Land mode, and whether it had a reason to be, wherever it is, when that began.
    landings: BTreeMap<u8, bool>,
    pub violations: Vec<String>,
    /// For each pair of a drone under command and one that is not, how they came within the separation.
    near_misses: BTreeMap<(u8, u8), NearMiss>,
}

impl<'a> SafetyMonitor<'a> {
    pub fn new(mission: &'a Mission, environment: &'a Environment, fence: &[Point]) -> Self {
        Self {
            mission,
            environment,
            barred: environment.solids.iter().chain(&environment.no_fly).cloned().collect(),
            fence: polygon(fence),
            pads: BTreeMap::new(),
            first_pads: BTreeMap::new(),
            last_heard: BTreeMap::new(),
            commanded_s: BTreeMap::new(),
            uncommanded_s: BTreeMap::new(),
            excused: BTreeSet::new(),
            landings: BTreeMap::new(),
            violations: Vec::new(),
            near_misses: BTreeMap::new(),
        }
    }

    pub fn watch(&mut self, t_s: f64, drones: impl IntoIterator<Item = TrueState>) {
        let fleet: Vec<_> = drones.into_iter().collect();
        let (flying, parked): (Vec<TrueState>, Vec<TrueState>) = fleet.iter().partition(|drone| drone.airborne);
        for &drone in &fleet {
            self.first_pads.entry(drone.id).or_insert(drone.position.truncate());
            if drone.in_contact {
                self.last_heard.remove(&drone.id);
            } else {
                self.last_heard.entry(drone.id).or_insert(drone);
            }
        }
        let possible = || Vec::from_iter(fleet.iter().chain(self.last_heard.values()).copied());
        self.landings.retain(|id, _| flying.iter().any(|drone| drone.id == *id && drone.landing));
        let is_new = |drone: &&TrueState| drone.landing && !self.landings.contains_key(&drone.id);
        let begun: Vec<u8> = flying.iter().filter(is_new).map(|drone| drone.id).collect();
        for drone in flying.iter().filter(|drone| drone.landing) {
            // Indoors there is no Return, so a drone that a fault has hold of can only be landed.
            let reason = || {
                let was_held =
                    self.uncommanded_s.get(&drone.id).is_some_and(|uncommanded_s| t_s - uncommanded_s < NOTICE_S);
                // No route can be trusted to such a drone, and its own Return flies straight.
                let is_walled_off = |pad: &Point| {
                    let way = Line::new(to_coord(drone.position.truncate()), to_coord(*pad));
                    self.barred
                        .iter()
                        .any(|barred| Euclidean.distance(&way, barred) < 3.0 * self.mission.flight.clearance_m)
                };
                drone.in_failsafe
                    || (self.mission.profile.indoor && was_held)
                    || (drone.was_inaccurate && self.pads.get(&drone.id).is_some_and(is_walled_off))
                    || is_forced(self.mission, drone, &possible(), |id| self.pads.get(&id).copied())
            };
            self.landings.entry(drone.id).or_insert_with(reason);
        }
        self.pads.extend(parked.iter().map(|drone| (drone.id, drone.position.truncate())));
        self.commanded_s.extend(flying.iter().filter(|drone| drone.under_command).map(|drone| (drone.id, t_s)));
        self.uncommanded_s.extend(flying.iter().filter(|drone| !drone.under_command).map(|drone| (drone.id, t_s)));
        for (index, drone) in flying.iter().enumerate() {
            let (id, across, commanded) = (drone.id, drone.position.truncate(), self.is_commanded(drone, t_s));
            let (place, height_m) = (geo::Point(to_coord(across)), drone.position.z - self.environment.height(across));
            let FlightLimits { clearance_m, ceiling_m, separation_m, .. } = self.mission.flight;
            let is_at_pad = [&self.pads, &self.first_pads]
                .iter()
                .filter_map(|pads| pads.get(&id))
                .any(|pad| pad.distance(across) < PAD_RADIUS_M);
            let is_put_down = self.landings.get(&id) == Some(&true);
            let room_m =
                self.barred.iter().map(|barred| Euclidean.distance(&place, barred)).fold(f64::INFINITY, f64::min);
            let (from_things_m, beside_things_m) = self.distances_to_obstacles_m(drone);
            let is_returning = drone.in_failsafe
                && !drone.landing
                && !drone.was_inaccurate
                && drone.velocity.truncate().length() > HOVER_MPS;
            self.require(t_s, (id, SafetyRule::Return), from_things_m > 0.0, is_returning, 0.0);
            for (rule, holds, value_m) in [
                (SafetyRule::Obstacle, is_put_down || from_things_m >= clearance_m, from_things_m),
                (SafetyRule::Height, is_at_pad || is_put_down || height_m >= clearance_m, height_m),
                (SafetyRule::Ceiling, height_m <= ceiling_m, height_m),
                (SafetyRule::Clearance, room_m >= clearance_m, room_m),
                (SafetyRule::Fence, self.fence.contains(&place), 0.0),
            ] {
                self.require(t_s, (id, rule), holds, commanded, value_m);
            }
            // Whatever fault took it there, only its own failsafe may land it there.
            if begun.contains(&id) {
                self.require(
                    t_s,
                    (id, SafetyRule::Landing),
                    room_m.min(beside_things_m) > 0.0,
                    !drone.in_failsafe,
                    room_m,
                );
            }
            for other in &flying[..index] {
                let is_to_blame = |one, another| {
                    self.is_commanded(one, t_s) && (self.is_commanded(another, t_s) || self.is_stranded(another, t_s))
                };
                let counts = is_to_blame(drone, other) || is_to_blame(other, drone);
                let apart_m = drone.position.distance(other.position);
                self.require(
                    t_s,
                    (id, SafetyRule::Separation { other: other.id }),
                    apart_m >= separation_m,
                    counts,
                    apart_m,
                );
                if drone.under_command != other.under_command && apart_m < separation_m {
                    let (ours, stray) = if drone.under_command { (drone, other) } else { (other, drone) };
                    let warning_s = self.commanded_s.get(&stray.id).map_or(0.0, |last_s| t_s - last_s);
                    let begun = || NearMiss::begin(t_s, ours, stray, warning_s);
                    let miss = self.near_misses.entry((ours.id, stray.id)).or_insert_with(begun);
                    miss.distance_m = miss.distance_m.min(apart_m);
                }
            }
        }
    }

    pub fn closest_near_miss(self) -> Option<NearMiss> {
        self.near_misses.into_values().min_by(|one, other| one.distance_m.total_cmp(&other.distance_m))
    }

    /// To the nearest of the things that have a height: in space, and across.
    fn distances_to_obstacles_m(&self, drone: &TrueState) -> (f64, f64) {
        let (across, z) = (drone.position.truncate(), drone.position.z);
        let distances_m = |thing: &Obstacle| {
            let is_level = thing.kind == ObstacleKind::Building;
            let top_z = if is_level { thing.top_z } else { self.environment.height(across) + thing.height_m };
            let across_m = Euclidean.distance(&geo::Point(to_coord(across)), &thing.ground);
            (across_m.hypot((z - top_z).max(0.0)), across_m)
        };
        let each = self.environment.obstacles.iter().map(distances_m);
        each.fold((f64::INFINITY, f64::INFINITY), |least, next| (least.0.min(next.0), least.1.min(next.1)))
    }

    fn is_commanded(&self, drone: &TrueState, t_s: f64) -> bool {
        self.uncommanded_s.get(&drone.id).is_none_or(|uncommanded_s| t_s - uncommanded_s > RECOVERY_S)
    }

    /// Whether it hovers out of command, and has been out for long enough that the fleet knows.
    fn is_stranded(&self, drone: &TrueState, t_s: f64) -> bool {
        drone.velocity.length() < HOVER_MPS
            && self.commanded_s.get(&drone.id).is_some_and(|last_s| t_s - last_s > NOTICE_S)
    }

    fn require(&mut self, t_s: f64, (id, rule): (u8, SafetyRule), holds: bool, commanded: bool, value_m: f64) {
        if holds {
            self.excused.remove(&(id, rule));
        } else if self.excused.insert((id, rule)) && commanded {
            let what = match rule {
                SafetyRule::Separation { other } => format!("came within {value_m:.1} m of drone {other}"),
                SafetyRule::Height | SafetyRule::Ceiling => format!("flew {value_m:.1} m over the ground"),
                SafetyRule::Clearance => format!("came within {value_m:.1} m of a wall or a no-fly zone"),
                SafetyRule::Obstacle => format!("came within {value_m:.1} m of trees, a wire or a building"),
                SafetyRule::Return => "flew into trees, a wire or a building on its failsafe's Return".into(),
                SafetyRule::Fence => "left the fence".into(),
                SafetyRule::Landing => "was told to land in a no-fly zone, or on a solid or an obstacle".into(),
            };
            self.violations.push(format!("at {t_s:.1} s drone {id} {what}"));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_base::geometry::{Point3, ring_points};

    fn drone(id: u8, at: [f64; 3], under_command: bool) -> TrueState {
        TrueState {
            id,
            position: at.into(),
            velocity: Point3::ZERO,
            armed: true,
            airborne: true,
            under_command,
            landing: false,
            in_failsafe: false,
            was_inaccurate: false,
            in_contact: true,
            battery_percent: 50.0,
        }
    }

    /// Drone 1 hovers at (50, 50); drone 2 is at these places, a second apart, and a fault has it for the first `astray`.
    fn violations(places: &[[f64; 3]], astray: usize) -> Vec<String> {
        let mission = Mission::for_test("{}");
        let mut environment = Environment::build(&mission).unwrap();
        environment.no_fly = polygon(&[[150.0, 0.0], [160.0, 0.0], [160.0, 10.0]].map(Point::from)).into();
        let fence = ring_points(environment.outline.exterior());
        let mut safety = SafetyMonitor::new(&mission, &environment, &fence);
        safety.watch(-2.0, [TrueState { airborne: false, ..drone(2, [10.0, 10.0, 0.0], true) }]);
        safety.watch(-1.0, [drone(2, [10.0, 10.0, 20.0], true)]);
        for (second, &at) in places.iter().enumerate() {
            safety.watch(second as f64, [drone(1, [50.0, 50.0, 30.0], true), drone(2, at, second >= astray)]);
        }
        safety.violations
    }

    #[test]
    fn each_rule_is_watched() {
        assert!(violations(&[[10.0, 11.0, 1.0], [50.0, 50.0, 36.0]], 0).is_empty());
        for (at, words) in [
            ([53.0, 50.0, 33.0], "4.2 m of drone 1"),
            ([30.0, 30.0, 4.0], "4.0 m over"),
            ([30.0, 30.0, 121.0], "121.0 m over"),
            ([163.0, 5.0, 30.0], "no-fly"),
            ([-1.0, 30.0, 30.0], "fence"),
        ] {
            assert!(matches!(&violations(&[at], 0)[..], [only] if only.contains(words)), "{words}");
        }
    }

    #[test]
    fn only_the_truth_excuses_a_landing_away_from_the_pad() {
        let mission = Mission::for_test("{}");
        let environment = Environment::build(&mission).unwrap();
        let lands = |battery_percent, in_contact, east_m| {
            let mut safety = SafetyMonitor::new(&mission, &environment, &ring_points(environment.outline.exterior()));
            let other = TrueState { airborne: false, in_contact, ..drone(2, [east_m, 12.0, 0.0], false) };
            safety.watch(0.0, [TrueState { airborne: false, ..drone(1, [10.0, 10.0, 0.0], true) }]);
            for z in [20.0, 2.0] {
                safety.watch(
                    1.0,
                    [TrueState { landing: true, battery_percent, ..drone(1, [90.0, 10.0, z], true) }, other],
                );
            }
            safety.violations.len()
        };
        assert_eq!([lands(50.0, true, 18.0), lands(9.0, true, 18.0)], [1, 0]);
        assert_eq!([lands(50.0, false, 18.0), lands(50.0, false, 50.0)], [0, 1]);
    }

    #[test]
    fn no_fault_excuses_an_order_to_land_in_a_no_fly_zone() {
        let mission = Mission::for_test("{}");
        let mut environment = Environment::build(&mission).unwrap();
        environment.no_fly = polygon(&[[150.0, 0.0], [160.0, 0.0], [160.0, 10.0]].map(Point::from)).into();
        let lands = |east_m, in_failsafe| {
            let mut safety = SafetyMonitor::new(&mission, &environment, &ring_points(environment.outline.exterior()));
            safety.watch(0.0, [TrueState { landing: true, in_failsafe, ..drone(1, [east_m, 2.0, 30.0], false) }]);
            safety.violations.len()
        };
        assert_eq!([lands(158.0, false), lands(158.0, true), lands(162.0, false)], [1, 0, 0]);
    }

    #[test]
    fn closing_in_counts_once_the_other_drone_has_been_stranded_for_a_while() {
        let after = |seconds| [vec![[70.0, 50.0, 30.0]; seconds], vec![[52.0, 50.0, 30.0]]].concat();
        assert_eq!((violations(&after(2), usize::MAX).len(), violations(&after(9), usize::MAX).len()), (0, 1));
    }

    #[test]
    fn a_near_miss_has_its_least_distance_and_the_warning_that_the_fleet_had() {
        let mission = Mission::for_test("{}");
        let environment = Environment::build(&mission).unwrap();
        let mut safety = SafetyMonitor::new(&mission, &environment, &ring_points(environment.outline.exterior()));
        for (second, east_m) in [70.0, 60.0, 54.0, 52.0, 40.0].into_iter().enumerate() {
            let stray = TrueState { velocity: Point3::NEG_X, ..drone(2, [east_m, 50.0, 30.0], second == 0) };
            safety.watch(second as f64, [drone(1, [50.0, 50.0, 30.0], true), stray]);
        }
        let miss = safety.closest_near_miss().unwrap();
        assert_eq!((miss.drone, miss.other, miss.distance_m, miss.warning_s), (1, 2, 2.0, 2.0));
        assert_eq!((miss.cause.as_str(), miss.approach_mps), ("it was moving", 0.0));
    }

    #[test]
    fn what_a_fault_broke_counts_only_when_it_is_broken_again() {
        let (near, far) = ([52.0, 50.0, 30.0], [70.0, 50.0, 30.0]);
        assert!(violations(&[near; 9], 1).is_empty());
        assert_eq!(violations(&[near, near, near, near, far, near], 1).len(), 1);
    }
}
