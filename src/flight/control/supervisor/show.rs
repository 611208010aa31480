//! What the supervisor shows: the [`Status`] of a flight, and its [`Outcome`].

use ugs_base::geometry::Point;
use ugs_judge::contamination::Verdict;
use ugs_plan::Summary;

use super::Supervisor;
use crate::control::aircraft::{Aircraft, Stance, is_armed};
use crate::control::clock::Pace;
use crate::control::holds::Cause;
use crate::control::roster::Job;
use crate::control::{DroneStatus, Hold, LineState, Phase, Role, Status, headway, seconds};
use crate::vehicle::{Fleet, Vehicle};

#[derive(Debug, Clone)]
pub struct Outcome {
    pub verdict: Verdict,
    pub holds: usize,
    pub breaks: usize,
    /// With the times as flown.
    pub summary: Summary,
}

/// What can be said of a drone from its own reports.
pub fn drone_status(t_us: u64, vehicle: &Vehicle) -> DroneStatus {
    DroneStatus {
        id: vehicle.id(),
        mode: vehicle.heartbeat().map(|beat| beat.mode_name().into()).unwrap_or_default(),
        armed: is_armed(vehicle),
        position: vehicle.position().map(|position| position.at),
        battery_percent: vehicle.battery_percent(),
        silent_s: vehicle.telemetry().fix.map(|fix| seconds(t_us.saturating_sub(fix.t_us))),
        text: vehicle.last_text().map(str::to_owned),
        ..DroneStatus::default()
    }
}

impl Supervisor {
    pub fn outcome(&self) -> Outcome {
        let progress = &self.progress;
        let verdict = match (self.phase.is_aborted(), self.judge().is_clear()) {
            (true, _) => Verdict::Aborted,
            (false, true) => Verdict::Guaranteed,
            (false, false) => Verdict::NotGuaranteed,
        };
        let span_s = |from_us: u64, to_us: u64| seconds(to_us.saturating_sub(from_us));
        let sweep_end_us = progress.sweep_end_us.or(progress.homeward_us).unwrap_or(self.t_us);
        let summary = Summary {
            sweep_s: progress.sweep_start_us.map_or(0.0, |start_us| span_s(start_us, sweep_end_us)),
            duration_s: span_s(progress.launch_us, progress.busy_us),
            ..self.active.plan.summary.clone()
        };
        Outcome { verdict, holds: progress.holds, breaks: progress.breaks, summary }
    }

    pub fn status(&self, fleet: &Fleet) -> Status {
        let (mission_s, plan) = (self.clock.mission_s(), &self.active.plan);
        let ferry_s = if self.clock.pace == Pace::Forward { 0.0 } else { self.legs_left_s() };
        let rewound_s = if self.clock.is_backward() { ferry_s } else { 0.0 };
        let plan_s = plan.summary.duration_s - mission_s + rewound_s;
        let calm_s = if self.phase.is_homeward() { self.legs_left_s() } else { (ferry_s + plan_s).max(0.0) };
        let lines = plan.lines_at(mission_s).filter(|_| !self.phase.is_homeward());
        Status {
            t_us: self.t_us,
            phase: self.phase(),
            hold: self.holds.current().map(|(cause, since_us)| self.show_hold(cause, *since_us)),
            line: match () {
                () if self.leaks.is_open() => LineState::Broken,
                () if self.aircraft.iter().any(|aircraft| aircraft.trouble().is_some()) => LineState::Strained,
                () => LineState::Closed,
            },
            mission_s,
            clock_rate: self.clock.rate,
            plan_number: self.progress.plan_number,
            progress: self.active.progress(mission_s),
            time_left_s: calm_s + headway::delay_s(&self.aircraft, fleet, &self.clock),
            holds: self.progress.holds,
            breaks: self.progress.breaks,
            lines: lines.map(|line| line.pose_at(mission_s).to_vec()).collect(),
            drones: fleet.iter().enumerate().map(|(index, vehicle)| self.show_drone(index, vehicle)).collect(),
            sightings: self.sightings.list().to_vec(),
            verdict: self.phase.is_over().then(|| self.outcome().verdict.word().into()),
            ..Status::default()
        }
    }

