//! Checks a mission's values: each against its range, then against each other and against the firmware profile.

use ugs_base::error::Result;

use super::{LatLon, Mission, Outline, Place, Sensor, StatedBudgets, TerrainFiles};

const MAX_NAME_CHARACTERS: usize = 200;
/// Nothing that people have built is taller.
pub const MAX_OBSTACLE_HEIGHT_M: f64 = 1000.0;

pub fn check(mission: &Mission) -> Result<()> {
    if mission.name.chars().count() > MAX_NAME_CHARACTERS {
        return Err(mission.source.error("name", format!("over {MAX_NAME_CHARACTERS} characters"), "Shorten it."));
    }
    check_area(mission)?;
    check_places(mission)?;
    check_flight(mission)?;
    check_fleet(mission)
}

pub fn check_ranges(mission: &Mission) -> Result<()> {
    let Mission { target, flight, .. } = mission;
    let of_sensor = |(key, sensor): (String, Sensor)| {
        let camera = sensor.camera();
        let angle = |side: usize| camera.map(|it| it.angles_deg[side]);
        let pixels = |side: usize| camera.and_then(|it| it.pixels).map(|pixels| f64::from(pixels[side]));
        let angles_key = if camera.is_some_and(|it| it.is_round) { "fov_deg" } else { "angles_deg" };
        [
            (angles_key, angle(0), 1.0, 170.0),
            (angles_key, angle(1), 1.0, 170.0),
            ("pixels", pixels(0), 16.0, 100_000.0),
            ("pixels", pixels(1), 16.0, 100_000.0),
            ("max_pixel_cm", camera.map(|it| it.max_pixel_cm), 0.1, 100.0),
            ("range_m", camera.and_then(|it| it.range_m), 0.1, 100_000.0),
            ("radius_m", camera.is_none().then(|| sensor.radius_m(0.0)), 0.1, 5000.0),
        ]
        .map(|(name, value, least, most)| (format!("{key}.{name}"), value, least, most))
    };
    let ranges = [
        ("target.height_m", Some(target.height_m), 0.01, 100.0),
        ("target.radius_m", Some(target.radius_m), 0.01, 100.0),
        ("target.max_slope_deg", Some(target.max_slope_deg), 1.0, 90.0),
        ("target.max_step_m", Some(target.max_step_m), 0.01, 10.0),
        ("target.speed_mps", target.speed_mps, 0.0, 1000.0),
        ("flight.height_m", (!mission.has_auto_height).then_some(flight.height_m), 0.3, 5000.0),
        ("flight.ceiling_m", Some(flight.ceiling_m), 0.3, 5000.0),
        ("flight.speed_mps", Some(flight.speed_mps), 0.05, 50.0),
        ("flight.transit_speed_mps", flight.transit_speed_mps, 0.05, 50.0),
        ("flight.tolerance_m", Some(flight.tolerance_m), 0.01, 1000.0),
        ("flight.separation_m", Some(flight.separation_m), 0.01, 1000.0),
        ("flight.clearance_m", Some(flight.clearance_m), 0.01, 1000.0),
        ("fleet.endurance_min", mission.fleet.endurance_min, 0.1, 10_000.0),
        ("fleet.battery_change_s", Some(mission.fleet.battery_change_s), 60.0, 7200.0),
        ("fleet.rtk_base_error_m", mission.fleet.rtk_base_error_m, 0.0, 20.0),
        ("simulation.targets", Some(mission.simulation.targets as f64), 0.0, 100.0),
        ("recovery.hold_limit_s", Some(mission.recovery.hold_limit_s), 1.0, 86_400.0),
    ];
    let budgets = mission.fleet.link_budget_bytes_per_s.figures().iter();
    let budgets = budgets.map(|&budget| ("fleet.link_budget_bytes_per_s", budget, 10.0, 1e9));
    let ranges = ranges.into_iter().chain(budgets).map(|(key, value, least, most)| (key.into(), value, least, most));
    for (key, value, least, most) in mission.stated_sensors().flat_map(of_sensor).chain(ranges) {
        if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
            let remedy = format!("Give a number from {least} to {most}.");
            return Err(mission.source.error(&key, format!("{value:?} is out of range"), remedy));
        }
    }
    Ok(())
}

