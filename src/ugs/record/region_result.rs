//! [`RegionResult`]: the verdict on one region of a mission that has several.

use geo::{Area, InteriorPoint, Intersects, MultiPolygon, Polygon};
use serde_json::{Value, json};
use ugs_judge::contamination::{Contamination, Verdict};
use ugs_maps::{Environment, Region};
use ugs_mission::text::excerpt;
use ugs_plan::SearchScope;

pub struct RegionResult {
    name: String,
    verdict: Verdict,
    searched_m2: f64,
    contaminated_m2: f64,
}

impl RegionResult {
    /// A region that is clear is guaranteed or conditional, whatever became of the flight.
    pub fn of_each(flight: Verdict, left: &Contamination, environment: &Environment, scope: &SearchScope) -> Vec<Self> {
        let result = |region: &Region| {
            let whole = Polygon::new(region.outline.exterior().clone(), Vec::new());
            let holds = |piece: &&Polygon| piece.interior_point().is_some_and(|point| whole.intersects(&point));
            let searched: MultiPolygon = scope.searched.iter().filter(holds).cloned().collect();
            let (field, searched_m2) = (left.field().with_region(&searched), searched.unsigned_area());
            let is_open = scope.open_parts().flat_map(|part| &part.ground).any(|piece| holds(&piece));
            let verdict = match flight {
                _ if left.is_clear_in(&searched) => {
                    if is_open {
                        Verdict::Conditional
                    } else {
                        Verdict::Guaranteed
                    }
                }
                Verdict::Aborted => flight,
                _ => Verdict::NotGuaranteed,
            };
            let contaminated_m2 = field.area_m2(&left.contaminated().intersection(field.region())).min(searched_m2);
            Self { name: region.name.clone(), verdict, searched_m2, contaminated_m2 }
        };
        environment.regions.iter().map(result).collect()
    }

    pub fn json(&self) -> Value {
        let Self { name, verdict, searched_m2, contaminated_m2 } = self;
        json!({"name": name, "verdict": verdict.word(), "searched_m2": searched_m2, "contaminated_m2": contaminated_m2})
    }

    pub fn words(&self) -> String {
        let (name, Self { searched_m2, contaminated_m2, .. }) = (excerpt(&self.name), self);
        match self.verdict {
            Verdict::Guaranteed => format!("{name} ({searched_m2:.0} m²) is clear of anyone who stayed in it."),
            Verdict::Conditional => format!("{name} is clear of anyone who kept to the {searched_m2:.0} m² searched."),
            _ => format!("{name} is not clear: someone could be in {contaminated_m2:.0} of its {searched_m2:.0} m²."),
        }
    }
}
