//! [`MbTiles`] reads a web map's tiles from an SQLite file. They are in Web Mercator. Their rows should count from the
//! south, but some tools count them from the north.

use std::f64::consts::{PI, TAU};
use std::path::Path;
use std::time::{Duration, Instant};

use image::RgbaImage;
use rusqlite::{Connection, OpenFlags, OptionalExtension, Params, Row};
use ugs_base::geometry::Point;
use ugs_mission::LatLon;

use super::codec::{self, decode};
use super::pyramid::{Pyramid, PyramidLevel};
use crate::formats::ParseError;

const MAX_ZOOM: u32 = 24;
const MAX_TILE_PX: u32 = 2048;
/// `tiles` may be a view, and a query of a view need not ever end.
const QUERY_TIMEOUT: Duration = Duration::from_secs(20);
/// A missing tile is cut out of one that is up to this many zooms coarser.
const MAX_ZOOMS_UP: u32 = 6;

pub struct MbTiles {
    database: Connection,
    /// The zoom levels that have tiles, finest first.
    zooms: Vec<u32>,
    tile_px: u32,
    counts_from_north: bool,
}

impl MbTiles {
    pub fn open(file: &Path) -> Result<Self, ParseError> {
        let database = Connection::open_with_flags(file, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(damaged)?;
        let (mut tiles, mut sample) =
            (Self { database, zooms: Vec::new(), tile_px: 0, counts_from_north: false }, None::<Vec<u8>>);
        for zoom in (0..=MAX_ZOOM).rev() {
            let any =
                tiles.ask("SELECT tile_data FROM tiles WHERE zoom_level = ?1 LIMIT 1", [zoom], |row| row.get(0))?;
            tiles.zooms.extend(any.as_ref().map(|_| zoom));
            sample = sample.or(any);
        }
        let sample = sample.ok_or("it holds no tiles")?;
        if !codec::is_known(&sample) {
            return Err("its tiles are not PNG or JPEG; WebP and vector tiles are not drawn".into());
        }
        tiles.tile_px = decode(&sample)?.width();
        if !(1..=MAX_TILE_PX).contains(&tiles.tile_px) {
            return Err(format!("its tiles are wider than the limit of {MAX_TILE_PX} pixels"));
        }
        tiles.counts_from_north = tiles.has_flipped_rows()?;
        Ok(tiles)
    }

    /// The stated `bounds` decide where they can, since `scheme` is often copied from a web server whose rows differ.
    fn has_flipped_rows(&self) -> Result<bool, ParseError> {
        let stated = |name: &str| {
            let value = self.ask("SELECT value FROM metadata WHERE name = ?1", [name], |row| row.get::<_, String>(0));
            value.ok().flatten().unwrap_or_default()
        };
        let bounds: Vec<f64> = stated("bounds").split(',').filter_map(|word| word.trim().parse().ok()).collect();
        let sql = "SELECT tile_row FROM tiles WHERE zoom_level = ?1 LIMIT 1";
        let row: f64 = self.ask(sql, [self.zooms[0]], |row| row.get(0))?.unwrap_or_default();
        let [south, north] = [row, row + 1.0].map(|row| latitude(row / f64::from(1_u32 << self.zooms[0])));
        let is_within = |south: f64, north: f64| matches!(bounds[..], [_, low, _, high] if low < north && south < high);
        Ok(match (is_within(south, north), is_within(-north, -south)) {
            (as_stored, flipped) if as_stored != flipped => flipped,
            _ => ["xyz", "google", "osm", "slippy"].contains(&stated("scheme").trim().to_lowercase().as_str()),
        })
    }

    fn ask<T>(
        &self,
        sql: &str,
        values: impl Params,
        read: fn(&Row) -> rusqlite::Result<T>,
    ) -> Result<Option<T>, ParseError> {
        let deadline = Instant::now() + QUERY_TIMEOUT;
        self.database.progress_handler(10_000, Some(move || Instant::now() > deadline));
        self.database.query_row(sql, values, read).optional().map_err(damaged)
    }

    fn world_px(&self, zoom: u32) -> u64 {
        u64::from(self.tile_px) << zoom
    }
}

impl Pyramid for MbTiles {
    fn locate(&self, places: &[LatLon]) -> Result<Vec<Point>, ParseError> {
        // Across the antimeridian, only the side of the middle is shown.
        let middle_lon = places[places.len() / 2].lon;
        let share = |place: &LatLon| {
            let lon = place.lon + 360.0 * ((middle_lon - place.lon) / 360.0).round();
            Point::new(0.5 + lon / 360.0, 0.5 - place.lat.to_radians().tan().asinh() / TAU)
        };
        Ok(places.iter().map(|place| share(place) * self.world_px(self.zooms[0]) as f64).collect())
    }

