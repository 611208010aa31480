//! [`CommandSender`] sends arming and mode commands. It repeats the command for one [`Intent`] until a heartbeat shows
//! the result, and works out when a drone must be left alone ([`HandsOff`]).
//!
//! Any mode command cancels a failsafe and overrules a pilot. So a drone in the air is sent one only straight after a
//! heartbeat that shows neither, which also limits retries to the heartbeat's rate.

use ugs_judge::observe::{Heartbeat, SECOND, Telemetry};
use ugs_protocol::autopilot::{Failsafes, Mode};
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{COMMAND_ACK_DATA, COMMAND_LONG_DATA, MavCmd, MavMessage, MavResult};

use super::authority::{Authority, OwnCommand};
use super::battery::BatteryMonitor;

/// How old a heartbeat may be for a mode command to follow it.
const FRESH_HEARTBEAT_US: u64 = SECOND / 4;
/// A drone whose heartbeats stop for this long may be doing anything.
const HEARTBEAT_TIMEOUT_US: u64 = 7 * SECOND / 2;
/// Under a heartbeat's period, so that each heartbeat can be followed by one retry.
const COMMAND_RETRY_US: u64 = 7 * SECOND / 10;
/// An intent that is not met within this time has failed.
const COMMAND_TIMEOUT_US: u64 = 20 * SECOND;
/// A drone explains a refusal in texts sent just before or after it.
const EXPLANATION_US: u64 = 3 * SECOND / 2;
/// A refusal may have a passing cause, so an intent fails only after this many.
const MAX_REFUSALS: u32 = 3;
/// A battery report may be seconds old, so the charge may be this much lower by now.
const STALE_PERCENT: f64 = 1.0;

/// The arming state or flight mode that the ground station wants a drone to be in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Arm,
    /// Sent only while the drone says that it is on the ground.
    Disarm,
    /// Needs setpoints to be flowing.
    Guided,
    Hold,
    Land,
    Return,
}

/// The reason why no mode command may be sent to a drone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HandsOff {
    Unheard,
    Silent,
    Returning,
    Landing,
    Pilot,
    Failsafe,
}

/// How an [`Intent`] has fared.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum CommandStatus {
    #[default]
    Idle,
    Pending,
    Done,
    /// The reason may quote the drone, so it is untrusted text.
    Failed(String),
}

#[derive(Debug, Clone, Copy)]
struct PendingCommand {
    intent: Intent,
    since_us: u64,
    sent_us: Option<u64>,
    refusals: u32,
    refused_us: u64,
}

#[derive(Debug, Clone, Default)]
pub struct CommandSender {
    pub failsafes: Failsafes,
    pub authority: Authority,
    pending: Option<PendingCommand>,
    status: CommandStatus,
    /// Heartbeats before this time may not show the last command yet.
    settled_us: u64,
    /// It announced a failsafe that no heartbeat has shown yet.
    failsafe_announced: bool,
}

impl HandsOff {
    /// The reason in words that follow the drone's name in a sentence.
    pub fn why(self) -> &'static str {
        match self {
            Self::Unheard => "has sent no heartbeat",
            Self::Silent => "is silent",
            Self::Returning => "is returning",
            Self::Landing => "is landing",
            Self::Pilot => "is in a pilot's hands",
            Self::Failsafe => "is in a failsafe",
        }
    }
}

impl Intent {
    fn mode(self) -> Option<Mode> {
        match self {
            Self::Arm | Self::Disarm => None,
            Self::Guided => Some(Mode::Guided),
            Self::Hold => Some(Mode::Hold),
            Self::Land => Some(Mode::Land),
            Self::Return => Some(Mode::Return),
        }
    }

    fn command(self) -> MavCmd {
        if self.mode().is_some() { MavCmd::MAV_CMD_DO_SET_MODE } else { MavCmd::MAV_CMD_COMPONENT_ARM_DISARM }
    }

