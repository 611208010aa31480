//! One drone's recent position reports. Its pose between two reports is interpolated linearly, with a margin for how
//! far it can have swerved from the straight line.

use std::collections::VecDeque;

use ugs_base::geometry::{Point, Point3, turn_rad};
use ugs_mission::{Mount, PositionError, Sensor};
use ugs_protocol::wire::Frame;

use super::attitude_history::{AttitudeHistory, unobserved_deg};
use super::field::{Field, Footprint};
use super::payload_history::{PayloadHistory, ReportedView};
use super::pose::{Aim, Pose};
use crate::observe::{Fix, SETTLING_US, Telemetry, TelemetryUpdate};

/// Between reports that are farther apart, a drone has seen nothing.
pub(super) const MAX_POSITION_GAP_US: u64 = 2_000_000;
/// The most by which a report is taken to have been slower than the link's quickest.
const MAX_JITTER_US: u64 = 500_000;
/// The factor by which a drone's clock may run slower than ours.
const CLOCK_SLACK: f64 = 1.1;
/// Unobserved, a drone may accelerate this many times as hard as any plan asks.
const ACCELERATION_FACTOR: f64 = 2.0;
/// A drone this near to its pad, and this low, has not taken off.
const PAD_RADIUS_M: f64 = 3.0;
const PAD_HEIGHT_M: f64 = 0.7;
/// The delay that is allowed for follows the measured one by this much in each step, so that the track has no jumps.
const DELAY_SLEW_US: u64 = 50_000;
/// How far a reported heading may be from the truth. In a sweep PX4's SITL has been off by nearly 11°.
pub const HEADING_ERROR_DEG: f64 = 12.0;
const MAX_TAKE_OFFS: usize = 100;

#[derive(Debug, Clone, Copy)]
struct PositionSample {
    /// When it was measured, on the log's clock.
    t_us: u64,
    arrived_us: u64,
    boot_ms: u32,
    at: Point3,
    amsl_m: f64,
    velocity: Point3,
    heading_rad: Option<f64>,
    error: PositionError,
    /// The drone was flying, and its position could be trusted.
    watching: bool,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Track {
    pub telemetry: Telemetry,
    payload_history: PayloadHistory,
    /// Empty unless its camera may be a fixed one.
    attitudes: AttitudeHistory,
    reports: VecDeque<PositionSample>,
    /// Where it stood on the ground, and the altitude that it reported there.
    pad: Option<(Point3, f64)>,
    untrusted_until_us: u64,
    /// Where it stood whenever it began to fly.
    pub take_offs: Vec<Point>,
    flies: bool,
    /// How long its quickest reports take to arrive. They are kept by their arrival, and looked up this much later.
    delay_us: u64,
}

impl Track {
    pub fn hear(&mut self, t_us: u64, frame: &Frame, field: &Field) {
        let update = self.telemetry.hear(t_us, frame, field.frame());
        let sensor = field.mission().sensor_of(frame.system);
        self.payload_history.follow(&self.telemetry.payload, sensor);
        if self.telemetry.payload.gimbal_of(sensor).is_some() {
            self.attitudes = AttitudeHistory::default();
        } else if sensor.camera().is_some_and(|camera| camera.mount != Mount::Stabilised) {
            self.telemetry.attitude.into_iter().for_each(|attitude| self.attitudes.push(attitude));
        }
        match update {
            Some(TelemetryUpdate::Fix(fix)) => self.hear_position(fix, field),
            Some(TelemetryUpdate::Heartbeat(beat)) if !beat.armed && t_us >= self.untrusted_until_us => {
                if let Some(last) = self.reports.back().filter(|last| t_us - last.arrived_us < MAX_POSITION_GAP_US) {
                    self.pad = Some((last.at.with_z(field.height(last.at.truncate())), last.amsl_m));
                }
            }
            _ => {}
        }
    }

    /// Notes that the radio has lost it at this time, and that its onboard log stands in.
    pub fn note_outage(&mut self, t_us: u64) {
        self.payload_history.note_outage(t_us);
    }

