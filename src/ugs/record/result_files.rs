//! Writes a flight's [`Findings`] as `result.geojson` and `result.kml`, for a search team's own maps. The GeoJSON has
//! the properties that CalTopo uses for titles and styles.

use geo::{Area, MultiPolygon, Polygon};
use serde_json::{Value, json};
use ugs_base::geometry::Point;
use ugs_base::text::{markup, printable};
use ugs_flight::control::{Event, Sighting};
use ugs_maps::LocalFrame;
use ugs_maps::antimeridian::{self, LonLat};

use super::findings::Findings;

const RESULT_VERSION: u32 = 1;
const FILL_OPACITY: f64 = 0.3;

#[derive(Clone, Copy)]
struct FeatureStyle {
    name: &'static str,
    /// Red, green and blue. The areas' colours stay apart for the colour-blind.
    colour: [u8; 3],
    /// CalTopo's name for a marker.
    symbol: &'static str,
}

const MISSING: FeatureStyle = FeatureStyle { name: "missing", colour: [0x00, 0x00, 0x00], symbol: "point" };
const SIGHTING: FeatureStyle = FeatureStyle { name: "sighting", colour: [0x00, 0x72, 0xB2], symbol: "clue" };
const CLEAR: FeatureStyle = FeatureStyle { name: "clear", colour: [0x00, 0x9E, 0x73], symbol: "" };
const SEEN: FeatureStyle = FeatureStyle { name: "seen", colour: [0xF0, 0xC8, 0x00], symbol: "" };
const UNSEEN: FeatureStyle = FeatureStyle { name: "unseen", colour: [0xD5, 0x2B, 0x00], symbol: "" };
const UNSEARCHED: FeatureStyle = FeatureStyle { name: "unsearched", colour: [0x7B, 0x3F, 0xA0], symbol: "" };

struct ResultFeature {
    role: FeatureStyle,
    title: String,
    description: String,
    shape: ResultGeometry,
    /// Further properties.
    facts: Value,
}

enum ResultGeometry {
    Marker(Point),
    Area(Polygon),
}

/// The name and content of each. `why` is the verdict's reason.
pub fn result_files(
    name: &str,
    findings: &Findings,
    why: &str,
    events: &[Event],
    frame: LocalFrame,
) -> [(&'static str, String); 2] {
    let features = features(findings, events);
    let summary = printable(&format!("Verdict: {}. {why} {}", findings.verdict.word(), findings.assumption_words()));
    let mut collection = json!({
        "type": "FeatureCollection",
        "version": RESULT_VERSION,
        "name": printable(name),
        "verdict": findings.verdict.word(),
        "description": summary,
        "true_at": findings.json()["true_at"],
        "assumes": findings.json()["assumes"],
    });
    collection["features"] = features.iter().map(|feature| feature.geojson(frame)).collect();
    let styles = [MISSING, SIGHTING, CLEAR, SEEN, UNSEEN, UNSEARCHED].map(FeatureStyle::kml_style).concat();
    let kml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml xmlns=\"http://www.opengis.net/kml/2.2\">\n\
         <Document><name>{}</name><description>{}</description>\n{styles}{}</Document>\n</kml>\n",
        markup(name),
        markup(&markup(&summary)),
        features.iter().map(|feature| feature.kml(frame)).collect::<String>()
    );
    [("result.geojson", format!("{collection}\n")), ("result.kml", kml)]
}

