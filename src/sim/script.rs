//! [`Script`]: begins and ends each [`Fault`] at its time, and works out what they add up to for each drone.

use fastrand::Rng;
use geo::{Contains, Distance, Euclidean, Intersects, Line};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_maps::Environment;

use super::drone::{Afflictions, Drone};
use super::{Fault, FaultKind, Member, Moment, Notice, Radio, Thinking, Victim};

/// About how long a drone takes to come to rest, and how fast a gust carries it.
const STOPPING_S: f64 = 0.7;
const GUST_MPS: f64 = 6.0;
/// From a drone's middle to the tips of its rotors, indoors.
const BODY_M: f64 = 0.15;

pub struct Script {
    waiting: Vec<Fault>,
    running: Vec<Running>,
    random: Rng,
    /// None until the sweep begins.
    progress_percent: Option<f64>,
    on_lines: Vec<(u8, Point)>,
    radio: Radio,
    pub notices: Vec<Notice>,
}

struct Running {
    drone: u8,
    kind: FaultKind,
    until_s: f64,
    /// Where a stall or a gust keeps the drone.
    place: Point3,
}

impl Script {
    pub fn new(faults: Vec<Fault>, radio: Radio, random: Rng) -> Self {
        let (running, on_lines, notices) = Default::default();
        Self { waiting: faults, running, random, progress_percent: None, on_lines, radio, notices }
    }

    pub fn set_sweep(&mut self, progress: f64, on_lines: &[(u8, Point)]) {
        if progress > 0.0 || !on_lines.is_empty() {
            self.progress_percent = Some(progress * 100.0);
        }
        on_lines.clone_into(&mut self.on_lines);
    }

    pub fn is_calm(&self) -> bool {
        self.running.iter().all(|fault| fault.until_s.is_infinite())
    }

    pub fn thinking(&self) -> Thinking {
        let mut thinking = Thinking::default();
        for fault in &self.running {
            match fault.kind {
                FaultKind::SlowDecision { delay_s } => thinking.decision_s = thinking.decision_s.max(delay_s),
                FaultKind::SlowReplan { delay_s } => thinking.replan_s = thinking.replan_s.max(delay_s),
                FaultKind::FailedDecision => thinking.fails = true,
                _ => {}
            }
        }
        thinking
    }

    pub fn step(&mut self, t_us: u64, now_s: f64, members: &mut [Member], environment: &Environment) {
        let mut changed = false;
        for ended in self.running.extract_if(.., |fault| now_s >= fault.until_s) {
            self.notices.push(Notice { t_us, drone: Some(ended.drone), text: format!("{} ended", ended.kind.name()) });
            changed = true;
        }
        while let Some(index) = self.waiting.iter().position(|fault| self.is_due(fault, now_s)) {
            let fault = self.waiting.remove(index);
            let chosen = match fault.victim {
                Victim::OnLine => self.random.choice(&self.on_lines).map(|(id, _)| *id),
                Victim::Drone(id) => Some(id),
                Victim::All => None,
            };
            for member in members.iter_mut().filter(|member| chosen.is_none_or(|id| id == member.drone.id)) {
                self.strike(&fault, now_s, &mut member.drone, environment);
            }
            let lasting = fault.for_s.map(|for_s| format!(" for {for_s} s")).unwrap_or_default();
            self.notices.push(Notice { t_us, drone: chosen, text: format!("{}{lasting}", fault.kind.name()) });
            changed = true;
        }
        if changed {
            members.iter_mut().for_each(|member| self.afflict(member));
        }
    }

    fn is_due(&self, fault: &Fault, now_s: f64) -> bool {
        let reached = match fault.at {
            Moment::Percent(percent) => self.progress_percent.is_some_and(|progress| progress >= percent),
            Moment::Seconds(at_s) => now_s >= at_s,
        };
        reached && (fault.victim != Victim::OnLine || !self.on_lines.is_empty())
    }

