//! [`TiffTags`] reads the values in one directory of a TIFF, and [`georeference`] works out from them where its image
//! lies.

use std::io::{Read, Seek};

use glam::DAffine2;
use tiff::TiffError;
use tiff::decoder::{Decoder, IfdDecoder};
use tiff::tags::{Tag, Type, ValueBuffer};
use ugs_base::geometry::Point;

use super::geokeys::GeoKeys;
use super::grid::north_up;
use super::shapes::ParseError;

/// There is room for an overview and its mask at every halving.
pub const MAX_TIFF_DIRECTORIES: usize = 64;

pub struct TiffTags<'a>(pub IfdDecoder<'a>);

impl TiffTags<'_> {
    pub fn whole_numbers(&mut self, tag: Tag) -> Result<Vec<u64>, ParseError> {
        Ok(self.0.find_tag_unsigned_vec(tag).map_err(damaged_tiff)?.unwrap_or_default())
    }

    /// The tag's first value.
    pub fn code(&mut self, tag: Tag, usual: u64) -> Result<u64, ParseError> {
        Ok(self.whole_numbers(tag)?.first().copied().unwrap_or(usual))
    }

    pub fn numbers(&mut self, tag: Tag) -> Result<Vec<f64>, ParseError> {
        let found = self.0.find_tag(tag);
        found.and_then(|value| value.map_or(Ok(Vec::new()), |value| value.into_f64_vec())).map_err(damaged_tiff)
    }

    /// A tag's text. It is read as bytes, since the decoder refuses the accented letters that writers put in names.
    pub fn text(&mut self, tag: Tag) -> Result<String, ParseError> {
        Ok(String::from_utf8_lossy(&self.bytes(tag)?).trim_end_matches('\0').into())
    }

    pub fn bytes(&mut self, tag: Tag) -> Result<Vec<u8>, ParseError> {
        let mut buffer = ValueBuffer::empty(Type::ASCII);
        self.0.find_tag_buf(tag, &mut buffer).map_err(damaged_tiff)?;
        Ok(buffer.as_bytes().into())
    }

    pub fn geokeys(&mut self) -> Result<GeoKeys, ParseError> {
        let directory =
            self.0.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag).map_err(damaged_tiff)?.unwrap_or_default();
        Ok(GeoKeys::new(&directory, &self.numbers(Tag::GeoDoubleParamsTag)?, self.text(Tag::GeoAsciiParamsTag)?))
    }
}

/// What a TIFF of any bands says of itself: the mapping from a pixel's column and row to its centre, and the CRS.
pub fn georeference<R: Read + Seek>(tiff: &mut Decoder<R>) -> Result<(Option<DAffine2>, Option<String>), ParseError> {
    let mut tags = TiffTags(tiff.image_ifd());
    let orientation = tags.code(Tag::Orientation, 1)?;
    if orientation != 1 {
        return Err(format!("its Orientation tag is {orientation}, which some programs obey and others do not"));
    }
    let (tie, size) = (tags.numbers(Tag::ModelTiepointTag)?, tags.numbers(Tag::ModelPixelScaleTag)?);
    let from_raster = match (&tie[..], &size[..], &tags.numbers(Tag::ModelTransformationTag)?[..]) {
        (_, &[_, ..0.0, ..], _) => {
            return Err("its ModelPixelScale is negative, so programs differ on which way is north".into());
        }
        (&[column, row, _, x, y, ..], &[width, height, ..], _) if width != 0.0 && height != 0.0 => {
            Some(north_up(Point::new(x - column * width, y + row * height), Point::new(width, height)))
        }
        (_, _, &[xx, xy, _, x, yx, yy, _, y, ..]) => Some(DAffine2::from_cols_array(&[xx, yx, xy, yy, x, y])),
        ([_, _, _, _, _, _, _, ..], ..) => {
            return Err("it is placed by ground control points; warp it to a grid".into());
        }
        _ => None,
    };
    let keys = tags.geokeys()?;
    let (crs, to_crs_units) = keys.crs().map_or((None, 1.0), |(crs, scale)| (Some(crs), scale));
    let to_centre = DAffine2::from_translation(Point::splat(if keys.is_pixel_a_point() { 0.0 } else { 0.5 }));
    let to_crs = from_raster.map(|placed| DAffine2::from_scale(Point::splat(to_crs_units)) * (placed * to_centre));
    Ok((to_crs, crs))
}

/// The same mapping from the six numbers of a world file.
pub fn from_world_file(text: &str) -> Option<DAffine2> {
    let values: Vec<f64> =
        text.split_whitespace().map(|word| word.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    Some(DAffine2::from_cols_array(&values.try_into().ok()?))
}

pub fn damaged_tiff(cause: TiffError) -> ParseError {
    format!("the TIFF cannot be read: {}", cause.to_string().chars().take(200).collect::<String>())
}
