//! The second tier: real maps, logs and cases from `../shared`, and its referee.

#[path = "../support/mod.rs"]
mod support;

mod ardupilot_logs;
mod crossover;
mod day;
mod evidence;
mod flights;
mod gdal;
mod maps;
mod missions;
mod onboard_logs;
mod open_maps;
mod planning;
mod px4_logs;
mod replay;
mod solver;
mod sweeps;

use std::path::Path;
use std::process::Command;

/// The absolute path of a file in the shared material.
fn shared(file: &str) -> String {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(file);
    assert!(path.exists(), "{} is missing; this tier needs the shared material", path.display());
    path.display().to_string()
}

/// A Python that has the referee's requirements: `$UGS_PYTHON`, or else `python3`.
fn python() -> Command {
    let mut command = Command::new(std::env::var_os("UGS_PYTHON").unwrap_or_else(|| "python3".into()));
    command.env("NUMBA_CACHE_DIR", env!("CARGO_TARGET_TMPDIR"));
    command
}

/// The referee's judgement of a flight's true positions.
fn referee(mission: &str, flight: &Path, more_args: &[&str]) -> serde_json::Value {
    let mut command = python();
    command.args([&shared("tools/referee.py"), mission]).arg(flight).args(["--log", "truth.tlog"]).args(more_args);
    let output = command.output().expect("Python starts");
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}
