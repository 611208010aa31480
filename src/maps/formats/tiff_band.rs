//! [`TiffBand`] decodes the samples of one band of a TIFF. Only the strips or tiles that are asked for are read.
//!
//! The `tiff` crate is not used for this, because it decodes neither masks nor every layout of an alpha band, and reads
//! a strip only whole.

use std::io::{Read, SeekFrom};
use std::ops::Range;

use tiff::tags::Tag;
use ugs_mission::text::MEGABYTE;

use super::shapes::ParseError;
use super::source::SeekableReader;
use super::tiff_tags::TiffTags;

const MAX_CHUNK_BYTES: u64 = 256 * MEGABYTE;
const SHORT: &str = "it is damaged or cut short";

#[derive(Clone, Copy, PartialEq)]
enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
    /// Only for pictures, whose reader decodes it.
    Jpeg,
}

pub struct TiffBand {
    /// Columns and rows, as in `chunk_size`.
    pub size: [usize; 2],
    pub bits: usize,
    /// Converts a sample's bits to its value.
    value: fn(u64) -> f64,
    pub chunk_size: [usize; 2],
    /// Where each strip or tile begins, and its length.
    chunks: Vec<(u64, u64)>,
    /// A pixel of a chunk has `stride` samples, and this band's is the one at `position`.
    pub stride: usize,
    pub position: usize,
    compression: Compression,
    predictor: u64,
    is_big_endian: bool,
}

impl TiffBand {
    /// A band of heights, or their mask. JPEG is refused, since it changes the values.
    pub fn of(tags: &mut TiffTags, index: usize, is_big_endian: bool) -> Result<Self, ParseError> {
        let band = Self::of_picture(tags, index, is_big_endian)?;
        if band.is_jpeg() {
            Err("its compression (JPEG) is not LZW, deflate, ZSTD or PackBits".into())
        } else {
            Ok(band)
        }
    }

    pub fn of_picture(tags: &mut TiffTags, index: usize, is_big_endian: bool) -> Result<Self, ParseError> {
        let compression = match tags.code(Tag::Compression, 1)? {
            1 => Compression::None,
            5 => Compression::Lzw,
            7 => Compression::Jpeg,
            8 | 32946 => Compression::Deflate,
            32773 => Compression::PackBits,
            50000 => Compression::Zstd,
            code => {
                let names = [(4, "CCITT"), (34887, "LERC"), (34925, "LZMA"), (50001, "WebP"), (50002, "JPEG XL")];
                let name =
                    names.iter().find(|name| name.0 == code).map_or(format!("code {code}"), |name| name.1.into());
                return Err(format!("its compression ({name}) is not LZW, deflate, ZSTD or PackBits"));
            }
        };
        let (format, bits) = (tags.code(Tag::SampleFormat, 1)?, tags.code(Tag::BitsPerSample, 1)?);
        let value: fn(u64) -> f64 = match (format, bits) {
            (1, 1 | 2 | 4 | 8 | 16 | 32 | 64) => |bits| bits as f64,
            (2, 8) => |bits| (bits as i8).into(),
            (2, 16) => |bits| (bits as i16).into(),
            (2, 32) => |bits| (bits as i32).into(),
            (2, 64) => |bits| bits as i64 as f64,
            (3, 32) => |bits| f32::from_bits(bits as u32).into(),
            (3, 64) => f64::from_bits,
            _ => return Err(format!("its samples ({bits} bits, format {format}) are not read")),
        };
        let (predictor, fill_order) = (tags.code(Tag::Predictor, 1)?, tags.code(Tag::FillOrder, 1)?);
        // As in libtiff, the tag means nothing without a compression that has predictors.
        let predictor = if matches!(compression, Compression::None | Compression::PackBits) { 1 } else { predictor };
        if fill_order != 1 || !matches!((predictor, bits), (1, _) | (2 | 3, 8..)) {
            return Err(format!("its Predictor ({predictor}) or FillOrder ({fill_order}) is not read"));
        }
        let is_tiled = tags.code(Tag::TileWidth, 0)? > 0;
        let mut side = |tag, usual: usize| tags.code(tag, usual as u64).map(|side| side.clamp(1, 1 << 24) as usize);
        let size = [side(Tag::ImageWidth, 0)?, side(Tag::ImageLength, 0)?];
        let (chunk_size, places) = if is_tiled {
            ([side(Tag::TileWidth, 0)?, side(Tag::TileLength, 0)?], [Tag::TileOffsets, Tag::TileByteCounts])
        } else {
            ([size[0], side(Tag::RowsPerStrip, size[1])?.min(size[1])], [Tag::StripOffsets, Tag::StripByteCounts])
        };
        let (stride, position, plane) = match tags.code(Tag::PlanarConfiguration, 1)? {
            2 => (1, 0, index),
            _ => (tags.code(Tag::SamplesPerPixel, 1)?.clamp(1, 255) as usize, index, 0),
        };
        let count = size[0].div_ceil(chunk_size[0]) * size[1].div_ceil(chunk_size[1]);
        let [starts, lengths] = places.map(|tag| tags.whole_numbers(tag));
        let chunks = starts?.into_iter().zip(lengths?).skip(plane * count).take(count).collect();
        let bits = bits as usize;
        Ok(Self { size, bits, value, chunk_size, chunks, stride, position, compression, predictor, is_big_endian })
    }

