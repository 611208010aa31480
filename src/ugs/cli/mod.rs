//! The command line. Each command has a file with its arguments and a `run` function that returns the exit code.

mod after;
mod campaign;
mod check;
mod examples;
mod fly;
mod init;
mod look;
mod maps;
mod open;
mod output;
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

use self::output::Output;

/// Flies PX4 and ArduPilot multicopters in sweep lines, so that nobody in an area stays unseen.
#[derive(Parser)]
#[command(name = "ugs", version, after_help = examples::UGS)]
struct Cli {
    /// Print one JSON object on standard output, and all else on standard error
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: CliCommand,
}

#[derive(Subcommand)]
enum CliCommand {
    /// Write a commented mission file for a place, an outline, terrain or a floor plan
    #[command(after_help = examples::INIT)]
    Init(init::InitArgs),
    /// Fetch terrain, tree cover and OpenStreetMap for a mission; no other command reaches the internet
    #[command(after_help = examples::MAPS)]
    Maps(maps::MapsArgs),
    /// Draw, plan and rehearse a mission on a map page, or debrief a flight there; never arms
    #[command(after_help = examples::OPEN)]
    Open(open::OpenArgs),
    /// Plan a search and check it
    #[command(after_help = examples::PLAN)]
    Plan(plan::PlanArgs),
    /// Run preflight only; never arms
    #[command(after_help = examples::CHECK)]
    Check(check::CheckArgs),
    /// Run preflight, fly the search, land and give the verdict
    #[command(after_help = examples::FLY)]
    Fly(fly::FlyArgs),
    /// Show what the running flight is doing
    Status(remote::FlightChoice),
    /// Hold every drone of the running flight
    Hold(remote::FlightChoice),
    /// Let the running flight go on
    Resume(remote::FlightChoice),
    /// End the running flight: the fleet returns and lands
    Abort(remote::AbortArgs),
    /// Send one drone to hover over a place or a sighting, as a marker for the ground team
    Look(look::LookArgs),
    /// Close a sighting: it is the person
    Found(look::SightingArgs),
    /// Close a sighting: it is not the person
    FalseAlarm(look::SightingArgs),
    /// Free the airspace of a silent drone that you have seen to be down
    Release(remote::DroneArgs),
    /// Take a drone back: one that a pilot has done with, or one on its pad that everybody is clear of
    TakeBack(remote::DroneArgs),
    /// Run the built-in drones alone, on the far end of the mission's links
    Sim(sim::SimArgs),
    /// Judge and show a past flight
    #[command(after_help = examples::REPLAY)]
    Replay(replay::ReplayArgs),
    /// Solve Line-Clear on a plane polygon in metres
    Solve(solve::SolveArgs),
    /// Fly many seeded simulations with random faults, and check each on true positions
    Campaign(campaign::CampaignArgs),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the `ugs` command with the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let output = Output { json: cli.json };
    // A campaign plans all the time, and counts its flights instead.
    if !matches!(cli.command, CliCommand::Campaign(_)) {
        ugs_base::progress::show_on_terminal();
    }
    ExitCode::from(run(cli.command, output).unwrap_or_else(|error| {
        let _ = writeln!(std::io::stderr(), "error: {error}");
        output.result(&error.json());
        error.exit_code()
    }))
}

fn run(command: CliCommand, output: Output) -> Result<u8> {
    match command {
        CliCommand::Init(args) => init::run(args, output),
        CliCommand::Maps(args) => maps::run(args, output),
        CliCommand::Open(args) => open::run(args, output),
        CliCommand::Plan(args) => plan::run(args, output),
        CliCommand::Check(args) => check::run(args, output),
        CliCommand::Fly(args) => fly::run(args, output),
        CliCommand::Status(args) => remote::status(args, output),
        CliCommand::Hold(args) => remote::hold(args, output),
        CliCommand::Resume(args) => remote::resume(args, output),
        CliCommand::Abort(args) => remote::abort(args, output),
        CliCommand::Look(args) => look::look(args, output),
        CliCommand::Found(args) => look::close("found", args, output),
        CliCommand::FalseAlarm(args) => look::close("false-alarm", args, output),
        CliCommand::Release(args) => remote::release(args, output),
        CliCommand::TakeBack(args) => remote::take_back(args, output),
        CliCommand::Sim(args) => sim::run(args, output),
        CliCommand::Replay(args) => replay::run(args, output),
        CliCommand::Solve(args) => solve::run(args, output),
        CliCommand::Campaign(args) => campaign::run(args, output),
        CliCommand::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ugs", &mut script);
            let _ = std::io::stdout().write_all(&script);
            Ok(0)
        }
    }
}
