//! The geometry that a mission file can hold. A [`Place`] is a point in degrees or in local metres, and an [`Outline`]
//! is a file, a list of corners or a circle.

use std::fmt;
use std::path::PathBuf;

use geo::{Destination, Geodesic};
use serde::{Deserialize, Serialize, de};

use crate::coordinates::{self, CoordinateFormat};
use crate::lat_lon::LatLon;

/// The polygon that stands for a circle lies just outside it, and has 0.08 % more area.
const MISSION_CIRCLE_SIDES: u8 = 64;
/// A larger circle would not fit within the reach of the local frame.
const RADII_M: std::ops::RangeInclusive<f64> = 1.0..=20_000.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Place {
    Geo(LatLon),
    /// Metres east and north of `area.origin`.
    Local {
        x: f64,
        y: f64,
    },
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "{lat, lon} or {x, y}")]
struct PlaceKeys {
    lat: Option<f64>,
    lon: Option<f64>,
    x: Option<f64>,
    y: Option<f64>,
}

impl TryFrom<PlaceKeys> for Place {
    type Error = &'static str;

    fn try_from(keys: PlaceKeys) -> Result<Self, Self::Error> {
        match (keys.lat, keys.lon, keys.x, keys.y) {
            (Some(lat), Some(lon), None, None) => Ok(Self::Geo(LatLon { lat, lon })),
            (None, None, Some(x), Some(y)) => Ok(Self::Local { x, y }),
            _ => Err("a place has either `lat` and `lon`, or `x` and `y`"),
        }
    }
}

impl<'de> Deserialize<'de> for Place {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct KeysOrText;
        impl<'de> de::Visitor<'de> for KeysOrText {
            type Value = Place;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("{lat, lon}, {x, y}, or a place in quotes")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Place, E> {
                let read = CoordinateFormat::parse(text)
                    .map_err(|cause| E::custom(format!("{cause}. {}", coordinates::EXAMPLES)));
                Ok(Place::Geo(read?.0))
            }

            fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<Place, A::Error> {
                PlaceKeys::deserialize(de::value::MapAccessDeserializer::new(keys))?
                    .try_into()
                    .map_err(de::Error::custom)
            }
        }
        deserializer.deserialize_any(KeysOrText)
    }
}

struct Circle {
    around: Place,
    radius_m: f64,
}

impl Circle {
    fn corners(&self) -> Result<Vec<Place>, String> {
        if !RADII_M.contains(&self.radius_m) {
            return Err(format!("`radius_m` is from {} to {}, not {}", RADII_M.start(), RADII_M.end(), self.radius_m));
        }
        let step_deg = 360.0 / f64::from(MISSION_CIRCLE_SIDES);
        let reach_m = self.radius_m / (step_deg / 2.0).to_radians().cos();
        let corner = |bearing_deg: f64| match self.around {
            // The mission's checks say what is wrong with it.
            Place::Geo(centre) if !centre.is_on_earth() => self.around,
            Place::Geo(centre) => {
                let corner = Geodesic.destination(geo::Point::new(centre.lon, centre.lat), bearing_deg, reach_m);
                Place::Geo(LatLon { lat: corner.y(), lon: corner.x() })
            }
            Place::Local { x, y } => {
                let (east, north) = bearing_deg.to_radians().sin_cos();
                Place::Local { x: x + east * reach_m, y: y + north * reach_m }
            }
        };
        Ok((0..MISSION_CIRCLE_SIDES).map(|side| corner(-step_deg * (f64::from(side) + 0.5))).collect())
    }
}

/// The boundary of an area or a zone. A circle is turned into its corners as it is read.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Outline {
    /// The path as written, which is relative to the mission's folder.
    File(PathBuf),
    Points(Vec<Place>),
    Named {
        name: String,
        corners: Vec<Place>,
        /// Over the ground. Only obstacles and cover have one.
        #[serde(skip_serializing_if = "Option::is_none")]
        height_m: Option<f64>,
    },
    /// Several shapes, which the area's own outline may not be. The list does not nest.
    Several(Vec<Outline>),
}

impl Outline {
    /// None unless the mission itself lists the corners.
    pub fn corners(&self) -> Option<&[Place]> {
        if let Self::Points(corners) | Self::Named { corners, .. } = self { Some(corners) } else { None }
    }

    pub fn height_m(&self) -> Option<f64> {
        if let Self::Named { height_m, .. } = self { *height_m } else { None }
    }

    pub fn parts(&self) -> &[Self] {
        if let Self::Several(parts) = self { parts } else { std::slice::from_ref(self) }
    }
}

