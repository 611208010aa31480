use super::shapefiles::shapefile;
use super::*;

pub type Ring = [(f64, f64)];

pub const FIELD: &Ring = &[(0.0, 0.0), (200.0, 0.0), (200.0, 100.0), (0.0, 100.0)];
pub const POND: &Ring = &[(50.0, 40.0), (70.0, 40.0), (70.0, 60.0), (50.0, 60.0)];

/// Each point through `pattern`, which has `LAT` and `LON` in it.
pub fn written(ring: &Ring, pattern: &str, separator: &str) -> String {
    let write = |&point: &(f64, f64)| {
        let place = frame().to_geo(point.into());
        pattern.replace("LAT", &format!("{:.10}", place.lat)).replace("LON", &format!("{:.10}", place.lon))
    };
    ring.iter().map(write).collect::<Vec<_>>().join(separator)
}

pub fn geojson(ring: &Ring) -> String {
    format!(r#"{{"type": "Polygon", "coordinates": [[{}]]}}"#, written(ring, "[LON, LAT]", ",\n"))
}

pub fn placemark(name: &str, ring: &Ring) -> String {
    let ring = format!("<LinearRing><coordinates>{}</coordinates></LinearRing>", written(ring, "LON,LAT", " "));
    format!("<Placemark><name>{name}</name><Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon></Placemark>")
}

pub fn link(to: &str) -> String {
    format!("<NetworkLink><Link><href>{to}</href></Link></NetworkLink>")
}

fn kml() -> String {
    let ring =
        |ring| format!("<LinearRing><coordinates>{}</coordinates></LinearRing>", written(ring, "LON, LAT, 0", " "));
    let (field, pond, path) = (ring(FIELD), ring(POND), written(POND, "LON,LAT", "\n"));
    format!(
        "<kml xmlns='http://www.opengis.net/kml/2.2'><Document><Folder>
         <Placemark><name>Path</name><LineString><coordinates>{path}</coordinates></LineString></Placemark>
         <Placemark><name>Pond</name><Polygon><outerBoundaryIs>{pond}</outerBoundaryIs></Polygon></Placemark>
         <Folder><Placemark><name>Field</name><MultiGeometry><Polygon><outerBoundaryIs>{field}</outerBoundaryIs>
         <innerBoundaryIs>{pond}</innerBoundaryIs></Polygon></MultiGeometry></Placemark></Folder>
         </Folder></Document></kml>"
    )
}

pub fn in_utm(ring: &Ring) -> Vec<Point> {
    let to_utm = crs::CrsTransform::from_wgs84("EPSG:32632").unwrap();
    ring.iter().map(|&point| to_utm.convert(crs::lon_lat(frame().to_geo(point.into()))).unwrap()).collect()
}

#[track_caller]
pub fn assert_is_the_field(environment: &Environment) {
    let corners = ugs_base::geometry::ring_points(environment.outline.exterior());
    let has = |&corner: &(f64, f64)| corners.iter().any(|at| at.distance(corner.into()) < 0.01);
    assert!(corners.len() == 4 && FIELD.iter().all(has) && environment.outline.signed_area() > 0.0, "{corners:?}");
}

#[test]
fn every_format_gives_the_same_field() {
    let survey = format!(
        r#"{{"fileType": "Plan", "mission": {{"items": [{{"polygon": [{}]}}]}}}}"#,
        written(FIELD, "[LAT, LON]", ",")
    );
    for (name, text) in [
        ("a.geojson", geojson(FIELD)),
        ("no-extension", geojson(FIELD)),
        ("a.wkt", format!("POLYGON Z (({}))", written(FIELD, "LON LAT 5", ", "))),
        (
            "a.gpx",
            format!("<gpx><trk><trkseg>{}</trkseg></trk></gpx>", written(FIELD, "<trkpt lat='LAT' lon='LON'/>", "")),
        ),
        ("a.poly", format!("#saved by Mission Planner\r\n{}", written(FIELD, "LAT LON", "\r\n"))),
        ("comma.poly", written(FIELD, "LAT LON", "\n").replace('.', ",")),
        ("a.plan", survey),
        ("a.fen", format!("#saved by APM Planner\n{}", written(&[&[(9.0, 9.0)], FIELD].concat(), "LAT LON", "\n"))),
        ("fence.poly", written(&[&[(9.0, 9.0)], FIELD, &FIELD[..1]].concat(), "LAT LON", "\n")),
        ("a.geojsons", format!("\u{1e}{}\n", geojson(FIELD))),
        ("a.kml", format!("<!-- <a> --><kml xsi:schemaLocation='x'><gx:a/>{}</kml>", placemark("", FIELD))),
    ] {
        assert_is_the_field(&MapFiles::with(name, text).build(&format!("outline: {name}, {ORIGIN}"), ""));
    }
}

#[test]
fn kml_with_several_polygons_lists_them_until_one_is_chosen() {
    let site =
        MapFiles::with("a.kml", kml()).and("a.kmz", zipped(&[("files/icon.png", b""), ("doc.kml", kml().as_bytes())]));
    for file in ["a.kml", "a.kmz"] {
        site.refuses(&format!("outline: {file}"), "", &[file, "area.feature", "0: Pond", "1: Field"]);
        site.refuses(&format!("outline: {file}, feature: 2"), "", &["index 2", "1: Field"]);
        for feature in ["1", "Field"] {
            let environment = site.build(&format!("outline: {file}, feature: {feature}, {ORIGIN}"), "");
            assert_is_the_field(&environment);
            assert_near(environment.ground.unsigned_area(), 19_600.0, 0.1);
            assert_near(environment.solids.unsigned_area(), 400.0, 0.1);
        }
    }
    assert!(site.build("outline: a.kml, feature: 1, holes: flat", "").solids.0.is_empty());
}

#[test]
fn a_projected_shapefile_needs_its_prj_or_a_crs_but_no_dbf() {
    let prj = r#"PROJCS["WGS_1984_UTM_Zone_32N",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",
        SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],
        PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],
        PARAMETER["Central_Meridian",9.0],PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],
        UNIT["Meter",1.0]]"#;
    let shp = shapefile(&in_utm(FIELD));
    let site = MapFiles::with("a.shp", &shp).and("a.zip", zipped(&[("x/a.shp", &shp), ("x/a.prj", prj.as_bytes())]));
    site.refuses("outline: a.shp", "", &["a.shp", "area.crs"]);
    site.refuses("outline: a.shp, crs: EPSG:0", "", &["line 1: area.crs", "EPSG:0"]);
    assert_is_the_field(&site.build(&format!("outline: a.shp, crs: EPSG:32632, {ORIGIN}"), ""));
    assert_is_the_field(&site.build(&format!("outline: a.zip, {ORIGIN}"), ""));
    let site = site.and("a.prj", prj);
    assert_is_the_field(&site.build(&format!("outline: a.shp, {ORIGIN}"), ""));
    site.refuses("outline: a.shp, crs: EPSG:32633", "", &["states another CRS"]);
}

