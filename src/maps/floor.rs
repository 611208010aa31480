//! Builds an [`Environment`] from a floor plan. Every pixel that is not known to be free stays solid, however small,
//! since a speck may be a table leg. Free specks and slivers, in which no target fits, become solid too.

use std::path::Path;

use geo::{BooleanOps, Polygon};
use glam::DAffine2;
use ugs_base::error::Result;
use ugs_base::geometry::{Point, polygon};
use ugs_mission::Mission;

use super::clip::bounds;
use super::formats::{FloorPlan, read_floor_plan};
use super::mask::{Cell, CellMask, Connectivity};
use super::traversability::{Traversability, no_ground};
use super::{Environment, LocalFrame};

/// The solid rim around the free floor.
const SOLID_RIM_M: f64 = 1.0;
/// Pixels are split until a target's radius spans this many, so that it passes no gap much narrower than itself.
const CELLS_PER_RADIUS: f64 = 4.0;
const MAX_SPLIT_CELLS: f64 = 8e6;
const NO_FLOOR_REMEDY: &str =
    "Check `resolution`, `negate` and `free_thresh`, `target.radius_m`, and where the outline lies.";

pub fn environment(
    mission: &Mission,
    file: &Path,
    frame: LocalFrame,
    outline: Option<Polygon>,
    launch: Option<Point>,
) -> Result<Environment> {
    let radius_m = mission.target.radius_m;
    let (open, place) = crop(&read_floor_plan(file)?, radius_m).ok_or_else(|| no_ground(file, NO_FLOOR_REMEDY))?;
    let size = Point::new(open.columns as f64, open.rows as f64);
    let whole = [Point::ZERO, Point::X, Point::ONE, Point::Y].map(|corner| place.transform_point2(corner * size));
    let outline = outline.unwrap_or_else(|| polygon(&whole));
    let mut environment = Environment { launch, indoor: true, ..Environment::of_outline(mission, frame, outline) };
    let traversability = Traversability {
        open,
        place,
        cut_off: "floor that no way wide enough for a target leads to".into(),
        unfit: format!("floor narrower than a target, {} m", 2.0 * radius_m),
    };
    let reach =
        traversability.reach(&environment.outline, launch, radius_m).ok_or_else(|| no_ground(file, NO_FLOOR_REMEDY))?;

    let rest = reach.ground.inverted().and(&traversability.open);
    let (groups, cell_m) = (rest.components(Connectivity::Four), place.matrix2.x_axis.length());
    let is_speck =
        |group: u32| (groups.sizes[group as usize] as f64) < std::f64::consts::PI * (radius_m / cell_m).powi(2);
    let floor = groups.select(&rest, is_speck).inverted().and(&traversability.open);
    drop(groups);
    if launch.is_some_and(|launch| !floor.has(traversability.cell(launch))) {
        let remedy = "Move it to free floor; x and y are the map's own, in metres.";
        return Err(mission.source.error("launch", "it is in a wall, or off the known floor", remedy));
    }
    environment.change_regions(|region| {
        traversability.assign_ground(region, &reach, &floor).ok_or_else(|| no_ground(file, NO_FLOOR_REMEDY))
    })?;
    let walls = traversability.polygons(&floor.inverted());
    environment.solids = if environment.solids.0.is_empty() { walls } else { walls.union(&environment.solids) };
    Ok(environment)
}

/// Crops the plan to its free pixels and a solid rim, and subdivides the pixels finely enough for the target. Also
/// gives the transform from the new cells to local metres.
fn crop(plan: &FloorPlan, radius_m: f64) -> Option<(CellMask, DAffine2)> {
    let pixels = plan.free.indices().map(|index| plan.free.cell(index));
    let (first, last) = bounds(pixels.map(|pixel| Point::new(pixel.x.into(), pixel.y.into())));
    let rim = (SOLID_RIM_M / plan.pixel_m).ceil().min(100.0);
    let (first, size) = (Some(first - rim).filter(|first| first.is_finite())?, last - first + 1.0 + 2.0 * rim);
    let affordable = (MAX_SPLIT_CELLS / size.element_product()).sqrt().floor();
    let split = (CELLS_PER_RADIUS * plan.pixel_m / radius_m).ceil().min(affordable).clamp(1.0, 4.0) as usize;
    let open = CellMask::from_fn(size.x as usize * split, size.y as usize * split, |column, row| {
        plan.free.has(Cell { x: first.x as i32 + (column / split) as i32, y: first.y as i32 + (row / split) as i32 })
    });
    Some((open, plan.to_local * DAffine2::from_scale_angle_translation(Point::splat(1.0 / split as f64), 0.0, first)))
}
