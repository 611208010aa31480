//! Writes `plan.geojson`. Its features are in WGS 84, and `properties.role` says what each one is.

use geo::{Area, Polygon};
use serde_json::{Value, json};
use ugs_base::geometry::Point;
use ugs_maps::{Environment, Obstacle, antimeridian};

use super::snapshots::{snapshots, track};
use crate::airspace::polygons::without_hairlines;
use crate::model::Plan;

pub fn write(plan: &Plan, environment: &Environment) -> Value {
    let position = |at: &Point| antimeridian::position(environment.frame, *at);
    let path = |points: &[Point]| antimeridian::line_geojson(environment.frame, points);
    let area = |polygon: &Polygon| antimeridian::polygon_geojson(environment.frame, polygon);
    let feature =
        |geometry: Value, properties: Value| json!({"type": "Feature", "properties": properties, "geometry": geometry});
    let area_m2 = |polygon: &Polygon| (polygon.unsigned_area() * 100.0).round() / 100.0;

    let (mut features, regions) = (Vec::new(), plan.whole_regions());
    for piece in &plan.searched {
        let parts = if plan.unsearched.is_empty() { vec![piece.clone()] } else { without_hairlines(piece) };
        for part in &parts {
            let mut properties = json!({"role": "searched", "area_m2": area_m2(part)});
            if let Some(visit) = regions.iter().find(|visit| visit.searched.0.contains(piece)) {
                properties["region"] = json!(visit.name);
            }
            features.push(feature(area(part), properties));
        }
    }
    for part in &plan.unsearched {
        for piece in &part.ground {
            features
                .push(feature(area(piece), json!({"role": "unsearched", "why": part.why, "area_m2": area_m2(piece)})));
        }
    }
    for zone in &environment.zones {
        let properties = |piece: &Polygon| json!({"role": "no-fly", "name": zone.name, "area_m2": area_m2(piece)});
        features.extend(zone.ground.iter().map(|piece| feature(area(piece), properties(piece))));
    }
    for Obstacle { name, kind, ground, height_m, .. } in &environment.obstacles {
        let properties = json!({"role": "obstacle", "kind": kind, "name": name, "height_m": height_m});
        features.extend(ground.iter().map(|piece| feature(area(piece), properties.clone())));
    }
    let fence = environment.keep_in.iter().flatten();
    features.extend(fence.map(|piece| feature(area(piece), json!({"role": "keep-in", "area_m2": area_m2(piece)}))));
    for (order, snapshot) in snapshots(plan).iter().enumerate() {
        let properties =
            json!({"role": "line", "order": order, "at_s": snapshot.at_s.round(), "drones": snapshot.drones});
        features.push(feature(path(snapshot.pose), properties));
    }
    for (index, slot) in plan.slots.iter().enumerate() {
        features.push(feature(path(&track(slot)), json!({"role": "track", "slot": index})));
        let pad = json!({"type": "Point", "coordinates": position(&slot.pad.truncate())});
        features.push(feature(pad, json!({"role": "pad", "slot": index})));
    }
    json!({"type": "FeatureCollection", "features": features})
}