#[test]
fn the_old_crs_member_of_geojson_is_honoured() {
    let crs = serde_json::json!({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}});
    let mut polygon = serde_json::json!({"type": "Polygon", "coordinates": [in_utm(FIELD)]});
    MapFiles::with("a.json", polygon.to_string()).refuses("outline: a.json", "", &["not on Earth", "area.crs"]);
    polygon["crs"] = crs;
    assert_is_the_field(
        &MapFiles::with("a.json", polygon.to_string()).build(&format!("outline: a.json, {ORIGIN}"), ""),
    );
}

#[test]
fn an_untidy_ring_gives_the_same_environment_as_a_clean_one() {
    let build = |ring: &Ring| MapFiles::with("a.json", geojson(ring)).build("outline: a.json", "");
    let closed = [FIELD, &FIELD[..1]].concat();
    let clockwise: Vec<_> = closed.iter().rev().copied().collect();
    let repeated: Vec<_> = closed.iter().flat_map(|&point| [point; 3]).collect();
    let along = |edge: &Ring| {
        (0..2000)
            .map(|step| Point::from(edge[0]).lerp(edge[1].into(), f64::from(step) / 2000.0).into())
            .collect::<Vec<_>>()
    };
    let mut dense: Vec<(f64, f64)> = closed.windows(2).flat_map(along).collect();
    dense.rotate_left(777);
    for ring in [FIELD, &clockwise, &repeated, &dense] {
        assert_eq!(build(ring), build(&closed));
    }
}

#[test]
fn a_ring_that_crosses_itself_is_refused_with_the_place() {
    let site = MapFiles::with("a.json", geojson(&[FIELD[0], FIELD[2], FIELD[1], FIELD[3]]));
    let place = frame().to_geo(Point::new(100.0, 50.0)).to_string();
    site.refuses("outline: a.json", "", &["a.json", "crosses itself", &place]);
}

#[test]
fn swapped_latitude_and_longitude_are_suggested() {
    let site =
        MapFiles::with("a.json", geojson(FIELD)).and("b.wkt", format!("POLYGON(({}))", written(FIELD, "LAT LON", ",")));
    site.refuses("outline: b.wkt", "launch: {lat: 47.3977, lon: 8.5456}", &["swapped"]);
    site.refuses(&format!("outline: b.wkt, {ORIGIN}"), "", &["b.wkt", "swapped"]);
    site.refuses("outline: a.json, no_fly: b.wkt", "", &["b.wkt", "swapped"]);
}

