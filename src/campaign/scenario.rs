//! [`Scenario`]: a small area, a fleet and a mix of faults, all drawn from one seed.

use std::f64::consts::TAU;
use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;
use geo::{Contains, Distance, Euclidean, Polygon};

use crate::error::Result;
use crate::geometry::{Point, to_coord};
use crate::mission::Mission;
use crate::mission::yaml::Yaml;
use crate::sim::Fault;
use crate::world::{Environment, Raster, polygon, random_outline};

pub struct Scenario {
    mission_yaml: String,
    pub mission: Mission,
    pub environment: Environment,
    /// Beyond the smallest team.
    pub extra_drones: usize,
    pub faults: Vec<Fault>,
}

struct Dice(Rng);

impl Scenario {
    pub fn draw(seed: u64) -> Result<Self> {
        let mut dice = Dice(Rng::with_seed(seed).fork());
        let scale = dice.between(0.3, 0.6);
        let outline: Vec<_> = random_outline(seed).into_iter().map(|corner| corner * scale).collect();
        let (obstacle, is_solid) =
            (dice.chance(0.15).then(|| obstacle(&outline, &mut dice)).flatten(), dice.chance(0.4));
        let extra_drones = dice.0.usize(0..=3);
        let no_fly = obstacle.as_deref().filter(|_| !is_solid);
        let mission_yaml = mission_yaml(seed, &outline, no_fly, extra_drones, &mut dice);
        let mission = Mission::parse(Yaml::new(Path::new("mission.yaml"), &mission_yaml))?;

        let mut environment = Environment::build(&mission)?;
        if let Some(hole) = obstacle.filter(|_| is_solid) {
            let holed = Polygon::new(environment.outline.exterior().clone(), vec![polygon(&hole).into_inner().0]);
            environment = Environment::on_level_ground(environment.frame, holed);
        } else if dice.chance(0.06) {
            environment.terrain = Some(hills(&mut dice));
        }
        let faults = if dice.chance(0.03) { 0 } else { [1, 1, 2, 2, 3, 4][dice.0.usize(..6)] };
        let faults = super::faults::draw(faults, &mut dice.0, &mission);
        Ok(Self { mission_yaml, mission, environment, extra_drones, faults })
    }

    /// It lacks hills and a solid hole, which only `environment` has.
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
    extra_drones: usize,
    dice: &mut Dice,
) -> String {
    let ring = |ring: &[Point]| {
        let corners: Vec<_> = ring.iter().map(|corner| format!("{{x: {:.2}, y: {:.2}}}", corner.x, corner.y)).collect();
        format!("[{}]", corners.join(", "))
    };
    let mut yaml = format!("version: 1\nname: Campaign flight {seed}\narea:\n");
    let mut line = |line: String| writeln!(yaml, "{line}").expect("a string takes every write");
    line(format!("  origin: {{lat: {:.1}, lon: {:.1}}}", dice.between(-65.0, 65.0), dice.between(-179.0, 179.0)));
    line(format!("  outline: {}", ring(outline)));
    no_fly.into_iter().for_each(|zone| line(format!("  no_fly: {}", ring(zone))));
    line(match dice.0.u8(..10) {
        0 => format!("sensor: {{radius_m: {:.0}}}", dice.between(20.0, 32.0)),
        1 => format!("sensor: {{fov_deg: 90, range_m: {:.0}}}", dice.between(65.0, 90.0)),
        _ => format!("sensor: {{fov_deg: {:.0}}}", dice.between(80.0, 100.0)),
    });
    let (height_m, speed_mps, tolerance_m) = (dice.between(22.0, 34.0), dice.between(3.0, 6.0), dice.between(2.0, 4.0));
    line(format!("flight: {{height_m: {height_m:.0}, speed_mps: {speed_mps:.1}, tolerance_m: {tolerance_m:.1}}}"));
    if dice.chance(0.3) {
        line(format!("target: {{speed_mps: {:.1}}}", dice.between(0.5, 3.0)));
    }
    line(format!("fleet:\n  spares: {}", if dice.chance(0.3) { dice.0.usize(0..=extra_drones) } else { extra_drones }));
    if dice.chance(0.15) {
        line(format!("  endurance_min: {:.1}", dice.between(4.0, 10.0)));
    }
    if dice.chance(0.1) {
        line(format!("recovery: {{on_gap: {}}}", if dice.chance(0.7) { "go-on" } else { "wait" }));
    }
    yaml
}

/// A square well inside the outline, if a few tries find room for one.
fn obstacle(outline: &[Point], dice: &mut Dice) -> Option<Vec<Point>> {
    let area = polygon(outline);
    (0..30).find_map(|_| {
        let middle = outline[dice.0.usize(..outline.len())].lerp(outline[dice.0.usize(..outline.len())], dice.0.f64());
        let corner = Point::from_angle(dice.between(0.0, TAU)) * dice.between(3.0, 7.0);
        let place = geo::Point(to_coord(middle));
        let has_room = area.contains(&place) && Euclidean.distance(&place, area.exterior()) > corner.length() + 12.0;
        has_room.then(|| [corner, corner.perp(), -corner, -corner.perp()].map(|corner| middle + corner).into())
    })
}

/// Too gentle to hide anyone, but enough to narrow a footprint.
fn hills(dice: &mut Dice) -> Raster {
    let tilt = Point::from_angle(dice.between(0.0, TAU)) * dice.between(0.0, 0.1);
    let wave = Point::from_angle(dice.between(0.0, TAU)) / dice.between(25.0, 50.0);
    let swell_m = dice.between(1.0, 3.0);
    Raster::from_fn(Point::splat(-320.0), 4.0, 161, 161, |at| 400.0 + tilt.dot(at) + swell_m * wave.dot(at).sin())
}

impl Dice {
    fn between(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.0.f64()
    }

    fn chance(&mut self, share: f64) -> bool {
        self.0.f64() < share
    }
}
