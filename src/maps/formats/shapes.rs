//! [`VectorLayer`] is what every vector format is read into: a list of [`Shape`]s in the file's own coordinates, and
//! the CRS that the file states.

use ugs_base::geometry::Point;

/// A sentence that says why a file cannot be used. It begins with the place in the file, and the caller adds the file's
/// name.
pub type ParseError = String;

#[derive(Debug)]
pub struct VectorLayer {
    /// The name of its table in a GeoPackage, or of its file in a zip or folder. It is empty for a file by itself.
    pub name: String,
    pub shapes: Vec<Shape>,
    pub crs: StatedCrs,
    /// Descriptions of the parts that were not read, and that may hold further shapes anywhere.
    pub unread: Vec<ParseError>,
    /// How many features have no geometry.
    pub placeless: usize,
}

/// What a file is read for. Where it can be read in two ways, the safer one depends on this.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ReadPurpose {
    Outline,
    Zones,
}

#[derive(Debug, Clone, PartialEq)]
pub enum StatedCrs {
    /// The format allows nothing else.
    Wgs84,
    /// None is stated, and the format's custom is WGS 84.
    Customary,
    Named(String),
    Missing,
}

#[derive(Debug, Clone)]
pub struct Shape {
    pub name: String,
    /// The name of its layer, where the file has several.
    pub layer: String,
    /// The parts of one feature, such as those of a MultiPolygon, share this number.
    pub feature: Option<usize>,
    pub kind: ShapeKind,
    /// The outer ring, then the holes, as written. x is the longitude or easting.
    pub rings: Vec<Vec<Point>>,
    /// Makes a circle of a point, and a corridor of a line.
    pub radius_m: Option<f64>,
    /// How far it rises over the ground. It matters only for obstacles and cover.
    pub height: super::shape_height::StatedHeight,
    /// The reason why the shape's extent is unknown, if it is. The file is refused for it only where the shape is
    /// needed.
    pub doubt: Option<ParseError>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ShapeKind {
    Polygon,
    /// A geofence to stay inside.
    Inclusion,
    /// A geofence to stay out of.
    Exclusion,
    /// A track, a path, or a single point.
    Line,
    /// An object of which only the position is known, and not the extent.
    Unread,
}

impl VectorLayer {
    pub fn new(crs: StatedCrs) -> Self {
        Self { name: String::new(), shapes: Vec::new(), crs, unread: Vec::new(), placeless: 0 }
    }

    /// Marks the shapes from `first` on as the parts of one feature.
    pub fn end_feature(&mut self, first: usize) {
        self.shapes[first..].iter_mut().for_each(|shape| shape.feature = Some(first));
    }
}

impl Shape {
    pub fn new(name: &str, kind: ShapeKind, rings: Vec<Vec<Point>>) -> Self {
        // A long name would be copied for each part of its feature.
        let name = name.trim().chars().take(200).collect();
        Self { name, layer: String::new(), feature: None, kind, rings, radius_m: None, height: Ok(None), doubt: None }
    }

    /// A geofence's polygon, or its circle round one point.
    pub fn fence(kind: ShapeKind, ring: Vec<Point>, radius_m: Option<f64>) -> Self {
        let noun = if radius_m.is_some() { "circle" } else { "fence" };
        let side = if kind == ShapeKind::Inclusion { "inclusion" } else { "exclusion" };
        Self { radius_m, ..Self::new(&format!("{noun} {side}"), kind, vec![ring]) }
    }

    pub fn unread(name: &str, around: Vec<Point>, why: &str) -> Self {
        Self { doubt: Some(why.into()), ..Self::new(name, ShapeKind::Unread, vec![around]) }
    }
}

/// The value of the attribute that names a feature, if it has one.
pub fn name_among(attributes: &[(&str, String)]) -> Option<String> {
    let value =
        |wanted| attributes.iter().find(|(key, value)| key.eq_ignore_ascii_case(wanted) && !value.trim().is_empty());
    ["name", "title"].into_iter().find_map(value).map(|(_, value)| value.clone())
}

pub fn number(word: &str) -> Result<f64, ParseError> {
    let value = word.trim().parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("`{}` is not a number", ugs_mission::text::excerpt(word)))
}
