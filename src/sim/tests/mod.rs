//! Tests the drones from outside, through MAVLink messages, against what PX4 v1.16.1 was measured to do.

mod dialogue;
mod failsafes;
mod faults;
mod motion;

use std::sync::Arc;

use fastrand::Rng;
use ugs_base::geometry::{Point, Point3};
use ugs_maps::{Environment, LatLon};
use ugs_mission::Mission;
use ugs_mission::yaml::Yaml;
use ugs_protocol::wire::mav::{MavCmd, MavResult, MavState};
use ugs_protocol::wire::{Frame, Message, Outgoing, Priority, mav, text};

use super::*;
use crate::fleet::LEVEL_GROUND_AMSL_M;
use crate::step::{STEP_S, STEP_US};

const OFFBOARD: u32 = 0x0006_0000;
const POSITION: u32 = 0x0003_0000;
const HOLD: u32 = 0x0304_0000;
const RETURN: u32 = 0x0504_0000;
const LAND: u32 = 0x0604_0000;
const ACCEPTED: MavResult = MavResult::MAV_RESULT_ACCEPTED;
const PAD: Point3 = Point3::new(20.0, 20.0, 0.0);
const HOVER: Point3 = Point3::new(20.0, 20.0, 20.0);

/// One drone, and a ground station that beats once a second and streams a setpoint while it has one.
struct Rig {
    fleet: SimFleet,
    environment: Arc<Environment>,
    steps: u64,
    heard: Vec<Frame>,
    beating: bool,
    /// Position and velocity.
    setpoint: Option<(Point3, Point3)>,
    sends_velocity: bool,
    setpoint_steps: u64,
}

fn faults(yaml: &str) -> ugs_base::error::Result<Vec<Fault>> {
    fault_file::parse(&Yaml::new(std::path::Path::new("faults.yaml"), yaml), &[1, 2])
}

impl Rig {
    fn new(options: Options) -> Self {
        let mission = Mission::for_test("{fleet: {endurance_min: 20}, target: {speed_mps: 1}}");
        let environment = Arc::new(Environment::build(&mission).unwrap());
        let options = Options { start_us: 0, amsl_errors_m: vec![0.0], ..options };
        let fleet = SimFleet::new(&mission, environment.clone(), &[(1, PAD)], options);
        let heard = Vec::new();
        Self {
            fleet,
            environment,
            steps: 0,
            heard,
            beating: true,
            setpoint: None,
            sends_velocity: true,
            setpoint_steps: 4,
        }
    }

    /// In Offboard at [`HOVER`].
    fn hovering(options: Options) -> Self {
        let mut rig = Self::new(options);
        rig.setpoint = Some((HOVER, Point3::ZERO));
        rig.run(1.0);
        rig.set_mode(OFFBOARD);
        rig.command(MavCmd::MAV_CMD_COMPONENT_ARM_DISARM, [1.0, 0.0, 0.0]);
        rig.run(20.0);
        assert!(rig.state().position.distance(HOVER) < 1.0, "{:?}", rig.state());
        rig
    }

    /// Hovering on a line that runs east, as the fault with these keys strikes.
    fn struck(keys: &str) -> Self {
        let faults = faults(&format!("- {{at_percent: 50, {keys}}}")).unwrap();
        let mut rig = Self::hovering(Options { faults, ..Options::default() });
        rig.fleet.set_sweep(0.5, &[(1, Point::X)]);
        rig.heard.clear();
        rig
    }

    fn state(&self) -> TrueState {
        self.fleet.drones().next().unwrap()
    }

    fn send(&mut self, message: Message) {
        self.fleet.send(Outgoing { system: 1, message, priority: Priority::Command });
    }

    /// What it says to a message, in the next fifth of a second.
    fn ask(&mut self, message: Message) -> Vec<Message> {
        let from = self.heard.len();
        self.send(message);
        self.run(0.2);
        self.heard[from..].iter().filter_map(|frame| frame.message.clone()).collect()
    }

