//! [`Reporter`]: which events are due, given the flight's latest [`News`] and what has been sent.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ugs_base::geometry::Point;
use ugs_base::text::timestamp;
use ugs_flight::control::{DroneStatus, Role, Sighting, Status};
use ugs_judge::contamination::Snapshot;
use ugs_maps::Environment;
use ugs_mission::{Mission, Spelling};

use super::cot::{Event, Kind};
use super::patches::patches;

const DRONE_PERIOD: Duration = Duration::from_secs(1);
const GROUND_PERIOD: Duration = Duration::from_secs(5);
/// Datagrams get lost, and people join late.
const SIGHTING_PERIOD: Duration = Duration::from_secs(30);
/// What changes as the fleet flies must soon look old if the ground station dies.
const WHILE_FLYING: Duration = Duration::from_secs(20);
/// About one operational period.
const LASTING: Duration = Duration::from_secs(12 * 3600);
/// Those who read it have no verdict beside it to say so.
const PROVISO: &str = "unless they came in from ground that was not searched";
/// As in page/symbols.js.
const SILENT_S: f64 = 2.0;

#[derive(Clone, Default)]
pub struct News {
    pub status: Option<Status>,
    pub ground: Option<Snapshot>,
}

pub struct Reporter {
    name: String,
    spelling: Spelling,
    target_speed_mps: Option<f64>,
    environment: Arc<Environment>,
    flight_id: u64,
    /// When drones, ground and all sightings were last sent.
    sent: [Option<Instant>; 3],
    sightings: Vec<Sighting>,
    /// The most that have been shown at once.
    patches: usize,
}

impl Reporter {
    pub fn new(mission: &Mission, environment: Arc<Environment>, folder: &Path) -> Self {
        let mut hasher = DefaultHasher::new();
        (std::path::absolute(folder).ok(), &mission.name, environment.frame.origin().to_string()).hash(&mut hasher);
        Self {
            name: mission.name.clone(),
            spelling: mission.coordinates,
            target_speed_mps: mission.target.speed_mps,
            environment,
            flight_id: hasher.finish(),
            sent: [None; 3],
            sightings: Vec::new(),
            patches: 0,
        }
    }

    pub fn repeat_all(&mut self) {
        self.sent = [None; 3];
    }

    pub fn due(&mut self, news: &News, now: Instant, is_last: bool) -> Vec<Event> {
        let Some(status) = &news.status else { return Vec::new() };
        let [drones, ground, repeat] =
            [(0, DRONE_PERIOD), (1, GROUND_PERIOD), (2, SIGHTING_PERIOD)].map(|(topic, period)| {
                let is_due = is_last || self.sent[topic].is_none_or(|sent| now >= sent + period);
                self.sent[topic] = if is_due { Some(now) } else { self.sent[topic] };
                is_due
            });
        let is_news = |(index, sighting): &(usize, &Sighting)| repeat || self.sightings.get(*index) != Some(*sighting);
        let sightings = status.sightings.iter().enumerate().filter(is_news);
        let mut events: Vec<Event> = sightings.map(|(index, sighting)| self.sighting(index + 1, sighting)).collect();
        self.sightings.clone_from(&status.sightings);
        events.extend(status.drones.iter().filter(|_| drones).filter_map(|drone| self.drone(drone, status)));
        if let Some(snapshot) = news.ground.as_ref().filter(|_| ground) {
            events.extend(self.clear_ground(snapshot, status));
        }
        // Nobody may take a rehearsal for a search.
        for event in events.iter_mut().filter(|_| status.simulated) {
            event.callsign.insert_str(0, "SIMULATED ");
        }
        events
    }

    fn event(&self, item: String, kind: Kind, at: Point, remarks: String, lasts: Duration) -> Event {
        Event {
            uid: format!("ugs-{:016x}-{}", self.flight_id, item.to_lowercase().replace(' ', "-")),
            kind,
            at: self.environment.frame.to_geo(at),
            callsign: item,
            remarks: format!("{}: {remarks}", self.name),
            lasts,
        }
    }

    fn place(&self, at: Point) -> String {
        self.spelling.spell(self.environment.frame.to_geo(at))
    }

    fn drone(&self, drone: &DroneStatus, status: &Status) -> Option<Event> {
        let (at, item) = (drone.position?, format!("Drone {}", drone.id));
        let silent_s = drone.silent_s.filter(|&silent_s| silent_s > SILENT_S);
        let mut remarks = match silent_s {
            Some(silent_s) => format!("last heard {silent_s:.0} s ago, at {}", self.place(at.truncate())),
            None => {
                format!("{}, {:.0} m over ground", drone.mode, (at.z - self.environment.height(at.truncate())).max(0.0))
            }
        };
        remarks.extend(drone.battery_percent.map(|percent| format!(", battery {percent:.0} %")));
        remarks.extend(drone.trouble.as_ref().map(|trouble| format!("; {trouble}")));
        let lasts = if status.verdict.is_some() && drone.role == Role::Lost { LASTING } else { WHILE_FLYING };
        let mut event = self.event(item, Kind::Drone, at.truncate(), remarks, lasts);
        event.callsign.extend(silent_s.map(|_| " (last heard)"));
        Some(event)
    }

    fn sighting(&self, number: usize, sighting: &Sighting) -> Event {
        let (kind, state) = match sighting.withdrawn {
            true => (Kind::Deletion(Kind::SIGHTING), "withdrawn; "),
            false => (Kind::Sighting { by_hand: sighting.drone.is_none() }, ""),
        };
        let remarks = format!("{state}at {}, {}. {}", self.place(sighting.at), timestamp(sighting.t_us), sighting.note);
        self.event(format!("Sighting {number}"), kind, sighting.at, remarks, LASTING)
    }

    /// Ground that is lost again is taken back.
    fn clear_ground(&mut self, snapshot: &Snapshot, status: &Status) -> Vec<Event> {
        let (picture, frame) = (snapshot.picture(), self.environment.frame);
        let rings = patches(&picture.clear_pixels(), picture.columns);
        let of_whom = self.target_speed_mps.map(|speed| format!(" no faster than {speed} m/s")).unwrap_or_default();
        let (remarks, lasts) = match status.verdict.as_deref() {
            Some("guaranteed") => (format!("nobody{of_whom} here can have stayed unseen, {PROVISO}"), LASTING),
            Some(_) => {
                ("the search is NOT guaranteed; this was clear when it ended, and may not stay so".into(), LASTING)
            }
            None => (format!("nobody{of_whom} can be here unseen now, {PROVISO}; the search goes on"), WHILE_FLYING),
        };
        self.patches = self.patches.max(rings.len());
        let patch = |index: usize| {
            let (item, local) =
                (format!("Clear {}", index + 1), |pixel: &Point| picture.origin + *pixel * picture.cell_m);
            let Some(ring) = rings.get(index) else {
                return self.event(item, Kind::Deletion(Kind::AREA), Point::ZERO, "withdrawn".into(), WHILE_FLYING);
            };
            let middle = local(&(ring[1..].iter().sum::<Point>() / (ring.len() - 1) as f64));
            let ring = ring.iter().map(|pixel| frame.to_geo(local(pixel))).collect();
            self.event(item, Kind::Area(ring), middle, remarks.clone(), lasts)
        };
        (0..self.patches).map(patch).collect()
    }
}
