//! A [`Division`] splits the ground to search into pieces that are swept one after another, and says why the rest
//! cannot be searched.
//!
//! Ground that lies close together forms a cluster. Where zones and walls cut the air over a cluster into parts, each
//! part that drones can get to is a piece. A strip between two pieces stays unsearched, so that each is judged by itself.

use std::sync::Arc;

use geo::{
    Area, BooleanOps, BoundingRect, Centroid, ConvexHull, Distance, Euclidean, Intersects, MultiPolygon, Polygon,
    unary_union,
};
use ordered_float::OrderedFloat;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::{from_coord, to_coord};
use ugs_maps::{Environment, Region};
use ugs_mission::Mission;
use ugs_mission::text::excerpt;

use crate::airspace::free_space::{Airspace, OUT_OF_REACH};
use crate::airspace::occluders::Occluders;
use crate::airspace::polygons::{filled, largest, offset};
use crate::airspace::region::{NOTHING_M2, SweepRegion, leave, take};
use crate::airspace::size_limits::check_obstacles;
use crate::model::Unsearched;

/// The share of the clearance that a line of sight may use. The rest keeps the band along the walls in view.
const SIGHT_SHARE: f64 = 0.5;
/// A post keeps this much farther from a building than it may stray, and so still sees the foot of its wall.
const FROM_BUILDINGS_M: f64 = 0.5;
/// In a passage that is too narrow for the usual distance from walls, a post keeps this share of it. If it then strays
/// over a roof, it loses only a thin strip from sight.
const NARROW_SHARE: f64 = 0.5;
/// Ground beyond the band that is smaller than this share of a square with the band as its side is only a nook's tip.
/// Trying for larger pieces loses more than it wins, since a piece that is missed leaks into the ground beside it.
const TIP_SQUARE_BANDS: f64 = 0.1;
/// Ground that is less than this many spacings apart is swept as one.
const CLUSTER_SPACINGS: f64 = 0.5;
/// A further piece is flown to only if it holds this share of a square with the spacing as its side.
const MIN_PIECE_SQUARES: f64 = 0.01;
/// With less open ground than this share of an outline, a refusal blames the rest and not the margins.
const MIN_OPEN_SHARE: f64 = 0.1;
/// Of each region. Each piece takes its own time to plan and to fly to.
const MAX_PIECES: usize = 24;

pub struct Division {
    /// In the order in which they are searched. Each region has one or more.
    pub pieces: Vec<Piece>,
    pub unsearched: Vec<Unsearched>,
    /// Whether lines enter any narrow passage.
    pub has_passages: bool,
}

/// What becomes of passages between the terrain's walls that are too narrow for the usual distance from them.
#[derive(Clone, Copy, PartialEq)]
pub enum Passages {
    Entered,
    Left,
}

pub struct Piece {
    /// Index into [`Environment::each_region`].
    pub region: usize,
    pub sweep: SweepRegion,
}

struct Divider<'a> {
    mission: &'a Mission,
    environment: &'a Environment,
    airspace: &'a Airspace,
    /// The free space that drones can get to from the launch.
    reachable: MultiPolygon,
    /// That, less the air over and beside buildings.
    line_air: Arc<MultiPolygon>,
    /// The air over and beside the terrain's walls.
    by_walls: MultiPolygon,
    has_passages: bool,
    shadows: MultiPolygon,
    from_walls_m: f64,
    /// The width of the strip between two pieces, which is several of the judge's cells.
    gap_m: f64,
    /// The ground of the pieces so far, with that strip round it.
    taken: MultiPolygon,
    unsearched: Vec<Unsearched>,
}

impl Division {
    pub fn new(mission: &Mission, environment: &Environment, airspace: &Airspace, passages: Passages) -> Result<Self> {
        let (mut divider, mut pieces) = (Divider::new(mission, environment, airspace, passages), Vec::new());
        for (index, region) in environment.each_region().iter().enumerate() {
            let sweeps = divider.divide(region).map_err(|error| in_region(&region.name, error))?;
            pieces.extend(nearest_first(sweeps).into_iter().map(|sweep| Piece { region: index, sweep }));
        }
        Ok(Self { pieces, unsearched: Unsearched::merged(divider.unsearched), has_passages: divider.has_passages })
    }
}

/// Names the region in a refusal, if it has a name.
pub fn in_region(name: &str, error: Error) -> Error {
    match error {
        Error::Refused(why) if !name.is_empty() => Error::Refused(format!("`{}`: {why}", excerpt(name))),
        other => other,
    }
}

