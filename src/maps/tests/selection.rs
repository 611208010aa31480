//! Which of a file's shapes `feature` chooses, and what the notes say of that.

use serde_json::{Value, json};

use super::outlines::{FIELD, POND, assert_is_the_field, placemark, written};
use super::zones::{collection, feature, zone};
use super::*;

/// Squares of 10, 20 and 30 m a side.
fn segments(names: [&str; 3]) -> MapFiles {
    let square = |(name, side): (&str, f64)| {
        zone(name, [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)].map(|(x, y)| ((x + 9.0) * side, y * side)))
    };
    MapFiles::with("a.json", collection(names.into_iter().zip([10.0, 20.0, 30.0]).map(square)))
}

#[test]
fn a_number_never_chooses_another_polygon_than_the_one_of_that_name() {
    let side_m = |site: &MapFiles, feature: &str| {
        site.build(&format!("outline: a.json, feature: {feature}"), "").outline.unsigned_area().sqrt().round()
    };
    let site = segments(["1", "02", "3"]);
    for feature in ["1", "2", "[3, 2]"] {
        site.refuses(
            &format!("outline: a.json, feature: {feature}"),
            "",
            &["name of one", "index of another", "{index: "],
        );
    }
    assert_eq!(["'1'", "'02'", "3", "{index: 2}", "0"].map(|it| side_m(&site, it)), [10.0, 20.0, 30.0, 30.0, 10.0]);
    assert_eq!(side_m(&segments(["0", "1", "2"]), "1"), 20.0);

    let candidates = outline::candidates(formats::read_shapes(&site.0.path().join("a.json")).unwrap().shapes);
    assert_eq!(json!(outline::selector_of_word(&candidates, "2")), json!("02"));
    assert_eq!(json!([0, 2].map(|index| outline::selector(&candidates, index))), json!([0, {"index": 2}]));
    assert_eq!(site.build("outline: a.json, feature: 3", "").notes, ["a.json: the area is 3 (index 2), of 3 polygons"]);
}

#[test]
fn a_feature_that_was_cut_at_180_degrees_is_one_area_with_its_hole() {
    let half = |side: f64| {
        let corners = [(0, 0), (10, 0), (10, 10), (0, 10), (0, 6), (2, 6), (2, 4), (0, 4)];
        json!([corners.map(|(x, y)| [side * (180.0 - f64::from(x) * 1e-4), f64::from(y) * 1e-4])])
    };
    let named = |kind: &str, coordinates: Value| {
        feature(json!({"type": kind, "coordinates": coordinates}), json!({"name": "A"}))
    };
    let whole = named("MultiPolygon", json!([half(1.0), half(-1.0)]));
    for (features, more) in [
        (vec![whole.clone()], ""),
        (vec![zone("B", POND.to_vec()), whole.clone()], ", feature: A"),
        (vec![named("Polygon", half(1.0)), named("Polygon", half(-1.0))], ", feature: A"),
    ] {
        let environment = MapFiles::with("a.json", collection(features)).build(&format!("outline: a.json{more}"), "");
        assert_near(environment.outline.unsigned_area(), 192.0 * 11.132 * 11.057, 5.0);
        assert!(environment.regions.is_empty() && environment.solids.0.len() == 1);
    }
    let part = MapFiles::with("a.json", collection([whole])).build("outline: a.json, feature: 0", "");
    assert!(part.notes[0].contains("its other parts are not searched"));
    segments(["A", "A", "B"]).refuses("outline: a.json, feature: A", "", &["2 polygons named `A`"]);
}

#[test]
fn an_outline_may_be_drawn_in_pieces_or_lie_in_one_of_several_zipped_maps() {
    let pieces = [&[FIELD[2], FIELD[1]][..], &[FIELD[2], FIELD[3], FIELD[0]], &FIELD[..2]];
    let lines = pieces.map(|piece| format!("LINESTRING({})", written(piece, "LON LAT", ","))).join("\n");
    let environment = MapFiles::with("a.wkt", lines).build(&format!("outline: a.wkt, {ORIGIN}"), "");
    assert_is_the_field(&environment);
    assert!(environment.notes[0].contains("drawn as a line"));

    let kmz = zipped(&[("doc.kml", placemark("", FIELD).as_bytes())]);
    let site = MapFiles::with("a.zip", zipped(&[("pond.kml", placemark("", POND).as_bytes()), ("x/field.kmz", &kmz)]));
    site.refuses("outline: a.zip", "", &["0: field/", "1: pond/"]);
    assert_is_the_field(&site.build(&format!("outline: a.zip, feature: field, {ORIGIN}"), ""));
}
