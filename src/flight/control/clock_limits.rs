//! Upper limits on the clock's rate. The clock runs no faster than each drone can fly in the wind that it has
//! measured. Some autopilots fly on for a moment when their link is lost, so it also runs no faster than lets such a
//! drone stop short of the others, of walls and of no-fly zones. On links with delay, it lets each drone stop short of
//! one that stalls ahead of it.

use ugs_base::geometry::Point3;
use ugs_base::motion::Motion;

use super::active_plan::Site;
use super::aircraft::Aircraft;
use super::clock::{BRAKING_FOR_A_STOP, FleetClock};
use crate::vehicle::Vehicle;

/// Clock times ahead at which the wind is allowed for. The last is as far as the clock needs to brake from full rate.
const AHEAD_S: [f64; 4] = [0.0, 0.5, 1.0, 1.7];
/// When a drone falls silent, the others fly on for at least this long before they hold.
const NOTICED_S: f64 = 0.8;
/// The share of the separation that is added for the two drones' tracking errors.
const SPARE_SHARE: f64 = 0.3;
/// The rates to choose from. At the lowest, a drone flies on for less than the distance between references in any
/// plan.
const RATES: [f64; 6] = [1.0, 0.85, 0.7, 0.55, 0.4, 0.3];
/// The number of places at which the rest of the legs is sampled, to estimate the delay that wind causes.
const SAMPLES: u8 = 40;

fn guided<'a>(aircraft: &'a [Aircraft], fleet: &'a [Vehicle]) -> impl Iterator<Item = (&'a Aircraft, &'a Vehicle)> {
    aircraft.iter().zip(fleet).filter(|(aircraft, _)| aircraft.is_guided())
}

/// The highest rate that all the limits allow now.
pub fn rate(aircraft: &[Aircraft], fleet: &[Vehicle], clock: &FleetClock, site: &Site) -> f64 {
    let in_wind = AHEAD_S.map(|ahead_s| {
        let then = rate_in_wind(aircraft, fleet, (clock.now_s + ahead_s).min(clock.stop_s));
        (then * then + 2.0 * BRAKING_FOR_A_STOP * ahead_s).sqrt()
    });
    let to_stop = rate_to_stop_short(aircraft, fleet, clock, site).min(rate_for_lag(aircraft, clock, site));
    in_wind.into_iter().fold(to_stop, f64::min)
}

/// If a drone stops unasked, the others fly on until its report has come and their hold has reached them. On links with
/// lag, this is the highest rate at which none of them gets too near to it in that time.
fn rate_for_lag(aircraft: &[Aircraft], clock: &FleetClock, site: &Site) -> f64 {
    let guided = || aircraft.iter().filter(|aircraft| aircraft.is_guided());
    if guided().all(|aircraft| aircraft.lag_s() == 0.0) {
        return 1.0;
    }
    let drones: Vec<_> = guided().map(|aircraft| (aircraft.trajectory().at(clock.now_s), aircraft.lag_s())).collect();
    let least_m = (1.0 + SPARE_SHARE) * site.mission.flight.separation_m;
    let is_safe = |&rate: &f64| {
        drones.iter().enumerate().all(|(index, (own, own_lag_s))| {
            drones.iter().enumerate().filter(|(other, _)| *other != index).all(|(_, (other, other_lag_s))| {
                let lag_s = own_lag_s.midpoint(*other_lag_s);
                let overrun = own.velocity * rate * (lag_s + lag_s.min(NOTICED_S));
                overrun == Point3::ZERO || is_clear(own, overrun, other, 0.0, least_m)
            })
        })
    };
    RATES.into_iter().find(is_safe).unwrap_or(RATES[RATES.len() - 1])
}

/// How much longer than planned the drones' legs will take, in the wind as it is now.
pub fn delay_s(aircraft: &[Aircraft], fleet: &[Vehicle], clock: &FleetClock) -> f64 {
    let ends_s = guided(aircraft, fleet).map(|(aircraft, _)| aircraft.trajectory().end_s());
    delay_between_s(aircraft, fleet, [clock.now_s, ends_s.fold(clock.now_s, f64::max)])
}

