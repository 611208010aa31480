//! The free maps that `ugs maps` fetches: where each is, which part of it an area needs, and how that part is stored.
//! Nothing here reaches the network.

use std::io::Cursor;

use serde_json::{Value, json};
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype};
use tiff::tags::Tag;
use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_mission::Mission;

use crate::Environment;
use crate::clip::BoundingBox;
use crate::crs::lon_lat;
use crate::features::OVERPASS_FILTERS;
pub use crate::formats::osm::MAX_OSM_BYTES;
use crate::formats::osm::OsmData;
use crate::formats::{GdalMetadata, GeoTiff, HeightReader, HeightWindow, ParseError, RasterContent, SeekableReader};
pub use crate::sources::OSM_CREDIT;

pub const OVERPASS_URL: &str = "https://overpass-api.de/api/interpreter";
/// Maps are fetched this far round the outline and the launch, so that both can still be moved a little, and so that
/// the supports of a wire that crosses the area are known.
const FETCHED_MARGIN_M: f64 = 1000.0;
/// Overpass is shared by everybody, and a larger box is too much to ask of it.
const MAX_SIDE_M: f64 = 12_000.0;
const MAX_CROP_CELLS: usize = 25_000_000;
pub const OVERPASS_TIMEOUT_S: u64 = 120;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum OpenRaster {
    /// Copernicus GLO-30, a surface model of 30 m a cell.
    Terrain,
    /// ESA WorldCover, of 10 m a cell.
    Cover,
}

/// Rectangles in degrees, with the longitude as x. Where they cross 180 degrees, x runs on past it.
pub struct FetchedArea {
    /// Round the outline and the launch.
    needed: BoundingBox,
    wanted: BoundingBox,
}

pub struct RasterTile {
    pub url: String,
    /// Whether the area itself lies on it, and not just the margin. There is no tile for the open sea.
    pub is_needed: bool,
    raster: OpenRaster,
    /// The part that is wanted, in the tile's own degrees.
    part: BoundingBox,
}

impl OpenRaster {
    pub fn credit(self) -> &'static str {
        match self {
            Self::Terrain => {
                "Copernicus GLO-30: © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH 2014-2018 provided under \
                 COPERNICUS by the European Union and ESA; all rights reserved"
            }
            Self::Cover => {
                "© ESA WorldCover project 2021, contains modified Copernicus Sentinel data (2021); CC BY 4.0"
            }
        }
    }

    fn tile_deg(self) -> f64 {
        if self == Self::Terrain { 1.0 } else { 3.0 }
    }

    /// A tile is named by its south-west corner.
    fn url(self, corner: Point) -> String {
        let lat = format!("{}{:02}", if corner.y < 0.0 { 'S' } else { 'N' }, corner.y.abs());
        let lon = format!("{}{:03}", if corner.x < 0.0 { 'W' } else { 'E' }, corner.x.abs());
        match self {
            Self::Terrain => {
                let name = format!("Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM");
                format!("https://copernicus-dem-30m.s3.amazonaws.com/{name}/{name}.tif")
            }
            Self::Cover => format!(
                "https://esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_{lat}{lon}_Map.tif"
            ),
        }
    }
}

impl FetchedArea {
    pub fn of(mission: &Mission) -> Result<Self> {
        if mission.area.floor_plan.is_some() {
            return Err(mission.source.error(
                "area.floor_plan",
                "a search indoors needs no maps",
                "Leave this step out.",
            ));
        }
        let (environment, _) = Environment::with_outline(mission)?;
        let (area, frame) = (environment.area_box(), environment.frame);
        if (area.high - area.low).max_element() > MAX_SIDE_M {
            let cause = format!("it is wider than the limit of {} km for fetching maps", MAX_SIDE_M / 1e3);
            return Err(mission.source.error("area.outline", cause, "Search it in parts, or name maps of your own."));
        }
        let degrees = |at: Point| {
            let at = lon_lat(frame.to_geo(at));
            at + Point::X * 360.0 * ((frame.origin().lon - at.x) / 360.0).round()
        };
        let in_degrees = |margin_m: f64| BoundingBox::of(area.grown(Point::splat(margin_m)).corners().map(degrees));
        Ok(Self { needed: in_degrees(0.0), wanted: in_degrees(FETCHED_MARGIN_M) })
    }

    pub fn tiles(&self, raster: OpenRaster) -> Vec<RasterTile> {
        let (side, mut tiles) = (raster.tile_deg(), Vec::new());
        let [first, last] = [self.wanted.low, self.wanted.high].map(|corner| (corner / side).floor());
        for row in first.y as i32..=last.y as i32 {
            for column in first.x as i32..=last.x as i32 {
                let low = Point::new(column.into(), row.into()) * side;
                let turn = Point::X * (wrapped(low.x) - low.x);
                tiles.push(RasterTile {
                    url: raster.url(low + turn),
                    is_needed: self.needed.meets(BoundingBox { low, high: low + side }),
                    raster,
                    part: BoundingBox { low: self.wanted.low + turn, high: self.wanted.high + turn },
                });
            }
        }
        tiles
    }

