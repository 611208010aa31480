//! What becomes of a drone whose position grows less accurate in flight. With a fix that is still good to some metres,
//! it stays under command and is led home with wider margins.

use ugs_mission::PositionError;

use super::{Aircraft, DroneChange, StepContext};
use crate::vehicle::Vehicle;

/// A drone whose error across is larger cannot be trusted to follow a route. It is twice the error of a plain receiver
/// on a poor day.
const MAX_LED_ERROR_M: f64 = 10.0;
const LED_HOME: &str = "knows its position less well than the plan allows for";

impl Aircraft {
    /// Its error beyond the plan's, if it is being led home for that.
    pub fn extra_error(&self) -> Option<PositionError> {
        self.extra_error
    }

    /// Whether its errors have outgrown the margins that its route keeps.
    pub(super) fn is_inaccurate(&self, context: &StepContext, vehicle: &Vehicle) -> bool {
        vehicle.telemetry().is_inaccurate_beyond(
            context.t_us,
            &context.site.mission,
            self.extra_error.unwrap_or_default(),
        )
    }

    /// Takes it off the search, and keeps it under command.
    pub(super) fn lead_home(&mut self, context: &StepContext, vehicle: &Vehicle) -> DroneChange {
        let mission = &context.site.mission;
        let error = vehicle.telemetry().position_error(context.t_us, mission).beyond(mission.planned_error());
        self.extra_error = Some(error.max(self.extra_error.unwrap_or_default()));
        (self.needs_battery, self.note) = (true, Some(LED_HOME.into()));
        DroneChange::Unfit(LED_HOME)
    }
}

/// Whether a drone knows its position well enough to follow a route with wider margins. Indoors there is no room for
/// any.
pub(super) fn can_be_led(context: &StepContext, vehicle: &Vehicle) -> bool {
    let mission = &context.site.mission;
    let error = vehicle.telemetry().position_error(context.t_us, mission);
    !mission.profile.indoor && error.across_m <= MAX_LED_ERROR_M && error.height_m < mission.flight.height_m / 2.0
}
