//! `ugs open`: a mission is drawn over a background, planned, rehearsed and saved.

mod cameras;
mod draft;
mod maps;
mod random;
mod shapes;

use std::fs;
use std::path::Path;

use glam::DVec2;
use serde_json::{Value, json};
use tiff::encoder::{TiffEncoder, colortype::RGB8};
use tiff::tags::Tag;

use super::browser::Browser;
use super::report::open_alone;
use super::{Running, write_strip};
use crate::support::ugs;

/// Longitude and latitude, in southern Norway.
const MARK: DVec2 = DVec2::new(5.3208, 60.3897);
const METRES_A_DEGREE: DVec2 = DVec2::new(55_140.0, 111_420.0);
const IS_RED: &str = "(red, green, blue) => red > 190 && green < 110 && blue < 90";

/// 300 m of green squares around 60.39 N, 5.32 E, with a red disc at [`MARK`].
fn write_photograph(file: &Path) {
    let (corner, step) = (DVec2::new(5.317, 60.3915), DVec2::new(1e-5, 5e-6));
    let pixel = |index: u32| {
        let (column, row) = (index % 600, index / 600);
        let at = corner + (DVec2::new(column.into(), row.into()) + 0.5) * step * DVec2::new(1.0, -1.0);
        let shade = 30 * ((column / 50 + row / 50) % 2) as u8;
        if ((at - MARK) * METRES_A_DEGREE).length() < 5.0 { [255, 0, 0] } else { [70 + shade, 130 + shade, 70] }
    };
    let mut encoder = TiffEncoder::new(fs::File::create(file).unwrap()).unwrap();
    let mut image = encoder.new_image::<RGB8>(600, 600).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[step.x, step.y, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner.x, corner.y, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &[1_u16, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326][..]).unwrap();
    image.write_data(&(0..600 * 600).flat_map(pixel).collect::<Vec<u8>>()).unwrap();
}

/// What the page says of a pixel of the map, in metres from [`MARK`].
fn place_of(page: &mut Browser, pixel: DVec2) -> DVec2 {
    page.point_at(pixel);
    let text = page.text("#pointer");
    let degrees: Vec<f64> = text.split(['°', ' ']).filter_map(|word| word.parse().ok()).collect();
    (DVec2::new(degrees[1], degrees[0]) - MARK) * METRES_A_DEGREE
}

/// Gives the mark's pixel, and the pixels in a metre.
#[track_caller]
fn assert_mark_in_place(page: &mut Browser) -> (DVec2, f64) {
    let pixel = page.middle_of_colour(IS_RED);
    let off_m = place_of(page, pixel);
    let px_per_m = 200.0 / place_of(page, pixel - DVec2::X * 200.0).distance(off_m);
    assert!(off_m.length() * px_per_m < 1.0, "{off_m} m off, at {px_per_m} pixels a metre");
    (pixel, px_per_m)
}

/// A field of 200 m by 80 m. Its `area` comes last, so a test can add to it.
const FIELD: &str = "sensor: {fov_deg: 90}\nflight: {height_m: 30}\narea:\n  origin: {lat: 47.4, lon: 8.5}\n  \
                     outline: [{x: 0, y: 0}, {x: 200, y: 0}, {x: 200, y: 80}, {x: 0, y: 80}]\n";

/// Writes mission.yaml, and opens its page.
fn open_mission<'a>(folder: &'a Path, text: &str) -> (Running<'a>, Browser) {
    fs::write(folder.join("mission.yaml"), text).unwrap();
    let open = Running::start(folder, "open.log", "open");
    let page = open_tab(&open);
    (open, page)
}

fn open_tab(open: &Running) -> Browser {
    let mut page = Browser::start();
    page.open(&open.url());
    page.wait_for_text("#facts", "mission.yaml");
    page.settle();
    page
}

fn saved_text(folder: &Path) -> String {
    fs::read_to_string(folder.join("mission.yaml")).unwrap()
}

fn saved_keys(folder: &Path) -> Value {
    serde_yaml::from_str(saved_text(folder).trim_start_matches('\u{feff}')).unwrap()
}

