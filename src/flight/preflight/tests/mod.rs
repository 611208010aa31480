//! Preflight against the built-in drones, in virtual time.

mod ardupilot;
mod drones;
mod failsafes;
mod fences;
mod links;
mod protections;
mod releases;
mod site;

use std::sync::Arc;

use ugs_base::geometry::{Point, Point3, polygon};
use ugs_base::link_report::LinkReport;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_protocol::autopilot::Value::{self, Integer, Real};
use ugs_protocol::wire::{Message, mav};
use ugs_sim::{ExtraStreams, Options, SimFleet};

use super::*;
use crate::vehicle::{Fleet, Rates, SECOND};

const TICK_US: u64 = SECOND / 10;

/// A fleet on its pads, with what a test may change before it runs.
struct PreflightRig {
    mission: Mission,
    environment: Arc<Environment>,
    sim: SimFleet,
    fleet: Fleet,
    needs: PlanRequirements,
    t_us: u64,
    /// The streams that were asked to stop.
    turned_off: Vec<u32>,
    /// Rewrites what a drone says.
    tamper: fn(u8, &mut Message),
    /// Rewrites what the links report.
    trouble: fn(&mut LinkReport),
}

fn rectangle(margin_m: f64) -> Vec<Point> {
    let (low, high) = (Point::splat(-margin_m), Point::new(200.0, 100.0) + margin_m);
    vec![low, Point::new(high.x, low.y), high, Point::new(low.x, high.y)]
}

fn level() -> Environment {
    Environment::level(polygon(&rectangle(0.0)))
}

fn with_zone() -> Environment {
    let zone = [[90.0, 40.0], [110.0, 40.0], [110.0, 60.0], [90.0, 60.0]].map(Point::from);
    Environment { no_fly: polygon(&zone).into(), ..level() }
}

/// Drones 1 to `count`, in a row to the east.
fn row(count: u8, apart_m: f64) -> Vec<(u8, Point)> {
    (1..=count).map(|id| (id, Point::new(f64::from(id - 1) * apart_m, -10.0))).collect()
}

impl PreflightRig {
    fn new(yaml: &str, environment: Environment, places: &[(u8, Point)], options: Options) -> Self {
        let (mission, environment, t_us) = (Mission::for_test(yaml), Arc::new(environment), options.start_us);
        let pads: Vec<(u8, Point3)> = places.iter().map(|&(id, at)| (id, at.extend(environment.height(at)))).collect();
        let flight_s = places.iter().map(|&(id, _)| (id, 600.0)).collect();
        Self {
            sim: SimFleet::new(&mission, environment.clone(), &pads, options),
            fleet: Fleet::new(environment.frame, &mission),
            needs: PlanRequirements {
                fence: rectangle(40.0),
                base_z: 44.0,
                top_z: 44.0,
                separation_height_m: 7.0,
                flight_s,
            },
            mission,
            environment,
            t_us,
            turned_off: Vec::new(),
            tamper: |_, _| {},
            trouble: |_| {},
        }
    }

    fn of(count: u8, options: Options) -> Self {
        Self::new(&format!("fleet: {{drones: {count}}}"), level(), &row(count, 10.0), options)
    }

    /// One drone with this autopilot, as it ships or as `--apply` leaves it.
    fn single(autopilot: &str, environment: Environment, stock_parameters: bool) -> Self {
        let (yaml, options) = (format!("simulation: {{autopilots: [{autopilot}]}}"), Options::default());
        Self::new(&yaml, environment, &row(1, 10.0), Options { stock_parameters, ..options })
    }

    /// Sets the first drone's parameters, as its owner would.
    fn set(&mut self, parameters: &[(&str, Value)]) {
        (0..20).for_each(|_| self.tick());
        parameters.iter().for_each(|&(name, value)| self.fleet[0].parameters().write(name, value));
        (0..30).for_each(|_| self.tick());
        parameters.iter().for_each(|&(name, value)| assert_eq!(self.get(name), value, "{name}"));
    }

    /// Reads a parameter of the first drone.
    fn get(&mut self, name: &str) -> Value {
        self.fleet[0].parameters().read(name);
        (0..5).for_each(|_| self.tick());
        self.fleet[0].parameters().value(name).unwrap_or_else(|| panic!("it has no {name}"))
    }

    fn tick(&mut self) {
        let mut out = Vec::new();
        self.fleet.poll(self.t_us, &mut out);
        for outgoing in out {
            if let Message::COMMAND_LONG(data) = &outgoing.message
                && (data.command, data.param2) == (mav::MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL, -1.0)
            {
                self.turned_off.push(data.param1 as u32);
            }
            self.sim.send(outgoing);
        }
        self.t_us += TICK_US;
        self.sim.advance(self.t_us);
        while let Some(mut traffic) = self.sim.receive() {
            traffic.frame.message.iter_mut().for_each(|message| (self.tamper)(traffic.frame.system, message));
            self.fleet.receive(traffic.t_us, &traffic.frame);
        }
    }

    fn check(&mut self, writes: WriteScope) -> PreflightReport {
        self.finish(Preflight::new(self.t_us, &self.mission, self.environment.clone(), writes))
    }

    fn finish(&mut self, mut preflight: Preflight) -> PreflightReport {
        for _ in 0..6000 {
            self.tick();
            assert!(self.sim.drones().all(|drone| !drone.armed), "preflight never arms");
            let mut report = self.sim.report();
            (self.trouble)(&mut report);
            match preflight.step(self.t_us, &mut self.fleet, &report) {
                PreflightStatus::Running => {}
                PreflightStatus::NeedsPlan => preflight.planned(self.needs.clone()),
                PreflightStatus::Finished => return preflight.table().clone(),
            }
        }
        panic!("preflight did not end in ten minutes:\n{}", preflight.table());
    }
}

#[track_caller]
fn assert_passed(table: &PreflightReport) {
    assert!(table.passed(), "\n{table}");
}

#[track_caller]
fn assert_refused(table: &PreflightReport, drone: Option<u8>, words: &str) {
    let named = |row: &CheckResult| row.drone == drone && format!("{} {}", row.detail, row.remedy).contains(words);
    assert!(!table.passed() && table.blockers().any(named), "{drone:?} is not refused for {words:?}:\n{table}");
}

#[track_caller]
fn find(table: &PreflightReport, check: Check, drone: u8) -> &CheckResult {
    table.rows.iter().find(|row| (row.check, row.drone) == (check, Some(drone))).expect("the check was made")
}
