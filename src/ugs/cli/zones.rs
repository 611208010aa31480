//! Prints the part of `ugs plan`'s output that lists the regions, the no-fly zones, the obstacles and the notes on the maps, and warns
//! where a failsafe's straight Return would cross a zone.

use geo::{Area, BooleanOps, Centroid};
use serde_json::{Value, json};
use ugs_base::geometry::from_coord;
use ugs_maps::{Environment, ObstacleKind};
use ugs_mission::text::excerpt;
use ugs_plan::Plan;

use super::Output;

/// A longer list is cut short on the terminal. `--json` and plan.geojson have all of it.
const MAX_LISTED_LINES: usize = 12;

/// Prints the lists, and adds `regions`, `zones`, `keep_in`, `notes` and `warnings` to the JSON result.
pub fn report(plan: &Plan, environment: &Environment, mut warnings: Vec<String>, output: Output, result: &mut Value) {
    regions(plan, output, result);
    let (crossings, outlines) = (plan.return_crossings(environment), &environment.outlines());
    let name = |zone: usize| match &*environment.zones[zone].name {
        "" => format!("zone {zone}"),
        name => excerpt(name),
    };
    let (mut lines, mut zones) = (Vec::new(), Vec::new());
    for (index, zone) in environment.zones.iter().enumerate() {
        let (area_m2, in_area_m2) = (zone.ground.unsigned_area(), zone.ground.intersection(outlines).unsigned_area());
        let place = environment.frame.to_geo(zone.ground.centroid().map(|at| from_coord(at.0)).unwrap_or_default());
        let share =
            if in_area_m2 > 0.0 { format!("{in_area_m2:.0} m² in the area") } else { "outside the area".into() };
        let line = format!("{}: {area_m2:.0} m² around {:.5}, {:.5}; {share}", name(index), place.lat, place.lon);
        lines.push((in_area_m2, line));
        zones.push(json!({
            "name": zone.name, "area_m2": area_m2, "in_area_m2": in_area_m2, "lat": place.lat, "lon": place.lon,
            "return_crosses": crossings.iter().any(|crossing| crossing.zone == Some(index)),
        }));
    }
    lines.sort_by(|a, b| b.0.total_cmp(&a.0));
    list(output, "no-fly", lines.into_iter().map(|(_, line)| line).collect());
    list(output, "over", flown_over(environment));
    if environment.keep_in.is_some() {
        output.say("  keep-in   every track stays inside the map's own fence");
    }
    list(output, "note", environment.notes.clone());
    let warning = |crossing: &ugs_plan::ReturnCrossing| {
        let what = crossing.zone.map_or("leave the keep-in fence".into(), |zone| format!("cross {}", name(zone)));
        let (from, at_s) = (environment.frame.to_geo(crossing.from), crossing.at_s);
        format!("a failsafe's straight Return would {what}, first from {:.5}, {:.5} at {at_s:.0} s", from.lat, from.lon)
    };
    warnings.extend(crossings.iter().map(warning));
    list(output, "warning", warnings.clone());
    if !crossings.is_empty() {
        output.say("            Choose a `launch` with a straight way to all of the area, or have a pilot ready.");
    }
    result["zones"] = zones.into();
    result["keep_in"] = environment.keep_in.is_some().into();
    result["notes"] = json!(environment.notes);
    result["warnings"] = warnings.into();
}

fn regions(plan: &Plan, output: Output, result: &mut Value) {
    let describe = |visit: &ugs_plan::RegionVisit| {
        let (searched_m2, [from_s, to_s]) = (visit.searched.unsigned_area(), visit.span_s.unwrap_or_default());
        let (name, team) = (excerpt(&visit.name), visit.team);
        output.say(format!("  region    {name}: {searched_m2:.0} m², team {team}, from {from_s:.0} s to {to_s:.0} s"));
        json!({
            "name": visit.name, "team": team, "area_m2": visit.area_m2, "searched_m2": searched_m2,
            "sweep_s": to_s - from_s,
        })
    };
    let regions = plan.whole_regions();
    if !regions.is_empty() {
        result["regions"] = regions.iter().map(describe).collect();
    }
}

/// A line for each kind of thing that the drones clear.
fn flown_over(environment: &Environment) -> Vec<String> {
    let line = |(kind, what): (ObstacleKind, &str)| {
        let things = environment.obstacles.iter().filter(|thing| thing.kind == kind && !thing.is_no_fly);
        let tallest_m = things.clone().map(|thing| thing.height_m).reduce(f64::max)?;
        Some(format!("{what}: {}, up to {tallest_m:.0} m high", things.count()))
    };
    let kinds = [
        (ObstacleKind::Building, "buildings"),
        (ObstacleKind::Wire, "wires and masts"),
        (ObstacleKind::Cover, "woods and other cover"),
    ];
    kinds.into_iter().filter_map(line).collect()
}

fn list(output: Output, label: &str, lines: Vec<String>) {
    lines.iter().take(MAX_LISTED_LINES).for_each(|line| output.say(format!("  {label:9} {line}")));
    if lines.len() > MAX_LISTED_LINES {
        output.say(format!("  {label:9} and {} more", lines.len() - MAX_LISTED_LINES));
    }
}
