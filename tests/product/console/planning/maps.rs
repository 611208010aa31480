//! Maps are imported with their side files, and what a file leaves open is asked for in the form.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::{FIELD, Running, names_in, open_mission, open_tab, save};
use crate::support::mirror;

fn write(folder: &Path, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    fs::write(folder.join(name), content).unwrap();
    folder.join(name)
}

#[test]
fn a_files_polygons_are_picked_from_a_list() {
    let (folder, downloads) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let polygon = |name: &str, west: f64, width: f64| {
        let ring = [[west, 47.4], [west + width, 47.4], [west + width, 47.401], [west, 47.401], [west, 47.4]];
        json!({"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    // Names that are numbers must not be taken for indices.
    let features = [polygon("2", 8.5, 0.001), polygon("0", 8.502, 0.002), polygon("East <i>", 8.505, 0.0005)];
    let collection = json!({"type": "FeatureCollection", "features": features});
    let (_open, mut page) = open_mission(folder.path(), FIELD);
    page.upload("#file-outline", &[write(downloads.path(), "segments.geojson", collection.to_string())]);
    page.wait_for_text("#banner", "Tick the polygons");
    assert!(page.text("#polygons").contains("East <i>") && !page.text("#legend").contains("To search"));
    page.keep_pictures("polygons");
    for (row, searched) in [(2, "16,7"), (3, "20,9"), (2, "4,19")] {
        page.click(&format!("#polygons label:nth-child({row}) input"));
        page.wait_for_text("#banner", searched);
    }
    save(&mut page, folder.path());
    page.reload();
    assert_eq!(page.text("#polygons label:has(:checked) bdi"), "East <i>");
}

#[test]
fn a_picture_comes_with_its_world_file_and_a_grid_is_given_its_coordinate_system() {
    let (folder, downloads) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let (_open, mut page) = open_mission(folder.path(), FIELD);
    let png = write(downloads.path(), "site plan.PNG", page.png());
    // The field's corner is at 462271 E, 5249738 N in UTM zone 32.
    let world = write(downloads.path(), "site plan.pgw", "0.5\n0\n0\n-0.5\n462100\n5249950\n");
    let prj = write(downloads.path(), "site plan.prj", "EPSG:32632");
    let files = [png, world, prj];
    for (count, advice) in [(1, "Select its world file"), (2, "Select its .prj")] {
        page.upload("#file-background", &files[..count]);
        page.wait_for_text("#notice", advice);
        assert!(page.text("#notice").starts_with("Background: "));
        assert_eq!(names_in(folder.path()), ["mission.yaml", "open.log"]);
    }
    page.upload("#file-background", &files);
    page.wait_until("!$('#photo').hidden");

    let heights = format!("{}\n", "400 ".repeat(60)).repeat(60);
    let grid = format!("ncols 60\nnrows 60\nxllcorner 462050\nyllcorner 5249450\ncellsize 10\n{heights}");
    page.upload("#file-terrain", &[write(downloads.path(), "dem.asc", &grid)]);
    page.wait_for_text("#banner", "Give one as “Terrain's coordinate system”, such as EPSG:");
    page.keep_pictures("grid");
    page.fill("[name='area.terrain_crs']", "EPSG:32632");
    let area = save(&mut page, folder.path())["area"].take();
    assert_eq!(
        [&area["background"], &area["terrain"], &area["terrain_crs"]],
        ["site_plan.png", "dem.asc", "EPSG:32632"]
    );

    // What was said of one grid is not taken for the next.
    page.upload("#file-terrain", &[write(downloads.path(), "dem.asc", grid.replace("400 ", "410 "))]);
    page.wait_for_text("#banner", "Terrain: dem-2.asc: it states no coordinate system");
}

#[test]
fn maps_are_fetched_by_a_button_and_drawn() {
    let (folder, middle) = (tempfile::tempdir().unwrap(), mirror::degrees(0.0, 150.0));
    let area = format!("area:\n  outline: {{around: {{lat: {}, lon: {}}}, radius_m: 150}}\n", middle.y, middle.x);
    write(folder.path(), "mission.yaml", format!("sensor: {{fov_deg: 90}}\nflight: {{height_m: 45}}\n{area}"));
    let open =
        Running::start(folder.path(), "open.log", &format!("open --mirror {}", mirror::serve(|_, answer| answer)));
    let mut page = open_tab(&open);
    page.wait_for_text("#maps-note", "ASSUMED");
    page.click("#fetch-maps");
    page.wait_for_text("#banner", "OpenStreetMap contributors");
    assert!(["Trees, cover", "Wire, mast"].iter().all(|entry| page.text("#legend").contains(entry)));
    assert_eq!(save(&mut page, folder.path())["area"]["terrain"], "mission-copernicus.tif");
    page.click("#plan");
    page.wait_for_text("#plan-figures", "Conditional");
    page.keep_pictures("fetched");
}
