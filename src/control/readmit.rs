//! Gives a landed drone another preflight, and makes it a spare if it passes.

use super::drone::{Job, Stance, is_silent};
use super::{EventKind, Supervisor};
use crate::link::Report;
use crate::plan::Trajectory;
use crate::preflight::{Preflight, Step};
use crate::vehicle::Fleet;

impl Supervisor {
    pub(super) fn readmit(&mut self, fleet: &mut Fleet, links: &Report) {
        if self.story.homeward {
            return;
        }
        for (index, drone) in self.drones.iter_mut().enumerate() {
            if drone.needs_preflight && drone.stance == Stance::Parked && !is_silent(self.t_us, &fleet[index]) {
                drone.needs_preflight = false;
                let (environment, fence) = (self.site.environment.clone(), self.story.fence.clone());
                self.inspections.retain(|(inspected, _)| *inspected != index);
                self.inspections
                    .push((index, Preflight::again(self.t_us, &self.site.mission, environment, drone.id, fence)));
            }
        }
        for (index, mut preflight) in std::mem::take(&mut self.inspections) {
            if self.drones[index].stance != Stance::Parked {
                continue;
            }
            if preflight.step(self.t_us, fleet, links) != Step::Finished {
                self.inspections.push((index, preflight));
                continue;
            }
            let (drone, table) = (&mut self.drones[index], preflight.table());
            let id = drone.id;
            if let Some(setup) = fleet[index].setup().filter(|_| table.passed()) {
                (drone.job, drone.pad, drone.leg) = (Job::Spare, setup.pad.at, Trajectory::still(setup.pad.at));
                (drone.note, drone.needs_battery) = (None, false);
                self.pacing.note_change();
                self.tell(
                    EventKind::Spare,
                    Some(id),
                    format!("drone {id} passed preflight, and may start at any time"),
                );
            } else {
                let causes: Vec<_> = table.obstacles().map(|row| format!("{:?}: {}", row.check, row.detail)).collect();
                let why = format!("failed preflight ({}); switch it off and on to try again", causes.join("; "));
                drone.note = Some(why.clone());
                self.tell(EventKind::Warning, Some(id), format!("drone {id} {why}"));
            }
        }
    }
}
