//! The step of a drone that follows its leg. It measures the tracking error, finds any [`Trouble`], latches and
//! releases the autopilot's own hold, and makes the setpoints.

use ugs_base::geometry::Point3;
use ugs_base::motion::Motion;

use super::accuracy::can_be_led;
use super::camera::{TURNED_AWAY_DEG, has_no_attitude, off_line_deg};
use super::ground::FENCE_OFF;
use super::leg::{self, hover};
use super::reports::{is_armed, is_in_mode, is_silent, is_still, lateness};
use super::state::{FlightState, Latch, LatchOrder, LostAction, StateData, Tracking};
use super::timeouts::{FaultCircumstances, Timeout, fault_timeout_s};
use super::{Aircraft, BLOWN_AWAY, DroneChange, StepContext, Trouble};
use crate::control::clock::FleetClock;
use crate::control::margins::Margins;
use crate::control::time::elapsed_s;
use crate::vehicle::{CommandStatus, HandsOff, Intent, Mode, Vehicle};

/// A drone that was off its post counts as back below this normalised tracking error.
const SETTLED_ERROR: f64 = 0.8;
/// Every drone wanders in height by up to this share of its margin. Neither a slower clock nor a hold lifts it, and both
/// make it overshoot, so the footprint that this costs is left to the judge.
const USUAL_SAG: f64 = 0.5;
/// Above this normalised tracking error, the straight way back to the post is checked for obstacles.
const FAR_ERROR: f64 = 2.0;
/// A way leads nearer to a wall if it leaves less than this share of the room.
const NEARER_SHARE: f64 = 0.95;
/// From this lag on, a hold is flown by setpoints alone, because a mode command cancels a failsafe that begins while it
/// is on its way. And a lifting drone does not count as settled, because its reference has climbed on since its report.
const LONG_LAG_S: f64 = 0.5;

impl Aircraft {
    fn tracking(&self) -> Tracking {
        match self.state {
            StateData::Lifting { tracking, .. } | StateData::Flying { tracking, .. } => tracking,
            _ => Tracking::default(),
        }
    }

    /// What is wrong with it, and when that began.
    pub fn trouble(&self) -> Option<(Trouble, u64)> {
        self.tracking().trouble
    }

    pub fn is_latched(&self) -> bool {
        matches!(self.state, StateData::Flying { latch: Latch::On | Latch::Releasing, .. })
    }

    /// How much later than on a perfect link its reports show what a setpoint did.
    pub fn lag_s(&self) -> f64 {
        self.latency.lag_s
    }

    pub(super) fn follow_latency(&mut self, context: &StepContext, vehicle: &Vehicle) {
        let others_s = context.others().filter(|other| other.is_guided()).map(Self::lag_s);
        self.latency.set_lag(vehicle.telemetry().round_trip.lag_s(), || others_s.fold(f64::INFINITY, f64::min));
        if self.is_guided() {
            self.latency.record(context.t_us, self.led_reference(context.clock), context.clock.rate);
        } else {
            self.latency.forget();
        }
    }

    /// The reference that it is sent, which is ahead of the clock if its link is slower than the others'.
    fn led_reference(&self, clock: &FleetClock) -> Motion {
        let lead_s = (clock.rate * self.latency.lead_s).min(clock.stop_s - clock.now_s).max(0.0);
        self.trajectory().at(clock.now_s + lead_s)
    }

