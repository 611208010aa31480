//! [`TiffPyramid`] reads the pixels of a TIFF picture. It decodes only the tiles or strips that a view needs, from the
//! overview that suits the view.

use std::fs::File;
use std::io::BufReader;

use image::{Rgba, RgbaImage};
use tiff::decoder::Decoder;
use tiff::tags::{ByteOrder, Tag};

use super::codec;
use super::pyramid::PyramidLevel;
use crate::formats::{MAX_TIFF_DIRECTORIES, ParseError, TiffBand, TiffTags, damaged_tiff};

/// `NewSubfileType` of a smaller copy that is not a mask.
const OVERVIEW: u64 = 1;
/// Values of `PhotometricInterpretation`.
const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const RGB: u64 = 2;
const PALETTE: u64 = 3;
const Y_CB_CR: u64 = 6;

pub struct TiffPyramid {
    pub decoder: Decoder<BufReader<File>>,
    /// The full picture, and then its overviews from the largest.
    images: Vec<TiffImage>,
    no_data: Option<u8>,
}

struct TiffImage {
    /// One for a grey or palette picture, or red, green and blue. An alpha band follows, if there is one.
    bands: Vec<TiffBand>,
    /// The colour of each value, for a picture with one band.
    palette: Option<Vec<[u8; 3]>>,
    is_y_cb_cr: bool,
    /// JPEG chunks share their tables, which are a JPEG file of their own.
    jpeg_tables: Vec<u8>,
}

impl TiffPyramid {
    pub fn open(file: File) -> Result<Self, ParseError> {
        let mut decoder = Decoder::new(BufReader::new(file)).map_err(damaged_tiff)?;
        let is_big_endian = decoder.byte_order() == ByteOrder::BigEndian;
        let mut tags = TiffTags(decoder.image_ifd());
        let no_data = tags.text(Tag::GdalNodata)?.trim().parse().ok();
        let (mut images, mut next) = (vec![TiffImage::of(&mut tags, is_big_endian)?], tags.0.directory().next());
        for _ in 0..MAX_TIFF_DIRECTORIES {
            let Some(directory) = next.and_then(|pointer| decoder.read_directory(pointer).ok()) else { break };
            let mut tags = TiffTags(decoder.read_directory_tags(&directory));
            if tags.code(Tag::NewSubfileType, 0)? == OVERVIEW {
                images.extend(TiffImage::of(&mut tags, is_big_endian).ok());
            }
            next = directory.next();
        }
        images[1..].sort_by_key(|image| std::cmp::Reverse(image.bands[0].size[0]));
        Ok(Self { decoder, images, no_data })
    }

    pub fn levels(&self) -> Vec<PyramidLevel> {
        let level = |band: &TiffBand| PyramidLevel {
            size: band.size.map(|side| side as u64),
            tile: band.chunk_size.map(|side| side as u32),
        };
        self.images.iter().map(|image| level(&image.bands[0])).collect()
    }

    pub fn tile(&mut self, level: usize, column: u32, row: u32) -> Result<Option<RgbaImage>, ParseError> {
        let (image, at) = (&self.images[level], [column as usize, row as usize]);
        let [width, height] = image.bands[0].chunk_extent(at)?;
        let (mut channels, mut samples) = (Vec::new(), Vec::new());
        for (index, band) in image.bands.iter().enumerate() {
            // Bands that are interleaved share a chunk, which is decoded once.
            if index == 0 || band.stride == 1 {
                let chunk = match band.is_jpeg() {
                    true => band
                        .packed_chunk(self.decoder.inner(), at)?
                        .map(|bytes| image.decode_jpeg(&bytes, band))
                        .transpose()?,
                    false => band.chunk_as_bytes(self.decoder.inner(), at)?,
                };
                // A sparse file leaves out what shows nothing.
                let Some(chunk) = chunk else { return Ok(None) };
                samples.push(chunk);
            }
            channels.push((samples.len() - 1, band));
        }
        Ok(Some(RgbaImage::from_fn(width as u32, height as u32, |x, y| {
            let sample = |channel: usize| {
                let &(chunk, band) = channels.get(channel)?;
                samples[chunk]
                    .get((y as usize * band.chunk_size[0] + x as usize) * band.stride + band.position)
                    .copied()
            };
            let colours = if image.palette.is_some() { 1 } else { 3 };
            let stored = [0, 1, 2].map(|channel| sample(channel % colours).unwrap_or(0));
            let [red, green, blue] = match &image.palette {
                Some(palette) => palette.get(usize::from(stored[0])).copied().unwrap_or_default(),
                None => stored,
            };
            let is_void = self.no_data.is_some_and(|mark| stored == [mark; 3]);
            Rgba([red, green, blue, if is_void { 0 } else { sample(colours).unwrap_or(u8::MAX) }])
        })))
    }
}

