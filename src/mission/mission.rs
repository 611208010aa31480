//! [`Mission`] holds the checked values of a mission file, and derives from them the footprint, the spacing of a line
//! and the position error to plan for.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::coordinates::CoordinateFormat;
use crate::last_seen::LastSeen;
use crate::place::Place;
use crate::position_error::{Barometers, PositionError, Receivers};
use crate::profile::Profile;
use crate::sections::{
    Area, FleetSettings, FlightLimits, RecoverySettings, SightingSettings, SimulationSettings, TargetModel,
};
use crate::sensor::{Confirm, Sensor};
use crate::share::ShareSettings;
use crate::yaml::Yaml;

/// A plan allows for an error in height of this share of the profile's horizontal position error.
const HEIGHT_SHARE: f64 = 0.4;
/// A receiver's accuracy changes as the satellites move, so a plan allows for this multiple of the error reported at
/// launch.
const ACCURACY_HEADROOM: f64 = 1.1;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mission {
    pub name: String,
    pub area: Area,
    pub launch: Option<Place>,
    #[serde(deserialize_with = "crate::sensor_keys::stored_sensor")]
    pub sensor: Sensor,
    /// Every drone's sensor by its id, once preflight has found one that can do less than the mission says.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub found_sensors: BTreeMap<u8, Sensor>,
    /// Whether the file says `height_m: auto`. `flight.height_m` is then the most that the sensors and the ceiling
    /// allow, until a planner has chosen.
    #[serde(default)]
    pub has_auto_height: bool,
    pub target: TargetModel,
    #[serde(default)]
    pub last_seen: LastSeen,
    pub flight: FlightLimits,
    pub fleet: FleetSettings,
    pub recovery: RecoverySettings,
    pub sightings: SightingSettings,
    pub simulation: SimulationSettings,
    /// How places are shown to people.
    #[serde(default)]
    pub coordinates: CoordinateFormat,
    #[serde(default)]
    pub share: ShareSettings,
    /// The profile that the fleet is planned by. It is the first profile, with each limit lowered to that of the
    /// weakest.
    pub profile: Profile,
    #[serde(default)]
    pub other_profiles: Vec<Profile>,
    #[serde(default)]
    pub confirm: Confirm,
    /// The position error that `flight.tolerance_m` has no room for. It widens overlap, separation and clearance.
    #[serde(default)]
    pub extra_error: PositionError,
    /// What the profiles lead one to expect, until preflight has read it from the drones. Indoors it is none.
    #[serde(default)]
    pub barometers: Barometers,
    /// Whether the profile's position error stands in for what the receivers report: in flight folders of version 1,
    /// and for a simulation's true positions.
    #[serde(skip)]
    pub ignores_receivers: bool,
    /// The mission's file. It resolves relative paths, and gives the line of a key for an error message.
    #[serde(skip)]
    pub source: Yaml,
}

impl Mission {
    /// Refuses a real flight outdoors over ground that is only assumed to be level, or to be bare.
    pub fn require_maps(&self) -> ugs_base::error::Result<()> {
        let unknown = [
            (self.area.terrain.is_none(), "`terrain`", "`terrain: level` if the ground is level with the pads"),
            (!self.area.is_cover_known(), "`cover`", "`cover: none` if there are no trees or other cover"),
        ];
        let unknown = unknown.into_iter().filter(|it| it.0 && self.area.floor_plan.is_none() && !self.profile.indoor);
        let (keys, words): (Vec<_>, Vec<_>) = unknown.map(|(_, key, word)| (key, word)).unzip();
        if keys.is_empty() {
            return Ok(());
        }
        Err(ugs_base::error::Error::Refused(format!(
            "preflight failed: the mission's `area` gives no {}, and real drones do not fly on an assumed map; nothing was armed\n  \
             Run `ugs maps {}` to fetch maps, or name your own. Or give your word under `area`: {}.",
            keys.join(" and no "),
            self.source.file.display(),
            words.join(", and ")
        )))
    }

