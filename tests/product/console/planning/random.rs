//! Seeded random edits, undos, reloads and saves. After each save the file must be the mission that the page shows,
//! and its untouched lines the same bytes. `UGS_PAGE_SEEDS=N` tries N seeds.

use std::path::Path;

use glam::DVec2;
use serde_json::{Value, json};

use super::{draw, open_mission, saved_keys, saved_text, triangle};
use crate::console::browser::Browser;

const STEPS: usize = 40;
const ORIGIN: DVec2 = DVec2::new(8.5, 47.4);
const METRES_A_DEGREE: DVec2 = DVec2::new(75_486.0, 111_179.0);
const WRITTEN: &str = "\
# The north field, as Jörg measured it
name:   'North #1'   # on the radio
area:
    origin: {lat: 47.40, lon: 8.50}
    outline:
    - {x: 0, y: 0}      # the gate
    - {x: 200.0, y: 0}
    # along the brook
    - {y: 80, x: 200}
    - {x: 0,  y: 80}

sensor: {fov_deg: 90,   # wide
         confirm: if-reported}
flight: {height_m: 30, ceiling_m: 100.0}
fleet:
    drones: [11, 12, 13]
    spares: 1  # Bob's
recovery: {hold_limit_s: 900}
# the end";
/// Each field's key, the text that marks its line in [`WRITTEN`], and what is typed. The last text is a wrong one.
const FIELDS: [(&str, &str, [&str; 3]); 6] = [
    ("name", "name:", ["Süd: \"2\"", "42", ""]),
    ("flight.height_m", "height_m", ["35", "42.5", "500"]),
    ("sensor.fov_deg", "fov_deg", ["60", "80", "1,000"]),
    ("sensor.range_m", "range_m", ["150", "", "far"]),
    ("target.speed_mps", "speed_mps", ["0.3", "", "-1"]),
    ("fleet.spares", "spares", ["0", "", "3"]),
];

/// The form's values, and each shape's name and number of corners. The outline is the first shape.
#[derive(Debug, Clone, PartialEq)]
struct Content {
    fields: Vec<String>,
    shapes: Vec<(String, usize)>,
}

fn text_of(value: &Value) -> String {
    if value.is_null() { String::new() } else { value.as_str().map_or_else(|| value.to_string(), str::to_owned) }
}

/// Each shape's name, and its corners in metres.
fn shapes_in(keys: &Value) -> Vec<(String, Vec<DVec2>)> {
    let corner = |at: &Value| match ["x", "y", "lon", "lat"].map(|key| at[key].as_f64()) {
        [Some(x), Some(y), ..] => DVec2::new(x, y),
        [.., lon, lat] => (DVec2::new(lon.unwrap(), lat.unwrap()) - ORIGIN) * METRES_A_DEGREE,
    };
    let ring = |corners: &Value| corners.as_array().unwrap().iter().map(corner).collect();
    let zones = keys["area"]["no_fly"].as_array().into_iter().flatten();
    let zones = zones.map(|zone| (text_of(&zone["name"]), ring(&zone["corners"])));
    [(String::new(), ring(&keys["area"]["outline"]))].into_iter().chain(zones).collect()
}

impl Content {
    fn of_file(keys: &Value) -> Self {
        let fields = FIELDS.map(|(key, ..)| text_of(key.split('.').fold(keys, |within, name| &within[name]))).into();
        Self { fields, shapes: shapes_in(keys).into_iter().map(|(name, ring)| (name, ring.len())).collect() }
    }

    fn of_page(page: &mut Browser) -> Self {
        let fields = FIELDS.map(|(key, ..)| page.value(&format!("[name='{key}']"))).into();
        let rows = "[...document.querySelectorAll('.shape-row')].map((row) =>
            [row.querySelector('input')?.value ?? '', parseInt(row.querySelector('bdi').innerText)])";
        Self { fields, shapes: serde_json::from_value(page.eval(rows)).unwrap() }
    }

    fn has_wrong_field(&self) -> bool {
        FIELDS.iter().zip(&self.fields).skip(1).any(|((.., texts), text)| texts[2] == text)
    }
}

