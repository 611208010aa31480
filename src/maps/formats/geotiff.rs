//! Reads elevation from a GeoTIFF or BigTIFF that has one band of heights, and perhaps an alpha band or a mask.

use glam::DAffine2;
use tiff::decoder::Decoder;
use tiff::tags::{ByteOrder, Tag};
use ugs_mission::text::excerpt;

use super::gdal_metadata::GdalMetadata;
use super::grid::{GridHeader, HeightReader, ValueEncoding, WindowPatch};
use super::shapes::ParseError;
use super::source::SeekableReader;
use super::tiff_band::TiffBand;
use super::tiff_tags::{MAX_TIFF_DIRECTORIES, TiffTags, damaged_tiff, georeference};

const GDAL_METADATA: u16 = 42112;
/// Bits of NewSubfileType.
const OVERVIEW: u64 = 1;
const MASK: u64 = 4;

type TiffDecoder = Decoder<Box<dyn SeekableReader>>;

/// What the one band of a raster holds. Only classes may come with a palette.
#[derive(Clone, Copy, PartialEq)]
pub enum RasterContent {
    Heights,
    Classes,
}

pub struct GeoTiff {
    header: GridHeader,
    tiff: TiffDecoder,
    heights: TiffBand,
    /// Where any of these is 0, there is no height.
    masks: Vec<TiffBand>,
}

impl GeoTiff {
    /// As in GDAL, `aux` outranks the TIFF's own tags, and they outrank `world_file`.
    pub fn open(
        stream: Box<dyn SeekableReader>,
        aux: &GdalMetadata,
        world_file: Option<DAffine2>,
        content: RasterContent,
    ) -> Result<Self, ParseError> {
        let mut tiff = Decoder::new(stream).map_err(damaged_tiff)?;
        let is_big_endian = tiff.byte_order() == ByteOrder::BigEndian;
        let mut tags = TiffTags(tiff.image_ifd());
        let metadata = GdalMetadata::parse(&tags.text(Tag::from_u16_exhaustive(GDAL_METADATA))?)
            .map_err(|flaw| format!("its GDAL_METADATA tag: {flaw}"))?;
        let bands = tags.code(Tag::SamplesPerPixel, 1)?;
        let has_alpha = metadata.has_alpha || aux.has_alpha || matches!(tags.code(Tag::ExtraSamples, 0)?, 1 | 2);
        let (most_colours, wanted) = match content {
            RasterContent::Heights => (1, "terrain has one band of heights"),
            RasterContent::Classes => (3, "land cover has one band of classes"),
        };
        if bands != 1 + u64::from(has_alpha) || tags.code(Tag::PhotometricInterpretation, 1)? > most_colours {
            return Err(format!("it is a picture, or has several bands; {wanted}"));
        }
        let heights = TiffBand::of(&mut tags, 0, is_big_endian)?;
        let mut masks = Vec::from_iter(has_alpha.then(|| TiffBand::of(&mut tags, 1, is_big_endian)).transpose()?);
        let values = ValueEncoding { is_8_bit: heights.bits <= 8, ..values(&mut tags, metadata.values)? };
        masks.extend(inner_masks(&mut tiff, heights.size)?);

        let (own, crs) = georeference(&mut tiff)?;
        let to_crs = aux.to_crs.or(own).or(world_file).ok_or("it does not say where on Earth it is")?;
        let header = GridHeader { crs, values, ..GridHeader::new(heights.size[0], heights.size[1], to_crs)? };
        Ok(Self { header, tiff, heights, masks })
    }
}

impl HeightReader for GeoTiff {
    fn header(&self) -> &GridHeader {
        &self.header
    }

    fn read(&mut self, patch: &mut WindowPatch) -> Result<(), ParseError> {
        self.masks.iter().try_for_each(|mask| hide(mask, &mut self.tiff, patch))?;
        let cells = (patch.columns.clone(), patch.rows.clone());
        self.heights.read(self.tiff.inner(), cells, |column, row, value| {
            patch.put(column, row, value.unwrap_or(f64::NAN));
        })
    }
}

