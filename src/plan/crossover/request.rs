//! A [`CrossoverRequest`] is what a crossover or a survey is planned from: the drones, their batteries, and the search so
//! far.

use geo::{BooleanOps, LineString, MultiPolygon};
use ugs_base::geometry::{Point, Point3, ring_points, to_coord};
use ugs_judge::contamination::Contamination;

use super::rates::{CrossoverRates, PadTransit, READY_S, SPEED_MARGIN};
use super::row::Row;
use crate::airspace::free_space::Airspace;
use crate::airspace::keep_out::KeepOut;
use crate::airspace::polygons::offset;
use crate::airspace::router::Router;
use crate::lines::region_planner::FlightSpace;
use crate::model::{Plan, StartAndPad};
use crate::motion::wind::Wind;

/// What drones lose by giving way to each other on the way out.
const GIVING_WAY_S: f64 = 8.0;
/// The further slack in each pass when a wind is planned for, since the estimate of it may err.
const IN_HAND_FOR_WIND_S: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct CrossoverRequest<'a> {
    pub starts_and_pads: &'a [StartAndPad],
    /// Further drones, which can relieve these.
    pub spares: usize,
    /// How long the weakest of the batteries lasts.
    pub left_s: f64,
    pub keep_out: &'a [KeepOut],
    pub wind: Wind,
    /// The plan so far, whose searched ground stays the same, and where a target can be now.
    pub resume_from: Option<(&'a Plan, &'a Contamination)>,
}

impl<'a> CrossoverRequest<'a> {
    /// The first plan of a flight.
    pub fn first(starts_and_pads: &'a [StartAndPad], spares: usize) -> Self {
        Self { starts_and_pads, spares, left_s: f64::INFINITY, keep_out: &[], wind: Wind::CALM, resume_from: None }
    }

    pub(crate) fn rates(
        &self,
        space: &FlightSpace,
        row: &Row,
        ground: &MultiPolygon,
        target_mps: f64,
    ) -> CrossoverRates {
        let (FlightSpace { mission, airspace, .. }, starts_and_pads) = (space, self.starts_and_pads);
        let (limits, heights) = (airspace.limits, &airspace.heights);
        let mean = |place: fn(&StartAndPad) -> Point3| {
            starts_and_pads.iter().map(place).sum::<Point3>() / starts_and_pads.len() as f64
        };
        let (start, pads) =
            (mean(|start_and_pad| start_and_pad.start).truncate(), mean(|start_and_pad| start_and_pad.pad));
        let rise_m = |at: Point3| (heights.base_z(at.truncate()) - at.z).max(0.0);
        let ramp_s = limits.transit_mps / limits.acceleration_mps2;
        let transit = PadTransit {
            pads: pads.truncate(),
            limits: limits.in_transit(),
            wind: self.wind,
            climb_s: rise_m(pads) / limits.climb_mps + ramp_s,
            descent_s: rise_m(pads) / limits.descent_mps + ramp_s,
            extra_s: ramp_s + GIVING_WAY_S,
        };
        let endurance_s = mission.fleet.endurance_min.map_or(f64::INFINITY, |_| mission.usable_endurance_s());
        let climb_s = starts_and_pads
            .iter()
            .map(|start_and_pad| rise_m(start_and_pad.start) / limits.climb_mps)
            .fold(0.0, f64::max);
        let rates = CrossoverRates {
            drones: starts_and_pads.len(),
            spacing_m: row.length_m() / starts_and_pads.len() as f64,
            arm_m: row.arm_m(),
            is_turned: row.is_turned,
            limits,
            drift_mps: SPEED_MARGIN * target_mps,
            in_hand_s: if self.wind.most_mps2.is_finite() { IN_HAND_FOR_WIND_S } else { 0.0 },
            battery_s: [self.left_s.min(endurance_s), endurance_s],
            battery_change_s: mission.fleet.battery_change_s,
            transit,
            starts: ends(starts_and_pads.iter().map(|start_and_pad| start_and_pad.start.truncate()), start),
            ready_s: READY_S + climb_s,
        };
        let corners = ground.0.iter().flat_map(|piece| ring_points(piece.exterior()));
        let farthest = ends(corners, transit.pads)[0];
        // A spare may not see enough for a seat of a mixed row.
        let spares = if row.counts_on_own_cameras(mission.common_sensor()) { 0 } else { self.spares };
        rates.relieved(spares, farthest).unwrap_or(rates)
    }

    /// The free airspace without the zones that reach down to the lowest layer, if there are any.
    pub(crate) fn router_round_closed_airspace(&self, airspace: &Airspace) -> Option<Router> {
        let is_low = |zone: &&KeepOut| {
            zone.path.iter().any(|&at| (zone.lowest_z..zone.highest_z).contains(&airspace.heights.base_z(at)))
        };
        let shape = |zone: &KeepOut| {
            let radius_m = 1.03 * zone.radius_m + 3.0 * airspace.limits.rounding_m();
            match zone.path[..] {
                [first, ..] if zone.path.iter().all(|at| *at == first) => {
                    offset(&geo::Point(to_coord(first)), radius_m)
                }
                _ => offset(&zone.path.iter().copied().map(to_coord).collect::<LineString>(), radius_m),
            }
        };
        let zones: Vec<_> = self.keep_out.iter().filter(is_low).map(shape).collect();
        (!zones.is_empty()).then(|| Router::new(airspace.router.free().difference(&geo::unary_union(&zones))))
    }
}

/// The place that is farthest from `middle`, and the one that is farthest from that.
fn ends(places: impl Iterator<Item = Point> + Clone, middle: Point) -> [Point; 2] {
    let farthest = |from: Point| places.clone().max_by(|a, b| a.distance(from).total_cmp(&b.distance(from)));
    let first = farthest(middle).unwrap_or(middle);
    [first, farthest(first).unwrap_or(middle)]
}
