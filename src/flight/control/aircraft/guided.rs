//! A drone that follows its leg: how well it does, each [`Trouble`] that it can have, and its latched hold.

use std::fmt;

use ugs_base::geometry::Point3;
use ugs_base::motion::Motion;

use super::ground::START_LIMIT_S;
use super::{
    Aircraft, Change, Context, Fate, Stance, State, hover, is_armed, is_plain, is_silent, is_still, lateness, leg,
};
use crate::control::clock::Clock;
use crate::control::elapsed_s;
use crate::control::margins::Margins;
use crate::vehicle::{HandsOff, Intent, Mode, Progress, Vehicle};

/// A drone that was astray follows again below this strain.
const SETTLED_STRAIN: f64 = 0.8;
/// Every drone wanders in height by up to this share of its margin. Neither a slower clock nor a hold lifts it, and both
/// make it overshoot, so the footprint that this costs is left to the judge.
const USUAL_SAG: f64 = 0.5;
const LIFT_LIMIT_S: f64 = 8.0;
/// Autopilots wait ten seconds for a take-off; heartbeats may show the arming two seconds late.
const MIN_IDLE_S: f64 = 7.0;
/// How long the fleet waits for a drone in trouble before it makes do without.
const PATIENCE_S: f64 = 15.0;
const ASTRAY_PATIENCE_S: f64 = 45.0;
const HASTY_PATIENCE_S: f64 = 8.0;
/// A drone that has flown back to its post comes to rest on it within this time.
const SETTLING_S: f64 = 5.0;
/// A drone that is off its post by less than this strain, or for less than this long, has only swerved.
const FAR_STRAIN: f64 = 2.0;
/// A way leads nearer to a wall if it leaves less than this share of the room.
const NEARER_SHARE: f64 = 0.95;
const SWERVE_S: f64 = 0.5;
/// A gimbal that is told to look down at arming does so once its drone has flown for this long.
const POINTING_S: f64 = 8.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trouble {
    Silent,
    /// It doubts its own position.
    NoPosition(&'static str),
    /// It hovers, but takes no orders.
    Unresponsive(HandsOff),
    /// Its position is less accurate than the plan's separation and clearance allow for.
    Inaccurate,
    /// It flies as it should, but a line cannot rely on its sensor.
    Blind(&'static str),
    /// It is too far from its reference.
    Astray,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tracking {
    /// The share of its margin that its error uses up.
    strain: f64,
    /// With when it began.
    trouble: Option<(Trouble, u64)>,
    /// When it was last astray and flying back towards its reference.
    closing_us: u64,
}

/// Whether it is in its autopilot's own hold, or may be, on our account.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Latch {
    Off,
    On,
    Releasing,
}

/// What the present hold asks of the drones that follow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LatchOrder {
    Release,
    /// The hold is too young to latch.
    Keep,
    /// `settling`: it has only just begun.
    Latch {
        settling: bool,
    },
}

impl fmt::Display for Trouble {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Silent => "is silent",
            Self::NoPosition(why) | Self::Blind(why) => why,
            Self::Inaccurate => "knows its position less well than the plan allows for",
            Self::Unresponsive(hands_off) => hands_off.why(),
            Self::Astray => "is off its post",
        })
    }
}

impl Aircraft {
    fn tracking(&self) -> Tracking {
        match self.state {
            State::Lifting { tracking, .. } | State::Flying { tracking, .. } => tracking,
            _ => Tracking::default(),
        }
    }

    /// With when it began.
    pub fn trouble(&self) -> Option<(Trouble, u64)> {
        self.tracking().trouble
    }

    pub fn is_latched(&self) -> bool {
        matches!(self.state, State::Flying { latch: Latch::On | Latch::Releasing, .. })
    }

