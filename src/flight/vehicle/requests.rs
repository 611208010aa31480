//! [`CommandRequests`] repeats commands that change no flight mode until the drone has acknowledged them, such as a
//! reboot. Mode changes and arming are confirmed by heartbeats instead; see `command.rs`.

use ugs_judge::observe::SECOND;
use ugs_protocol::wire::mav::{MavCmd, MavMessage, MavResult};

use super::command::command;
use super::parameters::MAX_REQUESTS;

const REQUEST_RETRY_US: u64 = 2 * SECOND;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RequestStatus {
    Pending,
    Accepted,
    /// It was refused, or never acknowledged.
    Failed,
}

#[derive(Debug, Clone)]
struct CommandRequest {
    command: MavCmd,
    parameters: [f32; 3],
    sent: u32,
    next_us: u64,
    status: RequestStatus,
}

#[derive(Debug, Clone, Default)]
pub struct CommandRequests(Vec<CommandRequest>);

impl CommandRequests {
    /// Replaces any earlier request of the same command.
    pub fn send(&mut self, command: MavCmd, parameters: [f32; 3]) {
        self.cancel(command);
        self.0.push(CommandRequest { command, parameters, sent: 0, next_us: 0, status: RequestStatus::Pending });
    }

    pub fn status(&self, command: MavCmd) -> Option<RequestStatus> {
        self.0.iter().find(|request| request.command == command).map(|request| request.status)
    }

    pub fn cancel(&mut self, command: MavCmd) {
        self.0.retain(|request| request.command != command);
    }

    /// Drops every request, so that no retry follows.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    fn pending(&mut self) -> impl Iterator<Item = &mut CommandRequest> {
        self.0.iter_mut().filter(|request| request.status == RequestStatus::Pending)
    }

    pub(super) fn receive(&mut self, message: &MavMessage) {
        let MavMessage::COMMAND_ACK(ack) = message else { return };
        if let Some(request) = self.pending().find(|request| request.command == ack.command && request.sent > 0) {
            request.status = match ack.result {
                MavResult::MAV_RESULT_ACCEPTED => RequestStatus::Accepted,
                MavResult::MAV_RESULT_IN_PROGRESS | MavResult::MAV_RESULT_TEMPORARILY_REJECTED => {
                    RequestStatus::Pending
                }
                _ => RequestStatus::Failed,
            };
        }
    }

    pub(super) fn poll(&mut self, t_us: u64, system: u8) -> Option<MavMessage> {
        let request = self.pending().find(|request| t_us >= request.next_us)?;
        if request.sent == MAX_REQUESTS {
            request.status = RequestStatus::Failed;
            return None;
        }
        (request.sent, request.next_us) = (request.sent + 1, t_us + REQUEST_RETRY_US);
        Some(command(system, request.command, request.parameters))
    }
}
