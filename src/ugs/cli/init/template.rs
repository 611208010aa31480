//! [`MissionTemplate`] fills in template.yaml to give the text of a commented mission.

use ugs_mission::CoordinateFormat;

const TEMPLATE: &str = include_str!("template.yaml");
const COMMENT_COLUMN: usize = 28;

/// Each of the template's flight values, outdoors and indoors.
const FLIGHT: [(&str, &str, &str); 6] = [
    ("height", "auto", "1.5"),
    ("ceiling", "120", "3"),
    ("speed", "4", "0.6"),
    ("tolerance", "3", "0.15"),
    ("separation", "5", "0.6"),
    ("clearance", "5", "0.2"),
];

const CAMERA: &str = "  camera: siyi-a8-mini      # it must be the one that the drones carry; `ugs init --help` lists the built-in cameras
  # angles_deg: [81, 51]    # across the drone's heading, and along it; these keys override the camera, or stand alone
  # pixels: [3840, 2160]    # in the same order
  # band: colour            # or thermal
  # max_pixel_cm: 6         # ground that is seen more coarsely is not cleared; 12.5 for thermal
  # mount: stabilised       # or fixed; default: stabilised if a gimbal reports, else fixed";
const ALL_ROUND: &str = "  radius_m: 3               # of an all-round sensor; a downward camera has `camera` instead";

#[derive(Clone)]
pub struct MissionTemplate {
    pub name: String,
    pub indoor: bool,
    pub coordinates: CoordinateFormat,
    /// The middle of an outline that is a circle.
    pub place: Option<String>,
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