/// Presses Save, and gives the file's keys.
#[track_caller]
fn save(page: &mut Browser, folder: &Path) -> Value {
    page.click("#save");
    page.settle();
    assert_eq!((page.text("#notice"), page.text("#facts")), (String::new(), "Saved in mission.yaml".into()));
    saved_keys(folder)
}

/// Takes the tool, and taps these pixels of the map. It does not press Done.
fn draw(page: &mut Browser, tool: &str, pixels: &[[f64; 2]]) {
    page.click(tool);
    pixels.iter().for_each(|&pixel| page.tap(pixel.into()));
    page.settle();
}

/// A triangle of 40 pixels, whose right angle is at this pixel.
fn triangle(x: f64, y: f64) -> [[f64; 2]; 3] {
    [[x, y], [x + 40.0, y], [x, y + 40.0]]
}

fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn an_area_is_drawn_over_a_background_planned_rehearsed_saved_and_flown() {
    let (scratch, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let (folder, job) = (scratch.path(), scratch.path().join("job"));
    fs::create_dir(&job).unwrap();
    write_photograph(&folder.join("photo.tif"));
    let mut open = Running::start(folder, "open.log", "open job/mission.yaml");
    page.open(&open.url());
    page.wait_for_text("#banner", "Where?");
    page.upload("#file-background", &[folder.join("photo.tif")]);
    let (mark, px_per_m) = assert_mark_in_place(&mut page);

    let draw_m = |page: &mut Browser, tool: &str, corners_m: &[[f64; 2]]| {
        page.settle();
        page.click(tool);
        corners_m.iter().for_each(|&corner| page.tap(mark + DVec2::from(corner) * px_per_m));
    };
    draw_m(&mut page, "#draw-outline", &[[-110.0, -60.0], [20.0, -60.0], [20.0, 15.0], [-110.0, 15.0]]);
    page.keep_pictures("drawing");
    page.click("#shape-done");
    page.wait_for_text("#banner", "m² to search");
    for (zones, west) in [(1, -100.0), (2, 0.0)] {
        draw_m(&mut page, "#draw-no_fly", &[[west, -115.0], [west + 15.0, -115.0], [west, -100.0], [west, -115.0]]);
        page.wait_until(&format!("$('#shapes-no_fly').innerText.split(': 3 corners').length === {zones} + 1"));
    }
    draw_m(&mut page, "#pick-launch", &[[-100.0, 30.0]]);
    page.wait_for_text("#legend", "Launch");

    page.fill("[name='flight.height_m']", "500");
    page.wait_for_text("#banner", "Height over ground: 500 m is above “Ceiling”");
    page.keep_pictures("error");
    page.click("#save");
    page.wait_for_text("#notice", "Height over ground");
    assert_eq!(names_in(&job), ["photo.tif"]);
    page.click("#undo");
    page.fill("[name='flight.height_m']", "40");
    page.click("#plan");
    page.wait_for_text("#banner", "Planned");
    page.wait_until("$('#choices button') && $('#legend').innerText.includes('Route')");
    page.assert_within_reach("#steps > button, #zoom button, #map");
    page.keep_pictures("plan");
    page.click("#rehearse");
    page.wait_for_text("#banner", "Rehearsal passed");
    assert_eq!(names_in(&job), ["photo.tif"]);
    page.click("#save");
    page.wait_for_text("#facts", "Saved in");
    let report = page.eval("$('#watch').href");
    page.open(report.as_str().unwrap());
    page.wait_for_text("#banner", "Search guaranteed");
    assert!(page.requests_beyond(open.url().split('#').next().unwrap()).is_empty());
    open.signal("INT");
    assert_eq!((open.exit_code(), names_in(&job)), (Some(0), vec!["mission.yaml".into(), "photo.tif".into()]));

    assert!(
        fs::read_to_string(job.join("mission.yaml")).unwrap().contains("  height_m: 40              # of the lines")
    );
    let flown =
        ugs(folder, &["fly", "job/mission.yaml", "--sim", "--speed", "max", "--out", "flight", "--json"]).json(0);
    assert!((flown["searched_m2"].as_f64().unwrap() / (130.0 * 75.0) - 1.0).abs() < 0.03, "{flown}");
    fs::remove_dir_all(job).unwrap();
    open_alone(&mut page, &folder.join("flight/report.html"));
    page.click_at("#time", 0.99);
    page.middle_of_colour("(red, green, blue) => green > red + 40 && green > blue + 40");
}

fn post(url: &str, token: Option<&str>, route: &str, body: &[u8]) -> (u16, Value) {
    let agent = ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().new_agent();
    let (address, own) = url.split_once('#').unwrap();
    let request = agent.post(format!("{address}api/{route}"));
    let mut answer = request.header("Authorization", format!("Bearer {}", token.unwrap_or(own))).send(body).unwrap();
    (answer.status().as_u16(), serde_json::from_str(&answer.body_mut().read_to_string().unwrap()).unwrap())
}

#[test]
fn the_planning_page_needs_its_token_and_harms_no_file() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, job) = (scratch.path(), scratch.path().join("job"));
    fs::create_dir(&job).unwrap();
    write_strip(&job, "Strip", 100, "# my note\n");
    fs::write(job.join("a.wkt"), "mine").unwrap();
    assert_eq!(ugs(folder, &["open", "job/a.wkt"]).code, 2);
    let open = Running::start(folder, "open.log", "open job/mission.yaml");
    let url = open.url();
    for route in ["edit", "do/save", "do/plan", "do/rehearse", "import/area.outline"] {
        assert_eq!(post(&url, Some("wrong"), route, b"{}").0, 401);
    }
    let edit = |changes: Value| post(&url, None, "edit", json!({ "set": changes }).to_string().as_bytes()).0;
    let save = |revision: u8| post(&url, None, "do/save", json!({ "revision": revision }).to_string().as_bytes()).0;
    let import = |name: &str, bytes: &[u8]| {
        let listing = format!("{}\n", json!([[name, bytes.len()]]));
        post(&url, None, "import/area.outline", &[listing.as_bytes(), bytes].concat())
    };
    assert_eq!(edit(json!({"area.terrain": ".."})), 400);
    assert_eq!(edit(json!({"share.cot": "udpout:127.0.0.1:9"})), 400);
    assert_eq!(edit(json!({"area.background": "../photo.tif"})), 400);

    let triangle = b"POLYGON((8.5 47.4, 8.501 47.4, 8.5 47.401))";
    assert_eq!(import("a.wkt", triangle).1["files"][0], "a-2.wkt");
    assert_eq!(import("../b.wkt", triangle).1["files"][0], "___b.wkt");
    assert_eq!(import("c.kml", b"no map").0, 400);
    assert_eq!(import("mission.yaml", triangle).0, 400);
    assert_eq!(names_in(&job), ["___b.wkt", "a-2.wkt", "a.wkt", "mission.yaml"]);

    let read = || fs::read_to_string(job.join("mission.yaml")).unwrap();
    assert_eq!((edit(json!({"area.outline": "a-2.wkt"})), save(0), save(1)), (200, 400, 200));
    assert!(read().contains("outline: a-2.wkt") && read().ends_with("# my note\n"));
    assert_eq!(edit(json!({"name": "Other"})), 200);
    fs::write(job.join("mission.yaml"), read() + "# from an editor\n").unwrap();
    assert_eq!(save(2), 400);
    assert!(read().ends_with("# from an editor\n"));
}

#[test]
fn a_new_mission_begins_with_a_typed_place() {
    let (folder, mut page) = (tempfile::tempdir().unwrap(), Browser::start());
    let open = Running::start(folder.path(), "open.log", "open");
    page.open(&open.url());
    page.wait_for_text("#banner", "Where?");
    page.keep_pictures("blank");
    page.fill("#place", "33T WM 64682 45125");
    page.wait_for_text("#banner", "m² to search");
    page.click("#save");
    page.wait_for_text("#facts", "Saved in");
    let saved = fs::read_to_string(folder.path().join("mission.yaml")).unwrap();
    assert!(saved.contains("around: 33T WM 64682 45125, radius_m: 200") && saved.contains("coordinates: mgrs"));
}
