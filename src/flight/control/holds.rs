//! [`Holds`] keeps the reasons for which the fleet stands still. [`HoldCause::rule`] is a table with a row for each
//! cause: what clears it, its deadline and the advice to the operator. The most severe cause is in force.
//!
//! To latch a hold is to put the drones in their autopilots' own hold mode as well, besides freezing their setpoints.

use std::collections::BTreeMap;

use super::aircraft::{LatchOrder, Timeout, Trouble};
use super::decisions::Decisions;
use super::time::elapsed_s;

/// A hold that lasts this long is latched with the autopilot's own hold; an operator's, much sooner.
const LATCH_S: f64 = 10.0;
const OPERATOR_LATCH_S: f64 = 1.0;
/// For this long into a hold, a drone that is at rest may only be at the peak of its overshoot.
const OVERSHOOT_S: f64 = 5.0;
/// The fleet goes on once nothing has been wrong for this long, and the judge has caught up or had its time.
const CALM_S: f64 = 0.5;
const JUDGE_LAG_S: f64 = 3.0;

#[derive(Debug, Clone, PartialEq)]
pub enum HoldCause {
    Operator,
    Sighting(u8),
    /// This drone's rangefinder finds the ground so many metres nearer than the map has it.
    GroundTooNear(u8, f64),
    /// A line broke, and the mission leaves the choice to the operator.
    GapForOperator,
    /// The station has restarted, and waits to hear from each drone.
    RollCall,
    Trouble(u8, Trouble),
    /// A line broke, and the ground is to be swept again.
    Gap,
    /// A drone has left the fleet's command, or come back to it.
    Change(u8, String),
    /// There is no way on yet.
    Waiting(WaitingFor, String),
    /// A route, which the airspace of this silent drone may be blocking.
    Airspace(u8),
    Restart,
}

/// What the fleet waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WaitingFor {
    Drones,
    Route,
    /// A route, while this drone is silent.
    Airspace(u8),
    Decision,
    /// The operator's hold goes on, while only the drones of a look move.
    Resume,
    /// The search cannot pass the drone that looks.
    LookEnd,
}

/// What clears a cause, from the most severe to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ClearedBy {
    ByOperator,
    WhenAllAreHeard,
    WhenTheDroneRecovers,
    ByDecision,
}

/// What happens when a cause has lasted too long.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HoldDeadline {
    /// The fleet returns `recovery.hold_limit_s` after the cause arose.
    Return,
    /// The fleet returns when it has held for that long in all since it last made progress.
    ReturnIfStuck,
    /// The fleet goes on without the drones concerned.
    GoOnWithout,
    /// The next decision ends it.
    None,
}

pub struct HoldRule {
    pub cleared_by: ClearedBy,
    pub deadline: HoldDeadline,
    pub advice: &'static str,
}

impl HoldCause {
    #[rustfmt::skip]
    pub fn rule(&self) -> HoldRule {
        use {ClearedBy::*, HoldDeadline::*};
        const NOTHING_TO_DO: &str = "Nothing to do: the fleet is working out how to go on.";
        let (cleared_by, deadline, advice) = match self {
            Self::Operator => (ByOperator, Return,
                "Resume to go on, or abort to bring the fleet home."),
            Self::Sighting(_) => (ByOperator, Return,
                "Send a drone to look, and close the sighting as found or as a false alarm. Resume goes on with the search."),
            Self::GroundTooNear(..) => (ByOperator, Return,
                "The map may be wrong. Resume only if you see that the drones have room. Abort lets each climb and return by itself."),
            Self::GapForOperator => (ByOperator, Return,
                "Resume to sweep that ground again, or abort to bring the fleet home."),
            Self::RollCall => (WhenAllAreHeard, GoOnWithout, NOTHING_TO_DO),
            Self::Trouble(_, Trouble::Silent | Trouble::SlowLink) => (WhenTheDroneRecovers, GoOnWithout,
                "Check the radio and its antenna. The fleet goes on when the drone is heard, or replaces it."),
            Self::Trouble(_, Trouble::NoPosition(_)) => (WhenTheDroneRecovers, GoOnWithout,
                "Watch the drone: it may land where it is."),
            Self::Trouble(_, Trouble::Inaccurate) => (WhenTheDroneRecovers, GoOnWithout,
                "Check the RTK corrections. The fleet goes on when its accuracy is back, or sends it home."),
            Self::Trouble(_, Trouble::Blind(_)) => (WhenTheDroneRecovers, GoOnWithout,
                "Zoom out, and let go of the gimbal and the rudder. The fleet goes on when the drone sees again, or relieves it."),
            Self::Trouble(..) => (WhenTheDroneRecovers, GoOnWithout,
                "The fleet goes on when the drone follows again, or sends it home."),
            Self::Waiting(WaitingFor::Drones, _) => (ByDecision, ReturnIfStuck,
                "Stand a landed drone on its pad with a fresh battery, take back one that waits for your word, or abort."),
            Self::Waiting(WaitingFor::Airspace(_), _) => (ByDecision, ReturnIfStuck,
                "Look for the silent drone. If you see that it is down, release it; or abort to bring the fleet home."),
            Self::Waiting(WaitingFor::Route | WaitingFor::Decision, _) => (ByDecision, ReturnIfStuck,
                "The fleet keeps trying. Abort to bring it home."),
            Self::Waiting(WaitingFor::Resume, _) => (ByDecision, ReturnIfStuck,
                "Resume to let the others search on, or abort to bring all home."),
            Self::Waiting(WaitingFor::LookEnd, _) => (ByDecision, ReturnIfStuck,
                "End the look to let the search go on."),
            Self::Airspace(_) => (ByDecision, None,
                "The fleet goes round that drone, or waits until it has passed."),
            Self::Gap | Self::Change(..) | Self::Restart => (ByDecision, None, NOTHING_TO_DO),
        };
        HoldRule { cleared_by, deadline, advice }
    }