/// An item of a list, which is either a corner of one outline or a whole outline among several.
enum OutlineItem {
    Corner(Place),
    Whole(Outline),
}

/// The keys of a corner, of a circle and of a named ring, any of which an item may be.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ItemKeys {
    lat: Option<f64>,
    lon: Option<f64>,
    x: Option<f64>,
    y: Option<f64>,
    around: Option<Place>,
    radius_m: Option<f64>,
    corners: Option<Vec<Place>>,
    name: Option<String>,
    height_m: Option<f64>,
}

impl TryFrom<ItemKeys> for OutlineItem {
    type Error = String;

    fn try_from(keys: ItemKeys) -> Result<Self, String> {
        let ItemKeys { lat, lon, x, y, around, radius_m, corners, name, height_m } = keys;
        let is_named = name.is_some() || height_m.is_some();
        let is_corner = lat.or(lon).or(x).or(y).is_some();
        let corners = match (around, radius_m, corners) {
            (None, None, None) if !is_named => return Ok(Self::Corner(PlaceKeys { lat, lon, x, y }.try_into()?)),
            (Some(around), Some(radius_m), None) if !is_corner => Circle { around, radius_m }.corners()?,
            (None, None, Some(corners)) if !is_corner => corners,
            (Some(_), None, None) => return Err("missing key `radius_m`".into()),
            (None, Some(_), None) => return Err("missing key `around`".into()),
            _ => {
                return Err(
                    "a shape has `around` and `radius_m`, or `corners`, and no other key but `name` and `height_m`"
                        .into(),
                );
            }
        };
        Ok(Self::Whole(match is_named {
            true => Outline::Named { name: name.unwrap_or_default(), corners, height_m },
            false => Outline::Points(corners),
        }))
    }
}

impl<'de> Deserialize<'de> for OutlineItem {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct CornerOrWhole;
        impl<'de> de::Visitor<'de> for CornerOrWhole {
            type Value = OutlineItem;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("{lat, lon}, {x, y}, or a place in quotes")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<OutlineItem, E> {
                let extension = text.rsplit_once('.').map(|(_, extension)| extension);
                let is_file =
                    extension.is_some_and(|end| end.len() > 2 && end.chars().all(|it| it.is_ascii_alphabetic()));
                if is_file && !text.contains("://")
                    || text.ends_with(['/', '\\']) && CoordinateFormat::parse(text).is_err()
                {
                    return Ok(OutlineItem::Whole(Outline::File(text.into())));
                }
                Place::deserialize(de::value::StrDeserializer::new(text)).map(OutlineItem::Corner)
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<OutlineItem, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(list))
                    .map(Outline::Points)
                    .map(OutlineItem::Whole)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<OutlineItem, A::Error> {
                let keys = ItemKeys::deserialize(de::value::MapAccessDeserializer::new(keys))?;
                OutlineItem::try_from(keys).map_err(de::Error::custom)
            }
        }
        deserializer.deserialize_any(CornerOrWhole)
    }
}

// By hand, since an untagged enum would lose the line of an error inside the list.
impl<'de> Deserialize<'de> for Outline {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct FileOrPoints;
        impl<'de> de::Visitor<'de> for FileOrPoints {
            type Value = Outline;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("a file's path, a list of places, or {around, radius_m}")
            }

            fn visit_str<E>(self, path: &str) -> Result<Outline, E> {
                Ok(Outline::File(path.into()))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Outline, A::Error> {
                let (mut corners, mut wholes) = (Vec::new(), Vec::new());
                while let Some(item) = list.next_element()? {
                    match item {
                        OutlineItem::Corner(corner) => corners.push(corner),
                        OutlineItem::Whole(whole) => wholes.push(whole),
                    }
                }
                match (corners.is_empty(), wholes.is_empty()) {
                    (_, true) => Ok(Outline::Points(corners)),
                    (true, false) => Ok(Outline::Several(wholes)),
                    _ => Err(de::Error::custom("a list holds either corners, or files, circles and lists of corners")),
                }
            }

            fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<Outline, A::Error> {
                match ItemKeys::deserialize(de::value::MapAccessDeserializer::new(keys))?.try_into() {
                    Ok(OutlineItem::Whole(outline)) => Ok(outline),
                    Ok(OutlineItem::Corner(_)) => {
                        Err(de::Error::invalid_value(de::Unexpected::Other("one place"), &self))
                    }
                    Err(cause) => Err(de::Error::custom::<String>(cause)),
                }
            }
        }
        deserializer.deserialize_any(FileOrPoints)
    }
}
