//! A search of several flights: going on with `--after`, and one result for them all.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Run, ugs};

const SLOW: &str = "target: {speed_mps: 0.1}\nfleet: {drones: 2}";

struct Search(TempDir);

impl Search {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Writes the mission of a field that is 220 m wide, and lies between two eastings.
    fn mission(&self, name: &str, [west, east]: [i32; 2], more: &str) {
        let corners = [(west, 0), (east, 0), (east, 220), (west, 220)].map(|(x, y)| json!({"x": x, "y": y}));
        let area = json!({"origin": {"lat": 47, "lon": 8}, "outline": corners, "terrain": "level", "cover": "none"});
        let sensor = if more.contains("sensor:") { "" } else { "sensor: {fov_deg: 90}" };
        let yaml = format!("area: {area}\n{sensor}\nflight: {{height_m: 30, speed_mps: 8}}\n{more}\n");
        fs::write(self.0.path().join(name), yaml).unwrap();
    }

    fn run(&self, words: &str) -> Run {
        ugs(self.0.path(), &Vec::from_iter(words.split(' ').chain(["--json"])))
    }

    fn fly(&self, words: &str) -> Run {
        self.run(&format!("fly {words} --sim --speed max"))
    }

    fn fly_until(&self, percent: u8, words: &str) -> Value {
        fs::write(self.0.path().join("rain.yaml"), format!("[{{at_percent: {percent}, fault: abort}}]")).unwrap();
        self.fly(&format!("{words} --faults rain.yaml")).json(3)
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.0.path().join(file)).unwrap()
    }
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn a_search_that_rain_ended_goes_on_from_other_pads() {
    let search = Search::new();
    search.mission("am.yaml", [0, 700], &format!("{SLOW}\nlaunch: {{x: 20, y: 20}}\nsimulation: {{targets: 4}}"));
    let morning = search.fly_until(65, "am.yaml --out am");
    assert_eq!(morning["go_on"], "ugs fly am.yaml --after am --sim");
    assert_eq!(morning["height_m"], 30.0);

    search.mission("pm.yaml", [0, 700], &format!("{SLOW}\nlaunch: {{x: 600, y: 200}}"));
    let planned = search.run("plan pm.yaml --after am --pause-min 10").json(0);
    let (after, whole_s) = (&planned["after"], number(&planned["after"]["whole_sweep_s"]));
    // In ten minutes the front moves by 60 m, over the field's width at least.
    assert!(number(&after["left_m2"]) > number(&morning["contaminated_m2"]) + 60.0 * 220.0, "{after}");
    let afternoon = search.fly("pm.yaml --after am --pause-min 10 --out pm").json(0);
    assert!(number(&afternoon["sweep_s"]) < 0.75 * whole_s && afternoon["breaks"] == 0, "{afternoon} {whole_s}");
    assert!(afternoon["go_on"].is_null() && afternoon["true_at"].as_str() > morning["true_at"].as_str());

    // The later folder holds the whole day, so the order and the repeat change nothing.
    let day = search.run("replay pm am --out result").json(0);
    assert_eq!((day["flights"].as_array().unwrap().len(), &day["true_at"]), (2, &afternoon["true_at"]));
    assert!((number(&day["flights"][1]["pause_s"]) - 600.0).abs() < 2.0, "{day}");
    assert!(day["why"].as_str().unwrap().contains("That was true at 2025-01-01 00:"), "{day}");
    let sightings = |file: &str| search.read(file).matches(r#""role":"sighting""#).count();
    assert!(sightings("am/result.geojson") > 0 && sightings("result/result.geojson") == sightings("am/result.geojson"));
    fs::remove_dir_all(search.0.path().join("am")).unwrap();
    assert_eq!(search.run("replay pm").json(0)["why"], day["why"]);
    assert_eq!(search.run("replay pm/telemetry.tlog --mission pm.yaml").json(3)["verdict"], "not-guaranteed");

    let refusal = search.run("plan pm.yaml --after pm");
    assert!(refusal.code == 4 && refusal.stderr.contains("nothing to search"), "{refusal:?}");
}

#[test]
fn flights_that_were_pieced_together_by_hand_are_no_guarantee() {
    let search = Search::new();
    search.mission("all.yaml", [0, 500], &format!("{SLOW}\nlaunch: {{x: 20, y: 20}}"));
    search.mission("west.yaml", [0, 250], SLOW);
    search.mission("east.yaml", [250, 500], SLOW);
    search.fly_until(65, "all.yaml --out all");
    for half in ["west", "east"] {
        search.fly(&format!("{half}.yaml --out {half}")).json(0);
    }
    for flights in ["all east", "all west", "west east"] {
        let day = search.run(&format!("replay {flights}")).json(3);
        assert_eq!(day["verdict"], "not-guaranteed", "{flights}");
        assert!((number(&day["whole_m2"]) - 110_000.0).abs() < 50.0 && day["flights"][1]["pause_s"].is_null(), "{day}");
    }
}

#[test]
fn a_changed_outline_or_target_is_judged_from_the_first_flight_on() {
    let search = Search::new();
    search.mission("am.yaml", [0, 300], SLOW);
    search.fly("am.yaml --out am").json(0);
    let left_m2 =
        |mission: &str| number(&search.run(&format!("plan {mission} --after am")).json(0)["after"]["left_m2"]);

    // Only the new ground is left, less what was in view from the old edge and has not been taken back since.
    search.mission("wider.yaml", [0, 400], SLOW);
    let wider_m2 = left_m2("wider.yaml");
    assert!((70.0 * 220.0..130.0 * 220.0).contains(&wider_m2), "{wider_m2}");
    search.mission("quicker.yaml", [0, 300], "fleet: {drones: 5}");
    assert!(left_m2("quicker.yaml") > 0.99 * 300.0 * 220.0);

    // The ground that is cut off is still part of the search.
    search.mission("shifted.yaml", [100, 400], SLOW);
    let shifted = search.fly("shifted.yaml --after am --out shifted").json(3);
    assert!(shifted["verdict"] == "conditional" && shifted["unsearched"][0]["open"] == true, "{shifted}");
    assert!((number(&shifted["unsearched"][0]["area_m2"]) - 22_000.0).abs() < 1.0, "{shifted}");
    assert_eq!(search.run("replay am shifted").json(3)["unsearched"], shifted["unsearched"]);
}

#[test]
fn each_flight_is_judged_with_its_own_camera_and_a_third_goes_on_from_both() {
    let search = Search::new();
    search.mission("first.yaml", [0, 600], &format!("{SLOW}\nsensor: {{fov_deg: 70}}"));
    search.mission("second.yaml", [0, 600], "target: {speed_mps: 0.1}\nfleet: {drones: [7]}\nsensor: {fov_deg: 110}");
    let first = search.fly_until(50, "first.yaml --out first");
    let planned = search.run("plan second.yaml --after first").json(0);
    // Through the wider camera, the first flight would have left less. Only the error of the two RTK bases is added.
    let added_m2 = number(&planned["after"]["left_m2"]) - number(&first["contaminated_m2"]);
    assert!((0.0..0.1 * number(&first["contaminated_m2"])).contains(&added_m2), "{added_m2}");

    let second = search.fly_until(60, "second.yaml --after first --pause-min 2 --out second");
    assert_eq!(second["go_on"], "ugs fly second.yaml --after second --sim");
    search.fly("first.yaml --after second --pause-min 1 --out third").json(0);
    let day = search.run("replay third").json(0);
    assert_eq!((day["flights"].as_array().unwrap().len(), day["vehicles"].as_array().unwrap().len()), (3, 3));
}

#[test]
fn a_fleet_that_is_too_small_for_all_the_regions_searches_the_one_that_is_left() {
    let search = Search::new();
    let field = |name: &str, west: f64, side: f64| {
        let ring = [(0.0, 0.0), (side, 0.0), (side, side), (0.0, side), (0.0, 0.0)];
        let ring = ring.map(|(x, y)| [8.0 + (west + x) / 75_900.0, 47.0 + y / 111_200.0]);
        json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let fields =
        json!({"type": "FeatureCollection", "features": [field("Wide", 0.0, 190.0), field("Narrow", 300.0, 90.0)]});
    fs::write(search.0.path().join("fields.geojson"), fields.to_string()).unwrap();
    for (name, drones) in [("four.yaml", 4), ("two.yaml", 2)] {
        let area = "area: {outline: fields.geojson, feature: [Wide, Narrow]}\nsensor: {fov_deg: 90}";
        let yaml = format!("{area}\nflight: {{height_m: 30, speed_mps: 8}}\nfleet: {{drones: {drones}}}");
        fs::write(search.0.path().join(name), yaml).unwrap();
    }
    let first = search.fly_until(70, "four.yaml --out first");
    assert_eq!([0, 1].map(|index| &first["regions"][index]["verdict"]), ["guaranteed", "aborted"]);
    assert_eq!(search.run("plan two.yaml").code, 4);
    let second = search.fly("two.yaml --after first --pause-min 120 --out second").json(0);
    assert_eq!([0, 1].map(|index| &second["regions"][index]["verdict"]), ["guaranteed"; 2]);
}

#[test]
fn what_cannot_be_gone_on_from_is_refused() {
    let search = Search::new();
    search.mission("m.yaml", [0, 120], "target: {speed_mps: 0.1}\nfleet: {drones: 1, links: [udpin:127.0.0.1:1]}");
    search.fly_until(30, "m.yaml --out am");
    for (words, cause) in [
        ("fly m.yaml --after am", "was simulated"),
        ("fly m.yaml --after am --pause-min 5", "only for `ugs plan` and `--sim`"),
        ("plan m.yaml --after am --pause-min -1", "give minutes"),
        ("plan m.yaml --pause-min 5", "--after"),
        ("plan m.yaml --after am/telemetry.tlog", "not a flight's folder"),
        ("plan m.yaml --after nowhere", "not a flight's folder"),
        ("open am m.yaml", "opened by itself"),
    ] {
        let run = search.run(words);
        assert!(run.code == 2 && run.stderr.contains(cause), "{words}: {run:?}");
    }
}

#[test]
fn init_says_how_far_the_person_can_be_and_how_much_of_that_is_searched() {
    let search = Search::new();
    let init = |words: &str| search.run(&format!("init 46.4566,15.8423 --last-seen-min 20 {words}")).json(0);
    let seen = &init("--target-speed-mps 0.5 --radius-m 300 --out half.yaml")["last_seen"];
    assert!(seen["reach_m"] == 600.0 && (number(&seen["covered_share"]) - 0.25).abs() < 0.001, "{seen}");
    assert!(seen["in_words"].as_str().unwrap().contains("covers 25 %"), "{seen}");

    // Without a radius, all of it is searched. Without a speed, a walker's is taken.
    let whole = init("--target-speed-mps 0.1 --out all.yaml");
    assert!(whole["last_seen"]["covered_share"] == 1.0 && number(&whole["outline_m2"]) < 46_000.0, "{whole}");
    assert_eq!(init("--radius-m 100 --out walker.yaml")["last_seen"]["reach_m"], 1080.0);

    search.mission("m.yaml", [0, 100], "last_seen: {time: yesterday}");
    let refusal = search.run("plan m.yaml");
    assert!(refusal.code == 2 && refusal.stderr.contains("line 4: last_seen.time"), "{refusal:?}");
}
