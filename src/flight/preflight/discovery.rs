//! The checks of the discovery phase: which drones answer on the links, and whether the links have the bandwidth for
//! them.

use ugs_base::link_report::LinkReport;
use ugs_mission::Mission;

use super::{Check, CheckResult, health, report};
use crate::vehicle::{Fleet, LinkShare, Rates, Vehicle, payload_bytes_per_s};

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

/// The quickest rates at which a link carries its drones.
pub fn budget(name: &str, available: Option<f64>, vehicles: &[&Vehicle], signed: bool) -> (CheckResult, LinkShare) {
    let needed = |rates: Rates| -> f64 {
        let payloads = vehicles.iter().map(|vehicle| payload_bytes_per_s(&vehicle.telemetry().payload, rates, signed));
        payloads.map(|payload| rates.bytes_per_s(signed) + payload).sum()
    };
    let chosen = Rates::CHOICES.into_iter().find(|&rates| needed(rates) <= available.unwrap_or(f64::INFINITY));
    let (rates, drones) = (chosen.unwrap_or(Rates::SLOWEST), vehicles.len());
    let each = needed(rates) / drones as f64;
    let detail = format!(
        "{name}: {drones} drones need {:.0} B/s with positions at {:.1} Hz and setpoints at {:.1} Hz; {}",
        each * drones as f64,
        rates.position_hz,
        rates.setpoint_hz,
        available.map_or("no limit is known".into(), |available| format!("{available:.0} B/s are available")),
    );
    let share = LinkShare::of(rates, available.map(|available| available / drones as f64 - each));
    let fit = (available.unwrap_or(0.0) / each).floor();
    let remedy = format!("It carries {fit} drones. Spread them over more radios, or use a quicker one.");
    (if chosen.is_some() { Check::LinkBudget.pass(detail) } else { Check::LinkBudget.fail(detail, remedy) }, share)
}
