//! Builds what the operator is shown from the supervisor's parts: the [`Status`] of a flight, and its [`Outcome`].
//! Nothing here changes the flight.

use ugs_base::geometry::{Point, length, nearest_on_segment};
use ugs_judge::contamination::Verdict;
use ugs_plan::Summary;

use super::aircraft::{Aircraft, FlightState, is_armed};
use super::airspace::return_times_s;
use super::clock::ClockMode;
use super::clock_limits;
use super::drones::Drones;
use super::executor::Executor;
use super::holds::HoldCause;
use super::job::Job;
use super::search::SearchState;
use super::status::{DroneStatus, Hold, LineState, Phase, Role, Status};
use super::time::elapsed_s;
use crate::vehicle::{Fleet, HandsOff, Vehicle};

/// How a flight has ended, or would if it ended now.
#[derive(Debug, Clone)]
pub struct Outcome {
    pub verdict: Verdict,
    pub holds: usize,
    pub breaks: usize,
    /// The plan's summary, with the times as flown.
    pub summary: Summary,
}

/// The part of a drone's status that comes from its own reports, which is all that there is before launch.
pub fn drone_status(t_us: u64, vehicle: &Vehicle) -> DroneStatus {
    DroneStatus {
        id: vehicle.id(),
        mode: vehicle.heartbeat().map(|beat| beat.mode_name().into()).unwrap_or_default(),
        armed: is_armed(vehicle),
        position: vehicle.position().map(|position| position.at),
        battery_percent: vehicle.battery_percent(),
        silent_s: vehicle.telemetry().fix.map(|fix| elapsed_s(fix.t_us, t_us)),
        text: vehicle.last_text().map(str::to_owned),
        ..DroneStatus::default()
    }
}

/// Read-only access to the supervisor's parts.
pub struct FlightReport<'a> {
    pub executor: &'a Executor,
    pub drones: &'a Drones,
    pub search: &'a SearchState,
}

