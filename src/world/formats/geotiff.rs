//! GeoTIFF and BigTIFF with one band of heights. Only the strips or tiles that a window touches are read.

use std::io::SeekFrom;
use std::ops::Range;

use glam::DAffine2;
use tiff::TiffError;
use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::{ByteOrder, Tag};

use super::geokeys::GeoKeys;
use super::grid::{Header, HeightFile, Window, north_up};
use super::shapes::{Flaw, number};
use super::source::Stream;
use crate::geometry::Point;
use crate::mission::HeightUnit;
use crate::mission::text::{MEGABYTE, excerpt};

const GDAL_METADATA: u16 = 42112;
const UNCOMPRESSED: u16 = 1;
/// None, LZW, deflate under its two codes, and PackBits.
const COMPRESSIONS: [u16; 5] = [UNCOMPRESSED, 5, 8, 32946, 32773];
const MAX_CHUNK_BYTES: u64 = 256 * MEGABYTE;

type Tiff = Decoder<Box<dyn Stream>>;

pub struct GeoTiff {
    header: Header,
    tiff: Tiff,
    samples: Samples,
    /// Where each strip or tile begins, and its length.
    chunks: Vec<(u64, u64)>,
    is_packed: bool,
}

/// How bytes become heights.
struct Samples {
    bytes: usize,
    /// From little-endian bytes, padded with zeros.
    decode: fn(u64) -> f64,
    no_data: Option<f32>,
    scale: f64,
    offset: f64,
}

impl GeoTiff {
    /// `world_file` is the text of a `.tfw`, for a TIFF that does not place itself.
    pub fn open(stream: Box<dyn Stream>, world_file: Option<&str>) -> Result<Self, Flaw> {
        let mut tiff = Decoder::new(stream).map_err(damaged)?;
        let compression = code(&mut tiff, Tag::Compression)?;
        if !COMPRESSIONS.contains(&compression) {
            return Err(format!("its compression (code {compression}) is not LZW, deflate or PackBits"));
        }
        if code(&mut tiff, Tag::SamplesPerPixel)? != 1 || code(&mut tiff, Tag::PhotometricInterpretation)? != 1 {
            return Err("it is a picture, or has several bands; terrain has one band of heights".into());
        }
        let metadata = text(&mut tiff, Tag::from_u16_exhaustive(GDAL_METADATA))?;
        let keys = GeoKeys::new(
            &tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag).map_err(damaged)?.unwrap_or_default(),
            &numbers(&mut tiff, Tag::GeoDoubleParamsTag)?,
            text(&mut tiff, Tag::GeoAsciiParamsTag)?,
        );
        let (crs, to_crs_units) = keys.crs().map_or((None, 1.0), |(crs, scale)| (Some(crs), scale));
        let placement = placement(&mut tiff, keys.is_pixel_a_point())?.or_else(|| from_world_file(world_file?));
        let to_crs = DAffine2::from_scale(Point::splat(to_crs_units))
            * placement.ok_or("it does not say where on Earth it is")?;
        let (columns, rows) = tiff.dimensions().map_err(damaged)?;
        let unit_m = keys.height_unit_m().or_else(|| unit_m(gdal_item(&metadata, "unittype")?));
        let header = Header { crs, unit_m, ..Header::new(columns as usize, rows as usize, to_crs)? };

