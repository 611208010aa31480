//! [`Authority`] notices when somebody else takes command of a drone: a pilot with the sticks, or another ground station.
//!
//! MAVLink does not say who changed a mode, so every arming and every mode that this station did not ask for counts as
//! somebody else's. The drone then stays theirs until it disarms or the operator takes it back. No mode hands it back,
//! because ArduPilot's go-to selects the same Guided mode that this station flies in.

use ugs_base::geometry::Point3;
use ugs_judge::observe::{Fix, Heartbeat, SECOND, Telemetry};
use ugs_protocol::autopilot::{Failsafes, Mode};
use ugs_protocol::wire::mav::{MavCmd, MavMessage, MavResult};

/// A command may be on its way, and its effect on the way back, for this long.
const IN_TRANSIT_US: u64 = 8 * SECOND;
/// A heartbeat that another has overtaken may show the old mode for this long after a change.
const OVERTAKEN_US: u64 = 2 * SECOND;
/// In a silence this long, a pilot may have paused the drone and sent it elsewhere unnoticed.
const UNOBSERVED_US: u64 = 7 * SECOND / 2;
/// A drone that falls silent may still get setpoints that move for this long, and then wander by this much.
const FOLLOWS_ON_S: f64 = 2.0;
const WANDER_M: f64 = 10.0;
/// The place at which a drone holds has been moved if it differs by more than this.
const NEW_TARGET_M: f64 = 3.0;
/// A degree of latitude, in metres. Used for longitude too, it overstates a distance, which is the safe side here.
const DEGREE_M: f64 = 111_000.0;
/// Commands that move or stop a drone, perhaps with no change of mode. This station never sends them.
const FOREIGN_COMMANDS: [MavCmd; 3] =
    [MavCmd::MAV_CMD_DO_REPOSITION, MavCmd::MAV_CMD_DO_PAUSE_CONTINUE, MavCmd::MAV_CMD_DO_CHANGE_ALTITUDE];

/// Something that this station has asked of the drone.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum OwnCommand {
    Arm,
    Mode(Mode),
}

#[derive(Debug, Clone, Default)]
pub struct Authority {
    taken: bool,
    /// The only sign of a take-over is a Hold, which may yet prove to be the geofence's action.
    may_be_fence: bool,
    /// The mode that the drone is known to have been given. None until its first heartbeat.
    mode: Option<Mode>,
    /// The mode before that, and when it changed.
    earlier: Option<(Mode, u64)>,
    /// The commands that a heartbeat may yet show, and when each was last sent.
    asked: Vec<(OwnCommand, u64)>,
    /// The first target that it reported in the present Hold, in metres on any grid.
    hold_target: Option<Point3>,
    last_fix: Option<Fix>,
    /// Its last position before a silence, until it is known what has become of it since.
    before_silence: Option<Fix>,
}

impl Authority {
    pub fn is_taken(&self) -> bool {
        self.taken
    }

    /// Whether a setpoint might cancel a go-to that was given during a silence.
    pub fn is_in_doubt(&self, t_us: u64) -> bool {
        self.before_silence.is_some() || self.last_fix.is_some_and(|fix| t_us > fix.t_us + UNOBSERVED_US)
    }

    /// Notes a command of this station's, so that its effect is not taken for somebody else's.
    pub fn expect(&mut self, t_us: u64, command: OwnCommand) {
        self.asked.retain(|(asked, _)| *asked != command);
        self.asked.push((command, t_us));
    }

    /// Declares whose the drone is. If it is this station's, the mode of its last heartbeat counts as asked for.
    pub fn set_taken(&mut self, taken: bool, beat: Option<Heartbeat>) {
        let mode = beat.filter(|beat| !beat.failsafe).map(|beat| beat.mode);
        *self = Self { taken, mode, last_fix: self.last_fix, ..Self::default() };
    }

    /// Takes a message that `telemetry` has already heard. `before` is the heartbeat that came before it.
    pub fn receive(
        &mut self,
        message: &MavMessage,
        before: Option<Heartbeat>,
        telemetry: &Telemetry,
        limits: &Failsafes,
    ) {
        let Some(beat) = telemetry.heartbeat else { return self.note_fix(telemetry) };
        match message {
            MavMessage::HEARTBEAT(_) => self.note_heartbeat(before, beat, telemetry),
            MavMessage::GLOBAL_POSITION_INT(_) => self.note_fix(telemetry),
            // PX4 sends an acknowledgement on every link that has the sender's id, and most stations have the same.
            MavMessage::COMMAND_ACK(ack) if ack.result == MavResult::MAV_RESULT_ACCEPTED => {
                self.take_if(beat.armed && FOREIGN_COMMANDS.contains(&ack.command));
            }
            // PX4 flies a go-to in Hold, so for a drone that was holding already the mode does not show it.
            MavMessage::POSITION_TARGET_GLOBAL_INT(data) if beat.armed && beat.mode == Mode::Hold && !beat.failsafe => {
                let [x, y] = [data.lon_int, data.lat_int].map(|degrees_e7| f64::from(degrees_e7) / 1e7 * DEGREE_M);
                let target = Point3::new(x, y, data.alt.into());
                let first = *self.hold_target.get_or_insert(target);
                self.take_if(first.distance(target) > NEW_TARGET_M);
            }
            _ => {}
        }
        self.review_silence(beat, telemetry, limits);
    }

