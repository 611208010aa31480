//! Obstacles, cover, surface models and OpenStreetMap.

use serde_json::json;

use super::rasters::{Image, Value, tiff};
use super::terrain::{ascii_grid, local_area};
use super::*;
use crate::crs::lon_lat;

const FIELD: &str = "origin: {lat: 47.3977, lon: 8.5456}, outline: [{x: -90, y: -90}, {x: 90, y: -90}, {x: 90, y: 90}, {x: -90, y: 90}]";

fn degrees(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    points.iter().map(|&at| lon_lat(frame().to_geo(at.into())).to_array()).collect()
}

fn block(x: f64, y: f64) -> [[f64; 2]; 5] {
    [[x, y], [x + 20.0, y], [x + 20.0, y + 20.0], [x, y + 20.0], [x, y]]
}

fn top_z(environment: &Environment, x: f64, y: f64) -> f64 {
    environment.top_z(Point::new(x, y), 0.0)
}

pub fn obstacles() -> String {
    let feature = |kind, coordinates, properties| json!({"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}});
    let features = [
        feature("Polygon", json!([degrees(&block(0.0, 0.0))]), json!({"height": "20 ft"})),
        feature("Polygon", json!([degrees(&block(-60.0, 0.0))]), json!({})),
        feature("LineString", json!(degrees(&[[-500.0, -40.0], [500.0, -40.0]])), json!({"height_m": 18})),
        feature("Point", json!(degrees(&[[60.0, 60.0]])[0]), json!({"name": "Mast", "height_m": 140})),
    ];
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

#[test]
fn each_obstacle_ends_at_its_height_and_only_a_polygon_takes_ground() {
    let site = MapFiles::with("a.geojson", obstacles()).build(&format!("{FIELD}, obstacles: a.geojson"), "");
    assert_near(top_z(&site, 10.0, 10.0), 6.096, 0.01);
    assert_eq!([top_z(&site, 70.0, -40.0), top_z(&site, 70.0, -30.0)], [18.0, 0.0]);
    assert!(!holds(&site.ground, 10.0, 10.0) && holds(&site.ground, 70.0, -40.0) && site.left_out.is_empty());
    // Without a height it has no top, and what is too tall to fly over is a no-fly zone.
    assert!(holds(&site.solids, -50.0, 10.0) && holds(&site.no_fly, 60.0, 60.0) && !holds(&site.no_fly, 70.0, -40.0));
    assert!(site.zones[0].name.starts_with("Mast (140 m high"), "{:?}", site.zones);
}

#[test]
fn cover_is_left_out_stands_high_and_blocks_sight() {
    let site = MapFiles::new().build(&format!("{FIELD}, cover: {{around: {{x: 0, y: 0}}, radius_m: 20}}"), "");
    let [(wood, why)] = &site.left_out[..] else { panic!("{:?}", site.left_out) };
    assert!(holds(wood, 20.5, 0.0) && !holds(&site.ground, 0.0, 0.0) && why.contains("trees"));
    assert_eq!(
        [top_z(&site, 0.0, 0.0), site.sight_surface().unwrap().sample(Point::ZERO), site.height(Point::ZERO)],
        [45.0, 45.0, 0.0]
    );
    assert!(holds(&site.room_for_target(0.25), 0.0, 0.0));
    MapFiles::new().refuses(
        &format!("{FIELD}, cover: {{around: {{x: 0, y: 0}}, radius_m: 20}}"),
        "launch: {x: 0, y: 0}",
        &["launch", "under cover"],
    );
}

#[test]
fn a_surface_model_beside_the_terrain_gives_cover_and_the_two_may_not_be_swapped() {
    let trees = |x: f64, y: f64| if x.hypot(y) < 6.0 { 515.0 } else { 500.0 };
    let site = MapFiles::with("dtm.asc", ascii_grid(1.0, |_, _| 500.0)).and("dsm.asc", ascii_grid(1.0, trees));
    let area = local_area().replace("terrain: ", "surface: dsm.asc, terrain: dtm.asc, background: ");
    let environment = site.build(&area, "");
    assert_eq!([environment.height(Point::ZERO), top_z(&environment, 0.0, 0.0)], [500.0, 515.0]);
    assert!(!holds(&environment.ground, 0.0, 0.0) && holds(&environment.ground, 10.0, 0.0));
    let site = site.and("dtm.asc", ascii_grid(1.0, |_, _| 530.0));
    site.refuses(&area, "", &["dsm.asc", "under the terrain"]);
}

#[test]
fn a_coarse_model_adds_to_the_clearance_and_is_named_with_its_cell() {
    let build = |cell_m| MapFiles::with("dem.asc", ascii_grid(cell_m, |_, _| 500.0)).build(&local_area(), "");
    assert_eq!([build(1.0).terrain_error_m, build(10.0).terrain_error_m.round()], [0.0, 4.0]);
    let words = build(10.0).maps_in_words(&Mission::for_test("{}"));
    assert!(words.contains("dem.asc (10 m a cell)") && words.contains("ASSUMED that no trees"), "{words}");
}

/// WorldCover's classes in cells of about 10 m round the origin.
pub fn land_cover(class: impl Fn(f64, f64) -> u8) -> Vec<u8> {
    let corner = degrees(&[[-150.0, 150.0]])[0];
    let image = Image::of(|x, y| vec![class(5.0 * x, 5.0 * y)]).shorts(258, &[8]).shorts(339, &[1]);
    let image = image.with(33550, Value::Doubles(vec![1.3245e-4, 0.8995e-4, 0.0]));
    let image = image.with(33922, Value::Doubles(vec![0.0, 0.0, 0.0, corner[0], corner[1], 0.0]));
    tiff(vec![image.shorts(34735, &[1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326])])
}

#[test]
fn a_raster_of_land_cover_gives_woods_and_water_and_other_values_are_refused() {
    let class = |x: f64, y: f64| {
        if x > 40.0 {
            10
        } else if y > 40.0 {
            80
        } else {
            30
        }
    };
    let area = format!("{FIELD}, cover: [c.tif]");
    let site = MapFiles::with("c.tif", land_cover(class)).build(&area, "");
    assert!(holds(&site.ground, 0.0, 0.0) && !holds(&site.ground, 35.0, 0.0) && !holds(&site.ground, 0.0, 60.0));
    assert!(
        top_z(&site, 60.0, 0.0) == 45.0
            && site.is_water(Point::new(0.0, 60.0))
            && !site.is_water(Point::new(0.0, -60.0))
    );
    MapFiles::with("c.tif", land_cover(|_, _| 7)).refuses(&area, "", &["c.tif", "no class of WorldCover"]);
}

/// A wood, a house, a power line, a gondola and a path, as OpenStreetMap's XML and as Overpass's JSON.
pub fn extracts() -> [String; 2] {
    let ways: [(&[[f64; 2]], &str, &str); 5] = [
        (&block(0.0, 0.0), "natural", "wood"),
        (&block(-60.0, 0.0), "building", "yes"),
        (&[[-300.0, -60.0], [0.0, -60.0], [300.0, -60.0]], "power", "minor_line"),
        (&[[-300.0, 70.0], [300.0, 70.0]], "aerialway", "gondola"),
        (&[[50.0, -300.0], [50.0, 300.0]], "highway", "path"),
    ];
    let (mut xml, mut elements) = (String::from("<?xml version='1.0'?>\n<osm version='0.6'>\n"), Vec::new());
    for (way, (points, key, value)) in (1..).zip(ways) {
        let ids: Vec<_> =
            points.iter().map(|at| 10 * way + points.iter().position(|other| other == at).unwrap()).collect();
        for (id, [lon, lat]) in ids.iter().zip(degrees(points)) {
            xml += &format!("<node id='{id}' lat='{lat}' lon='{lon}'/>\n");
            elements.push(json!({"type": "node", "id": id, "lat": lat, "lon": lon}));
        }
        let nodes: String = ids.iter().map(|id| format!("<nd ref='{id}'/>")).collect();
        xml += &format!("<way id='{way}'>{nodes}<tag k='{key}' v='{value}'/></way>\n");
        elements.push(json!({"type": "way", "id": way, "nodes": ids, "tags": {key: value}}));
    }
    [xml + "</osm>\n", json!({"version": 0.6, "elements": elements}).to_string()]
}

#[test]
fn openstreetmap_gives_things_of_a_careful_height_and_closes_the_air_round_a_lift() {
    for extract in extracts() {
        let site = MapFiles::with("a.osm", extract).build(&format!("{FIELD}, osm: a.osm"), "");
        assert_eq!([[10.0, 10.0], [-50.0, 10.0], [30.0, -60.0]].map(|[x, y]| top_z(&site, x, y)), [45.0, 25.0, 25.0]);
        assert!(holds(&site.no_fly, 0.0, 70.0) && holds(&site.ground, 30.0, -60.0) && !holds(&site.ground, 10.0, 10.0));
        assert!(site.landmarks.iter().any(|it| it.kind == LandmarkKind::Path) && site.credit().is_some());
    }
}

#[test]
fn an_unfinished_answer_and_an_extract_of_elsewhere_never_pass_for_a_place_without_wires() {
    let ([xml, _], area) = (extracts(), format!("{FIELD}, osm: a.osm"));
    for (text, cause) in [
        (r#"{"elements": [], "remark": "runtime error: Query timed out"}"#.into(), "did not finish"),
        (r#"{"elements": []}"#.into(), "nothing near the area"),
        (xml.replace("lat='47.", "lat='48."), "nothing near the area"),
        (
            xml.replace("0.6'>", "0.6'><bounds minlat='47' maxlat='47.3977' minlon='8' maxlon='9'/>"),
            "not all of the area",
        ),
        (xml[..xml.len() / 2].into(), "a.osm"),
    ] {
        MapFiles::with("a.osm", text).refuses(&area, "", &[cause]);
    }
}

#[test]
fn ways_with_their_own_geometry_are_read_from_xml_and_ways_with_none_are_refused() {
    let corners = |points: &[[f64; 2]]| -> String {
        degrees(points).iter().map(|[lon, lat]| format!("<nd lat='{lat}' lon='{lon}'/>")).collect()
    };
    let (wire, wood) = (corners(&[[-300.0, -60.0], [300.0, -60.0]]), corners(&block(0.0, 0.0)));
    let extract = |wire: &str, wood: &str| {
        format!(
            "<osm><node id='9' lat='47.3977' lon='8.5456'/><way id='1'>{wire}<tag k='power' v='minor_line'/></way>\
             <relation id='2'><member type='way' ref='3' role='outer'>{wood}</member><tag k='natural' v='wood'/></relation></osm>"
        )
    };
    let area = format!("{FIELD}, osm: a.osm");
    let site = MapFiles::with("a.osm", extract(&wire, &wood)).build(&area, "");
    assert_eq!([top_z(&site, 30.0, -60.0), top_z(&site, 10.0, 10.0)], [25.0, 45.0]);
    for (extract, name) in [(extract("<nd ref='4'/><nd ref='5'/>", &wood), "power line"), (extract(&wire, ""), "trees")]
    {
        MapFiles::with("a.osm", extract).refuses(&area, "", &[name, "without any of its nodes"]);
    }
}

#[test]
fn no_way_of_writing_a_height_makes_a_building_lower() {
    let [xml, _] = extracts();
    for (key, value, height_m) in [
        ("height", "150&apos;", 45.72),
        ("height", "100&apos;6&quot;", 30.63),
        ("height", "70;80", 80.0),
        ("height", "~70", 70.0),
        ("height", "~7", 25.0),
        ("building:levels", "12.5", 58.0),
        ("building:levels", "12;14", 62.0),
    ] {
        let extract = xml.replace("v='yes'/>", &format!("v='yes'/><tag k='{key}' v='{value}'/>"));
        let site = MapFiles::with("a.osm", extract).build(&format!("{FIELD}, osm: a.osm"), "");
        assert_near(top_z(&site, -50.0, 10.0), height_m, 0.01);
    }
    let stated = |pairs: &[(&str, &str)]| {
        crate::formats::stated_height(&Vec::from_iter(pairs.iter().map(|&(key, value)| (key, value.to_owned()))))
    };
    assert_eq!(stated(&[("height_m", "12"), ("height_max", "80")]), Ok(Some(80.0)));
    assert_eq!(stated(&[("HEIGHT_AGL_FT", "100")]), Ok(Some(30.48)));
}
