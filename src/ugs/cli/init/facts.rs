//! Reports what `ugs init` found in the maps that it read, so that a wrong unit or position shows at once.

use geo::{Area, Centroid, MultiPolygon};
use serde_json::{Value, json};
use ugs_base::error::Result;
use ugs_base::geometry::from_coord;
use ugs_maps::Environment;
use ugs_maps::formats::read_floor_plan;
use ugs_maps::terrain_source::TerrainSource;
use ugs_mission::{CoordinateFormat, Mission};

use crate::cli::Output;
use crate::last_seen::Reach;

/// Says how far the person can be and how much of that is `searched`, if the mission says when they were last seen.
pub fn report_reach(
    mission: &Mission,
    environment: &Environment,
    searched: &MultiPolygon,
    output: Output,
    result: &mut Value,
) {
    if let Some(reach) = Reach::of(mission, environment, searched) {
        output.say(format!("  reach     {}", reach.in_words));
        result["last_seen"] = json!(reach);
    }
}

/// Prints the facts, and returns them as JSON.
pub fn report(mission: &Mission, environment: &Environment, output: Output) -> Result<Value> {
    let (outline, ground) = (environment.outlines(), environment.grounds());
    let middle = outline.centroid().map(|centre| from_coord(centre.0)).unwrap_or_default();
    let (place, height_m) = (environment.frame.to_geo(middle), environment.height(middle));
    let mut facts = json!({
        "outline_m2": outline.unsigned_area(),
        "holes": outline.iter().map(|region| region.interiors().len()).sum::<usize>(),
        "area_m2": ground.unsigned_area(),
        "no_fly_m2": environment.no_fly.unsigned_area(),
        "middle": {"lat": place.lat, "lon": place.lon, "height_m": height_m},
        "left_out": environment.left_out.iter().map(|(part, why)| json!({"area_m2": part.unsigned_area(), "why": why})).collect::<Value>(),
    });
    if let Some(file) = &mission.area.floor_plan {
        let plan = read_floor_plan(&mission.source.resolve(file))?;
        let (columns, rows, free_m2) =
            (plan.free.columns, plan.free.rows, plan.free.indices().count() as f64 * plan.pixel_m.powi(2));
        output.say(format!("  floor     {columns} by {rows} pixels of {} m, {free_m2:.0} m² free", plan.pixel_m));
        facts["floor_plan"] = json!({"columns": columns, "rows": rows, "pixel_m": plan.pixel_m, "free_m2": free_m2});
    } else {
        output.say(format!(
            "  outline   {:.0} m² around {}",
            outline.unsigned_area(),
            CoordinateFormat::Degrees.format(place)
        ));
    }
    if let Some(terrain) = TerrainSource::open(mission)? {
        let (columns, rows, cell_m) =
            (terrain.header().columns, terrain.header().rows, terrain.cell_m(environment.frame));
        output.say(format!(
            "  terrain   {columns} by {rows} cells of {cell_m:.2} m; {height_m:.1} m high in the area's middle"
        ));
        facts["terrain"] = json!({"columns": columns, "rows": rows, "cell_m": cell_m});
    }
    output.say(format!("  ground    {:.0} m² where a target can be", ground.unsigned_area()));
    for (part, why) in &environment.left_out {
        output.say(format!("  left out  {:.0} m²: {why}", part.unsigned_area()));
    }
    if !environment.no_fly.0.is_empty() {
        output.say(format!("  no-fly    {:.0} m²", environment.no_fly.unsigned_area()));
    }
    environment.notes.iter().for_each(|note| output.say(format!("  note      {note}")));
    facts["notes"] = json!(environment.notes);
    Ok(facts)
}
