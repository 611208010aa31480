//! Takes each drone from one [`Stance`] to the next: start, lift, fly and land.

use super::drone::{Job, SETTLED_STRAIN, Stance, hover, is_armed, is_plain, is_silent};
use super::hold::Trouble;
use super::{EventKind, Supervisor};
use crate::geometry::Point3;
use crate::plan::{Motion, Trajectory};
use crate::vehicle::{Fleet, HandsOff, Intent, Mode, Progress, Vehicle};

const START_LIMIT_S: f64 = 45.0;
const LIFT_LIMIT_S: f64 = 8.0;
/// An Arm command may still be on its way for this long.
const IN_TRANSIT_S: f64 = 2.5;
const DISARM_AFTER_S: f64 = 15.0;
const LANDING_LIMIT_S: f64 = 60.0;
/// How long the fleet waits for a drone in trouble before it makes do without.
const PATIENCE_S: f64 = 15.0;
const ASTRAY_PATIENCE_S: f64 = 45.0;
const HASTY_PATIENCE_S: f64 = 8.0;
/// A drone that is off its post by less than this strain, or for less than this long, has only swerved.
const FAR_STRAIN: f64 = 2.0;
const SWERVE_S: f64 = 0.5;

impl Supervisor {
    pub(super) fn tend_all(&mut self, dt_s: f64, fleet: &mut Fleet) {
        // At launch they arm together, since one that waits for long disarms again.
        let mut starting = self.drones.iter().zip(fleet.iter()).filter(|(drone, _)| drone.stance == Stance::Starting);
        let all_ready = !self.launching || starting.all(|(_, vehicle)| is_plain(vehicle, Mode::Offboard));
        for (index, vehicle) in fleet.iter_mut().enumerate() {
            let drone = &mut self.drones[index];
            drone.count_reports(self.t_us, vehicle);
            if is_armed(vehicle) {
                drone.gauge.fly(dt_s, vehicle.battery_percent());
            }
            match drone.stance {
                Stance::Parked => self.tend_parked(index, vehicle),
                Stance::Starting => self.tend_starting(index, vehicle, all_ready),
                Stance::Lifting | Stance::Flying => self.tend_guided(index, dt_s, vehicle),
                Stance::Landing => self.tend_landing(index, vehicle),
                Stance::Lost | Stance::Dismissed => self.tend_lost(index, dt_s, vehicle),
            }
        }
        self.finish_restart();
    }

    pub(super) fn send_setpoints(&self, fleet: &mut Fleet) {
        for (drone, vehicle) in self.drones.iter().zip(fleet.iter_mut()) {
            if drone.is_guided() || drone.stance == Stance::Starting {
                drone.send_setpoint(self.t_us, vehicle, &self.clock, &self.site.margins, self.pacing.hold.is_some());
            }
        }
    }

    fn tend_parked(&mut self, index: usize, vehicle: &mut Vehicle) {
        if is_armed(vehicle) {
            return self.lose(index, vehicle, Stance::Dismissed, "was armed by someone else".into());
        }
        let (t_us, drone) = (self.t_us, &mut self.drones[index]);
        let rebooted = std::mem::replace(&mut drone.reboots, vehicle.reboots()) != vehicle.reboots();
        drone.gauge.rest(vehicle.battery_percent(), rebooted);
        let fresh = std::mem::take(&mut drone.gauge.fresh);
        let apart_m = vehicle.position().map_or(0.0, |position| (position.at - drone.pad).truncate().length());
        let moved = apart_m > self.site.mission.flight.tolerance_m.max(self.site.mission.flight.separation_m / 2.0);
        drone.needs_battery &= !fresh;
        if drone.job == Job::Out {
            drone.needs_preflight |= fresh || (rebooted && !drone.needs_battery);
        } else if fresh || rebooted || moved {
            drone.needs_preflight = true;
            self.ground(index, vehicle, if moved { "was moved" } else { "was switched off" }.into());
        } else if drone.lift_s.is_some_and(|lift_s| lift_s < self.clock.now_s + vehicle.behaviour().start_ahead_s)
            && self.is_going()
        {
            self.drones[index].set_stance(t_us, Stance::Starting);
        }
    }

    fn is_going(&self) -> bool {
        self.pacing.hold.is_none() && self.pacing.asked.is_none() && !self.pacing.undecided
    }

