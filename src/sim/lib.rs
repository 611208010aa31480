//! The built-in drones and their radios. A [`SimFleet`] takes time and frames, and gives frames and each drone's
//! [`TrueState`]. [`Options`] and the seed among them decide all that happens.

mod drone;
mod fault_file;
mod faults;
mod options;
mod payload;
mod pilots;
mod radio;
mod receiver;
mod script;
mod sight;
mod survey;
mod targets;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fastrand::Rng;
use mavlink::Message as _;
use ugs_base::geometry::{Point, Point3};
use ugs_base::link_report::{LinkReport, LinkState};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, EVERYONE, Encoder, Frame, Message, Outgoing, Traffic, mav};

use self::drone::{Drone, Surroundings};
pub use self::fault_file::read_faults;
pub use self::faults::{Fault, FaultKind, Moment, Victim};
pub use self::options::{Chatter, Options};
pub use self::payload::Eye;
use self::payload::Payload;
use self::pilots::Pilots;
pub use self::radio::Radio;
use self::radio::{Channel, InFlight, Path};
use self::script::Script;
pub use self::survey::Survey;
use self::targets::{Sighting, Targets};

const STEP_US: u64 = 50_000;
const STEP_S: f64 = STEP_US as f64 / 1e6;
/// True positions are logged, and targets move, at 5 Hz.
const SLOW_STEPS: u64 = 4;
const ENDLESS_BATTERY_MIN: f64 = 3000.0;
/// A drone's endurance ends at the usual low-battery warning.
const USABLE_PERCENT: f64 = 85.0;
const LEVEL_GROUND_AMSL_M: f64 = 100.0;
/// Parked drones disagree about their altitude by up to this many times their position error.
const AMSL_SPREAD: f64 = 2.0;
const WIND_RISE_S: f64 = 4.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TrueState {
    pub id: u8,
    pub position: Point3,
    pub velocity: Point3,
    pub armed: bool,
    pub airborne: bool,
    /// Whether it is armed, can be reached and does as it is told: no fault, pilot or failsafe is flying it.
    pub under_command: bool,
    /// In its autopilot's Land mode.
    pub landing: bool,
    /// A failsafe of its own is bringing it down.
    pub in_failsafe: bool,
    /// A fault has made its position less accurate, now or earlier in this sortie.
    pub was_inaccurate: bool,
    /// It is switched on, and its link is not cut.
    pub in_contact: bool,
    pub battery_percent: f64,
}

/// What faults do to the ground station's decisions now.
#[derive(Debug, Clone, Copy, Default)]
pub struct Thinking {
    pub decision_s: f64,
    pub replan_s: f64,
    pub fails: bool,
}

/// A fault began or ended.
#[derive(Debug, Clone, PartialEq)]
pub struct Notice {
    pub t_us: u64,
    pub drone: Option<u8>,
    pub text: String,
}

/// A drone with what lies between it and the ground station.
struct Member {
    drone: Drone,
    path: Path,
    radio: usize,
    wind: Point,
    coming_wind: Point,
    payload: Payload,
    truth: Encoder,
}

pub struct SimFleet {
    surroundings: Arc<Surroundings>,
    members: Vec<Member>,
    /// Indices into `members`, by system id.
    by_id: Vec<Vec<usize>>,
    script: Script,
    pilots: Pilots,
    targets: Targets,
    random: Rng,
    /// Up and down, for each radio.
    channels: Vec<[Channel; 2]>,
    ground_station: Encoder,
    uplink: InFlight<(usize, Frame)>,
    /// Also what the ground station sent, which it hears at once.
    downlink: InFlight<(bool, Frame)>,
    now_us: u64,
    steps: u64,
    truth: Option<Vec<Traffic>>,
    violations: Vec<String>,
}

