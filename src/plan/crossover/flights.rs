//! Turns a crossover's horizontal tracks into flights. It gives them their heights, adds the flights out to them and
//! home, and joins the sorties with a change of batteries between.

use ugs_base::geometry::{Point, Point3};

use super::rates::CrossoverRates;
use super::request::CrossoverRequest;
use super::row::{Row, Seat};
use crate::airspace::free_space::Airspace;
use crate::airspace::keep_out::KeepOut;
use crate::lines::region_planner::{FlightSpace, RegionPlanner};
use crate::lines::schedule::{DWELL_KNOTS, FleetSchedule};
use crate::model::{Duty, Pattern, Plan, Slot, StartAndPad, SweepLine};
use crate::motion::bearings::Bearings;
use crate::motion::trajectory::{KNOT_S, Trajectory, knot_s};
use crate::motion::wind::Wind;
use crate::traffic::assignment::{TravelTimes, assign};
use crate::traffic::ferry::deliver;
use crate::traffic::reservations::{DroneTimeline, Reservations, TrafficLeg, WatchDuty};
use crate::verify::checker::Violation;

/// The share of the climb and descent limits that following the terrain uses. The rest is for changes of layer.
const TRACK_CLIMB_SHARE: f64 = 0.6;

/// What a drone's way to a seat that is for another camera counts as.
const WRONG_SEAT_M: f64 = 1e6;

pub struct FleetTracks {
    /// The knots of each seat of the row, all equally many.
    pub each: Vec<Vec<Point>>,
    /// The row's bearing at each knot. The last one holds from there on.
    pub bearings_rad: Vec<f64>,
}

/// The knots of each drone that sweeps in a sortie, with their heights.
pub struct SortieTracks {
    pub each: Vec<Vec<Point3>>,
    pub bearings_rad: Vec<f64>,
    /// Whether they set off together. Otherwise each does when it is at its start.
    pub is_in_step: bool,
}

impl FleetTracks {
    pub fn lifted(&self, row: &Row, airspace: &Airspace) -> SortieTracks {
        let track = |(track, seat): (&Vec<Point>, &Seat)| {
            lifted(track, airspace).into_iter().map(|at| at + Point3::Z * seat.lift_m).collect()
        };
        let each = self.each.iter().zip(&row.seats).map(track).collect();
        SortieTracks { each, bearings_rad: self.bearings_rad.clone(), is_in_step: true }
    }
}

/// One flight of the fleet from its starts to its pads, with times counted from its own start.
#[derive(Clone)]
pub struct Sortie {
    pub slots: Vec<Slot>,
    pub line: SweepLine,
}

impl Sortie {
    /// The plan of these sorties, if the drones can fly it safely and on their batteries. What they see is not checked.
    pub fn fly_each(
        sorties: &[SortieTracks],
        row: &Row,
        request: CrossoverRequest,
        planner: &RegionPlanner,
        rates: &CrossoverRates,
    ) -> Result<Plan, Violation> {
        let on_pads: Vec<_> = request.starts_and_pads.iter().map(|&it| StartAndPad { start: it.pad, ..it }).collect();
        let mut flown = Vec::new();
        for (index, tracks) in sorties.iter().enumerate() {
            let starts_and_pads = if index == 0 { request.starts_and_pads } else { &on_pads };
            let sortie = Self::fly(tracks, row, starts_and_pads, planner, (request.keep_out, request.wind))
                .map_err(|at| Violation { what: "the drones cannot pass each other".into(), at })?;
            if sortie.duration_s() > rates.battery_s[index.min(1)] {
                return Err(Violation { what: "a battery runs out".into(), at: sortie.line.pose_at(f64::INFINITY)[0] });
            }
            planner.checker().check(&planner.assemble(join(vec![sortie.clone()], 0.0)))?;
            flown.push(sortie);
        }
        let mut plan = planner.assemble(join(flown, rates.battery_change_s));
        let summary = &mut plan.summary;
        (summary.pattern, summary.battery_changes, summary.spacing_m) =
            (Pattern::Crossover, sorties.len() - 1, rates.spacing_m);
        Ok(plan)
    }

