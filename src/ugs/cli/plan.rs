//! `ugs plan`: plans a search, checks it, and writes its files.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde_json::json;
use ugs_base::error::{Error, Result};
use ugs_base::text::printable;
use ugs_judge::contamination::Verdict;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_plan::{CrossoverChoices, Pattern, Plan, Planner, SearchScope, Summary, Unsearched};

use super::output::{Output, minutes};

/// The table leaves out larger fleets, since each takes seconds to work out.
const MAX_COMPARED_DRONES: usize = 24;
/// For a search of more seconds for all its team, it has only twice the team.
const LONG_SEARCH_DRONE_S: f64 = 2000.0;

#[derive(clap::Args)]
pub struct PlanArgs {
    /// The mission file
    mission: PathBuf,
    /// The folder for plan.json, plan.geojson and plan.svg
    #[arg(long, value_name = "DIR", default_value = ".")]
    out: PathBuf,
    #[command(flatten)]
    after: super::after::AfterArgs,
}

pub fn run(args: PlanArgs, output: Output) -> Result<u8> {
    let asked = Mission::load(&args.mission)?;
    let (environment, after) = args.after.open(&asked)?;
    let planner = Planner::new(&asked, &environment)?;
    let mission = planner.mission();
    let fleet = mission.fleet.drones.as_ref().map_or(planner.team(), Vec::len);
    let (rest, figures) = after.as_ref().map(|after| after.plan(&planner, &environment, fleet)).transpose()?.unzip();
    let alone = |plan| (Ok((plan, Vec::new())), CrossoverChoices::default());
    let ((plan, mut fleets), mut choices) = match rest.map_or_else(|| plan_and_compare(&planner, fleet), alone) {
        (Ok(planned), choices) => (planned, choices),
        (Err(Error::TooFewDrones(why, mut fields)), choices) => {
            show_choices(&choices, None, output);
            fields["choices"] = json!(choices);
            return Err(Error::TooFewDrones(why, fields));
        }
        (Err(error), _) => return Err(error),
    };
    let (drones, is_crossover) = (plan.slots.len(), plan.summary.pattern == Pattern::Crossover);
    let column = choices.target_speeds_mps.iter().position(|&speed_mps| Some(speed_mps) == mission.target.speed_mps);
    let own_cell = choices.rows.iter().position(|row| is_crossover && row.drones == drones).zip(column);
    if let Some((row, column)) = own_cell {
        choices.rows[row].sweep_s[column] = Some(plan.summary.sweep_s);
    }
    fleets.push(plan.summary.clone());
    fleets.sort_by_key(|summary| summary.drones);
    write(&args.out, plan.files(mission, &environment))?;

    output.say(printable(&mission.name));
    let scope = SearchScope::new(mission, &environment, Some(&plan));
    describe(&plan, &scope, mission, &environment, fleet, output);
    let (quality, mut result) = (planner.view_quality(&plan), json!(plan.summary));
    let chosen = mission.has_auto_height.then(|| format!("; `auto` picked {} m", mission.flight.height_m));
    output.say(format!("  sensor    {}{}", mission.sensor_words(), chosen.unwrap_or_default()));
    output.say(format!("  view      {}", quality.planned_words()));
    (result["sensor"], result["height_m"]) = (json!(mission.sensor_words()), json!(mission.flight.height_m));
    (result["heights_m"], result["in_view_s"]) = (json!(quality.heights_m), json!(quality.in_view_s));
    (result["pixel_cm"], result["view"]) = (json!(quality.pixel_cm), json!(quality.planned_words()));
    (result["verdict"], result["whole_m2"]) = (json!(scope.best_verdict().word()), json!(scope.whole_m2()));
    result["maps"] = json!(environment.maps_in_words(mission));
    after.iter().zip(figures).for_each(|(after, figures)| after.report(figures, output, &mut result));
    super::init::facts::report_reach(mission, &environment, &plan.searched, output, &mut result);
    let (asked_m, height_m) = (asked.flight.height_m, mission.flight.height_m);
    let lowered = (height_m < asked_m && !asked.has_auto_height).then(|| {
        format!(
            "the drones fly from {height_m} m and not {asked_m} m, so that they stay under the ceiling on the slopes"
        )
    });
    let warnings = lowered.into_iter().chain(planner.shortfall(&plan)).collect();
    super::zones::report(&plan, &environment, warnings, output, &mut result);
    output.say("\n  drones    sweep   flight");
    for Summary { drones: size, sweep_s, duration_s, .. } in &fleets {
        let mark = match (*size == drones, is_crossover) {
            (true, _) => "  this plan",
            (false, true) => "  closed lines, against a target of any speed",
            (false, false) => "",
        };
        output.say(format!("  {size:6} {:>8} {:>8}{mark}", minutes(*sweep_s), minutes(*duration_s)));
    }
    show_choices(&choices, own_cell, output);
    output.say(format!("\nChecked. Wrote plan.json, plan.geojson and plan.svg in {}", args.out.display()));

    let launch = environment.frame.to_geo(plan.slots[0].pad.truncate());
    result["launch"] = json!({"lat": launch.lat, "lon": launch.lon});
    let part = |(part, open): &(Unsearched, bool)| json!({"area_m2": part.area_m2(), "why": part.why, "open": open});
    result["unsearched"] = scope.unsearched.iter().map(part).collect();
    let row = |each: &Summary| json!({"drones": each.drones, "sweep_s": each.sweep_s, "duration_s": each.duration_s});
    result["fleets"] = fleets.iter().map(row).collect();
    result["choices"] = json!(choices);
    output.result(&result);
    Ok(0)
}