fn check_area(mission: &Mission) -> Result<()> {
    let area = &mission.area;
    let is_file = |outline: &Option<Outline>| {
        outline.iter().flat_map(Outline::parts).any(|part| matches!(part, Outline::File(_)))
    };
    let (floor, terrain) = (area.floor_plan.is_some(), !area.terrain_files().is_empty());
    let is_empty = |tiles: &Option<TerrainFiles>| tiles.as_ref().is_some_and(|tiles| tiles.files().is_empty());
    let has_things = area.obstacles.is_some() || !area.cover_entries().is_empty() || area.osm.is_some();
    let rules = [
        (area.outline.is_none() && !floor, "area", "it has no `outline`", "Add `outline`, or `floor_plan` indoors."),
        (is_empty(&area.terrain), "area.terrain", "the list is empty", "Name the tiles, or remove it."),
        (is_empty(&area.surface), "area.surface", "the list is empty", "Name the tiles, or remove it."),
        (
            area.cover == Some(Outline::Points(Vec::new())),
            "area.cover",
            "the list is empty",
            "Name the files, or write `cover: none` if nothing can hide a person.",
        ),
        (
            area.surface.is_some() && !terrain,
            "area.surface",
            "there is no bare-earth `terrain` under it",
            "Add that, or give a surface model by itself as `terrain`.",
        ),
        (
            floor && has_things,
            "area.floor_plan",
            "a floor plan takes no `obstacles`, `cover` or `osm`",
            "Draw them into the plan, or give them as `no_fly`.",
        ),
        (
            matches!(area.outline, Some(Outline::Several(_))),
            "area.outline",
            "it lists several outlines",
            "Put them in one file, and choose with `feature`.",
        ),
        (floor && terrain, "area.terrain", "a floor plan is level", "Keep one of `terrain` and `floor_plan`."),
        (
            floor && area.origin.is_none(),
            "area.floor_plan",
            "it needs `area.origin`",
            "Add `origin: {lat, lon}`: the position that the drones report at the map's (0, 0).",
        ),
        (area.feature.is_some() && !is_file(&area.outline), "area.feature", "`outline` is not a file", "Remove it."),
        (
            area.crs.is_some() && ![&area.outline, &area.no_fly, &area.obstacles, &area.cover].into_iter().any(is_file),
            "area.crs",
            "it applies to an outline's file, and there is none",
            "Remove it. A raster takes `terrain_crs`.",
        ),
        (
            area.terrain_crs.is_some() && !terrain,
            "area.terrain_crs",
            "there is no `terrain`",
            "Add it, or remove this.",
        ),
        (
            area.terrain_unit.is_some() && !terrain,
            "area.terrain_unit",
            "there is no `terrain`",
            "Add it, or remove this.",
        ),
        (
            floor && !mission.profile.indoor,
            "fleet.profile",
            "this is an outdoor profile, whose failsafes would fly through walls",
            "Leave `profile` out, or name one with `indoor: true`.",
        ),
    ];
    match rules.into_iter().find(|rule| rule.0) {
        Some((_, key, cause, remedy)) => Err(mission.source.error(key, cause, remedy)),
        None => Ok(()),
    }
}

fn check_places(mission: &Mission) -> Result<()> {
    let area = &mission.area;
    let mut places = Vec::new();
    places.extend(area.origin.map(|origin| ("area.origin".to_owned(), Place::Geo(origin))));
    places.extend(mission.launch.map(|launch| ("launch".to_owned(), launch)));
    // An obstacle of one point is a mast, and one of two a wire.
    for (key, outline, least_points, has_height) in [
        ("area.outline", &area.outline, 3, false),
        ("area.no_fly", &area.no_fly, 3, false),
        ("area.obstacles", &area.obstacles, 1, true),
        ("area.cover", &area.cover, 3, true),
    ] {
        for part in outline.iter().flat_map(Outline::parts) {
            let Some(points) = part.corners() else { continue };
            let refuse = |cause: String, remedy: String| Err(mission.source.error(key, cause, remedy));
            if points.len() < least_points {
                return refuse(format!("it has {} points", points.len()), format!("Give {least_points} or more."));
            }
            match part.height_m() {
                Some(_) if !has_height => {
                    return refuse(
                        "it takes no `height_m`".into(),
                        "Give what has a height as `area.obstacles`.".into(),
                    );
                }
                Some(height_m) if !(height_m > 0.0 && height_m <= MAX_OBSTACLE_HEIGHT_M) => {
                    let remedy = format!("Give metres over the ground, above 0 and up to {MAX_OBSTACLE_HEIGHT_M}.");
                    return refuse(format!("a `height_m` of {height_m} is out of range"), remedy);
                }
                _ => {}
            }
            places.extend(points.iter().enumerate().map(|(index, &point)| (format!("{key}.{index}"), point)));
        }
    }
    for (key, place) in places {
        let (cause, remedy) = match place {
            Place::Geo(at) if !at.is_on_earth() => (format!("{at} is not on Earth"), off_earth_remedy(at)),
            Place::Local { x, y } if !(x.is_finite() && y.is_finite()) => {
                (format!("x {x}, y {y} is not a place"), "Give metres east and north of `area.origin`.")
            }
            Place::Local { .. } if area.origin.is_none() => {
                ("`x` and `y` need `area.origin`".into(), "Add `origin: {lat, lon}`, or give `lat` and `lon` here.")
            }
            _ => continue,
        };
        return Err(mission.source.error(&key, cause, remedy));
    }
    Ok(())
}

