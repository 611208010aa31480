//! Shows a map or an aerial photograph under the search. It is for people only, and no plan or verdict depends on it. A
//! [`Background`] is the opened file, and a [`Picture`] is one part of it, reprojected into local metres.

mod codec;
mod geotiff;
mod mbtiles;
mod pyramid;
mod raster;
#[cfg(test)]
mod tests;
mod warp;

use std::io::Read;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use geo::CoordsIter;
use serde::{Deserialize, Serialize};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, from_coord};
use ugs_mission::text::{self, MEGABYTE};
use ugs_mission::{LatLon, Mission};

use self::pyramid::{Pyramid, unusable};
pub use self::warp::MAX_SIDE_PX;
use crate::{Environment, LocalFrame};

/// The name of the picture's file in a flight folder.
pub const FILE: &str = "background.json";
const PICTURE_VERSION: u32 = 1;
/// A flight's picture reaches this share of the area's size past it, and some metres more, to fill a wide screen.
const PICTURE_MARGIN: (f64, f64) = (0.35, 30.0);

pub struct Background {
    file: PathBuf,
    pyramid: Box<dyn Pyramid>,
}

/// A JPEG image and where it lies. The pages know it as `Picture` in page/types.js.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Picture {
    version: u32,
    /// Longitude and latitude of its upper left, upper right and lower left corners.
    corners: [[f64; 2]; 3],
    /// In base64.
    jpeg: String,
}

impl Background {
    pub fn open(file: &Path) -> Result<Self> {
        let mut start = Vec::new();
        text::open(file)?.0.take(16).read_to_end(&mut start).map_err(|cause| Error::io(file, cause))?;
        let pyramid: Box<dyn Pyramid> = match start.starts_with(b"SQLite format 3") {
            true => Box::new(mbtiles::MbTiles::open(file).map_err(|flaw| unusable(file, &flaw))?),
            false => Box::new(raster::GeoImage::open(file, &start)?),
        };
        Ok(Self { file: file.into(), pyramid })
    }

    /// None if the mission names none.
    pub fn of(mission: &Mission) -> Result<Option<Self>> {
        mission.area.background.as_ref().map(|file| Self::open(&mission.source.resolve(file))).transpose()
    }

    /// The middle of what it shows, and the metres from there to a corner.
    pub fn middle(&self) -> Result<(LatLon, f64)> {
        let [one, other] = self.pyramid.corners().map_err(|flaw| unusable(&self.file, &flaw))?;
        let across = ((other.lon - one.lon + 540.0) % 360.0 - 180.0) / 2.0;
        let middle = LatLon { lat: one.lat.midpoint(other.lat), lon: (one.lon + across + 540.0) % 360.0 - 180.0 };
        Ok((middle, LocalFrame::at(middle).to_local(one).length()))
    }

    /// The rectangle between two corners, south-west and north-east. None if the file shows nothing there.
    pub fn picture(&mut self, frame: LocalFrame, (low, high): (Point, Point), side_px: u32) -> Result<Option<Picture>> {
        let warped = warp::warp(self.pyramid.as_mut(), frame, (low, high), side_px.min(MAX_SIDE_PX));
        let Some(pixels) = warped.map_err(|flaw| unusable(&self.file, &flaw))? else { return Ok(None) };
        let corners = [Point::new(low.x, high.y), high, low].map(|corner| frame.to_geo(corner));
        let corners = corners.map(|corner| [corner.lon, corner.lat]);
        Ok(Some(Picture { version: PICTURE_VERSION, corners, jpeg: BASE64_STANDARD.encode(codec::jpeg(&pixels)) }))
    }
}

impl Picture {
    /// The picture of the mission's area and launch point. A background that shows none of them is an error.
    pub fn of(mission: &Mission, environment: &Environment) -> Result<Option<Self>> {
        let Some(mut background) = Background::of(mission)? else { return Ok(None) };
        let outlines = environment.outlines();
        let points = outlines.exterior_coords_iter().map(from_coord);
        let (low, high) = warp::finite_bounds(points.chain(environment.launch));
        let margin_m = PICTURE_MARGIN.0 * (high - low).max_element() + PICTURE_MARGIN.1;
        let picture = background.picture(environment.frame, (low - margin_m, high + margin_m), MAX_SIDE_PX)?;
        if picture.is_none() {
            let (middle, area) = (background.middle()?.0, environment.frame.origin());
            let cause = format!("it shows none of the area: it lies around {middle}, and the area around {area}");
            return Err(mission.source.error(
                "area.background",
                cause,
                "Name a picture of this place, or leave it out.",
            ));
        }
        Ok(picture)
    }

    /// The picture that a flight folder keeps. None if it has none that can be read, since a flight is complete without
    /// one.
    pub fn in_folder(dir: &Path) -> Option<Self> {
        let picture: Self = serde_json::from_slice(&text::read_bytes(&dir.join(FILE), 32 * MEGABYTE).ok()?).ok()?;
        (picture.version == PICTURE_VERSION).then_some(picture)
    }
}