fn features(findings: &Findings, events: &[Event]) -> Vec<ResultFeature> {
    let mut features = Vec::new();
    for (missing, description) in findings.missing.iter().zip(findings.missing_words()) {
        let (title, facts) =
            (format!("Missing drone {}", missing.id), json!({"drone": missing.id, "t_us": missing.t_us}));
        features.push(ResultFeature {
            role: MISSING,
            title,
            description,
            shape: ResultGeometry::Marker(missing.at),
            facts,
        });
    }
    for (sighting, number) in Sighting::all_in(events).into_iter().zip(1..).filter(|(it, _)| !it.withdrawn) {
        let title = sighting.title(number);
        let facts = json!({"drone": sighting.drone, "t_us": sighting.t_us, "closed": sighting.closed});
        features.push(ResultFeature {
            role: SIGHTING,
            title,
            description: printable(&sighting.note),
            shape: ResultGeometry::Marker(sighting.at),
            facts,
        });
    }
    let mut add = |role: FeatureStyle, title: &str, description: &str, ground: &MultiPolygon, facts: Value| {
        features.extend(ground.iter().map(|piece| {
            let mut facts = facts.clone();
            facts["area_m2"] = json!((piece.unsigned_area() * 100.0).round() / 100.0);
            let shape = ResultGeometry::Area(piece.clone());
            ResultFeature { role, title: title.into(), description: printable(description), shape, facts }
        }));
    };
    let unless = if findings.unsearched.iter().any(|(_, open)| *open) {
        ", unless they came from open, unsearched ground"
    } else {
        ""
    };
    let when = findings.time_words().map(|words| format!(" {words}")).unwrap_or_default();
    add(
        CLEAR,
        "Clear",
        &format!("Nobody could be here unseen when the flight ended{unless}.{when}"),
        &findings.clear,
        json!({}),
    );
    add(SEEN, "Seen, not clear", "In view at some time, but someone may have come back.", &findings.seen, json!({}));
    add(UNSEEN, "Never seen", "It was to be searched, but was never in view.", &findings.unseen, json!({}));
    for (part, open) in &findings.unsearched {
        let (title, way) = match open {
            true => ("Not searched, open", "Someone can walk between it and the searched ground"),
            false => ("Not searched, sealed off", "Nobody can walk between it and the searched ground"),
        };
        let description = format!("Not searched: {}. {way}.", part.why);
        add(UNSEARCHED, title, &description, &part.ground, json!({"why": printable(&part.why), "open": open}));
    }
    features
}

impl ResultFeature {
    fn geojson(&self, frame: LocalFrame) -> Value {
        let [red, green, blue] = self.role.colour;
        let colour = format!("#{red:02X}{green:02X}{blue:02X}");
        let (geometry, mut properties) = match &self.shape {
            ResultGeometry::Marker(at) => (
                json!({"type": "Point", "coordinates": antimeridian::position(frame, *at)}),
                json!({"class": "Marker", "marker-color": colour, "marker-symbol": self.role.symbol}),
            ),
            ResultGeometry::Area(area) => (
                antimeridian::polygon_geojson(frame, area),
                json!({"class": "Shape", "stroke": colour, "stroke-width": 2, "fill": colour, "fill-opacity": FILL_OPACITY}),
            ),
        };
        (properties["role"], properties["title"]) = (json!(self.role.name), json!(self.title));
        properties["description"] = json!(self.description);
        self.facts.as_object().into_iter().flatten().for_each(|(key, value)| properties[key] = value.clone());
        json!({"type": "Feature", "properties": properties, "geometry": geometry})
    }

    fn kml(&self, frame: LocalFrame) -> String {
        let coordinates = |places: &[LonLat]| {
            let pairs: Vec<_> = places.iter().map(|[lon, lat]| format!("{lon},{lat}")).collect();
            format!("<coordinates>{}</coordinates>", pairs.join(" "))
        };
        let boundary = |(index, ring): (usize, &Vec<LonLat>)| {
            let side = if index == 0 { "outer" } else { "inner" };
            format!("<{side}BoundaryIs><LinearRing>{}</LinearRing></{side}BoundaryIs>", coordinates(ring))
        };
        let polygon = |rings: &Vec<Vec<LonLat>>| {
            format!("<Polygon>{}</Polygon>", rings.iter().enumerate().map(boundary).collect::<String>())
        };
        let geometry = match &self.shape {
            ResultGeometry::Marker(at) => {
                format!("<Point>{}</Point>", coordinates(&[antimeridian::position(frame, *at)]))
            }
            ResultGeometry::Area(area) => match &antimeridian::polygon_parts(frame, area)[..] {
                [whole] => polygon(whole),
                parts => format!("<MultiGeometry>{}</MultiGeometry>", parts.iter().map(polygon).collect::<String>()),
            },
        };
        // Viewers read a description as HTML, so it is escaped for that and then for XML.
        let (title, description, role) = (markup(&self.title), markup(&markup(&self.description)), self.role.name);
        format!(
            "<Placemark><name>{title}</name><description>{description}</description><styleUrl>#{role}</styleUrl>\
             <ExtendedData><Data name=\"role\"><value>{role}</value></Data></ExtendedData>{geometry}</Placemark>\n"
        )
    }
}

impl FeatureStyle {
    /// KML spells a colour as opacity, blue, green and red.
    fn kml_style(self) -> String {
        let (Self { name, colour: [red, green, blue], .. }, fill) = (self, (255.0 * FILL_OPACITY) as u8);
        let colour = format!("{blue:02x}{green:02x}{red:02x}");
        format!(
            "<Style id=\"{name}\"><IconStyle><color>ff{colour}</color></IconStyle>\
             <LineStyle><color>ff{colour}</color><width>2</width></LineStyle>\
             <PolyStyle><color>{fill:02x}{colour}</color></PolyStyle></Style>\n"
        )
    }
}
