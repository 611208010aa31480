//! The recent reports of one drone's camera and gimbal, and the view that they prove for a span of time. Between two
//! reports the worse one counts, and a silence counts as blindness, unless it was the radio's.

use std::collections::VecDeque;

use ugs_mission::{Confirm, Mission, Mount, Sensor};

use super::pose::Aim;
use crate::observe::{Evidence, PAYLOAD_SILENCE_US, Payload};

#[derive(Debug, Clone, Copy)]
pub(super) struct ReportedView {
    /// Its heading is counted from the drone's nose, and it has no lean yet.
    pub aim: Aim,
    /// Whether the camera leans with the airframe.
    pub is_fixed: bool,
    pub camera: Evidence,
    pub gimbal: Evidence,
}

#[derive(Debug, Clone, Default)]
pub(super) struct PayloadHistory {
    /// The narrower angle of the field of view, and the wider one, in degrees.
    camera: ReportSeries,
    wider_angle: ReportSeries,
    /// The tilt in degrees, negated so that less is worse here too.
    gimbal: ReportSeries,
    /// How far right of the nose the picture is turned at least, and how far left, in radians.
    yaw: [ReportSeries; 2],
    outage: Option<Outage>,
}

/// A time in which the radio lost the drone, and its onboard log tells where it was. A camera that is silent then need
/// not have failed. It is assumed to have seen the lesser of what it reported before and after.
#[derive(Debug, Clone, Copy)]
struct Outage {
    from_us: u64,
    to_us: u64,
    /// A position has come over the radio since.
    is_over: bool,
}

impl Outage {
    /// Whether the rest of a silence is no longer than a working camera's may be.
    fn explains_silence(self, from_us: u64, to_us: u64) -> bool {
        let explained_us = self.to_us.min(to_us).saturating_sub(self.from_us.max(from_us));
        to_us.saturating_sub(from_us) <= explained_us + PAYLOAD_SILENCE_US
    }
}

#[derive(Debug, Clone, Default)]
struct ReportSeries(VecDeque<Sample>);

#[derive(Debug, Clone, Copy)]
struct Sample {
    t_us: u64,
    value: f64,
    evidence: Evidence,
    /// The device was off at some time since the sample before.
    interrupted: bool,
    /// The latest outage when it arrived.
    outage: Option<Outage>,
}

impl PayloadHistory {
    /// Notes that the radio has lost the drone at this time.
    pub fn note_outage(&mut self, t_us: u64) {
        let lasting = self.outage.filter(|outage| !outage.is_over);
        self.outage =
            Some(Outage { from_us: lasting.map_or(t_us, |outage| outage.from_us), to_us: t_us, is_over: false });
    }

    /// Notes a position. Unless it is the onboard log's, the outage is over.
    pub fn note_position(&mut self, t_us: u64) {
        self.outage.iter_mut().for_each(|outage| outage.is_over |= t_us > outage.to_us);
    }

    pub fn follow(&mut self, payload: &Payload, sensor: Sensor) {
        let (nominal_deg, is_rectangular) = (nominal_deg(sensor), sensor.rectangular().is_some());
        let outage = self.outage;
        if let Some(view) = payload.view() {
            let all_round = if payload.is_confirmed(sensor) { Evidence::Measured } else { Evidence::Assumed };
            let sample = |side: usize| Sample {
                t_us: view.t_us,
                value: view.widest_deg.filter(|_| sensor.camera().is_some()).unwrap_or(nominal_deg)[side],
                evidence: sensor.camera().map_or(all_round, |_| view.evidence),
                interrupted: view.restarted,
                outage,
            };
            self.camera.push(sample(0));
            if is_rectangular {
                self.wider_angle.push(sample(1));
            }
        }
        if let Some(gimbal) = payload.gimbal_of(sensor) {
            let sample =
                |value: f64| Sample { t_us: gimbal.t_us, value, evidence: gimbal.evidence, interrupted: false, outage };
            let has_failed = gimbal.failed || sensor.is_fixed();
            self.gimbal.push(sample(if has_failed { f64::NEG_INFINITY } else { -gimbal.worst_tilt_deg }));
            if is_rectangular {
                let [least, most] = gimbal.yaw_range_rad.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
                self.yaw[0].push(sample(least));
                self.yaw[1].push(sample(-most));
            }
        }
    }

    /// Whether a report that has yet to arrive could still cover `t_us`.
    pub fn is_awaited(&self, t_us: u64, now_us: u64) -> bool {
        let mut latest = [&self.camera, &self.gimbal].into_iter().filter_map(|series| series.0.back());
        let is_cut_off = |last: &Sample| self.outage.is_some_and(|outage| outage.explains_silence(last.t_us, now_us));
        latest.any(|last| last.t_us < t_us && (now_us - last.t_us <= PAYLOAD_SILENCE_US || is_cut_off(last)))
    }