    fn hear_position(&mut self, fix: Fix, field: &Field) {
        let Fix { t_us: arrived_us, boot_ms, at: across, amsl_m, over_home_m, velocity, .. } = fix;
        self.payload_history.note_position(arrived_us);
        let (Telemetry { home, heartbeat, receiver, estimator, .. }, profile) =
            (&self.telemetry, &field.mission().profile);
        if self.pad.is_none() {
            // In a log that begins in the air, uneven ground gives no height until home is known.
            let home = home.or((field.is_level() || over_home_m < PAD_HEIGHT_M).then_some(across));
            self.pad = home.map(|home| (home.extend(field.height(home)), amsl_m - over_home_m));
        }
        let no_fix = !profile.indoor && receiver.is_some_and(|receiver| !receiver.fixed);
        if no_fix || estimator.is_some_and(|estimator| !estimator.placed) {
            self.untrusted_until_us = arrived_us + SETTLING_US;
        }
        let at = across.extend(self.pad.map_or(0.0, |(pad, pad_amsl_m)| pad.z + amsl_m - pad_amsl_m));
        let is_off = |pad: Point3| at.z - pad.z >= PAD_HEIGHT_M || across.distance(pad.truncate()) >= PAD_RADIUS_M;
        let is_armed = heartbeat.is_none_or(|beat| beat.armed && !beat.never_flies);
        let left_pad = self.pad.map(|(pad, _)| pad).filter(|&pad| is_armed && is_off(pad));
        if let Some(pad) = left_pad.filter(|_| !self.flies && self.take_offs.len() < MAX_TAKE_OFFS) {
            self.take_offs.push(pad.truncate());
        }
        self.flies = left_pad.is_some() || (self.flies && is_armed);
        self.reports.push_back(PositionSample {
            t_us: self.measured_us(arrived_us, boot_ms),
            arrived_us,
            boot_ms,
            at,
            amsl_m,
            velocity,
            heading_rad: fix.heading_rad,
            error: self.telemetry.position_error(arrived_us, field.mission()),
            watching: left_pad.is_some() && arrived_us >= self.untrusted_until_us,
        });
    }

    /// When a report was measured, on the log's clock. The drone's own clock is used to remove the link's jitter.
    fn measured_us(&self, arrived_us: u64, boot_ms: u32) -> u64 {
        let Some(last) = self.reports.back().filter(|last| boot_ms > last.boot_ms) else { return arrived_us };
        let by_its_clock_us = last.t_us + (f64::from(boot_ms - last.boot_ms) * 1e3 * CLOCK_SLACK) as u64;
        by_its_clock_us.clamp(arrived_us.saturating_sub(MAX_JITTER_US), arrived_us)
    }

    /// Whether a report that is still to come could show it watching at `t_us`.
    pub fn is_awaited(&self, t_us: u64, now_us: u64) -> bool {
        let t_us = t_us + self.next_delay_us();
        let last = self.reports.back().filter(|last| last.watching && now_us - last.arrived_us <= MAX_POSITION_GAP_US);
        let awaits_others = || self.payload_history.is_awaited(t_us, now_us) || self.attitudes.is_awaited(t_us, now_us);
        last.is_some_and(|last| last.t_us < t_us || awaits_others())
    }

    pub fn has_reports_after(&self, t_us: u64) -> bool {
        self.reports.back().is_some_and(|last| last.t_us > t_us + self.delay_us)
    }

    fn next_delay_us(&self) -> u64 {
        let measured_us = self.telemetry.round_trip.report_age_us();
        measured_us.clamp(self.delay_us.saturating_sub(DELAY_SLEW_US), self.delay_us + DELAY_SLEW_US)
    }

    /// What it saw at its last report.
    pub fn footprint(&self, sensor: Sensor, field: &Field) -> Footprint {
        let Some(last) = self.reports.back().filter(|last| last.watching) else { return Footprint::default() };
        let view = self.payload_history.view_now(last.arrived_us, sensor, field.mission());
        let aim = Aim {
            heading_rad: last.heading_rad.zip(view.aim.heading_rad).map(|(nose, yaw)| nose + yaw),
            lean: self.telemetry.attitude.filter(|_| view.is_fixed).map(|attitude| attitude.lean),
            ..view.aim
        };
        field.footprint(Pose { sensor: Some(sensor), aim, ..Pose::new(last.at, 0.0) })
    }

