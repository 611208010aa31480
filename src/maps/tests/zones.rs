//! No-fly files as authorities and ground stations write them.

use serde_json::{Value, json};

use super::outlines::{FIELD, POND, Ring, geojson, link, placemark, written};
use super::*;

pub fn site(name: &str, zones: impl AsRef<[u8]>) -> (MapFiles, String) {
    (MapFiles::with("a.json", geojson(FIELD)).and(name, zones), format!("outline: a.json, no_fly: {name}, {ORIGIN}"))
}

#[track_caller]
pub fn read(name: &str, zones: impl AsRef<[u8]>) -> Environment {
    let (site, area) = site(name, zones);
    site.build(&area, "")
}

#[track_caller]
pub fn refuses(name: &str, zones: impl AsRef<[u8]>, expected: &[&str]) {
    let (site, area) = site(name, zones);
    site.refuses(&area, "", expected);
}

fn position(x: f64, y: f64) -> Value {
    json!(crs::lon_lat(frame().to_geo(Point::new(x, y))))
}

pub fn feature(geometry: Value, properties: Value) -> Value {
    json!({"type": "Feature", "geometry": geometry, "properties": properties})
}

pub fn collection(features: impl IntoIterator<Item = Value>) -> String {
    json!({"type": "FeatureCollection", "features": Vec::from_iter(features)}).to_string()
}

pub fn zone(name: &str, ring: impl IntoIterator<Item = (f64, f64)>) -> Value {
    let ring: Value = ring.into_iter().map(|(x, y)| position(x, y)).collect();
    feature(json!({"type": "Polygon", "coordinates": [ring]}), json!({"name": name}))
}

#[test]
fn a_circle_is_as_large_as_its_file_says() {
    let centre = position(100.0, 50.0);
    let point = |properties| feature(json!({"type": "Point", "coordinates": centre}), properties).to_string();
    let ed_318 = json!({"type": "Point", "coordinates": centre, "extent": {"subType": "Circle", "radius": 60}});
    let ed_269 = json!({"horizontalProjection": {"type": "Circle", "center": centre, "radius": 60}});
    let data = "<ExtendedData><Data name='Radius (m)'><value>60</value></Data></ExtendedData>";
    let pin = "<Point><coordinates>LON,LAT</coordinates></Point>";
    let waypoint =
        "<gpx><wpt lat='LAT' lon='LON'><extensions><gpxx:Proximity>60</gpxx:Proximity></extensions></wpt></gpx>";
    for (name, text) in [
        ("z.json", feature(ed_318, json!({})).to_string()),
        ("z.json", json!({"features": [{"identifier": "A", "type": "COMMON", "geometry": [ed_269]}]}).to_string()),
        ("z.json", point(json!({"radius": 60, "marker-radius": 4}))),
        ("z.json", point(json!({"radiusKm": 0.06}))),
        ("z.json", point(json!({"radius": 60, "top": 400, "unit": "ft"}))),
        ("z.json", point(json!({"RADIUS": "0.0324 NM"}))),
        ("z.json", point(json!({"radius": 196.85, "radius_units": "feet"}))),
        ("z.kml", written(&[(100.0, 50.0)], &format!("<kml><Placemark>{data}{pin}</Placemark></kml>"), "")),
        ("z.gpx", written(&[(100.0, 50.0)], waypoint, "")),
    ] {
        let no_fly = read(name, &text).no_fly;
        let is_barred = |radius_m: f64, step: u8| {
            let at = Point::new(100.0, 50.0) + Point::from_angle(step.into()) * radius_m;
            holds(&no_fly, at.x, at.y)
        };
        assert!((0..50).all(|step| is_barred(59.98, step) && !is_barred(60.5, step)), "{text}");
    }
    refuses("z.json", point(json!({"name": "strip", "radius": 3})), &["`strip`", "`radius: 3` has no unit"]);
    refuses("z.json", point(json!({"safety_radius": 30})), &["`safety_radius: 30`"]);
    refuses("z.json", point(json!({"radius": "3 li"})), &["unknown unit `li`"]);
}

#[test]
fn a_long_edge_is_straight_in_its_files_coordinates() {
    let lat = frame().to_geo(Point::new(0.0, 40.0)).lat;
    for (west, east) in [(8.3, 8.8), (-40.0, 60.0), (-180.0, 180.0)] {
        let environment = read("z.wkt", format!("POLYGON(({west} {lat}, {east} {lat}, {east} 60, {west} 60))"));
        assert!(holds(&environment.no_fly, 100.0, 40.1) && !holds(&environment.no_fly, 100.0, 39.9), "{west}");
        assert!(environment.is_charted(Point::new(2000.0, 0.0)) && !environment.is_charted(Point::new(2400.0, 0.0)));
    }
}

#[test]
fn a_zone_may_cross_the_antimeridian() {
    let outline = "[{lat: -17, lon: -179.999}, {lat: -17, lon: -179.998}, {lat: -16.999, lon: -179.998}]";
    for east in ["-179.99", "180.01"] {
        let site = MapFiles::with("z.wkt", format!("POLYGON((179.9 -17.1, {east} -17.1, {east} -16.9, 179.9 -16.9))"));
        let no_fly = site.build(&format!("outline: {outline}, no_fly: z.wkt"), "").no_fly;
        assert!(holds(&no_fly, -1500.0, 0.0) && holds(&no_fly, 0.0, 0.0) && !holds(&no_fly, 1000.0, 0.0));
    }
}

