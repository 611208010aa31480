//! The ground station's end of the links. It opens every address of a mission, and never makes its caller wait.

use std::time::Duration;

use ugs_base::error::Result;
use ugs_base::link_report::LinkReport;
use ugs_mission::Mission;
use ugs_protocol::wire::{Address, Outgoing, Traffic};

use super::driver::{self, Driver, PortHandler};
use super::inbound::read_key;
use super::port::{LinkPort, open_error};
use super::switch::Switch;

/// How long closing waits for the last commands to leave, and how often it looks.
const FLUSH_US: u64 = 500_000;
const FLUSH_STEP_US: u64 = 5_000;

pub struct Links {
    driver: Driver<Switch>,
    port_names: Vec<String>,
}

impl Links {
    /// Fails if a link cannot listen at its address. Any other that does not open is tried again for ever, and is in
    /// the report meanwhile.
    pub fn open(mission: &Mission) -> Result<Self> {
        let fleet = &mission.fleet;
        require_links(mission)?;
        let mut switch = Switch::new(fleet, read_key()?);
        let runtime = driver::runtime().map_err(|cause| open_error("the links", cause))?;
        let mut ports = Vec::new();
        for (index, address) in fleet.links.iter().chain(&fleet.forward).chain(&fleet.rtk).enumerate() {
            let _entered = runtime.enter();
            ports.push(match LinkPort::claim(address) {
                Ok(port) => Some(port),
                Err(cause) if index < fleet.links.len() => return Err(open_error(address, cause)),
                Err(cause) => {
                    switch.set_down(index, Some(cause.to_string()));
                    None
                }
            });
        }
        let port_names = fleet.links.iter().chain(&fleet.forward).chain(&fleet.rtk).map(Address::to_string).collect();
        let driver = Driver::start(runtime, ports, switch).map_err(|cause| open_error("the links", cause))?;
        Ok(Self { driver, port_names })
    }

    /// Unix time at the start, and from then on a clock that is never set.
    pub fn now_us(&self) -> u64 {
        self.driver.now_us()
    }

    pub fn wait_until(&self, t_us: u64) {
        std::thread::sleep(Duration::from_micros(t_us.saturating_sub(self.now_us())));
    }

    /// Queues it. If it leaves, its frame comes back from [`Self::receive`], for the log.
    pub fn send(&self, outgoing: Outgoing) {
        self.driver.with(|switch, t_us| switch.send(t_us, outgoing));
    }

    /// The next frame that has reached the ground station or left it, in the order of time.
    pub fn receive(&self) -> Option<Traffic> {
        self.driver.with(|switch, _| switch.receive())
    }

    pub fn report(&self) -> LinkReport {
        let mut report = self.driver.with(|switch, t_us| switch.report(t_us));
        for (name, count) in self.port_names.iter().zip(self.driver.failures()).filter(|(_, count)| *count > 0) {
            report.warnings.push(format!("{name} was reopened after a fault in ugs itself ({count} so far)"));
        }
        report
    }
}

impl Drop for Links {
    fn drop(&mut self) {
        let until_us = self.now_us() + FLUSH_US;
        while self.driver.with(|switch, t_us| t_us < until_us && switch.has_urgent()) {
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
