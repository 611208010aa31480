//! Finds the slits of a walled region. A slit is an opening that a target can pass and a drone cannot, between two
//! places that lines may reach at different times. Unless both ends are watched at once, it has to be left unsearched.

use geo::{Intersects, LinesIter};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};
use ugs_base::geometry::{Point, from_coord, nearest_on_segment, to_coord};

use crate::airspace::region::SweepRegion;

/// The two mouths of each, which lie on the boundary of the region's shape.
pub fn slits(region: &SweepRegion) -> Vec<[Point; 2]> {
    let piece = |edge: geo::Line| Line::new(from_coord(edge.start).to_array(), from_coord(edge.end).to_array());
    // Each with its ring, and how far along that it starts.
    let (mut edges, mut rings_m) = (Vec::new(), Vec::new());
    for ring in [region.shape.exterior()].into_iter().chain(region.shape.interiors()) {
        let mut along_m = 0.0;
        for edge in ring.lines() {
            edges.push(GeomWithData::new(piece(edge), (rings_m.len(), along_m)));
            along_m += from_coord(edge.delta()).length();
        }
        rings_m.push(along_m);
    }
    let (edges, walls) = (RTree::bulk_load(edges), RTree::bulk_load(region.searched.lines_iter().map(piece).collect()));
    let is_open = |[from, to]: [Point; 2]| {
        let gap = geo::Line::new(to_coord(from), to_coord(to));
        let mut near = walls.locate_in_envelope_intersecting(AABB::from_corners(from.into(), to.into()));
        !near.any(|wall| geo::Line::new(wall.from, wall.to).intersects(&gap))
    };
    let mut gaps = Vec::new();
    for own in &edges {
        let (corner, (ring, own_m)) = (Point::from(own.geom().from), own.data);
        // Farther apart, the bands of the two sides do not meet.
        for other in edges.locate_within_distance(corner.into(), (2.0 * region.band_m).powi(2)) {
            let [start, end] = [other.geom().from, other.geom().to].map(Point::from);
            let facing = nearest_on_segment(corner, start, end);
            let round_m = (other.data.1 + start.distance(facing) - own_m).abs();
            let is_apart = other.data.0 != ring || round_m.min(rings_m[ring] - round_m) > region.spacing_m;
            if is_apart && is_open([corner, facing]) && !region.shape.intersects(&to_coord(corner.midpoint(facing))) {
                gaps.push([corner, facing]);
            }
        }
    }
    gaps.sort_by(|a, b| a[0].distance(a[1]).total_cmp(&b[0].distance(b[1])));
    let mut slits: Vec<[Point; 2]> = Vec::new();
    for gap in gaps {
        if slits.iter().all(|slit| slit[0].midpoint(slit[1]).distance(gap[0]) > 3.0 * region.band_m) {
            slits.push(gap);
        }
    }
    slits
}
