//! [`FaultScheduler`]: begins and ends each [`Fault`] at its time, and applies the sum of those that are running to each drone.

use fastrand::Rng;
use geo::{Contains, Distance, Euclidean, Intersects, Line};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_maps::Environment;

use super::drone::{ActiveFaults, Drone, PassingAircraft};
use crate::faults::{Affected, Fault, FaultKind, FaultStart};
use crate::node::DroneNode;
use crate::radio::Radio;

/// About how long a drone takes to come to rest, and how fast a gust carries it.
const STOPPING_S: f64 = 0.7;
const GUST_MPS: f64 = 6.0;
/// From a drone's middle to the tips of its rotors, indoors.
const BODY_M: f64 = 0.15;
/// How far a gust or a pilot leaves a drone from trees, wires and buildings.
const OVER_THINGS_M: f64 = 8.0;

/// How faults slow or break the ground station's own decisions at present.
#[derive(Debug, Clone, Copy, Default)]
pub struct DecisionFaults {
    pub decision_s: f64,
    pub replan_s: f64,
    pub fails: bool,
}

/// Says that a fault began or ended.
#[derive(Debug, Clone, PartialEq)]
pub struct FaultNotice {
    pub t_us: u64,
    pub drone: Option<u8>,
    pub text: String,
}

pub struct FaultScheduler {
    waiting: Vec<Fault>,
    running: Vec<RunningFault>,
    /// When each fault began, and on which drone.
    history: Vec<(f64, u8, FaultKind)>,
    random: Rng,
    /// None until the sweep begins.
    progress_percent: Option<f64>,
    on_lines: Vec<(u8, Point)>,
    radio: Radio,
    pub notices: Vec<FaultNotice>,
}

struct RunningFault {
    drone: u8,
    kind: FaultKind,
    since_s: f64,
    until_s: f64,
    /// Where a stall or a gust keeps the drone.
    place: Point3,
}

impl FaultScheduler {
    pub fn new(faults: Vec<Fault>, radio: Radio, random: Rng) -> Self {
        let (running, history, on_lines, notices) = Default::default();
        Self { waiting: faults, running, history, random, progress_percent: None, on_lines, radio, notices }
    }

    pub fn set_sweep(&mut self, progress: f64, on_lines: &[(u8, Point)]) {
        if progress > 0.0 || !on_lines.is_empty() {
            self.progress_percent = Some(progress * 100.0);
        }
        on_lines.clone_into(&mut self.on_lines);
    }

    pub fn all_healed(&self) -> bool {
        self.running.iter().all(|fault| fault.until_s.is_infinite())
    }

    pub fn is_aborting(&self) -> bool {
        self.running.iter().any(|fault| fault.kind == FaultKind::Abort)
    }

    /// The place of the latest look that is to be on.
    pub fn look(&self) -> Option<Point> {
        self.running.iter().rfind(|fault| fault.kind == FaultKind::Look).map(|fault| fault.place.truncate())
    }

    pub fn decision_faults(&self) -> DecisionFaults {
        let mut slowed = DecisionFaults::default();
        for fault in &self.running {
            match fault.kind {
                FaultKind::SlowDecision { delay_s } => slowed.decision_s = slowed.decision_s.max(delay_s),
                FaultKind::SlowReplan { delay_s } => slowed.replan_s = slowed.replan_s.max(delay_s),
                FaultKind::FailedDecision => slowed.fails = true,
                _ => {}
            }
        }
        slowed
    }

    pub fn step(&mut self, t_us: u64, now_s: f64, nodes: &mut [DroneNode], environment: &Environment) {
        let mut changed = false;
        for ended in self.running.extract_if(.., |fault| now_s >= fault.until_s) {
            self.notices.push(FaultNotice {
                t_us,
                drone: Some(ended.drone),
                text: format!("{} ended", ended.kind.name()),
            });
            changed = true;
        }
        if self.waiting.iter().any(|fault| matches!(fault.affected, Affected::During { .. })) {
            for node in nodes.iter_mut() {
                let is_on_line = self.on_lines.iter().any(|(id, _)| *id == node.drone.id);
                node.stage.step(now_s, &node.drone.state(), is_on_line);
            }
        }
        while let Some((index, chosen)) = self.next_due(now_s, nodes) {
            let fault = self.waiting.remove(index);
            for node in nodes.iter_mut().filter(|node| chosen.is_none_or(|id| id == node.drone.id)) {
                self.history.push((now_s, node.drone.id, fault.kind));
                self.begin(&fault, now_s, &mut node.drone, environment);
            }
            let lasting = fault.for_s.map(|for_s| format!(" for {for_s} s")).unwrap_or_default();
            self.notices.push(FaultNotice { t_us, drone: chosen, text: format!("{}{lasting}", fault.kind.name()) });
            changed = true;
        }
        if changed {
            nodes.iter_mut().for_each(|node| self.apply_to(node));
        }
    }

