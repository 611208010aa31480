//! A [`TargetFront`] is a conservative bound on where a slow target can be. It uses no grid, so that many courses can
//! be tried quickly.
//!
//! Time is counted as `reach_m`, which is how far the target can have gone since the start. A target's distance along a
//! heading, plus the reach, can never fall; this sum is called its *rank*. A bar that drifts back at the target's speed
//! watches a fixed band of ranks, so a pass over the lowest band raises the least rank by the bar's length.

use geo::{MultiPolygon, Simplify};
use ugs_base::geometry::{Point, ring_points};

pub const HEADINGS: usize = 72;

/// The rings round the ground. Holes are left out, which only gives the target more room.
pub struct SampledOutline {
    corners: Vec<Point>,
    next: Vec<usize>,
    /// The corners for each heading: x along it, y to its left.
    aligned: Vec<Vec<Point>>,
    pub rings: usize,
    /// The true ground lies no farther outside.
    pub error_m: f64,
}

#[derive(Clone)]
pub struct TargetFront {
    /// For each corner of the outline, whether a target can only come there from a source.
    passed: Vec<bool>,
    /// Places on the edge of the contamination, each with the reach at which it was there.
    sources: Vec<(Point, f64)>,
    /// The heading of the last pass, and the least rank that it left.
    least: Option<(usize, f64)>,
}

/// Which of the ground behind the bar a pass has to clear.
#[derive(Clone, Copy, PartialEq)]
pub enum PassScope {
    /// All of it. Such passes keep one heading.
    All,
    /// What hangs together with the cleared ground, or at first with this corner. Such passes can follow a bend.
    Joined(usize),
}

/// The ground as one pass meets it.
pub struct PassBand<'a> {
    outline: &'a SampledOutline,
    front: &'a TargetFront,
    heading: usize,
    scope: PassScope,
    /// The corners of the outline that this pass has to clear.
    within: Vec<bool>,
}

#[derive(Clone, Copy)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

pub fn direction(heading: usize) -> Point {
    Point::from_angle(std::f64::consts::TAU * heading as f64 / HEADINGS as f64)
}

pub fn align(point: Point, along: Point) -> Point {
    Point::new(along.dot(point), along.perp_dot(point))
}

impl Interval {
    pub const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub fn with(self, value: f64) -> Self {
        self.union(Self { low: value, high: value })
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn intersection(self, other: Self) -> Self {
        let both = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        if both.is_empty() { Self::EMPTY } else { both }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }
}

impl SampledOutline {
    pub fn new(ground: &MultiPolygon, spacing_m: f64) -> Self {
        let (error_m, mut corners, mut next) = (spacing_m / 60.0, Vec::new(), Vec::new());
        for piece in ground {
            let (ring, first) = (ring_points(piece.simplify(error_m).exterior()), corners.len());
            for (index, &from) in ring.iter().enumerate() {
                // A long edge counts as contaminated until both of its ends are passed.
                let to = ring[(index + 1) % ring.len()];
                let pieces = (from.distance(to) / (3.0 * spacing_m)).ceil().max(1.0);
                corners.extend((0..pieces as usize).map(|piece| from.lerp(to, piece as f64 / pieces)));
            }
            next.extend((first..corners.len()).map(|at| if at + 1 == corners.len() { first } else { at + 1 }));
        }
        let turned = |along: Point| corners.iter().map(|&corner| align(corner, along)).collect();
        let aligned = (0..HEADINGS).map(direction).map(turned).collect();
        Self { corners, next, aligned, rings: ground.0.len(), error_m }
    }
}

impl TargetFront {
    /// A target could be anywhere.
    pub fn whole(outline: &SampledOutline) -> Self {
        Self { passed: vec![false; outline.corners.len()], sources: Vec::new(), least: None }
    }

    /// `edge` is where the contamination meets clear ground, with `slack_m` between it and the nearest of these points.
    pub fn partial(outline: &SampledOutline, edge: &[Point], slack_m: f64, is_clear: impl Fn(Point) -> bool) -> Self {
        let passed = outline.corners.iter().map(|&corner| is_clear(corner)).collect();
        Self { passed, sources: edge.iter().map(|&at| (at, -slack_m)).collect(), least: None }
    }

    /// The corners at which a first pass can begin: on clear ground, or else where both edges run forward.
    pub fn starts(&self, outline: &SampledOutline, heading: usize) -> Vec<usize> {
        let along = |corner: usize| outline.aligned[heading][corner].x;
        let is_tip = |&(before, &corner): &(usize, &usize)| {
            along(corner) < along(before) && along(corner) <= along(outline.next[corner])
        };
        match self.passed.iter().position(|passed| *passed) {
            Some(corner) => vec![corner],
            None => outline.next.iter().enumerate().filter(is_tip).map(|(_, corner)| *corner).collect(),
        }
    }

