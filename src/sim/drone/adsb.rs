//! A [`Drone`]'s ADS-B receiver, and the aircraft that it hears. PX4 passes each report on; ArduPilot only when asked.

use mavlink::MessageData;
use ugs_base::geometry::Point;
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::{ADSB_VEHICLE_DATA, AdsbEmitterType, AdsbFlags};

use super::Drone;
use crate::step::STEP_S;

/// The aircraft appears this long before it passes, and is out of range as long after.
const APPROACH_S: f64 = 120.0;
/// It flies this high over the drone's pad.
const HEIGHT_M: f64 = 150.0;

/// An aircraft on a straight course.
#[derive(Debug, Clone, Copy)]
pub struct PassingAircraft {
    nearest: Point,
    nearest_s: f64,
    speed_mps: f64,
    heading_deg: f64,
}

impl PassingAircraft {
    /// One that comes from `from_deg`, and passes the map's origin at `distance_m`.
    pub fn new(now_s: f64, distance_m: f64, speed_mps: f64, from_deg: f64) -> Self {
        let heading_deg = (from_deg + 180.0) % 360.0;
        Self { nearest: course(heading_deg).perp() * distance_m, nearest_s: now_s + APPROACH_S, speed_mps, heading_deg }
    }
}

fn course(heading_deg: f64) -> Point {
    Point::from_angle((90.0 - heading_deg).to_radians())
}

impl Drone {
    /// Sends a report once a second.
    pub(super) fn report_air_traffic(&mut self) {
        let Some(aircraft) = self.faults.aircraft.filter(|it| self.now_s < it.nearest_s + APPROACH_S) else { return };
        let is_wanted = !self.is_ardupilot() || self.firmware.streams.interval_us(ADSB_VEHICLE_DATA::ID) > 0;
        if !is_wanted || (self.now_s + STEP_S / 2.0).fract() >= STEP_S {
            return;
        }
        let flown_m = aircraft.speed_mps * (self.now_s - aircraft.nearest_s);
        let (lat, lon) = self.config.degrees_e7(aircraft.nearest + course(aircraft.heading_deg) * flown_m);
        self.send(Message::ADSB_VEHICLE(ADSB_VEHICLE_DATA {
            ICAO_address: 0xF0_0001,
            lat,
            lon,
            altitude: (self.amsl_m(self.pad.z + HEIGHT_M) * 1e3) as i32,
            heading: (aircraft.heading_deg * 100.0) as u16,
            hor_velocity: (aircraft.speed_mps * 100.0) as u16,
            flags: AdsbFlags::ADSB_FLAGS_VALID_COORDS
                | AdsbFlags::ADSB_FLAGS_VALID_ALTITUDE
                | AdsbFlags::ADSB_FLAGS_VALID_HEADING
                | AdsbFlags::ADSB_FLAGS_VALID_VELOCITY
                | AdsbFlags::ADSB_FLAGS_VALID_CALLSIGN,
            callsign: "SIM1".into(),
            emitter_type: AdsbEmitterType::ADSB_EMITTER_TYPE_ROTOCRAFT,
            ..Default::default()
        }));
    }
}
