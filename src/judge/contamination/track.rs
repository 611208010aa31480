//! [`Track`]: one drone's position reports, and where it can have been between them.

use std::collections::VecDeque;

use ugs_base::geometry::{Point, Point3};
use ugs_mission::PositionError;
use ugs_protocol::wire::Frame;

use super::coverage::{Coverage, View};
use super::field::{Field, Pose};
use crate::observe::{Fix, News, SETTLING_US, Telemetry};

/// Between reports that are farther apart, a drone has seen nothing.
pub(super) const SILENCE_US: u64 = 2_000_000;
/// The most by which a report is taken to be older than its arrival.
const LONGEST_DELAY_US: u64 = 500_000;
/// How much slower than ours a drone's clock may run.
const CLOCK_SLACK: f64 = 1.1;
/// Unobserved, a drone may accelerate this many times as hard as any plan asks.
const ACCELERATION_FACTOR: f64 = 2.0;
/// A drone this near to its pad, and this low, has not taken off.
const PAD_RADIUS_M: f64 = 3.0;
const PAD_HEIGHT_M: f64 = 0.7;
const MAX_TAKE_OFFS: usize = 100;

#[derive(Debug, Clone, Copy)]
struct Report {
    /// When it was measured, on the log's clock.
    t_us: u64,
    arrived_us: u64,
    boot_ms: u32,
    at: Point3,
    amsl_m: f64,
    velocity: Point3,
    error: PositionError,
    /// Flying, and to be believed.
    watching: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Track {
    pub telemetry: Telemetry,
    coverage: Coverage,
    reports: VecDeque<Report>,
    /// Where it stood on the ground, and the altitude that it reported there.
    pad: Option<(Point3, f64)>,
    doubted_until_us: u64,
    /// Where it stood whenever it began to fly.
    pub take_offs: Vec<Point>,
    flies: bool,
}

impl Track {
    pub fn hear(&mut self, t_us: u64, frame: &Frame, field: &Field) {
        let news = self.telemetry.hear(t_us, frame, field.frame());
        self.coverage.follow(&self.telemetry.payload, field.mission());
        match news {
            Some(News::Fix(fix)) => self.locate(fix, field),
            Some(News::Heartbeat(beat)) if !beat.armed && t_us >= self.doubted_until_us => {
                if let Some(last) = self.reports.back().filter(|last| t_us - last.arrived_us < SILENCE_US) {
                    self.pad = Some((last.at.with_z(field.height(last.at.truncate())), last.amsl_m));
                }
            }
            _ => {}
        }
    }

    fn locate(&mut self, fix: Fix, field: &Field) {
        let Fix { t_us: arrived_us, boot_ms, at: across, amsl_m, over_home_m, velocity, .. } = fix;
        let (Telemetry { home, heartbeat, receiver, estimator, .. }, profile) =
            (&self.telemetry, &field.mission().profile);
        if self.pad.is_none() {
            // In a log that begins in the air, uneven ground gives no height until home is known.
            let home = home.or((field.is_level() || over_home_m < PAD_HEIGHT_M).then_some(across));
            self.pad = home.map(|home| (home.extend(field.height(home)), amsl_m - over_home_m));
        }
        let no_fix = !profile.indoor && receiver.is_some_and(|receiver| !receiver.fixed);
        if no_fix || estimator.is_some_and(|estimator| !estimator.placed) {
            self.doubted_until_us = arrived_us + SETTLING_US;
        }
        let at = across.extend(self.pad.map_or(0.0, |(pad, pad_amsl_m)| pad.z + amsl_m - pad_amsl_m));
        let is_off = |pad: Point3| at.z - pad.z >= PAD_HEIGHT_M || across.distance(pad.truncate()) >= PAD_RADIUS_M;
        let is_armed = heartbeat.is_none_or(|beat| beat.armed);
        let left_pad = self.pad.map(|(pad, _)| pad).filter(|&pad| is_armed && is_off(pad));
        if let Some(pad) = left_pad.filter(|_| !self.flies && self.take_offs.len() < MAX_TAKE_OFFS) {
            self.take_offs.push(pad.truncate());
        }
        self.flies = left_pad.is_some() || (self.flies && is_armed);
        self.reports.push_back(Report {
            t_us: self.measured_us(arrived_us, boot_ms),
            arrived_us,
            boot_ms,
            at,
            amsl_m,
            velocity,
            error: self.telemetry.position_error(arrived_us, field.mission()),
            watching: left_pad.is_some() && arrived_us >= self.doubted_until_us,
        });
    }

