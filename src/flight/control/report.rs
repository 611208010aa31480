//! Builds what the operator is shown from the supervisor's parts: the [`Status`] of a flight, and its [`Outcome`].
//! Nothing here changes the flight.

use ugs_base::geometry::{Point, length, nearest_on_segment};
use ugs_judge::contamination::Verdict;
use ugs_plan::{Pattern, Summary};

use super::aircraft::{Aircraft, FlightState, is_armed};
use super::airspace::return_times_s;
use super::clock::ClockMode;
use super::clock_limits;
use super::drones::Drones;
use super::executor::Executor;
use super::headline::{BatteryChange, FlightFacts, Headline};
use super::holds::{HoldCause, WaitingFor};
use super::job::Job;
use super::look::{Look, cost_to_search};
use super::reliefs::LEAVING_S;
use super::search::SearchState;
use super::sightings::Sighting;
use super::status::{DroneStatus, Hold, LineState, LookStatus, Phase, Role, Status};
use super::time::elapsed_s;
use crate::vehicle::{Fleet, HandsOff, Vehicle};

/// A drone that has been silent in flight for longer than this is missing, and not in a short dropout.
const MISSING_S: f64 = 10.0;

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
        voltage_v: vehicle.battery().volts(),
        satellites: vehicle.telemetry().receiver.and_then(|receiver| receiver.satellites),
        video_url: vehicle.video().url().map(str::to_owned),
        recording: vehicle.video().is_recording(),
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
    pub look: Option<&'a Look>,
}

/// How long the fleet has waited, and may yet wait.
#[derive(Clone, Copy)]
pub struct Waits {
    /// Infinite while no timer runs.
    pub hold_left_s: f64,
    /// For how long all the search's drones have been on their pads, if they are.
    pub on_pads_s: Option<f64>,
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

    pub fn status(&self, fleet: &Fleet, sightings: &[Sighting], waits: Waits) -> Status {
        let Self { executor, drones, search, .. } = *self;
        let (clock, active, progress) = (executor.clock(), executor.active(), search.progress());
        let mission_s = clock.mission_s();
        let ferry_s = if clock.mode == ClockMode::Forward { 0.0 } else { self.legs_left_s() };
        let rewound_s = if clock.is_backward() { ferry_s } else { 0.0 };
        let plan_s = active.plan.summary.duration_s - mission_s + rewound_s;
        let calm_s = if search.is_homeward() { self.landing_s() } else { (ferry_s + plan_s).max(0.0) };
        let lines = active.plan.lines_at(mission_s).filter(|_| !search.is_homeward());
        let missing = search.judge().missing();
        let row = |(index, vehicle): (usize, &Vehicle)| {
            let drone = self.drone(index, vehicle);
            let is_astray = missing.iter().any(|it| it.id == drone.id && (!it.flying || search.phase().is_over()));
            let is_silent = drone.armed && drone.silent_s.is_some_and(|silent_s| silent_s > MISSING_S);
            DroneStatus { missing: drone.releasable || is_silent || is_astray, ..drone }
        };
        let status = Status {
            t_us: executor.t_us(),
            phase: self.phase(),
            hold: self.hold(waits.hold_left_s),
            line: match () {
                () if search.has_leak() => LineState::Broken,
                () if drones.oldest_trouble(executor).is_some() => LineState::Strained,
                () => LineState::Closed,
            },
            mission_s,
            clock_rate: clock.rate,
            plan_number: progress.plan_number,
            progress: search.done(executor),
            swept: search.done(executor) * active.searched_share,
            time_left_s: (calm_s + clock_limits::delay_s(drones.aircraft(), fleet, clock)).max(self.lost_left_s(fleet)),
            holds: progress.holds,
            breaks: progress.breaks,
            lines: lines.map(|line| line.pose_at(mission_s).to_vec()).collect(),
            drones: fleet.iter().enumerate().map(row).collect(),
            sightings: sightings.to_vec(),
            look: self.look.map(|look| LookStatus {
                at: look.at,
                sighting: look.sighting,
                since_us: look.since_us,
                drones: drones.lookers().into_iter().map(|index| drones.id(index)).collect(),
                marker: look.marker,
            }),
            look_cost: cost_to_search(&drones.view(executor, fleet)),
            verdict: search.phase().is_over().then(|| search.verdict(active).word().into()),
            ..Status::default()
        };
        Status { headline: Headline::new_in_flight(&status, &self.facts(waits)), ..status }
    }

