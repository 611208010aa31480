//! [`Scenario`]: a small area, a fleet and a mix of faults, all drawn from one seed.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;
use geo::{BooleanOps, Buffer, Contains, Distance, Euclidean, Polygon, Rect};
use ugs_base::error::Result;
use ugs_base::geometry::{Point, polygon, ring_points, to_coord};
use ugs_base::random_outline::random_outline;
use ugs_maps::{Environment, Raster};
use ugs_mission::Mission;
use ugs_mission::yaml::Yaml;
use ugs_sim::{Fault, PayloadKind};

use super::draws::{Draws, ring};
use super::{cameras, field_faults, obstacles, sweep_faults};

/// The shares of the flights that are indoors, that have plain receivers, and that have too few drones for closed lines.
const FLOOR_SHARE: f64 = 0.03;
const PLAIN_SHARE: f64 = 0.15;
const SMALL_FLEET_SHARE: f64 = 0.12;
/// The share of the flights over level ground without walls that have buildings, wires or cover.
const OBSTACLE_SHARE: f64 = 0.2;
/// The share of the flights with a camera in which that is a rectangular one.
const CAMERA_SHARE: f64 = 0.3;
/// The share of the flights in which ArduPilot drives the camera, and so echoes its angles.
const SERIAL_PAYLOAD_SHARE: f64 = 0.25;

pub struct Scenario {
    mission_yaml: String,
    pub mission: Mission,
    pub environment: Environment,
    /// How many drones there are beyond the smallest team, or beyond half of it in a small fleet.
    extra_drones: usize,
    is_small: bool,
    pub faults: Vec<Fault>,
    pub payload: PayloadKind,
}

impl Scenario {
    /// The seed's whole scenario. What [`cameras`] changes comes from random numbers of its own.
    pub fn draw(seed: u64) -> Result<Self> {
        let (mut scenario, mut draws) = (Self::with_round_views(seed)?, Draws(Rng::with_seed(seed ^ (1 << 41)).fork()));
        if scenario.mission.sensor.camera().is_some() && draws.chance(CAMERA_SHARE) {
            scenario.mission_yaml = cameras::put_into(&scenario.mission_yaml, &mut draws);
            scenario.mission = Mission::parse(Yaml::new(Path::new("mission.yaml"), &scenario.mission_yaml))?;
            scenario.faults.extend(cameras::turning_fault(&mut draws));
            if scenario.mission.area.obstacles.is_some() || scenario.mission.area.cover.is_some() {
                scenario.environment = Environment::build(&scenario.mission)?;
            }
        }
        scenario.faults.extend(super::looks::draw(seed));
        Ok(scenario)
    }

    /// The scenario with its first sensors. What [`obstacles`] adds has random numbers of its own too.
    pub fn with_round_views(seed: u64) -> Result<Self> {
        let mut scenario = Self::on_bare_ground(seed)?;
        let (mut draws, environment) = (Draws(Rng::with_seed(seed ^ (1 << 40)).fork()), &scenario.environment);
        let is_plain_field = environment.terrain.is_none() && environment.solids.0.is_empty();
        if is_plain_field && draws.chance(OBSTACLE_SHARE) {
            let keys = obstacles::draw(&ring_points(environment.outline.exterior()), &mut draws);
            scenario.mission_yaml = scenario.mission_yaml.replacen("area:\n", &format!("area:\n{keys}"), 1);
            scenario.mission = Mission::parse(Yaml::new(Path::new("mission.yaml"), &scenario.mission_yaml))?;
            scenario.environment = Environment::build(&scenario.mission)?;
        }
        Ok(scenario)
    }

    /// The scenario before any obstacle stands in it. What [`field_faults`] adds has random numbers of its own too.
    pub fn on_bare_ground(seed: u64) -> Result<Self> {
        let mut scenario = Self::with_sweep_faults(seed)?;
        let mut draws = Draws(Rng::with_seed(!seed).fork());
        scenario.faults.extend(field_faults::draw(&mut draws, &scenario.mission));
        scenario.payload = if draws.chance(SERIAL_PAYLOAD_SHARE) { PayloadKind::Serial } else { PayloadKind::Mavlink };
        Ok(scenario)
    }

