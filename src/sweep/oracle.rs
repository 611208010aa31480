//! A test oracle for sweeps. It plays a sweep on a raster, with the lines as barriers to an arbitrarily fast target,
//! and counts the drones that they need.

use std::collections::HashMap;

use geo::{BoundingRect, Intersects};
use ugs_base::geometry::{Point, from_coord, length, nearest_on_segment, to_coord};

use super::pose::{apart_m, between};
use super::{LineCost, LineId, LinePose, Sweep, SweepStep};

/// A line covers the cells whose centres are this near, in cells: enough that no step of a target slips through.
const COVER_CELLS: f64 = 0.75;

pub struct Oracle {
    cost: LineCost,
    origin: Point,
    cell_m: f64,
    columns: usize,
    inside: Vec<bool>,
    /// Whether a wall stands east, and north, of each cell's centre.
    walled: Vec<[bool; 2]>,
    /// The walls near each cell.
    walls: Vec<Vec<[Point; 2]>>,
    region: geo::Polygon,
    dirty: Vec<bool>,
    covers: Vec<u16>,
    lines: HashMap<LineId, RasterLine>,
}

#[derive(Default)]
struct RasterLine {
    pose: LinePose,
    cells: Vec<usize>,
}

impl Oracle {
    pub fn new(region: &geo::Polygon, cost: impl Into<LineCost>, cells_across: usize) -> Self {
        let bounds = region.bounding_rect().unwrap();
        let cell_m = bounds.width().max(bounds.height()) / cells_across as f64;
        // The odd offset keeps centres off the walls of a tidy region.
        let origin = from_coord(bounds.min()) - Point::new(3.137, 3.291) * cell_m;
        let [columns, rows] = [bounds.width(), bounds.height()].map(|extent_m| (extent_m / cell_m) as usize + 8);
        let count = columns * rows;
        let mut oracle = Self {
            cost: cost.into(),
            origin,
            cell_m,
            columns,
            inside: vec![false; count],
            walled: vec![[false; 2]; count],
            walls: vec![Vec::new(); count],
            region: region.clone(),
            dirty: Vec::new(),
            covers: vec![0; count],
            lines: HashMap::new(),
        };
        let mut flips = vec![false; count];
        for wall in [region.exterior()].into_iter().chain(region.interiors()).flat_map(geo::LineString::lines) {
            let ends = [wall.start, wall.end].map(from_coord);
            for cell in oracle.near(&ends, 1.5) {
                let centre = oracle.centre(cell);
                let crossed = [Point::X, Point::Y]
                    .map(|way| geo::Line::new(to_coord(centre), to_coord(centre + way * cell_m)).intersects(&wall));
                flips[cell] ^= crossed[0];
                oracle.walled[cell] = [0, 1].map(|way| oracle.walled[cell][way] | crossed[way]);
                oracle.walls[cell].push(ends);
            }
        }
        for cell in 1..count {
            oracle.inside[cell] = oracle.inside[cell - 1] ^ flips[cell - 1];
        }
        oracle
    }

    /// Says which rule of the model the sweep breaks first, or where a target could be left.
    pub fn judge(&mut self, sweep: &Sweep) -> Result<(), String> {
        self.dirty = self.inside.clone();
        self.covers.fill(0);
        self.lines.clear();
        for (index, step) in sweep.steps.iter().enumerate() {
            self.play(step, sweep.drones).map_err(|fault| format!("step {index}: {fault}"))?;
        }
        ensure(self.lines.is_empty(), || "a line is left open".into())?;
        let left = self.dirty.iter().position(|&dirty| dirty);
        left.map_or(Ok(()), |cell| Err(format!("a target could be left at {}", self.centre(cell))))
    }

    fn play(&mut self, step: &SweepStep, team: usize) -> Result<(), String> {
        match step {
            SweepStep::Open { line, pose } => self.lay(*line, pose.clone())?,
            SweepStep::Move { line, poses, drones } => {
                ensure(apart_m(&poses[0], &self.lines[line].pose) < 1e-5, || "the line jumps".into())?;
                let others = self.at_rest() - self.need(&poses[0]);
                ensure(others + drones <= team, || format!("{drones} drones move while {others} wait"))?;
                for pair in poses.windows(2) {
                    ensure(self.need(&pair[0]).max(self.need(&pair[1])) <= *drones, || "the line is too long".into())?;
                    let way_m = apart_m(&pair[0], &pair[1]);
                    let stages = (2.0 * way_m / self.cell_m).ceil().max(1.0);
                    for stage in 1..=stages as usize {
                        self.lay(*line, between(&pair[0], &pair[1], stage as f64 / stages))?;
                    }
                }
            }
            SweepStep::Glance { line, nook, pose } => {
                let before = self.lines[line].pose.clone();
                let corners = nook.rim.iter().chain(&before).chain(pose);
                let is_near = |corner: &Point| corner.distance(nook.seen_from) <= self.cost.reach_m() + 1e-6;
                ensure(corners.clone().all(is_near), || "the nook is out of reach".into())?;
                // As a line that is bent at the drone, with one end sliding along the rim.
                let end = usize::from(before[0] == pose[0]);
                let mut rim = nook.rim.clone();
                if rim[0].distance(before[end]) > 1e-5 {
                    rim.reverse();
                }
                let bent = rim.iter().map(|&corner| [corner, pose[1 - end]]);
                let bent = bent.map(|ends| vec![ends[end], nook.seen_from, ends[1 - end]]);
                let poses: Vec<LinePose> = [before].into_iter().chain(bent).chain([pose.clone()]).collect();
                for pair in poses.windows(2) {
                    let [from, to] = [0, 1].map(|side| match pair[side][..] {
                        [first, last] => vec![first, first.midpoint(last), last],
                        _ => pair[side].clone(),
                    });
                    let stages = (2.0 * self.cost.spacing_m / self.cell_m).ceil();
                    for stage in 1..=stages as usize {
                        self.lay(
                            *line,
                            from.iter().zip(&to).map(|(from, to)| from.lerp(*to, stage as f64 / stages)).collect(),
                        )?;
                    }
                }
                self.lay(*line, pose.clone())?;
            }
            SweepStep::Split { line, into } => {
                let whole = &self.lines[line];
                let joined = [&into[0].1[..], &into[1].1].concat();
                ensure(apart_m(&joined, &whole.pose) < 1e-5, || "the parts are not the line".into())?;
                into.iter().try_for_each(|(part, pose)| self.lay(*part, pose.clone()))?;
                self.lift(*line);
            }
            SweepStep::Merge { lines, into, pose } => {
                let [one, other] = lines.map(|line| self.lines[&line].pose.clone());
                let ways = |pose: LinePose| [pose.iter().rev().copied().collect(), pose];
                let others = ways(other);
                let fits =
                    |one: &LinePose| others.iter().any(|other| apart_m(&[&one[..], other].concat(), pose) < 1e-5);
                ensure(ways(one).iter().any(fits), || "the line is not its parts".into())?;
                self.lay(*into, pose.clone())?;
                lines.iter().for_each(|&line| self.lift(line));
            }
            SweepStep::Close { line } => self.lift(*line),
        }
        ensure(self.at_rest() <= team, || format!("the lines need {} drones", self.at_rest()))
    }

