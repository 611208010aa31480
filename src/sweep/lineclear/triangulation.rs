//! The constrained Delaunay triangulation of a simple polygon, stored as half-edges. Its triangles form a tree.

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation as _};

use super::polygon::SimplePolygon;

/// Triangle `t` has the sides `3t`, `3t + 1` and `3t + 2`, counter-clockwise. Side `3t` faces its parent.
#[derive(Debug, Clone)]
pub struct Triangulation {
    /// For each side, the vertex where it starts.
    pub start: Vec<usize>,
    /// For each side, the same side of the neighbouring triangle; none on the boundary.
    pub twin: Vec<Option<usize>>,
    /// For each edge of the polygon, its side.
    pub edge_sides: Vec<usize>,
}

/// The next side of the same triangle.
pub fn next(side: usize) -> usize {
    if side % 3 == 2 { side - 2 } else { side + 1 }
}

impl Triangulation {
    /// A parent's number is below its children's.
    pub fn new(polygon: &SimplePolygon) -> Self {
        let count = polygon.edge_count();
        let mut delaunay = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let handles: Vec<_> = (polygon.vertices.iter())
            .map(|vertex| delaunay.insert(Point2::new(vertex.x, vertex.y)).expect("the coordinates are checked"))
            .collect();
        for edge in 0..count {
            delaunay.add_constraint(handles[edge], handles[(edge + 1) % count]);
        }
        let first = delaunay.get_edge_from_neighbors(handles[0], handles[1]).expect("no vertex lies on an edge");
        let mut tree = Self { start: Vec::new(), twin: Vec::new(), edge_sides: vec![0; count] };
        let mut waiting = vec![(first, None)];
        while let Some((entry, parent_side)) = waiting.pop() {
            for (index, edge) in [entry, entry.next(), entry.prev()].into_iter().enumerate() {
                let (side, start) = (tree.start.len(), edge.from().index());
                tree.start.push(start);
                tree.twin.push(None);
                match parent_side {
                    Some(parent_side) if index == 0 => {
                        tree.twin[side] = Some(parent_side);
                        tree.twin[parent_side] = Some(side);
                    }
                    _ if edge.is_constraint_edge() => tree.edge_sides[start] = side,
                    _ => waiting.push((edge.rev(), Some(side))),
                }
            }
        }
        tree
    }
}
