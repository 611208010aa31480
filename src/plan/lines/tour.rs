//! A [`Tour`] searches several pieces of ground in one flight: a mission's regions, and the parts that zones and walls
//! cut them into. Each has a planner of its own, and their plans are joined end to end.
//!
//! Between two pieces the fleet gathers in the air by the next one's first line. The earlier piece's planner takes
//! those places as its pads, and the later one's as the drones' starts.

use std::sync::Arc;

use geo::{Area, BooleanOps, MultiPolygon};
use rayon::prelude::*;
use ugs_base::error::Result;
use ugs_base::geometry::Point3;

use crate::airspace::division::{Division, Piece, in_region};
use crate::airspace::region::NOTHING_M2;
use crate::lines::region_planner::{FlightSpace, RegionPlanner};
use crate::model::{Duty, Plan, RegionVisit, StartAndPad, Summary, SweepLine, Unsearched};
use crate::motion::trajectory::KNOT_S;

const NO_PLAN: &str = "it is cut off from the rest, and no safe plan was found for it";

pub struct Tour {
    stops: Vec<Stop>,
    unsearched: Vec<Unsearched>,
}

struct Stop {
    /// As it is if nothing of it is searched.
    visit: RegionVisit,
    planner: RegionPlanner,
}

impl Tour {
    /// Also gives the planner that stands for all the pieces.
    pub fn new(space: &Arc<FlightSpace>, division: Division) -> Result<(Self, RegionPlanner)> {
        let (regions, mut stops, mut unsearched) = (space.environment.each_region(), Vec::new(), division.unsearched);
        let solve = |piece: &Piece| RegionPlanner::new(space.clone(), piece.sweep.clone(), Vec::new());
        let planners: Vec<_> = division.pieces.par_iter().map(solve).collect();
        for (index, (piece, planner)) in division.pieces.iter().zip(planners).enumerate() {
            let (region, is_further_piece) =
                (&regions[piece.region], index > 0 && division.pieces[index - 1].region == piece.region);
            let planner = match planner {
                Err(_) if is_further_piece => {
                    unsearched.push(Unsearched { ground: piece.sweep.searched.clone(), why: NO_PLAN.into() });
                    continue;
                }
                Ok(planner) if is_further_piece && space.most_drones().is_some_and(|most| planner.team() > most) => {
                    let why = format!("it is cut off from the rest, and takes {} drones", planner.team());
                    unsearched.push(Unsearched { ground: piece.sweep.searched.clone(), why });
                    continue;
                }
                planner => planner.map_err(|error| in_region(&region.name, error))?,
            };
            let visit = RegionVisit {
                name: region.name.clone(),
                team: planner.team(),
                area_m2: if is_further_piece { 0.0 } else { region.ground.unsigned_area() },
                searched: MultiPolygon::empty(),
                span_s: None,
                is_further_piece,
            };
            stops.push(Stop { visit, planner });
        }
        let whole = RegionPlanner::of_all(&Vec::from_iter(stops.iter().map(|stop| &stop.planner)), unsearched.clone());
        stops.iter().for_each(|stop| stop.planner.share_field(&whole.field()));
        Ok((Self { stops, unsearched }, whole))
    }

    /// That of the widest piece, among those that are not `cleared`.
    pub fn team(&self, cleared: &[bool]) -> usize {
        self.pending(cleared).map(|index| self.stops[index].planner.team()).max().unwrap_or(1)
    }

    pub fn shapes(&self) -> impl Iterator<Item = &geo::Polygon> {
        self.stops.iter().map(|stop| &stop.planner.region.shape)
    }

    fn pending(&self, cleared: &[bool]) -> impl Iterator<Item = usize> {
        (0..self.stops.len()).filter(move |&index| cleared.get(index) != Some(&true))
    }

