//! The search field: a region as grid cells, and the cells that a drone is sure to see from a [`Pose`] (its viewshed).
//!
//! Any path passes within half a cell of a chain of neighbouring cell centres. So a cell belongs to the region if a
//! target can come that near to its centre, and it counts as seen only if the footprint reaches that far beyond it.

use std::sync::Arc;

use geo::{BoundingRect, Buffer, MultiPolygon, Rect, Simplify};
use ugs_base::geometry::{Point, Point3, from_coord, to_coord};
use ugs_maps::{BarometerError, BaseError, Environment, LocalFrame};
use ugs_mission::{Mission, PositionError, Sensor};

use super::cells::Cells;
use super::frustum::{Face, Frustum};
use super::grid::Grid;
use super::optics::Optics;
use super::pose::{Aim, Pose};
use super::shadows::Walls;
use super::terrain::TerrainSight;

/// A drone that is nearer to the ground sees nothing.
const MIN_HEIGHT_M: f64 = 0.4;
/// Larger areas get coarser cells, which only makes the verdict stricter.
const MAX_CELLS_ACROSS: f64 = 60_000.0;
const MAX_TERRAIN_CELLS: f64 = 16e6;

/// A region to search, with the map and the sensor that decide what is seen of it.
pub struct Field {
    visibility: Arc<Visibility>,
    region: Cells,
}

/// What a drone sees of level ground, for pictures of the flight.
#[derive(Debug, Clone, Copy, Default)]
pub struct Footprint {
    /// Of the circle that it would see if it hung level. It is 0 if it sees nothing.
    pub radius_m: f64,
    /// Of a rectangular picture, from the point under the drone.
    pub corners: Option<[Point; 4]>,
}

/// The map and the sensor. Fields for different regions of one map share them.
struct Visibility {
    mission: Mission,
    frame: LocalFrame,
    grid: Grid,
    base_error: BaseError,
    barometer_error: BarometerError,
    /// No sensor of the fleet counts for more than this radius.
    widest_m: f64,
    /// Where a target's centre can be on all of the environment's ground.
    ground: Cells,
    walls: Option<Walls>,
    sight: Option<TerrainSight>,
}

impl Field {
    pub fn new(environment: &Environment, mission: &Mission, region: &MultiPolygon) -> Self {
        let base_error = environment.base_error(mission);
        let (grid, beyond_m) = (choose_grid(environment, mission), base_error.beyond_edges_m);
        let solid = grid.fill(&environment.solids).union(&grid.fill(&environment.built_ground()));
        let whole = environment.grounds();
        let mut ground = covering(&grid, &whole, mission, beyond_m).difference(&solid);
        if mission.target.radius_m - beyond_m > grid.cell_m {
            ground = ground.difference(&grid.along_edges(&whole, mission.target.radius_m - beyond_m - grid.cell_m));
        }
        let region = covering(&grid, region, mission, beyond_m).intersection(&ground);
        let visibility = Visibility {
            mission: mission.clone(),
            frame: environment.frame,
            grid,
            base_error,
            barometer_error: environment.barometer_error(mission),
            widest_m: Optics::of_fleet(mission).widest_m,
            walls: Walls::new(environment, &grid),
            sight: TerrainSight::new(environment, mission, grid, &ground),
            ground,
        };
        Self { visibility: Arc::new(visibility), region }
    }

    /// The same for a part of the ground. The two share what they have worked out about lines of sight.
    pub fn with_region(&self, region: &MultiPolygon) -> Self {
        let Visibility { grid, mission, ground, base_error, .. } = &*self.visibility;
        Self {
            visibility: self.visibility.clone(),
            region: covering(grid, region, mission, base_error.beyond_edges_m).intersection(ground),
        }
    }

    /// The same for some cells of the ground.
    pub fn with_cells(&self, cells: Cells) -> Self {
        Self { visibility: self.visibility.clone(), region: cells }
    }

    /// The cells of the ground that a shape covers. Unlike a region's, they do not reach beyond it by the base's error.
    pub fn cells_of(&self, shape: &MultiPolygon) -> Cells {
        covering(self.grid(), shape, self.mission(), 0.0).intersection(&self.visibility.ground)
    }

    /// The cells of this region in which a target can be that is in some `cells` of another field of the same map. Each
    /// field lies where its own drones report, and their RTK bases may be off the map in opposite directions.
    pub(super) fn cells_from(&self, other: &Self, cells: &Cells) -> Cells {
        if *cells == other.region {
            return self.region.clone();
        }
        let (grid, ground) = (self.grid(), other.polygons(cells));
        let shift_m = self.visibility.base_error.beyond_edges_m + other.visibility.base_error.beyond_edges_m;
        let reach_m = shift_m + grid.cell_m * std::f64::consts::FRAC_1_SQRT_2;
        grid.fill(&ground).union(&grid.along_edges(&ground, reach_m)).intersection(&self.region)
    }

    pub fn grid(&self) -> &Grid {
        &self.visibility.grid
    }

    /// Where a target's centre can be in the region.
    pub fn region(&self) -> &Cells {
        &self.region
    }

