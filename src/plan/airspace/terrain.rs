//! Raster operations on terrain. [`TerrainExtremes`] resamples it to the grid of the flying layers, keeping each cell's
//! highest and lowest point. The filters (greyscale dilation and erosion, a slope limit and a blur) shape layers from
//! that.

use geo::MultiPolygon;
use ugs_base::geometry::Point;
use ugs_maps::{Raster, trace};

use crate::airspace::polygons::rings;

/// Larger areas get larger cells.
const MAX_CELLS: f64 = 300_000.0;
/// Steps between neighbouring cells overstate a distance by up to 8 %.
const STEP_SHARE: f64 = 0.92;

/// Each cell's extremes. `highest` counts all that stands there. Those of the ground to search are infinite in a cell
/// without any.
pub struct TerrainExtremes {
    pub highest: Raster,
    pub lowest: Raster,
    pub highest_ground: Raster,
    pub lowest_ground: Raster,
}

impl TerrainExtremes {
    /// `tops` has the grid of `terrain`.
    pub fn new(terrain: &Raster, tops: &Raster, ground: &MultiPolygon, finest_m: f64) -> Self {
        let span = terrain.centre(terrain.columns - 1, terrain.rows - 1) - terrain.origin;
        let cell_m = finest_m.max((span.x * span.y / MAX_CELLS).sqrt());
        let cells = (span / cell_m).ceil() + 1.0;
        let sampled =
            Raster::from_fn(terrain.origin, cell_m, cells.x as usize, cells.y as usize, |at| terrain.sample(at));
        let mut extremes = Self {
            highest: sampled.clone(),
            lowest: sampled.clone(),
            highest_ground: mapped(&sampled, |_| f32::NEG_INFINITY),
            lowest_ground: mapped(&sampled, |_| f32::INFINITY),
        };
        for (source, tops) in [(terrain, tops), (&sampled, &sampled)] {
            for (index, on_ground) in inside(ground, source).into_iter().enumerate() {
                let at =
                    ((source.centre(index % source.columns, index / source.columns) - terrain.origin) / cell_m).round();
                let (cell, z) = (at.y as usize * sampled.columns + at.x as usize, source.heights[index]);
                let widen = |highest: &mut Raster, lowest: &mut Raster| {
                    highest.heights[cell] = highest.heights[cell].max(z);
                    lowest.heights[cell] = lowest.heights[cell].min(z);
                };
                widen(&mut extremes.highest, &mut extremes.lowest);
                extremes.highest.heights[cell] = extremes.highest.heights[cell].max(tops.heights[index]);
                if on_ground {
                    widen(&mut extremes.highest_ground, &mut extremes.lowest_ground);
                }
            }
        }
        extremes
    }
}

/// For each cell of `grid`, whether its centre lies in `polygon`.
pub fn inside(polygons: &MultiPolygon, grid: &Raster) -> Vec<bool> {
    let mut flips = vec![false; grid.heights.len()];
    for ring in polygons.iter().flat_map(rings) {
        let ring: Vec<Point> = ring.iter().map(|at| (*at - grid.origin) / grid.cell_m).collect();
        for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            for row in from.y.min(to.y).ceil() as usize..(from.y.max(to.y).ceil() as usize).min(grid.rows) {
                let column = (from.x + (to.x - from.x) * (row as f64 - from.y) / (to.y - from.y)).ceil() as usize;
                if column < grid.columns {
                    flips[row * grid.columns + column] ^= true;
                }
            }
        }
    }
    for row in flips.chunks_mut(grid.columns) {
        (1..row.len()).for_each(|column| row[column] ^= row[column - 1]);
    }
    flips
}

/// A raster on the same grid, with `value` of each cell's index.
pub fn mapped(grid: &Raster, value: impl Fn(usize) -> f32) -> Raster {
    Raster { heights: (0..grid.heights.len()).map(value).collect(), ..*grid }
}

pub fn negated(raster: &Raster) -> Raster {
    mapped(raster, |cell| -raster.heights[cell])
}