    /// Joins what `plan_one` makes of each piece that an `earlier` plan has not cleared. One or more are not cleared. A
    /// further piece of a region for which there is no plan is left unsearched.
    pub fn plan(
        &self,
        starts_and_pads: &[StartAndPad],
        earlier: Option<(&Plan, &[bool])>,
        plan_one: impl Fn(&RegionPlanner, &[StartAndPad]) -> Result<Plan>,
    ) -> Result<Plan> {
        let cleared = earlier.map_or(&[][..], |(_, cleared)| cleared);
        let (mut pending, mut legs): (Vec<usize>, Vec<Plan>) = (self.pending(cleared).collect(), Vec::new());
        self.stops[0].planner.check_pads(starts_and_pads)?;
        let pads: Vec<Point3> = starts_and_pads.iter().map(|start_and_pad| start_and_pad.pad).collect();
        while let Some(stop) = pending.get(legs.len()).map(|&index| &self.stops[index]) {
            let ends =
                pending.get(legs.len() + 1).map_or_else(|| pads.clone(), |&next| self.stops[next].gathering(&pads));
            let start = |slot: usize| match legs.last() {
                Some(leg) => leg.slots[slot].trajectory.position(f64::INFINITY),
                None => starts_and_pads[slot].start,
            };
            let leg: Vec<_> = ends
                .iter()
                .enumerate()
                .map(|(slot, &pad)| StartAndPad { start: start(slot), pad, drone: None })
                .collect();
            match plan_one(&stop.planner, &leg).inspect_err(|error| tracing::debug!(%error, "a piece has no plan")) {
                Ok(plan) => legs.push(plan),
                // The leg before it then has to end elsewhere.
                Err(_) if stop.visit.is_further_piece && pending.len() > 1 => {
                    _ = (pending.remove(legs.len()), legs.pop())
                }
                Err(error) => return Err(in_region(&stop.visit.name, error)),
            }
        }
        let visited = legs.into_iter().zip(&pending).map(|(mut leg, &index)| {
            let (searched, span_s) = (leg.searched.clone(), Some([leg.sweep_start_s, leg.sweep_end_s]));
            leg.regions.push(RegionVisit { searched, span_s, ..self.stops[index].visit.clone() });
            leg
        });
        let mut plan = visited.reduce(Plan::followed_by).expect("a piece is pending");
        for (index, stop) in self.stops.iter().enumerate().filter(|(index, _)| !pending.contains(index)) {
            plan.add_unflown(
                index,
                stop,
                earlier.filter(|_| cleared.get(index) == Some(&true)).map(|(earlier, _)| earlier),
            );
        }
        plan.unsearched = Unsearched::merged(self.unsearched.iter().cloned().chain(plan.unsearched));
        plan.summary.searched_m2 = plan.searched.unsigned_area();
        Ok(plan.with_its_version())
    }
}

impl Stop {
    /// Places in the air by its first line. Where it has no room for so many, those over the pads.
    fn gathering(&self, pads: &[Point3]) -> Vec<Point3> {
        let over_the_pads = |_| pads.iter().map(|pad| self.planner.airspace.lift(pad.truncate())).collect();
        self.planner.gathering(pads.len()).unwrap_or_else(over_the_pads)
    }
}

impl Plan {
    /// `next` begins where this one ends, once every drone has come to rest.
    fn followed_by(mut self, next: Self) -> Self {
        let knots = self.slots.iter().map(|slot| slot.trajectory.knots.len()).max().unwrap_or(0);
        let (shift_s, first_line) = (knots as f64 * KNOT_S, self.lines.len());
        for (slot, later) in self.slots.iter_mut().zip(next.slots) {
            slot.trajectory.knots.resize(knots, later.trajectory.knots[0]);
            slot.trajectory.knots.extend(later.trajectory.knots);
            slot.duties.extend(later.duties.into_iter().map(|Duty { from_s, to_s, line }| Duty {
                from_s: from_s + shift_s,
                to_s: to_s + shift_s,
                line: line + first_line,
            }));
            slot.long_side.append(later.long_side, shift_s);
            slot.pad = later.pad;
        }
        self.lines.extend(next.lines.into_iter().map(|line| SweepLine {
            from_s: line.from_s + shift_s,
            to_s: line.to_s + shift_s,
            poses: line.poses.into_iter().map(|(at_s, pose)| (at_s + shift_s, pose)).collect(),
            ..line
        }));
        let shifted = |visit: RegionVisit| RegionVisit {
            span_s: visit.span_s.map(|span_s| span_s.map(|at_s| at_s + shift_s)),
            ..visit
        };
        self.regions.extend(next.regions.into_iter().map(shifted));
        self.searched.0.extend(next.searched);
        self.unsearched.extend(next.unsearched);
        self.sweep_end_s = next.sweep_end_s + shift_s;
        let (so_far, later) = (&self.summary, next.summary);
        let (team, lower_bound) = (so_far.team.max(later.team), so_far.lower_bound.max(later.lower_bound));
        self.summary = Summary {
            team,
            lower_bound,
            optimal: lower_bound >= team,
            spacing_m: so_far.spacing_m.max(later.spacing_m),
            sweep_s: self.sweep_end_s - self.sweep_start_s,
            duration_s: later.duration_s + shift_s,
            ..later
        };
        self
    }

    /// Accounts for a piece that this plan does not fly. It stays searched as far as an `earlier` plan has cleared it.
    fn add_unflown(&mut self, index: usize, stop: &Stop, earlier: Option<&Self>) {
        let ground = &stop.planner.region.searched;
        let Some(earlier) = earlier else {
            self.unsearched.push(Unsearched { ground: ground.clone(), why: NO_PLAN.into() });
            return self.regions.insert(index, stop.visit.clone());
        };
        for part in &earlier.unsearched {
            let mut lost = part.ground.intersection(ground);
            lost.0.retain(|piece| piece.unsigned_area() > 10.0 * NOTHING_M2);
            self.unsearched.extend((!lost.0.is_empty()).then(|| Unsearched { ground: lost, why: part.why.clone() }));
        }
        self.searched.0.extend(earlier.regions[index].searched.clone());
        self.regions.insert(index, RegionVisit { span_s: None, ..earlier.regions[index].clone() });
    }
}
