//! The camera picker and `auto` height on the planning page, and rectangular footprints on the maps.

use std::fs;

use serde_json::json;

use super::{FIELD, open_mission, save};
use crate::console::browser::Browser;
use crate::console::report::open_alone;
use crate::console::{Running, write_strip};

const HEIGHT: &str = "[name='flight.height_m']";
/// Notes in `window.sides` the sides, in pixels and the shortest first, of a footprint with four corners that the map
/// fills. Footprints are the only thing filled in this colour.
const WATCH_FOOTPRINTS: &str = "
    const [path, context] = [Path2D.prototype, CanvasRenderingContext2D.prototype];
    const [{moveTo, lineTo}, {fill}] = [path, context];
    path.moveTo = function (...at) { (this.rings ??= []).push([at]); moveTo.apply(this, at); };
    path.lineTo = function (...at) { (this.rings ??= [[]]).at(-1).push(at); lineTo.apply(this, at); };
    context.fill = function (...given) {
      const isFootprint = this.canvas.id === 'map' && /, 0\\.14\\d*\\)$/.test(this.fillStyle);
      const ring = isFootprint && given[0]?.rings?.find((ring) => ring.length === 5)?.slice(1);
      const side = ([x, y], at) => Math.hypot(x - ring.at(at - 1)[0], y - ring.at(at - 1)[1]);
      if (ring) window.sides = ring.map(side).sort((one, other) => one - other);
      fill.apply(this, given);
    };
    window.sides = null";
/// 81° by 51.3° gives sides of 1.78 to 1.
const IS_OF_THE_CAMERA: &str = "window.sides && Math.abs(sides[3] / sides[0] - 1.78) < 0.15";

fn pick(page: &mut Browser, title: &str) {
    page.settle();
    page.eval(&format!(
        "$('#camera').value = [...$('#camera').options].find((option) => option.text === {title:?}).value;
         for (const name of ['input', 'change']) $('#camera').dispatchEvent(new Event(name))"
    ));
    page.settle();
}

fn picked(page: &mut Browser) -> String {
    page.text("#camera option:checked")
}

#[test]
fn the_picked_camera_is_the_one_that_is_saved() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, fleet) = (scratch.path(), "fleet: {sensors: {3: {camera: raspberry-pi-3}}}\n");
    let (_open, mut page) = open_mission(folder, &format!("{fleet}{FIELD}"));
    assert_eq!([picked(&mut page), page.value("[name='sensor.fov_deg']")], ["A round view", "90"]);
    assert!(page.text("#own-cameras").contains("drone 3, Raspberry Pi Camera Module 3"));

    pick(&mut page, "SIYI A8 mini");
    assert_eq!(save(&mut page, folder)["sensor"], json!({"camera": "siyi-a8-mini"}));
    page.fill("[name='sensor.pixels.0']", "1920");
    assert_eq!(save(&mut page, folder)["sensor"], json!({"camera": "siyi-a8-mini", "pixels": [1920, 2160]}));
    pick(&mut page, "Yuneec E90, stills");
    page.click("#undo");
    page.settle();
    assert_eq!([picked(&mut page), page.value("[name='sensor.pixels.0']")], ["SIYI A8 mini", "1920"]);
    pick(&mut page, "Yuneec E90, stills");
    assert_eq!(save(&mut page, folder)["sensor"], json!({"camera": "yuneec-e90"}));

    pick(&mut page, "Another camera");
    page.wait_for_text("#banner", "Camera: its angles are not given");
    page.fill("[name='sensor.angles_deg.0']", "70,5");
    page.wait_for_text("#banner", "Angle along: it is empty");
    for (key, typed) in [("angles_deg.1", "50"), ("pixels.0", "4000"), ("pixels.1", "3000")] {
        page.fill(&format!("[name='sensor.{key}']"), typed);
    }
    assert_eq!(save(&mut page, folder)["sensor"], json!({"angles_deg": [70.5, 50], "pixels": [4000, 3000]}));
    page.reload();
    assert_eq!(picked(&mut page), "Another camera");

    fs::write(folder.join("mission.yaml"), FIELD.replace("fov_deg: 90", "radius_m: 30")).unwrap();
    page.wait_for_text("#camera option:checked", "An all-round sensor");
    pick(&mut page, "SIYI A8 mini");
    assert_eq!(save(&mut page, folder)["sensor"], json!({"camera": "siyi-a8-mini"}));
}

#[test]
fn an_auto_height_is_saved_as_the_word_and_planned_in_metres() {
    let folder = tempfile::tempdir().unwrap();
    let (_open, mut page) = open_mission(folder.path(), &FIELD.replace("fov_deg: 90", "camera: siyi-a8-mini"));
    page.fill(HEIGHT, "high");
    page.wait_for_text("#banner", "without a unit, or auto");
    page.fill(HEIGHT, "Auto");
    assert_eq!(save(&mut page, folder.path())["flight"]["height_m"], "auto");
    page.click("#plan");
    page.wait_for_text("#banner", "Planned");
    page.wait_until("/auto: [\\d.]+ m/.test($('#plan-figures').innerText)");
    let view = page.text("#plan-view");
    assert!(["SIYI A8 mini", "cm a pixel", "in view for"].iter().all(|words| view.contains(words)), "{view}");
    assert_eq!(page.value(HEIGHT), "auto");
    page.keep_pictures("camera");
}

#[test]
fn a_cameras_rectangles_are_drawn_live_and_in_the_report_and_the_handover_names_it() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let (folder, file) = (scratch.path(), scratch.path().join("mission.yaml"));
    write_strip(folder, "Strip", 200, "");
    let camera = "camera: siyi-a8-mini, mount: stabilised";
    fs::write(&file, fs::read_to_string(&file).unwrap().replace("fov_deg: 90", camera)).unwrap();
    let mut flight = Running::start(folder, "fly.log", "fly mission.yaml --sim --speed 8 --out flight");
    page.open(&flight.url());
    page.eval(WATCH_FOOTPRINTS);
    page.wait_until(IS_OF_THE_CAMERA);
    page.keep_pictures("rectangles");
    assert_eq!(flight.exit_code(), Some(0));

    open_alone(&mut page, &folder.join("flight/report.html"));
    page.eval(WATCH_FOOTPRINTS);
    page.click_at("#time", 0.4);
    page.wait_until(IS_OF_THE_CAMERA);
    page.click("#to-handover");
    let handover = page.text("#handover");
    for words in ["SIYI A8 mini", "cm a pixel", "in view for"] {
        assert_eq!(handover.matches(words).count(), 1, "{handover}");
    }
    assert!((1..=2).contains(&page.printed_pages()));
}
