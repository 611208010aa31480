//! Cuts a survey's one long tour into a share for each drone and each battery, so that the last drone is done as soon as
//! it can be. This is the "route first, split second" method of vehicle routing.

use std::ops::RangeInclusive;

use ugs_base::geometry::{Point, length};

use crate::airspace::router::Router;
use crate::crossover::rates::CrossoverRates;

const BISECTIONS: usize = 16;

/// The places of a tour, each with the time at which one drone would pass it.
pub struct TimedTour<'a> {
    pub places: Vec<(Point, f64)>,
    pub rates: CrossoverRates,
    pub air: &'a Router,
}

/// One drone's part of a sortie.
pub struct Share {
    pub places: RangeInclusive<usize>,
    pub is_reversed: bool,
}

impl TimedTour<'_> {
    /// The shares of each sortie. There may be fewer of them than drones. None if some place is beyond a battery's range.
    pub fn sorties(&self, drones: usize) -> Option<Vec<Vec<Share>>> {
        let (mut sorties, mut first, last) = (Vec::new(), 0, self.places.len() - 1);
        loop {
            let sortie = sorties.len();
            let is_done = |shares: &[Share]| shares.last().is_some_and(|share| *share.places.end() == last);
            let lasts = |shares: &[Share], limit_s: f64| {
                let ends = shares.iter().flat_map(|share| [*share.places.start(), *share.places.end()]);
                ends.map(|end| self.places[end].0).all(|at| {
                    let pads = self.rates.transit.pads;
                    self.rates.gets_home(sortie, limit_s, pads + self.way(pads, at))
                })
            };
            // The least time in which it is all done, or else the most that the batteries allow.
            let (mut short_s, mut long_s) =
                (0.0_f64, self.out_s(sortie, first) + self.places[last].1 - self.places[first].1 + 1.0);
            for _ in 0..BISECTIONS {
                let limit_s = short_s.midpoint(long_s);
                let shares = self.shares(sortie, first, drones, limit_s);
                *if is_done(&shares) || !lasts(&shares, limit_s) { &mut long_s } else { &mut short_s } = limit_s;
            }
            let whole = self.shares(sortie, first, drones, long_s);
            if is_done(&whole) && lasts(&whole, long_s) {
                sorties.push(whole);
                return Some(sorties);
            }
            let shares = self.shares(sortie, first, drones, short_s);
            first = shares.last().map(|share| *share.places.end()).filter(|&end| end > first)?;
            sorties.push(shares);
        }
    }

    /// From the first drone's start on its share to the last one's end.
    pub fn sweep_s(&self, drones: usize) -> Option<f64> {
        let (mut lifts_s, mut span_s) = (0.0, [f64::INFINITY, 0.0]);
        for (sortie, shares) in self.sorties(drones)?.iter().enumerate() {
            let mut home_s = 0.0_f64;
            for Share { places, is_reversed } in shares {
                let (start, end) = (*places.start(), *places.end());
                let (from, to) = if *is_reversed { (end, start) } else { (start, end) };
                let from_s = lifts_s + self.out_s(sortie, from);
                span_s = [span_s[0].min(from_s), span_s[1].max(from_s + self.places[end].1 - self.places[start].1)];
                home_s = home_s.max(self.rates.transit.home_s(self.places[to].0));
            }
            lifts_s = span_s[1] + home_s + self.rates.battery_change_s;
        }
        Some(span_s[1] - span_s[0])
    }

    /// It points from one place to the other, and is as long as the route between them.
    fn way(&self, from: Point, to: Point) -> Point {
        (to - from).normalize_or_zero() * self.air.path(from, to).map_or(f64::MAX.sqrt(), |way| length(&way))
    }

    /// From the start of a sortie until a drone is at a place.
    fn out_s(&self, sortie: usize, place: usize) -> f64 {
        let CrossoverRates { transit, starts: [one, other], ready_s, .. } = self.rates;
        let (from, up_s) = if sortie == 0 { (one.midpoint(other), ready_s) } else { (transit.pads, transit.climb_s) };
        up_s + transit.across_s(self.way(from, self.places[place].0))
    }

    /// Each drone takes as much as it can finish by `limit_s`, and begins at the end that it gets to first.
    fn shares(&self, sortie: usize, mut first: usize, drones: usize, limit_s: f64) -> Vec<Share> {
        let mut shares = Vec::new();
        while shares.len() < drones && (first + 1 < self.places.len() || shares.is_empty()) {
            let (out_s, from_s) = (self.out_s(sortie, first), self.places[first].1);
            let (mut fits, mut too_far) = (first, self.places.len());
            while too_far - fits > 1 {
                let end = fits.midpoint(too_far);
                let done_s = out_s.min(self.out_s(sortie, end)) + self.places[end].1 - from_s;
                *if done_s <= limit_s { &mut fits } else { &mut too_far } = end;
            }
            if fits == first && (out_s > limit_s || self.places.len() > 1) {
                break;
            }
            shares.push(Share { places: first..=fits, is_reversed: self.out_s(sortie, fits) < out_s });
            first = fits;
        }
        shares
    }
}