    fn is_met(self, beat: Heartbeat) -> bool {
        match self {
            Self::Arm => beat.armed,
            Self::Disarm => !beat.armed,
            Self::Land | Self::Return => !beat.armed || Some(beat.mode) == self.mode(),
            Self::Guided | Self::Hold => Some(beat.mode) == self.mode() && !beat.failsafe,
        }
    }
}

impl CommandSender {
    pub fn want(&mut self, t_us: u64, intent: Intent) {
        if self.pending.is_none_or(|pending| pending.intent != intent) {
            self.pending = Some(PendingCommand { intent, since_us: t_us, sent_us: None, refusals: 0, refused_us: 0 });
            self.status = CommandStatus::Pending;
        }
    }

    pub fn end(&mut self, status: CommandStatus) {
        (self.pending, self.status) = (None, status);
    }

    pub fn status(&self) -> &CommandStatus {
        &self.status
    }

    /// `before` is the heartbeat that came before this message.
    pub fn receive(&mut self, t_us: u64, message: &MavMessage, before: Option<Heartbeat>, telemetry: &Telemetry) {
        self.authority.receive(message, before, telemetry, &self.failsafes);
        match message {
            MavMessage::HEARTBEAT(_) => self.failsafe_announced = false,
            MavMessage::COMMAND_ACK(ack) => self.acknowledged(t_us, ack),
            MavMessage::STATUSTEXT(data) => {
                self.failsafe_announced |=
                    telemetry.autopilot().is_some_and(|autopilot| autopilot.announces_failsafe(&data.text[..]));
            }
            _ => {}
        }
    }

    /// Why the drone may get no mode command now.
    pub fn hands_off(&self, t_us: u64, telemetry: &Telemetry) -> Option<HandsOff> {
        let Some(beat) = telemetry.heartbeat else { return Some(HandsOff::Unheard) };
        match beat.mode {
            _ if t_us.saturating_sub(beat.t_us) > HEARTBEAT_TIMEOUT_US => Some(HandsOff::Silent),
            _ if !beat.armed => None,
            // By the time a command arrived, the heartbeat that allowed it would be too old.
            _ if telemetry.round_trip.is_too_long() => Some(HandsOff::Silent),
            Mode::Return => Some(HandsOff::Returning),
            Mode::Land => Some(HandsOff::Landing),
            _ if self.authority.is_taken() => Some(HandsOff::Pilot),
            _ if beat.failsafe || self.failsafe_announced => Some(HandsOff::Failsafe),
            _ => None,
        }
    }

    pub fn poll(
        &mut self,
        t_us: u64,
        id: u8,
        telemetry: &Telemetry,
        battery: &BatteryMonitor,
    ) -> Option<(Intent, MavMessage)> {
        let mut pending = self.pending?;
        let intent = pending.intent;
        let beat = telemetry.heartbeat;
        let since_us = if pending.sent_us.is_some() { pending.since_us } else { self.settled_us };
        let current = |beat: Heartbeat| beat.t_us >= since_us && t_us <= beat.t_us + HEARTBEAT_TIMEOUT_US;
        if beat.is_some_and(|beat| current(beat) && intent.is_met(beat)) {
            self.end(CommandStatus::Done);
            return None;
        }
        let obstacle = self.obstacle(t_us, intent, telemetry, battery);
        let lost_to_us = beat.is_some_and(|beat| {
            beat.armed && (self.authority.is_taken() || matches!(beat.mode, Mode::Return | Mode::Land))
        });
        let refused = pending.refusals >= MAX_REFUSALS;
        if (lost_to_us && intent.mode().is_some() && !beat.is_some_and(|beat| intent.is_met(beat)))
            || (refused && t_us >= pending.refused_us + EXPLANATION_US)
            || t_us >= pending.since_us + COMMAND_TIMEOUT_US
        {
            let cause = obstacle.unwrap_or(if pending.refusals > 0 { "refused" } else { "did not answer" });
            let said = telemetry.texts_since(pending.since_us.saturating_sub(2 * EXPLANATION_US)).join("; ");
            let said = if said.is_empty() { said } else { format!(", saying: {said}") };
            self.end(CommandStatus::Failed(format!("asked for {intent:?}, it {cause}{said}")));
            return None;
        }
        let beat = beat?;
        let autopilot = beat.autopilot?;
        let timely = !beat.armed || t_us.saturating_sub(beat.t_us) <= FRESH_HEARTBEAT_US;
        let retry_us = COMMAND_RETRY_US + (telemetry.round_trip.lag_s() * 1e6) as u64;
        let due = pending.sent_us.is_none_or(|sent_us| t_us >= sent_us + retry_us);
        if obstacle.is_some() || refused || !timely || !due {
            return None;
        }
        pending.sent_us = Some(t_us);
        (self.pending, self.settled_us) = (Some(pending), t_us + retry_us);
        if let Some(own) = intent.mode().map(OwnCommand::Mode).or((intent == Intent::Arm).then_some(OwnCommand::Arm)) {
            self.authority.expect(t_us, own);
        }
        let parameters = match intent.mode() {
            Some(mode) => autopilot.set_mode_parameters(mode).map(|[main, sub]| [1.0, main, sub])?,
            None => [f32::from(intent == Intent::Arm), 0.0, 0.0],
        };
        Some((intent, command(id, intent.command(), parameters)))
    }

