//! What must hold before anything arms, without I/O. A [`Preflight`] steps through its [`Step`]s and fills a
//! [`Table`]. It finds the drones and their pads, waits for a plan from those pads, then equips the drones for it.

mod fence_ring;
mod geofence;
mod health;
mod homing;
mod inspection;
mod roll_call;
mod sensor;
mod settings;
mod site;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use ugs_base::geometry::Point;
use ugs_base::link_report::LinkReport;
use ugs_maps::Environment;
use ugs_mission::Mission;

use self::geofence::Geofence;
use self::homing::Heights;
use self::inspection::Inspection;
use self::roll_call::{budget, identity, on_links, side_links, strangers};
use self::site::ReturnLevels;
pub use self::table::{Change, Check, Outcome, Row, Table};
use crate::vehicle::{Fleet, LinkShare, Pad, Rates, SECOND, Vehicle};

const REVIEW_US: u64 = SECOND / 2;
/// How long to listen for the drones. A fleet that the mission does not list is whole once no more have come.
const DISCOVERY_US: u64 = 15 * SECOND;
const NO_MORE_US: u64 = 3 * SECOND;
/// Time for a drone's camera and gimbal to be heard as well, since they take their share of its link.
const PAYLOAD_US: u64 = 2 * SECOND;
/// How long a check may take to clear by itself, once the exchanges with the drones are over.
const PATIENCE_US: u64 = 25 * SECOND;
const PATIENCE_AFTER_FAILURE_US: u64 = 14 * SECOND;
/// Each vertex takes two round trips for each drone.
const RADIO_FENCE_VERTICES: usize = 24;

/// Which parameters preflight may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Writes {
    Nothing,
    /// The return heights, and critical battery levels that pay for a landing from them.
    ForFlight,
    /// Those, and all that the profile requires.
    Profile,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Running,
    /// Every drone has its pad. Plan from them, and call [`Preflight::planned`].
    NeedsPlan,
    /// [`Table::passed`] tells how.
    Finished,
}

/// What a plan asks of the drones.
#[derive(Debug, Clone)]
pub struct Needs {
    /// Simple and counter-clockwise.
    pub fence: Vec<Point>,
    /// The highest that any drone flies.
    pub top_z: f64,
    pub separation_height_m: f64,
    /// How long each drone flies. The others are spares.
    pub flight_s: Vec<(u8, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Discover,
    Inspect,
    AwaitPlan,
    Planned,
    Equip,
    Over,
}

#[derive(Debug, Clone)]
pub struct Preflight {
    mission: Mission,
    environment: Arc<Environment>,
    writes: Writes,
    /// The one drone to check, while the others fly.
    only: Option<u8>,
    phase: Phase,
    /// When the phase began, a drone was found, or an exchange was last under way.
    active_us: u64,
    next_review_us: u64,
    found: usize,
    needs: Option<Needs>,
    inspections: Vec<Inspection>,
    /// Rows that were settled in an earlier phase.
    settled: Vec<Row>,
    table: Table,
}

impl Preflight {
    pub fn new(t_us: u64, mission: &Mission, environment: Arc<Environment>, writes: Writes) -> Self {
        Self {
            mission: mission.clone(),
            environment,
            writes,
            only: None,
            phase: Phase::Discover,
            active_us: t_us,
            next_review_us: t_us,
            found: 0,
            needs: None,
            inspections: Vec::new(),
            settled: Vec::new(),
            table: Table::default(),
        }
    }

    /// For one drone that has landed and is to fly again, with a fresh battery. It needs no plan, keeps its rates
    /// and its return height, and takes the place where it now stands as its pad.
    pub fn again(t_us: u64, mission: &Mission, environment: Arc<Environment>, id: u8, fence: Vec<Point>) -> Self {
        let needs = Needs { fence, top_z: f64::MIN, separation_height_m: 0.0, flight_s: Vec::new() };
        Self { only: Some(id), needs: Some(needs), ..Self::new(t_us, mission, environment, Writes::ForFlight) }
    }

    pub fn table(&self) -> &Table {
        &self.table
    }

    pub fn planned(&mut self, needs: Needs) {
        if self.phase == Phase::AwaitPlan {
            (self.needs, self.phase, self.next_review_us) = (Some(needs), Phase::Planned, 0);
        }
    }

    /// Call it every tick, with the fleet receiving and polled as usual.
    pub fn step(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) -> Step {
        if t_us >= self.next_review_us {
            self.next_review_us = t_us + REVIEW_US;
            let trouble: String = links.troubles().iter().map(|trouble| format!("; {trouble}")).collect();
            if self.phase == Phase::Planned {
                self.equip(t_us, fleet, links);
            }
            match self.phase {
                Phase::Discover => self.discover(t_us, fleet, links, &trouble),
                Phase::Inspect | Phase::Equip => self.review(t_us, fleet, links, &trouble),
                Phase::AwaitPlan | Phase::Planned | Phase::Over => {}
            }
        }
        match self.phase {
            Phase::AwaitPlan => Step::NeedsPlan,
            Phase::Over => Step::Finished,
            _ => Step::Running,
        }
    }

