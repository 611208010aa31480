//! Plans a [`Survey`] of all the ground, or of what an earlier plan has left unseen.

use std::sync::Arc;

use geo::{Area, BooleanOps, BoundingRect, Intersects, MultiPolygon, Simplify};
use ugs_base::geometry::{Point, Point3, to_coord};
use ugs_judge::contamination::{Cells, Field};

use super::ground::{free_air, within_reach};
use super::lookouts::{Lookout, Lookouts, unseen};
use super::order::ordered;
use super::shares::{Share, TimedTour};
use super::swaths::SwathLayout;
use crate::airspace::polygons::offset;
use crate::airspace::region::leave;
use crate::airspace::router::Router;
use crate::crossover::flights::{Sortie, SortieTracks};
use crate::crossover::rates::CrossoverRates;
use crate::crossover::request::CrossoverRequest;
use crate::crossover::row::Row;
use crate::crossover::viewpoint::viewing_pose;
use crate::lines::region_planner::RegionPlanner;
use crate::model::{Plan, RegionVisit};
use crate::motion::parameterise::{Corners, TimedPath, parameterise};
use crate::motion::trajectory::KNOT_S;
use crate::verify::checker::Violation;
use crate::verify::coverage::COVERAGE_MARGIN_IN_TOLERANCES;
use crate::verify::poses::Air;

/// A lookout is chosen with this margin, so that it still sees its ground from a track that rounds its corner.
const LOOKOUT_MARGIN_IN_TOLERANCES: f64 = 0.9;
/// What the flown tracks miss gets more lookouts so many times, and is then left unsearched.
const MAX_ROUNDS: usize = 3;
/// Drones that cannot pass each other are tried again with this share of them.
const FEWER_DRONES: f64 = 0.6;

pub struct Survey<'a> {
    planner: &'a RegionPlanner,
    request: CrossoverRequest<'a>,
    row: Row,
    air: Router,
    searched: MultiPolygon,
    unsearched: Vec<crate::model::Unsearched>,
    /// Its region is what has to be seen.
    field: Arc<Field>,
}

/// Ground that has one direction of swaths, and is searched before the next part.
struct Part {
    cells: Cells,
    swaths: Vec<Vec<Point>>,
    lookouts: Vec<Lookout>,
}

impl<'a> Survey<'a> {
    /// `left` is the ground to see. Without it, that is all which is within reach.
    pub(crate) fn new(
        planner: &'a RegionPlanner,
        request: CrossoverRequest<'a>,
        row: Row,
        left: Option<&Cells>,
    ) -> Self {
        let air = free_air(planner, request);
        let (searched, unsearched) = match request.resume_from {
            Some((before, _)) => (before.searched.clone(), before.unsearched.clone()),
            None => within_reach(planner, &air, planner.airspace.heights.round_spacing_m / 2.0),
        };
        let field = planner.field();
        let field = Arc::new(left.map_or_else(|| field.with_region(&searched), |left| field.with_cells(left.clone())));
        Self { planner, request, row, air, searched, unsearched, field }
    }

    /// A checked plan. A first plan lists what no drone can see as unsearched; a later one sees as much as it can.
    pub(crate) fn plan(&self) -> Result<Plan, Violation> {
        let (rates, bearing_rad, mut parts, mut missed) = self.swaths();
        let lookouts = self.lookouts(bearing_rad, LOOKOUT_MARGIN_IN_TOLERANCES);
        let (mut hidden, mut flown) = (Cells::default(), None);
        for _ in 0..MAX_ROUNDS {
            let mut is_changed = flown.is_none();
            for part in &mut parts {
                let more = lookouts.cover(missed.difference(&hidden).intersection(&part.cells));
                is_changed |= !more.is_empty();
                part.lookouts.extend(more);
            }
            if !is_changed {
                break;
            }
            let seen = Cells::union_of(parts.iter().flat_map(|part| &part.lookouts).map(|lookout| &lookout.cells));
            hidden = hidden.union(&missed.difference(&seen));
            let tour = self.tour(&mut parts, &lookouts, &rates)?;
            let plan = flown.insert(self.fly(&tour, bearing_rad, &rates)?);
            missed = self.missed_by(plan);
        }
        self.account_for(flown.expect("the first round flies"), &missed)
    }

    /// About how long the sweep takes with each of these numbers of drones.
    pub(crate) fn sweeps_s(&self, fleets: &[usize]) -> Vec<Option<f64>> {
        let (rates, bearing_rad, mut parts, missed) = self.swaths();
        let lookouts = self.lookouts(bearing_rad, LOOKOUT_MARGIN_IN_TOLERANCES);
        parts.iter_mut().for_each(|part| part.lookouts = lookouts.cover(missed.intersection(&part.cells)));
        let tour = self.tour(&mut parts, &lookouts, &rates).ok().map(|tour| self.timed_tour(&tour, &rates));
        fleets.iter().map(|&drones| tour.as_ref()?.sweep_s(drones)).collect()
    }

