//! The console from the start to the end of a change of batteries, a crash, an abort and a find.

use std::fs;

use glam::DVec2;

use super::browser::Browser;
use super::report::open_alone;
use super::{Running, write_strip};
use crate::support::ugs;

impl Browser {
    #[track_caller]
    fn wait_for_banner(&mut self, tone: &str, words: &str) {
        self.wait_until(&format!("$('#banner').className === {tone:?} && $('#banner').innerText.includes({words:?})"));
    }

    /// Presses a button, and says yes to its question.
    #[track_caller]
    fn confirm(&mut self, selector: &str, question: &str) {
        self.click(selector);
        self.wait_for_text("#ask", question);
        self.click("#ask-yes");
    }
}

#[test]
fn a_change_of_batteries_asks_for_them_and_keeps_its_progress() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let mission = "version: 1\nname: Two sorties\nsensor: {fov_deg: 90}\nflight: {height_m: 30, speed_mps: 8}\n\
                   area: {outline: {around: '47.4, 8.5', radius_m: 190}, terrain: level, cover: none}\n\
                   target: {speed_mps: 0}\nfleet: {drones: 2, endurance_min: 7, battery_change_s: 150}";
    fs::write(scratch.path().join("mission.yaml"), mission).unwrap();
    let mut flight = Running::start(scratch.path(), "fly.log", "fly mission.yaml --sim --speed 20");
    page.open(&flight.url());
    page.wait_for_banner("caution", "Bring charged batteries for 2 drones");
    page.keep_pictures("batteries-landing");
    page.wait_for_banner("caution", "Planned lift-off in");
    let swept = page.eval("$('#progress').value").as_f64().unwrap();
    assert!(!page.text("#banner").contains("Returns in") && page.text("#time-left").is_empty() && swept > 0.3);
    page.keep_pictures("batteries-down");
    page.wait_for_banner("calm", "Sweeping");
    assert!(page.eval("$('#progress').value").as_f64() >= Some(swept) && page.text("#banner-advice").is_empty());
    page.wait_for_banner("good", "Search guaranteed");
    page.wait_for_text("#banner", "Seen with a camera (90°): from 30 m");
    page.wait_for_text("#banner-why", "only of someone who cannot move");
    page.keep_pictures("guaranteed");
    assert_eq!(flight.exit_code(), Some(0));
    assert!(flight.printed().contains("Bring charged batteries"), "{}", flight.printed());
}

#[test]
fn after_a_crash_the_page_asks_for_the_release_and_names_the_missing_drone() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = scratch.path();
    write_strip(folder, "Strip", 160, "");
    fs::write(
        folder.join("mission.yaml"),
        fs::read_to_string(folder.join("mission.yaml")).unwrap().replace("900", "15"),
    )
    .unwrap();
    fs::write(folder.join("faults.yaml"), "- {at_percent: 50, fault: crash, drone: 2}").unwrap();
    let mut flight =
        Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 10 --faults faults.yaml --out flight");
    page.open(&flight.url());
    page.wait_for_text("#banner", "Drone 2 is missing");
    // Its other drone is in the air, and not missing.
    assert_eq!(ugs(folder, &["open", "flight", "--json"]).json(0)["url"], flight.url());
    page.keep_pictures("crash");
    page.wait_for_banner("caution", "Waiting for drone 2");
    page.wait_for_text("#banner-aside", "Stops listening in");
    assert!(page.text("#banner-advice").contains("release it") && page.text("#time-left").is_empty());
    page.keep_pictures("crash-waiting");
    page.confirm("#missing .release", "Is drone 2 down?");
    page.wait_for_banner("alarm", "Search NOT guaranteed");
    page.wait_for_text("#banner", "Drone 2 is missing: look for it");
    page.keep_pictures("crash-over");
    assert_eq!(flight.exit_code(), Some(3));
}

#[test]
fn an_abort_is_not_shown_as_a_success_and_loses_no_half_made_mark() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    write_strip(scratch.path(), "Long strip", 1200, "");
    let mut flight = Running::start(scratch.path(), "fly.log", "fly mission.yaml --sim --speed 10");
    page.open(&flight.url());
    page.wait_for_banner("calm", "Sweeping");
    page.click("#mark");
    page.tap(DVec2::new(300.0, 200.0));
    page.type_into("#ask-note", "red cap");
    let draft = page.text("#ask-consequence");

    page.eval("window.realFetch = fetch; window.fetch = () => Promise.reject(); 0");
    page.click("#ask-yes");
    page.wait_for_text("#notice", "The mark was NOT confirmed");
    page.eval("window.fetch = realFetch; 0");
    page.click("#hold");
    page.wait_for_banner("hold", "Returns in");
    assert!(page.text("#notice").contains("The mark was NOT"), "another order leaves the notice");
    assert_eq!((page.text("#ask-consequence"), page.value("#ask-note")), (draft.clone(), "red cap".into()));
    page.keep_pictures("not-confirmed");
    page.click("#notice button");

    page.confirm("#abort", "Abort the search?");
    page.wait_for_banner("caution", "The search is not complete");
    assert!(!page.text("#time-left").contains("4 min"), "{}", page.text("#time-left"));
    page.keep_pictures("aborted");
    page.wait_for_banner("alarm", "Aborted: NOT guaranteed");
    page.wait_for_text("#ask", "This sighting was NOT logged");
    assert!(page.text("#ask-consequence").starts_with(&draft[..15]) && page.value("#ask-note") == "red cap");
    page.keep_pictures("aborted-over");
    assert_eq!(flight.exit_code(), Some(3));
}

