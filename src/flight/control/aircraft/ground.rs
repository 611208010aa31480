//! The steps of a drone that is on its pad or just over it: parked, starting and landing.

use ugs_base::geometry::Point3;
use ugs_base::motion::Motion;

use super::leg::{Leg, hover};
use super::reports::{is_armed, is_in_mode, is_silent};
use super::state::{LostAction, StateData};
use super::{Aircraft, DroneChange, StepContext, Timeout};
use crate::control::active_plan::Site;
use crate::control::job::Job;
use crate::control::time::elapsed_s;
use crate::vehicle::{CommandStatus, HandsOff, Intent, Mode, Vehicle};

const BACK_TO_WORK: &str = "stand it on its pad, and switch it off and on";
pub(super) const FENCE_OFF: &str = "has its geofence switched off";

impl Aircraft {
    pub(super) fn step_parked(&mut self, context: &StepContext, vehicle: &mut Vehicle) -> Option<DroneChange> {
        if is_armed(vehicle) {
            vehicle.set_taken(true);
            // One that was not fit to fly is only led home, should the operator take it back.
            self.needs_battery |= context.job == Job::Out || self.switched_off;
            self.ready_us = None;
            let why = "was armed by someone else";
            return Some(self.lose(context.t_us, context.clock, vehicle, LostAction::AwaitRecovery, why));
        }
        self.switched_off |= std::mem::replace(&mut self.reboots, vehicle.reboots()) != vehicle.reboots();
        self.needs_battery &= !self.battery.rest(vehicle.battery_percent(), self.switched_off);
        let start_s = context.clock.now_s + vehicle.guided_response().start_ahead_s;
        if context.job == Job::Out {
            return self.wait_for_crew(context, vehicle);
        } else if !self.is_on_its_pad(context.site, vehicle) {
            return Some(self.ground(context, vehicle, format!("was moved; {BACK_TO_WORK}")));
        } else if self.switched_off {
            return Some(self.ground(context, vehicle, "was switched off".into()));
        } else if let Some(why) = Self::battery_obstacle(vehicle) {
            return Some(self.ground(context, vehicle, format!("{why}; fit a charged battery")));
        } else if self.leg.lift_s.is_some_and(|lift_s| lift_s < start_s) && context.going {
            if vehicle.is_fence_off() {
                return Some(self.ground(context, vehicle, FENCE_OFF.into()));
            }
            self.enter(context.t_us, StateData::Starting { asked: None });
        }
        None
    }

    /// Counts down until a drone that people have handled may start, unless the operator is to say when.
    fn wait_for_crew(&mut self, context: &StepContext, vehicle: &Vehicle) -> Option<DroneChange> {
        let (t_us, ready_us) = (context.t_us, self.ready_us?);
        if self.switched_off || !self.is_on_its_pad(context.site, vehicle) {
            (self.ready_us, self.note) = (None, Some(format!("was handled again; {BACK_TO_WORK}")));
        } else if is_silent(t_us, vehicle) || !vehicle.heartbeat()?.ready {
            // Somebody may be at its safety button.
            self.ready_us = Some(t_us);
        } else if context.readmits_unasked && elapsed_s(ready_us, t_us) >= Timeout::StandClear.s() {
            return Some(self.readmit());
        }
        None
    }

    pub(super) fn readmit(&mut self) -> DroneChange {
        (self.ready_us, self.note) = (None, None);
        DroneChange::Readmitted
    }

    /// Whether it has been switched off and on, and has not become a spare since.
    pub fn was_handled(&self) -> bool {
        self.switched_off || self.ready_us.is_some()
    }

    /// After a restart: it is to have another preflight, since people had handled it.
    pub fn mark_handled(&mut self) {
        self.switched_off = true;
    }

    fn is_on_its_pad(&self, site: &Site, vehicle: &Vehicle) -> bool {
        vehicle.position().is_some_and(|position| (position.at - self.pad).truncate().length() <= site.pad_reach_m())
    }

    /// Whether another preflight is to begin now. Only a reboot on its own pad shows that its crew means it to fly: a
    /// gauge that reads voltage recovers by itself, wherever the drone came down.
    pub fn take_recheck(&mut self, t_us: u64, site: &Site, vehicle: &Vehicle) -> bool {
        let due = self.switched_off
            && matches!(self.state, StateData::Parked)
            && !self.needs_battery
            && !is_silent(t_us, vehicle)
            && self.is_on_its_pad(site, vehicle);
        self.switched_off &= !due;
        due
    }

    /// Takes the `pad` where its preflight found it, and begins the wait for its crew to step away. `Err` is worded
    /// to follow "drone 3".
    pub fn pass_recheck(&mut self, t_us: u64, site: &Site, pad: Point3) -> Result<DroneChange, String> {
        if (pad - self.pad).truncate().length() > site.pad_reach_m() {
            return Err(format!("is not on its own pad; {BACK_TO_WORK}"));
        }
        (self.pad, self.leg, self.ready_us) = (pad, Leg::parked(pad), Some(t_us));
        self.note = Some("has passed preflight, and waits until everybody is clear of it".into());
        Ok(DroneChange::PassedPreflight)
    }

