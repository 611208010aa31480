//! [`Scene`]: what stands still on the map, cut down to what a page can draw.

use geo::{Area, MultiPolygon, Polygon};
use serde::Serialize;

use crate::geometry::Point;
use crate::plan::Plan;
use crate::world::{Environment, Raster};

const MAX_TERRAIN_CELLS_ACROSS: usize = 800;

type Polygons = Vec<Vec<Vec<[f64; 2]>>>;

#[derive(Default, Serialize)]
pub struct Scene {
    name: String,
    indoor: bool,
    outline: Polygons,
    searched: Polygons,
    unsearched: Vec<Unsearched>,
    solids: Polygons,
    no_fly: Polygons,
    pads: Vec<[f64; 2]>,
    terrain: Option<Terrain>,
}

#[derive(Serialize)]
struct Unsearched {
    ground: Polygons,
    why: String,
    area_m2: f64,
}

#[derive(Serialize)]
struct Terrain {
    origin: Point,
    cell_m: f64,
    columns: usize,
    rows: usize,
    /// None where the height is only a guess.
    heights_m: Vec<Option<f64>>,
}

impl Scene {
    /// For a log that comes without a mission.
    pub fn blank(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// Until there is a plan, all of the environment's ground is to be searched.
    pub fn new(name: &str, environment: &Environment, plan: Option<&Plan>) -> Self {
        let (searched, parts, pads): (_, Vec<_>, _) = match plan {
            Some(plan) => (
                polygons(&plan.searched),
                plan.unsearched.iter().map(|part| (&part.ground, &part.why)).collect(),
                plan.slots.iter().map(|slot| [rounded(slot.pad.x), rounded(slot.pad.y)]).collect(),
            ),
            None => (
                polygons(&environment.grounds()),
                environment.left_out.iter().map(|(ground, why)| (ground, why)).collect(),
                Vec::new(),
            ),
        };
        let unsearched = |(ground, why): (&MultiPolygon, &String)| Unsearched {
            ground: polygons(ground),
            why: why.clone(),
            area_m2: ground.unsigned_area(),
        };
        Self {
            name: name.to_owned(),
            indoor: environment.indoor,
            outline: polygons(&environment.outlines()),
            searched,
            unsearched: parts.into_iter().map(unsearched).collect(),
            solids: polygons(&environment.solids),
            no_fly: polygons(&environment.no_fly),
            pads,
            terrain: environment.terrain.as_ref().map(|terrain| thinned(terrain, |at| environment.is_charted(at))),
        }
    }
}

/// To a hundredth, which keeps the JSON short.
pub fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

fn polygons<'a>(polygons: impl IntoIterator<Item = &'a Polygon>) -> Polygons {
    let rings = |polygon: &Polygon| {
        let rings = std::iter::once(polygon.exterior()).chain(polygon.interiors());
        rings.map(|ring| ring.coords().map(|at| [rounded(at.x), rounded(at.y)]).collect()).collect()
    };
    polygons.into_iter().map(rings).collect()
}

fn thinned(terrain: &Raster, is_charted: impl Fn(Point) -> bool) -> Terrain {
    let stride = terrain.columns.max(terrain.rows).div_ceil(MAX_TERRAIN_CELLS_ACROSS).max(1);
    let (columns, rows) = (terrain.columns.div_ceil(stride), terrain.rows.div_ceil(stride));
    let height = |cell: usize| {
        let (column, row) = (cell % columns * stride, cell / columns * stride);
        is_charted(terrain.centre(column, row)).then(|| rounded(terrain.at(column, row)))
    };
    let heights_m = (0..columns * rows).map(height).collect();
    Terrain { origin: terrain.origin, cell_m: terrain.cell_m * stride as f64, columns, rows, heights_m }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_terrain_is_thinned_and_stays_in_place() {
        let height = |at: Point| at.x + 2.0 * at.y;
        let terrain = thinned(&Raster::from_fn(Point::new(-10.0, 5.0), 0.5, 1700, 10, height), |at| at.x > 0.0);
        assert_eq!((terrain.columns, terrain.rows, terrain.cell_m), (567, 4, 1.5));
        assert_eq!(terrain.heights_m.last(), Some(&Some(height(terrain.origin + Point::new(566.0, 3.0) * 1.5))));
        assert_eq!(terrain.heights_m[0], None);
    }
}
