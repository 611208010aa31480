//! A [`LineView`] says how much of a camera's picture a line counts on. Lines are planned as if for a round view of that
//! reach, and then checked with the real picture.

use ugs_mission::Mission;

/// The share of a rectangle's long side that is counted on, unless all of it saves a drone. The rest is for bends and
/// for headings that lag.
pub const LONG_SHARE: f64 = 0.97;
/// A stretch of line that is this many short sides long fits into the rectangle however it bends.
const ANY_BEND_SHORT_SIDES: f64 = 1.3;
/// For a fixed camera: shares of the long side, each with a top speed. Neighbours at different speeds lean differently.
const FIXED: [(f64, f64); 3] = [(0.8, 4.0), (0.7, 2.5), (0.5, 1.5)];
/// A drone leans to change its speed, and its controller leans more than the plan does. This keeps both small.
const FIXED_ACCELERATION_MPS2: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LineView {
    /// The share of the footprint's long side. None for the circle inside the footprint.
    pub long_share: Option<f64>,
    pub top_speed_mps: f64,
    /// How far the footprint may be from the drone, for each metre of height.
    pub lean: f64,
}

impl LineView {
    pub const ROUND: Self = Self { long_share: None, top_speed_mps: f64::INFINITY, lean: 0.0 };

    /// Those that are worth a try, the widest first. `most_lean` gives a fixed camera's lean at a speed.
    pub fn choices(mission: &Mission, most_lean: impl Fn(f64) -> f64) -> Vec<Self> {
        let sensor = mission.common_sensor();
        if sensor.is_fixed() {
            let view = |(share, top_speed_mps): (f64, f64)| {
                let lean = most_lean(mission.flight.speed_mps.min(top_speed_mps));
                Self { long_share: Some(share), top_speed_mps, lean }
            };
            return FIXED.map(view).into();
        }
        let aspect = sensor.camera().map_or(1.0, |camera| camera.tan_halves()[0] / camera.tan_halves()[1]);
        let bent_share = Some(ANY_BEND_SHORT_SIDES * aspect).filter(|&share| share < 0.9 * LONG_SHARE);
        let shares = [1.0, LONG_SHARE].into_iter().chain(bent_share).filter(|&share| share > aspect);
        shares.map(|share| Self { long_share: Some(share), ..Self::ROUND }).chain([Self::ROUND]).collect()
    }

    /// The mission as it would be if every drone had a round view of this reach.
    pub fn as_round(self, mission: &Mission) -> Mission {
        let sensor = mission.common_sensor();
        let mut round = mission.with_sensor(self.long_share.map_or(sensor, |share| sensor.along_long_side(share)));
        if self.lean > 0.0 {
            let acceleration_mps2 = &mut round.profile.limits.acceleration_mps2;
            *acceleration_mps2 = acceleration_mps2.min(FIXED_ACCELERATION_MPS2);
        }
        if mission.flight.speed_mps > self.top_speed_mps {
            round.flight.transit_speed_mps = Some(mission.flight.transit_mps());
            round.flight.speed_mps = self.top_speed_mps;
        }
        round
    }
}
