//! Rolling starts: a crew sets off on its next move while it is still slowing down from its last.
//!
//! The two motions are added. Up to the moment at which one hands over to the other, the second has hardly begun, and
//! from then on the first is all but done. So no drone is ever far from where one of them alone would have it.

use ugs_base::geometry::{Point3, distance_to_polyline};

use super::KNOT_S;
use super::airspace::Airspace;
use super::limits::Limits;
use super::timing::harshness;
use super::traffic::{Leg, Traffic};

/// How far that is, in allowances for rounding: as far as a sharp corner is cut.
const NEAR_ROUNDINGS: f64 = 3.0;
/// A start that is smooth but meets other traffic is tried at this many knots.
const TRIES: usize = 2;

/// For how many knots after the first a drone stays near it, and slower than a line.
fn lingering<'a>(mut knots: impl Iterator<Item = &'a Point3>, limits: &Limits) -> usize {
    let Some(first) = knots.next() else { return 0 };
    let near_m = (NEAR_ROUNDINGS * limits.rounding_m()).min(limits.speed_mps * KNOT_S / 2.0);
    knots.take_while(|knot| knot.distance(*first) <= near_m).count()
}

/// The knot from which a drone is as good as at the end of its track.
pub fn all_but_there(track: &[Point3], limits: &Limits) -> usize {
    track.len() - 1 - lingering(track.iter().rev(), limits)
}

impl Traffic<'_> {
    /// Flies `legs` so that they are under way no sooner than `ready`, and stir no sooner than `still_until`. Gives the
    /// knot where they set off, or None if they could as well start from rest.
    pub fn roll(&mut self, legs: &[Leg], ready: usize, still_until: usize) -> Option<usize> {
        let limits = &self.airspace.limits;
        let behind = |leg: &Leg| &self.timelines[leg.drone].knots;
        let ready = legs.iter().map(|leg| all_but_there(behind(leg), limits)).fold(ready, usize::max);
        let at_rest = legs.iter().map(|leg| behind(leg).len() - 1).fold(ready, usize::max);
        let run_up = legs.iter().map(|leg| lingering(leg.track.iter(), limits)).min()?;
        let blends = |start: usize| legs.iter().map(|leg| blend(behind(leg), leg, start, self.airspace)).collect();
        let starts = ready.saturating_sub(run_up).max(still_until)..at_rest;
        let smooth: Vec<(usize, Vec<Leg>)> =
            starts.filter_map(|start| Some(start).zip(blends(start))).take(TRIES).collect();
        smooth.into_iter().find(|(start, legs)| self.cut_in(legs, *start)).map(|(start, _)| start)
    }

    /// Flies `legs` in place of what their drones do from `start` on, or changes nothing.
    fn cut_in(&mut self, legs: &[Leg], start: usize) -> bool {
        let cut = |leg: &Leg| {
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
fn blend(behind: &[Point3], leg: &Leg, start: usize, airspace: &Airspace) -> Option<Leg> {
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
        is_slow && harshness(exit - entry, limits) <= 1.0
    };
    let is_sound = (start..=last).all(|knot| is_smooth(knot) && is_clear(knot));
    is_sound.then(|| Leg { track: (start..=last.max(start + leg.track.len() - 1)).map(at).collect(), ..*leg })
}
