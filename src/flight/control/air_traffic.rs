//! [`AirTraffic`] follows the other aircraft that ADS-B receivers report, and raises an alarm for one that comes near.
//!
//! Each aircraft is extrapolated along a straight line to its closest approach. Whatever a report leaves out counts
//! against it: without a height it may be at any, and without a course it may be coming straight at the search.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, nearest_on_segment, ring_points};
use ugs_maps::LatLon;
use ugs_protocol::wire::mav::{ADSB_VEHICLE_DATA, AdsbEmitterType, AdsbFlags};
use ugs_protocol::wire::{self, Frame, Message};

use super::active_plan::Site;
use super::event::{Event, EventKind};
use super::time::elapsed_s;
use crate::vehicle::Fleet;

/// An aircraft is near within these distances of the search. They widen the usual well-clear volume of small drones,
/// 600 m by 75 m, for its turns and because it reports a pressure altitude, which the weather moves by 200 m and more.
const NEAR_ACROSS_M: f64 = 1000.0;
const NEAR_ABOVE_M: f64 = 400.0;
/// The alarm comes this long before the aircraft is near, which is about what an abort needs to begin to tell.
const WARNING_S: f64 = 90.0;
/// The speed that is assumed for an aircraft that reports none: a helicopter's.
const USUAL_SPEED_MPS: f64 = 60.0;
/// An aircraft is forgotten when nothing has been heard of it for this long. Its alarm outlasts its cause as long.
const FORGET_S: f64 = 30.0;
/// An unmanned aircraft this near to one of our drones is that drone's own transponder.
const OWN_M: f64 = 50.0;
/// When more are heard, the farthest that raises no alarm is dropped.
const MAX_AIRCRAFT: usize = 50;

/// An aircraft that is not of the fleet, as last reported.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct OtherAircraft {
    /// Its call sign, or else its ICAO address in hexadecimal.
    pub name: String,
    pub at: Point,
    /// Its height over the pads.
    pub height_m: Option<f64>,
    /// Its velocity east and north.
    pub velocity: Option<Point>,
    /// Where it is and when it may be here, in plain words, while it is near or coming.
    pub alarm: Option<String>,
}

struct TrackedAircraft {
    shown: OtherAircraft,
    heard_us: u64,
    /// When a report last showed it near or coming.
    alarmed_us: Option<u64>,
}

pub struct AirTraffic {
    /// The circle round the search's outline.
    centre: Point,
    radius_m: f64,
    /// By ICAO address.
    aircraft: BTreeMap<u32, TrackedAircraft>,
}

impl AirTraffic {
    pub fn new(site: &Site) -> Self {
        let corners = ring_points(site.environment.outline.exterior());
        let (least, most) = corners.iter().fold((Point::MAX, Point::MIN), |(a, b), &at| (a.min(at), b.max(at)));
        let centre = least.midpoint(most);
        let radius_m = corners.iter().map(|corner| corner.distance(centre)).fold(0.0, f64::max);
        Self { centre, radius_m, aircraft: BTreeMap::new() }
    }

    /// The aircraft that have been heard lately.
    pub fn shown(&self, t_us: u64) -> Vec<OtherAircraft> {
        let recent = self.aircraft.values().filter(|tracked| elapsed_s(tracked.heard_us, t_us) < FORGET_S);
        recent.map(|tracked| tracked.shown.clone()).collect()
    }

    /// Takes a frame from any system, since a receiver may stand on the ground. Returns the event of a new alarm.
    pub fn hear(&mut self, t_us: u64, frame: &Frame, site: &Site, fleet: &Fleet) -> Option<Event> {
        let Some(Message::ADSB_VEHICLE(report)) = &frame.message else { return None };
        let mut shown = read(report, site, fleet)?;
        self.aircraft.retain(|_, tracked| elapsed_s(tracked.heard_us, t_us) < FORGET_S);
        let alarmed_us = self.aircraft.get(&report.ICAO_address).and_then(|tracked| tracked.alarmed_us);
        let alarmed_us = alarmed_us.filter(|&at_us| elapsed_s(at_us, t_us) < FORGET_S);
        let is_threat = self.is_threat(&shown, f64::from(report.ver_velocity) / 100.0, site, fleet);
        shown.alarm = (is_threat || alarmed_us.is_some()).then(|| self.describe(&shown));
        let why = shown.alarm.clone().filter(|_| alarmed_us.is_none());
        let event = why.map(|why| Event { at: Some(shown.at), ..Event::new(t_us, EventKind::AirTraffic, None, why) });
        let alarmed_us = is_threat.then_some(t_us).or(alarmed_us);
        self.aircraft.insert(report.ICAO_address, TrackedAircraft { shown, heard_us: t_us, alarmed_us });
        if self.aircraft.len() <= MAX_AIRCRAFT {
            return event;
        }
        let rank = |it: &TrackedAircraft| (it.alarmed_us.is_none(), it.shown.at.distance(self.centre) as u64);
        let (&dropped, _) = self.aircraft.iter().max_by_key(|(_, tracked)| rank(tracked))?;
        self.aircraft.remove(&dropped);
        event.filter(|_| dropped != report.ICAO_address)
    }

