//! Works out how long each drone needs to get home, and calls spares to relieve those whose batteries will not last
//! their duties.

use std::collections::BTreeMap;

use super::aircraft::Aircraft;
use super::fleet_view::FleetView;
use super::job::Job;
use super::recovery::MIN_USEFUL_S;
use super::time::microseconds;

/// A drone leaves for home with this much time to spare, which covers the decision and the time between reviews.
pub const LEAVING_S: f64 = 10.0;
/// The time for starting a spare, stopping the fleet and changing places.
pub const HANDOVER_S: f64 = 35.0;
/// A relief that found no route is called again after this long.
const RECALL_S: f64 = 15.0;
/// A battery with this much time to spare, beyond the longest way home that there can be, needs no closer look.
const AMPLE_S: f64 = 900.0;
/// The descent speed that is assumed for an autopilot's Land mode.
const LAND_MODE_MPS: f64 = 1.0;

#[derive(Debug, Default)]
pub struct Reliefs {
    /// When a relief may next be called for a drone.
    next_call_us: BTreeMap<u8, u64>,
}

/// A spare is to take over the slot of an outgoing drone. Both are indices into the roster.
pub struct ReliefCall {
    pub spare: usize,
    pub outgoing: usize,
    pub slot: usize,
}

/// Whether a drone's battery will not take it home, so that it had better land now.
pub fn must_land(view: &FleetView, aircraft: &Aircraft) -> bool {
    let (Some([home_s, _]), None) = (aircraft.home_s(), aircraft.trouble()) else { return false };
    let here = aircraft.reference(view.clock);
    let descent_s = (here.z - view.site.environment.height(here.truncate())) / LAND_MODE_MPS;
    aircraft.battery().must_land(home_s + aircraft.upwind_s(), descent_s, view.site.mission.fleet.endurance_min)
}

/// A drone's time home from where it is, and from where it soon will be. None while its battery is so full that no
/// way home could matter, which saves the route searches.
pub fn ways_home_s(view: &FleetView, index: usize) -> Option<[f64; 2]> {
    let (site, aircraft) = (view.site, &view.aircraft[index]);
    let (here, pad) = (aircraft.reference(view.clock), aircraft.pad());
    let farthest_s = aircraft.battery().flown_s().min(view.active.plan.summary.duration_s);
    if aircraft.left_s(site) > 4.0 * farthest_s + AMPLE_S {
        return None;
    }
    // With no way at all, as from a place that a gust took it to, its autopilot's own Return is what is left.
    let straight_s = 2.0 * here.distance(pad) / site.mission.flight.speed_mps;
    let way_s = |from| Some(site.travel_s(from, pad)).filter(|way_s| way_s.is_finite());
    let home_s = way_s(here).unwrap_or(straight_s);
    let soon = view.roster.job(index).slot().map(|slot| view.active.post(slot, view.clock.mission_s() + home_s));
    Some([home_s, soon.and_then(way_s).unwrap_or(home_s).max(home_s)])
}

/// A drone whose battery will not last its duties.
struct NeedsRelief {
    index: usize,
    slot: usize,
    /// The time left until a spare must start.
    margin_s: f64,
    way_s: f64,
}

impl Reliefs {
    /// Pairs the drone that needs relief soonest with the spare that could stay longest, if waiting any longer would
    /// leave some drone unrelieved.
    pub fn call(&mut self, view: &FleetView) -> Option<ReliefCall> {
        let (roster, drones) = (view.roster, 0..view.aircraft.len());
        let mut needs_relief: Vec<_> = drones.clone().filter_map(|index| self.needs_relief(view, index)).collect();
        needs_relief.sort_by(|a, b| a.margin_s.total_cmp(&b.margin_s));
        let outgoing = needs_relief.first()?;
        // With fewer spares than drones to relieve, each spare must come round more than once.
        let is_in_rotation =
            |&index: &usize| !matches!(roster.job(index), Job::Slot(_) | Job::Look) && !view.aircraft[index].is_lost();
        let in_rotation = drones.clone().filter(is_in_rotation).count();
        let under_way = roster.count(|job| matches!(job, Job::Relief { .. }));
        let is_due = |(rank, needs_relief): (usize, &NeedsRelief)| {
            let rounds = (rank + under_way) / in_rotation.max(1);
            needs_relief.margin_s
                < rounds as f64 * (2.0 * needs_relief.way_s + HANDOVER_S + view.site.mission.fleet.battery_change_s)
        };
        needs_relief.iter().enumerate().any(is_due).then_some(())?;
        let post = view.active.post(outgoing.slot, view.clock.mission_s());
        let stay_s = |index| {
            let member = view.member(index).filter(|it| view.active.suits(outgoing.slot, it.id, &view.site.mission))?;
            Some((member.left_s - 2.0 * view.site.travel_s(member.at, post) - HANDOVER_S, index))
        };
        let spares = drones.filter(|&index| roster.job(index) == Job::Spare);
        let (stay_s, spare) = spares.filter_map(stay_s).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (stay_s > outgoing.margin_s.max(0.0) + MIN_USEFUL_S).then_some(())?;
        self.next_call_us.insert(view.aircraft[outgoing.index].id(), view.t_us + microseconds(RECALL_S));
        Some(ReliefCall { spare, outgoing: outgoing.index, slot: outgoing.slot })
    }

    fn needs_relief(&self, view: &FleetView, index: usize) -> Option<NeedsRelief> {
        let (aircraft, mission_s) = (&view.aircraft[index], view.clock.mission_s());
        let (slot, [_, way_s]) = (view.roster.job(index).slot()?, aircraft.home_s()?);
        let (released_s, left_s) = (view.active.released_s(slot), aircraft.left_s(view.site));
        let last_way_s = || view.site.travel_s(view.active.post(slot, released_s), aircraft.pad());
        let runs_low = view.roster.count(|job| matches!(job, Job::Relief { slot: relieved, .. } if relieved == slot))
            == 0
            && self.next_call_us.get(&aircraft.id()).is_none_or(|&next_us| view.t_us >= next_us)
            && mission_s < released_s
            && left_s < 1.25 * (released_s - mission_s) + last_way_s() + 2.0 * LEAVING_S;
        runs_low.then_some(NeedsRelief { index, slot, margin_s: left_s - 2.0 * way_s - HANDOVER_S - LEAVING_S, way_s })
    }
}
