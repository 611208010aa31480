//! A lower bound on the team for a region with holes or walls, from the largest disc that fits in it.

use geo::Contains;
use ugs_base::geometry::{Point, from_coord, nearest_on_segment, to_coord};

use super::mesh::{Boundary, Mesh};
use crate::LineCost;

/// How many circumcentres are tried as the centre of the largest disc.
const CENTRES: usize = 24;

/// No sweep of `region` does with fewer drones.
///
/// At some moment half of any disc in the region is clear, and no curves that halve a disc are shorter in all than
/// its diameter. A straight line cannot get round a hole without a second one.
pub fn lower_bound(region: &geo::Polygon, cost: impl Into<LineCost>) -> usize {
    let cost = cost.into();
    let boundary = Boundary::new(region, cost.spacing_m);
    let mut discs = Vec::new();
    for corners in Mesh::delaunay(&boundary, Point::ZERO).iter().flat_map(|mesh| mesh.origins.chunks(3)) {
        let [a, b, c] = [0, 1, 2].map(|k| boundary.points[corners[k]]);
        let (b, c) = (b - a, c - a);
        let offset = (b * c.length_squared() - c * b.length_squared()).perp() / (2.0 * b.perp_dot(c));
        if offset.is_finite() {
            discs.push((offset.length(), a + offset));
        }
    }
    discs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let clearance_m = |centre: Point| {
        let walls = [region.exterior()].into_iter().chain(region.interiors()).flat_map(geo::LineString::lines);
        let nearest = walls.map(|wall| nearest_on_segment(centre, from_coord(wall.start), from_coord(wall.end)));
        nearest.map(|point| point.distance(centre)).fold(f64::INFINITY, f64::min)
    };
    let centres = discs.iter().map(|disc| disc.1).filter(|&centre| region.contains(&to_coord(centre)));
    let radius_m = centres.take(CENTRES).map(clearance_m).fold(0.0, f64::max);
    cost.drones(2.0 * radius_m).max(1 + usize::from(!region.interiors().is_empty()))
}
