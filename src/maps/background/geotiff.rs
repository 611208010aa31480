//! [`TiffPyramid`] reads the pixels of a TIFF picture. It decodes only the tiles or strips that a view needs, from the
//! overview that suits the view.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};

use image::{Rgba, RgbaImage};
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;

use super::codec;
use super::pyramid::PyramidLevel;
use crate::formats::ParseError;

const MAX_IMAGES: usize = 64;
/// `NewSubfileType` of a smaller copy that is not a mask.
const OVERVIEW: u32 = 1;
const SEPARATE_PLANES: u32 = 2;
const JPEG: u32 = 7;
const MAX_JPEG_BYTES: u64 = 64 << 20;

pub struct TiffPyramid {
    pub decoder: Decoder<BufReader<File>>,
    /// The levels, each with the index of its image in the file.
    pub levels: Vec<(usize, PyramidLevel)>,
    /// The image that the decoder is at, with the start and length of each of its chunks.
    current: Option<(usize, Vec<(u64, u64)>)>,
    no_data: Option<u8>,
}

impl TiffPyramid {
    /// The decoder is left at the first image, which has the georeference.
    pub fn open(file: File) -> Result<Self, ParseError> {
        let mut decoder = Decoder::new(BufReader::new(file)).map_err(damaged)?;
        let is_drawn = match decoder.colortype() {
            Ok(ColorType::YCbCr(8)) => is(&mut decoder, Tag::Compression, JPEG),
            Ok(ColorType::Gray(8) | ColorType::RGB(8) | ColorType::RGBA(8)) => true,
            other => matches!(other, Ok(ColorType::Multiband { bit_depth: 8, .. })),
        };
        if !is_drawn {
            let remedy = "`gdal_translate -expand rgb` converts a palette, and `-ot Byte -scale` other depths";
            return Err(format!("it is not grey or RGB with 8 bits a band; {remedy}"));
        }
        let no_data = decoder.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|mark| mark.trim().parse().ok());
        let mut levels = Vec::new();
        for index in 0..MAX_IMAGES {
            if index == 0 || is(&mut decoder, Tag::NewSubfileType, OVERVIEW) {
                let (size, tile) = (decoder.dimensions().map_err(damaged)?, decoder.chunk_dimensions());
                let [size, tile] = [size, tile].map(|(width, height)| [width.max(1), height.max(1)]);
                levels.push((index, PyramidLevel { size: size.map(u64::from), tile }));
            }
            if !decoder.more_images() || decoder.next_image().is_err() {
                break;
            }
        }
        levels[1..].sort_by_key(|(_, level)| std::cmp::Reverse(level.size[0]));
        decoder.seek_to_image(0).map_err(damaged)?;
        Ok(Self { decoder, levels, current: None, no_data })
    }

    pub fn tile(&mut self, level: usize, column: u32, row: u32) -> Result<Option<RgbaImage>, ParseError> {
        let (image, PyramidLevel { size, tile }) = self.levels[level];
        let [across, down] = [0, 1].map(|axis| size[axis].div_ceil(tile[axis].into()) as u32);
        let index = row.saturating_mul(across).saturating_add(column);
        let mut pixels = match self.chunk(image, index)? {
            // A sparse file leaves out what shows nothing.
            (_, 0) => return Ok(None),
            chunk if is(&mut self.decoder, Tag::Compression, JPEG) => self.read_jpeg(chunk)?,
            _ => self.read_samples(index, across.saturating_mul(down))?,
        };
        let is_void = |pixel: &&mut Rgba<u8>| self.no_data.is_some_and(|mark| pixel.0[..3] == [mark; 3]);
        pixels.pixels_mut().filter(is_void).for_each(|pixel| pixel[3] = 0);
        Ok(Some(pixels))
    }

    fn chunk(&mut self, image: usize, index: u32) -> Result<(u64, u64), ParseError> {
        if self.current.as_ref().is_none_or(|(current, _)| *current != image) {
            self.decoder.seek_to_image(image).map_err(damaged)?;
            let mut list = |tiles, strips| {
                self.decoder.get_tag_u64_vec(tiles).or_else(|_| self.decoder.get_tag_u64_vec(strips)).map_err(damaged)
            };
            let starts = list(Tag::TileOffsets, Tag::StripOffsets)?;
            let chunks = starts.into_iter().zip(list(Tag::TileByteCounts, Tag::StripByteCounts)?).collect();
            self.current = Some((image, chunks));
        }
        let chunk = self.current.as_ref().and_then(|(_, chunks)| chunks.get(index as usize));
        chunk.copied().ok_or_else(|| format!("strip or tile {index} is missing"))
    }

    /// The chunks share their tables, which are a JPEG file of their own.
    fn read_jpeg(&mut self, (start, length): (u64, u64)) -> Result<RgbaImage, ParseError> {
        let mut bytes = self.decoder.get_tag_u8_vec(Tag::JPEGTables).unwrap_or_default();
        // The tables' end marker and the chunk's start marker are left out.
        let skipped = if bytes.len() >= 4 { 2 } else { 0 };
        bytes.truncate(if skipped > 0 { bytes.len() - 2 } else { 0 });
        let file = self.decoder.inner();
        file.seek(SeekFrom::Start(start.saturating_add(skipped)))
            .and_then(|_| file.take(length.min(MAX_JPEG_BYTES).saturating_sub(skipped)).read_to_end(&mut bytes))
            .map_err(|cause| cause.to_string())?;
        codec::decode(&bytes)
    }

    fn read_samples(&mut self, index: u32, chunks_a_plane: u32) -> Result<RgbaImage, ParseError> {
        let colours = self.decoder.colortype().map_err(damaged)?;
        let is_planar = is(&mut self.decoder, Tag::PlanarConfiguration, SEPARATE_PLANES);
        let mut planes = Vec::new();
        for plane in 0..if is_planar { u32::from(colours.num_samples().min(4)) } else { 1 } {
            match self
                .decoder
                .read_chunk(index.saturating_add(plane.saturating_mul(chunks_a_plane)))
                .map_err(damaged)?
            {
                DecodingResult::U8(bytes) => planes.push(bytes),
                _ => return Err("its samples are not bytes".into()),
            }
        }
        let (width, height) = self.decoder.chunk_data_dimensions(index);
        let step = if is_planar { 1 } else { planes[0].len() / (width as usize * height as usize).max(1) };
        let bands = if is_planar { planes.len() } else { step };
        Ok(RgbaImage::from_fn(width, height, |x, y| {
            let at = (y as usize * width as usize + x as usize) * step;
            let band = |band: usize| {
                let sample = if is_planar { planes[band].get(at) } else { planes[0].get(at + band) };
                sample.copied().unwrap_or_default()
            };
            Rgba(match (bands, colours) {
                (..=1, _) => [band(0), band(0), band(0), u8::MAX],
                (2, _) => [0, 0, 0, 1].map(band),
                (4.., ColorType::RGBA(_)) => [0, 1, 2, 3].map(band),
                _ => [band(0), band(1), band(2), u8::MAX],
            })
        }))
    }
}

fn is(decoder: &mut Decoder<BufReader<File>>, tag: Tag, code: u32) -> bool {
    decoder.get_tag_u32(tag).is_ok_and(|found| found == code)
}

fn damaged(cause: tiff::TiffError) -> ParseError {
    format!("the TIFF cannot be read: {cause}")
}
