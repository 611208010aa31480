//! [`SimFleet`]: steps all the simulated drones, their radios and their faults, and carries frames between them and the
//! ground station.

use std::sync::Arc;

use fastrand::Rng;
use mavlink::Message as _;
use ugs_base::geometry::{Point, Point3};
use ugs_base::link_report::{LinkReport, LinkState};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_protocol::wire::{AUTOPILOT_COMPONENT, EVERYONE, Encoder, Frame, Message, Outgoing, Traffic, mav};

use crate::drone::{Drone, FleetConfig};
use crate::fault_scheduler::{DecisionFaults, FaultNotice, FaultScheduler};
use crate::node::DroneNode;
use crate::operator::{LookOrder, Operator};
use crate::options::Options;
use crate::payload::SimPayload;
use crate::pilots::Pilots;
use crate::radio::{InFlight, RadioChannels, RadioPath};
use crate::sensor_view::SensorView;
use crate::step::{STEP_S, STEP_US};
use crate::targets::{Detection, Targets};
use crate::true_state::TrueState;

/// True positions are logged, and targets move, at 5 Hz.
const SLOW_STEPS: u64 = 4;
/// The log of true positions says every 2 s that they are exact.
const TRUTH_ACCURACY_STEPS: u64 = 10 * SLOW_STEPS;
/// The endurance when the mission gives none: longer than any flight.
const ENDLESS_BATTERY_MIN: f64 = 3000.0;
/// A drone's endurance ends at the usual low-battery warning of 15 %.
pub const USABLE_PERCENT: f64 = 85.0;
/// The altitude of ground that has no terrain model. It is not zero, so that a mix-up with relative heights shows.
pub(crate) const LEVEL_GROUND_AMSL_M: f64 = 100.0;
/// Parked drones disagree about their altitude by up to this many times their position error.
const AMSL_SPREAD: f64 = 2.0;
/// The time constant with which a change of wind reaches the drones.
const WIND_RISE_S: f64 = 4.0;

