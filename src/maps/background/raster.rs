//! [`GeoImage`] is a single georeferenced image: a GeoTIFF, or a PNG or JPEG that is placed by the side files next to
//! it.

use std::path::Path;

use glam::DAffine2;
use image::RgbaImage;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::LatLon;
use ugs_mission::text::{self, MEGABYTE};

use super::codec;
use super::geotiff::TiffPyramid;
use super::pyramid::{Pyramid, PyramidLevel, shortened, unusable};
use crate::crs::{CrsTransform, lat_lon, lon_lat, units_m};
use crate::formats::{GdalMetadata, ParseError, from_world_file, georeference};

const MAX_WHOLE_BYTES: u64 = 256 * MEGABYTE;

pub struct GeoImage {
    /// The transform to the CRS from pixel coordinates, which start at the outer corner of the first pixel.
    to_crs: DAffine2,
    crs: String,
    pixels: Pixels,
}

enum Pixels {
    Whole(RgbaImage),
    Tiff(Box<TiffPyramid>),
}

impl GeoImage {
    pub fn open(file: &Path, first_bytes: &[u8]) -> Result<Self> {
        let flawed = |flaw: ParseError| unusable(file, &flaw);
        let (pixels, (placement, crs)) = if first_bytes.starts_with(b"II") || first_bytes.starts_with(b"MM") {
            let mut tiff = Box::new(TiffPyramid::open(text::open(file)?.0).map_err(flawed)?);
            let own = georeference(&mut tiff.decoder).map_err(flawed)?;
            (Pixels::Tiff(tiff), own)
        } else {
            (Pixels::Whole(codec::decode(&text::read_bytes(file, MAX_WHOLE_BYTES)?).map_err(flawed)?), (None, None))
        };
        let extension = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let short: String = extension.chars().take(1).chain(extension.chars().last()).chain(['w']).collect();
        let world_file = || {
            let parse =
                |text: &str| from_world_file(text).map(Some).ok_or("a world file is six numbers, one a line".into());
            side_file(file, &[short, format!("{extension}w"), "wld".into()], parse)
        };
        let aux = side_file(file, &[format!("{extension}.aux.xml")], |text| GdalMetadata::parse(text).map(Some))?;
        let (aux_placement, aux_crs) = aux.map_or((None, None), |aux| (aux.to_crs, aux.crs));
        // As in GDAL, the .aux.xml outranks a picture's own tags and its world file, except for a PNG's.
        let is_aux_first = !first_bytes.starts_with(b"\x89PNG");
        let placement = or_try(aux_placement.filter(|_| is_aux_first).or(placement), world_file)?.or(aux_placement);
        let placement = placement.filter(|it| it.is_finite() && it.matrix2.determinant().is_normal());
        let to_crs = placement.ok_or_else(|| flawed("it does not say where on Earth it is".into()))?
            * DAffine2::from_translation(Point::splat(-0.5));
        // A world file alone is in degrees, if its numbers can be.
        let is_degrees = lat_lon(to_crs.translation).is_on_earth() && to_crs.matrix2.determinant().abs() < 1e-6;
        let prj = |text: &str| CrsTransform::of_stated(text).map(|_| Some(text.to_owned()));
        let crs = or_try(aux_crs.clone().filter(|_| is_aux_first).or(crs), || side_file(file, &["prj".into()], prj))?
            .or(aux_crs);
        let crs = crs.or(is_degrees.then(|| "EPSG:4326".into())).ok_or_else(|| {
            let remedy = "Put its .prj beside it, or convert it with `gdal_translate -a_srs EPSG:CODE`.";
            Error::input(file, "it states no coordinate system", remedy)
        })?;
        CrsTransform::of_stated(&crs).map_err(flawed)?;
        Ok(Self { to_crs, crs, pixels })
    }
}

fn or_try<T>(known: Option<T>, next: impl FnOnce() -> Result<Option<T>>) -> Result<Option<T>> {
    known.map_or_else(next, |known| Ok(Some(known)))
}

/// What the first file beside `picture` with one of these extensions says. One that is damaged is named.
fn side_file<T>(
    picture: &Path,
    extensions: &[String],
    parse: impl FnOnce(&str) -> std::result::Result<Option<T>, ParseError>,
) -> Result<Option<T>> {
    let letter_cases = extensions.iter().flat_map(|end| [end.clone(), end.to_uppercase()]);
    let Some(file) = letter_cases.map(|end| picture.with_extension(end)).find(|file| file.is_file()) else {
        return Ok(None);
    };
    let damaged = |flaw: ParseError| Error::input(&file, shortened(&flaw), "Export the picture again, with this file.");
    parse(&text::read(&file, MEGABYTE)?).map_err(damaged)
}

impl Pyramid for GeoImage {
    fn locate(&self, places: &[LatLon]) -> std::result::Result<Vec<Point>, ParseError> {
        let (conversion, to_pixels) = (CrsTransform::from_wgs84(&self.crs)?, self.to_crs.inverse());
        // The longitudes of a picture in degrees may run on past 180.
        let is_in_degrees = units_m(&self.crs).0.is_none();
        let turn =
            |lon: f64| if is_in_degrees { 360.0 * ((self.to_crs.translation.x - lon) / 360.0).round() } else { 0.0 };
        let pixel = |&place| {
            to_pixels.transform_point2(
                conversion.convert(lon_lat(place)).map_or(Point::NAN, |at| at.with_x(at.x + turn(at.x))),
            )
        };
        Ok(places.iter().map(pixel).collect())
    }

    fn corners(&self) -> std::result::Result<[LatLon; 2], ParseError> {
        let (conversion, [width, height]) = (CrsTransform::to_wgs84(&self.crs)?, self.levels()[0].size);
        let place = |pixel| conversion.convert(self.to_crs.transform_point2(pixel)).map(lat_lon);
        let corners = place(Point::ZERO).zip(place(Point::new(width as f64, height as f64))).map(<[_; 2]>::from);
        corners.filter(|corners| corners.iter().all(|at| at.lat.abs() < 91.0)).ok_or("it is not on Earth".into())
    }

    fn levels(&self) -> Vec<PyramidLevel> {
        match &self.pixels {
            Pixels::Whole(image) => {
                let tile = [image.width().max(1), image.height().max(1)];
                vec![PyramidLevel { size: tile.map(u64::from), tile }]
            }
            Pixels::Tiff(tiff) => tiff.levels(),
        }
    }

    fn tile(&mut self, level: usize, column: u32, row: u32) -> std::result::Result<Option<RgbaImage>, ParseError> {
        match &mut self.pixels {
            Pixels::Whole(image) => Ok(Some(image.clone())),
            Pixels::Tiff(tiff) => tiff.tile(level, column, row),
        }
    }
}
