//! Says how well a plan will see the ground: from what heights, how finely, and for how long.

use ugs_judge::contamination::ViewQuality;

use super::Planner;
use crate::model::Plan;
use crate::verify::poses::Air;

impl Planner {
    /// The time in view is that of someone midway between two drones which pass at full speed.
    pub fn view_quality(&self, plan: &Plan) -> ViewQuality {
        let (whole, field, mission) = (&self.area.whole, self.field(), self.mission());
        let poses = plan.sweep_times_s().flat_map(|at_s| plan.poses_on_duty(at_s, 0.0, mission, Air::STILL));
        let (mut least_m, mut most_m, mut pixel_cm, mut depth_m) = (f64::INFINITY, 0.0_f64, 0.0_f64, f64::INFINITY);
        for pose in poses {
            let height_m = pose.at.z - whole.environment.height(pose.at.truncate());
            (least_m, most_m) = (least_m.min(height_m), most_m.max(height_m));
            pixel_cm = pixel_cm.max(field.pixel_cm(pose).unwrap_or(f64::INFINITY));
            let radius_m = pose.sensor.unwrap_or(mission.sensor).radius_m(height_m - mission.target.height_m);
            let aside_m = whole.airspace.heights.round_spacing_m.min(plan.summary.spacing_m) / 2.0;
            let aside_m = if pose.aim.heading_rad.is_some() { 0.0 } else { aside_m };
            depth_m = depth_m.min(2.0 * (radius_m.powi(2) - aside_m.powi(2)).max(0.0).sqrt());
        }
        let tenths = |number: f64| (10.0 * number).round() / 10.0;
        ViewQuality {
            heights_m: Some([least_m, most_m].map(tenths)).filter(|_| least_m.is_finite()),
            pixel_cm: Some(pixel_cm).filter(|size_cm| size_cm.is_normal()),
            in_view_s: Some(tenths(depth_m / whole.airspace.limits.speed_mps)).filter(|time_s| time_s.is_finite()),
        }
    }
}
