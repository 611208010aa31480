//! Finds the rings that were drawn as several lines which meet end to end, in any order and direction.
//!
//! The lines are the edges of a graph, and ends that nearly meet are its nodes. Each edge beyond a spanning tree closes
//! one ring, and together these rings cover all that the lines enclose. Lines that only cross are not joined.

use geo::{BooleanOps, MultiPolygon};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use ugs_base::geometry::{Point, length, polygon, ring_points};

use super::shapes::{Shape, ShapeKind};

/// Two ends meet if their gap is under this share of the shorter line, as it is when they were drawn by hand.
const MEETING_SHARE: f64 = 0.03;
/// An open line whose ends are nearer than this share of its length was drawn round something.
pub const ROUND_SHARE: f64 = 1.0 / 3.0;
/// Lines of one name that enclose more cells than this are a network, such as a power grid, and not a boundary.
const MAX_CELLS_OF_A_BOUNDARY: usize = 8;
/// An end is compared with this many of the nearest others.
const MAX_ENDS_AT_A_NODE: usize = 8;
/// No coordinate system has larger numbers than this. Far larger ones would overflow where they are squared.
const MAX_COORDINATE: f64 = 1e12;

pub struct PiecedRing {
    /// A polygon, named after its pieces.
    pub shape: Shape,
    /// The indices of the lines that it is made of.
    pub pieces: Vec<usize>,
}

/// Piece `n` has the ends `2n` and `2n + 1`. Going out of an end means walking along its piece from there.
struct EndGraph<'a> {
    pieces: Vec<(usize, &'a Shape)>,
    node_of: Vec<usize>,
    ends_at: Vec<Vec<usize>>,
}

pub fn rings(shapes: &[Shape]) -> Vec<PiecedRing> {
    let is_open = |line: &[Point]| line[0].distance(line[line.len() - 1]) > MEETING_SHARE * length(line);
    let lines =
        shapes.iter().enumerate().filter(|(_, shape)| shape.kind == ShapeKind::Line && is_open(&shape.rings[0]));
    let graph = EndGraph::of(lines.collect());
    // For each node: the end by which the tree leaves it for its parent, and its depth.
    let mut tree: Vec<Option<(usize, usize)>> = vec![None; graph.ends_at.len()];
    let mut found = Vec::new();
    // Loose ends come first, so that the tree of a simple chain runs from one of its ends to the other.
    let mut roots: Vec<usize> = (0..tree.len()).filter(|&node| !graph.ends_at[node].is_empty()).collect();
    roots.sort_by_key(|&node| graph.ends_at[node].len());
    for root in roots {
        if tree[root].is_some() {
            continue;
        }
        tree[root] = Some((usize::MAX, 0));
        let (mut nodes, mut closing, mut next) = (vec![root], Vec::new(), 0);
        while let Some(&node) = nodes.get(next) {
            let (up, depth) = tree[node].unwrap_or_default();
            for &end in graph.ends_at[node].iter().filter(|&&end| end != up) {
                let other = graph.node_of[end ^ 1];
                if tree[other].is_none() {
                    tree[other] = Some((end ^ 1, depth + 1));
                    nodes.push(other);
                } else if end % 2 == 0 {
                    closing.push(end);
                }
            }
            next += 1;
        }
        let path = |from: usize, to: usize| graph.tree_path(&tree, from, to);
        let mut names = nodes.iter().flat_map(|&node| &graph.ends_at[node]).map(|end| &graph.pieces[end / 2].1.name);
        let has_one_name = names.next().is_some_and(|first| names.all(|name| name == first));
        if closing.len() == 1 || has_one_name && closing.len() <= MAX_CELLS_OF_A_BOUNDARY {
            let cycle = |&end: &usize| [vec![end], path(graph.node_of[end ^ 1], graph.node_of[end])].concat();
            found.extend(closing.iter().map(|end| graph.ring(&cycle(end))));
        }
        let is_chain = closing.is_empty() && nodes.iter().all(|&node| graph.ends_at[node].len() <= 2);
        if is_chain && has_one_name && nodes.len() > 2 {
            let ring = graph.ring(&path(root, nodes[nodes.len() - 1]));
            let line = &ring.shape.rings[0];
            found.extend((line[0].distance(line[line.len() - 1]) < ROUND_SHARE * length(line)).then_some(ring));
        }
    }
    found.retain(|ring| ring.shape.rings[0].len() > 2);
    found
}

