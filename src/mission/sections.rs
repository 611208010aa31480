//! The sections of a mission file, each with its defaults. Their field names are the keys of the file and of stored
//! flights.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize, de};
use ugs_protocol::autopilot::Autopilot;
use ugs_protocol::wire::Address;

use super::{LatLon, Outline, Receivers, Sensor};

/// The `area` section: where to search, and the map files. Paths are kept as written, relative to the mission's folder.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Area {
    pub outline: Option<Outline>,
    pub feature: Option<FeatureSelector>,
    pub crs: Option<String>,
    pub holes: Holes,
    pub no_fly: Option<Outline>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub obstacles: Option<Outline>,
    /// As written. [`Area::cover_entries`] leaves out the word `none`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cover: Option<Outline>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub osm: Option<PathBuf>,
    /// As written. [`Area::terrain_files`] leaves out the word `level`.
    pub terrain: Option<TerrainFiles>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub surface: Option<TerrainFiles>,
    pub terrain_crs: Option<String>,
    pub terrain_unit: Option<HeightUnit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub below_sea_level: Option<BelowSeaLevel>,
    pub floor_plan: Option<PathBuf>,
    pub origin: Option<LatLon>,
    pub background: Option<PathBuf>,
}

impl Area {
    /// Empty where the ground is level, by the operator's word or for want of a map.
    pub fn terrain_files(&self) -> &[PathBuf] {
        match &self.terrain {
            Some(TerrainFiles::One(word)) if word.as_os_str().eq_ignore_ascii_case("level") => &[],
            terrain => terrain.as_ref().map_or(&[], TerrainFiles::files),
        }
    }

    pub fn cover_entries(&self) -> &[Outline] {
        match &self.cover {
            Some(Outline::File(word)) if word.as_os_str().eq_ignore_ascii_case("none") => &[],
            cover => cover.as_ref().map_or(&[], Outline::parts),
        }
    }

    /// Whether the mission says what can hide a person, by a map or by the operator's word.
    pub fn is_cover_known(&self) -> bool {
        self.cover.is_some() || self.osm.is_some() || self.surface.is_some()
    }
}

/// `area.below_sea_level`: what the terrain's heights under 0 m are.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum BelowSeaLevel {
    /// They are the sea floor, and the surface that drones fly over is at 0 m.
    Water,
    Land,
}

/// Terrain in one file, or in several.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "a raster's path, or a list of them")]
pub enum TerrainFiles {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

impl TerrainFiles {
    pub fn files(&self) -> &[PathBuf] {
        match self {
            Self::One(file) => std::slice::from_ref(file),
            Self::Several(files) => files,
        }
    }
}

/// `area.feature`: which of a file's polygons are searched.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "`feature` is an index from 0, a name, `{index: N}`, a list of those, or `all`")]
pub enum FeatureSelector {
    /// It is refused where another polygon has this number as its name.
    Index(usize),
    /// A polygon's name. `all` selects every polygon, unless one of them has that name.
    Name(String),
    Several(Vec<FeatureSelector>),
    /// `{index: 2}`, which is an index whatever the polygons are called.
    Position {
        index: usize,
    },
}

/// `area.holes`: what the holes of the outline are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Holes {
    /// Drones can neither fly over a hole nor see through it.
    #[default]
    Solid,
    /// Drones may fly over a hole and see across it, as with a pond.
    Flat,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum HeightUnit {
    M,
    Ft,
    UsFt,
}

impl HeightUnit {
    pub fn metres(self) -> f64 {
        match self {
            Self::M => 1.0,
            Self::Ft => 0.3048,
            Self::UsFt => 1200.0 / 3937.0,
        }
    }
}

/// The `target` section: the size of the person sought, and how they can move.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TargetModel {
    pub height_m: f64,
    pub radius_m: f64,
    pub max_slope_deg: f64,
    /// The target can climb a step of this height, however steep it is.
    pub max_step_m: f64,
    /// Its top speed. None means that it may be arbitrarily fast.
    pub speed_mps: Option<f64>,
}

impl Default for TargetModel {
    fn default() -> Self {
        Self { height_m: 1.0, radius_m: 0.25, max_slope_deg: 45.0, max_step_m: 0.5, speed_mps: None }
    }
}

/// The `flight` section: heights, speeds and the distances to keep.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FlightLimits {
    #[serde(deserialize_with = "height_or_auto")]
    pub height_m: f64,
    #[serde(default = "whole::<120>")]
    pub ceiling_m: f64,
    #[serde(default = "whole::<4>")]
    pub speed_mps: f64,
    /// The value as written. [`FlightLimits::transit_mps`] applies the default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transit_speed_mps: Option<f64>,
    #[serde(default = "whole::<3>")]
    pub tolerance_m: f64,
    #[serde(default = "whole::<5>")]
    pub separation_m: f64,
    #[serde(default = "whole::<5>")]
    pub clearance_m: f64,
}

impl FlightLimits {
    /// The speed to, from and between the lines.
    pub fn transit_mps(&self) -> f64 {
        self.transit_speed_mps.unwrap_or(self.speed_mps)
    }

    /// The highest ground speed that any planned trajectory has.
    pub fn top_speed_mps(&self) -> f64 {
        self.speed_mps.max(self.transit_mps())
    }
}

/// What `height_m: auto` is read as, until the mission has put a height in its place.
pub(crate) const AUTO_HEIGHT: f64 = f64::MIN;