    fn subjects<'a>(&self, fleet: &'a mut Fleet) -> impl Iterator<Item = &'a mut Vehicle> + use<'a> {
        let only = self.only;
        fleet.iter_mut().filter(move |vehicle| only.is_none_or(|id| id == vehicle.id()))
    }

    fn discover(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport, trouble: &str) {
        self.table.rows =
            self.subjects(fleet).map(|vehicle| identity(vehicle, &self.mission, links, trouble)).collect();
        let listed = self.mission.fleet.drones.is_some() || self.only.is_some();
        if self.table.rows.len() > self.found {
            (self.found, self.active_us) = (self.table.rows.len(), t_us);
        }
        if self.table.rows.is_empty() {
            let remedy = "Check the drones' power, the radios and `fleet.links`.";
            self.table
                .rows
                .push(Check::Identity.wait(format!("no drone was heard{}{trouble}", on_links(links)), remedy));
        }
        let waited_us = t_us - self.active_us;
        if self.worst() == Outcome::Pass && waited_us >= if listed { PAYLOAD_US } else { NO_MORE_US } {
            fleet.close();
            self.inspect(t_us, fleet, links);
        } else if (self.worst() == Outcome::Fail && waited_us >= PAYLOAD_US) || waited_us >= DISCOVERY_US {
            self.table.rows.extend(strangers(fleet));
            self.phase = Phase::Over;
        }
    }

    /// Shares out each link among its drones, and begins their inspections.
    fn inspect(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) {
        let mut shares = Vec::new();
        for link in links.links.iter().filter(|_| self.only.is_none()) {
            let drones: Vec<u8> = link.drones.iter().copied().filter(|&id| fleet.get(id).is_some()).collect();
            if !drones.is_empty() {
                let vehicles: Vec<_> = drones.iter().filter_map(|&id| fleet.get(id)).collect();
                let (row, share) = budget(&link.name, link.budget_bytes_per_s, &vehicles, link.signature_bytes > 0);
                shares.extend(drones.iter().map(|&id| (id, share)));
                self.settled.push(row);
            }
        }
        self.table.rows.extend(self.settled.clone());
        if self.worst() == Outcome::Fail {
            self.phase = Phase::Over;
            return;
        }
        for vehicle in self.subjects(fleet) {
            let share = shares.iter().find(|(id, _)| *id == vehicle.id()).map(|(_, share)| *share);
            let share =
                share.or(vehicle.share()).unwrap_or(LinkShare { rates: Rates::SLOWEST, spare_bytes_per_s: Some(0.0) });
            let profile = self.mission.profile_of(vehicle.autopilot()).unwrap_or(&self.mission.profile);
            self.inspections.push(Inspection::begin(t_us, vehicle, share, profile, self.writes));
        }
        (self.phase, self.active_us) = (Phase::Inspect, t_us);
    }

    fn equip(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) {
        (self.phase, self.active_us) = (Phase::Equip, t_us);
        let Some(needs) = &self.needs else { return };
        let mut homes: Vec<Point> = self.subjects(fleet).filter_map(|vehicle| vehicle.telemetry().home).collect();
        homes.extend(self.subjects(fleet).filter_map(|vehicle| Some(vehicle.setup()?.pad.at.truncate())));
        let by_radio = links.links.iter().any(|link| link.budget_bytes_per_s.is_some());
        let most = self.mission.profile.fence_vertices.min(if by_radio { RADIO_FENCE_VERTICES } else { usize::MAX });
        let fence = Geofence::new(&needs.fence, &homes, most, &self.environment, &self.mission.flight);
        let staggered = self.mission.profile.staggered_return && self.only.is_none();
        let levels = staggered.then(|| ReturnLevels::new(needs, &self.mission, &self.environment));
        self.settled.extend(levels.iter().flat_map(|levels| levels.warnings(fleet.len(), &self.environment)));
        let (lowest_ground_z, _) = site::ground_range(&needs.fence, &self.environment);
        for (index, inspection) in self.inspections.iter_mut().enumerate() {
            let Some(vehicle) = fleet.get_mut(inspection.id) else { continue };
            inspection.upload_fence(vehicle, fence.clone());
            let return_z = levels.map(|levels| levels.z(index)).or(vehicle.setup().and_then(|setup| setup.return_z));
            let heights = Heights { return_z, top_z: needs.top_z, lowest_ground_z };
            inspection.prepare_homing(t_us, vehicle, heights, self.mission.fleet.endurance_s(), self.writes);
        }
    }