    pub fn drone(&self) -> Option<u8> {
        match *self {
            Self::Sighting(id) | Self::Trouble(id, _) | Self::Change(id, _) | Self::Airspace(id) => Some(id),
            Self::GroundTooNear(id, _) | Self::Waiting(WaitingFor::Airspace(id), _) => Some(id),
            _ => None,
        }
    }

    pub fn why(&self) -> String {
        match self {
            Self::Operator => "the operator asked for a hold".into(),
            Self::Sighting(id) => format!("drone {id} reported a sighting"),
            Self::GroundTooNear(id, short_m) => {
                format!("drone {id} measures the ground {short_m:.0} m nearer than the map has it")
            }
            Self::Gap | Self::GapForOperator => "a line opened, so someone may have slipped through".into(),
            Self::Trouble(id, trouble) => format!("drone {id} {trouble}"),
            Self::Change(id, why) => format!("drone {id} {why}"),
            Self::Waiting(_, why) => why.clone(),
            Self::Airspace(id) => format!("drone {id} is not under command and may be in the way"),
            Self::RollCall | Self::Restart => "the ground station has restarted".into(),
        }
    }

    /// The cause that is shown while an operator's hold goes on beside a look.
    pub fn beside_a_look() -> Self {
        Self::Waiting(WaitingFor::Resume, "the search is held while a drone looks".into())
    }

    /// Whether it ends in a return if nothing else ends it.
    pub fn is_limited(&self) -> bool {
        matches!(self.rule().deadline, HoldDeadline::Return | HoldDeadline::ReturnIfStuck)
    }
}

/// How the hold has changed in a tick.
#[derive(Debug, Clone, PartialEq)]
pub enum HoldChange {
    Began(HoldCause),
    /// The hold goes on, for a new cause that ends in a return if it lasts.
    Changed(HoldCause),
    Ended,
}

#[derive(Debug, Default)]
pub struct Holds {
    /// The latest cause of each severity, and when it arose.
    causes: BTreeMap<ClearedBy, (HoldCause, u64)>,
    /// The cause that stopped the fleet last, and when it stopped. It stays after the cause has cleared, until the
    /// fleet is ready to go on.
    current: Option<(HoldCause, u64)>,
    /// The last reason that the operator was given.
    told: String,
    /// When there was last a cause that no decision can end.
    troubled_us: u64,
    /// The time spent in holds other than the operator's since the fleet last made progress.
    waited_s: f64,
}

impl Holds {
    pub fn raise(&mut self, t_us: u64, cause: HoldCause) {
        let cleared_by = cause.rule().cleared_by;
        // What waits to be judged must not be hidden behind a later hold, unless that is about the drones' safety.
        let waits = |earlier: &&HoldCause| matches!(earlier, HoldCause::GapForOperator | HoldCause::GroundTooNear(..));
        let earlier = self.cause(cleared_by).filter(waits).filter(|_| !matches!(cause, HoldCause::GroundTooNear(..)));
        let cause = earlier.cloned().unwrap_or(cause);
        self.causes.insert(cleared_by, (cause, t_us));
    }