impl SimFleet {
    /// Drones with these system ids, switched on and standing on the ground at these places.
    pub fn new(mission: &Mission, environment: Arc<Environment>, pads: &[(u8, Point3)], options: Options) -> Self {
        let mut random = Rng::with_seed(options.seed);
        let datum_m = if environment.terrain.is_some() { 0.0 } else { LEVEL_GROUND_AMSL_M };
        let surroundings = Arc::new(Surroundings {
            environment,
            profile: mission.profile.clone(),
            receivers: mission.fleet.receivers,
            chatter: options.chatter,
            start_us: options.start_us,
            drain_percent_per_s: USABLE_PERCENT / 60.0 / mission.fleet.endurance_min.unwrap_or(ENDLESS_BATTERY_MIN),
        });
        let (radios, mut by_id) = (options.radios.max(1), vec![Vec::new(); 256]);
        let member = |(index, &(id, pad)): (usize, &(u8, Point3))| {
            by_id[usize::from(id)].push(index);
            by_id[usize::from(EVERYONE)].push(index);
            let drawn_m = (2.0 * random.f64() - 1.0) * AMSL_SPREAD * mission.profile.limits.position_error_m;
            let offset_m = datum_m + options.amsl_errors_m.get(index).copied().unwrap_or(drawn_m);
            Member {
                drone: Drone::new(
                    id,
                    pad.truncate(),
                    offset_m,
                    (mission.simulated_profile(index), options.stock_parameters),
                    surroundings.clone(),
                    random.fork(),
                ),
                path: Path { radio: options.radio, faded: false },
                radio: index % radios,
                wind: Point::ZERO,
                coming_wind: Point::ZERO,
                payload: Payload::new(id, mission.sensor, random.f64()),
                truth: Encoder::new(id, AUTOPILOT_COMPONENT),
            }
        };
        Self {
            members: pads.iter().enumerate().map(member).collect(),
            by_id,
            script: Script::new(options.faults, options.radio, random.fork()),
            pilots: Pilots::default(),
            targets: Targets::hide(options.targets, mission, &surroundings.environment, random.fork()),
            random,
            surroundings,
            channels: vec![[Channel::new(options.radio.baud); 2]; radios],
            ground_station: Encoder::ground_station(),
            uplink: InFlight::new(),
            downlink: InFlight::new(),
            now_us: options.start_us,
            steps: 0,
            truth: options.truth_log.then(Vec::new),
            violations: Vec::new(),
        }
    }

    /// Sends as the ground station, now. The frame comes back from [`Self::receive`], for the log.
    pub fn send(&mut self, outgoing: Outgoing) {
        let frame = self.ground_station.encode(&outgoing.message);
        for radio in 0..self.channels.len() {
            if self.by_id[usize::from(outgoing.system)].iter().any(|&index| self.members[index].radio == radio) {
                self.transmit(radio, &frame);
            }
        }
        self.downlink.push(self.now_us, (true, frame));
    }

    /// Puts a ground station's own frame on a radio, now.
    pub fn transmit(&mut self, radio: usize, frame: &Frame) {
        let Some(left_us) = self.channels[radio][0].transmit(self.now_us, frame) else { return };
        let target = frame.message.as_ref().and_then(Message::target_system_id).unwrap_or(EVERYONE);
        for &index in self.by_id[usize::from(target)].iter().filter(|&&index| self.members[index].radio == radio) {
            if let Some(delay_us) = self.members[index].path.delay_us(&mut self.random) {
                self.uplink.push(left_us + delay_us, (index, frame.clone()));
            }
        }
    }

    /// For one radio, in place of [`Radio::baud`].
    pub fn set_baud(&mut self, radio: usize, baud: u32) {
        self.channels[radio] = [Channel::new(Some(baud)); 2];
    }

    pub fn advance(&mut self, t_us: u64) {
        self.now_us = self.now_us.max(t_us);
        while self.step_us(self.steps + 1) <= self.now_us {
            self.step();
        }
    }

    /// The next frame that has reached the ground station or left it, in the order of time.
    pub fn receive(&mut self) -> Option<Traffic> {
        self.downlink.arrived(self.now_us).map(|(t_us, (sent, frame))| Traffic { t_us, sent, frame })
    }

    pub fn radio_of(&self, system: u8) -> Option<usize> {
        self.by_id[usize::from(system)].first().map(|&index| self.members[index].radio)
    }

    pub fn report(&self) -> LinkReport {
        let link = |radio: usize| LinkState {
            name: format!("simulated radio {}", radio + 1),
            budget_bytes_per_s: self.channels[radio][0].baud.map(ugs_protocol::wire::serial_budget_bytes_per_s),
            drones: self.members.iter().filter(|member| member.radio == radio).map(|member| member.drone.id).collect(),
            ..LinkState::default()
        };
        let clashing_ids = (1..=u8::MAX).filter(|&id| self.by_id[usize::from(id)].len() > 1).collect();
        LinkReport { links: (0..self.channels.len()).map(link).collect(), clashing_ids, warnings: Vec::new() }
    }

    /// For the faults: how far the sweep is, from 0 to 1, and each drone on a line with that line's direction.
    pub fn set_sweep(&mut self, progress: f64, on_lines: &[(u8, Point)]) {
        self.script.set_sweep(progress, on_lines);
    }