        let tags = match tiff.get_chunk_type() {
            ChunkType::Strip => [Tag::StripOffsets, Tag::StripByteCounts],
            ChunkType::Tile => [Tag::TileOffsets, Tag::TileByteCounts],
        };
        let [starts, lengths] = tags.map(|tag| tiff.get_tag_u64_vec(tag).map_err(damaged));
        let chunks = starts?.into_iter().zip(lengths?).collect();
        let is_packed = compression != UNCOMPRESSED || code(&mut tiff, Tag::Predictor)? != 1;
        Ok(Self { header, samples: Samples::of(&mut tiff, &metadata)?, tiff, chunks, is_packed })
    }

    /// The part of a chunk that is in the window. `first` is the chunk's first column and row.
    fn read_chunk(&mut self, index: usize, first: [usize; 2], window: &mut Window) -> Result<(), Flaw> {
        let &(start, length) = self.chunks.get(index).ok_or("it is missing")?;
        if length == 0 {
            return Ok(()); // A sparse file leaves out chunks without data.
        }
        let (width, height) = self.tiff.chunk_data_dimensions(index as u32);
        let within = |wanted: &Range<usize>, first: usize, count: u32| {
            wanted.start.max(first)..wanted.end.min(first + count as usize)
        };
        let (columns, rows) = (within(&window.columns, first[0], width), within(&window.rows, first[1], height));
        let bytes = self.samples.bytes;
        let byte_of = |row: usize, width: u32| ((row - first[1]) * width as usize + columns.start - first[0]) * bytes;
        if self.is_packed {
            let mut unpacked = self.tiff.read_chunk(index as u32).map_err(damaged)?;
            let unpacked = unpacked.as_buffer(0);
            for row in rows {
                let line = unpacked.as_bytes().get(byte_of(row, width)..).ok_or("it is cut short")?;
                self.samples.put(line, cfg!(target_endian = "big"), columns.clone(), row, window);
            }
            return Ok(());
        }
        let (mut line, is_big_endian) =
            (vec![0; columns.len() * bytes], self.tiff.byte_order() == ByteOrder::BigEndian);
        for row in rows {
            let (skip, stream) = (byte_of(row, self.tiff.chunk_dimensions().0) as u64, self.tiff.inner());
            let read =
                stream.seek(SeekFrom::Start(start.saturating_add(skip))).and_then(|_| stream.read_exact(&mut line));
            read.ok().filter(|()| skip + line.len() as u64 <= length).ok_or("it is cut short")?;
            self.samples.put(&line, is_big_endian, columns.clone(), row, window);
        }
        Ok(())
    }
}

impl HeightFile for GeoTiff {
    fn header(&self) -> &Header {
        &self.header
    }

    fn read(&mut self, window: &mut Window) -> Result<(), Flaw> {
        let (width, height) = self.tiff.chunk_dimensions();
        let (width, height) = (width.max(1) as usize, (height.max(1) as usize).min(self.header.rows));
        if self.is_packed && ((width * height) as u64).saturating_mul(self.samples.bytes as u64) > MAX_CHUNK_BYTES {
            return Err(format!("a strip or tile unpacks to more than the limit of {} MB", MAX_CHUNK_BYTES / MEGABYTE));
        }
        for down in window.rows.start / height..window.rows.end.div_ceil(height) {
            for across in window.columns.start / width..window.columns.end.div_ceil(width) {
                let index = down * self.header.columns.div_ceil(width) + across;
                let read = self.read_chunk(index, [across * width, down * height], window);
                read.map_err(|flaw| format!("strip or tile {index}: {flaw}"))?;
            }
        }
        Ok(())
    }
}

impl Samples {
    fn of(tiff: &mut Tiff, metadata: &str) -> Result<Self, Flaw> {
        let (format, bits) = (code(tiff, Tag::SampleFormat)?, code(tiff, Tag::BitsPerSample)?);
        let decode: fn(u64) -> f64 = match (format, bits) {
            (1, 8 | 16 | 32) => |bits| bits as f64,
            (2, 8) => |bits| (bits as i8).into(),
            (2, 16) => |bits| (bits as i16).into(),
            (2, 32) => |bits| (bits as i32).into(),
            (3, 32) => |bits| f32::from_bits(bits as u32).into(),
            (3, 64) => f64::from_bits,
            _ => return Err(format!("its samples ({bits} bits, format {format}) are not read")),
        };
        let item = |role, usual| gdal_item(metadata, role).map_or(Ok(usual), number);
        let no_data = match text(tiff, Tag::GdalNodata)?.trim() {
            "" => None,
            mark => Some(
                mark.replace(',', ".")
                    .parse()
                    .map_err(|_| format!("its no-data mark `{}` is not a number", excerpt(mark)))?,
            ),
        };
        Ok(Self {
            bytes: usize::from(bits / 8),
            decode,
            no_data,
            scale: item("scale", 1.0)?,
            offset: item("offset", 0.0)?,
        })
    }

