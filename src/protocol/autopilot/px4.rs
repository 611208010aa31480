//! [`Px4`]: the firmware plugin for PX4 v1.16 on a multicopter.

use super::Value::Real;
use super::failsafes::descent_s;
use super::plugin::{FlightEnvelope, FlightNeeds, HeartbeatStatus, Properties, SensorFlags, WHY_LANDING};
use super::px4_parameters as parameters;
use super::{
    Accept, BuiltInProfile, Failsafes, FirmwarePlugin, GuidedResponse, Mode, Readings, Requirement, lean_mps2,
};
use crate::wire::Frame;
use crate::wire::mav::{ESTIMATOR_STATUS_DATA, HEARTBEAT_DATA, MavAutopilot, MavState};

/// PX4's main mode, its sub-mode, and what they are here.
const MODES: [(u8, u8, Mode); 6] = [
    (6, 0, Mode::Guided),
    (4, 3, Mode::Hold),
    (4, 2, Mode::Takeoff),
    (4, 5, Mode::Return),
    (4, 6, Mode::Land),
    (4, 9, Mode::Land),
];

/// The ids of the periodic messages that may be turned off to save bandwidth. Those that a payload may use to report a
/// sighting are left out, and so is a second GNSS receiver's.
const OPTIONAL_STREAMS: &[u32] = &[
    2, 4, 8, 25, 26, 27, 29, 30, 31, 32, 36, 49, 62, 65, 74, 83, 85, 87, 93, 100, 105, 106, 111, 116, 125, 129, 132,
    140, 141, 147, 225, 231, 241, 242, 265, 290, 291, 330, 331, 339, 380, 436, 437,
];
/// This assumes the default gains. PX4 disarms if it has not taken off within ten seconds, and enters Offboard only
/// while setpoints are arriving.
const GUIDED_RESPONSE: GuidedResponse =
    GuidedResponse { start_ahead_s: 4.0, stream_first_s: 0.6, integrator_s: 4.5, stiffness_per_s2: 1.7 };
/// It notices a silent ground station 2 s late, and takes some seconds to turn for home.
const FAILSAFE_LAG_S: f64 = 7.0;

pub struct Px4;

impl GuidedResponse {
    /// PX4's behaviour, for tests that have no drone to ask.
    pub const PX4: Self = GUIDED_RESPONSE;
}

