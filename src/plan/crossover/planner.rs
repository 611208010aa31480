//! Plans a crossover. Given the drones, their batteries and where a target can be now, [`Crossover::plan`] finds how to
//! clear the rest. It makes the first plan, and each plan after a stop, a loss or a change of batteries.
//!
//! It first tries a rigid row of drones (`course`), and where walls are in the way, one that gives way to them (`lanes`).

use std::sync::Arc;

use geo::{Area, ConvexHull, LineString, MultiPoint, MultiPolygon};
use ugs_base::geometry::{Point, to_coord};
use ugs_judge::contamination::{Cells, Contamination, Field};

use super::bar::HullClamp;
use super::course::Course;
use super::flights::{FleetTracks, Sortie};
use super::front::{HEADINGS, SampledOutline, TargetFront, direction};
use super::lanes::Lanes;
use super::rates::{CrossoverRates, PadTransit};
use super::request::CrossoverRequest;
use super::row::Row;
use super::search::CourseSearch;
use super::{bar, coverage, lanes, viewpoint};
use crate::airspace::polygons::rings;
use crate::airspace::region::{RegionKind, leave};
use crate::lines::region_planner::RegionPlanner;
use crate::model::{Plan, PlanPolygons};
use crate::verify::checker::Violation;
use crate::verify::coverage::MAX_GIVEN_UP_SHARE;

/// What is added for drones that give way to each other on the way out, when the usual allowance proves too little.
const MORE_GIVING_WAY_S: f64 = 30.0;
/// Over terrain that a drone cannot follow under the ceiling, it flies at this share of its speed.
const STEEP_SHARE: f64 = 0.6;
/// The further slack for each pass that is planned if the quickest courses fail their check.
const RETRY_IN_HAND_S: f64 = 3.0;
/// Each try floods the whole search: so many rigid courses whose tracks are free, and lanes on so many headings.
const HEADINGS_FLOODED: usize = 2;
const COURSES_FLOODED: usize = 2;

/// Lanes are given up once they have taken this many times as long as a rigid row would, and this much more.
const MAX_LANE_SLOWDOWN: f64 = 5.0;
const MAX_LANE_DELAY_S: f64 = 600.0;
/// Lanes are planned for advice, and on a second heading, only up to so many seconds of a rigid row's flight for all its
/// drones. The flood itself takes as much work as some drones more.
const SMALL_SEARCH_DRONE_S: f64 = 5000.0;
const FLOOD_IN_DRONES: f64 = 3.0;

pub struct Crossover<'a> {
    planner: &'a RegionPlanner,
    target_mps: f64,
    /// Advice must come quickly, so it makes fewer tries.
    is_advice: bool,
}

impl<'a> Crossover<'a> {
    pub(crate) fn new(planner: &'a RegionPlanner, target_mps: f64) -> Self {
        Self { planner, target_mps, is_advice: false }
    }

    pub(crate) fn for_advice(self) -> Self {
        Self { is_advice: true, ..self }
    }

