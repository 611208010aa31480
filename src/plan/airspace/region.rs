//! A [`SweepRegion`] is a polygon that lines move through, with the ground that this searches. Among walls the polygon
//! keeps its clearance from them, and the drones at a line's ends watch the band of ground between the polygon and the
//! wall.

use std::sync::Arc;

use geo::{Area, BooleanOps, Euclidean, Length, MultiPolygon, Polygon};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_sweep::{LineCost, TimeCosts};

use crate::airspace::heights::LayerHeights;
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
/// Less than this is a rounding error of the polygon clipper.
pub const NOTHING_M2: f64 = 1e-4;

#[derive(Clone)]
pub struct SweepRegion {
    pub shape: Polygon,
    pub kind: RegionKind,
    /// The most between neighbours on a line. Between them they see the width of the band to both sides.
    pub spacing_m: f64,
    /// The spacing that holds whichever way the drones face.
    round_spacing_m: f64,
    /// How far a fixed camera's footprint may be from its drone.
    lean_reach_m: f64,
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
    /// The ground's outer edge, as far as the sweep must reach.
    rim: Polygon,
    /// Where a line may be, as far as the map's polygons tell.
    pub line_air: Arc<MultiPolygon>,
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
    /// The region over `ground` if nothing were in the way. `round` is one polygon that holds all of that ground.
    pub fn open(
        (ground, round): (MultiPolygon, &Polygon),
        outline: &Polygon,
        (mission, environment): (&Mission, &Environment),
        &LayerHeights { spacing_m, round_spacing_m, lean_reach_m, .. }: &LayerHeights,
        line_air: Arc<MultiPolygon>,
    ) -> Self {
        let beyond_edges_m = environment.base_error(mission).beyond_edges_m;
        let grown = largest(grown_square(&round.clone().into(), beyond_edges_m)).unwrap_or_else(|| round.clone());
        let (mut shape, mut kind) = (filled(&grown), RegionKind::Open);
        if environment.terrain.is_some() {
            shape = thin_for_the_solver(round_terrain(&grown, outline, spacing_m), spacing_m);
        } else if shape.exterior().0.len() > MAX_EXACT_VERTICES && !environment.indoor {
            shape = thin_for_the_solver(thin_outward(&grown, spacing_m / 100.0), spacing_m);
        } else if grown.interiors().is_empty() && ground.0.len() == 1 {
            kind = RegionKind::Exact;
        }
        let mut rim = filled(&grown);
        if lean_reach_m > 0.0 {
            let wider = |shape: Polygon| {
                largest(grown_square(&shape.clone().into(), lean_reach_m)).map_or(shape, |it| filled(&it))
            };
            (shape, rim, kind) = (wider(shape), wider(rim), RegionKind::Open);
        }
        Self {
            shape,
            kind,
            spacing_m,
            round_spacing_m,
            lean_reach_m,
            overhang_m: 0.0,
            band_m: 0.0,
            loss_m: 0.0,
            leeway_m: 0.0,
            in_sight: MultiPolygon::empty(),
            beyond_edges_m,
            searched: ground,
            rim,
            line_air,
        }
    }

    /// The same with its lines kept to `part`, which is up to `keep_off_m` from walls. `base_m` is the error of the RTK
    /// base that comes off each footprint. The searched ground is not yet cut to what that sweeps.
    pub fn confined(&self, part: &Polygon, keep_off_m: f64, base_m: f64) -> Self {
        let (loss_m, sight_m) = ((self.spacing_m / 40.0).min(0.35 * keep_off_m), self.spacing_m / 2.0);
        // A wider band costs spacing. The base's error must not leave a strip unsearched along every wall, though.
        let widest_m = ((self.spacing_m + 2.0 * base_m) / 5.0 + 1.1 * base_m)
            .min(self.spacing_m / 3.0)
            .min(0.4 * self.round_spacing_m);
        let band_m = (1.1 * keep_off_m + loss_m).min(widest_m);
        let spacing_m = 2.0 * (sight_m.powi(2) - band_m.powi(2)).sqrt();
        let (shape, overhang_m) = (thin_inward(part, loss_m), spacing_m / 2.0 - (sight_m - band_m));
        Self { shape, kind: RegionKind::Walled, spacing_m, overhang_m, band_m, loss_m, ..self.clone() }
    }

