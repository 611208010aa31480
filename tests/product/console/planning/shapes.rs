//! Shapes are drawn, named, reshaped and removed, and the map shows no other area than the draft's.

use glam::DVec2;
use serde_json::json;

use super::{FIELD, draw, open_mission, open_tab, save, saved_text, triangle};
use crate::console::Running;
use crate::support::ugs;

/// The fill of the ground to search, from page/palette.js.
const TO_SEARCH: [u8; 3] = [0xff, 0xe2, 0xa8];

#[test]
fn a_zone_is_planned_and_saved_without_done() {
    let folder = tempfile::tempdir().unwrap();
    let (_open, mut page) = open_mission(folder.path(), FIELD);
    draw(&mut page, "#draw-no_fly", &triangle(400.0, 250.0)[..2]);
    for button in ["#plan", "#save"] {
        page.click(button);
        page.wait_for_text("#notice", "too few corners");
    }
    page.tap(DVec2::new(400.0, 290.0));
    page.click("#plan");
    page.wait_for_text("#banner", "Planned");
    assert!(page.text("#legend").contains("No flying"));
    page.overtype("[name='area.no_fly.0.name']", "Mast <b>7</b>");
    let zones = save(&mut page, folder.path())["area"]["no_fly"].take();
    assert_eq!((&zones[0]["name"], zones[0]["corners"].as_array().unwrap().len()), (&json!("Mast <b>7</b>"), 3));
    assert_eq!(page.text(".shape-label bdi"), "Mast <b>7</b>");

    // An undo takes back one corner, and the drawing goes on.
    draw(&mut page, "#draw-no_fly", &[[100.0, 450.0], [140.0, 450.0], [140.0, 490.0], [60.0, 400.0]]);
    page.click("#undo");
    page.settle();
    page.tap(DVec2::new(100.0, 490.0));
    page.settle();
    page.reload();
    assert!(page.text("#shapes-no_fly").contains("No-fly zone 2: 4 corners"));
    save(&mut page, folder.path());
    let planned = ugs(folder.path(), &["plan", "mission.yaml", "--json"]).json(0);
    assert_eq!([&planned["zones"][0]["name"], &planned["zones"][1]["name"]], ["Mast <b>7</b>", "no-fly zone 2"]);
}

#[test]
fn no_zone_is_lost_to_a_double_click_or_to_another_tab() {
    let folder = tempfile::tempdir().unwrap();
    let (open, mut page) = open_mission(folder.path(), FIELD);
    let mut other = open_tab(&open);
    // The other tab does not hear of changes, as when it is in the background.
    other.eval("const {fetch} = window; window.fetch = (url, how) => url.endsWith('summary') ? Promise.reject() : fetch(url, how)");
    for (x, name) in [(200.0, "A"), (300.0, "B")] {
        draw(&mut page, "#draw-no_fly", &triangle(x, 250.0));
        page.click("#shape-done");
        page.fill("#shapes-no_fly .shape-row:last-child input", name);
    }
    other.click("#save");
    other.wait_for_text("#notice", "changed elsewhere");
    assert_eq!(saved_text(folder.path()), FIELD);
    other.click("#shapes-no_fly .edit");

    page.click("#shapes-no_fly .edit");
    page.keep_pictures("zones");
    page.double_click("#remove-shape");
    other.click("#remove-shape");
    other.wait_for_text("#notice", "changed or removed meanwhile");
    draw(&mut page, "#draw-no_fly", &triangle(400.0, 250.0));
    draw(&mut other, "#draw-no_fly", &triangle(500.0, 250.0));
    page.wait_for_text("#shapes-no_fly", "No-fly zone 3");
    let zones = save(&mut page, folder.path())["area"]["no_fly"].take();
    assert_eq!((&zones[0]["name"], zones.as_array().unwrap().len()), (&json!("B"), 3));
}

#[test]
fn corners_are_dragged_added_and_removed_and_a_crossed_outline_is_no_area() {
    let folder = tempfile::tempdir().unwrap();
    let (_open, mut page) = open_mission(folder.path(), FIELD);
    page.click("#shapes-outline .edit");
    let place = |page: &mut crate::console::browser::Browser, corner: u8| -> DVec2 {
        serde_json::from_value(
            page.eval(&format!("const {{x, y}} = $('[title=\"Corner {corner}\"]').getBoundingClientRect(); [x, y]")),
        )
        .unwrap()
    };
    let px_per_m = (place(&mut page, 2) - place(&mut page, 1)).x / 200.0;
    page.drag("[title='Corner 2']", DVec2::new(-20.0, -10.0) * px_per_m);
    page.click("[title='Add a corner after corner 3']");
    page.click("[title='Corner 1']");
    page.keep_pictures("corners");
    page.click("#remove-corner");
    let outline = save(&mut page, folder.path())["area"]["outline"].take();
    let corners = outline.as_array().unwrap().iter().map(|at| ["x", "y"].map(|axis| at[axis].as_f64().unwrap()));
    let expected = [[180.0, 10.0], [200.0, 80.0], [100.0, 80.0], [0.0, 80.0]];
    assert!(
        corners.len() == 4 && corners.zip(expected).all(|(at, near)| DVec2::from(at).distance(near.into()) < 1.0),
        "{outline}"
    );

    page.click("#shapes-outline .edit");
    page.drag("[title='Corner 3']", DVec2::new(0.0, 70.0) * px_per_m);
    page.wait_for_text("#banner", "Outline: ");
    page.keep_pictures("crossed");
    assert_eq!(page.map_pixels(TO_SEARCH), 0);
    page.drag("[title='Corner 3']", DVec2::new(0.0, -70.0) * px_per_m);
    page.wait_for_text("#banner", "m² to search");
    assert!(page.map_pixels(TO_SEARCH) > 10_000);
}

#[test]
fn an_undo_to_nothing_leaves_no_area_on_the_map() {
    let folder = tempfile::tempdir().unwrap();
    let open = Running::start(folder.path(), "open.log", "open");
    let mut page = open_tab(&open);
    page.fill("#place", "47.4, 8.5");
    assert!(page.map_pixels(TO_SEARCH) > 10_000);
    page.click("#undo");
    page.wait_for_text("#banner", "Where?");
    assert_eq!((page.map_pixels(TO_SEARCH), page.value("#place")), (0, String::new()));
    assert_eq!(page.eval("$('#map-view .shape')"), json!(null));
}
