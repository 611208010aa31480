//! Finds the shortest paths from one edge to all others, by the funnel splitting of Guibas and others.
//!
//! The nearest point of an edge is found by a path from a point very far behind it. With that point as the first apex,
//! every decision is the exact orientation of three points, so slivers and collinear vertices need no special case.

use ugs_base::geometry::Point;

use super::distance::{Distance, DistancePiece, PieceShape};
use super::polygon::{SimplePolygon, side};
use super::triangulation::{Triangulation, next};

/// From this far, the paths to all vertices are parallel to the last digit.
const FAR: f64 = 1e32;

pub struct Funnels<'a> {
    polygon: &'a SimplePolygon,
    tree: &'a Triangulation,
    /// One for each vertex, and the far point last.
    nodes: Vec<FunnelNode>,
    /// The nodes of the present funnel, from its right end over its apex to its left end.
    slots: Vec<usize>,
    /// The edge where the paths start, and its unit normal.
    source: usize,
    inward: Point,
}

#[derive(Clone, Copy)]
struct FunnelNode {
    point: Point,
    distance: f64,
    /// The first vertex on the right hand of the path to here.
    touch: Option<usize>,
}

/// Slots of the paths to both ends of a side of a triangle.
#[derive(Clone, Copy)]
struct FunnelSlots {
    right: usize,
    apex: usize,
    left: usize,
}

enum FunnelTask {
    /// Leave a triangle by `side`, once `node` is in `slot`.
    Cross {
        side: usize,
        funnel: FunnelSlots,
        slot: usize,
        node: usize,
    },
    Restore {
        slot: usize,
        node: usize,
    },
}

impl<'a> Funnels<'a> {
    pub fn new(polygon: &'a SimplePolygon, tree: &'a Triangulation) -> Self {
        let points = polygon.vertices.iter().chain([&Point::ZERO]);
        let nodes = points.map(|&point| FunnelNode { point, distance: 0.0, touch: None }).collect();
        let slots = vec![0; 2 * polygon.edge_count() + 3];
        Self { polygon, tree, nodes, slots, source: 0, inward: Point::ZERO }
    }

    /// Visits the edges that follow `source`, in order. It may leave out those that are beyond `reach`.
    pub fn spread(&mut self, source: usize, reach: f64, mut visit: impl FnMut(usize, &Distance)) {
        let count = self.polygon.edge_count();
        let [start, end] = self.polygon.edge(source);
        (self.source, self.inward) = (source, (end - start).normalize().perp());
        self.nodes[count].point = start - FAR * self.inward;
        let funnel = FunnelSlots { right: count, apex: count + 1, left: count + 2 };
        for (slot, node) in (funnel.right..).zip([(source + 1) % count, count, source]) {
            self.slots[slot] = node;
            (self.nodes[node].distance, self.nodes[node].touch) = (0.0, None);
        }
        let mut distance = Distance::default();
        let mut tasks = Vec::from(self.split(self.tree.edge_sides[source], funnel));
        while let Some(task) = tasks.pop() {
            match task {
                FunnelTask::Restore { slot, node } => self.slots[slot] = node,
                FunnelTask::Cross { side, funnel, slot, node } => {
                    tasks.push(FunnelTask::Restore { slot, node: std::mem::replace(&mut self.slots[slot], node) });
                    let [right, left] = [funnel.right, funnel.left].map(|slot| self.node(slot));
                    if (right.distance + left.distance - right.point.distance(left.point)) / 2.0 > reach {
                        continue;
                    }
                    if let Some(entry) = self.tree.twin[side] {
                        tasks.extend(self.split(entry, funnel));
                    } else {
                        self.measure(funnel, &mut distance);
                        visit(self.tree.start[side], &distance);
                    }
                }
            }
        }
    }

    fn node(&self, slot: usize) -> &FunnelNode {
        &self.nodes[self.slots[slot]]
    }

    fn is_far(&self, slot: usize) -> bool {
        self.slots[slot] == self.polygon.edge_count()
    }

    fn height(&self, point: Point) -> f64 {
        self.inward.dot(point - self.polygon.vertices[self.source])
    }

    /// Positive when `point` is left of the path that joins `slot` and the next one, drawn on away from the apex.
    fn leftness(&self, funnel: FunnelSlots, slot: usize, point: Point) -> f64 {
        let [from, to] = if slot < funnel.apex { [slot + 1, slot] } else { [slot, slot + 1] };
        side(self.node(from).point, self.node(to).point, point)
    }

    /// The first vertex on the right hand of a path whose last bend is `slot`.
    fn touch(&self, funnel: FunnelSlots, slot: usize) -> Option<usize> {
        let vertex = self.slots[slot];
        // The boundary on the right runs from the source to the funnel's right end.
        let rank = |vertex: usize| (vertex <= self.source, vertex);
        let on_right = !self.is_far(slot) && rank(vertex) <= rank(self.slots[funnel.right]);
        self.nodes[vertex].touch.or(on_right.then_some(vertex))
    }

    /// Finds the path to the third corner of the triangle behind `entry`. The last task is on the right.
    fn split(&mut self, entry: usize, funnel: FunnelSlots) -> [FunnelTask; 2] {
        let (right_side, left_side) = (next(entry), next(next(entry)));
        let node = self.tree.start[left_side];
        let point = self.nodes[node].point;
        let (mut bend, mut beyond) = (funnel.right, funnel.left);
        while bend < beyond {
            let middle = bend.midpoint(beyond);
            let leftness = self.leftness(funnel, middle, point);
            if leftness > 0.0 || (leftness == 0.0 && middle < funnel.apex) {
                bend = middle + 1;
            } else {
                beyond = middle;
            }
        }
        let distance = if self.is_far(bend) {
            self.height(point)
        } else {
            self.node(bend).distance + self.node(bend).point.distance(point)
        };
        self.nodes[node] = FunnelNode { point, distance, touch: self.touch(funnel, bend) };
        let left = FunnelSlots { right: bend - 1, apex: funnel.apex.max(bend), ..funnel };
        let right = FunnelSlots { left: bend + 1, apex: funnel.apex.min(bend), ..funnel };
        [
            FunnelTask::Cross { side: left_side, funnel: left, slot: left.right, node },
            FunnelTask::Cross { side: right_side, funnel: right, slot: right.left, node },
        ]
    }

    /// The distance along the edge at the funnel's mouth.
    fn measure(&self, funnel: FunnelSlots, distance: &mut Distance) {
        let [start, end] = [funnel.right, funnel.left].map(|slot| self.node(slot).point);
        let length = start.distance(end);
        let along = (end - start) / length;
        // No path bends at an end of the edge, unless that is the apex.
        let (first, last) = ((funnel.right + 1).min(funnel.apex), (funnel.left - 1).max(funnel.apex));
        let mut from = 0.0;
        distance.pieces.clear();
        for slot in first..=last {
            let to = if slot == last {
                length
            } else {
                let [at_start, at_end] = [start, end].map(|point| self.leftness(funnel, slot, point));
                (length * at_start / (at_start - at_end)).max(from).min(length)
            };
            let shape = if self.is_far(slot) {
                PieceShape::Direct { at_start: self.height(start), slope: self.inward.dot(along) }
            } else {
                let FunnelNode { point, distance: before, .. } = *self.node(slot);
                PieceShape::Round { before, foot: along.dot(point - start), height: along.perp_dot(point - start) }
            };
            distance.pieces.push(DistancePiece { ends: [from, to], shape, touch: self.touch(funnel, slot) });
            from = to;
        }
    }
}
