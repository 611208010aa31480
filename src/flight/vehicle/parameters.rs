//! [`ParameterClient`] reads and writes a drone's parameters by name, with MAVLink's parameter protocol.
//! Each request is repeated until it ends in an [`ParameterAnswer`], and each write is read back.

use ugs_judge::observe::SECOND;
use ugs_protocol::autopilot::{Autopilot, Value};
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{MavMessage, PARAM_REQUEST_READ_DATA, PARAM_SET_DATA, PARAM_VALUE_DATA};

/// The most requests that wait for an answer at once. More would crowd a slow radio.
const MAX_OUTSTANDING: usize = 3;
const PARAMETER_RETRY_US: u64 = SECOND;
/// The most times that one request is sent. With 30 % loss each way, all of them fail once in 700,000 times.
pub(super) const MAX_REQUESTS: u32 = 20;
/// After so many requests in a row without any answer, the drone does not hear us.
const MAX_UNANSWERED: u32 = 45;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ParameterAnswer {
    Pending,
    Is(Value),
    /// An autopilot does not answer for a name that it lacks.
    Silence,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum ParameterStep {
    Read,
    Write(Value),
    /// The echo of a write repeats what was asked for. Only a read shows what was stored.
    ReadBack,
    Finished,
}

#[derive(Debug, Clone)]
struct ParameterExchange {
    name: String,
    step: ParameterStep,
    heard: Option<Value>,
    requests: u32,
    sent_us: Option<u64>,
}

#[derive(Debug, Clone, Default)]
pub struct ParameterClient {
    exchanges: Vec<ParameterExchange>,
    unanswered: u32,
}

impl ParameterClient {
    pub fn read(&mut self, name: &str) {
        self.begin(name, ParameterStep::Read);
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
            _ => ParameterAnswer::Pending,
        }
    }

    pub fn value(&self, name: &str) -> Option<Value> {
        if let ParameterAnswer::Is(value) = self.answer(name) { Some(value) } else { None }
    }

    pub(super) fn receive(&mut self, data: &PARAM_VALUE_DATA, autopilot: Autopilot) {
        let name = data.param_id.to_str().unwrap_or_default();
        let Some(exchange) = self.exchanges.iter_mut().find(|exchange| exchange.name == name) else { return };
        self.unanswered = 0;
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
        for exchange in
            self.exchanges.iter_mut().filter(|exchange| exchange.step != ParameterStep::Finished).take(MAX_OUTSTANDING)
        {
            if exchange.sent_us.is_some_and(|sent_us| t_us < sent_us + PARAMETER_RETRY_US) {
                continue;
            }
            if exchange.requests == MAX_REQUESTS || self.unanswered >= MAX_UNANSWERED {
                exchange.step = ParameterStep::Finished;
                continue;
            }
            exchange.requests += 1;
            self.unanswered += 1;
            exchange.sent_us = Some(t_us);
            send(exchange.request(id, autopilot));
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
        Self { name: name.into(), step, heard: None, requests: 0, sent_us: None }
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
