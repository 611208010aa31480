//! Leads home the drones whose position has become less accurate than the plan allows for, as when RTK is lost. The
//! plan's own margins are too narrow for them, so the search waits until they are down.

use ugs_mission::PositionError;

use super::{Decision, Situation};
use crate::control::clock::FleetClock;
use crate::control::holds::WaitingFor;

/// The shares of the further error that routes allow for, tried in turn. A smaller one serves where a passage or the
/// pads leave no room for all of it.
const ERROR_SHARES: [f64; 3] = [1.0, 0.5, 0.0];

impl Situation {
    /// Routes all the drones that go home with wider margins. None if no inaccurate drone is in the air.
    pub(super) fn lead_inaccurate_home(&self) -> Option<Decision> {
        let airborne = self.members.iter().filter(|member| member.airborne);
        let error = airborne.filter_map(|member| member.extra_error).reduce(PositionError::max)?;
        // An error that is left out comes off the clearance and the separation, and must not use either up.
        let flight = &self.site.mission.flight;
        let is_safe = |share: &f64| {
            (1.0 - share) * error.across_m
                < flight.clearance_m.min(flight.separation_m / 2.0 + flight.tolerance_m / 2.0)
                && (1.0 - share) * error.height_m < flight.separation_m + self.site.margins.height_m
        };
        let (going, mut obstacle) = (self.going_home(), None);
        for share in ERROR_SHARES.into_iter().filter(is_safe) {
            let allowed = PositionError { across_m: share * error.across_m, height_m: share * error.height_m };
            let mut legs = self.legs(0.0).allowing_for(allowed);
            legs.ferry_some(&going);
            let Some(end_s) = going.iter().filter_map(|trip| legs.end_s(trip.0)).reduce(f64::max) else {
                obstacle = legs.obstacle;
                continue;
            };
            match self.go(FleetClock::paused(self.mission_s, end_s), legs) {
                Decision::Wait(_, why) => obstacle = Some(why),
                decision => return Some(decision),
            }
        }
        let obstacle = obstacle.map(|obstacle| format!(": {obstacle}")).unwrap_or_default();
        Some(Decision::Wait(
            WaitingFor::Route,
            format!("a drone with a poor position has no free route home yet{obstacle}"),
        ))
    }
}
