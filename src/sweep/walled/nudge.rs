//! Changes a mesh by its junctions, which are the triangles where lines split or merge. It slides their corners along
//! the walls, or flips, drops or adds one, and triangulates the corridors between them anew. That is far less work than
//! remeshing.

use fastrand::Rng;
use ugs_base::geometry::Point;

use super::mesh::{Mesh, next};
use super::strip::{CornerPair, MIN_HEIGHT_SHARE, StripTriangulator};
use crate::LineCost;

/// The most triangles of a corridor that are triangulated anew.
const MAX_ARM: f64 = 70.0;
/// The least and the most by which a corner slides.
const SLIDE_SPACINGS: [f64; 2] = [0.1, 2.0];
/// How often the junction at the end of an arm is changed as well, up to a most.
const JOINING_SHARE: f64 = 0.4;
const MAX_JUNCTIONS: usize = 3;
/// Most changes are seen at once to leave a corridor with three ends, or a junction inside out.
const NUDGE_TRIES: usize = 12;

/// Triangles that hang together, as a polygon. Corners are numbered round its rim.
struct MeshPatch<'a> {
    mesh: &'a Mesh,
    triangles: Vec<usize>,
    is_taken: Vec<bool>,
    /// The half-edge that starts at each corner.
    rim: Vec<usize>,
    /// Each with its middle corner facing away from the first.
    junctions: Vec<[usize; 3]>,
    /// Where dead ends end.
    tips: Vec<usize>,
}

/// What a patch is to become. Its rim starts and ends at a door, or at a tip.
struct PatchSketch {
    corners: Vec<Point>,
    /// The diagonals on the rim, and the junctions: each by its first and last corner, and a junction's third.
    goals: Vec<(CornerPair, Option<usize>)>,
    tips: Vec<usize>,
}

/// `mesh` with a random change about the triangle `first`, if one is found; and the triangles that have changed.
pub fn nudge(
    mesh: &Mesh,
    first: usize,
    points: &[Point],
    cost: LineCost,
    random: &mut Rng,
) -> Option<(Mesh, Vec<usize>)> {
    let patch = MeshPatch::around(mesh, first, random);
    let corners: Vec<Point> = patch.rim.iter().map(|&edge| points[mesh.origins[edge]]).collect();
    let (start, sketch, faces) = (0..NUDGE_TRIES).find_map(|_| {
        let (start, sketch) = patch.sketch(&corners, cost.spacing_m, random)?;
        let mut faces = Vec::new();
        sketch.faces([0, corners.len() - 1], random, &mut faces)?;
        Some((start, sketch, faces))
    })?;
    let mut triangles = Vec::with_capacity(patch.triangles.len());
    for (outer, inner, apex) in faces {
        StripTriangulator::random(cost, random).triangulate(&sketch.corners, outer, inner, &mut triangles)?;
        triangles.extend(apex.map(|apex| [inner[0], apex, inner[1]]));
    }
    let rim = [&patch.rim[start..], &patch.rim[..start]].concat();
    Some((mesh.relaid(&patch.triangles, &rim, &triangles), patch.triangles))
}

impl<'a> MeshPatch<'a> {
    fn around(mesh: &'a Mesh, first: usize, random: &mut Rng) -> Self {
        let is_taken = vec![false; mesh.triangles()];
        let mut patch =
            Self { mesh, triangles: Vec::new(), is_taken, rim: Vec::new(), junctions: Vec::new(), tips: Vec::new() };
        patch.take(first, 0, &[0, 1, 2].map(|side| 3 * first + side), random);
        let count = patch.rim.len();
        patch.junctions.iter_mut().flatten().chain(&mut patch.tips).for_each(|corner| *corner %= count);
        patch
    }

    /// Takes a triangle, and what lies beyond its `edges`: `reach` more of its corridor, or any number from a junction.
    fn take(&mut self, triangle: usize, reach: usize, edges: &[usize], random: &mut Rng) {
        let (doors, slot) = (self.mesh.diagonals(triangle).count(), self.junctions.len());
        self.is_taken[triangle] = true;
        self.triangles.push(triangle);
        self.junctions.extend((doors == 3).then_some([0; 3]));
        let mut corners = [0; 3];
        for (side, &edge) in edges.iter().enumerate() {
            corners[side] = self.rim.len();
            let reach = match doors == 3 || edges.len() == 3 {
                true if random.u8(..4) == 0 => 0,
                true => (2.0 * (MAX_ARM / 2.0).powf(random.f64())) as usize,
                false => reach,
            };
            if self.mesh.twins[edge].is_none() && self.mesh.twins[next(edge)].is_none() {
                self.tips.push(self.rim.len() + 1);
            }
            match self.mesh.twins[edge].filter(|&entry| reach > 0 && self.may_take(entry / 3, random)) {
                Some(entry) => self.take(entry / 3, reach - 1, &[next(entry), next(next(entry))], random),
                None => self.rim.push(edge),
            }
        }
        corners[edges.len()..].fill(self.rim.len());
        if doors == 3 {
            self.junctions[slot] = corners;
        }
    }