pub struct SimFleet {
    pub(crate) config: Arc<FleetConfig>,
    nodes: Vec<DroneNode>,
    /// Indices into `nodes`, by system id.
    by_id: Vec<Vec<usize>>,
    faults: FaultScheduler,
    pilots: Pilots,
    operator: Operator,
    has_endless_batteries: bool,
    targets: Targets,
    random: Rng,
    channels: Vec<RadioChannels>,
    ground_station: Encoder,
    uplink: InFlight<(usize, Frame)>,
    /// Frames on their way to the ground station. Those marked true are its own, which come back at once for its log.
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
        let config = Arc::new(FleetConfig {
            flight_needs: mission.flight_needs(environment.has_fence_corners()),
            environment,
            profile: mission.profile.clone(),
            receivers: mission.fleet.receivers,
            extra_streams: options.extra_streams,
            remote_id: options.remote_id,
            start_us: options.start_us,
            battery_change_s: mission.fleet.battery_change_s,
            drain_percent_per_s: USABLE_PERCENT / 60.0 / mission.fleet.endurance_min.unwrap_or(ENDLESS_BATTERY_MIN),
        });
        let (radios, mut by_id) = (options.radios.max(1), vec![Vec::new(); 256]);
        let node = |(index, &(id, pad)): (usize, &(u8, Point3))| {
            by_id[usize::from(id)].push(index);
            by_id[usize::from(EVERYONE)].push(index);
            let drawn_m = (2.0 * random.f64() - 1.0) * AMSL_SPREAD * mission.profile.limits.position_error_m;
            let offset_m = datum_m + options.amsl_errors_m.get(index).copied().unwrap_or(drawn_m);
            let mut drone = Drone::new(
                id,
                pad.truncate(),
                offset_m,
                (mission.simulated_profile(index), options.stock_parameters),
                config.clone(),
                random.fork(),
            );
            let payload = SimPayload::new(&mut drone, mission.sensor_of(id), options.payload, random.f64());
            DroneNode {
                drone,
                path: RadioPath { radio: options.radio, faded: false },
                radio: index % radios,
                wind: Point::ZERO,
                coming_wind: Point::ZERO,
                payload,
                stage: Default::default(),
                truth: Encoder::new(id, AUTOPILOT_COMPONENT),
            }
        };
        Self {
            nodes: pads.iter().enumerate().map(node).collect(),
            by_id,
            faults: FaultScheduler::new(options.faults, options.radio, random.fork()),
            pilots: Pilots::default(),
            operator: Operator::default(),
            has_endless_batteries: mission.fleet.endurance_min.is_none(),
            targets: Targets::hide(options.targets, mission, &config.environment, random.fork()),
            random,
            config,
            channels: vec![RadioChannels::new(options.radio); radios],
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
            if self.by_id[usize::from(outgoing.system)].iter().any(|&index| self.nodes[index].radio == radio) {
                self.transmit(radio, &frame);
            }
        }
        self.downlink.push(self.now_us, (true, frame));
    }

    /// Puts a ground station's own frame on a radio, now.
    pub fn transmit(&mut self, radio: usize, frame: &Frame) {
        let Some(left_us) = self.channels[radio].send_up(self.now_us, frame) else { return };
        let target = frame.message.as_ref().and_then(Message::target_system_id).unwrap_or(EVERYONE);
        for &index in self.by_id[usize::from(target)].iter().filter(|&&index| self.nodes[index].radio == radio) {
            if let Some(delay_us) = self.nodes[index].path.delay_us(&mut self.random) {
                self.uplink.push(left_us + delay_us, (index, frame.clone()));
            }
        }
    }

    /// Sets the speed of one radio, in place of [`Radio::baud`].
    pub fn set_baud(&mut self, radio: usize, baud: u32) {
        self.channels[radio].set_baud(baud);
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
        self.by_id[usize::from(system)].first().map(|&index| self.nodes[index].radio)
    }

    pub fn report(&self) -> LinkReport {
        let link = |radio: usize| LinkState {
            name: format!("simulated radio {}", radio + 1),
            budget_bytes_per_s: self.channels[radio].baud().map(ugs_protocol::wire::serial_budget_bytes_per_s),
            radio_buffer_free_percent: self.channels[radio].buffer_free_percent(self.now_us),
            drones: self.nodes.iter().filter(|node| node.radio == radio).map(|node| node.drone.id).collect(),
            ..LinkState::default()
        };
        let clashing_ids = (1..=u8::MAX).filter(|&id| self.by_id[usize::from(id)].len() > 1).collect();
        LinkReport { links: (0..self.channels.len()).map(link).collect(), clashing_ids, warnings: Vec::new() }
    }

    /// Tells the faults how far the sweep is, from 0 to 1, and which drones are on a line, with that line's direction.
    pub fn set_sweep(&mut self, progress: f64, on_lines: &[(u8, Point)]) {
        self.faults.set_sweep(progress, on_lines);
    }

    /// Calls for a drone's pilot. Call this on every tick while the call stands: after a minute the pilot flies it home.
    pub fn call_pilot(&mut self, id: u8) {
        if self.pilots.answers(id, self.steps as f64 * STEP_S) {
            self.by_id[usize::from(id)].iter().for_each(|&index| self.nodes[index].drone.hand_to_pilot());
            let text = "its pilot answers the call".into();
            self.faults.notices.push(FaultNotice { t_us: self.now_us, drone: Some(id), text });
        }
    }

    /// Whether the simulated operator takes a drone back now. Ask on every tick in which the station would let them.
    pub fn operator_takes_back(&mut self, id: u8) -> bool {
        let is_piloted = self.by_id[usize::from(id)].iter().any(|&index| self.nodes[index].drone.is_piloted());
        self.operator.takes_back(id, is_piloted, self.steps as f64 * STEP_S)
    }

    /// Whether the simulated operator is pressing Abort.
    pub fn operator_aborts(&self) -> bool {
        self.faults.is_aborting()
    }

    /// The order for a look that the simulated operator gives now.
    pub fn operator_looks(&mut self) -> Option<LookOrder> {
        self.operator.orders_look(self.faults.look())
    }

    /// Whether the simulated operator resumes now. Ask on every tick, and say whether the fleet holds without a limit.
    pub fn operator_resumes(&mut self, is_held: bool) -> bool {
        let resumes = self.operator.resumes(is_held && self.has_endless_batteries, self.steps as f64 * STEP_S);
        let text = "these batteries never run down, so the simulated operator resumes";
        self.faults.notices.extend(resumes.then(|| FaultNotice { t_us: self.now_us, drone: None, text: text.into() }));
        resumes
    }

    pub fn needed_a_pilot(&self) -> bool {
        self.pilots.have_answered
    }

    /// Each drone's true position and attitude, and its gimbal's, since the last call.
    pub fn take_truth(&mut self) -> Vec<Traffic> {
        self.truth.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub fn take_notices(&mut self) -> Vec<FaultNotice> {
        std::mem::take(&mut self.faults.notices)
    }

    pub fn drones(&self) -> impl Iterator<Item = TrueState> {
        self.nodes.iter().map(|node| {
            let state = node.drone.state();
            let reached = !node.path.faded;
            TrueState {
                under_command: state.under_command && reached,
                in_contact: state.in_contact && reached,
                ..state
            }
        })
    }

    /// The sensors that work and fly, as they truly are.
    pub fn sensor_views(&self) -> impl Iterator<Item = SensorView> {
        self.nodes.iter().filter_map(|node| node.payload.view(&node.drone))
    }

    /// Each failsafe, landing or pilot that a command overrode, and each drone that ran flat or was flown into the ground.
    pub fn violations(&self) -> &[String] {
        &self.violations
    }

    pub fn decision_faults(&self) -> DecisionFaults {
        self.faults.decision_faults()
    }

    /// The names of the faults that struck a drone up to `until_s`, the oldest first.
    pub fn faults_of(&self, drone: u8, until_s: f64) -> Vec<&'static str> {
        self.faults.faults_of(drone, until_s)
    }

    /// Whether every fault that heals has done so.
    pub fn faults_healed(&self) -> bool {
        self.faults.all_healed()
    }

    fn step_us(&self, steps: u64) -> u64 {
        self.config.start_us + steps * STEP_US
    }

    fn step(&mut self) {
        while let Some((_, (index, frame))) = self.uplink.arrived(self.step_us(self.steps) + STEP_US / 2) {
            let DroneNode { drone, payload, .. } = &mut self.nodes[index];
            if !payload.receive(&frame, drone) {
                drone.receive(&frame);
            }
        }
        self.steps += 1;
        let (t_us, now_s) = (self.step_us(self.steps), self.steps as f64 * STEP_S);
        self.faults.step(t_us, now_s, &mut self.nodes, &self.config.environment);
        if self.steps.is_multiple_of(SLOW_STEPS) && self.targets.is_busy() {
            let flying: Vec<_> = self.sensor_views().collect();
            let sightings = self.targets.step(now_s, SLOW_STEPS as f64 * STEP_S, &flying, &self.config.environment);
            sightings.into_iter().for_each(|sighting| self.announce(sighting));
        }
        for node in &mut self.nodes {
            node.wind += (node.coming_wind - node.wind) * STEP_S / WIND_RISE_S;
            node.path.step(&mut self.random);
            node.drone.step(now_s, node.wind);
            node.payload.step(now_s, &mut node.drone);
            for frame in node.drone.outbox.drain(..) {
                let left_us = self.channels[node.radio].send_down(t_us, &frame);
                if let Some((left_us, delay_us)) = left_us.zip(node.path.delay_us(&mut self.random)) {
                    self.downlink.push(left_us + delay_us, (false, frame));
                }
            }
            self.violations.append(&mut node.drone.violations);
            if let Some(truth) = self.truth.as_mut().filter(|_| self.steps % SLOW_STEPS == 1) {
                let accuracy = (self.steps % TRUTH_ACCURACY_STEPS == 1).then(true_accuracy);
                let messages =
                    accuracy.into_iter().chain(node.payload.true_attitude(&node.drone)).chain(node.drone.true_pose());
                truth.extend(messages.map(|message| Traffic { t_us, sent: false, frame: node.truth.encode(&message) }));
            }
        }
    }

    fn announce(&mut self, sighting: Detection) {
        let (lat, lon) = self.config.degrees_e7(sighting.at.truncate());
        let node = &mut self.nodes[self.by_id[usize::from(sighting.drone)][0]];
        let status = mav::CAMERA_TRACKING_GEO_STATUS_DATA {
            lat,
            lon,
            alt: node.drone.amsl_m(sighting.at.z) as f32,
            dist: node.drone.state().position.distance(sighting.at) as f32,
            tracking_status: mav::CameraTrackingStatusFlags::CAMERA_TRACKING_STATUS_FLAGS_ACTIVE
                | mav::CameraTrackingStatusFlags::CAMERA_TRACKING_STATUS_FLAGS_MTI,
            ..Default::default()
        };
        node.payload.announce(status, &mut node.drone);
    }
}

/// The report of a receiver that is good to a millimetre, so that true positions are judged like any other log.
fn true_accuracy() -> Message {
    let fix_type = mav::GpsFixType::GPS_FIX_TYPE_RTK_FIXED;
    Message::GPS_RAW_INT(mav::GPS_RAW_INT_DATA { fix_type, h_acc: 1, v_acc: 1, ..Default::default() })
}
