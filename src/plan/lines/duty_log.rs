//! The [`DutyLog`] records which drones hold which line at what time, while a draft is scheduled. The plan's lines and
//! duties are made from it.

use geo::Simplify;
use ugs_base::geometry::{Point, from_coord, to_coord};

use crate::model::{Duty, SweepLine};
use crate::motion::trajectory::{KNOT_S, knot_s};

#[derive(Default)]
pub struct DutyLog {
    lines: Vec<SweepLine>,
}

impl DutyLog {
    /// Begins an entry, and gives its index.
    pub fn begin(&mut self, knot: usize, crew: &[usize], pose: &[Point]) -> usize {
        self.lines.push(SweepLine {
            from_s: knot_s(knot),
            to_s: knot_s(knot),
            slots: crew.to_vec(),
            poses: Vec::new(),
        });
        self.note_pose(self.lines.len() - 1, knot, pose);
        self.lines.len() - 1
    }

    pub fn note_pose(&mut self, entry: usize, knot: usize, pose: &[Point]) {
        let corners = pose.iter().copied().map(to_coord).collect::<geo::LineString>().simplify(0.01);
        let to_millimetres = |corner| (from_coord(corner) * 1e3).round() / 1e3;
        self.lines[entry].poses.push((knot_s(knot), corners.into_iter().map(to_millimetres).collect()));
    }

    pub fn end(&mut self, entry: usize, knot: usize) {
        self.lines[entry].to_s = knot_s(knot);
    }

    /// The lines in order of time, and each drone's duties. A line that is set early and waits for the others guards
    /// nothing yet, so no duty begins more than `dwell_knots` before the first line moves or ends.
    pub fn finish(mut self, drones: usize, dwell_knots: usize) -> (Vec<SweepLine>, Vec<Vec<Duty>>) {
        self.lines.retain(|line| line.to_s > line.from_s);
        // A move's first pose may be noted a knot after it sets off.
        let stirs_s = |line: &SweepLine| line.poses.get(1).map_or(line.to_s, |(at_s, _)| at_s - KNOT_S);
        let start_s = self.lines.iter().map(stirs_s).fold(f64::INFINITY, f64::min) - dwell_knots as f64 * KNOT_S;
        for line in self.lines.iter_mut().filter(|line| line.from_s < start_s) {
            (line.from_s, line.poses[0].0) = (start_s, start_s);
        }
        self.lines.sort_by(|a, b| a.from_s.total_cmp(&b.from_s));
        let mut duties = vec![Vec::new(); drones];
        for (index, line) in self.lines.iter().enumerate() {
            for &slot in &line.slots {
                duties[slot].push(Duty { from_s: line.from_s, to_s: line.to_s, line: index });
            }
        }
        (self.lines, duties)
    }
}
