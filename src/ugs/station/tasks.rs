//! A [`PlanningTask`] is work too slow for a tick: the launch plan, or a decision in flight. The [`TaskRunner`] runs
//! such tasks beside the ticks.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, mpsc};

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point3;
use ugs_flight::control::{Decision, Site, Situation, Ticket};
use ugs_sim::DecisionFaults;

use super::launch::{After, FleetAccuracy, Launch};

pub enum PlanningTask {
    Launch(Arc<Site>, Vec<(u8, Point3)>, FleetAccuracy, After),
    Decision(Ticket, Box<Situation>),
}

pub enum PlanningResult {
    Launch(Result<Launch>),
    Decision(Ticket, Decision),
}

impl PlanningTask {
    /// Does the work. A panic becomes a failed result, since it must not take the station down with drones in the
    /// air.
    fn run(self) -> PlanningResult {
        let failure = self.failure();
        let work = || match self {
            Self::Launch(site, line_up, accuracy, after) => {
                PlanningResult::Launch(Launch::plan(site, &line_up, accuracy, after))
            }
            Self::Decision(ticket, situation) => PlanningResult::Decision(ticket, situation.decide()),
        };
        catch_unwind(AssertUnwindSafe(work)).unwrap_or(failure)
    }

    fn failure(&self) -> PlanningResult {
        match self {
            Self::Launch(..) => {
                PlanningResult::Launch(Err(Error::Failed("the planner failed; nothing was armed".into())))
            }
            Self::Decision(ticket, _) => PlanningResult::Decision(*ticket, Decision::failed()),
        }
    }

    fn is_decision(&self) -> bool {
        matches!(self, Self::Decision(..))
    }
}

pub struct TaskRunner {
    answers: (mpsc::Sender<PlanningResult>, mpsc::Receiver<PlanningResult>),
    /// In a simulation: answers that have been worked out, each with when it is to seem ready.
    delayed: Vec<(u64, PlanningResult)>,
}

impl TaskRunner {
    pub fn new() -> Self {
        Self { answers: mpsc::channel(), delayed: Vec::new() }
    }

    /// Runs a task on a thread of its own, so that it waits for no earlier one.
    pub fn spawn(&self, task: PlanningTask) {
        let (answers, failure) = (self.answers.0.clone(), task.failure());
        let run = move || drop(answers.send(task.run()));
        if let Err(cause) = std::thread::Builder::new().name("decision".into()).spawn(run) {
            tracing::error!(%cause, "no thread for a task");
            let _ = self.answers.0.send(failure);
        }
    }

    /// Runs a task at once, so that a seed decides the whole flight, and holds its result back for as long as the
    /// simulation says.
    pub fn simulate(&mut self, t_us: u64, task: PlanningTask, thinking: DecisionFaults) {
        let answer = if thinking.fails && task.is_decision() { task.failure() } else { task.run() };
        let delay_s = match &answer {
            PlanningResult::Launch(_) => 0.0,
            PlanningResult::Decision(_, decision) if decision.is_replan() => thinking.replan_s.max(thinking.decision_s),
            PlanningResult::Decision(..) => thinking.decision_s,
        };
        self.delayed.push((t_us + (delay_s * 1e6) as u64, answer));
    }

    pub fn take_answers(&mut self, t_us: u64) -> impl Iterator<Item = PlanningResult> {
        let ready = self.delayed.extract_if(.., move |(ready_us, _)| *ready_us <= t_us);
        ready.map(|(_, answer)| answer).chain(self.answers.1.try_iter())
    }
}