    /// Whether the fleet is waiting for the operator.
    pub fn needs_operator(&self) -> bool {
        self.holds.needs_operator()
    }

    /// While the lines sweep: how far they are, from 0 to 1, and each drone on a line with that line's direction.
    pub fn sweep(&self) -> Option<(f64, Vec<(u8, Point)>)> {
        let (mission_s, plan) = (self.clock.mission_s(), &self.active.plan);
        let on_a_line = |(index, aircraft): (usize, &Aircraft)| {
            let duty =
                plan.slots[self.roster.job(index).slot().filter(|_| aircraft.is_guided())?].duty_at(mission_s)?;
            let (pose, at) = (plan.lines[duty.line].pose_at(mission_s), aircraft.reference(&self.clock).truncate());
            let from_piece_m =
                |piece: &[Point]| ugs_base::geometry::nearest_on_segment(at, piece[0], piece[1]).distance(at);
            let piece = pose.windows(2).min_by(|a, b| from_piece_m(a).total_cmp(&from_piece_m(b)));
            Some((aircraft.id(), piece.map_or(Point::ZERO, |piece| piece[1] - piece[0])))
        };
        let sweeping = self.clock.pace == Pace::Forward && mission_s >= plan.sweep_start_s;
        sweeping.then(|| {
            (self.active.progress(mission_s), self.aircraft.iter().enumerate().filter_map(on_a_line).collect())
        })
    }

    fn legs_left_s(&self) -> f64 {
        let ends_s =
            self.aircraft.iter().filter(|aircraft| aircraft.is_guided()).map(|aircraft| aircraft.trajectory().end_s());
        ends_s.fold(self.clock.now_s, f64::max) - self.clock.now_s
    }

    /// The drones whose pilots are called for.
    pub fn stranded<'a>(&'a self, fleet: &'a Fleet) -> impl Iterator<Item = u8> + 'a {
        let drones = self.aircraft.iter().zip(fleet.iter());
        drones.filter(|(aircraft, vehicle)| aircraft.is_stranded(self.t_us, vehicle)).map(|(aircraft, _)| aircraft.id())
    }

    fn phase(&self) -> Phase {
        match self.clock.pace {
            _ if self.phase.is_over() => Phase::Done,
            _ if self.holds.is_held() => Phase::Holding,
            _ if self.phase.is_homeward() => Phase::Returning,
            _ if self.progress.sweep_start_us.is_none() => Phase::Launching,
            Pace::Forward if self.clock.now_s >= self.active.plan.sweep_start_s => Phase::Sweeping,
            _ => Phase::Recovering,
        }
    }

    fn show_hold(&self, cause: &Cause, since_us: u64) -> Hold {
        let limited = self.needs_operator() || cause.is_limited();
        Hold {
            since_us,
            drone: cause.drone(),
            why: cause.why(),
            advice: cause.rule().advice.into(),
            needs_operator: self.needs_operator(),
            returns_in_s: limited.then(|| self.patience_s().max(0.0)),
        }
    }

    fn show_drone(&self, index: usize, vehicle: &Vehicle) -> DroneStatus {
        let (aircraft, job) = (&self.aircraft[index], self.roster.job(index));
        let role = match (aircraft.stance(), job) {
            (Stance::Lost | Stance::Dismissed, _) => Role::Lost,
            (Stance::Landing, _) | (_, Job::Home) => Role::Returning,
            (_, Job::Out) => Role::Landed,
            (_, Job::Spare) => Role::Spare,
            (_, Job::Relief { .. }) => Role::Relief,
            _ if self.phase.is_homeward() => Role::Returning,
            (Stance::Flying, _) if self.is_on_duty(index) => Role::Line,
            _ => Role::Transit,
        };
        DroneStatus {
            role,
            slot: job.slot(),
            loss_percent: aircraft.loss_percent(),
            reference: aircraft.is_guided().then(|| aircraft.reference(&self.clock)),
            error_m: aircraft.error_m(),
            footprint_m: self.judge().footprint_m(aircraft.id()),
            releasable: aircraft.is_releasable(self.t_us, vehicle),
            trouble: aircraft.complaint(),
            ..drone_status(self.t_us, vehicle)
        }
    }
}