    /// The fleet's rates, the bearing of its pictures, the parts with their swaths, and what those miss.
    fn swaths(&self) -> (CrossoverRates, f64, Vec<Part>, Cells) {
        let ground = self.ground();
        let rates = self.request.rates(self.planner, &self.row, &ground, 0.0);
        let (bearing_rad, parts) = self.parts(&ground, &rates);
        let along_swaths = parts.iter().flat_map(|part| &part.swaths).flat_map(|swath| self.steps(swath));
        let checking = self.lookouts(bearing_rad, COVERAGE_MARGIN_IN_TOLERANCES);
        let missed = unseen(&self.field, &Vec::from_iter(along_swaths.map(|at| checking.pose_at(at))));
        (rates, bearing_rad, parts, missed)
    }

    /// What the swaths must pass over.
    fn ground(&self) -> MultiPolygon {
        let (region, field) = (&self.planner.region, &self.field);
        if self.request.resume_from.is_none() {
            return region.crossed(&self.searched);
        }
        region.with_room_to_lean(&field.polygons(field.region()).simplify(field.grid().cell_m))
    }

    /// The bearing of the pictures' long side, and a part for each region. Turned pictures keep one bearing throughout.
    fn parts(&self, ground: &MultiPolygon, rates: &CrossoverRates) -> (f64, Vec<Part>) {
        let (limits, heights) = (&rates.limits, &self.planner.airspace.heights);
        let layout = SwathLayout {
            width_m: rates.spacing_m,
            radius_m: heights.round_spacing_m.min(rates.spacing_m) / 2.0,
            turn_m: limits.speed_mps * limits.stop_s() / 2.0,
        };
        let regions = &self.planner.environment.regions;
        if regions.is_empty() || self.row.is_turned {
            let (along, swaths) = layout.best(ground, &self.air);
            let part = Part { cells: self.field.region().clone(), swaths, lookouts: Vec::new() };
            return (-along.to_angle(), vec![part]);
        }
        let part = |region: &ugs_maps::Region| {
            let own = ground.intersection(&offset(&self.planner.region.crossed(&region.ground), limits.tolerance_m));
            let swaths = if own.0.is_empty() { Vec::new() } else { layout.best(&own, &self.air).1 };
            Part { cells: self.field.with_region(&region.ground).region().clone(), swaths, lookouts: Vec::new() }
        };
        (0.0, regions.iter().map(part).collect())
    }

