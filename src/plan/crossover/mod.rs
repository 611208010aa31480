//! The crossover pattern, by which a fleet that is too small for closed lines sweeps up a target of bounded speed.
//!
//! [`Crossover::plan`] answers one question: given these drones, their batteries and where a target can be now, how is
//! the rest cleared? The first plan asks it, and so does every plan after a stop, a loss or a change of batteries.

mod bar;
mod choices;
mod course;
mod flights;
mod front;
mod lanes;
mod pace;
mod proof;
mod search;
mod viewpoint;

use std::sync::Arc;

use geo::{Area, BooleanOps, ConvexHull, LineString, MultiPoint, MultiPolygon};
use ugs_base::geometry::{Point, Point3, ring_points, to_coord};
use ugs_judge::contamination::{Cells, Contamination, Field};

use self::bar::Hull;
pub use self::choices::CrossoverChoices;
use self::course::Course;
use self::flights::{Sortie, Tracks};
use self::front::{Front, HEADINGS, Outline};
use self::lanes::Lanes;
pub use self::pace::BATTERY_CHANGE_S;
use self::pace::{Pace, Way};
use self::search::Search;
use super::check::Flaw;
use super::coverage::MAX_GIVEN_UP;
use super::model::Ground;
use super::region::{Kind, leave};
use super::route::Router;
use super::shape::offset;
use super::{FORMAT_VERSION, KeepOut, Pattern, Plan, Planner, StartAndPad};

/// From the judged time of a contamination until the drones of a new plan move: its lag, the decision, and arming.
const READY_S: f64 = 6.0;
/// What drones lose by giving way to each other on the way out, and what is added when that proves too little.
const GIVING_WAY_S: [f64; 2] = [8.0, 30.0];
/// Over terrain that a drone cannot follow under the ceiling, it flies at this share of its speed.
const STEEP_SHARE: f64 = 0.6;
/// What is kept in hand besides, if the quickest courses fail their check.
const CAREFUL_S: f64 = 3.0;
/// Each try floods the whole search: so many rigid courses whose tracks are free, and lanes on so many headings.
const HEADINGS_FLOODED: usize = 3;
const COURSES_FLOODED: usize = 2;

pub struct Crossover<'a> {
    planner: &'a Planner,
    target_mps: f64,
    /// How many headings are tried among walls, where a try can take seconds.
    headings_tried: usize,
}

#[derive(Clone, Copy)]
pub struct CrossoverRequest<'a> {
    pub starts_and_pads: &'a [StartAndPad],
    /// Further drones, which can relieve these.
    pub spares: usize,
    /// How long the weakest of the batteries lasts.
    pub left_s: f64,
    pub keep_out: &'a [KeepOut],
    /// The plan so far, whose promise is kept, and where a target can be now.
    pub resume_from: Option<(&'a Plan, &'a Contamination)>,
}

impl<'a> CrossoverRequest<'a> {
    /// The first plan of a flight.
    pub fn first(starts_and_pads: &'a [StartAndPad], spares: usize) -> Self {
        Self { starts_and_pads, spares, left_s: f64::INFINITY, keep_out: &[], resume_from: None }
    }
}

impl<'a> Crossover<'a> {
    pub(super) fn new(planner: &'a Planner, target_mps: f64) -> Self {
        Self { planner, target_mps, headings_tried: HEADINGS_FLOODED }
    }