    /// The least that it saw from one time to another. Earlier reports are dropped.
    pub fn view(&mut self, from_us: u64, to_us: u64, sensor: Sensor, mission: &Mission) -> ReportedView {
        let [right, left] = &mut self.yaw;
        let all = [&mut self.camera, &mut self.wider_angle, &mut self.gimbal, right, left];
        view(all.map(|series| series.least(from_us, to_us)), sensor, mission)
    }

    /// The view by the latest reports alone.
    pub fn view_now(&self, now_us: u64, sensor: Sensor, mission: &Mission) -> ReportedView {
        let all = [&self.camera, &self.wider_angle, &self.gimbal, &self.yaw[0], &self.yaw[1]];
        view(all.map(|series| series.latest(now_us)), sensor, mission)
    }
}

fn nominal_deg(sensor: Sensor) -> [f64; 2] {
    sensor.camera().map_or([f64::INFINITY; 2], |camera| camera.sorted_angles_deg())
}

fn view(reports: [Option<(f64, Evidence)>; 5], sensor: Sensor, mission: &Mission) -> ReportedView {
    let ([camera, wider_angle, gimbal, right, left], nominal_deg) = (reports, nominal_deg(sensor));
    let is_fixed = gimbal.is_none() && sensor.camera().is_some_and(|camera| camera.mount != Mount::Stabilised);
    let (fov_deg, camera) = camera.unwrap_or((nominal_deg[0], Evidence::Assumed));
    let no_gimbal = match sensor {
        // It looks all ways, so there is nothing to point.
        Sensor::AllRound { .. } => camera,
        // The mission's word that it is fixed leaves nothing open but the airframe's attitude, which is measured.
        _ if sensor.is_fixed() => Evidence::Measured,
        _ => Evidence::Assumed,
    };
    let (negated_tilt_deg, gimbal) = gimbal.unwrap_or((0.0, no_gimbal));
    let [right_rad, left_rad] = [right, left].map(|report| report.map_or(0.0, |(angle_rad, _)| angle_rad));
    let aim = Aim {
        fov_deg: [fov_deg, wider_angle.map_or(nominal_deg[1], |(angle_deg, _)| angle_deg)],
        tilt_deg: -negated_tilt_deg,
        heading_rad: Some((right_rad - left_rad) / 2.0).filter(|yaw_rad| yaw_rad.is_finite()),
        heading_error_rad: -(right_rad + left_rad) / 2.0,
        lean: None,
    };
    let counts = mission.confirm != Confirm::Required || camera.min(gimbal) == Evidence::Measured;
    ReportedView { aim: if counts { aim } else { Aim::BLIND }, is_fixed, camera, gimbal }
}

impl ReportSeries {
    fn push(&mut self, sample: Sample) {
        match self.0.back_mut() {
            Some(last) if last.t_us >= sample.t_us => {
                (last.value, last.evidence) = (last.value.min(sample.value), sample.evidence)
            }
            _ => self.0.push_back(sample),
        }
    }

    /// The worst of the samples that bracket a span, or minus infinity if they do not cover it. None if the span begins
    /// before the first sample.
    fn least(&mut self, from_us: u64, to_us: u64) -> Option<(f64, Evidence)> {
        while self.0.get(1).is_some_and(|next| next.t_us <= from_us) {
            self.0.pop_front();
        }
        let first = self.0.front().filter(|first| first.t_us <= from_us)?;
        let (mut least, mut covered_us, mut evidence) = (first.value, first.t_us, first.evidence);
        for next in self.0.iter().skip(1) {
            let was_silent = next.t_us - covered_us > PAYLOAD_SILENCE_US;
            let was_cut_off = next.outage.is_some_and(|outage| outage.explains_silence(covered_us, next.t_us));
            if covered_us >= to_us || next.interrupted || (was_silent && !was_cut_off) {
                break;
            }
            evidence = if was_silent { Evidence::Assumed } else { evidence };
            (least, covered_us) = (least.min(next.value), next.t_us);
        }
        Some((if covered_us >= to_us { least } else { f64::NEG_INFINITY }, evidence))
    }

    fn latest(&self, now_us: u64) -> Option<(f64, Evidence)> {
        let last = self.0.back()?;
        Some((if now_us <= last.t_us + PAYLOAD_SILENCE_US { last.value } else { f64::NEG_INFINITY }, last.evidence))
    }
}