#[test]
fn no_fly_zones_are_polygons_masts_cables_and_exclusion_fences() {
    let (mast, cable) =
        (written(&[(150.0, 50.0)], "LON LAT", ""), written(&[(10.0, 90.0), (190.0, 90.0)], "LON LAT", ","));
    let zones = format!("POLYGON(({}))\nPOINT({mast})\nLINESTRING({cable})", written(POND, "LON LAT", ","));
    let circle = format!(
        r#"{{"inclusion": false, "circle": {{"center": {}, "radius": 20}}}}"#,
        written(&[(100.0, 50.0)], "[LAT, LON]", "")
    );
    let inclusion = format!(r#"{{"inclusion": true, "polygon": [{}]}}"#, written(FIELD, "[LAT, LON]", ","));
    let plan = format!(r#"{{"fileType": "Plan", "geoFence": {{"polygons": [{inclusion}], "circles": [{circle}]}}}}"#);
    let site = MapFiles::with("a.json", geojson(FIELD)).and("zones.wkt", zones).and("fence.plan", plan);

    let area = format!("outline: a.json, no_fly: zones.wkt, {ORIGIN}");
    let no_fly = site.build(&area, "").no_fly;
    assert!(holds(&no_fly, 60.0, 50.0) && holds(&no_fly, 150.0, 50.0) && holds(&no_fly, 99.0, 90.0));
    assert!(!holds(&no_fly, 100.0, 50.0));
    site.refuses(&area, "launch: {x: 60, y: 50}", &["line 4: launch", "no-fly"]);
    for area in ["outline: fence.plan", "outline: a.json, no_fly: fence.plan"] {
        let no_fly = site.build(&format!("{area}, {ORIGIN}"), "").no_fly;
        assert!(holds(&no_fly, 119.9, 50.0) && !holds(&no_fly, 121.0, 50.0));
    }
}

#[test]
fn no_damage_to_a_file_makes_a_reader_panic() {
    let mut rng = fastrand::Rng::with_seed(5);
    let degrees: Vec<Point> = FIELD.iter().map(|&point| crs::lon_lat(frame().to_geo(point.into()))).collect();
    for (name, bytes, more) in [
        ("a.json", geojson(FIELD).into_bytes(), ""),
        ("a.kmz", zipped(&[("doc.kml", kml().as_bytes())]), ", feature: 1"),
        ("a.kml", kml().into_bytes(), ", feature: 1"),
        ("a.shp", shapefile(&degrees), ", crs: EPSG:4326"),
        ("a.wkt", format!("POLYGON(({}))", written(FIELD, "LON LAT", ",")).into_bytes(), ""),
    ] {
        let refusals = (0..200).filter_map(|_| {
            let mut damaged = bytes.clone();
            let at = rng.usize(..bytes.len());
            if rng.bool() {
                damaged[at] = rng.u8(..)
            } else {
                damaged.truncate(at)
            }
            MapFiles::with(name, damaged).try_build(&format!("outline: {name}{more}"), "").err()
        });
        assert!(
            refusals
                .inspect(|error| assert!(error.exit_code() == 2 && error.to_string().contains(name), "{error}"))
                .count()
                > 50
        );
    }
}

#[test]
fn a_kmz_stands_for_its_kml_and_what_that_links_to() {
    let kml = |content: String| format!("<kml><Document>{content}</Document></kml>").into_bytes();
    let (field, index) = (kml(placemark("", FIELD)), kml(link("layers/my%20area.kml") + &link("doc.kml")));
    let site = MapFiles::with("dji.kmz", zipped(&[("wpmz/template.kml", &field), ("wpmz/res/dsm/a.tif", b"II*\0")]))
        .and("gdal.kmz", zipped(&[("layers/my area.kml", &field), ("doc.kml", &index)]))
        .and("web.kml", kml(link("https://example.org/area.kml")))
        .and("both.kml", kml(placemark("", FIELD) + &link("../area.kml")))
        .and("gml.kml", "<FeatureCollection/>");
    for file in ["dji.kmz", "gdal.kmz"] {
        assert_is_the_field(&site.build(&format!("outline: {file}, {ORIGIN}"), ""));
    }
    site.refuses("outline: web.kml", "", &["NetworkLink", "example.org"]);
    site.refuses("outline: gml.kml", "", &["`FeatureCollection`"]);
    assert!(site.build("outline: both.kml", "").notes[0].contains("NetworkLink to `../area.kml`"));
}

#[test]
fn a_paused_walk_is_one_ring_and_two_whole_walks_are_two() {
    let track = |segments: &[&Ring]| {
        let segment = |ring: &&Ring| format!("<trkseg>{}</trkseg>", written(ring, "<trkpt lat='LAT' lon='LON'/>", ""));
        MapFiles::with("a.gpx", format!("<gpx><trk>{}</trk></gpx>", segments.iter().map(segment).collect::<String>()))
    };
    assert_is_the_field(
        &track(&[&FIELD[..2], &FIELD[1..3], &FIELD[3..]]).build(&format!("outline: a.gpx, {ORIGIN}"), ""),
    );
    track(&[&[FIELD, &FIELD[..1]].concat(), POND]).refuses("outline: a.gpx", "", &["2 polygons"]);
}

#[test]
fn a_point_with_a_radius_is_a_round_outline() {
    let site = MapFiles::with("a.json", r#"{"type": "Point", "coordinates": [8.5, 47.4], "radius": 100}"#);
    assert_near(site.build("outline: a.json", "").outline.unsigned_area(), 31_517.0, 5.0);
}