    fn may_take(&self, triangle: usize, random: &mut Rng) -> bool {
        let is_junction = self.mesh.diagonals(triangle).count() == 3;
        !self.is_taken[triangle]
            && (!is_junction || self.junctions.len() < MAX_JUNCTIONS && random.f64() < JOINING_SHARE)
    }

    /// A change, and the corner at which its rim starts. None if a junction would be flat or inside out.
    fn sketch(&self, unturned: &[Point], spacing_m: f64, random: &mut Rng) -> Option<(usize, PatchSketch)> {
        let count = unturned.len();
        let doors = (0..count).filter(|&corner| self.mesh.twins[self.rim[corner]].is_some());
        let start = doors.clone().next().map(|door| door + 1).or(self.tips.first().copied())? % count;
        let turned = |corner: usize| (corner + count - start) % count;
        let corners = [&unturned[start..], &unturned[..start]].concat();
        let doors = doors.map(turned).filter(|&door| door + 1 < count);
        let mut goals: Vec<_> = doors.map(|door| ([door, door + 1], None)).collect();
        for junction in self.changed_junctions(unturned, spacing_m, random) {
            let mut junction = junction.map(turned);
            junction.sort_unstable();
            turns_left(junction.map(|corner| corners[corner])).then_some(())?;
            goals.push(([junction[0], junction[2]], Some(junction[1])));
        }
        Some((start, PatchSketch { corners, goals, tips: self.tips.iter().copied().map(turned).collect() }))
    }

    fn changed_junctions(&self, corners: &[Point], spacing_m: f64, random: &mut Rng) -> Vec<[usize; 3]> {
        let (count, mut junctions) = (self.rim.len(), self.junctions.clone());
        match (random.u8(..12), &mut junctions[..]) {
            (0, _) => junctions.push([(); 3].map(|()| random.usize(..count))),
            (1, [_, ..]) => _ = junctions.swap_remove(random.usize(..self.junctions.len())),
            (2..=4, [one, other, ..]) => {
                // The two change partners, as when the diagonal between them is flipped.
                let side = one.iter().rposition(|&corner| corner < other[1]).unwrap_or(2);
                let (behind, ahead) = (one[(side + 2) % 3], other[1]);
                let beside =
                    [[one[side], other[0]], [one[(side + 1) % 3], other[2]]].map(|ends| ends[random.usize(..2)]);
                [*one, *other] = beside.map(|corner| [behind, corner, ahead]);
            }
            _ => {}
        }
        let all = junctions.as_flattened_mut();
        for _ in 0..if all.is_empty() { 0 } else { random.usize(1..=3) } {
            let (index, step) = (random.usize(..all.len()), if random.bool() { 1 } else { count - 1 });
            let (from, mut left_m) = (
                all[index],
                spacing_m * SLIDE_SPACINGS[0] * (SLIDE_SPACINGS[1] / SLIDE_SPACINGS[0]).powf(random.f64()),
            );
            while left_m > 0.0 {
                let to = (all[index] + step) % count;
                left_m -= corners[to].distance(corners[all[index]]);
                all[index] = to;
            }
            if random.bool() {
                let to = all[index];
                all.iter_mut().filter(|corner| **corner == from).for_each(|corner| *corner = to);
            }
        }
        junctions
    }
}

impl PatchSketch {
    /// Adds the corridors behind the chord `outer`, each before those beyond it: its first and last chord, and the
    /// third corner of the junction at which it ends. None if one would have three ends.
    fn faces(
        &self,
        outer: CornerPair,
        random: &mut Rng,
        faces: &mut Vec<(CornerPair, CornerPair, Option<usize>)>,
    ) -> Option<()> {
        let holds = |[first, last]: CornerPair, other: CornerPair| first <= other[0] && other[1] <= last;
        let within = self.goals.iter().filter(|(span, _)| holds(outer, *span));
        let Some(&(inner, apex)) = within.clone().max_by_key(|(span, _)| span[1] - span[0]) else {
            if outer[1] > outer[0] + 1 {
                let tip = self.tip(outer, random)?;
                faces.push((outer, [tip - 1, tip + 1], Some(tip)));
            }
            return Some(());
        };
        within.into_iter().all(|(span, _)| holds(inner, *span)).then_some(())?;
        faces.push((outer, inner, apex));
        let sides = apex.into_iter().flat_map(|apex| [[inner[0], apex], [apex, inner[1]]]);
        sides.into_iter().try_for_each(|side| self.faces(side, random, faces))
    }

    /// Where the dead end behind a chord ends: mostly where it did, and else in any corner.
    fn tip(&self, [first, last]: CornerPair, random: &mut Rng) -> Option<usize> {
        let is_corner = |&corner: &usize| turns_left([corner - 1, corner, corner + 1].map(|at| self.corners[at]));
        let known = self.tips.iter().copied().filter(|tip| (first + 1..last).contains(tip)).find(is_corner);
        known
            .filter(|_| random.u8(..4) > 0)
            .or_else(|| random.choice((first + 1..last).filter(is_corner).collect::<Vec<_>>()))
    }
}

fn turns_left([first, second, third]: [Point; 3]) -> bool {
    let longest_m2 =
        [second - first, third - second, first - third].map(Point::length_squared).into_iter().fold(0.0, f64::max);
    (second - first).perp_dot(third - first) > MIN_HEIGHT_SHARE * longest_m2
}
