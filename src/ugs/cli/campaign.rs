//! `ugs campaign`: flies many seeded simulations with faults, and checks each on true positions.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc;

use serde_json::json;
use ugs_base::error::Result;

use super::output::Output;
use crate::campaign::{self, SeedRun, Tally};

const PROGRESS_LINES: u64 = 20;
const MAX_JOBS: usize = 256;

#[derive(clap::Args)]
pub struct CampaignArgs {
    /// How many flights to fly
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..=10_000_000))]
    flights: u64,
    /// The first flight's seed; the others count up from it
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many fly at once [default: one for each core]
    #[arg(long)]
    jobs: Option<NonZeroUsize>,
    /// Keep each flight's folder, with its mission and faults, in DIR/SEED
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: CampaignArgs, output: Output) -> Result<u8> {
    let mut tally = Tally::default();
    fly_all(&args, |trial| {
        for failure in &trial.failures {
            output.say(format!("seed {}: {:?}: {}", failure.seed, failure.kind, failure.why));
        }
        tally.add(trial);
        if (tally.flights as u64).is_multiple_of((args.flights / PROGRESS_LINES).max(100)) {
            output.say(format!("{} of {} flights", tally.flights, args.flights));
        }
    })?;
    describe(&tally, output);
    output.result(&json!(tally));
    Ok(u8::from(!tally.failures.is_empty()))
}

/// Hands the trials over in the order of their seeds, however many fly at once.
fn fly_all(args: &CampaignArgs, mut take: impl FnMut(SeedRun)) -> Result<()> {
    let jobs = args.jobs.or(std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MAX_JOBS);
    let next = AtomicU64::new(0);
    std::thread::scope(|scope| {
        let (sender, trials) = mpsc::channel();
        for sender in vec![sender; jobs] {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            scope.spawn(move || {
                indices.take_while(|&index| index < args.flights).try_for_each(|index| {
                    let seed = args.seed.wrapping_add(index);
                    let dir = args.out.as_ref().map(|out| out.join(seed.to_string()));
                    sender.send((index, campaign::fly(seed, dir.as_deref()))).ok()
                })
            });
        }
        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (index, trial) in trials {
            early.insert(index, trial?);
            while let Some(trial) = early.remove(&due) {
                take(trial);
                due += 1;
            }
        }
        Ok(())
    })
}

fn describe(tally: &Tally, output: Output) {
    let percent = |part: usize, whole: usize| 100.0 * part as f64 / whole as f64;
    let Tally { flights, simulated_h, holds, breaks, .. } = tally;
    output.say(format!(
        "\n{flights} flights in {simulated_h:.1} simulated hours, with {holds} holds and {breaks} breaks"
    ));
    for (name, count) in [
        ("guaranteed", tally.guaranteed),
        ("conditional", tally.conditional),
        ("not guaranteed", tally.not_guaranteed),
        ("aborted", tally.aborted),
        ("refused", tally.refused),
        ("all ground seen", tally.all_seen),
    ] {
        output.say(format!("  {name:15} {count:6} {:5.1} %", percent(count, tally.flights)));
    }
    let (continued, clear) = (tally.continued.flights, tally.continued.guaranteed + tally.continued.conditional);
    output.say(format!("  {continued} of the searches went on in a second flight, and {clear} of those ended clear"));
    output.say("\n  with a fault    flights ended clear");
    for (fault, share) in &tally.by_fault {
        output.say(format!(
            "  {fault:15} {:7} {:9.1} %",
            share.flights,
            percent(share.guaranteed + share.conditional, share.flights)
        ));
    }
    output.say("");
    for (why, group) in &tally.by_reason {
        output.say(format!("  {:6}  {why}; seeds {:?}", group.flights, group.seeds));
    }
    for (what, group) in [
        ("came too near a drone that was not under command", &tally.near_misses),
        ("needed a pilot to fly a drone clear", &tally.needed_a_pilot),
    ] {
        output.say(format!("  {:6}  {what}; seeds {:?}", group.flights, group.seeds));
    }
    for miss in &tally.near_miss_details {
        output.say(format!(
            "  seed {}: drone {} came within {:.1} m of drone {}, which had been out of command for {:.1} s: {}",
            miss.seed, miss.drone, miss.distance_m, miss.other, miss.warning_s, miss.cause
        ));
    }
    output.say(match tally.failures.first() {
        None => "\nNo false guarantee, no safety violation, and every flight ended.".into(),
        Some(first) => format!(
            "\n{} failures. To see one: ugs campaign --flights 1 --seed {} --out DIR",
            tally.failures.len(),
            first.seed
        ),
    });
}
