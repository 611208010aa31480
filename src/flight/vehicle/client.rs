//! [`Vehicle`] is the ground station's MAVLink client for one drone.
//!
//! `receive` passes each frame to the drone's telemetry and to the protocol clients that wait for an answer. `poll`
//! collects the messages that those clients have to send. The other methods read its state or start a request.

use mavlink::MessageData;
use ugs_base::geometry::{Point, Point3};
use ugs_base::motion::Motion;
use ugs_judge::observe::{Fix, Heartbeat, SECOND, Telemetry};
use ugs_maps::LocalFrame;
use ugs_mission::Sensor;
use ugs_protocol::autopilot::{Autopilot, Failsafes, GuidedResponse, Mode};
use ugs_protocol::wire::{self, Message, Outgoing, Priority, mav};

use super::authority::OwnCommand;
use super::battery::BatteryMonitor;
use super::command::{self, CommandSender, CommandStatus, HandsOff, Intent};
use super::coordinates::degrees_e7;
use super::fence::{FenceOutcome, FenceTransfer};
use super::home::{HomeMonitor, HomeStatus, HomeTolerance};
use super::link_usage::LinkUsage;
use super::parameters::ParameterClient;
use super::payload::PayloadClient;
use super::rally::{RallyCountRequest, RallyPoints};
use super::rangefinder::Rangefinder;
use super::requests::CommandRequests;
use super::return_route::ReturnRouter;
use super::setpoints::SetpointSender;
use super::setup::{AT_PAD_M, Setup};
use super::streams::{LinkShare, Rates, StreamManager};
use super::switches::Switches;
use super::take_off::TakeOff;
use super::video::VideoClient;
use super::wind::WindEstimator;

/// The firmware version and the home position are requested once a second, this many times in all.
const MAX_INFO_REQUESTS: u32 = 25;
/// Each position report of a parked drone moves its pad's height by this share of the difference between the two.
const DRIFT_GAIN: f64 = 0.2;

/// A position report in the map's frame, with its height measured from the drone's pad.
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
    frame: LocalFrame,
    indoor: bool,
    setup: Option<Setup>,
    telemetry: Telemetry,
    commands: CommandSender,
    battery: BatteryMonitor,
    home: HomeMonitor,
    wind: WindEstimator,
    /// The horizontal acceleration between its last two position reports.
    acceleration: Point,
    setpoints: SetpointSender,
    take_off: TakeOff,
    /// None until a rate is chosen.
    streams: Option<StreamManager>,
    parameters: ParameterClient,
    payload: PayloadClient,
    video: VideoClient,
    fence: Option<FenceTransfer>,
    rally: Option<RallyCountRequest>,
    pub requests: CommandRequests,
    pub switches: Switches,
    pub rangefinder: Rangefinder,
    pub return_router: ReturnRouter,
    usage: LinkUsage,
    /// How many more times the firmware version and the home position may be requested, and when next.
    info_requests: (u32, u64),
}

impl Vehicle {
    pub fn new(id: u8, frame: LocalFrame, indoor: bool) -> Self {
        Self {
            id,
            frame,
            indoor,
            setup: None,
            telemetry: Telemetry::default(),
            commands: CommandSender::default(),
            battery: BatteryMonitor::default(),
            home: HomeMonitor::default(),
            wind: WindEstimator::new(Failsafes::default().lean_mps2),
            acceleration: Point::ZERO,
            setpoints: SetpointSender::default(),
            take_off: TakeOff::default(),
            streams: None,
            parameters: ParameterClient::default(),
            payload: PayloadClient::default(),
            video: VideoClient::default(),
            fence: None,
            rally: None,
            requests: CommandRequests::default(),
            switches: Switches::default(),
            rangefinder: Rangefinder::default(),
            return_router: ReturnRouter::default(),
            usage: LinkUsage::default(),
            info_requests: (0, 0),
        }
    }

