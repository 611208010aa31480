//! [`PackLimits`]: the levels at which a drone's owner calls each of its batteries low, read from its parameters.

use serde::{Deserialize, Serialize};

use super::plugin::Readings;

/// ArduPilot's monitors `BATT_` to `BATT9_`. PX4 has fewer.
pub const MAX_PACKS: usize = 9;
/// PX4's default for the internal resistance of one cell.
const PX4_CELL_OHM: f64 = 0.005;

/// The limits of each battery, by the id that BATTERY_STATUS gives it. A battery without any has None.
pub type Packs = [Option<PackLimits>; MAX_PACKS];

/// The owner's levels for one battery. A level of 0 is not set.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PackLimits {
    /// The drone should be on the ground before its voltage is under this.
    pub low_v: f32,
    /// Under this voltage its autopilot soon starts a Return or a landing.
    pub failsafe_v: f32,
    /// `low_v` applies to the voltage plus the current times this, which takes out the sag under load.
    pub resistance_ohm: f32,
    /// The low level of a further battery's own gauge. The first battery's is in `Failsafes`.
    pub low_percent: f32,
}

/// ArduPilot's gauge only counts current from boot, so these levels are all that tells of a weak or part-charged
/// battery. They are applied to the voltage as reported, which is never higher than the one that it compensates for sag.
pub(super) fn ardupilot_packs(readings: Readings) -> Packs {
    std::array::from_fn(|index| {
        let prefix = if index == 0 { "BATT".into() } else { format!("BATT{}", index + 1) };
        let read = |name| readings(&format!("{prefix}_{name}")).map_or(0.0, |value| value.number().max(0.0));
        (index == 0 || read("MONITOR") > 0.0).then_some(())?;
        let acting = |level, action| if read(action) > 0.0 { read(level) } else { 0.0 };
        let low_mah = if index > 0 { read("LOW_MAH").max(read("CRT_MAH")) } else { 0.0 };
        let limits = PackLimits {
            low_v: read("LOW_VOLT").max(read("CRT_VOLT")) as f32,
            failsafe_v: acting("LOW_VOLT", "FS_LOW_ACT").max(acting("CRT_VOLT", "FS_CRT_ACT")) as f32,
            resistance_ohm: 0.0,
            low_percent: (100.0 * low_mah / read("CAPACITY").max(1.0)) as f32,
        };
        (limits != PackLimits::default()).then_some(limits)
    })
}

/// PX4 works the voltage into its own gauge, but not into the charge that a smart battery reports. Its level is the
/// voltage at which the owner calls the battery empty, and no failsafe acts on that by itself.
pub(super) fn px4_packs(readings: Readings) -> Packs {
    std::array::from_fn(|index| {
        let read = |name| readings(&format!("BAT{}_{name}", index + 1)).map(|value| value.number());
        let cells = read("N_CELLS").filter(|&cells| cells > 0.0)?;
        let (low_v, resistance_ohm) = ((cells * read("V_EMPTY")?) as f32, (cells * PX4_CELL_OHM) as f32);
        Some(PackLimits { low_v, resistance_ohm, ..PackLimits::default() })
    })
}