    fn need(&self, pose: &[Point]) -> usize {
        self.cost.drones(length(pose))
    }

    fn at_rest(&self) -> usize {
        self.lines.values().map(|line| self.need(&line.pose)).sum()
    }

    fn lay(&mut self, line: LineId, pose: LinePose) -> Result<(), String> {
        let cells = self.near(&pose, COVER_CELLS);
        if let Some(point) = self.along(&pose).find(|&point| self.strays(point)) {
            return Err(format!("the line leaves the region at {point}"));
        }
        for &cell in &cells {
            self.covers[cell] += 1;
            self.dirty[cell] = false;
        }
        self.lift(line);
        self.lines.insert(line, RasterLine { pose, cells });
        Ok(())
    }

    /// Takes a line away, and lets the target into whatever that uncovers.
    fn lift(&mut self, line: LineId) {
        let mut waiting = self.lines.remove(&line).unwrap_or_default().cells;
        waiting.iter().for_each(|&cell| self.covers[cell] -= 1);
        while let Some(cell) = waiting.pop() {
            if self.inside[cell] && !self.dirty[cell] && self.covers[cell] == 0 {
                let steps = [(1, 0), (self.columns, 1)];
                let ways = steps
                    .into_iter()
                    .flat_map(|(step, way)| [(cell + step, cell, way), (cell - step, cell - step, way)]);
                let neighbours = ways.filter(|&(_, low, way)| !self.walled[low][way]).map(|(other, ..)| other);
                if neighbours.clone().any(|other| self.dirty[other]) {
                    waiting.extend(neighbours);
                    self.dirty[cell] = true;
                }
            }
        }
    }

    fn strays(&self, point: Point) -> bool {
        let cell = self.cell(point);
        if self.walls[cell].is_empty() {
            return !self.inside[cell];
        }
        let grazes = |&[start, end]: &[Point; 2]| {
            nearest_on_segment(point, start, end).distance(point) < 0.005 * self.cost.spacing_m
        };
        let way = geo::Line::new(to_coord(point), to_coord(self.centre(cell)));
        let crossings = self.walls[cell]
            .iter()
            .filter(|wall| way.intersects(&geo::Line::new(to_coord(wall[0]), to_coord(wall[1]))));
        self.inside[cell] == (crossings.count() % 2 == 1)
            && !self.walls[cell].iter().any(grazes)
            && !self.region.intersects(&to_coord(point))
    }

    fn along(&self, pose: &[Point]) -> impl Iterator<Item = Point> {
        let pieces = pose.windows(2).flat_map(|piece| {
            let count = (piece[0].distance(piece[1]) / self.cell_m).ceil();
            (1..=count as usize).map(move |index| piece[0].lerp(piece[1], index as f64 / count))
        });
        pieces.chain([pose[0]])
    }

    /// The cells whose centres are within `reach` cells of a polyline.
    fn near(&self, pose: &[Point], reach: f64) -> Vec<usize> {
        let (mut cells, around) = (Vec::new(), (reach + 1.0) as usize);
        for index in 0..pose.len().max(2) - 1 {
            let piece = [pose[index], pose[(index + 1).min(pose.len() - 1)]];
            for point in self.along(&piece) {
                let corner = self.cell(point) - around * (self.columns + 1);
                let block = (0..=2 * around)
                    .flat_map(|row| (0..=2 * around).map(move |column| corner + row * self.columns + column));
                cells.extend(block.filter(|&cell| {
                    let centre = self.centre(cell);
                    nearest_on_segment(centre, piece[0], piece[1]).distance(centre) <= reach * self.cell_m
                }));
            }
        }
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    fn cell(&self, point: Point) -> usize {
        let at = ((point - self.origin) / self.cell_m).round();
        at.y as usize * self.columns + at.x as usize
    }

    fn centre(&self, cell: usize) -> Point {
        self.origin + Point::new((cell % self.columns) as f64, (cell / self.columns) as f64) * self.cell_m
    }
}

fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault()) }
}
