//! Parses Mission Planner's `.poly` and `.fen` files, which have a latitude and a longitude on each line, and comments
//! after `#`.

use ugs_base::geometry::Point;

use super::shapes::{ParseError, Shape, ShapeKind, StatedCrs, VectorLayer, number};

/// The first point of a fence file is its return point, and no corner. A fence with another extension is recognised by
/// closing on its second point.
pub fn parse(text: &str, is_fence: bool, found: &mut VectorLayer) -> Result<(), ParseError> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).zip(1..);
    let points = lines.filter(|(line, _)| !line.is_empty());
    let ring = points.map(|(line, number)| point(line).map_err(|flaw| format!("line {number}: {flaw}")));
    let ring: Vec<Point> = ring.collect::<Result<_, _>>()?;
    found.crs = StatedCrs::Wgs84;
    found.shapes.push(match &ring[..] {
        [first, fence @ ..] if is_fence || matches!(fence, [second, .., last] if second == last && second != first) => {
            Shape::fence(ShapeKind::Inclusion, fence.to_vec(), None)
        }
        _ => Shape::new("", ShapeKind::Polygon, vec![ring]),
    });
    Ok(())
}

fn point(line: &str) -> Result<Point, ParseError> {
    // Where a point marks the decimals, a comma separates. Otherwise it marks the decimals, as in many locales.
    let line = line.replace(',', if line.contains('.') { " " } else { "." }).replace(';', " ");
    match line.split_whitespace().take(3).collect::<Vec<_>>()[..] {
        [lat, lon] => Ok(Point::new(number(lon)?, number(lat)?)),
        _ => Err("a line holds a latitude and a longitude".into()),
    }
}
