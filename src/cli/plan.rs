//! `ugs plan`: plans a search, checks it, and writes its files.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::json;

use super::Output;
use crate::error::{Error, Result};
use crate::mission::Mission;
use crate::plan::{MAX_DRONES, Plan, Planner, Summary};
use crate::text::printable;
use crate::world::Environment;

#[derive(clap::Args)]
pub struct Args {
    /// The mission file
    mission: PathBuf,
    /// The folder for plan.json, plan.geojson and plan.svg
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
}

pub fn run(args: Args, output: Output) -> Result<u8> {
    let mission = Mission::load(&args.mission)?;
    let environment = Environment::build(&mission)?;
    let planner = Planner::new(&mission, &environment)?;
    let fleet = mission.fleet.drones.as_ref().map_or(planner.team(), Vec::len);
    let berths = planner.berths(planner.sweepers(fleet)?)?;
    let (plan, mut fleets) = rayon::join(|| planner.plan(&berths), || other_fleets(&planner, berths.len()));
    let plan = plan?;
    fleets.push(plan.summary.clone());
    fleets.sort_by_key(|summary| summary.drones);
    write(&args.out, plan.files(&mission, &environment))?;

    output.say(printable(&mission.name));
    describe(&plan, &mission, &environment, fleet, output);
    let mut result = json!(plan.summary);
    super::zones::report(&plan, &environment, output, &mut result);
    output.say("\n  drones    sweep   flight");
    for Summary { drones, sweep_s, duration_s, .. } in &fleets {
        let mark = if *drones == berths.len() { "  this plan" } else { "" };
        output.say(format!("  {drones:6} {:>8} {:>8}{mark}", minutes(*sweep_s), minutes(*duration_s)));
    }
    output.say(format!("\nChecked. Wrote plan.json, plan.geojson and plan.svg in {}", args.out.display()));

    let launch = environment.frame.to_geo(berths[0].pad.truncate());
    result["launch"] = json!({"lat": launch.lat, "lon": launch.lon});
    result["unsearched"] = plan
        .unsearched
        .iter()
        .map(|part| json!({"area_m2": part.area_m2(), "why": part.why, "open": part.is_open(&environment)}))
        .collect();
    let row = |each: &Summary| json!({"drones": each.drones, "sweep_s": each.sweep_s, "duration_s": each.duration_s});
    result["fleets"] = fleets.iter().map(row).collect();
    output.result(&result);
    Ok(0)
}

/// Times for other numbers of sweeping drones. One that has no plan is left out.
fn other_fleets(planner: &Planner, planned: usize) -> Vec<Summary> {
    let team = planner.team();
    let mut sizes = vec![team, team + team.div_ceil(2), 2 * team, 3 * team];
    sizes.dedup();
    sizes.retain(|&size| size != planned && size <= MAX_DRONES);
    sizes.into_par_iter().filter_map(|size| planner.estimate(&planner.berths(size).ok()?).ok()).collect()
}

fn write(folder: &Path, files: [(&str, String); 3]) -> Result<()> {
    if folder.join("telemetry.tlog").exists() {
        return Err(Error::input(
            folder,
            "this is a flight's folder, and its plan is part of the record",
            "Give another `--out`.",
        ));
    }
    std::fs::create_dir_all(folder).map_err(|cause| Error::io(folder, cause))?;
    files.iter().try_for_each(|(name, text)| {
        std::fs::write(folder.join(name), text).map_err(|cause| Error::io(&folder.join(name), cause))
    })
}

fn describe(plan: &Plan, mission: &Mission, environment: &Environment, fleet: usize, output: Output) {
    let summary = &plan.summary;
    let proof =
        if summary.optimal { "proven optimal".into() } else { format!("no fewer than {} can do", summary.lower_bound) };
    output.say(format!("  team      {} ({proof}), up to {:.1} m apart", summary.team, summary.spacing_m));
    if fleet > summary.team {
        output.say(format!("  fleet     {} sweeping, {} spare", summary.drones, fleet - summary.drones));
    }
    output.say(format!("  searched  {:.0} of {:.0} m²", summary.searched_m2, summary.area_m2));
    plan.unsearched.iter().for_each(|part| output.say(format!("  left out  {part}")));
    let pad = plan.slots[0].pad.truncate();
    let place = environment.frame.to_geo(pad);
    let chosen = if environment.launch.is_none() { ", picked by ugs; plan.svg shows the pads" } else { "" };
    output.say(format!("  launch    {:.6}, {:.6} (x {:.1}, y {:.1}){chosen}", place.lat, place.lon, pad.x, pad.y));
    if let Some(endurance_min) = mission.fleet.endurance_min.filter(|minutes| 60.0 * minutes < summary.duration_s) {
        output.say(format!(
            "  battery   the flight outlasts {endurance_min} min, so it needs spares and fresh batteries"
        ));
    }
}

fn minutes(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}", whole / 60, whole % 60)
}
