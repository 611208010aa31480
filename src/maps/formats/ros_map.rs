//! Reads ROS map_server maps: an occupancy grid as a PNG or PGM image, and a YAML file with its position and
//! thresholds.

use std::io::Cursor;
use std::path::{Path, PathBuf};

use glam::DAffine2;
use image::{DynamicImage, ImageDecoder, ImageReader, RgbaImage};
use serde::Deserialize;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::text::{self, MEGABYTE};
use ugs_mission::yaml::Yaml;

use crate::LocalFrame;
use crate::mask::CellMask;

const MAX_IMAGE_BYTES: u64 = 128 * MEGABYTE;
const MAX_FLOOR_PIXELS: u64 = 25_000_000;
/// What map_saver writes for space that was never scanned, whatever `free_thresh` it writes beside it.
const UNKNOWN_GREY: f64 = 205.0;
const ROS_MAP_REMEDY: &str =
    "A floor plan is the YAML file that map_saver writes: image, resolution, origin and free_thresh.";

pub struct FloorPlan {
    /// Occupied and unknown pixels alike are not free.
    pub free: CellMask,
    pub pixel_m: f64,
    /// From pixels, counted from the image's lower left corner, to local metres.
    pub to_local: DAffine2,
}

#[derive(Deserialize)]
#[serde(expecting = "a map_server map")]
struct RosMapKeys {
    image: PathBuf,
    resolution: f64,
    origin: [f64; 3],
    negate: Option<Flag>,
    free_thresh: f64,
    occupied_thresh: Option<f64>,
    mode: Option<OccupancyMode>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`negate` is 0 or 1")]
enum Flag {
    Word(bool),
    Number(u8),
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum OccupancyMode {
    Trinary,
    Scale,
    /// A pixel's value is its occupancy in percent.
    Raw,
}

pub fn read_floor_plan(file: &Path) -> Result<FloorPlan> {
    let yaml = Yaml::read(file)?;
    let keys: RosMapKeys = yaml.parse(ROS_MAP_REMEDY)?;
    let [x, y, yaw] = keys.origin;
    let rules = [
        ("resolution", (0.001..=2.0).contains(&keys.resolution), "Give the metres in a pixel, from 0.001 to 2."),
        (
            "origin",
            x.hypot(y) < LocalFrame::REACH_M && yaw.is_finite(),
            "Give [x, y, yaw] in metres and radians, within 25 km.",
        ),
        ("free_thresh", (0.0..=1.0).contains(&keys.free_thresh), "Give a number from 0 to 1."),
        (
            "occupied_thresh",
            keys.occupied_thresh.is_none_or(|least| (0.0..=1.0).contains(&least)),
            "Give a number from 0 to 1.",
        ),
    ];
    if let Some((key, _, remedy)) = rules.into_iter().find(|rule| !rule.1) {
        return Err(yaml.error(key, "it is out of range", remedy));
    }
    let image = read_image(&yaml.resolve(&keys.image))?;
    let (columns, rows) = (image.width() as usize, image.height() as usize);
    let free = CellMask::from_fn(columns, rows, |column, row| {
        keys.is_free(image.get_pixel(column as u32, (rows - 1 - row) as u32).0)
    });
    let to_local = DAffine2::from_scale_angle_translation(Point::splat(keys.resolution), yaw, Point::new(x, y));
    Ok(FloorPlan { free, pixel_m: keys.resolution, to_local })
}

impl RosMapKeys {
    /// map_server averages the colours and image tools weigh them. A pixel is free only if it is by both.
    fn is_free(&self, [red, green, blue, alpha]: [u8; 4]) -> bool {
        let [red, green, blue] = [red, green, blue].map(u32::from);
        let luma = (299 * red + 587 * green + 114 * blue + 500) / 1000;
        alpha == u8::MAX && self.is_free_grey(f64::from(red + green + blue) / 3.0) && self.is_free_grey(luma.into())
    }

    fn is_free_grey(&self, grey: f64) -> bool {
        let is_negated = matches!(self.negate, Some(Flag::Word(true) | Flag::Number(1..)));
        let occupancy = match (self.mode == Some(OccupancyMode::Raw), is_negated) {
            (true, true) => (255.0 - grey) / 100.0,
            (true, false) => grey / 100.0,
            (false, true) => grey / 255.0,
            (false, false) => 1.0 - grey / 255.0,
        };
        let is_unknown =
            self.mode != Some(OccupancyMode::Raw) && UNKNOWN_GREY == if is_negated { 255.0 - grey } else { grey };
        !is_unknown && occupancy < self.free_thresh && self.occupied_thresh.is_none_or(|least| occupancy <= least)
    }
}

fn read_image(file: &Path) -> Result<RgbaImage> {
    let unreadable = |cause: &dyn std::fmt::Display| {
        let cause = ugs_base::text::printable(&cause.to_string().chars().take(200).collect::<String>());
        Error::input(file, format!("the image cannot be read: {cause}"), "Save it again as PNG or PGM.")
    };
    let reader = ImageReader::new(Cursor::new(text::read_bytes(file, MAX_IMAGE_BYTES)?)).with_guessed_format();
    let decoder = reader.map_err(|cause| unreadable(&cause))?.into_decoder().map_err(|cause| unreadable(&cause))?;
    let (width, height) = decoder.dimensions();
    if u64::from(width) * u64::from(height) > MAX_FLOOR_PIXELS {
        let cause =
            format!("{width} by {height} pixels are more than the limit of {} million", MAX_FLOOR_PIXELS / 1_000_000);
        return Err(Error::input(file, cause, "Crop it, or lower its resolution."));
    }
    Ok(DynamicImage::from_decoder(decoder).map_err(|cause| unreadable(&cause))?.into_rgba8())
}
