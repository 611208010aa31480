//! [`FleetOptions`] are the options of `ugs init` that describe the fleet, its camera and the target, whatever the area is.

use clap::builder::{PossibleValue, PossibleValuesParser};
use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_mission::{BUILT_IN_CAMERAS, edit};
use ugs_protocol::wire::Address;

use crate::last_seen;

/// The flight speed that is set when a target's speed is given. It is the built-in profiles' limit, since the quicker a
/// small fleet flies, the quicker the target that it can beat.
const CROSSOVER_SPEED_MPS: u8 = 8;

#[derive(clap::Args)]
pub struct FleetOptions {
    /// How many drones there are, or their MAVLink system ids, such as 1,2,5
    #[arg(long, value_name = "N|IDS", value_delimiter = ',', value_parser = clap::value_parser!(u8).range(1..=254))]
    drones: Vec<u8>,
    /// The drones' camera
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = camera_names())]
    camera: Option<String>,
    /// Where the drones are heard, such as serial:/dev/ttyUSB0:57600; may be given again
    #[arg(long, value_name = "ADDRESS")]
    link: Vec<Address>,
    /// The flying time on one battery
    #[arg(long, value_name = "MINUTES", value_parser = finite)]
    endurance_min: Option<f64>,
    /// The quickest that the person sought can move; few drones can only search for a slow one
    #[arg(long, value_name = "M/S", value_parser = finite)]
    target_speed_mps: Option<f64>,
    /// How long ago the person was seen at the PLACE, or else in the area's middle; it says how far they can be
    #[arg(long, value_name = "MINUTES", value_parser = minutes_ago, allow_negative_numbers = true)]
    last_seen_min: Option<f64>,
}

impl FleetOptions {
    /// How far the person can have gone, if the time since they were seen is given.
    pub fn reach_m(&self) -> Option<f64> {
        Some(last_seen::reach_m(self.target_speed_mps, self.last_seen_min?.round()))
    }

    /// Sets the given options in a mission's text. `is_outdoor_draft` says that the flight's values are the template's,
    /// and so are free to change. `place` is the one that the search is around, if it is a circle.
    pub fn write_into(&self, mission: String, is_outdoor_draft: bool, place: Option<&str>) -> Result<String> {
        // It replaces the whole of an example's sensor or an indoor one, and only the name in the template's.
        let camera = self.camera.as_ref().map(|name| name.to_lowercase());
        let keys = [
            if is_outdoor_draft {
                ("sensor.camera", json!(camera))
            } else {
                ("sensor", json!(camera.map(|name| json!({"camera": name}))))
            },
            ("fleet.drones", if let [count] = self.drones[..] { json!(count) } else { json!(self.drones) }),
            ("fleet.links", json!(self.link)),
            ("fleet.endurance_min", json!(self.endurance_min)),
            ("target.speed_mps", json!(self.target_speed_mps)),
            ("last_seen.time", json!(self.last_seen_min.and_then(|minutes| last_seen::time_of(minutes).ok()))),
            ("last_seen.at", json!(self.last_seen_min.and(place))),
            (
                "flight.speed_mps",
                json!(self.target_speed_mps.filter(|_| is_outdoor_draft).map(|_| CROSSOVER_SPEED_MPS)),
            ),
        ];
        let mut given = keys.iter().filter(|(_, value)| !value.is_null() && *value != Value::Array(Vec::new()));
        given.try_fold(mission, |text, (key, value)| edit::set(&text, key, value)).map_err(Error::BadInput)
    }
}

fn camera_names() -> PossibleValuesParser {
    PossibleValuesParser::new(
        BUILT_IN_CAMERAS.iter().map(|it| PossibleValue::new(it.name.as_str()).help(it.title.as_str())),
    )
}

fn minutes_ago(text: &str) -> std::result::Result<f64, String> {
    let minutes = finite(text)?;
    last_seen::time_of(minutes).map(|_| minutes)
}

pub fn finite(text: &str) -> std::result::Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("give a number, without a unit")
}
