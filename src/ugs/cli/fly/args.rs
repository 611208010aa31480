//! The arguments of `ugs fly`.

use std::net::SocketAddr;
use std::path::PathBuf;

use crate::cli::after::AfterArgs;
use crate::console::DEFAULT_LISTEN;

#[derive(clap::Args)]
pub struct FlyArgs {
    /// The mission file
    #[arg(required_unless_present = "resume")]
    pub mission: Option<PathBuf>,
    /// The flight folder [default: flights/MISSION-N]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Launch without asking once preflight has passed
    #[arg(long)]
    pub yes: bool,
    /// Fly the built-in drones, and open none of `fleet.links`
    #[arg(long)]
    pub sim: bool,
    /// Simulated seconds per second, or `max` [default: 1]
    #[arg(long, value_name = "X|max", requires = "sim", value_parser = speed)]
    pub speed: Option<f64>,
    /// The same seed gives the same simulated flight [default: 0]
    #[arg(long, value_name = "N", requires = "sim")]
    pub seed: Option<u64>,
    /// A list of faults to simulate
    #[arg(long, value_name = "FILE", requires = "sim")]
    pub faults: Option<PathBuf>,
    #[command(flatten)]
    pub after: AfterArgs,
    /// Take over the flight in this folder, whose ground station died
    #[arg(long, value_name = "DIR", conflicts_with_all = ["mission", "out", "sim", "after"])]
    pub resume: Option<PathBuf>,
    /// Where the console listens; one that is not loopback is also shown as a QR code
    #[arg(long, value_name = "ADDRESS", default_value = DEFAULT_LISTEN)]
    pub listen: SocketAddr,
    /// Measure the control tick, and give its times with the result
    #[arg(long)]
    pub timing: bool,
}

fn speed(text: &str) -> std::result::Result<f64, &'static str> {
    let number = || text.parse().ok().filter(|speed| (0.01..=1e6).contains(speed));
    (text == "max").then_some(f64::INFINITY).or_else(number).ok_or("give `max`, or a number from 0.01 to 1000000")
}
