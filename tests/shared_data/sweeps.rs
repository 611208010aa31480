//! How short the sweeps of real outlines are. With `--nocapture`, the table of `docs/sweeps.md` is printed.

use std::path::Path;

use serde_json::Value;

use crate::support::ugs;
use crate::{referee, shared};

const SPEED_MPS: f64 = 4.0;
/// Of a 90° camera at 30 m, with the default target and tolerance.
const SPACING_M: f64 = 52.0;

/// Each outline's file, further keys of `area`, and the most that its smallest team may take, in limits.
const OUTLINES: [(&str, &str, f64); 9] = [
    ("dutch_field.geojson", "", 1.5),
    ("hayford_park.geojson", "", 1.6),
    ("cape_royds.kml", "", 1.8),
    ("cerknica_walk.gpx", ", feature: 0", 2.2),
    ("cape_crozier_geofence.kmz", "", 2.5),
    ("popeletzbach_avalanche/popeletzbach_avalanche.shp", "", 3.6),
    ("marburg_survey.plan", "", 2.8),
    ("zurich_geofence.plan", "", 3.15),
    ("dutch_plot_with_holes.geojson", "", 4.8),
];

/// Writes `mission.yaml` into `folder`, and flies it into `folder/flight`.
fn fly(folder: &Path, outline: &str, area_keys: &str, fleet: &str) -> Value {
    let outline = shared(&format!("data/areas/{outline}"));
    let area = format!("area: {{outline: '{outline}'{area_keys}}}");
    let mission =
        format!("version: 1\nname: Sweep\n{area}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30}}\n{fleet}");
    std::fs::write(folder.join("mission.yaml"), mission).unwrap();
    ugs(folder, &["fly", "mission.yaml", "--sim", "--speed", "max", "--out", "flight", "--json"]).clear()
}

fn number(result: &Value, field: &str) -> f64 {
    result[field].as_f64().unwrap()
}

#[test]
fn the_smallest_team_stays_near_the_limit_of_area_over_width_and_speed() {
    println!("| Outline | Searched m² | Team | Bound | Sweep s | Ratio |");
    for (outline, area_keys, most) in OUTLINES {
        let flown = fly(tempfile::tempdir().unwrap().path(), outline, area_keys, "fleet: {rtk_base_error_m: 0}\n");
        let [area_m2, team, bound, sweep_s] =
            ["searched_m2", "team", "lower_bound", "sweep_s"].map(|field| number(&flown, field));
        let ratio = sweep_s / (area_m2 / (team * SPACING_M * SPEED_MPS));
        println!("| `{outline}` | {area_m2:.0} | {team} | {bound} | {sweep_s:.0} | {ratio:.2} |");
        assert!(ratio <= most, "{outline}: {ratio:.2}");
    }
}

#[test]
fn twice_the_team_saves_a_third_and_the_referee_finds_both_clear() {
    for (outline, team) in [("dutch_field.geojson", 4), ("hayford_park.geojson", 7)] {
        let [alone_s, doubled_s] = [team, 2 * team].map(|drones| {
            let folder = tempfile::tempdir().unwrap();
            let flown = fly(folder.path(), outline, "", &format!("fleet: {{drones: {drones}, spares: 0}}\n"));
            let mission = folder.path().join("mission.yaml").display().to_string();
            let whole = ["--area", &shared(&format!("data/areas/{outline}"))];
            let judged = referee(&mission, &folder.path().join("flight"), &whole);
            assert_eq!(judged["clear"], true, "{judged}");
            number(&flown, "sweep_s")
        });
        println!("{outline}: {alone_s:.0} s with {team} drones, {doubled_s:.0} s with twice as many");
        assert!(doubled_s <= alone_s * 2.0 / 3.0);
    }
}
