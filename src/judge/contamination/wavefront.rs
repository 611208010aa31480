//! The spread of a target of bounded speed, as a wavefront on the grid.
//!
//! It uses Dijkstra's algorithm on a 16-connected grid (the moves of a chess king and knight). The front is not exactly
//! round: it is in no direction slower than the target, and in none more than 2.8 % faster.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use foldhash::fast::FixedState;

use super::cells::Cells;
use super::grid::Grid;

/// Distances are integers, and this is the length of one cell.
const CELL: i64 = 1 << 20;
/// A chain of moves is longer than the straight way by up to 1 / cos 13.3°, so each counts for that much less.
const SHORTENING: f64 = 0.973;
const STRAIGHT: i64 = (SHORTENING * CELL as f64) as i64;
const DIAGONAL: i64 = (SHORTENING * std::f64::consts::SQRT_2 * CELL as f64) as i64;
const KNIGHT: i64 = (SHORTENING * 2.236 * CELL as f64) as i64;
/// Columns east and rows north, in turn round the compass. Two that follow each other add up to a knight's move.
const KING_MOVES: [(i32, i32); 8] = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
/// No path on any grid is as long, and sums stay far from overflow.
const FARTHEST: f64 = (CELL << 36) as f64;

#[derive(Clone, Default)]
pub(super) struct Wavefront {
    /// For the cells on both sides of the contamination's edge: how much farther a target must go to be there, or
    /// below zero, how far it can have gone since.
    away: HashMap<u32, i64, FixedState>,
}

/// The state of the cells during one step.
pub(super) struct StepCells<'a> {
    pub grid: &'a Grid,
    pub contaminated: &'a Cells,
    /// The unwatched, clear cells that hang together with the contamination.
    pub reachable: &'a Cells,
    /// The cells that have just gone out of view.
    pub released: &'a Cells,
}

impl Wavefront {
    /// Lets a target go `distance_m` farther, and gives the reachable cells that it gets to.
    pub fn advance(&mut self, ground: &StepCells, distance_m: f64) -> Cells {
        let StepCells { grid, contaminated, reachable, released } = *ground;
        let distance = (distance_m / grid.cell_m * CELL as f64).ceil().min(FARTHEST) as i64;
        self.away.retain(
            |&cell, &mut away| {
                if away > 0 { reachable.contains(cell) } else { away > -CELL && contaminated.contains(cell) }
            },
        );
        // Whoever has waited at the edge of a view may be at its very rim, and so has a start of one cell.
        let sources = grid.grown(&grid.grown(&released.intersection(reachable))).intersection(contaminated);
        let waiting = sources.iter().map(|cell| (self.away.get(&cell).copied().unwrap_or(-CELL), cell));
        let arriving = self.away.iter().filter(|(_, away)| (1..=distance).contains(*away));
        let mut queue: BinaryHeap<_> =
            waiting.chain(arriving.map(|(&cell, &away)| (away, cell))).map(Reverse).collect();
        let mut taken = Vec::new();
        while let Some(Reverse((away, cell))) = queue.pop() {
            if self.away.get(&cell).is_some_and(|&nearest| nearest < away) {
                continue;
            }
            taken.push(cell);
            for (next, length) in moves(ground, cell) {
                let nearest = self.away.entry(next).or_insert(i64::MAX);
                if away + length < *nearest {
                    *nearest = away + length;
                    queue.extend((*nearest <= distance).then_some(Reverse((*nearest, next))));
                }
            }
        }
        self.away.values_mut().for_each(|away| *away -= distance);
        taken.sort_unstable();
        Cells::from_iter(taken).difference(&sources)
    }
}

/// The reachable cells that are one move from a cell, each with that move's length. A knight jumps over nothing.
fn moves(ground: &StepCells, cell: u32) -> impl Iterator<Item = (u32, i64)> {
    let columns = ground.grid.columns as i32;
    let rows = [-2, -1, 0, 1, 2].map(|north| ground.reachable.five_around(cell.wrapping_add_signed(north * columns)));
    let is_open = move |(east, north): (i32, i32)| rows[(north + 2) as usize] >> (east + 2) & 1 == 1;
    let kings = (0..8).map(|turn| (KING_MOVES[turn], [STRAIGHT, DIAGONAL][turn % 2]));
    let knights = (0..8).map(|turn| (KING_MOVES[turn], KING_MOVES[(turn + 1) % 8]));
    let knights = knights.filter(move |&(one, other)| is_open(one) || is_open(other));
    let all = kings.chain(knights.map(|(one, other)| ((one.0 + other.0, one.1 + other.1), KNIGHT)));
    let to_cell = move |((east, north), length)| (cell.wrapping_add_signed(north * columns + east), length);
    all.filter(move |&(step, _)| is_open(step)).map(to_cell)
}
