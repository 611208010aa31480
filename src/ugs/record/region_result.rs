//! [`RegionResult`]: the verdict on one region of a mission that has several.

use geo::{Area, MultiPolygon};
use serde_json::{Value, json};
use ugs_judge::contamination::{Contamination, Verdict};
use ugs_maps::Environment;
use ugs_mission::text::excerpt;
use ugs_plan::Plan;

pub struct RegionResult {
    name: String,
    verdict: Verdict,
    searched_m2: f64,
    contaminated_m2: f64,
}

impl RegionResult {
    /// A region that is clear is guaranteed, whatever became of the flight. Any other has the flight's verdict.
    pub fn of_each(flight: Verdict, left: &Contamination, environment: &Environment, plan: Option<&Plan>) -> Vec<Self> {
        let result = |name: &str, searched: &MultiPolygon| {
            let (field, searched_m2) = (left.field().with_region(searched), searched.unsigned_area());
            let verdict = match flight {
                _ if left.is_clear_in(searched) => Verdict::Guaranteed,
                Verdict::Aborted => flight,
                _ => Verdict::NotGuaranteed,
            };
            let contaminated_m2 = field.area_m2(&left.contaminated().intersection(field.region())).min(searched_m2);
            Self { name: name.into(), verdict, searched_m2, contaminated_m2 }
        };
        match plan {
            Some(plan) => plan.regions.iter().map(|visit| result(&visit.name, &visit.searched)).collect(),
            None => {
                environment.regions.iter().map(|region| result(&region.name, &region.ground.clone().into())).collect()
            }
        }
    }

    pub fn json(&self) -> Value {
        let Self { name, verdict, searched_m2, contaminated_m2 } = self;
        json!({"name": name, "verdict": verdict.word(), "searched_m2": searched_m2, "contaminated_m2": contaminated_m2})
    }

    pub fn words(&self) -> String {
        let (name, Self { searched_m2, contaminated_m2, .. }) = (excerpt(&self.name), self);
        match self.verdict {
            Verdict::Guaranteed => format!("{name} ({searched_m2:.0} m²) is clear of anyone who stayed in it."),
            _ => format!("{name} is not clear: someone could be in {contaminated_m2:.0} of its {searched_m2:.0} m²."),
        }
    }
}
