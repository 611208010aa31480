//! A [`SweepRegion`] is the polygon that lines move through, with the ground that this searches and the ground that it
//! leaves unsearched. Among walls the polygon keeps its clearance from them, and the drones at a line's ends watch the
//! band of ground between the polygon and the wall.

use geo::{Area, BooleanOps, Distance, Euclidean, Length, MultiPolygon, Polygon};
use ugs_base::error::{Error, Result};
use ugs_base::geometry::to_coord;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_sweep::{LineCost, TimeCosts};

use crate::airspace::free_space::Airspace;
use crate::airspace::occluders::Occluders;
use crate::airspace::polygons::{filled, grown_square, largest, offset, thin_inward, thin_outward};
use crate::model::Unsearched;
use crate::motion::limits::PlanningLimits;
use crate::motion::trajectory::KNOT_S;

/// An outline with more vertices is thinned out before it is solved.
const MAX_EXACT_VERTICES: usize = 500;
/// A shape with more vertices makes the solver slow, so it is thinned by up to a spacing.
const QUICK_VERTICES: usize = 1000;
/// The solver refuses a shape with many more than this, so it is thinned by as much as it takes.
const SOLVABLE_VERTICES: usize = 3000;
/// How deep a bay each of the plainer shapes may fill.
const PLAINER_SPACINGS: [f64; 3] = [0.4, 1.2, f64::INFINITY];
/// Filling bays must shorten the rim by this many spacings to be worth a search of its own.
const MIN_BAY_SPACINGS: f64 = 0.75;
/// The share of the clearance that a line of sight may use. The rest keeps the band along the walls in view.
const SIGHT_SHARE: f64 = 0.5;
/// Less than this is a rounding error of the polygon clipper.
const NOTHING_M2: f64 = 1e-4;

pub struct SweepRegion {
    pub shape: Polygon,
    pub kind: RegionKind,
    /// The most between neighbours on a line. Between them they see the width of the band to both sides.
    pub spacing_m: f64,
    /// How much nearer than half the spacing a post keeps to the line's end, to see across the band there.
    pub overhang_m: f64,
    /// How far beyond the shape the searched ground reaches.
    pub band_m: f64,
    /// How much of that is owed to thinning the shape.
    loss_m: f64,
    /// How far a line of sight may pass outside the shape.
    pub leeway_m: f64,
    /// What lies between a post and its share of a line must be in here. Empty where nothing blocks sight.
    pub in_sight: MultiPolygon,
    /// How far the sweep must reach beyond the searched ground, for the error of the RTK base.
    pub beyond_edges_m: f64,
    pub searched: MultiPolygon,
    pub unsearched: Vec<Unsearched>,
}

/// How the region relates to the mission's outline, which decides the method that sweeps it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum RegionKind {
    /// The mission's own outline, on level ground. The solver's optimum for it is the optimum of the mission.
    Exact,
    /// A simple polygon round the ground, in which nothing blocks flight or sight.
    Open,
    /// A line must stay inside, and sees what is within the band of it.
    Walled,
}

impl SweepRegion {
    pub fn new(mission: &Mission, environment: &Environment, airspace: &Airspace) -> Result<Self> {
        let (spacing_m, beyond_edges_m) = (airspace.heights.spacing_m, environment.base_error(mission).beyond_edges_m);
        let ground = &grown_ground(environment, beyond_edges_m);
        let occluders = environment.terrain.as_ref().map(|terrain| Occluders::find(terrain, ground, mission));
        let left_out =
            environment.left_out.iter().map(|(ground, why)| Unsearched { ground: ground.clone(), why: why.clone() });
        let mut region = Self {
            shape: filled(ground),
            kind: RegionKind::Open,
            spacing_m,
            overhang_m: 0.0,
            band_m: 0.0,
            loss_m: 0.0,
            leeway_m: 0.0,
            in_sight: MultiPolygon::empty(),
            beyond_edges_m,
            searched: environment.ground.clone().into(),
            unsearched: left_out.collect(),
        };
        if environment.terrain.is_some() {
            region.shape = thin_for_the_solver(round_terrain(ground, &environment.outline, spacing_m), spacing_m);
        } else if region.shape.exterior().0.len() > MAX_EXACT_VERTICES && !environment.indoor {
            region.shape = thin_for_the_solver(thin_outward(ground, spacing_m / 100.0), spacing_m);
        } else if ground.interiors().is_empty() {
            region.kind = RegionKind::Exact;
        }

        let mut free = region.shape.intersection(airspace.router.free());
        let mut keep_off_m =
            if region.reaches_beyond(airspace.router.free()) { airspace.limits.keep_off_m } else { 0.0 };
        if let Some(Occluders { walls, shadows }) = &occluders {
            // A post that strays must still see along its line, past the true wall somewhere in the next cell.
            let from_walls_m = airspace.limits.map_tolerance_m
                + 0.5 * environment.terrain.as_ref().map_or(0.0, |terrain| terrain.cell_m);
            let between_walls = free.difference(&offset(walls, from_walls_m));
            if between_walls.unsigned_area() < free.unsigned_area() - NOTHING_M2 {
                (free, keep_off_m) = (between_walls, keep_off_m.max(from_walls_m));
            }
            region.leave(shadows, "low walls, banks or bushes can hide it from the drones");
        }
        if keep_off_m > 0.0 {
            region.confine(free, keep_off_m, mission, environment)?;
            // Lines of sight need no clearance, only room for a post to stray. Over terrain that is known on the ground
            // alone.
            region.leeway_m = SIGHT_SHARE * (keep_off_m - airspace.limits.map_tolerance_m);
            region.in_sight = match environment.terrain {
                Some(_) => offset(&region.shape, region.leeway_m),
                None => offset(airspace.router.free(), region.leeway_m),
            };
        }
        Ok(region)
    }

