//! [`Parameters`]: a drone's table as MAVLink sees it, and the [`Settings`] that its flight code reads from it.

use crate::autopilot::Value::{self, Integer, Real};
use crate::wire::{Message, mav, text};

/// As PX4 v1.16 ships.
const STOCK: &[(&str, Value)] = &[
    ("BAT_CRIT_THR", Real(0.07)),
    ("BAT_EMERGEN_THR", Real(0.05)),
    ("BAT_LOW_THR", Real(0.15)),
    ("COM_DISARM_LAND", Real(2.0)),
    ("COM_DISARM_PRFLT", Real(10.0)),
    ("COM_DLL_EXCEPT", Integer(0)),
    ("COM_DL_LOSS_T", Integer(10)),
    ("COM_FAIL_ACT_T", Real(5.0)),
    ("COM_FLTT_LOW_ACT", Integer(3)),
    ("COM_LOW_BAT_ACT", Integer(0)),
    ("COM_OBL_RC_ACT", Integer(0)),
    ("COM_OF_LOSS_T", Real(1.0)),
    ("COM_RCL_EXCEPT", Integer(0)),
    ("COM_RC_IN_MODE", Integer(3)),
    ("COM_RC_OVERRIDE", Integer(1)),
    ("GF_ACTION", Integer(2)),
    ("GF_MAX_HOR_DIST", Real(0.0)),
    ("GF_MAX_VER_DIST", Real(0.0)),
    ("MAV_0_RATE", Integer(1200)),
    ("MIS_TAKEOFF_ALT", Real(2.5)),
    ("NAV_DLL_ACT", Integer(0)),
    ("NAV_RCL_ACT", Integer(2)),
    ("RTL_CONE_ANG", Integer(45)),
    ("RTL_LAND_DELAY", Real(0.0)),
    ("RTL_RETURN_ALT", Real(30.0)),
    ("RTL_TYPE", Integer(0)),
];

#[derive(Debug, Clone)]
pub struct Parameters(Vec<(String, Value)>);

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub low_percent: f64,
    pub critical_percent: f64,
    pub emergency_percent: f64,
    pub disarm_landed_s: f64,
    pub disarm_idle_s: f64,
    pub data_link_loss_s: f64,
    pub offboard_loss_s: f64,
    pub hold_first_s: f64,
    pub battery_action: i32,
    pub offboard_loss_action: i32,
    pub data_link_action: i32,
    pub data_link_exceptions: i32,
    pub sticks_loss_action: i32,
    pub sticks_loss_exceptions: i32,
    pub fence_action: i32,
    pub fence_radius_m: f64,
    pub fence_height_m: f64,
    pub stream_cap_bytes_per_s: f64,
    pub takeoff_height_m: f64,
    pub return_cone_deg: f64,
    pub return_height_m: f64,
    pub lands_after_return: bool,
}

impl Parameters {
    pub fn stock() -> Self {
        Self(STOCK.iter().map(|&(name, value)| (name.into(), value)).collect())
    }

    /// Adds the parameter if it is new, so that a profile may name any.
    pub fn define(&mut self, name: &str, value: Value) {
        match self.index(name) {
            Some(index) => self.0[index].1 = value,
            None => self.0.push((name.into(), value)),
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.index(name).is_some()
    }

    pub fn settings(&self) -> Settings {
        let number = |name| self.0[self.index(name).expect("every stock parameter stays in the table")].1.number();
        Settings {
            low_percent: number("BAT_LOW_THR") * 100.0,
            critical_percent: number("BAT_CRIT_THR") * 100.0,
            emergency_percent: number("BAT_EMERGEN_THR") * 100.0,
            disarm_landed_s: number("COM_DISARM_LAND"),
            disarm_idle_s: number("COM_DISARM_PRFLT"),
            data_link_loss_s: number("COM_DL_LOSS_T"),
            offboard_loss_s: number("COM_OF_LOSS_T"),
            hold_first_s: number("COM_FAIL_ACT_T"),
            battery_action: number("COM_LOW_BAT_ACT") as i32,
            offboard_loss_action: number("COM_OBL_RC_ACT") as i32,
            data_link_action: number("NAV_DLL_ACT") as i32,
            data_link_exceptions: number("COM_DLL_EXCEPT") as i32,
            sticks_loss_action: number("NAV_RCL_ACT") as i32,
            sticks_loss_exceptions: number("COM_RCL_EXCEPT") as i32,
            fence_action: number("GF_ACTION") as i32,
            fence_radius_m: number("GF_MAX_HOR_DIST"),
            fence_height_m: number("GF_MAX_VER_DIST"),
            stream_cap_bytes_per_s: number("MAV_0_RATE"),
            takeoff_height_m: number("MIS_TAKEOFF_ALT"),
            return_cone_deg: number("RTL_CONE_ANG"),
            return_height_m: number("RTL_RETURN_ALT"),
            lands_after_return: number("RTL_LAND_DELAY") >= 0.0,
        }
    }

    pub fn read(&self, request: &mav::PARAM_REQUEST_READ_DATA) -> Option<Message> {
        self.value(usize::try_from(request.param_index).ok().or_else(|| self.index(&text(&request.param_id[..])))?)
    }

    pub fn list(&self) -> impl Iterator<Item = Message> {
        (0..self.0.len()).filter_map(|index| self.value(index))
    }

    /// There is no range check, an integer is the float's raw bytes, and a wrong type changes nothing.
    pub fn write(&mut self, request: &mav::PARAM_SET_DATA) -> Option<Message> {
        let index = self.index(&text(&request.param_id[..]))?;
        match (&mut self.0[index].1, request.param_type) {
            (Integer(value), mav::MavParamType::MAV_PARAM_TYPE_INT32) => *value = request.param_value.to_bits() as i32,
            (Real(value), mav::MavParamType::MAV_PARAM_TYPE_REAL32) => *value = request.param_value,
            _ => {}
        }
        self.value(index)
    }

    fn index(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|(known, _)| known == name)
    }

    fn value(&self, index: usize) -> Option<Message> {
        let (name, value) = self.0.get(index)?;
        let (param_value, param_type) = match *value {
            Integer(value) => (f32::from_bits(value as u32), mav::MavParamType::MAV_PARAM_TYPE_INT32),
            Real(value) => (value, mav::MavParamType::MAV_PARAM_TYPE_REAL32),
        };
        Some(Message::PARAM_VALUE(mav::PARAM_VALUE_DATA {
            param_value,
            param_type,
            param_id: name.as_str().into(),
            param_index: index as u16,
            param_count: self.0.len() as u16,
        }))
    }
}