    /// Tells it what sensor the drone searches with, and which way its nose should point for that. It points a camera's
    /// gimbal straight down while it guides the drone, and asks for the attitude that a fixed camera is judged by.
    pub fn carry(&mut self, sensor: Sensor, heading_rad: Option<f64>) {
        (self.payload.sensor, self.setpoints.goal_rad) = (Some(sensor), heading_rad);
        self.streams.iter_mut().filter(|_| sensor.is_fixed()).for_each(StreamManager::want_attitude);
    }

    /// What its camera and gimbal cost its link, both ways together.
    pub(super) fn payload_bytes_per_s(&self, rates: Rates, signed: bool) -> f64 {
        self.payload.bytes_per_s(&self.telemetry.payload, rates, signed)
    }

    /// Whether its camera has yet to answer for its pixels, and is still being asked.
    pub fn awaits_pixels(&self) -> bool {
        self.payload.awaits_pixels(&self.telemetry.payload)
    }

    /// From now on a lost satellite fix makes its position doubtful.
    pub(super) fn expect_satellites(&mut self) {
        self.indoor = false;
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

    /// The autopilot that preflight found, or before preflight the one that its heartbeat names.
    pub fn autopilot(&self) -> Autopilot {
        self.setup.map(|setup| setup.autopilot).or(self.telemetry.autopilot()).unwrap_or_default()
    }

    pub fn guided_response(&self) -> GuidedResponse {
        self.autopilot().guided_response()
    }

    pub fn video(&self) -> &VideoClient {
        &self.video
    }

    pub fn wind(&self) -> &WindEstimator {
        &self.wind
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

    /// Whether its height comes from its barometer, as far as its parameters have been read.
    pub fn has_barometric_height(&self) -> bool {
        self.autopilot().has_barometric_height(|name| Some(self.parameters.value(name)?.number()))
    }

    pub fn on_ground(&self) -> bool {
        self.telemetry.on_ground == Some(true)
    }

    /// The gauge's last good figure.
    pub fn battery_percent(&self) -> Option<f64> {
        self.battery.percent()
    }

    pub fn battery(&self) -> &BatteryMonitor {
        &self.battery
    }

    /// Compares the home that it last reported while armed with its pad.
    pub fn check_home(&mut self, tolerance: HomeTolerance) -> HomeStatus {
        self.setup.map_or(HomeStatus::Unread, |setup| self.home.check(setup.pad, tolerance))
    }

    /// Where its own Return would end, if [`Vehicle::check_home`] has found that this is not its pad.
    pub fn moved_home(&self) -> Option<Point3> {
        if let HomeStatus::Moved(home) = self.home.status() { Some(home) } else { None }
    }

    pub fn reboots(&self) -> u32 {
        self.telemetry.reboots
    }

    /// The drone's last STATUSTEXT. It is untrusted input.
    pub fn last_text(&self) -> Option<&str> {
        self.telemetry.last_text()
    }

    /// Why its position reports cannot be trusted, although they keep arriving. The text follows the drone's name.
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

    /// Why no mode command may be sent to it now, if there is a reason.
    pub fn hands_off(&self, t_us: u64) -> Option<HandsOff> {
        self.commands.hands_off(t_us, &self.telemetry)
    }

    /// Whether somebody else has armed it or taken command of it. Nothing at all is then sent to it.
    pub fn is_taken(&self) -> bool {
        self.commands.authority.is_taken()
    }

    /// Declares that it is somebody else's, or that it is this station's again.
    pub fn set_taken(&mut self, taken: bool) {
        self.commands.authority.set_taken(taken, self.telemetry.heartbeat);
    }

    /// Notes a command that an earlier run of the station may have sent, so that it is not taken for somebody else's.
    pub fn expect(&mut self, t_us: u64, command: OwnCommand) {
        self.commands.authority.expect(t_us, command);
    }

    /// Replaces any other intent. Commands are repeated until a heartbeat shows it done, for 20 s at most.
    pub fn want(&mut self, t_us: u64, intent: Intent) {
        self.commands.want(t_us, intent);
    }

    /// How the last intent has fared.
    pub fn command_status(&self) -> &CommandStatus {
        self.commands.status()
    }

    /// Drops the intent, so that no retry follows.
    pub fn cancel(&mut self) {
        self.commands.end(CommandStatus::Idle);
    }

    /// Offers where the drone should be now. It is sent at the next poll if a setpoint is due, and never repeated.
    pub fn send_setpoint(&mut self, t_us: u64, motion: Motion) {
        self.setpoints.offer(t_us, motion);
        self.payload.guided_us = Some(t_us);
    }

    /// Setpoints then carry the acceleration that overcomes this much drag, in m/s² for each m/s.
    pub fn set_drag(&mut self, per_s: f64) {
        self.setpoints.drag_per_s = per_s;
    }

    /// Sends the next setpoint at once and ahead of all else on the link. It is used when a hold begins.
    pub fn hurry(&mut self) {
        self.setpoints.hurry();
    }

    pub fn configure(&mut self, t_us: u64, setup: Setup) {
        self.setup = Some(setup);
        self.battery.set_limits(setup.failsafes.packs);
        (self.commands.failsafes, self.wind) = (setup.failsafes, WindEstimator::new(setup.failsafes.lean_mps2));
        let share = LinkShare { rates: setup.rates, spare_bytes_per_s: setup.spare_bytes_per_s };
        if self.share() != Some(share) {
            self.share_link(t_us, share);
        }
    }

    /// Asks for its streams afresh, within its share of the link.
    pub fn request_streams(&mut self, t_us: u64, rates: Rates) {
        let spare_bytes_per_s = self.share().and_then(|share| share.spare_bytes_per_s);
        self.share_link(t_us, LinkShare { rates, spare_bytes_per_s });
    }

    pub fn share_link(&mut self, t_us: u64, share: LinkShare) {
        self.streams = Some(StreamManager::new(t_us, share, self.autopilot()));
        if let Some(setup) = &mut self.setup {
            (setup.rates, setup.spare_bytes_per_s) = (share.rates, share.spare_bytes_per_s);
        }
    }

    pub(super) fn link_usage(&self) -> LinkUsage {
        self.usage
    }

    pub(super) fn count_sent(&mut self, message: &Message) {
        self.usage.count_sent(message);
    }

    pub fn share(&self) -> Option<LinkShare> {
        self.streams.as_ref().map(StreamManager::share)
    }

    pub fn rates(&self) -> Option<Rates> {
        self.share().map(|share| share.rates)
    }

    /// Whether a stream that could make room for its positions still flows.
    pub fn can_trim_streams(&self) -> bool {
        self.streams.as_ref().is_some_and(StreamManager::can_trim)
    }

    pub fn streams_settled(&self) -> bool {
        self.streams.as_ref().is_some_and(StreamManager::settled)
    }

    /// Asks for its firmware version and home position afresh.
    pub fn request_version_and_home(&mut self) {
        (self.telemetry.firmware, self.telemetry.home, self.info_requests) = (None, None, (MAX_INFO_REQUESTS, 0));
    }

    pub fn parameters(&mut self) -> &mut ParameterClient {
        &mut self.parameters
    }

    pub fn count_rally_points(&mut self) {
        self.rally = Some(RallyCountRequest::default());
    }

    pub fn rally_points(&self) -> RallyPoints {
        self.rally.as_ref().map_or(RallyPoints::Pending, |rally| rally.answer)
    }

    /// Starts to upload an inclusion polygon, `ring`, and exclusion polygons. Each has three vertices or more.
    pub fn upload_fence(&mut self, ring: &[Point], exclusions: &[Vec<Point>]) {
        let on_earth = |ring: &[Point]| ring.iter().map(|&vertex| degrees_e7(self.frame, vertex)).collect();
        self.fence = Some(FenceTransfer::new(on_earth(ring), exclusions.iter().map(|ring| on_earth(ring)).collect()));
    }

    pub fn fence(&self) -> Option<&FenceOutcome> {
        self.fence.as_ref().map(FenceTransfer::outcome)
    }

    /// Whether its last SYS_STATUS shows that its geofence has been switched off.
    pub fn is_fence_off(&self) -> bool {
        self.autopilot().properties().has_fence_switch && self.switches.fence_enabled.is_some_and(|(_, is_on)| !is_on)
    }

    /// Takes a frame from any component of this drone.
    pub fn receive(&mut self, t_us: u64, frame: &wire::Frame) {
        self.usage.count_received(frame, self.rates());
        self.video.receive(frame);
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
        self.estimate_wind(t_us, frame, before);
        let Some(message) = &frame.message else { return };
        self.commands.receive(t_us, message, beat, &self.telemetry);
        self.take_off.receive(message);
        self.monitor(t_us, message);
        let autopilot = self.autopilot();
        if let Some(fence) = &mut self.fence {
            fence.receive(message, autopilot);
        }
        if let Some(rally) = &mut self.rally {
            rally.receive(message);
        }
        self.requests.receive(message);
        self.switches.receive(t_us, message);
        self.rangefinder.receive(t_us, message);
        self.streams.iter_mut().filter(|_| self.rangefinder.is_fitted).for_each(StreamManager::want_rangefinder);
        if let Message::PARAM_VALUE(data) = message {
            self.parameters.receive(data, autopilot);
        }
        if self.telemetry.reboots != reboots {
            self.handle_reboot(t_us);
        } else if self.telemetry.fixes != fixes {
            self.follow_barometer_drift();
            // A step in the height estimate is no movement. The pad takes the same step, so the drone stays where it is.
            self.setup.iter_mut().for_each(|setup| setup.pad.amsl_m += self.telemetry.positioning.step.z - step_m);
        }
    }

    /// Adds to `out` every message that is due.
    pub fn poll(&mut self, t_us: u64, out: &mut Vec<Outgoing>) {
        let system = self.id;
        if self.is_taken() {
            // This sends nothing, but lets a pending intent fail.
            self.commands.poll(t_us, system, &self.telemetry, &self.battery);
            return;
        }
        let mut send = |priority, message| out.push(Outgoing { system, message, priority });
        if let Some((priority, message)) = self.guide(t_us) {
            send(priority, message);
        }
        if let Some((intent, command)) = self.commands.poll(t_us, system, &self.telemetry, &self.battery) {
            send(if intent == Intent::Hold { Priority::Hold } else { Priority::Command }, command);
        }
        if self.telemetry.heartbeat.is_none() {
            return;
        }
        if let Some(rates) = self.rates() {
            self.payload.poll(t_us, system, rates, &self.telemetry, |message| send(Priority::Command, message));
        }
        let is_guided = self.payload.guided_us.is_some_and(|guided_us| t_us < guided_us + SECOND);
        self.video.poll(t_us, system, &self.telemetry, is_guided).into_iter().for_each(|it| send(Priority::Bulk, it));
        let is_heard = self.telemetry.fix.is_some_and(|fix| t_us < fix.t_us + SECOND);
        if is_heard && self.setup.is_some() && self.is_armed() && self.home.take_request(t_us) {
            send(Priority::Command, self.request(mav::HOME_POSITION_DATA::ID));
        }
        if is_heard && self.battery.take_poll(t_us) {
            send(Priority::Bulk, self.request(mav::BATTERY_STATUS_DATA::ID));
        }
        let stream = self.streams.as_mut().and_then(|streams| streams.poll(t_us, system));
        let fence = self.fence.as_mut().and_then(|fence| fence.poll(t_us, system));
        let rally = self.rally.as_mut().and_then(|rally| rally.poll(t_us, system));
        for message in [stream, rally, fence, self.info_request(t_us)].into_iter().flatten() {
            send(Priority::Bulk, message);
        }
        self.requests.poll(t_us, system).into_iter().for_each(|message| send(Priority::Bulk, message));
        self.parameters.poll(t_us, system, self.autopilot(), |message| send(Priority::Bulk, message));
    }

    fn is_armed(&self) -> bool {
        self.telemetry.heartbeat.is_some_and(|beat| beat.armed)
    }

    /// Feeds the monitors of the batteries and of the home position.
    fn monitor(&mut self, t_us: u64, message: &Message) {
        let armed = self.is_armed();
        self.battery.receive(t_us, message, armed);
        match (message, self.rates(), self.telemetry.home) {
            (Message::GLOBAL_POSITION_INT(_), Some(rates), _) => self.battery.count_position(1.0 / rates.position_hz),
            (Message::HEARTBEAT(_), ..) if !armed => self.home.forget(),
            (Message::HOME_POSITION(data), _, Some(at)) if armed => {
                self.home.receive(t_us, at, f64::from(data.altitude) / 1e3);
            }
            _ => {}
        }
    }

    fn request(&self, message_id: u32) -> Message {
        command::command(self.id, mav::MavCmd::MAV_CMD_REQUEST_MESSAGE, [message_id as f32, 0.0, 0.0])
    }

    /// Feeds the wind estimator. `before` is the position that the drone had reported before this frame.
    fn estimate_wind(&mut self, t_us: u64, frame: &wire::Frame, before: Option<Fix>) {
        let Some((before, fix)) = before.zip(self.telemetry.fix) else { return };
        if fix.boot_ms > before.boot_ms {
            self.acceleration =
                (fix.velocity - before.velocity).truncate() * 1e3 / f64::from(fix.boot_ms - before.boot_ms);
        }
        let flies = self.telemetry.on_ground == Some(false) && self.position_doubt(t_us).is_none();
        if matches!(frame.message, Some(Message::ATTITUDE(_))) && flies && t_us < fix.t_us + SECOND {
            self.wind.update(t_us, self.telemetry.lean_mps2, fix.velocity.truncate(), self.acceleration);
        }
    }

    /// The setpoint that is due, or a take-off command if the autopilot needs one to leave the ground.
    fn guide(&mut self, t_us: u64) -> Option<(Priority, Message)> {
        let setup = self.setup?;
        let guided = self.heartbeat().is_some_and(|beat| beat.armed && beat.mode == Mode::Guided);
        if !guided {
            self.take_off = TakeOff::default();
        }
        if setup.autopilot.properties().goes_to_in_guided && self.commands.authority.is_in_doubt(t_us) {
            return None;
        }
        if !setup.autopilot.properties().takes_off_by_command || self.telemetry.on_ground == Some(false) {
            return self.setpoints.poll(t_us, self.id, self.frame, setup, &self.telemetry);
        }
        let reference = self.setpoints.take(t_us).filter(|_| guided && self.hands_off(t_us).is_none())?;
        Some((Priority::Command, self.take_off.poll(t_us, self.id, reference, setup.pad, self.indoor)?))
    }

    fn info_request(&mut self, t_us: u64) -> Option<Message> {
        let (left, next_us) = self.info_requests;
        let message_id = match (self.telemetry.firmware, self.telemetry.home) {
            _ if left == 0 || t_us < next_us => return None,
            (None, _) => mav::AUTOPILOT_VERSION_DATA::ID,
            (_, None) => mav::HOME_POSITION_DATA::ID,
            _ => return None,
        };
        self.info_requests = (left - 1, t_us + SECOND);
        Some(self.request(message_id))
    }

    fn handle_reboot(&mut self, t_us: u64) {
        if *self.command_status() == CommandStatus::Pending {
            self.commands.end(CommandStatus::Failed("it rebooted".into()));
        }
        if let Some(rates) = self.rates() {
            self.request_streams(t_us, rates);
        }
    }

    /// A spare's barometer drifts by metres while it waits, so the pad's altitude follows its reports until it arms.
    fn follow_barometer_drift(&mut self) {
        let parked = self.on_ground() && self.telemetry.heartbeat.is_some_and(|beat| !beat.armed);
        if let (Some(Setup { pad, .. }), Some(fix)) = (&mut self.setup, self.telemetry.fix)
            && parked
            && fix.velocity.length() < 0.5
            && fix.at.distance(pad.at.truncate()) < AT_PAD_M
        {
            pad.amsl_m += DRIFT_GAIN * (fix.amsl_m - pad.amsl_m);
        }
    }
}
