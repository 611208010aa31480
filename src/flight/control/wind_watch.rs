//! [`WindWatch`] notices when the wind slows a crossover by more than the time that it has in hand. The fleet then stops
//! for a plan that allows for that wind, before a gap opens.

use ugs_plan::{Pattern, Wind};

use super::aircraft::Aircraft;
use super::clock::ClockMode;
use super::clock_limits::delay_between_s;
use super::executor::Executor;
use super::time::microseconds;
use crate::vehicle::Vehicle;

/// The delay is worked out over this much of the sweep, which is about one pass.
const AHEAD_S: f64 = 60.0;
/// A plan for the wind is asked for no sooner than this before the sweep, by when the drones have learnt their drag.
const BEFORE_THE_SWEEP_S: f64 = 3.0;
/// After one has been asked for, it is not asked for again for this long.
const PAUSE_S: f64 = 45.0;
/// A wind that takes less of a drone's tilt in a hover is not planned for.
const LEAST_HOVER_TILT: f64 = 0.25;

#[derive(Debug, Default)]
pub struct WindWatch {
    next_us: u64,
    /// The plan in force is too quick for the wind.
    is_due: bool,
}

impl WindWatch {
    /// Returns whether a new plan has just become due.
    pub fn watch(&mut self, executor: &Executor, aircraft: &[Aircraft], fleet: &[Vehicle]) -> bool {
        let (plan, clock) = (&executor.active().plan, executor.clock());
        let (from_s, end_s) =
            (clock.now_s.max(plan.sweep_start_s), plan.battery_change_s().unwrap_or(plan.sweep_end_s));
        let is_due = plan.summary.pattern == Pattern::Crossover
            && !plan.summary.is_survey
            && clock.mode == ClockMode::Forward
            && executor.t_us() >= self.next_us
            && from_s <= clock.now_s + BEFORE_THE_SWEEP_S
            && strongest(aircraft, fleet).is_some()
            && delay_between_s(aircraft, fleet, [from_s, end_s.min(from_s + AHEAD_S)])
                > plan.summary.in_hand_s.unwrap_or(0.0);
        if is_due {
            (self.is_due, self.next_us) = (true, executor.t_us() + microseconds(PAUSE_S));
        }
        is_due
    }

    pub fn is_due(&self) -> bool {
        self.is_due
    }

    /// A decision has been carried out.
    pub fn settle(&mut self) {
        self.is_due = false;
    }
}

/// The estimate of the flying drone that has to lean the most, unless the wind is light.
pub fn strongest(aircraft: &[Aircraft], fleet: &[Vehicle]) -> Option<Wind> {
    let flying = aircraft.iter().zip(fleet).filter(|(aircraft, vehicle)| aircraft.is_guided() && !vehicle.on_ground());
    let tilts = flying.map(|(_, vehicle)| (vehicle.wind().hover_tilt().length(), vehicle.wind().estimate()));
    tilts.filter(|(tilt, _)| *tilt > LEAST_HOVER_TILT).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, wind)| wind)
}
