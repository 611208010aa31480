//! Estimates how far a drone's reported position may be from the truth. The estimate rests on the accuracy that its
//! GNSS receivers claim, on steps in its position that its velocity does not explain, and on the drift of its altitude
//! from its receiver's.

use ugs_base::geometry::Point3;
use ugs_mission::PositionError;

use super::fix::Fix;
use super::time::SECOND;

/// An estimate needs this long to settle after its sources return or improve.
pub const SETTLING_US: u64 = 3 * SECOND;
/// For a receiver that does not tell its accuracy: ordinary GNSS on a poor day.
const UNREPORTED_ACCURACY_M: (f64, f64) = (2.5, 5.0);
/// A receiver's report holds for this long. Then its accuracy decays as fast as an estimate drifts without RTK.
const REPORT_LIFE_US: u64 = 5 * SECOND;
const DECAY_MPS: f64 = 0.05;
/// A move between two reports is a step of the estimate if it differs from what the velocities give by more than this,
/// plus the distance that the drone can swerve between them.
const MIN_STEP_M: f64 = 0.7;
/// The acceleration with which a drone is taken to swerve between two reports.
const SWERVE_MPS2: f64 = 3.0;
/// Between reports that are farther apart than this, a step cannot be told from real motion.
const MAX_STEP_SPAN_S: f64 = 2.0;
/// A horizontal step that is smaller than this, or that follows a loss of the fix, is the estimator correcting itself.
/// It counts as an error for [`CORRECTION_US`]. Any other step counts until the drone stands on the ground again.
const SMALL_CORRECTION_M: f64 = 3.0;
const CORRECTION_US: u64 = 10 * SECOND;
/// A receiver's altitude and the estimate that it is compared with may be this far apart in time.
const ALTITUDE_LAG_S: f64 = 1.0;

/// The latest report of one GNSS receiver.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GnssReceiver {
    pub t_us: u64,
    pub fixed: bool,
    pub satellites: Option<u8>,
    pub accuracy_m: Option<f64>,
    pub height_accuracy_m: Option<f64>,
}

/// The evidence on the error of one drone's position.
#[derive(Debug, Clone, Default)]
pub struct Positioning {
    /// By GPS_RAW_INT and by GPS2_RAW.
    receivers: [Option<GnssReceiver>; 2],
    /// The error before the receiver improved, and until when the estimate may still have it.
    settling: (PositionError, u64),
    /// The receiver's error in height when the drone last stood disarmed.
    parked_error_m: f64,
    /// The estimate's altitude less each receiver's, when it last stood disarmed.
    parked_offsets_m: [Option<f64>; 2],
    /// How far the estimate's altitude has since drifted from the receiver's, as a barometer's does.
    drift_m: f64,
    /// The estimate's altitude when the drone last stood disarmed.
    parked_amsl_m: Option<f64>,
    unfixed_us: Option<u64>,
    /// The size of a recent correction, and the time until which it counts as an error.
    correction: (f64, u64),
    /// The sum of this sortie's steps that its velocities do not explain.
    pub step: Point3,
}

impl GnssReceiver {
    /// From the fields that both receivers' messages have.
    pub(super) fn new(t_us: u64, fix_type: u32, satellites: u8, [h_acc, v_acc]: [u32; 2]) -> Self {
        let metres = |millimetres: u32| (1..u32::MAX).contains(&millimetres).then(|| f64::from(millimetres) / 1e3);
        let satellites = Some(satellites).filter(|&count| count != u8::MAX);
        Self { t_us, fixed: fix_type >= 3, satellites, accuracy_m: metres(h_acc), height_accuracy_m: metres(v_acc) }
    }

    fn error(self, t_us: u64) -> PositionError {
        let decay_m = DECAY_MPS * t_us.saturating_sub(self.t_us + REPORT_LIFE_US) as f64 / 1e6;
        let now_m = |reported_m: Option<f64>, unreported_m: f64| {
            reported_m.map_or(unreported_m, |reported_m| (reported_m + decay_m).min(reported_m.max(unreported_m)))
        };
        let (across_m, height_m) = UNREPORTED_ACCURACY_M;
        PositionError::of_receiver((now_m(self.accuracy_m, across_m), now_m(self.height_accuracy_m, height_m)))
    }
}

