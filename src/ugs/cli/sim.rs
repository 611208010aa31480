//! `ugs sim`: runs the built-in drones in real time, at the drones' end of a mission's links, for another `ugs` to fly.

use std::fs::File;
use std::io::Write;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{MissedTickBehavior, interval};
use ugs_base::error::{Error, Result};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_sim::{ExtraStreams, Options, PayloadKind, ProgressEstimator, Radio, SimFleet, read_faults};

use super::output::Output;
use crate::link::{DroneLinks, require_links};
use crate::station::{Site, sim_ids};

const TICK: Duration = Duration::from_millis(10);

#[derive(clap::Args)]
pub struct SimArgs {
    /// The mission file
    mission: PathBuf,
    /// Decides the drones' noise, the radio's losses and where targets hide
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// A file of faults to inject
    #[arg(long, value_name = "FILE")]
    faults: Option<PathBuf>,
    /// Start with the autopilot's default parameters, which preflight refuses, and not with the profile's
    #[arg(long)]
    stock: bool,
    /// Limit every link to this rate each way [default: a serial link's own; others have no limit]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1200..))]
    baud: Option<u32>,
    /// What each link's air carries, both ways together, without the ground station being told
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(100..=10_000_000))]
    air_bytes_per_s: Option<u32>,
    /// How ArduPilot's drones carry their cameras: on MAVLink, in a gimbal on a serial port, or without a mount
    #[arg(long, value_name = "KIND", default_value = "mavlink", value_parser = payload_kinds())]
    payload: PayloadKind,
    /// Give ArduPilot's drones Remote ID that needs the operator's place before they arm
    #[arg(long)]
    remote_id: bool,
    /// The share of frames that is lost, each way
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = |text: &str| within(text, 0.0..=100.0))]
    loss_percent: f64,
    /// How long each frame takes, each way
    #[arg(long, value_name = "MS", default_value_t = 0.0, value_parser = |text: &str| within(text, 0.0..=60_000.0))]
    delay_ms: f64,
    /// Log the drones' true positions to this new file, as in a flight folder's truth.tlog
    #[arg(long, value_name = "FILE")]
    truth: Option<PathBuf>,
}

struct RealTimeSim {
    fleet: SimFleet,
    far_end: DroneLinks,
    survey: Option<ProgressEstimator>,
    truth: Option<(PathBuf, File)>,
    start_us: u64,
    /// What has been printed so far: which drones fly, which links have trouble, and how many violations there were.
    airborne: Vec<u8>,
    troubles: Vec<String>,
    violations: usize,
    output: Output,
}

fn payload_kinds() -> impl TypedValueParser<Value = PayloadKind> {
    PossibleValuesParser::new(["mavlink", "serial", "fixed"]).map(|name| match name.as_str() {
        "serial" => PayloadKind::Serial,
        "fixed" => PayloadKind::Fixed,
        _ => PayloadKind::Mavlink,
    })
}

pub fn run(args: SimArgs, output: Output) -> Result<u8> {
    let failed = |cause: std::io::Error| Error::Failed(format!("the simulator cannot start: {cause}"));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failed)?;
    let mut sim = RealTimeSim::new(args, output)?;
    runtime.block_on(async {
        let mut interrupt = signal(SignalKind::interrupt()).map_err(failed)?;
        let mut terminate = signal(SignalKind::terminate()).map_err(failed)?;
        let mut ticks = interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        let links = sim.far_end.names();
        let count = sim.fleet.drones().count();
        output.say(format!("{count} simulated drones are ready on {}. Ctrl-C stops them.", links.join(", ")));
        loop {
            tokio::select! {
                _ = ticks.tick() => sim.step(),
                _ = interrupt.recv() => return Ok::<(), Error>(()),
                _ = terminate.recv() => return Ok(()),
            }
        }
    })?;
    let drones: Vec<_> = sim.fleet.drones().map(|drone| drone.id).collect();
    output.result(&json!({"drones": drones, "airborne": sim.airborne, "violations": sim.fleet.violations()}));
    Ok(0)
}

