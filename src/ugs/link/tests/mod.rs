//! The switch on fake time, and the driver on loopback and pseudo-terminals.

mod ports;
mod routing;
mod sending;

use ugs_mission::Mission;
use ugs_protocol::wire::mav::{self, MavCmd};
use ugs_protocol::wire::{Encoder, Frame, Message, Outgoing, Priority, RawFrame, SigningKey};

use super::driver::{PortAction, PortHandler};
use super::switch::Switch;
use super::*;

const SECOND: u64 = 1_000_000;
const START_US: u64 = 1_735_689_600 * SECOND;
const RADIO: &str = "{links: ['serial:radio:57600']}";
const TWO_RADIOS: &str = "{links: ['serial:a:57600', 'serial:b:57600']}";

fn mission(fleet: &str) -> Mission {
    Mission::for_test(&format!("fleet: {fleet}"))
}

fn switch(fleet: &str, key: Option<SigningKey>) -> Switch {
    let mut switch = Switch::new(&mission(fleet).fleet, key);
    (0..4).for_each(|port| switch.set_down(port, None));
    switch
}

fn heartbeat() -> Message {
    Message::HEARTBEAT(mav::HEARTBEAT_DATA { autopilot: mav::MavAutopilot::MAV_AUTOPILOT_PX4, ..Default::default() })
}

fn position(time_boot_ms: u32, lat: i32) -> Message {
    Message::GLOBAL_POSITION_INT(mav::GLOBAL_POSITION_INT_DATA { time_boot_ms, lat, hdg: 1, ..Default::default() })
}

/// `sub` is PX4's: 3 for Hold.
fn set_mode(system: u8, sub: f32, priority: Priority) -> Outgoing {
    let command = MavCmd::MAV_CMD_DO_SET_MODE;
    let long = mav::COMMAND_LONG_DATA { command, param3: sub, target_system: system, ..Default::default() };
    Outgoing { system, message: Message::COMMAND_LONG(long), priority }
}

fn hold(system: u8) -> Outgoing {
    set_mode(system, 3.0, Priority::Hold)
}

fn received(switch: &mut Switch) -> Vec<Frame> {
    std::iter::from_fn(|| switch.receive()).filter(|traffic| !traffic.sent).map(|traffic| traffic.frame).collect()
}

/// What leaves a port between two times, and when.
fn sent(switch: &mut Switch, port: usize, mut t_us: u64, until_us: u64) -> Vec<(u64, Frame)> {
    let mut frames = Vec::new();
    loop {
        match switch.next(t_us, port) {
            PortAction::Send(bytes, _) => frames.push((t_us, RawFrame::at(&bytes).unwrap().decode())),
            PortAction::WaitUntil(due_us) if due_us < until_us => t_us = due_us,
            _ => return frames,
        }
    }
}