fn off_earth_remedy(at: LatLon) -> &'static str {
    if at.swapped().is_on_earth() {
        "Latitude and longitude look swapped."
    } else {
        "`lat` is from -90 to 90 degrees, and `lon` from -180 to 180."
    }
}

fn check_flight(mission: &Mission) -> Result<()> {
    let Mission { flight, profile, .. } = mission;
    let refuse = |key, cause: String, remedy: &str| Err(mission.source.error(key, cause, remedy));
    let (height_m, name) = (flight.height_m, super::text::excerpt(&profile.name));
    if height_m > flight.ceiling_m {
        let cause = format!("{height_m} m is above `ceiling_m`, {} m", flight.ceiling_m);
        return refuse("flight.height_m", cause, "Fly lower, or raise the ceiling if the rules allow it.");
    }
    if height_m <= flight.clearance_m {
        let cause = format!("{height_m} m is not above `clearance_m`, {} m", flight.clearance_m);
        return refuse("flight.height_m", cause, "Fly higher, or lower the clearance.");
    }
    for (key, speed_mps) in [("flight.speed_mps", flight.speed_mps), ("flight.transit_speed_mps", flight.transit_mps())]
    {
        if speed_mps > profile.limits.speed_mps {
            let cause = format!("{speed_mps} m/s is over the {} m/s of profile {name}", profile.limits.speed_mps);
            return refuse(key, cause, "Set a lower speed.");
        }
    }
    mission.check_sensors()?;
    // A camera's narrow view is left to the planner, which can name a height that works.
    if mission.spacing_m() <= 0.0 && mission.sensor.camera().is_none() {
        let cause =
            format!("{} m uses up the footprint's radius of {:.2} m", flight.tolerance_m, mission.footprint_m());
        return refuse("flight.tolerance_m", cause, "Lower the tolerance, or widen the footprint.");
    }
    Ok(())
}

fn check_fleet(mission: &Mission) -> Result<()> {
    if let StatedBudgets::Each(budgets) = &mission.fleet.link_budget_bytes_per_s
        && budgets.len() != mission.fleet.links.len()
    {
        let cause = format!("lists {} budgets for {} links", budgets.len(), mission.fleet.links.len());
        let remedy = "Give one for each of `fleet.links`, in the same order. `null` leaves a link at its default.";
        return Err(mission.source.error("fleet.link_budget_bytes_per_s", cause, remedy));
    }
    let fleet = &mission.fleet;
    let refuse = |key, cause: String, remedy| Err(mission.source.error(key, cause, remedy));
    let most_drones = fleet.drones.as_ref().map_or(254, Vec::len);
    if most_drones == 0 {
        return refuse("fleet.drones", "the list is empty".into(), "List the drones' system ids, or give a count.");
    }
    if let Some(id) = first_repeated(fleet.drones.iter().flatten()) {
        return refuse("fleet.drones", format!("{id} is listed twice"), "Give each drone its own MAV_SYS_ID.");
    }
    if let Some(spares) = fleet.spares.filter(|&spares| spares >= most_drones) {
        return refuse(
            "fleet.spares",
            format!("{spares} of {most_drones} drones leaves none to search"),
            "Keep fewer.",
        );
    }
    let addresses = fleet.links.iter().chain(&fleet.forward).chain(&fleet.rtk);
    if let Some(address) = first_repeated(addresses.map(ToString::to_string)) {
        let cause = format!("{} is used twice", super::text::excerpt(&address));
        return refuse("fleet.links", cause, "List each address once among `links`, `forward` and `rtk`.");
    }
    Ok(())
}

fn first_repeated<T: Ord + Clone>(mut items: impl Iterator<Item = T>) -> Option<T> {
    let mut seen = std::collections::BTreeSet::new();
    items.find(|item| !seen.insert(item.clone()))
}