    /// A checked plan. The error says what was wrong with the best try, or is None if the target is too quick for any.
    pub(super) fn plan(&self, request: CrossoverRequest) -> Result<Plan, Option<Flaw>> {
        let (airspace, region) = (&self.planner.airspace, &self.planner.region);
        let ground = request.resume_from.map_or(&region.searched, |(plan, _)| &plan.searched);
        let (outline, hull) = (Outline::new(ground, airspace.heights.spacing_m), Hull::new(ground, airspace));
        let front = request.resume_from.map_or_else(|| Front::whole(&outline), |(_, now)| front_of(now, &outline));
        if front.is_clear() {
            return Err(None);
        }
        let (search, pace) = (Search::new(&outline, front, ground), self.pace(request, ground));
        let narrowed = self.router_round(request.keep_out);
        let router = narrowed.as_ref().unwrap_or(&airspace.router);

        let courses = search.courses(&pace);
        let mut flaw = None;
        let mut rigid = |courses: &[Course], pace: &Pace| {
            let flown = courses.iter().filter_map(|course| {
                let sortie = |strokes: &Vec<_>| bar::tracks(strokes, pace.drones, &hull, &pace.limits);
                let sorties: Vec<Tracks> = course.sorties.iter().map(sortie).collect();
                let is_free = sorties.iter().flatten().flatten().all(|&at| router.contains(at));
                is_free.then_some((sorties, course.in_hand_s))
            });
            let tried = if region.kind == Kind::Walled { 1 } else { COURSES_FLOODED };
            flown.take(tried).find_map(|(sorties, in_hand_s)| {
                let plan = self.finish(&sorties, in_hand_s, &Cells::default(), request, pace);
                plan.map_err(|found| note(&mut flaw, found)).ok()
            })
        };
        let is_timed = courses.first().ok_or(None)?.sorties.len() > 1 || request.resume_from.is_some();
        let way = Way { extra_s: pace.way.extra_s + if is_timed { GIVING_WAY_S[1] } else { 0.0 }, ..pace.way };
        let careful = Pace { way, in_hand_s: CAREFUL_S, ..pace };
        let slower = self.planner.environment.terrain.as_ref().map(|_| careful.slowed(STEEP_SHARE));
        let is_open = region.kind != Kind::Walled && narrowed.is_none();
        let mut others = [careful].into_iter().chain(slower).filter(|_| is_open);
        if let Some(plan) =
            rigid(&courses, &pace).or_else(|| others.find_map(|pace| rigid(&search.courses(&pace), &pace)))
        {
            return Ok(plan);
        }

        let (pace, headings) = (Pace { way, ..pace }, if is_open { 1 } else { self.headings_tried });
        let has_shadows = !self.planner.environment.solids.0.is_empty() || self.planner.environment.terrain.is_some();
        for heading in distinct_headings(&courses).into_iter().take(headings) {
            let start =
                request.resume_from.map_or_else(|| self.everywhere(self.planner.field()), |(_, now)| now.clone());
            let lanes = Lanes::new(start, heading, pace, (router, &airspace.heights), &hull, has_shadows);
            let Some(swept) = lanes.sweep(search.limit_s(&self.among_walls(pace))) else { continue };
            match self.finish(&swept.sorties, swept.in_hand_s, &swept.given_up, request, &pace) {
                Ok(plan) => return Ok(plan),
                Err(found) => note(&mut flaw, found),
            }
        }
        Err(flaw)
    }

    /// Whether the drones would be quick enough if nothing stood in their way. It takes milliseconds.
    pub(super) fn is_possible(&self, request: CrossoverRequest) -> bool {
        let ground = &self.planner.region.searched;
        let outline = Outline::new(ground, self.planner.airspace.heights.spacing_m);
        Search::new(&outline, Front::whole(&outline), ground).is_possible(&self.pace(request, ground))
    }

    fn everywhere(&self, field: Arc<Field>) -> Contamination {
        Contamination::at_speed(Some(self.target_mps), field)
    }

    fn pace(&self, request: CrossoverRequest, ground: &MultiPolygon) -> Pace {
        let (Planner { mission, airspace, .. }, starts_and_pads) = (self.planner, request.starts_and_pads);
        let (limits, heights) = (airspace.limits, &airspace.heights);
        let mean = |place: fn(&StartAndPad) -> Point3| {
            starts_and_pads.iter().map(place).sum::<Point3>() / starts_and_pads.len() as f64
        };
        let (start, pads) =
            (mean(|start_and_pad| start_and_pad.start).truncate(), mean(|start_and_pad| start_and_pad.pad));
        let rise_m = |at: Point3| (heights.base_z(at.truncate()) - at.z).max(0.0);
        let ramp_s = limits.transit_mps / limits.acceleration_mps2;
        let way = Way {
            pads: pads.truncate(),
            speed_mps: limits.transit_mps,
            climb_s: rise_m(pads) / limits.climb_mps + ramp_s,
            descent_s: rise_m(pads) / limits.descent_mps + ramp_s,
            extra_s: ramp_s + GIVING_WAY_S[0],
        };
        let endurance_s = mission.fleet.endurance_min.map_or(f64::INFINITY, |_| mission.usable_endurance_s());
        let climb_s = starts_and_pads
            .iter()
            .map(|start_and_pad| rise_m(start_and_pad.start) / limits.climb_mps)
            .fold(0.0, f64::max);
        let pace = Pace {
            drones: starts_and_pads.len(),
            spacing_m: heights.spacing_m,
            limits,
            drift_mps: pace::SPEED_MARGIN * self.target_mps,
            in_hand_s: 0.0,
            battery_s: [request.left_s.min(endurance_s), endurance_s],
            way,
            starts: self::ends(starts_and_pads.iter().map(|start_and_pad| start_and_pad.start.truncate()), start),
            ready_s: READY_S + climb_s,
        };
        let corners = ground.0.iter().flat_map(|piece| ring_points(piece.exterior()));
        let farthest = self::ends(corners, way.pads)[0];
        pace.relieved(request.spares, farthest).unwrap_or(pace)
    }

