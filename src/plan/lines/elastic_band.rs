//! Shortens every drone's track by the elastic band method, within the places from which it sees its share of the line.
//!
//! A sensor sees a disc, and a line uses only its diameter. So a drone with slack need not follow a jagged wall, fly to
//! the tip of a dead end or go all the way to a meeting. A track is modelled as a chain of springs. Those on the
//! critical path are the stiffest, so they are shortened most. Afterwards the drones no longer lie exactly on their
//! line.

use ugs_base::geometry::Point;

use crate::airspace::free_space::Airspace;
use crate::lines::draft::{DraftAction, Keyframe, PlanDraft, urgencies};
use crate::lines::posts::Spacing;
use crate::lines::visibility::PostVisibility;

/// A waypoint is drawn towards those this many before and after it. The far ones move whole stretches, and the near
/// ones smooth them.
const SPANS: [usize; 9] = [12, 7, 4, 3, 2, 2, 1, 1, 1];
/// After each round the critical path is found anew.
const CRITICAL_PATH_ROUNDS: usize = 4;
const LAST_SMOOTHINGS: usize = 24;
/// The weight of a second of flight that delays nothing, where one that delays the end weighs 1.
const IDLE_URGENCY: f64 = 0.15;
/// The way to the first line lengthens the flight, but not the sweep.
const FIRST_WAY_SHARE: f64 = 1.0 / 3.0;
/// Tasks with the slack of this many stops are nearly critical, since traffic will delay some by as much.
const BLUR_STOPS: f64 = 2.0;
/// Keeps a spring finite where a post stands still, as a share of the step that it would make on the line.
const MIN_STRIDE_SHARE: f64 = 0.4;
/// A smaller move is not worth its test for walls, in spacings.
const MIN_MOVE_SPACINGS: f64 = 2e-4;

pub struct ElasticBand<'a> {
    pub airspace: &'a Airspace,
    pub visibility: &'a PostVisibility,
    pub spacing: Spacing,
}

/// One drone's waypoints in order, with the total compliance of the springs up to each.
struct SpringChain {
    waypoints: Vec<usize>,
    give: Vec<f64>,
}

