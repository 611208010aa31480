//! Turns the solver's [`Schedule`] into a [`Sweep`] with its team, for any simple polygon.
//!
//! The schedule splits a line at every edge, and rests every line at its shortest. Here a line splits only where it
//! cannot slide past the pocket on one side, and shortens only when another line needs its drones.

use ugs_base::geometry::length;

use super::outline::OpenOutline;
use crate::lineclear::{Landing, Schedule};
use crate::rails::RailPosition;
use crate::writer::SweepWriter;
use crate::{LineId, ROUNDING_SPACINGS, Sweep};

const SHARE_BISECTIONS: usize = 44;

/// `schedule` is that of the outline's vertices.
pub fn sweep(outline: &OpenOutline, schedule: &Schedule) -> Sweep {
    let (writer, drones) = (SweepWriter::new(outline.spacing_m), schedule.team.max(1));
    let mut sweeper = Sweeper { outline, writer, drones, lines: Vec::new(), slide: None };
    let (first, count) = (schedule.order[0], outline.vertices.len());
    let mut landings = (schedule.landings.iter())
        .map(|&landing| Landing { edge: landing.edge + if landing.edge < first { count } else { 0 }, ..landing });
    sweeper.open([first, first + count], landings.next().expect("a polygon has a second edge"));
    landings.for_each(|landing| sweeper.land(landing));
    sweeper.writer.finish(sweeper.drones)
}

/// Edges are numbered on past the last, so that those ahead of a line lie between its own two.
#[derive(Clone, Copy)]
struct ActiveLine {
    id: LineId,
    edges: [usize; 2],
    place: RailPosition,
    drones: usize,
    /// Where on these edges it needs fewest drones.
    rest: RailPosition,
}

/// Sliding that is not written yet, so that it is smoothed as a whole.
struct Slide {
    id: LineId,
    path: Vec<RailPosition>,
    drones: usize,
}

struct Sweeper<'a> {
    outline: &'a OpenOutline,
    writer: SweepWriter,
    drones: usize,
    /// All but the one that is being moved.
    lines: Vec<ActiveLine>,
    slide: Option<Slide>,
}

