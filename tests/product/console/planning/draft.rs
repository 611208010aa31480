//! What the form shows is what is planned, rehearsed and saved, whoever else changes the file.

use std::fs;

use serde_json::json;

use super::{FIELD, open_mission, save, saved_keys, saved_text};

const CIRCLE: &str =
    "sensor: {fov_deg: 90}\nflight: {height_m: 30}\narea:\n  outline: {around: '47.4, 8.5', radius_m: 40}\n";
const HEIGHT: &str = "[name='flight.height_m']";

#[test]
fn a_typed_radius_or_place_is_the_one_that_is_planned_and_saved() {
    let folder = tempfile::tempdir().unwrap();
    let (_open, mut page) = open_mission(folder.path(), CIRCLE);
    page.overtype("#radius", "20");
    assert!(page.text("#facts").starts_with("Not saved"));
    page.click("#plan");
    page.wait_for_text("#banner", "can sweep 1,2");
    page.overtype("#place", "47.5, 8.6");
    assert!(!page.text("#banner").contains("Planned"));
    assert_eq!(save(&mut page, folder.path())["area"]["outline"], json!({"around": "47.5, 8.6", "radius_m": 20}));

    for (field, typed, said) in [
        ("#radius", "1,000", "Radius: “1,000” can be read in two ways\n\nType 1000 or 1."),
        ("#radius", "30 m", "Radius: “30 m” is not a number"),
        ("#radius", "0", "Radius: "),
        ("#place", "north of here", "Place: "),
        (HEIGHT, "1.000", "Height over ground: “1.000” can be read in two ways"),
    ] {
        let before = (page.value(field), saved_text(folder.path()));
        page.overtype(field, typed);
        page.click("#save");
        page.wait_for_text("#banner", said);
        assert_eq!(page.eval(&format!("$({field:?}).ariaInvalid")), "true");
        page.click("#undo");
        page.settle();
        assert_eq!((page.value(field), saved_text(folder.path())), before);
    }
    page.overtype("#radius", "20,5");
    assert_eq!(save(&mut page, folder.path())["area"]["outline"]["radius_m"], 20.5);
}

#[test]
fn one_tap_on_save_saves_what_was_typed_and_only_that() {
    let (folder, written) = (tempfile::tempdir().unwrap(), format!("\u{feff}# Mine\n{FIELD}").replace('\n', "\r\n"));
    let (_open, mut page) = open_mission(folder.path(), &written);
    page.overtype(HEIGHT, "35");
    page.touch("#save");
    page.wait_until("$('#facts').innerText.startsWith('Saved')");
    assert_eq!(saved_text(folder.path()), written.replace("height_m: 30", "height_m: 35"));
}

#[test]
fn a_choice_from_the_table_keeps_the_fleets_ids_and_spares() {
    let folder = tempfile::tempdir().unwrap();
    let fleet = "fleet:\n  drones: [11, 12, 13, 14]\n  spares: 1\n";
    let (_open, mut page) = open_mission(folder.path(), &format!("{fleet}{FIELD}"));
    page.click("#plan");
    page.wait_for_text("#banner", "3 drones can sweep");
    let mut choose = |drones: u8| {
        page.eval(&format!(
            "[...$('#choices').rows].find((row) => row.cells[0].innerText === '{drones}')
               .querySelectorAll('button').values().toArray().at(-1).id = 'pick'"
        ));
        page.click("#pick");
        page.eval("$('#pick')?.removeAttribute('id')");
        page.settle();
        let refusal = page.text("#notice");
        page.wait_for_text("#banner", "Planned");
        (refusal, page.text("#banner-why"), save(&mut page, folder.path())["fleet"].take())
    };
    for (drones, spares) in [(2, 2), (3, 1)] {
        let (_, plan, fleet) = choose(drones);
        assert!(plan.starts_with(&format!("{drones} drone")), "{plan}");
        assert_eq!(fleet, json!({"drones": [11, 12, 13, 14], "spares": spares}));
    }
    for (drones, said) in [(4, "4 drones and 1 spare, and the fleet has 4"), (1, "at least 2 of")] {
        let (refusal, _, fleet) = choose(drones);
        assert!(refusal.contains(said), "{refusal}");
        assert_eq!(fleet, json!({"drones": [11, 12, 13, 14], "spares": 1}));
    }

    page.fill("[name='fleet.spares']", "0");
    page.fill("#drone-ids", "7");
    assert_eq!(save(&mut page, folder.path())["fleet"]["drones"], json!([7]));
    page.reload();
    assert_eq!([page.value("#drone-count"), page.value("#drone-ids")], ["1", "7"]);
}