    /// The drone's own clock undoes a link's jitter.
    fn measured_us(&self, arrived_us: u64, boot_ms: u32) -> u64 {
        let Some(last) = self.reports.back().filter(|last| boot_ms > last.boot_ms) else { return arrived_us };
        let by_its_clock_us = last.t_us + (f64::from(boot_ms - last.boot_ms) * 1e3 * CLOCK_SLACK) as u64;
        by_its_clock_us.clamp(arrived_us.saturating_sub(LONGEST_DELAY_US), arrived_us)
    }

    /// Whether a report that is still to come could show it watching at `t_us`.
    pub fn is_awaited(&self, t_us: u64, now_us: u64) -> bool {
        let last = self.reports.back().filter(|last| last.watching && now_us - last.arrived_us <= SILENCE_US);
        last.is_some_and(|last| last.t_us < t_us || self.coverage.is_awaited(t_us, now_us))
    }

    pub fn has_reports_after(&self, t_us: u64) -> bool {
        self.reports.back().is_some_and(|last| last.t_us > t_us)
    }

    /// The radius that it saw at its last report.
    pub fn footprint_m(&self, field: &Field) -> f64 {
        let last = self.reports.back().filter(|last| last.watching);
        last.map_or(0.0, |last| {
            field.footprint_m(last.at, self.coverage.view_now(last.arrived_us, field.mission()).spread)
        })
    }

    /// By its last word.
    pub fn is_flying(&self) -> bool {
        self.telemetry.heartbeat.map_or(self.reports.back().is_some_and(|last| last.watching), |beat| beat.armed)
    }

    /// Where it was at `to_us`, and whether it had been watching ever since `from_us`. Earlier reports are dropped.
    pub fn pose(&mut self, from_us: u64, to_us: u64, field: &Field) -> Option<(Pose, View, bool)> {
        let view = self.coverage.view(from_us, to_us, field.mission());
        let mut unbroken = self.reports.front()?.t_us <= from_us;
        while self.reports.get(1).is_some_and(|next| next.t_us < to_us) {
            unbroken &= self.reports[0].span_s(&self.reports[1]).is_some();
            self.reports.pop_front();
        }
        let (before, after) = (self.reports.front().filter(|before| before.t_us < to_us)?, self.reports.get(1)?);
        let span_s = before.span_s(after)?;
        let share = (to_us - before.t_us) as f64 / (after.t_us - before.t_us) as f64;

        // A path strays from its chord by a t^2 / 8 at most, or by more if the reported velocities say so.
        let acceleration = ACCELERATION_FACTOR * field.mission().profile.limits.acceleration_mps2;
        let bulge_m = |span_s: f64| acceleration * span_s * span_s / 8.0;
        let swerve_m = |end: &Report| (end.velocity * span_s).distance(after.at - before.at) / 4.0;
        let stray_m = bulge_m(span_s).max(swerve_m(before)).max(swerve_m(after)) * 4.0 * share * (1.0 - share);
        let step_s = (to_us - from_us).min(SILENCE_US) as f64 / 1e6;
        let (error, mission) = (before.error.max(after.error), field.mission());
        // The profile's error may lie in any direction.
        let any_way_m =
            if mission.ignores_receivers { error.across_m } else { mission.profile.limits.position_error_m };
        let margin_m = (field.margin_for(any_way_m) - error.across_m).max(0.0) + stray_m + bulge_m(step_s);
        let pose = Pose { at: before.at.lerp(after.at, share), margin_m, error: Some(error), spread: view.spread };
        Some((pose, view, unbroken))
    }
}

impl Report {
    /// The seconds until the next report, if the drone can be trusted to have watched throughout.
    fn span_s(&self, next: &Self) -> Option<f64> {
        let by_its_clock_us = u64::from(next.boot_ms.checked_sub(self.boot_ms)?) * 1000;
        let span_us = if by_its_clock_us > 0 { by_its_clock_us } else { next.t_us - self.t_us };
        let heard = span_us.max(next.arrived_us - self.arrived_us) <= SILENCE_US;
        (self.watching && next.watching && heard).then_some(span_us as f64 / 1e6)
    }
}
