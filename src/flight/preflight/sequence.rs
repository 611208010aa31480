//! [`Preflight`]: the state machine that takes a fleet through the preflight checks, one [`PreflightPhase`] after
//! another.

use std::sync::Arc;

use ugs_base::geometry::Point;
use ugs_base::link_report::LinkReport;
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::discovery::{identity, link_warnings, on_links, unlisted_drones};
use super::fence_check::{FenceCheck, can_detour};
use super::geofence::Geofence;
use super::inputs::{PlanRequirements, WriteScope};
use super::inspection::Inspection;
use super::report::{Check, CheckResult, CheckStatus, PreflightReport};
use super::return_setup::{FailsafeHeights, ReturnSetup};
use super::site::ReturnAltitudes;
use super::{health, inspection, links, pilot, sensor, site};
use crate::vehicle::{Fleet, LinkShare, Pad, Rates, SECOND, Vehicle};

/// How often the checks are made again.
const REVIEW_PERIOD_US: u64 = SECOND / 2;
/// How long to listen for the drones.
const DISCOVERY_US: u64 = 15 * SECOND;
/// A fleet that the mission does not list is taken as complete when no new drone has been heard for this long.
const DISCOVERY_QUIET_US: u64 = 3 * SECOND;
/// Time for a drone's camera and gimbal to be heard as well, since they take their share of its link.
const PAYLOAD_DISCOVERY_US: u64 = 2 * SECOND;
/// How long a check may take to clear by itself, once the exchanges with the drones are over.
const CHECK_TIMEOUT_US: u64 = 25 * SECOND;
/// The same once another check has failed, when waiting only makes the report more complete.
const CHECK_TIMEOUT_AFTER_FAILURE_US: u64 = 14 * SECOND;
/// The most fence vertices on a link with a bandwidth limit. Each vertex takes two round trips for each drone.
const RADIO_FENCE_VERTICES: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PreflightStatus {
    Running,
    /// Every drone has its pad. Plan from them, and call [`Preflight::planned`].
    NeedsPlan,
    /// The checks are over, and [`PreflightReport::passed`] gives the result.
    Finished,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PreflightPhase {
    Discover,
    Inspect,
    AwaitPlan,
    Planned,
    Configure,
    Over,
}

#[derive(Debug, Clone)]
pub struct Preflight {
    mission: Mission,
    environment: Arc<Environment>,
    writes: WriteScope,
    /// The one drone to check, while the others fly.
    only: Option<u8>,
    phase: PreflightPhase,
    /// When the phase began, a drone was found, or an exchange was last under way.
    active_us: u64,
    next_review_us: u64,
    found: usize,
    needs: Option<PlanRequirements>,
    inspections: Vec<Inspection>,
    /// Rows that were settled in an earlier phase.
    settled: Vec<CheckResult>,
    table: PreflightReport,
}

impl Preflight {
    pub fn new(t_us: u64, mission: &Mission, environment: Arc<Environment>, writes: WriteScope) -> Self {
        Self {
            mission: mission.clone(),
            environment,
            writes,
            only: None,
            phase: PreflightPhase::Discover,
            active_us: t_us,
            next_review_us: t_us,
            found: 0,
            needs: None,
            inspections: Vec::new(),
            settled: Vec::new(),
            table: PreflightReport::default(),
        }
    }

    /// For one drone that has landed and is to fly again, with a fresh battery. It needs no plan, keeps its rates
    /// and its return height, and takes the place where it now stands as its pad.
    pub fn again(t_us: u64, mission: &Mission, environment: Arc<Environment>, id: u8, fence: Vec<Point>) -> Self {
        let needs = PlanRequirements {
            fence,
            base_z: f64::MIN,
            top_z: f64::MIN,
            separation_height_m: 0.0,
            flight_s: Vec::new(),
        };
        Self { only: Some(id), needs: Some(needs), ..Self::new(t_us, mission, environment, WriteScope::ForFlight) }
    }

    pub fn table(&self) -> &PreflightReport {
        &self.table
    }

    pub fn planned(&mut self, needs: PlanRequirements) {
        if self.phase == PreflightPhase::AwaitPlan {
            (self.needs, self.phase, self.next_review_us) = (Some(needs), PreflightPhase::Planned, 0);
        }
    }

    /// Call it every tick, with the fleet receiving and polled as usual.
    pub fn step(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) -> PreflightStatus {
        if t_us >= self.next_review_us {
            self.next_review_us = t_us + REVIEW_PERIOD_US;
            let trouble: String = links.troubles().iter().map(|trouble| format!("; {trouble}")).collect();
            if self.phase == PreflightPhase::Planned {
                self.configure(t_us, fleet, links);
            }
            match self.phase {
                PreflightPhase::Discover => self.discover(t_us, fleet, links, &trouble),
                PreflightPhase::Inspect | PreflightPhase::Configure => self.review(t_us, fleet, links, &trouble),
                PreflightPhase::AwaitPlan | PreflightPhase::Planned | PreflightPhase::Over => {}
            }
        }
        match self.phase {
            PreflightPhase::AwaitPlan => PreflightStatus::NeedsPlan,
            PreflightPhase::Over => PreflightStatus::Finished,
            _ => PreflightStatus::Running,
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
        if self.worst() == CheckStatus::Pass
            && waited_us >= if listed { PAYLOAD_DISCOVERY_US } else { DISCOVERY_QUIET_US }
        {
            fleet.close();
            self.inspect(t_us, fleet, links);
        } else if (self.worst() == CheckStatus::Fail && waited_us >= PAYLOAD_DISCOVERY_US) || waited_us >= DISCOVERY_US
        {
            self.table.rows.extend(unlisted_drones(fleet));
            self.phase = PreflightPhase::Over;
        }
    }

    /// Shares out each link among its drones, and begins their inspections.
    fn inspect(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) {
        if self.only.is_none() {
            fleet.budget_links(t_us, links);
            self.table.rows.extend(links::budgets(fleet));
        }
        let shares: Vec<_> = fleet.links().map(|(link, allocation)| (link.drones.clone(), allocation.share)).collect();
        if self.worst() == CheckStatus::Fail {
            self.phase = PreflightPhase::Over;
            return;
        }
        for vehicle in self.subjects(fleet) {
            let share = shares
                .iter()
                .find(|(ids, _)| self.only.is_none() && ids.contains(&vehicle.id()))
                .map(|(_, share)| *share);
            let share =
                share.or(vehicle.share()).unwrap_or(LinkShare { rates: Rates::SLOWEST, spare_bytes_per_s: Some(0.0) });
            let needs = self.mission.flight_needs(self.environment.has_fence_corners());
            self.inspections.push(Inspection::begin(t_us, vehicle, share, needs, self.writes));
        }
        (self.phase, self.active_us) = (PreflightPhase::Inspect, t_us);
    }

    fn configure(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport) {
        (self.phase, self.active_us) = (PreflightPhase::Configure, t_us);
        let Some(needs) = &self.needs else { return };
        let mut homes: Vec<Point> = self.subjects(fleet).filter_map(|vehicle| vehicle.telemetry().home).collect();
        homes.extend(self.subjects(fleet).filter_map(|vehicle| Some(vehicle.setup()?.pad.at.truncate())));
        let by_radio = links.links.iter().any(|link| link.budget_bytes_per_s.is_some());
        let most = self.mission.profile.fence_vertices.min(if by_radio { RADIO_FENCE_VERTICES } else { usize::MAX });
        let fence = Geofence::new(&needs.fence, &homes, most, &self.environment, &self.mission.flight);
        let staggered = self.mission.profile.staggered_return && self.only.is_none();
        let slack_m = self.mission.flight.tolerance_m + self.mission.extra_error.height_m;
        let fence_ceiling_z = |inspection: &Inspection| {
            let vehicle = fleet.get_mut(inspection.id)?;
            let (audit, pad_z) = (&inspection.parameters.audit, vehicle.setup()?.pad.at.z);
            Some(
                pad_z
                    + audit
                        .with_original_readings(vehicle, |autopilot, readings| autopilot.fence_ceiling_m(readings))?,
            )
        };
        let ceiling_z = self.inspections.iter().filter_map(fence_ceiling_z).fold(f64::INFINITY, f64::min) - slack_m;
        let levels = staggered.then(|| ReturnAltitudes::new(needs, &self.mission, &self.environment, ceiling_z));
        let all_detour = self.subjects(fleet).all(can_detour);
        self.settled
            .extend(levels.iter().flat_map(|levels| levels.warnings(fleet.len(), all_detour, &self.environment)));
        let lowest_ground_z = site::lowest_ground_z(&needs.fence, &self.environment);
        for (index, inspection) in self.inspections.iter_mut().enumerate() {
            let Some(vehicle) = fleet.get_mut(inspection.id) else { continue };
            inspection.fence = Some(FenceCheck::begin(vehicle, &fence, self.mission.profile.staggered_return));
            let return_z = levels.map(|levels| levels.z(index)).or(vehicle.setup().and_then(|setup| setup.return_z));
            let heights = FailsafeHeights { return_z, top_z: needs.top_z, lowest_ground_z, slack_m };
            let (audit, endurance_s) = (&inspection.parameters.audit, self.mission.fleet.endurance_s());
            inspection.return_setup =
                ReturnSetup::begin(t_us, vehicle, audit, (heights, &needs.fence), endurance_s, self.writes);
        }
    }

    /// Makes every check of this phase again, so that a pass means that all of them held at the same moment.
    fn review(&mut self, t_us: u64, fleet: &mut Fleet, links: &LinkReport, trouble: &str) {
        fleet.watch_links(t_us, links);
        let pads = self.pads(fleet);
        let median_offset_m = site::median_offset_m(&pads);
        let (mission, environment) = (&self.mission, &*self.environment);
        let (mut rows, mut changes, mut busy) = (self.settled.clone(), Vec::new(), false);
        let flights = self.needs.as_ref().map_or(&[][..], |needs| &needs.flight_s);
        let (relief, mut unknown) = (flights.len() < fleet.len(), false);
        for inspection in &mut self.inspections {
            let id = inspection.id;
            let Some(vehicle) = fleet.get_mut(id) else { continue };
            let rebooted = inspection.reboot(t_us, vehicle);
            let flight_s = flights.iter().find(|(flier, _)| *flier == id).map(|(_, flight_s)| *flight_s);
            let profile = mission.profile_of(vehicle.autopilot()).unwrap_or(&mission.profile);
            let position = health::position(t_us, vehicle.telemetry(), profile);
            let reserve_percent = Inspection::reserve_percent(vehicle);
            let mut own = vec![
                identity(vehicle, mission, links, trouble),
                health::firmware(vehicle, profile, trouble),
                inspection.telemetry(t_us, vehicle),
                links::delay(vehicle.telemetry(), trouble),
                health::estimator(vehicle.telemetry()),
                inspection.mount.step(vehicle, mission).unwrap_or_else(|| sensor::payload(t_us, vehicle, mission)),
                match vehicle.battery_percent() {
                    Some(percent) if self.only.is_some() && percent < health::FRESH_PERCENT => {
                        Check::Battery.fail(format!("{percent} %"), "Fit a charged battery.")
                    }
                    _ => health::battery(vehicle, reserve_percent, mission, flight_s, relief),
                },
            ];
            // A reboot does not count here: two boards with one id look like that at first.
            unknown |= own[0].outcome > CheckStatus::Warning;
            if let Some(&(_, pad)) = pads.iter().find(|(owner, _)| *owner == id)
                && position.outcome == CheckStatus::Pass
            {
                own.push(sensor::accuracy(t_us, vehicle.telemetry(), mission));
                own.push(site::pad(id, pad, &pads, mission, environment));
                own.push(site::height(pad, median_offset_m, environment));
                own.extend(site::moved(pad, vehicle.telemetry(), mission));
                own.extend(site::home(pad, vehicle.telemetry(), mission));
            }
            own.extend([position, pilot::take_over(vehicle)]);
            own.extend(inspection::rally_points(vehicle));
            own.extend(rebooted);
            own.extend(inspection.parameters.step(t_us, vehicle, profile, &mut changes, trouble));
            if self.phase == PreflightPhase::Configure {
                // An old fence that leaves out the pad fails the drone's own checks, so these come last.
                let ready = health::ready(t_us, vehicle.telemetry());
                inspection::select_ready_mode(t_us, vehicle, &ready);
                own.extend(inspection.fence.as_mut().map(|fence| fence.step(t_us, vehicle)));
                own.push(pilot::sticks(t_us, vehicle).filter(|_| ready.outcome == CheckStatus::Pass).unwrap_or(ready));
                own.extend(inspection.return_setup.iter_mut().flat_map(|it| it.step(t_us, vehicle, &mut changes)));
            }
            busy |= inspection.is_busy(vehicle);
            rows.extend(own.into_iter().map(|row| row.of(id)));
        }
        if self.only.is_none() {
            rows.extend(links::budgets(fleet));
            busy |= fleet.links().any(|(link, _)| link.is_in_doubt());
        }
        rows.extend(unlisted_drones(fleet));
        rows.extend(link_warnings(links));
        rows.sort_by_key(|row| (row.check, row.drone));
        self.table = PreflightReport { complete: false, rows, changes };
        self.conclude(t_us, fleet, &pads, busy, unknown);
    }

    /// Moves to the next phase, or ends preflight. `unknown` means that some drone's identity is in doubt, so no other
    /// check is worth waiting for.
    fn conclude(&mut self, t_us: u64, fleet: &mut Fleet, pads: &[(u8, Pad)], busy: bool, unknown: bool) {
        let is_restarting = |inspection: &Inspection| inspection.parameters.is_restarting(t_us);
        let awaits_restart = self.worst() == CheckStatus::Waiting && self.inspections.iter().any(is_restarting);
        if (busy || awaits_restart) && !unknown {
            self.active_us = t_us;
        } else if self.worst() <= CheckStatus::Warning && self.phase == PreflightPhase::Inspect {
            for inspection in &self.inspections {
                let pad = pads.iter().find(|(id, _)| *id == inspection.id);
                if let (Some(vehicle), Some(&(_, pad))) = (fleet.get_mut(inspection.id), pad) {
                    inspection.settle(t_us, vehicle, pad);
                }
            }
            self.phase = if self.needs.is_some() { PreflightPhase::Planned } else { PreflightPhase::AwaitPlan };
        } else if !self.worth_waiting(t_us) || unknown {
            self.table.complete = self.phase == PreflightPhase::Configure;
            self.phase = PreflightPhase::Over;
            for vehicle in self.subjects(fleet) {
                vehicle.cancel();
                vehicle.requests.clear();
            }
        }
    }

    /// Whether a check may still clear by itself. After a failure the wait is shorter.
    fn worth_waiting(&self, t_us: u64) -> bool {
        let patience_us =
            if self.worst() == CheckStatus::Fail { CHECK_TIMEOUT_AFTER_FAILURE_US } else { CHECK_TIMEOUT_US };
        self.table.rows.iter().any(|row| row.outcome == CheckStatus::Waiting) && t_us < self.active_us + patience_us
    }

    /// Each drone's pad. For a drone that is being inspected, this is where it stands now.
    fn pads(&self, fleet: &Fleet) -> Vec<(u8, Pad)> {
        let pad = |vehicle: &Vehicle| {
            if self.phase != PreflightPhase::Inspect || self.only.is_some_and(|id| id != vehicle.id()) {
                return vehicle.setup().map(|setup| setup.pad);
            }
            let fix = vehicle.telemetry().fix?;
            Some(Pad { at: fix.at.extend(self.environment.height(fix.at)), amsl_m: fix.amsl_m })
        };
        fleet.iter().filter_map(|vehicle| Some((vehicle.id(), pad(vehicle)?))).collect()
    }

    fn worst(&self) -> CheckStatus {
        self.table.rows.iter().map(|row| row.outcome).max().unwrap_or(CheckStatus::Pass)
    }
}
