//! [`Standby`] checks that a preflight which has passed still holds, while the launch waits for the operator.

use ugs_base::geometry::Point;
use ugs_flight::vehicle::{Fleet, SECOND, Vehicle};

/// A preflight is good for this long. After it, parameters, batteries and satellites may all have changed.
const GOOD_FOR_US: u64 = 120 * SECOND;
/// A drone that is silent for this long may have been switched off. Its reboot shows only once it has a fix again.
const SWITCHED_OFF_US: u64 = 6 * SECOND;

pub struct Standby {
    passed_us: u64,
    /// Each drone's reboots and place at that time.
    drones: Vec<(u32, Option<Point>)>,
}

fn place(vehicle: &Vehicle) -> Option<Point> {
    vehicle.position().map(|position| position.at.truncate())
}

impl Standby {
    pub fn new(t_us: u64, fleet: &Fleet) -> Self {
        Self { passed_us: t_us, drones: fleet.iter().map(|vehicle| (vehicle.reboots(), place(vehicle))).collect() }
    }

    pub fn is_old(&self, t_us: u64) -> bool {
        t_us > self.passed_us + GOOD_FOR_US
    }

    /// A drone that is no longer as preflight found it, and how. `reach_m` is how far its reports may wander.
    pub fn change(&self, t_us: u64, fleet: &Fleet, reach_m: f64) -> Option<(u8, &'static str)> {
        fleet.iter().zip(&self.drones).find_map(|(vehicle, &(reboots, stood))| {
            let how = match () {
                () if vehicle.reboots() != reboots => "has rebooted",
                () if vehicle.heartbeat().is_some_and(|beat| beat.armed) => "was armed by someone else",
                () if vehicle.position().is_none_or(|position| t_us > position.t_us + SWITCHED_OFF_US) => {
                    "has gone silent"
                }
                () if place(vehicle).zip(stood).is_some_and(|(at, stood)| at.distance(stood) > reach_m) => "was moved",
                () => return None,
            };
            Some((vehicle.id(), how))
        })
    }
}