    /// Gives each column, row and value of a rectangle to `take`: None where a sparse file leaves the chunk out.
    pub fn read(
        &self,
        stream: &mut dyn SeekableReader,
        (columns, rows): (Range<usize>, Range<usize>),
        mut take: impl FnMut(usize, usize, Option<f64>),
    ) -> Result<(), ParseError> {
        let [width, height] = self.chunk_size;
        if self.compression != Compression::None && (self.row_bytes() * height) as u64 > MAX_CHUNK_BYTES {
            return Err(format!("a strip or tile unpacks to more than the limit of {} MB", MAX_CHUNK_BYTES / MEGABYTE));
        }
        let within = |wanted: &Range<usize>, first: usize, count: usize| {
            wanted.start.saturating_sub(first)..(wanted.end - first).min(count)
        };
        for down in rows.start / height..rows.end.div_ceil(height) {
            for across in columns.start / width..columns.end.div_ceil(width) {
                let (index, left, top) = (down * self.size[0].div_ceil(width) + across, across * width, down * height);
                let part = (within(&columns, left, width), within(&rows, top, height));
                self.read_chunk(stream, index, part, |column, row, value| take(left + column, top + row, value))
                    .map_err(|flaw| format!("strip or tile {index}: {flaw}"))?;
            }
        }
        Ok(())
    }

    pub fn is_jpeg(&self) -> bool {
        self.compression == Compression::Jpeg
    }

    /// The columns and rows of the image that lie in a strip or tile, which is given by its own column and row.
    pub fn chunk_extent(&self, at: [usize; 2]) -> Result<[usize; 2], ParseError> {
        let extent = [0, 1]
            .map(|axis| self.size[axis].saturating_sub(at[axis] * self.chunk_size[axis]).min(self.chunk_size[axis]));
        let samples = self.chunk_size[0] * extent[1] * self.stride.max(4);
        let too_large =
            || format!("a strip or tile unpacks to more than the limit of {} MB", 2 * MAX_CHUNK_BYTES / MEGABYTE);
        (samples as u64 <= 2 * MAX_CHUNK_BYTES).then_some(extent).ok_or_else(too_large)
    }

    /// A strip or tile as the file holds it. None where a sparse file leaves it out.
    pub fn packed_chunk(&self, stream: &mut dyn SeekableReader, at: [usize; 2]) -> Result<Option<Vec<u8>>, ParseError> {
        let index = at[1] * self.size[0].div_ceil(self.chunk_size[0]) + at[0];
        let &(start, length) = self.chunks.get(index).ok_or_else(|| format!("strip or tile {index} is missing"))?;
        Ok((length > 0).then(|| read_packed(stream, start, length)).transpose()?)
    }

    /// The samples of a strip or tile, of all the bands that share it, with a byte for each. They have 8 bits or fewer.
    pub fn chunk_as_bytes(
        &self,
        stream: &mut dyn SeekableReader,
        at: [usize; 2],
    ) -> Result<Option<Vec<u8>>, ParseError> {
        let Some(packed) = self.packed_chunk(stream, at)? else { return Ok(None) };
        let mut plain = vec![0; self.chunk_extent(at)?[1] * self.row_bytes()];
        self.compression.unpack(&packed, &mut plain).ok_or_else(|| format!("a strip or tile: {SHORT}"))?;
        plain.chunks_exact_mut(self.row_bytes()).for_each(|line| self.undo_predictor(line));
        let widened = |line| (0..self.chunk_size[0] * self.stride).map(move |index| self.word(line, index) as u8);
        Ok(Some(if self.bits == 8 { plain } else { plain.chunks_exact(self.row_bytes()).flat_map(widened).collect() }))
    }

    fn row_bytes(&self) -> usize {
        (self.chunk_size[0] * self.stride * self.bits).div_ceil(8)
    }

