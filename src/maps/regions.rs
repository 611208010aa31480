//! [`Region`]: one of several separate areas that a flight searches in turn.

use geo::algorithm::buffer::{BufferStyle, LineJoin};
use geo::{BooleanOps, Buffer, Distance, Euclidean, MultiPolygon, Polygon, unary_union};
use ugs_base::geometry::ring_points;

use super::Environment;
use super::rings::clean_polygon;

/// Corners sharper than this many radians are cut when a gap is closed, and then put back.
const SHARPEST_MITRE: f64 = 0.2;
/// What closing a gap may leave of needless points.
const ROUNDING_M: f64 = 0.02;

/// The fields are those of an [`Environment`].
#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    pub name: String,
    pub outline: Polygon,
    pub ground: Polygon,
    pub left_out: Vec<(MultiPolygon, String)>,
}

impl Environment {
    /// Of every region.
    pub fn grounds(&self) -> MultiPolygon {
        self.of_each(&self.ground, |region| &region.ground)
    }

    pub fn outlines(&self) -> MultiPolygon {
        self.of_each(&self.outline, |region| &region.outline)
    }

    /// The same without their holes.
    pub fn filled_outlines(&self) -> MultiPolygon {
        self.outlines().iter().map(filled).collect()
    }

    fn of_each(&self, only: &Polygon, part: impl Fn(&Region) -> &Polygon) -> MultiPolygon {
        if self.regions.is_empty() { only.clone().into() } else { self.regions.iter().map(part).cloned().collect() }
    }

    /// With one region's `outline`, `ground` and `left_out`.
    pub fn focused_on(&self, region: &Region) -> Self {
        let Region { outline, ground, left_out, .. } = region.clone();
        Self { outline, ground, left_out, ..self.clone() }
    }

    /// Makes one environment of the same place's regions, each with its name.
    pub(super) fn of_regions(mut each: Vec<(String, Self)>) -> Self {
        if each.len() == 1 {
            return each.remove(0).1;
        }
        let region = |(name, it): &(String, Self)| Region {
            name: name.clone(),
            outline: it.outline.clone(),
            ground: it.ground.clone(),
            left_out: it.left_out.clone(),
        };
        Self {
            regions: each.iter().map(region).collect(),
            left_out: each.iter().flat_map(|(_, it)| it.left_out.clone()).collect(),
            solids: each.iter().flat_map(|(_, it)| it.solids.clone()).collect(),
            ..each.swap_remove(0).1
        }
    }
}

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

/// Both, and the gap between them. The holes are their own: a space that they enclose together is searched too.
fn joined(one: &Polygon, other: &Polygon, gap_m: f64) -> Polygon {
    let offset = |shape: &MultiPolygon, by_m: f64| {
        shape.buffer_with_style(BufferStyle::new(by_m).line_join(LineJoin::Miter(SHARPEST_MITRE)))
    };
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
    let largest = largest.expect("outlines have an area");
    let rings: Vec<_> = [largest.exterior()].into_iter().chain(largest.interiors()).map(ring_points).collect();
    clean_polygon(&rings, ROUNDING_M).unwrap_or(largest)
}

fn filled(polygon: &Polygon) -> Polygon {
    Polygon::new(polygon.exterior().clone(), Vec::new())
}