    /// Whether it is near the search or any drone, or will be within the warning time.
    fn is_threat(&self, other: &OtherAircraft, climb_mps: f64, site: &Site, fleet: &Fleet) -> bool {
        let fixes = || fleet.iter().filter_map(|vehicle| vehicle.telemetry().fix);
        let top_m = fixes().map(|fix| fix.over_home_m).fold(site.mission.flight.ceiling_m, f64::max);
        let is_low =
            other.height_m.is_none_or(|height_m| height_m + climb_mps.min(0.0) * WARNING_S < top_m + NEAR_ABOVE_M);
        let closest_m = |to: Point| match other.velocity {
            Some(velocity) => nearest_on_segment(to, other.at, other.at + velocity * WARNING_S).distance(to),
            None => other.at.distance(to) - USUAL_SPEED_MPS * WARNING_S,
        };
        is_low
            && fixes().map(|fix| closest_m(fix.at)).fold(closest_m(self.centre) - self.radius_m, f64::min)
                < NEAR_ACROSS_M
    }

    fn describe(&self, other: &OtherAircraft) -> String {
        const SIDES: [&str; 8] =
            ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
        let away = other.at - self.centre;
        let side = SIDES[(away.x.atan2(away.y).to_degrees() / 45.0).round().rem_euclid(8.0) as usize % 8];
        let height = other.height_m.map_or("at an unknown height".into(), |up_m| {
            format!("about {:.0} m up", (up_m / 10.0).round().max(0.0) * 10.0)
        });
        let course = match other.velocity.map(|velocity| -away.dot(velocity) / velocity.length_squared()) {
            Some(nearest_s) if (0.0..=600.0).contains(&nearest_s) => format!(", and nearest in {nearest_s:.0} s"),
            Some(nearest_s) if nearest_s < 0.0 => ", and moving away".into(),
            _ => String::new(),
        };
        format!("aircraft {} is {:.1} km to the {side}, {height}{course}", other.name, away.length() / 1e3)
    }
}

/// None for a report without a place, and for what is no other aircraft.
fn read(report: &ADSB_VEHICLE_DATA, site: &Site, fleet: &Fleet) -> Option<OtherAircraft> {
    use AdsbEmitterType::*;
    let has = |flags| report.flags.contains(flags);
    let place = LatLon::from_e7(report.lat, report.lon).filter(|_| has(AdsbFlags::ADSB_FLAGS_VALID_COORDS))?;
    let at = site.environment.frame.to_local(place);
    let fixes = || fleet.iter().filter_map(|vehicle| vehicle.telemetry().fix);
    let is_no_other = match report.emitter_type {
        ADSB_EMITTER_TYPE_EMERGENCY_SURFACE | ADSB_EMITTER_TYPE_SERVICE_SURFACE | ADSB_EMITTER_TYPE_POINT_OBSTACLE => {
            true
        }
        ADSB_EMITTER_TYPE_UAV => fixes().any(|fix| fix.at.distance(at) < OWN_M),
        _ => false,
    };
    (at.is_finite() && !is_no_other).then_some(())?;
    let pads_amsl_m = fixes().map(|fix| fix.amsl_m - fix.over_home_m).reduce(f64::max);
    let amsl_m = has(AdsbFlags::ADSB_FLAGS_VALID_ALTITUDE).then(|| f64::from(report.altitude) / 1e3);
    let course = Point::from_angle((90.0 - f64::from(report.heading) / 100.0).to_radians());
    let has_velocity = has(AdsbFlags::ADSB_FLAGS_VALID_HEADING | AdsbFlags::ADSB_FLAGS_VALID_VELOCITY);
    let call_sign: String = wire::text(&report.callsign[..]).chars().filter(char::is_ascii_alphanumeric).collect();
    let is_named = has(AdsbFlags::ADSB_FLAGS_VALID_CALLSIGN) && !call_sign.is_empty();
    Some(OtherAircraft {
        name: if is_named { call_sign } else { format!("{:06X}", report.ICAO_address) },
        at,
        height_m: amsl_m.zip(pads_amsl_m).map(|(amsl_m, pads_amsl_m)| amsl_m - pads_amsl_m),
        velocity: has_velocity.then(|| course * f64::from(report.hor_velocity) / 100.0),
        alarm: None,
    })
}
