//! A parameter's [`Value`], what is asked of it ([`Requirement`]), and the firmware [`Release`] that has it.

use std::fmt;

use serde::{Deserialize, Serialize};

pub(super) const NOT_A_NAME: &str = "is not a parameter name: 1 to 16 letters, digits and underscores";

/// A firmware's major and minor version.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Release(pub u8, pub u8);

/// What one parameter must be set to. Exactly one of `integer` and `real` gives its type and the value to write.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Requirement {
    pub name: String,
    pub integer: Option<i32>,
    pub real: Option<f32>,
    #[serde(default, with = "serde_yaml::with::singleton_map")]
    pub accept: Accept,
    /// The first release that has it.
    pub since: Option<Release>,
    /// The last release that has it.
    pub until: Option<Release>,
    /// Some builds of the firmware leave it out, and those pass.
    #[serde(default)]
    pub optional: bool,
    /// It is never written, because only the drone's owner can decide to change it. A wrong value is refused by name.
    #[serde(default)]
    pub manual: bool,
    /// A new value takes effect only after the autopilot has restarted.
    #[serde(default)]
    pub reboot: bool,
    pub why: String,
}

/// Which values pass besides the one that is written.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Accept {
    #[default]
    Exactly,
    /// Any value that has these bits set.
    Bits,
    /// Any value that agrees with it in the bits of this mask.
    Mask(i32),
    Between([f64; 2]),
    OneOf(Vec<i32>),
    /// The parameter is only read.
    Any,
}

/// A parameter's value, with its type.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Integer(i32),
    Real(f32),
}

impl Requirement {
    pub fn new(name: &str, value: Value, accept: Accept, why: &str) -> Self {
        let (integer, real) = match value {
            Value::Integer(value) => (Some(value), None),
            Value::Real(value) => (None, Some(value)),
        };
        let (name, why) = (name.into(), why.into());
        Self {
            name,
            integer,
            real,
            accept,
            since: None,
            until: None,
            optional: false,
            manual: false,
            reboot: false,
            why,
        }
    }

    /// Any value from `least` to `most` will do, and `value` is written over another.
    pub fn within(name: &str, value: Value, [least, most]: [f64; 2], why: &str) -> Self {
        Self::new(name, value, Accept::Between([least, most]), why)
    }

    pub fn value(&self) -> Value {
        self.integer.map_or(Value::Real(self.real.unwrap_or(f32::NAN)), Value::Integer)
    }

    /// The first of `values` is written over any that is not among them.
    pub(super) fn one_of(name: &str, values: &[i32], why: &str) -> Self {
        Self::new(name, Value::Integer(values[0]), Accept::OneOf(values.into()), why)
    }

    /// A parameter that is only read. `stock` is its value as the firmware ships.
    pub(super) fn read(name: &str, stock: Value) -> Self {
        Self::new(name, stock, Accept::Any, "The ground station predicts the drone's flight from it.")
    }

    pub(super) fn optional(self) -> Self {
        Self { optional: true, ..self }
    }

    pub(super) fn manual(self) -> Self {
        Self { manual: true, ..self }
    }

    pub fn applies_to(&self, release: Release) -> bool {
        self.since.is_none_or(|since| release >= since) && self.until.is_none_or(|until| release <= until)
    }

    /// Whether `ugs check --apply` can ever write it.
    pub fn is_writable(&self) -> bool {
        !self.manual && self.accept != Accept::Any
    }

    pub fn accepts(&self, found: Value) -> bool {
        match (&self.accept, self.value(), found) {
            (Accept::Any, ..) => true,
            (_, Value::Integer(_), Value::Real(_)) | (_, Value::Real(_), Value::Integer(_)) => false,
            (&Accept::Between([least, most]), ..) => (least as f32..=most as f32).contains(&(found.number() as f32)),
            (Accept::OneOf(values), _, Value::Integer(found)) => values.contains(&found),
            _ => self.correction(found) == found,
        }
    }

    /// What to write over `found`. Bits that the owner has set for other reasons stay.
    pub fn correction(&self, found: Value) -> Value {
        match (&self.accept, self.value(), found) {
            (Accept::Bits, Value::Integer(bits), Value::Integer(found)) => Value::Integer(bits | found),
            (Accept::Mask(mask), Value::Integer(bits), Value::Integer(found)) => {
                Value::Integer(bits & mask | found & !mask)
            }
            (_, wanted, _) => wanted,
        }
    }

    /// The values that would pass in place of `found`, in words.
    pub fn wanted(&self, found: Value) -> String {
        match &self.accept {
            Accept::Between([least, most]) if most.is_infinite() => format!("{} or more", *least as f32),
            Accept::Between([least, most]) if least.is_infinite() => format!("{} or less", *most as f32),
            Accept::Between([least, most]) if least < most => {
                format!("{} ({} to {} will do)", self.value(), *least as f32, *most as f32)
            }
            Accept::OneOf(values) => values.iter().map(i32::to_string).collect::<Vec<_>>().join(" or "),
            _ => self.correction(found).to_string(),
        }
    }

    /// What is wrong with a requirement that was read from a file, as words that follow the parameter's name.
    pub fn problem(&self) -> Option<&'static str> {
        if !is_parameter_name(&self.name) {
            Some(NOT_A_NAME)
        } else if self.integer.is_some() == self.real.is_some() {
            Some("needs one of `integer` and `real`")
        } else if matches!(self.accept, Accept::Bits | Accept::Mask(_) | Accept::OneOf(_)) && self.integer.is_none() {
            Some("has an `accept` that needs `integer`")
        } else if matches!(self.accept, Accept::Between(range) if !range.iter().all(|end| end.is_finite())) {
            Some("has an `accept` that is not finite")
        } else if !self.value().number().is_finite() || !self.accepts(self.value()) {
            Some("has a value that is not finite, or is outside its own `accept`")
        } else {
            None
        }
    }
}

pub(super) fn is_parameter_name(name: &str) -> bool {
    (1..=16).contains(&name.len()) && name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_')
}

impl Value {
    pub fn number(self) -> f64 {
        match self {
            Self::Integer(value) => value.into(),
            Self::Real(value) => value.into(),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Integer(value) => value.fmt(out),
            Self::Real(value) => value.fmt(out),
        }
    }
}

impl fmt::Display for Release {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}.{}", self.0, self.1)
    }
}

impl From<Release> for String {
    fn from(release: Release) -> Self {
        release.to_string()
    }
}

impl TryFrom<String> for Release {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.split_once('.')
            .and_then(|(major, minor)| Some(Self(major.parse().ok()?, minor.parse().ok()?)))
            .ok_or_else(|| format!("{text:?} is not a release such as \"1.16\""))
    }
}