impl RealTimeSim {
    fn new(args: SimArgs, output: Output) -> Result<Self> {
        let mission = Mission::load(&args.mission)?;
        require_links(&mission)?;
        let environment = Arc::new(Environment::build(&mission)?);
        let site = Site::new(mission, environment.clone())?;
        let (mission, planner, ids) = (&site.mission, &site.planner, sim_ids(&site));
        let faults = args.faults.map_or(Ok(Vec::new()), |file| read_faults(&file, &ids))?;
        let mut survey = None;
        if faults.iter().any(|fault| fault.needs_sweep()) {
            let plan = planner.plan(&planner.starts_and_pads(planner.sweepers(ids.len())?)?)?;
            survey = Some(ProgressEstimator::new(mission, environment.clone(), plan.sweep_start_s));
        }
        let pads: Vec<_> = ids.iter().copied().zip(planner.pads(ids.len())?).collect();
        let far_end = DroneLinks::open(&mission.fleet.links)?;
        let create = |file: PathBuf| match File::create_new(&file) {
            Ok(log) => Ok((file, log)),
            Err(cause) => Err(Error::input(&file, cause, "Give `--truth` a new file in a folder that exists.")),
        };
        let truth = args.truth.map(create).transpose()?;
        let start_us = far_end.now_us();
        let by_radio = args.baud.is_some() || mission.fleet.links.iter().any(|link| link.baud().is_some());
        let options = Options {
            seed: args.seed,
            start_us,
            faults,
            stock_parameters: args.stock,
            extra_streams: if by_radio { ExtraStreams::Capped } else { ExtraStreams::Full },
            payload: args.payload,
            remote_id: args.remote_id,
            radio: Radio {
                air_bytes_per_s: args.air_bytes_per_s,
                loss_percent: args.loss_percent,
                delay_s: args.delay_ms / 1e3,
                ..Radio::default()
            },
            radios: mission.fleet.links.len(),
            targets: mission.simulation.targets,
            truth_log: truth.is_some(),
            ..Options::default()
        };
        let mut fleet = SimFleet::new(mission, environment, &pads, options);
        for (radio, address) in mission.fleet.links.iter().enumerate() {
            if let Some(baud) = args.baud.or(address.baud()) {
                fleet.set_baud(radio, baud);
            }
        }
        let (airborne, troubles) = Default::default();
        Ok(Self { fleet, far_end, survey, truth, start_us, airborne, troubles, violations: 0, output })
    }

    fn step(&mut self) {
        for (t_us, link, frame) in self.far_end.take_heard() {
            self.fleet.advance(t_us);
            self.fleet.transmit(link, &frame);
        }
        let t_us = self.far_end.now_us();
        self.fleet.advance(t_us);
        while let Some(traffic) = self.fleet.receive() {
            if let Some(link) = self.fleet.radio_of(traffic.frame.system) {
                self.far_end.send(link, traffic.frame);
            }
        }
        if let Some(survey) = &mut self.survey {
            survey.step(t_us, &mut self.fleet);
        }
        for line in self.log_truth().into_iter().chain(self.new_messages()) {
            self.output.say(format!("{:7.1} s  {line}", (t_us - self.start_us) as f64 / 1e6));
        }
    }

    /// Writes the true positions. If that fails, the log is closed and the message is returned; the drones fly on.
    fn log_truth(&mut self) -> Option<String> {
        let records = self.fleet.take_truth().into_iter();
        let bytes: Vec<u8> = records.flat_map(|at| at.t_us.to_be_bytes().into_iter().chain(at.frame.bytes)).collect();
        let cause = self.truth.as_mut()?.1.write_all(&bytes).err()?;
        self.truth.take().map(|(file, _)| format!("{} ends here: {cause}", file.display()))
    }

    fn new_messages(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        for notice in self.fleet.take_notices() {
            let who = notice.drone.map_or("every drone".into(), |id| format!("drone {id}"));
            lines.push(format!("{who}: {}", notice.text));
        }
        for drone in self.fleet.drones().filter(|drone| drone.airborne != self.airborne.contains(&drone.id)) {
            lines.push(format!(
                "drone {} is {}",
                drone.id,
                if drone.airborne { "in the air" } else { "on the ground" }
            ));
        }
        self.airborne = self.fleet.drones().filter(|drone| drone.airborne).map(|drone| drone.id).collect();
        lines.extend(self.fleet.violations()[self.violations..].iter().map(|what| format!("unsafe: {what}")));
        self.violations = self.fleet.violations().len();
        let troubles = self.far_end.troubles();
        lines.extend(troubles.iter().filter(|trouble| !self.troubles.contains(trouble)).cloned());
        self.troubles = troubles;
        lines
    }
}

fn within(text: &str, range: RangeInclusive<f64>) -> std::result::Result<f64, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("give a number from {} to {}", range.start(), range.end()))
}
