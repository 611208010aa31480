//! [`Dialect`]: what one autopilot means by the MAVLink that all of them speak.

use super::{Behaviour, Failsafes, Mode, Requirement, Value};
use crate::wire::Frame;
use crate::wire::mav::{ESTIMATOR_STATUS_DATA, HEARTBEAT_DATA, MavAutopilot, MavParamType, MavSysStatusSensor};

pub(super) const LEANS: &str = "The ground station judges from it what wind the drone can fly against.";
pub(super) const PREDICTS: &str = "The ground station predicts the drone's failsafes from it.";

pub(super) const LANDS: &str = "A critical battery must last a landing from the highest that the drone may be.";

/// The value of a drone's parameter, if it has told it.
pub type Readings<'a> = &'a dyn Fn(&str) -> Option<Value>;

pub trait Dialect {
    fn facts(&self) -> &'static Facts;

    fn behaviour(&self) -> Behaviour;

    fn profiles(&self) -> &'static [BuiltInProfile];

    /// Of a heartbeat.
    fn mode(&self, custom_mode: u32) -> Mode;

    /// What its own manual calls a mode.
    fn mode_name(&self, custom_mode: u32) -> &'static str;

    /// The second and third parameters of the DO_SET_MODE that selects it.
    fn select(&self, mode: Mode) -> Option<[f32; 2]>;

    /// `healthy` is of its last SYS_STATUS.
    fn standing(&self, beat: &HEARTBEAT_DATA, healthy: Option<MavSysStatusSensor>) -> Standing;

    /// Its estimator's report, if this frame is one that the common set of messages lacks.
    fn estimator_status(&self, frame: &Frame) -> Option<ESTIMATOR_STATUS_DATA>;

    /// Whether a text tells of a failsafe, which a heartbeat may not show for another second.
    fn announces_failsafe(&self, text: &[u8]) -> bool;

    /// Whether a text says that the fence, though stored, is not in force.
    fn discards_fence(&self, text: &[u8]) -> bool;

    /// An integer parameter as the float field of PARAM_SET.
    fn pack(&self, integer: i32) -> f32;

    /// The integer in the float field of PARAM_VALUE.
    fn unpack(&self, field: f32) -> i32;

    /// What makes its Return climb to this height over its pad.
    fn return_height(&self, height_m: f64) -> Requirement;

    /// How long it takes to be down from this height, once its charge is critical.
    fn landing_s(&self, readings: Readings, height_m: f64) -> f64;

    /// What makes this charge critical, if a higher one is not.
    fn critical_charge(&self, readings: Readings, percent: f64) -> Vec<Requirement>;

    /// What it must have whatever its profile says: failsafes that do no harm, and usable values of the parameters that
    /// the methods below read. The list may grow with the readings.
    fn essentials(&self, readings: Readings) -> Vec<Requirement>;

    /// The setting that keeps a pilot's transmitter from taking it over.
    fn ignores_pilot(&self, readings: Readings) -> Option<String>;

    /// How long it waits for a silent ground station.
    fn link_loss_s(&self, readings: Readings) -> f64;

    fn failsafes(&self, readings: Readings) -> Failsafes;
}

pub struct Facts {
    pub name: &'static str,
    pub id: MavAutopilot,
    /// The mode in which preflight asks whether it would arm.
    pub ready_in: Mode,
    /// Otherwise a setpoint above it lifts it.
    pub takes_off_by_command: bool,
    /// It may drive a camera and a gimbal itself, and say nothing of them until it is asked.
    pub hides_payload: bool,
    /// The parameter and value with which it steadies a gimbal's servos itself. It then reports their angle to the body.
    pub servo_mount: (&'static str, i32),
    /// How far ahead of the reference a setpoint should be, in periods, and its velocity beyond that.
    pub setpoint_lead: f64,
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
pub struct Standing {
    /// A failsafe chose the mode.
    pub failsafe: bool,
    /// That failsafe is the geofence's, which may show only some heartbeats after its Hold.
    pub at_fence: bool,
    /// Disarmed, and its own checks would let it arm in this mode.
    pub ready: bool,
}

/// Each parameter's name, its stock or wanted value, the range that will do, and why.
pub(super) struct Essentials(pub &'static [(&'static str, Value, [f64; 2], &'static str)]);

pub struct BuiltInProfile {
    pub name: &'static str,
    pub indoor: bool,
    pub text: &'static str,
}

impl Essentials {
    pub fn requirements(&self) -> impl Iterator<Item = Requirement> {
        self.0.iter().map(|&(name, value, range, why)| Requirement::within(name, value, range, why))
    }

    /// Preflight does not pass without the reading, so the table's value only stands in until then.
    pub fn read(&self, readings: Readings, name: &str) -> f64 {
        let listed = || self.0.iter().find(|essential| essential.0 == name).map(|essential| essential.1);
        readings(name).or_else(listed).expect("only essential parameters are read").number()
    }
}

/// Both autopilots sink at one speed to about 10 m, and at another from there.
pub(super) fn descent_s(height_m: f64, high_mps: f64, low_mps: f64) -> f64 {
    const SLOW_BELOW_M: f64 = 10.0;
    /// It sinks at no less than this share of the speed that it is set to.
    const SLOWEST_SHARE: f64 = 0.85;
    /// Its stock speed. No more is counted on, whatever it is set to: it sinks into its own wash.
    const FASTEST_MPS: f64 = 1.5;
    /// To stop, and to feel for the ground.
    const ENDS_S: f64 = 6.0;
    let low_m = height_m.clamp(0.0, SLOW_BELOW_M);
    (height_m - low_m).max(0.0) / (SLOWEST_SHARE * high_mps.min(FASTEST_MPS)) + low_m / low_mps.min(high_mps) + ENDS_S
}

impl dyn Dialect {
    pub fn encode(&self, value: Value) -> (f32, MavParamType) {
        match value {
            Value::Integer(integer) => (self.pack(integer), MavParamType::MAV_PARAM_TYPE_INT32),
            Value::Real(real) => (real, MavParamType::MAV_PARAM_TYPE_REAL32),
        }
    }

    pub fn decode(&self, field: f32, kind: MavParamType) -> Value {
        if kind == MavParamType::MAV_PARAM_TYPE_REAL32 {
            Value::Real(field)
        } else {
            Value::Integer(self.unpack(field))
        }
    }
}
