//! The `last_seen` section: where and when the person sought was last seen. It is for people only, and no plan or
//! verdict depends on it.

use serde::{Deserialize, Serialize};
use ugs_base::error::Result;

use crate::place::Place;
use crate::yaml::Yaml;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LastSeen {
    /// None stands for the area's middle.
    pub at: Option<Place>,
    /// As RFC 3339.
    time: Option<String>,
}

impl LastSeen {
    pub(crate) fn checked(self, source: &Yaml) -> Result<Self> {
        if self.time.is_some() && self.time_us().is_none() {
            let remedy = "Write it with its zone, such as 2027-01-04T14:30:00Z or 2027-01-04T15:30:00+01:00.";
            return Err(source.error("last_seen.time", "this is not a time", remedy));
        } else if matches!(self.at, Some(Place::Geo(place)) if !place.is_on_earth()) {
            return Err(source.error("last_seen.at", "this is not on Earth", "Give a latitude and a longitude."));
        } else if matches!(self.at, Some(Place::Local { x, y }) if !x.hypot(y).is_finite()) {
            return Err(source.error("last_seen.at", "this is not a place", "Give metres from `area.origin`."));
        }
        Ok(self)
    }

    /// In microseconds since 1970.
    pub fn time_us(&self) -> Option<u64> {
        self.time.as_ref()?.parse::<jiff::Timestamp>().ok()?.as_microsecond().try_into().ok()
    }
}
