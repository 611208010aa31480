//! [`Findings`]: the result of a flight. It says which ground is clear, seen or unseen, which drones are missing, and
//! what the verdict assumes, both as JSON and in sentences.

use geo::{Area, BooleanOps, MultiPolygon};
use serde_json::{Value, json};
use ugs_base::text::timestamp;
use ugs_judge::contamination::{Assumptions, Contamination, Evidence, Judge, Missing, Verdict, ViewQuality};
use ugs_maps::{Environment, LocalFrame};
use ugs_mission::Mission;
use ugs_plan::{SearchScope, Unsearched};

use super::region_result::RegionResult;

/// Pieces smaller than this share of a grid cell are slivers left by smoothing and clipping. A cell that a target fits
/// in lies mostly on the ground, so no real piece is this small.
const SLIVER_IN_CELLS: f64 = 0.02;

pub struct Findings {
    pub verdict: Verdict,
    /// The searched ground where nobody can be.
    pub clear: MultiPolygon,
    /// In view at some time, but a target may have come back.
    pub seen: MultiPolygon,
    pub unseen: MultiPolygon,
    /// Each unsearched part, and whether it is open.
    pub unsearched: Vec<(Unsearched, bool)>,
    pub missing: Vec<Missing>,
    /// Empty unless the mission has several regions.
    pub regions: Vec<RegionResult>,
    pub contaminated_m2: f64,
    /// How many flights this is the result of.
    pub flights: usize,
    /// The command that searches what is left, if anything is.
    pub command_to_go_on: Option<String>,
    /// When the last log ends. A slow target spreads on from then.
    true_at_us: u64,
    searched_m2: f64,
    /// Of the unsearched ground where a target can be.
    open_m2: f64,
    /// The sentence that names the maps.
    maps: String,
    is_clear: bool,
    /// The log ends clear, but the judge in flight did not agree, so no ground counts as clear.
    is_disputed: bool,
    was_all_seen: bool,
    proven_speed_mps: Option<f64>,
    assumptions: Assumptions,
    quality: ViewQuality,
    mission: Mission,
    frame: LocalFrame,
}

impl Findings {
    pub fn new(verdict: Verdict, judge: &Judge, environment: &Environment, scope: &SearchScope) -> Self {
        let (field, is_disputed) =
            (judge.contamination().field(), verdict == Verdict::NotGuaranteed && judge.is_clear());
        let everywhere = is_disputed.then(|| Contamination::new(field.clone()));
        let contamination = everywhere.as_ref().unwrap_or(judge.contamination());
        let searched = &scope.searched;
        // Each is cut to the searched ground last, since edges that nearly meet leave slivers.
        let (doubtful, unseen) = (field.cover(contamination.contaminated()), field.cover(judge.unseen()));
        let tidy = |ground| without_slivers(ground, SLIVER_IN_CELLS * field.grid().cell_m.powi(2));
        let (mission, searched_m2) = (field.mission().clone(), searched.unsigned_area());
        let unwatched = Assumptions {
            error: mission.planned_error(),
            camera: Evidence::Assumed,
            gimbal: Evidence::Assumed,
            has_fixed_camera: false,
        };
        Self {
            verdict,
            clear: if doubtful.0.is_empty() { searched.clone() } else { tidy(searched.difference(&doubtful)) },
            seen: tidy(doubtful.difference(&unseen).intersection(searched)),
            unseen: tidy(unseen.intersection(searched)),
            unsearched: scope.unsearched.clone(),
            missing: judge.missing(),
            regions: RegionResult::of_each(verdict, contamination, environment, scope),
            contaminated_m2: field.area_m2(contamination.contaminated()).min(searched_m2),
            flights: 1,
            command_to_go_on: None,
            true_at_us: judge.last_heard_us(),
            searched_m2,
            open_m2: scope.open_m2(),
            maps: environment.maps_in_words(&mission),
            is_clear: contamination.is_clear(),
            is_disputed,
            was_all_seen: judge.unseen().is_empty(),
            proven_speed_mps: (!verdict.is_clear() && !is_disputed).then(|| judge.proven_speed_mps()).flatten(),
            assumptions: judge.assumptions().unwrap_or(unwatched),
            quality: judge.view_quality(),
            mission,
            frame: environment.frame,
        }
    }

