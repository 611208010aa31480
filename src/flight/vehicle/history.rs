//! [`StateHistory`] lists the changes of mode, arming and failsafe of each drone in a telemetry log.
//!
//! It feeds the log to a [`Vehicle`], so that the states are the ones that a live flight would have seen.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use ugs_maps::{LatLon, LocalFrame};
use ugs_protocol::autopilot::Mode;
use ugs_protocol::wire::mav::MavCmd;
use ugs_protocol::wire::{self, Message};

use super::authority::OwnCommand;
use super::client::Vehicle;
use super::command::HandsOff;

/// The most states kept for one drone. Two autopilots with one system id would otherwise add one with every heartbeat.
const MAX_STATES: usize = 2000;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct LoggedState {
    pub t_us: u64,
    pub mode: &'static str,
    pub armed: bool,
    pub failsafe: bool,
    /// Why it could be given no mode command.
    pub hands_off: Option<&'static str>,
    /// Why its positions were not to be believed, while it was armed.
    pub position_doubt: Option<&'static str>,
}

#[derive(Debug, Clone, Default)]
pub struct StateHistory {
    drones: BTreeMap<u8, (Vehicle, Vec<LoggedState>)>,
}

impl StateHistory {
    /// Takes the log's next frame, from a drone or from the ground station.
    pub fn hear(&mut self, t_us: u64, frame: &wire::Frame) {
        match &frame.message {
            Some(Message::COMMAND_LONG(data)) if data.command == MavCmd::MAV_CMD_DO_SET_MODE => {
                if let Some((vehicle, _)) = self.drones.get_mut(&data.target_system)
                    && vehicle.autopilot().set_mode_parameters(Mode::Hold) == Some([data.param2, data.param3])
                {
                    vehicle.expect(t_us, OwnCommand::Mode(Mode::Hold));
                }
            }
            None
            | Some(
                Message::HEARTBEAT(_) | Message::SYS_STATUS(_) | Message::GPS_RAW_INT(_) | Message::ESTIMATOR_STATUS(_),
            ) if frame.is_from_autopilot() => {
                self.update(t_us, frame);
            }
            _ => {}
        }
    }

    /// The states of one drone, oldest first, with one entry for each change.
    pub fn states(&self, id: u8) -> &[LoggedState] {
        self.drones.get(&id).map_or(&[], |(_, states)| states)
    }

    fn update(&mut self, t_us: u64, frame: &wire::Frame) {
        // No place is read, so any origin will do. A drone that never has a satellite fix is indoors.
        let new = || (Vehicle::new(frame.system, LocalFrame::at(LatLon { lat: 0.0, lon: 0.0 }), true), Vec::new());
        let (vehicle, states) = self.drones.entry(frame.system).or_insert_with(new);
        // A log may lack the station's own commands, and does not show a take-back. So arming and Guided count as its own.
        vehicle.expect(t_us, OwnCommand::Arm);
        vehicle.receive(t_us, frame);
        if vehicle.heartbeat().is_some_and(|beat| beat.mode == Mode::Guided) && vehicle.is_taken() {
            vehicle.set_taken(false);
        }
        if vehicle.telemetry().receiver.is_some_and(|receiver| receiver.fixed) {
            vehicle.expect_satellites();
        }
        let Some(beat) = vehicle.heartbeat().filter(|beat| beat.autopilot.is_some()) else { return };
        let state = LoggedState {
            t_us,
            mode: beat.mode_name(),
            armed: beat.armed,
            failsafe: beat.failsafe,
            hands_off: vehicle.hands_off(t_us).map(HandsOff::why),
            position_doubt: vehicle.position_doubt(t_us).filter(|_| beat.armed),
        };
        if states.len() < MAX_STATES && states.last().is_none_or(|&last| LoggedState { t_us, ..last } != state) {
            states.push(state);
        }
    }
}

impl fmt::Display for LoggedState {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}, {}", if self.armed { "armed" } else { "disarmed" }, self.mode)?;
        let failsafe = self.failsafe.then_some("is in a failsafe").filter(|&words| Some(words) != self.hands_off);
        [failsafe, self.hands_off, self.position_doubt]
            .into_iter()
            .flatten()
            .try_for_each(|words| write!(out, "; {words}"))
    }
}