    pub fn cost(&self) -> LineCost {
        LineCost { spacing_m: self.spacing_m, overhang_m: self.overhang_m, leeway_m: self.leeway_m }
    }

    pub fn time_costs(environment: &Environment, limits: &PlanningLimits) -> TimeCosts {
        TimeCosts {
            stop_m: limits.speed_mps * (limits.stop_s() + KNOT_S),
            closest_m: limits.closest_m(),
            has_ragged_walls: environment.terrain.is_some(),
            transit_share: limits.speed_mps / limits.transit_mps,
            flies_over_walls: environment.terrain.is_some() && environment.solids.0.is_empty(),
        }
    }

    /// Ever plainer shapes round an open one, up to its convex hull, over which lines may fly as well.
    pub fn plainer(&self, environment: &Environment, airspace: &Airspace) -> impl Iterator<Item = Polygon> {
        // Beyond the ground, nothing has checked how far a post sees over the terrain.
        let gains = PLAINER_SPACINGS.into_iter().filter(|_| environment.terrain.is_none());
        let shapes = gains.map(|spacings| thin_outward(&self.shape, spacings * self.spacing_m));
        shapes.take_while(|shape| shape.difference(airspace.router.free()).unsigned_area() < NOTHING_M2)
    }

    /// Simpler shapes round a walled region, which let lines pass over the outline's bays where nothing is solid.
    pub fn over_bays(&self, environment: &Environment, airspace: &Airspace) -> Vec<Polygon> {
        if environment.terrain.is_some() || environment.indoor {
            return Vec::new();
        }
        let rim_m = |shape: &Polygon| Euclidean.length(shape.exterior());
        let (outline, mut shapes) = (filled(&grown_ground(environment, self.beyond_edges_m)), Vec::new());
        for spacings in &PLAINER_SPACINGS[1..] {
            let free = thin_outward(&outline, spacings * self.spacing_m).intersection(airspace.router.free());
            let holds_all =
                |part: &Polygon| self.shape.difference(part).unsigned_area() < 1e-5 * self.shape.unsigned_area();
            // Thinning takes the same from both, so the band covers what it takes.
            let part = free.into_iter().find(holds_all).map(|part| thin_inward(&part, self.loss_m));
            let most_m = rim_m(shapes.last().unwrap_or(&self.shape)) - MIN_BAY_SPACINGS * self.spacing_m;
            shapes.extend(part.filter(|part| rim_m(part) < most_m));
        }
        shapes
    }

    /// Whether the shape reaches outside `free`. It measures the part outside, because the clipper's rounding changes
    /// the area of the part inside.
    fn reaches_beyond(&self, free: &MultiPolygon) -> bool {
        self.shape.difference(free).unsigned_area() > 1e-6 * self.shape.unsigned_area() + NOTHING_M2
    }

    /// Sweeps only `free`, which keeps `keep_off_m` from walls.
    fn confine(
        &mut self,
        free: MultiPolygon,
        keep_off_m: f64,
        mission: &Mission,
        environment: &Environment,
    ) -> Result<()> {
        let launch = environment.launch.filter(|_| environment.indoor).map(|at| geo::Point::from(to_coord(at)));
        let near_launch = |part: &&Polygon| launch.is_some_and(|at| Euclidean.distance(&at, *part) < 2.0 * keep_off_m);
        let candidates: Vec<&Polygon> = Some(free.iter().filter(near_launch).collect::<Vec<_>>())
            .filter(|near| !near.is_empty())
            .unwrap_or_else(|| free.iter().collect());
        let on_ground = |part: &Polygon| part.intersection(&environment.ground).unsigned_area();
        let part = candidates.into_iter().map(|part| (on_ground(part), part)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, part)) = part.filter(|(area_m2, _)| *area_m2 > NOTHING_M2) else {
            ugs_maps::check_room(environment, mission)?;
            let zones = ugs_maps::zone_names_at(environment, &environment.outline);
            return Err(Error::Refused(format!(
                "no safe plan exists: no part of the area is under the ceiling, and {keep_off_m:.2} m from every wall and no-fly zone{zones}\n  \
                 Lower `flight.clearance_m` or `flight.tolerance_m`, or raise `flight.ceiling_m`."
            )));
        };
        let loss_m = (self.spacing_m / 40.0).min(0.35 * keep_off_m);
        (self.shape, self.loss_m) = (thin_inward(part, loss_m), loss_m);
        crate::airspace::size_limits::check_obstacles(&self.shape)?;
        self.kind = RegionKind::Walled;
        // A wider band costs spacing. The base's error must not leave a strip unsearched along every wall, though.
        let base_m = environment.base_error(mission).off_footprints_m;
        let widest_m = ((self.spacing_m + 2.0 * base_m) / 5.0 + 1.1 * base_m).min(self.spacing_m / 3.0);
        self.band_m = (1.1 * keep_off_m + loss_m).min(widest_m);
        let sight_m = self.spacing_m / 2.0;
        self.spacing_m = 2.0 * (sight_m.powi(2) - self.band_m.powi(2)).sqrt();
        self.overhang_m = self.spacing_m / 2.0 - (sight_m - self.band_m);

