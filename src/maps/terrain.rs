//! An [`Environment`] on terrain: its [`Raster`], and the ground that slopes and steps leave to a target.

use std::collections::VecDeque;
use std::path::Path;

use geo::{BooleanOps, ConvexHull, MultiPoint, MultiPolygon};
use glam::DAffine2;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{Point, ring_points, to_coord};
use ugs_mission::Mission;
use ugs_mission::text::excerpt;

use super::drawing::SWAP_REMEDY;
use super::mask::{Mask, Touch};
use super::survey::{Survey, Terrain};
use super::traversability::Traversability;
use super::{Environment, Raster, Zone, bounds, describe};

/// Heights are kept this far around outline and launch, for pads, detours and lines of sight.
const MARGIN_M: f64 = 100.0;
const MAX_CELLS: f64 = 3e6;
const FINEST_CELL_M: f64 = 0.25;
/// Coarser terrain is still sampled this finely, so that the edge of the ground is smooth.
const COARSEST_CELL_M: f64 = 2.0;
/// The most that resampling may take off a peak.
const PEAK_LOSS_M: f64 = 0.5;

impl Environment {
    pub(super) fn put_on_terrain(&mut self, mission: &Mission, terrain: Terrain) -> Result<()> {
        let (file, file_cell_m) = (terrain.file.clone(), terrain.cell_m(self.frame));
        self.check_near(&terrain)?;
        let (low, high) = bounds(self.corners().into_iter().chain(self.launch));
        let (low, high) = ((low - MARGIN_M).floor(), high + MARGIN_M);
        let affordable_m = ((high - low).element_product() / MAX_CELLS).sqrt();
        let cell_m = (file_cell_m / 2.0).clamp(FINEST_CELL_M, COARSEST_CELL_M).max(affordable_m);
        let cell_m = (cell_m * 20.0).round() / 20.0;
        let survey = terrain.survey(self.frame, (low, high), cell_m / 2.0)?;

        let size = ((high - low) / cell_m).floor() + 1.0;
        let mut raster =
            Raster::from_fn(low, cell_m, size.x as usize, size.y as usize, |at| height(&survey, at, cell_m));
        let void = raster.mask(|column, row| raster.at(column, row).is_nan());
        self.check_voids(mission, &file, &raster, &void)?;
        self.keep_off_voids(mission, &raster, &void);

        // Across this run, a step that the target can take is no steeper than a slope that it can walk.
        let steepest = mission.target.max_slope_deg.to_radians().tan();
        let step_run_m = mission.target.max_step_m / steepest;
        let run_m = if file_cell_m >= step_run_m.max(1.5 * cell_m) { cell_m / 4.0 } else { step_run_m.max(cell_m) };
        let steep = raster.mask(|column, row| survey.slope(raster.centre(column, row), run_m) > steepest);
        let limit = format!("steeper than {} degrees", mission.target.max_slope_deg);
        let traversability = Traversability {
            open: steep.inverted(),
            place: raster.to_local(),
            cut_off: format!("roofs, yards or ledges, cut off by walls or by ground {limit}"),
            unfit: format!("{limit}, or too narrow for a target"),
        };
        let remedy = "Check the terrain's height unit, `target.max_slope_deg` and `target.radius_m`.";
        let everywhere = raster.mask(|_, _| true);
        let settle = |environment: &mut Self| {
            let reach = traversability.reach(environment, mission.target.radius_m)?;
            traversability.settle(environment, &reach, &everywhere)
        };
        if self.regions.is_empty() {
            settle(self).ok_or_else(|| no_ground(&file, remedy))?;
        }
        for index in 0..self.regions.len() {
            let (mut one, name) = (self.focused_on(&self.regions[index]), excerpt(&self.regions[index].name));
            settle(&mut one)
                .ok_or_else(|| Error::input(&file, format!("a target fits nowhere in `{name}`"), remedy))?;
            self.left_out.extend(one.left_out.clone());
            (self.regions[index].ground, self.regions[index].left_out) = (one.ground, one.left_out);
            self.ground = self.regions[0].ground.clone();
        }

        fill_voids(&mut raster, void);
        self.terrain = Some(raster);
        Ok(())
    }

    fn corners(&self) -> Vec<Point> {
        self.outlines().iter().flat_map(|outline| ring_points(outline.exterior())).collect()
    }

