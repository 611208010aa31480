//! [`Traversability`] finds the connected ground that a target of a given radius can reach, by eroding the open cells,
//! picking one connected component and dilating it again.
//!
//! It errs towards more ground. A target may stand in a cell if no closed cell's centre is nearer to that cell's centre
//! than its radius, which holds wherever any point of the cell is that far from all closed ones.

use std::f64::consts::SQRT_2;
use std::path::Path;

use geo::{BooleanOps, Intersects, MultiPolygon, Orient, Polygon, orient::Direction};
use glam::DAffine2;
use ugs_base::error::Error;
use ugs_base::geometry::{Point, to_coord};

use super::Region;
use super::mask::{Cell, CellMask, Connectivity};

pub struct Traversability {
    pub open: CellMask,
    /// The transform to local metres from cell coordinates, which start at the outer corner of the first cell.
    pub place: DAffine2,
    /// The reason that is reported for ground where a target could stand, but which is not connected.
    pub cut_off: String,
    /// The reason that is reported for ground where no target could stand.
    pub unfit: String,
}

pub struct ReachableCells {
    /// Where a target's centre can be within the outline, connected or not.
    standing: CellMask,
    /// What its body can cover on the ground to search, with the corners that it almost fills.
    pub ground: CellMask,
    /// How many cells its body reaches from its centre.
    body: f64,
}

impl Traversability {
    /// The connected ground that holds the launch, or else the largest. None if a target fits nowhere.
    pub fn reach(&self, outline: &Polygon, launch: Option<Point>, radius_m: f64) -> Option<ReachableCells> {
        let radius = radius_m / self.place.matrix2.x_axis.length();
        let body = SQRT_2 * radius + 0.5;
        let inside = CellMask::of_polygon(&self.open, self.place, outline).grown(1.5);
        let standing = self.open.inverted().grown(radius - 1e-6).inverted().and(&inside);
        let groups = standing.components(Connectivity::Four);
        let launch = launch.filter(|&launch| outline.intersects(&to_coord(launch)));
        let nearest = launch.map(|launch| self.cell(launch)).filter(|&cell| self.open.has(cell)).and_then(|launch| {
            let away = |index: &usize| {
                f64::from((standing.cell(*index) - launch).x).hypot((standing.cell(*index) - launch).y.into())
            };
            standing.indices().filter(|index| away(index) <= body).min_by(|a, b| away(a).total_cmp(&away(b)))
        });
        let chosen = nearest.map(|index| groups.of_cell[index]).or_else(|| groups.largest())?;
        let centres = groups.select(&standing, |group| group == chosen);
        drop(groups);
        let ground = centres.grown(body).and(&self.open).parts_that_hold(&centres);
        Some(ReachableCells { standing, ground, body })
    }

    /// Adds ground that is cut off from the rest. `choose` is given all of it and the connected ground, and picks.
    pub fn add_cut_off(&self, reach: &mut ReachableCells, choose: impl FnOnce(&CellMask, &CellMask) -> CellMask) {
        let centres = choose(&reach.ground.inverted().and(&reach.standing), &reach.ground);
        let more = centres.grown(reach.body).and(&self.open).parts_that_hold(&centres);
        reach.ground = reach.ground.inverted().and(&more.inverted()).inverted();
    }

    /// Sets the region's `ground`, and accounts for the rest of `surface` in `left_out`. None if it has no ground.
    pub fn assign_ground(&self, region: &mut Region, reach: &ReachableCells, surface: &CellMask) -> Option<()> {
        let outline = &region.outline;
        let within = |mask: &CellMask| self.polygons(mask).intersection(outline).orient(Direction::Default);
        let inside = CellMask::of_polygon(&self.open, self.place, outline).grown(1.5);
        let rest = reach.ground.inverted().and(surface).and(&inside);
        let cut_off = rest.parts_that_hold(&reach.standing);
        let left_out =
            [(within(&cut_off), self.cut_off.clone()), (within(&cut_off.inverted().and(&rest)), self.unfit.clone())];
        region.ground = within(&reach.ground);
        region.left_out.extend(left_out.into_iter().filter(|(part, _)| !part.0.is_empty()));
        (!region.ground.0.is_empty()).then_some(())
    }

    pub fn polygons(&self, mask: &CellMask) -> MultiPolygon {
        mask.polygons(|corner| self.place.transform_point2(corner))
    }

    pub fn cell(&self, point: Point) -> Cell {
        let cell = self.place.inverse().transform_point2(point).floor().clamp(Point::NEG_ONE, Point::splat(1e9));
        Cell { x: cell.x as i32, y: cell.y as i32 }
    }
}

pub fn no_ground(file: &Path, remedy: &str) -> Error {
    Error::input(file, "a target fits nowhere in the area", remedy)
}
