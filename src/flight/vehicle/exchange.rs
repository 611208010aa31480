//! A [`Vehicle`]'s frames: what it makes of each that comes, and what it has to send.

use ugs_judge::observe::Fix;
use ugs_protocol::wire::{self, Message, Outgoing, Priority, mav};

use super::take_off::TakeOff;
use super::{Intent, Mode, PAD_RADIUS_M, Progress, SECOND, Setup, Vehicle, command};

/// The share of a parked drone's height drift that each report takes out.
const DRIFT_GAIN: f64 = 0.2;

impl Vehicle {
    /// A frame from any component of this drone.
    pub fn receive(&mut self, t_us: u64, frame: &wire::Frame) {
        if !frame.is_from_autopilot() {
            self.telemetry.hear(t_us, frame, self.frame);
            return;
        }
        let step_m = self.telemetry.positioning.step.z;
        if let Some(streams) = &mut self.streams {
            streams.count(t_us, frame.message_id, frame.bytes.len());
        }
        let (beat, reboots, fixes) = (self.telemetry.heartbeat, self.telemetry.reboots, self.telemetry.fixes);
        let before = self.telemetry.fix;
        self.telemetry.hear(t_us, frame, self.frame);
        self.feel_air(t_us, frame, before);
        let Some(message) = &frame.message else { return };
        self.commander.receive(t_us, message, beat, &self.telemetry);
        self.take_off.receive(message);
        let autopilot = self.autopilot();
        if let Some(fence) = &mut self.fence {
            fence.receive(message, autopilot);
        }
        if let Some(rally) = &mut self.rally {
            rally.receive(message);
        }
        if let Message::PARAM_VALUE(data) = message {
            self.parameters.receive(data, autopilot);
        }
        if self.telemetry.reboots != reboots {
            self.restart(t_us);
        } else if self.telemetry.fixes != fixes {
            self.follow_drift();
            // The drone has not moved, so it is not told to: its heights are tied anew.
            self.setup.iter_mut().for_each(|setup| setup.pad.amsl_m += self.telemetry.positioning.step.z - step_m);
        }
    }

    pub fn poll(&mut self, t_us: u64, out: &mut Vec<Outgoing>) {
        let system = self.id;
        let mut send = |priority, message| out.push(Outgoing { system, message, priority });
        if let Some((priority, message)) = self.guide(t_us) {
            send(priority, message);
        }
        if let Some((intent, command)) = self.commander.poll(t_us, system, &self.telemetry) {
            send(if intent == Intent::Hold { Priority::Hold } else { Priority::Command }, command);
        }
        if self.telemetry.heartbeat.is_none() {
            return;
        }
        if let Some(rates) = self.rates() {
            self.payload.poll(t_us, system, rates, &self.telemetry, |message| send(Priority::Command, message));
        }
        let stream = self.streams.as_mut().and_then(|streams| streams.poll(t_us, system));
        let fence = self.fence.as_mut().and_then(|fence| fence.poll(t_us, system));
        let rally = self.rally.as_mut().and_then(|rally| rally.poll(t_us, system));
        for message in [stream, rally, fence, self.enquiry(t_us)].into_iter().flatten() {
            send(Priority::Bulk, message);
        }
        self.parameters.poll(t_us, system, self.autopilot(), |message| send(Priority::Bulk, message));
    }

    /// `before` is the position that it had reported before this frame.
    fn feel_air(&mut self, t_us: u64, frame: &wire::Frame, before: Option<Fix>) {
        let Some((before, fix)) = before.zip(self.telemetry.fix) else { return };
        if fix.boot_ms > before.boot_ms {
            self.acceleration =
                (fix.velocity - before.velocity).truncate() * 1e3 / f64::from(fix.boot_ms - before.boot_ms);
        }
        let flies = self.telemetry.on_ground == Some(false) && self.position_doubt(t_us).is_none();
        if matches!(frame.message, Some(Message::ATTITUDE(_))) && flies && t_us < fix.t_us + SECOND {
            self.air.learn(t_us, self.telemetry.lean_mps2, fix.velocity.truncate(), self.acceleration);
        }
    }

    /// A setpoint, or what stands in for one on the ground.
    fn guide(&mut self, t_us: u64) -> Option<(Priority, Message)> {
        let setup = self.setup?;
        let guided = self.heartbeat().is_some_and(|beat| beat.armed && beat.mode == Mode::Guided);
        if !guided {
            self.take_off = TakeOff::default();
        }
        if !setup.autopilot.facts().takes_off_by_command || self.telemetry.on_ground == Some(false) {
            return self.guidance.poll(t_us, self.id, self.frame, setup, &self.telemetry);
        }
        let reference = self.guidance.take(t_us).filter(|_| guided && self.hands_off(t_us).is_none())?;
        Some((Priority::Command, self.take_off.poll(t_us, self.id, reference, setup.pad, self.indoor)?))
    }

    fn enquiry(&mut self, t_us: u64) -> Option<Message> {
        use mavlink::MessageData;
        let (left, next_us) = self.enquiries;
        let message_id = match (self.telemetry.firmware, self.telemetry.home) {
            _ if left == 0 || t_us < next_us => return None,
            (None, _) => mav::AUTOPILOT_VERSION_DATA::ID,
            (_, None) => mav::HOME_POSITION_DATA::ID,
            _ => return None,
        };
        self.enquiries = (left - 1, t_us + SECOND);
        Some(command::command(self.id, mav::MavCmd::MAV_CMD_REQUEST_MESSAGE, [message_id as f32, 0.0, 0.0]))
    }

    fn restart(&mut self, t_us: u64) {
        if *self.progress() == Progress::Pending {
            self.commander.end(Progress::Failed("it rebooted".into()));
        }
        if let Some(rates) = self.rates() {
            self.request_streams(t_us, rates);
        }
    }

    /// A spare's barometer drifts by metres while it waits, so heights are tied to the pad until it arms.
    fn follow_drift(&mut self) {
        let parked = self.on_ground() && self.telemetry.heartbeat.is_some_and(|beat| !beat.armed);
        if let (Some(Setup { pad, .. }), Some(fix)) = (&mut self.setup, self.telemetry.fix)
            && parked
            && fix.velocity.length() < 0.5
            && fix.at.distance(pad.at.truncate()) < PAD_RADIUS_M
        {
            pad.amsl_m += DRIFT_GAIN * (fix.amsl_m - pad.amsl_m);
        }
    }
}