    /// Drones for which there is no track wait above their starts. The error is a place where the drones cannot pass each
    /// other.
    pub fn fly(
        SortieTracks { each: tracks, bearings_rad, is_in_step }: &SortieTracks,
        row: &Row,
        starts_and_pads: &[StartAndPad],
        FlightSpace { airspace, mission, .. }: &FlightSpace,
        (keep_out, wind): (&[KeepOut], Wind),
    ) -> Result<Self, Point> {
        let timeline = |start_and_pad: &StartAndPad| DroneTimeline {
            knots: vec![start_and_pad.start],
            anchors: [start_and_pad.start.truncate(), start_and_pad.pad.truncate()],
        };
        let mut traffic =
            Reservations { airspace, timelines: starts_and_pads.iter().map(timeline).collect(), keep_out, wind };
        let reach = |(track, seat): (&Vec<Point3>, &Seat)| {
            let way_m = |(drone, own): (&StartAndPad, &Seat)| {
                drone.start.truncate().distance(track[0].truncate())
                    + if own.sensor == seat.sensor { 0.0 } else { WRONG_SEAT_M }
            };
            let to_start = starts_and_pads.iter().zip(&row.seats).map(way_m);
            to_start.map(|travel_s| TravelTimes { arrival_s: travel_s, travel_s }).collect()
        };
        let crew = assign(&tracks.iter().zip(&row.seats).map(reach).collect::<Vec<_>>());
        let leg = |((&drone, track), seat): ((&usize, &Vec<Point3>), &Seat)| TrafficLeg {
            drone,
            track: track.clone(),
            end_z: None,
            // The usual limit on a watcher's height is that of the fleet's coarsest camera.
            watch: if seat.lift_m > 0.0 { WatchDuty::Never } else { WatchDuty::Throughout },
        };
        let legs: Vec<TrafficLeg> = crew.iter().zip(tracks).zip(&row.seats).map(leg).collect();
        let hover =
            |(drone, start_and_pad): (usize, &StartAndPad)| (drone, airspace.lift(start_and_pad.start.truncate()));
        let mut low: Vec<_> = starts_and_pads.iter().enumerate().map(hover).collect();
        low.retain(|&(drone, up)| starts_and_pads[drone].start.z < up.z - airspace.limits.height_tolerance_m);
        // One that is in the air under another climbs later, when it sets off.
        let _ = deliver(&mut traffic, &low, 0);
        // Posts too near each other for one layer are taken on any.
        let _ = deliver(&mut traffic, &legs.iter().map(|leg| (leg.drone, leg.track[0])).collect::<Vec<_>>(), 0);
        for TrafficLeg { drone, track, .. } in &legs {
            if traffic.timelines[*drone].rest().truncate() != track[0].truncate() {
                traffic
                    .travel(*drone, track[0].truncate(), None, WatchDuty::OnArrival, 0)
                    .ok_or(track[0].truncate())?;
            }
        }
        let arrivals: Vec<_> = traffic.timelines.iter().map(DroneTimeline::last).collect();
        let [first, set] =
            [usize::min, usize::max].map(|pick| crew.iter().map(|&drone| arrivals[drone]).reduce(pick).unwrap_or(0));
        let is_staggered = !is_in_step && traffic.fly_from(&mut Vec::from_iter(&legs), first + DWELL_KNOTS);
        let start = match is_staggered {
            true => first + DWELL_KNOTS,
            false => traffic.fly(&legs, set + DWELL_KNOTS).ok_or(tracks[0][0].truncate())?,
        };
        let own_start = |drone: usize| start.max(arrivals[drone]);
        let ends = legs.iter().map(|leg| own_start(leg.drone) + leg.track.len() - 1);
        let end = ends.chain(arrivals.iter().copied()).max().unwrap_or(start) + DWELL_KNOTS;
        let pads: Vec<_> = starts_and_pads.iter().map(|start_and_pad| start_and_pad.pad).enumerate().collect();
        deliver(&mut traffic, &pads, end).map_err(|drone| starts_and_pads[drone].pad.truncate())?;

        let (from_s, to_s) = (knot_s(start - DWELL_KNOTS), knot_s(end));
        let pose = |knot: usize| {
            let posts = crew.iter().map(|&drone| (traffic.timelines[drone].at(knot).truncate() * 1e2).round() / 1e2);
            (knot_s(knot), posts.take(if *is_in_step { crew.len() } else { 1 }).collect())
        };
        // Drones that are not in step form no line.
        let poses = (start - DWELL_KNOTS..=end).step_by(if *is_in_step { 2 } else { usize::MAX }).map(pose).collect();
        let idle = (0..starts_and_pads.len()).filter(|drone| !crew.contains(drone));
        let line = SweepLine { from_s, to_s, poses, slots: crew.iter().copied().chain(idle).collect() };
        let slot = |((start_and_pad, timeline), &arrival): ((&StartAndPad, DroneTimeline), &usize)| Slot {
            pad: start_and_pad.pad,
            trajectory: Trajectory::rounded(0.0, timeline.knots),
            duties: vec![Duty { from_s: from_s.max(knot_s(arrival)), to_s, line: 0 }],
            long_side: Bearings::of_knots(start, if row.is_turned { bearings_rad } else { &[] }),
            drone: start_and_pad.drone.filter(|_| row.counts_on_own_cameras(mission.common_sensor())),
        };
        Ok(Self { slots: starts_and_pads.iter().zip(traffic.timelines).zip(&arrivals).map(slot).collect(), line })
    }