    pub fn area_m2(&self, cells: &Cells) -> f64 {
        cells.len() as f64 * self.grid().cell_m.powi(2)
    }

    pub fn polygons(&self, cells: &Cells) -> MultiPolygon {
        let (grid, runs) = (self.grid(), cells.runs());
        let (Some(first), Some(last)) = (runs.first(), runs.last()) else { return MultiPolygon::empty() };
        let (south, north) = (grid.place(first.start).1, grid.place(last.start).1);
        let west = runs.iter().map(|run| grid.place(run.start).0).min().unwrap_or(0);
        let east = runs.iter().map(|run| grid.place(run.end - 1).0).max().unwrap_or(0);
        let inside = |column, row| cells.contains(grid.cell(west + column, south + row));
        ugs_maps::trace(east - west + 1, north - south + 1, grid.centre(grid.cell(west, south)), grid.cell_m, inside)
    }

    /// Polygons of the ground that some cells stand for, with their edges smoothed by less than a cell. They reach
    /// beyond the region's own edge, so the caller must clip them to it.
    pub fn cover(&self, cells: &Cells) -> MultiPolygon {
        let (grid, target) = (self.grid(), self.mission().target);
        if cells.is_empty() {
            return MultiPolygon::empty();
        } else if *cells == self.region {
            let corner = grid.origin + Point::new(grid.columns as f64, grid.rows as f64) * grid.cell_m;
            return Rect::new(to_coord(grid.origin), to_coord(corner)).into();
        }
        // The strip along the walls, where no target's centre can be, goes with the cells beside it.
        let (beyond, mut reaching) = (grid.all().difference(&self.region), cells.clone());
        for _ in 0..(target.radius_m / grid.cell_m).ceil() as usize + 2 {
            reaching = reaching.union(&grid.grown(&reaching).intersection(&beyond));
        }
        // Smoothing must not wipe out a small piece, and may make neighbours overlap.
        let smooth = |piece: geo::Polygon| {
            if piece.exterior().0.len() > 20 { piece.simplify(0.75 * grid.cell_m) } else { piece }
        };
        let cover = geo::unary_union(&self.polygons(&reaching).into_iter().map(smooth).collect::<Vec<_>>());
        // The cells lie where the drones report, which may be off the map by the base's error.
        let shift_m = self.visibility.base_error.beyond_edges_m;
        if shift_m > 0.0 { cover.buffer(shift_m) } else { cover }
    }

    /// The cells of the region that are seen from everywhere that the drone may be.
    pub fn view(&self, pose: Pose) -> Cells {
        let Visibility { grid, walls, sight, base_error, .. } = &*self.visibility;
        let (eye, blur_m) = (pose.at.truncate(), grid.cell_m / 2.0);
        if !self.is_looking(&pose) || self.region.is_empty() {
            return Cells::default();
        }
        // From its lowest place it sees least, but for its range and its pixels, which suffer most from its highest.
        let error = self.error_of(&pose);
        let margin_m = pose.margin_m + error.across_m + base_error.off_footprints_m;
        let pose = Pose { at: pose.at - Point3::Z * error.height_m, margin_m, ..pose };
        let (optics, mut frustum) = self.optics(&pose, 2.0 * error.height_m);
        let (reach_m, [lowest_z, highest_z]) = self.reach(pose.at, optics);
        let radius_m = reach_m - pose.margin_m - blur_m;
        frustum.iter_mut().for_each(|frustum| frustum.shrink(pose.margin_m + blur_m, 2.0 * error.height_m, reach_m));
        let half_plane = |face: &Face| {
            (face.normal, face.room_m + face.slope * (pose.at.z - if face.slope < 0.0 { highest_z } else { lowest_z }))
        };
        let half_planes: Vec<_> = frustum.iter().flat_map(|frustum| &frustum.faces).map(half_plane).collect();
        let mut cells = grid.disc(eye, radius_m, &half_planes).intersection(&self.region);
        if let Some(walls) = walls.as_ref().filter(|_| !cells.is_empty()) {
            cells = walls.in_sight(cells, grid, pose, radius_m, lowest_z);
        }
        match sight {
            Some(sight) => sight.in_view(&cells, pose, (optics, frustum.as_ref()), blur_m),
            None => cells,
        }
    }

    fn is_looking(&self, pose: &Pose) -> bool {
        pose.at.is_finite() && pose.at.z - self.height(pose.at.truncate()) >= MIN_HEIGHT_M && !pose.aim.is_blind()
    }

    fn error_of(&self, pose: &Pose) -> PositionError {
        let Visibility { mission, barometer_error, .. } = &*self.visibility;
        let height_m = mission.extra_error.height_m + barometer_error.at(pose.at.z);
        pose.error.unwrap_or(PositionError { height_m, ..mission.extra_error })
    }

    fn optics(&self, pose: &Pose, above_m: f64) -> (Optics, Option<Frustum>) {
        let Visibility { mission, widest_m, .. } = &*self.visibility;
        Optics::aimed(pose.sensor.unwrap_or(mission.sensor), &pose.aim, [above_m, *widest_m], mission)
    }

