//! Runs preflight by itself, as `ugs check` does. Nothing is armed.

use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_flight::control::Site;
use ugs_flight::preflight::{PreflightReport, WriteScope};
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::core::StationStage;
use super::flight::Flight;

/// `on_table` sees each parameter's old value before the new one is sent, and an error from it ends the check. The
/// table is returned with the planner's refusal, if there was one.
pub fn check(
    mission: Mission,
    simulated: bool,
    writes: WriteScope,
    mut on_table: impl FnMut(&PreflightReport) -> Result<()>,
) -> Result<(PreflightReport, Option<Error>)> {
    if !simulated {
        crate::link::require_links(&mission)?;
        mission.require_maps()?;
    }
    let environment = Arc::new(Environment::build(&mission)?);
    let site = Site::new(mission, environment)?;
    let mut flight = if simulated {
        let options =
            ugs_sim::Options { stock_parameters: writes == WriteScope::Profile, ..ugs_sim::Options::default() };
        Flight::simulated(site, writes, options)?
    } else {
        Flight::real(site, writes)?
    };
    while flight.station.stage() == StationStage::Checking {
        flight.wait();
        flight.listen();
        on_table(flight.station.table())?;
        flight.speak();
    }
    Ok((flight.station.table().clone(), flight.station.no_plan().cloned()))
}
