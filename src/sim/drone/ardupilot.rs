//! The commands and reports in which a [`Drone`] with ArduCopter 4.6 differs from one with PX4.

use mavlink::MessageData;
use ugs_base::geometry::Point3;
use ugs_protocol::autopilot::{Autopilot, Value};
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::{self, MavCmd, MavModeFlag, MavResult, MavSeverity, MavState};

use super::Drone;
use super::commands::ReceivedCommand;
use super::failsafe::FlightMode;
use super::settings::FailsafeAction;

/// Its id and CRC_EXTRA.
pub const EKF_STATUS_REPORT: (u32, u8) = (193, 71);
const ESTIMATOR_SOUND: u16 = 0x33F;
const ESTIMATOR_BLIND: u16 = 0x0A7;
/// From arming until its motors may lift it.
pub const SPOOL_UP_S: f64 = 2.0;
/// Loiter stands for every mode that is flown by the sticks.
const MODE_NUMBERS: [(FlightMode, u32); 6] = [
    (FlightMode::Position, 5),
    (FlightMode::Offboard, 4),
    (FlightMode::Hold, 17),
    (FlightMode::Mission, 3),
    (FlightMode::Return, 6),
    (FlightMode::Land, 9),
];
/// How old the operator's place may be when it arms with Remote ID.
const OPERATOR_PLACE_S: f64 = 3.0;

impl Drone {
    pub fn set_mount_type(&mut self, kind: i32) {
        self.parameters.define("MNT1_TYPE", Value::Integer(kind));
    }

    /// Whether Remote ID keeps it from arming, because it has not lately been told where the operator is.
    pub(super) fn lacks_operator_place(&self) -> bool {
        self.config.remote_id && self.is_ardupilot() && self.now_s > self.firmware.operator_place_s + OPERATOR_PLACE_S
    }

    pub fn is_ardupilot(&self) -> bool {
        self.autopilot == Autopilot::ArduPilot
    }

    /// None for a command that both autopilots take alike.
    pub(super) fn carry_out_as_ardupilot(&mut self, command: &ReceivedCommand) -> Option<MavResult> {
        let done = match command.name {
            MavCmd::MAV_CMD_DO_SET_MODE => {
                let known = MODE_NUMBERS.iter().find(|known| f64::from(known.1) == command.first[1]);
                known.is_some_and(|known| self.command_mode(known.0))
            }
            MavCmd::MAV_CMD_NAV_TAKEOFF => {
                let may = self.firmware.armed && self.airframe.landed && self.firmware.flown == FlightMode::Offboard;
                if may {
                    let (here, z) = (self.estimate(), self.firmware.home.z + command.altitude_m);
                    self.firmware.guided.take_off(here, z);
                }
                may
            }
            MavCmd::MAV_CMD_DO_FENCE_ENABLE => {
                let kinds =
                    self.settings.fence_kinds & if command.first[1] == 0.0 { !0 } else { command.first[1] as i32 };
                let enabled = &mut self.firmware.fence.enabled;
                *enabled = if command.first[0] == 1.0 { *enabled | kinds } else { *enabled & !kinds };
                return Some(if kinds != 0 { MavResult::MAV_RESULT_ACCEPTED } else { MavResult::MAV_RESULT_FAILED });
            }
            _ => return None,
        };
        self.send(Message::HEARTBEAT(self.ardupilot_heartbeat()));
        Some(if done { MavResult::MAV_RESULT_ACCEPTED } else { MavResult::MAV_RESULT_FAILED })
    }

    /// It ignores the acceleration, and drops a setpoint outside its fence without a word.
    pub(super) fn take_guided_setpoint(&mut self, position: Point3, velocity: Point3) {
        let position = if position.is_finite() { position } else { self.estimate() };
        let allowed = self.settings.fence_action.is_none() || self.is_allowed_at(position);
        if self.firmware.flown == FlightMode::Offboard && allowed {
            self.overrule_pilot_station("a setpoint");
            self.firmware.guided.aim(position, velocity);
        }
    }

    pub(super) fn announce_ardupilot_failsafe(&mut self) {
        let at_fence = self.firmware.failsafes.action() == Some(FailsafeAction::Hold);
        self.send_text(MavSeverity::MAV_SEVERITY_WARNING, if at_fence { "Polygon fence breached" } else { "Failsafe" });
        self.send(Message::HEARTBEAT(self.ardupilot_heartbeat()));
    }

    /// ArduPilot reports a critical status for a failsafe even when its action is to do nothing, but not for a fence breach.
    pub(super) fn ardupilot_heartbeat(&self) -> mav::HEARTBEAT_DATA {
        let firmware = &self.firmware;
        let mut base_mode = MavModeFlag::from_bits_retain(89);
        base_mode.set(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, firmware.armed);
        let failing = firmware.failsafes.bringing_down().is_some() || self.faults.rc_lost;
        mav::HEARTBEAT_DATA {
            custom_mode: MODE_NUMBERS.iter().find(|known| known.0 == firmware.flown).map_or(0, |known| known.1),
            mavtype: mav::MavType::MAV_TYPE_QUADROTOR,
            autopilot: mav::MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA,
            base_mode,
            system_status: match () {
                () if failing => MavState::MAV_STATE_CRITICAL,
                () if self.airframe.landed => MavState::MAV_STATE_STANDBY,
                () => MavState::MAV_STATE_ACTIVE,
            },
            ..Default::default()
        }
    }

    /// The sticks are at rest, with the throttle low, unless a fault has centred it.
    pub(super) fn rc_channels(&self) -> mav::RC_CHANNELS_DATA {
        let (chan3_raw, rest) = (if self.faults.throttle_centred { 1500 } else { 1000 }, 1500);
        let chancount = if self.faults.rc_lost { 0 } else { 4 };
        mav::RC_CHANNELS_DATA {
            chancount,
            chan1_raw: rest,
            chan2_raw: rest,
            chan3_raw,
            chan4_raw: rest,
            ..Default::default()
        }
    }

    /// Whether it was a message that ArduPilot has in place of PX4's, or lacks.
    pub(super) fn stream_as_ardupilot(&mut self, id: u32) -> bool {
        if id == EKF_STATUS_REPORT.0 {
            let flags = if self.estimator.is_valid() { ESTIMATOR_SOUND } else { ESTIMATOR_BLIND };
            let payload = [[0.1_f32.to_le_bytes(); 5].as_flattened(), &flags.to_le_bytes()].concat();
            self.outbox.push(self.firmware.encoder.encode_payload(EKF_STATUS_REPORT, &payload));
        }
        [EKF_STATUS_REPORT.0, mav::ESTIMATOR_STATUS_DATA::ID, mav::CURRENT_MODE_DATA::ID].contains(&id)
    }
}