/// Each shape on the map passes through its corners in the file, and has no other.
fn assert_map_shows(page: &mut Browser, keys: &Value) {
    let [from_m, to_m] = [DVec2::splat(100.0), DVec2::new(700.0, 100.0)].map(|pixel| {
        page.point_at(pixel);
        let degrees: Vec<f64> = page.text("#pointer").split(['°', ' ']).filter_map(|word| word.parse().ok()).collect();
        (DVec2::new(degrees[1], degrees[0]) - ORIGIN) * METRES_A_DEGREE
    });
    let (m_per_px, start) = ((to_m - from_m).x / 600.0, page.map_corner() + 100.0);
    let paths = "[...document.querySelectorAll('path.shape')].map((path) =>
        path.getAttribute('d').match(/-?\\d+ -?\\d+/g).map((pair) => {
          const {x, y} = new DOMPoint(...pair.split(' ')).matrixTransform(path.getScreenCTM());
          return [x, y]; }))";
    let (drawn, shapes): (Vec<Vec<DVec2>>, _) = (serde_json::from_value(page.eval(paths)).unwrap(), shapes_in(keys));
    assert_eq!(drawn.len(), shapes.len());
    for (pixels, (_, corners)) in drawn.iter().zip(shapes) {
        let shown: Vec<_> = pixels.iter().map(|&at| from_m + (at - start) * DVec2::new(1.0, -1.0) * m_per_px).collect();
        let is_near = |(shown, saved): (&DVec2, &DVec2)| shown.distance(*saved) < 3.0 * m_per_px;
        assert!(shown.len() == corners.len() && shown.iter().zip(&corners).all(is_near), "{shown:?} for {corners:?}");
    }
}

/// `before` is what the last save left. A line of it may differ only if it holds a key or a corner that was edited.
fn assert_untouched(before: &str, after: &str, edited: &[&str], keys: &Value) {
    let corners: Vec<DVec2> = shapes_in(keys).into_iter().flat_map(|(_, ring)| ring).collect();
    let is_touched = |line: &str| match line.trim().strip_prefix("- {") {
        Some(rest) => {
            let corner: Value = serde_yaml::from_str(&format!("{{{rest}")).unwrap();
            !corners.contains(&shapes_in(&json!({"area": {"outline": [corner]}}))[0].1[0])
        }
        None => edited.iter().any(|mark| line.contains(mark)),
    };
    let mut lines = after.split_inclusive('\n');
    for line in before.split_inclusive('\n').filter(|line| !is_touched(line)) {
        // The last line gains a line end if others come after it.
        let is_same = |other: &str| other == line || !line.ends_with('\n') && other.trim_end() == line;
        assert!(lines.any(is_same), "{line:?} is not in\n{after}");
    }
    for comment in WRITTEN.lines().filter_map(|line| line.split_once("# ")).map(|(_, comment)| comment) {
        assert!(after.contains(comment), "`{comment}` is not in\n{after}");
    }
}

