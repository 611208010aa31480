//! How a mission says where: a [`LatLon`], a [`Place`] in degrees or in metres, an [`Outline`].

use std::fmt;
use std::path::PathBuf;

use geo::{Destination, Geodesic};
use serde::{Deserialize, Serialize, de};

use super::spelling::{self, Spelling};

/// The polygon that stands for a circle lies just outside it, and has 0.08 % more area.
const CIRCLE_SIDES: u8 = 64;
/// Up to where the local frame still holds the whole circle.
const RADII_M: std::ops::RangeInclusive<f64> = 1.0..=20_000.0;

/// Degrees on WGS 84.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LatLon {
    pub lat: f64,
    pub lon: f64,
}

impl LatLon {
    /// From MAVLink's 1e-7 degrees. None for the zeros of a drone that has no position, and for what is not on Earth.
    pub fn from_e7(lat_e7: i32, lon_e7: i32) -> Option<Self> {
        let place = Self { lat: f64::from(lat_e7) / 1e7, lon: f64::from(lon_e7) / 1e7 };
        ((lat_e7, lon_e7) != (0, 0) && place.is_on_earth()).then_some(place)
    }

    pub fn is_on_earth(self) -> bool {
        self.lat.abs() <= 90.0 && self.lon.abs() <= 180.0
    }

    /// What was meant if latitude and longitude were written in the wrong order.
    pub fn swapped(self) -> Self {
        Self { lat: self.lon, lon: self.lat }
    }
}

impl fmt::Display for LatLon {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "lat {:.6}, lon {:.6}", self.lat, self.lon)
    }
}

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
                let read = Spelling::read(text).map_err(|cause| E::custom(format!("{cause}. {}", spelling::EXAMPLES)));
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

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Circle {
    around: Place,
    radius_m: f64,
}

impl Circle {
    fn corners(&self) -> Result<Vec<Place>, String> {
        if !RADII_M.contains(&self.radius_m) {
            return Err(format!("`radius_m` is from {} to {}, not {}", RADII_M.start(), RADII_M.end(), self.radius_m));
        }
        let step_deg = 360.0 / f64::from(CIRCLE_SIDES);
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
        Ok((0..CIRCLE_SIDES).map(|side| corner(-step_deg * (f64::from(side) + 0.5))).collect())
    }
}

/// A circle is read as its corners.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Outline {
    /// As written: relative to the mission.
    File(PathBuf),
    Points(Vec<Place>),
    /// Only for no-fly zones. None of them is several itself.
    Several(Vec<Outline>),
}

impl Outline {
    pub fn parts(&self) -> &[Self] {
        if let Self::Several(parts) = self { parts } else { std::slice::from_ref(self) }
    }
}

/// In a list: a corner of one outline, or one of several.
enum Item {
    Corner(Place),
    Whole(Outline),
}

impl<'de> Deserialize<'de> for Item {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct CornerOrWhole;
        impl<'de> de::Visitor<'de> for CornerOrWhole {
            type Value = Item;

            fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str("{lat, lon}, {x, y}, or a place in quotes")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Item, E> {
                let extension = text.rsplit_once('.').map(|(_, extension)| extension);
                if extension.is_some_and(|end| end.len() > 2 && end.chars().all(|it| it.is_ascii_alphabetic())) {
                    return Ok(Item::Whole(Outline::File(text.into())));
                }
                Place::deserialize(de::value::StrDeserializer::new(text)).map(Item::Corner)
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Item, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(list)).map(Outline::Points).map(Item::Whole)
            }

            fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<Item, A::Error> {
                let keys = serde_yaml::Value::deserialize(de::value::MapAccessDeserializer::new(keys))?;
                let item = match keys.get("around") {
                    Some(_) => Outline::deserialize(keys).map(Item::Whole),
                    None => Place::deserialize(keys).map(Item::Corner),
                };
                item.map_err(de::Error::custom)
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
                        Item::Corner(corner) => corners.push(corner),
                        Item::Whole(whole) => wholes.push(whole),
                    }
                }
                match (corners.is_empty(), wholes.is_empty()) {
                    (_, true) => Ok(Outline::Points(corners)),
                    (true, false) => Ok(Outline::Several(wholes)),
                    _ => Err(de::Error::custom("a list holds either corners, or files, circles and lists of corners")),
                }
            }

            fn visit_map<A: de::MapAccess<'de>>(self, keys: A) -> Result<Outline, A::Error> {
                let circle = Circle::deserialize(de::value::MapAccessDeserializer::new(keys))?;
                circle.corners().map(Outline::Points).map_err(de::Error::custom)
            }
        }
        deserializer.deserialize_any(FileOrPoints)
    }
}
