//! Inverts the cost function by bisection: a [`ReachLevel`] is the longest line that some number of drones can hold.

use super::polygon::SimplePolygon;

#[derive(Debug, Clone, Copy)]
pub struct ReachLevel {
    pub drones: u32,
    pub reach: f64,
}

/// The levels of at most `cap` drones, rising from that of no drones, which holds a line of no length.
pub fn levels(polygon: &SimplePolygon, cost: &dyn Fn(f64) -> usize, cap: u32) -> Vec<ReachLevel> {
    let perimeter: f64 = (0..polygon.edge_count()).map(|edge| polygon.edge(edge)).map(|[a, b]| a.distance(b)).sum();
    let mut levels = vec![ReachLevel { drones: 0, reach: polygon.slack }];
    let mut reach = 0.0_f64;
    while reach < perimeter
        && let drones = cost(reach.next_up())
        && drones <= cap as usize
    {
        // Positive numbers sort as their bits do, so this ends on the very last length of this cost.
        let (mut held, mut beyond) = (reach.to_bits() + 1, perimeter.to_bits() + 1);
        while beyond - held > 1 {
            let middle = held.midpoint(beyond);
            *(if cost(f64::from_bits(middle)) <= drones { &mut held } else { &mut beyond }) = middle;
        }
        reach = f64::from_bits(held);
        levels.pop_if(|last| last.drones as usize == drones);
        levels.push(ReachLevel { drones: drones as u32, reach: reach + polygon.slack });
    }
    levels
}