#[test]
fn a_sighting_is_looked_at_and_found_and_that_leads_every_result() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = scratch.path();
    write_strip(folder, "Strip", 900, "fleet: {drones: 3, endurance_min: 30}\n");
    let mut flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 12 --out flight");
    page.open(&flight.url());
    page.wait_for_banner("calm", "Sweeping");
    page.wait_for_text("#drones .details", "satellites, recording");
    assert_eq!(page.eval("$('#drones .video').href"), "rtsp://drone-1.invalid:8554/main");
    page.eval("$('#mark-ago').value = '5'");
    page.click("#drones .mark-under");
    page.wait_for_text("#sightings", "under drone 1, 5 s earlier");

    // Two sightings come from elsewhere, and a double tap takes only the first.
    page.eval(
        "import('./api.js').then(async ({request}) => {
           for (const x of [60, 90]) await request('POST', 'mark', {at: [x, 30], note: 'from the video'}); })",
    );
    page.wait_for_banner("find", "Sighting 2 and 1 more");
    page.keep_pictures("two-sightings");
    page.double_click("#acknowledge");
    page.wait_for_banner("find", "Sighting 3");
    page.click("#look-at-sighting");
    page.wait_for_text("#ask", "The search keeps its drones");
    page.eval("$('#ask-drone').value = '1'; $('#ask-drone').dispatchEvent(new Event('change'))");
    page.wait_for_text("#ask", "must be swept again");
    page.keep_pictures("look-cost");
    page.eval("$('#ask-drone').value = ''; $('#ask-drone').dispatchEvent(new Event('change'))");
    page.click("#ask-yes");
    page.wait_for_text("#banner", "Drone 3 hovers over sighting 3");
    page.keep_pictures("looking");

    assert_eq!(ugs(folder, &["look", "nowhere"]).code, 2);
    assert!(ugs(folder, &["look", "-33.9, 18.4", "--json"]).json(1)["error"].as_str().unwrap().contains("geofence"));
    assert_eq!(ugs(folder, &["false-alarm", "2"]).code, 0);
    page.confirm("#sightings .found", "Is sighting 3 the person?");
    page.wait_for_banner("found", "Found: ");
    let place = page.text("#look .place");
    assert!(
        page.text("#banner-why").contains(&place) && ugs(folder, &["status"]).stdout.starts_with("Found: sighting 3")
    );
    page.confirm("#look .end-search", "keep the look?");
    flight.status_when(|status| status["drones"][0]["armed"] == false && status["look"]["marker"] == 3);
    page.keep_pictures("found");
    assert_eq!(ugs(folder, &["look", "--end"]).code, 0);
    page.wait_for_banner("found", "Aborted: NOT guaranteed");
    assert_eq!(flight.exit_code(), Some(3));
    for printed in [flight.printed(), ugs(folder, &["replay", "flight"]).stdout] {
        assert!(printed.find("\nFound: sighting 3, at 47.4").unwrap() < printed.find("Verdict").unwrap(), "{printed}");
    }
    let track = fs::read_to_string(folder.join("flight/track-3.csv")).unwrap();
    let is_over_it = |row: &str| {
        let [lat, lon, _, over_ground_m] =
            [1, 2, 3, 4].map(|column| row.split(',').nth(column).unwrap().parse::<f64>().unwrap());
        (lat - 47.40027).abs() + (lon - 8.50119).abs() < 4e-5 && (30.0..60.0).contains(&over_ground_m)
    };
    assert!(
        track.starts_with("Datetime (UTC),Latitude,")
            && track.lines().skip(1).filter(|row| is_over_it(row)).count() > 50
    );

    open_alone(&mut page, &folder.join("flight/report.html"));
    assert_eq!(page.text("#banner-title"), "Found");
    page.keep_pictures("found-report");
    page.click("#to-handover");
    page.wait_for_text("#handover h2", "Found");
    page.wait_for_text("#handover-found", &place);
    page.wait_for_text("#handover-sightings", "2: False alarm");
    page.wait_for_text("#handover-result", "who moves at any speed. Seen with");
    page.keep_pictures("found-handover");
}
