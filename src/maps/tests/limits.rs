//! Each stated limit, by a file just big or deep enough to break a reader without it.

use super::*;

const DEPTH: usize = 200_000;

#[test]
fn deep_nesting_is_refused() {
    for (name, text) in [
        ("a.json", "[".repeat(DEPTH)),
        ("a.wkt", "GEOMETRYCOLLECTION(".repeat(DEPTH)),
        ("a.kml", "<Folder>".repeat(DEPTH) + &"</Folder>".repeat(DEPTH)),
    ] {
        MapFiles::with(name, text).refuses(&format!("outline: {name}"), "", &[name, "line 1", "limit of 64"]);
    }
}

#[test]
fn entities_and_aliases_cannot_multiply() {
    MapFiles::with("a.kml", "<!DOCTYPE kml [<!ENTITY a 'aa'>]><kml>&a;</kml>").refuses(
        "outline: a.kml",
        "",
        &["DOCTYPE"],
    );
    let levels = (1..30).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1));
    MapFiles::new().refuses("outline: *a29", &format!("a0: &a0 x\n{}", levels.collect::<String>()), &["m.yaml"]);
}

#[test]
fn oversized_files_are_refused_unread() {
    let site = MapFiles::new();
    for (name, area, limit) in [
        ("a.json", "outline: a.json".into(), "32 MB"),
        (
            "a.asc",
            "outline: [{lat: 0, lon: 0}, {lat: 0, lon: 0.01}, {lat: 0.01, lon: 0}], terrain: a.asc".into(),
            "2048 MB",
        ),
        ("a.yaml", format!("floor_plan: a.yaml, {ORIGIN}"), "1 MB"),
    ] {
        std::fs::File::create(site.0.path().join(name)).unwrap().set_len(3 << 30).unwrap();
        site.refuses(&area, "", &[name, limit]);
    }
    site.refuses("outline: /dev/null", "", &["not a regular file"]);
}

#[test]
fn zips_that_swell_or_nest_are_refused() {
    let bomb = zipped(&[("doc.kml", &vec![b' '; 33 << 20])]);
    let site = MapFiles::with("bomb.kmz", &bomb).and("nested.zip", zipped(&[("inner.zip", &bomb)]));
    site.refuses("outline: bomb.kmz", "", &["bomb.kmz", "limit of 32 MB"]);
    site.refuses("outline: nested.zip", "", &["inner.zip: doc.kml", "limit of 32 MB"]);
    let deep = (0..5).fold(zipped(&[]), |inner, _| zipped(&[("inner.zip", &inner)]));
    site.and("deep.zip", deep).refuses("outline: deep.zip", "", &["deeper than the limit of 4"]);
}

#[test]
fn too_many_points_or_pixels_are_refused() {
    let site = MapFiles::with("a.poly", "47.1 8.1\n".repeat(100_001))
        .and("map.yaml", "{image: map.pgm, resolution: 0.05, origin: [0, 0, 0], free_thresh: 0.2}")
        .and("map.pgm", "P5 60000 60000 255 ");
    site.refuses("outline: a.poly", "", &["limit is 100000"]);
    site.refuses(&format!("floor_plan: map.yaml, {ORIGIN}"), "", &["map.pgm", "25 million"]);
}