    fn facts(&self, waits: Waits) -> FlightFacts<'_> {
        let Self { executor, drones, search, .. } = *self;
        let (mission, active) = (&executor.site().mission, executor.active());
        let is_changing = active.is_changing_batteries(executor.mission_s()) && !search.is_homeward();
        let is_troubled = drones.oldest_trouble(executor).is_some();
        FlightFacts {
            target_speed_mps: mission.target.speed_mps,
            is_crossover: active.plan.summary.pattern == Pattern::Crossover && !search.is_looking_at_the_rest(),
            has_given_up: search.is_looking_at_the_rest() && !search.judge().is_clear(),
            is_homeward: search.is_homeward(),
            asks_operator: drones.asks_operator(),
            early_end: search.progress().early_end.as_deref().map(|why| (why, search.phase().is_aborted())),
            battery_change: (is_changing && !is_troubled).then(|| BatteryChange {
                drones: active.plan.slots.len(),
                planned_s: mission.fleet.battery_change_s,
                down_s: waits.on_pads_s,
                landing_s: self.landing_s(),
            }),
            setback: search.setback(executor),
            is_any_busy: drones.is_any_busy(),
            listens_s: elapsed_s(executor.t_us(), drones.airspace().due_down_us()),
            wait_left_s: Some(waits.hold_left_s).filter(|left_s| left_s.is_finite()),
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
        self.searchers().map(|aircraft| aircraft.trajectory().end_s()).fold(now_s, f64::max) - now_s
    }

    /// The guided drones, but for those of the look.
    fn searchers(&self) -> impl Iterator<Item = &Aircraft> {
        let all = self.drones.aircraft().iter().enumerate();
        all.filter(|(index, it)| it.is_guided() && self.drones.job(*index) != Job::Look).map(|(_, it)| it)
    }

    /// The time until they are down, for when they go home. One that has no route there yet is timed on a straight one.
    fn landing_s(&self) -> f64 {
        let (clock, mission) = (self.executor.clock(), &self.executor.site().mission);
        let has_routes = clock.mode != ClockMode::Forward || self.search.progress().homeward_us.is_none();
        let left_s = |aircraft: &Aircraft| {
            let (leg, way) = (aircraft.trajectory(), aircraft.reference(clock) - aircraft.pad());
            if has_routes && leg.position(leg.end_s()).distance(aircraft.pad()) < self.executor.site().pad_reach_m() {
                return leg.end_s() - clock.now_s;
            }
            way.truncate().length() / mission.flight.speed_mps + way.z.abs() / mission.profile.limits.descent_mps
        };
        self.searchers().map(left_s).fold(0.0, f64::max)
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
            _ if self.executor.holds().is_held() || self.look.is_some_and(|look| look.holds_search) => Phase::Holding,
            _ if self.search.is_homeward() => Phase::Returning,
            _ if self.search.progress().sweep_start_us.is_none() => Phase::Launching,
            ClockMode::Forward if clock.now_s >= self.executor.active().plan.sweep_start_s => Phase::Sweeping,
            _ => Phase::Recovering,
        }
    }

    fn hold(&self, left_s: f64) -> Option<Hold> {
        let holds = self.executor.holds();
        let beside_look = self.look.filter(|look| look.holds_search);
        let needs_operator = holds.needs_operator() || beside_look.is_some();
        // The fleet starts and stops for the look's routes, but to the operator that is all one hold.
        let current =
            holds.current().filter(|(cause, _)| beside_look.is_none() || *cause != HoldCause::beside_a_look());
        let (cause, since_us) =
            current.cloned().or(beside_look.map(|look| (HoldCause::beside_a_look(), look.since_us)))?;
        Some(Hold {
            since_us,
            drone: cause.drone(),
            why: cause.why(),
            advice: cause.rule().advice.into(),
            needs_operator,
            returns_in_s: ((needs_operator || cause.is_limited()) && left_s.is_finite()).then(|| left_s.max(0.0)),
            waits_for_look: self.look.is_some() && matches!(cause, HoldCause::Waiting(WaitingFor::Drones, _)),
            waits_for_release: matches!(cause, HoldCause::Waiting(WaitingFor::Airspace(_), _)),
        })
    }

    fn drone(&self, index: usize, vehicle: &Vehicle) -> DroneStatus {
        let (executor, aircraft, job) = (self.executor, &self.drones.aircraft()[index], self.drones.job(index));
        let role = match (aircraft.flight_state(), job) {
            (FlightState::Lost | FlightState::SentHome, _) => Role::Lost,
            (FlightState::Landing, _) | (_, Job::Home) => Role::Returning,
            (_, Job::Out) => Role::Landed,
            (_, Job::Spare) => Role::Spare,
            (_, Job::Relief { .. }) => Role::Relief,
            (_, Job::Look) => Role::Look,
            _ if self.search.is_homeward() => Role::Returning,
            (FlightState::Flying, _) if executor.active().is_on_duty(job, executor.mission_s()) => Role::Line,
            _ => Role::Transit,
        };
        let footprint = self.search.judge().footprint(aircraft.id());
        DroneStatus {
            role,
            slot: job.slot(),
            stay_s: Some(aircraft.slack_s(executor.site()) - LEAVING_S)
                .filter(|it| it.is_finite())
                .map(|it| it.max(0.0)),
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
