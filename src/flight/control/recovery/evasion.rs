//! Keeps the fleet out of lost drones' airspace: stepping aside, sweeping round it, and waiting beside a pad in it.

use std::f64::consts::TAU;
use std::sync::Arc;

use ugs_base::geometry::{Point, Point3};

use super::member::FleetMember;
use super::{Decision, Situation};
use crate::control::active_plan::Site;
use crate::control::clock::FleetClock;

/// The ways out of a zone that are tried, in radians from the shortest.
const TURNS: [f64; 9] = [0.0, 0.5, -0.5, 1.0, -1.0, 1.5, -1.5, 2.2, -2.2];
/// Places beside a closed pad are tried on this many rings round it.
const RINGS: u8 = 3;
const PLACES_IN_A_RING: u8 = 12;

/// The rings are this many separations apart.
const RING_SEPARATIONS: f64 = 1.3;

/// How far from its pad a drone may wait, and at last land, while the pad lies in closed airspace.
pub fn farthest_homing_place_m(site: &Site) -> f64 {
    RING_SEPARATIONS * site.planner.separation().across_m * f64::from(RINGS)
}

impl Situation {
    /// Moves drones out from under or over a lost one.
    pub(super) fn step_aside(&self) -> Option<Decision> {
        let mut legs = self.legs(0.0);
        let mut end_s: f64 = 0.0;
        for (index, member) in self.members.iter().enumerate().filter(|(_, member)| member.airborne) {
            let Some(zone) = self.airspace.around(member.at) else { continue };
            let axis = zone.space.axis(member.at.truncate());
            let away = (member.at.truncate() - axis).try_normalize().unwrap_or(Point::X);
            let turned = |turn: f64| axis + Point::from_angle(turn).rotate(away) * zone.space.radius_m * 1.1;
            if TURNS.into_iter().any(|turn| legs.sidestep(index, turned(turn))) {
                end_s = end_s.max(legs.end_s(index)?);
            }
        }
        let mut decision = (!legs.is_still()).then(|| self.go(FleetClock::paused(self.mission_s, end_s), legs))?;
        if let Decision::Go(segment) = &mut decision {
            segment.evasive = true;
        }
        Some(decision)
    }

    /// Gives the plan detours round the airspace of the silent drones, which stays closed.
    pub(super) fn plan_detours(&mut self) {
        let closed = self.airspace.closed();
        if closed != self.active.closed() {
            // A detour that is being flown is flown to its end, if all that has changed is that airspace came free.
            let came_free = closed.iter().all(|space| self.active.closed().contains(space));
            if !(came_free && self.active.is_aside(self.mission_s)) {
                self.active = Arc::new(self.active.with_detours(&self.site, closed, &self.fence));
            }
        }
        if self.active.has_detours() {
            // The way to the first line is no part of a detour.
            self.mission_s = self.mission_s.max(self.active.plan.sweep_start_s);
        }
    }

    /// Its pad or, while that lies in closed airspace, a place near it where it can wait and, at worst, land.
    pub(super) fn homing_place(&self, member: &FleetMember) -> Point3 {
        if !self.airspace.is_closed(member.pad) {
            return member.pad;
        }
        let (planner, across_m) = (&self.site.planner, self.site.planner.separation().across_m);
        let place = |ring: u8, turn: u8| {
            let way = Point::from_angle(TAU * f64::from(turn) / f64::from(PLACES_IN_A_RING));
            member.pad.truncate() + way * RING_SEPARATIONS * across_m * f64::from(ring)
        };
        let is_free = |at: &Point3| {
            let is_apart = |other: Point3| other.truncate().distance(at.truncate()) > 1.05 * across_m;
            let mut others = self.members.iter().chain(&self.lookers).filter(|other| other.id != member.id);
            self.airspace.zones().iter().all(|zone| is_apart(zone.space.axis(at.truncate()).extend(0.0)))
                && others.all(|other| is_apart(other.pad) && is_apart(other.at))
        };
        let places = (1..=RINGS).flat_map(|ring| (0..PLACES_IN_A_RING).map(move |turn| place(ring, turn)));
        let mut free = places.filter_map(|at| planner.hovering_place(at)).filter(is_free);
        let stays = |at: &Point3| at.distance(member.at) <= self.site.margins.near_m;
        free.clone().find(stays).or_else(|| free.next()).unwrap_or(member.pad)
    }
}
