//! The recent reports of one drone's camera and gimbal, and the view that they prove for a span of time. Between two
//! reports the worse one counts, and a silence counts as blindness.

use std::collections::VecDeque;

use ugs_mission::{Confirm, Mission, Sensor};

use crate::observe::{Evidence, PAYLOAD_SILENCE_US, Payload, tan_half_fov};

#[derive(Debug, Clone, Copy)]
pub(super) struct ReportedView {
    /// Metres across for each metre of height; 0 if it is blind.
    pub tan_half_fov: f64,
    pub camera: Evidence,
    pub gimbal: Evidence,
}

#[derive(Debug, Clone, Default)]
pub(super) struct PayloadHistory {
    /// The field of view, in degrees.
    camera: ReportSeries,
    /// The tilt in degrees, negated so that less is worse here too.
    gimbal: ReportSeries,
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
}

impl PayloadHistory {
    pub fn follow(&mut self, payload: &Payload, mission: &Mission) {
        let nominal_deg = match mission.sensor {
            Sensor::Camera { fov_deg, .. } => Some(fov_deg),
            Sensor::AllRound { .. } => None,
        };
        if let Some(view) = payload.view() {
            let all_round = if payload.is_confirmed(mission.sensor) { Evidence::Measured } else { Evidence::Assumed };
            self.camera.push(Sample {
                t_us: view.t_us,
                value: nominal_deg.map_or(f64::INFINITY, |nominal_deg| view.widest_deg.unwrap_or(nominal_deg)),
                evidence: nominal_deg.map_or(all_round, |_| view.evidence),
                interrupted: view.restarted,
            });
        }
        if let Some(gimbal) = payload.gimbal.filter(|_| nominal_deg.is_some()) {
            self.gimbal.push(Sample {
                t_us: gimbal.t_us,
                value: if gimbal.failed { f64::NEG_INFINITY } else { -gimbal.worst_tilt_deg },
                evidence: gimbal.evidence,
                interrupted: false,
            });
        }
    }

    /// Whether a report that has yet to arrive could still cover `t_us`.
    pub fn is_awaited(&self, t_us: u64, now_us: u64) -> bool {
        let mut latest = [&self.camera, &self.gimbal].into_iter().filter_map(|series| series.0.back());
        latest.any(|last| last.t_us < t_us && now_us - last.t_us <= PAYLOAD_SILENCE_US)
    }

    /// The least that it saw from one time to another. Earlier reports are dropped.
    pub fn view(&mut self, from_us: u64, to_us: u64, mission: &Mission) -> ReportedView {
        view(self.camera.least(from_us, to_us), self.gimbal.least(from_us, to_us), mission)
    }

    /// The view by the latest reports alone.
    pub fn view_now(&self, now_us: u64, mission: &Mission) -> ReportedView {
        view(self.camera.latest(now_us), self.gimbal.latest(now_us), mission)
    }
}

fn view(camera: Option<(f64, Evidence)>, gimbal: Option<(f64, Evidence)>, mission: &Mission) -> ReportedView {
    let (nominal_deg, no_gimbal) = match mission.sensor {
        Sensor::Camera { fov_deg, .. } => (fov_deg, Evidence::Assumed),
        // It looks all ways, so there is nothing to point.
        Sensor::AllRound { .. } => (f64::INFINITY, camera.map_or(Evidence::Assumed, |(_, evidence)| evidence)),
    };
    let (fov_deg, camera) = camera.unwrap_or((nominal_deg, Evidence::Assumed));
    let (negated_tilt_deg, gimbal) = gimbal.unwrap_or((0.0, no_gimbal));
    let counts = mission.confirm != Confirm::Required || camera.min(gimbal) == Evidence::Measured;
    ReportedView { tan_half_fov: if counts { tan_half_fov(fov_deg, -negated_tilt_deg) } else { 0.0 }, camera, gimbal }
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
        let (mut least, mut covered_us) = (first.value, first.t_us);
        for next in self.0.iter().skip(1) {
            if covered_us >= to_us || next.interrupted || next.t_us - covered_us > PAYLOAD_SILENCE_US {
                break;
            }
            (least, covered_us) = (least.min(next.value), next.t_us);
        }
        Some((if covered_us >= to_us { least } else { f64::NEG_INFINITY }, first.evidence))
    }

    fn latest(&self, now_us: u64) -> Option<(f64, Evidence)> {
        let last = self.0.back()?;
        Some((if now_us <= last.t_us + PAYLOAD_SILENCE_US { last.value } else { f64::NEG_INFINITY }, last.evidence))
    }
}