    fn strike(&mut self, fault: &Fault, now_s: f64, drone: &mut Drone, environment: &Environment) {
        let state = drone.state();
        let mut place = state.position + state.velocity * STOPPING_S;
        let mut until_s = now_s + fault.for_s.unwrap_or(f64::INFINITY);
        match fault.kind {
            FaultKind::Battery { percent } => return drone.set_battery(percent),
            FaultKind::Takeover => return drone.hand_to_pilot(),
            FaultKind::PilotLands => return drone.let_pilot_land(),
            FaultKind::Carried { distance_m } => return drone.carry(Point::X * distance_m),
            FaultKind::Crash => return drone.power_off(f64::INFINITY),
            FaultKind::Reboot => return drone.power_off(0.0),
            FaultKind::Gust { distance_m } if state.airborne => {
                place = self.blown(drone.id, place, distance_m, environment);
                until_s += distance_m.abs() / GUST_MPS;
            }
            _ => {}
        }
        self.running.push(Running { drone: drone.id, kind: fault.kind, until_s, place });
    }

    /// Along the drone's line, towards a side that is open and over the ground being searched, and never lower over it.
    fn blown(&mut self, id: u8, from: Point3, distance_m: f64, environment: &Environment) -> Point3 {
        let along = self.on_lines.iter().find(|(on_line, _)| *on_line == id).and_then(|(_, line)| line.try_normalize());
        let push = along.unwrap_or(Point::X) * if self.random.bool() { distance_m } else { -distance_m };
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
        to.extend(from.z + (environment.height(to) - environment.height(from.truncate())).max(0.0))
    }

    fn afflict(&self, member: &mut Member) {
        let (mut afflictions, mut radio, mut wind) = (Afflictions::default(), self.radio, Point::ZERO);
        member.payload.faults = Default::default();
        for fault in self.running.iter().filter(|fault| fault.drone == member.drone.id) {
            match fault.kind {
                FaultKind::Stall | FaultKind::Gust { .. } => afflictions.pinned = Some(fault.place),
                FaultKind::LinkLoss => radio.loss_percent = 100.0,
                FaultKind::PacketLoss { percent } => radio.loss_percent = radio.loss_percent.max(percent),
                FaultKind::BurstLoss { percent, burst_s } => {
                    (radio.loss_percent, radio.burst_s) = (radio.loss_percent.max(percent), burst_s);
                }
                FaultKind::Reorder { delay_s } => radio.jitter_s = radio.jitter_s.max(delay_s),
                FaultKind::GpsLoss => afflictions.no_fix = true,
                FaultKind::Wind { speed_mps, from_deg } => {
                    wind -= Point::from_angle((90.0 - from_deg).to_radians()) * speed_mps;
                }
                FaultKind::RcLoss => afflictions.sticks_lost = true,
                FaultKind::NoArm => afflictions.refuses_to_arm = true,
                FaultKind::NoLift => afflictions.cannot_lift = true,
                FaultKind::OtherStation => afflictions.hears_other_station = true,
                FaultKind::CameraLoss => member.payload.faults.camera_off = true,
                FaultKind::GimbalStuck { tilt_deg } => member.payload.faults.stuck_tilt_deg = Some(tilt_deg),
                FaultKind::Zoom { factor } => member.payload.faults.zoom = Some(factor),
                FaultKind::RtkLoss => afflictions.no_rtk = true,
                FaultKind::HeightJump { distance_m } => afflictions.height_jump_m += distance_m,
                FaultKind::Battery { .. } | FaultKind::Takeover | FaultKind::Crash | FaultKind::Reboot => {}
                FaultKind::PilotLands | FaultKind::Carried { .. } | FaultKind::FailedDecision => {}
                FaultKind::SlowDecision { .. } | FaultKind::SlowReplan { .. } => {}
            }
        }
        (member.drone.afflictions, member.path.radio, member.coming_wind) = (afflictions, radio, wind);
    }
}
