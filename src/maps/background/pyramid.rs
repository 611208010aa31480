//! [`Pyramid`] is the interface to a background file of any format: a tiled image pyramid that is georeferenced.

use std::path::Path;

use image::RgbaImage;
use ugs_base::error::Error;
use ugs_base::geometry::Point;
use ugs_base::text::printable;
use ugs_mission::LatLon;

use crate::formats::ParseError;

const BACKGROUND_REMEDY: &str =
    "A background is a GeoTIFF with 8 bits a band, a PNG or JPEG with a world file, or MBTiles of pictures.";

/// A picture on the Earth, kept in tiles at one or more levels of detail.
pub trait Pyramid: Send {
    /// Converts positions to pixels of the finest level, counted from the outer corner of the first pixel. A position
    /// that the projection does not reach gives NaN.
    fn locate(&self, places: &[LatLon]) -> Result<Vec<Point>, ParseError>;
    /// Two opposite corners of what it shows.
    fn corners(&self) -> Result<[LatLon; 2], ParseError>;
    /// The levels of detail, finest first.
    fn levels(&self) -> Vec<PyramidLevel>;
    /// None where there is no tile.
    fn tile(&mut self, level: usize, column: u32, row: u32) -> Result<Option<RgbaImage>, ParseError>;
}

/// The size of a level and of its tiles, in pixels.
#[derive(Debug, Clone, Copy)]
pub struct PyramidLevel {
    pub size: [u64; 2],
    pub tile: [u32; 2],
}

pub fn unusable(file: &Path, flaw: &str) -> Error {
    Error::input(file, shortened(flaw), BACKGROUND_REMEDY)
}

pub fn shortened(flaw: &str) -> String {
    printable(&flaw.chars().take(300).collect::<String>())
}
