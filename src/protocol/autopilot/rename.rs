//! Follows parameters that a firmware release has renamed, or given another unit.
//!
//! The code names each parameter as ArduCopter 4.6 or PX4 1.16 does, and uses that release's unit. A profile lists each
//! [`Rename`] since then, and [`Renames`] translates between those names and the ones that one drone has.

use serde::{Deserialize, Serialize};

use super::parameter::{Accept, NOT_A_NAME, Release, Requirement, Value, is_parameter_name};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rename {
    pub from: String,
    pub to: String,
    /// The first release with the new name. Without it, every release of the profile has the new name.
    pub since: Option<Release>,
    /// The new value of what was 1, such as 0.01 from centimetres to metres.
    pub scale: Option<f64>,
    /// The new type. Without it the type stays, except that a scaled parameter is a real.
    #[serde(rename = "type")]
    pub kind: Option<NumberType>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NumberType {
    Integer,
    Real,
}

/// The renames that one release has.
#[derive(Debug, Clone, Default)]
pub struct Renames(Vec<Rename>);

impl Rename {
    /// What is wrong with a rename that was read from a file, as words that follow the parameter's name.
    pub fn problem(&self) -> Option<&'static str> {
        if !is_parameter_name(&self.from) {
            Some(NOT_A_NAME)
        } else if !is_parameter_name(&self.to) {
            Some("has a `to` that is not a parameter name")
        } else if !(1e-6..=1e6).contains(&self.scale()) {
            Some("has a `scale` that is not between 0.000001 and 1000000")
        } else {
            None
        }
    }

    fn scale(&self) -> f64 {
        self.scale.unwrap_or(1.0)
    }

    fn new_value(&self, old: Value) -> Value {
        let stays_integer = matches!(old, Value::Integer(_)) && self.scale() == 1.0;
        let number = old.number() * self.scale();
        match self.kind.map_or(stays_integer, |kind| kind == NumberType::Integer) {
            true => Value::Integer(number.round() as i32),
            false => Value::Real(number as f32),
        }
    }

    fn old_value(&self, new: Value) -> Value {
        if self.scale() == 1.0 { new } else { Value::Real((new.number() / self.scale()) as f32) }
    }
}

impl Renames {
    pub fn of(renames: &[Rename], release: Release) -> Self {
        Self(renames.iter().filter(|rename| rename.since.is_none_or(|since| release >= since)).cloned().collect())
    }

    fn find(&self, name: &str) -> Option<&Rename> {
        self.0.iter().find(|rename| rename.from == name)
    }

    /// The drone's name for a parameter.
    pub fn new_name<'a>(&'a self, name: &'a str) -> &'a str {
        self.find(name).map_or(name, |rename| &rename.to)
    }

    /// A value in the drone's unit and type.
    pub fn new_value(&self, name: &str, value: Value) -> Value {
        self.find(name).map_or(value, |rename| rename.new_value(value))
    }

    /// A parameter's value in the code's unit. `on_drone` looks values up by the drone's names.
    pub fn read(&self, name: &str, on_drone: impl Fn(&str) -> Option<Value>) -> Option<Value> {
        match self.find(name) {
            Some(rename) => on_drone(&rename.to).map(|value| rename.old_value(value)),
            None => on_drone(name),
        }
    }

    /// A requirement in the drone's name and unit.
    pub fn translate(&self, rule: Requirement) -> Requirement {
        let Some(rename) = self.find(&rule.name) else { return rule };
        let accept = match rule.accept.clone() {
            Accept::Between(range) => Accept::Between(range.map(|end| end * rename.scale())),
            accept => accept,
        };
        let Requirement { name, integer, real, accept, .. } =
            Requirement::new(&rename.to, rename.new_value(rule.value()), accept, "");
        Requirement { name, integer, real, accept, ..rule }
    }
}
