//! Reads mission files and firmware profiles into checked values. [`Mission`] is the result. The [`text`] and [`yaml`]
//! modules also serve every other crate that reads a file which a user wrote.

mod checks;
pub mod coordinates;
pub mod edit;
mod fleet_sensors;
mod last_seen;
mod lat_lon;
mod load;
mod mission;
mod place;
mod position_error;
pub mod profile;
mod profiles;
mod sections;
mod sensor;
mod sensor_keys;
mod share;
#[cfg(test)]
mod tests;
pub mod text;
pub mod yaml;

pub use self::checks::MAX_OBSTACLE_HEIGHT_M;
pub use self::coordinates::CoordinateFormat;
pub use self::last_seen::LastSeen;
pub use self::lat_lon::{LatLon, WGS84_EQUATOR_RADIUS_M, WGS84_FLATTENING};
pub use self::mission::Mission;
pub use self::place::{Outline, Place};
pub use self::position_error::{Barometers, PositionError, Receivers};
pub use self::profile::Profile;
pub use self::sections::*;
pub use self::sensor::{Band, Camera, Confirm, Mount, Sensor};
pub use self::sensor_keys::{BUILT_IN_CAMERAS, BuiltInCamera};
pub use self::share::ShareSettings;
