//! [`ArduPilot`]: the firmware plugin for ArduCopter 4.6. ArduPilot accepts the commands that PX4 does, but its mode
//! numbers, altitudes and integer parameters mean something else.

use super::Value::{Integer, Real};
use super::failsafes::descent_s;
use super::plugin::{FlightEnvelope, FlightNeeds, HeartbeatStatus, Properties, SensorFlags, WHY_LANDING};
use super::{
    Accept, BuiltInProfile, Failsafes, FirmwarePlugin, GuidedResponse, Mode, Readings, Requirement, lean_mps2,
};
use super::{ardupilot_parameters as parameters, ardupilot_sticks as sticks};
use crate::wire::Frame;
use crate::wire::mav::{
    ESTIMATOR_STATUS_DATA, EstimatorStatusFlags, HEARTBEAT_DATA, MavAutopilot, MavModeFlag, MavState,
    MavSysStatusSensor,
};

/// Each mode's number, name and meaning. Loiter does not count as Hold, because it descends when the throttle stick is
/// low.
const MODES: [(u8, &str, Mode); 19] = [
    (0, "Stabilize", Mode::Pilot),
    (1, "Acro", Mode::Pilot),
    (2, "AltHold", Mode::Pilot),
    (3, "Auto", Mode::Other),
    (4, "Guided", Mode::Guided),
    (5, "Loiter", Mode::Pilot),
    (6, "RTL", Mode::Return),
    (7, "Circle", Mode::Other),
    (9, "Land", Mode::Land),
    (11, "Drift", Mode::Pilot),
    (13, "Sport", Mode::Pilot),
    (14, "Flip", Mode::Pilot),
    (15, "AutoTune", Mode::Other),
    (16, "PosHold", Mode::Pilot),
    (17, "Brake", Mode::Hold),
    (21, "SmartRTL", Mode::Other),
    (22, "FlowHold", Mode::Pilot),
    (24, "ZigZag", Mode::Pilot),
    (27, "AutoRTL", Mode::Other),
];
/// The ids of the messages that its `SRn_` parameters turn on. They may be turned off to save bandwidth.
const OPTIONAL_STREAMS: &[u32] = &[
    2, 27, 29, 30, 32, 35, 36, 42, 62, 65, 74, 87, 116, 125, 129, 132, 136, 137, 143, 147, 152, 162, 163, 164, 168,
    173, 178, 226, 241, 11030, 11031, 11039,
];
/// EKF_STATUS_REPORT, which only ArduPilot's own set of messages has, with its CRC_EXTRA.
const EKF_STATUS_REPORT: (u32, u8) = (193, 71);
const GPS_GLITCH_FLAG: u16 = 0x8000;
const CRITICAL_CHARGE: &str = "BATT_CRT_MAH";
/// A failsafe is taken to fly at this share of the speeds that its parameters give.
const SLOWEST_SHARE: f64 = 0.65;
/// The share of a descent that is flown at `LAND_SPEED`: the last 10 m, which is a third of a usual height.
const SLOW_DESCENT_SHARE: f64 = 0.33;

pub struct ArduPilot;

