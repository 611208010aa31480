//! Finds nooks, which are dead ends that a single drone sees whole as its line passes their mouth. They need no line of
//! their own, and are trimmed from the mesh.

use std::borrow::Cow;
use std::sync::Arc;

use ugs_base::geometry::Point;

use super::mesh::{Chord, Mesh, next, previous};
use crate::{LineCost, Nook};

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

/// All the nooks of a mesh, in the order of their mouths. One may lie within another.
#[derive(Default)]
pub struct Nooks(Vec<Arc<FoundNook>>);

struct FoundNook {
    /// The half-edge of a junction behind which the nook lies.
    mouth: usize,
    triangles: Vec<usize>,
    nook: Arc<Nook>,
}

/// A mesh without its nooks.
pub struct Trimmed<'a> {
    /// The mouth of a nook is a wall in it, and the triangles behind have no diagonals.
    pub mesh: Cow<'a, Mesh>,
    /// The nook that is seen from each triangle. Empty if there are none.
    nooks: Vec<Option<&'a Arc<Nook>>>,
}

impl Nooks {
    /// Those of a mesh that differs from this one's in the triangles `changed`, or anywhere. The walls behind any other
    /// junction are as they were, so only a nook's own triangles can be out of date.
    pub fn after(&self, mesh: &Mesh, changed: Option<&[usize]>, points: &[Point], cost: LineCost) -> Self {
        let mut is_stale = vec![changed.is_none(); mesh.triangles()];
        let mut stale: Vec<usize> = changed.map_or_else(|| (0..mesh.triangles()).collect(), <[usize]>::to_vec);
        stale.iter().for_each(|&triangle| is_stale[triangle] = true);
        let spoilt = self
            .0
            .iter()
            .filter(|known| !is_stale[known.mouth / 3] && known.triangles.iter().any(|&triangle| is_stale[triangle]));
        let spoilt: Vec<usize> = spoilt.map(|known| known.mouth / 3).collect();
        stale.extend(spoilt.into_iter().filter(|&junction| !std::mem::replace(&mut is_stale[junction], true)));
        let is_kept = |known: &&Arc<FoundNook>| !is_stale[known.mouth / 3];
        let mut nooks: Vec<_> = self.0.iter().filter(is_kept).cloned().collect();
        let junctions = stale.into_iter().filter(|&triangle| mesh.diagonals(triangle).count() == 3);
        let is_small = |&triangle: &usize| {
            mesh.diagonals(triangle)
                .map(|edge| mesh.ends(edge, points))
                .all(|[one, other]| one.distance(other) <= 2.0 * cost.reach_m())
        };
        let mouths = junctions.filter(is_small).flat_map(|triangle| mesh.diagonals(triangle));
        let mut scratch = Default::default();
        nooks.extend(mouths.filter_map(|mouth| FoundNook::at(mouth, mesh, points, cost, &mut scratch)).map(Arc::new));
        nooks.sort_by_key(|found| found.mouth);
        Self(nooks)
    }

    pub fn trim<'a>(&'a self, mesh: &'a Mesh) -> Trimmed<'a> {
        let mut trimmed = Trimmed { mesh: Cow::Borrowed(mesh), nooks: Vec::new() };
        for FoundNook { mouth, triangles, nook } in self.0.iter().map(Arc::as_ref) {
            // It may be gone with a larger nook, and a junction gives up one branch only.
            if trimmed.mesh.diagonals(mouth / 3).count() == 3 {
                let twins = &mut trimmed.mesh.to_mut().twins;
                twins[*mouth] = None;
                triangles.iter().for_each(|&triangle| twins[3 * triangle..][..3].fill(None));
                trimmed.nooks.resize(mesh.triangles(), None);
                trimmed.nooks[mouth / 3] = Some(nook);
            }
        }
        trimmed
    }
}

impl Trimmed<'_> {
    pub fn nook(&self, triangle: usize) -> Option<Arc<Nook>> {
        self.nooks.get(triangle).copied().flatten().cloned()
    }
}

impl FoundNook {
    fn at(
        mouth: usize,
        mesh: &Mesh,
        points: &[Point],
        cost: LineCost,
        (rim, triangles): &mut (Vec<Point>, Vec<usize>),
    ) -> Option<Self> {
        let corners = [mouth, next(mouth), previous(mouth)].map(|edge| points[mesh.origins[edge]]);
        let is_near = |point: Point| point.distance(corners[0].midpoint(corners[1])) < 1.5 * cost.reach_m();
        rim.clear();
        triangles.clear();
        walk_rim(mesh, points, mouth, &is_near, rim, triangles)?;
        rim.push(corners[1]);
        let mut viewpoints = VIEWPOINTS.iter().map(|weights| (0..3).map(|k| corners[k] * weights[k]).sum::<Point>());
        let sees = |&from: &Point| from.distance(corners[2]) <= cost.reach_m() && sees_rim(from, rim, cost);
        let nook = Nook { seen_from: viewpoints.find(sees)?, rim: rim.clone() };
        Some(Self { mouth, triangles: triangles.clone(), nook: Arc::new(nook) })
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

/// Whether a drone sees all of a nook's walls. A wall that faces away from it hides a strip as wide as the wall
/// appears. That is no loss while the strip lies in the margin which the region keeps from the real walls.
fn sees_rim(from: Point, rim: &[Point], cost: LineCost) -> bool {
    let mut hidden_m = 0.0;
    rim.iter().all(|corner| corner.distance(from) <= cost.reach_m())
        && rim.windows(2).all(|wall| {
            let across_m = (wall[0] - from).normalize_or_zero().perp_dot(wall[1] - wall[0]);
            hidden_m = f64::max(hidden_m - across_m, 0.0);
            hidden_m <= cost.leeway_m + 1e-9
        })
}