impl<'a> Divider<'a> {
    fn new(mission: &'a Mission, environment: &'a Environment, airspace: &'a Airspace, passages: Passages) -> Self {
        let (limits, reachable) = (&airspace.limits, reachable(environment, airspace));
        let mut divider = Self {
            mission,
            environment,
            airspace,
            line_air: Arc::new(reachable.clone()),
            reachable,
            by_walls: MultiPolygon::empty(),
            has_passages: false,
            shadows: MultiPolygon::empty(),
            from_walls_m: 0.0,
            gap_m: 2.0 * environment.base_error(mission).beyond_edges_m + mission.flight.tolerance_m,
            taken: MultiPolygon::empty(),
            unsearched: Vec::new(),
        };
        let by_buildings = offset(&environment.built_ground(), limits.map_tolerance_m + FROM_BUILDINGS_M);
        if !by_buildings.0.is_empty() {
            divider.line_air = Arc::new(divider.reachable.difference(&by_buildings));
        }
        if let Some((terrain, surface)) = environment.terrain.as_ref().zip(environment.sight_surface()) {
            let Occluders { walls, shadows } = Occluders::find(terrain, surface, &environment.grounds(), mission);
            // A post that strays must still see along its line, past the true wall somewhere in the next cell.
            divider.from_walls_m = limits.map_tolerance_m + 0.5 * terrain.cell_m;
            (divider.by_walls, divider.shadows) = (divider.air_beside(&walls, divider.from_walls_m, passages), shadows);
        }
        divider
    }

    /// The air within `distance_m` of walls. In narrow passages that are entered, it is less.
    fn air_beside(&mut self, walls: &MultiPolygon, distance_m: f64, passages: Passages) -> MultiPolygon {
        let wide = offset(walls, distance_m);
        if passages == Passages::Left || wide.0.is_empty() {
            return wide;
        }
        // Where the usual distance has closed a passage, shrinking it again does not open that.
        let (closed, narrow) =
            (offset(&wide, -1.2 * (1.0 - NARROW_SHARE) * distance_m), offset(walls, NARROW_SHARE * distance_m));
        let mut passages = closed.difference(&narrow).intersection(&self.environment.grounds());
        // Shorter ones are only the corners of yards.
        passages
            .0
            .retain(|part| part.bounding_rect().is_some_and(|it| it.width().hypot(it.height()) > 2.0 * distance_m));
        self.has_passages |= !passages.0.is_empty();
        if passages.0.is_empty() { wide } else { wide.difference(&offset(&passages, distance_m).difference(&narrow)) }
    }

    /// The region's pieces. The first is on its largest cluster.
    fn divide(&mut self, region: &Region) -> Result<Vec<SweepRegion>> {
        self.unsearched.extend(region.left_out.iter().map(Unsearched::left_out));
        let (spacing_m, mut sweeps, mut keep_off_m) = (self.airspace.heights.spacing_m, Vec::new(), 0.0_f64);
        let (mut rest, mut passed_over) = (MultiPolygon::empty(), MultiPolygon::empty());
        for (mut ground, round) in clusters(&region.ground, (CLUSTER_SPACINGS * spacing_m).max(self.gap_m)) {
            let is_small = ground.unsigned_area() < MIN_PIECE_SQUARES * spacing_m * spacing_m;
            if !sweeps.is_empty() && (is_small || sweeps.len() >= MAX_PIECES || self.environment.indoor) {
                passed_over.0.extend(ground);
                continue;
            }
            leave(
                &mut ground,
                &mut self.unsearched,
                &self.shadows,
                "low walls, banks or bushes can hide it from the drones",
            );
            let site = (self.mission, self.environment);
            let open = SweepRegion::open(
                (ground, &round),
                &region.outline,
                site,
                &self.airspace.heights,
                self.line_air.clone(),
            );
            let (candidates, from_walls_m) = self.candidates(&open)?;
            keep_off_m = keep_off_m.max(from_walls_m);
            let mut left = open.searched;
            for mut sweep in candidates {
                sweep.searched = left.clone();
                let cut = self.out_of_reach(&sweep);
                let beyond = take(&mut sweep.searched, &cut);
                let least_m2 = if sweeps.is_empty() { NOTHING_M2 } else { MIN_PIECE_SQUARES * spacing_m * spacing_m };
                if sweep.searched.unsigned_area() >= least_m2 && sweeps.len() < MAX_PIECES {
                    self.taken = self.taken.union(&offset(&sweep.searched, self.gap_m));
                    left = beyond;
                    sweeps.push(sweep);
                }
            }
            rest.0.extend(left);
        }
        if sweeps.is_empty() {
            return Err(self.refusal(region, keep_off_m));
        }
        // Regions lie apart, and are judged apart.
        let taken = std::mem::replace(&mut self.taken, MultiPolygon::empty());
        self.explain(rest, &sweeps[0], (sweeps.len() > 1).then_some(taken), keep_off_m);
        let why = "it is cut off from the rest, and too small for a flight of its own";
        self.unsearched
            .extend((!passed_over.0.is_empty()).then(|| Unsearched { ground: passed_over, why: why.into() }));
        Ok(sweeps)
    }

