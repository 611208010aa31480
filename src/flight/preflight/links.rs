//! The checks of the links: whether each has the bandwidth for its drones, and how much delay it has.

use super::report::{Check, CheckResult};
use crate::vehicle::{Fleet, LinkAllocation, LinkBudget, RoundTrip, Telemetry};

/// A longer round trip is worth a warning, since a hold takes that much longer to act.
const NOTICEABLE_ROUND_TRIP_S: f64 = 0.5;

pub fn budgets(fleet: &Fleet) -> impl Iterator<Item = CheckResult> {
    fleet.links().map(|(link, allocation)| budget(link, allocation))
}

fn budget(link: &LinkBudget, allocation: LinkAllocation) -> CheckResult {
    let (check, name, drones) = (Check::LinkBudget, &link.name, link.drones.len());
    let LinkAllocation { share, needed_bytes_per_s: needed, available_bytes_per_s: available } = allocation;
    let limit = match available {
        Some(available) if link.is_measured() => format!("it was seen to carry only {available:.0} B/s"),
        Some(available) => format!("{available:.0} B/s are available"),
        None => "no limit is known".into(),
    };
    let detail = format!(
        "{name}: {drones} drones need {needed:.0} B/s with positions at {:.1} Hz and setpoints at {:.1} Hz; {limit}",
        share.rates.position_hz, share.rates.setpoint_hz,
    );
    if link.is_in_doubt() {
        check.wait(format!("{name}: what it carries is being measured"), "If this lasts, the link is too poor.")
    } else if allocation.fits() {
        check.pass(detail)
    } else {
        let fit = (available.unwrap_or(0.0) / needed * drones as f64).floor();
        check.fail(detail, format!("It carries {fit} drones. Spread them over more radios, or use a quicker one."))
    }
}

pub fn delay(telemetry: &Telemetry, trouble: &str) -> CheckResult {
    let (check, round_trip) = (Check::Delay, &telemetry.round_trip);
    let Some(seconds) = round_trip.seconds() else {
        let remedy = "The link is too poor or carries only one way, or something on it drops that message.";
        return check.wait(format!("it has not answered TIMESYNC{trouble}"), remedy);
    };
    let detail = format!("its link's round trip takes {seconds:.1} s");
    if round_trip.is_too_long() {
        let detail = format!("{detail}, and the limit is {} s", RoundTrip::LIMIT_S);
        check.wait(detail, "Use a link with less delay, or put fewer drones on it.")
    } else if seconds > NOTICEABLE_ROUND_TRIP_S {
        check.warn(detail, "The flight allows for it, but holds and aborts act that much later.")
    } else {
        check.pass(detail)
    }
}
