//! Whether a drone is fit to take off and to fly on, by its batteries and its home position.

use super::reports::is_armed;
use super::state::StateData;
use super::{Aircraft, DroneChange, StepContext};
use crate::vehicle::{HomeStatus, HomeTolerance, Vehicle};

/// ArduPilot takes off to a height over its home, so a home that is any lower would keep it on the ground.
const HOME_HEIGHT_M: f64 = 1.5;
const RESET_HOME: &str = "switch it off and on, which resets its home";
const HOME_MOVED: &str = "has had its home moved away from its pad";

impl Aircraft {
    /// Passes the drone's battery reports to its estimate.
    pub(super) fn read_battery(&mut self, context: &StepContext, vehicle: &Vehicle) {
        vehicle.setup().into_iter().for_each(|setup| self.battery.set_levels(setup.failsafes));
        let monitor = vehicle.battery();
        if is_armed(vehicle) {
            self.battery.fly(context.dt_s, monitor.fresh_percent(context.t_us));
            let limit_s = if monitor.fault().is_some() { 0.0 } else { monitor.until_low_s() };
            let endurance_min = context.site.mission.fleet.endurance_min;
            self.battery.reckon(limit_s, endurance_min);
            monitor.percents_by_voltage().into_iter().for_each(|percents| self.battery.cap(percents, endurance_min));
        }
    }

    /// Why a parked drone may not be armed, worded to follow "drone 3".
    pub(super) fn battery_obstacle(vehicle: &Vehicle) -> Option<String> {
        let monitor = vehicle.battery();
        let weak = monitor.weak_pack().map(|weak| format!("has only {:.1} V in battery {}", weak.volts, weak.number));
        weak.or_else(|| Some(monitor.fault()?.why().into()))
    }

    /// Whether it is armed on its pad, and must stay there until its home has been read.
    pub fn awaits_home(&self) -> bool {
        matches!(self.state, StateData::Lifting { .. }) && !self.home_checked
    }

    /// Takes a drone whose home is wrong out of the search, and names a battery fault to the operator. `change` is what
    /// its state's own step gave, which goes first.
    pub(super) fn check_fitness(
        &mut self,
        context: &StepContext,
        vehicle: &mut Vehicle,
        change: Option<DroneChange>,
    ) -> Option<DroneChange> {
        let margins = &context.site.margins;
        // A drone may start from the edge of its pad's reach, and its position wanders on while it arms.
        let across_m = margins.pad_reach_m + margins.near_m;
        let home = vehicle.check_home(HomeTolerance { across_m, height_m: HOME_HEIGHT_M.min(margins.landing_m) });
        self.home_checked = is_armed(vehicle) && (self.home_checked || home == HomeStatus::AtPad);
        if change.is_some() || !self.is_guided() {
            return change;
        }
        let has_lifted = self.is_airborne(context.clock) || !vehicle.on_ground();
        match home {
            HomeStatus::Unanswered if !has_lifted => {
                return Some(self.ground(context, vehicle, "does not tell where its home is".into()));
            }
            HomeStatus::Moved(home) if !has_lifted => {
                let (across_m, height_m) = ((home - self.pad).truncate().length(), (home.z - self.pad.z).abs());
                let why = format!(
                    "has its home {across_m:.0} m from its pad, and {height_m:.0} m off in height; {RESET_HOME}"
                );
                return Some(self.ground(context, vehicle, why));
            }
            HomeStatus::Moved(_) if !self.needs_battery && !self.awaits_home() => {
                (self.needs_battery, self.note) = (true, Some(HOME_MOVED.into()));
                return Some(DroneChange::Unfit(HOME_MOVED));
            }
            _ => {}
        }
        let why = vehicle.battery().fault()?.why();
        self.note.is_none().then(|| {
            self.note = Some(why.into());
            DroneChange::Alert(why)
        })
    }
}
