//! [`LatLon`] is a position on the Earth, and the constants here define the WGS 84 ellipsoid that it refers to.

use std::fmt;

use serde::{Deserialize, Serialize};

pub const WGS84_EQUATOR_RADIUS_M: f64 = 6_378_137.0;
pub const WGS84_FLATTENING: f64 = 1.0 / 298.257_223_563;

/// Latitude and longitude in degrees, on WGS 84.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LatLon {
    pub lat: f64,
    pub lon: f64,
}

impl LatLon {
    /// From MAVLink's 1e-7 degrees. None for the zeros of a drone that has no position, and for what is not on Earth.
    pub fn from_e7(lat_e7: i32, lon_e7: i32) -> Option<Self> {
        let place = Self { lat: f64::from(lat_e7) / 1e7, lon: f64::from(lon_e7) / 1e7 };
        ((lat_e7, lon_e7) != (0, 0) && place.is_on_earth()).then_some(place)
    }

    pub fn is_on_earth(self) -> bool {
        self.lat.abs() <= 90.0 && self.lon.abs() <= 180.0
    }

    /// The position that was meant, if latitude and longitude were written in the wrong order.
    pub fn swapped(self) -> Self {
        Self { lat: self.lon, lon: self.lat }
    }
}

impl fmt::Display for LatLon {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "lat {:.6}, lon {:.6}", self.lat, self.lon)
    }
}
