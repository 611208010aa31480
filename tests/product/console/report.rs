//! report.html, opened from disk.

use std::fs;
use std::path::Path;

use super::browser::Browser;
use super::{CLEAR, write_strip};
use crate::support::ugs;

/// Away from its flight folder, as it would be in someone's mail.
pub fn open_alone(page: &mut Browser, report: &Path) {
    let elsewhere = tempfile::tempdir().unwrap();
    let copy = elsewhere.path().join("sent.html");
    fs::rename(report, &copy).unwrap();
    let url = format!("file://{}", copy.display());
    page.open(&url);
    page.wait_for_text("#clock", " of ");
}

#[test]
fn a_report_is_scrubbed_and_played() {
    let (folder, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    write_strip(folder.path(), "Strip", 400, "simulation: {targets: 1}\nfleet: {endurance_min: 25}");
    let flown = ugs(folder.path(), &["fly", "mission.yaml", "--sim", "--speed", "max", "--out", "flight", "--json"]);
    assert_eq!(flown.json(0)["verdict"], "guaranteed");
    open_alone(&mut page, &folder.path().join("flight/report.html"));
    assert_eq!(page.requests_beyond("file://"), [""; 0]);
    assert_eq!([page.text("#banner-title"), page.text("#swept")], ["Search guaranteed", "100% clear"]);
    assert_eq!(page.text("#banner-aside"), "1 sighting");
    assert_eq!(page.download("#save-kml", "sightings.kml").matches("<Placemark>").count(), 1);
    page.assert_within_reach("#play, #speed, #time, #map, #plots canvas");

    let [before, during, after] = [0.01, 0.35, 0.99].map(|share| {
        page.click_at("#time", share);
        page.map_pixels(CLEAR)
    });
    assert!(before + 5000 < during && during + 5000 < after, "clear pixels: {before}, {during}, {after}");

    page.click_at("#plots canvas", 0.45);
    let readings = page.eval("[...document.querySelectorAll('figcaption b')].map((it) => parseFloat(it.innerText))");
    let [overlap_m, error_m, battery_percent, silence_s]: [f64; 4] = serde_json::from_value(readings).unwrap();
    assert!(overlap_m > 0.0 && error_m < 3.0, "{overlap_m}, {error_m}");
    assert!((50.0..100.0).contains(&battery_percent) && silence_s < 1.0, "{battery_percent}, {silence_s}");

    page.click_at("#time", 0.9);
    page.click("#play");
    page.wait_until("$('#time').valueAsNumber > $('#time').max - 0.01 && $('#play').innerText === 'Play'");
}

#[test]
fn a_report_leads_to_the_moment_when_a_gap_opened() {
    let (folder, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    write_strip(folder.path(), "Strip", 400, "");
    let mission = fs::read_to_string(folder.path().join("mission.yaml")).unwrap();
    fs::write(folder.path().join("mission.yaml"), mission.replace("recovery: {", "recovery: {on_gap: go-on, "))
        .unwrap();
    fs::write(folder.path().join("faults.yaml"), "- {at_percent: 50, fault: gust, distance_m: 35, for_s: 10}").unwrap();
    let fly = "fly mission.yaml --sim --speed max --faults faults.yaml --out flight --json";
    assert_eq!(ugs(folder.path(), &fly.split(' ').collect::<Vec<_>>()).json(3)["verdict"], "not-guaranteed");
    open_alone(&mut page, &folder.path().join("flight/report.html"));
    assert_eq!(page.text("#banner-title"), "Search NOT guaranteed");
    assert_ne!(page.text("#swept"), "100% clear");

    page.click("#gaps button");
    let opened = page.text("#gaps time");
    assert!(page.text("#clock").starts_with(&format!("{opened} of ")));
    page.wait_for_text("#legend", "Gap");
    assert!(page.text("#events").contains("Break") && !page.text("#caption").is_empty());
}
