//! A [`Sweep`] describes lines that move through a plane region, one [`SweepStep`] after another. It says how many
//! drones each line needs, but not which ones, and it has no times.

use ugs_base::geometry::Point;

/// Names a line from the step that makes it to the step that ends it. No id is used twice in a sweep.
pub type LineId = usize;

/// Where a line lies: a polyline of one point or more, from the line's first end to its last.
pub type LinePose = Vec<Point>;

/// Done one by one in order, the steps never need more than `drones`. Steps of different lines may overlap in time.
///
/// A line at rest needs `max(1, ceil(length / spacing))` drones, so a line of no length is closed at once.
#[derive(Debug, Clone)]
pub struct Sweep {
    pub drones: usize,
    pub steps: Vec<SweepStep>,
}

impl Sweep {
    pub fn has_branches(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, SweepStep::Split { .. } | SweepStep::Merge { .. }))
    }
}

/// A dead end that is seen whole from one place.
#[derive(Debug, Clone, PartialEq)]
pub struct Nook {
    pub seen_from: Point,
    /// Its boundary, from one side of its mouth to the other.
    pub rim: Vec<Point>,
}

impl Nook {
    pub fn mouth(&self) -> [Point; 2] {
        [self.rim[0], self.rim[self.rim.len() - 1]]
    }
}

#[derive(Debug, Clone)]
pub enum SweepStep {
    /// Sets a new line: a point, a stretch of the boundary, or a line with contaminated ground on both sides.
    Open { line: LineId, pose: LinePose },
    /// Moves a line through `poses`, of which the first is where it lies.
    ///
    /// From one pose to the next, the point at each fraction of the length moves straight. The poses are close enough
    /// that this is the motion meant, and none in between needs more drones than the greater of the two.
    Move {
        line: LineId,
        poses: Vec<LinePose>,
        /// The most drones that this line may hold meanwhile: what its longest pose needs, or more. What it leaves of
        /// the sweep's drones covers every line at rest, and the lines that are meant to move at the same time.
        drones: usize,
    },
    /// Steps a straight line to `pose`, with one end across the mouth of a nook, while one drone watches all of that.
    Glance { line: LineId, nook: Nook, pose: LinePose },
    /// Cuts a line in two at a point of it. The poses, joined end to start, are the line's.
    Split { line: LineId, into: [(LineId, LinePose); 2] },
    /// Joins two lines that share an end. `pose` is both of theirs in this order, either of them perhaps reversed.
    Merge { lines: [LineId; 2], into: LineId, pose: LinePose },
    /// Ends a line that has nothing left to guard.
    Close { line: LineId },
}