/// The greatest, within `radius_m`, of each cell's height plus `add` of its distance.
pub fn highest_near(raster: &Raster, radius_m: f64, add: impl Fn(f64) -> f64) -> Raster {
    let (reach, columns, rows) = ((radius_m / raster.cell_m) as isize, raster.columns as isize, raster.rows as isize);
    let mut result = mapped(raster, |_| f32::NEG_INFINITY);
    for north in -reach..=reach {
        for east in (-reach..=reach).filter(|east| east.abs() < columns) {
            let away_m = (east as f64).hypot(north as f64) * raster.cell_m;
            if away_m > radius_m {
                continue;
            }
            let (added_m, first, count) = (add(away_m) as f32, (-east).max(0), (columns - east.abs()) as usize);
            for row in (-north).max(0)..rows.min(rows - north) {
                let source = &raster.heights[((row + north) * columns + first + east) as usize..][..count];
                for (highest, z) in result.heights[(row * columns + first) as usize..].iter_mut().zip(source) {
                    *highest = highest.max(z + added_m);
                }
            }
        }
    }
    result
}

/// The least height within `radius_m`, plus `added_m`.
pub fn lowest_near(raster: &Raster, radius_m: f64, added_m: f64) -> Raster {
    negated(&highest_near(&negated(raster), radius_m, |_| -added_m))
}

pub fn greatest(rasters: &[&Raster]) -> Raster {
    mapped(rasters[0], |cell| rasters.iter().map(|raster| raster.heights[cell]).fold(f32::NEG_INFINITY, f32::max))
}

/// The lowest surface over `raster` that is nowhere steeper than `slope`, by a chamfer transform.
pub fn sloped(raster: &Raster, slope: f64) -> Raster {
    let (mut result, columns) = (raster.clone(), raster.columns);
    let straight_m = (STEP_SHARE * slope * raster.cell_m) as f32;
    let diagonal_m = straight_m * std::f32::consts::SQRT_2;
    for _ in 0..2 {
        let z = &mut result.heights;
        for cell in 0..z.len() {
            let (west, east, south) = (cell % columns > 0, cell % columns + 1 < columns, cell >= columns);
            let earlier = [
                (west, 1, straight_m),
                (south, columns, straight_m),
                (south && west, columns + 1, diagonal_m),
                (south && east, columns - 1, diagonal_m),
            ];
            for (_, back, drop_m) in earlier.into_iter().filter(|(exists, ..)| *exists) {
                z[cell] = z[cell].max(z[cell - back] - drop_m);
            }
        }
        z.reverse();
    }
    result
}

/// A surface over `raster` without its creases: each cell is the mean of maxima that all cover it.
pub fn rounded(raster: &Raster) -> Raster {
    const FILTER_CELLS: usize = 2;
    let sums = raster.filtered(FILTER_CELLS, f32::max).filtered(FILTER_CELLS, |sum, z| sum + z);
    mapped(&sums, |cell| sums.heights[cell] / (2 * FILTER_CELLS + 1).pow(2) as f32)
}

pub fn steepest(raster: &Raster) -> f64 {
    let slope = |column, row| {
        let z = raster.at(column, row);
        (z - raster.at(column - 1, row)).hypot(z - raster.at(column, row - 1)) / raster.cell_m
    };
    (1..raster.rows).flat_map(|row| (1..raster.columns).map(move |column| slope(column, row))).fold(0.0, f64::max)
}

/// With the greatest finite height in place of each infinite one.
pub fn filled(raster: &Raster) -> Raster {
    let highest = raster.heights.iter().copied().filter(|z| z.is_finite()).reduce(f32::max).unwrap_or(0.0);
    mapped(raster, |cell| raster.heights[cell].min(highest))
}

pub fn polygons(grid: &Raster, holds: impl Fn(usize) -> bool) -> MultiPolygon {
    trace(grid.columns, grid.rows, grid.origin, grid.cell_m, |column, row| holds(row * grid.columns + column))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shaped_layer_stays_over_the_terrain_and_is_gentle() {
        let tower = |at: Point| if at.distance(Point::new(30.0, 20.0)) < 5.0 { 25.0 } else { 0.1 * at.x };
        let terrain = Raster::from_fn(Point::ZERO, 2.0, 40, 30, tower);
        let layer = rounded(&sloped(&terrain, 0.35));
        assert!(layer.heights.iter().zip(&terrain.heights).all(|(layer, terrain)| *layer >= terrain - 1e-4));
        assert!((0.3..0.36).contains(&steepest(&layer)), "{}", steepest(&layer));
    }
}
