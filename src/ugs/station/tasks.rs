//! [`Tasks`]: a station's slow work, done beside its ticks.

use std::sync::mpsc;

use ugs_sim::Thinking;

use super::core::{Answer, Task};

pub struct Tasks {
    answers: (mpsc::Sender<Answer>, mpsc::Receiver<Answer>),
    /// In a simulation: answers that have been worked out, each with when it is to seem ready.
    delayed: Vec<(u64, Answer)>,
}

impl Tasks {
    pub fn new() -> Self {
        Self { answers: mpsc::channel(), delayed: Vec::new() }
    }

    /// On a thread of its own, so that it waits for no earlier task.
    pub fn spawn(&self, task: Task) {
        let (answers, failure) = (self.answers.0.clone(), task.failure());
        let run = move || drop(answers.send(task.run()));
        if let Err(cause) = std::thread::Builder::new().name("decision".into()).spawn(run) {
            tracing::error!(%cause, "no thread for a task");
            let _ = self.answers.0.send(failure);
        }
    }

    /// On the spot, so that a seed decides the whole flight. The answer comes as late as the simulation says.
    pub fn simulate(&mut self, t_us: u64, task: Task, thinking: Thinking) {
        let answer = if thinking.fails && task.is_decision() { task.failure() } else { task.run() };
        let delay_s = match &answer {
            Answer::Launch(_) => 0.0,
            Answer::Decision(_, decision) if decision.is_replan() => thinking.replan_s.max(thinking.decision_s),
            Answer::Decision(..) => thinking.decision_s,
        };
        self.delayed.push((t_us + (delay_s * 1e6) as u64, answer));
    }

    pub fn take_answers(&mut self, t_us: u64) -> impl Iterator<Item = Answer> {
        let ready = self.delayed.extract_if(.., move |(ready_us, _)| *ready_us <= t_us);
        ready.map(|(_, answer)| answer).chain(self.answers.1.try_iter())
    }
}