    pub fn is_clear(&self) -> bool {
        self.sources.is_empty() && !self.touches_outline()
    }

    pub fn touches_outline(&self) -> bool {
        self.passed.contains(&false)
    }

    /// The ground within `length_m` of the rearmost target, and a rank that is `in_hand_m` below that target's.
    pub fn rearmost<'a>(
        &'a self,
        outline: &'a SampledOutline,
        (heading, scope): (usize, PassScope),
        reach_m: f64,
        [length_m, in_hand_m]: [f64; 2],
    ) -> (PassBand<'a>, f64) {
        let (along, corners) = (direction(heading), &outline.aligned[heading]);
        let rank = |corner: usize| corners[corner].x + reach_m - 2.0 * outline.error_m;
        let by_sources = self.sources.iter().map(|(at, since_m)| along.dot(*at) + since_m).reduce(f64::min);
        let by_last_pass = self.least.filter(|(last, _)| *last == heading).map_or(f64::MIN, |(_, least)| least);
        let by_outline = (0..corners.len()).map(rank).fold(f64::INFINITY, f64::min);
        let mut least = match (by_sources, scope) {
            (Some(least), _) => (least.max(by_last_pass) - in_hand_m).max(by_outline),
            (None, PassScope::Joined(corner)) => rank(corner),
            (None, PassScope::All) => f64::INFINITY,
        };
        let band = self.band(outline, (heading, scope), least + length_m - reach_m);
        let unpassed = (0..corners.len()).filter(|&corner| band.within[corner] && !self.passed[corner]);
        least = unpassed.map(rank).fold(least, f64::min);
        (band, least)
    }

    /// The ground behind `level_m` along the heading.
    pub fn band<'a>(
        &'a self,
        outline: &'a SampledOutline,
        (heading, scope): (usize, PassScope),
        level_m: f64,
    ) -> PassBand<'a> {
        let within = match scope {
            PassScope::All => vec![true; self.passed.len()],
            PassScope::Joined(first) => {
                joined(outline, heading, level_m, |corner| self.passed[corner] || corner == first)
            }
        };
        PassBand { outline, front: self, heading, scope, within }
    }

    /// About how much ground is left, if all that has been passed lies on the last pass's line.
    pub fn left_m2(&self, outline: &SampledOutline, reach_m: f64) -> f64 {
        let (heading, least) = self.least.unwrap_or_default();
        let corners = &outline.aligned[heading];
        let at = |corner: usize| {
            if self.passed[corner] { corners[corner].with_x(least - reach_m) } else { corners[corner] }
        };
        (0..corners.len()).map(|corner| at(corner).perp_dot(at(outline.next[corner]))).sum::<f64>().abs() / 2.0
    }

    /// The least distance along the last pass's heading at which a target can be.
    pub fn level_m(&self, reach_m: f64) -> f64 {
        self.least.map_or(f64::MIN, |(_, least)| least - reach_m)
    }
}

/// The corners of the pieces behind `level_m` that hold a seed. Crossings of that line pair up in their order along it.
fn joined(outline: &SampledOutline, heading: usize, level_m: f64, is_seed: impl Fn(usize) -> bool) -> Vec<bool> {
    let (corners, count) = (&outline.aligned[heading], outline.corners.len());
    let is_behind = |corner: usize| corners[corner].x < level_m;
    let Some(start) = (0..count).find(|&corner| !is_behind(corner)) else { return vec![true; count] };
    let (mut arc_of, mut arcs, mut crossings) = (vec![None; count], Vec::new(), Vec::new());
    for from in (start..count).chain(0..start) {
        let to = outline.next[from];
        if is_behind(from) != is_behind(to) {
            arcs.extend(is_behind(to).then_some(false));
            let part = (level_m - corners[from].x) / (corners[to].x - corners[from].x);
            crossings.push((corners[from].lerp(corners[to], part).y, arcs.len() - 1));
        }
        if is_behind(to) {
            let arc = arcs.len() - 1;
            arc_of[to] = Some(arc);
            arcs[arc] |= is_seed(to);
        }
    }
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
    while let Some([a, b]) = crossings.as_chunks().0.iter().find(|[a, b]| arcs[a.1] != arcs[b.1]) {
        (arcs[a.1], arcs[b.1]) = (true, true);
    }
    arc_of.into_iter().map(|arc| arc.is_some_and(|arc| arcs[arc])).collect()
}

