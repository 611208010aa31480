//! A find: on the banner, in the terminal, with the rest of the team, and in the handover.

use std::fs;
use std::net::UdpSocket;

use glam::DVec2;

use super::browser::Browser;
use super::{PATIENCE, Running, write_strip};
use crate::support::ugs;

const NOTE: &str = "</remarks><b>\"red\" & coat";
/// Counts the notes that the page plays.
const LISTEN: &str = "window.notes = 0; const {start} = OscillatorNode.prototype;
    OscillatorNode.prototype.start = function (at) { notes++; start.call(this, at); }; 0";

/// The text of the next Cursor-on-Target event of this type that has these words.
fn next_event(team: &UdpSocket, kind: &str, words: &str) -> String {
    let mut datagram = vec![0; 1 << 16];
    for _ in 0..10_000 {
        let length = team.recv(&mut datagram).unwrap();
        let xml = str::from_utf8(&datagram[..length]).unwrap();
        let document = roxmltree::Document::parse(xml).unwrap();
        let values = document.descendants().flat_map(|node| node.attributes().map(|it| it.value()).chain(node.text()));
        let text = values.collect::<Vec<_>>().join(" ");
        if document.root_element().attribute("type") == Some(kind) && text.contains(words) {
            return text;
        }
    }
    panic!("no {kind} with {words}");
}

#[test]
fn a_find_takes_the_banner_until_acknowledged_and_reaches_the_team() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let (folder, team) = (scratch.path(), UdpSocket::bind("127.0.0.1:0").unwrap());
    team.set_read_timeout(Some(PATIENCE)).unwrap();
    let share = format!("share: {{cot: 'udpout:{}'}}", team.local_addr().unwrap());
    write_strip(
        folder,
        "Strip",
        160,
        &format!("coordinates: mgrs\nsimulation: {{targets: 1}}\nsightings: {{hold: true}}\n{share}"),
    );
    let mut flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 8 --out flight");
    page.open(&flight.url());
    page.eval(LISTEN);
    page.click("#name");
    next_event(&team, "a-f-A-M-H-Q", "SIMULATED Drone 1");
    page.wait_for_text("#banner-title", "Sighting 1");
    page.wait_for_text("#banner-advice", "Holding");
    page.wait_for_text("#banner-aside", "Held for");
    page.click("#hold");
    let place = page.text("#sightings .place");
    assert!(place.starts_with("32T MT ") && page.text("#banner-why").contains(&place), "{place}");
    next_event(&team, "b-m-p-s-m", "Sighting 1");
    assert!(next_event(&team, "u-d-f", "Clear 1").contains("unless they came in"));
    // Each rounds the place once more, so the last digit may differ.
    for printed in [flight.printed(), ugs(folder, &["status"]).stdout] {
        assert!(printed.contains(&place[..10]), "{place} is not in {printed}");
    }
    page.wait_until("notes >= 6");
    page.wait_for_text("#drones", "m\u{a0}up");
    page.keep_pictures("find");
    page.click("#acknowledge");
    page.wait_for_text("#banner-title", "Holding");

    page.click("#mark");
    page.tap(DVec2::new(300.0, 200.0));
    page.wait_for_text("#ask", "32T MT ");
    page.type_into("#ask-note", NOTE);
    page.keep_pictures("marking");
    page.click("#ask-yes");
    page.wait_for_text("#sightings", NOTE);
    assert!(page.text("#banner-title").contains("Holding"), "one's own mark is no news");
    next_event(&team, "b-m-p-s-m", NOTE);
    page.click("#sightings .withdraw");
    page.click("#ask-yes");
    page.wait_until("$('#sightings').children.length === 1");
    next_event(&team, "t-x-d-d", "sighting-2");

    assert_eq!(ugs(folder, &["abort"]).code, 0);
    assert!(matches!(flight.exit_code(), Some(0 | 3)), "a search that is complete stays so");
    for file in ["sightings.geojson", "result.geojson"] {
        assert!(!fs::read_to_string(folder.join("flight").join(file)).unwrap().contains("coat"), "{file}");
    }
}

