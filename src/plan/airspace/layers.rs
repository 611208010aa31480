//! Chooses a drone's heights along a track whose horizontal course is already fixed. It is a shortest-path search by
//! dynamic programming over time and layer, which prefers the lowest layers that no other drone takes up.

use crate::motion::limits::PlanningLimits;
use crate::motion::parameterise::height_change;
use crate::motion::trajectory::KNOT_S;

/// Heights this close count as one.
const SAME_HEIGHT_M: f64 = 1e-6;
/// The most layers that one change of height passes, unless it starts or ends between layers.
const LONGEST_JUMP: usize = 3;
/// What a change of layer costs, in knots spent one layer up.
const CHANGE_COST: f64 = 6.0;

/// The air over one knot of a track.
pub struct AirColumn<'a> {
    /// The height of the lowest layer.
    pub base_z: f64,
    pub top_z: f64,
    /// Whether the drone has yet to move across, and whether it has finished doing so. Only then may it be off the
    /// layers.
    pub at_start: bool,
    pub at_end: bool,
    /// Open ranges of height that others take up.
    pub taken: &'a [(f64, f64)],
}

pub fn is_free(taken: &[(f64, f64)], z: f64) -> bool {
    taken.iter().all(|&(low, high)| z <= low + SAME_HEIGHT_M || z >= high - SAME_HEIGHT_M)
}

/// The input of [`LayerStack::choose_heights`]. Heights are offsets above the lowest layer.
pub struct HeightQuery<'a> {
    pub columns: &'a [AirColumn<'a>],
    pub start_m: f64,
    /// Without one, any layer will do.
    pub end_m: Option<f64>,
    /// The first column at which the flight may end.
    pub arrival: usize,
    /// Whether the drone can stay for good at this height from this column on.
    pub can_stay: &'a dyn Fn(usize, f64) -> bool,
}

/// The evenly spaced layers that drones cruise on, counted upwards from the lowest.
pub struct LayerStack {
    pub limits: PlanningLimits,
    pub step_m: f64,
    pub layers: usize,
}

impl LayerStack {
    /// The height at each column, up to the one where the flight ends.
    pub fn choose_heights(&self, query: &HeightQuery) -> Option<Vec<f64>> {
        let columns = query.columns;
        let stays_low = || columns.iter().all(|column| is_free(column.taken, column.base_z));
        if query.start_m.abs() < SAME_HEIGHT_M
            && query.end_m.is_none()
            && stays_low()
            && (query.can_stay)(query.arrival, columns[query.arrival].base_z)
        {
            return Some(columns.iter().map(|column| column.base_z).collect());
        }
        let mut levels: Vec<f64> = (0..self.layers).map(|layer| layer as f64 * self.step_m).collect();
        levels.extend([Some(query.start_m), query.end_m].into_iter().flatten());
        levels.sort_by(f64::total_cmp);
        levels.dedup_by(|a, b| *a - *b < SAME_HEIGHT_M);
        let level_of = |offset_m: f64| levels.partition_point(|level| *level < offset_m - SAME_HEIGHT_M);
        let (start, end) = (level_of(query.start_m), query.end_m.map(level_of));
        let moves = self.moves(&levels, start, end);

        let allows = |column: &AirColumn, offset_m: f64| {
            let z = column.base_z + offset_m;
            let cruising = offset_m >= -self.limits.height_tolerance_m && z <= column.top_z + SAME_HEIGHT_M;
            let towards =
                |own_m: f64| (own_m.min(0.0) - SAME_HEIGHT_M..=own_m.max(0.0) + SAME_HEIGHT_M).contains(&offset_m);
            (cruising || column.at_start && towards(query.start_m) || column.at_end && query.end_m.is_some_and(towards))
                && is_free(column.taken, z)
        };
        let rates_m =
            -self.limits.descent_mps * KNOT_S - SAME_HEIGHT_M..=self.limits.climb_mps * KNOT_S + SAME_HEIGHT_M;
        let passes = |from: usize, level: usize, offsets: &[f64]| {
            let mut z = columns[from].base_z + levels[level];
            offsets.iter().zip(&columns[from + 1..]).all(|(&offset_m, column)| {
                let last_z = std::mem::replace(&mut z, column.base_z + offset_m);
                rates_m.contains(&(z - last_z)) && allows(column, offset_m)
            })
        };

        // best[column][level]: the least cost to be there, and the level and move that led to it.
        let mut best = vec![vec![(f64::INFINITY, 0, 0); levels.len()]; columns.len()];
        best[0][start].0 = 0.0;
        let mut finish: Option<(f64, usize, usize)> = None;
        for at in 0..columns.len() {
            for level in 0..levels.len() {
                let cost = best[at][level].0;
                if cost >= finish.map_or(f64::INFINITY, |(least, ..)| least) {
                    continue;
                }
                let may_end = end.map_or(levels[level] >= -self.limits.height_tolerance_m, |end| end == level);
                if at >= query.arrival && may_end && (query.can_stay)(at, columns[at].base_z + levels[level]) {
                    finish = Some((cost, at, level));
                }
                for (index, LayerMove { to, offsets, cost: more }) in moves[level].iter().enumerate() {
                    let until = at + offsets.len();
                    if until < columns.len() && cost + more < best[until][*to].0 && passes(at, level, offsets) {
                        best[until][*to] = (cost + more, level, index);
                    }
                }
            }
        }

        let (_, mut at, mut level) = finish?;
        let mut offsets = Vec::new();
        while at > 0 {
            let (_, from, index) = best[at][level];
            offsets.extend(moves[from][index].offsets.iter().rev());
            (at, level) = (at - moves[from][index].offsets.len(), from);
        }
        offsets.push(query.start_m);
        Some(offsets.iter().rev().zip(columns).map(|(offset_m, column)| column.base_z + offset_m).collect())
    }

    /// From each level: staying for a knot, and every change.
    fn moves(&self, levels: &[f64], start: usize, end: Option<usize>) -> Vec<Vec<LayerMove>> {
        let between = |from: usize, to: usize| {
            let rise_m = levels[to] - levels[from];
            let shares = if from == to { vec![1.0] } else { height_change(rise_m, &self.limits) };
            let offsets: Vec<f64> = shares.iter().map(|share| levels[from] + rise_m * share).collect();
            let dwelling: f64 = offsets
                .iter()
                .map(|offset_m| 1.0 + offset_m.abs().min(self.step_m * self.layers as f64) / self.step_m)
                .sum();
            LayerMove { to, cost: dwelling + if from == to { 0.0 } else { CHANGE_COST }, offsets }
        };
        let joined = |from: usize, to: usize| from.abs_diff(to) <= LONGEST_JUMP || from == start || Some(to) == end;
        let from_level =
            |from: usize| (0..levels.len()).filter(|&to| joined(from, to)).map(|to| between(from, to)).collect();
        (0..levels.len()).map(from_level).collect()
    }

    /// The knots that a change of height takes, whichever way it goes.
    pub fn knots_for(&self, change_m: f64) -> usize {
        let knots = |rise_m: f64| height_change(rise_m, &self.limits).len();
        if change_m.abs() < SAME_HEIGHT_M { 0 } else { knots(change_m).max(knots(-change_m)) }
    }
}

struct LayerMove {
    to: usize,
    /// One for each knot after the start.
    offsets: Vec<f64>,
    cost: f64,
}
