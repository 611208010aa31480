//! Records the cells that were in view at each step, so that a flight can be judged again for a target of another
//! speed. A long flight loses detail, always against the guarantee.

use std::sync::Arc;

use super::cells::Cells;
use super::field::Field;
use super::flood::Contamination;

/// This many runs take 16 MB. Beyond it, steps are joined, and only what stayed in view throughout counts.
const MAX_RUNS: usize = 2_000_000;
/// The range of `target.speed_mps`.
const SPEEDS_MPS: (f64, f64) = (0.001, 1000.0);
/// The search ends when the speed that is ruled out is within this factor of one that is not.
const PRECISION: f64 = 1.15;

#[derive(Clone, Default)]
pub(super) struct ViewHistory {
    /// The cells in view during each step, and the step's length in seconds.
    steps: Vec<(Cells, f64)>,
    shortest_s: f64,
    runs: usize,
}

/// The views of one flight of a day.
pub(super) struct FlightViews {
    pub field: Arc<Field>,
    /// The time between the flight before it and this one.
    pub pause_s: f64,
    pub history: ViewHistory,
}

impl ViewHistory {
    pub fn push(&mut self, seen: Cells, dt_s: f64) {
        self.join(seen, dt_s);
        if self.runs > MAX_RUNS {
            let shortest_s = 2.0 * self.shortest_s.max(0.99 * dt_s.min(1.0));
            let steps = std::mem::replace(self, Self { shortest_s, ..Self::default() }).steps;
            steps.into_iter().for_each(|(seen, dt_s)| self.join(seen, dt_s));
        }
    }

    fn join(&mut self, mut seen: Cells, mut dt_s: f64) {
        if let Some((last, last_s)) = self.steps.pop_if(|(last, last_s)| *last_s < self.shortest_s || *last == seen) {
            self.runs -= last.runs().len();
            (seen, dt_s) = (last.intersection(&seen), last_s + dt_s);
        }
        self.runs += seen.runs().len();
        self.steps.push((seen, dt_s));
    }
}

/// The quickest target that cannot have stayed unseen by these flights, to two figures. None if even one that lay still
/// could.
pub(super) fn proven_speed_mps(flights: &[Arc<FlightViews>]) -> Option<f64> {
    let rules_out = |speed_mps: f64| {
        let mut left: Option<Contamination> = None;
        flights.iter().any(|flight| {
            let FlightViews { field, pause_s, history } = &**flight;
            let everywhere = || Contamination::at_speed(Some(speed_mps), field.clone());
            let carried = left.take().map_or_else(everywhere, |left| left.carried_to(field.clone()));
            let contamination = left.insert(carried);
            contamination.wait(*pause_s);
            history.steps.iter().any(|(seen, dt_s)| {
                contamination.watch(seen.clone(), *dt_s);
                contamination.is_clear()
            })
        })
    };
    let (mut slow_mps, mut fast_mps) = SPEEDS_MPS;
    if !rules_out(slow_mps) {
        return rules_out(0.0).then_some(0.0);
    }
    while fast_mps > PRECISION * slow_mps {
        let middle_mps = two_figures((slow_mps * fast_mps).sqrt());
        *if rules_out(middle_mps) { &mut slow_mps } else { &mut fast_mps } = middle_mps;
    }
    Some(slow_mps)
}

fn two_figures(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}