    /// The seed's area and fleet, with the faults that strike its lines.
    pub fn with_sweep_faults(seed: u64) -> Result<Self> {
        let mut draws = Draws(Rng::with_seed(seed).fork());
        if draws.chance(FLOOR_SHARE) {
            return Self::indoors(seed, draws);
        }
        let scale = draws.between(0.3, 0.6);
        let outline: Vec<_> = random_outline(seed).into_iter().map(|corner| corner * scale).collect();
        let (obstacle, is_solid) =
            (draws.chance(0.15).then(|| obstacle(&outline, &mut draws)).flatten(), draws.chance(0.4));
        let extra_drones = draws.0.usize(0..=3);
        let no_fly = obstacle.as_deref().filter(|_| !is_solid);
        let is_small = draws.chance(SMALL_FLEET_SHARE);
        let extra_drones = if is_small { extra_drones / 3 } else { extra_drones };
        let mission_yaml = mission_yaml(seed, &outline, no_fly, (extra_drones, is_small), &mut draws);
        let mission = Mission::parse(Yaml::new(Path::new("mission.yaml"), &mission_yaml))?;

        let mut environment = Environment::build(&mission)?;
        if let Some(hole) = obstacle.filter(|_| is_solid) {
            let holed = Polygon::new(environment.outline.exterior().clone(), vec![polygon(&hole).into_inner().0]);
            environment = Environment::on_level_ground(environment.frame, holed);
        } else if draws.chance(0.06) {
            let hut = draws.chance(0.4).then(|| self::obstacle(&outline, &mut draws)).flatten();
            put_on_hills(&mut environment, hut, &mut draws);
        }
        Ok(Self { is_small, ..Self::with_faults(mission_yaml, mission, environment, extra_drones, draws) })
    }

    /// Two rooms with a door between them.
    fn indoors(seed: u64, mut draws: Draws) -> Result<Self> {
        let (length_m, width_m, extra_drones) =
            (draws.between(7.0, 10.0), draws.between(3.0, 5.0), draws.0.usize(0..=2));
        let (wall_x, door_m) = (length_m * draws.between(0.5, 0.7), draws.between(1.6, 2.4));
        let wall = [[wall_x, 0.0], [wall_x, width_m - door_m], [wall_x + 0.2, width_m - door_m], [wall_x + 0.2, 0.0]];
        let corners = [[length_m, 0.0], [length_m, width_m], [0.0, width_m], [0.0, 0.0]];
        let floor: Vec<_> = wall.into_iter().chain(corners).map(Point::from).collect();
        let mission_yaml = format!(
            "version: 1\nname: Campaign flight {seed}\narea:\n  origin: {{lat: 47.4, lon: 8.5}}\n  outline: {}\n\
             sensor: {{radius_m: 3}}\n\
             flight: {{height_m: 1.5, ceiling_m: 3, speed_mps: 0.6, tolerance_m: 0.2, separation_m: 0.6, clearance_m: 0.2}}\n\
             fleet:\n  spares: {extra_drones}\n  profile: px4-multicopter-indoor\n",
            ring(&floor)
        );
        let mission = Mission::parse(Yaml::new(Path::new("mission.yaml"), &mission_yaml))?;
        let open = Environment::build(&mission)?;
        let outline = Rect::new((-1.0, -1.0), (length_m + 1.0, width_m + 1.0)).to_polygon();
        let environment = Environment { solids: outline.difference(&open.ground), outline, indoor: true, ..open };
        Ok(Self::with_faults(mission_yaml, mission, environment, extra_drones, draws))
    }

    fn with_faults(
        mission_yaml: String,
        mission: Mission,
        environment: Environment,
        extra_drones: usize,
        mut draws: Draws,
    ) -> Self {
        let faults = if draws.chance(0.03) { 0 } else { [1, 1, 2, 2, 3, 4][draws.0.usize(..6)] };
        let faults = sweep_faults::draw(faults, &mut draws.0, &mission);
        Self {
            mission_yaml,
            mission,
            environment,
            extra_drones,
            is_small: false,
            faults,
            payload: PayloadKind::Mavlink,
        }
    }

    pub fn drones(&self, team: usize) -> usize {
        if self.is_small {
            (team.div_ceil(2) + self.extra_drones).min(team - 1).max(1)
        } else {
            team + self.extra_drones
        }
    }

    /// The mission as a file. It lacks the terrain, the walls and a solid hole, which only `environment` has.
    pub fn mission_file(&self, drones: usize) -> String {
        self.mission_yaml.replace("fleet:\n", &format!("fleet:\n  drones: {drones}\n"))
    }

    pub fn faults_file(&self) -> String {
        if self.faults.is_empty() {
            "[]\n".into()
        } else {
            self.faults.iter().map(|fault| format!("- {fault}\n")).collect()
        }
    }
}

