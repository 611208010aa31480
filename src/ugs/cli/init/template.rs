//! [`MissionTemplate`] fills in template.yaml to give the text of a commented mission.

use ugs_mission::CoordinateFormat;

const TEMPLATE: &str = include_str!("template.yaml");
const COMMENT_COLUMN: usize = 28;

/// Each of the template's flight values, outdoors and indoors.
const FLIGHT: [(&str, f64, f64); 6] = [
    ("height", 30.0, 1.5),
    ("ceiling", 120.0, 3.0),
    ("speed", 4.0, 0.6),
    ("tolerance", 3.0, 0.15),
    ("separation", 5.0, 0.6),
    ("clearance", 5.0, 0.2),
];
const CAMERA: &str = "  fov_deg: 90               # the narrower angle of a stabilised camera that looks straight down
  # range_m: 80             # its farthest useful slant distance
  # radius_m: 3             # instead of both: an all-round sensor of this horizontal radius";
const ALL_ROUND: &str =
    "  radius_m: 3               # of an all-round sensor; a downward camera has fov_deg and range_m instead";

#[derive(Clone)]
pub struct MissionTemplate {
    pub name: String,
    pub indoor: bool,
    pub coordinates: CoordinateFormat,
    /// The lines under `area:`.
    pub area: Vec<String>,
}

impl MissionTemplate {
    pub fn add(&mut self, line: impl std::fmt::Display, comment: &str) {
        let line = format!("  {line}");
        self.area.push(if comment.is_empty() { line } else { format!("{line:0$}  # {comment}", COMMENT_COLUMN - 2) });
    }

    /// Adds a key with its value or, where it has none, commented out with an example.
    pub fn offer(&mut self, key: &str, value: Option<&str>, example: &str, comment: &str) {
        self.add(value.map_or(format!("# {key}: {example}"), |value| format!("{key}: {}", quoted(value))), comment);
    }

    pub fn add_overlays(&mut self, background: Option<&str>) {
        if !self.indoor {
            self.add("# cover: woods.kml", "what hides a person; `ugs maps` fetches it, or write `none`");
            self.add("# obstacles: sheds.kml", "buildings, wires and masts, each with a `height_m`");
        }
        self.add("# no_fly: masts.kml", "polygons that drones stay out of");
        self.offer("background", background, "ortho.tif", "a georeferenced picture or MBTiles, for people only");
    }

    pub fn text(&self) -> String {
        let fill = |line: &str| match line {
            "name: @name" => format!("name: {}", quoted(&self.name)),
            _ if line.starts_with("coordinates:") => {
                let name = serde_json::json!(self.coordinates);
                line.replacen("degrees        ", &format!("{:14} ", name.as_str().unwrap_or_default()), 1)
            }
            _ if line.starts_with("  # receivers:") && !self.indoor => {
                line.replacen("# receivers: plain", "receivers: plain  ", 1)
            }
            "@area" => self.area.join("\n"),
            "@sensor" => (if self.indoor { ALL_ROUND } else { CAMERA }).into(),
            _ => self.fill_flight(line).unwrap_or_else(|| line.into()),
        };
        TEMPLATE.lines().map(|line| fill(line) + "\n").collect()
    }

    fn fill_flight(&self, line: &str) -> Option<String> {
        FLIGHT.into_iter().find_map(|(name, outdoors, indoors)| {
            let (key, comment) = line.split_once(&format!("@{name}"))?;
            Some(format!(
                "{:COMMENT_COLUMN$}{comment}",
                format!("{key}{}", if self.indoor { indoors } else { outdoors })
            ))
        })
    }
}

fn quoted(text: &str) -> String {
    ugs_mission::edit::flow(&text.into(), false)
}
