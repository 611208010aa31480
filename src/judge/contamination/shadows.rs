//! Shadow casting: the cells that the walls of solids and buildings hide from a drone. The drone's place is known only
//! to within a disc, so a cell counts as hidden if it is hidden from any point of that disc.

use std::ops::Range;

use geo::{LinesIter, MultiPolygon, Orient, orient::Direction};
use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};
use ugs_base::geometry::{Point, from_coord, nearest_on_segment};
use ugs_maps::Environment;

use super::cells::{CellRun, Cells};
use super::grid::Grid;
use super::pose::Pose;

/// The edges of solids and buildings, in grid coordinates. Each has its solid on the left, and the height of its top.
pub(super) struct Walls(RTree<GeomWithData<Line<[f64; 2]>, f64>>);

/// The points on the left of a directed line.
#[derive(Clone, Copy)]
struct ShadowBoundary {
    through: Point,
    along: Point,
}

/// What a wall that is higher than the eye hides from some point of a disc: all that is behind it and between two rays from its ends.
struct Shadow {
    sides: [ShadowBoundary; 3],
    rays: [(Point, Point); 2],
}

/// One bit for each cell of a window.
struct ShadowMask {
    columns: Range<usize>,
    rows: Range<usize>,
    words_per_row: usize,
    words: Vec<u64>,
}

impl Walls {
    /// None if there are no walls.
    pub fn new(environment: &Environment, grid: &Grid) -> Option<Self> {
        let end = |coord| grid.in_cells(from_coord(coord)).to_array();
        let mut edges = Vec::new();
        let mut add = |ground: &MultiPolygon, top_z: f64| {
            for edge in ground.orient(Direction::Default).lines_iter().filter(|edge| edge.start != edge.end) {
                edges.push(GeomWithData::new(Line::new(end(edge.start), end(edge.end)), top_z));
            }
        };
        add(&environment.solids, f64::INFINITY);
        environment.buildings().for_each(|building| add(&building.ground, building.top_z));
        (!edges.is_empty()).then(|| Self(RTree::bulk_load(edges)))
    }

    /// Those of `cells`, all within `radius_m`, that are in sight from everywhere that the drone may be. No target's top
    /// there is lower than `lowest_z`.
    pub fn in_sight(&self, cells: Cells, grid: &Grid, pose: Pose, radius_m: f64, lowest_z: f64) -> Cells {
        let (eye, margin, radius) =
            (grid.in_cells(pose.at.truncate()), pose.margin_m / grid.cell_m, radius_m / grid.cell_m);
        let reach = radius.max(margin);
        let mut mask = None;
        let blank = || ShadowMask::around(grid, eye, radius);
        let window = AABB::from_corners((eye - reach).to_array(), (eye + reach).to_array());
        for edge in self.0.locate_in_envelope_intersecting(window) {
            let (from, to, top_z) = (Point::from(edge.geom().from), Point::from(edge.geom().to), edge.data);
            let distance_squared = nearest_on_segment(eye, from, to).distance_squared(eye);
            // A sight line that meets a solid also leaves it, so only edges that face away from the eye cast shadows.
            let casts = distance_squared <= reach * reach && (to - from).normalize().perp_dot(eye - from) >= -margin;
            if !casts || top_z <= lowest_z {
                continue;
            } else if top_z < pose.at.z {
                let stretch = (top_z - lowest_z) / (pose.at.z - top_z);
                let (sides, extent) = short_shadow([from, to], eye, margin, stretch);
                mask.get_or_insert_with(blank).paint(sides, extent, grid, eye, radius);
            } else if distance_squared <= margin * margin {
                return Cells::default();
            } else {
                let shadow = Shadow::cast(from, to, eye, margin);
                mask.get_or_insert_with(blank).paint(shadow.sides, shadow.extent(eye, radius), grid, eye, radius);
            }
        }
        match mask {
            Some(mask) => cells.difference(&mask.cells(grid)),
            None => cells,
        }
    }
}

/// The direction of a ray that grazes the disc round `eye` and then passes `end`, on the side that `turn` gives.
fn tangent(end: Point, turn: f64, eye: Point, margin: f64) -> Point {
    let away = end - eye;
    (away * (away.length_squared() - margin * margin).sqrt() + away.perp() * (turn * margin)) / away.length_squared()
}

/// The sides of a convex shape round the shadow of a wall that is lower than the eye, and its south and north limits.
/// Each point of the wall hides the ground behind it for `stretch` times its distance from the eye.
fn short_shadow(ends: [Point; 2], eye: Point, margin: f64, stretch: f64) -> ([ShadowBoundary; 8], (f64, f64)) {
    let farthest = |towards: Point| {
        let reach = |end: Point| towards.dot(end) + stretch * (towards.dot(end - eye) + margin).max(0.0);
        reach(ends[0]).max(reach(ends[1]))
    };
    let along = (ends[1] - ends[0]).normalize();
    let beside = |end: usize, turn: f64| (tangent(ends[end], turn, eye, margin).perp() * turn).normalize_or(along);
    let normals =
        [along, -along, along.perp(), -along.perp(), beside(0, 1.0), beside(0, -1.0), beside(1, 1.0), beside(1, -1.0)];
    let side = |normal: Point| ShadowBoundary { through: normal * farthest(normal), along: normal.perp() };
    (normals.map(side), (-farthest(Point::NEG_Y), farthest(Point::Y)))
}