    /// Whether it was flying when it was last heard.
    pub fn is_flying(&self) -> bool {
        self.telemetry
            .heartbeat
            .map_or(self.reports.back().is_some_and(|last| last.watching), |beat| beat.armed && !beat.never_flies)
    }

    /// Where it was at `to_us`, and whether it had been watching ever since `from_us`. Earlier reports are dropped.
    pub fn pose(
        &mut self,
        from_us: u64,
        to_us: u64,
        sensor: Sensor,
        field: &Field,
    ) -> Option<(Pose, ReportedView, bool)> {
        let from_us = from_us + self.delay_us;
        self.delay_us = self.next_delay_us();
        let to_us = to_us + self.delay_us;
        let view = self.payload_history.view(from_us, to_us, sensor, field.mission());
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
        let swerve_m = |end: &PositionSample| (end.velocity * span_s).distance(after.at - before.at) / 4.0;
        let deviation_m = bulge_m(span_s).max(swerve_m(before)).max(swerve_m(after)) * 4.0 * share * (1.0 - share);
        let step_s = (to_us - from_us).min(MAX_POSITION_GAP_US) as f64 / 1e6;
        let (error, mission) = (before.error.max(after.error), field.mission());
        // The profile's error may lie in any direction.
        let any_way_m =
            if mission.ignores_receivers { error.across_m } else { mission.profile.limits.position_error_m };
        let margin_m = (field.margin_for(any_way_m, sensor) - error.across_m).max(0.0) + deviation_m + bulge_m(step_s);
        let mut aim = before.aim_until(after, span_s, view.aim);
        if view.is_fixed {
            let to_s = f64::from(before.boot_ms) / 1e3 + share * span_s;
            aim = match self.attitudes.lean(to_s - step_s, to_s) {
                Some((lean, off_deg)) => Aim { lean: Some(lean), tilt_deg: aim.tilt_deg + off_deg, ..aim },
                None => Aim::BLIND,
            };
        }
        let pose =
            Pose { at: before.at.lerp(after.at, share), margin_m, error: Some(error), sensor: Some(sensor), aim };
        Some((pose, view, unbroken))
    }
}

impl PositionSample {
    /// Adds the drone's heading, up to the next report, to an aim that is counted from its nose.
    fn aim_until(&self, next: &Self, span_s: f64, from_nose: Aim) -> Aim {
        let error_rad = HEADING_ERROR_DEG.to_radians();
        let Some(((nose_rad, next_rad), yaw_rad)) = self.heading_rad.zip(next.heading_rad).zip(from_nose.heading_rad)
        else {
            return Aim { heading_rad: None, heading_error_rad: error_rad, ..from_nose };
        };
        let half_turn_rad = turn_rad(nose_rad, next_rad, std::f64::consts::TAU) / 2.0;
        let unobserved_rad = unobserved_deg(span_s).to_radians();
        Aim {
            heading_rad: Some(nose_rad + half_turn_rad + yaw_rad),
            heading_error_rad: error_rad + from_nose.heading_error_rad + half_turn_rad.abs() + unobserved_rad,
            ..from_nose
        }
    }

    /// The seconds until the next report, if the drone can be trusted to have watched throughout.
    fn span_s(&self, next: &Self) -> Option<f64> {
        let by_its_clock_us = u64::from(next.boot_ms.checked_sub(self.boot_ms)?) * 1000;
        let span_us = if by_its_clock_us > 0 { by_its_clock_us } else { next.t_us - self.t_us };
        let heard = span_us.max(next.arrived_us - self.arrived_us) <= MAX_POSITION_GAP_US;
        (self.watching && next.watching && heard).then_some(span_us as f64 / 1e6)
    }
}
