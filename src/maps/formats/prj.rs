//! [`Prj`] reads a `.prj` file, which holds either WKT or ArcInfo's older lines of a keyword and a value.

use std::collections::HashMap;

use super::units;

pub struct Prj {
    /// A definition for PROJ. Keywords that could not be translated give one that PROJ refuses.
    pub crs: String,
    /// ArcInfo's `Zunits` in metres, or why it is in doubt.
    pub height_unit_m: Option<Result<f64, String>>,
}

impl Prj {
    pub fn parse(text: &str) -> Self {
        let lower = text.to_lowercase();
        let pairs = lower.lines().filter_map(|line| line.trim().split_once(char::is_whitespace));
        let keys: HashMap<&str, &str> = pairs.map(|(key, value)| (key, value.trim())).collect();
        if !keys.contains_key("projection") || text.contains('[') {
            return Self { crs: text.into(), height_unit_m: None };
        }
        let height_unit_m = keys.get("zunits").filter(|&&unit| unit != "no").map(|unit| units::height_unit_m(unit));
        Self { crs: of_keywords(&keys).unwrap_or_else(|| format!("Projection {}", keys["projection"])), height_unit_m }
    }
}

fn of_keywords(keys: &HashMap<&str, &str>) -> Option<String> {
    let datum =
        ["WGS84", "NAD83", "NAD27"].into_iter().find(|name| Some(&&*name.to_lowercase()) == keys.get("datum"))?;
    let is_shifted = ["xshift", "yshift"].iter().any(|key| keys.get(key).is_some_and(|by| by.parse() != Ok(0.0)));
    let projection = match (keys["projection"], *keys.get("units")?) {
        _ if is_shifted => return None,
        ("geographic", "dd") => "longlat".into(),
        ("utm", "meters") => {
            let zone: i8 = keys.get("zone")?.parse().ok()?;
            format!("utm +zone={}{}", zone.unsigned_abs(), if zone < 0 { " +south" } else { "" })
        }
        _ => return None,
    };
    Some(format!("+proj={projection} +datum={datum} +type=crs"))
}