    /// `open` itself if nothing is in its way, or else a walled region for each part of the air over it, the one with
    /// the most ground first. Also gives how far those keep from walls.
    fn candidates(&self, open: &SweepRegion) -> Result<(Vec<SweepRegion>, f64)> {
        let (environment, limits) = (self.environment, &self.airspace.limits);
        let mut free = open.shape.intersection(&*self.line_air);
        let mut distances_m = Vec::from_iter(open.reaches_beyond(&self.reachable).then_some(limits.keep_off_m));
        let has_buildings = environment.buildings().next().is_some()
            && open.shape.intersection(&self.reachable).unsigned_area()
                > (1.0 + 1e-6) * free.unsigned_area() + NOTHING_M2;
        distances_m.extend(has_buildings.then_some(limits.map_tolerance_m + FROM_BUILDINGS_M));
        if !self.by_walls.0.is_empty() && free.intersection(&self.by_walls).unsigned_area() > NOTHING_M2 {
            free = free.difference(&self.by_walls);
            distances_m.push(self.from_walls_m);
        }
        let Some(keep_off_m) = distances_m.iter().copied().reduce(f64::max) else {
            return Ok((vec![open.clone()], 0.0));
        };
        // Lines of sight need no clearance, only room for a post to stray.
        let leeway_m = SIGHT_SHARE * (distances_m.into_iter().fold(keep_off_m, f64::min) - limits.map_tolerance_m);
        let on_ground = |part: Polygon| (part.intersection(&open.searched).unsigned_area(), part);
        let mut parts: Vec<_> = free.into_iter().map(on_ground).filter(|(area_m2, _)| *area_m2 > NOTHING_M2).collect();
        parts.sort_by(|one, other| other.0.total_cmp(&one.0));
        parts.truncate(if environment.indoor { 1 } else { 2 * MAX_PIECES });
        let walled = |(_, part): &(f64, Polygon)| {
            let mut sweep = open.confined(part, keep_off_m, environment.base_error(self.mission).off_footprints_m);
            check_obstacles(&sweep.shape)?;
            // Over terrain, what blocks sight is known on the ground alone.
            let in_sight = match environment.terrain {
                Some(_) => offset(&sweep.shape, leeway_m),
                None => offset(&*self.line_air, leeway_m),
            };
            (sweep.leeway_m, sweep.in_sight) = (leeway_m, in_sight);
            Ok(sweep)
        };
        Ok((parts.iter().map(walled).collect::<Result<_>>()?, keep_off_m))
    }

    /// Where a region cannot search: beyond its band, and by the earlier pieces.
    fn out_of_reach(&self, sweep: &SweepRegion) -> MultiPolygon {
        let reach =
            if sweep.band_m > 0.0 { offset(&sweep.shape, sweep.band_m / 1.1) } else { sweep.shape.clone().into() };
        let mut beyond = sweep.swept(&sweep.searched).difference(&reach);
        // A scrap in a corner, too near the walls for a target's centre, is searched with the ground beside it.
        let room = offset(&self.environment.grounds(), sweep.beyond_edges_m - self.mission.target.radius_m / 1.1);
        beyond
            .0
            .retain(|piece| piece.intersects(&room) && (sweep.band_m > 0.0 || piece.unsigned_area() > sweep.spacing_m));
        // The tip of a nook is often seen in passing, so where only tips are left they are tried. The coverage check
        // gives up any that is not seen, with a little more round it.
        if !self.environment.indoor && sweep.beyond_edges_m == 0.0 {
            let in_view = offset(&sweep.shape, 2.0 * sweep.band_m);
            let is_tip = |piece: &Polygon| {
                piece.unsigned_area() < TIP_SQUARE_BANDS * sweep.band_m.powi(2) && piece.intersects(&in_view)
            };
            if beyond.iter().all(is_tip) {
                beyond.0.clear();
            }
        }
        let beyond = sweep.unsearched_round(&beyond);
        if self.taken.0.is_empty() { beyond } else { beyond.union(&self.taken) }
    }