impl PiecedRing {
    /// What the ring encloses, as polygons that do not cross themselves. Its pieces may, as two recordings of one cable
    /// do, and that is no fault of the file.
    pub fn enclosed(&self) -> Vec<Shape> {
        let ring = &self.shape.rings[0];
        if ring.iter().any(|point| point.abs().max_element() > MAX_COORDINATE) {
            return Vec::new();
        }
        let parts = polygon(ring).union(&MultiPolygon::empty()).into_iter();
        parts.map(|part| Shape::new(&self.shape.name, ShapeKind::Polygon, vec![ring_points(part.exterior())])).collect()
    }
}

impl<'a> EndGraph<'a> {
    fn of(pieces: Vec<(usize, &'a Shape)>) -> Self {
        let lines = || pieces.iter().map(|(_, shape)| &shape.rings[0]);
        let ends: Vec<Point> = lines().flat_map(|line| [line[0], line[line.len() - 1]]).collect();
        let reach: Vec<f64> = lines().map(|line| MEETING_SHARE * length(line)).collect();
        let usable = || (0..ends.len()).filter(|&end| ends[end].abs().max_element() < MAX_COORDINATE);
        let index = RTree::bulk_load(usable().map(|end| GeomWithData::new(ends[end].to_array(), end)).collect());
        let mut node_of: Vec<usize> = (0..ends.len()).collect();
        for end in usable() {
            let nearest = index.nearest_neighbor_iter(ends[end].to_array()).take(MAX_ENDS_AT_A_NODE).map(|it| it.data);
            let meets = |&other: &usize| ends[end].distance(ends[other]) <= reach[end / 2].min(reach[other / 2]);
            node_of[end] = nearest.filter(|&other| other < end).find(meets).map_or(end, |other| node_of[other]);
        }
        let mut ends_at = vec![Vec::new(); ends.len()];
        (0..ends.len()).for_each(|end| ends_at[node_of[end]].push(end));
        Self { pieces, node_of, ends_at }
    }

    /// The ends to go out of, in turn, to get from one node to another within the tree.
    fn tree_path(&self, tree: &[Option<(usize, usize)>], mut from: usize, mut to: usize) -> Vec<usize> {
        let (mut rising, mut falling) = (Vec::new(), Vec::new());
        while from != to {
            let [(from_up, from_depth), (to_up, to_depth)] = [from, to].map(|node| tree[node].unwrap_or_default());
            if from_depth >= to_depth {
                rising.push(from_up);
                from = self.node_of[from_up ^ 1];
            } else {
                falling.push(to_up ^ 1);
                to = self.node_of[to_up ^ 1];
            }
        }
        rising.into_iter().chain(falling.into_iter().rev()).collect()
    }

    fn ring(&self, ends: &[usize]) -> PiecedRing {
        let mut ring: Vec<Point> = Vec::new();
        for &end in ends {
            let mut line = self.pieces[end / 2].1.rings[0].clone();
            if end % 2 == 1 {
                line.reverse();
            }
            // One point stands for both ends at a node. Keeping both could make a tiny loop where they overshoot.
            ring.pop();
            ring.extend(line);
        }
        if self.node_of[ends[0]] == self.node_of[ends[ends.len() - 1] ^ 1] {
            ring.pop();
        }
        let mut pieces: Vec<(usize, &Shape)> = ends.iter().map(|end| self.pieces[end / 2]).collect();
        pieces.sort_by_key(|piece| piece.0);
        let mut names: Vec<&str> = pieces.iter().map(|piece| &*piece.1.name).filter(|name| !name.is_empty()).collect();
        names.dedup();
        let shape = Shape::new(&names.join(" + "), ShapeKind::Polygon, vec![ring]);
        PiecedRing { shape, pieces: pieces.into_iter().map(|piece| piece.0).collect() }
    }
}