    /// How far a drone's planned track stays from walls and no-fly zones, and from all that stands as high as it flies.
    pub fn keep_off_m(&self) -> f64 {
        self.flight.clearance_m + (self.flight.tolerance_m + self.extra_error.across_m) + self.base_error_m()
    }

    /// The flying time on a fresh battery, less what preflight may set aside for a failsafe's landing.
    pub fn usable_endurance_s(&self) -> f64 {
        ugs_protocol::autopilot::Failsafes::usable_s(self.fleet.endurance_s(), self.flight.ceiling_m)
    }

    /// The greatest height that is of use to a sensor, under the ceiling. An all-round sensor gains nothing by height,
    /// so it flies a quarter of the way up, or indoors half.
    pub fn highest_useful_m(&self, sensor: Sensor) -> f64 {
        match sensor {
            Sensor::Camera(_) => (sensor.highest_useful_m() + self.target.height_m).min(self.flight.ceiling_m),
            Sensor::AllRound { .. } => self.flight.ceiling_m / if self.profile.indoor { 2.0 } else { 4.0 },
        }
    }

    /// The radius that every drone sees from `flight.height_m` over level ground, whichever way it faces.
    pub fn footprint_m(&self) -> f64 {
        self.common_sensor().radius_m(self.flight.height_m - self.target.height_m)
    }

    /// The most that neighbours on a line over level ground may be apart, whichever way they face.
    pub fn spacing_m(&self) -> f64 {
        2.0 * (self.sure_footprint_m(self.extra_error) - self.flight.tolerance_m)
    }

    /// How far every position may be shifted alike, because the RTK base is off the map. It counts against edges and
    /// zones, but not between drones.
    pub fn base_error_m(&self) -> f64 {
        if self.fleet.receivers == Receivers::Rtk { self.stated_base_error_m() } else { 0.0 }
    }

    /// The least error across that any drone is taken to have. A fleet that is planned for plain receivers may hold an
    /// RTK fix all the same, and then the base's error counts as each drone's own.
    pub fn least_error_across_m(&self) -> f64 {
        self.profile.limits.position_error_m + (self.stated_base_error_m() - self.base_error_m())
    }

    fn stated_base_error_m(&self) -> f64 {
        self.fleet.rtk_base_error_m.filter(|_| !self.profile.indoor && !self.ignores_receivers).unwrap_or(0.0)
    }

    /// The position error that plans of this mission allow for.
    pub fn planned_error(&self) -> PositionError {
        let error_m = self.profile.limits.position_error_m;
        let PositionError { across_m, height_m } = self.extra_error;
        PositionError { across_m: error_m + across_m, height_m: HEIGHT_SHARE * error_m + height_m }
    }

    /// A copy of the mission with margins wide enough for drones that report these errors. None if they are wide enough
    /// already.
    pub fn allowing_for(&self, reported: PositionError) -> Option<Self> {
        let PositionError { across_m, height_m } = reported.beyond(self.planned_error());
        let with_headroom =
            |short_m: f64, reported_m: f64| if short_m > 0.0 { ACCURACY_HEADROOM * reported_m } else { 0.0 };
        let error = PositionError {
            across_m: with_headroom(across_m, reported.across_m),
            height_m: with_headroom(height_m, reported.height_m),
        };
        let mut wider = self.clone();
        wider.allow_for(error);
        (wider.extra_error != self.extra_error).then_some(wider)
    }

    pub(super) fn allow_for(&mut self, error: PositionError) {
        let more = error.beyond(self.planned_error());
        self.extra_error.across_m += more.across_m;
        self.extra_error.height_m += more.height_m;
    }

    /// The radius of [`Self::footprint_m`] that is still sure to be seen with such an error.
    pub fn sure_footprint_m(&self, error: PositionError) -> f64 {
        let (rise_m, sensor) = (self.flight.height_m - self.target.height_m, self.common_sensor());
        let radius_m = |off_m: f64| sensor.radius_m(rise_m + off_m);
        radius_m(-error.height_m).min(radius_m(error.height_m)) - error.across_m
    }
}
