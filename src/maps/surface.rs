//! Tells the ground from what stands on it in a surface model: by the bare earth beside it, or else by its own steps.

use std::collections::VecDeque;
use std::path::Path;

use ugs_base::error::{Error, Result};
use ugs_mission::Mission;

use crate::mask::{CellMask, Connectivity};
use crate::{Environment, Raster};

/// What rises over the ground by this share of the target's height can hide the target.
const HIDING_SHARE: f64 = 0.8;
/// A surface model lies under the bare earth by no more than its noise, which is less than this.
const BELOW_M: f32 = 2.0;
/// Cut-off ground that is at most this much higher than the nearest connected ground is a yard, and no roof.
const YARD_RISE_M: f32 = 1.0;

/// Adds `area.surface` to an environment that has its terrain. `tops` has the terrain's grid, with NaN in its voids.
pub fn apply(environment: &mut Environment, mission: &Mission, mut tops: Raster, file: &Path) -> Result<()> {
    let terrain = environment.terrain.as_ref().expect("a surface lies on terrain");
    let pairs = || tops.heights.iter().zip(&terrain.heights).filter(|(top, _)| !top.is_nan());
    if 10 * pairs().filter(|(top, ground)| **top < **ground - BELOW_M).count() > pairs().count() {
        let remedy = "Check that `terrain` is the bare earth and `surface` the surface model, on one vertical datum.";
        return Err(Error::input(file, "much of it lies under the terrain", remedy));
    }
    tops.heights.iter_mut().zip(&terrain.heights).for_each(|(top, ground)| *top = top.max(*ground));
    let (mut standing, least_m) = (terrain.filled_with(0.0), (HIDING_SHARE * mission.target.height_m) as f32);
    for (height_m, (top, ground)) in standing.heights.iter_mut().zip(tops.heights.iter().zip(&terrain.heights)) {
        *height_m = if top - ground >= least_m { top - ground } else { 0.0 };
    }
    let raised = standing.mask(|column, row| standing.at(column, row) > 0.0);
    let raised = raised.polygons(|corner| standing.to_local().transform_point2(corner));
    environment.leave_out(&raised, Some("something stands on it in the surface model, and can hide a person"));
    (environment.surface, environment.standing) = (Some(tops), Some(standing));
    Ok(())
}

/// Those of the cut-off `pieces` that are no higher than the nearest cells of the `main` ground.
pub fn yards(heights: &Raster, pieces: &CellMask, main: &CellMask) -> CellMask {
    let mut nearest_z: Vec<f32> =
        heights.heights.iter().zip(&main.cells).map(|(&z, &is_main)| if is_main { z } else { f32::NAN }).collect();
    let mut pending: VecDeque<usize> = main.indices().filter(|&cell| !nearest_z[cell].is_nan()).collect();
    while let Some(cell) = pending.pop_front() {
        for next in Connectivity::Four.steps().iter().filter_map(|&step| main.index(main.cell(cell) + step)) {
            if nearest_z[next].is_nan() {
                nearest_z[next] = nearest_z[cell];
                pending.push_back(next);
            }
        }
    }
    let groups = pieces.components(Connectivity::Four);
    let mut is_raised = vec![false; groups.sizes.len()];
    for cell in pieces.indices() {
        is_raised[groups.of_cell[cell] as usize] |= heights.heights[cell] > nearest_z[cell] + YARD_RISE_M;
    }
    groups.select(pieces, |group| !is_raised[group as usize])
}
