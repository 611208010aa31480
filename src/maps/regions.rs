//! Joins outlines that nearly touch into one region, by a morphological closing.

use geo::algorithm::buffer::{BufferStyle, LineJoin};
use geo::{BooleanOps, Buffer, Distance, Euclidean, MultiPolygon, Polygon, unary_union};
use ugs_base::geometry::ring_points;

use super::environment::filled;
use super::rings::clean_polygon;

/// Corners sharper than this many radians are cut when a gap is closed, and then put back.
const SHARPEST_MITRE: f64 = 0.2;
/// The tolerance within which the joined outline is simplified, since buffering leaves needless points.
const SIMPLIFY_JOINED_M: f64 = 0.02;
/// Half the widest gap that is still a seam between the parts of one feature. Simplifying each part may open one.
const SEAM_M: f64 = 0.1;

/// Outlines that are less than `gap_m` apart become one, since a target walks from one into the other unhindered.
pub fn join_neighbours(
    outlines: Vec<(String, Polygon)>,
    gap_m: f64,
    notes: &mut Vec<String>,
) -> Vec<(String, Polygon)> {
    let (count, mut regions) = (outlines.len(), outlines);
    let neighbours = |regions: &[(String, Polygon)]| {
        let mut pairs = (0..regions.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs.find(|&(first, second)| Euclidean.distance(&regions[first].1, &regions[second].1) < gap_m)
    };
    while let Some((first, second)) = neighbours(&regions) {
        let (name, outline) = regions.remove(second);
        let earlier = &mut regions[first];
        earlier.1 = joined(&earlier.1, &outline, gap_m);
        if earlier.0 != name {
            earlier.0 = format!("{} + {name}", earlier.0);
        }
    }
    if regions.len() < count {
        notes.push(format!(
            "outlines within {gap_m} m of each other are searched as one: {count} make {}",
            regions.len()
        ));
    }
    regions
}

/// Joins the parts of one feature where they share an edge, as they do when it was cut at 180 degrees. A hole that the
/// cut ran through is a hole again. None if no two parts touch.
pub fn merge_touching(parts: &[Polygon]) -> Option<Vec<Polygon>> {
    if parts.len() < 2 {
        return None;
    }
    let closed = offset(&offset(&unary_union(parts), SEAM_M), -SEAM_M);
    (closed.0.len() < parts.len() && !closed.0.is_empty()).then(|| closed.into_iter().map(simplified).collect())
}

fn offset(shape: &MultiPolygon, by_m: f64) -> MultiPolygon {
    shape.buffer_with_style(BufferStyle::new(by_m).line_join(LineJoin::Miter(SHARPEST_MITRE)))
}

fn simplified(polygon: Polygon) -> Polygon {
    let rings: Vec<_> = [polygon.exterior()].into_iter().chain(polygon.interiors()).map(ring_points).collect();
    clean_polygon(&rings, SIMPLIFY_JOINED_M).unwrap_or(polygon)
}

/// The union of two outlines and the gap between them. Only their own holes stay holes: a space that they enclose
/// together is searched too.
fn joined(one: &Polygon, other: &Polygon, gap_m: f64) -> Polygon {
    let both = filled(one).union(&filled(other));
    let mut whole = offset(&offset(&both, gap_m), -gap_m).union(&both);
    if whole.0.len() > 1 {
        // They meet corner to corner.
        whole = whole.union(&one.buffer(gap_m).intersection(&other.buffer(gap_m)).buffer(gap_m / 2.0));
    }
    let holes = |of: &Polygon, unless: &Polygon| filled(of).difference(of).difference(unless);
    let whole = unary_union(&whole.iter().map(filled).collect::<Vec<_>>());
    let whole = whole.difference(&holes(one, other).union(&holes(other, one)));
    let largest = whole.into_iter().max_by(|a, b| geo::Area::unsigned_area(a).total_cmp(&geo::Area::unsigned_area(b)));
    simplified(largest.expect("outlines have an area"))
}