    /// A checked plan. The error says what was wrong with the best try, or is None if the target is too quick for any.
    pub(crate) fn plan(&self, request: CrossoverRequest) -> Result<Plan, Option<Violation>> {
        let (airspace, region) = (&self.planner.airspace, &self.planner.region);
        let ground = &region.crossed(request.resume_from.map_or(&region.searched, |(plan, _)| &plan.searched));
        let (outline, hull) =
            (SampledOutline::new(ground, airspace.heights.spacing_m), HullClamp::new(ground, airspace));
        let front =
            request.resume_from.map_or_else(|| TargetFront::whole(&outline), |(_, now)| front_of(now, &outline));
        if front.is_clear() {
            return Err(None);
        }
        let search = CourseSearch::new(&outline, front, ground);
        let narrowed = request.router_round_closed_airspace(airspace);
        let router = narrowed.as_ref().unwrap_or(&airspace.router);
        let is_open = region.kind != RegionKind::Walled && narrowed.is_none();
        let (mut violation, mut for_lanes) = (None, Vec::new());
        for row in Row::choices(self.planner, request.starts_and_pads) {
            let rates = request.rates(self.planner, &row, ground, self.target_mps);
            let courses = search.courses(&rates);
            let mut rigid = |courses: &[Course], rates: &CrossoverRates| {
                let flown = courses.iter().filter_map(|course| {
                    let sortie = |strokes: &Vec<_>| bar::tracks(strokes, &row, &hull, rates.pace());
                    let sorties: Vec<FleetTracks> = course.sorties.iter().map(sortie).collect();
                    let is_free = sorties.iter().flat_map(|it| &it.each).flatten().all(|&at| router.contains(at));
                    is_free.then_some((sorties, course.in_hand_s))
                });
                let tried = if region.kind == RegionKind::Walled || self.is_advice { 1 } else { COURSES_FLOODED };
                flown.take(tried).find_map(|(sorties, in_hand_s)| {
                    let plan = self.finish((&row, &sorties), in_hand_s, &Cells::default(), request, rates);
                    plan.map_err(|found| note(&mut violation, found)).ok()
                })
            };
            // The later rows are shorter still.
            let Some(quickest) = courses.first() else { break };
            let is_timed = quickest.sorties.len() > 1 || request.resume_from.is_some();
            let transit = PadTransit {
                extra_s: rates.transit.extra_s + if is_timed { MORE_GIVING_WAY_S } else { 0.0 },
                ..rates.transit
            };
            let careful = CrossoverRates { transit, in_hand_s: RETRY_IN_HAND_S, ..rates };
            let slower = airspace.heights.detail_m().is_finite().then(|| careful.slowed(STEEP_SHARE));
            let mut others = [careful].into_iter().chain(slower).filter(|_| is_open);
            if let Some(plan) =
                rigid(&courses, &rates).or_else(|| others.find_map(|rates| rigid(&search.courses(&rates), &rates)))
            {
                return Ok(plan);
            }
            // Lanes are all of one width. They are tried with the longest such row, and with the round view.
            let is_even = !row.counts_on_own_cameras(self.planner.mission.common_sensor());
            let limit_s = MAX_LANE_SLOWDOWN * quickest.now_s + MAX_LANE_DELAY_S;
            let is_small = quickest.now_s * (rates.drones as f64 + FLOOD_IN_DRONES) < SMALL_SEARCH_DRONE_S;
            let is_quick = !self.is_advice || !is_open && is_small;
            if is_even && is_quick && (for_lanes.is_empty() || !row.is_turned) {
                let headings = distinct_headings(&courses).into_iter().take(if is_open || self.is_advice {
                    1
                } else {
                    HEADINGS_FLOODED
                });
                for_lanes.extend(headings.map(|heading| {
                    (row.clone(), heading, limit_s, CrossoverRates { transit, ..rates }.across(direction(heading)))
                }));
            }
        }

        let environment = &self.planner.environment;
        let has_shadows = !environment.solids.0.is_empty() || environment.terrain.is_some();
        let screens =
            router.free().iter().filter(|_| has_shadows).chain(environment.buildings().flat_map(|it| &it.ground));
        let corners: Vec<Point> = screens.flat_map(rings).flatten().collect();
        let sees_across = environment.solids.0.is_empty() && environment.buildings().next().is_none();
        let lanes = |&(_, heading, _, rates): &(Row, usize, f64, CrossoverRates)| {
            let start =
                request.resume_from.map_or_else(|| self.everywhere(self.planner.field()), |(_, now)| now.clone());
            Lanes::new(start, heading, rates, (router, &airspace.heights), &hull, &corners)
                .piece_by_piece(&self.planner.pieces)
        };
        let chained = for_lanes
            .iter()
            .filter(|_| !is_open)
            .filter_map(|it| Some((it, lanes(it).sweep_abreast(region, sees_across, it.2)?)));
        let mut chained: Vec<_> = chained.collect();
        chained.sort_by_key(|(_, swept)| swept.sorties.iter().map(|tracks| tracks.each[0].len()).sum::<usize>());
        let each_alone = for_lanes.iter().filter_map(|it| Some((it, lanes(it).sweep(it.2)?)));
        for ((row, _, _, rates), swept) in chained.into_iter().chain(each_alone) {
            match self.finish((row, &swept.sorties), swept.in_hand_s, &swept.given_up, request, rates) {
                Ok(plan) => return Ok(plan),
                Err(found) => note(&mut violation, found),
            }
        }
        Err(violation)
    }

    /// Whether the drones would be quick enough if nothing stood in their way. It takes milliseconds.
    pub(crate) fn is_possible(&self, request: CrossoverRequest) -> bool {
        let ground = &self.planner.region.crossed(&self.planner.region.searched);
        let outline = SampledOutline::new(ground, self.planner.airspace.heights.spacing_m);
        CourseSearch::new(&outline, TargetFront::whole(&outline), ground).is_possible(&self.rates(request, ground))
    }

