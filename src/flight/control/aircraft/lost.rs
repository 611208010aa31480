//! The step of a drone that is not under command. It is regained if it hovers and obeys, and otherwise sent down
//! when that is safe.

use ugs_base::geometry::Point3;
use ugs_plan::Route;

use super::descent::WayDown;
use super::leg::hover;
use super::reports::{is_silent, is_still};
use super::state::{FlightState, Latch, Lost, LostAction, StateData};
use super::{Aircraft, BLOWN_AWAY, BatteryEstimate, DroneChange, StepContext, Timeout};
use crate::control::clock::FleetClock;
use crate::control::time::elapsed_s;
use crate::vehicle::{CommandStatus, HandsOff, Intent, Mode, Vehicle};

const STRANDED: &str = "hovers at a no-fly zone or over a solid, where it must not land; its pilot must fly it clear";
const NO_WAY_HOME: &str = "cannot be led home, and its own Return is barred; its pilot must fly it home";
const AT_FENCE: &str = "was stopped by its geofence";

impl Aircraft {
    /// Gives up command. From here on the drone gets no mode command while it returns, lands or is flown by a pilot.
    pub fn lose(
        &mut self,
        t_us: u64,
        clock: &FleetClock,
        vehicle: &mut Vehicle,
        action: LostAction,
        why: &str,
    ) -> DroneChange {
        let on_its_pad =
            matches!(self.state, StateData::Parked | StateData::Starting { .. } | StateData::Lifting { .. });
        let lost = Lost { taken: vehicle.is_taken(), ..Lost::new(action, self.reference(clock)) };
        self.enter(t_us, StateData::Lost(lost));
        (self.leg.lift_s, self.note) = (None, Some(why.into()));
        vehicle.cancel();
        DroneChange::Lost { why: why.into(), on_its_pad }
    }

    /// Rebuilds a drone after a restart, as lost until it is heard. `was` is its state, reference and latch at the
    /// checkpoint.
    pub fn recall(
        t_us: u64,
        vehicle: &Vehicle,
        was: (FlightState, Point3, bool),
        battery: BatteryEstimate,
        needs_battery: bool,
    ) -> Self {
        let (flight_state, reference, may_be_latched) = was;
        let action =
            if flight_state == FlightState::SentHome { LostAction::SendHome } else { LostAction::AwaitRecovery };
        let lost = Lost { may_be_parked: flight_state.is_low(), may_be_latched, ..Lost::new(action, reference) };
        let note = Some("has not been heard since the restart".into());
        Self { state: StateData::Lost(lost), battery, needs_battery, note, ..Self::new(t_us, vehicle) }
    }

    /// Whether it is lost, and not known to be down.
    pub fn has_reserved_airspace(&self) -> bool {
        matches!(self.state, StateData::Lost(Lost { released: false, .. }))
    }

    /// Whether it hovers where it must not land, and waits for its pilot. If the station stopped, its failsafe would
    /// take it straight home across the zone.
    pub fn is_stranded(&self, t_us: u64, vehicle: &Vehicle) -> bool {
        self.was_stranded() && !is_silent(t_us, vehicle)
    }

    /// Whether it is lost, and yet only this station keeps it from flying straight home or sends it down. A drone that
    /// has long been silent, or that a pilot has, is past that.
    pub fn depends_on_station(&self, t_us: u64, vehicle: &Vehicle) -> bool {
        let is_heard = vehicle.heartbeat().is_some_and(|beat| elapsed_s(beat.t_us, t_us) < Timeout::Fault.s());
        self.has_reserved_airspace() && !vehicle.is_taken() && (is_heard || self.was_stranded())
    }

    pub(super) fn was_stranded(&self) -> bool {
        matches!(self.state, StateData::Lost(Lost { stranded: true, .. }))
    }

    pub fn is_releasable(&self, t_us: u64, vehicle: &Vehicle) -> bool {
        self.has_reserved_airspace() && is_silent(t_us, vehicle)
    }

    pub fn release(&mut self) {
        if let StateData::Lost(lost) = &mut self.state {
            (lost.released, self.note) = (true, Some("is silent, and was seen to be down".into()));
        }
    }

    pub fn end_roll_call(&mut self) {
        if let StateData::Lost(lost) = &mut self.state {
            lost.may_be_parked = false;
        }
    }

    /// Whether it may be in a hold that a ground station ordered.
    pub fn may_be_latched(&self) -> bool {
        self.is_latched() || matches!(self.state, StateData::Lost(Lost { may_be_latched: true, .. }))
    }

