//! [`FleetTracks`]: each vehicle's positions, modes, battery levels and texts, gathered from a log for the report.

use std::collections::BTreeMap;

use mavlink::MessageData;
use ugs_base::geometry::{Point, Point3};
use ugs_flight::control::{Event, EventKind};
use ugs_flight::vehicle::StateHistory;
use ugs_judge::contamination::Judge;
use ugs_judge::observe::{Telemetry, TelemetryUpdate};
use ugs_maps::{Environment, LatLon, LocalFrame};
use ugs_protocol::wire::{self, Message, mav};

use super::report_data::{TrackPoint, VehicleLog};

/// A report shows no finer detail, so a fast stream is thinned to this.
const MIN_SAMPLE_INTERVAL_S: f64 = 0.15;
/// A setpoint that is older is not being followed.
const SETPOINT_MAX_AGE_S: f64 = 1.0;
/// The most texts or mode changes kept for a vehicle, and the most sightings.
const MAX_NOTES: usize = 10_000;
/// A camera repeats a sighting while it tracks the target. Only one after a pause this long is new.
const SIGHTING_PAUSE_S: f64 = 5.0;

#[derive(Default)]
pub struct FleetTracks {
    /// The mission's local frame or, without a mission, one centred on the first position.
    pub frame: Option<LocalFrame>,
    pub history: StateHistory,
    sightings: Vec<Event>,
    systems: BTreeMap<u8, VehicleTrack>,
}

#[derive(Default)]
struct VehicleTrack {
    telemetry: Telemetry,
    log: VehicleLog,
    positions: u64,
    is_vehicle: bool,
    /// When it was last sent a setpoint, with that setpoint's place and velocity.
    setpoint: Option<(f64, Point3, Point3)>,
    sighted_s: Option<f64>,
    /// How many points of the track are of earlier flights.
    earlier_points: usize,
}

impl FleetTracks {
    pub(super) fn new(frame: Option<LocalFrame>) -> Self {
        Self { frame, ..Self::default() }
    }

    /// Call this after the judge, if there is one, has been given the same frame.
    pub(super) fn hear(&mut self, t_us: u64, t_s: f64, frame: &wire::Frame, judge: Option<&Judge>) {
        self.history.hear(t_us, frame);
        if let Some(Message::SET_POSITION_TARGET_GLOBAL_INT(data)) = &frame.message {
            let velocity = Point3::new(data.vy.into(), data.vx.into(), -f64::from(data.vz));
            let setpoint =
                self.locate(data.lat_int, data.lon_int).map(|at| (t_s, at.extend(data.alt.into()), velocity));
            self.systems.entry(data.target_system).or_default().setpoint = setpoint;
            return;
        }
        match (self.frame, &frame.message) {
            (None, Some(Message::GLOBAL_POSITION_INT(data))) => _ = self.locate(data.lat, data.lon),
            (None, Some(Message::CAMERA_TRACKING_GEO_STATUS(data))) => _ = self.locate(data.lat, data.lon),
            _ => {}
        }
        let track = self.systems.entry(frame.system).or_default();
        track.positions += u64::from(frame.message_id == mav::GLOBAL_POSITION_INT_DATA::ID);
        // Until there is a frame no place is kept, so any origin will do.
        let local = self.frame.unwrap_or_else(|| LocalFrame::at(LatLon { lat: 0.0, lon: 0.0 }));
        match track.telemetry.hear(t_us, frame, local) {
            Some(TelemetryUpdate::Fix(fix)) => {
                let footprint = judge.map(|judge| judge.footprint(frame.system)).unwrap_or_default();
                track.fix(TrackPoint { t_s, at: fix.at, footprint, height_m: fix.amsl_m }, fix.amsl_m);
            }
            Some(TelemetryUpdate::Sighting(at)) if judge.is_none_or(|judge| judge.counts(frame.system)) => {
                let is_new = track.sighted_s.replace(t_s).is_none_or(|last_s| t_s - last_s > SIGHTING_PAUSE_S);
                if is_new && self.sightings.len() < MAX_NOTES {
                    let sighting =
                        Event::new(t_us, EventKind::Sighting, Some(frame.system), "its camera tracks a target");
                    self.sightings.push(Event { at: Some(at), ..sighting });
                }
            }
            Some(news) => track.note(t_s, news),
            None => {}
        }
    }

