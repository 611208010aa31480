//! [`Holds`]: why the fleet stands still. Each [`Cause`] has one row of a table, and the most severe is in force.

use std::collections::BTreeMap;

use super::aircraft::{LatchOrder, Trouble};
use super::decisions::Decisions;
use super::elapsed_s;

/// A hold that lasts this long is latched with the autopilot's own hold; an operator's, much sooner.
const LATCH_S: f64 = 10.0;
const OPERATOR_LATCH_S: f64 = 1.0;
const SETTLING_S: f64 = 5.0;
/// The fleet goes on once nothing has been wrong for this long, and the judge has caught up or had its time.
const CALM_S: f64 = 0.5;
const JUDGE_LAG_S: f64 = 3.0;
/// How long the drones get to be heard after a restart, and to come to rest. One that waits on the ground disarms within this.
const ROLL_CALL_S: f64 = 15.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Cause {
    Operator,
    Sighting(u8),
    /// A line broke, and the mission leaves the choice to the operator.
    GapToJudge,
    RollCall,
    Trouble(u8, Trouble),
    Gap,
    /// A drone has left the fleet's command, or come back to it.
    Change(u8, String),
    /// There is no way on yet.
    Waiting(Want, String),
    Airspace(u8),
    Restart,
}

/// What the fleet waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Want {
    Drones,
    Route,
    /// A route, while this drone is silent.
    Airspace(u8),
    Decision,
}

/// What clears a cause, from the most severe to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Clears {
    ByOperator,
    WhenAllAreHeard,
    WhenTheDroneRecovers,
    ByDecision,
}

/// What happens when a cause has lasted too long.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Deadline {
    /// The fleet returns `recovery.hold_limit_s` after the cause arose.
    Return,
    /// It returns when it has waited that long in all, with no headway.
    ReturnIfStuck,
    /// It goes on without the drones concerned.
    GoOnWithout,
    /// The next decision ends it.
    None,
}

pub struct Rule {
    pub clears: Clears,
    pub deadline: Deadline,
    pub advice: &'static str,
}

impl Cause {
    #[rustfmt::skip]
    pub fn rule(&self) -> Rule {
        use {Clears::*, Deadline::*};
        const NOTHING_TO_DO: &str = "Nothing to do: the fleet is working out how to go on.";
        let (clears, deadline, advice) = match self {
            Self::Operator => (ByOperator, Return,
                "Resume to go on, or abort to bring the fleet home."),
            Self::Sighting(_) => (ByOperator, Return,
                "Look at the sighting. Resume to go on, or abort to bring the fleet home."),
            Self::GapToJudge => (ByOperator, Return,
                "Resume to sweep that ground again, or abort to bring the fleet home."),
            Self::RollCall => (WhenAllAreHeard, GoOnWithout, NOTHING_TO_DO),
            Self::Trouble(_, Trouble::Silent) => (WhenTheDroneRecovers, GoOnWithout,
                "Check the radio and its antenna. The fleet goes on when the drone is heard, or replaces it."),
            Self::Trouble(_, Trouble::NoPosition(_)) => (WhenTheDroneRecovers, GoOnWithout,
                "Watch the drone: it may land where it is."),
            Self::Trouble(_, Trouble::Inaccurate) => (WhenTheDroneRecovers, GoOnWithout,
                "Check the RTK corrections. The fleet goes on when its accuracy is back, or sends it home."),
            Self::Trouble(_, Trouble::Blind(_)) => (WhenTheDroneRecovers, GoOnWithout,
                "Zoom out, and let go of the gimbal. The fleet goes on when the drone sees again, or relieves it."),
            Self::Trouble(..) => (WhenTheDroneRecovers, GoOnWithout,
                "The fleet goes on when the drone follows again, or sends it home."),
            Self::Waiting(Want::Drones, _) => (ByDecision, ReturnIfStuck,
                "Stand a landed drone on its pad with a fresh battery, or abort to bring the fleet home."),
            Self::Waiting(Want::Airspace(_), _) => (ByDecision, ReturnIfStuck,
                "Look for the silent drone. If you see that it is down, release it; or abort to bring the fleet home."),
            Self::Waiting(Want::Route | Want::Decision, _) => (ByDecision, ReturnIfStuck,
                "The fleet keeps trying. Abort to bring it home."),
            Self::Airspace(_) => (ByDecision, None,
                "The fleet goes round that drone, or waits until it has passed."),
            Self::Gap | Self::Change(..) | Self::Restart => (ByDecision, None, NOTHING_TO_DO),
        };
        Rule { clears, deadline, advice }
    }

    pub fn drone(&self) -> Option<u8> {
        match *self {
            Self::Sighting(id) | Self::Trouble(id, _) | Self::Change(id, _) | Self::Airspace(id) => Some(id),
            Self::Waiting(Want::Airspace(id), _) => Some(id),
            _ => None,
        }
    }

    pub fn why(&self) -> String {
        match self {
            Self::Operator => "the operator asked for a hold".into(),
            Self::Sighting(id) => format!("drone {id} reported a sighting"),
            Self::Gap | Self::GapToJudge => "a line opened, so someone may have slipped through".into(),
            Self::Trouble(id, trouble) => format!("drone {id} {trouble}"),
            Self::Change(id, why) => format!("drone {id} {why}"),
            Self::Waiting(_, why) => why.clone(),
            Self::Airspace(id) => format!("drone {id} is not under command and may be in the way"),
            Self::RollCall | Self::Restart => "the ground station has restarted".into(),
        }
    }

