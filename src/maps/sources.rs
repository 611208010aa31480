//! [`MapSource`]s name the maps that a search rests on, for the plan, the verdict and the handover.

use std::path::Path;

use serde::{Deserialize, Serialize};
use ugs_mission::text::excerpt;
use ugs_mission::{Mission, Outline};

use crate::Environment;

pub const OSM_CREDIT: &str = "© OpenStreetMap contributors";

/// The key of the mission's `area` that names a map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SourceRole {
    Terrain,
    Surface,
    Obstacles,
    Cover,
    Osm,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct MapSource {
    pub role: SourceRole,
    pub name: String,
    /// The longer side of a raster's cell.
    pub cell_m: Option<f64>,
}

impl MapSource {
    pub(crate) fn of_file(role: SourceRole, file: &Path, cell_m: Option<f64>) -> Self {
        Self { role, name: excerpt(&file.file_name().unwrap_or(file.as_os_str()).to_string_lossy()), cell_m }
    }

    pub(crate) fn of_entry(role: SourceRole, entry: &Outline) -> Self {
        match entry {
            Outline::File(file) => Self::of_file(role, file, None),
            _ => Self { role, name: "the mission".into(), cell_m: None },
        }
    }
}

impl Environment {
    /// A sentence that names the maps and their cells, and says what is assumed where there is none.
    pub fn maps_in_words(&self, mission: &Mission) -> String {
        if let Some(file) = &mission.area.floor_plan {
            return format!("The floor is that of {}.", MapSource::of_file(SourceRole::Terrain, file, None).name);
        }
        let from = |role: SourceRole, what: &str| {
            let named = |source: &MapSource| match source.cell_m {
                Some(cell_m) => format!("{} ({} m a cell)", source.name, (cell_m * 10.0).round() / 10.0),
                None => source.name.clone(),
            };
            let names: Vec<_> = self.sources.iter().filter(|source| source.role == role).map(named).collect();
            (!names.is_empty()).then(|| format!("{what} from {}", names.join(" and ")))
        };
        let area = &mission.area;
        let without_terrain = match &self.terrain {
            _ if area.terrain.is_none() => "the ground is ASSUMED to be level with the pads",
            Some(_) if !area.terrain_files().is_empty() => "terrain from a file that was not recorded",
            _ => "the ground is level with the pads, by the operator's word",
        };
        let without_cover = match area.cover {
            Some(_) => Some("nothing hides a person, by the operator's word"),
            None => (!area.is_cover_known()).then_some("it is ASSUMED that no trees or other cover hide a person"),
        };
        let parts = [
            from(SourceRole::Terrain, "terrain").or(Some(without_terrain.into())),
            from(SourceRole::Surface, "the surface"),
            from(SourceRole::Cover, "cover").or(without_cover.map(Into::into)),
            from(SourceRole::Obstacles, "obstacles"),
            from(SourceRole::Osm, "wires, buildings, woods and water").map(|words| format!("{words}, {OSM_CREDIT}")),
            self.buildings().next().map(|_| "nobody is looked for in a building or on its roof".into()),
        ];
        format!("Maps: {}.", parts.into_iter().flatten().collect::<Vec<_>>().join("; "))
    }

    /// The credit that must stand on every picture of this map, if any.
    pub fn credit(&self) -> Option<&'static str> {
        self.sources.iter().any(|source| source.role == SourceRole::Osm).then_some(OSM_CREDIT)
    }
}
