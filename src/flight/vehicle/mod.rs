//! One autopilot's dialogue, without I/O. A [`Vehicle`] keeps what a drone said, and pursues what is asked of it: an
//! [`Intent`], setpoints, parameters and a fence. A [`Fleet`] finds the drones and routes their frames.

mod air;
mod command;
mod exchange;
mod fence;
mod fleet;
mod guidance;
mod history;
mod parameters;
mod payload;
mod rally;
mod streams;
mod take_off;
#[cfg(test)]
pub mod tests;

use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, Point3};
use ugs_base::motion::Motion;
pub use ugs_judge::observe::{Heartbeat, SECOND, Telemetry};
use ugs_maps::Frame;
pub use ugs_protocol::autopilot::Mode;
use ugs_protocol::autopilot::{Autopilot, Behaviour, Failsafes};

pub use self::air::Air;
use self::command::Commander;
pub use self::command::{HandsOff, Intent, Progress};
pub use self::fence::FenceOutcome;
use self::fence::FenceTransfer;
pub use self::fleet::Fleet;
use self::guidance::Guidance;
pub use self::history::History;
pub use self::parameters::{Answer, Parameters};
use self::payload::PayloadDialogue;
pub use self::payload::payload_bytes_per_s;
use self::rally::RallyEnquiry;
pub use self::rally::RallyPoints;
use self::streams::Streams;
pub use self::streams::{Rates, Share};
use self::take_off::TakeOff;

/// A parked drone within this distance of its pad stands on the same ground. Ordinary GNSS wanders nearly as far.
const PAD_RADIUS_M: f64 = 6.0;
const MAX_ENQUIRIES: u32 = 25;

/// Where a drone stands, which ties its reported heights to the environment's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Pad {
    pub at: Point3,
    /// What the drone reports while it stands there.
    pub amsl_m: f64,
}

/// What preflight settled for a drone: all that it takes to guide it again after a restart.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    #[serde(default)]
    pub autopilot: Autopilot,
    pub pad: Pad,
    pub rates: Rates,
    /// As in its [`Share`].
    #[serde(default)]
    pub spare_bytes_per_s: Option<f64>,
    /// The least height at which a failsafe flies it home. None if it lands in place.
    pub return_z: Option<f64>,
    /// How long it waits for a silent ground station before its failsafe acts.
    pub link_loss_s: f64,
    #[serde(default)]
    pub failsafes: Failsafes,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Position {
    /// When the report arrived.
    pub t_us: u64,
    pub boot_ms: u32,
    pub at: Point3,
    pub velocity: Point3,
}

#[derive(Debug, Clone)]
pub struct Vehicle {
    id: u8,
    frame: Frame,
    indoor: bool,
    setup: Option<Setup>,
    telemetry: Telemetry,
    commander: Commander,
    air: Air,
    /// Across, between its last two positions.
    acceleration: Point,
    guidance: Guidance,
    take_off: TakeOff,
    /// None until a rate is chosen.
    streams: Option<Streams>,
    parameters: Parameters,
    payload: PayloadDialogue,
    fence: Option<FenceTransfer>,
    rally: Option<RallyEnquiry>,
    /// How many more times to ask for version and home, and when next.
    enquiries: (u32, u64),
}

impl Vehicle {
    pub fn new(id: u8, frame: Frame, indoor: bool) -> Self {
        Self {
            id,
            frame,
            indoor,
            setup: None,
            telemetry: Telemetry::default(),
            commander: Commander::default(),
            air: Air::new(Failsafes::default().lean_mps2),
            acceleration: Point::ZERO,
            guidance: Guidance::default(),
            take_off: TakeOff::default(),
            streams: None,
            parameters: Parameters::default(),
            payload: PayloadDialogue::default(),
            fence: None,
            rally: None,
            enquiries: (0, 0),
        }
    }

    pub fn id(&self) -> u8 {
        self.id
    }

    pub fn telemetry(&self) -> &Telemetry {
        &self.telemetry
    }

    pub fn setup(&self) -> Option<Setup> {
        self.setup
    }

    /// As preflight settled it, or else as its heartbeat says.
    pub fn autopilot(&self) -> Autopilot {
        self.setup.map(|setup| setup.autopilot).or(self.telemetry.autopilot()).unwrap_or_default()
    }

    pub fn behaviour(&self) -> Behaviour {
        self.autopilot().behaviour()
    }

    pub fn air(&self) -> &Air {
        &self.air
    }

    pub fn heartbeat(&self) -> Option<Heartbeat> {
        self.telemetry.heartbeat
    }

    /// None until it has a pad.
    pub fn position(&self) -> Option<Position> {
        let (fix, pad) = (self.telemetry.fix?, self.setup?.pad);
        let at = fix.at.extend(fix.amsl_m - pad.amsl_m + pad.at.z);
        Some(Position { t_us: fix.t_us, boot_ms: fix.boot_ms, at, velocity: fix.velocity })
    }

    pub fn on_ground(&self) -> bool {
        self.telemetry.on_ground == Some(true)
    }

