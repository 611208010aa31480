//! [`Commander`]: pursues one [`Intent`] until a heartbeat shows it done, and knows when a drone must be left alone.
//!
//! Any mode command cancels a failsafe and overrules a pilot. So in the air one leaves only straight after a
//! heartbeat that allows it, which also paces the retries.

use ugs_judge::observe::{Heartbeat, Telemetry};
use ugs_protocol::autopilot::Failsafes;
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{COMMAND_ACK_DATA, COMMAND_LONG_DATA, MavCmd, MavMessage, MavResult};

use super::{Mode, SECOND};

/// How old a heartbeat may be for a mode command to follow it.
const FRESH_US: u64 = SECOND / 4;
/// A drone whose heartbeats stop for this long may be doing anything.
const SILENT_US: u64 = 7 * SECOND / 2;
const RETRY_US: u64 = 7 * SECOND / 10;
const PATIENCE_US: u64 = 20 * SECOND;
/// A drone explains a refusal in texts sent just before or after it.
const EXPLANATION_US: u64 = 3 * SECOND / 2;
const MAX_REFUSALS: u32 = 3;
/// A report of the battery may be seconds old.
const STALE_PERCENT: f64 = 1.0;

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

/// Why a drone may get no mode command.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HandsOff {
    Unheard,
    Silent,
    Returning,
    Landing,
    Pilot,
    Failsafe,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Progress {
    #[default]
    Idle,
    Pending,
    Done,
    /// May quote the drone, so it is not trusted.
    Failed(String),
}

#[derive(Debug, Clone, Copy)]
struct Pursuit {
    intent: Intent,
    since_us: u64,
    sent_us: Option<u64>,
    refusals: u32,
    refused_us: u64,
}

#[derive(Debug, Clone, Default)]
pub struct Commander {
    pub failsafes: Failsafes,
    pursuit: Option<Pursuit>,
    progress: Progress,
    /// Someone else has changed its mode in flight, and has not handed it back.
    taken_over: bool,
    /// The only sign of that is a Hold, which may yet prove to be the geofence's.
    held_unasked: bool,
    /// Heartbeats before this time may not show the last command yet.
    settled_us: u64,
    /// When we last asked for a Hold that may still show.
    hold_sent_us: Option<u64>,
    /// It announced a failsafe that no heartbeat has shown yet.
    failsafe_announced: bool,
}

impl HandsOff {
    /// To follow the drone's name.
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

impl Commander {
    pub fn want(&mut self, t_us: u64, intent: Intent) {
        if self.pursuit.is_none_or(|pursuit| pursuit.intent != intent) {
            self.pursuit = Some(Pursuit { intent, since_us: t_us, sent_us: None, refusals: 0, refused_us: 0 });
            self.progress = Progress::Pending;
        }
    }

    pub fn end(&mut self, progress: Progress) {
        (self.pursuit, self.progress) = (None, progress);
    }

    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// A Hold that shows soon is a ground station's, and no sign of a pilot.
    pub fn expect_hold(&mut self, t_us: u64) {
        self.hold_sent_us = Some(t_us);
    }

