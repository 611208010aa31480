//! Turns rings as people draw them into a valid polygon, or reports a [`RingDefect`] with its position. Rings are
//! simplified by Douglas-Peucker, which keeps neither their area nor their topology, so the result is validated
//! afterwards.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{Area, Contains, InteriorPoint, Line, LineString, Polygon};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use ugs_base::geometry::{Point, from_coord, nearest_on_segment, polygon, to_coord};

use super::clip::BoundingBox;

/// Points closer than this are one point, and a hole's boundary is kept this exactly.
const SAME_M: f64 = 0.005;
/// A zigzag makes simplifying quadratic. After this much work, spans are simply halved.
const MAX_SCANNED_POINTS: usize = 20_000_000;

pub struct RingDefect {
    pub cause: &'static str,
    pub at: Point,
}

/// The same polygon for any first vertex, winding, or number of points along its edges. Points of the outer ring
/// go only where they are within `tolerance_m` of what remains.
pub fn clean_polygon(rings: &[Vec<Point>], tolerance_m: f64) -> Result<Polygon, RingDefect> {
    let attempt = |outer_tolerance_m: f64| {
        let tolerances = std::iter::once(outer_tolerance_m).chain(std::iter::repeat(SAME_M));
        let drawn = rings.iter().zip(tolerances).filter(|(ring, _)| !ring.is_empty());
        validate(drawn.map(|(ring, tolerance_m)| clean_ring(ring, tolerance_m)).collect())
    };
    attempt(tolerance_m).or_else(|_| attempt(SAME_M))
}

/// The simplified ring. It runs counter-clockwise from its westernmost point, and does not repeat that point at its
/// end.
fn clean_ring(drawn: &[Point], tolerance_m: f64) -> Vec<Point> {
    let mut ring = drawn.to_vec();
    if polygon(&ring).signed_area() < 0.0 {
        ring.reverse();
    }
    start_in_the_west(&mut ring);
    ring.push(ring[0]);
    let farthest = |first: usize, last: usize| {
        let off = |index: usize| ring[index].distance(nearest_on_segment(ring[index], ring[first], ring[last]));
        (first + 1..last).map(|index| (index, off(index))).max_by(|a, b| a.1.total_cmp(&b.1))
    };
    // Douglas-Peucker, which may split in the middle of a straight edge; `kept` drops those points again.
    let (mut kept, mut pending, mut scanned) = (vec![0], vec![ring.len() - 1], 0);
    while let (Some(&first), Some(&last)) = (kept.last(), pending.last()) {
        if let Some((index, _)) = farthest(first, last).filter(|&(_, off_m)| off_m > tolerance_m) {
            scanned += last - first;
            pending.push(if scanned < MAX_SCANNED_POINTS { index } else { first.midpoint(last) });
            continue;
        }
        if kept.len() > 1 && farthest(kept[kept.len() - 2], last).is_none_or(|(_, off_m)| off_m <= tolerance_m) {
            kept.pop();
        }
        kept.extend(pending.pop());
    }
    let mut corners: Vec<Point> = kept[..kept.len() - 1].iter().map(|&index| ring[index]).collect();
    if corners.len() > 3 {
        let (before, after) = (kept[kept.len() - 2], kept[1]);
        let is_near =
            |point: &Point| point.distance(nearest_on_segment(*point, ring[before], ring[after])) <= tolerance_m;
        if ring[before..].iter().chain(&ring[..after]).all(is_near) {
            corners.remove(0);
        }
    }
    start_in_the_west(&mut corners);
    corners
}

fn start_in_the_west(ring: &mut [Point]) {
    let west = (0..ring.len()).min_by(|&a, &b| ring[a].x.total_cmp(&ring[b].x).then(ring[a].y.total_cmp(&ring[b].y)));
    ring.rotate_left(west.unwrap_or(0));
}

fn validate(rings: Vec<Vec<Point>>) -> Result<Polygon, RingDefect> {
    if let Some(ring) = rings.iter().find(|ring| ring.len() < 3) {
        return Err(RingDefect { cause: "has a ring that encloses nothing", at: ring[0] });
    }
    if let Some(defect) = first_crossing(&rings, |_, _| true) {
        return Err(defect);
    }
    let filled: Vec<Polygon> = rings.iter().map(|ring| polygon(ring)).collect();
    let (outer, holes) = filled.split_first().expect("a shape has an outer ring with a point");
    for hole in holes {
        let Some(inner) = hole.interior_point() else { continue };
        if !outer.contains(&inner) || holes.iter().filter(|other| other.contains(&inner)).count() > 1 {
            return Err(RingDefect { cause: "has a hole outside it, or inside another hole", at: from_coord(inner.0) });
        }
    }
    let clockwise = |hole: &Polygon| hole.exterior().coords().rev().copied().collect::<LineString>();
    Ok(Polygon::new(outer.exterior().clone(), holes.iter().map(clockwise).collect()))
}

/// Where a ring passes through itself inside `bounds`, so that it is in doubt what it encloses. Touching does no harm.
pub fn crossing_within(ring: &[Point], bounds: BoundingBox) -> Option<RingDefect> {
    let mut ring = ring.to_vec();
    ring.dedup();
    first_crossing(&[ring], |at, is_proper| is_proper && bounds.holds(at))
}

/// Different rings may touch at a point. A ring may not touch itself. `counts` takes the place, and whether both edges
/// pass through it.
fn first_crossing(rings: &[Vec<Point>], counts: impl Fn(Point, bool) -> bool) -> Option<RingDefect> {
    let ends = |(ring, edge): (usize, usize)| [rings[ring][edge], rings[ring][(edge + 1) % rings[ring].len()]];
    let line = |id| Line::new(to_coord(ends(id)[0]), to_coord(ends(id)[1]));
    let boxed = |id| rstar::primitives::Rectangle::from_corners(ends(id)[0].to_array(), ends(id)[1].to_array());
    let ids = || rings.iter().enumerate().flat_map(|(ring, points)| (0..points.len()).map(move |edge| (ring, edge)));
    let tree = RTree::bulk_load(ids().map(|id| GeomWithData::new(boxed(id), id)).collect());
    ids().find_map(|id| {
        let near = tree.locate_in_envelope_intersecting(rstar::RTreeObject::envelope(&boxed(id)));
        near.map(|other| other.data).filter(|&other| other > id).find_map(|other| {
            let same_ring = other.0 == id.0;
            let adjacent = same_ring && [1, rings[id.0].len() - 1].contains(&(other.1 - id.1));
            let (at, is_proper) = match line_intersection(line(id), line(other))? {
                LineIntersection::Collinear { intersection } => (intersection.start, false),
                LineIntersection::SinglePoint { intersection, is_proper } => {
                    (is_proper || same_ring && !adjacent).then_some((intersection, is_proper))?
                }
            };
            let cause = if same_ring { "crosses itself" } else { "has a hole that crosses another ring" };
            counts(from_coord(at), is_proper).then_some(RingDefect { cause, at: from_coord(at) })
        })
    })
}
