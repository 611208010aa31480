//! Writes a plan as files: `plan.json` for programs, `plan.geojson` for maps and `plan.svg` for people.

mod geojson;
mod hillshade;
mod snapshots;
mod svg;

use ugs_maps::Environment;
use ugs_mission::Mission;

use crate::model::Plan;

impl Plan {
    /// Each file's name and content.
    pub fn files(&self, mission: &Mission, environment: &Environment) -> [(&'static str, String); 3] {
        [
            ("plan.json", serde_json::to_string(self).expect("a plan is plain data")),
            ("plan.geojson", geojson::write(self, environment).to_string()),
            ("plan.svg", svg::draw(self, mission, environment)),
        ]
    }
}
