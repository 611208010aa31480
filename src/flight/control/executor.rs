//! The [`Executor`] plays the plan in force: it runs the fleet's clock, stops it for holds, and asks for decisions.
//!
//! It knows nothing of single drones. The supervisor tells it what has gone wrong and how fast the drones can follow.

use std::sync::Arc;

use ugs_plan::RateLimits;

use super::active_plan::{ActivePlan, Site};
use super::aircraft::{LatchOrder, Trouble};
use super::clock::{ClockMode, FleetClock};
use super::decisions::{Decisions, Ticket};
use super::holds::{ClearedBy, HoldCause, HoldChange, Holds, WaitingFor};
use super::time::elapsed_s;

/// The clock advances by no more than this in one tick, so that references do not jump after the computer has stalled.
const LONGEST_STEP_S: f64 = 0.3;

pub struct Executor {
    site: Arc<Site>,
    t_us: u64,
    active: Arc<ActivePlan>,
    clock: FleetClock,
    rate_limits: RateLimits,
    holds: Holds,
    decisions: Decisions,
}

impl Executor {
    /// At the start of the plan.
    pub fn new(t_us: u64, site: Arc<Site>, active: Arc<ActivePlan>) -> Self {
        let clock = FleetClock::forward(0.0, active.plan.battery_change_s().unwrap_or(f64::INFINITY));
        let (rate_limits, holds, decisions) = Default::default();
        Self { site, t_us, active, clock, rate_limits, holds, decisions }
    }

    /// After a restart: paused at a mission time, and holding for the roll call and for a decision.
    pub fn restarted(t_us: u64, site: Arc<Site>, active: Arc<ActivePlan>, mission_s: f64) -> Self {
        let mut this = Self { clock: FleetClock::paused(mission_s, 0.0), ..Self::new(t_us, site, active) };
        this.hold(HoldCause::RollCall);
        this.interrupt(HoldCause::Restart);
        this
    }

    pub fn site(&self) -> &Arc<Site> {
        &self.site
    }

    /// The time of the present tick.
    pub fn t_us(&self) -> u64 {
        self.t_us
    }

    pub fn active(&self) -> &Arc<ActivePlan> {
        &self.active
    }

    pub fn clock(&self) -> &FleetClock {
        &self.clock
    }

    pub fn mission_s(&self) -> f64 {
        self.clock.mission_s()
    }

    pub fn holds(&self) -> &Holds {
        &self.holds
    }

    pub fn decisions(&self) -> &Decisions {
        &self.decisions
    }

    /// Begins a tick by running the clock. Returns the time since the last tick.
    pub fn advance(&mut self, t_us: u64) -> f64 {
        let dt_s = elapsed_s(self.t_us, t_us);
        self.t_us = t_us.max(self.t_us);
        self.clock.run(dt_s.min(LONGEST_STEP_S));
        dt_s
    }

    /// Holds the fleet until the cause is cleared.
    pub fn hold(&mut self, cause: HoldCause) {
        self.holds.raise(self.t_us, cause);
    }

    /// Clears the cause of one severity.
    pub fn clear(&mut self, cleared_by: ClearedBy) {
        self.holds.clear(cleared_by);
    }

    /// Holds the fleet at once, until a new decision has been made.
    pub fn interrupt(&mut self, cause: HoldCause) {
        self.decisions.void();
        self.decisions.need();
        self.hold(cause);
    }

    /// Brings the fleet gently to rest for a new decision, without a hold.
    pub fn reconsider(&mut self) {
        self.decisions.void();
        self.clock.stop_soon();
    }

    /// Drops any decision that is being made, because what it rests on has changed.
    pub fn void_decision(&mut self) {
        self.decisions.void();
    }

    /// Starts the count towards the hold limit again.
    pub fn reset_waited(&mut self) {
        self.holds.reset_waited();
    }

    /// Starts both counts again that end a flight which makes no progress: of time held, and of decisions.
    pub fn start_afresh(&mut self) {
        self.holds.reset_waited();
        self.decisions.start_afresh();
    }

    /// How long the present hold counts as having lasted, against the hold limit.
    pub fn held_s(&self) -> f64 {
        self.holds.lasted_s(ClearedBy::ByOperator, self.t_us).unwrap_or(self.holds.waited_s())
    }

    /// Asks for a decision if the clock has reached the end of its segment.
    pub fn check_arrival(&mut self) {
        if self.clock.has_arrived() {
            self.decisions.need();
        }
    }

    /// Takes the drones' oldest trouble. Returns the cause that is in force, and what it asks of the drones' latches.
    pub fn review_holds(&mut self, trouble: Option<(u8, Trouble)>) -> (Option<HoldCause>, LatchOrder) {
        let cause = self.holds.review(self.t_us, trouble);
        let order = self.holds.latch_order(self.t_us, cause.as_ref(), &self.decisions);
        (cause, order)
    }

    /// Begins, continues or ends the hold. One that begins stops the clock at once.
    pub fn step_hold(&mut self, cause: Option<HoldCause>, ready: bool) -> Option<HoldChange> {
        let change = self.holds.step(self.t_us, cause, ready);
        if matches!(change, Some(HoldChange::Began(_))) {
            self.clock.freeze();
        }
        change
    }

    /// Ends a tick by easing the clock towards `rate`, or less if the routes demand it. It does not pass `gate_s`.
    pub fn steer(&mut self, dt_s: f64, rate: f64, gate_s: f64) {
        let dt_s = dt_s.min(LONGEST_STEP_S);
        self.clock.steer(dt_s, rate.min(self.rate_limits.at(self.clock.now_s)), gate_s);
        self.holds.wait(dt_s);
        if self.decisions.fly(dt_s * self.clock.rate, self.clock.mode == ClockMode::Forward) {
            self.holds.reset_waited();
        }
    }

    /// Whether a decision is wanted, and the clock has stopped for it.
    pub fn is_decision_due(&self) -> bool {
        self.decisions.is_due(self.t_us) && self.clock.rate <= 0.0
    }

    /// Opens a request for a decision. None while too many are being worked out.
    pub fn ask(&mut self, urgent: bool) -> Option<Ticket> {
        self.decisions.ask(self.t_us, urgent)
    }

    /// Whether the answer to a request still counts.
    pub fn accept(&mut self, ticket: Ticket) -> bool {
        self.decisions.accept(ticket)
    }

    pub fn retry_later(&mut self) {
        self.decisions.retry_later(self.t_us);
    }

    /// Holds because a decision found no way on, and asks again shortly.
    pub fn wait_for(&mut self, what: WaitingFor, why: String) {
        self.retry_later();
        self.hold(HoldCause::Waiting(what, why));
    }

    /// Begins the segment of a decision, which ends the hold that waited for it.
    pub fn begin(&mut self, active: Arc<ActivePlan>, clock: FleetClock, rate_limits: RateLimits, evasion: Evasion) {
        (self.active, self.clock, self.rate_limits) = (active, clock, rate_limits);
        self.holds.clear(ClearedBy::ByDecision);
        self.decisions.carried_out(evasion.steps_aside, evasion.has_lost_drone);
    }
}

/// What a new segment has to do with lost drones.
pub struct Evasion {
    /// The segment moves drones out of a lost drone's airspace.
    pub steps_aside: bool,
    /// Some lost drone has airspace reserved.
    pub has_lost_drone: bool,
}