    /// Whether it ends in a return if nothing else ends it.
    pub fn is_limited(&self) -> bool {
        matches!(self.rule().deadline, Deadline::Return | Deadline::ReturnIfStuck)
    }
}

/// What a hold's tick has to tell.
#[derive(Debug, Clone, PartialEq)]
pub enum News {
    Began(Cause),
    /// A long wait has grown out of another hold.
    Changed(Cause),
    Ended,
}

#[derive(Debug, Default)]
pub struct Holds {
    /// The latest cause of each severity, and when it arose.
    causes: BTreeMap<Clears, (Cause, u64)>,
    /// The cause that stopped the fleet last, and when it stopped. It outlasts its cause until the fleet is ready.
    current: Option<(Cause, u64)>,
    /// The last reason that the operator was given.
    told: String,
    /// When there was last a cause that no decision can end.
    troubled_us: u64,
    /// Time spent holding, but not for the operator, since the fleet last made headway.
    waited_s: f64,
}

impl Holds {
    pub fn raise(&mut self, t_us: u64, cause: Cause) {
        let clears = cause.rule().clears;
        // A gap that waits to be judged must not be hidden behind a later hold.
        let cause = if self.cause(clears) == Some(&Cause::GapToJudge) { Cause::GapToJudge } else { cause };
        self.causes.insert(clears, (cause, t_us));
    }

    /// Whether there was such a cause.
    pub fn clear(&mut self, clears: Clears) -> bool {
        self.causes.remove(&clears).is_some()
    }

    pub fn cause(&self, clears: Clears) -> Option<&Cause> {
        self.causes.get(&clears).map(|(cause, _)| cause)
    }

    pub fn lasted_s(&self, clears: Clears, t_us: u64) -> Option<f64> {
        self.causes.get(&clears).map(|(_, since_us)| elapsed_s(*since_us, t_us))
    }

    pub fn needs_operator(&self) -> bool {
        self.causes.contains_key(&Clears::ByOperator)
    }

    pub fn in_roll_call(&self) -> bool {
        self.causes.contains_key(&Clears::WhenAllAreHeard)
    }

    pub fn is_roll_call_over(&self, t_us: u64) -> bool {
        self.lasted_s(Clears::WhenAllAreHeard, t_us).is_some_and(|lasted_s| lasted_s >= ROLL_CALL_S)
    }

    /// With when the fleet stopped.
    pub fn current(&self) -> Option<&(Cause, u64)> {
        self.current.as_ref()
    }

    pub fn is_held(&self) -> bool {
        self.current.is_some()
    }

    /// Takes the trouble that has lasted longest, and gives the cause that is in force.
    pub fn review(&mut self, t_us: u64, trouble: Option<(u8, Trouble)>) -> Option<Cause> {
        self.clear(Clears::WhenTheDroneRecovers);
        trouble.into_iter().for_each(|(id, trouble)| self.raise(t_us, Cause::Trouble(id, trouble)));
        let (&clears, (cause, _)) = self.causes.first_key_value()?;
        if clears != Clears::ByDecision {
            self.troubled_us = t_us;
        }
        Some(cause.clone())
    }

    /// While a decision is all that the fleet waits for, it stays unlatched, to obey an abort at once.
    pub fn latch_order(&self, t_us: u64, cause: Option<&Cause>, decisions: &Decisions) -> LatchOrder {
        let held_s = self.current.as_ref().map_or(f64::NEG_INFINITY, |(_, since_us)| elapsed_s(*since_us, t_us));
        match cause {
            None => LatchOrder::Release,
            Some(cause) if cause.rule().clears == Clears::ByDecision && !decisions.is_retrying() => {
                if decisions.is_slow(t_us) { LatchOrder::Release } else { LatchOrder::Keep }
            }
            _ if held_s < if self.needs_operator() { OPERATOR_LATCH_S } else { LATCH_S } => LatchOrder::Keep,
            _ => LatchOrder::Latch { settling: held_s < SETTLING_S },
        }
    }

    /// Holds for a cause. Without one, the hold ends if the fleet is `ready`.
    pub fn step(&mut self, t_us: u64, cause: Option<Cause>, ready: bool) -> Option<News> {
        let Some(cause) = cause else { return self.current.take_if(|_| ready).map(|_| News::Ended) };
        let held_us = self.current.as_ref().map(|(_, since_us)| *since_us);
        self.current = Some((cause.clone(), held_us.unwrap_or(t_us)));
        if held_us.is_some() && !(cause.is_limited() && self.told != cause.why()) {
            return None;
        }
        self.told = cause.why();
        Some(if held_us.is_none() { News::Began(cause) } else { News::Changed(cause) })
    }

    pub fn is_calm(&self, t_us: u64, judged_us: u64) -> bool {
        let calm_s = elapsed_s(self.troubled_us, t_us);
        calm_s >= CALM_S && (judged_us >= self.troubled_us || calm_s >= JUDGE_LAG_S)
    }

    pub fn wait(&mut self, dt_s: f64) {
        if self.is_held() && !self.needs_operator() {
            self.waited_s += dt_s;
        }
    }

    pub fn waited_s(&self) -> f64 {
        self.waited_s
    }

    pub fn renew_patience(&mut self) {
        self.waited_s = 0.0;
    }
}