    pub(super) fn step_lost(&mut self, context: &StepContext, vehicle: &mut Vehicle) -> Option<DroneChange> {
        let StateData::Lost(mut lost) = self.state else { return None };
        let (t_us, margins, lost_s) = (context.t_us, &context.site.margins, self.state_s(context.t_us));
        let (beat, position) = (vehicle.heartbeat()?, vehicle.position()?);
        if beat.t_us <= self.since_us && context.in_roll_call {
            return None;
        }
        if !beat.armed {
            self.note.take_if(|_| lost.may_be_parked);
            // It may have been switched off and on while no station ran.
            let was_handled = lost.may_be_parked && (self.switched_off || self.reboots != vehicle.reboots());
            let change = self.park(t_us, vehicle, !lost.may_be_parked);
            self.switched_off = was_handled;
            return Some(change);
        }
        lost.may_be_parked &= context.in_roll_call;
        // A drone that is heard flying is not down, whatever the operator saw.
        lost.released &= is_silent(t_us, vehicle);
        let was_taken = std::mem::replace(&mut lost.taken, vehicle.is_taken());
        if lost.taken {
            self.state = StateData::Lost(Lost { anchor: position.at, stranded: false, ..lost });
            return if was_taken { None } else { self.report(HandsOff::Pilot.why()) };
        }
        self.state = StateData::Lost(lost);
        if is_silent(t_us, vehicle) || vehicle.position_doubt(t_us).is_some() || vehicle.on_ground() {
            return None;
        }
        // With its setpoint where it already is, it does not dash off when it comes back under guidance.
        if beat.mode != Mode::Guided || position.at.distance(lost.anchor) > margins.setpoint_clamp_m {
            lost.anchor = position.at;
        }
        if !matches!(beat.mode, Mode::Return | Mode::Land) {
            vehicle.send_setpoint(t_us, hover(lost.anchor));
        }
        let mut change = None;
        let hovers = matches!(vehicle.hands_off(t_us), None | Some(HandsOff::Failsafe));
        if lost.action != LostAction::LandInPlace && !lost.sent_down && hovers && self.wind_limit.has_lasted(t_us) {
            self.state = StateData::Lost(Lost { action: LostAction::LandInPlace, ..lost });
            return self.report(BLOWN_AWAY);
        }
        if lost.action == LostAction::AwaitRecovery && obeys(t_us, vehicle) && !lost.sent_down {
            let crowded = context.is_crowded(position.at) || context.evading;
            if is_still(vehicle, margins) && (!crowded || lost_s > Timeout::Crowded.s()) {
                return Some(self.regain(context, vehicle, position.at, beat.mode == Mode::Hold));
            }
        } else {
            change = self.send_down(context, vehicle, &mut lost, position.at);
            if change == Some(DroneChange::Regained) {
                return change;
            }
        }
        self.state = StateData::Lost(lost);
        change
    }

