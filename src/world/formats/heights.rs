//! [`Heights`]: a terrain file of any format, opened but not yet read.

use std::io::Cursor;
use std::path::Path;

use super::esri_ascii::AsciiGrid;
use super::geotiff::GeoTiff;
use super::grid::{Header, HeightFile, Window};
use super::shapes::Flaw;
use super::source::{Source, Stream};
use super::{Format, open, srtm};
use crate::error::{Error, Result};
use crate::mission::text::MEGABYTE;

const MAX_ASCII_BYTES: u64 = 2048 * MEGABYTE;
/// For an ASCII grid that must be decoded whole.
const MAX_RECODED_BYTES: u64 = 128 * MEGABYTE;

pub struct Heights {
    pub header: Header,
    source: Source,
    file: Box<dyn HeightFile>,
}

impl Heights {
    pub fn open(file: &Path) -> Result<Self> {
        let (source, format) = open(file)?;
        let opened = match format {
            Some(Format::GeoTiff) => {
                let world_file = source.side_file("tfw")?.map(|bytes| crate::mission::text::decode(&bytes));
                GeoTiff::open(source.stream(u64::MAX)?, world_file.as_deref()).map(boxed)
            }
            Some(Format::EsriAscii) => AsciiGrid::open(ascii_stream(&source)?).map(boxed),
            Some(Format::Srtm) => {
                let name = source.name().file_name().unwrap_or_default().to_string_lossy();
                srtm::Tile::open(source.stream(u64::MAX)?, &name).map(boxed)
            }
            _ => {
                let remedy = "Terrain is GeoTIFF, ESRI ASCII grid (.asc) or SRTM (.hgt), zipped or not.";
                return Err(source.error("this is not a known kind of terrain file", remedy));
            }
        };
        let file = opened.map_err(|flaw| unusable(&source, flaw))?;
        let mut header = file.header().clone();
        if header.crs.is_none() {
            header.crs = source.prj()?;
        }
        Ok(Self { header, source, file })
    }

    pub fn read(mut self, window: &mut Window) -> Result<()> {
        self.file.read(window).map_err(|flaw| unusable(&self.source, flaw))
    }
}

fn boxed(file: impl HeightFile + 'static) -> Box<dyn HeightFile> {
    Box::new(file)
}

fn unusable(source: &Source, flaw: Flaw) -> Error {
    source.error(flaw, "Export it again, for example with `gdal_translate -b 1 -co COMPRESS=DEFLATE -co TILED=YES`.")
}

/// Plain ASCII is read as it comes. A byte-order mark, UTF-16 or bare carriage returns need decoding first.
fn ascii_stream(source: &Source) -> Result<Box<dyn Stream>> {
    let mut stream = source.stream(MAX_ASCII_BYTES)?;
    let start = stream.fill_buf().map_err(|cause| Error::io(&source.file, cause))?;
    let start = &start[..start.len().min(512)];
    if start.is_ascii() && !start.contains(&0) && start.contains(&b'\n') {
        return Ok(stream);
    }
    Ok(Box::new(Cursor::new(source.text(MAX_RECODED_BYTES)?)))
}