#[test]
fn the_page_follows_its_file_and_its_maps_and_drops_no_change_unasked() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, file) = (scratch.path(), scratch.path().join("mission.yaml"));
    let (_open, mut page) = open_mission(folder, CIRCLE);
    fs::write(&file, CIRCLE.replace("40", "20")).unwrap();
    page.reload();
    page.click("#rehearse");
    page.wait_for_text("#banner", "In simulation, 1 drone can sweep 1,2");

    let write_zone = |lon: f64| {
        let wkt = format!("POLYGON(({lon} 47.401, 8.501 47.401, 8.501 47.402))");
        fs::write(folder.join("zone.wkt"), wkt).unwrap();
    };
    write_zone(8.5);
    fs::write(&file, format!("{CIRCLE}  no_fly: zone.wkt\n")).unwrap();
    page.wait_for_text("#shapes-no_fly", "zone.wkt");
    assert!(!page.text("#banner").contains("Rehearsal"));
    page.click("#plan");
    page.wait_for_text("#banner", "Planned");
    write_zone(8.5005);
    page.wait_for_text("#banner", "m² to search");

    fs::remove_file(&file).unwrap();
    page.wait_for_text("#facts", "Not saved; somebody has deleted");
    assert_eq!(save(&mut page, folder)["area"]["no_fly"], "zone.wkt");

    for (choice, theirs_m, kept_m) in [("#load-file", 50, 50), ("#keep-draft", 60, 35)] {
        page.fill(HEIGHT, "35");
        fs::write(&file, CIRCLE.replace("30", &theirs_m.to_string())).unwrap();
        page.wait_for_text("#banner", "Two versions");
        page.keep_pictures("conflict");
        for button in ["#rehearse", "#save"] {
            page.click(button);
            page.wait_for_text("#notice", "changed by another program");
        }
        assert_eq!(saved_keys(folder)["flight"]["height_m"], theirs_m);
        page.click(choice);
        assert_eq!(save(&mut page, folder)["flight"]["height_m"], kept_m);
        assert_eq!(page.value(HEIGHT), kept_m.to_string());
    }
}

/// An autopilot's parameter, such as MAV_SYS_ID, is no key.
fn names_a_key(text: &str) -> bool {
    text.contains('`') || text.split('_').skip(1).any(|rest| rest.starts_with(char::is_lowercase))
}

#[test]
fn an_error_names_the_field_and_no_key_or_command() {
    let folder = tempfile::tempdir().unwrap();
    let (_open, mut page) = open_mission(folder.path(), &format!("fleet: {{drones: 2}}\n{FIELD}"));
    for (field, typed, label) in [
        (HEIGHT, "4", "Height over ground"),
        (HEIGHT, "", "Height over ground"),
        ("[name='sensor.fov_deg']", "200", "Round view's angle"),
        ("[name='sensor.fov_deg']", "", "Camera"),
        ("[name='sensor.range_m']", "10", "Useful range"),
        ("[name='flight.speed_mps']", "40", "Drones' speed"),
        ("[name='fleet.spares']", "2", "Spares"),
        ("[name='fleet.spares']", "0.5", "Spares"),
        ("[name='fleet.links']", "COM3", "Links"),
        ("#drone-count", "300", "Drones"),
        ("#drone-ids", "4, 4", "System ids"),
        ("[name='launch']", "10, 10", "Launch"),
    ] {
        page.fill(field, typed);
        let (cause, banner) = (page.text("#banner-why"), page.text("#banner"));
        assert!(cause.contains(label) && !names_a_key(&banner) && !banner.contains("ugs init"), "{banner}");
        page.click("#undo");
    }
    // The planner's refusals are reworded too.
    for (field, typed, label) in [("[name='sensor.fov_deg']", "2", "Tolerance"), ("#drone-count", "1", "Height")] {
        page.fill(field, typed);
        page.click("#plan");
        page.wait_for_text("#banner", "No plan");
        page.keep_pictures("refusal");
        let banner = page.text("#banner");
        assert!(banner.contains(label) && !names_a_key(&banner), "{banner}");
        page.click("#undo");
    }
}