    /// The pace at which a bar would take about as long as [`Lanes`] do, which go round every wall.
    fn among_walls(&self, pace: Pace) -> Pace {
        let region = &self.planner.region;
        if region.kind != Kind::Walled {
            return pace;
        }
        let length_m = |ring: &LineString| ring.lines().map(|edge| edge.dx().hypot(edge.dy())).sum::<f64>();
        let bays_m = length_m(region.shape.exterior()) - length_m(region.shape.convex_hull().exterior());
        let walls_m = bays_m + region.shape.interiors().iter().map(length_m).sum::<f64>();
        pace.slowed(1.0 / (1.0 + lanes::FLOWN_PER_WALL * walls_m * pace.spacing_m / region.searched.unsigned_area()))
    }

    /// The free airspace without the zones that reach down to the lowest layer, if there are any.
    fn router_round(&self, keep_out: &[KeepOut]) -> Option<Router> {
        let airspace = &self.planner.airspace;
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
        let zones: Vec<_> = keep_out.iter().filter(is_low).map(shape).collect();
        (!zones.is_empty()).then(|| Router::new(airspace.router.free().difference(&geo::unary_union(&zones))))
    }

    /// The plan for these tracks, if it passes every check.
    fn finish(
        &self,
        sorties: &[Tracks],
        in_hand_s: f64,
        given_up: &Cells,
        request: CrossoverRequest,
        pace: &Pace,
    ) -> Result<Plan, Flaw> {
        let on_pads: Vec<_> =
            request.starts_and_pads.iter().map(|start_and_pad| StartAndPad::on(start_and_pad.pad)).collect();
        let mut flown = Vec::new();
        for (index, tracks) in sorties.iter().enumerate() {
            let starts_and_pads = if index == 0 { request.starts_and_pads } else { &on_pads };
            let sortie = Sortie::fly(tracks, starts_and_pads, &self.planner.airspace, request.keep_out)
                .map_err(|at| Flaw { what: "the drones cannot pass each other".into(), at })?;
            if sortie.duration_s() > pace.battery_s[index.min(1)] {
                return Err(Flaw { what: "a battery runs out".into(), at: sortie.line.pose_at(f64::INFINITY)[0] });
            }
            self.planner.checker().check(&self.planner.assemble(flights::join(vec![sortie.clone()])))?;
            flown.push(sortie);
        }
        let mut plan = self.planner.assemble(flights::join(flown));
        plan.version = FORMAT_VERSION;
        (plan.summary.pattern, plan.summary.battery_changes) = (Pattern::Crossover, sorties.len() - 1);
        (plan.summary.spacing_m, plan.summary.in_hand_s) = (pace.spacing_m, Some(in_hand_s));
        let start = match request.resume_from {
            Some((before, now)) => {
                (plan.searched, plan.unsearched) = (before.searched.clone(), before.unsearched.clone());
                plan.contaminated = Some(Ground(now.field().polygons(now.contaminated())));
                now.clone()
            }
            None => {
                let field = self.planner.field();
                if field.area_m2(given_up) <= MAX_GIVEN_UP * plan.summary.searched_m2 {
                    let nooks = field.polygons(&field.grid().grown(given_up));
                    leave(&mut plan.searched, &mut plan.unsearched, &nooks, "no drone can see into it");
                }
                self.everywhere(Arc::new(field.with_region(&plan.searched)))
            }
        };
        plan.summary.searched_m2 = plan.searched.unsigned_area();
        proof::verify(&plan, start).map(|()| plan)
    }
}

/// Keeps the first flaw, which is that of the best try.
fn note(first: &mut Option<Flaw>, flaw: Flaw) {
    tracing::debug!(?flaw, "a crossover failed its check");
    first.get_or_insert(flaw);
}

/// The place that is farthest from `middle`, and the one that is farthest from that.
fn ends(places: impl Iterator<Item = Point> + Clone, middle: Point) -> [Point; 2] {
    let farthest = |from: Point| places.clone().max_by(|a, b| a.distance(from).total_cmp(&b.distance(from)));
    let first = farthest(middle).unwrap_or(middle);
    [first, farthest(first).unwrap_or(middle)]
}

fn front_of(contamination: &Contamination, outline: &Outline) -> Front {
    let (field, cells) = (contamination.field(), contamination.contaminated());
    let grid = field.grid();
    let edge = grid.grown(&field.region().difference(cells)).intersection(cells);
    let hull = edge.ends().map(|cell| geo::Point(to_coord(grid.centre(cell)))).collect::<MultiPoint>().convex_hull();
    let edge: Vec<_> = hull.exterior().coords().map(|at| Point::new(at.x, at.y)).collect();
    // A sharp corner has no cells for some way from its tip.
    let near_m = field.mission().footprint_m() / 4.0;
    let is_clear = |corner| !field.with_region(&viewpoint::square(corner, near_m)).region().intersects(cells);
    Front::partial(outline, &edge, 2.0 * grid.cell_m, is_clear)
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