impl TiffImage {
    fn of(tags: &mut TiffTags, is_big_endian: bool) -> Result<Self, ParseError> {
        let (photometric, count) =
            (tags.code(Tag::PhotometricInterpretation, BLACK_IS_ZERO)?, tags.code(Tag::SamplesPerPixel, 1)? as usize);
        let first = TiffBand::of_picture(tags, 0, is_big_endian)?;
        // GDAL marks a picture of four bands or more as grey, unless it is told that the first three are colours.
        let colours = if count >= 3 && photometric != PALETTE { 3 } else { 1 };
        let is_known = match photometric {
            WHITE_IS_ZERO | BLACK_IS_ZERO | PALETTE => true,
            RGB => colours == 3,
            Y_CB_CR => colours == 3 && first.is_jpeg(),
            _ => false,
        };
        if !is_known || !(first.bits == 8 || first.bits < 8 && colours == 1) {
            return Err("it is not grey or RGB with 8 bits a band, and has no palette; `gdal_translate -ot Byte -scale` converts it".into());
        }
        let values = 1_usize << first.bits;
        let map = tags.whole_numbers(Tag::ColorMap)?;
        let colour = |value: usize| match photometric {
            PALETTE => [0, 1, 2].map(|channel| map.get(channel * values + value).map_or(0, |level| (level >> 8) as u8)),
            WHITE_IS_ZERO => [(255 - 255 * value / (values - 1)) as u8; 3],
            _ => [(255 * value / (values - 1)) as u8; 3],
        };
        // A further band is transparency only if it is marked so. Otherwise it is infrared, or something else.
        let extra = tags.whole_numbers(Tag::ExtraSamples)?;
        let alpha =
            extra.iter().position(|kind| matches!(kind, 1 | 2)).map(|at| at + count.saturating_sub(extra.len()));
        let indices = (0..colours).chain(alpha.filter(|at| (colours..count).contains(at) && first.bits == 8));
        Ok(Self {
            bands: indices.map(|index| TiffBand::of_picture(tags, index, is_big_endian)).collect::<Result<_, _>>()?,
            palette: (colours == 1).then(|| (0..values).map(colour).collect()),
            is_y_cb_cr: photometric == Y_CB_CR,
            jpeg_tables: tags.bytes(Tag::JPEGTables)?,
        })
    }

    fn decode_jpeg(&self, chunk: &[u8], band: &TiffBand) -> Result<Vec<u8>, ParseError> {
        // The tables' end marker and the chunk's start marker are left out.
        let joined = match (&self.jpeg_tables[..], chunk) {
            ([tables @ .., _, _], [_, _, rest @ ..]) if !tables.is_empty() => [tables, rest].concat(),
            _ => chunk.to_vec(),
        };
        let (samples, [width, _, components]) = codec::jpeg_samples(&joined, self.is_y_cb_cr)?;
        let fits = width == band.chunk_size[0] && components == band.stride;
        fits.then_some(samples).ok_or_else(|| format!("its JPEG compression of {} bands is not read", band.stride))
    }
}