impl ElasticBand<'_> {
    pub fn tighten(&self, draft: &mut PlanDraft, drones: usize) {
        let limits = &self.airspace.limits;
        let mut weights: Vec<f64> = Vec::new();
        for round in 0..CRITICAL_PATH_ROUNDS {
            let urgencies = urgencies(&draft.tasks(limits), drones, BLUR_STOPS * limits.stop_s());
            weights.resize(urgencies.len(), 0.0);
            // The mean of all rounds, or the critical path would only swing between two.
            weights.iter_mut().zip(urgencies).for_each(|(mean, new)| *mean += (new - *mean) / (round + 1) as f64);
            for span in SPANS {
                self.pull(draft, drones, &weights, span);
            }
        }
        (0..LAST_SMOOTHINGS).for_each(|_| self.pull(draft, drones, &weights, 1));
        self.drop_small_moves(draft, drones, &weights);
    }

    fn tracks(&self, draft: &PlanDraft, drones: usize, weights: &[f64]) -> Vec<SpringChain> {
        let mut tracks: Vec<_> =
            (0..drones).map(|drone| SpringChain { waypoints: vec![drone], give: vec![0.0] }).collect();
        let mut extend = |drone: usize, waypoint: usize, give: f64| {
            let track = &mut tracks[drone];
            track.waypoints.push(waypoint);
            track.give.push(track.give[track.give.len() - 1] + give.max(1e-6));
        };
        let post_stride_m = |from: usize, to: usize| draft.waypoints[from].post.distance(draft.waypoints[to].post);
        let limits = &self.airspace.limits;
        let (mut weights, mut way_share) = (weights.iter().map(|weight| IDLE_URGENCY + weight), FIRST_WAY_SHARE);
        let mut next_weight = || weights.next().expect("each task has a weight");
        for act in &draft.acts {
            match act {
                DraftAction::Join(ways) => {
                    for way in ways {
                        let weight = next_weight() * way_share * limits.speed_mps / limits.transit_mps;
                        for leg in way.waypoints.windows(2) {
                            let least_m = MIN_STRIDE_SHARE * post_stride_m(leg[0], leg[1]);
                            extend(way.drone, leg[1], (draft.distance_m(leg[0], leg[1]) + least_m) / weight);
                        }
                    }
                }
                DraftAction::Carry { crew, frames } => {
                    let weight = next_weight();
                    way_share = 1.0;
                    for pair in frames.windows(2) {
                        let steps = pair[0].waypoints.iter().zip(&pair[1].waypoints);
                        let on_line_m = steps.map(|(&from, &to)| post_stride_m(from, to)).fold(0.0, f64::max);
                        let give = (draft.stride_m(&pair[0], &pair[1]) + MIN_STRIDE_SHARE * on_line_m) / weight;
                        crew.iter().zip(&pair[1].waypoints).for_each(|(&drone, &to)| extend(drone, to, give));
                    }
                }
                _ => _ = next_weight(),
            }
        }
        tracks
    }

    /// Moves each waypoint towards where the springs would have it between those `span` before and after.
    fn pull(&self, draft: &mut PlanDraft, drones: usize, weights: &[f64], span: usize) {
        for SpringChain { waypoints, give } in self.tracks(draft, drones, weights) {
            let last = waypoints.len() - 1;
            for index in 1..=last {
                let at = |index: usize| draft.waypoints[waypoints[index]].at;
                let (before, after) = (index.saturating_sub(span), index + span);
                // Nothing holds the end of a track.
                let wanted = match give.get(after) {
                    Some(far) => at(before).lerp(at(after), (give[index] - give[before]) / (far - give[before])),
                    None => at(before),
                };
                let beside = [at(index - 1), at((index + 1).min(last))];
                if let Some(place) = self.step(draft, waypoints[index], wanted, beside) {
                    draft.waypoints[waypoints[index]].at = place;
                }
            }
        }
    }

    /// A place on the way to `wanted` that the waypoint may take, between the two `beside` it on its track.
    fn step(&self, draft: &PlanDraft, id: usize, mut wanted: Point, beside: [Point; 2]) -> Option<Point> {
        let waypoint = &draft.waypoints[id];
        if waypoint.is_fixed {
            return None;
        }
        for (other, least_m) in self.neighbours(draft, id) {
            wanted += (wanted - other).normalize_or_zero() * (least_m - wanted.distance(other)).max(0.0);
        }
        let whole = self.visibility.within_reach(waypoint, wanted) - waypoint.at;
        // One that a wall stops may still slide along its track.
        let along = (beside[1] - beside[0]).normalize_or_zero();
        let sliding = self.visibility.within_reach(waypoint, waypoint.at + along * along.dot(whole)) - waypoint.at;
        let steps = [whole, 0.4 * whole, sliding, 0.15 * whole].into_iter();
        let worthwhile = steps.filter(|step| step.length() > MIN_MOVE_SPACINGS * self.spacing.widest_m);
        worthwhile.map(|step| waypoint.at + step).find(|&place| {
            self.keeps_apart(draft, id, place) && self.visibility.sees(waypoint, place) && self.joins(place, &beside)
        })
    }

    /// Where each neighbour is, and how near it may be.
    fn neighbours<'a>(&'a self, draft: &'a PlanDraft, id: usize) -> impl Iterator<Item = (Point, f64)> + 'a {
        let own = &draft.waypoints[id];
        let others = own.neighbours.iter().map(|&other| &draft.waypoints[other]);
        others.map(|other| (other.at, self.spacing.closest_m.min(other.post.distance(own.post))))
    }

    fn keeps_apart(&self, draft: &PlanDraft, id: usize, place: Point) -> bool {
        self.neighbours(draft, id).all(|(other, least_m)| place.distance(other) >= 0.95 * least_m)
    }

    fn joins(&self, place: Point, others: &[Point]) -> bool {
        others.iter().all(|&other| self.airspace.router.is_open(place, other))
    }

    /// Lets a crew stand still where it sees the whole of a move from the move's start or end, which saves a stop.
    fn drop_small_moves(&self, draft: &mut PlanDraft, drones: usize, weights: &[f64]) {
        let mut beside = vec![[None; 2]; draft.waypoints.len()];
        for pair in self.tracks(draft, drones, weights).iter().flat_map(|track| track.waypoints.windows(2)) {
            (beside[pair[0]][1], beside[pair[1]][0]) = (Some(pair[1]), Some(pair[0]));
        }
        let acts = std::mem::take(&mut draft.acts);
        for act in &acts {
            let DraftAction::Carry { frames, .. } = act else { continue };
            let ends = [&frames[0], &frames[frames.len() - 1]];
            let places =
                |frame: &Keyframe| frame.waypoints.iter().map(|&id| draft.waypoints[id].at).collect::<Vec<_>>();
            let serves = |(post, &place): (usize, &Point)| {
                let mut own = frames.iter().map(|frame| &draft.waypoints[frame.waypoints[post]]);
                let outer = [0, 1].into_iter().filter_map(|end| beside[ends[end].waypoints[post]][end]);
                own.clone().all(|each| each.at == place || !each.is_fixed && self.visibility.reaches(each, place))
                    && own.all(|each| each.at == place || self.visibility.sees(each, place))
                    && self.joins(place, &outer.map(|id| draft.waypoints[id].at).collect::<Vec<_>>())
            };
            if let Some(places) = ends.map(places).into_iter().find(|places| places.iter().enumerate().all(serves)) {
                for (&id, &place) in frames.iter().flat_map(|frame| frame.waypoints.iter().zip(&places)) {
                    (draft.waypoints[id].at, draft.waypoints[id].is_fixed) = (place, true);
                }
            }
        }
        draft.acts = acts;
    }
}