    fn everywhere(&self, field: Arc<Field>) -> Contamination {
        Contamination::at_speed(Some(self.target_mps), field)
    }

    /// Those of the longest row.
    pub(crate) fn rates(&self, request: CrossoverRequest, ground: &MultiPolygon) -> CrossoverRates {
        request.rates(self.planner, &Row::choices(self.planner, request.starts_and_pads)[0], ground, self.target_mps)
    }

    /// The rates at which a rigid row would take about as long as [`Lanes`] do, which go round every wall.
    pub(crate) fn among_walls(&self, rates: CrossoverRates) -> CrossoverRates {
        let region = &self.planner.region;
        if region.kind != RegionKind::Walled {
            return rates;
        }
        let length_m = |ring: &LineString| ring.lines().map(|edge| edge.dx().hypot(edge.dy())).sum::<f64>();
        let bays_m = length_m(region.shape.exterior()) - length_m(region.shape.convex_hull().exterior());
        let walls_m = bays_m + region.shape.interiors().iter().map(length_m).sum::<f64>();
        rates.slowed(1.0 / (1.0 + lanes::FLOWN_PER_WALL * walls_m * rates.spacing_m / region.searched.unsigned_area()))
    }

    /// The plan for these tracks, if it passes every check.
    fn finish(
        &self,
        (row, sorties): (&Row, &[FleetTracks]),
        in_hand_s: f64,
        given_up: &Cells,
        request: CrossoverRequest,
        rates: &CrossoverRates,
    ) -> Result<Plan, Violation> {
        let tracks: Vec<_> = sorties.iter().map(|tracks| tracks.lifted(row, &self.planner.airspace)).collect();
        let mut plan = Sortie::fly_each(&tracks, row, request, self.planner, rates)?;
        plan.summary.in_hand_s = Some(in_hand_s);
        let start = match request.resume_from {
            Some((before, now)) => {
                (plan.searched, plan.unsearched) = (before.searched.clone(), before.unsearched.clone());
                plan.contaminated = Some(PlanPolygons(now.field().polygons(now.contaminated())));
                now.clone()
            }
            None => {
                let field = self.planner.field();
                if field.area_m2(given_up) <= MAX_GIVEN_UP_SHARE * plan.summary.searched_m2 {
                    let nooks = self.planner.region.unsearched_round(&field.polygons(&field.grid().grown(given_up)));
                    leave(&mut plan.searched, &mut plan.unsearched, &nooks, "no drone can see into it");
                }
                self.everywhere(Arc::new(field.with_region(&plan.searched)))
            }
        };
        plan.summary.searched_m2 = plan.searched.unsigned_area();
        coverage::verify(&plan, &start).map(|()| plan.with_its_version())
    }
}

/// Keeps the first violation, which is that of the best try.
fn note(first: &mut Option<Violation>, violation: Violation) {
    tracing::debug!(?violation, "a crossover failed its check");
    first.get_or_insert(violation);
}

fn front_of(contamination: &Contamination, outline: &SampledOutline) -> TargetFront {
    let (field, cells) = (contamination.field(), contamination.contaminated());
    let grid = field.grid();
    let edge = grid.grown(&field.region().difference(cells)).intersection(cells);
    let hull = edge.ends().map(|cell| geo::Point(to_coord(grid.centre(cell)))).collect::<MultiPoint>().convex_hull();
    let edge: Vec<_> = hull.exterior().coords().map(|at| Point::new(at.x, at.y)).collect();
    // A sharp corner has no cells for some way from its tip.
    let near_m = field.mission().footprint_m() / 4.0;
    let is_clear = |corner| !field.cells_of(&viewpoint::square(corner, near_m)).intersects(cells);
    TargetFront::partial(outline, &edge, 2.0 * grid.cell_m, is_clear)
}

/// The headings of the quickest courses, each well apart from those before it.
fn distinct_headings(courses: &[Course]) -> Vec<usize> {
    let mut headings: Vec<usize> = Vec::new();
    for course in courses.iter().filter(|course| course.is_straight()) {
        let is_near = |other: &usize| (other + HEADINGS - course.heading + HEADINGS / 12) % HEADINGS <= HEADINGS / 6;
        if !headings.iter().any(is_near) {
            headings.push(course.heading);
        }
    }
    headings
}
