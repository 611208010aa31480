//! Lines of sight over terrain, by horizon mapping. A [`Horizon`] stores, for one place of a target, the flattest free
//! sight line in each of 128 directions, so that most queries need no ray marching. The terrain is sampled, not
//! intersected exactly.

use ugs_base::geometry::{Point, Point3};
use ugs_maps::Raster;

const DIRECTIONS_PER_QUADRANT: usize = 32;
const DIRECTIONS: usize = 4 * DIRECTIONS_PER_QUADRANT;
const LONGEST_STRIDE_M: f64 = 2.0;
/// Samples could straddle a mast, so beyond this many of the terrain's cells each cell counts as flat-topped.
const NEARBY_CELLS: f64 = 3.0;
const STRIDES_PER_ENVELOPE_TEST: usize = 4;
/// `TerrainOcclusion::highest_near` looks this many cells each way.
const NEAR_CELLS: usize = 4;

pub(super) struct TerrainOcclusion {
    /// The terrain with the cover on it.
    terrain: Raster,
    /// A surface over the terrain that is nowhere steeper than the flattest sight line.
    /// A sight line that has risen above it stays above it.
    envelope: Raster,
    /// The highest ground near each cell. A sight line that is above it needs no samples for some way.
    highest_near: Raster,
    /// Metres across for each metre up, of the flattest sight line that horizons answer for.
    pub flattest: f64,
    reach_m: f64,
    stride_m: f64,
}

pub(super) struct Horizon {
    /// The flattest free sight line in each direction, in 255ths of [`TerrainOcclusion::flattest`].
    openness: [u8; DIRECTIONS],
    least_openness: u8,
    /// The highest point that forms it. To a drone below this, the point may lie beyond and hide nothing.
    top_z: f32,
}

impl TerrainOcclusion {
    pub fn new(terrain: &Raster, flattest: f64, reach_m: f64) -> Self {
        let mut envelope = terrain.clone();
        let fall_m = (terrain.cell_m / flattest / std::f64::consts::SQRT_2) as f32;
        let (columns, rows) = (terrain.columns, terrain.rows);
        let lines = (0..rows).map(|row| (row * columns, 1, columns));
        for (first, stride, count) in lines.chain((0..columns).map(|column| (column, columns, rows))) {
            let mut height_m = f32::NEG_INFINITY;
            for index in (0..count).chain((0..count).rev()).map(|index| first + index * stride) {
                height_m = envelope.heights[index].max(height_m - fall_m);
                envelope.heights[index] = height_m;
            }
        }
        let stride_m = (terrain.cell_m / 2.0).min(LONGEST_STRIDE_M);
        let highest_near = terrain.filtered(NEAR_CELLS, f32::max);
        Self { terrain: terrain.clone(), envelope, highest_near, flattest, reach_m, stride_m }
    }

    /// Whether nothing can hide a point from any sight line down to the flattest.
    pub fn is_exposed(&self, point: Point3) -> bool {
        self.envelope.sample(point.truncate()) <= point.z + 1e-3
    }

    pub fn horizon(&self, target: Point3) -> Horizon {
        let mut top_z = f64::NEG_INFINITY;
        let openness = std::array::from_fn(|index| {
            let (along, mut slope) = (direction(index), 1.0 / self.flattest);
            let mut strides = 1..=(self.reach_m / self.stride_m) as usize + 1;
            while let Some(stride) = strides.next() {
                let distance_m = stride as f64 * self.stride_m;
                let point = target.truncate() + along * distance_m;
                if nearest_height(&self.highest_near, point) <= target.z + slope * (distance_m - self.stride_m / 2.0) {
                    if self.is_exposed(point.extend(target.z + slope * distance_m)) {
                        break;
                    }
                    // A sample draws on cells up to one away, and the nearest cell is up to half a cell away.
                    strides.nth(((NEAR_CELLS as f64 - 1.5) * self.terrain.cell_m / self.stride_m) as usize - 1);
                    continue;
                }
                // A ridge may lie between two samples.
                let (mut z, nearest_m) = (self.terrain.sample(point), distance_m - self.stride_m / 2.0);
                if distance_m > NEARBY_CELLS * self.terrain.cell_m {
                    z = z.max(nearest_height(&self.terrain, point));
                }
                if z > target.z + slope * nearest_m {
                    (slope, top_z) = ((z - target.z) / nearest_m, top_z.max(z));
                }
                if stride % STRIDES_PER_ENVELOPE_TEST == 0
                    && self.is_exposed(point.extend(target.z + slope * distance_m))
                {
                    break;
                }
            }
            (255.001 / (slope * self.flattest)) as u8
        });
        Horizon { least_openness: openness.into_iter().min().unwrap_or(0), openness, top_z: top_z as f32 }
    }

