//! [`Positioning`]: how far a drone's position reports may be from the truth, by its [`Receiver`]s and by the steps in
//! its estimate.

use ugs_base::geometry::Point3;
use ugs_mission::PositionError;

use super::{Fix, SECOND};

/// An estimate needs this long to settle after its sources return or improve.
pub const SETTLING_US: u64 = 3 * SECOND;
/// For a receiver that does not tell its accuracy: ordinary GNSS on a poor day.
const UNTOLD_ACCURACY_M: (f64, f64) = (2.5, 5.0);
/// A receiver's report holds for this long. Then its accuracy decays as fast as an estimate drifts without RTK.
const REPORT_LIFE_US: u64 = 5 * SECOND;
const DECAY_MPS: f64 = 0.05;
/// Between two reports, a drone is within this of where its velocities put it, and what it can swerve unseen.
const STEP_M: f64 = 0.7;
const SWERVE_MPS2: f64 = 3.0;
const LONGEST_STEP_S: f64 = 2.0;
/// A step across that is smaller, or follows a loss of the fix, is the estimate mending itself. It is doubted for a
/// while. Any other step counts until the drone stands on the ground again.
const MENDING_M: f64 = 3.0;
const MENDING_US: u64 = 10 * SECOND;
/// A receiver's altitude and the estimate that it is compared with may be this far apart in time.
const ALTITUDE_LAG_S: f64 = 1.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Receiver {
    pub t_us: u64,
    pub fixed: bool,
    pub satellites: Option<u8>,
    pub accuracy_m: Option<f64>,
    pub height_accuracy_m: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Positioning {
    /// By GPS_RAW_INT and by GPS2_RAW.
    receivers: [Option<Receiver>; 2],
    /// The error before the receiver improved, and until when the estimate may still have it.
    settling: (PositionError, u64),
    /// The receiver's error in height when the drone last stood disarmed.
    parked_error_m: f64,
    /// The estimate's altitude less each receiver's, when it last stood disarmed.
    parked_offsets_m: [Option<f64>; 2],
    /// How far the estimate's altitude has since drifted from the receiver's, as a barometer's does.
    drift_m: f64,
    unfixed_us: Option<u64>,
    /// A step across that is doubted, and until when.
    mending: (f64, u64),
    /// The sum of this sortie's steps that its velocities do not explain.
    pub step: Point3,
}

impl Receiver {
    /// From the fields that both receivers' messages have.
    pub(super) fn new(t_us: u64, fix_type: u32, satellites: u8, [h_acc, v_acc]: [u32; 2]) -> Self {
        let metres = |millimetres: u32| (1..u32::MAX).contains(&millimetres).then(|| f64::from(millimetres) / 1e3);
        let satellites = Some(satellites).filter(|&count| count != u8::MAX);
        Self { t_us, fixed: fix_type >= 3, satellites, accuracy_m: metres(h_acc), height_accuracy_m: metres(v_acc) }
    }

    fn error(self, t_us: u64) -> PositionError {
        let decay_m = DECAY_MPS * t_us.saturating_sub(self.t_us + REPORT_LIFE_US) as f64 / 1e6;
        let now_m = |told_m: Option<f64>, untold_m: f64| {
            told_m.map_or(untold_m, |told_m| (told_m + decay_m).min(told_m.max(untold_m)))
        };
        let (across_m, height_m) = UNTOLD_ACCURACY_M;
        PositionError::of_receiver((now_m(self.accuracy_m, across_m), now_m(self.height_accuracy_m, height_m)))
    }
}

impl Positioning {
    /// The one that the autopilot flies by: the first, unless only the second has a fix.
    pub fn receiver(&self) -> Option<Receiver> {
        let latest_us = self.receivers.iter().flatten().map(|receiver| receiver.t_us).max()?;
        let mut heard = self.receivers.into_iter().flatten().filter(|it| it.t_us + REPORT_LIFE_US >= latest_us);
        heard.clone().find(|receiver| receiver.fixed).or(heard.next())
    }

    /// `by_satellite` is false where something else places the drone.
    pub(super) fn error(&self, t_us: u64, by_satellite: bool) -> PositionError {
        let mut error = if by_satellite { self.receiver_error(t_us) } else { PositionError::default() };
        if by_satellite {
            error.height_m =
                error.height_m.max(error.height_m.midpoint(self.parked_error_m)).max(self.drift_m - self.step.z.abs());
        }
        let across_m = self.mending_m(t_us).max(self.step.truncate().length());
        PositionError { across_m: error.across_m.max(across_m), height_m: error.height_m + self.step.z.abs() }
    }

    fn mending_m(&self, t_us: u64) -> f64 {
        if t_us < self.mending.1 { self.mending.0 } else { 0.0 }
    }

    fn receiver_error(&self, t_us: u64) -> PositionError {
        let told = self.receiver().map_or(PositionError::of_receiver(UNTOLD_ACCURACY_M), |it| it.error(t_us));
        if t_us < self.settling.1 { told.max(self.settling.0) } else { told }
    }

    pub(super) fn hear(&mut self, index: usize, receiver: Receiver) {
        let (t_us, before) = (receiver.t_us, self.receiver().filter(|before| before.fixed));
        let (settling, before) = (self.settling, before.map(|before| before.error(before.t_us)));
        self.receivers[index] = Some(receiver);
        if self.receiver().is_some_and(|now| !now.fixed) {
            self.unfixed_us = Some(t_us);
        }
        let now = self.receiver().map(|now| now.error(t_us));
        // The worst figure stands until its time is up, so that a run of small gains cannot prolong it.
        if let Some((before, now)) = before.zip(now)
            && before.max(now) != now
            && (t_us >= settling.1 || before.max(settling.0) != settling.0)
        {
            self.settling = (before, t_us + SETTLING_US);
        }
    }

    /// Compares the altitude of a receiver that has just been heard with the latest estimate.
    pub(super) fn compare(&mut self, index: usize, amsl_m: f64, estimate: &Fix, parked: bool) {
        let Some(receiver) = self.receivers[index].filter(|receiver| receiver.fixed) else { return };
        let (offset_m, age_s) = (estimate.amsl_m - amsl_m, receiver.t_us.abs_diff(estimate.t_us) as f64 / 1e6);
        if parked {
            (self.parked_offsets_m[index], self.drift_m) = (Some(offset_m), 0.0);
        } else if let Some(parked_m) = self.parked_offsets_m[index]
            && self.receiver() == Some(receiver)
            && age_s < ALTITUDE_LAG_S / 2.0
        {
            self.drift_m = (offset_m - parked_m).abs() - ALTITUDE_LAG_S * estimate.velocity.z.abs();
        }
    }

    pub(super) fn park(&mut self, t_us: u64) {
        let is_told = self.receiver().is_some_and(|receiver| receiver.fixed);
        self.parked_error_m = if is_told { self.receiver_error(t_us).height_m } else { 0.0 };
        self.step = Point3::ZERO;
    }

    /// Two reports in a row from a flying drone.
    pub(super) fn follow(&mut self, last: &Fix, next: &Fix) {
        let span_s = match next.boot_ms.saturating_sub(last.boot_ms) {
            0 => next.t_us.saturating_sub(last.t_us) as f64 / 1e6,
            span_ms => f64::from(span_ms) / 1e3,
        };
        if span_s > LONGEST_STEP_S {
            return;
        }
        let moved = next.at.extend(next.amsl_m) - last.at.extend(last.amsl_m);
        let step = moved - last.velocity.midpoint(next.velocity) * span_s;
        let most_m = STEP_M + SWERVE_MPS2 * span_s * span_s / 4.0;
        if step.z.abs() > most_m {
            self.step.z += step.z;
        }
        let across_m = step.truncate().length();
        let mends = across_m < MENDING_M || self.unfixed_us.is_some_and(|since_us| next.t_us < since_us + MENDING_US);
        if across_m > most_m && mends {
            self.mending = (across_m.max(self.mending_m(next.t_us)), next.t_us + MENDING_US);
        } else if across_m > most_m {
            self.step += step.with_z(0.0);
        }
    }
}
