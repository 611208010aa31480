//! The figures that decide whether a crossover works. [`CrossoverRates`] has the speeds of the fleet and the target and
//! the batteries' times, and [`PadTransit`] the times to and from the pads.

use ugs_base::geometry::Point;

use crate::motion::limits::PlanningLimits;
use crate::motion::wind::Wind;

/// From the judged time of a contamination until the drones of a new plan move: its lag, the decision, and arming.
pub const READY_S: f64 = 6.0;
/// The judge's flood runs up to 3 % ahead of the target, and the mission clock a little behind real time.
pub const SPEED_MARGIN: f64 = 1.04;
/// The share of a battery's time that is planned. The rest is for holds and for gauges that err.
const BATTERY_SHARE: f64 = 0.9;
/// The share of the full lead (see `lead_m`) that is used. The full lead would leave the corners of a band short by
/// more than it gains in the middle.
const LEAD_SHARE: f64 = 0.8;
/// What the sweep waits for one relief, with the pass that is flown again after it.
const RELIEF_S: f64 = 45.0;

#[derive(Clone, Copy)]
pub struct CrossoverRates {
    pub drones: usize,
    /// The mean width of the row's seats.
    pub spacing_m: f64,
    /// From the row's middle to its farthest drone.
    pub arm_m: f64,
    /// Whether the drones turn with the row.
    pub is_turned: bool,
    pub limits: PlanningLimits,
    /// The target's speed, with its margins.
    pub drift_mps: f64,
    /// The slack in each pass: a hold of this length loses no ground.
    pub in_hand_s: f64,
    /// The flying time of the first sortie, and of each later one.
    pub battery_s: [f64; 2],
    pub battery_change_s: f64,
    pub transit: PadTransit,
    /// The two drones that are farthest apart at first, and how long it is until all can set off at their height.
    pub starts: [Point; 2],
    pub ready_s: f64,
}

#[derive(Clone, Copy)]
pub struct PadTransit {
    pub pads: Point,
    pub limits: PlanningLimits,
    pub wind: Wind,
    pub climb_s: f64,
    pub descent_s: f64,
    /// For ramps, and for drones that give way to each other.
    pub extra_s: f64,
}

impl PadTransit {
    /// `way` has the direction of the flight, and its length.
    pub fn across_s(&self, way: Point) -> f64 {
        way.length() / self.wind.along(way, self.limits).speed_mps + self.extra_s
    }

    pub fn home_s(&self, from: Point) -> f64 {
        self.across_s(self.pads - from) + self.descent_s
    }
}

impl CrossoverRates {
    pub fn length_m(&self) -> f64 {
        self.drones as f64 * self.spacing_m
    }

    /// The limits for a stroke.
    pub fn pace(&self) -> (PlanningLimits, Wind) {
        (self.limits, self.transit.wind)
    }

    /// The rates of lanes that cross a heading, which are those of the slower way.
    pub fn across(self, heading: Point) -> Self {
        let wind = self.transit.wind;
        Self { limits: wind.along(heading.perp(), wind.along(-heading.perp(), self.limits)), ..self }
    }

    /// A bar drifts in step with its crossing, and so too little while it speeds up and slows down. It starts this far
    /// behind its band and ends as far ahead, which keeps it on the band all the way between.
    pub fn lead_m(&self, width_m: f64) -> f64 {
        let top_mps = self.limits.speed_mps.min((width_m * self.limits.acceleration_mps2).sqrt());
        LEAD_SHARE * self.drift_mps * top_mps / self.limits.acceleration_mps2 / 2.0
    }

    pub fn slowed(mut self, share: f64) -> Self {
        self.limits.speed_mps *= share;
        self
    }

    /// Whether a drone that is at `at` after `flown_s` gets home as early as the supervisor wants it to.
    pub fn gets_home(&self, sortie: usize, flown_s: f64, at: Point) -> bool {
        flown_s + 1.2 * self.transit.home_s(at) + self.length_m() / 2.0 / self.transit.limits.speed_mps
            <= BATTERY_SHARE * self.battery_s[sortie.min(1)]
    }

    /// The rates of a fleet that never lands as a whole, if its spares can relieve each drone in turn.
    pub fn relieved(self, spares: usize, farthest: Point) -> Option<Self> {
        let endurance_s = self.battery_s[1];
        let serves_s = BATTERY_SHARE * endurance_s - 2.4 * self.transit.home_s(farthest) - RELIEF_S;
        let is_staffed = spares > 0
            && (self.drones + spares) as f64 * serves_s >= self.drones as f64 * (endurance_s + self.battery_change_s);
        let drift_mps = self.drift_mps * (1.0 + self.drones as f64 * RELIEF_S / serves_s);
        is_staffed.then_some(Self { drift_mps, battery_s: [f64::INFINITY; 2], ..self })
    }
}