    /// Makes every check of the phase afresh, so that a pass is of one moment.
    fn review(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport, trouble: &str) {
        let pads = self.pads(fleet);
        let usual_offset_m = site::usual_offset_m(&pads);
        let (mission, environment) = (&self.mission, &*self.environment);
        let (mut rows, mut changes, mut busy) = (self.settled.clone(), Vec::new(), false);
        let flights = self.needs.as_ref().map_or(&[][..], |needs| &needs.flight_s);
        let (relief, mut unknown) = (flights.len() < fleet.len(), false);
        for inspection in &mut self.inspections {
            let id = inspection.id;
            let Some(vehicle) = fleet.get_mut(id) else { continue };
            let flight_s = flights.iter().find(|(flier, _)| *flier == id).map(|(_, flight_s)| *flight_s);
            let profile = mission.profile_of(vehicle.autopilot()).unwrap_or(&mission.profile);
            let position = health::position(t_us, vehicle.telemetry(), profile);
            let reserve_percent = Inspection::reserve_percent(vehicle);
            let mut own = vec![
                identity(vehicle, mission, links, trouble),
                health::firmware(vehicle, profile, trouble),
                inspection.telemetry(t_us, vehicle),
                health::estimator(vehicle.telemetry()),
                inspection
                    .mount
                    .step(vehicle, mission)
                    .unwrap_or_else(|| sensor::payload(t_us, vehicle.telemetry(), mission)),
                match vehicle.battery_percent() {
                    Some(percent) if self.only.is_some() && percent < health::FRESH_PERCENT => {
                        Check::Battery.fail(format!("{percent} %"), "Fit a charged battery.")
                    }
                    _ => health::battery(vehicle, reserve_percent, mission, flight_s, relief),
                },
            ];
            // A reboot does not count here: two boards with one id look like that at first.
            unknown |= own[0].outcome > Outcome::Warning;
            if let Some(&(_, pad)) = pads.iter().find(|(owner, _)| *owner == id)
                && position.outcome == Outcome::Pass
            {
                own.push(sensor::accuracy(t_us, vehicle.telemetry(), mission));
                own.push(site::pad(id, pad, &pads, mission, environment));
                own.push(site::height(pad, usual_offset_m, environment));
                own.extend(site::moved(pad, vehicle.telemetry(), mission));
            }
            own.extend([position, inspection::pilot(vehicle)]);
            own.extend(inspection::rally_points(vehicle));
            if vehicle.reboots() != inspection.reboots {
                own.push(Check::Identity.fail("it rebooted during preflight", "Check its power, and try again."));
            }
            own.extend(inspection.parameters(vehicle, &mut changes, trouble));
            if self.phase == Phase::Equip {
                // An old fence that leaves out the pad fails the drone's own checks, so these come last.
                let ready = health::ready(t_us, vehicle.telemetry());
                inspection::select_ready_mode(t_us, vehicle, &ready);
                own.extend([inspection.geofence(t_us, vehicle), ready]);
                own.extend(inspection.homing(t_us, vehicle, &mut changes));
            }
            busy |= inspection.is_busy(vehicle);
            rows.extend(own.into_iter().map(|row| row.of(id)));
        }
        rows.extend(strangers(fleet));
        rows.extend(side_links(links));
        rows.sort_by_key(|row| (row.check, row.drone));
        self.table = Table { complete: false, rows, changes };
        self.conclude(t_us, fleet, &pads, busy, unknown);
    }

    /// `unknown`: some drone's identity is in doubt, so no other check is worth waiting for.
    fn conclude(&mut self, t_us: u64, fleet: &mut Fleet, pads: &[(u8, Pad)], busy: bool, unknown: bool) {
        if busy && !unknown {
            self.active_us = t_us;
        } else if self.worst() <= Outcome::Warning && self.phase == Phase::Inspect {
            for inspection in &self.inspections {
                let pad = pads.iter().find(|(id, _)| *id == inspection.id);
                if let (Some(vehicle), Some(&(_, pad))) = (fleet.get_mut(inspection.id), pad) {
                    inspection.settle(t_us, vehicle, pad);
                }
            }
            self.phase = if self.needs.is_some() { Phase::Planned } else { Phase::AwaitPlan };
        } else if !self.worth_waiting(t_us) || unknown {
            self.table.complete = self.phase == Phase::Equip;
            self.phase = Phase::Over;
            self.subjects(fleet).for_each(Vehicle::cancel);
        }
    }

    /// After a failure, only until the table is full enough to act on.
    fn worth_waiting(&self, t_us: u64) -> bool {
        let patience_us = if self.worst() == Outcome::Fail { PATIENCE_AFTER_FAILURE_US } else { PATIENCE_US };
        self.table.rows.iter().any(|row| row.outcome == Outcome::Waiting) && t_us < self.active_us + patience_us
    }

    /// Where the drones under inspection stand, until that is settled; the pads of the others.
    fn pads(&self, fleet: &Fleet) -> Vec<(u8, Pad)> {
        let pad = |vehicle: &Vehicle| {
            if self.phase != Phase::Inspect || self.only.is_some_and(|id| id != vehicle.id()) {
                return vehicle.setup().map(|setup| setup.pad);
            }
            let fix = vehicle.telemetry().fix?;
            Some(Pad { at: fix.at.extend(self.environment.height(fix.at)), amsl_m: fix.amsl_m })
        };
        fleet.iter().filter_map(|vehicle| Some((vehicle.id(), pad(vehicle)?))).collect()
    }

    fn worst(&self) -> Outcome {
        self.table.rows.iter().map(|row| row.outcome).max().unwrap_or(Outcome::Pass)
    }
}