impl Sweeper<'_> {
    /// Sets a point at a corner, or else two lines back to back.
    fn open(&mut self, edges: [usize; 2], landing: Landing) {
        let apex_m = self.mark_m(landing.edge, landing.apex);
        let parts = [0, 1].map(|side| self.part(edges, landing, side, apex_m));
        for part in parts {
            if self.has_edges_ahead(part) {
                let id = self.writer.open(self.outline.pose(part.place));
                self.lines.push(ActiveLine { id, ..part });
            }
        }
        self.drones = self.drones.max(self.resting());
    }

    /// Brings the line that guards an edge onto it, unless the edge was cleared along with its pocket.
    fn land(&mut self, landing: Landing) {
        let guards = |line: &ActiveLine| line.edges[0] < landing.edge && landing.edge < line.edges[1];
        let Some(index) = self.lines.iter().position(guards) else { return };
        let line = self.lines.swap_remove(index);
        let apex_m = self.mark_m(landing.edge, landing.apex);
        let parts = [0, 1].map(|side| self.part(line.edges, landing, side, apex_m));
        loop {
            if self.can_settle(line) {
                return self.settle(line);
            }
            if let Some(passed) = self.pass(line, landing.edge, parts) {
                return self.keep(passed);
            }
            if parts[0].drones + parts[1].drones <= self.free() || !self.free_a_drone() {
                return self.split(line, apex_m, parts);
            }
        }
    }

    /// The shortest line from a mark on the landing's edge to one of `edges`. It has no id yet.
    fn part(&self, edges: [usize; 2], landing: Landing, side: usize, mark_m: f64) -> ActiveLine {
        let from = |mark_m: f64| with(RailPosition::splat(mark_m), side, self.nearest_m(edges[side], mark_m));
        let (place, rest) = (from(mark_m), from(self.mark_m(landing.edge, landing.rests[side])));
        let edges = if side == 0 { [edges[0], landing.edge] } else { [landing.edge, edges[1]] };
        ActiveLine { id: 0, edges, place, drones: self.outline.need(place), rest }
    }

    /// Slides one end round the pocket on its side and onto `edge`, if the free drones are enough for that.
    fn pass(&mut self, line: ActiveLine, edge: usize, parts: [ActiveLine; 2]) -> Option<ActiveLine> {
        let corners_m = [0.0, 1.0].map(|share| self.mark_m(edge, share));
        let nearer = usize::from(line.place.y - corners_m[1] < corners_m[0] - line.place.x);
        let fits = |&to: &RailPosition| {
            self.outline.cornered(&[line.place, to]).iter().all(|&place| self.outline.need(place) <= self.free())
        };
        let (place, kept) = [nearer, 1 - nearer].into_iter().find_map(|moving| {
            let (other, arrived) = (1 - moving, with(line.place, moving, corners_m[moving]));
            let shortest = with(arrived, other, self.nearest_m(line.edges[other], corners_m[moving]));
            // The other end goes back only if it must.
            let lazy = if shortest.y - shortest.x > arrived.y - arrived.x { arrived } else { shortest };
            Some(([lazy, shortest].into_iter().find(fits)?, parts[other]))
        })?;
        Some(ActiveLine { edges: kept.edges, rest: kept.rest, ..self.slide(line, place) })
    }

    fn split(&mut self, line: ActiveLine, apex_m: f64, parts: [ActiveLine; 2]) {
        // Only a neck that is too thin for the solver to charge can raise this.
        self.drones = self.drones.max(self.resting() + parts[0].drones + parts[1].drones);
        let line = self.slide(line, RailPosition::new(parts[0].place.x, parts[1].place.y));
        self.write_slide();
        self.writer.travel(line.id, self.outline.bend(line.place, apex_m), self.free());
        let ids = self.writer.split(line.id, self.outline.parts(line.place, apex_m));
        self.lines.push(ActiveLine { id: ids[1], ..parts[1] });
        self.keep(ActiveLine { id: ids[0], ..parts[0] });
        if let Some(index) = self.lines.iter().position(|line| line.id == ids[1]) {
            let second = self.lines.swap_remove(index);
            self.keep(second);
        }
    }

    /// Puts a line to rest, or ends it if it has only a corner left.
    fn keep(&mut self, mut line: ActiveLine) {
        if self.has_edges_ahead(line) {
            return self.lines.push(line);
        }
        if !self.can_settle(line) {
            let share = self.free() as f64 * self.outline.spacing_m / (line.place.y - line.place.x);
            line = self.slide(line, RailPosition::splat(self.mark_m(line.edges[1], 0.0)).lerp(line.place, share));
        }
        self.settle(line);
    }

    /// Edges of next to no length do not count: the solver charges nothing for them.
    fn has_edges_ahead(&self, line: ActiveLine) -> bool {
        self.mark_m(line.edges[1], 0.0) - self.mark_m(line.edges[0], 1.0) > ROUNDING_SPACINGS * self.outline.spacing_m
    }

    fn can_settle(&self, line: ActiveLine) -> bool {
        line.place.y - line.place.x <= self.free() as f64 * self.outline.spacing_m
    }

    fn settle(&mut self, line: ActiveLine) {
        self.write_slide();
        self.writer.travel(line.id, self.outline.settle(line.place), self.free());
        self.writer.close(line.id);
    }

    /// Shortens the resting line that has least far to go to spare a drone, if any can.
    fn free_a_drone(&mut self) -> bool {
        let shortened = |line: &ActiveLine| {
            let allowed_m = (line.drones - 1) as f64 * self.outline.spacing_m;
            let fits = |share| length(&self.outline.pose(line.place.lerp(line.rest, share))) <= allowed_m;
            line.place.lerp(line.rest, first_share(fits))
        };
        let slack = self.lines.iter().enumerate().filter(|(_, line)| self.outline.need(line.rest) < line.drones);
        let moves = slack.map(|(index, line)| (index, line.place, shortened(line)));
        let Some((index, _, place)) = moves.min_by(|a, b| a.1.distance(a.2).total_cmp(&b.1.distance(b.2))) else {
            return false;
        };
        let line = self.lines[index];
        self.write_slide();
        self.writer.travel(line.id, self.outline.slide(&[line.place, place], line.drones), line.drones);
        self.lines[index] = ActiveLine { place, drones: self.outline.need(place), ..line };
        true
    }

    fn slide(&mut self, line: ActiveLine, place: RailPosition) -> ActiveLine {
        if self.slide.as_ref().is_some_and(|slide| slide.id != line.id) {
            self.write_slide();
        }
        let drones = self.free();
        let slide = self.slide.get_or_insert_with(|| Slide { id: line.id, path: vec![line.place], drones });
        slide.path.push(place);
        slide.drones = drones;
        ActiveLine { place, drones: self.outline.need(place), ..line }
    }

    fn write_slide(&mut self) {
        if let Some(Slide { id, path, drones }) = self.slide.take() {
            self.writer.travel(id, self.outline.slide(&path, drones), drones);
        }
    }

    fn resting(&self) -> usize {
        self.lines.iter().map(|line| line.drones).sum()
    }

    /// The drones that the line which is being moved may have.
    fn free(&self) -> usize {
        self.drones - self.resting()
    }

    fn mark_m(&self, edge: usize, share: f64) -> f64 {
        let marks_m = &self.outline.boundary().marks_m;
        marks_m[edge] + share * (marks_m[edge + 1] - marks_m[edge])
    }

    /// The mark on `edge` with the shortest path to another mark: past it, the path's last leg leans forwards.
    fn nearest_m(&self, edge: usize, to_m: f64) -> f64 {
        let points = &self.outline.boundary().points;
        let leans_forwards = |share| {
            let path = self.outline.pose(RailPosition::new(self.mark_m(edge, share), to_m));
            (path[0] - path[1]).dot(points[edge + 1] - points[edge]) >= 0.0
        };
        self.mark_m(edge, first_share(leans_forwards))
    }
}

