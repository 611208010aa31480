//! A parameter's [`Value`], what is asked of it ([`Requirement`]), and the firmware [`Release`] that has it.

use std::fmt;

use serde::{Deserialize, Serialize};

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
    pub why: String,
}

/// Which values pass besides the one that is written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Accept {
    #[default]
    Exactly,
    /// Any value that has these bits set.
    Bits,
    Between([f64; 2]),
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
        Self { name: name.into(), integer, real, accept, since: None, why: why.into() }
    }

    /// Any value from `least` to `most` will do, and `value` is written over another.
    pub fn within(name: &str, value: Value, [least, most]: [f64; 2], why: &str) -> Self {
        Self::new(name, value, Accept::Between([least, most]), why)
    }

    pub fn value(&self) -> Value {
        self.integer.map_or(Value::Real(self.real.unwrap_or(f32::NAN)), Value::Integer)
    }

    pub fn accepts(&self, found: Value) -> bool {
        match (self.accept, self.value(), found) {
            (_, Value::Integer(_), Value::Real(_)) | (_, Value::Real(_), Value::Integer(_)) => false,
            (Accept::Bits, Value::Integer(bits), Value::Integer(found)) => found & bits == bits,
            (Accept::Between([least, most]), ..) => (least as f32..=most as f32).contains(&(found.number() as f32)),
            (_, wanted, found) => wanted == found,
        }
    }

    /// What to write over `found`. Bits that the owner has set for other reasons stay.
    pub fn correction(&self, found: Value) -> Value {
        match (self.accept, self.value(), found) {
            (Accept::Bits, Value::Integer(bits), Value::Integer(found)) => Value::Integer(bits | found),
            (_, wanted, _) => wanted,
        }
    }

    /// What is wrong with a requirement that was read from a file, as words that follow the parameter's name.
    pub fn problem(&self) -> Option<&'static str> {
        if !(1..=16).contains(&self.name.len()) || !self.name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_') {
            Some("is not a parameter name: 1 to 16 letters, digits and underscores")
        } else if self.integer.is_some() == self.real.is_some() {
            Some("needs one of `integer` and `real`")
        } else if self.accept == Accept::Bits && self.integer.is_none() {
            Some("has `accept: bits`, which needs `integer`")
        } else if !self.value().number().is_finite() || !self.accepts(self.value()) {
            Some("has a value that is not finite, or is outside its own `accept`")
        } else {
            None
        }
    }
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
