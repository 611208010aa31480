//! [`Landmark`]s are the roads, paths, water and woods by which people find their way on a map. Only people see them.

use geo::Polygon;
use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, ring_points};

/// In the order in which they are drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LandmarkKind {
    Wood,
    Water,
    Building,
    Stream,
    Path,
    Road,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Landmark {
    pub kind: LandmarkKind,
    /// One line, or an area's outer ring and its holes.
    pub lines: Vec<Vec<Point>>,
}

impl Landmark {
    pub(crate) fn area(kind: LandmarkKind, ground: &Polygon) -> Self {
        Self { kind, lines: [ground.exterior()].into_iter().chain(ground.interiors()).map(ring_points).collect() }
    }
}