/// The same for a part of the legs.
pub fn delay_between_s(aircraft: &[Aircraft], fleet: &[Vehicle], [from_s, to_s]: [f64; 2]) -> f64 {
    let step_s = (to_s - from_s).max(0.0) / f64::from(SAMPLES);
    let rate_at = |step| rate_in_wind(aircraft, fleet, from_s + (f64::from(step) + 0.5) * step_s);
    (0..SAMPLES).map(|step| step_s * (1.0 / rate_at(step) - 1.0)).sum()
}

fn rate_in_wind(aircraft: &[Aircraft], fleet: &[Vehicle], at_s: f64) -> f64 {
    let share = |(aircraft, vehicle): (&Aircraft, &Vehicle)| {
        let motion = aircraft.trajectory().at(at_s);
        vehicle.wind().achievable_share(motion.velocity.truncate(), motion.acceleration.truncate())
    };
    guided(aircraft, fleet).map(share).fold(1.0, f64::min)
}

fn rate_to_stop_short(aircraft: &[Aircraft], fleet: &[Vehicle], clock: &FleetClock, site: &Site) -> f64 {
    let failsafes = |vehicle: &Vehicle| vehicle.setup().map(|setup| setup.failsafes).unwrap_or_default();
    if fleet.iter().all(|vehicle| failsafes(vehicle).fly_on_s == 0.0) {
        return 1.0;
    }
    let drones: Vec<_> = guided(aircraft, fleet)
        .map(|(aircraft, vehicle)| (aircraft.trajectory().at(clock.now_s), failsafes(vehicle)))
        .collect();
    let least_m = (1.0 + SPARE_SHARE) * site.mission.flight.separation_m;
    let is_safe = |&rate: &f64| {
        drones.iter().enumerate().all(|(index, (own, failsafes))| {
            let overrun = own.velocity.normalize_or_zero() * failsafes.overrun_m(own.velocity.length() * rate);
            let mut others = drones.iter().enumerate().filter(|(other, _)| *other != index);
            overrun == Point3::ZERO
                || (stays_off_walls(site, own.position, overrun)
                    && others.all(|(_, (other, _))| is_clear(own, overrun, other, rate, least_m)))
        })
    };
    RATES.into_iter().find(is_safe).unwrap_or(RATES[RATES.len() - 1])
}

/// Whether a drone that overruns its reference stays clear of where another will hold. Passing it is no approach.
fn is_clear(own: &Motion, overrun: Point3, other: &Motion, rate: f64, least_m: f64) -> bool {
    let apart = other.position + other.velocity * rate * NOTICED_S - own.position;
    let along = (apart.dot(overrun) / overrun.length_squared()).clamp(0.0, 1.0);
    let nearest_m = apart.distance(overrun * along);
    nearest_m >= least_m.min(0.9 * own.position.distance(other.position))
}

/// Whether an overrun keeps out of walls and no-fly zones, wherever within its tolerance the drone truly is.
fn stays_off_walls(site: &Site, from: Point3, overrun: Point3) -> bool {
    let (room_m, length_m) = (site.planner.wall_distance_m(from), overrun.length());
    let least_m = (site.mission.flight.tolerance_m + site.mission.extra_error.across_m + site.mission.base_error_m())
        .min(0.9 * room_m);
    let steps = (length_m / least_m).ceil().min(100.0);
    let mut way = (1..=steps as u8).map(|step| from + overrun * (f64::from(step) / steps));
    room_m >= length_m + least_m || way.all(|at| site.planner.wall_distance_m(at) >= least_m)
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_protocol::autopilot::Failsafes;

    #[test]
    fn a_drone_that_flies_on_must_be_slow_behind_another_but_not_beside_it() {
        let failsafes = Failsafes { fly_on_s: 1.0, ..Failsafes::default() };
        let flying = |position| Motion { position, velocity: Point3::X * 8.0, acceleration: Point3::ZERO };
        let clear = |other, rate: f64| {
            let overrun = Point3::X * failsafes.overrun_m(8.0 * rate);
            is_clear(&flying(Point3::ZERO), overrun, &flying(other), rate, 6.5)
        };
        assert!(clear(Point3::Y * 11.0, 1.0) && clear(Point3::Z * 7.0, 1.0));
        assert!(!clear(Point3::X * 11.0, 1.0) && clear(Point3::X * 11.0, 0.5));
    }
}
