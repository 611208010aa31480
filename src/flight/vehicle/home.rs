//! [`HomeMonitor`] reads an armed drone's home position, which is where its own Return would take it.
//!
//! Arming moves home to where the drone stands, unless a ground station has set it: then both autopilots keep it until
//! they reboot. So only a reading after arming counts. A station can also move it in flight, so it is read again.

use ugs_base::geometry::{Point, Point3};
use ugs_judge::observe::SECOND;

use super::setup::Pad;

/// The pause between requests until the first answer, for which the take-off waits.
const FIRST_RETRY_US: u64 = 3 * SECOND / 10;
/// The pause between later readings. A station's change may be announced only once, and that may be lost.
const REFRESH_US: u64 = 10 * SECOND;
const REFRESH_RETRY_US: u64 = 2 * SECOND;
/// With 60 % loss each way, this many requests all fail once in 35,000 times.
const MAX_UNANSWERED: u32 = 60;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum HomeStatus {
    /// It has not been read since the drone armed.
    #[default]
    Unread,
    /// The drone is heard, but does not tell it.
    Unanswered,
    AtPad,
    /// It is at this place in the map's frame, away from the pad or its height.
    Moved(Point3),
}

/// How far a home may be from its pad.
#[derive(Debug, Clone, Copy)]
pub struct HomeTolerance {
    pub across_m: f64,
    pub height_m: f64,
}

#[derive(Debug, Clone, Default)]
pub struct HomeMonitor {
    status: HomeStatus,
    /// The place and the altitude above sea level of a reading that has not been checked yet.
    unchecked: Option<(Point, f64)>,
    /// The altitude of the last home that was at the pad. A step in the height estimate moves the pad, but not this.
    accepted_amsl_m: Option<f64>,
    next_request_us: u64,
    /// Requests since the last answer. It outlasts a disarming, so that a drone is not armed over and over.
    unanswered: u32,
}

impl HomeMonitor {
    pub fn status(&self) -> HomeStatus {
        self.status
    }

    /// Call this for each heartbeat that shows the drone disarmed.
    pub fn forget(&mut self) {
        let unanswered = if self.status == HomeStatus::Unanswered { 0 } else { self.unanswered };
        *self = Self { unanswered, ..Self::default() };
    }

    /// Takes a HOME_POSITION of the armed drone.
    pub fn receive(&mut self, t_us: u64, at: Point, amsl_m: f64) {
        (self.unchecked, self.next_request_us, self.unanswered) = (Some((at, amsl_m)), t_us + REFRESH_US, 0);
    }

    /// Whether to request HOME_POSITION of the armed drone now.
    pub fn take_request(&mut self, t_us: u64) -> bool {
        if t_us < self.next_request_us {
            return false;
        }
        let is_first = self.status == HomeStatus::Unread;
        self.unanswered += u32::from(is_first);
        if self.unanswered > MAX_UNANSWERED {
            self.status = HomeStatus::Unanswered;
        }
        self.next_request_us = t_us + if is_first { FIRST_RETRY_US } else { REFRESH_RETRY_US };
        true
    }

    /// Compares the newest reading with the pad.
    pub fn check(&mut self, pad: Pad, tolerance: HomeTolerance) -> HomeStatus {
        if let Some((at, amsl_m)) = self.unchecked.take() {
            let mut levels_m = self.accepted_amsl_m.into_iter().chain([pad.amsl_m]);
            let is_level = levels_m.any(|level_m| (amsl_m - level_m).abs() <= tolerance.height_m);
            if is_level && at.distance(pad.at.truncate()) <= tolerance.across_m {
                (self.status, self.accepted_amsl_m) = (HomeStatus::AtPad, Some(amsl_m));
            } else {
                self.status = HomeStatus::Moved(at.extend(pad.at.z + amsl_m - pad.amsl_m));
            }
        }
        self.status
    }
}