    pub fn faults_of(&self, drone: u8, until_s: f64) -> Vec<&'static str> {
        let struck = self.history.iter().filter(|&&(at_s, id, _)| id == drone && at_s <= until_s);
        struck.map(|(.., kind)| kind.name()).collect()
    }

    /// The index of a waiting fault that can begin now, and the drone that it strikes, unless it strikes all.
    fn next_due(&mut self, now_s: f64, nodes: &[DroneNode]) -> Option<(usize, Option<u8>)> {
        let has_come = |start| match start {
            FaultStart::Percent(percent) => self.progress_percent.is_some_and(|progress| progress >= percent),
            FaultStart::Seconds(at_s) => now_s >= at_s,
        };
        let mut due = self.waiting.iter().enumerate().filter(|(_, fault)| has_come(fault.at));
        due.find_map(|(index, fault)| {
            let drone = match fault.affected {
                Affected::OnLine if self.on_lines.is_empty() => return None,
                Affected::OnLine if matches!(fault.kind, FaultKind::PilotArms { .. }) => {
                    let parked = nodes.iter().filter(|node| !node.drone.state().armed);
                    self.random.choice(parked.map(|node| node.drone.id).collect::<Vec<_>>())?
                }
                Affected::OnLine => self.random.choice(&self.on_lines)?.0,
                Affected::During { stage, after_s } => {
                    nodes.iter().find(|node| node.stage.has_been_in(stage, after_s, now_s))?.drone.id
                }
                Affected::Drone(id) => id,
                Affected::All => return Some((index, None)),
            };
            Some((index, Some(drone)))
        })
    }

    fn begin(&mut self, fault: &Fault, now_s: f64, drone: &mut Drone, environment: &Environment) {
        let state = drone.state();
        let mut place = state.position + state.velocity * STOPPING_S;
        let mut until_s = now_s + fault.for_s.unwrap_or(f64::INFINITY);
        match fault.kind {
            FaultKind::Battery { percent } => return drone.set_battery(percent),
            FaultKind::WeakBattery { percent } => return drone.weaken_battery(percent),
            FaultKind::MovedHome { distance_m, height_m } => {
                return drone.move_home(Point3::new(distance_m, 0.0, height_m));
            }
            FaultKind::Takeover => return drone.hand_to_pilot(),
            FaultKind::PilotLands => return drone.let_pilot_land(),
            FaultKind::Carried { distance_m } => return drone.carry(Point::X * distance_m),
            FaultKind::Crash => return drone.power_off(f64::INFINITY),
            FaultKind::Reboot => return drone.power_off(0.0),
            FaultKind::PilotGoTo { distance_m } => {
                drone.let_pilot_go_to(self.displaced(
                    place,
                    self.line_direction(drone.id).perp() * distance_m,
                    environment,
                ));
            }
            FaultKind::PilotArms { distance_m } => drone.let_pilot_take_off(distance_m),
            FaultKind::Gust { distance_m } if state.airborne => {
                place = self.displaced(place, self.line_direction(drone.id) * distance_m, environment);
                until_s += distance_m.abs() / GUST_MPS;
            }
            _ => {}
        }
        self.running.push(RunningFault { drone: drone.id, kind: fault.kind, since_s: now_s, until_s, place });
    }

    /// The direction of a drone's line, or east if it is on none.
    fn line_direction(&self, id: u8) -> Point {
        let line = self.on_lines.iter().find(|(on_line, _)| *on_line == id);
        line.and_then(|(_, line)| line.try_normalize()).unwrap_or(Point::X)
    }

    /// Where a gust or a pilot takes a drone: by `offset` or by its opposite, whichever is free of walls and over the
    /// searched ground. Its height over the ground never falls, and it stays clear of what stands there.
    fn displaced(&mut self, from: Point3, offset: Point, environment: &Environment) -> Point3 {
        let push = if self.random.bool() { offset } else { -offset };
        let sides = [from.truncate() + push, from.truncate() - push];
        let flaws = |side: &Point| {
            let way = Line::new(to_coord(from.truncate()), to_coord(*side));
            (environment.solids.intersects(&way), !environment.grounds().contains(&way.end))
        };
        let side = if flaws(&sides[1]) < flaws(&sides[0]) { sides[1] } else { sides[0] };
        // Indoors walls reach the ceiling, so they stop it.
        let is_reached = |to: &Point| {
            let way = Line::new(to_coord(from.truncate()), to_coord(*to));
            !environment.indoor || environment.solids.iter().all(|solid| Euclidean.distance(&way, solid) >= BODY_M)
        };
        let mut stops = (0..20).map(|short| side.lerp(from.truncate(), f64::from(short) / 20.0));
        let to = stops.find(is_reached).unwrap_or(from.truncate());
        let way = (0..=10).map(|tenth| from.truncate().lerp(to, f64::from(tenth) / 10.0));
        let clear_z =
            way.filter_map(|at| environment.obstacle_top_z(at, OVER_THINGS_M)).fold(f64::MIN, f64::max) + OVER_THINGS_M;
        to.extend(clear_z.max(from.z + (environment.height(to) - environment.height(from.truncate())).max(0.0)))
    }

    fn apply_to(&self, node: &mut DroneNode) {
        let (mut faults, mut radio, mut wind) = (ActiveFaults::default(), self.radio, Point::ZERO);
        node.payload.faults = Default::default();
        for fault in self.running.iter().filter(|fault| fault.drone == node.drone.id) {
            match fault.kind {
                FaultKind::Stall | FaultKind::Gust { .. } => faults.pinned = Some(fault.place),
                FaultKind::LinkLoss => radio.loss_percent = 100.0,
                FaultKind::PacketLoss { percent } => radio.loss_percent = radio.loss_percent.max(percent),
                FaultKind::BurstLoss { percent, burst_s } => {
                    (radio.loss_percent, radio.burst_s) = (radio.loss_percent.max(percent), burst_s);
                }
                FaultKind::Delay { delay_s } => radio.delay_s = radio.delay_s.max(delay_s),
                FaultKind::Reorder { delay_s } => radio.jitter_s = radio.jitter_s.max(delay_s),
                FaultKind::GpsLoss => faults.no_fix = true,
                FaultKind::Wind { speed_mps, from_deg } => {
                    wind -= Point::from_angle((90.0 - from_deg).to_radians()) * speed_mps;
                }
                FaultKind::Aircraft { distance_m, speed_mps, from_deg } => {
                    faults.aircraft = Some(PassingAircraft::new(fault.since_s, distance_m, speed_mps, from_deg));
                }
                FaultKind::RcLoss => faults.rc_lost = true,
                FaultKind::GaugeLoss => faults.no_gauge = true,
                FaultKind::StatusLoss => faults.no_status = true,
                FaultKind::WeakBattery { .. } | FaultKind::MovedHome { .. } => {}
                FaultKind::FenceOff => faults.fence_switch_low = true,
                FaultKind::ThrottleCentred => faults.throttle_centred = true,
                FaultKind::NoArm => faults.refuses_to_arm = true,
                FaultKind::NoLift => faults.cannot_lift = true,
                FaultKind::PilotGoTo { .. } | FaultKind::PilotArms { .. } => {
                    (faults.pilot_station, faults.hears_other_station) = (true, true);
                }
                FaultKind::SafetyButton { delay_s } => faults.safety_button_s = Some(delay_s),
                FaultKind::OtherStation => faults.hears_other_station = true,
                FaultKind::GimbalLoss => node.payload.faults.gimbal_off = true,
                FaultKind::CameraLoss => node.payload.faults.camera_off = true,
                FaultKind::GimbalStuck { tilt_deg } => node.payload.faults.stuck_tilt_deg = Some(tilt_deg),
                FaultKind::Zoom { factor } => node.payload.faults.zoom = Some(factor),
                FaultKind::TurnedAway { angle_deg } => faults.turned_deg += angle_deg,
                FaultKind::GimbalTurned { angle_deg } => node.payload.faults.yaw_deg += angle_deg,
                FaultKind::FewPixels { factor } => node.payload.faults.coarseness = Some(factor),
                FaultKind::RtkLoss => faults.no_rtk = true,
                FaultKind::BaseShift { distance_m } => faults.base_shift_m += distance_m,
                FaultKind::BarometerError { percent } => faults.barometer_percent += percent,
                FaultKind::HeightJump { distance_m } => faults.height_jump_m += distance_m,
                FaultKind::HighGround { distance_m } => faults.high_ground_m = Some(distance_m),
                FaultKind::Battery { .. } | FaultKind::Takeover | FaultKind::Crash | FaultKind::Reboot => {}
                FaultKind::PilotLands | FaultKind::Carried { .. } | FaultKind::FailedDecision => {}
                FaultKind::SlowDecision { .. } | FaultKind::SlowReplan { .. } | FaultKind::Abort | FaultKind::Look => {}
            }
        }
        (node.drone.faults, node.path.radio, node.coming_wind) = (faults, radio, wind);
    }
}
