//! Plans passes in which the drones stay abreast, as a [`Chain`]. Each pass starts from the rearmost contamination that
//! the judge's flood shows after the last, so whatever a pass lets slip is caught by the next.

use geo::{BooleanOps, ConvexHull};
use ugs_base::geometry::{Point, polygon, to_coord};
use ugs_judge::contamination::Cells;

use super::chain::{Chain, edges_of};
use super::{FLOOD_SPEED_FACTOR, LaneSweep, Lanes, MAX_IDLE_LANE_PASSES};
use crate::airspace::polygons::offset;
use crate::airspace::region::SweepRegion;
use crate::crossover::front::{Interval, align};
use crate::motion::trajectory::KNOT_S;

/// A chain keeps behind the contamination by this much of the target's way, and by so many cells more.
const IN_HAND_S: f64 = 5.0;
const IN_HAND_CELLS: f64 = 2.0;

impl<'a> Lanes<'a> {
    /// The passes of a [`Chain`]. None if they stop gaining ground, or take longer than `limit_s`.
    pub fn sweep_abreast(mut self, region: &SweepRegion, sees_across: bool, limit_s: f64) -> Option<LaneSweep> {
        self.set_out((self.rates.starts[0], self.rates.ready_s))?;
        let mut passes = 0.0;
        while !self.flood.is_clear() {
            while self.leaves_piece() {}
            let ground = self.pieces.last().unwrap_or(self.field.region()).clone();
            let chain = self.chain(region, &ground, sees_across)?;
            let (mut farthest_m, mut idle) = (f64::MIN, 0);
            while self.flood.contaminated().intersects(&ground) {
                let (rear_m, tracks) = self.chain_pass(&chain, &ground)?;
                let (ends_s, lifted_s) = (self.now_s + tracks[0].len() as f64 * KNOT_S, self.lifted_s);
                if !tracks
                    .iter()
                    .all(|it| self.rates.gets_home(self.sorties.len() - 1, ends_s - lifted_s, it[it.len() - 1]))
                {
                    self.land()?;
                    continue;
                }
                (farthest_m, idle) = if rear_m > farthest_m + 1.0 { (rear_m, 0) } else { (farthest_m, idle + 1) };
                (idle < MAX_IDLE_LANE_PASSES * self.sorties.len() && self.now_s < limit_s).then_some(())?;
                self.sorties.last_mut()?.iter_mut().zip(tracks).for_each(|(track, more)| track.extend(more));
                self.come_to_rest();
                passes += 1.0;
            }
        }
        Some(self.finish(passes))
    }

    /// The chain for a piece of ground. It keeps to the part of the air that lies over it.
    fn chain(&self, region: &SweepRegion, ground: &Cells, sees_across: bool) -> Option<Chain<'a>> {
        let corners: geo::MultiPoint = self.viewpoints.outline_of(ground).map(to_coord).collect();
        let (hull, lane_m) = (corners.convex_hull(), self.rates.spacing_m);
        let air = region.line_air.intersection(self.router.free()).intersection(&offset(&hull, lane_m));
        let over_it = |part: &geo::Polygon| self.field.cells_of(&part.clone().into()).intersection(ground).len();
        let air = air.into_iter().max_by_key(over_it)?;
        Some(Chain {
            router: self.router,
            hull: self.hull,
            limits: self.rates.limits,
            along: self.along,
            lane_m,
            band_m: region.band_m,
            sees_across,
            edges: edges_of(&air.into(), self.along),
        })
    }

    /// Where the rearmost contamination of some ground is along the heading, and the tracks of a pass over it.
    fn chain_pass(&self, chain: &Chain, ground: &Cells) -> Option<(f64, Vec<Vec<Point>>)> {
        let (quarry, drift_mps) =
            (self.flood.contaminated().intersection(ground), FLOOD_SPEED_FACTOR * self.rates.drift_mps);
        let rear_m = self.viewpoints.outline_of(&quarry).map(|at| self.along.dot(at)).fold(f64::INFINITY, f64::min);
        let width = |cells: &Cells, back_m: f64| {
            let far_m = self.field.grid().cell_m * (self.field.grid().columns + self.field.grid().rows) as f64;
            let middle_m = align(self.field.grid().origin, self.along).y;
            let [low_m, high_m] = [rear_m - back_m, rear_m + self.rates.drones as f64 * chain.lane_m];
            let corners = [(low_m, -far_m), (high_m, -far_m), (high_m, far_m), (low_m, far_m)];
            let band = polygon(&corners.map(|(x, y)| self.along.rotate(Point::new(x, middle_m + y))));
            let within = self.field.grid().fill(&band.into()).intersection(cells);
            self.viewpoints.outline_of(&within).fold(Interval::EMPTY, |width, at| width.with(align(at, self.along).y))
        };
        // The target goes on spreading while the chain is on its way.
        let now = width(&quarry, chain.lane_m);
        let spread_m = 2.0 * drift_mps * self.flight_s(now.high - now.low + self.rates.length_m());
        let most = width(ground, spread_m + chain.lane_m / 10.0);
        let [low_m, high_m] = [(now.low - spread_m).max(most.low), (now.high + spread_m).min(most.high)];
        let from: Vec<_> = (0..self.rates.drones).map(|lane| self.position(lane)).collect();
        let from_m = align(from[0], self.along).y;
        let sides_m = if from_m - low_m < high_m - from_m { [low_m, high_m] } else { [high_m, low_m] };
        let in_hand_m = drift_mps * IN_HAND_S + self.field.grid().cell_m * IN_HAND_CELLS;
        // Nobody is behind the ground's own end, so the chain need not drift beyond it.
        let end_m = self.viewpoints.outline_of(ground).map(|at| self.along.dot(at)).fold(f64::INFINITY, f64::min);
        let least_m = end_m - self.field.grid().cell_m * IN_HAND_CELLS;
        let tracks = chain.cross(&from, sides_m, |later_s| (rear_m - in_hand_m - drift_mps * later_s).max(least_m))?;
        Some((rear_m, tracks))
    }
}