    pub fn duration_s(&self) -> f64 {
        self.slots.iter().map(|slot| slot.trajectory.end_s()).fold(0.0, f64::max)
    }
}

/// One sortie after another, with a change of batteries between.
pub fn join(sorties: Vec<Sortie>, battery_change_s: f64) -> FleetSchedule {
    let (mut slots, mut lines, mut start_s) = (Vec::<Slot>::new(), Vec::new(), 0.0);
    for sortie in sorties {
        let next_s = start_s + sortie.duration_s() + (battery_change_s / KNOT_S).ceil() * KNOT_S;
        let Sortie { slots: parts, mut line } = sortie;
        (line.from_s, line.to_s) = (line.from_s + start_s, line.to_s + start_s);
        line.poses.iter_mut().for_each(|(at_s, _)| *at_s += start_s);
        if slots.is_empty() {
            slots = parts;
        } else {
            for (slot, part) in slots.iter_mut().zip(parts) {
                slot.trajectory.knots.resize((start_s / KNOT_S).round() as usize, slot.pad);
                slot.trajectory.knots.extend(part.trajectory.knots);
                slot.long_side.append(part.long_side, start_s);
                slot.duties.push(Duty { from_s: part.duties[0].from_s + start_s, to_s: line.to_s, line: lines.len() });
            }
        }
        lines.push(line);
        start_s = next_s;
    }
    FleetSchedule { slots, lines }
}

/// Gives a track heights on the lowest layer or above. Any delay lets the target regain ground, so a drone climbs early
/// and sinks late rather than slow down for the terrain.
fn lifted(track: &[Point], airspace: &Airspace) -> Vec<Point3> {
    let limits = &airspace.limits;
    let mut z: Vec<f64> = track.iter().map(|&at| airspace.heights.base_z(at)).collect();
    let [rise_m, fall_m] =
        [limits.climb_mps, limits.descent_mps].map(|limit_mps| TRACK_CLIMB_SHARE * limit_mps * KNOT_S);
    for knot in 1..z.len() {
        z[knot] = z[knot].max(z[knot - 1] - fall_m);
    }
    for knot in (1..z.len()).rev() {
        z[knot - 1] = z[knot - 1].max(z[knot] - rise_m);
    }
    // Each mean is of maxima that all cover its knot. It spreads a change from climb to descent over the window.
    let reach = ((rise_m + fall_m) / (limits.acceleration_mps2 * KNOT_S * KNOT_S)).ceil() as usize;
    let last = track.len() - 1;
    let around = move |knot: usize, reach: usize| {
        (knot..=knot + 2 * reach).map(move |near| near.saturating_sub(reach).min(last))
    };
    let mut raised: Vec<f64> =
        (0..=last).map(|knot| around(knot, reach).map(|near| z[near]).fold(f64::MIN, f64::max)).collect();
    // The track begins and ends level.
    for (end, inward) in [(0, 1), (last, -1)] {
        let knots = || (0..=last).map(|step| end.wrapping_add_signed(inward * step as isize));
        let top_z = knots().take(reach + 1).map(|knot| raised[knot]).fold(f64::MIN, f64::max);
        for (step, knot) in knots().enumerate() {
            let eased_z = top_z - step.saturating_sub(reach) as f64 * rise_m.min(fall_m);
            raised[knot] = raised[knot].max(eased_z);
        }
    }
    let mean = |knot: usize| around(knot, reach).map(|near| raised[near]).sum::<f64>() / (2 * reach + 1) as f64;
    track.iter().enumerate().map(|(knot, at)| at.extend((mean(knot) * 1e6).round() / 1e6)).collect()
}