impl PassBand<'_> {
    /// How far to either side a target can be, between two distances along the heading.
    pub fn width(&self, along: Interval, reach_m: f64) -> Interval {
        let (corners, passed) = (&self.outline.aligned[self.heading], &self.front.passed);
        let [ahead, aside] = self.spread(reach_m);
        let aside = if ahead.intersection(along).is_empty() { Interval::EMPTY } else { aside };
        let (mut all, mut near, mut unpassed) = (Interval::EMPTY, Interval::EMPTY, Interval::EMPTY);
        for (from, &to) in self.outline.next.iter().enumerate() {
            let (a, b) = (corners[from], corners[to]);
            if a.x.max(b.x) < along.low || a.x.min(b.x) > along.high || !(self.within[from] || self.within[to]) {
                continue;
            }
            let clipped = |end: Point| match end.x.clamp(along.low, along.high) {
                x if x == end.x => end.y,
                x => a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x),
            };
            let edge = Interval::EMPTY.with(clipped(a)).with(clipped(b));
            (all, near) = (all.union(edge), near.union(edge.intersection(aside)));
            if !(passed[from] && passed[to]) {
                unpassed = unpassed.union(edge);
            }
        }
        // Round a bend the band may also cross ground that was cleared long ago, far from the sources.
        unpassed.union(if self.scope == PassScope::All { all.intersection(aside) } else { near })
    }

    /// How far targets from the sources can have come: along the heading, and across it.
    fn spread(&self, reach_m: f64) -> [Interval; 2] {
        let along = direction(self.heading);
        self.front.sources.iter().fold([Interval::EMPTY; 2], |[ahead, aside], &(at, since_m)| {
            let (at, radius_m) = (align(at, along), reach_m - since_m);
            [ahead.with(at.x - radius_m).with(at.x + radius_m), aside.with(at.y - radius_m).with(at.y + radius_m)]
        })
    }

    fn unpassed(&self) -> impl Iterator<Item = Point> {
        let corners = self.outline.aligned[self.heading].iter().enumerate();
        corners.filter(|&(corner, _)| self.within[corner] && !self.front.passed[corner]).map(|(_, at)| *at)
    }

    /// Whether this band joins ground to a shorter one that reaches back behind `along_m`.
    pub fn hangs_back(&self, shorter: &Self, along_m: f64) -> bool {
        let corners = self.outline.aligned[self.heading].iter().enumerate();
        let is_new = |corner: usize| self.within[corner] && !shorter.within[corner] && !self.front.passed[corner];
        corners.into_iter().any(|(corner, at)| at.x < along_m && is_new(corner))
    }

    /// The farthest along the heading that a target can be.
    pub fn farthest_m(&self, reach_m: f64) -> f64 {
        let corners = self.outline.aligned[self.heading].iter().zip(&self.within).filter(|(_, within)| **within);
        let end_m = corners.map(|(at, _)| at.x).fold(f64::MIN, f64::max);
        let by_sources_m = end_m.min(self.spread(reach_m)[0].high);
        self.unpassed().map(|at| at.x).fold(by_sources_m, f64::max) + 2.0 * self.outline.error_m
    }

    /// The front once all behind `level_m` is clear.
    pub fn cleared(&self, level_m: f64, reach_m: f64) -> TargetFront {
        let (along, corners) = (direction(self.heading), &self.outline.aligned[self.heading]);
        let sure_m = level_m - self.outline.error_m;
        let is_passed = |corner: usize| self.front.passed[corner] || self.within[corner] && corners[corner].x < sure_m;
        let chord = self.width(Interval::EMPTY.with(sure_m), reach_m);
        let ends = [chord.low, chord.high].map(|aside_m| (along.rotate(Point::new(level_m, aside_m)), reach_m));
        let has_room = corners.iter().any(|at| at.x >= sure_m);
        // A patch in the midst of clear ground also grows forwards, where no corner stands for it.
        let lasts = |&(at, since_m): &(Point, f64)| {
            has_room && along.dot(at) + if self.scope == PassScope::All { reach_m - since_m } else { 0.0 } > level_m
        };
        let sources = self.front.sources.iter().copied().filter(lasts);
        TargetFront {
            passed: (0..corners.len()).map(is_passed).collect(),
            sources: sources.chain(ends.into_iter().filter(|_| !chord.is_empty())).collect(),
            least: Some((self.heading, level_m + reach_m)),
        }
    }
}