impl Positioning {
    /// The receiver that the autopilot navigates by: the first, unless only the second has a fix.
    pub fn receiver(&self) -> Option<GnssReceiver> {
        let latest_us = self.receivers.iter().flatten().map(|receiver| receiver.t_us).max()?;
        let mut heard = self.receivers.into_iter().flatten().filter(|it| it.t_us + REPORT_LIFE_US >= latest_us);
        heard.clone().find(|receiver| receiver.fixed).or(heard.next())
    }

    /// The error at this time. `by_satellite` is false where another system, such as motion capture, gives the
    /// position.
    pub(super) fn error(&self, t_us: u64, by_satellite: bool) -> PositionError {
        let mut error = if by_satellite { self.receiver_error(t_us) } else { PositionError::default() };
        if by_satellite {
            error.height_m =
                error.height_m.max(error.height_m.midpoint(self.parked_error_m)).max(self.drift_m - self.step.z.abs());
        }
        let across_m = self.correction_m(t_us).max(self.step.truncate().length());
        PositionError { across_m: error.across_m.max(across_m), height_m: error.height_m + self.step.z.abs() }
    }

    fn correction_m(&self, t_us: u64) -> f64 {
        if t_us < self.correction.1 { self.correction.0 } else { 0.0 }
    }

    /// How far an estimate lies above or below the place where the drone last stood.
    pub(super) fn height_from_pad_m(&self, estimate: &Fix) -> f64 {
        self.parked_amsl_m.map_or(0.0, |parked_m| (estimate.amsl_m - self.step.z - parked_m).abs())
    }

    /// The most that a barometer can have drifted, by what the receiver shows and how well it can show it.
    pub(super) fn most_drift_m(&self, t_us: u64) -> f64 {
        self.drift_m.max(0.0) + self.receiver_error(t_us).height_m
    }

    fn receiver_error(&self, t_us: u64) -> PositionError {
        let reported = self.receiver().map_or(PositionError::of_receiver(UNREPORTED_ACCURACY_M), |it| it.error(t_us));
        if t_us < self.settling.1 { reported.max(self.settling.0) } else { reported }
    }

    pub(super) fn hear(&mut self, index: usize, receiver: GnssReceiver) {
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
        if parked {
            self.parked_amsl_m = Some(estimate.amsl_m);
        }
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

    /// Notes that the drone stands disarmed, where its height is tied to the ground again.
    pub(super) fn park(&mut self, t_us: u64) {
        let has_fix = self.receiver().is_some_and(|receiver| receiver.fixed);
        self.parked_error_m = if has_fix { self.receiver_error(t_us).height_m } else { 0.0 };
        self.step = Point3::ZERO;
    }

    /// Looks for a step between two consecutive reports of a flying drone.
    pub(super) fn follow(&mut self, last: &Fix, next: &Fix) {
        let span_s = match next.boot_ms.saturating_sub(last.boot_ms) {
            0 => next.t_us.saturating_sub(last.t_us) as f64 / 1e6,
            span_ms => f64::from(span_ms) / 1e3,
        };
        if span_s > MAX_STEP_SPAN_S {
            return;
        }
        let moved = next.at.extend(next.amsl_m) - last.at.extend(last.amsl_m);
        let step = moved - last.velocity.midpoint(next.velocity) * span_s;
        let most_m = MIN_STEP_M + SWERVE_MPS2 * span_s * span_s / 4.0;
        if step.z.abs() > most_m {
            self.step.z += step.z;
        }
        let across_m = step.truncate().length();
        let is_correction = across_m < SMALL_CORRECTION_M
            || self.unfixed_us.is_some_and(|since_us| next.t_us < since_us + CORRECTION_US);
        if across_m > most_m && is_correction {
            self.correction = (across_m.max(self.correction_m(next.t_us)), next.t_us + CORRECTION_US);
        } else if across_m > most_m {
            self.step += step.with_z(0.0);
        }
    }
}
