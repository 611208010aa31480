//! Handles the MAVLink commands, setpoints and requests that a [`Drone`] receives.

use mavlink::Message as _;
use ugs_base::geometry::Point;
use ugs_protocol::wire::mav::{self, MavCmd, MavResult, MavSeverity};
use ugs_protocol::wire::{Frame, Message};

use super::Drone;
use super::failsafe::FlightMode;
use super::navigator::{Manoeuvre, Navigator};

const ACCEPTED: MavResult = MavResult::MAV_RESULT_ACCEPTED;
/// As parameter 2 of a disarm command: even in the air.
const FORCE: f64 = 21196.0;

/// COMMAND_LONG or COMMAND_INT.
pub(super) struct ReceivedCommand {
    pub name: MavCmd,
    pub first: [f64; 4],
    /// None for NaN, which means "here".
    place: Option<Point>,
    /// To PX4 always above sea level, whatever frame the command names.
    pub altitude_m: f64,
}

impl Drone {
    pub fn receive(&mut self, frame: &Frame) {
        let Some(message) = frame.message.as_ref().filter(|_| self.is_running()) else { return };
        if let Message::HEARTBEAT(beat) = message
            && beat.mavtype == mav::MavType::MAV_TYPE_GCS
        {
            self.firmware.ground_station_s = self.now_s;
        }
        match message {
            // Both autopilots answer every request that reaches them.
            Message::TIMESYNC(request) if request.tc1 == 0 => {
                let tc1 = i64::from(self.boot_ms()) * 1_000_000;
                return self.send(Message::TIMESYNC(mav::TIMESYNC_DATA {
                    tc1,
                    ts1: request.ts1,
                    ..Default::default()
                }));
            }
            Message::OPEN_DRONE_ID_SYSTEM(system)
                if (system.operator_latitude, system.operator_longitude) != (0, 0) =>
            {
                self.firmware.operator_place_s = self.now_s;
            }
            _ => {}
        }
        // Not even a command for system 0 is obeyed.
        if message.target_system_id() != Some(self.id) || !matches!(message.target_component_id(), None | Some(0 | 1)) {
            return;
        }
        match message {
            Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint) => self.take_global_setpoint(setpoint),
            Message::SET_POSITION_TARGET_LOCAL_NED(setpoint) => self.take_local_setpoint(setpoint),
            Message::COMMAND_LONG(long) => {
                let [lat_e7, lon_e7] = [long.param5, long.param6].map(|degrees| f64::from(degrees) * 1e7);
                let place = (lat_e7 + lon_e7).is_finite().then(|| self.config.to_local(lat_e7 as i32, lon_e7 as i32));
                let first = [long.param1, long.param2, long.param3, long.param4].map(f64::from);
                self.answer_command(
                    frame,
                    ReceivedCommand { name: long.command, first, place, altitude_m: long.param7.into() },
                );
            }
            Message::COMMAND_INT(int) => {
                let place = (int.x != i32::MAX).then(|| self.config.to_local(int.x, int.y));
                let first = [int.param1, int.param2, int.param3, int.param4].map(f64::from);
                self.answer_command(
                    frame,
                    ReceivedCommand { name: int.command, first, place, altitude_m: int.z.into() },
                );
            }
            Message::PARAM_REQUEST_READ(request) => self.send_all(Vec::from_iter(self.parameters.read(request))),
            Message::PARAM_REQUEST_LIST(_) => self.send_all(self.parameters.list().collect()),
            Message::PARAM_SET(request) => {
                let echo = self.parameters.write(request);
                self.reload_settings();
                self.send_all(Vec::from_iter(echo));
            }
            _ => self.transfer_fence(message),
        }
    }

    fn transfer_fence(&mut self, message: &Message) {
        let mut replies = Vec::new();
        let stored = self.fence.receive(self.now_s, message, self.config.profile.fence_vertices, &mut replies);
        self.send_all(replies);
        if stored && !self.fence.enforce(self.firmware.home.truncate(), |lat, lon| self.config.to_local(lat, lon)) {
            self.send_text(MavSeverity::MAV_SEVERITY_CRITICAL, "Geofence invalid, doesn't contain Home position");
        }
    }

    fn answer_command(&mut self, from: &Frame, command: ReceivedCommand) {
        let acknowledgement = |result| {
            Message::COMMAND_ACK(mav::COMMAND_ACK_DATA {
                command: command.name,
                result,
                target_system: from.system,
                target_component: from.component,
                ..Default::default()
            })
        };
        if command.name == MavCmd::MAV_CMD_DO_SET_MODE && !self.is_ardupilot() {
            self.send(acknowledgement(ACCEPTED));
        }
        let result = self.carry_out(&command);
        self.send(acknowledgement(result));
        if command.name == MavCmd::MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN && result == ACCEPTED {
            self.power_off(0.0);
        }
    }

    fn carry_out(&mut self, command: &ReceivedCommand) -> MavResult {
        if self.is_ardupilot()
            && let Some(result) = self.carry_out_as_ardupilot(command)
        {
            return result;
        }
        let [first, second, third, _] = command.first;
        let or_rejected = |done| if done { ACCEPTED } else { MavResult::MAV_RESULT_TEMPORARILY_REJECTED };
        match command.name {
            MavCmd::MAV_CMD_DO_SET_MODE => {
                let mode = FlightMode::from_numbers(second as u32, third as u32).filter(|_| first as u32 & 1 == 1);
                or_rejected(mode.is_none_or(|mode| self.command_mode(mode)))
            }
            MavCmd::MAV_CMD_COMPONENT_ARM_DISARM if first == 1.0 => or_rejected(self.arm()),
            MavCmd::MAV_CMD_COMPONENT_ARM_DISARM if self.airframe.landed || second == FORCE => {
                self.disarm("external command");
                ACCEPTED
            }
            MavCmd::MAV_CMD_COMPONENT_ARM_DISARM => {
                self.send_text(MavSeverity::MAV_SEVERITY_CRITICAL, "Disarming denied: not landed");
                or_rejected(false)
            }
            MavCmd::MAV_CMD_NAV_TAKEOFF => {
                let here = self.estimate();
                let z = Some(command.altitude_m - self.amsl_offset_m).filter(|z| z.is_finite());
                // Latitude and longitude 0 are taken at their word, and such a take-off never lifts.
                let nearby = command.place.is_none_or(|place| place.distance(here.truncate()) < 1000.0);
                self.firmware.takeoff_z = if nearby { z } else { Some(here.z - 1.0) };
                or_rejected(self.command_mode(FlightMode::Takeoff))
            }
            MavCmd::MAV_CMD_NAV_LAND => or_rejected(self.command_mode(FlightMode::Land)),
            MavCmd::MAV_CMD_NAV_RETURN_TO_LAUNCH => or_rejected(self.command_mode(FlightMode::Return)),
            MavCmd::MAV_CMD_DO_REPOSITION => {
                let result = if second == 1.0 {
                    or_rejected(self.command_mode(FlightMode::Hold))
                } else {
                    MavResult::MAV_RESULT_UNSUPPORTED
                };
                self.reposition(command);
                result
            }
            MavCmd::MAV_CMD_SET_MESSAGE_INTERVAL => {
                let done = self.firmware.streams.set_interval(self.now_s, first as u32, second);
                if done { ACCEPTED } else { MavResult::MAV_RESULT_FAILED }
            }
            MavCmd::MAV_CMD_REQUEST_MESSAGE => self.answer_request(first as u32, second as u32),
            MavCmd::MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN if first == 1.0 && !self.firmware.armed => ACCEPTED,
            MavCmd::MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN => MavResult::MAV_RESULT_DENIED,
            _ => MavResult::MAV_RESULT_UNSUPPORTED,
        }
    }

    /// Only a drone in Hold goes, and only to a place inside its fence.
    fn reposition(&mut self, command: &ReceivedCommand) {
        let here = self.estimate();
        let z = if command.altitude_m.is_finite() { command.altitude_m - self.amsl_offset_m } else { here.z };
        let to = command.place.unwrap_or(here.truncate()).extend(z);
        if self.firmware.flown == FlightMode::Hold && self.is_allowed_at(to) {
            let speed_mps = if command.first[0] > 0.0 { command.first[0] } else { self.settings.cruise_mps };
            self.firmware.navigator = Navigator::new(here, self.airframe.velocity, [Manoeuvre::Fly { to, speed_mps }]);
        }
    }
}
