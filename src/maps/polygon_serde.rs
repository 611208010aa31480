//! Stores a [`MultiPolygon`] as nested arrays, like GeoJSON coordinates.

use geo::{LineString, MultiPolygon, Polygon};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

type Rings = Vec<Vec<[f64; 2]>>;

pub fn serialize<S: Serializer>(polygons: &MultiPolygon, serializer: S) -> Result<S::Ok, S::Error> {
    let rings = |polygon: &Polygon| -> Rings {
        let all = std::iter::once(polygon.exterior()).chain(polygon.interiors());
        all.map(|ring| ring.coords().map(|at| [at.x, at.y]).collect()).collect()
    };
    polygons.iter().map(rings).collect::<Vec<_>>().serialize(serializer)
}

pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<MultiPolygon, D::Error> {
    let polygon = |rings: Rings| {
        let mut rings = rings.into_iter().map(LineString::from);
        Some(Polygon::new(rings.next()?, rings.collect()))
    };
    Ok(Vec::<Rings>::deserialize(deserializer)?.into_iter().filter_map(polygon).collect())
}