/// The fleet's plan with the times of larger fleets, and the choices of smaller ones.
fn plan_and_compare(planner: &Planner, fleet: usize) -> (Result<(Plan, Vec<Summary>)>, CrossoverChoices) {
    let sweepers = planner.sweepers(fleet);
    let drones = *sweepers.as_ref().unwrap_or(&fleet);
    let planned = || {
        // The spares need pads too.
        let sweepers = sweepers?;
        let plan = planner.plan(&planner.starts_and_pads(fleet)?[..sweepers])?;
        let others = other_fleets(planner, &plan.summary);
        Ok((plan, others))
    };
    (planned(), planner.choices(drones))
}

/// `own` is the row and column of the plan that was made.
fn show_choices(choices: &CrossoverChoices, own: Option<(usize, usize)>, output: Output) {
    if choices.rows.iter().flat_map(|row| &row.sweep_s).all(Option::is_none) {
        return;
    }
    output.say(match choices.rough {
        true => "\n  Fewer drones can survey it for someone who cannot move. The sweep takes about:",
        false => "\n  Fewer drones can cross back and forth against a slow target. The sweep takes about:",
    });
    let speeds: String = choices.target_speeds_mps.iter().map(|speed_mps| format!("{speed_mps:>5} m/s ")).collect();
    output.say(format!("  drones {}", speeds.trim_end()));
    for (index, row) in choices.rows.iter().enumerate() {
        let cell = |(column, sweep_s): (usize, &Option<f64>)| {
            let mark = if own == Some((index, column)) { '*' } else { ' ' };
            format!("{:>9}{mark}", sweep_s.map_or("-".into(), minutes))
        };
        let cells: String = row.sweep_s.iter().enumerate().map(cell).collect();
        output.say(format!("  {:6} {}", row.drones, cells.trim_end()));
    }
    output.say(format!("  - the target is too quick{}", if own.is_some() { "; * this plan" } else { "" }));
}

/// Times for other numbers of sweeping drones. One that has no plan is left out.
fn other_fleets(planner: &Planner, planned: &Summary) -> Vec<Summary> {
    let team = planner.team();
    let mut sizes = match planned.drones < team {
        _ if planner.surveys() => Vec::new(),
        true => vec![team],
        false if team as f64 * planned.sweep_s > LONG_SEARCH_DRONE_S => vec![team, 2 * team],
        false => vec![team, team + team.div_ceil(2), 2 * team, 3 * team],
    };
    sizes.dedup();
    sizes.retain(|&size| size != planned.drones && size <= MAX_COMPARED_DRONES);
    sizes.into_par_iter().filter_map(|size| planner.estimate(size).ok()).collect()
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

fn describe(
    plan: &Plan,
    scope: &SearchScope,
    mission: &Mission,
    environment: &Environment,
    fleet: usize,
    output: Output,
) {
    let summary = &plan.summary;
    let proof =
        if summary.optimal { "proven optimal".into() } else { format!("no fewer than {} can do", summary.lower_bound) };
    output.say(format!("  team      {} ({proof}), up to {:.1} m apart", summary.team, summary.spacing_m));
    if let (Some(in_hand_s), Some(speed_mps)) = (summary.in_hand_s, mission.target.speed_mps) {
        let drones = ugs_base::text::drones(summary.drones);
        output.say(match summary.is_survey {
            true => format!("  pattern   survey by {drones}; it holds only for someone who cannot move"),
            false => {
                format!("  pattern   crossover by {drones}; it holds only against a target of up to {speed_mps} m/s")
            }
        });
        if speed_mps > 0.0 {
            output.say(format!("  in hand   {in_hand_s:.0} s in each pass; after a longer stop, some is swept again"));
        }
    }
    if fleet > summary.team.min(summary.drones) {
        output.say(format!("  fleet     {} sweeping, {} spare", summary.drones, fleet - summary.drones));
    }
    output.say(format!("  searched  {:.0} of {:.0} m²", summary.searched_m2, scope.whole_m2()));
    for (part, _) in &scope.unsearched {
        output.say(format!("  left out  {}", part.located(environment.frame, mission.coordinates)));
    }
    output.say(match scope.best_verdict() {
        Verdict::Guaranteed => "  verdict   guaranteed, if nothing fails",
        _ => "  verdict   conditional at best: someone can wait in the ground that is left out",
    });
    output.say(format!("  maps      {}", printable(environment.maps_in_words(mission).trim_start_matches("Maps: "))));
    let pad = plan.slots[0].pad.truncate();
    let place = environment.frame.to_geo(pad);
    let chosen = if environment.launch.is_none() { ", picked by ugs; plan.svg shows the pads" } else { "" };
    output.say(format!("  launch    {} (x {:.1}, y {:.1}){chosen}", mission.coordinates.format(place), pad.x, pad.y));
    if summary.battery_changes > 0 {
        let times =
            if summary.battery_changes == 1 { "once".into() } else { format!("{} times", summary.battery_changes) };
        output
            .say(format!("  battery   the whole fleet lands {times} for fresh batteries; have them ready at the pads"));
    } else if let Some(endurance_min) =
        mission.fleet.endurance_min.filter(|minutes| 60.0 * minutes < summary.duration_s)
    {
        output.say(format!(
            "  battery   the flight outlasts {endurance_min} min, so it needs spares and fresh batteries"
        ));
    }
}