    /// `before` is the heartbeat that came before this message.
    pub fn receive(&mut self, t_us: u64, message: &MavMessage, before: Option<Heartbeat>, telemetry: &Telemetry) {
        match (message, telemetry.heartbeat) {
            (MavMessage::HEARTBEAT(_), Some(beat)) => self.beat(before, beat),
            (MavMessage::COMMAND_ACK(ack), _) => self.acknowledged(t_us, ack),
            (MavMessage::STATUSTEXT(data), _) => {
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
            _ if t_us.saturating_sub(beat.t_us) > SILENT_US => Some(HandsOff::Silent),
            _ if !beat.armed => None,
            Mode::Return => Some(HandsOff::Returning),
            Mode::Land => Some(HandsOff::Landing),
            _ if self.taken_over => Some(HandsOff::Pilot),
            _ if beat.failsafe || self.failsafe_announced => Some(HandsOff::Failsafe),
            _ => None,
        }
    }

    pub fn poll(&mut self, t_us: u64, id: u8, telemetry: &Telemetry) -> Option<(Intent, MavMessage)> {
        let mut pursuit = self.pursuit?;
        let intent = pursuit.intent;
        let beat = telemetry.heartbeat;
        let since_us = if pursuit.sent_us.is_some() { pursuit.since_us } else { self.settled_us };
        let current = |beat: Heartbeat| beat.t_us >= since_us && t_us <= beat.t_us + SILENT_US;
        if beat.is_some_and(|beat| current(beat) && intent.is_met(beat)) {
            self.end(Progress::Done);
            return None;
        }
        let obstacle = self.obstacle(t_us, intent, telemetry);
        let lost_to_us =
            beat.is_some_and(|beat| beat.armed && (self.taken_over || matches!(beat.mode, Mode::Return | Mode::Land)));
        let refused = pursuit.refusals >= MAX_REFUSALS;
        if (lost_to_us && intent.mode().is_some() && !beat.is_some_and(|beat| intent.is_met(beat)))
            || (refused && t_us >= pursuit.refused_us + EXPLANATION_US)
            || t_us >= pursuit.since_us + PATIENCE_US
        {
            let cause = obstacle.unwrap_or(if pursuit.refusals > 0 { "refused" } else { "did not answer" });
            let said = telemetry.texts_since(pursuit.since_us.saturating_sub(2 * EXPLANATION_US)).join("; ");
            let said = if said.is_empty() { said } else { format!(", saying: {said}") };
            self.end(Progress::Failed(format!("asked for {intent:?}, it {cause}{said}")));
            return None;
        }
        let beat = beat?;
        let autopilot = beat.autopilot?;
        let timely = !beat.armed || t_us.saturating_sub(beat.t_us) <= FRESH_US;
        let due = pursuit.sent_us.is_none_or(|sent_us| t_us >= sent_us + RETRY_US);
        if obstacle.is_some() || refused || !timely || !due {
            return None;
        }
        pursuit.sent_us = Some(t_us);
        (self.pursuit, self.settled_us) = (Some(pursuit), t_us + RETRY_US);
        if intent == Intent::Hold {
            self.expect_hold(t_us);
        }
        let parameters = match intent.mode() {
            Some(mode) => autopilot.select(mode).map(|[main, sub]| [1.0, main, sub])?,
            None => [f32::from(intent == Intent::Arm), 0.0, 0.0],
        };
        Some((intent, command(id, intent.command(), parameters)))
    }

    fn obstacle(&self, t_us: u64, intent: Intent, telemetry: &Telemetry) -> Option<&'static str> {
        let armed = telemetry.heartbeat.is_some_and(|beat| beat.armed);
        let percent = telemetry.battery.and_then(|(_, percent)| percent).unwrap_or(100.0);
        let located = telemetry.estimator.is_none_or(|estimator| estimator.sound);
        let hands_off = self.hands_off(t_us, telemetry).map(HandsOff::why);
        // A geofence's Hold lasts until a mode command. One that ends the flight is safe if nothing else is wrong.
        let stuck = telemetry.heartbeat.is_some_and(|beat| {
            beat.failsafe && beat.mode == Mode::Hold && t_us.saturating_sub(beat.t_us) <= SILENT_US
        }) && !self.taken_over;
        match intent {
            Intent::Disarm if self.taken_over => hands_off,
            Intent::Disarm => (telemetry.on_ground != Some(true)).then_some("is not on the ground"),
            // Below the reserve, a failsafe's Hold may be the prelude to a battery's Return or landing.
            Intent::Land | Intent::Return if stuck && located && percent > self.failsafes.reserve_percent => None,
            Intent::Land => hands_off,
            _ if hands_off.is_some() || !armed => hands_off,
            _ if percent <= self.failsafes.critical_percent + STALE_PERCENT => Some("has a critical battery"),
            _ => (!located).then_some("has no position"),
        }
    }

    fn beat(&mut self, before: Option<Heartbeat>, beat: Heartbeat) {
        self.failsafe_announced = false;
        self.held_unasked &= beat.mode == Mode::Hold;
        let was_guided = before.is_some_and(|before| before.armed && before.mode == Mode::Guided);
        match beat.mode {
            _ if !beat.armed => self.taken_over = false,
            Mode::Hold if beat.at_fence && self.held_unasked => self.taken_over = false,
            Mode::Guided => {
                self.taken_over = false;
                self.hold_sent_us = self.hold_sent_us.filter(|&sent_us| beat.t_us < sent_us + PATIENCE_US);
            }
            Mode::Pilot | Mode::Other => self.taken_over = true,
            Mode::Hold if was_guided && !beat.failsafe => {
                self.held_unasked = self.hold_sent_us.is_none();
                self.taken_over |= self.held_unasked;
            }
            _ => {}
        }
    }

    /// An acceptance proves nothing: a drone may send one before it has looked at a mode command.
    fn acknowledged(&mut self, t_us: u64, ack: &COMMAND_ACK_DATA) {
        let refusal = !matches!(ack.result, MavResult::MAV_RESULT_ACCEPTED | MavResult::MAV_RESULT_IN_PROGRESS);
        if let Some(pursuit) = &mut self.pursuit
            && refusal
            && ack.command == pursuit.intent.command()
            && pursuit.sent_us.is_some_and(|sent_us| sent_us > pursuit.refused_us || pursuit.refusals == 0)
        {
            pursuit.refusals += 1;
            pursuit.refused_us = t_us;
        }
    }
}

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
