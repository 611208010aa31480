//! [`ParameterTable`]: a drone's parameter table, as MAVLink reads and writes it. It is the source of the drone's [`FirmwareSettings`].

mod ardupilot;
mod px4;

use ugs_mission::Profile;
use ugs_protocol::autopilot::Value::{self, Integer, Real};
use ugs_protocol::autopilot::{Autopilot, FlightEnvelope, FlightNeeds, Release, Renames};
use ugs_protocol::wire::{Message, mav, text};

use super::settings::FirmwareSettings;

/// A rehearsal assumes that the owner has widened the drone's own fences as far as the plan needs.
const ROOM_FOR_ANY_PLAN: FlightEnvelope = FlightEnvelope { radius_m: 1e5, top_m: 1e4, bottom_m: -1e4 };

#[derive(Debug, Clone)]
pub struct ParameterTable {
    autopilot: Autopilot,
    release: Release,
    renames: Renames,
    /// By the names and in the units of its release.
    table: Vec<(String, Value)>,
}

impl ParameterTable {
    /// As the drone ships, or as `ugs check --apply` leaves it. It has every parameter that the profile names. It runs
    /// the release that was measured, or else the nearest one that the profile supports.
    pub fn new(profile: &Profile, stock: bool, needs: &FlightNeeds) -> Self {
        let autopilot = profile.autopilot;
        let (shipped, measured) =
            if autopilot == Autopilot::Px4 { (px4::STOCK, Release(1, 16)) } else { (ardupilot::STOCK, Release(4, 6)) };
        let release = measured.clamp(profile.firmware.oldest, profile.firmware.newest);
        let renames = Renames::of(&profile.renamed, release);
        let renamed = |&(name, value)| (renames.new_name(name).into(), renames.new_value(name, value));
        let table = shipped.iter().map(renamed).collect();
        let mut parameters = Self { autopilot, release, renames, table };
        let readings = |name: &str| parameters.get(name);
        let mut rules: Vec<_> =
            profile.parameters.iter().filter_map(|rule| autopilot.keep_protection(rule, &readings)).collect();
        if !stock {
            rules.extend(autopilot.fence_limits(&readings, ROOM_FOR_ANY_PLAN));
        }
        // The first rule for each name counts, so those that only read a parameter come last.
        rules.extend(autopilot.essentials(&readings, needs));
        rules.retain(|rule| rule.applies_to(release));
        let mut seen = std::collections::BTreeSet::new();
        for rule in rules.into_iter().filter(|rule| seen.insert(rule.name.clone())) {
            let rule = parameters.renames.translate(rule);
            match parameters.index(&rule.name).map(|index| parameters.table[index].1) {
                None if !rule.optional => parameters.define(&rule.name, rule.value()),
                Some(found) if !stock && !rule.accepts(found) => parameters.define(&rule.name, rule.correction(found)),
                _ => {}
            }
        }
        parameters
    }

    /// As AUTOPILOT_VERSION gives it: ArduCopter's patch 2 or PX4's patch 1, and an official release.
    pub fn firmware_version(&self) -> u32 {
        let patch = if self.autopilot == Autopilot::Px4 { 1 } else { 2 };
        u32::from_be_bytes([self.release.0, self.release.1, patch, 0xFF])
    }

    /// By the name and in the unit of the release that was measured.
    fn get(&self, name: &str) -> Option<Value> {
        self.renames.read(name, |name| Some(self.table[self.index(name)?].1))
    }

    pub fn define(&mut self, name: &str, value: Value) {
        match self.index(name) {
            Some(index) => self.table[index].1 = value,
            None => self.table.push((name.into(), value)),
        }
    }

    /// Whether its height follows its barometer and not its satellite receiver. ArduPilot's does as it ships.
    pub fn has_barometric_height(&self) -> bool {
        let number = |name: &str| self.get(name).map(|value| value.number());
        match self.autopilot {
            Autopilot::Px4 => number("EKF2_HGT_REF") == Some(0.0),
            Autopilot::ArduPilot => number("EK3_SRC1_POSZ").is_none_or(|source| source == 1.0),
        }
    }

    pub fn settings(&self) -> FirmwareSettings {
        let number = |name: &str| self.get(name).expect("every stock parameter stays").number();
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