    /// To be repeated for as long as the call stands. In time the pilot takes the drone, and flies it home.
    pub fn call_pilot(&mut self, id: u8) {
        if self.pilots.answers(id, self.steps as f64 * STEP_S) {
            self.by_id[usize::from(id)].iter().for_each(|&index| self.members[index].drone.hand_to_pilot());
            let text = "its pilot answers the call".into();
            self.script.notices.push(Notice { t_us: self.now_us, drone: Some(id), text });
        }
    }

    pub fn needed_a_pilot(&self) -> bool {
        self.pilots.have_answered
    }

    /// Each drone's true GLOBAL_POSITION_INT since the last call.
    pub fn take_truth(&mut self) -> Vec<Traffic> {
        self.truth.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.script.notices)
    }

    pub fn drones(&self) -> impl Iterator<Item = TrueState> {
        self.members.iter().map(|member| {
            let state = member.drone.state();
            let reached = !member.path.faded;
            TrueState {
                under_command: state.under_command && reached,
                in_contact: state.in_contact && reached,
                ..state
            }
        })
    }

    /// The sensors that work and fly, as they truly are.
    pub fn eyes(&self) -> impl Iterator<Item = Eye> {
        self.members.iter().filter_map(|member| member.payload.eye(&member.drone))
    }

    /// Each failsafe, landing or pilot that a command overrode, and each drone that ran flat or was flown into the ground.
    pub fn violations(&self) -> &[String] {
        &self.violations
    }

    pub fn thinking(&self) -> Thinking {
        self.script.thinking()
    }

    /// Whether every fault that heals has done so.
    pub fn faults_healed(&self) -> bool {
        self.script.is_calm()
    }

    fn step_us(&self, steps: u64) -> u64 {
        self.surroundings.start_us + steps * STEP_US
    }

    fn step(&mut self) {
        while let Some((_, (index, frame))) = self.uplink.arrived(self.step_us(self.steps) + STEP_US / 2) {
            let Member { drone, payload, .. } = &mut self.members[index];
            if !payload.hear(&frame, drone) {
                drone.hear(&frame);
            }
        }
        self.steps += 1;
        let (t_us, now_s) = (self.step_us(self.steps), self.steps as f64 * STEP_S);
        self.script.step(t_us, now_s, &mut self.members, &self.surroundings.environment);
        if self.steps.is_multiple_of(SLOW_STEPS) && self.targets.is_busy() {
            let flying: Vec<_> = self.eyes().collect();
            let sightings =
                self.targets.step(now_s, SLOW_STEPS as f64 * STEP_S, &flying, &self.surroundings.environment);
            sightings.into_iter().for_each(|sighting| self.announce(sighting));
        }
        for member in &mut self.members {
            member.wind += (member.coming_wind - member.wind) * STEP_S / WIND_RISE_S;
            member.path.step(&mut self.random);
            member.drone.step(now_s, member.wind);
            member.payload.step(now_s, &mut member.drone);
            for frame in member.drone.spoken.drain(..) {
                let left_us = self.channels[member.radio][1].transmit(t_us, &frame);
                if let Some((left_us, delay_us)) = left_us.zip(member.path.delay_us(&mut self.random)) {
                    self.downlink.push(left_us + delay_us, (false, frame));
                }
            }
            self.violations.append(&mut member.drone.violations);
            if let Some(truth) = self.truth.as_mut().filter(|_| self.steps % SLOW_STEPS == 1) {
                truth.push(Traffic { t_us, sent: false, frame: member.truth.encode(&member.drone.true_position()) });
            }
        }
    }

    fn announce(&mut self, sighting: Sighting) {
        let (lat, lon) = self.surroundings.degrees_e7(sighting.at.truncate());
        let member = &mut self.members[self.by_id[usize::from(sighting.drone)][0]];
        let status = mav::CAMERA_TRACKING_GEO_STATUS_DATA {
            lat,
            lon,
            alt: member.drone.amsl_m(sighting.at.z) as f32,
            dist: member.drone.state().position.distance(sighting.at) as f32,
            tracking_status: mav::CameraTrackingStatusFlags::CAMERA_TRACKING_STATUS_FLAGS_ACTIVE
                | mav::CameraTrackingStatusFlags::CAMERA_TRACKING_STATUS_FLAGS_MTI,
            ..Default::default()
        };
        member.payload.announce(status, &mut member.drone);
    }
}

fn in_unit_disc(random: &mut Rng) -> Point {
    // The square that fits in the disc is cheaper to draw from, and does as well.
    (Point::new(random.f64(), random.f64()) - 0.5) * std::f64::consts::SQRT_2
}
