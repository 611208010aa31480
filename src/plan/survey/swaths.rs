//! Lays swaths over the ground: parallel lanes, as in a boustrophedon ("lawnmower") pattern. Each ends as soon as its
//! strip has been seen, and bends round whatever is in its way.

use std::f64::consts::PI;

use geo::{ConvexHull, LineString, MultiPolygon, Simplify};
use ordered_float::OrderedFloat;
use ugs_base::geometry::{Point, from_coord, length, ring_points, to_coord};

use crate::airspace::polygons::rings;
use crate::airspace::router::Router;
use crate::crossover::front::{Interval, align};

/// So many evenly spaced headings are tried, and as many along the longest edges of the ground and of its hull.
const HEADINGS: usize = 18;
/// A swath is bent round an obstacle in steps of this share of its width.
const BEND_STEP_SHARE: f64 = 0.25;
/// It is cut in two where the way from one step to the next is this many steps long.
const MAX_BEND_STEPS: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct SwathLayout {
    /// The most between two swaths.
    pub width_m: f64,
    /// What a drone sees in every direction.
    pub radius_m: f64,
    /// How far a drone could fly in the time that it loses in a right-angled turn.
    pub turn_m: f64,
}

impl SwathLayout {
    /// The direction whose swaths look quickest, and those swaths.
    pub fn best(&self, ground: &MultiPolygon, router: &Router) -> (Point, Vec<Vec<Point>>) {
        let outline: Vec<_> = ground.iter().flat_map(rings).collect();
        let layouts = headings(ground, self.width_m).into_iter().flat_map(|along| {
            let aligned: Vec<_> =
                outline.iter().map(|ring| ring.iter().map(|&at| align(at, along)).collect()).collect();
            self.strips(&aligned).map(|(low_m, pitch_m, count)| (along, self.ends(&aligned, low_m, pitch_m, count)))
        });
        let (along, strips) = layouts.min_by_key(|(_, strips)| OrderedFloat(self.cost_m(strips))).unwrap_or_default();
        let bent = strips.into_iter().flatten().flat_map(|ends| self.bent(ends.map(|at| along.rotate(at)), router));
        (along, bent.collect())
    }

    /// Ways to cut the ground into strips: where the first begins, their width and their number. They are either as
    /// narrow as their number allows, or of full width from one side.
    fn strips(&self, rings: &[Vec<Point>]) -> [(f64, f64, usize); 3] {
        let Interval { low, high } = rings.iter().flatten().fold(Interval::EMPTY, |all, at| all.with(at.y));
        let (count, width_m) = (((high - low) / self.width_m).ceil().max(1.0), self.width_m);
        [(low, (high - low) / count), (low, width_m), (high - count * width_m, width_m)]
            .map(|(low_m, pitch_m)| (low_m, pitch_m, count as usize))
    }

    /// For each strip, the two ends of each of its swaths.
    fn ends(&self, rings: &[Vec<Point>], low_m: f64, pitch_m: f64, count: usize) -> Vec<Vec<[Point; 2]>> {
        let middle_m = |strip: usize| low_m + (strip as f64 + 0.5) * pitch_m;
        let strip_of = |y: f64| (((y - low_m) / pitch_m) as usize).min(count - 1);
        let (mut spans, mut crossings) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for (&from, &to) in rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1))) {
            let at_y = |y: f64| from.lerp(to, (y - from.y) / (to.y - from.y));
            for strip in strip_of(from.y.min(to.y))..=strip_of(from.y.max(to.y)) {
                let y = middle_m(strip);
                let clipped = |end: Point| match end.y.clamp(y - pitch_m / 2.0, y + pitch_m / 2.0) {
                    within if (within - end.y).abs() < 1e-6 => end,
                    within => at_y(within),
                };
                let span =
                    |at: Point| GroundSpan::at(at.x, (self.radius_m.powi(2) - (at.y - y).powi(2)).max(0.0).sqrt());
                spans[strip].push(span(clipped(from)).union(span(clipped(to))));
                crossings[strip].extend(((from.y < y) != (to.y < y)).then(|| at_y(y).x));
            }
        }
        let swaths = |(strip, (mut spans, mut crossings)): (usize, (Vec<GroundSpan>, Vec<f64>))| {
            crossings.sort_by(f64::total_cmp);
            let inside =
                |&[from, to]: &[f64; 2]| GroundSpan::at(from, self.radius_m).union(GroundSpan::at(to, self.radius_m));
            spans.extend(crossings.as_chunks().0.iter().map(inside));
            spans.sort_by_key(|span| OrderedFloat(span.extent.low));
            spans.dedup_by(|next, kept| {
                let joins = next.extent.low <= kept.extent.high + self.radius_m;
                *kept = if joins { kept.union(*next) } else { *kept };
                joins
            });
            spans.iter().map(|span| span.flown().map(|x| Point::new(x, middle_m(strip)))).collect()
        };
        spans.into_iter().zip(crossings).enumerate().map(swaths).collect()
    }

    /// About how far a tour of these swaths is, if each end is joined to the nearest one in a neighbouring strip.
    fn cost_m(&self, strips: &[Vec<[Point; 2]>]) -> f64 {
        let of_strip = |(strip, swaths): (usize, &Vec<[Point; 2]>)| {
            let neighbours = [strip.wrapping_sub(1), strip + 1].into_iter().flat_map(|next| strips.get(next));
            let link_m = |end: Point| {
                let ends = neighbours.clone().flatten().flatten();
                ends.map(|other| other.distance(end)).reduce(f64::min).unwrap_or(self.width_m)
            };
            let of_swath =
                |&[from, to]: &[Point; 2]| from.distance(to) + link_m(from).midpoint(link_m(to)) + 2.0 * self.turn_m;
            swaths.iter().map(of_swath).sum::<f64>()
        };
        strips.iter().enumerate().map(of_strip).sum()
    }

    /// A swath with each of its places moved to the nearest free one. That may cut it into several.
    fn bent(&self, [from, to]: [Point; 2], router: &Router) -> Vec<Vec<Point>> {
        if router.contains(from) && router.is_open(from, to) {
            return vec![vec![from, to]];
        }
        let step_m = BEND_STEP_SHARE * self.width_m;
        let steps = (from.distance(to) / step_m).ceil().max(1.0);
        let mut parts: Vec<Vec<Point>> = Vec::new();
        for at in (0..=steps as usize).filter_map(|step| router.nearest_free(from.lerp(to, step as f64 / steps))) {
            let way = parts.last().and_then(|part| router.path(part[part.len() - 1], at));
            match way.filter(|way| length(way) < MAX_BEND_STEPS * step_m).zip(parts.last_mut()) {
                Some((way, part)) => part.extend(&way[1..]),
                None => parts.push(vec![at]),
            }
        }
        let plain = |part: Vec<Point>| part.into_iter().map(to_coord).collect::<LineString>().simplify(0.001);
        parts.into_iter().map(|part| plain(part).into_iter().map(from_coord).collect()).collect()
    }
}

