//! Plans ferries: flights of several drones from rest to rest, where one may be in the way of another.

use ugs_base::geometry::Point3;

use crate::airspace::free_space::Airspace;
use crate::airspace::keep_out::KeepOut;
use crate::motion::trajectory::{KNOT_S, Trajectory};
use crate::motion::wind::Wind;
use crate::traffic::reservations::{DroneTimeline, Reservations, WatchDuty};

/// A flight from rest to rest. Either end may be on a pad.
#[derive(Debug, Clone, Copy)]
pub struct Trip {
    pub from: Point3,
    pub to: Point3,
}

/// One trajectory for each trip. The error is the index of a trip that found no way.
pub fn ferry(
    airspace: &Airspace,
    trips: &[Trip],
    start_s: f64,
    others: &[Trajectory],
    keep_out: &[KeepOut],
) -> Result<Vec<Trajectory>, usize> {
    let own = trips
        .iter()
        .map(|trip| DroneTimeline { knots: vec![trip.from], anchors: [trip.from.truncate(), trip.to.truncate()] });
    let others = others.iter().map(|other| {
        let last = ((other.end_s() - start_s) / KNOT_S).ceil() as usize;
        let knots: Vec<Point3> =
            (0..=last).map(|knot| other.position(Trajectory::knot_time_s(start_s, knot))).collect();
        DroneTimeline { anchors: [knots[0].truncate(), knots[last].truncate()], knots }
    });
    let mut traffic = Reservations { airspace, timelines: own.chain(others).collect(), keep_out, wind: Wind::CALM };
    deliver(&mut traffic, &trips.iter().map(|trip| trip.to).enumerate().collect::<Vec<_>>(), 0)?;
    traffic.timelines.truncate(trips.len());
    Ok(traffic.timelines.into_iter().map(|timeline| Trajectory { start_s, knots: timeline.knots }).collect())
}

/// Brings each drone to its place, none setting off before knot `earliest`. The error is a drone that found no way.
pub fn deliver(traffic: &mut Reservations, wishes: &[(usize, Point3)], earliest: usize) -> Result<(), usize> {
    let mut waiting = wishes.to_vec();
    // Where places are stacked, the lowest has to be filled first.
    waiting.sort_by(|(_, a), (_, b)| a.z.total_cmp(&b.z));
    while let Some(&(stuck, _)) = waiting.first() {
        let before = waiting.len();
        waiting.retain(|&(drone, to)| {
            traffic.travel(drone, to.truncate(), Some(to.z), WatchDuty::Never, earliest).is_none()
        });
        if waiting.len() < before {
            continue;
        }
        // Each waits for another to leave, so one goes ahead and hovers above its place.
        let goes_ahead = |&(drone, to): &(usize, Point3)| {
            traffic.timelines[drone].rest().truncate() != to.truncate()
                && traffic.travel(drone, to.truncate(), None, WatchDuty::Never, earliest).is_some()
        };
        if !waiting.iter().any(goes_ahead) {
            return Err(stuck);
        }
    }
    Ok(())
}