    pub(super) fn step_guided(&mut self, context: &Context, vehicle: &mut Vehicle) -> Option<Change> {
        let (t_us, clock, margins) = (context.t_us, context.clock, &context.site.margins);
        let now = self.track(context, vehicle);
        let following = now.trouble.is_none() && !context.held;
        let velocity = self.trajectory().at(clock.now_s).velocity.truncate() * clock.rate;
        self.drag.learn(context.dt_s, vehicle.behaviour(), velocity, following.then_some(self.error.truncate()));
        vehicle.set_drag(self.drag.per_s);
        let is_told_to_climb = self.reference(clock).z - self.pad.z > margins.lift_m / 2.0 && !context.held;
        let stuck_s = match &mut self.state {
            State::Lifting { tracking, stuck_s } => {
                *tracking = now;
                *stuck_s += if is_told_to_climb { context.dt_s } else { 0.0 };
                Some(*stuck_s)
            }
            State::Flying { tracking, .. } => {
                *tracking = now;
                None
            }
            _ => return None,
        };
        let leaves = vehicle.heartbeat().is_some_and(|beat| !matches!(beat.mode, Mode::Guided | Mode::Hold));
        let taken = vehicle.hands_off(t_us).filter(|&why| leaves || why == HandsOff::Pilot);
        // Its autopilot disarms one that has waited for long. Any sooner, a person did, and meant it.
        let has_waited =
            stuck_s.is_some_and(|stuck_s| stuck_s < LIFT_LIMIT_S / 2.0) && self.state_s(t_us) >= MIN_IDLE_S;
        if !is_armed(vehicle) && vehicle.on_ground() && has_waited {
            self.enter(t_us, State::Parked);
            None
        } else if !is_armed(vehicle) && stuck_s.is_none() {
            Some(self.lose(t_us, clock, vehicle, Fate::MayComeBack, "has stopped its motors"))
        } else if let Some(why) = taken {
            Some(self.lose(t_us, clock, vehicle, Fate::MayComeBack, why.why()))
        } else if let Some((trouble, since_us)) = now.trouble {
            self.bear(context, vehicle, trouble, elapsed_s(since_us, t_us))
        } else if self.leg.down_s.is_some_and(|down_s| clock.now_s >= down_s) {
            Some(self.land(context, vehicle))
        } else {
            self.lift(context, vehicle, stuck_s?)
        }
    }

    fn lift(&mut self, context: &Context, vehicle: &mut Vehicle, stuck_s: f64) -> Option<Change> {
        let margins = &context.site.margins;
        let height_m = vehicle.position().map_or(0.0, |position| position.at.z - self.pad.z);
        if height_m > margins.lift_m / 2.0 && !vehicle.on_ground() {
            let settled = margins.strain(self.error, false) < SETTLED_STRAIN;
            let is_high = height_m > 2.0 * margins.landing_m && self.wander.is_made_up();
            if settled || is_high || self.state_s(context.t_us) > START_LIMIT_S {
                self.fly(context.t_us, Latch::Off);
            }
            return None;
        }
        (stuck_s > LIFT_LIMIT_S || !is_armed(vehicle)).then(|| self.ground(context, vehicle, "did not lift off".into()))
    }

    pub(super) fn fly(&mut self, t_us: u64, latch: Latch) {
        self.enter(t_us, State::Flying { tracking: Tracking::default(), latch, home_s: None });
    }