impl FirmwarePlugin for ArduPilot {
    fn properties(&self) -> &'static Properties {
        &Properties {
            name: "ArduPilot",
            id: MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA,
            // Its checks pass in Brake, Land and RTL too, where it then refuses to arm.
            ready_in: Mode::Guided,
            // A setpoint never lifts it, and cancels a take-off that has not lifted it yet.
            takes_off_by_command: true,
            resumes_after_failsafe: false,
            goes_to_in_guided: true,
            streams_air_traffic: false,
            fence_stops_return: true,
            has_fence_switch: true,
            checks_sticks: true,
            hides_payload: true,
            servo_mount: ("MNT1_TYPE", 1),
            // Alexmos, SToRM32 serial, Gremsy, SIYI, scripts, Xacti, Viewpro, Topotek and XFRobot.
            measuring_mounts: &[3, 5, 6, 8, 9, 10, 11, 12, 14],
            needs_operator_place: true,
            // It extrapolates a setpoint, and ignores its acceleration. It takes up a change of velocity in
            // WPNAV_ACCEL / PSC_JERK_XY, so a velocity that is ahead by as much does the acceleration's work.
            setpoint_lead: 0.0,
            velocity_lead_s: 0.2,
            estimator_stream: EKF_STATUS_REPORT.0,
            optional_streams: OPTIONAL_STREAMS,
            system_id: "SYSID_THISMAV (MAV_SYSID from 4.7)",
            battery_source: "BATT_MONITOR",
            poor_link_remedy: "Raise the antennas, or the baud rate of the drone's radio.",
        }
    }

    /// Its motors idle for 2 s after arming, and it disarms after waiting for ten.
    fn guided_response(&self) -> GuidedResponse {
        GuidedResponse { start_ahead_s: 4.0, stream_first_s: 0.0, integrator_s: 2.0, stiffness_per_s2: 2.0 }
    }

    fn profiles(&self) -> &'static [BuiltInProfile] {
        &[BuiltInProfile {
            name: "ardupilot-copter",
            indoor: false,
            text: include_str!("../../../firmware-profiles/ardupilot-copter.yaml"),
        }]
    }

    fn mode(&self, custom_mode: u32) -> Mode {
        MODES.iter().find(|known| u32::from(known.0) == custom_mode).map_or(Mode::Other, |known| known.2)
    }

    fn mode_name(&self, custom_mode: u32) -> &'static str {
        MODES.iter().find(|known| u32::from(known.0) == custom_mode).map_or(Mode::Other.name(), |known| known.1)
    }

    fn set_mode_parameters(&self, mode: Mode) -> Option<[f32; 2]> {
        MODES.iter().find(|known| known.2 == mode).map(|known| [known.0.into(), 0.0])
    }

    /// Its status is critical even for a failsafe that does nothing, such as a pilot's radio that is lost in Guided,
    /// and is not for a breach of the fence. On the ground it is the same whether or not it would arm.
    fn heartbeat_status(&self, beat: &HEARTBEAT_DATA, sensors: Option<SensorFlags>) -> HeartbeatStatus {
        let (mode, critical) =
            (self.mode(beat.custom_mode), beat.system_status as u32 >= MavState::MAV_STATE_CRITICAL as u32);
        let is = |sensor| sensors.map(|sensors| sensors.healthy.contains(sensor));
        // Its motor outputs are enabled once the safety button has been pressed, or if it has none.
        let has_outputs =
            sensors.is_none_or(|it| it.enabled.contains(MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_MOTOR_OUTPUTS));
        let at_fence = mode == Mode::Hold && is(MavSysStatusSensor::MAV_SYS_STATUS_GEOFENCE) == Some(false);
        let armed = beat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED);
        HeartbeatStatus {
            failsafe: at_fence || (critical && !matches!(mode, Mode::Guided | Mode::Hold)),
            at_fence,
            ready: !armed && mode == Mode::Guided && is(MavSysStatusSensor::MAV_SYS_STATUS_PREARM_CHECK) == Some(true),
            awaits_button: !has_outputs,
        }
    }

    /// Its flags are ESTIMATOR_STATUS's, and its "variances" are test ratios. It claims no accuracy in metres.
    fn estimator_status(&self, frame: &Frame) -> Option<ESTIMATOR_STATUS_DATA> {
        let payload: [u8; 22] = frame.foreign_payload(EKF_STATUS_REPORT)?;
        let ratio = |index: usize| f32::from_le_bytes(std::array::from_fn(|byte| payload[4 * index + byte]));
        let reported = u16::from_le_bytes([payload[20], payload[21]]);
        let mut flags = EstimatorStatusFlags::from_bits_retain(reported & 0x3FF);
        // In a glitch it coasts without the receiver, and will then jump to wherever that says it is.
        if reported & GPS_GLITCH_FLAG != 0 {
            flags.remove(EstimatorStatusFlags::ESTIMATOR_POS_HORIZ_ABS);
        }
        Some(ESTIMATOR_STATUS_DATA {
            vel_ratio: ratio(0),
            pos_horiz_ratio: ratio(1),
            pos_vert_ratio: ratio(2),
            mag_ratio: ratio(3),
            pos_horiz_accuracy: 0.0,
            pos_vert_accuracy: 0.0,
            flags,
            ..Default::default()
        })
    }

    /// "Battery Failsafe", "EKF Failsafe: changed to Land Mode" and the like.
    fn announces_failsafe(&self, text: &[u8]) -> bool {
        let text = crate::wire::text(text);
        text.contains("Failsafe") && !text.contains("Cleared") && !text.contains("Continuing")
    }

    /// ArduPilot never discards a fence. If the drone is outside it, the drone refuses to arm.
    fn discards_fence(&self, _: &[u8]) -> bool {
        false
    }

    fn encode_integer(&self, integer: i32) -> f32 {
        integer as f32
    }

    fn decode_integer(&self, field: f32) -> i32 {
        field as i32
    }

    fn return_height(&self, height_m: f64) -> Requirement {
        let why = "Each drone returns at its own height, in centimetres.";
        Requirement::new("RTL_ALT", Integer((100.0 * height_m).round() as i32), Accept::Exactly, why)
    }

    fn landing_s(&self, readings: Readings, height_m: f64) -> f64 {
        let mps = |name| parameters::read(readings, name) / 100.0;
        let high_mps = mps(if mps("LAND_SPEED_HIGH") > 0.0 { "LAND_SPEED_HIGH" } else { "WPNAV_SPEED_DN" });
        descent_s(height_m, high_mps, mps("LAND_SPEED"), parameters::read(readings, "LAND_ALT_LOW") / 100.0)
    }

    fn critical_charge(&self, readings: Readings, percent: f64) -> Vec<Requirement> {
        let capacity_mah = parameters::read(readings, "BATT_CAPACITY");
        let least_mah = (capacity_mah * percent / 100.0).ceil();
        vec![Requirement::within(CRITICAL_CHARGE, Real(least_mah as f32), [least_mah, capacity_mah], WHY_LANDING)]
    }

    /// As shipped, no charge is critical, so the battery's failsafe never begins.
    fn essentials(&self, readings: Readings, needs: &FlightNeeds) -> Vec<Requirement> {
        let critical = readings("BATT_CAPACITY").map(|capacity| {
            let of_capacity = |percent: f64| (capacity.number() * percent / 100.0).round();
            let usual = Real(of_capacity(Failsafes::default().critical_percent) as f32);
            let why = "Land while 3 to 50 % of BATT_CAPACITY is left. Without it the drone hovers until it is flat.";
            // A level is only ever raised.
            let manual = readings(CRITICAL_CHARGE).is_some_and(|charge| charge.number() > of_capacity(50.0));
            Requirement {
                manual,
                ..Requirement::within(CRITICAL_CHARGE, usual, [of_capacity(3.0), of_capacity(50.0)], why)
            }
        });
        parameters::essentials(readings, needs)
            .into_iter()
            .chain(critical)
            .chain(sticks::parameters(readings))
            .collect()
    }

    fn keep_protection(&self, rule: &Requirement, readings: Readings) -> Option<Requirement> {
        parameters::keep_protection(rule, readings)
    }

    fn fence_ceiling_m(&self, readings: Readings) -> Option<f64> {
        parameters::fence_ceiling_m(readings)
    }

    fn fence_limits(&self, readings: Readings, envelope: FlightEnvelope) -> Vec<Requirement> {
        parameters::fence_limits(readings, envelope)
    }

    fn detour_margin_m(&self, readings: Readings) -> Option<f64> {
        parameters::detour_margin_m(readings)
    }

    fn flight_time_reserve_s(&self, _: Readings, _: f64) -> f64 {
        0.0
    }

    fn misplaced_stick(&self, readings: Readings, channels: &[u16]) -> Option<String> {
        sticks::misplaced(readings, channels)
    }

    /// The sticks never take over in Guided, so the pilot needs the mode switch.
    fn ignores_pilot(&self, readings: Readings) -> Option<String> {
        if parameters::read(readings, "RC_OPTIONS") as i32 & 1 != 0 {
            Some("bit 0 of RC_OPTIONS ignores the receiver".into())
        } else {
            (parameters::read(readings, "FLTMODE_CH") == 0.0)
                .then(|| "FLTMODE_CH is 0, so it has no mode switch".into())
        }
    }

    fn link_loss_s(&self, readings: Readings) -> f64 {
        parameters::read(readings, "FS_GCS_TIMEOUT")
    }

    fn failsafes(&self, readings: Readings) -> Failsafes {
        let read = |name| parameters::read(readings, name);
        let mps = |name| SLOWEST_SHARE * read(name) / 100.0;
        let percent = |charge_mah: f64| (100.0 * charge_mah / read("BATT_CAPACITY").max(1.0)).round();
        let usual = Failsafes::default();
        let critical_percent =
            readings(CRITICAL_CHARGE).map_or(usual.critical_percent, |charge| percent(charge.number()));
        // If the owner's low-battery action is on, the drone stops taking orders at the low level already.
        let low_acts = readings("BATT_FS_LOW_ACT").is_some_and(|action| action.number() != 0.0);
        let critical_percent = critical_percent.max(if low_acts { percent(read("BATT_LOW_MAH")) } else { 0.0 });
        // The position controller has a tilt limit of its own, and the lower of the two is counted on.
        let tilt_deg = if read("PSC_ANGLE_MAX") > 0.0 { read("PSC_ANGLE_MAX") } else { f64::INFINITY };
        Failsafes {
            climb_mps: mps("WPNAV_SPEED_UP"),
            cruise_mps: mps(if read("RTL_SPEED") > 0.0 { "RTL_SPEED" } else { "WPNAV_SPEED" }),
            descent_mps: 1.0
                / (SLOW_DESCENT_SHARE / mps("LAND_SPEED") + (1.0 - SLOW_DESCENT_SHARE) / mps("WPNAV_SPEED_DN")),
            // It waits over its pad before it lands.
            delay_s: read("RTL_LOIT_TIME") / 1e3,
            fly_on_s: read("GUID_TIMEOUT"),
            braking_mps2: read("WPNAV_ACCEL") / 100.0,
            lean_mps2: lean_mps2(tilt_deg.min(read("ANGLE_MAX") / 100.0)),
            packs: super::battery::ardupilot_packs(readings),
            ..usual
        }
        .with_levels(percent(read("BATT_LOW_MAH")), critical_percent)
    }
}