    /// Asks for all that lies in the box, and for any wood or lake that surrounds it, each with all its nodes.
    pub fn overpass_query(&self) -> String {
        let ([south, west, north, east], middle) = (self.sides(), self.needed.low.midpoint(self.needed.high));
        let inside: String =
            OVERPASS_FILTERS.iter().map(|key| format!("nwr[{key}]({south},{west},{north},{east});")).collect();
        let around: String =
            ["natural", "landuse"].iter().map(|key| format!("way(pivot.a)[{key}];rel(pivot.a)[{key}];")).collect();
        format!(
            "[out:json][timeout:{OVERPASS_TIMEOUT_S}];is_in({:.6},{:.6})->.a;({inside}{around});(._;>;);out;",
            middle.y,
            wrapped(middle.x)
        )
    }

    /// Overpass's answer as it is stored: checked, and with the box that it covers, which the answer does not state.
    pub fn stored_answer(&self, answer: &[u8]) -> std::result::Result<Vec<u8>, ParseError> {
        let mut document: Value =
            serde_json::from_slice(answer).map_err(|cause| format!("its answer is not whole JSON: {cause}"))?;
        let data = OsmData::parse(answer)?;
        if data.ways.values().any(|way| !way.nodes.iter().all(|node| data.nodes.contains_key(node))) {
            return Err("its answer lacks the nodes of some ways".into());
        }
        let [south, west, north, east] = self.sides();
        document["bounds"] = json!({"minlat": south, "minlon": west, "maxlat": north, "maxlon": east});
        Ok(document.to_string().into_bytes())
    }

    /// South, west, north and east.
    fn sides(&self) -> [f64; 4] {
        let BoundingBox { low, high } = self.wanted;
        [low.y, wrapped(low.x), high.y, wrapped(high.x)].map(|degrees| (degrees * 1e6).round() / 1e6)
    }
}

fn wrapped(lon: f64) -> f64 {
    (lon + 180.0).rem_euclid(360.0) - 180.0
}

impl RasterTile {
    /// Reads the wanted part of the tile, and gives it as a GeoTIFF of its own. None if the tile has no cell there.
    pub fn crop(&self, tile: Box<dyn SeekableReader>) -> std::result::Result<Option<Vec<u8>>, ParseError> {
        let content = if self.raster == OpenRaster::Cover { RasterContent::Classes } else { RasterContent::Heights };
        let mut tiff = GeoTiff::open(tile, &GdalMetadata::default(), None, content)?;
        let header = tiff.header().clone();
        let step = Point::new(header.to_crs.matrix2.x_axis.x, -header.to_crs.matrix2.y_axis.y);
        let is_in_degrees = header.crs.as_deref().is_some_and(|crs| crate::crs::units_m(crs).0.is_none());
        if !is_in_degrees || step.min_element() <= 0.0 || header.to_crs.matrix2.x_axis.y != 0.0 {
            return Err("it is not a grid of degrees with north up".into());
        }
        let cells = BoundingBox::of(self.part.corners().map(|corner| header.to_crs.inverse().transform_point2(corner)));
        let span = |axis: usize, count: usize| {
            (cells.low[axis] as usize).min(count)..((cells.high[axis] + 2.0) as usize).min(count)
        };
        let (columns, rows) = (span(0, header.columns), span(1, header.rows));
        if columns.len().saturating_mul(rows.len()) > MAX_CROP_CELLS {
            return Err("its cells are far smaller than this map's should be".into());
        }
        let mut window = HeightWindow::new(columns.clone(), rows.clone(), [1, 1]);
        let Some(mut patch) = window.patch(&header, [0, 0], 1.0) else { return Ok(None) };
        tiff.read(&mut patch)?;
        let values = rows.clone().flat_map(|row| columns.clone().map(move |column| (column, row)));
        let values: Vec<f32> = values.map(|(column, row)| window.value(column, row) as f32).collect();
        let corner = header.to_crs.transform_point2(Point::new(columns.start as f64, rows.start as f64) - 0.5);
        let stored = encode([columns.len() as u32, rows.len() as u32], &values, corner, step, self.raster.credit());
        stored.map(Some).map_err(|cause| cause.to_string())
    }
}

/// A GeoTIFF in WGS 84, whose voids are NaN. `corner` is the north-west corner of its first cell.
fn encode(size: [u32; 2], values: &[f32], corner: Point, step: Point, credit: &str) -> tiff::TiffResult<Vec<u8>> {
    // A geographic model whose pixels are areas, in EPSG:4326.
    const GEO_KEYS: [u16; 16] = [1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326];
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes)?.with_compression(Compression::Deflate(DeflateLevel::Balanced));
    let mut image = encoder.new_image::<colortype::Gray32Float>(size[0], size[1])?;
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[step.x, step.y, 0.0][..])?;
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner.x, corner.y, 0.0][..])?;
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &GEO_KEYS[..])?;
    image.encoder().write_tag(Tag::GdalNodata, "nan")?;
    image.encoder().write_tag(Tag::Copyright, credit.replace('©', "(c)").as_str())?;
    image.write_data(values)?;
    Ok(bytes.into_inner())
}