impl FirmwarePlugin for Px4 {
    fn properties(&self) -> &'static Properties {
        &Properties {
            name: "PX4",
            id: MavAutopilot::MAV_AUTOPILOT_PX4,
            // A flight leaves it in Offboard, where it will not arm without setpoints.
            ready_in: Mode::Hold,
            takes_off_by_command: false,
            resumes_after_failsafe: true,
            goes_to_in_guided: false,
            streams_air_traffic: true,
            fence_stops_return: false,
            has_fence_switch: false,
            checks_sticks: false,
            hides_payload: false,
            servo_mount: ("MNT_DO_STAB", 1),
            measuring_mounts: &[],
            needs_operator_place: false,
            // It keeps a setpoint until the next one comes, so the one to send is that of the middle of the wait.
            setpoint_lead: 0.5,
            velocity_lead_s: 0.0,
            // ESTIMATOR_STATUS
            estimator_stream: 230,
            optional_streams: OPTIONAL_STREAMS,
            system_id: "MAV_SYS_ID",
            battery_source: "BAT1_SOURCE",
            poor_link_remedy: "Raise the antennas, or the drone's MAV_0_RATE.",
        }
    }

    fn guided_response(&self) -> GuidedResponse {
        GUIDED_RESPONSE
    }

    fn profiles(&self) -> &'static [BuiltInProfile] {
        &[
            BuiltInProfile {
                name: "px4-multicopter",
                indoor: false,
                text: include_str!("../../../firmware-profiles/px4-multicopter.yaml"),
            },
            BuiltInProfile {
                name: "px4-multicopter-indoor",
                indoor: true,
                text: include_str!("../../../firmware-profiles/px4-multicopter-indoor.yaml"),
            },
        ]
    }

    fn mode(&self, custom_mode: u32) -> Mode {
        let [sub, main, ..] = custom_mode.to_be_bytes();
        let unnamed = if matches!(main, 1 | 2 | 3 | 5 | 7 | 8) { Mode::Pilot } else { Mode::Other };
        MODES.iter().find(|code| (code.0, code.1) == (main, sub)).map_or(unnamed, |code| code.2)
    }

    fn mode_name(&self, custom_mode: u32) -> &'static str {
        match self.mode(custom_mode) {
            Mode::Guided => "Offboard",
            mode => mode.name(),
        }
    }

    fn set_mode_parameters(&self, mode: Mode) -> Option<[f32; 2]> {
        MODES.iter().find(|code| code.2 == mode).map(|code| [code.0.into(), code.1.into()])
    }

    fn heartbeat_status(&self, beat: &HEARTBEAT_DATA, _: Option<SensorFlags>) -> HeartbeatStatus {
        HeartbeatStatus {
            failsafe: beat.system_status as u32 >= MavState::MAV_STATE_CRITICAL as u32,
            at_fence: false,
            ready: beat.system_status == MavState::MAV_STATE_STANDBY,
            // It does not report the button, which shows only as arming checks that fail.
            awaits_button: false,
        }
    }

    fn estimator_status(&self, _: &Frame) -> Option<ESTIMATOR_STATUS_DATA> {
        None
    }

    fn announces_failsafe(&self, text: &[u8]) -> bool {
        text.starts_with(b"Failsafe")
    }

    /// It stores a fence that leaves out its home, and reads it back, but does not enforce it.
    fn discards_fence(&self, text: &[u8]) -> bool {
        text.starts_with(b"Geofence invalid")
    }

    /// The field carries the integer's bytes.
    fn encode_integer(&self, integer: i32) -> f32 {
        f32::from_bits(integer as u32)
    }

    fn decode_integer(&self, field: f32) -> i32 {
        field.to_bits() as i32
    }

    fn return_height(&self, height_m: f64) -> Requirement {
        let why = "Each drone returns at its own height.";
        Requirement::new("RTL_RETURN_ALT", Real(height_m as f32), Accept::Exactly, why)
    }

    /// PX4 hovers for `COM_FAIL_ACT_T` before a failsafe lands.
    fn landing_s(&self, readings: Readings, height_m: f64) -> f64 {
        let read = |name| parameters::read(readings, name);
        read("COM_FAIL_ACT_T")
            + descent_s(height_m, read("MPC_Z_V_AUTO_DN"), read("MPC_LAND_SPEED"), read("MPC_LAND_ALT1"))
    }

    /// Its low level must stay above the critical one.
    fn critical_charge(&self, _: Readings, percent: f64) -> Vec<Requirement> {
        let levels = Failsafes::default().with_levels(0.0, percent);
        let at_least = |(name, percent): (&str, f64)| {
            Requirement::within(name, Real((percent / 100.0) as f32), [percent / 100.0, 0.5], WHY_LANDING)
        };
        [("BAT_LOW_THR", levels.reserve_percent), ("BAT_CRIT_THR", percent)].map(at_least).into()
    }

    fn essentials(&self, readings: Readings, needs: &FlightNeeds) -> Vec<Requirement> {
        parameters::essentials(readings, needs)
    }

    fn keep_protection(&self, rule: &Requirement, readings: Readings) -> Option<Requirement> {
        parameters::keep_protection(rule, readings)
    }

    fn fence_ceiling_m(&self, readings: Readings) -> Option<f64> {
        Some(parameters::read(readings, "GF_MAX_VER_DIST")).filter(|&height_m| height_m > 0.0)
    }

    fn fence_limits(&self, readings: Readings, envelope: FlightEnvelope) -> Vec<Requirement> {
        parameters::fence_limits(readings, envelope)
    }

    fn detour_margin_m(&self, _: Readings) -> Option<f64> {
        None
    }

    fn flight_time_reserve_s(&self, readings: Readings, return_s: f64) -> f64 {
        parameters::flight_time_reserve_s(readings, return_s)
    }

    fn misplaced_stick(&self, _: Readings, _: &[u16]) -> Option<String> {
        None
    }

    /// `COM_RC_IN_MODE` 1 accepts only a joystick, and 4 accepts no sticks at all.
    fn ignores_pilot(&self, readings: Readings) -> Option<String> {
        let sources = parameters::read(readings, "COM_RC_IN_MODE");
        matches!(sources as i32, 1 | 4).then(|| format!("COM_RC_IN_MODE is {sources}, which ignores the transmitter"))
    }

    fn link_loss_s(&self, readings: Readings) -> f64 {
        parameters::read(readings, "COM_DL_LOSS_T")
    }

    fn failsafes(&self, readings: Readings) -> Failsafes {
        let usual = Failsafes::default();
        let of_stock = |name| parameters::read(readings, name) / parameters::read(&|_| None, name);
        let percent = |name| (100.0 * parameters::read(readings, name)).round();
        Failsafes {
            climb_mps: usual.climb_mps * of_stock("MPC_Z_V_AUTO_UP"),
            cruise_mps: usual.cruise_mps * of_stock("MPC_XY_CRUISE"),
            descent_mps: usual.descent_mps * of_stock("MPC_Z_V_AUTO_DN").min(of_stock("MPC_LAND_SPEED")),
            delay_s: FAILSAFE_LAG_S + parameters::read(readings, "COM_FAIL_ACT_T"),
            lean_mps2: lean_mps2(parameters::read(readings, "MPC_TILTMAX_AIR")),
            packs: super::battery::px4_packs(readings),
            ..usual
        }
        .with_levels(percent("BAT_LOW_THR"), percent("BAT_CRIT_THR").max(percent("BAT_EMERGEN_THR")))
    }
}
