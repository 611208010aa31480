//! Several regions in one flight, and no-fly zones in the plan and on the drones.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Run, ugs};

const SIM: [&str; 8] = ["fly", "m.yaml", "--sim", "--speed", "max", "--json", "--out", "flight"];
/// West, south, east and north. A line spans 18.2 m a drone, so their teams are 1, 2 and 1.
const FIELDS: [(&str, [f64; 4]); 3] =
    [("Strip", [0.0, 0.0, 60.0, 14.0]), ("Meadow", [80.0, -10.0, 150.0, 18.0]), ("Verge", [0.0, 40.0, 50.0, 54.0])];

struct Site(tempfile::TempDir);

impl Site {
    /// `area` is further keys of that section, and `more` further sections.
    fn new(fields: &[(&str, [f64; 4])], area: &str, more: &str) -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        let area = format!("{{outline: fields.json, crs: local, origin: {{lat: 47.4, lon: 8.5}}, {area}}}");
        site.write("m.yaml", format!("area: {area}\nsensor: {{fov_deg: 120}}\nflight: {{height_m: 8}}\n{more}"));
        let feature = |&(name, [west, south, east, north]): &(&str, [f64; 4])| {
            let ring = [[west, south], [east, south], [east, north], [west, north]];
            json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
        };
        site.write(
            "fields.json",
            json!({"type": "FeatureCollection", "features": fields.iter().map(feature).collect::<Value>()}),
        );
        site
    }

    fn write(&self, name: &str, text: impl ToString) {
        fs::write(self.0.path().join(name), text.to_string()).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn plan(&self) -> Run {
        ugs(self.0.path(), &["plan", "m.yaml", "--json"])
    }

    fn fly(&self, faults: &str) -> Run {
        self.write("faults.yaml", faults);
        ugs(self.0.path(), &[&SIM[..], &["--faults", "faults.yaml"]].concat())
    }

    fn replay(&self) -> Run {
        ugs(self.0.path(), &["replay", "flight", "--json"])
    }
}

fn of_regions(result: &Value, key: &str) -> Value {
    result["regions"].as_array().unwrap().iter().map(|region| region[key].clone()).collect()
}

#[test]
fn one_drone_surveys_them_all_for_someone_who_cannot_move() {
    let site = Site::new(&FIELDS, "feature: all", "target: {speed_mps: 0}\nfleet: {drones: 1}");
    assert_eq!(of_regions(&site.plan().json(0), "name"), json!(["Strip", "Meadow", "Verge"]));
    assert_eq!(site.fly("[]").json(0)["verdict"], "guaranteed");
    assert_eq!(of_regions(&site.replay().json(0), "verdict"), json!(["guaranteed", "guaranteed", "guaranteed"]));
}

#[test]
fn three_fields_are_flown_in_turn_by_the_team_of_the_widest() {
    let site = Site::new(&FIELDS, "feature: all", "");
    let plan = site.plan().json(0);
    assert_eq!((&plan["team"], of_regions(&plan, "team")), (&json!(2), json!([1, 2, 1])));
    assert!((plan["searched_m2"].as_f64().unwrap() - 3500.0).abs() < 1.0, "{plan}");
    let flown = site.fly("[]").json(0);
    assert_eq!((&flown["drones"], &flown["breaks"]), (&json!(2), &json!(0)));
    assert_eq!(of_regions(&flown, "verdict"), json!(vec!["guaranteed"; 3]));
    assert_eq!(site.replay().json(0)["regions"], flown["regions"]);
}

#[test]
fn a_gap_in_one_region_undoes_no_other() {
    let gust = "[{at_percent: 42, fault: gust, distance_m: 25, for_s: 10}]";
    let left = Site::new(&FIELDS, "feature: all", "recovery: {on_gap: go-on}");
    assert_eq!(of_regions(&left.fly(gust).json(3), "verdict"), json!(["guaranteed", "not-guaranteed", "guaranteed"]));

    let mended = Site::new(&FIELDS, "feature: all", "");
    assert_eq!(mended.fly(gust).json(0)["breaks"], 1);
    let events = mended.read("flight/events.jsonl");
    assert!(events.contains("sweeping again from") && !events.contains("sweeping again from 0 %"), "{events}");
}

#[test]
fn a_fleet_that_loses_a_drone_goes_on_with_the_regions_that_are_left() {
    let site = Site::new(&[FIELDS[1], ("Verge", [0.0, 40.0, 200.0, 54.0])], "feature: all", "");
    let flown = site.fly("[{at_percent: 55, fault: takeover, drone: 1}]");
    assert!(site.read("flight/events.jsonl").contains("with 1 drone"));
    assert_eq!(of_regions(&flown.json(0), "verdict"), json!(["guaranteed", "guaranteed"]));
    assert_eq!(site.replay().json(0)["verdict"], "guaranteed");
}

#[test]
fn a_list_gives_the_order_and_fields_that_touch_are_one() {
    let fields = [FIELDS[0], FIELDS[2], ("Bank", [60.5, 0.0, 90.0, 14.0])];
    let plan = Site::new(&fields, "feature: [Verge, 2, strip]", "").plan().json(0);
    assert_eq!(of_regions(&plan, "name"), json!(["Verge", "Bank + Strip"]));
    assert!((plan["regions"][1]["area_m2"].as_f64().unwrap() - 90.0 * 14.0).abs() < 1.0, "{plan}");
    let unknown = Site::new(&fields, "feature: [Verge, Wood]", "").plan();
    assert!(unknown.code == 2 && unknown.stderr.contains("0 polygons named `Wood`"), "{unknown:?}");
    let small = Site::new(&FIELDS, "feature: all", "fleet: {drones: 1}\ntarget: {speed_mps: 0.1}").plan();
    assert!(small.code == 4 && small.stderr.contains("takes 2 drones"), "{small:?}");
}

#[test]
fn a_zone_is_listed_drawn_warned_of_and_fenced() {
    let zone = "no_fly: [{x: 25, y: 24}, {x: 35, y: 24}, {x: 35, y: 30}, {x: 25, y: 30}]";
    let site = Site::new(&[FIELDS[0], FIELDS[2]], &format!("feature: all, {zone}"), "launch: {x: 30, y: 5}");
    let run = site.plan();
    let plan = run.json(0);
    assert!((plan["no_fly_m2"].as_f64().unwrap() - 60.0).abs() < 0.01 && plan["zones"][0]["return_crosses"] == true);
    assert!(run.stderr.contains("no-fly zone 1: 60 m²") && run.stderr.contains("Return would cross no-fly zone 1"));
    assert!(site.read("plan.geojson").contains(r#""role":"no-fly""#));
    let flown = site.fly("[]");
    assert!(flown.code == 0 && flown.stderr.contains("with 1 of 1 no-fly zones, uploaded and read back"), "{flown:?}");
}
