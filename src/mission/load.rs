//! Reads a mission file into a [`Mission`]: parses its keys, fills in the defaults, loads the profiles and runs the
//! checks.

use std::path::Path;

use serde::Deserialize;
use ugs_base::error::{Error, Result};

use crate::coordinates::CoordinateFormat;
use crate::last_seen::LastSeen;
use crate::mission::Mission;
use crate::place::Place;
use crate::position_error::{PositionError, Receivers};
use crate::sections::{
    AUTO_HEIGHT, Area, FleetSettings, FlightLimits, RecoverySettings, SightingSettings, SimulationSettings, TargetModel,
};
use crate::sensor_keys::SensorKeys;
use crate::share::ShareSettings;
use crate::yaml::Yaml;
use crate::{checks, profiles};

const MISSION_VERSION: u32 = 1;
const MISSION_REMEDY: &str = "`ugs init AREA_FILE` writes a mission that explains every key.";
const MAP_EXTENSIONS: &str =
    "geojson kml kmz gpx gpkg waypoints fen shp zip wkt plan poly tif tiff asc hgt mbtiles osm pbf";

/// The top-level keys as the file has them, before any default is filled in.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a mission, with `area`, `sensor` and `flight`")]
struct MissionKeys {
    #[serde(rename = "version")]
    _version: Option<u32>,
    name: Option<String>,
    area: Area,
    launch: Option<Place>,
    sensor: SensorKeys,
    target: Option<TargetModel>,
    last_seen: Option<LastSeen>,
    flight: FlightLimits,
    fleet: Option<FleetSettings>,
    recovery: Option<RecoverySettings>,
    sightings: Option<SightingSettings>,
    simulation: Option<SimulationSettings>,
    coordinates: Option<CoordinateFormat>,
    share: Option<ShareSettings>,
}

/// The version is read by itself first, so that a file of a later format is refused for its version and not for its new
/// keys.
#[derive(Deserialize)]
#[serde(expecting = "a mission, with `area`, `sensor` and `flight`")]
struct VersionKey {
    version: Option<u32>,
}

/// QGroundControl accepts a base that has surveyed itself to this accuracy.
const USUAL_BASE_ERROR_M: f64 = 2.0;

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
        if let Some(version) =
            source.parse::<VersionKey>(MISSION_REMEDY)?.version.filter(|&version| version != MISSION_VERSION)
        {
            let remedy = format!("This ugs reads version {MISSION_VERSION}.");
            return Err(source.error("version", format!("{version} is unknown"), remedy));
        }
        let mut keys: MissionKeys = source.parse(MISSION_REMEDY)?;
        let confirm = keys.sensor.confirm.take().unwrap_or_default();
        let sensor = keys.sensor.try_into().map_err(|cause| {
            let remedy = "Name a built-in `camera`, or give its `angles_deg` and `pixels`. `fov_deg` is a round view, and \
                          `radius_m` an all-round sensor.";
            source.error("sensor", cause, remedy)
        })?;
        let fleet = keys.fleet.unwrap_or_default();
        let (profile, other_profiles) =
            profiles::load(fleet.profile.as_ref(), keys.area.floor_plan.is_some(), &source)?;
        let mut mission = Self {
            name: keys.name.unwrap_or_else(|| source.file.file_stem().unwrap_or_default().to_string_lossy().into()),
            area: keys.area,
            launch: keys.launch,
            sensor,
            found_sensors: Default::default(),
            has_auto_height: keys.flight.height_m == AUTO_HEIGHT,
            target: keys.target.unwrap_or_default(),
            last_seen: keys.last_seen.unwrap_or_default().checked(&source)?,
            flight: keys.flight,
            profile,
            other_profiles,
            fleet,
            recovery: keys.recovery.unwrap_or_default(),
            sightings: keys.sightings.unwrap_or_default(),
            simulation: keys.simulation.unwrap_or_default(),
            confirm,
            extra_error: PositionError::default(),
            barometers: Default::default(),
            ignores_receivers: false,
            coordinates: keys.coordinates.unwrap_or_default(),
            share: keys.share.unwrap_or_default().checked(&source)?,
            source,
        };
        mission.fleet.rtk_base_error_m.get_or_insert(USUAL_BASE_ERROR_M);
        checks::check_ranges(&mission)?;
        if mission.has_auto_height {
            mission.flight.height_m = mission.highest_useful_m(mission.common_sensor());
        }
        // A drone cannot be held to less than its own error, and needs as much again to track its post.
        mission.flight.tolerance_m = mission.flight.tolerance_m.max(2.0 * mission.profile.limits.position_error_m);
        checks::check(&mission)?;
        if mission.fleet.receivers == Receivers::Plain && !mission.profile.indoor {
            mission.allow_for(PositionError::of_receiver(Receivers::PLAIN_ACCURACY_M));
            mission.allow_for(PositionError { across_m: mission.least_error_across_m(), height_m: 0.0 });
        }
        mission.check_simulated_autopilots()?;
        mission.barometers = mission.expected_barometers();
        Ok(mission)
    }

    /// A mission for tests. What `yaml` leaves out is a 200 m by 100 m field, a 90 degree camera and a height of 30 m.
    /// Its RTK base is exact and its camera stabilised, unless `yaml` says otherwise.
    pub fn for_test(yaml: &str) -> Self {
        let field = "{origin: {lat: 47.3977, lon: 8.5456}, \
                     outline: [{x: 0, y: 0}, {x: 200, y: 0}, {x: 200, y: 100}, {x: 0, y: 100}]}";
        let mut keys: serde_yaml::Mapping = serde_yaml::from_str(yaml).unwrap();
        for (key, value) in [("area", field), ("sensor", "{fov_deg: 90}"), ("flight", "{height_m: 30}")] {
            keys.entry(key.into()).or_insert(serde_yaml::from_str(value).unwrap());
        }
        if let Some(camera) = keys["sensor"].as_mapping_mut().filter(|it| !it.contains_key("radius_m")) {
            camera.entry("mount".into()).or_insert("stabilised".into());
        }
        let fleet = keys.entry("fleet".into()).or_insert(serde_yaml::Mapping::new().into());
        fleet.as_mapping_mut().unwrap().entry("rtk_base_error_m".into()).or_insert(0.into());
        Self::parse(Yaml::new(Path::new("test.yaml"), &serde_yaml::to_string(&keys).unwrap())).unwrap()
    }
}
