//! `ugs check`: runs the preflight checks and nothing else. With `--apply` it also writes parameters, and a
//! [`ParameterBackup`] keeps the old value of each.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::json;
use ugs_base::error::{Error, Result};
use ugs_flight::preflight::{ParameterChange, PreflightReport, WriteScope};
use ugs_mission::Mission;
use ugs_protocol::autopilot::Value;
use ugs_protocol::wire::AUTOPILOT_COMPONENT;
use ugs_protocol::wire::mav::MavParamType;

use super::output::Output;
use crate::station;

const BACKUP_HEADER: &str = "# Values before `ugs check --apply`, format 1. QGroundControl loads this file.\n\
                             # Vehicle-Id Component-Id Name Value Type\n";

#[derive(clap::Args)]
pub struct CheckArgs {
    mission: PathBuf,
    /// Check the built-in drones, and open none of the mission's links
    #[arg(long)]
    sim: bool,
    /// Write the profile's parameters to the drones, and read them back
    #[arg(long)]
    apply: bool,
    /// Where --apply keeps the old values [default: flights/parameters-TIME]
    #[arg(long, value_name = "DIR", requires = "apply")]
    out: Option<PathBuf>,
}

/// A file for each drone, made when its first parameter is about to change.
struct ParameterBackup {
    folder: PathBuf,
    kept: BTreeSet<(u8, String)>,
}

pub fn run(args: CheckArgs, output: Output) -> Result<u8> {
    let mission = Mission::load(&args.mission)?;
    let now_s = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    let folder = args.out.unwrap_or_else(|| format!("flights/parameters-{now_s}").into());
    let mut backup = ParameterBackup::new(folder)?;
    let writes = if args.apply { WriteScope::Profile } else { WriteScope::Nothing };
    output.say("Checking the drones. Nothing will arm.");
    let (table, refusal) =
        station::check(mission, args.sim, writes, |table: &PreflightReport| backup.keep(&table.changes))?;

    output.say(&table);
    let kept_in = (!backup.kept.is_empty()).then(|| backup.folder.display().to_string());
    if let Some(folder) = &kept_in {
        output.say(format!("\nThe old values are in {folder}."));
    }
    let refusal = refusal.or_else(|| {
        let later = if table.complete { "" } else { " The checks that follow these were not made." };
        (!table.passed()).then(|| Error::Refused(format!("Preflight failed.{later}")))
    });
    output.say(refusal.as_ref().map_or("\nPreflight passed.".into(), |refusal| format!("\n{refusal}")));
    output.result(&json!({
        "passed": refusal.is_none(),
        "error": refusal.as_ref().map(Error::to_string),
        "rows": table.rows,
        "changes": table.changes,
        "old_values": kept_in,
    }));
    Ok(refusal.map_or(0, |refusal| refusal.exit_code()))
}

impl ParameterBackup {
    fn new(folder: PathBuf) -> Result<Self> {
        let mut files = fs::read_dir(&folder).into_iter().flatten().flatten();
        if files.any(|file| file.path().extension().is_some_and(|ending| ending == "params")) {
            return Err(Error::input(&folder, "it holds the old values of an earlier run", "Give another --out."));
        }
        Ok(Self { folder, kept: BTreeSet::new() })
    }

    fn keep(&mut self, changes: &[ParameterChange]) -> Result<()> {
        for change in changes {
            if self.kept.insert((change.drone, change.parameter.clone())) {
                self.append(change).map_err(|cause| {
                    let name = &change.parameter;
                    Error::io(
                        &self.folder,
                        format!("{cause}\n  {name} was not changed, since its old value could not be kept."),
                    )
                })?;
            }
        }
        Ok(())
    }

    fn append(&self, ParameterChange { drone, parameter, old, .. }: &ParameterChange) -> io::Result<()> {
        fs::create_dir_all(&self.folder)?;
        let mut file =
            File::options().create(true).append(true).open(self.folder.join(format!("drone-{drone}.params")))?;
        let header = if file.metadata()?.len() == 0 { BACKUP_HEADER } else { "" };
        let kind = match old {
            Value::Integer(_) => MavParamType::MAV_PARAM_TYPE_INT32,
            Value::Real(_) => MavParamType::MAV_PARAM_TYPE_REAL32,
        };
        writeln!(file, "{header}{drone}\t{AUTOPILOT_COMPONENT}\t{parameter}\t{old}\t{}", kind as u8)?;
        file.sync_data()
    }
}
