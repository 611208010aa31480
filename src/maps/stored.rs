//! Serialises an [`Environment`] for a flight folder. The format is a version line, and then a zlib stream of a JSON
//! header and the raw heights of each raster.

use std::io::{Read, Write};

use geo::MultiPolygon;
use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;

use super::{Environment, Landmark, LocalFrame, MapSource, Obstacle, Raster, Region, Zone, polygon_serde};

const TAG: &[u8] = b"ugs environment 3\n";
/// Version 1 has one region, and neither has obstacles or cover. What they lack takes its default.
const EARLIER_TAGS: [&[u8]; 2] = [b"ugs environment 1\n", b"ugs environment 2\n"];
const MAX_UNPACKED_BYTES: u64 = 256 << 20;

#[derive(Serialize, Deserialize)]
struct StoredPolygons(#[serde(with = "polygon_serde")] MultiPolygon);

#[derive(Serialize, Deserialize)]
struct StoredRegion {
    name: String,
    outline: StoredPolygons,
    ground: StoredPolygons,
    left_out: Vec<(StoredPolygons, String)>,
}

#[derive(Serialize, Deserialize)]
struct StoredEnvironment {
    frame: LocalFrame,
    launch: Option<Point>,
    outline: StoredPolygons,
    ground: StoredPolygons,
    left_out: Vec<(StoredPolygons, String)>,
    solids: StoredPolygons,
    no_fly: StoredPolygons,
    terrain: Option<Raster>,
    charted: Option<StoredPolygons>,
    indoor: bool,
    #[serde(default)]
    zones: Vec<Zone>,
    keep_in: Option<StoredPolygons>,
    #[serde(default)]
    notes: Vec<String>,
    #[serde(default)]
    regions: Vec<StoredRegion>,
    #[serde(default)]
    terrain_error_m: f64,
    surface: Option<Raster>,
    standing: Option<Raster>,
    #[serde(default)]
    obstacles: Vec<Obstacle>,
    #[serde(default)]
    landmarks: Vec<Landmark>,
    #[serde(default)]
    sources: Vec<MapSource>,
}

impl Environment {
    pub fn to_bytes(&self) -> Vec<u8> {
        let whole = self.clone();
        let parts =
            |parts: Vec<(MultiPolygon, String)>| parts.into_iter().map(|(it, why)| (StoredPolygons(it), why)).collect();
        let region = |Region { name, outline, ground, left_out }| StoredRegion {
            name,
            outline: StoredPolygons(outline.into()),
            ground: StoredPolygons(ground),
            left_out: parts(left_out),
        };
        let header = StoredEnvironment {
            frame: whole.frame,
            launch: whole.launch,
            outline: StoredPolygons(whole.outline.into()),
            ground: StoredPolygons(whole.ground),
            left_out: parts(whole.left_out),
            solids: StoredPolygons(whole.solids),
            no_fly: StoredPolygons(whole.no_fly),
            terrain: whole.terrain,
            charted: whole.charted.map(StoredPolygons),
            indoor: whole.indoor,
            zones: whole.zones,
            keep_in: whole.keep_in.map(StoredPolygons),
            notes: whole.notes,
            regions: whole.regions.into_iter().map(region).collect(),
            terrain_error_m: whole.terrain_error_m,
            surface: whole.surface,
            standing: whole.standing,
            obstacles: whole.obstacles,
            landmarks: whole.landmarks,
            sources: whole.sources,
        };
        let mut plain = serde_json::to_vec(&header).expect("the header has only string keys");
        plain.push(b'\n');
        let rasters = [&header.terrain, &header.surface, &header.standing].into_iter().flatten();
        plain.extend(rasters.flat_map(|raster| &raster.heights).flat_map(|height| height.to_le_bytes()));
        let mut encoder = flate2::write::ZlibEncoder::new(TAG.to_vec(), flate2::Compression::fast());
        encoder.write_all(&plain).and_then(|()| encoder.finish()).expect("writing to memory succeeds")
    }

    /// The error names no file; the caller knows it.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let packed = [TAG].into_iter().chain(EARLIER_TAGS).find_map(|tag| bytes.strip_prefix(tag));
        let packed = packed.ok_or_else(|| Error::BadInput("not a map in the format that this ugs stores".into()))?;
        unpack(packed).ok_or_else(|| Error::BadInput("the stored map is damaged or cut short".into()))
    }
}

fn unpack(packed: &[u8]) -> Option<Environment> {
    let mut plain = Vec::new();
    flate2::read::ZlibDecoder::new(packed).take(MAX_UNPACKED_BYTES).read_to_end(&mut plain).ok()?;
    let (json, heights) = plain.split_at(plain.iter().position(|&byte| byte == b'\n')?);
    let mut header: StoredEnvironment = serde_json::from_slice(json).ok()?;
    let (mut heights, mut size) = (heights[1..].as_chunks().0, None);
    for raster in [&mut header.terrain, &mut header.surface, &mut header.standing].into_iter().flatten() {
        let count = raster
            .columns
            .checked_mul(raster.rows)
            .filter(|&count| count > 0 && *size.get_or_insert(count) == count)?;
        raster.heights = heights.split_off(..count)?.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        (raster.cell_m > 0.0 && raster.heights.iter().all(|height| height.is_finite())).then_some(())?;
    }
    let only = |mut polygons: StoredPolygons| polygons.0.0.pop().filter(|polygon| polygon.exterior().0.len() > 3);
    let parts = |parts: Vec<(StoredPolygons, String)>| parts.into_iter().map(|(part, why)| (part.0, why)).collect();
    let region = |it: StoredRegion| {
        Some(Region { name: it.name, outline: only(it.outline)?, ground: it.ground.0, left_out: parts(it.left_out) })
    };
    Some(Environment {
        frame: header.frame,
        launch: header.launch,
        outline: only(header.outline)?,
        ground: header.ground.0,
        left_out: parts(header.left_out),
        regions: header.regions.into_iter().map(region).collect::<Option<_>>()?,
        solids: header.solids.0,
        no_fly: header.no_fly.0,
        terrain: header.terrain,
        charted: header.charted.map(|charted| charted.0),
        indoor: header.indoor,
        zones: header.zones,
        keep_in: header.keep_in.map(|fence| fence.0),
        notes: header.notes,
        terrain_error_m: header.terrain_error_m,
        surface: header.surface,
        standing: header.standing,
        obstacles: header.obstacles,
        landmarks: header.landmarks,
        sources: header.sources,
    })
}