fn height_or_auto<'de, D: de::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    struct HeightOrAuto;
    impl de::Visitor<'_> for HeightOrAuto {
        type Value = f64;

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("a number such as 2.5, without a unit, or `auto`")
        }

        fn visit_f64<E>(self, height_m: f64) -> Result<f64, E> {
            Ok(height_m)
        }

        fn visit_i64<E>(self, height_m: i64) -> Result<f64, E> {
            Ok(height_m as f64)
        }

        fn visit_u64<E>(self, height_m: u64) -> Result<f64, E> {
            Ok(height_m as f64)
        }

        fn visit_str<E: de::Error>(self, word: &str) -> Result<f64, E> {
            let is_auto = word.eq_ignore_ascii_case("auto");
            if is_auto { Ok(AUTO_HEIGHT) } else { Err(E::invalid_type(de::Unexpected::Str(word), &self)) }
        }
    }
    deserializer.deserialize_any(HeightOrAuto)
}

/// A default value for serde, which takes only the name of a function.
fn whole<const VALUE: u8>() -> f64 {
    VALUE.into()
}

/// The `fleet` section: the drones, and the links to them.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FleetSettings {
    /// The names as written. `Mission::profile_of` gives the loaded profiles.
    pub profile: Option<ProfileNames>,
    pub receivers: Receivers,
    /// How far the RTK base's own position may be off the map. None only in flights that were stored without it.
    pub rtk_base_error_m: Option<f64>,
    pub links: Vec<Address>,
    /// MAVLink system ids.
    #[serde(deserialize_with = "ids_or_count")]
    pub drones: Option<Vec<u8>>,
    /// By system id, in place of the mission's `sensor`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub sensors: BTreeMap<u8, Sensor>,
    pub spares: Option<usize>,
    pub endurance_min: Option<f64>,
    /// From a landing to the next lift-off: new batteries, a preflight and a new plan.
    pub battery_change_s: f64,
    /// What each link carries, both ways together, for radios whose air rate `ugs` cannot know.
    pub link_budget_bytes_per_s: StatedBudgets,
    /// Other ground stations that get the drones' telemetry.
    pub forward: Vec<Address>,
    /// Where RTK corrections come from.
    pub rtk: Option<Address>,
}

/// `fleet.profile` as it was written: the names of built-in profiles, or the paths of files.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "a profile's name or path, or a list with one for each autopilot")]
pub enum ProfileNames {
    One(String),
    Several(Vec<String>),
}

/// The flying time that is assumed of a full battery where the mission gives none, until a drone has shown its own
/// drain.
pub const USUAL_ENDURANCE_S: f64 = 30.0 * 60.0;

impl Default for FleetSettings {
    fn default() -> Self {
        Self {
            profile: None,
            receivers: Receivers::default(),
            rtk_base_error_m: None,
            links: Vec::new(),
            drones: None,
            sensors: BTreeMap::new(),
            spares: None,
            endurance_min: None,
            battery_change_s: 90.0,
            link_budget_bytes_per_s: StatedBudgets::default(),
            forward: Vec::new(),
            rtk: None,
        }
    }
}

impl FleetSettings {
    /// The flying time on a fresh battery.
    pub fn endurance_s(&self) -> f64 {
        self.endurance_min.map_or(USUAL_ENDURANCE_S, |minutes| 60.0 * minutes)
    }
}

fn ids_or_count<'de, D: de::Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<u8>>, D::Error> {
    struct IdsOrCount;
    fn id<E: de::Error>(number: i64) -> Result<u8, E> {
        let id = u8::try_from(number).ok().filter(|id| (1..=254).contains(id));
        id.ok_or_else(|| E::custom(format!("{number} is not between 1 and 254")))
    }
    impl<'de> de::Visitor<'de> for IdsOrCount {
        type Value = Option<Vec<u8>>;

        fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
            out.write_str("a list of MAVLink system ids from 1 to 254, or a count")
        }

        fn visit_unit<E>(self) -> Result<Self::Value, E> {
            Ok(None)
        }

        fn visit_u64<E: de::Error>(self, count: u64) -> Result<Self::Value, E> {
            Ok(Some((1..=id(count.try_into().unwrap_or(i64::MAX))?).collect()))
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
            let numbers = std::iter::from_fn(|| list.next_element().transpose());
            numbers.map(|number| id(number?)).collect::<Result<_, _>>().map(Some)
        }
    }
    deserializer.deserialize_any(IdsOrCount)
}

/// The `recovery` section: what the fleet does after a line has broken.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RecoverySettings {
    pub on_gap: OnGap,
    /// A hold that lasts this long ends in recovery or in a return.
    pub hold_limit_s: f64,
}

impl Default for RecoverySettings {
    fn default() -> Self {
        Self { on_gap: OnGap::SweepAgain, hold_limit_s: 120.0 }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OnGap {
    SweepAgain,
    GoOn,
    Wait,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SightingSettings {
    /// Whether the fleet holds when a drone reports a sighting.
    pub hold: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SimulationSettings {
    /// The autopilots that the simulated drones imitate, assigned to them in turn.
    pub autopilots: Vec<Autopilot>,
    /// How many evading targets the simulator hides.
    pub targets: usize,
}

/// `fleet.link_budget_bytes_per_s`: one figure for all the links, or a list in the order of `fleet.links`. A null leaves
/// a link at its default.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(untagged, expecting = "a number of bytes a second, or a list with one for each link")]
pub enum StatedBudgets {
    All(Option<f64>),
    Each(Vec<Option<f64>>),
}

impl Default for StatedBudgets {
    fn default() -> Self {
        Self::All(None)
    }
}

impl StatedBudgets {
    pub fn of_link(&self, index: usize) -> Option<f64> {
        match self {
            Self::All(budget) => *budget,
            Self::Each(budgets) => *budgets.get(index)?,
        }
    }

    pub(crate) fn figures(&self) -> &[Option<f64>] {
        match self {
            Self::All(budget) => std::slice::from_ref(budget),
            Self::Each(budgets) => budgets,
        }
    }
}
