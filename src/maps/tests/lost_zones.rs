//! Ways in which a no-fly zone could be lost without a word. In each it is avoided, or the file is refused by name.

use super::outlines::{FIELD, POND, Ring, geojson, link, placemark, written};
use super::zones::{collection, read, refuses, site, zone};
use super::*;

const AROUND: &Ring = &[(-300.0, -300.0), (500.0, -300.0), (500.0, 400.0), (-300.0, 400.0)];
const CORNER: &Ring = &[(0.0, 0.0), (9.0, 0.0), (0.0, 9.0)];

fn path(name: &str, line: &Ring) -> String {
    let line = format!("<LineString><coordinates>{}</coordinates></LineString>", written(line, "LON,LAT", " "));
    format!("<Placemark><name>{name}</name>{line}</Placemark>")
}

fn kml(content: &str) -> String {
    format!("<kml><Document>{content}</Document></kml>")
}

/// Home, a fence round the area, the pond, and a circle of 20 m.
pub fn waypoint_file() -> String {
    let items = |command: u32, size: u32, ring: &Ring| {
        written(ring, &format!("1\t0\t3\t{command}\t{size}.0\t0\t0\t0\tLAT\tLON\t0\t1\r\n"), "")
    };
    let lists = [items(16, 0, &FIELD[..1]), items(5001, 4, AROUND), items(5002, 4, POND), items(5002, 3, CORNER)];
    format!("QGC WPL 110\r\n{}{}", lists.concat(), items(5004, 20, &[(150.0, 50.0)]))
}

#[test]
fn a_fence_in_a_waypoint_file_is_kept_under_any_name() {
    let text = waypoint_file();
    for (name, bytes) in [
        ("f.waypoints", text.clone().into_bytes()),
        ("f.txt", text.replace('.', ",").into()),
        ("f.fen", text.replace('\t', ",").into()),
        ("f.zip", zipped(&[("readme.txt", b"Fences"), ("fence.txt", text.as_bytes())])),
    ] {
        let environment = read(name, bytes);
        assert!(
            [(60.0, 50.0), (2.0, 2.0), (169.0, 50.0)].iter().all(|&(x, y)| holds(&environment.no_fly, x, y)),
            "{name}"
        );
        assert_near(environment.keep_in.unwrap().unsigned_area(), 560_000.0, 5.0);
    }
    refuses("f.waypoints", text.replace("5002\t4.0", "5002\t5.0"), &["line 7", "5 vertices"]);
    refuses("f.waypoints", text.replace("3\t5004", "1\t5004"), &["line 14", "frame"]);
    refuses("f.waypoints", text.replace("\t500", "\t1"), &["no fence"]);
}

#[test]
fn zones_in_inner_archives_count_and_what_may_hold_more_is_named() {
    let (tower, helipad) = (kml(&placemark("tower", CORNER)), kml(&placemark("helipad", POND)));
    let kmz = zipped(&[("doc.kml", helipad.as_bytes()), ("files/icon.png", b"")]);
    let package = |name: &str, bytes: &[u8]| {
        zipped(&[
            ("a/tower.kml", tower.as_bytes()),
            (name, bytes),
            ("MANIFEST/manifest.xml", b"<MissionPackageManifest/>"),
        ])
    };
    for bytes in [
        package("b/helipad.KMZ", &kmz),
        package("more.zip", &zipped(&[("b.kmz", &kmz)])),
        package("helipad.xml", helipad.as_bytes()),
        zipped(&[("doc.kml", kml(&(link("b.kmz") + &placemark("tower", CORNER))).as_bytes()), ("b.kmz", &kmz)]),
    ] {
        let environment = read("z.zip", bytes);
        assert!(environment.zones.len() == 2 && holds(&environment.no_fly, 60.0, 50.0));
    }
    for (name, bytes) in [
        ("more.7z", ""),
        ("b.gml", ""),
        ("b.csv", ""),
        ("drawn.cot", ""),
        ("b.xml", "<event/>"),
        ("b.txt", "AC R\nDP 1"),
    ] {
        refuses("z.zip", package(name, bytes.as_bytes()), &[name, "not read"]);
    }
    assert_eq!(read("z.zip", package("a/tower.csv", b"")).zones.len(), 1);
    refuses("z.zip", package("b.kmz", &kmz[..40]), &["b.kmz", "cannot be read"]);
}

