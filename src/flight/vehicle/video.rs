//! [`VideoClient`] has a drone's camera record while the drone flies for this station, and asks it for the address of
//! its video stream. Nothing depends on the answers: a camera that ignores both still searches.

use mavlink::MessageData;
use ugs_judge::observe::{SECOND, Telemetry};
use ugs_protocol::wire::mav::{MavCmd, MavResult, VIDEO_STREAM_INFORMATION_DATA, VideoStreamType};
use ugs_protocol::wire::{Frame, Message};

use super::payload::long_command;

/// Each request is sent this often at most, this far apart.
const MAX_TRIES: u8 = 4;
const RETRY_US: u64 = 3 * SECOND;
/// A camera's address becomes a link on the console, so it must be one of these.
const SCHEMES: [&str; 8] = ["rtsp", "rtsps", "rtp", "udp", "tcp", "srt", "http", "https"];

#[derive(Debug, Clone, Default)]
pub struct VideoClient {
    url: Option<String>,
    /// Whether the camera is to record. None until the drone has first flown.
    wanted: Option<bool>,
    /// Whether the camera accepted the last order. None until it answers.
    accepted: Option<bool>,
    orders: u8,
    stream_requests: u8,
    next_us: u64,
}

impl VideoClient {
    /// The address of the stream that its camera announces.
    pub fn url(&self) -> Option<&str> {
        self.url.as_deref()
    }

    /// Whether the camera confirmed the order to record. None on the ground, and while it is being asked.
    pub fn is_recording(&self) -> Option<bool> {
        self.accepted.or((self.orders >= MAX_TRIES).then_some(false)).filter(|_| self.wanted == Some(true))
    }

    pub(super) fn receive(&mut self, frame: &Frame) {
        match &frame.message {
            // The first stream is the main one.
            Some(Message::VIDEO_STREAM_INFORMATION(stream)) if stream.stream_id <= 1 || self.url.is_none() => {
                self.url = url_of(stream);
                self.stream_requests = MAX_TRIES;
            }
            Some(Message::COMMAND_ACK(ack)) if Some(ack.command) == self.order() && self.orders > 0 => {
                self.accepted = match ack.result {
                    MavResult::MAV_RESULT_IN_PROGRESS | MavResult::MAV_RESULT_TEMPORARILY_REJECTED => self.accepted,
                    // A camera that is recording already may refuse a repeat.
                    result => self.accepted.max(Some(result == MavResult::MAV_RESULT_ACCEPTED)),
                };
            }
            _ => {}
        }
    }

    /// `is_guided` says that this station flies the drone. A recording ends when the drone disarms, so that its file is
    /// closed before anybody pulls the battery.
    pub(super) fn poll(&mut self, t_us: u64, id: u8, telemetry: &Telemetry, is_guided: bool) -> Option<Message> {
        let camera = telemetry.payload.camera_device.or(telemetry.payload.autopilot_camera)?;
        let is_armed = telemetry.heartbeat?.armed;
        let wanted = if is_armed { is_guided.then_some(true).or(self.wanted) } else { self.wanted.and(Some(false)) };
        if wanted != self.wanted {
            (self.wanted, self.accepted, self.orders, self.next_us) = (wanted, None, 0, 0);
            self.stream_requests = if self.url.is_none() { 0 } else { self.stream_requests };
        }
        (t_us >= self.next_us).then_some(())?;
        // A first parameter of 0 means every stream, or on ArduPilot its first camera.
        let (command, first) =
            if let Some(order) = self.order().filter(|_| self.accepted.is_none() && self.orders < MAX_TRIES) {
                self.orders += 1;
                (order, 0.0)
            } else if self.wanted == Some(true) && self.stream_requests < MAX_TRIES {
                self.stream_requests += 1;
                (MavCmd::MAV_CMD_REQUEST_MESSAGE, VIDEO_STREAM_INFORMATION_DATA::ID as f32)
            } else {
                return None;
            };
        self.next_us = t_us + RETRY_US;
        Some(long_command(id, camera.component, command, [first, 0.0, 0.0, 0.0, 0.0]))
    }

    fn order(&self) -> Option<MavCmd> {
        Some(if self.wanted? { MavCmd::MAV_CMD_VIDEO_START_CAPTURE } else { MavCmd::MAV_CMD_VIDEO_STOP_CAPTURE })
    }
}

/// A stream that is pushed over UDP is announced by its port alone.
fn url_of(stream: &VIDEO_STREAM_INFORMATION_DATA) -> Option<String> {
    let uri = stream.uri.to_str().ok()?.trim();
    let url = match (uri.parse::<u16>(), stream.mavtype) {
        (Ok(port), VideoStreamType::VIDEO_STREAM_TYPE_RTPUDP) => format!("rtp://@:{port}"),
        (Ok(port), _) => format!("udp://@:{port}"),
        (Err(_), VideoStreamType::VIDEO_STREAM_TYPE_TCP_MPEG) if !uri.contains("://") => format!("tcp://{uri}"),
        (Err(_), _) => uri.to_owned(),
    };
    let is_video = SCHEMES.contains(&url.split_once("://")?.0.to_lowercase().as_str());
    (is_video && url.bytes().all(|byte| byte.is_ascii_graphic())).then_some(url)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_address_of_a_video_becomes_a_link() {
        use VideoStreamType::{VIDEO_STREAM_TYPE_RTPUDP as RTP, VIDEO_STREAM_TYPE_RTSP as RTSP};
        for (uri, mavtype, url) in [
            ("rtsp://192.168.144.25:8554/main.264", RTSP, Some("rtsp://192.168.144.25:8554/main.264")),
            ("5600", RTP, Some("rtp://@:5600")),
            ("javascript://%0Aalert(1)", RTSP, None),
            ("file:///video.mp4", RTSP, None),
            ("rtsp://a\u{1b}[2J", RTSP, None),
            ("", RTSP, None),
        ] {
            let stream = VIDEO_STREAM_INFORMATION_DATA { uri: uri.into(), mavtype, ..Default::default() };
            assert_eq!(url_of(&stream).as_deref(), url, "{uri}");
        }
    }
}
