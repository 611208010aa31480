//! `--after` and `--pause-min`, with which `ugs plan` and `ugs fly` go on from earlier flights.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_base::text::timestamp;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::{Plan, Planner};

use super::output::{Output, minutes};
use crate::last_seen::now_us;
use crate::record::EarlierFlights;
use crate::station::GoingOn;

/// A week.
const LONGEST_PAUSE_MIN: f64 = 10_080.0;

#[derive(clap::Args)]
pub struct AfterArgs {
    /// Search only what the flight in this folder has left; may be given again
    #[arg(long, value_name = "DIR")]
    pub after: Vec<PathBuf>,
    /// The minutes since the last of those flights ended [default: by the clock; 0 after a simulated flight]
    #[arg(long, value_name = "N", requires = "after", value_parser = pause_min, allow_negative_numbers = true)]
    pub pause_min: Option<f64>,
}

/// The earlier flights, and the time at which the new one begins.
pub struct After {
    pub earlier: Arc<EarlierFlights>,
    pub start_us: u64,
}

impl AfterArgs {
    pub fn earlier_flights(&self) -> Result<Option<EarlierFlights>> {
        (!self.after.is_empty()).then(|| EarlierFlights::open(&self.after)).transpose()
    }

    /// The mission's map, and the earlier flights if any are named.
    pub fn open(&self, mission: &Mission) -> Result<(Environment, Option<After>)> {
        let mut environment = Environment::build(mission)?;
        let Some(earlier) = self.earlier_flights()? else { return Ok((environment, None)) };
        earlier.leave_out_their_other_ground(&mut environment);
        let start_us = match self.pause_min {
            Some(pause_min) => earlier.ended_us + (60e6 * pause_min) as u64,
            None if earlier.is_simulated() => earlier.ended_us,
            None => now_us(),
        };
        Ok((environment, Some(After { earlier: Arc::new(earlier), start_us })))
    }

    /// The same for a real flight, which takes the pause from the clock and rests on no simulation.
    pub fn open_for_real_flight(&self, mission: &Mission) -> Result<(Environment, Option<After>)> {
        if self.pause_min.is_some() {
            let remedy = "Leave it out: a real flight takes the pause from the clock.";
            return Err(Error::BadInput(format!("`--pause-min` is only for `ugs plan` and `--sim`\n  {remedy}")));
        }
        let (environment, after) = self.open(mission)?;
        after.iter().try_for_each(|after| after.earlier.require_real())?;
        Ok((environment, after))
    }
}

impl After {
    /// None if the clock reads earlier than their end.
    fn pause_s(&self) -> Option<f64> {
        self.start_us.checked_sub(self.earlier.ended_us).map(|pause_us| pause_us as f64 / 1e6)
    }

    /// Says what the new flight goes on from.
    pub fn words(&self) -> String {
        let flights = match self.earlier.count() {
            1 => "1 flight, which".into(),
            count => format!("{count} flights, the last of which"),
        };
        let ended = format!("{flights} ended at {}", timestamp(self.earlier.ended_us));
        match self.pause_s() {
            Some(pause_s) => format!("{ended}, {:.0} min before this one", pause_s / 60.0),
            None => format!("{ended}. This computer's clock is behind that, so the pause counts as endless"),
        }
    }

    /// The plan of `ugs plan` for a fleet of this size, and the figures for [`Self::report`].
    pub fn plan(&self, planner: &Planner, environment: &Environment, fleet: usize) -> Result<(Plan, Value)> {
        let fleet = planner.starts_and_pads(fleet)?;
        let GoingOn { plan, leftover, whole_sweep_s } =
            GoingOn::plan(planner, environment, &fleet, &self.earlier, self.start_us)?;
        let left = leftover.contamination();
        let figures = json!({
            "flights": self.earlier.count(),
            "ended": timestamp(self.earlier.ended_us),
            "pause_s": self.pause_s(),
            "left_m2": left.field().area_m2(left.contaminated()).min(plan.summary.searched_m2),
            "whole_sweep_s": whole_sweep_s,
        });
        Ok((plan, figures))
    }

    /// Prints the lines of `ugs plan`, and adds `after` to its result.
    pub fn report(&self, figures: Value, output: Output, result: &mut Value) {
        output.say(format!("  after     {}", self.words()));
        let whole = figures["whole_sweep_s"].as_f64().map_or("is too much for this fleet".into(), |sweep_s| {
            format!("would take a sweep of {}", minutes(sweep_s))
        });
        let left_m2 = figures["left_m2"].as_f64().unwrap_or_default();
        output.say(format!("  left      {left_m2:.0} m² where someone can be by then; all the ground {whole}"));
        result["after"] = figures;
    }
}

fn pause_min(text: &str) -> std::result::Result<f64, String> {
    let minutes = text.parse().ok().filter(|minutes| (0.0..=LONGEST_PAUSE_MIN).contains(minutes));
    minutes.ok_or(format!("give minutes from 0 to {LONGEST_PAUSE_MIN}, without a unit"))
}