fn run(folder: &Path, seed: u64) -> usize {
    let mut rng = fastrand::Rng::with_seed(seed);
    let written =
        if seed.is_multiple_of(2) { format!("\u{feff}{}", WRITTEN.replace('\n', "\r\n")) } else { WRITTEN.into() };
    let (_open, mut page) = open_mission(folder, &written);
    // What the page should show, after each step that can be undone.
    let mut history = vec![Content::of_file(&saved_keys(folder))];
    let (mut ever_edited, mut zones_drawn, mut saves) = (vec![], 0, 0);
    for step in 0..STEPS {
        let mut next = history.last().unwrap().clone();
        let (shape, action) = (rng.usize(..next.shapes.len()), if step + 1 == STEPS { 12 } else { rng.u8(..13) });
        let row = match shape {
            0 => "#shapes-outline .shape-row".into(),
            _ => format!("#shapes-no_fly .shape-row:nth-child({shape})"),
        };
        let corner = rng.usize(1..=next.shapes[shape].1);
        let mut is_undoable = false;
        match action {
            0..=2 => {
                let field = rng.usize(..FIELDS.len());
                let (key, mark, texts) = FIELDS[field];
                let text = texts[[0, 0, 0, 1, 1, 1, 2][rng.usize(..7)]];
                page.eval(&format!("$(\"[name='{key}']\").closest('details').open = true"));
                // The field is not left: whatever comes next must see to that.
                page.overtype(&format!("[name='{key}']"), text);
                next.fields[field] = text.into();
                ever_edited.push(mark);
            }
            3 if zones_drawn < 6 => {
                let [x, y] = [120.0 + 120.0 * f64::from(zones_drawn), 230.0];
                draw(&mut page, "#draw-no_fly", &triangle(x, y));
                zones_drawn += 1;
                next.shapes.push((String::new(), 3));
                // Without Done, Save must end the drawing.
                if rng.bool() {
                    page.click("#shape-done")
                } else {
                    page.click("#save")
                }
                page.settle();
                ever_edited.extend(["no_fly", "corners"]);
            }
            4 if shape > 0 => {
                next.shapes[shape].0 = format!("Zone, #{step}");
                page.overtype(&format!("{row} input"), &next.shapes[shape].0);
                ever_edited.push("Zone, #");
            }
            4..=8 => {
                page.click(&format!("{row} .edit"));
                page.settle();
                let splitter = format!("[title='Add a corner after corner {corner}']");
                let nudge = DVec2::new(rng.choice([-6.0, 6.0]).unwrap(), rng.choice([-6.0, 6.0]).unwrap());
                if action == 5 && shape > 0 {
                    page.click("#remove-shape");
                    next.shapes.remove(shape);
                } else if action == 6 && next.shapes[shape].1 > 3 {
                    page.click(&format!("[title='Corner {corner}']"));
                    page.click("#remove-corner");
                    next.shapes[shape].1 -= 1;
                } else if action == 7 && page.eval(&format!("Boolean($({splitter:?}))")) == true {
                    page.drag(&splitter, nudge);
                    next.shapes[shape].1 += 1;
                } else {
                    page.drag(&format!("[title='Corner {corner}']"), nudge);
                }
                is_undoable = true;
            }
            9 if history.len() > 1 => {
                page.click("#undo");
                history.pop();
                next = history.last().unwrap().clone();
            }
            10 => {
                page.eval("document.activeElement.blur()");
                page.settle();
                page.reload();
            }
            _ => {
                let before = saved_text(folder);
                page.click("#save");
                page.settle();
                if page.text("#facts").starts_with("Saved") {
                    let keys = saved_keys(folder);
                    assert_eq!(Content::of_file(&keys), next, "seed {seed}, step {step}");
                    assert_map_shows(&mut page, &keys);
                    assert_untouched(&before, &saved_text(folder), &ever_edited, &keys);
                    saves += 1;
                } else {
                    let notice = page.text("#notice");
                    assert!(next.has_wrong_field() || notice.contains("itself"), "seed {seed}, step {step}: {notice}");
                    assert_eq!(saved_text(folder), before);
                    page.click("#notice");
                }
            }
        }
        page.settle();
        assert_eq!(Content::of_page(&mut page), next, "seed {seed}, step {step}, action {action}");
        if is_undoable || history.last() != Some(&next) {
            history.push(next);
        }
    }
    saves
}

#[test]
fn after_random_edits_each_save_writes_what_the_page_shows() {
    let seeds = std::env::var("UGS_PAGE_SEEDS").map_or(2, |count| count.parse().unwrap());
    let saves: usize = (0..seeds).map(|seed| run(tempfile::tempdir().unwrap().path(), seed)).sum();
    assert!(saves as u64 >= 2 * seeds, "only {saves} saves were checked");
}
