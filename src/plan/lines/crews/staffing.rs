//! Changes the size of a line's crew. It chooses which free drones join and at which posts, and which drones leave.

use ordered_float::OrderedFloat;
use ugs_base::geometry::Point;

use super::{CrewMember, Crews, Jam, StaffedLine, same};
use crate::lines::draft::{DraftAction, JoinPath};
use crate::lines::posts::{MeasuredPose, evenly, match_in_order, spread_between};
use crate::traffic::assignment::{TravelTimes, assign};

/// The path to a post gets this many waypoints for each spacing of its length, so that it can bend when its ends are
/// moved. One straight piece gets twice as many at most.
const WAYPOINTS_PER_SPACING: f64 = 4.0;
/// A drone shifts along its line while the line moves on. This share of the shift's time is counted as a delay.
const SHIFT_SHARE: f64 = 0.5;

/// A way to fill a line's new posts.
struct Joining {
    /// Of the whole line afterwards, and which of them are new.
    arcs: Vec<f64>,
    empty: Vec<usize>,
    drones: Vec<usize>,
    /// The last of them, if the line must wait for it.
    late: Option<usize>,
    cost_s: f64,
}

impl Crews<'_> {
    /// Where `drones` should end up on `pose`, so that the arrangement `next` of any size takes little to reach. Those
    /// that it has no place for end up on the side of `wanted_at`.
    pub fn approach(&self, pose: &MeasuredPose, drones: usize, next: &[f64], wanted_at: Option<Point>) -> Vec<f64> {
        let even = evenly(pose.length_m(), drones);
        if next.len() > drones {
            return self.spacing.cover(pose.length_m(), &pick(next, &match_in_order(&even, next)));
        }
        let staying = wanted_at.and_then(|place| self.making_room(pose, next, drones - next.len(), place));
        spread_between(&staying.unwrap_or_else(|| match_in_order(next, &even)), next, drones, pose.length_m())
    }

    /// The places in the row of the drones at `arcs`, when `others` stand in the gaps that are nearest to `place`.
    fn making_room(&self, pose: &MeasuredPose, arcs: &[f64], others: usize, place: Point) -> Option<Vec<usize>> {
        (arcs.len() > 1 && (1..=arcs.len()).contains(&others)).then_some(())?;
        let borders = [&[0.0], arcs, &[pose.length_m()]].concat();
        // At an end, the newcomer stands a third of the way in.
        let least_m = |gap: usize| self.spacing.closest_m * if gap == 0 || gap == arcs.len() { 1.5 } else { 2.0 };
        let mut gaps: Vec<usize> =
            (0..=arcs.len()).filter(|&gap| borders[gap + 1] - borders[gap] >= least_m(gap)).collect();
        gaps.sort_by_cached_key(|&gap| {
            OrderedFloat(self.way_m(place, pose.at(borders[gap].midpoint(borders[gap + 1]))))
        });
        let gaps = gaps.get(..others)?;
        Some((0..arcs.len()).map(|own| own + gaps.iter().filter(|&&gap| gap <= own).count()).collect())
    }

    /// Brings in free drones until the line has as many as `wanted` has posts. Its own drones stay where they are.
    pub fn reinforce(&mut self, line: &mut StaffedLine, wanted: &[f64]) -> Result<(), Jam> {
        let (places, length_m) = (match_in_order(&line.arcs, wanted), line.pose.length_m());
        let as_they_are = spread_between(&places, &line.arcs, wanted.len(), length_m);
        let as_wanted = spread_between(&places, &pick(wanted, &places), wanted.len(), length_m);
        let mut arcs: Vec<f64> =
            (0..wanted.len()).map(|place| wanted[place] + as_they_are[place] - as_wanted[place]).collect();
        if !arcs.is_sorted() || arcs[0] < 0.0 || arcs[arcs.len() - 1] > length_m {
            arcs = as_they_are;
        }
        let mut joining = self.joining(line, &places, arcs, wanted)?;
        // A line that waits takes its drones in on their own side, and evens out as it goes on.
        if let Some(last) = joining.late
            && let Some(places) = self.making_room(&line.pose, &line.arcs, joining.drones.len(), self.place(last))
            && let arcs = spread_between(&places, &line.arcs, wanted.len(), length_m)
            && let Ok(sooner) = self.joining(line, &places, arcs, wanted)
            && sooner.cost_s < joining.cost_s
        {
            joining = sooner;
        }
        let Joining { arcs, empty, drones, .. } = joining;
        let posts = line.pose.posts(&pick(&arcs, &empty));
        let ways = drones.iter().zip(posts).map(|(&drone, post)| self.send(drone, post)).collect::<Result<_, _>>()?;
        self.draft.acts.push(DraftAction::Join(ways));
        empty.iter().zip(drones).for_each(|(&place, drone)| line.crew.insert(place, drone));
        line.arcs = arcs;
        self.form(line);
        Ok(())
    }

    /// Who would fill the `arcs` that are not the line's own `places`.
    fn joining(&self, line: &StaffedLine, places: &[usize], arcs: Vec<f64>, wanted: &[f64]) -> Result<Joining, Jam> {
        let empty: Vec<usize> = (0..arcs.len()).filter(|place| !places.contains(place)).collect();
        let (posts, needed_s) = (line.pose.posts(&pick(&arcs, &empty)), self.ready_s(&line.crew));
        let (drones, arrivals_s): (Vec<usize>, Vec<f64>) = self.choose(&posts, needed_s)?.into_iter().unzip();
        let (last_s, last) =
            arrivals_s.into_iter().zip(&drones).max_by(|a, b| a.0.total_cmp(&b.0)).ok_or(Jam(line.pose.at(0.0)))?;
        let shift_m = arcs.iter().zip(wanted).map(|(arc_m, wanted_m)| (arc_m - wanted_m).abs()).fold(0.0, f64::max);
        let cost_s = last_s + SHIFT_SHARE * shift_m / self.airspace.limits.speed_mps;
        Ok(Joining { late: (last_s > needed_s).then_some(*last), cost_s, arcs, empty, drones })
    }

    fn send(&mut self, drone: usize, post: Point) -> Result<JoinPath, Jam> {
        let path = self.airspace.router.path(self.place(drone), post).ok_or(Jam(post))?;
        let (mut way, step_m) = (
            JoinPath { drone, waypoints: vec![self.drones[drone].waypoint] },
            self.spacing.widest_m / WAYPOINTS_PER_SPACING,
        );
        for leg in path.windows(2) {
            let steps = (leg[0].distance(leg[1]) / step_m).ceil().min(2.0 * WAYPOINTS_PER_SPACING);
            way.waypoints
                .extend((1..steps as usize).map(|step| self.draft.add(leg[0].lerp(leg[1], step as f64 / steps))));
            way.waypoints.push(self.draft.add(leg[1]));
        }
        if path.len() == 1 {
            way.waypoints.push(self.draft.add(post));
        }
        let ready_s = self.drones[drone].ready_s + self.draft.way_s(&way, &self.airspace.limits);
        self.drones[drone] = CrewMember { waypoint: way.waypoints[way.waypoints.len() - 1], ready_s, is_free: false };
        Ok(way)
    }

    /// The drone for each post, and when it is there.
    fn choose(&self, posts: &[Point], needed_s: f64) -> Result<Vec<(usize, f64)>, Jam> {
        let free = self.shortlist(self.free(), posts.len(), posts[posts.len() / 2], needed_s);
        if free.len() < posts.len() {
            return Err(Jam(posts[0]));
        }
        let reach = |post: Point, drone: usize| {
            let arrival_s = Some(self.arrival_s(drone, post)).filter(|at_s| at_s.is_finite()).ok_or(Jam(post))?;
            Ok(TravelTimes { arrival_s: arrival_s.max(needed_s), travel_s: arrival_s - self.drones[drone].ready_s })
        };
        let to_post = |&post: &Point| free.iter().map(|&drone| reach(post, drone)).collect();
        let table: Vec<Vec<TravelTimes>> = posts.iter().map(to_post).collect::<Result<_, Jam>>()?;
        Ok(assign(&table).into_iter().zip(&table).map(|(drone, reach)| (free[drone], reach[drone].arrival_s)).collect())
    }

    /// Lets drones go until `drones` are left, after those have spread out to cover the line alone.
    pub fn thin_out(&mut self, line: &mut StaffedLine, drones: usize) {
        let length_m = line.pose.length_m();
        let staying = match_in_order(&evenly(length_m, drones), &line.arcs);
        let arcs = self.spacing.cover(length_m, &pick(&line.arcs, &staying));
        if !same(&arcs, &pick(&line.arcs, &staying)) {
            self.rearrange(line, &spread_between(&staying, &arcs, line.crew.len(), length_m));
        }
        let crew = pick(&line.crew, &staying);
        line.crew.iter().for_each(|drone| self.drones[*drone].is_free = !crew.contains(drone));
        (line.crew, line.arcs) = (crew, pick(&line.arcs, &staying));
        self.form(line);
    }
}

fn pick<T: Copy>(values: &[T], places: &[usize]) -> Vec<T> {
    places.iter().map(|&place| values[place]).collect()
}