    fn tend_starting(&mut self, index: usize, vehicle: &mut Vehicle, all_ready: bool) {
        let (t_us, going) = (self.t_us, self.is_going());
        let drone = &mut self.drones[index];
        match (drone.asked, vehicle.progress().clone()) {
            _ if drone.lift_s.is_none() => self.land(index, vehicle),
            _ if is_armed(vehicle) && is_plain(vehicle, Mode::Offboard) => drone.set_stance(t_us, Stance::Lifting),
            (Some(_), Progress::Failed(why)) => self.ground(index, vehicle, format!("did not start: {why}")),
            (None | Some(Intent::Offboard), _) if !going => {
                vehicle.cancel();
                drone.set_stance(t_us, Stance::Parked);
            }
            // An Arm command is not repeated in an operator's hold, but the last one may still arrive.
            (Some(Intent::Arm), Progress::Pending) if self.pacing.asked.is_some() => {
                vehicle.cancel();
                drone.stance_since_us = t_us;
            }
            (Some(Intent::Arm), Progress::Idle) if drone.stance_s(t_us) > IN_TRANSIT_S => {
                drone.set_stance(t_us, Stance::Parked);
            }
            _ if drone.stance_s(t_us) > START_LIMIT_S => self.ground(index, vehicle, "did not start".into()),
            (None, _) if drone.stance_s(t_us) >= vehicle.behaviour().stream_first_s => {
                drone.ask(t_us, vehicle, Intent::Offboard)
            }
            (Some(Intent::Offboard), Progress::Done) if all_ready && !is_silent(t_us, vehicle) => {
                drone.ask(t_us, vehicle, Intent::Arm);
            }
            _ => {}
        }
    }

    fn tend_guided(&mut self, index: usize, dt_s: f64, vehicle: &mut Vehicle) {
        let (t_us, margins, on_a_line) = (self.t_us, self.site.margins, self.is_on_a_line(&self.drones[index]));
        let drone = &mut self.drones[index];
        drone.watch(t_us, vehicle, &self.clock, &margins, on_a_line);
        let following = drone.trouble.is_none() && self.pacing.hold.is_none();
        let velocity = drone.leg.at(self.clock.now_s).velocity.truncate() * self.clock.rate;
        drone.drag.learn(dt_s, vehicle.behaviour(), velocity, following.then_some(drone.error.truncate()));
        vehicle.set_drag(drone.drag.per_s);
        let lifting = drone.stance == Stance::Lifting;
        let height_m = vehicle.position().map_or(0.0, |position| position.at.z - drone.pad.z);
        let asked_m = drone.leg.position(self.clock.now_s).z - drone.pad.z;
        if lifting && asked_m > margins.lift_m / 2.0 && self.pacing.hold.is_none() {
            drone.stuck_s += dt_s;
        }
        let leaves = vehicle.heartbeat().is_some_and(|beat| !matches!(beat.mode, Mode::Offboard | Mode::Hold));
        let taken = vehicle.hands_off(t_us).filter(|why| leaves || *why == HandsOff::Pilot);
        if !is_armed(vehicle) && lifting && vehicle.on_ground() && drone.stuck_s < LIFT_LIMIT_S / 2.0 {
            drone.set_stance(t_us, Stance::Parked);
        } else if !is_armed(vehicle) && !lifting {
            self.lose(index, vehicle, Stance::Lost, "has stopped its motors".into());
        } else if let Some(why) = taken {
            self.lose(index, vehicle, Stance::Lost, why.why().into());
        } else if let Some((trouble, since_us)) = drone.trouble {
            if trouble == Trouble::Astray && self.since_s(since_us) > SWERVE_S && self.is_cut_off(index) {
                self.lose(index, vehicle, Stance::Lost, "has another drone between it and its post".into());
            } else if self.since_s(since_us) > self.patience_with(trouble)
                || self.pacing.waited_s > self.longest_wait_s()
            {
                let stance = if trouble == Trouble::Astray { Stance::Dismissed } else { Stance::Lost };
                self.lose(index, vehicle, stance, trouble.to_string());
            }
        } else if drone.down_s.is_some_and(|down_s| self.clock.now_s >= down_s) {
            self.land(index, vehicle);
        } else if lifting && height_m > margins.lift_m / 2.0 && !vehicle.on_ground() {
            drone.stuck_s = 0.0;
            let settled = margins.strain(drone.error, false) < SETTLED_STRAIN;
            if settled || height_m > 2.0 * margins.landing_m || drone.stance_s(t_us) > START_LIMIT_S {
                drone.set_stance(t_us, Stance::Flying);
            }
        } else if drone.stuck_s > LIFT_LIMIT_S || !is_armed(vehicle) {
            self.ground(index, vehicle, "did not lift off".into());
        }
    }

    /// Whether the straight way back to its reference is too near another drone's. It then needs a route.
    fn is_cut_off(&self, index: usize) -> bool {
        let drone = &self.drones[index];
        let steps = (4.0 * drone.error.length() / self.site.mission.flight.separation_m).ceil().min(100.0);
        let on_the_way = |step| drone.leg.position(self.clock.now_s) + drone.error * (f64::from(step) / steps);
        drone.strain > FAR_STRAIN && (1..=steps as u8).any(|step| self.is_crowded(index, on_the_way(step)))
    }

