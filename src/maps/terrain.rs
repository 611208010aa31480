//! Lays an [`Environment`] on terrain: resamples the heights into its [`Raster`], deals with voids, and cuts the ground
//! to search down to what a target can walk on.

use std::collections::VecDeque;
use std::path::Path;

use geo::{BooleanOps, ConvexHull, MultiPoint, MultiPolygon};
use glam::DAffine2;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, ring_points, to_coord};
use ugs_mission::Mission;
use ugs_mission::text::excerpt;

use super::clip::bounds;
use super::mask::{CellMask, Connectivity};
use super::placed_layer::{SWAP_REMEDY, describe_place};
use super::sea_level;
use super::terrain_sampler::TerrainSampler;
use super::terrain_source::TerrainSource;
use super::traversability::{Traversability, no_ground};
use super::{Environment, Raster, Zone};

/// Heights are kept this far around outline and launch, for pads, detours and lines of sight.
const TERRAIN_MARGIN_M: f64 = 100.0;
const MAX_TERRAIN_CELLS: f64 = 3e6;
const FINEST_CELL_M: f64 = 0.25;
/// Coarser terrain is still sampled this finely, so that the edge of the ground is smooth.
const COARSEST_CELL_M: f64 = 2.0;
/// The most that resampling may take off a peak.
const PEAK_LOSS_M: f64 = 0.5;

pub fn apply(environment: &mut Environment, mission: &Mission, terrain: TerrainSource) -> Result<()> {
    let (file, file_cell_m) = (terrain.file.clone(), terrain.cell_m(environment.frame));
    check_near(environment, &terrain)?;
    let (low, high) = bounds(outline_corners(environment).into_iter().chain(environment.launch));
    let (low, high) = ((low - TERRAIN_MARGIN_M).floor(), high + TERRAIN_MARGIN_M);
    let affordable_m = ((high - low).element_product() / MAX_TERRAIN_CELLS).sqrt();
    let cell_m = (file_cell_m / 2.0).clamp(FINEST_CELL_M, COARSEST_CELL_M).max(affordable_m);
    let cell_m = (cell_m * 20.0).round() / 20.0;
    let sampler = terrain.sampler(environment.frame, (low, high), cell_m / 2.0)?;
    sampler.check_overlaps(environment.frame)?;
    environment.notes.extend(terrain.notes(&sampler));

    let size = ((high - low) / cell_m).floor() + 1.0;
    let mut raster = Raster::from_fn(low, cell_m, size.x as usize, size.y as usize, |at| height(&sampler, at, cell_m));
    let void = raster.mask(|column, row| raster.at(column, row).is_nan());
    check_voids(environment, mission, &file, &raster, &void)?;
    keep_off_voids(environment, mission, &raster, &void);
    let is_flooded = sea_level::is_flooded(environment, mission, &file, &raster)?;
    let dry = raster.mask(|column, row| !(is_flooded && raster.at(column, row) < 0.0));
    dry.inverted().indices().for_each(|index| raster.heights[index] = 0.0);

    // Across this run, a step that the target can take is no steeper than a slope that it can walk.
    let steepest = mission.target.max_slope_deg.to_radians().tan();
    let step_run_m = mission.target.max_step_m / steepest;
    let run_m = if file_cell_m >= step_run_m.max(1.5 * cell_m) { cell_m / 4.0 } else { step_run_m.max(cell_m) };
    let steep = raster.mask(|column, row| sampler.slope(raster.centre(column, row), run_m) > steepest).and(&dry);
    let limit = format!("steeper than {} degrees", mission.target.max_slope_deg);
    let traversability = Traversability {
        open: steep.inverted(),
        place: raster.to_local(),
        cut_off: format!("roofs, yards or ledges, cut off by walls or by ground {limit}"),
        unfit: format!("{limit}, or too narrow for a target"),
    };
    let remedy = "Check the terrain's height unit, `target.max_slope_deg` and `target.radius_m`.";
    let everywhere = raster.mask(|_, _| true);
    let assign_ground = |environment: &mut Environment| {
        let reach = traversability.reach(environment, mission.target.radius_m)?;
        traversability.assign_ground(environment, &reach, &everywhere)
    };
    if environment.regions.is_empty() {
        assign_ground(environment).ok_or_else(|| no_ground(&file, remedy))?;
    }
    for index in 0..environment.regions.len() {
        let (mut one, name) =
            (environment.focused_on(&environment.regions[index]), excerpt(&environment.regions[index].name));
        assign_ground(&mut one)
            .ok_or_else(|| Error::input(&file, format!("a target fits nowhere in `{name}`"), remedy))?;
        environment.left_out.extend(one.left_out.clone());
        (environment.regions[index].ground, environment.regions[index].left_out) = (one.ground, one.left_out);
        environment.ground = environment.regions[0].ground.clone();
    }

    fill_voids(&mut raster, void);
    environment.terrain = Some(raster);
    Ok(())
}