    pub(super) fn step_guided(&mut self, context: &StepContext, vehicle: &mut Vehicle) -> Option<DroneChange> {
        let (t_us, clock, margins) = (context.t_us, context.clock, &context.site.margins);
        let now = self.track(context, vehicle);
        let following = now.trouble.is_none() && !context.held;
        let velocity = self.trajectory().at(clock.now_s).velocity.truncate() * clock.rate;
        let velocity = self.latency.expected(t_us).map_or(velocity, |(_, velocity)| velocity);
        self.drag.learn(context.dt_s, vehicle.guided_response(), velocity, following.then_some(self.error.truncate()));
        vehicle.set_drag(self.drag.per_s);
        let is_told_to_climb = self.reference(clock).z - self.pad.z > margins.lift_m / 2.0 && !context.held;
        let stuck_s = match &mut self.state {
            StateData::Lifting { tracking, stuck_s } => {
                *tracking = now;
                *stuck_s += if is_told_to_climb { context.dt_s } else { 0.0 };
                Some(*stuck_s)
            }
            StateData::Flying { tracking, .. } => {
                *tracking = now;
                None
            }
            _ => return None,
        };
        let leaves = vehicle.heartbeat().is_some_and(|beat| !matches!(beat.mode, Mode::Guided | Mode::Hold));
        let taken = vehicle.hands_off(t_us).filter(|&why| leaves || why == HandsOff::Pilot);
        // Its autopilot disarms one that has waited for long. Any sooner, a person did, and meant it.
        let has_waited = stuck_s.is_some_and(|stuck_s| stuck_s < Timeout::LiftOff.s() / 2.0)
            && self.state_s(t_us) >= Timeout::AutoDisarm.s();
        if !is_armed(vehicle) && vehicle.on_ground() && has_waited {
            self.enter(t_us, StateData::Parked);
            None
        } else if !is_armed(vehicle) && stuck_s.is_none() {
            Some(self.lose(t_us, clock, vehicle, LostAction::AwaitRecovery, "has stopped its motors"))
        } else if let Some(why) = taken {
            Some(self.lose(t_us, clock, vehicle, LostAction::AwaitRecovery, why.why()))
        } else if let Some((trouble, since_us)) = now.trouble {
            self.check_fault_timeout(context, vehicle, trouble, elapsed_s(since_us, t_us))
        } else if stuck_s.is_none() && vehicle.is_fence_off() && !self.needs_battery {
            (self.needs_battery, self.note) = (true, Some(FENCE_OFF.into()));
            Some(DroneChange::Unfit(FENCE_OFF))
        } else if self.leg.down_s.is_some_and(|down_s| clock.now_s >= down_s) {
            Some(self.land(context, vehicle))
        } else {
            self.lift(context, vehicle, stuck_s?)
        }
    }

    fn lift(&mut self, context: &StepContext, vehicle: &mut Vehicle, stuck_s: f64) -> Option<DroneChange> {
        let margins = &context.site.margins;
        let height_m = vehicle.position().map_or(0.0, |position| position.at.z - self.pad.z);
        if height_m > margins.lift_m / 2.0 && !vehicle.on_ground() {
            let settled = margins.normalised_error(self.error, false) < SETTLED_ERROR && self.lag_s() < LONG_LAG_S;
            let is_high = height_m > 2.0 * margins.landing_m && self.pad_offset.is_zero();
            if settled || is_high || self.state_s(context.t_us) > Timeout::Start.s() {
                self.fly(context.t_us, Latch::Off);
            }
            return None;
        }
        (stuck_s > Timeout::LiftOff.s() || !is_armed(vehicle))
            .then(|| self.ground(context, vehicle, "did not lift off".into()))
    }

    pub(super) fn fly(&mut self, t_us: u64, latch: Latch) {
        self.enter(t_us, StateData::Flying { tracking: Tracking::default(), latch, home_s: None });
    }

