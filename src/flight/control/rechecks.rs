//! [`Rechecks`] runs preflight again, during the flight, for each landed drone that is to fly again.

use ugs_base::geometry::{Point, Point3};
use ugs_base::link_report::LinkReport;

use super::active_plan::Site;
use super::aircraft::{Aircraft, FlightState};
use crate::preflight::{Preflight, PreflightStatus};
use crate::vehicle::Fleet;

/// The preflights under way, each with its drone's index in the fleet.
#[derive(Default)]
pub struct Rechecks(Vec<(usize, Preflight)>);

impl Rechecks {
    pub fn begin(&mut self, t_us: u64, site: &Site, fence: &[Point], (index, id): (usize, u8)) {
        self.0.retain(|(checked, _)| *checked != index);
        self.0.push((index, Preflight::again(t_us, &site.mission, site.environment.clone(), id, fence.to_vec())));
    }

    /// Steps them all. Returns those that have ended, with the drone's pad or with why it failed.
    pub fn step(
        &mut self,
        t_us: u64,
        aircraft: &[Aircraft],
        fleet: &mut Fleet,
        links: &LinkReport,
    ) -> Vec<(usize, Result<Point3, String>)> {
        self.0.retain(|(index, _)| aircraft[*index].flight_state() == FlightState::Parked);
        let ended: Vec<_> = self
            .0
            .extract_if(.., |(_, preflight)| preflight.step(t_us, fleet, links) == PreflightStatus::Finished)
            .collect();
        let outcome = |(index, preflight): (usize, Preflight)| {
            let table = preflight.table();
            let pad = fleet[index].setup().filter(|_| table.passed()).map(|setup| setup.pad.at);
            let causes: Vec<_> = table.blockers().map(|row| format!("{:?}: {}", row.check, row.detail)).collect();
            (index, pad.ok_or(format!("failed preflight ({}); switch it off and on to try again", causes.join("; "))))
        };
        ended.into_iter().map(outcome).collect()
    }
}