    fn command(&mut self, command: MavCmd, [param1, param2, param3]: [f32; 3]) -> Vec<MavResult> {
        let long = mav::COMMAND_LONG_DATA { command, param1, param2, param3, target_system: 1, ..Default::default() };
        let result = |message| if let Message::COMMAND_ACK(ack) = message { Some(ack.result) } else { None };
        self.ask(Message::COMMAND_LONG(long)).into_iter().filter_map(result).collect()
    }

    fn set_mode(&mut self, mode: u32) -> Vec<MavResult> {
        self.command(MavCmd::MAV_CMD_DO_SET_MODE, [1.0, (mode >> 16 & 255) as f32, (mode >> 24) as f32])
    }

    fn step(&mut self) {
        if self.beating && self.steps.is_multiple_of(20) {
            let mavtype = mav::MavType::MAV_TYPE_GCS;
            self.send(Message::HEARTBEAT(mav::HEARTBEAT_DATA { mavtype, ..Default::default() }));
        }
        if let Some((at, velocity)) = self.setpoint.filter(|_| self.steps.is_multiple_of(self.setpoint_steps)) {
            let (lat_int, lon_int) = self.fleet.config.degrees_e7(at.truncate());
            let mask = if self.sends_velocity { 0x09C0 } else { 0x09F8 };
            self.send(Message::SET_POSITION_TARGET_GLOBAL_INT(mav::SET_POSITION_TARGET_GLOBAL_INT_DATA {
                lat_int,
                lon_int,
                alt: (at.z + LEVEL_GROUND_AMSL_M) as f32,
                vx: velocity.y as f32,
                vy: velocity.x as f32,
                type_mask: mav::PositionTargetTypemask::from_bits_retain(mask),
                coordinate_frame: num_traits::FromPrimitive::from_u8(5).unwrap(),
                target_system: 1,
                ..Default::default()
            }));
        }
        if let Some((at, velocity)) = &mut self.setpoint {
            *at += *velocity * STEP_S;
        }
        self.steps += 1;
        self.fleet.advance(self.steps * STEP_US);
        let traffic = std::iter::from_fn(|| self.fleet.receive());
        self.heard.extend(traffic.filter(|traffic| !traffic.sent).map(|traffic| traffic.frame));
    }

    fn run(&mut self, span_s: f64) {
        (0..(span_s / STEP_S).round() as u64).for_each(|_| self.step());
    }

    /// How long it takes.
    #[track_caller]
    fn run_until(&mut self, done: impl Fn(&Self) -> bool) -> f64 {
        let from = self.steps;
        while !done(self) {
            assert!(self.steps < from + 20_000, "it never happened");
            self.step();
        }
        (self.steps - from) as f64 * STEP_S
    }

    fn cruise(&mut self, speed_mps: f64, span_s: f64) {
        self.setpoint = self.setpoint.map(|(at, _)| (at, Point3::X * speed_mps));
        self.run(span_s);
    }

    fn messages(&self) -> impl DoubleEndedIterator<Item = &Message> {
        self.heard.iter().filter_map(|frame| frame.message.as_ref())
    }

    fn count(&self, message_id: u32) -> usize {
        self.heard.iter().filter(|frame| frame.message_id == message_id).count()
    }

    /// Of the last heartbeat: the mode, and whether a failsafe acts.
    fn mode(&self) -> (u32, bool) {
        let last = self.messages().rev().find_map(|message| match message {
            Message::HEARTBEAT(beat) if beat.autopilot != mav::MavAutopilot::MAV_AUTOPILOT_INVALID => {
                Some((beat.custom_mode, beat.system_status == MavState::MAV_STATE_CRITICAL))
            }
            _ => None,
        });
        last.unwrap_or_default()
    }

    fn said(&self, words: &str) -> bool {
        self.messages()
            .any(|message| matches!(message, Message::STATUSTEXT(said) if text(&said.text[..]).contains(words)))
    }

    fn local(&self, lat_e7: i32, lon_e7: i32) -> Point {
        self.environment.frame.to_local(LatLon::from_e7(lat_e7, lon_e7).unwrap())
    }

    fn reported(&self) -> Point {
        let last = self.messages().rev().find_map(|message| match message {
            Message::GLOBAL_POSITION_INT(at) => Some(self.local(at.lat, at.lon)),
            _ => None,
        });
        last.unwrap()
    }
}
