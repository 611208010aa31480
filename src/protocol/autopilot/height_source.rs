//! Which sensor an autopilot takes its height from.

use super::Autopilot;

impl Autopilot {
    /// Whether a drone's height comes from its barometer, by the parameters that are known. ArduPilot ships that way,
    /// and PX4 with GNSS. Any other source of ArduPilot's counts too, since the barometer stands in when it drops out.
    pub fn has_barometric_height(self, parameter: impl Fn(&str) -> Option<f64>) -> bool {
        const ARDUPILOT_GNSS: f64 = 3.0;
        const PX4_BAROMETER: f64 = 0.0;
        match self {
            Self::ArduPilot => parameter("EK3_SRC1_POSZ") != Some(ARDUPILOT_GNSS),
            Self::Px4 => parameter("EKF2_HGT_REF") == Some(PX4_BAROMETER),
        }
    }
}
