//! [`hiding_m2`]: where someone could have stayed unseen, by a flood fill against what the sensors really saw.
//!
//! This checks the judge, so it shares no code with it. It uses a dense grid, point samples and no margins.

use geo::{BoundingRect, Buffer, LinesIter, MultiPolygon};
use ugs_base::geometry::{Point, Point3, from_coord};
use ugs_maps::Environment;
use ugs_mission::{Mission, Sensor};
use ugs_sim::SensorView;

const CELLS_PER_FOOTPRINT: f64 = 36.0;
/// The flood alternates between four and eight neighbours. In its fastest direction it then goes this many cells a move.
const CELLS_PER_MOVE: f64 = 1.118;
/// A tilted camera is taken to see no farther from straight down.
const FLATTEST_RAD: f64 = 1.35;

struct FloodGrid<'a> {
    mission: &'a Mission,
    environment: &'a Environment,
    origin: Point,
    cell_m: f64,
    columns: usize,
    inside: Vec<bool>,
    hiding: Vec<bool>,
    /// Whether a cell is in the list of those beside a hiding one.
    listed: Vec<bool>,
    lowest_z: f64,
    /// Each with the height of its top.
    walls: Vec<(Point, Point, f64)>,
}

/// An [`SensorView`], with its reach and angle worked out once.
struct ViewCone {
    view: SensorView,
    /// It sees nothing that is farther across.
    reach_m: f64,
    covers: Box<dyn Fn(Point3) -> bool>,
}

/// `moments` are the sensors that work and fly, `step_s` apart.
pub fn hiding_m2(
    mission: &Mission,
    environment: &Environment,
    region: &MultiPolygon,
    moments: &[Vec<SensorView>],
    step_s: f64,
) -> f64 {
    let mut grid = FloodGrid::new(mission, environment, region);
    let (mut frontier, mut owed_m, mut moves) = (Vec::new(), 0.0, 0);
    let move_m = CELLS_PER_MOVE * grid.cell_m;
    for sensor_views in moments {
        let cones: Vec<_> =
            sensor_views.iter().map(|&view| ViewCone::new(view, grid.lowest_z + mission.target.height_m)).collect();
        cones.iter().for_each(|cone| grid.clear(cone, &mut frontier));
        frontier.retain(|&cell| {
            grid.listed[cell] = grid.around(cell).any(|next| grid.hiding[next]);
            grid.listed[cell]
        });
        let mut open: Vec<_> = frontier.extract_if(.., |&mut cell| !grid.is_watched(&cones, cell)).collect();
        owed_m += mission.target.speed_mps.map_or(f64::INFINITY, |speed_mps| speed_mps * step_s);
        while owed_m >= move_m && !open.is_empty() {
            (owed_m, moves) = (owed_m - move_m, moves + 1);
            for cell in grid.spread(&mut open, moves % 2 == 0) {
                if grid.is_watched(&cones, cell) { &mut frontier } else { &mut open }.push(cell);
            }
        }
        frontier.append(&mut open);
        owed_m = owed_m.min(move_m);
        if frontier.is_empty() && !grid.hiding.contains(&true) {
            break;
        }
    }
    grid.hiding.iter().filter(|&&hiding| hiding).count() as f64 * grid.cell_m.powi(2)
}

impl ViewCone {
    /// `lowest_z` is the lowest that the top of a target can be anywhere.
    fn new(view: SensorView, lowest_z: f64) -> Self {
        let reach_m = match view.sensor {
            Sensor::AllRound { radius_m } => radius_m,
            Sensor::Camera(camera) => {
                let [short, long] = camera.tan_halves();
                let half_rad = if camera.is_round { short } else { short.hypot(long) }.atan();
                let tilt_rad = (-view.axis.z).min(1.0).acos();
                (view.at.z - lowest_z).max(0.0) * (half_rad + tilt_rad).min(FLATTEST_RAD.max(half_rad)).tan()
            }
        };
        Self { view, reach_m, covers: Box::new(view.coverage()) }
    }
}

