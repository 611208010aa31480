//! [`trace`] polygonises a binary raster by following the edges of its cells. It does not smooth, so the outlines are
//! stair-stepped.

use std::collections::HashMap;

use geo::{Area, LineString, MultiPolygon, Polygon};
use ugs_base::geometry::{Point, to_coord};

use super::mask::{Cell, CellMask, Connectivity, EAST, NORTH};

/// Exactly the squares of the cells that are `inside`, a valid polygon for each group that shares edges. `origin` is
/// the centre of the first cell, in the south-west. Exteriors run counter-clockwise and holes clockwise.
pub fn trace(
    columns: usize,
    rows: usize,
    origin: Point,
    cell_m: f64,
    inside: impl Fn(usize, usize) -> bool,
) -> MultiPolygon {
    CellMask::from_fn(columns, rows, inside).polygons(|corner| origin + (corner - 0.5) * cell_m)
}

impl CellMask {
    /// `place` is given corners in cells, the first cell's outer one being (0, 0). It must not mirror.
    pub fn polygons(&self, place: impl Fn(Point) -> Point) -> MultiPolygon {
        let groups = self.components(Connectivity::Four);
        let mut rings = vec![(LineString::empty(), Vec::new()); groups.sizes.len()];
        let mut walked = vec![false; self.cells.len()];
        for index in 0..self.cells.len() {
            let cell = self.cell(index);
            if !self.cells[index] || walked[index] || self.has(cell - NORTH) {
                continue;
            }
            let (exterior, holes) = &mut rings[groups.of_cell[index] as usize];
            for corners in simple_loops(self.walk_from(cell, &mut walked)) {
                let ring = corners
                    .iter()
                    .map(|corner| to_coord(place(Point::new(corner.x.into(), corner.y.into()))))
                    .collect();
                let filled = Polygon::new(ring, Vec::new());
                if filled.signed_area() > 0.0 {
                    *exterior = filled.into_inner().0
                } else {
                    holes.push(filled.into_inner().0)
                }
            }
        }
        rings.into_iter().map(|(exterior, holes)| Polygon::new(exterior, holes)).collect()
    }

    /// The corners of the boundary that runs east under `start`, with the cells on its left. It marks the cells
    /// that it runs under.
    fn walk_from(&self, start: Cell, walked: &mut [bool]) -> Vec<Cell> {
        let (mut cell, mut heading, mut corners) = (start, EAST, Vec::new());
        loop {
            if heading == EAST {
                walked[cell.y as usize * self.columns + cell.x as usize] = true;
            }
            let right = Cell { x: heading.y, y: -heading.x };
            let corner = cell + (heading + right + EAST + NORTH) / 2;
            if !self.has(cell + heading) {
                corners.push(corner);
                heading = -right;
            } else if self.has(cell + heading + right) {
                corners.push(corner);
                (cell, heading) = (cell + heading + right, right);
            } else {
                cell = cell + heading;
            }
            if (cell, heading) == (start, EAST) {
                return corners;
            }
        }
    }
}

/// Splits a ring wherever it touches itself.
fn simple_loops(corners: Vec<Cell>) -> Vec<Vec<Cell>> {
    let (mut loops, mut open, mut position) = (Vec::new(), Vec::new(), HashMap::new());
    for corner in corners {
        if let Some(&first) = position.get(&corner) {
            let closed = open.split_off(first);
            for corner in &closed {
                position.remove(corner);
            }
            loops.push(closed);
        }
        position.insert(corner, open.len());
        open.push(corner);
    }
    loops.push(open);
    loops
}

#[cfg(test)]
mod tests {
    use geo::{Contains, Validation};

    use super::*;

    #[test]
    fn random_cells_give_valid_polygons_of_exactly_those_cells() {
        let (origin, mut rng) = (Point::new(10.0, -4.0), fastrand::Rng::with_seed(1));
        for round in 0..100 {
            let cells: Vec<bool> = (0..9 * 7).map(|_| rng.u32(..100) <= round).collect();
            let traced = trace(9, 7, origin, 0.5, |column, row| cells[row * 9 + column]);
            assert!(traced.iter().all(Polygon::is_valid), "{traced:?}");
            assert_eq!(traced.signed_area(), cells.iter().filter(|&&inside| inside).count() as f64 / 4.0);
            for (index, &inside) in cells.iter().enumerate() {
                let centre = origin + Point::new((index % 9) as f64, (index / 9) as f64) * 0.5;
                assert_eq!(traced.contains(&to_coord(centre)), inside);
            }
        }
    }
}