    /// Sends it down, once that is due and safe. Gives what the operator must be told, if that is new.
    fn send_down(
        &mut self,
        context: &StepContext,
        vehicle: &mut Vehicle,
        lost: &mut Lost,
        at: Point3,
    ) -> Option<DroneChange> {
        let (t_us, beat) = (context.t_us, vehicle.heartbeat()?);
        let hands_off = vehicle.hands_off(t_us);
        lost.stuck_s = if beat.mode == Mode::Hold && beat.failsafe { lost.stuck_s + context.dt_s } else { 0.0 };
        let hovers = matches!(hands_off, None | Some(HandsOff::Failsafe));
        let (separation_m, lost_s) = (context.site.mission.flight.separation_m, self.state_s(t_us));
        let in_the_way = context.references().any(|at| context.airspace.threat(at, separation_m) == Some(self.id));
        let due = match lost.action {
            LostAction::AwaitRecovery => lost.stuck_s > Timeout::FailsafeHover.s(),
            LostAction::LandInPlace if !in_the_way => self.battery.may_be_landed(),
            _ if in_the_way => lost_s > Timeout::MakeWayWhenBlocked.s(),
            _ => lost_s > Timeout::MakeWay.s(),
        };
        let unanswered = matches!(vehicle.command_status(), CommandStatus::Failed(_)) && obeys(t_us, vehicle);
        // PX4's fence stops a drone each time that it crosses, as one may that comes down on the line.
        let is_stopped_again =
            *vehicle.command_status() == CommandStatus::Done && lost.stuck_s > Timeout::FailsafeHover.s();
        let way_down = (due && (!lost.sent_down || unanswered || is_stopped_again))
            .then(|| self.way_down(context, vehicle, at, lost.action == LostAction::LandInPlace));
        let is_over_forbidden_ground = hovers && self.is_over_forbidden_ground(context, vehicle, at);
        let waits = way_down == Some(WayDown::NotYet) && hovers && matches!(beat.mode, Mode::Guided | Mode::Hold);
        // What kept it from following may have passed, so it gets one more route before its pilot is called.
        if waits && !self.had_second_chance && obeys(t_us, vehicle) && lost_s < Timeout::FaultOffPost.s() {
            let is_ready = is_still(vehicle, &context.site.margins) && !context.is_crowded(at) && !context.evading;
            (self.had_second_chance, self.needs_battery) = (is_ready, true);
            return is_ready.then(|| self.regain(context, vehicle, at, beat.mode == Mode::Hold));
        }
        let is_stranded = is_over_forbidden_ground || waits;
        if std::mem::replace(&mut lost.stranded, is_stranded) && !is_stranded {
            self.note = Some(hands_off.map_or("is over open ground again", HandsOff::why).into());
        }
        if is_stranded {
            // It may have drifted there since it was asked.
            if *vehicle.command_status() == CommandStatus::Pending {
                vehicle.cancel();
                lost.sent_down = false;
            }
            return self.report(if is_over_forbidden_ground { STRANDED } else { NO_WAY_HOME });
        }
        if let Some(way_down @ (WayDown::Return | WayDown::Land)) = way_down {
            lost.sent_down = true;
            vehicle.want(t_us, if way_down == WayDown::Return { Intent::Return } else { Intent::Land });
        }
        // ArduPilot's stop at the fence looks like a pilot's, until its next report.
        (hovers && beat.at_fence).then(|| self.report(AT_FENCE))?
    }

    /// Returns an alert for the operator, unless it is the same as the last.
    fn report(&mut self, alert: &'static str) -> Option<DroneChange> {
        (self.note.replace(alert.into()).as_deref() != Some(alert)).then_some(DroneChange::Alert(alert))
    }

    fn regain(&mut self, context: &StepContext, vehicle: &Vehicle, at: Point3, latched: bool) -> DroneChange {
        let (site, mut at) = (context.site, self.place_clear_of_others(context, at).unwrap_or(at));
        // One that a fault has left at about its clearance would wander under it. Under a thing it must not climb.
        let top_z = site.environment.top_z(at.truncate(), site.mission.keep_off_m()) + site.environment.terrain_error_m;
        let (clearance_m, error) =
            (site.mission.flight.clearance_m, vehicle.telemetry().position_error(context.t_us, &site.mission));
        let error_m = error.height_m.min(clearance_m).max(site.mission.extra_error.height_m) + site.margins.height_m;
        let raised = at.with_z(top_z + clearance_m + error_m);
        let is_near = (at.z - top_z - clearance_m).abs() < error_m && at.z > top_z + clearance_m / 2.0;
        if is_near && (context.is_crowded(at) || !context.is_crowded(raised)) {
            at = raised;
        }
        self.fly(context.t_us, if latched { Latch::On } else { Latch::Off });
        self.set_leg(Route::still(at), context.clock.now_s, &site.margins);
        self.note = None;
        DroneChange::Regained
    }

    /// If a fault has left the drone at about its separation from another, returns a free place straight away from
    /// that one, and near enough to need no route. It would otherwise drift in and out of the separation for as long
    /// as a decision takes.
    fn place_clear_of_others(&self, context: &StepContext, at: Point3) -> Option<Point3> {
        let nearest = context.references().min_by(|one, other| one.distance(at).total_cmp(&other.distance(at)))?;
        let to = at + (at - nearest).with_z(0.0).try_normalize()? * context.site.margins.near_m;
        let is_free = !context.is_crowded(to)
            && context.airspace.zones().iter().all(|zone| zone.drone == self.id || zone.depth_m(to) == 0.0)
            && context.site.planner.hovering_place(to.truncate()).is_some();
        (context.is_crowded(at) && is_free).then_some(to)
    }
}

fn obeys(t_us: u64, vehicle: &Vehicle) -> bool {
    let takes_orders = vehicle.heartbeat().is_some_and(|beat| matches!(beat.mode, Mode::Guided | Mode::Hold));
    takes_orders && vehicle.hands_off(t_us).is_none()
}
