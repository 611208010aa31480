//! [`Mission`]: mission.yaml as checked values, with the [`Profile`] of its drones. [`yaml::Yaml`] and [`text`] read
//! every input file.

mod checks;
pub mod edit;
mod place;
mod position_error;
pub mod profile;
mod profiles;
mod sections;
mod share;
pub mod spelling;
#[cfg(test)]
mod tests;
pub mod text;
pub mod yaml;

use std::path::Path;

use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};

pub use self::place::{LatLon, Outline, Place};
pub use self::position_error::{PositionError, Receivers};
pub use self::profile::Profile;
pub use self::profiles::ProfileNames;
use self::sections::SensorKeys;
pub use self::sections::*;
pub use self::share::Share;
pub use self::spelling::Spelling;
use self::yaml::Yaml;

const FORMAT_VERSION: u32 = 1;
const REMEDY: &str = "`ugs init AREA_FILE` writes a mission that explains every key.";
const MAP_EXTENSIONS: &str = "geojson kml kmz gpx shp zip wkt plan poly tif tiff asc hgt mbtiles";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mission {
    pub name: String,
    pub area: Area,
    pub launch: Option<Place>,
    pub sensor: Sensor,
    pub target: Target,
    pub flight: FlightLimits,
    pub fleet: Fleet,
    pub recovery: Recovery,
    pub sightings: Sightings,
    pub simulation: Simulation,
    /// How places are shown to people.
    #[serde(default)]
    pub coordinates: Spelling,
    #[serde(default)]
    pub share: Share,
    /// What the fleet is planned by: the first profile, with the limits of the weakest.
    pub profile: Profile,
    #[serde(default)]
    pub other_profiles: Vec<Profile>,
    #[serde(default)]
    pub confirm: Confirm,
    /// The position error that `flight.tolerance_m` has no room for. It widens overlap, separation and clearance.
    #[serde(default)]
    pub extra_error: PositionError,
    /// Whether the profile's position error stands in for what the receivers report: in flight folders of version 1,
    /// and for a simulation's true positions.
    #[serde(skip)]
    pub ignores_receivers: bool,
    /// The file, to resolve paths and to name a key's line in an error.
    #[serde(skip)]
    pub source: Yaml,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a mission, with `area`, `sensor` and `flight`")]
struct MissionKeys {
    #[serde(rename = "version")]
    _version: Option<u32>,
    name: Option<String>,
    area: Area,
    launch: Option<Place>,
    sensor: SensorKeys,
    target: Option<Target>,
    flight: FlightLimits,
    fleet: Option<Fleet>,
    recovery: Option<Recovery>,
    sightings: Option<Sightings>,
    simulation: Option<Simulation>,
    coordinates: Option<Spelling>,
    share: Option<Share>,
}

/// Read first, so that a later format is refused for its version and not for its new keys.
#[derive(Deserialize)]
#[serde(expecting = "a mission, with `area`, `sensor` and `flight`")]
struct Version {
    version: Option<u32>,
}

impl Mission {
    pub fn load(file: &Path) -> Result<Self> {
        Yaml::read(file).and_then(Self::parse).map_err(|error| {
            let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
            if !(file.is_file() && MAP_EXTENSIONS.split(' ').any(|known| known == extension)) {
                return error;
            }
            let remedy = format!("`ugs init {}` writes a mission.yaml for it.", file.display());
            Error::input(file, "this is a map, not a mission", remedy)
        })
    }

    pub fn parse(source: Yaml) -> Result<Self> {
        if let Some(version) = source.parse::<Version>(REMEDY)?.version.filter(|&version| version != FORMAT_VERSION) {
            let remedy = format!("This ugs reads version {FORMAT_VERSION}.");
            return Err(source.error("version", format!("{version} is unknown"), remedy));
        }
        let keys: MissionKeys = source.parse(REMEDY)?;
        let confirm = keys.sensor.confirm;
        let sensor = keys.sensor.try_into().map_err(|cause| {
            source.error("sensor", cause, "Give `fov_deg` for a camera, or `radius_m` for an all-round sensor.")
        })?;
        let fleet = keys.fleet.unwrap_or_default();
        let (profile, other_profiles) =
            profiles::load(fleet.profile.as_ref(), keys.area.floor_plan.is_some(), &source)?;
        let mut mission = Self {
            name: keys.name.unwrap_or_else(|| source.file.file_stem().unwrap_or_default().to_string_lossy().into()),
            area: keys.area,
            launch: keys.launch,
            sensor,
            target: keys.target.unwrap_or_default(),
            flight: keys.flight,
            profile,
            other_profiles,
            fleet,
            recovery: keys.recovery.unwrap_or_default(),
            sightings: keys.sightings.unwrap_or_default(),
            simulation: keys.simulation.unwrap_or_default(),
            confirm,
            extra_error: PositionError::default(),
            ignores_receivers: false,
            coordinates: keys.coordinates.unwrap_or_default(),
            share: keys.share.unwrap_or_default().checked(&source)?,
            source,
        };
        checks::check_ranges(&mission)?;
        // A drone cannot be held to less than its own error, and needs as much again to track its post.
        mission.flight.tolerance_m = mission.flight.tolerance_m.max(2.0 * mission.profile.limits.position_error_m);
        checks::check(&mission)?;
        if mission.fleet.receivers == Receivers::Plain && !mission.profile.indoor {
            mission.allow_for(PositionError::of_receiver(Receivers::PLAIN_ACCURACY_M));
        }
        mission.check_simulated_autopilots()?;
        Ok(mission)
    }

    /// The flying time on a fresh battery, less what preflight may set aside for a failsafe's landing.
    pub fn usable_endurance_s(&self) -> f64 {
        ugs_protocol::autopilot::Failsafes::usable_s(self.fleet.endurance_s(), self.flight.ceiling_m)
    }

    /// The footprint's radius from `flight.height_m` over level ground.
    pub fn footprint_m(&self) -> f64 {
        self.sensor.radius_m(self.flight.height_m - self.target.height_m)
    }

    /// The most that neighbours on a line over level ground may be apart.
    pub fn spacing_m(&self) -> f64 {
        2.0 * (self.sure_footprint_m(self.extra_error) - self.flight.tolerance_m)
    }

    /// A mission for tests. What `yaml` leaves out is a 200 m by 100 m field, a 90 degree camera and a height of 30 m.
    pub fn for_test(yaml: &str) -> Self {
        let field = "{origin: {lat: 47.3977, lon: 8.5456}, \
                     outline: [{x: 0, y: 0}, {x: 200, y: 0}, {x: 200, y: 100}, {x: 0, y: 100}]}";
        let mut keys: serde_yaml::Mapping = serde_yaml::from_str(yaml).unwrap();
        for (key, value) in [("area", field), ("sensor", "{fov_deg: 90}"), ("flight", "{height_m: 30}")] {
            keys.entry(key.into()).or_insert(serde_yaml::from_str(value).unwrap());
        }
        Self::parse(Yaml::new(Path::new("test.yaml"), &serde_yaml::to_string(&keys).unwrap())).unwrap()
    }
}