    fn corners(&self) -> Result<[LatLon; 2], ParseError> {
        let sql = "SELECT min(tile_column), min(tile_row), max(tile_column) + 1, max(tile_row) + 1 \
                   FROM tiles WHERE zoom_level = ?1";
        let edges = self.ask(sql, [self.zooms[0]], |row| <(f64, f64, f64, f64)>::try_from(row))?;
        let (west, south, east, north) = edges.ok_or("it holds no tiles")?;
        Ok([(west, south), (east, north)].map(|(column, row)| {
            let share = (Point::new(column, row) / f64::from(1_u32 << self.zooms[0])).clamp(Point::ZERO, Point::ONE);
            let lat = latitude(share.y);
            LatLon { lat: if self.counts_from_north { -lat } else { lat }, lon: share.x * 360.0 - 180.0 }
        }))
    }

    fn levels(&self) -> Vec<PyramidLevel> {
        self.zooms
            .iter()
            .map(|&zoom| PyramidLevel { size: [self.world_px(zoom); 2], tile: [self.tile_px; 2] })
            .collect()
    }

    fn tile(&mut self, level: usize, column: u32, row: u32) -> Result<Option<RgbaImage>, ParseError> {
        let sql = "SELECT tile_data FROM tiles WHERE zoom_level = ?1 AND tile_column = ?2 AND tile_row = ?3";
        let coarser = self.zooms[level..].iter().map(|&zoom| (zoom, self.zooms[level] - zoom));
        for (zoom, up) in coarser.take_while(|(_, up)| *up <= MAX_ZOOMS_UP) {
            let stored_row = if self.counts_from_north { row >> up } else { (1 << zoom) - 1 - (row >> up) };
            let Some(bytes): Option<Vec<u8>> = self.ask(sql, [zoom, column >> up, stored_row], |row| row.get(0))?
            else {
                continue;
            };
            let tile = decode(&bytes).map_err(|flaw| format!("at zoom {zoom}, {flaw}"))?;
            if up == 0 && tile.dimensions() == (self.tile_px, self.tile_px) {
                return Ok(Some(tile));
            }
            let (fine_px, coarse_px) = (u64::from(self.tile_px), self.world_px(up));
            let coarse = |index: u32, pixel: u32, side_px: u32| {
                ((u64::from(index % (1 << up)) * fine_px + u64::from(pixel)) * u64::from(side_px) / coarse_px) as u32
            };
            let pixel = |x, y| tile[(coarse(column, x, tile.width()), coarse(row, y, tile.height()))];
            return Ok(Some(RgbaImage::from_fn(self.tile_px, self.tile_px, pixel)));
        }
        Ok(None)
    }
}

/// The latitude that lies this share of the way up the Web Mercator square.
fn latitude(share: f64) -> f64 {
    (share * TAU - PI).sinh().atan().to_degrees()
}

fn damaged(cause: rusqlite::Error) -> ParseError {
    format!("the MBTiles file cannot be read: {cause}")
}
