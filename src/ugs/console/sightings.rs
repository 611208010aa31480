//! [`SightingExports`]: a flight's sightings in longitude and latitude, as GeoJSON and KML.

use serde_json::{Value, json};
use ugs_base::geometry::Point;
use ugs_base::text::{markup, printable, timestamp};
use ugs_flight::control::Sighting;
use ugs_maps::LocalFrame;

use super::scene::rounded;

const SIGHTINGS_VERSION: u32 = 1;

#[derive(Clone)]
pub struct SightingExports {
    pub frame: LocalFrame,
    pub list: Vec<Sighting>,
}

impl SightingExports {
    /// The name and content of each export.
    pub fn files(&self) -> [(&'static str, String); 2] {
        [("sightings.geojson", format!("{:#}\n", self.geojson())), ("sightings.kml", self.kml())]
    }

    /// The sightings that were not withdrawn, each with its number. A withdrawal does not renumber the others.
    fn not_withdrawn(&self) -> impl Iterator<Item = (&Sighting, usize)> {
        self.list.iter().zip(1..).filter(|(sighting, _)| !sighting.withdrawn)
    }

    pub(super) fn geojson(&self) -> Value {
        let feature = |(sighting, number): (&Sighting, usize)| {
            json!({
                "type": "Feature",
                "geometry": { "type": "Point", "coordinates": lon_lat(self.frame, sighting.at) },
                "properties": {
                    "number": number,
                    "time": timestamp(sighting.t_us),
                    "t_us": sighting.t_us,
                    "drone": sighting.drone,
                    "by": reporter(sighting),
                    "note": printable(&sighting.note),
                    "closed": sighting.closed,
                    "local_m": [rounded(sighting.at.x), rounded(sighting.at.y)],
                },
            })
        };
        let features: Vec<Value> = self.not_withdrawn().map(feature).collect();
        json!({ "type": "FeatureCollection", "version": SIGHTINGS_VERSION, "features": features })
    }

    fn kml(&self) -> String {
        let placemark = |(sighting, number): (&Sighting, usize)| {
            let [lon, lat] = lon_lat(self.frame, sighting.at);
            // Viewers read a description as HTML, so it is escaped for that and then for XML.
            let description = markup(&markup(format!("By {}. {}", reporter(sighting), sighting.note).trim_end()));
            format!(
                "<Placemark><name>{}</name><description>{description}</description>\
                 <TimeStamp><when>{}</when></TimeStamp><Point><coordinates>{lon},{lat}</coordinates></Point>\
                 </Placemark>\n",
                sighting.title(number),
                timestamp(sighting.t_us)
            )
        };
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<kml xmlns=\"http://www.opengis.net/kml/2.2\">\n\
             <Document><name>Sightings</name>\n{}</Document>\n</kml>\n",
            self.not_withdrawn().map(placemark).collect::<String>()
        )
    }
}

/// Longitude and latitude, rounded to about a centimetre.
fn lon_lat(frame: LocalFrame, at: Point) -> [f64; 2] {
    let place = frame.to_geo(at);
    [place.lon, place.lat].map(|degrees| (degrees * 1e7).round() / 1e7)
}

fn reporter(sighting: &Sighting) -> String {
    sighting.drone.map_or_else(|| "the operator".into(), |id| format!("drone {id}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use ugs_maps::LatLon;

    fn one(note: &str) -> SightingExports {
        let sighting = Sighting::new(1_709_210_096_000_000, Point::ZERO, Some(3), note.into());
        SightingExports { frame: LocalFrame::at(LatLon { lat: 47.25, lon: -8.5 }), list: vec![sighting] }
    }

    #[test]
    fn both_exports_put_longitude_first() {
        let [(_, geojson), (_, kml)] = one("").files();
        let feature = &serde_json::from_str::<Value>(&geojson).unwrap()["features"][0];
        assert_eq!(feature["geometry"]["coordinates"], json!([-8.5, 47.25]));
        assert_eq!(feature["properties"]["by"], "drone 3");
        assert!(kml.contains("<coordinates>-8.5,47.25</coordinates>"), "{kml}");
    }

    #[test]
    fn a_note_stays_text_even_where_kml_is_read_as_html() {
        let [(_, geojson), (_, kml)] = one("</description>]]><b>\0\u{9b}&").files();
        let document = roxmltree::Document::parse(&kml).unwrap();
        let html = document.descendants().find(|node| node.has_tag_name("description")).unwrap().text();
        assert_eq!(html, Some(r"By drone 3. &lt;/description&gt;]]&gt;&lt;b&gt;\u{0}\u{9b}&amp;"));
        assert!(!geojson.contains(['\0', '\u{9b}']));
    }
}