impl<'a> FloodGrid<'a> {
    fn new(mission: &'a Mission, environment: &'a Environment, region: &MultiPolygon) -> Self {
        let cell_m = mission.footprint_m() / CELLS_PER_FOOTPRINT;
        let ends = |edge: geo::Line| (from_coord(edge.start), from_coord(edge.end));
        let edges: Vec<_> = region.buffer(-mission.target.radius_m).lines_iter().map(ends).collect();
        let (low, high) =
            region.bounding_rect().map(|all| (from_coord(all.min()), from_coord(all.max()))).unwrap_or_default();
        let (origin, size) = (low - 2.0 * cell_m, (high - low) / cell_m + 5.0);
        let (columns, rows) = (size.x as usize, size.y as usize);

        let (mut inside, mut lowest_z) = (Vec::with_capacity(columns * rows), f64::INFINITY);
        for y in (0..rows).map(|row| origin.y + row as f64 * cell_m) {
            let crossing = edges.iter().filter(|(a, b)| (a.y < y) != (b.y < y));
            let crossings: Vec<_> = crossing.map(|(a, b)| a.lerp(*b, (y - a.y) / (b.y - a.y)).x).collect();
            for x in (0..columns).map(|column| origin.x + column as f64 * cell_m) {
                inside.push(crossings.iter().filter(|&&crossing| crossing < x).count() % 2 == 1);
                lowest_z = lowest_z.min(environment.height(Point::new(x, y)));
            }
        }
        let solids =
            environment.buildings().map(|it| (&it.ground, it.top_z)).chain([(&environment.solids, f64::INFINITY)]);
        let walls = solids.flat_map(|(ground, top_z)| ground.lines_iter().map(ends).map(move |(a, b)| (a, b, top_z)));
        Self {
            mission,
            environment,
            origin,
            cell_m,
            columns,
            hiding: inside.clone(),
            listed: vec![false; inside.len()],
            inside,
            lowest_z,
            walls: walls.collect(),
        }
    }

    /// Finds whoever hides in a sensor's view, and lists those cells.
    fn clear(&mut self, cone: &ViewCone, frontier: &mut Vec<usize>) {
        let (middle, radius) = ((cone.view.at.truncate() - self.origin) / self.cell_m, cone.reach_m / self.cell_m);
        let rows = self.inside.len() / self.columns;
        for row in (middle.y - radius).ceil() as usize..((middle.y + radius + 1.0) as usize).min(rows) {
            let half = (radius * radius - (row as f64 - middle.y).powi(2)).max(0.0).sqrt();
            let [west, east] =
                [(middle.x - half).ceil(), middle.x + half + 1.0].map(|x| (x as usize).min(self.columns));
            for cell in row * self.columns + west..row * self.columns + east {
                if self.hiding[cell] && self.sees(cone, self.centre(cell)) {
                    (self.hiding[cell], self.listed[cell]) = (false, true);
                    frontier.push(cell);
                }
            }
        }
    }

    fn centre(&self, cell: usize) -> Point {
        self.origin + Point::new((cell % self.columns) as f64, (cell / self.columns) as f64) * self.cell_m
    }

    fn is_watched(&self, cones: &[ViewCone], cell: usize) -> bool {
        let at = self.centre(cell);
        cones.iter().any(|cone| self.sees(cone, at))
    }

    /// A target is seen round a corner when its side is.
    fn sees(&self, cone: &ViewCone, at: Point) -> bool {
        let (view, target) = (cone.view.at, self.mission.target);
        if at.distance_squared(view.truncate()) > cone.reach_m * cone.reach_m {
            return false;
        }
        let top = at.extend(self.environment.height(at) + target.height_m);
        let sides = [Point3::ZERO, Point3::X, Point3::Y, Point3::NEG_X, Point3::NEG_Y];
        (cone.covers)(top) && sides.into_iter().any(|side| self.is_in_sight(top + side * target.radius_m, view))
    }