#[test]
fn the_handover_of_a_crash_says_where_to_look_and_prints_on_two_pages_at_most() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = scratch.path();
    write_strip(folder, "Strip", 200, "coordinates: utm\n");
    let mission = fs::read_to_string(folder.join("mission.yaml")).unwrap().replace("900", "20");
    let zone = "area:\n  no_fly: {around: {x: 200, y: 80}, radius_m: 45}\n";
    fs::write(folder.join("mission.yaml"), mission.replace("area:\n", zone)).unwrap();
    // The abort leaves ground that was never seen.
    let faults = "- {at_percent: 40, fault: crash, drone: 2}\n- {at_s: 115, fault: abort, for_s: 0.1}";
    fs::write(folder.join("faults.yaml"), faults).unwrap();
    let fly = "fly mission.yaml --sim --speed max --faults faults.yaml --out flight";
    let flown = ugs(folder, &fly.split(' ').collect::<Vec<_>>());
    assert_eq!(flown.code, 3, "{flown:?}");

    let open = Running::start(folder, "open.log", "open flight");
    page.open(&open.url());
    page.wait_for_text("#banner", "look for it");
    page.wait_for_text("#drones", "MISSING");
    assert!(page.eval("parseFloat($('#plots figure:last-child b').innerText)").as_f64() > Some(10.0));
    let sweep_start = flown.stdout.lines().find(|line| line.contains("sweep-start")).unwrap().split_whitespace().next();
    page.wait_for_text("#events", &format!("{}\nSweep start", sweep_start.unwrap()));
    page.keep_pictures("report");

    page.eval("$('#spelling').value = 'mgrs'; $('#spelling').dispatchEvent(new Event('change'))");
    page.reload();
    assert_eq!(page.value("#spelling"), "mgrs");
    page.eval("$('#spelling').value = 'utm'; $('#spelling').dispatchEvent(new Event('change'))");
    page.click("#to-handover");
    let figures = page.eval(
        r"const figure = (id, pattern) => Number(($(id).innerText.match(pattern)?.[1] ?? '0').replace(',', ''));
          [figure('#handover-why', /anywhere in (?:the )?(\d+) m²/),
           figure('#handover-ground', /come back: ([\d,]+)/) + figure('#handover-ground', /Never seen: ([\d,]+)/)]",
    );
    let [in_the_verdict_m2, in_the_list_m2]: [f64; 2] = serde_json::from_value(figures).unwrap();
    assert!(
        in_the_list_m2 > 100.0 && (in_the_verdict_m2 - in_the_list_m2).abs() < 5.0,
        "{in_the_verdict_m2}, {in_the_list_m2}"
    );
    page.wait_for_text("#handover-missing", "32T 462");
    page.wait_for_text("#handover-unsearched", "32T 462");
    page.wait_for_text("#handover-ground", "Never seen");
    page.wait_for_text("#handover-rests", "any speed");
    page.keep_pictures("handover");
    let saved = page.download("[name='result.geojson']", "result.geojson");
    assert_eq!(saved, fs::read_to_string(folder.join("flight/result.geojson")).unwrap());
    page.click("#to-replay");
    assert!((1..=2).contains(&page.printed_pages()));
}

#[test]
fn the_live_verdict_names_open_ground_and_the_targets_speed_as_the_terminal_does() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = scratch.path();
    write_strip(folder, "Strip", 200, "target: {speed_mps: 1.5}\n");
    let mission = fs::read_to_string(folder.join("mission.yaml")).unwrap();
    let zone = "area:\n  no_fly: {around: {x: 200, y: 80}, radius_m: 45}\n";
    fs::write(folder.join("mission.yaml"), mission.replace("area:\n", zone)).unwrap();
    let mut flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 6");
    page.open(&flight.url());
    page.wait_until("$('#unsearched').textContent.includes('Someone can walk out of it')");
    page.wait_for_text("#banner", "No gap is open to someone who moves at 1.5 m/s or less");
    assert_eq!(flight.exit_code(), Some(3));
    page.wait_for_text("#banner", "Clear only where searched");
    assert_eq!(page.eval("$('#banner').innerText.includes('Search guaranteed')"), false);
    for limit in [" out behind the lines", "1.5 m/s"] {
        assert!(flight.printed().contains(limit), "{}", flight.printed());
        page.wait_for_text("#banner", limit);
    }
}

#[test]
fn an_aircraft_that_comes_takes_the_banner_and_is_on_the_map() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = scratch.path();
    write_strip(folder, "Strip", 300, "");
    fs::write(folder.join("faults.yaml"), "- {at_s: 0, fault: aircraft, distance_m: 20, from_deg: 290}").unwrap();
    let flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 4 --faults faults.yaml");
    page.open(&flight.url());
    page.wait_for_text("#banner", "Aircraft SIM1 is");
    page.wait_for_text("#legend", "Other aircraft");
    page.keep_pictures("aircraft");
    assert!(flight.printed().contains("km to the west"), "{}", flight.printed());
}

#[test]
fn a_pilots_drone_is_taken_back_from_the_page_after_a_question() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = scratch.path();
    write_strip(folder, "Strip", 160, "");
    fs::write(folder.join("faults.yaml"), "- {at_percent: 5, fault: pilot-go-to, distance_m: 20, drone: 2}").unwrap();
    let flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 6 --faults faults.yaml");
    page.open(&flight.url());
    page.wait_for_text("#waiting", "In a pilot's hands");
    page.keep_pictures("take-back");
    assert!(ugs(folder, &["status"]).stdout.contains("ugs take-back 2"));
    let refused = ugs(folder, &["take-back", "1", "--json"]).json(1);
    assert!(refused["error"].as_str().unwrap().contains("not in a pilot's hands"), "{refused}");
    // The question closes if the page's data grows old, so nothing slow comes between it and the answer.
    page.click("#waiting .take-back");
    page.wait_for_text("#ask", "Has the pilot done with drone 2?");
    page.click("#ask-yes");
    page.wait_for_text("#events", "Take back, drone 2");
}

#[test]
fn a_silent_drone_is_listed_with_its_place_and_released_after_a_question() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let folder = scratch.path();
    write_strip(folder, "Strip", 160, "");
    fs::write(folder.join("faults.yaml"), "- {at_percent: 5, fault: crash, drone: 2}").unwrap();
    let flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 6 --faults faults.yaml");
    page.open(&flight.url());
    page.click("#missing .release");
    page.wait_for_text("#ask", "Is drone 2 down?");
    assert!(page.text("#missing .place").starts_with("47.400"));
    page.keep_pictures("release");
    page.click("#ask-yes");
    page.wait_for_text("#events", "Release, drone 2");
}