/// Hides what the TIFF in a `.msk` file marks as missing.
pub fn apply_mask_file(
    stream: Box<dyn SeekableReader>,
    header: &GridHeader,
    patch: &mut WindowPatch,
) -> Result<(), ParseError> {
    let mut tiff = Decoder::new(stream).map_err(damaged_tiff)?;
    let is_big_endian = tiff.byte_order() == ByteOrder::BigEndian;
    let mask = TiffBand::of(&mut TiffTags(tiff.image_ifd()), 0, is_big_endian)?;
    if mask.size != [header.columns, header.rows] {
        return Err("its size is not the raster's".into());
    }
    hide(&mask, &mut tiff, patch)
}

fn hide(mask: &TiffBand, tiff: &mut TiffDecoder, patch: &mut WindowPatch) -> Result<(), ParseError> {
    let cells = (patch.columns.clone(), patch.rows.clone());
    let read = mask.read(tiff.inner(), cells, |column, row, value| {
        if !value.is_some_and(|value| value > 0.0) {
            patch.hide(column, row);
        }
    });
    read.map_err(|flaw| format!("its mask: {flaw}"))
}

/// Finds the masks among the directories after the first. Any other directory there must be an overview.
fn inner_masks(tiff: &mut TiffDecoder, size: [usize; 2]) -> Result<Vec<TiffBand>, ParseError> {
    let is_big_endian = tiff.byte_order() == ByteOrder::BigEndian;
    let (mut masks, mut next) = (Vec::new(), tiff.image_ifd().directory().next());
    for _ in 0..MAX_TIFF_DIRECTORIES {
        let Some(pointer) = next else { return Ok(masks) };
        let directory = tiff.read_directory(pointer).map_err(damaged_tiff)?;
        let mut tags = TiffTags(tiff.read_directory_tags(&directory));
        match tags.code(Tag::NewSubfileType, 0)? & (OVERVIEW | MASK) {
            0 => return Err("it holds several images; terrain is one".into()),
            MASK => {
                let mask = Some(TiffBand::of(&mut tags, 0, is_big_endian)?).filter(|mask| mask.size == size);
                masks.push(mask.ok_or("its mask has another size than its heights")?);
            }
            _ => {}
        }
        next = directory.next();
    }
    Err(format!("it has more directories than the limit of {MAX_TIFF_DIRECTORIES}"))
}

/// Adds what GeoTIFF's own tags say to what GDAL's does.
fn values(tags: &mut TiffTags, mut values: ValueEncoding) -> Result<ValueEncoding, ParseError> {
    let keys = tags.geokeys()?;
    values.units_m.extend(keys.height_units_m());
    if let mark @ [_, ..] = tags.text(Tag::GdalNodata)?.trim().as_bytes() {
        let mark = String::from_utf8_lossy(mark).replace(',', ".");
        let parsed = mark.parse().map_err(|_| format!("its no-data mark `{}` is not a number", excerpt(&mark)))?;
        values.no_data = Some(parsed);
    }
    let (tie, size) = (tags.numbers(Tag::ModelTiepointTag)?, tags.numbers(Tag::ModelPixelScaleTag)?);
    let (scale, offset, is_gdals_way) = match (&tie[..], &size[..], &tags.numbers(Tag::ModelTransformationTag)?[..]) {
        (&[_, _, value, _, _, height, ..], &[_, _, scale, ..], _) => (scale, height - value * scale, true),
        (_, _, &[_, _, _, _, _, _, _, _, _, _, scale, offset, ..]) => (scale, offset, false),
        _ => (0.0, 0.0, false),
    };
    // Writers put 0 or 1 there when they mean nothing.
    let scale = if scale == 0.0 { 1.0 } else { scale };
    if (scale, offset) != (1.0, 0.0) && (values.scale, values.offset) == (None, None) {
        if is_gdals_way && keys.has_vertical_crs() {
            (values.scale, values.offset) = (Some(scale), Some(offset));
        } else {
            let doubt = format!("its Z tags scale heights by {scale} and add {offset}, which GDAL would not apply");
            values.units_m.push(Err(doubt));
        }
    }
    Ok(values)
}
