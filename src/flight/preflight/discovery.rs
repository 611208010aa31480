//! The checks of the discovery phase: which drones answer on the links.

use ugs_base::link_report::LinkReport;
use ugs_mission::Mission;

use super::{Check, CheckResult, health, report};
use crate::vehicle::{Fleet, Vehicle};

pub fn identity(vehicle: &Vehicle, mission: &Mission, links: &LinkReport, trouble: &str) -> CheckResult {
    let id = vehicle.id();
    health::identity(vehicle, mission, links.clashing_ids.contains(&id), &format!("{}{trouble}", on_links(links)))
        .of(id)
}

/// The names of the links, as words that follow "not heard".
pub fn on_links(links: &LinkReport) -> String {
    let names: Vec<_> = links.links.iter().map(|link| link.name.as_str()).collect();
    if names.is_empty() { String::new() } else { format!(" on {}", names.join(", ")) }
}

pub fn unlisted_drones(fleet: &Fleet) -> Option<CheckResult> {
    let mut ids = fleet.strangers().to_vec();
    ids.sort_unstable();
    let detail = format!("also heard, but not of this fleet: {}", report::ranges(&ids));
    (!ids.is_empty())
        .then(|| Check::Identity.warn(detail, "Nothing keeps clear of them. `fleet.drones` lists the fleet."))
}

/// Warns of trouble with MAVLink forwarding and RTK corrections, which a flight can do without.
pub fn link_warnings(links: &LinkReport) -> impl Iterator<Item = CheckResult> {
    links
        .warnings
        .iter()
        .map(|warning| Check::LinkBudget.warn(warning, "It is no bar to flight; docs/links.md has the set-up."))
}