    /// Compares it with its reference, and names what is wrong with it.
    fn track(&mut self, context: &Context, vehicle: &Vehicle) -> Tracking {
        let (t_us, clock, margins) = (context.t_us, context.clock, &context.site.margins);
        if let Some(position) = vehicle.position()
            && (position.t_us != self.measured_us || clock.rate == 0.0)
        {
            self.measured_us = position.t_us;
            let then_s = clock.now_s - clock.rate * elapsed_s(position.t_us, t_us);
            self.error = position.at - self.trajectory().position(then_s);
        }
        let (lifting, before) = (matches!(self.state, State::Lifting { .. }), self.trouble());
        let sees_less = context.on_duty && -self.error.z > USUAL_SAG * margins.height_m;
        let strain = if lifting { margins.lifting_strain(self.error) } else { margins.strain(self.error, sees_less) };
        let mission = &context.site.mission;
        let was_astray = matches!(before, Some((Trouble::Astray, _)));
        let trouble = if is_silent(t_us, vehicle) {
            Some(Trouble::Silent)
        } else if let Some(doubt) = vehicle.position_doubt(t_us) {
            Some(Trouble::NoPosition(doubt))
        } else if let Some(why) = vehicle.hands_off(t_us).filter(|_| !is_plain(vehicle, Mode::Guided)) {
            Some(Trouble::Unresponsive(why))
        } else if lifting {
            None
        } else if vehicle.telemetry().is_inaccurate(t_us, mission) {
            Some(Trouble::Inaccurate)
        } else if strain > if was_astray { SETTLED_STRAIN } else { 1.0 } {
            Some(Trouble::Astray)
        } else if context.on_duty {
            let (payload, has_pointed) = (&vehicle.telemetry().payload, self.state_s(t_us) > POINTING_S);
            if has_pointed { payload.blindness(t_us, mission) } else { payload.fault(t_us, mission) }
                .map(Trouble::Blind)
        } else {
            None
        };
        // After any other trouble, its receiver and its camera get their own time to be heard again.
        let is_own_kind = |was: Trouble| match trouble {
            Some(Trouble::Inaccurate) => was == Trouble::Inaccurate,
            Some(Trouble::Blind(_)) => matches!(was, Trouble::Blind(_)),
            _ => true,
        };
        let since_us = before.filter(|&(was, _)| is_own_kind(was)).map_or(t_us, |(_, since_us)| since_us);
        let closing_mps =
            vehicle.position().map_or(0.0, |position| -position.velocity.dot(self.error.normalize_or_zero()));
        let is_closing = trouble == Some(Trouble::Astray) && closing_mps > 2.0 * margins.still_mps;
        let closing_us = if is_closing { t_us } else { self.tracking().closing_us };
        Tracking { strain, trouble: trouble.map(|trouble| (trouble, since_us)), closing_us }
    }

    /// Waits for a trouble to pass, or gives the drone up.
    fn bear(&mut self, context: &Context, vehicle: &mut Vehicle, trouble: Trouble, for_s: f64) -> Option<Change> {
        let (t_us, clock, astray) = (context.t_us, context.clock, trouble == Trouble::Astray);
        if astray
            && for_s > SWERVE_S
            && let Some(why) = self.cut_off(context)
        {
            return Some(self.lose(t_us, clock, vehicle, Fate::MayComeBack, why));
        }
        let limit_s = context.site.mission.recovery.hold_limit_s;
        let patience_s = match trouble {
            _ if context.others().chain([&*self]).any(|each| each.slack_s(context.site) < 0.0) => HASTY_PATIENCE_S,
            Trouble::Astray if elapsed_s(self.tracking().closing_us, t_us) < SETTLING_S => limit_s,
            Trouble::Astray if context.replaceable => ASTRAY_PATIENCE_S,
            Trouble::Blind(_) if context.replaceable => PATIENCE_S,
            Trouble::Astray | Trouble::Blind(_) => limit_s,
            // When the whole fleet loses its corrections, they go home one at a time.
            Trouble::Inaccurate if context.others().any(|other| other.stance() == Stance::Dismissed) => limit_s,
            _ => PATIENCE_S,
        };
        (for_s > patience_s.min(limit_s) || context.out_of_patience).then(|| match trouble {
            Trouble::Blind(why) => {
                (self.needs_battery, self.note) = (true, Some(why.into()));
                Change::Blind(why)
            }
            Trouble::Astray | Trouble::Inaccurate => {
                self.lose(t_us, clock, vehicle, Fate::Dismissed, &trouble.to_string())
            }
            _ => self.lose(t_us, clock, vehicle, Fate::MayComeBack, &trouble.to_string()),
        })
    }

