//! A [`Tour`] searches several regions in one flight. Each has a planner of its own, and their plans are joined end to
//! end.
//!
//! Between two regions the fleet gathers in the air by the next one's first line. The earlier region's planner takes
//! those places as its pads, and the later one's as the drones' starts.

use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point3;
use ugs_judge::contamination::Field;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_mission::text::excerpt;

use crate::lines::region_planner::RegionPlanner;
use crate::model::{Duty, Plan, RegionVisit, StartAndPad, Summary, SweepLine};
use crate::motion::trajectory::KNOT_S;

pub struct Tour {
    stops: Vec<(String, RegionPlanner)>,
    /// Of all the regions.
    pub field: Arc<Field>,
}

impl Tour {
    pub fn new(mission: &Mission, environment: &Environment) -> Result<Self> {
        let mut stops = Vec::new();
        for region in &environment.regions {
            let launch = environment.launch.filter(|_| stops.is_empty());
            let planner = RegionPlanner::new(mission, &Environment { launch, ..environment.focused_on(region) });
            stops.push((region.name.clone(), planner.map_err(|error| in_region(&region.name, error))?));
        }
        let searched = stops.iter().flat_map(|(_, planner)| planner.region.searched.clone()).collect();
        let field = Arc::new(Field::new(environment, mission, &searched));
        stops.iter().for_each(|(_, planner)| planner.share_field(&field));
        Ok(Self { stops, field })
    }

    /// That of the widest region, among those that are not `cleared`.
    pub fn team(&self, cleared: &[bool]) -> usize {
        self.pending(cleared).map(|(_, planner)| planner.team()).max().unwrap_or(1)
    }

    pub fn shapes(&self) -> impl Iterator<Item = &geo::Polygon> {
        self.stops.iter().map(|(_, planner)| &planner.region.shape)
    }

    fn pending<'a>(&'a self, cleared: &'a [bool]) -> impl Iterator<Item = &'a (String, RegionPlanner)> {
        self.stops.iter().enumerate().filter(|(index, _)| cleared.get(*index) != Some(&true)).map(|(_, stop)| stop)
    }

    /// Joins what `plan_one` makes of each region that is not `cleared`. One or more are not.
    pub fn plan(
        &self,
        starts_and_pads: &[StartAndPad],
        cleared: &[bool],
        plan_one: impl Fn(&RegionPlanner, &[StartAndPad]) -> Result<Plan>,
    ) -> Result<Plan> {
        let stops: Vec<_> = self.pending(cleared).collect();
        stops[0].1.check_pads(starts_and_pads)?;
        let mut whole: Option<Plan> = None;
        let mut starts: Vec<Point3> = starts_and_pads.iter().map(|start_and_pad| start_and_pad.start).collect();
        for (index, (name, planner)) in stops.iter().enumerate() {
            let pads: Vec<Point3> = starts_and_pads.iter().map(|start_and_pad| start_and_pad.pad).collect();
            let ends = stops.get(index + 1).map_or_else(|| pads.clone(), |(_, next)| gathering(next, &pads));
            let leg: Vec<StartAndPad> =
                starts.iter().zip(&ends).map(|(&start, &pad)| StartAndPad { start, pad }).collect();
            let mut plan = plan_one(planner, &leg).map_err(|error| in_region(name, error))?;
            plan.regions.push(RegionVisit {
                name: name.clone(),
                team: plan.summary.team,
                area_m2: plan.summary.area_m2,
                searched: plan.searched.clone(),
                span_s: Some([plan.sweep_start_s, plan.sweep_end_s]),
            });
            starts = plan.slots.iter().map(|slot| slot.trajectory.position(f64::INFINITY)).collect();
            whole = Some(match whole {
                Some(earlier) => earlier.followed_by(plan),
                None => plan,
            });
        }
        Ok(whole.expect("a region is pending"))
    }
}

/// Places in the air by a region's first line. Where it has no room for so many, those over the pads.
fn gathering(next: &RegionPlanner, pads: &[Point3]) -> Vec<Point3> {
    let places = next.pads(pads.len()).unwrap_or_else(|_| pads.to_vec());
    places.iter().map(|place| next.airspace.lift(place.truncate())).collect()
}

fn in_region(name: &str, error: Error) -> Error {
    match error {
        Error::Refused(why) => Error::Refused(format!("`{}`: {why}", excerpt(name))),
        other => other,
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
            area_m2: so_far.area_m2 + later.area_m2,
            searched_m2: so_far.searched_m2 + later.searched_m2,
            sweep_s: self.sweep_end_s - self.sweep_start_s,
            duration_s: later.duration_s + shift_s,
            ..later
        };
        self
    }

    /// Adds the regions that `earlier` has `cleared` to a plan of the others, so that they still count as searched.
    pub(super) fn keep_cleared(&mut self, earlier: &Self, cleared: &[bool], environment: &Environment) {
        for (index, visit) in earlier.regions.iter().enumerate().filter(|&(index, _)| cleared[index]) {
            self.searched.0.extend(visit.searched.clone());
            self.summary.area_m2 += visit.area_m2;
            self.summary.searched_m2 += geo::Area::unsigned_area(&visit.searched);
            let is_there = |part: &&crate::model::Unsearched| {
                geo::Intersects::intersects(&part.ground, &environment.regions[index].outline)
            };
            self.unsearched.extend(earlier.unsearched.iter().filter(is_there).cloned());
            self.regions.insert(index, RegionVisit { span_s: None, ..visit.clone() });
        }
    }
}