    /// The fields that `ugs fly`, `ugs replay` and the report share.
    pub fn json(&self) -> Value {
        let Assumptions { error, camera, gimbal, .. } = self.assumptions;
        let millimetres = |metres: f64| (metres * 1e3).round() / 1e3;
        let missing = |it: &Missing| json!({"id": it.id, "lat": it.place.lat, "lon": it.place.lon, "t_us": it.t_us, "flying": it.flying});
        let part =
            |(part, open): &(Unsearched, bool)| json!({"area_m2": part.area_m2(), "why": part.why, "open": open});
        let mut fields = json!({
            "assumes": {
                "position_error_m": millimetres(error.across_m),
                "height_error_m": millimetres(error.height_m),
                "rtk_base_error_m": self.mission.base_error_m(),
                "target_speed_mps": self.mission.target.speed_mps,
                "sensor": if self.assumptions.is_confirmed() { "confirmed" } else { "assumed" },
                "camera": camera,
                "gimbal": gimbal,
                "maps": self.maps,
                "pixel_cm": self.quality.pixel_cm.map(millimetres),
                "heights_m": self.quality.heights_m,
                "in_view_s": self.quality.in_view_s,
                "view": self.view_words(),
            },
            "missing": self.missing.iter().map(missing).collect::<Value>(),
            "true_at": timestamp(self.true_at_us),
            "go_on": self.command_to_go_on,
            "contaminated_m2": self.contaminated_m2,
            "clear_m2": self.clear.unsigned_area(),
            "seen_m2": self.seen_m2(),
            "whole_m2": self.searched_m2 + self.open_m2,
            "unsearched": self.unsearched.iter().map(part).collect::<Value>(),
        });
        fields["assumes"]["in_words"] = json!(self.assumption_words());
        if !self.regions.is_empty() {
            fields["regions"] = self.regions.iter().map(RegionResult::json).collect();
        }
        if !self.verdict.is_clear() {
            fields["proven_speed_mps"] = json!(self.proven_speed_mps);
        }
        fields
    }

    pub fn add_to(&self, result: &mut Value) {
        self.json().as_object().into_iter().flatten().for_each(|(key, value)| result[key] = value.clone());
    }

    fn seen_m2(&self) -> f64 {
        (self.searched_m2 - self.unseen.unsigned_area()).max(0.0)
    }

    /// A sentence for each missing drone. Callers print these first.
    pub fn missing_words(&self) -> impl Iterator<Item = String> {
        self.missing.iter().map(|it| {
            let state = if it.flying { "flying" } else { "on the ground, away from the pads," };
            let place = self.mission.coordinates.format(it.place);
            format!("Drone {} is missing: it was last heard {state} at {place}.", it.id)
        })
    }

    /// What can be said of the ground, in a few sentences.
    pub fn ground_words(&self) -> Vec<String> {
        let dispute =
            "The log shows no gap, but the judge in flight did not end clear, and the stricter verdict stands.";
        let flights = (self.flights > 1).then(|| format!("This is the result of {} flights together.", self.flights));
        self.whole_words()
            .into_iter()
            .chain(self.time_words())
            .chain(flights)
            .chain(self.is_disputed.then(|| dispute.into()))
            .chain(self.regions.iter().map(RegionResult::words))
            .collect()
    }

    /// When the result was true, if it rests on a target's speed.
    pub fn time_words(&self) -> Option<String> {
        let time = timestamp(self.true_at_us).replace('T', " ").replace('Z', " UTC");
        Some(match self.mission.target.speed_mps.or(self.proven_speed_mps.map(|_| 0.0))? {
            speed_mps if speed_mps > 0.0 && !self.is_clear && !self.clear.0.is_empty() => format!(
                "That was true at {time}; with each minute since, someone can have come {} m farther into the clear ground.",
                (600.0 * speed_mps).ceil() / 10.0
            ),
            _ => format!("That was true at {time}."),
        })
    }

    /// Tells how to search what is left, if anything is.
    pub fn go_on_words(&self) -> Option<String> {
        self.command_to_go_on.as_ref().map(|command| format!("To search what is left: {command}"))
    }

