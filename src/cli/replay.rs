//! `ugs replay`: judges a past flight again from its log, and shows it.

use std::io::Read;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::Output;
use crate::contamination::{Gap, Verdict};
use crate::error::{Error, Result};
use crate::mission::Mission;
use crate::record::Replay;
use crate::text::printable;

const MAX_GAPS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// A flight's folder, or any ground station's .tlog
    #[arg(value_name = "DIR|FILE.tlog")]
    flight: PathBuf,
    /// Judge the log against all the ground of this mission
    #[arg(long)]
    mission: Option<PathBuf>,
    /// Write the report, one self-contained page, to this file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
}

pub fn run(args: Args, output: Output) -> Result<u8> {
    args.html.as_deref().map(check_replaceable).transpose()?;
    let mission = args.mission.as_deref().map(Mission::load).transpose()?;
    let replay = if args.flight.is_dir() {
        Replay::of_folder(&args.flight, mission, args.html.is_some())?
    } else {
        Replay::of_log(&args.flight, mission, args.html.is_some())?
    };
    describe(&replay, output);
    let (result, verdict) = (result(&replay), replay.verdict());
    match &args.html {
        Some(file) => {
            replay.write_html(file)?;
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
    output.say(printable(&replay.name));
    output.say(format!(
        "  log       {} messages in {duration_s:.0} s; {} bytes skipped",
        counts.messages, counts.skipped_bytes
    ));
    for (id, positions) in replay.tracks.vehicles() {
        output.say(format!("  drone {id:<3} {positions} positions"));
    }
    let gaps = replay.gaps();
    for gap in gaps.iter().take(MAX_GAPS_SHOWN) {
        let place = replay.tracks.frame.map(|frame| frame.to_geo(gap.at).to_string()).unwrap_or_default();
        let drone = gap.drone.map(|id| format!(", by drone {id}")).unwrap_or_default();
        let (t_s, lost_m2) = (replay.seconds(gap.t_us), gap.lost_m2);
        output.say(format!("  gap       at {t_s:.1} s, near {place}{drone}: {lost_m2:.0} m² lay open"));
    }
    if gaps.len() > MAX_GAPS_SHOWN {
        output.say(format!("            and {} more, which `--json` lists", gaps.len() - MAX_GAPS_SHOWN));
    }
    for part in replay.plan.iter().flat_map(|plan| &plan.unsearched) {
        output.say(format!("  left out  {}", printable(&part.to_string())));
    }
    match replay.verdict() {
        Some(verdict) => output.say(format!("\nVerdict: {}. {}", verdict.word(), printable(&replay.why()))),
        None => output.say("\nNo verdict: give `--mission` to judge this log."),
    }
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
    let unsearched = replay.plan.iter().flat_map(|plan| &plan.unsearched);
    json!({
        "verdict": replay.verdict().map(Verdict::word),
        "why": replay.why(),
        "messages": replay.counts.messages,
        "skipped_bytes": replay.counts.skipped_bytes,
        "duration_s": replay.duration_s(),
        "vehicles": replay.tracks.vehicles().map(vehicle).collect::<Value>(),
        "contaminated_m2": replay.contaminated_m2(),
        "gaps": replay.gaps().iter().map(gap).collect::<Value>(),
        "unsearched": unsearched.map(|part| json!({"area_m2": part.area_m2(), "why": part.why})).collect::<Value>(),
    })
}