impl Shadow {
    fn cast(from: Point, to: Point, eye: Point, margin: f64) -> Self {
        let (left_end, right_end) = if (to - from).normalize().perp_dot(eye - from) > margin {
            (to, from)
        } else {
            let nearer = if from.distance_squared(eye) < to.distance_squared(eye) { from } else { to };
            (nearer, nearer)
        };
        let (left, right) = (tangent(left_end, 1.0, eye, margin), tangent(right_end, -1.0, eye, margin));
        let front = if left_end == right_end { -(left_end - eye).perp() } else { from - to };
        let side = |through, along| ShadowBoundary { through, along };
        Self {
            sides: [side(left_end, -left), side(left_end, front), side(right_end, right)],
            rays: [(left_end, left), (right_end, right)],
        }
    }

    /// South and north limits of its part within a disc.
    fn extent(&self, eye: Point, radius: f64) -> (f64, f64) {
        let covers = |point: &Point| self.sides.iter().all(|side| side.along.perp_dot(*point - side.through) >= 0.0);
        let ends = self.rays.iter().flat_map(|&(start, along)| {
            let ahead = along.dot(start - eye);
            let to_rim = (ahead * ahead + radius * radius - start.distance_squared(eye)).max(0.0).sqrt() - ahead;
            [start, start + along * to_rim.max(0.0)]
        });
        let poles = [eye - Point::Y * radius, eye + Point::Y * radius].into_iter().filter(covers);
        let widen = |(south, north): (f64, f64), point: Point| (south.min(point.y), north.max(point.y));
        ends.chain(poles).fold((f64::INFINITY, f64::NEG_INFINITY), widen)
    }
}

impl ShadowMask {
    fn around(grid: &Grid, eye: Point, radius: f64) -> Self {
        let columns = grid.columns_between(eye.x - radius, eye.x + radius);
        let rows = grid.rows_between(eye.y - radius, eye.y + radius);
        let words_per_row = columns.len() / 64 + 1;
        Self { words: vec![0; words_per_row * rows.len()], words_per_row, columns, rows }
    }

    fn paint<const SIDES: usize>(
        &mut self,
        sides: [ShadowBoundary; SIDES],
        (mut south, mut north): (f64, f64),
        grid: &Grid,
        eye: Point,
        radius: f64,
    ) {
        // Each side bounds x from the west or from the east, as a linear function of y.
        let (mut wests, mut easts) = ([(f64::NEG_INFINITY, 0.0); SIDES], [(f64::INFINITY, 0.0); SIDES]);
        for (index, ShadowBoundary { through, along }) in sides.into_iter().enumerate() {
            if along.y.abs() > 1e-9 * along.x.abs() {
                let bounds = if along.y < 0.0 { &mut wests } else { &mut easts };
                bounds[index] = (through.x - through.y * along.x / along.y, along.x / along.y);
            } else if along.x > 0.0 {
                south = south.max(through.y);
            } else {
                north = north.min(through.y);
            }
        }
        for row in grid.rows_between(south.max(eye.y - radius), north.min(eye.y + radius)) {
            let x = |(at_zero, slope): (f64, f64)| at_zero + slope * row as f64;
            let west = wests.map(x).into_iter().fold(eye.x - radius, |most, x| if x > most { x } else { most });
            let east = easts.map(x).into_iter().fold(eye.x + radius, |least, x| if x < least { x } else { least });
            let columns = grid.columns_between(west, east);
            if !columns.is_empty() {
                self.set(row - self.rows.start, columns.start - self.columns.start, columns.end - self.columns.start);
            }
        }
    }

    fn set(&mut self, row: usize, start: usize, end: usize) {
        let words = &mut self.words[row * self.words_per_row..][start / 64..=end / 64];
        let (from_start, before_end) = (u64::MAX << (start % 64), !(u64::MAX << (end % 64)));
        match words {
            [only] => *only |= from_start & before_end,
            [first, middle @ .., last] => {
                *first |= from_start;
                middle.iter_mut().for_each(|word| *word = u64::MAX);
                *last |= before_end;
            }
            [] => {}
        }
    }

    fn cells(&self, grid: &Grid) -> Cells {
        let mut cells = Cells::with_capacity(2 * self.rows.len());
        for (row, words) in self.rows.clone().zip(self.words.chunks(self.words_per_row)) {
            for (index, &(mut word)) in words.iter().enumerate() {
                let first = grid.cell(self.columns.start + 64 * index, row);
                while word != 0 {
                    let start = word.trailing_zeros();
                    let end = start + (word >> start).trailing_ones();
                    cells.push(CellRun { start: first + start, end: first + end });
                    word &= u64::MAX.checked_shl(end).unwrap_or(0);
                }
            }
        }
        cells
    }
}
