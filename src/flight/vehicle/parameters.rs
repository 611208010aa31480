//! [`ParameterClient`] reads and writes a drone's parameters by name, with MAVLink's parameter protocol.
//! Each request is repeated until it ends in an [`ParameterAnswer`], and each write is read back.

use ugs_judge::observe::SECOND;
use ugs_protocol::autopilot::{Autopilot, Renames, Value};
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{MavMessage, PARAM_REQUEST_READ_DATA, PARAM_SET_DATA, PARAM_VALUE_DATA};

/// The most requests that wait for an answer at once. More would crowd a slow radio.
const MAX_OUTSTANDING: usize = 3;
const PARAMETER_RETRY_US: u64 = SECOND;
/// The most times that one request is sent. With 30 % loss each way, all of them fail once in 700,000 times.
pub(super) const MAX_REQUESTS: u32 = 20;
/// After so many requests in a row without any answer, the drone does not hear us.
const MAX_UNANSWERED: u32 = 45;
/// The accepted chance of taking a parameter for absent when only its requests or answers were lost.
const FALSE_ABSENCE: f64 = 1e-5;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ParameterAnswer {
    Pending,
    Is(Value),
    /// The link has failed, or the firmware lacks the parameter: an autopilot does not answer for an unknown name.
    Silence,
    /// The firmware lacks an optional parameter. The drone kept answering for other names, but never for this one.
    Absent,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum ParameterStep {
    Read,
    Write(Value),
    /// The echo of a write repeats what was asked for. Only a read shows what was stored.
    ReadBack,
    Finished,
    Absent,
}

#[derive(Debug, Clone)]
struct ParameterExchange {
    name: String,
    step: ParameterStep,
    heard: Option<Value>,
    requests: u32,
    sent_us: Option<u64>,
    optional: bool,
    /// How many of its requests were followed by an answer for another name, and whether the last one was.
    witnessed: (u32, bool),
}

#[derive(Debug, Clone, Default)]
pub struct ParameterClient {
    exchanges: Vec<ParameterExchange>,
    unanswered: u32,
    /// The reads that have been answered, and the repeats that they took. Together they measure the link's loss.
    answered: u32,
    repeats: u32,
    /// Which parameters this drone's release has renamed. The methods here take the drone's own names.
    pub renames: Renames,
}

impl ParameterClient {
    pub fn read(&mut self, name: &str) {
        self.begin(name, ParameterStep::Read);
    }

    /// Reads a parameter that the firmware may lack.
    pub fn read_optional(&mut self, name: &str) {
        self.read(name);
        self.exchanges.last_mut().into_iter().for_each(|exchange| exchange.optional = true);
    }

    /// The answer is what the drone holds afterwards, which need not be `value`.
    pub fn write(&mut self, name: &str, value: Value) {
        self.begin(name, ParameterStep::Write(value));
    }

    pub fn answer(&self, name: &str) -> ParameterAnswer {
        match self.exchanges.iter().find(|exchange| exchange.name == name) {
            Some(exchange) if exchange.step == ParameterStep::Finished => {
                exchange.heard.map_or(ParameterAnswer::Silence, ParameterAnswer::Is)
            }
            Some(exchange) if exchange.step == ParameterStep::Absent => ParameterAnswer::Absent,
            _ => ParameterAnswer::Pending,
        }
    }

    pub fn value(&self, name: &str) -> Option<Value> {
        if let ParameterAnswer::Is(value) = self.answer(name) { Some(value) } else { None }
    }

    pub(super) fn receive(&mut self, data: &PARAM_VALUE_DATA, autopilot: Autopilot) {
        let name = data.param_id.to_str().unwrap_or_default();
        for exchange in self.exchanges.iter_mut().filter(|exchange| exchange.requests > 0 && !exchange.witnessed.1) {
            exchange.witnessed = (exchange.witnessed.0 + 1, true);
        }
        let Some(exchange) = self.exchanges.iter_mut().find(|exchange| exchange.name == name) else { return };
        self.unanswered = 0;
        if exchange.step == ParameterStep::Read && exchange.requests > 0 {
            (self.answered, self.repeats) = (self.answered + 1, self.repeats + exchange.requests - 1);
        }
        let value = autopilot.decode(data.param_value, data.param_type);
        exchange.heard = Some(value);
        match exchange.step {
            ParameterStep::Write(wanted) if wanted == value => {
                *exchange = ParameterExchange::new(name, ParameterStep::ReadBack)
            }
            // Perhaps the late answer to an earlier read: the write is repeated.
            ParameterStep::Write(_) => {}
            _ if exchange.sent_us.is_some() => exchange.step = ParameterStep::Finished,
            _ => {}
        }
    }

    pub(super) fn poll(&mut self, t_us: u64, id: u8, autopilot: Autopilot, mut send: impl FnMut(MavMessage)) {
        let is_open = |step| !matches!(step, ParameterStep::Finished | ParameterStep::Absent);
        let mut needs_witness = false;
        let loss = f64::from(self.repeats + 1) / f64::from(self.answered + self.repeats + 2);
        for exchange in self.exchanges.iter_mut().filter(|exchange| is_open(exchange.step)).take(MAX_OUTSTANDING) {
            if exchange.sent_us.is_some_and(|sent_us| t_us < sent_us + PARAMETER_RETRY_US) {
                continue;
            }
            let witnessed = if exchange.optional { exchange.witnessed.0 } else { 0 };
            if loss.powf(witnessed.into()) < FALSE_ABSENCE || (exchange.requests == MAX_REQUESTS && witnessed > 2) {
                exchange.step = ParameterStep::Absent;
                continue;
            }
            if exchange.requests == MAX_REQUESTS || self.unanswered >= MAX_UNANSWERED {
                exchange.step = ParameterStep::Finished;
                continue;
            }
            exchange.requests += 1;
            self.unanswered += 1;
            (exchange.sent_us, exchange.witnessed.1) = (Some(t_us), false);
            needs_witness |= exchange.optional && exchange.requests > 1;
            send(exchange.request(id, autopilot));
        }
        // A known parameter is read again beside an unanswered optional one, to show that the link still works.
        let is_known =
            |exchange: &&ParameterExchange| exchange.step == ParameterStep::Finished && exchange.heard.is_some();
        if needs_witness && let Some(known) = self.exchanges.iter().find(is_known) {
            send(known.request(id, autopilot));
        }
    }

    fn begin(&mut self, name: &str, step: ParameterStep) {
        self.unanswered = 0;
        self.exchanges.retain(|exchange| exchange.name != name);
        self.exchanges.push(ParameterExchange::new(name, step));
    }
}

impl ParameterExchange {
    fn new(name: &str, step: ParameterStep) -> Self {
        Self {
            name: name.into(),
            step,
            heard: None,
            requests: 0,
            sent_us: None,
            optional: false,
            witnessed: (0, false),
        }
    }

    fn request(&self, target_system: u8, autopilot: Autopilot) -> MavMessage {
        let (param_id, target_component) = (self.name.as_str().into(), AUTOPILOT_COMPONENT);
        let ParameterStep::Write(value) = self.step else {
            let request = PARAM_REQUEST_READ_DATA { param_index: -1, target_system, target_component, param_id };
            return MavMessage::PARAM_REQUEST_READ(request);
        };
        let (param_value, param_type) = autopilot.encode(value);
        MavMessage::PARAM_SET(PARAM_SET_DATA { param_value, target_system, target_component, param_id, param_type })
    }
}
