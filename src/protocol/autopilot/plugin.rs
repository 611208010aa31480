//! [`FirmwarePlugin`]: the interface that hides one autopilot's use of MAVLink. PX4 and ArduPilot share the messages,
//! but give many of their fields different meanings.

use super::{Failsafes, GuidedResponse, Mode, Requirement, Value};
use crate::wire::Frame;
use crate::wire::mav::{ESTIMATOR_STATUS_DATA, HEARTBEAT_DATA, MavAutopilot, MavParamType, MavSysStatusSensor};

pub(super) const WHY_TILT: &str = "The ground station judges from it what wind the drone can fly against.";
pub(super) const WHY_PREDICTION: &str = "The ground station predicts the drone's failsafes from it.";

pub(super) const WHY_LANDING: &str = "A critical battery must last a landing from the highest that the drone may be.";

/// Looks up a drone's parameter by name. It gives None until the drone has reported the value.
pub type Readings<'a> = &'a dyn Fn(&str) -> Option<Value>;

pub trait FirmwarePlugin {
    fn properties(&self) -> &'static Properties;

    fn guided_response(&self) -> GuidedResponse;

    fn profiles(&self) -> &'static [BuiltInProfile];

    /// The mode that a HEARTBEAT's `custom_mode` stands for.
    fn mode(&self, custom_mode: u32) -> Mode;

    /// The name that the autopilot's own manual gives to that mode.
    fn mode_name(&self, custom_mode: u32) -> &'static str;

    /// The second and third parameters of the DO_SET_MODE that selects it.
    fn set_mode_parameters(&self, mode: Mode) -> Option<[f32; 2]>;

    /// Interprets a HEARTBEAT. `healthy` is the health mask of the drone's last SYS_STATUS.
    fn heartbeat_status(&self, beat: &HEARTBEAT_DATA, healthy: Option<MavSysStatusSensor>) -> HeartbeatStatus;

    /// Decodes the estimator's report from a frame, if the autopilot sends it in a message outside MAVLink's common
    /// set.
    fn estimator_status(&self, frame: &Frame) -> Option<ESTIMATOR_STATUS_DATA>;

    /// Whether a text tells of a failsafe, which a heartbeat may not show for another second.
    fn announces_failsafe(&self, text: &[u8]) -> bool;

    /// Whether a text says that the fence, though stored, is not in force.
    fn discards_fence(&self, text: &[u8]) -> bool;

    /// An integer parameter as the float field of PARAM_SET.
    fn encode_integer(&self, integer: i32) -> f32;

    /// The integer in the float field of PARAM_VALUE.
    fn decode_integer(&self, field: f32) -> i32;

    /// The parameter value that makes a Return climb to this height over the pad.
    fn return_height(&self, height_m: f64) -> Requirement;

    /// The longest that the critical-battery failsafe takes to land from this height.
    fn landing_s(&self, readings: Readings, height_m: f64) -> f64;

    /// The parameter values that make the battery failsafe begin at this charge or a higher one.
    fn critical_charge(&self, readings: Readings, percent: f64) -> Vec<Requirement>;

    /// The requirements that hold with any profile: failsafe actions that do no harm, and usable values of the
    /// parameters that the methods below read. The list may grow as readings arrive.
    fn essentials(&self, readings: Readings) -> Vec<Requirement>;

    /// Describes the setting that keeps a pilot's transmitter from taking over, if there is one.
    fn ignores_pilot(&self, readings: Readings) -> Option<String>;

    /// How long it waits for a silent ground station.
    fn link_loss_s(&self, readings: Readings) -> f64;

    fn failsafes(&self, readings: Readings) -> Failsafes;
}

/// The constants that differ between autopilots.
pub struct Properties {
    pub name: &'static str,
    pub id: MavAutopilot,
    /// The mode in which preflight asks whether it would arm.
    pub ready_in: Mode,
    /// Whether it needs MAV_CMD_NAV_TAKEOFF. If not, a setpoint above the drone lifts it.
    pub takes_off_by_command: bool,
    /// Whether it goes back to its earlier mode by itself when a failsafe's cause has passed.
    pub resumes_after_failsafe: bool,
    /// Whether another ground station's go-to is flown in the mode that our setpoints use, so that they would cancel it.
    /// Such an autopilot stays in that mode without setpoints.
    pub goes_to_in_guided: bool,
    /// Whether it passes on the aircraft that its ADS-B receiver hears without being asked to.
    pub streams_air_traffic: bool,
    /// It may drive a camera and a gimbal itself, and say nothing of them until it is asked.
    pub hides_payload: bool,
    /// The parameter and value with which it steadies a gimbal's servos itself. It then reports their angle to the body.
    pub servo_mount: (&'static str, i32),
    /// How far ahead of the reference a setpoint should be, in setpoint periods.
    pub setpoint_lead: f64,
    /// How much further ahead the setpoint's velocity should be.
    pub velocity_lead_s: f64,
    /// The message in which its estimator reports.
    pub estimator_stream: u32,
    /// Its periodic messages that a search can do without. Remote ID is not among them: the law may require it.
    pub optional_streams: &'static [u32],
    /// The parameter that holds its system id, for remedies.
    pub system_id: &'static str,
    /// The parameter that gives it a battery gauge, for remedies.
    pub battery_source: &'static str,
    /// What to do when too few of its reports arrive.
    pub poor_link_remedy: &'static str,
}

/// What a heartbeat says besides the mode.
pub struct HeartbeatStatus {
    /// A failsafe chose the mode.
    pub failsafe: bool,
    /// That failsafe is the geofence's, which may show only some heartbeats after its Hold.
    pub at_fence: bool,
    /// Disarmed, and its own checks would let it arm in this mode.
    pub ready: bool,
}

/// A table of the parameters that are checked with any profile. A row has the name, the value that is written over a
/// wrong one, the accepted range, and the reason.
pub(super) struct EssentialParameters(pub &'static [(&'static str, Value, [f64; 2], &'static str)]);

pub struct BuiltInProfile {
    pub name: &'static str,
    pub indoor: bool,
    pub text: &'static str,
}

impl EssentialParameters {
    pub fn requirements(&self) -> impl Iterator<Item = Requirement> {
        self.0.iter().map(|&(name, value, range, why)| Requirement::within(name, value, range, why))
    }

    /// The drone's value of a listed parameter. The table's value stands in until it has been read, which preflight
    /// waits for.
    pub fn read(&self, readings: Readings, name: &str) -> f64 {
        let listed = || self.0.iter().find(|essential| essential.0 == name).map(|essential| essential.1);
        readings(name).or_else(listed).expect("only essential parameters are read").number()
    }
}

impl dyn FirmwarePlugin {
    pub fn encode(&self, value: Value) -> (f32, MavParamType) {
        match value {
            Value::Integer(integer) => (self.encode_integer(integer), MavParamType::MAV_PARAM_TYPE_INT32),
            Value::Real(real) => (real, MavParamType::MAV_PARAM_TYPE_REAL32),
        }
    }

    pub fn decode(&self, field: f32, kind: MavParamType) -> Value {
        if kind == MavParamType::MAV_PARAM_TYPE_REAL32 {
            Value::Real(field)
        } else {
            Value::Integer(self.decode_integer(field))
        }
    }
}