    pub fn clear(&mut self, cleared_by: ClearedBy) {
        self.causes.remove(&cleared_by);
    }

    pub fn cause(&self, cleared_by: ClearedBy) -> Option<&HoldCause> {
        self.causes.get(&cleared_by).map(|(cause, _)| cause)
    }

    pub fn lasted_s(&self, cleared_by: ClearedBy, t_us: u64) -> Option<f64> {
        self.causes.get(&cleared_by).map(|(_, since_us)| elapsed_s(*since_us, t_us))
    }

    pub fn needs_operator(&self) -> bool {
        self.causes.contains_key(&ClearedBy::ByOperator)
    }

    pub fn in_roll_call(&self) -> bool {
        self.causes.contains_key(&ClearedBy::WhenAllAreHeard)
    }

    pub fn is_roll_call_over(&self, t_us: u64) -> bool {
        self.lasted_s(ClearedBy::WhenAllAreHeard, t_us).is_some_and(|lasted_s| lasted_s >= Timeout::RollCall.s())
    }

    /// The present hold's cause, and when the fleet stopped.
    pub fn current(&self) -> Option<&(HoldCause, u64)> {
        self.current.as_ref()
    }

    pub fn is_held(&self) -> bool {
        self.current.is_some()
    }

    /// Takes the trouble that has lasted longest, and gives the cause that is in force.
    pub fn review(&mut self, t_us: u64, trouble: Option<(u8, Trouble)>) -> Option<HoldCause> {
        self.clear(ClearedBy::WhenTheDroneRecovers);
        trouble.into_iter().for_each(|(id, trouble)| self.raise(t_us, HoldCause::Trouble(id, trouble)));
        let (&cleared_by, (cause, _)) = self.causes.first_key_value()?;
        if cleared_by != ClearedBy::ByDecision {
            self.troubled_us = t_us;
        }
        Some(cause.clone())
    }

    /// Whether the drones are to be latched. While the fleet waits only for a decision it stays unlatched, so that it
    /// can obey an abort at once.
    pub fn latch_order(&self, t_us: u64, cause: Option<&HoldCause>, decisions: &Decisions) -> LatchOrder {
        let held_s = self.current.as_ref().map_or(f64::NEG_INFINITY, |(_, since_us)| elapsed_s(*since_us, t_us));
        match cause {
            None => LatchOrder::Release,
            Some(cause) if cause.rule().cleared_by == ClearedBy::ByDecision && !decisions.is_retrying() => {
                if decisions.is_slow(t_us) { LatchOrder::Release } else { LatchOrder::Keep }
            }
            _ if held_s < if self.needs_operator() { OPERATOR_LATCH_S } else { LATCH_S } => LatchOrder::Keep,
            _ => LatchOrder::Latch { settling: held_s < OVERSHOOT_S },
        }
    }

    /// Begins or continues a hold for `cause`. Without a cause, the hold ends once the fleet is `ready`.
    pub fn step(&mut self, t_us: u64, cause: Option<HoldCause>, ready: bool) -> Option<HoldChange> {
        let Some(cause) = cause else { return self.current.take_if(|_| ready).map(|_| HoldChange::Ended) };
        let held_us = self.current.as_ref().map(|(_, since_us)| *since_us);
        self.current = Some((cause.clone(), held_us.unwrap_or(t_us)));
        if held_us.is_some() && !(cause.is_limited() && self.told != cause.why()) {
            return None;
        }
        self.told = cause.why();
        Some(if held_us.is_none() { HoldChange::Began(cause) } else { HoldChange::Changed(cause) })
    }

    /// Whether nothing has been wrong for a moment, and the judge has caught up with the last trouble or has had its
    /// time.
    pub fn is_calm(&self, t_us: u64, judged_us: u64) -> bool {
        let calm_s = elapsed_s(self.troubled_us, t_us);
        calm_s >= CALM_S && (judged_us >= self.troubled_us || calm_s >= JUDGE_LAG_S)
    }

    /// Counts a tick towards the hold limit.
    pub fn wait(&mut self, dt_s: f64) {
        if self.is_held() && !self.needs_operator() {
            self.waited_s += dt_s;
        }
    }

    pub fn waited_s(&self) -> f64 {
        self.waited_s
    }

    pub fn reset_waited(&mut self) {
        self.waited_s = 0.0;
    }
}
