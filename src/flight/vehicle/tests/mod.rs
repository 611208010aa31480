//! Tests that feed one [`Vehicle`] scripted autopilot messages, and check what it sends.

mod ardupilot;
mod authority;
mod batteries;
mod commands;
mod payload;
mod reports;
mod transfers;

use ugs_base::geometry::{Point, Point3};
use ugs_base::motion::Motion;
use ugs_maps::{LatLon, LocalFrame};
use ugs_protocol::wire::mav::{MavCmd, MavModeFlag, MavResult, MavState};
use ugs_protocol::wire::{Encoder, Message, Outgoing, Priority, mav};

use super::coordinates::degrees_e7;
use super::*;

const ID: u8 = 3;
const TICK_US: u64 = SECOND / 10;
const OFFBOARD: u32 = 0x0006_0000;
const POSITION: u32 = 0x0003_0000;
pub const HOLD: u32 = 0x0304_0000;
const RETURN: u32 = 0x0504_0000;
pub const LAND: u32 = 0x0604_0000;
const READY: MavState = MavState::MAV_STATE_STANDBY;
pub const FLYING: MavState = MavState::MAV_STATE_ACTIVE;
pub const FAILSAFE: MavState = MavState::MAV_STATE_CRITICAL;

struct TestRig {
    vehicle: Vehicle,
    t_us: u64,
    encoder: Encoder,
}

impl TestRig {
    fn new() -> Self {
        Self { vehicle: Vehicle::new(ID, frame(), false), t_us: 100 * SECOND, encoder: Encoder::new(ID, 1) }
    }

    fn flying() -> Self {
        let mut rig = Self::new();
        rig.hear(heartbeat(OFFBOARD, FLYING));
        rig
    }

    fn hear(&mut self, message: Message) {
        self.vehicle.receive(self.t_us, &self.encoder.encode(&message));
    }

    fn want(&mut self, intent: Intent) {
        self.vehicle.want(self.t_us, intent);
    }

    fn tick(&mut self) -> Vec<Outgoing> {
        let mut out = Vec::new();
        self.vehicle.poll(self.t_us, &mut out);
        self.t_us += TICK_US;
        out
    }

    /// The commands that are sent while the drone repeats one heartbeat.
    fn beats(&mut self, seconds: u32, mode: u32, state: MavState) -> Vec<mav::COMMAND_LONG_DATA> {
        let mut sent = Vec::new();
        for _ in 0..seconds {
            self.hear(heartbeat(mode, state));
            sent.extend((0..10).flat_map(|_| commands(self.tick())));
        }
        sent
    }

    #[track_caller]
    fn failure(&self) -> &str {
        let CommandStatus::Failed(why) = self.vehicle.command_status() else {
            panic!("{:?}", self.vehicle.command_status())
        };
        why
    }
}

/// For the tests of other modules: a drone with its pad at the origin, that has just said this of itself.
fn reporting(t_us: u64, at: Point3, state: MavState, landed_state: mav::MavLandedState) -> Vehicle {
    let mut rig = TestRig { t_us, ..TestRig::new() };
    rig.hear(heartbeat(OFFBOARD, state));
    let (pad, rates) = (Pad { at: Point3::ZERO, amsl_m: 100.0 }, Rates::SLOWEST);
    let (failsafes, autopilot) = Default::default();
    rig.vehicle.configure(
        t_us,
        Setup { spare_bytes_per_s: None, pad, rates, return_z: None, link_loss_s: 120.0, failsafes, autopilot },
    );
    rig.hear(position(60_000, at.truncate(), 100.0 + at.z));
    rig.hear(landed(landed_state));
    rig.vehicle
}

pub fn hovering(t_us: u64, at: Point3) -> Vehicle {
    reporting(t_us, at, FLYING, mav::MavLandedState::MAV_LANDED_STATE_IN_AIR)
}

/// Lets a drone report this mode, and be sent what is due.
pub fn switch(vehicle: &mut Vehicle, t_us: u64, mode: u32, state: MavState) {
    vehicle.receive(t_us, &Encoder::new(ID, 1).encode(&heartbeat(mode, state)));
    vehicle.poll(t_us, &mut Vec::new());
}

pub fn parked(t_us: u64) -> Vehicle {
    reporting(t_us, Point3::ZERO, READY, mav::MavLandedState::MAV_LANDED_STATE_ON_GROUND)
}

fn frame() -> LocalFrame {
    LocalFrame::at(LatLon { lat: 47.3977, lon: 8.5456 })
}

fn commands(out: Vec<Outgoing>) -> impl Iterator<Item = mav::COMMAND_LONG_DATA> {
    out.into_iter().filter_map(|out| if let Message::COMMAND_LONG(data) = out.message { Some(data) } else { None })
}

fn heartbeat(custom_mode: u32, system_status: MavState) -> Message {
    Message::HEARTBEAT(mav::HEARTBEAT_DATA {
        custom_mode,
        mavtype: mav::MavType::MAV_TYPE_QUADROTOR,
        autopilot: mav::MavAutopilot::MAV_AUTOPILOT_PX4,
        base_mode: if system_status == READY { MavModeFlag::empty() } else { MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED },
        system_status,
        mavlink_version: 3,
    })
}

fn acknowledgement(command: MavCmd, result: MavResult) -> Message {
    Message::COMMAND_ACK(mav::COMMAND_ACK_DATA { command, result, ..Default::default() })
}

fn chunk(words: &str, id: u16, chunk_seq: u8) -> Message {
    Message::STATUSTEXT(mav::STATUSTEXT_DATA { text: words.into(), id, chunk_seq, ..Default::default() })
}

fn text(words: &str) -> Message {
    chunk(words, 0, 0)
}

fn position(time_boot_ms: u32, at: Point, amsl_m: f64) -> Message {
    let ((lat, lon), alt) = (degrees_e7(frame(), at), (amsl_m * 1e3) as i32);
    Message::GLOBAL_POSITION_INT(mav::GLOBAL_POSITION_INT_DATA { time_boot_ms, lat, lon, alt, ..Default::default() })
}

fn landed(landed_state: mav::MavLandedState) -> Message {
    Message::EXTENDED_SYS_STATE(mav::EXTENDED_SYS_STATE_DATA { landed_state, ..Default::default() })
}
