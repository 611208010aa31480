//! A mutation fuzzer for the readers that this project wrote itself. No input may make one panic or hang.
//!
//! `cargo test -p ugs-maps fuzz:: -- --ignored --nocapture` runs it. `UGS_FUZZ_SEEDS=FIRST..END` chooses the seeds, and
//! `UGS_FUZZ_READER` one reader. A failure names its seed, and the same seed repeats it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::Duration;

use fastrand::Rng;
use ugs_mission::CoordinateFormat;

use super::outlines::{FIELD, POND, geojson, placemark, written};
use super::*;

const HANG: Duration = Duration::from_secs(120);
const WORDS: [&str; 22] = [
    "0",
    "-1",
    "1e308",
    "-1e308",
    "1e-320",
    "nan",
    "180",
    "-180",
    "90",
    "4294967296",
    "99999999999999999999",
    "\"",
    "<",
    "[",
    "(",
    ",",
    "-",
    "°",
    "é",
    "\n",
    "%",
    "\u{200e}",
];
/// So many of the words, from the first, are numbers.
const NUMBERS: usize = 11;
const TINY: &str = "outline: [{x: -4, y: -4}, {x: 4, y: -4}, {x: 4, y: 4}]";

/// A reader's name, and valid files for it. The first file is the one that the mission names.
type Sample = (&'static str, Vec<(&'static str, Vec<u8>)>);