    /// Why it needs a route, if the straight way back to its reference is too near another drone's, or a wall.
    fn cut_off(&self, context: &Context) -> Option<&'static str> {
        (self.tracking().strain > FAR_STRAIN).then_some(())?;
        let (flight, reference) = (&context.site.mission.flight, self.reference(context.clock));
        let steps = (4.0 * self.error.length() / flight.separation_m.min(flight.clearance_m)).ceil().min(100.0);
        let mut way = (1..=steps as u8).map(|step| reference + self.error * (f64::from(step) / steps));
        if way.clone().any(|at| context.is_crowded(at)) {
            return Some("has another drone between it and its post");
        }
        // One that was blown too near may fly straight back, as long as that takes it no nearer.
        let room_m = |at: Point3| context.site.planner.wall_distance_m(at);
        let least_m = flight.clearance_m.min(NEARER_SHARE * room_m(reference + self.error));
        way.any(|at| room_m(at) < least_m).then_some("has a wall or no-fly zone between it and its post")
    }

    /// Puts a drone that follows into its autopilot's hold once it is at rest, and takes it out again.
    pub fn latch(
        &mut self,
        t_us: u64,
        order: LatchOrder,
        vehicle: &mut Vehicle,
        (clock, margins): (&Clock, &Margins),
    ) -> Option<Change> {
        let State::Flying { tracking, latch, .. } = &mut self.state else { return None };
        let astray = matches!(tracking.trouble, Some((Trouble::Astray, _)));
        if tracking.trouble.is_some_and(|(trouble, _)| !matches!(trouble, Trouble::Astray | Trouble::Blind(_))) {
            return None;
        }
        // A drone is also still at the peak of its overshoot, and a latch would keep it there.
        let is_on_its_post = |settling| tracking.strain < if settling { SETTLED_STRAIN / 2.0 } else { SETTLED_STRAIN };
        match (*latch, order) {
            (Latch::Off, LatchOrder::Latch { settling }) if is_on_its_post(settling) && is_still(vehicle, margins) => {
                *latch = Latch::On;
                vehicle.want(t_us, Intent::Hold);
            }
            // A Hold command that was delayed on its way may arrive after the hold has ended.
            (Latch::Off, _) if is_plain(vehicle, Mode::Hold) => *latch = Latch::On,
            (Latch::On, _) if order == LatchOrder::Release || astray => {
                *latch = Latch::Releasing;
                vehicle.want(t_us, Intent::Guided);
            }
            (Latch::Releasing, _) => match vehicle.progress().clone() {
                Progress::Pending => {}
                Progress::Done => *latch = Latch::Off,
                Progress::Idle => *latch = Latch::On,
                Progress::Failed(why) => {
                    return Some(self.lose(t_us, clock, vehicle, Fate::Dismissed, &format!("does not go on: {why}")));
                }
            },
            _ => {}
        }
        None
    }

    /// The highest rate of the clock that suits it.
    pub fn clock_rate(&self, t_us: u64, vehicle: &Vehicle, clock: &Clock) -> f64 {
        let strain = self.tracking().strain;
        match self.state {
            State::Lifting { .. } if strain > 1.0 => 0.0,
            State::Lifting { .. } | State::Flying { .. } => {
                // For a drone that has overshot, a slower clock would add to the strain.
                let course = self.trajectory().at(clock.now_s).velocity.normalize_or_zero();
                let ahead = course.dot(self.error.normalize_or_zero()).max(0.0);
                Clock::rate_for((strain * (1.0 - ahead * ahead).max(0.0).sqrt()).max(lateness(t_us, vehicle)))
            }
            _ => 1.0,
        }
    }

    /// Streams the reference. A drone that is to stay on the ground is sent lower, so that noise cannot lift it.
    pub fn send_setpoint(&self, t_us: u64, vehicle: &mut Vehicle, clock: &Clock, margins: &Margins, held: bool) {
        let motion = self.trajectory().at(clock.now_s);
        let waits = leg::is_on(self.pad, motion.position) || (held && vehicle.on_ground());
        let astray = self.error - self.wander.offset();
        let leash = match self.trouble() {
            Some((Trouble::NoPosition(_), _)) => Point3::ZERO,
            _ => astray - astray.clamp_length_max(margins.leash_m),
        };
        let setpoint = match self.state {
            State::Starting { .. } => hover(self.pad - Point3::Z * margins.lift_m),
            State::Lifting { .. } if waits => hover(self.pad - Point3::Z * margins.lift_m),
            State::Lifting { .. } | State::Flying { .. } => Motion {
                position: motion.position + leash,
                velocity: motion.velocity * clock.rate,
                acceleration: motion.acceleration * clock.rate * clock.rate + motion.velocity * clock.easing,
            },
            _ => return,
        };
        vehicle.send_setpoint(t_us, self.wander.added_to(setpoint));
    }
}
