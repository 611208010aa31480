//! Lands a fleet on its pads. It tries a few orders and delays, and keeps the one whose last landing is earliest.

use ugs_base::geometry::Point3;

use crate::traffic::ferry::deliver;
use crate::traffic::reservations::{DroneTimeline, Reservations, WatchDuty};

/// A drone may set off this many knots late. To follow another is often quicker than to climb over it and down again.
const DELAYS: [usize; 4] = [0, 3, 6, 10];
/// In a larger fleet the drones must pass over each other anyway.
const MAX_FLEET: usize = 16;

/// None sets off before knot `earliest`. The error is a drone that found no way.
pub fn land_together(traffic: &mut Reservations, pads: &[(usize, Point3)], earliest: usize) -> Result<(), usize> {
    let (before, end) =
        (traffic.timelines.clone(), |timelines: &[DroneTimeline]| timelines.iter().map(DroneTimeline::last).max());
    deliver(traffic, pads, earliest)?;
    if pads.len() > MAX_FLEET {
        return Ok(());
    }
    // Whoever has farthest to go, or the pad that lies deepest as the fleet comes in, has the right of way.
    let middle = before.iter().map(DroneTimeline::rest).sum::<Point3>() / before.len() as f64;
    for by_own_way in [true, false] {
        let mut order = pads.to_vec();
        let way_m =
            |&(drone, pad): &(usize, Point3)| pad.distance(if by_own_way { before[drone].rest() } else { middle });
        order.sort_by(|a, b| way_m(b).total_cmp(&way_m(a)));
        let best = std::mem::replace(&mut traffic.timelines, before.clone());
        let landed = order.iter().all(|&(drone, pad)| land_soonest(traffic, drone, pad, earliest));
        if !landed || end(&traffic.timelines) >= end(&best) {
            traffic.timelines = best;
        }
    }
    Ok(())
}

fn land_soonest(traffic: &mut Reservations, drone: usize, pad: Point3, earliest: usize) -> bool {
    let (before, mut best) = (traffic.timelines[drone].clone(), None::<DroneTimeline>);
    for delay in DELAYS {
        if traffic.travel(drone, pad.truncate(), Some(pad.z), WatchDuty::Never, earliest + delay).is_none() {
            break;
        }
        let flown = std::mem::replace(&mut traffic.timelines[drone], before.clone());
        let is_over_others = flown.knots[before.last()..].windows(2).any(|step| step[1].z > step[0].z);
        best = best.into_iter().chain([flown]).min_by_key(DroneTimeline::last);
        if !is_over_others {
            break;
        }
    }
    best.map(|best| traffic.timelines[drone] = best).is_some()
}