        let beyond = self.swept(&self.searched).difference(&offset(&self.shape, self.band_m / 1.1));
        // A scrap in a corner, too near the walls for a target's centre, is searched with the ground beside it.
        let room = offset(&environment.ground, self.beyond_edges_m - mission.target.radius_m / 1.1);
        let beyond: MultiPolygon =
            beyond.into_iter().filter(|piece| geo::Intersects::intersects(piece, &room)).collect();
        let by_no_fly = offset(&environment.no_fly, keep_off_m);
        self.leave(&beyond.intersection(&by_no_fly), "it is in or beside a no-fly zone");
        self.leave(&beyond, "no drone can get near enough to it and keep its clearance and ceiling");
        Ok(())
    }

    fn leave(&mut self, ground: &MultiPolygon, why: &str) {
        let ground = self.unsearched_round(ground);
        leave(&mut self.searched, &mut self.unsearched, &ground, why);
    }

    /// What the drones must sweep, by the positions that they report, for `searched` to be sure to be clear.
    pub fn swept(&self, searched: &MultiPolygon) -> MultiPolygon {
        grown_square(searched, self.beyond_edges_m)
    }

    /// The ground that cannot count as searched if the drones, by the positions that they report, miss `unswept`.
    pub fn unsearched_round(&self, unswept: &MultiPolygon) -> MultiPolygon {
        if self.beyond_edges_m > 0.0 && !unswept.0.is_empty() {
            offset(unswept, self.beyond_edges_m)
        } else {
            unswept.clone()
        }
    }
}

/// Moves `ground` from the searched ground to the unsearched, with the reason.
pub fn leave(searched: &mut MultiPolygon, unsearched: &mut Vec<Unsearched>, ground: &MultiPolygon, why: &str) {
    if ground.0.is_empty() {
        return;
    }
    let real = |shape: MultiPolygon| {
        shape.into_iter().filter(|piece| piece.unsigned_area() > NOTHING_M2).collect::<MultiPolygon>()
    };
    let left = real(searched.intersection(ground));
    if !left.0.is_empty() {
        *searched = real(searched.difference(ground));
        unsearched.push(Unsearched { ground: left, why: why.into() });
    }
}

/// Where an outline's points are many and noisy, as a walked track's are, this takes in ever more of the ground between
/// them until few enough are left.
fn thin_for_the_solver(mut shape: Polygon, spacing_m: f64) -> Polygon {
    let mut gain_m = spacing_m / 100.0;
    let most_vertices = |gain_m: f64| if gain_m < spacing_m { QUICK_VERTICES } else { SOLVABLE_VERTICES };
    while shape.exterior().0.len() > most_vertices(gain_m) && gain_m < ugs_maps::LocalFrame::REACH_M {
        gain_m *= 2.0;
        shape = thin_outward(&shape, gain_m);
    }
    shape
}

fn grown_ground(environment: &Environment, distance_m: f64) -> Polygon {
    largest(grown_square(&environment.ground.clone().into(), distance_m)).unwrap_or_else(|| environment.ground.clone())
}

/// A plain shape round ground whose edge follows the terrain's cells, and no larger than the outline.
fn round_terrain(ground: &Polygon, outline: &Polygon, spacing_m: f64) -> Polygon {
    let (outline, plain) = (filled(outline), thin_outward(&filled(ground), spacing_m / 10.0));
    let fills_outline =
        plain.unsigned_area() > 0.97 * outline.unsigned_area() && outline.exterior().0.len() <= MAX_EXACT_VERTICES;
    if fills_outline {
        return outline;
    }
    let grown = largest(offset(&plain, spacing_m / 40.0)).unwrap_or(plain);
    thin_outward(&largest(grown.intersection(&outline)).unwrap_or(grown), spacing_m / 20.0)
}
