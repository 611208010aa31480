//! Shapefiles as editors leave them.

use super::outlines::{FIELD, POND, Ring, assert_is_the_field, in_utm};
use super::*;

fn area(more: &str) -> String {
    format!("outline: a.shp, crs: EPSG:32632, {ORIGIN}{more}")
}

fn words(bytes: usize) -> [u8; 4] {
    (bytes as u32 / 2).to_be_bytes()
}

fn with_header(body: &[u8]) -> Vec<u8> {
    [&9994_u32.to_be_bytes()[..], &[0; 20], &words(100 + body.len()), &[0; 72], body].concat()
}

fn record(number: u32, rings: &[&[Point]]) -> Vec<u8> {
    let starts = (0..rings.len()).map(|ring| rings[..ring].concat().len());
    let counts = [rings.len(), rings.concat().len()].into_iter().chain(starts);
    let mut content = [&5_u32.to_le_bytes()[..], &[0; 32]].concat();
    content.extend(counts.flat_map(|count| (count as u32).to_le_bytes()));
    content.extend(rings.concat().iter().flat_map(Point::to_array).flat_map(f64::to_le_bytes));
    [&number.to_be_bytes()[..], &words(content.len()), &content].concat()
}

/// One polygon of one ring.
pub fn shapefile(ring: &[Point]) -> Vec<u8> {
    with_header(&record(1, &[ring]))
}

/// The same in degrees, with its index, its table and its `.prj`.
pub fn with_side_files(ring: &[Point]) -> Vec<(&'static str, Vec<u8>)> {
    let shx = with_header(&[words(100), words(record(1, &[ring]).len() - 8)].concat());
    vec![("a.shp", shapefile(ring)), ("a.shx", shx), ("a.dbf", dbf(&[" A"])), ("a.prj", b"EPSG:4326".into())]
}

/// The `.shx` points to the `indexed` pieces.
fn edited(pieces: &[Vec<u8>], indexed: &[usize]) -> MapFiles {
    let entry = |&piece: &usize| [words(100 + pieces[..piece].concat().len()), words(pieces[piece].len() - 8)].concat();
    let shx = with_header(&indexed.iter().flat_map(entry).collect::<Vec<u8>>());
    MapFiles::with("a.shp", with_header(&pieces.concat())).and("a.shx", shx)
}

fn sector(number: u32, ring: &Ring) -> Vec<u8> {
    record(number, &[&in_utm(ring)])
}

/// Each record is its deletion mark and a name of one letter.
fn dbf(records: &[&str]) -> Vec<u8> {
    let header = [&[3, 0, 0, 0, records.len() as u8, 0, 0, 0, 65, 0, 2, 0][..], &[0; 20]].concat();
    [&header[..], b"name\0\0\0\0\0\0\0C\0\0\0\0\x01", &[0; 15], b"\r", records.concat().as_bytes()].concat()
}

#[test]
fn a_deleted_record_is_gone() {
    let site = edited(&[sector(1, POND), sector(2, FIELD)], &[0, 1]).and("a.dbf", dbf(&["*A", " B"]));
    assert_is_the_field(&site.build(&area(""), ""));
    let site = site.and("a.dbf", dbf(&[" A"]));
    site.refuses(&area(""), "", &["2 shapes", ".dbf 1 records"]);
    site.and("a.dbf", [3]).refuses(&area(""), "", &[".dbf", "damaged"]);
}

#[test]
fn the_index_leads_past_old_shapes_and_gaps() {
    let rewritten = [sector(1, POND), sector(2, POND), sector(1, FIELD)];
    let site = edited(&rewritten, &[2, 1]).and("a.dbf", dbf(&[" A", " B"]));
    assert_is_the_field(&site.build(&area(", feature: A"), ""));
    let shrunk = [sector(1, POND), vec![7; 48], sector(2, FIELD)];
    assert_is_the_field(&edited(&shrunk, &[0, 2]).build(&area(", feature: 1"), ""));
    for pieces in [rewritten, shrunk] {
        MapFiles::with("a.shp", with_header(&pieces.concat())).refuses(&area(", feature: 0"), "", &["no .shx"]);
    }
}

#[test]
fn a_datum_without_a_known_shift_needs_a_crs() {
    let prj = |ellipsoid: &str| {
        format!(
            r#"PROJCS["unknown",GEOGCS["GCS_unknown",DATUM["D_unknown",SPHEROID["e",{ellipsoid}]],PRIMEM["Greenwich",0],
            UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000],
            PARAMETER["Central_Meridian",9],PARAMETER["Scale_Factor",0.9996],UNIT["Meter",1]]"#
        )
    };
    let site = MapFiles::with("a.shp", shapefile(&in_utm(FIELD))).and("a.prj", prj("6377397.155,299.1528128"));
    site.refuses("outline: a.shp", "", &["datum", "area.crs"]);
    assert_is_the_field(&site.build(&area(""), ""));
    let modern = site.and("a.prj", prj("6378137,298.257222101"));
    assert_is_the_field(&modern.build(&format!("outline: a.shp, {ORIGIN}"), ""));
}

#[test]
fn a_ring_in_a_zone_is_a_hole_only_if_it_winds_the_other_way() {
    let (field, pond) = (in_utm(FIELD), in_utm(POND));
    let reversed: Vec<Point> = pond.iter().rev().copied().collect();
    for (inner, is_barred) in [(pond, true), (reversed, false)] {
        let site = MapFiles::with("a.shp", shapefile(&field)).and("z.shp", with_header(&record(1, &[&field, &inner])));
        assert_eq!(holds(&site.build(&area(", no_fly: z.shp"), "").no_fly, 60.0, 50.0), is_barred);
    }
}
