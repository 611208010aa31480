//! [`SecondFlight`]: how a seed's search goes on, if its first flight leaves ground that is not clear.

use fastrand::Rng;
use geo::InteriorPoint;
use ugs_base::geometry::{from_coord, ring_points};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_sim::Fault;

use super::draws::Draws;
use super::sweep_faults;

/// A target that is quicker than this takes back most of the ground in a pause, so fewer such searches go on.
const SLOW_MPS: f64 = 1.0;
const QUICK_TARGET_SHARE: f64 = 0.1;
const LONGEST_PAUSE_S: f64 = 300.0;
const OTHER_PADS_SHARE: f64 = 0.5;

pub struct SecondFlight {
    pub pause_s: f64,
    /// The same map, perhaps with another launch.
    pub environment: Environment,
    pub faults: Vec<Fault>,
}

impl SecondFlight {
    /// None if the seed's search ends with its first flight. It has random numbers of its own.
    pub fn draw(seed: u64, mission: &Mission, environment: &Environment) -> Option<Self> {
        let mut draws = Draws(Rng::with_seed(seed ^ (1 << 47)).fork());
        let is_slow = mission.target.speed_mps.is_some_and(|speed_mps| speed_mps <= SLOW_MPS);
        (draws.chance(QUICK_TARGET_SHARE) || is_slow).then_some(())?;
        let corners = ring_points(environment.outline.exterior());
        let (corner, middle) = (corners[draws.0.usize(..corners.len())], environment.outline.interior_point()?);
        let is_moved = draws.chance(OTHER_PADS_SHARE) && !environment.indoor;
        let launch = if is_moved { Some(corner.lerp(from_coord(middle.0), 0.3)) } else { environment.launch };
        Some(Self {
            pause_s: draws.rounded(0.0, LONGEST_PAUSE_S),
            environment: Environment { launch, ..environment.clone() },
            faults: sweep_faults::draw(draws.0.usize(0..=1), &mut draws.0, mission),
        })
    }
}
