//! The viewshed over uneven ground: which cells a sensor sees, given the height of a target in each cell. Strips of
//! cells are accepted or rejected together where their heights allow.

use std::sync::OnceLock;

use ugs_base::geometry::{Point, Point3};
use ugs_maps::{Environment, Raster};
use ugs_mission::Mission;

use super::cells::{CellRun, Cells};
use super::frustum::Frustum;
use super::grid::Grid;
use super::horizon::{Horizon, TerrainOcclusion};
use super::optics::Optics;
use super::pose::Pose;

/// Cells along a row that are taken or left together where their heights allow.
const STRIP: u32 = 16;
/// The side, in cells, of the blocks that bound how far downhill a footprint reaches.
const BLOCK: usize = 32;
const EXPOSED: u32 = u32::MAX;

pub(super) struct TerrainSight {
    grid: Grid,
    /// The ground that a target stands on.
    pub terrain: Raster,
    occlusion: TerrainOcclusion,
    /// The top of a target in each cell.
    target_z: Vec<f32>,
    /// Each cell's index into `horizons`, unless it is [`EXPOSED`].
    horizon_of: Vec<u32>,
    horizons: Vec<OnceLock<Box<Horizon>>>,
    strips: Vec<Strip>,
    lowest_in_block: Vec<f32>,
}

#[derive(Clone, Copy)]
struct Strip {
    low_z: f32,
    high_z: f32,
    exposed: bool,
}

impl TerrainSight {
    /// Only cells of `ground` can ever be seen. None where there is no terrain.
    pub fn new(environment: &Environment, mission: &Mission, grid: Grid, ground: &Cells) -> Option<Self> {
        let (terrain, surface) = environment.terrain.as_ref().zip(environment.sight_surface())?;
        let optics = Optics::of_fleet(mission);
        let usual_rise_m = (mission.flight.height_m - mission.target.height_m).max(0.1);
        let flattest = optics.tan_half_fov.unwrap_or(1.5 * optics.widest_m / usual_rise_m);
        let (count, blocks_across) = (grid.columns * grid.rows, grid.columns.div_ceil(BLOCK));
        let unknown = Strip { low_z: f32::INFINITY, high_z: f32::NEG_INFINITY, exposed: true };
        let mut sight = Self {
            grid,
            terrain: terrain.clone(),
            occlusion: TerrainOcclusion::new(surface, flattest, optics.widest_m),
            target_z: vec![0.0; count],
            horizon_of: vec![EXPOSED; count],
            horizons: Vec::new(),
            strips: vec![unknown; count.div_ceil(STRIP as usize)],
            lowest_in_block: vec![f32::INFINITY; blocks_across * grid.rows.div_ceil(BLOCK)],
        };
        for cell in ground.iter() {
            let (centre, (column, row)) = (grid.centre(cell), grid.place(cell));
            let top = centre.extend(terrain.sample(centre) + mission.target.height_m);
            let (z, strip) = (top.z as f32, &mut sight.strips[(cell / STRIP) as usize]);
            let lowest = &mut sight.lowest_in_block[row / BLOCK * blocks_across + column / BLOCK];
            sight.target_z[cell as usize] = z;
            (strip.low_z, strip.high_z, *lowest) = (strip.low_z.min(z), strip.high_z.max(z), lowest.min(z));
            if !sight.occlusion.is_exposed(top) {
                strip.exposed = false;
                sight.horizon_of[cell as usize] = sight.horizons.len() as u32;
                sight.horizons.push(OnceLock::new());
            }
        }
        Some(sight)
    }

    /// A radius beyond which nothing is seen from `eye`, and the lowest that a target's top is within it.
    pub fn reach(&self, eye: Point3, optics: Optics) -> (f64, f64) {
        let (middle, blocks_across) = (self.grid.in_cells(eye.truncate()), self.grid.columns.div_ceil(BLOCK));
        (0..3).fold((optics.widest_m, f64::MIN), |(reach_m, _), _| {
            let reach = reach_m / self.grid.cell_m;
            let blocks = |cells: std::ops::Range<usize>| cells.start / BLOCK..cells.end.div_ceil(BLOCK);
            let columns = blocks(self.grid.columns_between(middle.x - reach, middle.x + reach));
            let rows = blocks(self.grid.rows_between(middle.y - reach, middle.y + reach));
            let heights = rows.flat_map(|row| &self.lowest_in_block[row * blocks_across..][columns.clone()]);
            let lowest_z = heights.fold(f32::INFINITY, |lowest, &z| lowest.min(z));
            (optics.radius_m(eye.z - f64::from(lowest_z), 0.0).max(0.0), lowest_z.into())
        })
    }

    /// Those of `cells` that are seen from `pose`, with `blur_m` to spare at the footprint's rim.
    pub fn in_view(
        &self,
        cells: &Cells,
        pose: Pose,
        (optics, frustum): (Optics, Option<&Frustum>),
        blur_m: f64,
    ) -> Cells {
        let (eye, spare_m) = (pose.at, pose.margin_m + blur_m);
        let mut seen = Cells::with_capacity(2 * cells.runs().len());
        for run in cells.runs() {
            let first = self.grid.centre(run.start);
            let centre = |cell: u32| first + Point::X * (f64::from(cell - run.start) * self.grid.cell_m);
            let within = |cell: u32, radius_m: f64| {
                radius_m >= spare_m && centre(cell).distance_squared(eye.truncate()) <= (radius_m - spare_m).powi(2)
            };
            let holds =
                |cell: u32, rise_m: f64| frustum.is_none_or(|it| it.holds(centre(cell) - eye.truncate(), rise_m));
            let mut start = run.start;
            while start < run.end {
                let (strip, end) = (self.strips[(start / STRIP) as usize], run.end.min((start / STRIP + 1) * STRIP));
                let (least_m, most_m) = (eye.z - f64::from(strip.high_z), eye.z - f64::from(strip.low_z));
                let sure_m = optics.radius_m(least_m, most_m).min(least_m * self.occlusion.flattest);
                let nearest = eye.truncate().clamp(centre(start), centre(end - 1));
                let is_sure = |cell: u32| within(cell, sure_m) && holds(cell, least_m) && holds(cell, most_m);
                if strip.exposed && is_sure(start) && is_sure(end - 1) {
                    seen.push(CellRun { start, end });
                } else if nearest.distance(eye.truncate()) + spare_m <= optics.radius_m(most_m, least_m) {
                    for cell in start..end {
                        let target = centre(cell).extend(self.target_z[cell as usize].into());
                        let rise_m = eye.z - target.z;
                        if within(cell, optics.radius_m(rise_m, rise_m))
                            && holds(cell, rise_m)
                            && match self.horizon(cell, target) {
                                Some(horizon) => self.occlusion.in_sight(horizon, target, eye, pose.margin_m),
                                None if within(cell, rise_m * self.occlusion.flattest) => true,
                                None => self.occlusion.traces_free(target, eye, pose.margin_m),
                            }
                        {
                            seen.push(CellRun { start: cell, end: cell + 1 });
                        }
                    }
                }
                start = end;
            }
        }
        seen
    }

    fn horizon(&self, cell: u32, target: Point3) -> Option<&Horizon> {
        let slot = self.horizons.get(self.horizon_of[cell as usize] as usize)?;
        Some(slot.get_or_init(|| Box::new(self.occlusion.horizon(target))))
    }
}