    /// Compares it with its reference, and names what is wrong with it.
    fn track(&mut self, context: &StepContext, vehicle: &Vehicle) -> Tracking {
        let (t_us, clock, margins) = (context.t_us, context.clock, &context.site.margins);
        if let Some(position) = vehicle.position()
            && (position.t_us != self.measured_us || clock.rate == 0.0)
        {
            self.measured_us = position.t_us;
            let then_s = clock.now_s - clock.rate * elapsed_s(position.t_us, t_us);
            let expected = self.latency.expected(position.t_us).map(|(at, _)| at);
            self.error = position.at - expected.unwrap_or_else(|| self.trajectory().position(then_s));
        }
        let (lifting, before) = (matches!(self.state, StateData::Lifting { .. }), self.trouble());
        let sees_less = context.on_duty && -self.error.z > USUAL_SAG * margins.height_m;
        let normalised_error = if lifting {
            margins.normalised_lifting_error(self.error)
        } else {
            margins.normalised_error(self.error, sees_less)
        };
        let mission = &context.site.mission;
        let was_off_post = matches!(before, Some((Trouble::OffPost, _)));
        let most_deg = if self.tracking().is_turned_away { TURNED_AWAY_DEG / 2.0 } else { TURNED_AWAY_DEG };
        let is_turned_away = context.on_duty && !lifting && off_line_deg(context, vehicle) > most_deg;
        let trouble = if vehicle.telemetry().round_trip.is_too_long() {
            Some(Trouble::SlowLink)
        } else if is_silent(t_us, vehicle) {
            Some(Trouble::Silent)
        } else if let Some(doubt) = vehicle.position_doubt(t_us) {
            Some(Trouble::NoPosition(doubt))
        } else if let Some(why) = vehicle.hands_off(t_us).filter(|_| !is_in_mode(vehicle, Mode::Guided)) {
            Some(Trouble::Unresponsive(why))
        } else if lifting {
            None
        } else if self.is_inaccurate(context, vehicle) {
            Some(Trouble::Inaccurate)
        } else if normalised_error > if was_off_post { SETTLED_ERROR } else { 1.0 } {
            Some(Trouble::OffPost)
        } else if context.on_duty {
            let (payload, has_pointed) =
                (&vehicle.telemetry().payload, self.state_s(t_us) > Timeout::GimbalPointing.s());
            if has_pointed {
                payload.blindness(t_us, self.id(), mission)
            } else {
                payload.fault(t_us, self.id(), mission)
            }
            .or(is_turned_away.then_some("is turned away from its line"))
            .or_else(|| has_no_attitude(context, vehicle).then_some("does not tell how it leans"))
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
        let is_closing = trouble == Some(Trouble::OffPost) && closing_mps > 2.0 * margins.still_mps;
        let closing_us = if is_closing { t_us } else { self.tracking().closing_us };
        Tracking { normalised_error, trouble: trouble.map(|trouble| (trouble, since_us)), closing_us, is_turned_away }
    }

    /// Waits for a trouble to pass, or gives the drone up.
    fn check_fault_timeout(
        &mut self,
        context: &StepContext,
        vehicle: &mut Vehicle,
        trouble: Trouble,
        for_s: f64,
    ) -> Option<DroneChange> {
        let (t_us, clock, off_post) = (context.t_us, context.clock, trouble == Trouble::OffPost);
        // No route or Return helps a drone that the wind carries away. Still over its pad, it has nothing to wait for.
        if off_post && self.wind_limit.is_exceeded(t_us) && self.tracking().closing_us < t_us {
            let from_pad_m = (self.reference(clock) - self.pad).truncate().length();
            let must_land = self.wind_limit.has_lasted(t_us) || from_pad_m < context.site.pad_reach_m();
            return must_land.then(|| self.lose(t_us, clock, vehicle, LostAction::LandInPlace, BLOWN_AWAY));
        }
        if off_post
            && for_s > Timeout::Swerve.s()
            && let Some(why) = self.blocked_way_back(context)
        {
            return Some(self.lose(t_us, clock, vehicle, LostAction::AwaitRecovery, why));
        }
        let can_be_led = can_be_led(context, vehicle);
        let circumstances = FaultCircumstances {
            battery_is_short: context.others().chain([&*self]).any(|each| each.slack_s(context.site) < 0.0),
            is_closing: elapsed_s(self.tracking().closing_us, t_us) < Timeout::SettleOnPost.s(),
            replaceable: context.replaceable,
            another_is_sent_home: !can_be_led
                && context.others().any(|other| other.flight_state() == FlightState::SentHome),
        };
        let timeout_s = fault_timeout_s(trouble, circumstances, context.site.mission.recovery.hold_limit_s);
        (for_s > timeout_s || context.hold_limit_reached).then(|| match trouble {
            Trouble::Blind(why) => {
                (self.needs_battery, self.note) = (true, Some(why.into()));
                DroneChange::Unfit(why)
            }
            Trouble::Inaccurate if can_be_led => self.lead_home(context, vehicle),
            Trouble::OffPost | Trouble::Inaccurate => {
                self.lose(t_us, clock, vehicle, LostAction::SendHome, &trouble.to_string())
            }
            _ => self.lose(t_us, clock, vehicle, LostAction::AwaitRecovery, &trouble.to_string()),
        })
    }

    /// Why it needs a route, if the straight way back to its reference passes too near another drone or a wall.
    fn blocked_way_back(&self, context: &StepContext) -> Option<&'static str> {
        (self.tracking().normalised_error > FAR_ERROR).then_some(())?;
        let (flight, reference) = (&context.site.mission.flight, self.reference(context.clock));
        let steps = (4.0 * self.error.length() / flight.separation_m.min(flight.clearance_m)).ceil().min(100.0);
        let mut way = (1..=steps as u8).map(|step| reference + self.error * (f64::from(step) / steps));
        if way.clone().any(|at| context.is_crowded(at)) {
            return Some("has another drone between it and its post");
        }
        // One that was blown too near may fly straight back, as long as that takes it no nearer.
        let room_m = |at: Point3| context.site.planner.wall_distance_m(at);
        let least_m = (flight.clearance_m + context.site.mission.base_error_m())
            .min(NEARER_SHARE * room_m(reference + self.error));
        way.any(|at| room_m(at) < least_m).then_some("has a wall or no-fly zone between it and its post")
    }