    /// Trouble that comes and goes, with no headway in between, is borne for no longer than a hold may last.
    fn longest_wait_s(&self) -> f64 {
        let flapping = !self.pacing.undecided;
        if flapping { self.site.mission.recovery.hold_limit_s } else { f64::INFINITY }
    }

    fn patience_with(&self, trouble: Trouble) -> f64 {
        let limit_s = self.site.mission.recovery.hold_limit_s;
        let replaceable = self.story.homeward || self.drones.iter().any(|drone| drone.job == Job::Spare);
        limit_s.min(match trouble {
            _ if self.least_slack_s() < 0.0 => HASTY_PATIENCE_S,
            Trouble::Astray if replaceable => ASTRAY_PATIENCE_S,
            Trouble::Astray => limit_s,
            _ => PATIENCE_S,
        })
    }

    /// Takes a drone that has not left the ground out of the search.
    fn ground(&mut self, index: usize, vehicle: &mut Vehicle, why: String) {
        if self.drones[index].stance != Stance::Parked {
            self.land(index, vehicle);
        }
        let drone = &mut self.drones[index];
        let (id, was_wanted) = (drone.id, drone.job != Job::Spare);
        (drone.job, drone.lift_s, drone.note) = (Job::Out, None, Some(why.clone()));
        self.pacing.note_change();
        if was_wanted && self.launching {
            self.abort(Some(id), format!("drone {id} {why}"));
        } else if was_wanted {
            self.tell(EventKind::Lost, Some(id), format!("drone {id} {why}"));
            self.reconsider();
        }
    }

    fn land(&mut self, index: usize, vehicle: &mut Vehicle) {
        let drone = &mut self.drones[index];
        drone.anchor = if drone.is_guided() { drone.leg.position(self.clock.now_s) } else { drone.pad };
        if vehicle.on_ground() {
            drone.anchor.z = drone.pad.z - self.site.margins.lift_m;
        }
        (drone.job, drone.lift_s) = (Job::Home, None);
        drone.set_stance(self.t_us, Stance::Landing);
        vehicle.cancel();
        self.pacing.note_change();
    }

    fn tend_landing(&mut self, index: usize, vehicle: &mut Vehicle) {
        let (t_us, margins, drone) = (self.t_us, self.site.margins, &mut self.drones[index]);
        let landing_s = drone.stance_s(t_us);
        if !is_armed(vehicle) {
            if landing_s >= IN_TRANSIT_S {
                self.park(index, vehicle);
            }
            return;
        }
        // The targets sink too, in case the Land command never arrives.
        let sink_mps = (margins.landing_m / 2.0).min(0.7);
        let z = (drone.anchor.z - sink_mps * landing_s).max(drone.pad.z - 2.0 * margins.landing_m);
        let mode = vehicle.heartbeat().map(|beat| beat.mode);
        if mode != Some(Mode::Land) {
            let velocity = Point3::NEG_Z * sink_mps;
            vehicle.send_setpoint(t_us, Motion { velocity, ..hover(drone.anchor.with_z(z)) });
        }
        let never_flew = drone.anchor.z < drone.pad.z;
        if matches!(mode, Some(Mode::Pilot | Mode::Other | Mode::Return)) || landing_s > LANDING_LIMIT_S {
            let why = vehicle.hands_off(t_us).map_or("does not land", HandsOff::why);
            self.lose(index, vehicle, Stance::Dismissed, why.into());
        } else if vehicle.on_ground() && (never_flew || landing_s > DISARM_AFTER_S) {
            drone.ask(t_us, vehicle, Intent::Disarm);
        } else if drone.asked.is_none() {
            drone.ask(t_us, vehicle, Intent::Land);
        }
    }

    pub(super) fn park(&mut self, index: usize, vehicle: &mut Vehicle) {
        let drone = &mut self.drones[index];
        let (id, was_lost) = (drone.id, drone.is_lost() && !drone.may_be_parked);
        // Whoever brought a lost drone down may be standing over it.
        drone.needs_battery |= was_lost;
        drone.note.take_if(|_| drone.may_be_parked);
        drone.job = if drone.needs_battery || drone.job == Job::Out { Job::Out } else { Job::Spare };
        drone.set_stance(self.t_us, Stance::Parked);
        (drone.leg, drone.lift_s, drone.reboots) = (Trajectory::still(drone.pad), None, vehicle.reboots());
        vehicle.cancel();
        self.pacing.note_change();
        let place = if was_lost { "is down" } else { "is on its pad" };
        self.tell(EventKind::Landed, Some(id), format!("drone {id} {place}"));
    }
}
