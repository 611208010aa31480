//! [`Rangefinder`] holds what a drone's downward distance sensor last measured, if it has one.

use ugs_protocol::wire::mav::{MavMessage, MavSensorOrientation, MavSysStatusSensor};

/// The `signal_quality` of a reading that is not valid. Zero means that the quality is not known.
const INVALID_SIGNAL: u8 = 1;

#[derive(Debug, Clone, Copy, Default)]
pub struct Rangefinder {
    pub is_fitted: bool,
    pub latest: Option<RangeReading>,
}

#[derive(Debug, Clone, Copy)]
pub struct RangeReading {
    pub t_us: u64,
    /// None if nothing was within its range.
    pub distance_m: Option<f64>,
}

impl Rangefinder {
    pub(super) fn receive(&mut self, t_us: u64, message: &MavMessage) {
        match message {
            // ArduPilot sends no readings until it is asked, but lists a sensor that looks down.
            MavMessage::SYS_STATUS(data) => {
                let present = data.onboard_control_sensors_present;
                self.is_fitted |= present.contains(MavSysStatusSensor::MAV_SYS_STATUS_SENSOR_LASER_POSITION);
            }
            MavMessage::DISTANCE_SENSOR(data)
                if data.orientation == MavSensorOrientation::MAV_SENSOR_ROTATION_PITCH_270 =>
            {
                let is_in_range =
                    data.min_distance < data.current_distance && data.current_distance < data.max_distance;
                let is_valid = is_in_range && data.signal_quality != INVALID_SIGNAL;
                let distance_m = is_valid.then(|| f64::from(data.current_distance) / 100.0);
                *self = Self { is_fitted: true, latest: Some(RangeReading { t_us, distance_m }) };
            }
            _ => {}
        }
    }
}