fn samples() -> Vec<Sample> {
    let one = |reader, name, text: String| (reader, vec![(name, text.into_bytes())]);
    let (pair, degrees) =
        (written(POND, "[LAT, LON]", ","), POND.iter().map(|&at| crs::lon_lat(frame().to_geo(at.into()))));
    let circle = written(&POND[..1], r#"{"type": "Point", "coordinates": [LON, LAT], "radius": "0.1 km"}"#, "");
    let kml = format!(
        "<kml>{}<gx:Track>{}</gx:Track></kml>",
        placemark("a", FIELD),
        written(POND, "<gx:coord>LON LAT 0</gx:coord>", "")
    );
    let segment = format!("<trkseg>{}</trkseg>", written(POND, "<trkpt lat='LAT' lon='LON'/>", ""));
    let lines = [&POND[..2], &POND[1..], &[POND[3], POND[0]]]
        .map(|line| format!("({})", written(line, "LON LAT", ",")))
        .join(",");
    let aux = "<PAMDataset><GeoTransform>-30, 2, 0, 30, 0, -2</GeoTransform><PAMRasterBand band='1'><Scale>1</Scale></PAMRasterBand></PAMDataset>";
    let places = [
        "N 46° 27.396' E 15°50′32,3″",
        "Lat: 46,4566 Long: -15,8423 (±5 m)",
        "33T WM 64682 45125",
        "UTM 33T 564682mE 5145125mN",
        "471532N0112148E 8FVC9G8F+6X",
        "https://www.google.com/maps/place/1,2/@3,4,5z/data=!3d46.4!4d15.8?q=loc:1.5%2C2#map=1/2/3",
        "geo:46.4,15.8;u=3?q=1,2(a)",
    ];
    let mut samples = vec![
        one("geojson", "a.json", format!("{}\n{circle}", geojson(FIELD))),
        one("kml", "a.kml", kml.clone()),
        one("gpx", "a.gpx", format!("<gpx><trk>{segment}{segment}</trk></gpx>")),
        one("wkt", "a.wkt", format!("MULTILINESTRING({lines}) POLYGON(({}))", written(FIELD, "LON LAT", ","))),
        one(
            "plan",
            "a.plan",
            format!(
                r#"{{"fileType": "Plan", "geoFence": {{"polygons": [{{"inclusion": false, "polygon": [{pair}]}}]}}}}"#
            ),
        ),
        one("poly", "a.poly", written(POND, "LAT LON", "\n")),
        one("waypoints", "a.waypoints", super::lost_zones::waypoint_file()),
        one("asc", "a.asc", super::terrain::ascii_grid(10.0, super::terrain::plane)),
        one("mission", "m.yaml", include_str!("../../../missions/field.yaml").into()),
        ("shapefile", super::shapefiles::with_side_files(&degrees.collect::<Vec<_>>())),
        ("geopackage", vec![("a.gpkg", super::geopackages::hazards())]),
        ("zip", vec![("a.zip", zipped(&[("a.txt", b"a"), ("b.kmz", &zipped(&[("doc.kml", kml.as_bytes())]))]))]),
        ("geotiff", vec![("a.tif", super::rasters::sample()), ("a.tif.aux.xml", aux.into())]),
        ("background", vec![("b.mbtiles", mbtiles())]),
        ("background", vec![("b.tif", super::pictures::sample())]),
        (
            "floor",
            vec![
                ("a.yaml", b"{image: a.pgm, resolution: 0.5, origin: [0, 0, 0], free_thresh: 0.2}".into()),
                ("a.pgm", [&b"P5 8 8 255 "[..], &[254; 64]].concat()),
            ],
        ),
    ];
    samples.extend(super::features::extracts().map(|extract| one("osm", "a.osm", extract)));
    samples.extend([
        one("obstacles", "a.json", super::features::obstacles()),
        ("cover", vec![("c.tif", super::features::land_cover(|x, _| if x > 20.0 { 10 } else { 30 }))]),
        ("srtm", vec![("N47E008.hgt.zip", zipped(&[("N47E008.hgt", &[1; 2 * 1201 * 1201])]))]),
    ]);
    samples.extend(places.map(|place| one("place", "place", place.into())));
    samples
}

/// One tile that shows the whole Earth.
fn mbtiles() -> Vec<u8> {
    let (file, mut png) = (tempfile::NamedTempFile::new().unwrap(), Cursor::new(Vec::new()));
    image::RgbImage::new(4, 4).write_to(&mut png, image::ImageFormat::Png).unwrap();
    let database = rusqlite::Connection::open(file.path()).unwrap();
    let schema = "PRAGMA page_size = 512; CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data);
                  CREATE TABLE metadata (name, value); INSERT INTO metadata VALUES ('bounds', '8,47,9,48')";
    database.execute_batch(schema).unwrap();
    database.execute("INSERT INTO tiles VALUES (0, 0, 0, ?1)", [png.into_inner()]).unwrap();
    std::fs::read(file.path()).unwrap()
}

fn mutate(random: &mut Rng, bytes: &mut Vec<u8>) {
    let start = random.usize(..=bytes.len());
    let end = (start + random.usize(..40)).min(bytes.len());
    let is_digit = |byte: &&u8| b"0123456789.".contains(byte);
    // Half of all changes are to a number alone, so that the syntax holds and the geometry behind it is reached.
    let digit = bytes[start..].iter().position(u8::is_ascii_digit).filter(|_| random.bool());
    let (start, kind) = digit.map_or((start, random.u8(..8)), |offset| (start + offset, [3, 7][random.usize(..2)]));
    let end = end.max(start + usize::from(digit.is_some()));
    match kind {
        0 if random.u8(..4) == 0 => bytes.truncate(start),
        1 => drop(bytes.drain(start..end)),
        2 => {
            let (copy, at) = (bytes[start..end].repeat(random.usize(1..4)), random.usize(..=bytes.len()));
            bytes.splice(at..at, copy);
        }
        3 | 4 if !bytes.contains(&0) => {
            let first = start - bytes[..start].iter().rev().take_while(is_digit).count();
            let last = start + bytes[start..].iter().take_while(is_digit).count();
            bytes.splice(
                first..last,
                WORDS[random.usize(..if digit.is_some() { NUMBERS } else { WORDS.len() })].bytes(),
            );
        }
        5 => bytes[start..end.min(start + 4)].fill([0, 0x7f, 0xff][random.usize(..3)]),
        _ => {
            bytes[start..end.min(start + 1)].fill(if digit.is_none() { random.u8(..) } else { random.u8(b'0'..=b'9') })
        }
    }
}

/// Whether the damaged sample was read.
fn is_read(site: &MapFiles, (reader, files): &Sample, seed: u64) -> bool {
    let (random, mut files) = (&mut Rng::with_seed(seed), files.clone());
    for _ in 0..random.usize(1..=3) {
        let index = random.usize(..files.len());
        mutate(random, &mut files[index].1);
    }
    let (name, text) = (files[0].0, || ugs_mission::text::decode(&files[0].1));
    let area = match *reader {
        "place" => {
            return CoordinateFormat::parse(&text()).is_ok_and(|(place, _)| place.is_on_earth() || panic!("{place}"));
        }
        "mission" => return Mission::parse(Yaml::new(name.as_ref(), &text())).is_ok(),
        "asc" | "geotiff" => format!("{TINY}, terrain: {name}, terrain_crs: local"),
        "osm" | "obstacles" | "cover" => format!("{TINY}, {reader}: {name}"),
        "srtm" => format!("{TINY}, terrain: {name}"),
        "floor" => format!("floor_plan: {name}"),
        _ if random.bool() => format!("outline: {name}, feature: 0"),
        _ => format!("{TINY}, no_fly: {name}"),
    };
    files.iter().for_each(|(name, bytes)| std::fs::write(site.0.path().join(name), bytes).unwrap());
    if *reader == "background" {
        let view = (Point::splat(-30.0), Point::splat(30.0));
        return background::Background::open(&site.0.path().join(name))
            .and_then(|mut it| it.picture(frame(), view, 16))
            .is_ok();
    }
    site.try_build(&format!("{area}, {ORIGIN}"), "").is_ok()
}

#[test]
#[ignore = "it takes minutes"]
fn no_damage_makes_a_reader_panic_or_hang() {
    let seeds = std::env::var("UGS_FUZZ_SEEDS").unwrap_or("0..5000".into());
    let seeds = seeds.split_once("..").map(|(first, end)| first.parse().unwrap()..end.parse::<u64>().unwrap()).unwrap();
    let (only, mut panics) = (std::env::var("UGS_FUZZ_READER").ok(), Vec::new());
    for sample in samples().into_iter().filter(|sample| only.as_ref().is_none_or(|only| only == sample.0)) {
        let (reader, (sender, results), own_seeds) = (sample.0, mpsc::channel(), seeds.clone());
        std::thread::spawn(move || {
            let site = MapFiles::new();
            own_seeds
                .into_iter()
                .try_for_each(|seed| sender.send(catch_unwind(AssertUnwindSafe(|| is_read(&site, &sample, seed))).ok()))
        });
        let mut read = 0;
        for seed in seeds.clone() {
            match results.recv_timeout(HANG).unwrap_or_else(|_| panic!("{reader} hangs at seed {seed}")) {
                Some(is_read) => read += usize::from(is_read),
                None => panics.push((reader, seed)),
            }
        }
        println!("{reader}: {read} of {} were read, and the others refused", seeds.clone().count());
    }
    assert!(panics.is_empty(), "{panics:?}");
}

#[test]
fn a_zone_with_a_corner_beyond_every_map_is_refused() {
    let sample = samples().into_iter().find(|sample| sample.0 == "waypoints").unwrap();
    assert!([120_607, 160_939, 222_332].into_iter().all(|seed| !is_read(&MapFiles::new(), &sample, seed)));
}
