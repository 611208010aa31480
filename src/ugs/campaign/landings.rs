//! Decides, from the drones' true states alone, whether there was a reason to land a drone away from its pad.

use ugs_base::geometry::{Point, distance_to_polyline};
use ugs_mission::Mission;
use ugs_sim::{TrueState, USABLE_PERCENT};

/// The built-in drones' low-battery warning level.
const RESERVE_PERCENT: f64 = 100.0 - USABLE_PERCENT;
/// A drone's own Return climbs, flies at about this speed and descends, which takes about this long besides.
const RETURN_MPS: f64 = 3.5;
const UP_AND_DOWN_S: f64 = 120.0;
/// A stray drone this many separations from the way home is in it.
const WAY_IN_SEPARATIONS: f64 = 3.0;

/// Whether the drone's charge would not last the way home, or a drone that nobody can reach is at its pad. For a drone
/// whose position is too poor to be led round the other, anywhere on its straight way home counts.
/// `pad_of` gives where a drone took off.
pub fn is_forced(
    mission: &Mission,
    drone: &TrueState,
    fleet: &[TrueState],
    pad_of: impl Fn(u8) -> Option<Point>,
) -> bool {
    let Some(pad) = pad_of(drone.id) else { return false };
    let way = [drone.position.truncate(), pad];
    let home_min = (way[0].distance(pad) / RETURN_MPS + UP_AND_DOWN_S) / 60.0;
    let spent_percent = mission.fleet.endurance_min.map_or(0.0, |minutes| USABLE_PERCENT * home_min / minutes);
    let unavoidable = if drone.was_inaccurate { &way[..] } else { &way[1..] };
    let is_in_the_way =
        |at: Point| distance_to_polyline(at, unavoidable) < WAY_IN_SEPARATIONS * mission.flight.separation_m;
    let bars = |other: &TrueState| !other.in_contact && is_in_the_way(other.position.truncate());
    drone.battery_percent - spent_percent < RESERVE_PERCENT || fleet.iter().any(bars)
}