    /// Whether `target`, which has this horizon, is in sight from every point within `margin_m` across from `eye`.
    pub fn in_sight(&self, horizon: &Horizon, target: Point3, eye: Point3, margin_m: f64) -> bool {
        let (towards, rise_m) = ((eye - target).truncate(), eye.z - target.z);
        let distance_m = towards.length();
        let needed = (distance_m + margin_m) / (rise_m * self.flattest) * 255.0;
        if rise_m <= 0.0 || needed > 255.0 {
            return self.traces_free(target, eye, margin_m);
        }
        let is_open = |openness: u8| f64::from(openness) >= needed;
        let is_open_towards_eye = || {
            // Below a ratio of a half, an angle is at most 1.05 times its sine.
            let half_width = 1.05 * DIRECTIONS_PER_QUADRANT as f64 * margin_m / distance_m;
            let middle = bearing(towards) + DIRECTIONS as f64;
            let mut directions = (middle - half_width) as usize..=(middle + half_width) as usize + 1;
            directions.all(|index| is_open(horizon.openness[index % DIRECTIONS]))
        };
        is_open(horizon.least_openness)
            || (distance_m > 2.0 * margin_m && is_open_towards_eye())
            || (eye.z < horizon.top_z.into() && self.traces_free(target, eye, margin_m))
    }

    /// Ray marching: follows the sight lines to the eye and to four points round it. It is slower than a horizon.
    pub fn traces_free(&self, target: Point3, eye: Point3, margin_m: f64) -> bool {
        let away = (eye - target).truncate().normalize_or(Point::X) * margin_m;
        [away, away.perp(), -away.perp(), -away, Point::ZERO].into_iter().all(|offset| {
            let eye = eye + offset.extend(0.0);
            let strides = ((eye - target).truncate().length() / self.stride_m) as usize + 1;
            let mut points = (1..=strides).map(|stride| target.lerp(eye, stride as f64 / strides as f64));
            points.all(|point| self.terrain.sample(point.truncate()) <= point.z)
        })
    }
}

fn nearest_height(raster: &Raster, point: Point) -> f64 {
    let at = (point - raster.origin) / raster.cell_m + 0.5;
    raster.at((at.x as usize).min(raster.columns - 1), (at.y as usize).min(raster.rows - 1))
}

/// Directions are spaced evenly along a diamond, which needs no trigonometry. This is the inverse of [`bearing`].
fn direction(index: usize) -> Point {
    let share = (index % DIRECTIONS_PER_QUADRANT) as f64 / DIRECTIONS_PER_QUADRANT as f64;
    let quadrant = [Point::X, Point::Y, Point::NEG_X, Point::NEG_Y][index / DIRECTIONS_PER_QUADRANT];
    quadrant.rotate(Point::new(1.0 - share, share).normalize())
}

fn bearing(towards: Point) -> f64 {
    let eastness = towards.x / (towards.x.abs() + towards.y.abs());
    DIRECTIONS_PER_QUADRANT as f64 * if towards.y >= 0.0 { 1.0 - eastness } else { 3.0 + eastness }
}
