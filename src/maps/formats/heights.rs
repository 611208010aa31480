//! [`Heights`]: a terrain file of any format, with its side files, opened but not yet read.

use std::io::Cursor;
use std::path::Path;

use ugs_base::error::{Error, Result};
use ugs_mission::text::MEGABYTE;

use super::esri_ascii::AsciiGrid;
use super::gdal_metadata::Metadata;
use super::geotiff::{self, GeoTiff};
use super::grid::{Header, HeightFile, Patch};
use super::prj::Prj;
use super::shapes::Flaw;
use super::source::{Source, Stream};
use super::tiff_tags::from_world_file;
use super::{Format, Role, srtm};

const MAX_ASCII_BYTES: u64 = 2048 * MEGABYTE;
/// For an ASCII grid that must be decoded whole.
const MAX_RECODED_BYTES: u64 = 128 * MEGABYTE;
const WORLD_FILES: [&str; 4] = ["tfw", "tifw", "tiffw", "wld"];

pub struct Heights {
    pub header: Header,
    pub source: Source,
}

impl Heights {
    /// The file, or each raster in a zip or folder. None stays open or unpacked, since they may be hundreds.
    pub fn open_all(file: &Path) -> Result<Vec<Self>> {
        let sources = Source::all_in(file, |extension| Format::has_role(extension, Role::Terrain))?;
        sources.into_iter().map(|source| Ok(Self { header: open(&source)?.0, source })).collect()
    }

    pub fn read(&self, patch: &mut Patch) -> Result<()> {
        if let Some(mask) = self.source.with_suffix("msk") {
            geotiff::apply_mask_file(mask.stream(u64::MAX)?, &self.header, patch)
                .map_err(|flaw| unusable(&mask, flaw))?;
        }
        open(&self.source)?.1.read(patch).map_err(|flaw| unusable(&self.source, flaw))
    }
}

fn open(source: &Source) -> Result<(Header, Box<dyn HeightFile>)> {
    let aux = aux_metadata(source)?;
    let opened = match Format::of(source)? {
        Some(Format::GeoTiff) => {
            let world_file = WORLD_FILES.iter().find_map(|extension| source.with_extension(extension));
            let world_file = world_file.map(|file| file.side_text()).transpose()?;
            GeoTiff::open(source.stream(u64::MAX)?, &aux, world_file.and_then(|text| from_world_file(&text))).map(boxed)
        }
        Some(Format::EsriAscii) => AsciiGrid::open(ascii_stream(source)?).map(boxed),
        Some(Format::Srtm) => {
            let name = source.name().file_name().unwrap_or_default().to_string_lossy();
            srtm::Tile::open(source.stream(u64::MAX)?, &name).map(boxed)
        }
        _ => {
            let remedy = "Terrain is GeoTIFF, ESRI ASCII grid (.asc) or SRTM (.hgt), zipped or not.";
            return Err(source.error("this is not a known kind of terrain file", remedy));
        }
    };
    let file = opened.map_err(|flaw| unusable(source, flaw))?;
    let mut header = file.header().clone();
    let is_tiff = Format::of(source)? == Some(Format::GeoTiff);
    let prj = source.prj()?.filter(|_| header.crs.is_none()).map(|text| Prj::parse(&text));
    header.values.units_m.extend(prj.as_ref().and_then(|prj| prj.height_unit_m.clone()));
    header.values.overrule(aux.values);
    let (own, beside) = (header.crs.take(), prj.map(|prj| prj.crs));
    header.crs = if is_tiff { aux.crs.or(own).or(beside) } else { own.or(beside).or(aux.crs) };
    Ok((header, file))
}

fn aux_metadata(source: &Source) -> Result<Metadata> {
    if let Some(aux) = source.with_suffix("aux.xml") {
        return Metadata::parse(&aux.side_text()?).map_err(|flaw| unusable(&aux, flaw));
    }
    match source.with_extension("aux").or_else(|| source.with_suffix("aux")) {
        Some(aux) => Err(unusable(&aux, "ERDAS's .aux may move the raster or mark voids, and is not read".into())),
        None => Ok(Metadata::default()),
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