    /// Why the command for `intent` may not be sent now.
    fn obstacle(
        &self,
        t_us: u64,
        intent: Intent,
        telemetry: &Telemetry,
        battery: &BatteryMonitor,
    ) -> Option<&'static str> {
        let armed = telemetry.heartbeat.is_some_and(|beat| beat.armed);
        let percent = battery.percent().unwrap_or(100.0);
        let located = telemetry.estimator.is_none_or(|estimator| estimator.sound);
        let hands_off = self.hands_off(t_us, telemetry).map(HandsOff::why);
        // A geofence's Hold lasts until a mode command. One that ends the flight is safe if nothing else is wrong.
        let stuck = telemetry.heartbeat.is_some_and(|beat| {
            beat.failsafe && beat.mode == Mode::Hold && t_us.saturating_sub(beat.t_us) <= HEARTBEAT_TIMEOUT_US
        }) && !self.authority.is_taken();
        match intent {
            Intent::Disarm if self.authority.is_taken() => hands_off,
            Intent::Disarm => (telemetry.on_ground != Some(true)).then_some("is not on the ground"),
            // Below the reserve, a failsafe's Hold may be the prelude to a battery's Return or landing.
            Intent::Land | Intent::Return if stuck && located && percent > self.failsafes.reserve_percent => None,
            Intent::Land => hands_off,
            _ if hands_off.is_some() || !armed => hands_off,
            _ if percent <= self.failsafes.critical_percent + STALE_PERCENT => Some("has a critical battery"),
            _ if battery.expects_failsafe() => Some("has a battery voltage at which its failsafe acts"),
            _ => (!located).then_some("has no position"),
        }
    }

    /// An acceptance proves nothing: a drone may send one before it has looked at a mode command.
    fn acknowledged(&mut self, t_us: u64, ack: &COMMAND_ACK_DATA) {
        let refusal = !matches!(ack.result, MavResult::MAV_RESULT_ACCEPTED | MavResult::MAV_RESULT_IN_PROGRESS);
        if let Some(pending) = &mut self.pending
            && refusal
            && ack.command == pending.intent.command()
            && pending.sent_us.is_some_and(|sent_us| sent_us > pending.refused_us || pending.refusals == 0)
        {
            pending.refusals += 1;
            pending.refused_us = t_us;
        }
    }
}

/// A COMMAND_LONG for the autopilot of drone `id`, with its first three parameters.
pub fn command(id: u8, command: MavCmd, [param1, param2, param3]: [f32; 3]) -> MavMessage {
    MavMessage::COMMAND_LONG(COMMAND_LONG_DATA {
        target_system: id,
        target_component: AUTOPILOT_COMPONENT,
        command,
        param1,
        param2,
        param3,
        ..Default::default()
    })
}