    fn lookouts(&self, bearing_rad: f64, margin_in_tolerances: f64) -> Lookouts<'_> {
        let heights = &self.planner.airspace.heights;
        let pose = viewing_pose(&self.planner.mission, self.row.is_turned.then_some(bearing_rad), margin_in_tolerances);
        Lookouts { field: &self.field, router: &self.air, heights, pose, radius_m: heights.round_spacing_m / 2.0 }
    }

    /// Places along a polyline, as far apart as the knots of a flight at full speed.
    fn steps(&self, polyline: &[Point]) -> Vec<Point> {
        let (step_m, mut steps) = (self.planner.airspace.limits.speed_mps * KNOT_S, vec![polyline[0]]);
        for leg in polyline.windows(2) {
            let count = (leg[0].distance(leg[1]) / step_m).ceil();
            steps.extend((1..=count as usize).map(|step| leg[0].lerp(leg[1], step as f64 / count)));
        }
        steps
    }

    /// One path through every swath and lookout, part by part.
    fn tour(&self, parts: &mut [Part], lookouts: &Lookouts, rates: &CrossoverRates) -> Result<Vec<Point>, Violation> {
        let mut corners = vec![rates.starts[0].midpoint(rates.starts[1])];
        for part in parts {
            let stops = part.swaths.iter().cloned().chain(part.lookouts.iter().map(|lookout| vec![lookout.at]));
            let first = corners.len();
            corners.extend(ordered(stops.collect(), corners[first - 1], &self.air, rates.spacing_m).concat());
            for index in first..corners.len() {
                let Some(lookout) = part.lookouts.iter_mut().find(|it| it.at == corners[index]) else { continue };
                lookouts.pull(lookout, [corners[index - 1], *corners.get(index + 1).unwrap_or(&corners[index - 1])]);
                corners[index] = lookout.at;
            }
        }
        let stuck = |what: &str, at| Violation { what: what.into(), at };
        let mut tour = vec![*corners.get(1).ok_or(stuck("no drone can get in sight of the ground", corners[0]))?];
        for leg in corners[1..].windows(2) {
            tour.extend(&self.air.path(leg[0], leg[1]).ok_or(stuck("there is no free way", leg[1]))?[1..]);
        }
        Ok(self.steps(&tour))
    }

    fn timed(&self, places: impl Iterator<Item = Point>, rates: &CrossoverRates) -> TimedPath {
        let frames: Vec<_> = places.map(|at| vec![self.planner.airspace.lift(at)]).collect();
        parameterise(&frames, &rates.limits, 1.0, Corners::Cut)
    }

    fn timed_tour(&self, tour: &[Point], rates: &CrossoverRates) -> TimedTour<'_> {
        let frames = self.timed(tour.iter().copied(), rates).frames;
        let timed = |(place, &at): (usize, &Point)| (at, frames.partition_point(|&it| it < place) as f64 * KNOT_S);
        TimedTour { places: tour.iter().enumerate().map(timed).collect(), rates: *rates, air: &self.air }
    }

    /// The plan in which the drones share a tour. It has slots for only the first of them if more would be in the way.
    fn fly(&self, tour: &[Point], bearing_rad: f64, rates: &CrossoverRates) -> Result<Plan, Violation> {
        let timed_tour = self.timed_tour(tour, rates);
        let track = |Share { places, is_reversed }: &Share| -> Vec<Point3> {
            let mut own = tour[places.clone()].to_vec();
            if *is_reversed {
                own.reverse();
            }
            self.timed(own.into_iter(), rates).tracks.swap_remove(0)
        };
        let sortie = |shares: &Vec<Share>| SortieTracks {
            each: shares.iter().map(track).collect(),
            bearings_rad: vec![bearing_rad],
            is_in_step: false,
        };
        let mut drones = rates.drones;
        loop {
            let sorties = timed_tour.sorties(drones);
            let sorties =
                sorties.ok_or(Violation { what: "a battery does not last out and back".into(), at: tour[0] })?;
            let tracks: Vec<_> = sorties.iter().map(sortie).collect();
            drones = sorties.iter().map(Vec::len).max().unwrap_or(1);
            let request = CrossoverRequest { starts_and_pads: &self.request.starts_and_pads[..drones], ..self.request };
            match Sortie::fly_each(&tracks, &self.row, request, self.planner, rates) {
                Err(violation) if drones > 1 => tracing::debug!(?violation, drones, "a survey failed its check"),
                flown => return flown,
            }
            drones = (FEWER_DRONES * drones as f64) as usize;
        }
    }

    /// What the plan leaves unseen in some wind, with its drones off their tracks.
    fn missed_by(&self, plan: &Plan) -> Cells {
        let mission = &self.planner.mission;
        let in_air = |air| {
            let margin_m = COVERAGE_MARGIN_IN_TOLERANCES * mission.flight.tolerance_m;
            let poses = plan.sweep_times_s().flat_map(|at_s| plan.poses_on_duty(at_s, margin_m, mission, air));
            unseen(&self.field, &Vec::from_iter(poses))
        };
        Cells::union_of(&Vec::from_iter(Air::all(mission).into_iter().map(in_air)))
    }

    /// Gives the plan its searched ground.
    fn account_for(&self, mut plan: Plan, missed: &Cells) -> Result<Plan, Violation> {
        let (field, summary) = (&self.field, &mut plan.summary);
        (summary.is_survey, summary.in_hand_s) = (true, Some(0.0));
        (plan.searched, plan.unsearched) = (self.searched.clone(), self.unsearched.clone());
        let mut lost = missed.clone();
        if self.request.resume_from.is_some() {
            plan.contaminated = Some(crate::model::PlanPolygons(field.polygons(field.region())));
        } else if !missed.is_empty() {
            let hidden = self.planner.region.unsearched_round(&field.polygons(&field.grid().grown(missed)));
            leave(&mut plan.searched, &mut plan.unsearched, &hidden, "no drone can see into it");
            lost = missed.intersection(field.with_region(&plan.searched).region());
        }
        let is_useless = self.request.resume_from.is_none() && !lost.is_empty() || lost == *field.region();
        if is_useless || plan.searched.0.is_empty() {
            let at = field.grid().centre(missed.iter().next().unwrap_or(0));
            return Err(Violation { what: "no drone can see the ground".into(), at });
        }
        plan.summary.searched_m2 = plan.searched.unsigned_area();
        plan.regions = self.planner.environment.regions.iter().map(|region| self.visit(&plan, region)).collect();
        Ok(plan.with_its_version())
    }

    fn visit(&self, plan: &Plan, region: &ugs_maps::Region) -> RegionVisit {
        let near = offset(&region.outline, self.planner.airspace.heights.spacing_m / 2.0).bounding_rect();
        let is_over_it = |&at_s: &f64| {
            let mut on_duty = plan.slots.iter().filter(|slot| slot.duty_at(at_s).is_some());
            on_duty
                .any(|slot| near.is_some_and(|it| it.intersects(&to_coord(slot.trajectory.position(at_s).truncate()))))
        };
        let spans_s = plan.sweep_times_s().filter(is_over_it).map(|at_s| [at_s; 2]);
        RegionVisit {
            name: region.name.clone(),
            team: plan.summary.team,
            area_m2: region.ground.unsigned_area(),
            searched: plan.searched.intersection(&region.ground),
            span_s: spans_s.reduce(|[from_s, _], [_, to_s]| [from_s, to_s]),
            is_further_piece: false,
        }
    }
}
