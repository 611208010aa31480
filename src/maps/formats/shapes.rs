//! [`VectorLayer`] is what every vector format is read into: a list of [`Shape`]s in the file's own coordinates, and
//! the CRS that the file states.

use ugs_base::geometry::Point;

/// A sentence that says why a file cannot be used. It begins with the place in the file, and the caller adds the file's
/// name.
pub type ParseError = String;

#[derive(Debug)]
pub struct VectorLayer {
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
    pub kind: ShapeKind,
    /// The outer ring, then the holes, as written. x is the longitude or easting.
    pub rings: Vec<Vec<Point>>,
    /// Makes a circle of a point, and a corridor of a line.
    pub radius_m: Option<f64>,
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
        Self { shapes: Vec::new(), crs, unread: Vec::new(), placeless: 0 }
    }
}

impl Shape {
    pub fn new(name: &str, kind: ShapeKind, rings: Vec<Vec<Point>>) -> Self {
        // A long name would be copied for each part of its feature.
        Self { name: name.trim().chars().take(200).collect(), kind, rings, radius_m: None, doubt: None }
    }

    pub fn unread(name: &str, around: Vec<Point>, why: &str) -> Self {
        Self { doubt: Some(why.into()), ..Self::new(name, ShapeKind::Unread, vec![around]) }
    }
}

pub fn number(word: &str) -> Result<f64, ParseError> {
    let value = word.trim().parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("`{}` is not a number", ugs_mission::text::excerpt(word)))
}