    fn locate(&mut self, lat_e7: i32, lon_e7: i32) -> Option<Point> {
        let place = LatLon::from_e7(lat_e7, lon_e7)?;
        Some(self.frame.get_or_insert_with(|| LocalFrame::at(place)).to_local(place))
    }

    /// Each vehicle's system id, with its count of position reports.
    pub fn vehicles(&self) -> impl Iterator<Item = (u8, u64)> {
        let vehicles = self.systems.iter().filter(|(_, track)| track.is_vehicle || track.positions > 0);
        vehicles.map(|(&id, track)| (id, track.positions))
    }

    /// Converts the flight's heights to heights over the ground, assuming that each vehicle began on the ground, and
    /// returns the sightings that its cameras reported. In the next flight an id may be another drone's.
    pub(super) fn end_flight(&mut self, environment: Option<&Environment>) -> Vec<Event> {
        let over_terrain =
            |fix: &TrackPoint| fix.height_m - environment.map_or(0.0, |environment| environment.height(fix.at));
        for vehicle in self.systems.values_mut() {
            vehicle.telemetry = Telemetry::default();
            let first = std::mem::replace(&mut vehicle.earlier_points, vehicle.log.track.len());
            let track = &mut vehicle.log.track[first..];
            let first_m = track.first().map_or(0.0, over_terrain);
            track.iter_mut().for_each(|fix| fix.height_m = over_terrain(fix) - first_m);
        }
        std::mem::take(&mut self.sightings)
    }

    pub(super) fn into_logs(mut self) -> Vec<VehicleLog> {
        let ids: Vec<u8> = self.vehicles().map(|(id, _)| id).collect();
        ids.into_iter().filter_map(|id| Some(VehicleLog { id, ..self.systems.remove(&id)?.log })).collect()
    }
}

impl VehicleTrack {
    fn fix(&mut self, fix: TrackPoint, amsl_m: f64) {
        if self.log.track.last().is_some_and(|last| fix.t_s - last.t_s < MIN_SAMPLE_INTERVAL_S) {
            return;
        }
        self.log.track.push(fix);
        if let Some((sent_s, place, velocity)) =
            self.setpoint.filter(|setpoint| fix.t_s - setpoint.0 < SETPOINT_MAX_AGE_S)
        {
            let reference = place + velocity * (fix.t_s - sent_s);
            self.log.tracking_error_m.push((fix.t_s, reference.distance(fix.at.extend(amsl_m))));
        }
    }

    fn note(&mut self, t_s: f64, news: TelemetryUpdate) {
        let log = &mut self.log;
        match news {
            TelemetryUpdate::Heartbeat(beat) if beat.aircraft => {
                self.is_vehicle = true;
                let mode = match beat {
                    _ if !beat.armed => "Disarmed".into(),
                    _ if beat.autopilot.is_some() => beat.mode_name().into(),
                    _ => format!("Mode {}", beat.custom_mode),
                };
                if log.modes.len() < MAX_NOTES && log.modes.last().is_none_or(|(_, last)| *last != mode) {
                    log.modes.push((t_s, mode));
                }
            }
            TelemetryUpdate::Battery { percent }
                if log.battery_percent.last().is_none_or(|(last_s, _)| t_s - last_s >= MIN_SAMPLE_INTERVAL_S) =>
            {
                log.battery_percent.push((t_s, percent));
            }
            TelemetryUpdate::Text { continued } if log.texts.len() < MAX_NOTES => {
                let begun_s = log.texts.pop_if(|_| continued).map_or(t_s, |(begun_s, _)| begun_s);
                log.texts.extend(self.telemetry.last_text().map(|text| (begun_s, text.to_owned())));
            }
            _ => {}
        }
    }
}