    fn put(&self, line: &[u8], is_big_endian: bool, columns: Range<usize>, row: usize, window: &mut Window) {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        for (column, sample) in columns.zip(line.chunks_exact(self.bytes)) {
            let value = (self.decode)(if is_big_endian {
                sample.iter().fold(0, append)
            } else {
                sample.iter().rfold(0, append)
            });
            if Some(value as f32) != self.no_data {
                window.put(column, row, value * self.scale + self.offset);
            }
        }
    }
}

fn placement(tiff: &mut Tiff, is_pixel_a_point: bool) -> Result<Option<DAffine2>, Flaw> {
    let (tie, size) = (numbers(tiff, Tag::ModelTiepointTag)?, numbers(tiff, Tag::ModelPixelScaleTag)?);
    let from_raster = match (&numbers(tiff, Tag::ModelTransformationTag)?[..], &tie[..], &size[..]) {
        (&[xx, xy, _, x, yx, yy, _, y, ..], ..) => DAffine2::from_cols_array(&[xx, yx, xy, yy, x, y]),
        (_, &[column, row, _, x, y, ..], &[width, height, ..]) => {
            north_up(Point::new(x - column * width, y + row * height), Point::new(width, height))
        }
        _ => return Ok(None),
    };
    Ok(Some(from_raster * DAffine2::from_translation(Point::splat(if is_pixel_a_point { 0.0 } else { 0.5 }))))
}

fn from_world_file(text: &str) -> Option<DAffine2> {
    let values: Vec<f64> =
        text.split_whitespace().map(|word| word.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    Some(DAffine2::from_cols_array(&values.try_into().ok()?))
}

/// From `<Item name="SCALE" sample="0" role="scale">0.1</Item>`.
fn gdal_item<'a>(metadata: &'a str, role: &str) -> Option<&'a str> {
    metadata.split_once(&format!("role=\"{role}\""))?.1.split(['>', '<']).nth(1)
}

fn unit_m(name: &str) -> Option<f64> {
    match name.trim().to_lowercase().as_str() {
        "m" | "metre" | "meter" | "metres" | "meters" => Some(1.0),
        "cm" | "centimetre" | "centimeter" => Some(0.01),
        "ft" | "foot" | "feet" => Some(HeightUnit::Ft.metres()),
        "us survey foot" | "us-ft" | "ftus" | "foot_us" => Some(HeightUnit::UsFt.metres()),
        _ => None,
    }
}

/// The first value of a tag whose default is 1.
fn code(tiff: &mut Tiff, tag: Tag) -> Result<u16, Flaw> {
    Ok(tiff.find_tag_unsigned_vec(tag).map_err(damaged)?.and_then(|codes| codes.first().copied()).unwrap_or(1))
}

fn numbers(tiff: &mut Tiff, tag: Tag) -> Result<Vec<f64>, Flaw> {
    tiff.find_tag(tag).and_then(|value| value.map_or(Ok(Vec::new()), |value| value.into_f64_vec())).map_err(damaged)
}

/// As bytes, since the decoder refuses the accented letters that writers put in names.
fn text(tiff: &mut Tiff, tag: Tag) -> Result<String, Flaw> {
    let mut buffer = tiff::tags::ValueBuffer::empty(tiff::tags::Type::ASCII);
    tiff.image_ifd().find_tag_buf(tag, &mut buffer).map_err(damaged)?;
    Ok(String::from_utf8_lossy(buffer.as_bytes()).trim_end_matches('\0').into())
}

fn damaged(cause: TiffError) -> Flaw {
    format!("the TIFF cannot be read: {}", cause.to_string().chars().take(200).collect::<String>())
}
