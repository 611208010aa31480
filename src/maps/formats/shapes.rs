//! [`Shapes`]: what a vector file holds, each [`Shape`] in the file's own coordinates.

use ugs_base::geometry::Point;

/// Why a file's contents are no use. It begins with the place.
pub type Flaw = String;

#[derive(Debug)]
pub struct Shapes {
    pub shapes: Vec<Shape>,
    pub crs: StatedCrs,
    /// What may hold further shapes, anywhere.
    pub unread: Vec<Flaw>,
    /// How many features have no geometry.
    pub placeless: usize,
}

/// What a file is read for. Where it can be read in two ways, the safer one depends on this.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Purpose {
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
    pub kind: Kind,
    /// The outer ring, then the holes, as written. x is the longitude or easting.
    pub rings: Vec<Vec<Point>>,
    /// Makes a circle of a point, and a corridor of a line.
    pub radius_m: Option<f64>,
    /// Why its extent is unknown. That refuses the file only if the shape is needed.
    pub doubt: Option<Flaw>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Polygon,
    /// A geofence to stay inside.
    Inclusion,
    /// A geofence to stay out of.
    Exclusion,
    /// A track, a path, or a single point.
    Line,
    /// Something of which only the place is known.
    Unread,
}

impl Shapes {
    pub fn new(crs: StatedCrs) -> Self {
        Self { shapes: Vec::new(), crs, unread: Vec::new(), placeless: 0 }
    }
}

impl Shape {
    pub fn new(name: &str, kind: Kind, rings: Vec<Vec<Point>>) -> Self {
        // A long name would be copied for each part of its feature.
        Self { name: name.trim().chars().take(200).collect(), kind, rings, radius_m: None, doubt: None }
    }

    pub fn unread(name: &str, around: Vec<Point>, why: &str) -> Self {
        Self { doubt: Some(why.into()), ..Self::new(name, Kind::Unread, vec![around]) }
    }
}

pub fn number(word: &str) -> Result<f64, Flaw> {
    let value = word.trim().parse().ok().filter(|value: &f64| value.is_finite());
    value.ok_or_else(|| format!("`{}` is not a number", ugs_mission::text::excerpt(word)))
}