    pub fn battery_percent(&self) -> Option<f64> {
        self.telemetry.battery?.1
    }

    pub fn reboots(&self) -> u32 {
        self.telemetry.reboots
    }

    /// Not trusted.
    pub fn last_text(&self) -> Option<&str> {
        self.telemetry.last_text()
    }

    /// Why its position reports, which keep flowing, may not be believed.
    pub fn position_doubt(&self, t_us: u64) -> Option<&'static str> {
        let receiver = self.telemetry.receiver.filter(|_| !self.indoor);
        let last_fix_us = self.telemetry.fix.map_or(t_us, |fix| fix.t_us);
        if receiver.is_some_and(|receiver| !receiver.fixed) {
            Some("has lost its satellite fix")
        } else if receiver.is_some_and(|receiver| last_fix_us > receiver.t_us + 20 * SECOND) {
            Some("no longer hears its satellite receiver")
        } else {
            self.telemetry.estimator.filter(|estimator| !estimator.sound).map(|_| "has lost its position estimate")
        }
    }

    /// Why it may get no mode command now.
    pub fn hands_off(&self, t_us: u64) -> Option<HandsOff> {
        self.commander.hands_off(t_us, &self.telemetry)
    }

    /// Replaces any other intent. Commands are repeated until a heartbeat shows it done, for 20 s at most.
    pub fn want(&mut self, t_us: u64, intent: Intent) {
        self.commander.want(t_us, intent);
    }

    /// Of the last intent.
    pub fn progress(&self) -> &Progress {
        self.commander.progress()
    }

    /// Drops the intent, so that no retry follows.
    pub fn cancel(&mut self) {
        self.commander.end(Progress::Idle);
    }

    /// Offers where the drone should be now. It is sent at the next poll if a setpoint is due, and never repeated.
    pub fn send_setpoint(&mut self, t_us: u64, motion: Motion) {
        self.guidance.offer(t_us, motion);
        self.payload.guided_us = Some(t_us);
    }

    /// Setpoints then carry the acceleration that overcomes this much drag, in m/s² for each m/s.
    pub fn set_drag(&mut self, per_s: f64) {
        self.guidance.drag_per_s = per_s;
    }

    /// The next setpoint goes at once, ahead of all else on the link: for the start of a hold.
    pub fn hurry(&mut self) {
        self.guidance.hurry();
    }

    pub fn configure(&mut self, t_us: u64, setup: Setup) {
        self.setup = Some(setup);
        (self.commander.failsafes, self.air) = (setup.failsafes, Air::new(setup.failsafes.lean_mps2));
        let share = Share { rates: setup.rates, spare_bytes_per_s: setup.spare_bytes_per_s };
        if self.share() != Some(share) {
            self.share_link(t_us, share);
        }
    }

    /// Asks for its streams afresh, within its share of the link.
    pub fn request_streams(&mut self, t_us: u64, rates: Rates) {
        let spare_bytes_per_s = self.share().and_then(|share| share.spare_bytes_per_s);
        self.share_link(t_us, Share { rates, spare_bytes_per_s });
    }

    pub fn share_link(&mut self, t_us: u64, share: Share) {
        self.streams = Some(Streams::new(t_us, share, self.autopilot()));
    }

    pub fn share(&self) -> Option<Share> {
        self.streams.as_ref().map(Streams::share)
    }

    pub fn rates(&self) -> Option<Rates> {
        self.share().map(|share| share.rates)
    }

    /// Whether a stream that could make room for its positions still flows.
    pub fn can_trim_streams(&self) -> bool {
        self.streams.as_ref().is_some_and(Streams::can_trim)
    }

    pub fn streams_settled(&self) -> bool {
        self.streams.as_ref().is_some_and(Streams::settled)
    }

    /// Asks for its firmware version and home position afresh.
    pub fn enquire(&mut self) {
        (self.telemetry.firmware, self.telemetry.home, self.enquiries) = (None, None, (MAX_ENQUIRIES, 0));
    }

    pub fn parameters(&mut self) -> &mut Parameters {
        &mut self.parameters
    }

    pub fn count_rally_points(&mut self) {
        self.rally = Some(RallyEnquiry::default());
    }

    pub fn rally_points(&self) -> RallyPoints {
        self.rally.as_ref().map_or(RallyPoints::Pending, |rally| rally.answer)
    }

    /// `ring` has three vertices or more.
    pub fn upload_fence(&mut self, ring: &[Point], exclusions: &[Vec<Point>]) {
        let on_earth = |ring: &[Point]| ring.iter().map(|&vertex| degrees_e7(self.frame, vertex)).collect();
        self.fence = Some(FenceTransfer::new(on_earth(ring), exclusions.iter().map(|ring| on_earth(ring)).collect()));
    }

    pub fn fence(&self) -> Option<&FenceOutcome> {
        self.fence.as_ref().map(FenceTransfer::outcome)
    }
}

fn degrees_e7(frame: Frame, point: Point) -> (i32, i32) {
    let place = frame.to_geo(point);
    ((place.lat * 1e7).round() as i32, (place.lon * 1e7).round() as i32)
}