    /// Puts a drone that follows into its autopilot's hold once it is at rest, and takes it out again.
    pub fn latch(
        &mut self,
        t_us: u64,
        order: LatchOrder,
        vehicle: &mut Vehicle,
        (clock, margins): (&FleetClock, &Margins),
    ) -> Option<DroneChange> {
        let may_latch = self.latency.lag_s < LONG_LAG_S;
        let StateData::Flying { tracking, latch, .. } = &mut self.state else { return None };
        // In its autopilot's hold a drone takes no heading either.
        let off_post = matches!(tracking.trouble, Some((Trouble::OffPost, _))) || tracking.is_turned_away;
        if tracking.trouble.is_some_and(|(trouble, _)| !matches!(trouble, Trouble::OffPost | Trouble::Blind(_))) {
            return None;
        }
        // A drone is also still at the peak of its overshoot, and a latch would keep it there.
        let is_on_its_post =
            |settling| tracking.normalised_error < if settling { SETTLED_ERROR / 2.0 } else { SETTLED_ERROR };
        match (*latch, order) {
            (Latch::Off, LatchOrder::Latch { settling })
                if may_latch && !tracking.is_turned_away && is_on_its_post(settling) && is_still(vehicle, margins) =>
            {
                *latch = Latch::On;
                vehicle.want(t_us, Intent::Hold);
            }
            // A Hold command that was delayed on its way may arrive after the hold has ended.
            (Latch::Off, _) if is_in_mode(vehicle, Mode::Hold) => *latch = Latch::On,
            (Latch::On, _) if order == LatchOrder::Release || off_post => {
                *latch = Latch::Releasing;
                vehicle.want(t_us, Intent::Guided);
            }
            (Latch::Releasing, _) => match vehicle.command_status().clone() {
                CommandStatus::Pending => {}
                CommandStatus::Done => *latch = Latch::Off,
                CommandStatus::Idle => *latch = Latch::On,
                CommandStatus::Failed(why) => {
                    return Some(self.lose(
                        t_us,
                        clock,
                        vehicle,
                        LostAction::SendHome,
                        &format!("does not go on: {why}"),
                    ));
                }
            },
            _ => {}
        }
        None
    }

    /// The highest rate of the clock that suits it.
    pub fn clock_rate(&self, t_us: u64, vehicle: &Vehicle, clock: &FleetClock) -> f64 {
        let normalised_error = self.tracking().normalised_error;
        match self.state {
            StateData::Lifting { .. } if normalised_error > 1.0 => 0.0,
            StateData::Lifting { .. } | StateData::Flying { .. } => {
                // For a drone that has overshot, a slower clock would add to the strain.
                let course = self.trajectory().at(clock.now_s).velocity.normalize_or_zero();
                let ahead = course.dot(self.error.normalize_or_zero()).max(0.0);
                FleetClock::rate_for(
                    (normalised_error * (1.0 - ahead * ahead).max(0.0).sqrt()).max(lateness(t_us, vehicle)),
                )
            }
            _ => 1.0,
        }
    }

    /// Streams the reference. A drone that is to stay on the ground is sent lower, so that noise cannot lift it.
    pub fn send_setpoint(&self, t_us: u64, vehicle: &mut Vehicle, clock: &FleetClock, margins: &Margins, held: bool) {
        let motion = self.led_reference(clock);
        let waits = leg::is_on(self.pad, motion.position) || ((held || self.awaits_home()) && vehicle.on_ground());
        let error = self.error - self.pad_offset.offset();
        let clamp = match self.trouble() {
            Some((Trouble::NoPosition(_), _)) => Point3::ZERO,
            _ => error - error.clamp_length_max(margins.setpoint_clamp_m),
        };
        let setpoint = match self.state {
            StateData::Starting { .. } => hover(self.pad - Point3::Z * margins.lift_m),
            StateData::Lifting { .. } if waits => hover(self.pad - Point3::Z * margins.lift_m),
            StateData::Lifting { .. } | StateData::Flying { .. } => Motion {
                position: motion.position + clamp,
                velocity: motion.velocity * clock.rate,
                acceleration: motion.acceleration * clock.rate * clock.rate + motion.velocity * clock.easing,
            },
            _ => return,
        };
        vehicle.send_setpoint(t_us, self.pad_offset.added_to(setpoint));
    }
}
