//! Serial, UDP and TCP links to the drones. [`Links`] carries frames over every [`Address`] of a mission without ever
//! making its caller wait, and a [`LinkReport`] tells how they fare. [`FarEnd`] is the drones' side, for the simulator.

mod driver;
mod far_end;
mod gate;
mod outlet;
mod port;
mod queue;
mod routes;
mod rtk;
mod sequence;
mod switch;
mod terminal;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::time::Duration;

use ugs_base::error::{Error, Result};
use ugs_base::link_report::{LinkReport, LinkState};
use ugs_mission::Mission;
use ugs_protocol::wire::{Address, Outgoing, Traffic};

use self::driver::{Driver, Exchange};
pub use self::far_end::FarEnd;
use self::port::Port;
use self::switch::Switch;

/// How long closing waits for the last commands to leave, and how often it looks.
const FLUSH_US: u64 = 500_000;
const FLUSH_STEP_US: u64 = 5_000;

/// With the name of each port.
pub struct Links(Driver<Switch>, Vec<String>);

impl Links {
    /// Fails if a link cannot listen at its address. Any other that does not open is tried again for ever, and is in
    /// the report meanwhile.
    pub fn open(mission: &Mission) -> Result<Self> {
        let fleet = &mission.fleet;
        require_links(mission)?;
        let mut switch = Switch::new(fleet, gate::read_key()?);
        let runtime = driver::runtime().map_err(|cause| unopened("the links", cause))?;
        let mut ports = Vec::new();
        for (index, address) in fleet.links.iter().chain(&fleet.forward).chain(&fleet.rtk).enumerate() {
            let _entered = runtime.enter();
            ports.push(match Port::claim(address) {
                Ok(port) => Some(port),
                Err(cause) if index < fleet.links.len() => return Err(unopened(address, cause)),
                Err(cause) => {
                    switch.set_down(index, Some(cause.to_string()));
                    None
                }
            });
        }
        let names = fleet.links.iter().chain(&fleet.forward).chain(&fleet.rtk).map(Address::to_string).collect();
        Ok(Self(Driver::start(runtime, ports, switch).map_err(|cause| unopened("the links", cause))?, names))
    }

    /// Unix time at the start, and from then on a clock that is never set.
    pub fn now_us(&self) -> u64 {
        self.0.now_us()
    }

    pub fn wait_until(&self, t_us: u64) {
        std::thread::sleep(Duration::from_micros(t_us.saturating_sub(self.now_us())));
    }

    /// Queues it. If it leaves, its frame comes back from [`Self::receive`], for the log.
    pub fn send(&self, outgoing: Outgoing) {
        self.0.with(|switch, t_us| switch.send(t_us, outgoing));
    }

    /// The next frame that has reached the ground station or left it, in the order of time.
    pub fn receive(&self) -> Option<Traffic> {
        self.0.with(|switch, _| switch.receive())
    }

    pub fn report(&self) -> LinkReport {
        let mut report = self.0.with(|switch, t_us| switch.report(t_us));
        for (name, count) in self.1.iter().zip(self.0.failures()).filter(|(_, count)| *count > 0) {
            report.warnings.push(format!("{name} was reopened after a fault in ugs itself ({count} so far)"));
        }
        report
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        let until_us = self.now_us() + FLUSH_US;
        while self.0.with(|switch, t_us| t_us < until_us && switch.has_urgent()) {
            self.wait_until(self.now_us() + FLUSH_STEP_US);
        }
    }
}

pub fn require_links(mission: &Mission) -> Result<()> {
    if !mission.fleet.links.is_empty() {
        return Ok(());
    }
    let remedy = "Add one, such as `fleet: {links: [udpin:127.0.0.1:14550]}`. `ugs fly --sim` needs none.";
    Err(mission.source.error("fleet.links", "names no link to the drones", remedy))
}

fn unopened(what: impl Display, cause: io::Error) -> Error {
    let remedy = match cause.kind() {
        ErrorKind::AddrInUse => "\n  Another program has it. Close that one, or share the link with `fleet.forward`.",
        ErrorKind::AddrNotAvailable => "\n  Listen on an address of this computer, or on 0.0.0.0 for all of them.",
        _ => "",
    };
    Error::Failed(format!("{what} cannot be opened: {cause}{remedy}"))
}