    pub fn set_note(&mut self, why: String) {
        self.note = Some(why);
    }

    pub(super) fn step_starting(
        &mut self,
        context: &StepContext,
        vehicle: &mut Vehicle,
        asked: Option<Intent>,
    ) -> Option<DroneChange> {
        let (t_us, starting_s) = (context.t_us, self.state_s(context.t_us));
        let mut next = None;
        match (asked, vehicle.command_status().clone()) {
            _ if self.leg.lift_s.is_none() => return Some(self.land(context, vehicle)),
            _ if is_armed(vehicle) && is_in_mode(vehicle, Mode::Guided) => {
                self.enter(t_us, StateData::Lifting { tracking: Default::default(), stuck_s: 0.0 });
            }
            (Some(_), CommandStatus::Failed(why)) => {
                return Some(self.ground(context, vehicle, format!("did not start: {why}")));
            }
            (None | Some(Intent::Guided), _) if !context.going => {
                vehicle.cancel();
                self.enter(t_us, StateData::Parked);
            }
            // An Arm command is not repeated in an operator's hold, but the last one may still arrive.
            (Some(Intent::Arm), CommandStatus::Pending) if context.held_by_operator => {
                vehicle.cancel();
                self.since_us = t_us;
            }
            (Some(Intent::Arm), CommandStatus::Idle) if starting_s > Timeout::ArmInTransit.s() => {
                self.enter(t_us, StateData::Parked)
            }
            _ if starting_s > Timeout::Start.s() => return Some(self.ground(context, vehicle, "did not start".into())),
            (None, _) if starting_s >= vehicle.guided_response().stream_first_s => next = Some(Intent::Guided),
            (Some(Intent::Guided), CommandStatus::Done) if context.may_arm && !is_silent(t_us, vehicle) => {
                next = Some(Intent::Arm);
            }
            _ => {}
        }
        if let Some(intent) = next {
            self.state = StateData::Starting { asked: next };
            vehicle.want(t_us, intent);
        }
        None
    }

    /// Takes a drone that has not left the ground out of the search.
    pub(super) fn ground(&mut self, context: &StepContext, vehicle: &mut Vehicle, why: String) -> DroneChange {
        let had_started = !matches!(self.state, StateData::Parked);
        if had_started {
            self.land(context, vehicle);
        }
        (self.leg.lift_s, self.note) = (None, Some(why.clone()));
        DroneChange::Grounded { why, was_wanted: had_started || context.job != Job::Spare }
    }

    pub(super) fn land(&mut self, context: &StepContext, vehicle: &mut Vehicle) -> DroneChange {
        let mut anchor = self.reference(context.clock) + self.pad_offset.offset();
        if vehicle.on_ground() {
            anchor.z = self.pad.z - context.site.margins.lift_m;
        }
        self.leg.lift_s = None;
        self.enter(context.t_us, StateData::Landing { anchor, asked: false });
        vehicle.cancel();
        DroneChange::Landing
    }

    pub(super) fn step_landing(
        &mut self,
        context: &StepContext,
        vehicle: &mut Vehicle,
        anchor: Point3,
        asked: bool,
    ) -> Option<DroneChange> {
        let (t_us, landing_m, landing_s) = (context.t_us, context.site.margins.landing_m, self.state_s(context.t_us));
        if !is_armed(vehicle) {
            return (landing_s >= Timeout::ArmInTransit.s()).then(|| self.park(t_us, vehicle, false));
        }
        // The setpoints sink too, in case the Land command never arrives.
        let sink_mps = (landing_m / 2.0).min(0.7);
        let z = (anchor.z - sink_mps * landing_s).max(self.pad.z - 2.0 * landing_m);
        let mode = vehicle.heartbeat().map(|beat| beat.mode);
        if mode != Some(Mode::Land) {
            vehicle.send_setpoint(t_us, Motion { velocity: Point3::NEG_Z * sink_mps, ..hover(anchor.with_z(z)) });
        }
        if matches!(mode, Some(Mode::Pilot | Mode::Other | Mode::Return)) || landing_s > Timeout::Landing.s() {
            let why = vehicle.hands_off(t_us).map_or("does not land", HandsOff::why);
            return Some(self.lose(t_us, context.clock, vehicle, LostAction::SendHome, why));
        }
        let never_flew = anchor.z < self.pad.z;
        if vehicle.on_ground() && (never_flew || landing_s > Timeout::Disarm.s()) {
            vehicle.want(t_us, Intent::Disarm);
        } else if !asked {
            vehicle.want(t_us, Intent::Land);
        }
        self.state = StateData::Landing { anchor, asked: true };
        None
    }

    pub(super) fn park(&mut self, t_us: u64, vehicle: &mut Vehicle, was_lost: bool) -> DroneChange {
        // Whoever brought a lost drone down may be standing over it.
        self.needs_battery |= was_lost;
        (self.extra_error, self.had_second_chance) = (None, false);
        self.enter(t_us, StateData::Parked);
        (self.leg, self.reboots, self.switched_off) = (Leg::parked(self.pad), vehicle.reboots(), false);
        vehicle.cancel();
        DroneChange::Parked { was_lost, fit: !self.needs_battery }
    }
}
