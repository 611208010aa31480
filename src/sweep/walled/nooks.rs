//! Finds the dead ends that a lone drone sees whole as its line passes their mouth. Those need no line of their own.

use super::corridor::Chord;
use super::mesh::{Mesh, next, previous};
use crate::geometry::Point;
use crate::sweep::{Cost, Nook};

/// A deeper dead end is not looked into, and a way that leads round a hole has no end.
const MAX_TRIANGLES: usize = 60;
/// The places that are tried, as weights of the mouth's two ends and of the corner that faces it.
const VIEWPOINTS: [[f64; 3]; 8] = [
    [0.33, 0.33, 0.34],
    [0.42, 0.42, 0.16],
    [0.49, 0.49, 0.02],
    [0.6, 0.2, 0.2],
    [0.2, 0.6, 0.2],
    [0.74, 0.24, 0.02],
    [0.24, 0.74, 0.02],
    [0.2, 0.2, 0.6],
];

/// A mesh without its nooks.
pub struct Trimmed {
    /// The mouth of a nook is a wall in it.
    pub mesh: Mesh,
    pub is_gone: Vec<bool>,
    /// The nook that is seen from each triangle.
    pub nooks: Vec<Option<Nook>>,
}

impl Trimmed {
    pub fn whole(mesh: &Mesh) -> Self {
        Self { mesh: mesh.clone(), is_gone: vec![false; mesh.triangles()], nooks: vec![None; mesh.triangles()] }
    }

    pub fn new(mesh: &Mesh, points: &[Point], cost: Cost) -> Self {
        let mut trimmed = Self::whole(mesh);
        let (mut rim, mut triangles) = (Vec::new(), Vec::new());
        for mouth in (0..mesh.origins.len()).filter(|edge| mesh.diagonals(edge / 3).count() == 3) {
            let corners = [mouth, next(mouth), previous(mouth)].map(|edge| points[mesh.origins[edge]]);
            let is_small = (0..3).all(|side| cost.drones(corners[side].distance(corners[(side + 1) % 3])) == 1);
            if trimmed.is_gone[mouth / 3] || trimmed.nooks[mouth / 3].is_some() || !is_small {
                continue;
            }
            rim.clear();
            triangles.clear();
            let is_near = |point: Point| point.distance(corners[0].midpoint(corners[1])) < 1.5 * cost.reach_m();
            if walk_rim(mesh, points, mouth, &is_near, &mut rim, &mut triangles).is_none() {
                continue;
            }
            rim.push(corners[1]);
            let mut viewpoints =
                VIEWPOINTS.iter().map(|weights| (0..3).map(|k| corners[k] * weights[k]).sum::<Point>());
            let sees = |&from: &Point| from.distance(corners[2]) <= cost.reach_m() && sees_rim(from, &rim, cost);
            if let Some(seen_from) = viewpoints.find(sees) {
                trimmed.nooks[mouth / 3] = Some(Nook { seen_from, rim: rim.clone() });
                trimmed.mesh.twins[mouth] = None;
                for &triangle in &triangles {
                    trimmed.is_gone[triangle] = true;
                    trimmed.mesh.twins[3 * triangle..][..3].fill(None);
                }
            }
        }
        trimmed
    }
}

/// Whether a line that steps from one chord to the next slides across the mouth of this nook.
pub fn passes(nook: &Nook, from: &Chord, to: &Chord) -> bool {
    (0..2).any(|end| [[from[end], to[end]], [to[end], from[end]]].contains(&nook.mouth()))
}

/// Adds the triangles behind `edge`, and the start of each of their walls in order. None if they reach too far.
fn walk_rim(
    mesh: &Mesh,
    points: &[Point],
    edge: usize,
    is_near: &impl Fn(Point) -> bool,
    rim: &mut Vec<Point>,
    triangles: &mut Vec<usize>,
) -> Option<()> {
    let Some(entry) = mesh.twins[edge] else {
        rim.push(points[mesh.origins[edge]]);
        return Some(());
    };
    triangles.push(entry / 3);
    (triangles.len() <= MAX_TRIANGLES && is_near(points[mesh.origins[previous(entry)]])).then_some(())?;
    [next(entry), previous(entry)]
        .into_iter()
        .try_for_each(|edge| walk_rim(mesh, points, edge, is_near, rim, triangles))
}

/// A rim that turns its back hides a strip as wide as it looks. That is no loss while the strip is in the margin which
/// the region keeps from the real walls.
fn sees_rim(from: Point, rim: &[Point], cost: Cost) -> bool {
    let mut hidden_m = 0.0;
    rim.iter().all(|corner| corner.distance(from) <= cost.reach_m())
        && rim.windows(2).all(|wall| {
            let across_m = (wall[0] - from).normalize_or_zero().perp_dot(wall[1] - wall[0]);
            hidden_m = f64::max(hidden_m - across_m, 0.0);
            hidden_m <= cost.leeway_m + 1e-9
        })
}
