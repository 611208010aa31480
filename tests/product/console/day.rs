//! `ugs open` on the flights of one search, and on a mission that goes on from them.

use std::fs;

use super::Running;
use super::browser::Browser;
use crate::support::ugs;

const MISSION: &str = "sensor: {fov_deg: 90}\nflight: {height_m: 30, speed_mps: 8}\ntarget: {speed_mps: 0.1}\n\
                       fleet: {drones: 2}\narea: {outline: {around: '47.4, 8.5', radius_m: 180}}\n";

#[test]
fn an_unfinished_search_offers_to_go_on_and_the_day_has_one_handover() {
    let (folder, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    fs::write(folder.path().join("mission.yaml"), MISSION).unwrap();
    fs::write(folder.path().join("rain.yaml"), "[{at_percent: 65, fault: abort}]").unwrap();
    let fly = |more: &str| {
        let words = format!("fly mission.yaml --sim --speed max {more}");
        ugs(folder.path(), &Vec::from_iter(words.split(' '))).code
    };
    assert_eq!(fly("--faults rain.yaml --out am"), 3);
    let morning = Running::start(folder.path(), "am.log", "open am");
    page.open(&morning.url());
    page.wait_for_text("#banner-advice", "ugs fly mission.yaml --after am --sim");
    page.keep_pictures("day-unfinished");
    page.click("#to-handover");
    page.wait_for_text("#handover-why", "someone can have come 6 m farther");
    page.wait_for_text("#handover-ground", "--after am");
    page.keep_pictures("day-unfinished-handover");

    let planning = Running::start(folder.path(), "plan.log", "open mission.yaml --after am --pause-min 5");
    page.open(&planning.url());
    page.wait_for_text("#banner-advice", "ugs fly mission.yaml --after am");
    page.click("#plan");
    page.wait_for_text("#banner-why", "that earlier flights have left");
    page.keep_pictures("day-planned");

    assert_eq!(fly("--after am --pause-min 5 --out pm"), 0);
    let day = Running::start(folder.path(), "day.log", "open am pm");
    page.open(&day.url());
    page.wait_for_text("#banner-why", "2 flights together");
    assert_eq!([page.text("#banner-title"), page.text("#swept")], ["Search guaranteed", "100% clear"]);
    page.keep_pictures("day-report");
}

#[test]
fn the_planning_page_shows_how_far_the_person_can_be() {
    let (folder, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    fs::write(folder.path().join("mission.yaml"), MISSION).unwrap();
    let planning = Running::start(folder.path(), "plan.log", "open");
    page.open(&planning.url());
    page.wait_for_text("#facts", "mission.yaml");
    page.fill("[name='last_seen.minutes_ago']", "35");
    page.wait_for_text("#reach", "can be 210 m from the area's middle. The search covers 74 %");
    page.keep_pictures("last-seen");
    page.fill("[name='last_seen.minutes_ago']", "soon");
    page.wait_for_text("#notice", "minutes from 0");
    page.fill("[name='last_seen.minutes_ago']", "20");
    page.wait_for_text("#reach", "covers all");
    page.click("#save");
    page.wait_for_text("#facts", "Saved in");
    assert_eq!(ugs(folder.path(), &["plan", "mission.yaml", "--json"]).json(0)["last_seen"]["minutes_ago"], 20.0);
}