impl FlightReport<'_> {
    pub fn outcome(&self) -> Outcome {
        let progress = self.search.progress();
        // A drone that is lost still flies until it lands, and nothing is swept once all are down.
        let landed_us = progress.busy_us.max(progress.armed_us);
        let sweep_end_us = progress.sweep_end_us.or(progress.homeward_us).unwrap_or(landed_us).min(landed_us);
        let summary = Summary {
            sweep_s: progress.sweep_start_us.map_or(0.0, |start_us| elapsed_s(start_us, sweep_end_us)),
            duration_s: elapsed_s(progress.launch_us, landed_us),
            ..self.executor.active().plan.summary.clone()
        };
        Outcome {
            verdict: self.search.verdict(self.executor.active()),
            holds: progress.holds,
            breaks: progress.breaks,
            summary,
        }
    }

    /// All of the status but the sightings. `hold_left_s` is how much longer a hold may last.
    pub fn status(&self, fleet: &Fleet, hold_left_s: f64) -> Status {
        let Self { executor, drones, search } = *self;
        let (clock, active, progress) = (executor.clock(), executor.active(), search.progress());
        let mission_s = clock.mission_s();
        let ferry_s = if clock.mode == ClockMode::Forward { 0.0 } else { self.legs_left_s() };
        let rewound_s = if clock.is_backward() { ferry_s } else { 0.0 };
        let plan_s = active.plan.summary.duration_s - mission_s + rewound_s;
        let calm_s = if search.is_homeward() { self.legs_left_s() } else { (ferry_s + plan_s).max(0.0) };
        let lines = active.plan.lines_at(mission_s).filter(|_| !search.is_homeward());
        Status {
            t_us: executor.t_us(),
            phase: self.phase(),
            hold: executor.holds().current().map(|(cause, since_us)| self.hold(cause, *since_us, hold_left_s)),
            line: match () {
                () if search.has_leak() => LineState::Broken,
                () if drones.oldest_trouble(executor).is_some() => LineState::Strained,
                () => LineState::Closed,
            },
            mission_s,
            clock_rate: clock.rate,
            plan_number: progress.plan_number,
            progress: active.progress(mission_s),
            swept: active.progress(mission_s) * active.searched_share,
            time_left_s: (calm_s + clock_limits::delay_s(drones.aircraft(), fleet, clock)).max(self.lost_left_s(fleet)),
            holds: progress.holds,
            breaks: progress.breaks,
            lines: lines.map(|line| line.pose_at(mission_s).to_vec()).collect(),
            drones: fleet.iter().enumerate().map(|(index, vehicle)| self.drone(index, vehicle)).collect(),
            verdict: search.phase().is_over().then(|| search.verdict(active).word().into()),
            ..Status::default()
        }
    }

    /// While the lines sweep: how far they are, from 0 to 1, and each drone on a line with that line's direction.
    pub fn sweep(&self) -> Option<(f64, Vec<(u8, Point)>)> {
        let (clock, active) = (self.executor.clock(), self.executor.active());
        let (mission_s, plan) = (clock.mission_s(), &active.plan);
        let on_a_line = |(index, aircraft): (usize, &Aircraft)| {
            let slot = self.drones.job(index).slot().filter(|_| aircraft.is_guided())?;
            let duty = plan.slots[slot].duty_at(mission_s)?;
            let (pose, at) = (plan.lines[duty.line].pose_at(mission_s), aircraft.reference(clock).truncate());
            let from_piece_m = |piece: &[Point]| nearest_on_segment(at, piece[0], piece[1]).distance(at);
            let piece = pose.windows(2).min_by(|a, b| from_piece_m(a).total_cmp(&from_piece_m(b)));
            Some((aircraft.id(), piece.map_or(Point::ZERO, |piece| piece[1] - piece[0])))
        };
        let sweeping = clock.mode == ClockMode::Forward && mission_s >= plan.sweep_start_s;
        let on_lines = || self.drones.aircraft().iter().enumerate().filter_map(on_a_line).collect();
        sweeping.then(|| (active.progress(mission_s), on_lines()))
    }

    /// The clock time until the last guided drone's leg ends.
    fn legs_left_s(&self) -> f64 {
        let now_s = self.executor.clock().now_s;
        let guided = self.drones.aircraft().iter().filter(|aircraft| aircraft.is_guided());
        guided.map(|aircraft| aircraft.trajectory().end_s()).fold(now_s, f64::max) - now_s
    }

    /// The longest that a lost drone still needs to come down by its own Return or landing.
    fn lost_left_s(&self, fleet: &Fleet) -> f64 {
        let left_s = |(aircraft, vehicle): (&Aircraft, &Vehicle)| {
            let (at, setup) = (vehicle.position().filter(|_| aircraft.has_reserved_airspace())?.at, vehicle.setup()?);
            let descent_s = |ground_z: f64| (at.z - ground_z) / setup.failsafes.descent_mps;
            match vehicle.hands_off(self.executor.t_us())? {
                HandsOff::Landing => Some(descent_s(self.executor.site().environment.height(at.truncate()))),
                HandsOff::Returning
                    if aircraft.pad().truncate().distance(at.truncate()) < self.executor.site().pad_reach_m() =>
                {
                    Some(descent_s(aircraft.pad().z))
                }
                HandsOff::Returning => {
                    let route = vehicle.return_router.route(at.truncate(), aircraft.pad().truncate())?;
                    Some(return_times_s(at, aircraft.pad(), length(&route), setup.return_z?, &setup.failsafes)[2])
                }
                _ => None,
            }
        };
        let silent_s = elapsed_s(self.executor.t_us(), self.drones.airspace().due_down_us());
        let heard = self.drones.aircraft().iter().zip(fleet.iter()).filter_map(left_s);
        heard.fold(if self.search.is_homeward() { silent_s } else { 0.0 }, f64::max)
    }

    fn phase(&self) -> Phase {
        let clock = self.executor.clock();
        match clock.mode {
            _ if self.search.phase().is_over() => Phase::Done,
            _ if self.executor.holds().is_held() => Phase::Holding,
            _ if self.search.is_homeward() => Phase::Returning,
            _ if self.search.progress().sweep_start_us.is_none() => Phase::Launching,
            ClockMode::Forward if clock.now_s >= self.executor.active().plan.sweep_start_s => Phase::Sweeping,
            _ => Phase::Recovering,
        }
    }

    fn hold(&self, cause: &HoldCause, since_us: u64, left_s: f64) -> Hold {
        let needs_operator = self.executor.holds().needs_operator();
        Hold {
            since_us,
            drone: cause.drone(),
            why: cause.why(),
            advice: cause.rule().advice.into(),
            needs_operator,
            returns_in_s: (needs_operator || cause.is_limited()).then(|| left_s.max(0.0)),
        }
    }

    fn drone(&self, index: usize, vehicle: &Vehicle) -> DroneStatus {
        let (executor, aircraft, job) = (self.executor, &self.drones.aircraft()[index], self.drones.job(index));
        let role = match (aircraft.flight_state(), job) {
            (FlightState::Lost | FlightState::SentHome, _) => Role::Lost,
            (FlightState::Landing, _) | (_, Job::Home) => Role::Returning,
            (_, Job::Out) => Role::Landed,
            (_, Job::Spare) => Role::Spare,
            (_, Job::Relief { .. }) => Role::Relief,
            _ if self.search.is_homeward() => Role::Returning,
            (FlightState::Flying, _) if executor.active().is_on_duty(job, executor.mission_s()) => Role::Line,
            _ => Role::Transit,
        };
        let footprint = self.search.judge().footprint(aircraft.id());
        DroneStatus {
            role,
            slot: job.slot(),
            loss_percent: aircraft.loss_percent(),
            reference: aircraft.is_guided().then(|| aircraft.reference(executor.clock())),
            error_m: aircraft.error_m(),
            footprint_m: footprint.radius_m,
            footprint_corners: footprint.corners,
            releasable: aircraft.is_releasable(executor.t_us(), vehicle),
            can_take_back: !self.search.phase().is_over()
                && aircraft.take_back_obstacle(executor.t_us(), vehicle).is_none(),
            trouble: aircraft.complaint(),
            ..drone_status(executor.t_us(), vehicle)
        }
    }
}
