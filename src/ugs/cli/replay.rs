//! `ugs replay`: judges past flights again from their logs, as one search, and shows them.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_base::progress::Stage;
use ugs_base::text::{printable, timestamp};
use ugs_judge::contamination::{Gap, Verdict};
use ugs_mission::Mission;

use super::output::{Output, minutes};
use crate::console::write_report_html;
use crate::record::{FlightSummary, Replay};

const MAX_GAPS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct ReplayArgs {
    /// A flight's folder, any ground station's .tlog, or an autopilot's .ulg or .bin. Several are judged as one search
    #[arg(value_name = "DIR|LOG", required = true)]
    flights: Vec<PathBuf>,
    /// Judge the log against all the ground of this mission
    #[arg(long)]
    mission: Option<PathBuf>,
    /// Write the report, one self-contained page, to this file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write result.geojson and result.kml into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: ReplayArgs, output: Output) -> Result<u8> {
    args.html.as_deref().map(check_replaceable).transpose()?;
    let mission = args.mission.as_deref().map(Mission::load).transpose()?;
    let stage = Stage::new("reading and judging the log");
    let mut replay = Replay::of(&args.flights, mission, args.html.is_some())?;
    drop(stage);
    if args.out.is_some() && replay.findings.is_none() {
        return Err(Error::input(
            &args.flights[0],
            "a log alone has no result for `--out`",
            "Give `--mission` as well.",
        ));
    }
    args.flights.iter().for_each(|dir| super::remote::allow_for_running(dir, &mut replay, output));
    describe(&replay, output);
    if let Some(dir) = &args.out {
        replay.write_result(dir)?;
        output.say(format!("Wrote result.geojson and result.kml in {}", dir.display()));
    }
    let (result, verdict) = (result(&replay), replay.verdict());
    match &args.html {
        Some(file) => {
            write_report_html(&replay.take_report_data(), file)?;
            output.say(format!("Wrote {}", file.display()));
        }
        None => output.say("`--html FILE` shows the flight on a map."),
    }
    output.result(&result);
    Ok(verdict.map_or(0, Verdict::exit_code))
}

/// A slip of the hand must not cost a log or a mission.
fn check_replaceable(file: &Path) -> Result<()> {
    let is_page = || {
        let mut start = [0];
        std::fs::File::open(file)
            .and_then(|mut page| page.read(&mut start))
            .is_ok_and(|read| read == 0 || start == *b"<")
    };
    let is_named_as_page = file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("html"));
    if file.exists() && !(file.is_file() && (is_named_as_page || is_page())) {
        return Err(Error::input(file, "this exists, and is not a page", "Give `--html` the name of a new file."));
    }
    Ok(())
}

fn describe(replay: &Replay, output: Output) {
    let (counts, duration_s) = (replay.counts, replay.duration_s());
    output.say(format!("{}{}", printable(&replay.name), if replay.simulated { " (simulated)" } else { "" }));
    output.say(format!(
        "  log       {} messages in {duration_s:.0} s; {} bytes skipped",
        counts.messages, counts.skipped_bytes
    ));
    for (flight, number) in replay.flights.iter().zip(1..).filter(|_| replay.flights.len() > 1) {
        output.say(format!("  flight {number:<2} {}", flight_words(flight, number == 1)));
    }
    replay.notes.iter().for_each(|note| output.say(format!("  onboard   {}", printable(note))));
    for (id, positions) in replay.tracks.vehicles() {
        let note = if replay.counts_for_search(id) { "" } else { "; it took no part in the search" };
        output.say(format!("  drone {id:<3} {positions} positions{note}"));
    }
    let gaps = &replay.gaps;
    for gap in gaps.iter().take(MAX_GAPS_SHOWN) {
        let place = replay.place(gap.at);
        let drone = gap.drone.map(|id| format!(", by drone {id}")).unwrap_or_default();
        let (clock, lost_m2) = (minutes(replay.flight_seconds(gap.t_us)), gap.lost_m2);
        output.say(format!("  gap       at {clock}, near {place}{drone}: {lost_m2:.0} m² lay open"));
    }
    if gaps.len() > MAX_GAPS_SHOWN {
        output.say(format!("            and {} more, which `--json` lists", gaps.len() - MAX_GAPS_SHOWN));
    }
    replay.sighting_words().iter().for_each(|line| output.say(line));
    let Some(findings) = &replay.findings else {
        return output.say("\nNo verdict: give `--mission` to judge this log.");
    };
    output.say(format!("\nVerdict: {}. {}", findings.verdict.word(), printable(&replay.why())));
    for line in findings.unsearched_words().chain([findings.assumption_words()]).chain(findings.go_on_words()) {
        output.say(format!("  {}", printable(&line)));
    }
}

fn flight_words(flight: &FlightSummary, is_first: bool) -> String {
    let path = printable(&flight.path);
    let Some((start_us, end_us)) = flight.span_us else { return format!("{path}, whose log is empty") };
    let pause = match flight.pause_s {
        _ if is_first => String::new(),
        Some(pause_s) => format!(" after a pause of {}", minutes(pause_s)),
        None => " before the last one ended, so the pause counts as endless".into(),
    };
    let left = flight.contaminated_m2.map(|left_m2| format!("; it left {left_m2:.0} m²")).unwrap_or_default();
    format!("{path}, {} from {}{pause}{left}", minutes((end_us - start_us) as f64 / 1e6), timestamp(start_us))
}

fn result(replay: &Replay) -> Value {
    let vehicle =
        |(id, positions)| json!({"id": id, "positions": positions, "states": replay.tracks.history.states(id)});
    let gap = |gap: &Gap| {
        let place = replay.tracks.frame.map(|frame| frame.to_geo(gap.at));
        json!({
            "t_us": gap.t_us,
            "t_s": replay.seconds(gap.t_us),
            "lat": place.map(|place| place.lat),
            "lon": place.map(|place| place.lon),
            "x": gap.at.x,
            "y": gap.at.y,
            "lost_m2": gap.lost_m2,
            "drone": gap.drone,
        })
    };
    let flight = |flight: &FlightSummary| {
        json!({
            "path": flight.path,
            "start": flight.span_us.map(|(start_us, _)| timestamp(start_us)),
            "end": flight.span_us.map(|(_, end_us)| timestamp(end_us)),
            "pause_s": flight.pause_s,
            "contaminated_m2": flight.contaminated_m2,
        })
    };
    let mut result = json!({
        "flights": replay.flights.iter().map(flight).collect::<Value>(),
        "simulated": replay.simulated,
        "onboard": replay.notes,
        "verdict": replay.verdict().map(Verdict::word),
        "why": replay.why(),
        "messages": replay.counts.messages,
        "skipped_bytes": replay.counts.skipped_bytes,
        "duration_s": replay.duration_s(),
        "vehicles": replay.tracks.vehicles().map(vehicle).collect::<Value>(),
        "contaminated_m2": null,
        "gaps": replay.gaps.iter().map(gap).collect::<Value>(),
        "unsearched": [],
    });
    replay.findings.iter().for_each(|findings| findings.add_to(&mut result));
    result
}
