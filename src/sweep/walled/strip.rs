//! Triangulates the ground between two stretches of wall as a triangle strip, by dynamic programming, so that one line
//! slides through it with both ends moving at once.
//!
//! Triangles that all turn the same way tile the ground exactly, so no chord has to be tested against the walls.

use fastrand::Rng;
use ugs_base::geometry::Point;

use crate::LineCost;

/// A triangle must be at least this share of its base high.
pub const MIN_HEIGHT_SHARE: f64 = 1e-5;
/// The penalty for each drone that a line needs beyond its allowance, where a spacing of lag between its ends costs 1.
const OVERRUN_CHARGE: f64 = 1e3;

/// Two corners of a polygon, the lower first.
pub type CornerPair = [usize; 2];

#[derive(Clone, Copy)]
pub struct StripTriangulator {
    cost: LineCost,
    /// The cost of each drone on the line, where a spacing of lag between its ends costs 1.
    drone_weight: f64,
    /// How many more drones the line may need on the way than at its start or end.
    allowance: usize,
}

impl StripTriangulator {
    pub fn random(cost: LineCost, random: &mut Rng) -> Self {
        Self { cost, drone_weight: 0.01 * 1000f64.powf(random.f64()), allowance: [0, 0, 1, 100][random.usize(..4)] }
    }

    /// Adds the triangles from the chord `outer` to the chord `inner`, in that order. None if no line can slide there.
    pub fn triangulate(
        self,
        corners: &[Point],
        outer: CornerPair,
        inner: CornerPair,
        triangles: &mut Vec<[usize; 3]>,
    ) -> Option<()> {
        let right: Vec<Point> = corners[outer[0]..=inner[0]].to_vec();
        let left: Vec<Point> = corners[inner[1]..=outer[1]].iter().rev().copied().collect();
        let is_right_step = self.cheapest_steps(&right, &left)?;
        let (first, mut at) = (triangles.len(), [right.len() - 1, left.len() - 1]);
        while at != [0, 0] {
            let [low, high] = [outer[0] + at[0], outer[1] - at[1]];
            let is_right = is_right_step[at[0] * left.len() + at[1]];
            triangles.push(if is_right { [low - 1, low, high] } else { [low, high, high + 1] });
            at[usize::from(!is_right)] -= 1;
        }
        triangles[first..].reverse();
        Some(())
    }

    /// For each pair of points, whether the line best gets there by a step of its right end.
    fn cheapest_steps(self, right: &[Point], left: &[Point]) -> Option<Vec<bool>> {
        let [right_marks, left_marks] = [right, left].map(|rail| self.marks(rail));
        let [rows, columns] = [right.len(), left.len()];
        let diagonal = Point::new(right_marks[rows - 1], left_marks[columns - 1]).normalize_or_zero();
        let need = |row: usize, column: usize| self.cost.drones(right[row].distance(left[column]));
        let most = need(0, 0).max(need(rows - 1, columns - 1)) + self.allowance;
        let (mut totals, mut is_right_step) = (vec![f64::INFINITY; columns], vec![false; rows * columns]);
        totals[0] = 0.0;
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))).skip(1) {
            let (end, chord) = (right[row], left[column] - right[row]);
            let has_swept = |from: Point| chord.perp_dot(from - end) > MIN_HEIGHT_SHARE * chord.length_squared();
            let by_right = (row > 0 && totals[column].is_finite() && has_swept(right[row - 1]))
                .then(|| (totals[column], right_marks[row] - right_marks[row - 1]));
            let by_left = (column > 0 && totals[column - 1].is_finite() && has_swept(left[column - 1]))
                .then(|| (totals[column - 1], left_marks[column] - left_marks[column - 1]));
            totals[column] = f64::INFINITY;
            if by_right.is_some() || by_left.is_some() {
                let lag = diagonal.perp_dot(Point::new(right_marks[row], left_marks[column]));
                let drones = need(row, column);
                let (rate, overrun) =
                    (lag * lag + self.drone_weight * drones as f64, drones.saturating_sub(most) as f64);
                let [right_total, left_total] =
                    [by_right, by_left].map(|way| way.map_or(f64::INFINITY, |(total, step)| total + step * rate));
                totals[column] = right_total.min(left_total) + OVERRUN_CHARGE * overrun;
                is_right_step[row * columns + column] = right_total < left_total;
            }
        }
        totals[columns - 1].is_finite().then_some(is_right_step)
    }

    /// How far along a rail each of its points is, in spacings.
    fn marks(self, rail: &[Point]) -> Vec<f64> {
        let mut marks = Vec::with_capacity(rail.len());
        marks.push(0.0);
        for step in rail.windows(2) {
            marks.push(marks[marks.len() - 1] + step[0].distance(step[1]) / self.cost.spacing_m);
        }
        marks
    }
}
