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

    /// Interprets a HEARTBEAT. `sensors` are those of the drone's last SYS_STATUS.
    fn heartbeat_status(&self, beat: &HEARTBEAT_DATA, sensors: Option<SensorFlags>) -> HeartbeatStatus;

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
    fn essentials(&self, readings: Readings, needs: &FlightNeeds) -> Vec<Requirement>;

    /// Adapts a profile's rule so that it takes away no protection that the drone's owner has set up. None means that
    /// the owner's value stays, and only [`Self::essentials`] judges it.
    fn keep_protection(&self, rule: &Requirement, readings: Readings) -> Option<Requirement>;

    /// The greatest height over its pad that its altitude fence lets a Return fly at. None if no such fence is in force.
    fn fence_ceiling_m(&self, readings: Readings) -> Option<f64>;

    /// What keeps its own radius and altitude fences outside this envelope.
    fn fence_limits(&self, readings: Readings, envelope: FlightEnvelope) -> Vec<Requirement>;

    /// How far from the corners of its fence its Return passes, if that plans a path round the fence. Otherwise its
    /// Return is a straight line.
    fn detour_margin_m(&self, readings: Readings) -> Option<f64>;

    /// The flight time that must be left so that it does not return by itself, if a Return takes `return_s`.
    fn flight_time_reserve_s(&self, readings: Readings, return_s: f64) -> f64;

    /// Describes a stick whose position would make it refuse to arm, although its pre-arm checks pass. `channels` are
    /// the pulse widths of RC_CHANNELS.
    fn misplaced_stick(&self, readings: Readings, channels: &[u16]) -> Option<String>;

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
    /// Whether its fence stops a failsafe's Return too. If not, that Return outranks the fence, and crosses it.
    pub fence_stops_return: bool,
    /// Whether its fence can be switched off without a change of parameter, which SYS_STATUS then shows.
    pub has_fence_switch: bool,
    /// Whether it looks at the pilot's sticks when a ground station arms it.
    pub checks_sticks: bool,
    /// It may drive a camera and a gimbal itself, and say nothing of them until it is asked.
    pub hides_payload: bool,
    /// The parameter and value with which it steadies a gimbal's servos itself. It then reports their angle to the body.
    pub servo_mount: (&'static str, i32),
    /// The values of that parameter for mounts whose own reading of their attitude it passes on.
    pub measuring_mounts: &'static [i32],
    /// Its Remote ID may refuse to arm until a ground station tells it where the operator is.
    pub needs_operator_place: bool,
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
    /// It reports that its safety button has not been pressed.
    pub awaits_button: bool,
}

/// Two masks of a SYS_STATUS.
#[derive(Debug, Clone, Copy)]
pub struct SensorFlags {
    pub enabled: MavSysStatusSensor,
    pub healthy: MavSysStatusSensor,
}

pub struct BuiltInProfile {
    pub name: &'static str,
    pub indoor: bool,
    pub text: &'static str,
}

/// What a mission asks of a drone's parameters, as far as that is known before there is a plan.
#[derive(Debug, Clone, Copy)]
pub struct FlightNeeds {
    /// The highest speeds that a plan may use.
    pub speed_mps: f64,
    pub climb_mps: f64,
    pub descent_mps: f64,
    /// The longest that a drone flies on one battery, if the mission says.
    pub endurance_s: Option<f64>,
    /// Whether failsafes may return. Indoors they may not, because a Return flies through walls.
    pub may_return: bool,
    /// How far flights keep from the no-fly zones and the keep-in fence. None if the map has neither.
    pub zone_clearance_m: Option<f64>,
}

/// The space that one drone may fly in, measured from its pad.
#[derive(Debug, Clone, Copy)]
pub struct FlightEnvelope {
    pub radius_m: f64,
    pub top_m: f64,
    /// Zero, or negative where the ground is lower than the pad.
    pub bottom_m: f64,
}

/// The drone's value of a parameter in `table`. The table's value stands in until it has been read, which preflight
/// waits for.
pub(super) fn read_listed(table: &[Requirement], readings: Readings, name: &str) -> f64 {
    let listed = || table.iter().find(|rule| rule.name == name).map(Requirement::value);
    readings(name).or_else(listed).expect("only listed parameters are read").number()
}

/// Whether a profile's rule would write a value of `off` or less, which means no action, over a higher one.
pub(super) fn switches_off(rule: &Requirement, readings: Readings, off: f64) -> bool {
    readings(&rule.name)
        .is_some_and(|found| !rule.accepts(found) && found.number() > off && rule.value().number() <= off)
}

/// Whether a profile's rule would write a higher value over the drone's.
pub(super) fn raises(rule: &Requirement, readings: Readings) -> bool {
    readings(&rule.name).is_some_and(|found| !rule.accepts(found) && found.number() < rule.value().number())
}

/// Whether a profile's rule would write a lower value over the drone's.
pub(super) fn lowers(rule: &Requirement, readings: Readings) -> bool {
    readings(&rule.name).is_some_and(|found| !rule.accepts(found) && found.number() > rule.value().number())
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
