//! A [`SearchScope`] sets the ground that is searched against all the ground where a target can be. That decides
//! whether a search which ends clear is `guaranteed` or only `conditional`.

use geo::{Area, BooleanOps, MultiPolygon};
use ugs_judge::contamination::Verdict;
use ugs_maps::Environment;
use ugs_mission::Mission;

use crate::model::{Plan, Unsearched};

/// An overlap that is smaller is a rounding error of the polygon clipper.
const ROUNDING_M2: f64 = 1e-6;
/// That error leaves slivers of less than twice this width where two parts should meet.
const ROUNDING_M: f64 = 0.01;

pub struct SearchScope {
    pub searched: MultiPolygon,
    /// Each unsearched part, and whether it is open: whether a target can be in it, and come out behind the lines.
    pub unsearched: Vec<(Unsearched, bool)>,
}

impl SearchScope {
    /// Without a plan, all of the environment's ground is to be searched.
    pub fn new(mission: &Mission, environment: &Environment, plan: Option<&Plan>) -> Self {
        let (searched, mut parts) = match plan {
            Some(plan) => (plan.searched.clone(), plan.unsearched.clone()),
            None => (environment.grounds(), environment.left_out.iter().map(Unsearched::left_out).collect()),
        };
        let room = environment.room_for_target(mission.target.radius_m);
        // Ground that nothing accounts for must not pass as searched. Plans of earlier releases did not list ponds.
        let mut unlisted = parts.iter().fold(room.difference(&searched), |rest, part| rest.difference(&part.ground));
        unlisted.0.retain(|piece| !geo::Buffer::buffer(piece, -ROUNDING_M).0.is_empty());
        parts.extend(
            (!unlisted.0.is_empty()).then(|| Unsearched { ground: unlisted, why: "the plan leaves it out".into() }),
        );
        let with_openness = |part: Unsearched| {
            let is_open = part.ground.intersection(&room).unsigned_area() > ROUNDING_M2;
            (part, is_open)
        };
        Self { searched, unsearched: parts.into_iter().map(with_openness).collect() }
    }

    pub fn open_parts(&self) -> impl Iterator<Item = &Unsearched> {
        self.unsearched.iter().filter(|(_, is_open)| *is_open).map(|(part, _)| part)
    }

    pub fn open_m2(&self) -> f64 {
        self.open_parts().fold(0.0, |sum_m2, part| sum_m2 + part.area_m2())
    }

    /// The area of all the ground where a target can be.
    pub fn whole_m2(&self) -> f64 {
        self.searched.unsigned_area() + self.open_m2()
    }

    /// The share of that which is searched.
    pub fn searched_share(&self) -> f64 {
        self.searched.unsigned_area() / self.whole_m2().max(f64::MIN_POSITIVE)
    }

    /// The verdict if all the searched ground ends clear.
    pub fn best_verdict(&self) -> Verdict {
        if self.open_parts().next().is_some() { Verdict::Conditional } else { Verdict::Guaranteed }
    }
}
