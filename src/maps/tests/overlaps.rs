//! Terrain files that overlap, come with other layers, meet at 180 degrees, or hold the sea floor.

use super::terrain::{SQUARE, ascii_grid, plane};
use super::*;

fn area(terrain: &str) -> String {
    format!("{SQUARE}, {ORIGIN}, terrain_crs: local, terrain: {terrain}")
}

fn with_block(x: f64, y: f64) -> f64 {
    plane(x, y) + if x.abs() < 6.0 && y.abs() < 6.0 { 45.0 } else { 0.0 }
}

#[test]
fn a_bare_earth_model_hides_nothing_of_a_surface_model() {
    for (surface_m, bare_m) in [(2.0, 1.0), (1.0, 1.0), (0.5, 2.0), (3.0, 0.25)] {
        let site =
            MapFiles::with("dsm.asc", ascii_grid(surface_m, with_block)).and("dtm.asc", ascii_grid(bare_m, plane));
        for terrain in ["[dsm.asc, dtm.asc]", "[dtm.asc, dsm.asc]"] {
            let environment = site.build(&area(terrain), "");
            assert_near(environment.height(Point::ZERO), 545.0, 0.5);
            assert_near(environment.height(Point::new(15.0, 9.0)), plane(15.0, 9.0), 0.1);
            assert!(!holds(&environment.ground, 0.0, 0.0) && environment.ground.0[0].interiors().len() == 1);
            assert!(["dsm.asc", "dtm.asc"].iter().all(|name| environment.notes[0].contains(name)));
        }
    }
    let site = MapFiles::with("dsm.asc", ascii_grid(10.0, with_block)).and("dtm.asc", ascii_grid(1.0, plane));
    site.refuses(&area("."), "", &["dsm.asc", "`dtm.asc`", "something stands there"]);
}

#[test]
fn a_coarser_model_fills_no_ditch() {
    let ditch = |x: f64, _| if (3.0..4.0).contains(&x) { 98.0 } else { 100.0 };
    for coarse_m in [3.0, 15.0] {
        let site = MapFiles::with("a.asc", ascii_grid(0.5, ditch)).and("b.asc", ascii_grid(coarse_m, |_, _| 100.1));
        assert_near(site.build(&area("."), "").height(Point::new(3.5, 0.0)), 98.0, 0.01);
    }
}

#[test]
fn a_companion_layer_is_set_aside_by_its_name_or_refused_by_its_values() {
    let (heights, days) = (ascii_grid(2.0, plane), ascii_grid(2.0, |_, _| 7300.0));
    let site =
        |name: &str| MapFiles::with("t.zip", zipped(&[("x/t_dem.asc", heights.as_bytes()), (name, days.as_bytes())]));
    for name in ["t_maxdate.asc", "T_NUM.asc", "t_hillshade_2m.asc"] {
        let environment = site(name).build(&area("t.zip"), "");
        assert_near(environment.height(Point::ZERO), 500.0, 0.01);
        assert!(environment.notes[0].ends_with("t_dem.asc") && environment.notes[1].ends_with(name));
    }
    site("t_datum.asc").refuses(&area("t.zip"), "", &["t_datum.asc", "t_dem.asc", "7300 m", "hardly anywhere agree"]);
}

#[test]
fn tiles_are_found_in_the_folders_and_zips_of_a_folder() {
    let site = MapFiles::new();
    std::fs::create_dir_all(site.0.path().join("tiles/a")).unwrap();
    let inner = zipped(&[("dem.asc", ascii_grid(2.0, plane).as_bytes())]);
    let site =
        site.and("tiles/a/t.zip", zipped(&[("inner.zip", &inner)])).and("tiles/licence.zip", zipped(&[("a.txt", b"")]));
    assert_near(site.build(&area("tiles"), "").height(Point::ZERO), 500.0, 0.01);
}

/// An ASCII grid whose south-west corner is at `corner`.
fn grid(corner: Point, cell: f64, [columns, rows]: [usize; 2], height: impl Fn(usize) -> f64) -> String {
    let row = (0..columns).map(|column| format!(" {}", height(column))).collect::<String>() + "\n";
    format!(
        "ncols {columns}\nnrows {rows}\nxllcorner {}\nyllcorner {}\ncellsize {cell}\n{}",
        corner.x,
        corner.y,
        row.repeat(rows)
    )
}

#[test]
fn terrain_runs_on_across_180_degrees() {
    const HALF_WORLD_M: f64 = 20_037_508.342_789;
    let tiles = |edge: f64, cell: f64| {
        let tile = |west: f64, height_m: f64| grid(Point::new(west, -20.0 * cell), cell, [40, 40], |_| height_m);
        MapFiles::with("a.asc", tile(edge - 40.0 * cell, 120.0)).and("b.asc", tile(-edge, 121.0))
    };
    let world = grid(Point::new(-180.0, -0.01), 0.01, [36_000, 2], |column| match column {
        0 => 121.0,
        35_999 => 120.0,
        _ => 900.0,
    });
    for (site, crs) in
        [(tiles(180.0, 1e-4), 4326), (tiles(HALF_WORLD_M, 10.0), 3857), (MapFiles::with("a.asc", world), 4326)]
    {
        for lon in [180.0, 179.99995, -179.99995] {
            let environment = site
                .build(&format!("{SQUARE}, origin: {{lat: 0, lon: {lon}}}, terrain_crs: EPSG:{crs}, terrain: ."), "");
            assert_near(environment.ground.unsigned_area(), 1600.0, 0.1);
            assert_eq!([-15.0, 15.0].map(|x| environment.height(Point::new(x, 0.0))), [120.0, 121.0]);
            assert!(environment.terrain.unwrap().heights.iter().all(|height| (120.0..=121.0).contains(height)));
        }
    }
}

#[test]
fn ground_below_sea_level_is_taken_as_dry_only_on_evidence() {
    let site = |height: fn(f64) -> f64| {
        let terrain = grid(Point::splat(-30.0), 1.0, [60, 60], |column| height(column as f64 - 29.5));
        MapFiles::with("a.asc", terrain)
    };
    let area = format!("{SQUARE}, origin: {{lat: 0, lon: 0}}, terrain_crs: EPSG:3857, terrain: a.asc");
    let lowest_m = |site: &MapFiles, key: &str, launch: &str| {
        site.build(&format!("{area}{key}"), launch).height(Point::new(20.0, 0.0))
    };
    let coast = site(|x| -0.7 * x);
    for launch in ["", "launch: {x: -15, y: 0}", "launch: {x: 4, y: 0}"] {
        coast.refuses(&area, launch, &["a.asc", "14 m below sea level", "area.below_sea_level"]);
    }
    assert_eq!(lowest_m(&coast, ", below_sea_level: water", ""), 0.0);
    assert_near(lowest_m(&coast, ", below_sea_level: land", ""), -14.0, 0.01);
    assert_near(lowest_m(&coast, "", "launch: {x: 18, y: 0}"), -14.0, 0.01);
    assert_near(lowest_m(&site(|x| -80.0 - x / 2.0), "", ""), -90.0, 0.01);
    let polder = site(|x| (-4.0_f64).max(-9.0 - 0.6 * x)).build(&area, "");
    assert!(polder.height(Point::ZERO) == -4.0 && polder.notes[0].contains("below sea level is taken as dry"));
}
