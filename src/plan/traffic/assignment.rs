//! Assigns drones to posts. It first minimises the latest arrival (bottleneck assignment), because a line waits for its
//! slowest drone. Among those assignments it then minimises the total travel, by the Hungarian method.

/// What it takes one drone to reach one post.
#[derive(Clone, Copy)]
pub struct TravelTimes {
    pub arrival_s: f64,
    pub travel_s: f64,
}

/// The drone for each post, given `reach[post][drone]` with at least as many drones as posts.
pub fn assign(reach: &[Vec<TravelTimes>]) -> Vec<usize> {
    let mut deadlines: Vec<f64> = reach.iter().flatten().map(|each| each.arrival_s).collect();
    deadlines.sort_by(f64::total_cmp);
    deadlines.dedup();
    let deadline_s = deadlines[deadlines.partition_point(|&deadline_s| !all_in_time(reach, deadline_s))];
    let too_late = 1.0 + reach.iter().flatten().map(|each| each.travel_s).sum::<f64>();
    let cost = |each: &TravelTimes| if each.arrival_s <= deadline_s { each.travel_s } else { too_late };
    cheapest(&reach.iter().map(|post| post.iter().map(cost).collect()).collect::<Vec<_>>())
}

/// Whether every post can get a drone by the deadline: bipartite matching by Kuhn's augmenting paths.
fn all_in_time(reach: &[Vec<TravelTimes>], deadline_s: f64) -> bool {
    fn place(
        post: usize,
        reach: &[Vec<TravelTimes>],
        by_s: f64,
        held: &mut [Option<usize>],
        tried: &mut [bool],
    ) -> bool {
        let in_time = || (0..reach[post].len()).filter(|&drone| reach[post][drone].arrival_s <= by_s);
        let free = in_time().find(|&drone| held[drone].is_none());
        let found = free.or_else(|| {
            in_time().find(|&drone| {
                !std::mem::replace(&mut tried[drone], true)
                    && held[drone].is_some_and(|other| place(other, reach, by_s, held, tried))
            })
        });
        found.map(|drone| held[drone] = Some(post)).is_some()
    }
    let mut held = vec![None; reach[0].len()];
    (0..reach.len()).all(|post| place(post, reach, deadline_s, &mut held, &mut vec![false; reach[0].len()]))
}

/// The Hungarian method, by shortest augmenting paths with prices on the drones.
fn cheapest(cost: &[Vec<f64>]) -> Vec<usize> {
    let drones = cost[0].len();
    let mut price = vec![0.0; drones];
    let mut post_of: Vec<Option<usize>> = vec![None; drones];
    let mut drone_of = vec![0; cost.len()];
    for new_post in 0..cost.len() {
        let mut distance: Vec<f64> = (0..drones).map(|drone| cost[new_post][drone] - price[drone]).collect();
        let (mut reached_from, mut settled) = (vec![new_post; drones], vec![false; drones]);
        let mut drone = loop {
            let open = (0..drones).filter(|&drone| !settled[drone]);
            let nearest = open.min_by(|&a, &b| distance[a].total_cmp(&distance[b])).expect("a drone is still free");
            let Some(post) = post_of[nearest] else { break nearest };
            settled[nearest] = true;
            let base = distance[nearest] - (cost[post][nearest] - price[nearest]);
            for other in (0..drones).filter(|&other| !settled[other]) {
                let through = base + cost[post][other] - price[other];
                if through < distance[other] {
                    (distance[other], reached_from[other]) = (through, post);
                }
            }
        };
        for other in (0..drones).filter(|&other| settled[other]) {
            price[other] += distance[other] - distance[drone];
        }
        loop {
            let post = reached_from[drone];
            post_of[drone] = Some(post);
            drone = std::mem::replace(&mut drone_of[post], drone);
            if post == new_post {
                break;
            }
        }
    }
    drone_of
}

#[cfg(test)]
mod tests {
    use super::*;

    fn score(reach: &[Vec<TravelTimes>], drones: &[usize]) -> (f64, f64) {
        let picked = || drones.iter().enumerate().map(|(post, &drone)| reach[post][drone]);
        (picked().map(|each| each.arrival_s).fold(0.0, f64::max), picked().map(|each| each.travel_s).sum())
    }

    #[test]
    fn equals_exhaustive_search() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut any = || TravelTimes { arrival_s: random.u8(..6).into(), travel_s: random.u8(..50).into() };
            let reach: Vec<Vec<TravelTimes>> = (0..4).map(|_| (0..5).map(|_| any()).collect()).collect();
            let choices = (0..625).map(|code| [code % 5, code / 5 % 5, code / 25 % 5, code / 125]);
            let distinct = |drones: &[usize]| (1..4).all(|post| !drones[..post].contains(&drones[post]));
            let scores = choices.filter(|drones| distinct(drones)).map(|drones| score(&reach, &drones));
            let drones = assign(&reach);
            assert!(distinct(&drones));
            assert_eq!(Some(score(&reach, &drones)), scores.min_by(|a, b| a.partial_cmp(b).unwrap()));
        }
    }
}