    fn take_if(&mut self, is_foreign: bool) {
        if is_foreign {
            (self.taken, self.may_be_fence) = (true, false);
        }
    }

    fn was_asked(&self, command: OwnCommand) -> bool {
        self.asked.iter().any(|(asked, _)| *asked == command)
    }

    fn note_heartbeat(&mut self, before: Option<Heartbeat>, beat: Heartbeat, telemetry: &Telemetry) {
        self.hold_target.take_if(|_| beat.mode != Mode::Hold || beat.failsafe || !beat.armed);
        if !beat.armed {
            (self.taken, self.may_be_fence, self.mode) = (false, false, None);
        } else {
            self.take_if(before.is_some_and(|before| !before.armed) && !self.was_asked(OwnCommand::Arm));
            self.note_mode(beat, telemetry.on_ground == Some(true));
        }
        // A command is forgotten only now, since the first heartbeat after a silence may still show it.
        self.asked.retain(|(_, sent_us)| beat.t_us < sent_us + IN_TRANSIT_US);
    }

    fn note_mode(&mut self, beat: Heartbeat, on_ground: bool) {
        self.take_if(matches!(beat.mode, Mode::Pilot | Mode::Other | Mode::Takeoff));
        self.may_be_fence &= beat.mode == Mode::Hold;
        if self.may_be_fence && beat.at_fence {
            (self.taken, self.may_be_fence) = (false, false);
        }
        let is_passing = beat.failsafe && beat.autopilot.unwrap_or_default().properties().resumes_after_failsafe;
        let is_overtaken =
            self.earlier.is_some_and(|(mode, at_us)| mode == beat.mode && beat.t_us < at_us + OVERTAKEN_US);
        let is_asked = self.was_asked(OwnCommand::Mode(beat.mode));
        if is_passing || (is_overtaken && !is_asked) {
            return;
        }
        let Some(earlier) = self.mode.replace(beat.mode).filter(|&earlier| earlier != beat.mode) else { return };
        // The command for the mode that it has left is spent, unless it was sent again since.
        let entered_us = self.earlier.replace((earlier, beat.t_us)).map_or(0, |(_, at_us)| at_us);
        self.asked.retain(|&(asked, sent_us)| asked != OwnCommand::Mode(earlier) || sent_us > entered_us);
        // A Return or a landing is left alone whoever began it. When it ends, the autopilot picks the next mode.
        let has_landed = on_ground && matches!(earlier, Mode::Return | Mode::Land);
        if matches!(beat.mode, Mode::Guided | Mode::Hold) && !beat.failsafe && !is_asked && !has_landed {
            (self.may_be_fence, self.taken) = (!self.taken && beat.mode == Mode::Hold, true);
        }
    }

    fn note_fix(&mut self, telemetry: &Telemetry) {
        let last = std::mem::replace(&mut self.last_fix, telemetry.fix);
        if let Some((last, fix)) = last.zip(telemetry.fix)
            && fix.t_us > last.t_us + UNOBSERVED_US
        {
            self.before_silence.get_or_insert(last);
        }
    }

    /// Once a position and a heartbeat have come after a silence: a drone that is in a go-to's mode, and far from where
    /// it should have stopped, has been sent there.
    fn review_silence(&mut self, beat: Heartbeat, telemetry: &Telemetry, limits: &Failsafes) {
        let last = self.before_silence.take_if(|last| beat.t_us > last.t_us + UNOBSERVED_US);
        let Some((last, fix)) = last.zip(telemetry.fix) else { return };
        let in_guided = beat.autopilot.unwrap_or_default().properties().goes_to_in_guided;
        let may_go_to = beat.armed && !beat.failsafe && beat.mode == if in_guided { Mode::Guided } else { Mode::Hold };
        let speed_mps = last.velocity.length();
        let reach_m = limits.overrun_m(speed_mps) + FOLLOWS_ON_S * speed_mps + WANDER_M;
        let has_moved = fix.at.extend(fix.amsl_m).distance(last.at.extend(last.amsl_m)) > reach_m;
        self.take_if(may_go_to && has_moved && telemetry.estimator.is_none_or(|estimator| estimator.sound));
    }
}