    /// A radius beyond which nothing is seen from `eye`, and bounds on the top of a target that is seen within it.
    fn reach(&self, eye: Point3, optics: Optics) -> (f64, [f64; 2]) {
        let target_z = self.mission().target.height_m;
        match self.visibility.sight.as_ref().map(|sight| sight.reach(eye, optics)) {
            Some((reach_m, lowest_z)) => (reach_m, [lowest_z, eye.z]),
            None => (optics.radius_m(eye.z - target_z, eye.z - target_z), [target_z; 2]),
        }
    }

    /// What would be seen if the ground under the drone went on level.
    pub(super) fn footprint(&self, pose: Pose) -> Footprint {
        let rise_m = pose.at.z - self.height(pose.at.truncate()) - self.mission().target.height_m;
        let (upright, _) = self.optics(&Pose { aim: Aim { heading_rad: None, lean: None, ..pose.aim }, ..pose }, 0.0);
        let radius_m = if self.is_looking(&pose) { upright.radius_m(rise_m, rise_m).max(0.0) } else { 0.0 };
        let (optics, frustum) = self.optics(&pose, 0.0);
        let corners = frustum.filter(|_| radius_m > 0.0).and_then(|it| it.corners(rise_m, optics.widest_m));
        Footprint { radius_m, corners }
    }

    /// The largest pixel among what counts as seen from a pose. None if the camera's pixels are not known.
    pub fn pixel_cm(&self, pose: Pose) -> Option<f64> {
        let camera = pose.sensor.unwrap_or(self.mission().sensor).camera()?;
        let (optics, _) = self.optics(&pose, 0.0);
        let (reach_m, [lowest_z, _]) = self.reach(pose.at, optics);
        let (rise_m, lean) = (pose.at.z + self.error_of(&pose).height_m - lowest_z, pose.aim.lean.unwrap_or_default());
        let depth_m = (rise_m + lean.length() * reach_m) / lean.length().hypot(1.0);
        camera.pixel_cm(depth_m.clamp(0.0, camera.deepest_m))
    }

    /// The area of a footprint from the mission's height.
    pub fn footprint_m2(&self) -> f64 {
        std::f64::consts::PI * self.mission().footprint_m().powi(2)
    }

    /// What an error of `error_m` in any direction costs a footprint. An error in height changes a camera's radius too;
    /// the target's own radius pays for that first, because a target is seen when any of it is.
    pub(super) fn margin_for(&self, error_m: f64, sensor: Sensor) -> f64 {
        let worst_m = error_m * sensor.camera().map_or(1.0, |camera| camera.tan_halves()[1].hypot(1.0));
        error_m.max(worst_m - self.mission().target.radius_m)
    }

    pub(super) fn height(&self, point: Point) -> f64 {
        self.visibility.sight.as_ref().map_or(0.0, |sight| sight.terrain.sample(point))
    }

    pub(super) fn is_level(&self) -> bool {
        self.visibility.sight.is_none()
    }

    pub fn mission(&self) -> &Mission {
        &self.visibility.mission
    }

    pub(super) fn frame(&self) -> LocalFrame {
        self.visibility.frame
    }
}

fn choose_grid(environment: &Environment, mission: &Mission) -> Grid {
    let corners =
        environment.grounds().bounding_rect().map(|bounds| (from_coord(bounds.min()), from_coord(bounds.max())));
    let ((low, high), beyond_m) = (corners.unwrap_or_default(), environment.base_error(mission).beyond_edges_m);
    let (low, high) = (low - beyond_m, high + beyond_m);
    let (tolerance_m, radius_m, size) = (mission.flight.tolerance_m, mission.target.radius_m, high - low);
    // At the outline a cell less the target's radius is lost, and plans leave 0.3 of the tolerance for that.
    let mut cell_m = (tolerance_m / 3.0).min(0.28 * tolerance_m + radius_m).min(mission.footprint_m() / 20.0);
    if environment.terrain.is_some() || !environment.solids.0.is_empty() || environment.buildings().next().is_some() {
        // A target then covers the centre to which its line of sight is traced.
        cell_m = cell_m.min((2.0 * radius_m).max(tolerance_m / 6.0));
    }
    if environment.terrain.is_some() {
        cell_m = cell_m.max((size.x * size.y / MAX_TERRAIN_CELLS).sqrt());
    }
    Grid::covering(low, high, cell_m.max(size.max_element() / MAX_CELLS_ACROSS).max(mission.footprint_m() / 400.0))
}

/// The cells within half a cell of the centre of any target that is wholly inside `shape`, once that is shifted by up
/// to `shift_m` in any direction.
fn covering(grid: &Grid, shape: &MultiPolygon, mission: &Mission, shift_m: f64) -> Cells {
    let (inside, beyond_m) = (grid.fill(shape), grid.cell_m / 2.0 - mission.target.radius_m + shift_m);
    if beyond_m > 0.0 { inside.union(&grid.along_edges(shape, beyond_m)) } else { inside }
}