    /// Lists the ground that no piece searches. `between` holds the strips between pieces.
    fn explain(&mut self, mut rest: MultiPolygon, first: &SweepRegion, between: Option<MultiPolygon>, keep_off_m: f64) {
        if rest.0.is_empty() {
            return;
        }
        for (places, why) in self.airspace.closed_to_drones(self.environment) {
            leave(&mut rest, &mut self.unsearched, &first.unsearched_round(&places), why);
        }
        if !self.environment.indoor && self.airspace.router.free().0.len() > 1 {
            let others = self.airspace.router.free().iter().filter(|part| !self.reachable.0.contains(part));
            let shut_in = offset(&others.cloned().collect::<MultiPolygon>(), keep_off_m);
            leave(
                &mut rest,
                &mut self.unsearched,
                &shut_in,
                "walls or no-fly zones bar every way there from the launch",
            );
        }
        if let Some(between) = between.filter(|_| self.by_walls.0.is_empty()) {
            leave(
                &mut rest,
                &mut self.unsearched,
                &between,
                "it lies between pieces that are swept one after the other",
            );
        }
        self.unsearched.extend((!rest.0.is_empty()).then(|| Unsearched { ground: rest, why: OUT_OF_REACH.into() }));
    }

    /// Why nothing of a region can be searched.
    fn refusal(&self, region: &Region, keep_off_m: f64) -> Error {
        let (mission, environment) = (self.mission, self.environment);
        if keep_off_m == 0.0
            || region.ground.unsigned_area() < MIN_OPEN_SHARE * region.outline.unsigned_area() && !environment.indoor
        {
            let largest = self.unsearched.iter().max_by_key(|part| OrderedFloat(part.area_m2()));
            let why = largest.map_or("buildings take it all".into(), Unsearched::to_string);
            return Error::Refused(format!(
                "no part of the area can be searched from the air: {why}\n  Send a ground team, or draw the outline round open ground."
            ));
        }
        let zones = ugs_maps::zone_names_at(environment, &region.outline);
        ugs_maps::check_room(environment, mission).err().unwrap_or(Error::Refused(format!(
            "no safe plan exists: no part of the area is under the ceiling, and {keep_off_m:.2} m from every wall and no-fly zone{zones}\n  \
             Lower `flight.clearance_m` or `flight.tolerance_m`, or raise `flight.ceiling_m`."
        )))
    }
}

/// The part of free space by the launch. Without a launch, or with no ground there, it is the part with the most ground.
fn reachable(environment: &Environment, airspace: &Airspace) -> MultiPolygon {
    let (free, grounds) = (airspace.router.free(), environment.grounds());
    if free.0.len() < 2 {
        return free.clone();
    }
    let launch = environment.launch.map(|at| geo::Point::from(to_coord(at)));
    let rank = |part: &&Polygon| {
        let area_m2 = part.intersection(&grounds).unsigned_area();
        let is_near = launch.is_some_and(|at| Euclidean.distance(&at, *part) < 2.0 * airspace.limits.keep_off_m);
        (is_near && area_m2 > NOTHING_M2, OrderedFloat(area_m2))
    };
    free.iter().max_by_key(rank).cloned().into_iter().collect()
}

/// Groups of ground whose parts are less than `apart_m` apart, the largest first. Each comes with one polygon round it.
fn clusters(ground: &MultiPolygon, apart_m: f64) -> Vec<(MultiPolygon, Polygon)> {
    if let [only] = &ground.0[..] {
        return vec![(ground.clone(), only.clone())];
    }
    let grown: Vec<_> = offset(ground, apart_m / 2.0).iter().map(filled).collect();
    let mut rest = ground.0.clone();
    let cluster = |around: Polygon| {
        let parts: MultiPolygon = rest.extract_if(.., |part| around.intersects(&part.exterior().0[0])).collect();
        let round = match &parts.0[..] {
            [] => None,
            [only] => Some(only.clone()),
            _ => largest(around.intersection(&parts.convex_hull())),
        };
        Some((parts, round?))
    };
    let mut clusters: Vec<_> = unary_union(&grown).into_iter().filter_map(cluster).collect();
    clusters.sort_by_cached_key(|(parts, _)| OrderedFloat(-parts.unsigned_area()));
    clusters
}

/// The first stays first, and each later one is the nearest to the one before.
fn nearest_first(mut sweeps: Vec<SweepRegion>) -> Vec<SweepRegion> {
    let middle = |sweep: &SweepRegion| sweep.shape.centroid().map(|at| from_coord(at.0)).unwrap_or_default();
    for next in 1..sweeps.len() {
        let from = middle(&sweeps[next - 1]);
        sweeps[next..].sort_by_cached_key(|sweep| OrderedFloat(middle(sweep).distance(from)));
    }
    sweeps
}
