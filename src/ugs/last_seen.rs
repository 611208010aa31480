//! [`Reach`]: how far the person sought can have gone since they were last seen, and how much of that a search covers.

use std::f64::consts::TAU;
use std::time::{SystemTime, UNIX_EPOCH};

use geo::{Area, BooleanOps, Centroid, MultiPolygon};
use serde::Serialize;
use ugs_base::geometry::{Point, from_coord, polygon};
use ugs_base::text::timestamp;
use ugs_maps::Environment;
use ugs_mission::{Mission, Place};

/// What search planners take for a walker on rough ground. It stands in where the mission gives no speed.
const WALKER_MPS: f64 = 0.9;
/// Someone who cannot move is still looked for this far round the place.
const MIN_REACH_M: f64 = 1.0;
const CIRCLE_SIDES: u16 = 360;
/// A month.
const LONGEST_AGO_MIN: f64 = 43_200.0;

/// `Reach` in page/types.js.
#[derive(Serialize)]
pub struct Reach {
    minutes_ago: f64,
    speed_mps: f64,
    pub reach_m: f64,
    lat: f64,
    lon: f64,
    /// The share of the circle of that radius which is searched.
    covered_share: f64,
    pub in_words: String,
}

/// The computer's clock, in microseconds since 1970.
pub fn now_us() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_micros() as u64)
}

/// The value of `last_seen.time` for so many minutes ago. The error says what is allowed.
pub fn time_of(minutes_ago: f64) -> Result<String, String> {
    let time =
        (0.0..=LONGEST_AGO_MIN).contains(&minutes_ago).then(|| now_us().saturating_sub((60e6 * minutes_ago) as u64));
    time.map(timestamp).ok_or(format!("give minutes from 0 to {LONGEST_AGO_MIN}, without a unit"))
}

/// How far a target of this speed, or else a walker, gets in a straight line.
pub fn reach_m(speed_mps: Option<f64>, minutes: f64) -> f64 {
    (speed_mps.unwrap_or(WALKER_MPS) * 60.0 * minutes).round().max(MIN_REACH_M)
}

impl Reach {
    /// As it is now. None unless the mission has `last_seen.time`.
    pub fn of(mission: &Mission, environment: &Environment, searched: &MultiPolygon) -> Option<Self> {
        let minutes_ago = (now_us().saturating_sub(mission.last_seen.time_us()?) as f64 / 60e6).round();
        let centre = match mission.last_seen.at {
            Some(Place::Geo(place)) => environment.frame.to_local(place),
            Some(Place::Local { x, y }) => Point::new(x, y),
            None => from_coord(environment.filled_outlines().centroid()?.0),
        };
        let (speed_mps, place) = (mission.target.speed_mps, environment.frame.to_geo(centre));
        let reach_m = reach_m(speed_mps, minutes_ago);
        let corner = |side| centre + reach_m * Point::from_angle(TAU * f64::from(side) / f64::from(CIRCLE_SIDES));
        let circle = polygon(&Vec::from_iter((0..CIRCLE_SIDES).map(corner)));
        // The clipper's precision is a share of the larger shape, so a circle round all of the ground is not clipped.
        let holds_all = geo::CoordsIter::coords_iter(searched).all(|at| from_coord(at).distance(centre) < reach_m);
        let covered_m2 =
            if holds_all { searched.unsigned_area() } else { searched.intersection(&circle).unsigned_area() };
        let covered_share = (covered_m2 / circle.unsigned_area()).min(1.0);
        let who = speed_mps.map_or(format!("a walker at {WALKER_MPS} m/s"), |it| format!("someone at {it} m/s"));
        let from =
            if mission.last_seen.at.is_some() { mission.coordinates.format(place) } else { "the area's middle".into() };
        let covered = match 100.0 * covered_share {
            99.99.. => "all".into(),
            0.0 => "none".into(),
            ..1.0 => "under 1 %".into(),
            percent => format!("{} %", percent.round().min(99.0)),
        };
        let in_words = format!(
            "{minutes_ago} min after they were seen, {who} can be {reach_m} m from {from}. The search covers {covered} of that ground."
        );
        let speed_mps = speed_mps.unwrap_or(WALKER_MPS);
        Some(Self { minutes_ago, speed_mps, reach_m, lat: place.lat, lon: place.lon, covered_share, in_words })
    }
}