fn outline_corners(environment: &Environment) -> Vec<Point> {
    environment.outlines().iter().flat_map(|outline| ring_points(outline.exterior())).collect()
}

/// Refuses terrain that is nowhere near the area, and says where it is.
fn check_near(environment: &Environment, terrain: &TerrainSource) -> Result<()> {
    let corners = outline_corners(environment);
    let (low, high) = bounds(corners.iter().copied());
    let (middle, its_middle) = (environment.frame.to_geo(low.midpoint(high)), terrain.middle());
    if terrain.reaches(environment.frame, &corners) {
        return Ok(());
    }
    let its_place =
        its_middle.map_or("its own middle is not on Earth".into(), |place| format!("it lies around {place}"));
    let remedy = if terrain.covers(middle.swapped()) { SWAP_REMEDY } else { "Check both files' coordinate systems." };
    Err(Error::input(&terrain.file, format!("it does not reach the area at {middle}; {its_place}"), remedy))
}

fn check_voids(
    environment: &Environment,
    mission: &Mission,
    file: &Path,
    raster: &Raster,
    void: &CellMask,
) -> Result<()> {
    let outside = |outline| CellMask::of_polygon(void, raster.to_local(), &outline).inverted();
    let outside = environment.outlines().into_iter().map(outside).reduce(|outside, other| outside.and(&other));
    let missing = outside.expect("there is an outline").inverted().and(void);
    let centre = |index: usize| raster.centre(index % raster.columns, index / raster.columns);
    let groups = missing.components(Connectivity::Eight);
    if let Some(largest) = groups.largest() {
        let cells = groups.of_cell.iter().enumerate().filter(|(_, group)| **group == largest);
        let place = cells.map(|(index, _)| centre(index)).nth(groups.sizes[largest as usize] / 2).unwrap_or_default();
        let area_m2 = groups.sizes.iter().sum::<usize>() as f64 * raster.cell_m.powi(2);
        let place = describe_place(mission, environment.frame, place);
        let cause =
            format!("no heights for {} m2 of the area: it stops short, or has a void, at {place}", area_m2.ceil());
        return Err(Error::input(
            file,
            cause,
            "Fill the void, list the next tile in `area.terrain`, or draw the outline around that place.",
        ));
    }
    if environment.launch.is_some_and(|launch| raster.sample(launch).is_nan()) {
        return Err(mission.source.error(
            "launch",
            "the terrain has no heights there",
            "Move it, or use a larger raster.",
        ));
    }
    Ok(())
}

/// Closes the airspace over voids in the bays of the outline, since a short cut across a bay must not lead over unknown
/// heights. Voids in holes stay open, because ponds are known to be flat.
fn keep_off_voids(environment: &mut Environment, mission: &Mission, raster: &Raster, void: &CellMask) {
    let polygons = |mask: &CellMask| mask.polygons(|corner| raster.to_local().transform_point2(corner));
    let known = void.inverted();
    // Drones keep this far from a no-fly zone, and so turn back at the void's very edge.
    let keep_off_m = mission.flight.clearance_m + mission.flight.tolerance_m;
    let unknown = polygons(&known.grown(keep_off_m / raster.cell_m).inverted());
    let corners = outline_corners(environment).into_iter().chain(environment.launch).map(to_coord);
    let hull = corners.collect::<MultiPoint>().convex_hull();
    let bays: MultiPolygon = hull.difference(&environment.filled_outlines());
    let ground = unknown.intersection(&bays);
    environment.no_fly = environment.no_fly.union(&ground);
    environment
        .zones
        .extend((!ground.0.is_empty()).then(|| Zone { name: "where the terrain has no heights".into(), ground }));
    environment.charted = Some(polygons(&known));
}

fn height(sampler: &TerrainSampler, point: Point, cell_m: f64) -> f64 {
    let (height_m, peak_m) = (sampler.height(point), sampler.peak(point, cell_m));
    if peak_m > height_m + PEAK_LOSS_M { peak_m } else { height_m }
}

/// Each void cell takes the height of the nearest known one.
fn fill_voids(raster: &mut Raster, mut void: CellMask) {
    let rim = void.grown(1.0).and(&void.inverted());
    let mut pending: VecDeque<usize> = rim.indices().collect();
    while let Some(index) = pending.pop_front() {
        for &step in Connectivity::Four.steps() {
            if let Some(next) = void.index(void.cell(index) + step).filter(|&next| void.cells[next]) {
                (raster.heights[next], void.cells[next]) = (raster.heights[index], false);
                pending.push_back(next);
            }
        }
    }
}

impl Raster {
    pub(crate) fn mask(&self, inside: impl Fn(usize, usize) -> bool) -> CellMask {
        CellMask::from_fn(self.columns, self.rows, inside)
    }

    /// The transform to local metres from cell coordinates, which start at the outer corner of the first cell.
    pub(crate) fn to_local(&self) -> DAffine2 {
        DAffine2::from_scale_angle_translation(Point::splat(self.cell_m), 0.0, self.origin - self.cell_m / 2.0)
    }
}
