//! Trajectory blending: a crew sets off on its next move while it is still slowing down from its last.
//!
//! The two motions are added. Until the handover the second has hardly begun, and after it the first is nearly done. So
//! no drone is ever far from where it would be with a full stop between them.

use ugs_base::geometry::{Point3, distance_to_polyline};

use crate::airspace::free_space::Airspace;
use crate::motion::limits::PlanningLimits;
use crate::motion::parameterise::acceleration_ratio;
use crate::motion::trajectory::KNOT_S;
use crate::traffic::reservations::{Reservations, TrafficLeg};

/// How far a drone may be from where a full stop would have it, in allowances for rounding. A sharp corner is cut by as
/// much.
const NEAR_ROUNDINGS: f64 = 3.0;
/// A start that is smooth but meets other traffic is tried at this many knots.
const BLEND_TRIES: usize = 2;

/// For how many knots after the first a drone stays near it, and slower than a line.
fn lingering<'a>(mut knots: impl Iterator<Item = &'a Point3>, limits: &PlanningLimits) -> usize {
    let Some(first) = knots.next() else { return 0 };
    let near_m = (NEAR_ROUNDINGS * limits.rounding_m()).min(limits.speed_mps * KNOT_S / 2.0);
    knots.take_while(|knot| knot.distance(*first) <= near_m).count()
}

/// The knot from which a drone is so near the end of its track that it counts as having arrived.
pub fn arrival_knot(track: &[Point3], limits: &PlanningLimits) -> usize {
    track.len() - 1 - lingering(track.iter().rev(), limits)
}

impl Reservations<'_> {
    /// Flies `legs` so that they are under way no sooner than `ready`, and stir no sooner than `still_until`. Gives the
    /// knot where they set off, or None if they could as well start from rest.
    pub fn roll(&mut self, legs: &[TrafficLeg], ready: usize, still_until: usize) -> Option<usize> {
        let limits = &self.airspace.limits;
        let behind = |leg: &TrafficLeg| &self.timelines[leg.drone].knots;
        let ready = legs.iter().map(|leg| arrival_knot(behind(leg), limits)).fold(ready, usize::max);
        let at_rest = legs.iter().map(|leg| behind(leg).len() - 1).fold(ready, usize::max);
        let run_up = legs.iter().map(|leg| lingering(leg.track.iter(), limits)).min()?;
        let blends = |start: usize| legs.iter().map(|leg| blend(behind(leg), leg, start, self.airspace)).collect();
        let starts = ready.saturating_sub(run_up).max(still_until)..at_rest;
        let smooth: Vec<(usize, Vec<TrafficLeg>)> =
            starts.filter_map(|start| Some(start).zip(blends(start))).take(BLEND_TRIES).collect();
        smooth.into_iter().find(|(start, legs)| self.cut_in(legs, *start)).map(|(start, _)| start)
    }

    /// Flies `legs` in place of what their drones do from `start` on, or changes nothing.
    fn cut_in(&mut self, legs: &[TrafficLeg], start: usize) -> bool {
        let cut = |leg: &TrafficLeg| {
            let knots = &mut self.timelines[leg.drone].knots;
            knots.split_off(knots.len().min(start + 1))
        };
        let tails: Vec<Vec<Point3>> = legs.iter().map(cut).collect();
        let fits = self.fly_from(&mut legs.iter().collect::<Vec<_>>(), start);
        if !fits {
            legs.iter().zip(tails).for_each(|(leg, tail)| self.timelines[leg.drone].knots.extend(tail));
        }
        fits
    }
}

/// The leg from `start` on, with what is left of the drone's last flight added to it. None if that breaks a limit.
fn blend(behind: &[Point3], leg: &TrafficLeg, start: usize, airspace: &Airspace) -> Option<TrafficLeg> {
    let (limits, last) = (&airspace.limits, behind.len() - 1);
    let lag = |knot: usize| behind[knot.min(last)] - behind[last];
    let ahead = |knot: usize| leg.track[knot.saturating_sub(start).min(leg.track.len() - 1)];
    let at = |knot: usize| ahead(knot) + lag(knot);
    let is_clear = |knot: usize| {
        let corner = [leg.track[0] + lag(knot), leg.track[0], ahead(knot)].map(Point3::truncate);
        let is_cut = distance_to_polyline(at(knot).truncate(), &corner) > limits.rounding_m() / 4.0;
        // It may follow a slope, but a climb or descent is finished first.
        lag(knot).z.abs() <= lag(knot).truncate().length() + 1e-9
            && (!is_cut || airspace.router.contains(at(knot).truncate()))
    };
    let rates_m = -limits.descent_mps * KNOT_S..=limits.climb_mps * KNOT_S;
    let is_smooth = |knot: usize| {
        let [entry, exit] = [at(knot) - at(knot.saturating_sub(1)), at(knot + 1) - at(knot)];
        let is_slow = exit.truncate().length() <= limits.speed_mps * KNOT_S + 1e-9 && rates_m.contains(&exit.z);
        is_slow && acceleration_ratio(exit - entry, limits) <= 1.0
    };
    let is_sound = (start..=last).all(|knot| is_smooth(knot) && is_clear(knot));
    is_sound.then(|| TrafficLeg { track: (start..=last.max(start + leg.track.len() - 1)).map(at).collect(), ..*leg })
}