    /// Says where the terrain is, if it is nowhere near.
    fn check_near(&self, terrain: &Terrain) -> Result<()> {
        let corners = self.corners();
        let (low, high) = bounds(corners.iter().copied());
        let (middle, its_middle) = (self.frame.to_geo(low.midpoint(high)), terrain.middle());
        if terrain.reaches(self.frame, &corners) {
            return Ok(());
        }
        let its_place =
            its_middle.map_or("its own middle is not on Earth".into(), |place| format!("it lies around {place}"));
        let remedy =
            if terrain.covers(middle.swapped()) { SWAP_REMEDY } else { "Check both files' coordinate systems." };
        Err(Error::input(&terrain.file, format!("it does not reach the area at {middle}; {its_place}"), remedy))
    }

    fn check_voids(&self, mission: &Mission, file: &Path, raster: &Raster, void: &Mask) -> Result<()> {
        let outside = |outline| Mask::of_polygon(void, raster.to_local(), &outline).inverted();
        let outside = self.outlines().into_iter().map(outside).reduce(|outside, other| outside.and(&other));
        let missing = outside.expect("there is an outline").inverted().and(void);
        let centre = |index: usize| raster.centre(index % raster.columns, index / raster.columns);
        let groups = missing.groups(Touch::EdgeOrCorner);
        if let Some(largest) = groups.largest() {
            let cells = groups.of_cell.iter().enumerate().filter(|(_, group)| **group == largest);
            let place =
                cells.map(|(index, _)| centre(index)).nth(groups.sizes[largest as usize] / 2).unwrap_or_default();
            let area_m2 = groups.sizes.iter().sum::<usize>() as f64 * raster.cell_m.powi(2);
            let place = describe(mission, self.frame, place);
            let cause =
                format!("no heights for {} m2 of the area: it stops short, or has a void, at {place}", area_m2.ceil());
            return Err(Error::input(
                file,
                cause,
                "Fill the void, list the next tile in `area.terrain`, or draw the outline around that place.",
            ));
        }
        if self.launch.is_some_and(|launch| raster.sample(launch).is_nan()) {
            return Err(mission.source.error(
                "launch",
                "the terrain has no heights there",
                "Move it, or use a larger raster.",
            ));
        }
        Ok(())
    }

    /// A short cut across a bay of the outline must not lead over unknown heights. Ponds are known to be flat.
    fn keep_off_voids(&mut self, mission: &Mission, raster: &Raster, void: &Mask) {
        let polygons = |mask: &Mask| mask.polygons(|corner| raster.to_local().transform_point2(corner));
        let known = void.inverted();
        // Drones keep this far from a no-fly zone, and so turn back at the void's very edge.
        let keep_off_m = mission.flight.clearance_m + mission.flight.tolerance_m;
        let unknown = polygons(&known.grown(keep_off_m / raster.cell_m).inverted());
        let corners = self.corners().into_iter().chain(self.launch).map(to_coord);
        let hull = corners.collect::<MultiPoint>().convex_hull();
        let bays: MultiPolygon = hull.difference(&self.filled_outlines());
        let ground = unknown.intersection(&bays);
        self.no_fly = self.no_fly.union(&ground);
        self.zones
            .extend((!ground.0.is_empty()).then(|| Zone { name: "where the terrain has no heights".into(), ground }));
        self.charted = Some(polygons(&known));
    }
}

pub(super) fn no_ground(file: &Path, remedy: &str) -> Error {
    Error::input(file, "a target fits nowhere in the area", remedy)
}

fn height(survey: &Survey, point: Point, cell_m: f64) -> f64 {
    let (height_m, peak_m) = (survey.height(point), survey.peak(point, cell_m));
    if peak_m > height_m + PEAK_LOSS_M { peak_m } else { height_m }
}

/// Each void cell takes the height of the nearest known one.
fn fill_voids(raster: &mut Raster, mut void: Mask) {
    let rim = void.grown(1.0).and(&void.inverted());
    let mut pending: VecDeque<usize> = rim.indices().collect();
    while let Some(index) = pending.pop_front() {
        for &step in Touch::Edge.steps() {
            if let Some(next) = void.index(void.cell(index) + step).filter(|&next| void.cells[next]) {
                (raster.heights[next], void.cells[next]) = (raster.heights[index], false);
                pending.push_back(next);
            }
        }
    }
}

impl Raster {
    fn mask(&self, inside: impl Fn(usize, usize) -> bool) -> Mask {
        Mask::from_fn(self.columns, self.rows, inside)
    }

    /// From cells, counted from the outer corner of the first.
    fn to_local(&self) -> DAffine2 {
        DAffine2::from_scale_angle_translation(Point::splat(self.cell_m), 0.0, self.origin - self.cell_m / 2.0)
    }
}
