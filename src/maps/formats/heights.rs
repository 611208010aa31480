//! [`TerrainFile`] is an elevation raster of any format. Opening it reads its header and side files, and the heights
//! are read later, a window at a time.

use std::io::Cursor;
use std::path::Path;

use ugs_base::error::{Error, Result};
use ugs_mission::text::MEGABYTE;

use super::detect::{MapFormat, MapRole};
use super::esri_ascii::AsciiGrid;
use super::gdal_metadata::GdalMetadata;
use super::geotiff::{self, GeoTiff, RasterContent};
use super::grid::{GridHeader, HeightReader, WindowPatch};
use super::prj::Prj;
use super::shapes::ParseError;
use super::source::{MapFile, SeekableReader};
use super::srtm;
use super::tiff_tags::from_world_file;

const MAX_ASCII_BYTES: u64 = 2048 * MEGABYTE;
/// For an ASCII grid that must be decoded whole.
const MAX_RECODED_BYTES: u64 = 128 * MEGABYTE;
/// The layers that come with the heights of ArcticDEM and REMA, ASTER, ALOS, Copernicus and TanDEM-X, and the products
/// that are usually derived from heights.
const COMPANION_WORDS: &str = "mad count countmt mindate maxdate datamask bitmask matchtag browse ortho num msk stk \
                               edm flm hem wbm acm amp cov com lsm wam ql hillshade shade slope aspect intensity chm ndsm";
const WORLD_FILES: [&str; 4] = ["tfw", "tifw", "tiffw", "wld"];

pub struct TerrainFile {
    pub header: GridHeader,
    pub source: MapFile,
    content: RasterContent,
}

impl TerrainFile {
    /// Opens the file, or each raster in a zip or folder. None of them stays open or unpacked, since there may be
    /// hundreds. The names of the rasters that are known to hold no heights are added to `companions`.
    pub fn open_all(file: &Path, companions: &mut Vec<String>) -> Result<Vec<Self>> {
        let mut sources = MapFile::wanted_in(file, |extension| MapFormat::has_role(extension, MapRole::Terrain))?;
        if !sources.iter().all(is_companion) {
            companions.extend(sources.extract_if(.., |source| is_companion(source)).map(|source| source.short_name()));
        }
        sources.into_iter().map(|source| Self::open(source, RasterContent::Heights)).collect()
    }

    pub(crate) fn open(source: MapFile, content: RasterContent) -> Result<Self> {
        Ok(Self { header: open(&source, content)?.0, source, content })
    }

    pub fn read(&self, patch: &mut WindowPatch) -> Result<()> {
        if let Some(mask) = self.source.with_suffix("msk") {
            geotiff::apply_mask_file(mask.stream(u64::MAX)?, &self.header, patch)
                .map_err(|flaw| unusable(&mask, flaw))?;
        }
        open(&self.source, self.content)?.1.read(patch).map_err(|flaw| unusable(&self.source, flaw))
    }
}

/// Whether the last word of a raster's name, such as that of `tile_maxdate.tif` or `N47_slope_2m.tif`, marks it as a
/// companion layer. Words that begin with a digit do not count.
fn is_companion(source: &MapFile) -> bool {
    let stem = source.name().file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let words: Vec<&str> =
        stem.split(['_', '-', '.', ' ']).filter(|word| word.starts_with(char::is_alphabetic)).collect();
    // A name such as `dsm_north_slope` is that of a place.
    let is_a_place = |word: &str| ["slope", "aspect"].contains(&word) && words.len() > 2;
    words.last().is_some_and(|&word| COMPANION_WORDS.split(' ').any(|known| known == word) && !is_a_place(word))
}

fn open(source: &MapFile, content: RasterContent) -> Result<(GridHeader, Box<dyn HeightReader>)> {
    let aux = aux_metadata(source)?;
    let opened = match MapFormat::of(source)? {
        Some(MapFormat::GeoTiff) => {
            let world_file = WORLD_FILES.iter().find_map(|extension| source.with_extension(extension));
            let world_file = world_file.map(|file| file.side_text()).transpose()?;
            let placed = world_file.and_then(|text| from_world_file(&text));
            GeoTiff::open(source.stream(u64::MAX)?, &aux, placed, content).map(boxed)
        }
        Some(MapFormat::EsriAscii) => AsciiGrid::open(ascii_stream(source)?).map(boxed),
        Some(MapFormat::Srtm) => {
            let name = source.name().file_name().unwrap_or_default().to_string_lossy();
            srtm::SrtmTile::open(source.stream(u64::MAX)?, &name).map(boxed)
        }
        _ => {
            let remedy = "Terrain is GeoTIFF, ESRI ASCII grid (.asc) or SRTM (.hgt), zipped or not.";
            return Err(source.error("this is not a known kind of terrain file", remedy));
        }
    };
    let file = opened.map_err(|flaw| unusable(source, flaw))?;
    let mut header = file.header().clone();
    let is_tiff = MapFormat::of(source)? == Some(MapFormat::GeoTiff);
    let prj = source.prj()?.filter(|_| header.crs.is_none()).map(|text| Prj::parse(&text));
    header.values.units_m.extend(prj.as_ref().and_then(|prj| prj.height_unit_m.clone()));
    header.values.overrule(aux.values);
    let (own, beside) = (header.crs.take(), prj.map(|prj| prj.crs));
    header.crs = if is_tiff { aux.crs.or(own).or(beside) } else { own.or(beside).or(aux.crs) };
    Ok((header, file))
}

fn aux_metadata(source: &MapFile) -> Result<GdalMetadata> {
    if let Some(aux) = source.with_suffix("aux.xml") {
        return GdalMetadata::parse(&aux.side_text()?).map_err(|flaw| unusable(&aux, flaw));
    }
    match source.with_extension("aux").or_else(|| source.with_suffix("aux")) {
        Some(aux) => Err(unusable(&aux, "ERDAS's .aux may move the raster or mark voids, and is not read".into())),
        None => Ok(GdalMetadata::default()),
    }
}

fn boxed(file: impl HeightReader + 'static) -> Box<dyn HeightReader> {
    Box::new(file)
}

fn unusable(source: &MapFile, flaw: ParseError) -> Error {
    source.error(flaw, "Export it again, for example with `gdal_translate -b 1 -co COMPRESS=DEFLATE -co TILED=YES`.")
}

/// Plain ASCII is read as it comes. A byte-order mark, UTF-16 or bare carriage returns need decoding first.
fn ascii_stream(source: &MapFile) -> Result<Box<dyn SeekableReader>> {
    let mut stream = source.stream(MAX_ASCII_BYTES)?;
    let start = stream.fill_buf().map_err(|cause| Error::io(&source.file, cause))?;
    let start = &start[..start.len().min(512)];
    if start.is_ascii() && !start.contains(&0) && start.contains(&b'\n') {
        return Ok(stream);
    }
    Ok(Box::new(Cursor::new(source.text(MAX_RECODED_BYTES)?)))
}