    fn whole_words(&self) -> Vec<String> {
        let (searched, left) = (area(self.searched_m2), area((self.searched_m2 - self.clear.unsigned_area()).max(0.1)));
        let (open_m2, open) = (self.open_m2, area(self.open_m2.max(0.1)));
        let walks_out = format!(
            "someone can wait in the {open} of open ground that were not searched, and walk out behind the lines"
        );
        if self.is_clear {
            let places: usize =
                self.unsearched.iter().filter(|(_, open)| *open).map(|(part, _)| part.ground.0.len()).sum();
            let which = if places == 1 { "the one place".into() } else { format!("one of the {places} places") };
            return vec![match places {
                0 => format!("Nobody in the {searched} that were searched can have stayed unseen."),
                _ => format!(
                    "Nobody who kept to the {searched} that were searched can have stayed unseen. Whoever was missed was at some \
                     time in {which} not searched, {open} in all, and may have walked out behind the lines."
                ),
            }];
        }
        let seen = match self.proven_speed_mps {
            Some(0.0) => "All of it was in view at some time, which rules out only someone who cannot move.".into(),
            Some(speed_mps) => format!(
                "All of it was in view at some time, and nobody as slow as {speed_mps} m/s can have stayed unseen."
            ),
            None if self.was_all_seen => "All of it was in view at some time.".into(),
            None => format!("{} were never in view.", area(self.unseen.unsigned_area())),
        };
        let part = if self.clear.0.is_empty() { String::new() } else { format!("{left} of ") };
        let doubt = format!("Someone could have stayed unseen, anywhere in {part}the {searched} to be searched.");
        [doubt, seen].into_iter().chain((open_m2 > 0.0).then(|| format!("Besides, {walks_out}."))).collect()
    }

    /// A line for each part that was not searched.
    pub fn unsearched_words(&self) -> impl Iterator<Item = String> {
        let line = |(part, open): &(Unsearched, bool)| {
            let part = part.located(self.frame, self.mission.coordinates);
            format!("Not searched, and {}: {part}", if *open { "open" } else { "sealed off" })
        };
        self.unsearched.iter().map(line)
    }

    fn view_words(&self) -> String {
        format!("Seen with {}: {}.", self.mission.sensor_words(), self.quality.words())
    }

    pub fn assumption_words(&self) -> String {
        let Assumptions { error, camera, gimbal, has_fixed_camera } = self.assumptions;
        let target =
            self.mission.target.speed_mps.map_or("any speed".into(), |speed_mps| format!("{speed_mps} m/s at most"));
        let sensor = match (camera == Evidence::Measured, gimbal) {
            (true, Evidence::Measured) => "each sensor's view was confirmed by its own reports",
            (true, _) if has_fixed_camera => {
                "each camera told its angle, and one without a gimbal is assumed to be fixed, and to lean with its drone"
            }
            (false, _) if has_fixed_camera => {
                "a camera's angle is assumed, and one without a gimbal is taken to be fixed, and to lean with its drone"
            }
            (true, Evidence::Echoed) => {
                "each camera told its angle, but a gimbal only echoed its order, so it is assumed to have looked down"
            }
            (true, Evidence::Assumed) => {
                "each camera told its angle, but a gimbal did not report, so it is assumed to have looked down"
            }
            (false, Evidence::Measured) => "each gimbal told where it pointed, but a camera's angle is assumed",
            (false, Evidence::Echoed) => "a camera's angle is assumed, and a gimbal only echoed its order",
            (false, Evidence::Assumed) => "the sensors are assumed to have worked, since not all of them reported",
        };
        let base = match self.mission.base_error_m() {
            0.0 => String::new(),
            error_m => format!(" an RTK base that is {error_m} m off the map,"),
        };
        format!(
            "This allows for position errors of up to {:.2} m across and {:.2} m in height (more where a drone reported more),{base} and a target of {target}; {sensor}. {} {}",
            error.across_m,
            error.height_m,
            self.view_words(),
            self.maps
        )
    }
}

fn without_slivers(ground: MultiPolygon, sliver_m2: f64) -> MultiPolygon {
    ground.into_iter().filter(|piece| piece.unsigned_area() > sliver_m2).collect()
}

fn area(area_m2: f64) -> String {
    match area_m2 {
        ..10.0 => format!("{area_m2:.1} m²"),
        ..10_000.0 => format!("{area_m2:.0} m²"),
        _ => format!("{area_m2:.0} m² ({:.1} ha)", area_m2 / 1e4),
    }
}
