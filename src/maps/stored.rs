//! Serialises an [`Environment`] for a flight folder. The format is a version line, and then a zlib stream of a JSON
//! header and the raw heights.

use std::io::{Read, Write};

use geo::MultiPolygon;
use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;

use super::{Environment, LocalFrame, Raster, Region, Zone, polygon_serde};

const TAG: &[u8] = b"ugs environment 1\n";
/// A map with several regions gets this version, because a reader of the first version would judge only one of them.
const REGIONS_TAG: &[u8] = b"ugs environment 2\n";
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
}

impl Environment {
    pub fn to_bytes(&self) -> Vec<u8> {
        let whole = self.clone();
        let parts =
            |parts: Vec<(MultiPolygon, String)>| parts.into_iter().map(|(it, why)| (StoredPolygons(it), why)).collect();
        let region = |Region { name, outline, ground, left_out }| StoredRegion {
            name,
            outline: StoredPolygons(outline.into()),
            ground: StoredPolygons(ground.into()),
            left_out: parts(left_out),
        };
        let header = StoredEnvironment {
            frame: whole.frame,
            launch: whole.launch,
            outline: StoredPolygons(whole.outline.into()),
            ground: StoredPolygons(whole.ground.into()),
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
        };
        let tag = if self.regions.is_empty() { TAG } else { REGIONS_TAG };
        let mut plain = serde_json::to_vec(&header).expect("the header has only string keys");
        plain.push(b'\n');
        plain.extend(header.terrain.iter().flat_map(|raster| &raster.heights).flat_map(|height| height.to_le_bytes()));
        let mut encoder = flate2::write::ZlibEncoder::new(tag.to_vec(), flate2::Compression::fast());
        encoder.write_all(&plain).and_then(|()| encoder.finish()).expect("writing to memory succeeds")
    }

    /// The error names no file; the caller knows it.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let packed = bytes.strip_prefix(TAG).or(bytes.strip_prefix(REGIONS_TAG));
        let packed = packed.ok_or_else(|| Error::BadInput("not a map in the format that this ugs stores".into()))?;
        unpack(packed).ok_or_else(|| Error::BadInput("the stored map is damaged or cut short".into()))
    }
}

fn unpack(packed: &[u8]) -> Option<Environment> {
    let mut plain = Vec::new();
    flate2::read::ZlibDecoder::new(packed).take(MAX_UNPACKED_BYTES).read_to_end(&mut plain).ok()?;
    let (json, heights) = plain.split_at(plain.iter().position(|&byte| byte == b'\n')?);
    let mut header: StoredEnvironment = serde_json::from_slice(json).ok()?;
    if let Some(raster) = &mut header.terrain {
        raster.heights = heights[1..].as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
        let whole = raster.columns.checked_mul(raster.rows)? == raster.heights.len() && !raster.heights.is_empty();
        (whole && raster.cell_m > 0.0 && raster.heights.iter().all(|height| height.is_finite())).then_some(())?;
    }
    let only = |mut polygons: StoredPolygons| polygons.0.0.pop().filter(|polygon| polygon.exterior().0.len() > 3);
    let parts = |parts: Vec<(StoredPolygons, String)>| parts.into_iter().map(|(part, why)| (part.0, why)).collect();
    let region = |it: StoredRegion| {
        Some(Region {
            name: it.name,
            outline: only(it.outline)?,
            ground: only(it.ground)?,
            left_out: parts(it.left_out),
        })
    };
    Some(Environment {
        frame: header.frame,
        launch: header.launch,
        outline: only(header.outline)?,
        ground: only(header.ground)?,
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
    })
}
