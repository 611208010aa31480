//! A pilot's own ground station, which pauses a [`Drone`] and sends it elsewhere, or arms it and takes off.
//!
//! ArduPilot pauses in Brake, and flies a go-to or a take-off in Guided, where any setpoint cancels it. It answers only
//! on the pilot's link. PX4 does both in Hold, and acknowledges on every link that has the same ground station id.

use ugs_base::geometry::Point3;
use ugs_protocol::wire::Message;
use ugs_protocol::wire::mav::{self, MavCmd, MavResult};

use super::Drone;
use super::failsafe::FlightMode;
use super::navigator::{Manoeuvre, Navigator};

/// The time from the pause until the go-to.
const PAUSE_S: f64 = 5.0;
/// The time that a pilot takes to notice that the drone was overruled, and to try again.
const NOTICE_S: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub struct PilotStation {
    to: Point3,
    next: PilotAction,
    /// The first time may be a command that was already on its way, or a pause that no heartbeat got to show.
    was_overruled: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum PilotAction {
    /// Pauses the drone at this time, or takes off if it is on the ground.
    Start(f64),
    GoTo(f64),
    Watch,
    /// The pilot has done, and the drone hovers until somebody commands it.
    HandBack,
}

impl Drone {
    /// A drone that is on the ground, or that a pilot or a failsafe is flying already, is left alone.
    pub fn let_pilot_go_to(&mut self, to: Point3) {
        let is_flown = self.pilot_flying || self.firmware.failsafes.action().is_some();
        if self.firmware.armed && !self.airframe.landed && !is_flown {
            self.pilot_station = Some(PilotStation { to, next: PilotAction::Start(self.now_s), was_overruled: false });
        }
    }

    /// A drone that is armed already, or would refuse, is left alone.
    pub fn let_pilot_take_off(&mut self, height_m: f64) {
        if self.firmware.armed || self.landed_by_pilot {
            return;
        }
        let mode = self.firmware.intended;
        self.firmware.intended = if self.is_ardupilot() { FlightMode::Offboard } else { FlightMode::Hold };
        if !self.can_arm() {
            self.firmware.intended = mode;
            return;
        }
        let to = self.estimate() + Point3::Z * height_m;
        self.pilot_station = Some(PilotStation { to, next: PilotAction::Start(self.now_s), was_overruled: false });
        self.arm();
    }

    /// Whether a pilot is flying it now, by the sticks or from a station.
    pub fn is_piloted(&self) -> bool {
        self.pilot_flying
    }

    pub(super) fn step_pilot_station(&mut self) {
        self.pilot_station.take_if(|_| !self.firmware.armed);
        let Some(mut station) = self.pilot_station else { return };
        self.pilot_flying = self.faults.pilot_station && station.next != PilotAction::HandBack;
        station.next = match station.next {
            _ if !self.pilot_flying => PilotAction::HandBack,
            PilotAction::Start(at_s) if self.now_s >= at_s && self.airframe.landed => {
                self.firmware.takeoff_z = Some(station.to.z);
                self.select_for_pilot(if self.is_ardupilot() { FlightMode::Offboard } else { FlightMode::Takeoff });
                let here = self.estimate();
                self.firmware.guided.take_off(here, station.to.z);
                PilotAction::Watch
            }
            PilotAction::Start(at_s) if self.now_s >= at_s => {
                self.select_for_pilot(FlightMode::Hold);
                self.acknowledge_reposition();
                PilotAction::GoTo(self.now_s + PAUSE_S)
            }
            PilotAction::GoTo(at_s) if self.now_s >= at_s => {
                self.go_to(if self.is_allowed_at(station.to) { station.to } else { self.estimate() });
                PilotAction::Watch
            }
            next => next,
        };
        self.pilot_station = Some(station);
    }

    /// Notes that the drone obeys our ground station. Returns whether a pilot's station had it.
    pub(super) fn overrule_pilot_station(&mut self, by: &str) -> bool {
        self.pilot_station.take_if(|station| station.next == PilotAction::HandBack);
        let Some(station) = &mut self.pilot_station else { return false };
        if !matches!(station.next, PilotAction::Start(_)) {
            station.next = PilotAction::Start(self.now_s + NOTICE_S);
            if std::mem::replace(&mut station.was_overruled, true) {
                self.violate(format!("was sent {by}, which overruled its pilot's station again"));
            }
        }
        true
    }

    fn go_to(&mut self, to: Point3) {
        if self.is_ardupilot() {
            self.select_for_pilot(FlightMode::Offboard);
            self.firmware.guided.aim(to, Point3::ZERO);
        } else {
            let flight = Manoeuvre::Fly { to, speed_mps: self.settings.cruise_mps };
            self.firmware.navigator = Navigator::new(self.estimate(), self.airframe.velocity, [flight]);
            self.acknowledge_reposition();
        }
    }

    fn select_for_pilot(&mut self, mode: FlightMode) {
        self.firmware.failsafes.dismiss(self.now_s);
        self.firmware.intended = mode;
        self.begin(mode);
    }

    fn acknowledge_reposition(&mut self) {
        if !self.is_ardupilot() {
            let (command, result) = (MavCmd::MAV_CMD_DO_REPOSITION, MavResult::MAV_RESULT_ACCEPTED);
            self.send(Message::COMMAND_ACK(mav::COMMAND_ACK_DATA { command, result, ..Default::default() }));
        }
    }
}