#[test]
fn a_misplaced_zone_is_refused_beside_good_ones() {
    let ring = |pattern| format!("POLYGON(({}))", written(POND, pattern, ","));
    let (site, area) = site("good.wkt", ring("LON LAT"));
    let area = area.replace("good.wkt", "[good.wkt, bad.wkt]");
    let mut site = site;
    for (bad, remedy) in [
        (ring("LAT LON"), "swapped"),
        (ring("-LON LAT"), "minus sign"),
        (ring("1LON LAT"), "no zone is near"),
        (ring("LON LAT") + &ring("LAT LON"), "swapped"),
        (ring("LON LAT") + &ring("LON -LAT"), "minus sign"),
    ] {
        site = site.and("bad.wkt", bad);
        site.refuses(&area, "", &["bad.wkt", remedy]);
    }
    site.refuses(&area.replace("bad.wkt", "{around: '8.546, 47.398', radius_m: 30}"), "", &["area.no_fly", "swapped"]);
}

#[test]
fn lines_that_meet_end_to_end_enclose_a_zone() {
    let [a, b, c, d] = [(20.0, 20.0), (120.0, 20.0), (120.0, 80.0), (20.0, 80.0)];
    let is_filled = |paths: &[(&str, &Ring)]| {
        let no_fly = read("z.kml", kml(&paths.iter().map(|(name, line)| path(name, line)).collect::<String>())).no_fly;
        holds(&no_fly, 40.0, 65.0) && holds(&no_fly, 100.0, 35.0)
    };
    assert!(is_filled(&[("south", &[a, b]), ("north", &[d, c]), ("east", &[b, c]), ("west", &[a, d])]));
    assert!(is_filled(&[("", &[a, b, (120.5, 80.8)]), ("", &[c, d, (19.0, 19.5)]), ("spur", &[c, (180.0, 90.0)])]));
    assert!(is_filled(&[("R", &[a, b, c]), ("R", &[a, d, c]), ("R", &[a, c])]));
    assert!(is_filled(&[("R", &[a, b, c]), ("R", &[c, d, (20.0, 40.0)])]));
    assert!(!is_filled(&[("track", &[d, (19.0, 60.0), (21.0, 40.0), a, b]), ("route", &[d, a, b])]));
    assert!(!is_filled(&[("cable", &[d, a]), ("cable", &[a, b])]));
}

#[test]
fn zones_that_cover_the_area_are_named() {
    let halves = [
        zone("West", [(-9.0, -9.0), (99.0, -9.0), (99.0, 109.0), (-9.0, 109.0)]),
        zone("East", [(90.0, -9.0), (209.0, -9.0), (209.0, 109.0), (90.0, 109.0)]),
    ];
    let pieces = kml(&(path("Range 7", &AROUND[..3]) + &path("Range 7", &[AROUND[2], AROUND[3], AROUND[0]])));
    for (name, text, names) in [("z.json", collection(halves), "`East`, `West`"), ("z.kml", pieces, "`Range 7`")] {
        let (site, area) = site(name, text);
        for launch in ["", "launch: {x: 5, y: 5}"] {
            let error =
                site.try_build(&area, launch).and_then(|it| check_room(&it, &Mission::for_test(""))).unwrap_err();
            assert!(error.exit_code() == 4 && error.to_string().contains(names), "{error}");
        }
    }
    let site = MapFiles::with("a.json", geojson(FIELD)).and("z.kml", placemark("Pond", POND));
    site.refuses(&format!("outline: a.json, no_fly: z.kml, {ORIGIN}"), "launch: {x: 60, y: 50}", &["launch", "`Pond`"]);
}