fn mission_yaml(
    seed: u64,
    outline: &[Point],
    no_fly: Option<&[Point]>,
    (extra_drones, is_small): (usize, bool),
    draws: &mut Draws,
) -> String {
    let mut yaml = format!("version: 1\nname: Campaign flight {seed}\narea:\n");
    let mut line = |line: String| writeln!(yaml, "{line}").expect("a string takes every write");
    line(format!("  origin: {{lat: {:.1}, lon: {:.1}}}", draws.between(-65.0, 65.0), draws.between(-179.0, 179.0)));
    line(format!("  outline: {}", ring(outline)));
    no_fly.into_iter().for_each(|zone| line(format!("  no_fly: {}", ring(zone))));
    line(match draws.0.u8(..10) {
        0 => format!("sensor: {{radius_m: {:.0}}}", draws.between(20.0, 32.0)),
        1 => format!("sensor: {{fov_deg: 90, range_m: {:.0}}}", draws.between(65.0, 90.0)),
        _ => format!("sensor: {{fov_deg: {:.0}}}", draws.between(80.0, 100.0)),
    });
    let (height_m, speed_mps, tolerance_m) =
        (draws.between(22.0, 34.0), draws.between(3.0, 6.0), draws.between(2.0, 4.0));
    // Higher, as a crew would fly them, or they would need twice the team.
    let is_plain = draws.chance(PLAIN_SHARE);
    let height_m = height_m + if is_plain { 8.0 } else { 0.0 };
    line(format!("flight: {{height_m: {height_m:.0}, speed_mps: {speed_mps:.1}, tolerance_m: {tolerance_m:.1}}}"));
    if is_small {
        line(format!("target: {{speed_mps: {:.2}}}", speed_mps * draws.between(-0.01, 0.1).max(0.0)));
    } else if draws.chance(0.3) {
        line(format!("target: {{speed_mps: {:.1}}}", draws.between(0.5, 3.0)));
    }
    line(format!(
        "fleet:\n  spares: {}",
        if draws.chance(0.3) { draws.0.usize(0..=extra_drones) } else { extra_drones }
    ));
    if is_plain {
        line("  receivers: plain".into());
    }
    if draws.chance(0.15) {
        line(format!("  endurance_min: {:.1}", draws.between(4.0, 10.0)));
    }
    if draws.chance(0.1) {
        line(format!("recovery: {{on_gap: {}}}", if draws.chance(0.7) { "go-on" } else { "wait" }));
    }
    line(format!("simulation: {{autopilots: [{}]}}", ["px4", "ardupilot", "px4, ardupilot"][(seed % 3) as usize]));
    yaml
}

/// A square well inside the outline, if a few tries find room for one.
fn obstacle(outline: &[Point], draws: &mut Draws) -> Option<Vec<Point>> {
    let area = polygon(outline);
    (0..30).find_map(|_| {
        let middle =
            outline[draws.0.usize(..outline.len())].lerp(outline[draws.0.usize(..outline.len())], draws.0.f64());
        let corner = Point::from_angle(draws.between(0.0, TAU)) * draws.between(3.0, 7.0);
        let place = geo::Point(to_coord(middle));
        let has_room = area.contains(&place) && Euclidean.distance(&place, area.exterior()) > corner.length() + 12.0;
        has_room.then(|| [corner, corner.perp(), -corner, -corner.perp()].map(|corner| middle + corner).into())
    })
}

/// Hills that narrow a footprint, and perhaps a hut that blocks sight. `hut` is the ground that its walls take.
fn put_on_hills(environment: &mut Environment, hut: Option<Vec<Point>>, draws: &mut Draws) {
    let tilt = Point::from_angle(draws.between(0.0, TAU)) * draws.between(0.0, 0.1);
    let wave = Point::from_angle(draws.between(0.0, TAU)) / draws.between(25.0, 50.0);
    let swell_m = draws.between(1.0, 3.0);
    let (hut, hut_m) = (hut.as_deref().map(polygon), draws.between(3.0, 8.0));
    // The raster slopes for up to a cell's diagonal beyond the roof.
    let (cell_m, count) = if hut.is_some() { (1.0, 641) } else { (4.0, 161) };
    let roof = hut.as_ref().map(|hut| hut.buffer(-1.5 * cell_m));
    let height = |at: Point| {
        let is_roof = roof.as_ref().is_some_and(|roof| roof.contains(&to_coord(at)));
        400.0 + tilt.dot(at) + swell_m * wave.dot(at).sin() + if is_roof { hut_m } else { 0.0 }
    };
    environment.terrain = Some(Raster::from_fn(Point::splat(-320.0), cell_m, count, count, height));
    if let Some(hut) = hut {
        environment.ground.0[0].interiors_push(hut.exterior().0.iter().rev().copied().collect::<Vec<_>>());
        environment.left_out.push((hut.into(), "it is a hut".into()));
    }
}
