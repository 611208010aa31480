//! `ugs fly`: preflight, the flight and its verdict, on real drones or the built-in ones.

mod args;
mod keyboard;
mod printer;
mod session;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::json;
use ugs_base::error::{Error, Result};
use ugs_flight::control::EventKind;
use ugs_flight::preflight::WriteScope;
use ugs_judge::contamination::Verdict;
use ugs_maps::background::Picture;
use ugs_mission::Mission;

pub use self::args::FlyArgs;
use self::session::FlySession;
use super::output::Output;
use crate::link;
use crate::record::{FlightFolder, Recorder, Replay};
use crate::station::{Flight, Publisher, Site, sim_ids};

pub fn run(args: FlyArgs, output: Output) -> Result<u8> {
    let (dir, (flight, publisher)) = match (&args.resume, &args.mission) {
        (Some(dir), _) => match resume(dir, &args)? {
            Some(opened) => (dir.clone(), opened),
            None => return print_stored_verdict(dir, output),
        },
        (None, file) => {
            let file = file.as_deref().expect("clap asks for a mission or a folder");
            let dir = args.out.clone().unwrap_or_else(|| unused_folder(file));
            let opened = begin(file, &dir, &args, output)?;
            (dir, opened)
        }
    };
    FlySession::new(flight, publisher, &args, output)?.run(&dir)
}

fn begin(file: &Path, dir: &Path, args: &FlyArgs, output: Output) -> Result<(Flight, Publisher)> {
    let mission = Mission::load(file)?;
    if !args.sim {
        link::require_links(&mission)?;
        mission.require_maps()?;
    }
    let (environment, after) =
        if args.sim { args.after.open(&mission)? } else { args.after.open_for_real_flight(&mission)? };
    let (environment, earlier) = (Arc::new(environment), after.as_ref().map(|after| after.earlier.clone()));
    let background = Picture::of(&mission, &environment)?;
    let site = Site::new(mission, environment.clone())?;
    let flight = if args.sim {
        let faults = args.faults.as_ref().map(|file| ugs_sim::read_faults(file, &sim_ids(&site))).transpose()?;
        let usual = ugs_sim::Options::default();
        let options = ugs_sim::Options {
            start_us: after.as_ref().map_or(usual.start_us, |after| after.start_us),
            seed: args.seed.unwrap_or(0),
            faults: faults.unwrap_or_default(),
            targets: site.mission.simulation.targets,
            truth_log: true,
            ..usual
        };
        Flight::simulated_after(earlier, site.clone(), WriteScope::ForFlight, options)?
    } else {
        Flight::real_after(earlier, site.clone(), WriteScope::ForFlight)?
    };
    let mut recorder = Recorder::create(dir, &site.mission, &environment, args.sim)?;
    if let Some(after) = after {
        recorder.keep_earlier(dir, &after.earlier, &site.mission)?;
        output.say(format!("Going on from {}.", after.words()));
    }
    let mut publisher = Publisher::new(recorder, dir, args.listen, &flight.station)?;
    background.into_iter().for_each(|picture| publisher.set_background(picture));
    Ok((flight, publisher))
}

/// None if the flight had already ended.
fn resume(dir: &Path, args: &FlyArgs) -> Result<Option<(Flight, Publisher)>> {
    if FlightFolder::open(dir)?.simulated {
        let remedy = "Fly it again with `--sim` and the same `--seed`; `ugs replay` shows how far it came.";
        return Err(Error::input(dir, "this flight was simulated, and its drones ended with it", remedy));
    }
    let (recorder, mut folder) = Recorder::reopen(dir)?;
    let events = folder.events()?;
    if events.iter().any(|event| event.event == EventKind::Verdict) {
        return Ok(None);
    }
    let environment = Arc::new(folder.environment.clone());
    // A flight that never launched begins anew, and so with today's margins.
    folder.mission.ignores_receivers &= events.iter().any(|event| event.event == EventKind::Launch);
    let site = Site::new(folder.mission.clone(), environment)?;
    let flight = Flight::resumed(site, &folder, &events)?;
    let mut publisher = Publisher::new(recorder, dir, args.listen, &flight.station)?;
    publisher.carry_on(&flight.station, events);
    Ok(Some((flight, publisher)))
}

/// Gives the verdict of a flight that has nothing left to take over.
fn print_stored_verdict(dir: &Path, output: Output) -> Result<u8> {
    let folder = FlightFolder::open(dir)?;
    let events = folder.events()?;
    let replay = Replay::of(&[dir.into()], None, false)?;
    let verdict = replay.verdict().unwrap_or(Verdict::NotGuaranteed);
    output.say(format!("This flight had already ended: {}. `ugs replay` tells more.", verdict.word()));
    let count = |kind| events.iter().filter(|event| event.event == kind).count();
    let mut result = json!(folder.plan.as_ref().map(|plan| &plan.summary));
    (result["verdict"], result["folder"]) = (json!(verdict.word()), json!(dir.display().to_string()));
    (result["holds"], result["breaks"]) = (json!(count(EventKind::Hold)), json!(count(EventKind::Break)));
    result["height_m"] = json!(folder.mission.flight.height_m);
    if let Some(findings) = replay.findings {
        findings.missing_words().for_each(|line| output.say(line));
        findings.add_to(&mut result);
    }
    output.result(&result);
    Ok(verdict.exit_code())
}

fn unused_folder(mission_file: &Path) -> PathBuf {
    let stem = mission_file.file_stem().unwrap_or_default().to_string_lossy();
    let mut numbered = (1_u32..).map(|number| Path::new("flights").join(format!("{stem}-{number}")));
    numbered.find(|dir| !dir.exists()).expect("some number is free")
}