fn with(mut place: RailPosition, end: usize, mark_m: f64) -> RailPosition {
    place[end] = mark_m;
    place
}

/// The least share from which a test holds, or 1 if it never does.
fn first_share(holds: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..SHARE_BISECTIONS {
        let middle = f64::midpoint(low, high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

#[cfg(test)]
#[path = "../../../benches/solver/polygons.rs"]
mod polygons;

#[cfg(test)]
mod tests {
    use super::polygons::FAMILIES;
    use super::*;
    use crate::SweepStep;
    use crate::lineclear::Solver;
    use crate::oracle::Oracle;
    use ugs_base::geometry::Point;

    /// The sweep, once it is seen to clear the ring with the solver's team.
    #[track_caller]
    fn checked(ring: &[[f64; 2]], spacing_m: f64) -> Sweep {
        let vertices: Vec<Point> = ring.iter().copied().map(Point::from_array).collect();
        let schedule = Solver::with_spacing(spacing_m).solve(ring).unwrap();
        let sweep = sweep(&OpenOutline::new(&vertices, spacing_m).unwrap(), &schedule);
        let verdict = Oracle::new(&ugs_base::geometry::polygon(&vertices), spacing_m, 120).judge(&sweep);
        assert_eq!((sweep.drones, verdict), (schedule.team, Ok(())), "spacing {spacing_m}, {ring:?}");
        sweep
    }

    #[test]
    fn random_polygons_are_cleared_by_exactly_the_optimal_team() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let mut ring = FAMILIES[seed as usize % FAMILIES.len()].1(rng.usize(3..40), &mut rng);
            if seed % 4 == 0 {
                let twin =
                    |&[x, y]: &[f64; 2]| [[x, y], [x + 1e-10 * (rng.f64() - 0.5), y + 1e-10 * (rng.f64() - 0.5)]];
                ring = ring.iter().flat_map(twin).collect();
            }
            if rng.bool() {
                ring.reverse();
            }
            checked(&ring, [10.0, 13.7, 30.0, 54.0, 100.0][rng.usize(..5)]);
        }
    }

    #[test]
    fn a_band_with_many_edges_is_one_unbroken_move() {
        let bank = |y: f64| (0..20).map(move |index| [f64::from(index) * 25.0, y + f64::from(index % 2) * 4.0]);
        let sweep = checked(&bank(0.0).chain(bank(80.0).rev()).collect::<Vec<_>>(), 30.0);
        assert!(matches!(sweep.steps[..], [SweepStep::Open { .. }, SweepStep::Move { .. }, SweepStep::Close { .. }]));
    }
}
