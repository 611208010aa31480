//! Fetches the open maps of a mission's area. This is the only part of `ugs` that reaches the internet.
//!
//! All answers are checked in memory first, so a failure changes no file.

mod http;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;
use ugs_base::error::{Error, Result};
use ugs_maps::open_maps::{FetchedArea, OSM_CREDIT, OVERPASS_URL, OpenRaster};
use ugs_mission::{Mission, Outline, text};

use self::http::MapClient;

/// A kind of map: the mission's key for it, and the word and the ending of its files' names.
#[derive(Clone, Copy, PartialEq)]
struct MapKind {
    key: &'static str,
    mark: &'static str,
    ending: &'static str,
}

const TERRAIN: MapKind = MapKind { key: "terrain", mark: "-copernicus", ending: "tif" };
const COVER: MapKind = MapKind { key: "cover", mark: "-worldcover", ending: "tif" };
const OSM: MapKind = MapKind { key: "osm", mark: "-overpass", ending: "json" };

pub struct FetchedMaps {
    files: Vec<(MapKind, Vec<u8>)>,
    /// Whether the mission's `cover` is a list of several entries, and not one.
    has_cover_list: bool,
    pub credits: Vec<String>,
}

impl MapKind {
    /// Whether an earlier fetch gave this name.
    fn named(self, name: &str) -> bool {
        let stem = name.strip_suffix(self.ending).and_then(|stem| stem.strip_suffix('.')).unwrap_or_default();
        stem.trim_end_matches(|character: char| character.is_ascii_digit() || character == '-').ends_with(self.mark)
    }

    fn named_all(self, files: &[PathBuf]) -> bool {
        files.iter().all(|file| self.named(&file.to_string_lossy()))
    }
}

impl FetchedMaps {
    /// The mission's own terrain and OpenStreetMap file are kept, and not fetched. `tell` is given each step.
    pub fn fetch(mission: &Mission, mirror: Option<&str>, tell: &dyn Fn(String)) -> Result<Self> {
        let (area, client) = (FetchedArea::of(mission)?, MapClient::new(mirror)?);
        let has_cover_list = matches!(mission.area.cover, Some(Outline::Several(_)));
        let mut maps = Self { files: Vec::new(), has_cover_list, credits: Vec::new() };
        for (kind, raster, what) in
            [(TERRAIN, OpenRaster::Terrain, "terrain"), (COVER, OpenRaster::Cover, "tree cover")]
        {
            if kind == TERRAIN && !kind.named_all(mission.area.terrain_files()) {
                tell("Keeping the mission's own terrain.".into());
                continue;
            }
            let tiles = area.tiles(raster);
            for (number, tile) in (1..).zip(&tiles) {
                tell(format!("Fetching {what}, tile {number} of {}…", tiles.len()));
                let cropped = match client.open(&tile.url)? {
                    Some(file) => tile.crop(Box::new(file)).map_err(|cause| client.failure(&tile.url, cause))?,
                    None => None,
                };
                if cropped.is_none() && tile.is_needed {
                    return Err(client.failure(&tile.url, format!("it has no {what} for the area")));
                }
                maps.files.extend(cropped.map(|bytes| (kind, bytes)));
            }
            maps.credits.push(raster.credit().into());
        }
        if OSM.named_all(mission.area.osm.as_slice()) {
            tell("Asking OpenStreetMap for wires, buildings, woods and water…".into());
            let answer = client.query(OVERPASS_URL, &area.overpass_query(), tell)?;
            maps.files.push((OSM, area.stored_answer(&answer).map_err(|cause| client.failure(OVERPASS_URL, cause))?));
            maps.credits.push(format!("{OSM_CREDIT}, ODbL"));
        } else {
            tell("Keeping the mission's own OpenStreetMap file.".into());
        }
        Ok(maps)
    }

    /// Writes the maps beside a mission that has these `keys`, and lets `name_them` make the changes to it. Returns the
    /// files' names. No file is replaced, and after an error none is left.
    pub fn store(
        &self,
        mission_file: &Path,
        keys: &Value,
        name_them: impl FnOnce(&[(String, Value)]) -> Result<()>,
    ) -> Result<Vec<String>> {
        let mut created = Vec::new();
        let names = self.files.iter().map(|(kind, bytes)| write(mission_file, *kind, bytes, &mut created));
        let names =
            names.collect::<Result<Vec<_>>>().and_then(|names| name_them(&self.changes(keys, &names)).map(|()| names));
        names.inspect_err(|_| created.iter().for_each(|file| drop(fs::remove_file(file))))
    }

    fn changes(&self, keys: &Value, names: &[String]) -> Vec<(String, Value)> {
        let written = &keys["area"]["cover"];
        let cover =
            written.as_array().filter(|_| self.has_cover_list).map_or(std::slice::from_ref(written), Vec::as_slice);
        let is_replaced = |word: &str| word.eq_ignore_ascii_case("none") || COVER.named(word);
        let own_cover = cover.iter().filter(|entry| !entry.is_null() && !entry.as_str().is_some_and(is_replaced));
        let change = |kind: MapKind| {
            let fetched =
                self.files.iter().zip(names).filter(|((own, _), _)| *own == kind).map(|(_, name)| name.as_str().into());
            let mut entries: Vec<Value> = own_cover.clone().filter(|_| kind == COVER).cloned().chain(fetched).collect();
            let value = if entries.len() > 1 { entries.into() } else { entries.pop()? };
            Some((format!("area.{}", kind.key), value))
        };
        [TERRAIN, COVER, OSM].into_iter().filter_map(change).collect()
    }
}

/// Takes the first name that is free, or whose file has these very bytes.
fn write(mission_file: &Path, kind: MapKind, bytes: &[u8], created: &mut Vec<PathBuf>) -> Result<String> {
    let stem = mission_file.file_stem().unwrap_or_default().to_string_lossy();
    let numbers = std::iter::once(String::new()).chain((2_u64..).map(|number| format!("-{number}")));
    for name in numbers.map(|number| format!("{stem}{}{number}.{}", kind.mark, kind.ending)) {
        let file = mission_file.with_file_name(&name);
        if file.symlink_metadata().is_err() {
            let mut opened = File::create_new(&file).map_err(|cause| Error::io(&file, cause))?;
            created.push(file.clone());
            return opened
                .write_all(bytes)
                .and_then(|()| opened.sync_all())
                .map(|()| name)
                .map_err(|cause| Error::io(&file, cause));
        } else if text::read_bytes(&file, bytes.len() as u64).is_ok_and(|there| there == bytes) {
            return Ok(name);
        }
    }
    unreachable!("some number is free")
}