/// Some ground in a strip.
#[derive(Clone, Copy)]
struct GroundSpan {
    extent: Interval,
    /// A swath sees all of it if it begins no later than `low`, and ends no earlier than `high`.
    needed: Interval,
}

impl GroundSpan {
    /// A point that is seen from up to `seen_m` before it and after it.
    fn at(along_m: f64, seen_m: f64) -> Self {
        Self {
            extent: Interval::EMPTY.with(along_m),
            needed: Interval { low: along_m + seen_m, high: along_m - seen_m },
        }
    }

    fn union(self, other: Self) -> Self {
        Self { extent: self.extent.union(other.extent), needed: self.needed.union(other.needed) }
    }

    fn flown(self) -> [f64; 2] {
        let Interval { low, high } = self.needed;
        if low <= high { [low, high] } else { [low.midpoint(high); 2] }
    }
}

fn headings(ground: &MultiPolygon, width_m: f64) -> Vec<Point> {
    let plain = ground.simplify(width_m / 10.0);
    let outlines = plain.iter().flat_map(rings).chain([ring_points(ground.convex_hull().exterior())]);
    let edges_of = |ring: Vec<Point>| Vec::from_iter((0..ring.len()).map(|at| ring[(at + 1) % ring.len()] - ring[at]));
    let mut edges: Vec<Point> = outlines.flat_map(edges_of).collect();
    edges.sort_by_key(|edge| OrderedFloat(-edge.length()));
    let even = (0..HEADINGS).map(|turn| Point::from_angle(PI * turn as f64 / HEADINGS as f64));
    edges.into_iter().take(HEADINGS).filter_map(Point::try_normalize).chain(even).collect()
}

#[cfg(test)]
mod tests {
    use geo::{BooleanOps, Rect};

    use super::*;

    const LAYOUT: SwathLayout = SwathLayout { width_m: 50.0, radius_m: 25.0, turn_m: 10.0 };

    #[test]
    fn swaths_run_the_long_way_and_part_at_a_zone() {
        let [field, zone, air] = [[0.0, 0.0, 150.0, 900.0], [20.0, 300.0, 130.0, 500.0], [-99.0, -99.0, 999.0, 999.0]]
            .map(|[west, south, east, north]| Rect::new((west, south), (east, north)).to_polygon());
        let (along, swaths) = LAYOUT.best(&field.clone().into(), &Router::new(air.clone().into()));
        assert!(along.x.abs() < 1e-9 && swaths.len() == 3, "{swaths:?}");
        assert!(swaths.iter().all(|swath| (length(swath) - 900.0).abs() < 0.1), "{swaths:?}");

        let router = Router::new(air.difference(&zone));
        let (_, swaths) = LAYOUT.best(&field.difference(&zone), &router);
        assert!(
            swaths.len() > 3 && swaths.iter().flat_map(|it| it.windows(2)).all(|leg| router.is_open(leg[0], leg[1]))
        );
    }
}