    pub fn cost(&self) -> LineCost {
        // A post that left its line would lean otherwise than its neighbours.
        let max_reach_m = match self.round_spacing_m / 2.0 - self.band_m {
            _ if self.lean_reach_m > 0.0 => self.round_spacing_m / 8.0,
            round_m if round_m < self.spacing_m / 2.0 - self.overhang_m - 1e-6 => round_m,
            _ => f64::INFINITY,
        };
        LineCost { spacing_m: self.spacing_m, overhang_m: self.overhang_m, leeway_m: self.leeway_m, max_reach_m }
    }

    pub fn time_costs(environment: &Environment, limits: &PlanningLimits) -> TimeCosts {
        TimeCosts {
            stop_m: limits.speed_mps * (limits.stop_s() + KNOT_S),
            closest_m: limits.closest_m(),
            has_ragged_walls: environment.terrain.is_some(),
            transit_share: limits.speed_mps / limits.transit_mps,
            flies_over_walls: (environment.terrain.is_some() || environment.buildings().next().is_some())
                && environment.solids.0.is_empty(),
        }
    }

    /// Ever plainer shapes round an open one, up to its convex hull, over which lines may fly as well.
    pub fn plainer(&self, environment: &Environment) -> impl Iterator<Item = Polygon> {
        // Beyond the ground, nothing has checked how far a post sees over the terrain.
        let gains = PLAINER_SPACINGS.into_iter().filter(|_| environment.terrain.is_none());
        let shapes = gains.map(|spacings| thin_outward(&self.shape, spacings * self.spacing_m));
        shapes.take_while(|shape| shape.difference(&*self.line_air).unsigned_area() < NOTHING_M2)
    }

    /// Simpler shapes round a walled region, which let lines pass over the outline's bays where nothing is solid.
    pub fn over_bays(&self, environment: &Environment) -> Vec<Polygon> {
        if environment.terrain.is_some() || environment.indoor {
            return Vec::new();
        }
        let rim_m = |shape: &Polygon| Euclidean.length(shape.exterior());
        let mut shapes = Vec::new();
        for spacings in &PLAINER_SPACINGS[1..] {
            let free = thin_outward(&self.rim, spacings * self.spacing_m).intersection(&*self.line_air);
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
    pub fn reaches_beyond(&self, free: &MultiPolygon) -> bool {
        self.shape.difference(free).unsigned_area() > 1e-6 * self.shape.unsigned_area() + NOTHING_M2
    }

    /// What the drones must sweep, by the positions that they report, for `searched` to be sure to be clear.
    pub fn swept(&self, searched: &MultiPolygon) -> MultiPolygon {
        grown_square(searched, self.beyond_edges_m)
    }

    /// What a crossover's drones must fly over for that.
    pub fn crossed(&self, searched: &MultiPolygon) -> MultiPolygon {
        grown_square(searched, self.beyond_edges_m + self.lean_reach_m)
    }

    /// The same for ground that has the base's error in it already.
    pub fn with_room_to_lean(&self, ground: &MultiPolygon) -> MultiPolygon {
        grown_square(ground, self.lean_reach_m)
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
    let left = take(searched, ground);
    if !left.0.is_empty() {
        unsearched.push(Unsearched { ground: left, why: why.into() });
    }
}

/// Takes what lies in `cut` out of `ground`, and returns it. Ground that `cut` misses stays exactly as it is.
pub fn take(ground: &mut MultiPolygon, cut: &MultiPolygon) -> MultiPolygon {
    let real = |shape: MultiPolygon| {
        shape.into_iter().filter(|piece| piece.unsigned_area() > NOTHING_M2).collect::<MultiPolygon>()
    };
    let taken = if cut.0.is_empty() { MultiPolygon::empty() } else { real(ground.intersection(cut)) };
    if !taken.0.is_empty() {
        *ground = real(ground.difference(cut));
    }
    taken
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
