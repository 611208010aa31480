//! [`ParameterTable`]: a drone's parameter table, as MAVLink reads and writes it. It is the source of the drone's [`FirmwareSettings`].

mod ardupilot;
mod px4;

use ugs_mission::Profile;
use ugs_protocol::autopilot::Value::{self, Integer, Real};
use ugs_protocol::autopilot::{Autopilot, Requirement};
use ugs_protocol::wire::{Message, mav, text};

use super::settings::FirmwareSettings;

#[derive(Debug, Clone)]
pub struct ParameterTable {
    autopilot: Autopilot,
    table: Vec<(String, Value)>,
}

impl ParameterTable {
    /// As the drone ships, or as `ugs check --apply` leaves it. It has every parameter that the profile names.
    pub fn new(profile: &Profile, stock: bool) -> Self {
        let autopilot = profile.autopilot;
        let shipped = if autopilot == Autopilot::Px4 { px4::STOCK } else { ardupilot::STOCK };
        let mut parameters =
            Self { autopilot, table: shipped.iter().map(|&(name, value)| (name.into(), value)).collect() };
        for rule in &profile.parameters {
            if !stock || parameters.index(&rule.name).is_none() {
                parameters.define(&rule.name, rule.value());
            }
        }
        if !stock {
            let essentials = autopilot.essentials(&|name| Some(parameters.table[parameters.index(name)?].1));
            essentials.iter().for_each(|rule| parameters.correct(rule, profile));
        }
        parameters
    }

    fn define(&mut self, name: &str, value: Value) {
        match self.index(name) {
            Some(index) => self.table[index].1 = value,
            None => self.table.push((name.into(), value)),
        }
    }

    fn correct(&mut self, rule: &Requirement, profile: &Profile) {
        let named = profile.parameters.iter().any(|own| own.name == rule.name);
        if !named && self.index(&rule.name).is_some_and(|index| !rule.accepts(self.table[index].1)) {
            self.define(&rule.name, rule.value());
        }
    }

    pub fn settings(&self) -> FirmwareSettings {
        let number = |name: &str| self.table[self.index(name).expect("every stock parameter stays")].1.number();
        match self.autopilot {
            Autopilot::Px4 => px4::settings(number),
            Autopilot::ArduPilot => ardupilot::settings(number),
        }
    }

    pub fn read(&self, request: &mav::PARAM_REQUEST_READ_DATA) -> Option<Message> {
        self.value(usize::try_from(request.param_index).ok().or_else(|| self.index(&text(&request.param_id[..])))?)
    }

    pub fn list(&self) -> impl Iterator<Item = Message> {
        (0..self.table.len()).filter_map(|index| self.value(index))
    }

    /// There is no range check. In PX4 an integer is the float's raw bytes, and a wrong type changes nothing.
    /// ArduPilot casts, whatever the type.
    pub fn write(&mut self, request: &mav::PARAM_SET_DATA) -> Option<Message> {
        let index = self.index(&text(&request.param_id[..]))?;
        match (&mut self.table[index].1, request.param_type) {
            (Integer(value), _) if self.autopilot == Autopilot::ArduPilot => *value = request.param_value as i32,
            (Real(value), _) if self.autopilot == Autopilot::ArduPilot => *value = request.param_value,
            (Integer(value), mav::MavParamType::MAV_PARAM_TYPE_INT32) => *value = request.param_value.to_bits() as i32,
            (Real(value), mav::MavParamType::MAV_PARAM_TYPE_REAL32) => *value = request.param_value,
            _ => {}
        }
        self.value(index)
    }

    fn index(&self, name: &str) -> Option<usize> {
        self.table.iter().position(|(known, _)| known == name)
    }

    fn value(&self, index: usize) -> Option<Message> {
        let (name, value) = self.table.get(index)?;
        let (param_value, param_type) = match *value {
            Integer(value) if self.autopilot == Autopilot::ArduPilot => {
                (value as f32, mav::MavParamType::MAV_PARAM_TYPE_INT16)
            }
            Integer(value) => (f32::from_bits(value as u32), mav::MavParamType::MAV_PARAM_TYPE_INT32),
            Real(value) => (value, mav::MavParamType::MAV_PARAM_TYPE_REAL32),
        };
        Some(Message::PARAM_VALUE(mav::PARAM_VALUE_DATA {
            param_value,
            param_type,
            param_id: name.as_str().into(),
            param_index: index as u16,
            param_count: self.table.len() as u16,
        }))
    }
}
