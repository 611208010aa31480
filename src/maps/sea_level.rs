//! Decides what terrain below sea level is. Many elevation models hold the depths of the sea, and a drone that followed
//! them would fly into the water. But polders and desert basins are dry, and nothing in a raster tells the two apart.

use std::path::Path;

use geo::{ConvexHull, CoordsIter, MultiPoint};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::to_coord;
use ugs_mission::{BelowSeaLevel, Mission};

use super::crs::LOCAL_CRS;
use super::mask::CellMask;
use super::placed_layer::describe_place;
use super::{Environment, Raster};

/// Elevation models are off by this much along any shore, and so is the water with the tide.
const SHORE_NOISE_M: f64 = 2.0;

/// Whether heights under 0 m are to be raised to the water's surface. Where that is in doubt, the mission must say.
pub fn is_flooded(environment: &mut Environment, mission: &Mission, file: &Path, raster: &Raster) -> Result<bool> {
    if mission.area.below_sea_level.is_some() || mission.area.terrain_crs.as_deref() == Some(LOCAL_CRS) {
        return Ok(mission.area.below_sea_level == Some(BelowSeaLevel::Water));
    }
    let outlines = environment.outlines();
    let hull =
        outlines.exterior_coords_iter().chain(environment.launch.map(to_coord)).collect::<MultiPoint>().convex_hull();
    let known = raster.mask(|column, row| !raster.at(column, row).is_nan());
    let flown = CellMask::of_polygon(&known, raster.to_local(), &hull).and(&known);
    let height = |index: usize| f64::from(raster.heights[index]);
    let Some(lowest) = flown.indices().min_by(|&a, &b| height(a).total_cmp(&height(b))) else { return Ok(false) };
    let (depth_m, clearance_m) = (-height(lowest), mission.flight.clearance_m);
    if depth_m <= SHORE_NOISE_M.min(clearance_m) {
        return Ok(false);
    }
    let is_mostly_low = 2 * flown.indices().filter(|&index| height(index) < 0.0).count() > flown.indices().count();
    let reason = match environment.launch.map(|launch| raster.sample(launch)) {
        // The drones take off from this ground, or from some as low.
        _ if known.indices().all(|index| height(index) < 0.0) => Some("there is no shore in or near the area"),
        Some(pad_m) => {
            (pad_m < -SHORE_NOISE_M && depth_m + pad_m < clearance_m).then_some("the launch is about as low")
        }
        // Drones that keep their clearance would stay above the water in any case.
        None => (is_mostly_low && depth_m < clearance_m).then_some("it is wide and shallow, as a polder is"),
    };
    let Some(reason) = reason else {
        let place = describe_place(mission, environment.frame, raster.centre_of(lowest));
        let cause =
            format!("it falls to {depth_m:.0} m below sea level at {place}, which may be the sea floor or dry land");
        return Err(Error::input(
            file,
            cause,
            "Set `area.below_sea_level` to `water`, to fly over its surface, or to `land`.",
        ));
    };
    environment.notes.push(format!(
        "ground down to {depth_m:.0} m below sea level is taken as dry, since {reason}; if it is not, set `area.below_sea_level: water`"
    ));
    Ok(false)
}