    fn read_chunk(
        &self,
        stream: &mut dyn SeekableReader,
        index: usize,
        (columns, rows): (Range<usize>, Range<usize>),
        mut take: impl FnMut(usize, usize, Option<f64>),
    ) -> Result<(), &'static str> {
        let &(start, length) = self.chunks.get(index).ok_or("it is missing")?;
        if length == 0 {
            rows.for_each(|row| columns.clone().for_each(|column| take(column, row, None)));
            return Ok(());
        }
        let row_bytes = self.row_bytes();
        let mut give = |line: &[u8], row| {
            let value = |column| (self.value)(self.word(line, column * self.stride + self.position));
            columns.clone().for_each(|column| take(column, row, Some(value(column))));
        };
        if self.compression == Compression::None {
            let pixel_bits = self.stride * self.bits;
            let wanted = columns.start * pixel_bits / 8..(columns.end * pixel_bits).div_ceil(8);
            let mut line = vec![0; wanted.end];
            for row in rows {
                let skip = (row * row_bytes + wanted.start) as u64;
                stream.seek(SeekFrom::Start(start.saturating_add(skip))).map_err(|_| SHORT)?;
                let read = stream.read_exact(&mut line[wanted.clone()]);
                read.ok().filter(|()| skip + wanted.len() as u64 <= length).ok_or(SHORT)?;
                give(&line, row);
            }
            return Ok(());
        }
        let (packed, mut plain) = (read_packed(stream, start, length)?, vec![0; rows.end * row_bytes]);
        self.compression.unpack(&packed, &mut plain).ok_or(SHORT)?;
        for (row, line) in plain.chunks_exact_mut(row_bytes).enumerate().skip(rows.start) {
            self.undo_predictor(line);
            give(line, row);
        }
        Ok(())
    }

    /// The bits of a row's `index`th sample.
    fn word(&self, line: &[u8], index: usize) -> u64 {
        let (bytes, append) = (self.bits / 8, |bits: u64, &byte: &u8| bits << 8 | u64::from(byte));
        match (self.bits, self.predictor) {
            (bits @ ..8, _) => (line[index * bits / 8] >> (8 - bits - index * bits % 8) & ((1 << bits) - 1)).into(),
            // This predictor puts the highest bytes of a whole row first.
            (_, 3) => line[index..].iter().step_by(line.len() / bytes).fold(0, append),
            _ if self.is_big_endian => line[index * bytes..][..bytes].iter().fold(0, append),
            _ => line[index * bytes..][..bytes].iter().rfold(0, append),
        }
    }

    fn undo_predictor(&self, line: &mut [u8]) {
        let bytes = self.bits / 8;
        match self.predictor {
            2 if bytes == 1 => self.undo_byte_differences(line),
            2 => {
                for index in self.stride..line.len() / bytes {
                    let sum = self.word(line, index).wrapping_add(self.word(line, index - self.stride));
                    let sample = &mut line[index * bytes..][..bytes];
                    sample.copy_from_slice(&sum.to_le_bytes()[..bytes]);
                    if self.is_big_endian {
                        sample.reverse();
                    }
                }
            }
            3 => self.undo_byte_differences(line),
            _ => {}
        }
    }

    fn undo_byte_differences(&self, line: &mut [u8]) {
        (self.stride..line.len()).for_each(|at| line[at] = line[at].wrapping_add(line[at - self.stride]));
    }
}

fn read_packed(stream: &mut dyn SeekableReader, start: u64, length: u64) -> Result<Vec<u8>, &'static str> {
    let mut packed = Vec::new();
    stream.seek(SeekFrom::Start(start)).map_err(|_| SHORT)?;
    stream.take(length.min(2 * MAX_CHUNK_BYTES)).read_to_end(&mut packed).map_err(|_| SHORT)?;
    Ok(packed)
}

impl Compression {
    /// Fills `plain`, and unpacks no more than that.
    fn unpack(self, mut packed: &[u8], plain: &mut [u8]) -> Option<()> {
        let mut filled = 0;
        match self {
            Self::None => packed.read_exact(plain).ok()?,
            Self::Jpeg => return None,
            Self::Deflate => flate2::bufread::ZlibDecoder::new(packed).read_exact(plain).ok()?,
            Self::Zstd => ruzstd::decoding::StreamingDecoder::new(packed).ok()?.read_exact(plain).ok()?,
            Self::Lzw => {
                let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8);
                while filled < plain.len() {
                    let step = decoder.decode_bytes(packed, &mut plain[filled..]);
                    (packed, filled) = (&packed[step.consumed_in..], filled + step.consumed_out);
                    (filled == plain.len() || matches!(step.status, Ok(weezl::LzwStatus::Ok))).then_some(())?;
                }
            }
            Self::PackBits => {
                while filled < plain.len() {
                    let (&code, rest) = packed.split_first()?;
                    let (taken, made) = match usize::from(code) {
                        128 => (0, 0),
                        literals @ ..128 => (literals + 1, literals + 1),
                        repeats => (1, 257 - repeats),
                    };
                    let bytes = rest.get(..taken)?.iter().cycle().take(made);
                    plain[filled..].iter_mut().zip(bytes).for_each(|(place, byte)| *place = *byte);
                    (packed, filled) = (&rest[taken..], filled + made);
                }
            }
        }
        Some(())
    }
}
