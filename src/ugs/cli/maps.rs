//! `ugs maps`: fetches a mission's maps into files beside it, and names them in it.

use std::path::PathBuf;

use serde_json::json;
use ugs_base::error::Result;
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::output::Output;
use crate::editor::MissionDraft;
use crate::fetch::FetchedMaps;

#[derive(clap::Args)]
pub struct MapsArgs {
    /// The mission file
    mission: PathBuf,
    /// Ask this server instead: https://HOST/PATH becomes URL/HOST/PATH
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
}

pub fn run(args: MapsArgs, output: Output) -> Result<u8> {
    let mission = Mission::load(&args.mission)?;
    let maps = FetchedMaps::fetch(&mission, args.mirror.as_deref(), &|step| output.say(step))?;
    let mut draft = MissionDraft::open(&args.mission, String::new())?;
    let files =
        maps.store(&args.mission, &draft.keys(), |changes| draft.change(changes).and_then(|()| draft.save()))?;

    output.say(format!("\nWrote {}, and named them in {}.", files.join(", "), args.mission.display()));
    let mission = Mission::load(&args.mission)?;
    let mut result = match Environment::build(&mission) {
        Ok(environment) => super::init::facts::report(&mission, &environment, output)?,
        Err(error) => {
            output.say(format!("\nOn these maps the mission needs a change: {error}"));
            json!({"to_mend": error.to_string()})
        }
    };
    output.say(format!("\nCredits:\n  {}", maps.credits.join("\n  ")));
    output.say(format!("\nOpen maps miss wires and masts, and may be years old. Look at the ground before you fly.\nNext:  ugs plan {}", args.mission.display()));
    (result["files"], result["credits"]) = (json!(files), json!(maps.credits));
    output.result(&result);
    Ok(0)
}
