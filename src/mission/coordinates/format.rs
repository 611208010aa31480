//! [`CoordinateFormat`] names the notations in which a position can be written.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CoordinateFormat {
    #[default]
    Degrees,
    DegreesMinutes,
    /// The US National Grid is the same.
    #[serde(alias = "usng")]
    Mgrs,
    Utm,
}