    fn is_in_sight(&self, top: Point3, view: Point3) -> bool {
        let (from, to) = (top.truncate(), view.truncate());
        let straddles =
            |a: Point, b: Point, c: Point, d: Point| (b - a).perp_dot(c - a) * (b - a).perp_dot(d - a) < 0.0;
        let is_over_terrain = self.environment.sight_surface().is_none_or(|terrain| {
            let steps = (2.0 * from.distance(to) / terrain.cell_m) as u32;
            let mut ray = (1..steps).map(|step| top.lerp(view, f64::from(step) / f64::from(steps)));
            ray.all(|point| point.z >= terrain.sample(point.truncate()))
        });
        let hides = |&(start, end, top_z): &(Point, Point, f64)| {
            let share = (end - start).perp_dot(start - from) / (end - start).perp_dot(to - from);
            straddles(from, to, start, end) && straddles(start, end, from, to) && top.lerp(view, share).z < top_z
        };
        is_over_terrain && !self.walls.iter().any(hides)
    }

    /// The four neighbours that share an edge come first.
    fn around(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let (south, north) = (cell - self.columns, cell + self.columns);
        [cell - 1, cell + 1, south, north, south - 1, south + 1, north - 1, north + 1].into_iter()
    }

    /// One move into the open cells beside the hiding ones. Gives the cells that this brings beside them.
    fn spread(&mut self, open: &mut Vec<usize>, diagonally: bool) -> Vec<usize> {
        let is_reached = |&mut cell: &mut usize| diagonally || self.around(cell).take(4).any(|next| self.hiding[next]);
        let reached: Vec<_> = open.extract_if(.., is_reached).collect();
        reached.iter().for_each(|&cell| (self.hiding[cell], self.listed[cell]) = (true, false));
        let mut beside: Vec<_> = reached.into_iter().flat_map(|cell| self.around(cell)).collect();
        beside.retain(|&cell| {
            self.inside[cell] && !self.hiding[cell] && !std::mem::replace(&mut self.listed[cell], true)
        });
        beside
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_maps::Raster;

    /// Two drones sweep 200 m by 100 m; `alter` changes the second one at each metre.
    fn left_with(yaml: &str, terrain: Option<Raster>, alter: impl Fn(u8, &mut SensorView)) -> f64 {
        let mission = Mission::for_test(yaml);
        let environment = Environment { terrain, ..Environment::build(&mission).unwrap() };
        let line = |x: u8| {
            let view = |drone, y| SensorView::upright(drone, Point3::new(x.into(), y, 30.0), mission.sensor);
            let mut sensor_views = vec![view(1, 25.0), view(2, 75.0)];
            alter(x, &mut sensor_views[1]);
            sensor_views
        };
        let moments: Vec<_> = (0..=200).map(line).collect();
        hiding_m2(&mission, &environment, &environment.ground, &moments, 0.25)
    }

    fn left_m2(yaml: &str, height_m: impl Fn(u8) -> f64) -> f64 {
        left_with(yaml, None, |x, view| view.at.z = height_m(x))
    }

    #[test]
    fn a_tilt_a_zoom_and_a_ditch_each_hide_someone() {
        assert!(left_with("{}", None, |_, view| view.axis = Point3::new(0.0, 0.3, -1.0).normalize()) > 1000.0);
        assert!(left_with("{}", None, |_, view| view.sensor = view.sensor.along_long_side(0.7)) > 1000.0);
        let ditch = |depth_m: f64| {
            let height = |at: Point| if (at.y - 50.0).abs() < 1.0 { -depth_m } else { 0.0 };
            Some(Raster::from_fn(Point::splat(-10.0), 1.0, 221, 121, height))
        };
        assert_eq!(left_with("{}", ditch(0.5), |_, _| {}), 0.0);
        assert!(left_with("{}", ditch(4.0), |_, _| {}) > 1000.0);
    }

    #[test]
    fn a_gap_of_one_metre_for_one_moment_is_found() {
        assert_eq!(left_m2("{}", |_| 30.0), 0.0);
        assert!(left_m2("{}", |x| if x == 100 { 24.7 } else { 30.0 }) > 15_000.0);
    }

    #[test]
    fn a_slow_target_needs_time_to_get_through() {
        let slow = "target: {speed_mps: 1}";
        assert_eq!(left_m2(slow, |x| if x == 100 { 2.0 } else { 30.0 }), 0.0);
        assert!(left_m2(slow, |x| if (80..140).contains(&x) { 2.0 } else { 30.0 }) > 1000.0);
    }
}
