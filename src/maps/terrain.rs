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

use super::clip::{BoundingBox, bounds};
use super::mask::{CellMask, Connectivity};
use super::placed_layer::{SWAP_REMEDY, describe_place};
use super::terrain_sampler::{DETAILED_CELL_M, TerrainSampler};
use super::terrain_source::TerrainSource;
use super::traversability::{Traversability, no_ground};
use super::{Environment, MapSource, Raster, SourceRole, Zone, sea_level, surface};

const MAX_TERRAIN_CELLS: f64 = 3e6;
const FINEST_CELL_M: f64 = 0.25;
/// Coarser terrain is still sampled this finely, so that the edge of the ground is smooth.
const COARSEST_CELL_M: f64 = 2.0;
/// The most that resampling may take off a peak.
const PEAK_LOSS_M: f64 = 0.5;
/// Cover is sampled this finely, since no drone sees the ground within about two cells of it.
const COVER_CELL_M: f64 = 1.0;
/// Within a cell, the true ground may rise above the cell's height by this share of its side. The first
/// `EXACT_CELL_M` of the side do not count, and beyond `MAX_TERRAIN_ERROR_M` it is a hill that the next cell shows.
const ERROR_PER_CELL: f64 = 0.5;
const EXACT_CELL_M: f64 = 2.0;
const MAX_TERRAIN_ERROR_M: f64 = 25.0;
/// Which files give the heights is looked up at about this many points.
const SOURCE_SAMPLES: usize = 2000;

/// Level ground as a raster, for what stands on it.
pub fn level_raster(window: BoundingBox) -> Raster {
    grid_over(window, COVER_CELL_M, |_, _| 0.0)
}

/// A raster with cells of `wanted_m`, or larger ones where those would be too many. `height` is given their size.
fn grid_over(BoundingBox { low, high }: BoundingBox, wanted_m: f64, height: impl Fn(Point, f64) -> f64) -> Raster {
    let cell_m = affordable_m(BoundingBox { low, high }, wanted_m);
    let size = ((high - low) / cell_m).floor() + 1.0;
    Raster::from_fn(low, cell_m, size.x as usize, size.y as usize, |at| height(at, cell_m))
}

fn affordable_m(window: BoundingBox, wanted_m: f64) -> f64 {
    let least_m = ((window.high - window.low).element_product() / MAX_TERRAIN_CELLS).sqrt();
    (wanted_m.max(least_m) * 20.0).round() / 20.0
}

/// Resamples the terrain or the surface over the map's window, and notes its files. Its voids are NaN.
fn resample<'a>(
    environment: &mut Environment,
    mission: &Mission,
    (source, role): (&'a TerrainSource, SourceRole),
    wanted_m: f64,
) -> Result<(TerrainSampler<'a>, Raster)> {
    check_near(environment, source)?;
    let (window, frame) = (environment.map_window(), environment.frame);
    let sampler = source.sampler(frame, (window.low, window.high), affordable_m(window, wanted_m) / 2.0)?;
    sampler.check_overlaps(frame)?;
    environment.notes.extend(source.notes(&sampler));
    let raster = grid_over(window, wanted_m, |at, cell_m| height(&sampler, at, cell_m));
    check_voids(environment, mission, &source.file, &raster, &raster.voids())?;
    let samples = (0..raster.heights.len()).step_by(raster.heights.len() / SOURCE_SAMPLES + 1);
    for (name, cell_m) in sampler.sources(samples.map(|cell| raster.centre_of(cell)), frame) {
        let error_m = (ERROR_PER_CELL * (cell_m - EXACT_CELL_M)).min(MAX_TERRAIN_ERROR_M);
        environment.terrain_error_m = environment.terrain_error_m.max(error_m);
        environment.sources.push(MapSource { role, name, cell_m: Some(cell_m) });
    }
    Ok((sampler, raster))
}

pub fn apply(environment: &mut Environment, mission: &Mission, terrain: &TerrainSource, has_cover: bool) -> Result<()> {
    let (file, file_cell_m) = (&terrain.file, terrain.cell_m(environment.frame));
    let surface = TerrainSource::of_files(mission, mission.area.surface.as_ref().map_or(&[], |it| it.files()))?;
    let finest_m = surface.iter().map(|surface| surface.cell_m(environment.frame)).fold(file_cell_m, f64::min);
    let wanted_m = (finest_m / 2.0).clamp(FINEST_CELL_M, if has_cover { COVER_CELL_M } else { COARSEST_CELL_M });
    let (sampler, mut raster) = resample(environment, mission, (terrain, SourceRole::Terrain), wanted_m)?;
    let mut tops = None;
    if let Some(surface) = &surface {
        let (_, heights) = resample(environment, mission, (surface, SourceRole::Surface), wanted_m)?;
        heights.voids().indices().for_each(|cell| raster.heights[cell] = f32::NAN);
        tops = Some((heights, &surface.file));
    }
    let (cell_m, void) = (raster.cell_m, raster.voids());
    keep_off_voids(environment, mission, &raster, &void);
    let is_flooded = sea_level::is_flooded(environment, mission, file, &raster)?;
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
        cut_off: "it is raised above the ground round it, as a roof or a treetop is".into(),
        unfit: format!("{limit}, or too narrow for a target"),
    };
    // A detailed model that stands alone may have roofs and treetops in it. Other terrain is all ground.
    let may_be_surface = surface.is_none() && file_cell_m <= DETAILED_CELL_M;
    let (everywhere, launch, whole) = (raster.mask(|_, _| true), environment.launch, environment.regions.is_empty());
    environment.change_regions(|region| {
        let mut reach = traversability.reach(&region.outline, launch, mission.target.radius_m);
        if let Some(reach) = &mut reach {
            traversability.add_cut_off(reach, |pieces, main| match may_be_surface {
                true => surface::yards(&raster, pieces, main),
                false => pieces.clone(),
            });
        }
        reach.and_then(|reach| traversability.assign_ground(region, &reach, &everywhere)).ok_or_else(|| {
            let remedy = "Check the terrain's height unit, `target.max_slope_deg` and `target.radius_m`.";
            let cause = format!("a target fits nowhere in `{}`", excerpt(&region.name));
            if whole { no_ground(file, remedy) } else { Error::input(file, cause, remedy) }
        })
    })?;

    fill_voids(&mut raster, void);
    environment.terrain = Some(raster);
    tops.map_or(Ok(()), |(tops, file)| surface::apply(environment, mission, tops, file))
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
    let groups = missing.components(Connectivity::Eight);
    if let Some(largest) = groups.largest() {
        let cells = groups.of_cell.iter().enumerate().filter(|(_, group)| **group == largest);
        let place =
            cells.map(|(index, _)| raster.centre_of(index)).nth(groups.sizes[largest as usize] / 2).unwrap_or_default();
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
    environment.confine_to(&polygons(&known));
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
    fn voids(&self) -> CellMask {
        self.mask(|column, row| self.at(column, row).is_nan())
    }

    pub(crate) fn mask(&self, inside: impl Fn(usize, usize) -> bool) -> CellMask {
        CellMask::from_fn(self.columns, self.rows, inside)
    }

    /// The transform to local metres from cell coordinates, which start at the outer corner of the first cell.
    pub(crate) fn to_local(&self) -> DAffine2 {
        DAffine2::from_scale_angle_translation(Point::splat(self.cell_m), 0.0, self.origin - self.cell_m / 2.0)
    }
}