#[test]
fn tracks_and_layers_of_a_kmz_are_zones_and_what_cannot_be_read_is_named() {
    let kml = |content: &str| format!("<kml><Document>{content}</Document></kml>").into_bytes();
    let coords = written(&[(10.0, 90.0), (190.0, 90.0)], "<gx:coord>LON LAT 0</gx:coord>", "<gx:coord/>");
    let main = kml(&format!("<Placemark><gx:Track>{coords}</gx:Track></Placemark>{}", link("./layers/b.kml")));
    let (pond, field) =
        (kml(&placemark("pond", POND)), kml(&placemark("unlinked", &[(0.0, 0.0), (9.0, 0.0), (0.0, 9.0)])));
    let environment = read("z.kmz", zipped(&[("c.kml", &field), ("doc.kml", &main), ("layers/b.kml", &pond)]));
    assert_eq!(environment.zones.iter().map(|zone| &*zone.name).collect::<Vec<_>>(), ["", "pond", "unlinked"]);
    assert!(holds(&environment.no_fly, 99.0, 90.4) && holds(&environment.no_fly, 60.0, 50.0));

    let pond = placemark("pond", POND);
    let model =
        "<Placemark><Model><Location><longitude>LON</longitude><latitude>LAT</latitude></Location></Model></Placemark>";
    refuses("z.kml", kml(&(link("https://example.org/live.kml") + &pond)), &["NetworkLink", "live.kml"]);
    refuses("z.kml", kml(&(written(&[(9.0, 9.0)], model, "") + &pond)), &["Model"]);
    assert_eq!(read("z.kml", kml(&(written(&[(9000.0, 9.0)], model, "") + &pond))).zones.len(), 1);
}

#[test]
fn of_a_countrys_file_only_what_is_near_counts() {
    let bow_tie = |x: f64| [(x, 0.0), (x + 90.0, 90.0), (x + 90.0, 0.0), (x, 90.0)];
    let far = (0..1200).map(|index| {
        let centre = Point::from_angle(index.into()) * (5000.0 + 50.0 * f64::from(index));
        zone("", (0..100).map(move |step| (centre + Point::from_angle(f64::from(step) / 16.0) * 200.0).into()))
    });
    let near = [zone("pond", POND.to_vec()), zone("far knot", bow_tie(38_000.0)), zone("knot", bow_tie(900.0))];
    let environment = read("z.json", collection(far.chain(near)));
    assert_eq!(
        environment.zones.iter().map(|zone| zone.ground.unsigned_area().round()).collect::<Vec<_>>(),
        [400.0, 8100.0]
    );
    assert!(environment.notes[0].contains("`knot` crosses itself") && environment.notes[1].contains("1201 zones"));
    assert!(!environment.is_charted(Point::new(0.0, 4000.0)));
    refuses("z.json", collection([zone("knot", bow_tie(50.0))]), &["`knot` crosses itself at"]);
    refuses("z.json", collection([zone("", bow_tie(90_000.0))]), &["no zone is near"]);
}

#[test]
fn a_keep_in_fence_is_kept() {
    let plan = |fence: &Ring| {
        let [survey, fence] =
            [FIELD, fence].map(|ring| format!(r#""polygon": [{}]"#, written(ring, "[LAT, LON]", ",")));
        let sections = format!(
            r#""mission": {{"items": [{{{survey}}}]}}, "geoFence": {{"polygons": [{{"inclusion": true, {fence}}}]}}"#
        );
        MapFiles::with("a.plan", format!(r#"{{"fileType": "Plan", {sections}}}"#))
    };
    let area = format!("outline: a.plan, feature: survey, {ORIGIN}");
    let site = plan(&[(-20.0, -20.0), (220.0, -20.0), (220.0, 70.0), (-20.0, 70.0)]);
    let environment = site.build(&area, "");
    assert_near(environment.no_fly.unsigned_area(), 6000.0, 1.0);
    // Drones stay inside the fence by their tolerance of 3 m and the RTK base's error of 2 m.
    assert!(environment.is_charted(Point::new(-14.0, 0.0)) && !environment.is_charted(Point::new(-16.0, 0.0)));
    site.refuses(&area, "launch: {x: -30, y: 0}", &["launch", "keep-in fence"]);
    assert!(plan(FIELD).build(&area, "").no_fly.0.is_empty());
    let notched =
        plan(&[FIELD[0], FIELD[1], FIELD[2], (100.0, 150.0), (100.0, 100.0), FIELD[3]]).build(&area, "").no_fly;
    assert!(holds(&notched, 99.5, 100.5) && notched.unsigned_area() < 1.0);
    let elsewhere = plan(&[(300.0, 0.0), (400.0, 0.0), (400.0, 90.0)]).try_build(&area, "");
    assert!(elsewhere.is_err_and(|error| error.exit_code() == 4 && error.to_string().contains("keep-in fence")));
}
