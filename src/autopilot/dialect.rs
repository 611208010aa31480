//! [`Dialect`]: what one autopilot means by the MAVLink that all of them speak.

use super::{Behaviour, Failsafes, Mode, Requirement, Value};
use crate::wire::mav::{MavAutopilot, MavParamType};

/// The value of a drone's parameter, if it has told it.
pub type Readings<'a> = &'a dyn Fn(&str) -> Option<Value>;

pub trait Dialect {
    fn facts(&self) -> &'static Facts;

    fn behaviour(&self) -> Behaviour;

    fn profiles(&self) -> &'static [BuiltInProfile];

    /// Of a heartbeat.
    fn mode(&self, custom_mode: u32) -> Mode;

    /// The second and third parameters of the DO_SET_MODE that selects it.
    fn select(&self, mode: Mode) -> Option<[f32; 2]>;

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

    /// How long it waits for a silent ground station. The readings are of [`Facts::consulted`].
    fn link_loss_s(&self, readings: Readings) -> f64;

    fn failsafes(&self, readings: Readings) -> Failsafes;
}

pub struct Facts {
    pub name: &'static str,
    pub id: MavAutopilot,
    /// The mode in which preflight asks whether it would arm.
    pub ready_in: Mode,
    /// Parameters that preflight reads besides the profile's.
    pub consulted: &'static [&'static str],
    /// The message in which its estimator reports.
    pub estimator_stream: u32,
    /// Its periodic messages that a search has no use for.
    pub unwanted_streams: &'static [u32],
    /// The parameter that holds its system id, for remedies.
    pub system_id: &'static str,
    /// The parameter that gives it a battery gauge, for remedies.
    pub battery_source: &'static str,
    /// What to do when too few of its reports arrive.
    pub poor_link_remedy: &'static str,
}

pub struct BuiltInProfile {
    pub name: &'static str,
    pub indoor: bool,
    pub text: &'static str,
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
