//! [`Parameters`]: reads and writes a drone's parameters by name. Each ends in an [`Answer`].

use ugs_protocol::autopilot::{Autopilot, Value};
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::{MavMessage, PARAM_REQUEST_READ_DATA, PARAM_SET_DATA, PARAM_VALUE_DATA};

use super::SECOND;

const IN_FLIGHT: usize = 3;
const RETRY_US: u64 = SECOND;
/// With 30 % loss each way, so many all fail for one parameter in 700,000.
const MAX_REQUESTS: u32 = 20;
/// After so many requests in a row without any answer, the drone does not hear us.
const MAX_UNANSWERED: u32 = 45;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Answer {
    Pending,
    Is(Value),
    /// An autopilot does not answer for a name that it lacks.
    Silence,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Read,
    Write(Value),
    /// A write's echo says what was asked for; a read says what was stored.
    ReadBack,
    Over,
}

#[derive(Debug, Clone)]
struct Exchange {
    name: String,
    step: Step,
    heard: Option<Value>,
    requests: u32,
    sent_us: Option<u64>,
}

#[derive(Debug, Clone, Default)]
pub struct Parameters {
    exchanges: Vec<Exchange>,
    unanswered: u32,
}

impl Parameters {
    pub fn read(&mut self, name: &str) {
        self.begin(name, Step::Read);
    }

    /// The answer is what the drone holds afterwards, which need not be `value`.
    pub fn write(&mut self, name: &str, value: Value) {
        self.begin(name, Step::Write(value));
    }

    pub fn answer(&self, name: &str) -> Answer {
        match self.exchanges.iter().find(|exchange| exchange.name == name) {
            Some(exchange) if exchange.step == Step::Over => exchange.heard.map_or(Answer::Silence, Answer::Is),
            _ => Answer::Pending,
        }
    }

    pub fn value(&self, name: &str) -> Option<Value> {
        if let Answer::Is(value) = self.answer(name) { Some(value) } else { None }
    }

    pub(super) fn receive(&mut self, data: &PARAM_VALUE_DATA, autopilot: Autopilot) {
        let name = data.param_id.to_str().unwrap_or_default();
        let Some(exchange) = self.exchanges.iter_mut().find(|exchange| exchange.name == name) else { return };
        self.unanswered = 0;
        let value = autopilot.decode(data.param_value, data.param_type);
        exchange.heard = Some(value);
        match exchange.step {
            Step::Write(wanted) if wanted == value => *exchange = Exchange::new(name, Step::ReadBack),
            // Perhaps the late answer to an earlier read: the write is repeated.
            Step::Write(_) => {}
            _ if exchange.sent_us.is_some() => exchange.step = Step::Over,
            _ => {}
        }
    }

    pub(super) fn poll(&mut self, t_us: u64, id: u8, autopilot: Autopilot, mut send: impl FnMut(MavMessage)) {
        for exchange in self.exchanges.iter_mut().filter(|exchange| exchange.step != Step::Over).take(IN_FLIGHT) {
            if exchange.sent_us.is_some_and(|sent_us| t_us < sent_us + RETRY_US) {
                continue;
            }
            if exchange.requests == MAX_REQUESTS || self.unanswered >= MAX_UNANSWERED {
                exchange.step = Step::Over;
                continue;
            }
            exchange.requests += 1;
            self.unanswered += 1;
            exchange.sent_us = Some(t_us);
            send(exchange.request(id, autopilot));
        }
    }

    fn begin(&mut self, name: &str, step: Step) {
        self.unanswered = 0;
        self.exchanges.retain(|exchange| exchange.name != name);
        self.exchanges.push(Exchange::new(name, step));
    }
}

impl Exchange {
    fn new(name: &str, step: Step) -> Self {
        Self { name: name.into(), step, heard: None, requests: 0, sent_us: None }
    }

    fn request(&self, target_system: u8, autopilot: Autopilot) -> MavMessage {
        let (param_id, target_component) = (self.name.as_str().into(), AUTOPILOT_COMPONENT);
        let Step::Write(value) = self.step else {
            let request = PARAM_REQUEST_READ_DATA { param_index: -1, target_system, target_component, param_id };
            return MavMessage::PARAM_REQUEST_READ(request);
        };
        let (param_value, param_type) = autopilot.encode(value);
        MavMessage::PARAM_SET(PARAM_SET_DATA { param_value, target_system, target_component, param_id, param_type })
    }
}
