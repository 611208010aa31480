//! The command line: a file a command, each with its `Args` and a `run` that gives the exit code.

mod campaign;
mod check;
mod examples;
mod fly;
mod init;
mod open;
mod plan;
mod remote;
mod replay;
mod sim;
mod solve;
mod zones;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use ugs_base::error::Result;

/// Flies PX4 and ArduPilot multicopters in sweep lines, so that nobody in an area stays unseen.
#[derive(Parser)]
#[command(name = "ugs", version, after_help = examples::UGS)]
struct Cli {
    /// Print one JSON object on standard output, and all else on standard error
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented mission file for a place, an outline, terrain or a floor plan
    #[command(after_help = examples::INIT)]
    Init(init::Args),
    /// Draw, plan and rehearse a mission on a map page, or debrief a flight there; never arms
    #[command(after_help = examples::OPEN)]
    Open(open::Args),
    /// Plan a search and check it
    #[command(after_help = examples::PLAN)]
    Plan(plan::Args),
    /// Run preflight only; never arms
    #[command(after_help = examples::CHECK)]
    Check(check::Args),
    /// Run preflight, fly the search, land and give the verdict
    #[command(after_help = examples::FLY)]
    Fly(fly::Args),
    /// Show what the running flight is doing
    Status(remote::Args),
    /// Hold every drone of the running flight
    Hold(remote::Args),
    /// Let the running flight go on
    Resume(remote::Args),
    /// End the running flight: the fleet returns and lands
    Abort(remote::Args),
    /// Free the airspace of a silent drone that you have seen to be down
    Release(remote::ReleaseArgs),
    /// Run the built-in drones alone, on the far end of the mission's links
    Sim(sim::Args),
    /// Judge and show a past flight
    #[command(after_help = examples::REPLAY)]
    Replay(replay::Args),
    /// Solve Line-Clear on a plane polygon in metres
    Solve(solve::Args),
    /// Fly many seeded simulations with random faults, and check each on true positions
    Campaign(campaign::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// Where a command's words go. A closed pipe is ignored, so that it cannot end a flight.
#[derive(Clone, Copy)]
pub struct Output {
    json: bool,
}

impl Output {
    /// A line for a person.
    pub fn say(self, text: impl std::fmt::Display) {
        let _ = if self.json { writeln!(std::io::stderr(), "{text}") } else { writeln!(std::io::stdout(), "{text}") };
    }

    /// The command's one JSON object, printed only under `--json`.
    pub fn result(self, value: &serde_json::Value) {
        if self.json {
            let _ = writeln!(std::io::stdout(), "{value}");
        }
    }
}

/// Runs the `ugs` command with the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let output = Output { json: cli.json };
    // A campaign plans all the time, and counts its flights instead.
    if !matches!(cli.command, Command::Campaign(_)) {
        ugs_base::progress::show_on_terminal();
    }
    ExitCode::from(run(cli.command, output).unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {error}");
        output.result(&error.json());
        error.exit_code()
    }))
}

fn run(command: Command, output: Output) -> Result<u8> {
    match command {
        Command::Init(args) => init::run(args, output),
        Command::Open(args) => open::run(args, output),
        Command::Plan(args) => plan::run(args, output),
        Command::Check(args) => check::run(args, output),
        Command::Fly(args) => fly::run(args, output),
        Command::Status(args) => remote::status(args, output),
        Command::Hold(args) => remote::hold(args, output),
        Command::Resume(args) => remote::resume(args, output),
        Command::Abort(args) => remote::abort(args, output),
        Command::Release(args) => remote::release(args, output),
        Command::Sim(args) => sim::run(args, output),
        Command::Replay(args) => replay::run(args, output),
        Command::Solve(args) => solve::run(args, output),
        Command::Campaign(args) => campaign::run(args, output),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ugs", &mut script);
            let _ = std::io::stdout().write_all(&script);
            Ok(0)
        }
    }
}
