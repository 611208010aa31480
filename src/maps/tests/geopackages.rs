//! GeoPackages as QGIS saves them: with several layers, with curves, and with edits that are still in the journal.

use rusqlite::Connection;

use super::outlines::{FIELD, POND, Ring, assert_is_the_field, geojson, in_utm};
use super::*;

const SCHEMA: &str = "PRAGMA synchronous = OFF; PRAGMA page_size = 512;
    CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
    INSERT INTO gpkg_spatial_ref_sys VALUES (1, 'epsg', 32632, ''), (2, 'EPSG', 4326, ''), (-1, 'NONE', -1, 'undefined');
    CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);";

/// Big-endian WKB of one type, with a count where it has one.
fn wkb(code: u32, count: Option<usize>, body: &[u8]) -> Vec<u8> {
    [&[0][..], &code.to_be_bytes(), &count.map_or(Vec::new(), |count| (count as u32).to_be_bytes().into()), body]
        .concat()
}

fn numbers(points: &[Point], more: &[f64]) -> Vec<u8> {
    points.iter().flat_map(|point| [&point.to_array(), more].concat()).flat_map(f64::to_be_bytes).collect()
}

/// With heights.
fn polygon(ring: &[Point]) -> Vec<u8> {
    wkb(1003, Some(1), &[&(ring.len() as u32).to_be_bytes()[..], &numbers(ring, &[410.0])].concat())
}

fn in_degrees(ring: &Ring) -> Vec<Point> {
    ring.iter().map(|&point| crs::lon_lat(frame().to_geo(point.into()))).collect()
}

fn add_layer(database: &Connection, table: &str, srs: i32, features: &[(&str, Option<f64>, Vec<u8>)]) {
    database.execute(&format!("CREATE TABLE '{table}' (fid INTEGER PRIMARY KEY, geom, name, radius_m)"), []).unwrap();
    database.execute("INSERT INTO gpkg_geometry_columns VALUES (?1, 'geom', ?2)", (table, srs)).unwrap();
    for (name, radius_m, wkb) in features {
        let blob = [&b"GP\0\x03\0\0\0\0"[..], &[0; 32], wkb].concat();
        database.execute(&format!("INSERT INTO '{table}' VALUES (NULL, ?1, ?2, ?3)"), (blob, name, radius_m)).unwrap();
    }
}

fn geopackage(fill: impl Fn(&Connection)) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let database = Connection::open(file.path()).unwrap();
    database.execute_batch(SCHEMA).unwrap();
    fill(&database);
    std::fs::read(file.path()).unwrap()
}

/// A pond, a mast with a radius of 10 m, a circle of 20 m and a half circle of 10 m.
pub fn hazards() -> Vec<u8> {
    let arc = |points: &Ring| wkb(8, Some(3), &numbers(&in_utm(points), &[]));
    let circle = wkb(10, Some(1), &arc(&[(80.0, 20.0), (120.0, 20.0), (80.0, 20.0)]));
    let chord = wkb(2, Some(2), &numbers(&in_utm(&[(30.0, 80.0), (10.0, 80.0)]), &[]));
    let half = wkb(10, Some(1), &wkb(9, Some(2), &[arc(&[(10.0, 80.0), (20.0, 90.0), (30.0, 80.0)]), chord].concat()));
    let mast = wkb(1, None, &numbers(&in_degrees(&[(150.0, 50.0)]), &[]));
    geopackage(|database| {
        add_layer(database, "water", 1, &[("pond", None, polygon(&in_utm(POND)))]);
        add_layer(database, "masts", 2, &[("mast", Some(10.0), mast.clone())]);
        add_layer(database, "round ones", 1, &[("curves", None, wkb(12, Some(2), &[&circle[..], &half].concat()))]);
    })
}

#[test]
fn an_outline_is_chosen_by_its_name_or_its_layers() {
    let bytes = geopackage(|database| {
        add_layer(database, "water", 2, &[("Pond", None, polygon(&in_degrees(POND)))]);
        add_layer(database, "search area", 1, &[("Field", None, wkb(1006, Some(1), &polygon(&in_utm(FIELD))))]);
    });
    let site = MapFiles::with("a.gpkg", &bytes).and("a.zip", zipped(&[("gis/a.gpkg", &bytes)]));
    site.refuses("outline: a.gpkg", "", &["0: water/Pond", "1: search area/Field"]);
    for (file, feature) in [("a.gpkg", "Field"), ("a.gpkg", "search area"), ("a.zip", "search area/Field")] {
        let environment = site.build(&format!("outline: {file}, feature: {feature}, {ORIGIN}"), "");
        assert_is_the_field(&environment);
        assert!(environment.notes[0].contains("search area/Field (index 1)"), "{:?}", environment.notes);
    }
}

#[test]
fn every_layer_of_a_no_fly_file_counts_with_its_radii_and_arcs() {
    let site = MapFiles::with("a.json", geojson(FIELD)).and("z.gpkg", hazards());
    let environment = site.build(&format!("outline: a.json, no_fly: z.gpkg, {ORIGIN}"), "");
    for (zone, area_m2) in environment.zones.iter().zip([400.0, 315.2, 1256.6, 157.1]) {
        assert_near(zone.ground.unsigned_area(), area_m2, 0.5);
    }
    assert!(environment.zones.len() == 4 && holds(&environment.no_fly, 20.0, 89.0));
    assert!(environment.notes[0].contains("`water`, `masts`, `round ones`"), "{:?}", environment.notes);
}

#[test]
fn edits_that_are_still_in_the_journal_count() {
    let site = MapFiles::with("a.gpkg", geopackage(|_| ()));
    site.refuses("outline: a.gpkg", "", &["no GeoPackage with a vector layer"]);
    let still_open = Connection::open(site.0.path().join("a.gpkg")).unwrap();
    still_open.execute_batch("PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL").unwrap();
    add_layer(&still_open, "area", -1, &[("", None, polygon(&in_utm(FIELD)))]);
    site.refuses("outline: a.gpkg", "", &["states no coordinate system", "area.crs"]);
    assert_is_the_field(&site.build(&format!("outline: a.gpkg, crs: EPSG:32632, {ORIGIN}"), ""));
}
