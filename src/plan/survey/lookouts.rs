//! [`Lookouts`] finds places from which to see the ground that the swaths miss: beside obstacles, and in the shadows of
//! walls and banks. It is a greedy set cover, on the judge's own lines of sight.

use ordered_float::OrderedFloat;
use ugs_base::geometry::{Point, nearest_on_segment};
use ugs_judge::contamination::{Cells, Field, Pose};

use crate::airspace::heights::LayerHeights;
use crate::airspace::polygons::spiral;
use crate::airspace::router::Router;
use crate::crossover::viewpoint::square;

/// The places that are weighed against each other, and those that are tried before some ground counts as hidden.
const PLACES_TRIED: [usize; 2] = [12, 60];
/// The shares of the way to the straight line between its neighbours by which a lookout is tried nearer to it.
const PULLS: [f64; 5] = [1.0, 0.75, 0.5, 0.3, 0.15];

pub struct Lookouts<'a> {
    pub field: &'a Field,
    pub router: &'a Router,
    pub heights: &'a LayerHeights,
    /// A drone's pose, but for its place.
    pub pose: Pose,
    /// What a drone sees in every direction.
    pub radius_m: f64,
}

/// A place, and the cells that a drone goes there for.
pub struct Lookout {
    pub at: Point,
    pub cells: Cells,
}

impl Lookouts<'_> {
    pub fn pose_at(&self, at: Point) -> Pose {
        let mut pose = self.pose;
        pose.at = at.extend(self.heights.base_z(at));
        pose
    }

    /// Lookouts from which `missed` is seen, as far as it can be.
    pub fn cover(&self, mut missed: Cells) -> Vec<Lookout> {
        let mut lookouts = Vec::new();
        while let Some(first) = missed.first() {
            let sought = self.field.grid().centre(first);
            let nearby = self.field.with_cells(self.within(&missed, sought, 2.5 * self.radius_m));
            let mut seen_by_any = Cells::default();
            let best = PLACES_TRIED.into_iter().find_map(|count| {
                let places = spiral(count).filter_map(|away| self.router.nearest_free(sought + away * self.radius_m));
                let tried = places.map(|at| Lookout { at, cells: nearby.view(self.pose_at(at)) });
                let tried = tried.inspect(|lookout| seen_by_any = seen_by_any.union(&lookout.cells));
                tried.filter(|lookout| lookout.cells.contains(first)).max_by_key(|lookout| lookout.cells.len())
            });
            missed = missed.difference(&match &best {
                Some(lookout) => lookout.cells.clone(),
                None => {
                    let hidden = self.within(nearby.region(), sought, self.radius_m / 4.0).difference(&seen_by_any);
                    hidden.union(&Cells::from_iter([first]))
                }
            });
            lookouts.extend(best);
        }
        lookouts
    }

    fn within(&self, cells: &Cells, middle: Point, half_m: f64) -> Cells {
        self.field.grid().fill(&square(middle, half_m)).intersection(cells)
    }

    /// Moves a lookout as near to the straight way between two places as still lets it see its cells.
    pub fn pull(&self, lookout: &mut Lookout, [before, after]: [Point; 2]) {
        let own = self.field.with_cells(lookout.cells.clone());
        let way_m = |at: Point| OrderedFloat(before.distance(at) + at.distance(after));
        let goal = nearest_on_segment(lookout.at, before, after);
        let places = PULLS.into_iter().filter_map(|share| self.router.nearest_free(lookout.at.lerp(goal, share)));
        let mut nearer = places.filter(|&at| way_m(at) < way_m(lookout.at) && self.router.is_open(lookout.at, at));
        lookout.at = nearer.find(|&at| own.view(self.pose_at(at)) == lookout.cells).unwrap_or(lookout.at);
    }
}

/// The cells of a field's region that none of these poses sees.
pub fn unseen(field: &Field, poses: &[Pose]) -> Cells {
    // A few poses see most of the ground, and the others then have little to look at.
    [16, 4, 1].into_iter().fold(field.region().clone(), |left, stride| {
        let rest = field.with_cells(left);
        let views: Vec<_> = poses.iter().step_by(stride).map(|&pose| rest.view(pose)).collect();
        rest.region().difference(&Cells::union_of(&views))
    })
}
