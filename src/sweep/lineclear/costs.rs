//! The table of [`Costs`]: the block cost of each choice set and the cost of each split (section V), up to a cap on the
//! drones.
//!
//! The points of an edge that some number of drones can join to another edge form one interval, called a stretch,
//! because the distance is convex. A split costs the least sum of two such numbers whose stretches meet. The shortest
//! pair of lines, which the paper takes, may cost more once each is rounded up.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::distance::Distance;
use super::error::{MAX_STRETCHES, SolveError};
use super::funnels::Funnels;
use super::levels::{ReachLevel, levels};
use super::polygon::SimplePolygon;
use super::sets::{ChoiceSet, PerSet};
use super::triangulation::Triangulation;

/// Fewer edges than this are not worth another thread.
const EDGES_PER_TASK: usize = 64;
const ABSENT: u16 = u16::MAX;

/// The first and last share of an edge's length.
pub type Stretch = [f64; 2];

/// An edge that a set may clear next.
#[derive(Clone, Copy)]
pub struct EdgeChoice {
    /// The block costs of both parts together. The split costs no less.
    pub blocks: u32,
    /// The first part, and the opposite of the second: the lines to the edge from either end of the set.
    pub towards: [ChoiceSet; 2],
}

/// Clearing the edge between two sets.
#[derive(Debug, Clone, Copy)]
pub struct Split {
    pub drones: u32,
    pub parts: [ChoiceSet; 2],
}

pub struct Costs {
    pub cap: u32,
    levels: Vec<ReachLevel>,
    rows: Vec<LinesFromEdge>,
}

/// The lines from one edge.
struct LinesFromEdge {
    lines: Vec<ShortestLine>,
    /// For each edge, the rank of the line to it.
    ranks: Vec<u16>,
    stretches: Vec<Stretch>,
}

/// The shortest line to the edge `after`.
struct ShortestLine {
    after: u16,
    /// A vertex of the set's edges that the line touches, at an end if there is one.
    touch: u16,
    block: u32,
    level: u32,
    /// What each level from there on reaches of `after`, until one reaches all of it.
    stretches: std::ops::Range<u32>,
}

impl Costs {
    pub fn new(
        polygon: &SimplePolygon,
        tree: &Triangulation,
        cost: &dyn Fn(f64) -> usize,
        cap: u32,
    ) -> Result<Self, SolveError> {
        let (count, levels, stored) = (polygon.edge_count(), levels(polygon, cost, cap), AtomicUsize::new(0));
        let row = |funnels: &mut Funnels, source: usize| {
            let mut row = LinesFromEdge { lines: Vec::new(), ranks: vec![ABSENT; count], stretches: Vec::new() };
            let room = MAX_STRETCHES.saturating_sub(stored.load(Ordering::Relaxed));
            funnels.spread(source, levels[levels.len() - 1].reach + polygon.slack, |edge, distance| {
                if row.stretches.len() <= room {
                    row.add(edge, distance, &levels);
                }
            });
            row.lines.shrink_to_fit();
            row.stretches.shrink_to_fit();
            let total = stored.fetch_add(row.stretches.len(), Ordering::Relaxed) + row.stretches.len();
            if total <= MAX_STRETCHES { Ok(row) } else { Err(SolveError::CostTooFine) }
        };
        let sources = (0..count).into_par_iter().with_min_len(EDGES_PER_TASK);
        let rows = sources.map_init(|| Funnels::new(polygon, tree), row).collect::<Result<_, _>>()?;
        Ok(Self { cap, levels, rows })
    }

    pub fn edge_count(&self) -> usize {
        self.rows.len()
    }

    /// The sets within the cap: for each edge those after it, smallest first.
    pub fn sets(&self) -> impl Iterator<Item = ChoiceSet> {
        let rows = self.rows.iter().zip(0..);
        rows.flat_map(|(row, before)| (0..row.lines.len() as u16).map(move |rank| ChoiceSet { before, rank }))
    }

    pub fn per_set<T: Clone>(&self, value: T) -> PerSet<T> {
        PerSet(self.rows.iter().map(|row| vec![value.clone(); row.lines.len()]).collect())
    }

    /// The edge that ends a set.
    pub fn after(&self, set: ChoiceSet) -> usize {
        self.line(set).after.into()
    }

    pub fn size(&self, set: ChoiceSet) -> usize {
        (self.after(set) + self.edge_count() - usize::from(set.before) - 1) % self.edge_count()
    }

    pub fn block(&self, set: ChoiceSet) -> u32 {
        self.line(set).block
    }

    /// The set on the other side of the same line.
    pub fn opposite(&self, set: ChoiceSet) -> Option<ChoiceSet> {
        self.between(self.after(set), set.before.into())
    }

    /// Setting the line of `set` first of all, and a second one that faces the other way.
    pub fn opening(&self, set: ChoiceSet) -> Option<Split> {
        let rest = self.opposite(set)?;
        Some(Split { drones: self.block(set) + self.block(rest), parts: [set, rest] })
    }

    /// The choices whose parts are within the cap. Those at the ends come first.
    pub fn choices(&self, set: ChoiceSet) -> impl Iterator<Item = EdgeChoice> {
        let (near, after) = (&self.rows[usize::from(set.before)], self.line(set).after);
        let far = &self.rows[usize::from(after)];
        let ranks = set.rank.checked_sub(1).into_iter().chain(0..set.rank.saturating_sub(1));
        ranks.filter_map(move |rank| {
            let line = &near.lines[usize::from(rank)];
            let far_rank = far.ranks[usize::from(line.after)];
            let blocks = line.block + far.lines.get(usize::from(far_rank))?.block;
            Some(EdgeChoice {
                blocks,
                towards: [ChoiceSet { rank, ..set }, ChoiceSet { before: after, rank: far_rank }],
            })
        })
    }

    /// The split that may stand for all, because the set's shortest line touches that edge already (section VII-C).
    ///
    /// Where the line ends on the edge, every later line may start there too, so nothing is lost. Where it only bends
    /// round it, the parts may cost more than the whole: that counts only with `at_bends`.
    pub fn forced_split(&self, set: ChoiceSet, at_bends: bool) -> Option<Split> {
        let (count, before, after) = (self.edge_count(), usize::from(set.before), self.after(set));
        let edge = match self.line(set).touch {
            ABSENT => return None,
            vertex if usize::from(vertex) == after => (after + count - 1) % count,
            vertex if usize::from(vertex) == (before + 1) % count || at_bends => vertex.into(),
            _ => return None,
        };
        let towards = [self.between(before, edge)?, self.between(after, edge)?];
        self.split(EdgeChoice { blocks: self.block(towards[0]) + self.block(towards[1]), towards })
    }

    /// Nothing if it costs more than the cap.
    pub fn split(&self, EdgeChoice { towards, .. }: EdgeChoice) -> Option<Split> {
        let parts = [towards[0], self.opposite(towards[1])?];
        // Measured from its other end, a line may round to the next level.
        let drones = self.meeting(towards)?.0.max(self.block(parts[0]) + self.block(parts[1]));
        (drones <= self.cap).then_some(Split { drones, parts })
    }

    /// How many stretches [`Self::split`] may have to compare.
    pub fn split_work(&self, choice: EdgeChoice) -> usize {
        choice.towards.iter().map(|&set| self.line(set).stretches.len() + 1).sum()
    }

    /// On the edge of a split: where its lines can meet at its cost, and where each needs only its block cost.
    pub fn landing(&self, Split { parts, .. }: Split) -> (Stretch, [Stretch; 2]) {
        let far = self.opposite(parts[1]).expect("the split was measured from there");
        let (_, meeting) = self.meeting([parts[0], far]).unwrap_or((0, self.stretches(far).1(0)));
        (meeting, [parts[0], far].map(|set| self.stretches(set).1(0)))
    }

    fn line(&self, set: ChoiceSet) -> &ShortestLine {
        &self.rows[usize::from(set.before)].lines[usize::from(set.rank)]
    }

    fn between(&self, before: usize, after: usize) -> Option<ChoiceSet> {
        let rank = self.rows[before].ranks[after];
        (rank != ABSENT).then_some(ChoiceSet { before: before as u16, rank })
    }

    /// The levels that matter to a line, and the stretch of each by its place among them.
    fn stretches(&self, set: ChoiceSet) -> (&[ReachLevel], impl Fn(usize) -> Stretch) {
        let ShortestLine { level, stretches, .. } = self.line(set);
        let stretches = &self.rows[usize::from(set.before)].stretches[stretches.start as usize..stretches.end as usize];
        let levels = &self.levels[*level as usize..];
        (&levels[..levels.len().min(stretches.len() + 1)], |index| *stretches.get(index).unwrap_or(&[0.0, 1.0]))
    }

    /// The fewest drones for two lines that meet on the edge, and where they can.
    ///
    /// Shortest paths need not cross, so the first line's stretch never lies wholly beyond the second's.
    fn meeting(&self, towards: [ChoiceSet; 2]) -> Option<(u32, Stretch)> {
        let [(near_levels, near), (far_levels, far)] = towards.map(|set| self.stretches(set));
        let mut best: Option<(u32, Stretch)> = None;
        let mut far_index = far_levels.len();
        for (near_index, near_level) in near_levels.iter().enumerate() {
            let [first, last] = near(near_index);
            while far_index > 0 && far(far_index - 1)[0] <= last {
                far_index -= 1;
            }
            if let Some(far_level) = far_levels.get(far_index)
                && best.is_none_or(|(least, _)| near_level.drones + far_level.drones < least)
            {
                let [far_first, far_last] = far(far_index);
                best = Some((near_level.drones + far_level.drones, [first.max(far_first), last.min(far_last)]));
            }
            if far_index == 0 {
                break;
            }
        }
        best
    }
}

impl LinesFromEdge {
    fn add(&mut self, edge: usize, distance: &Distance, levels: &[ReachLevel]) {
        let (least, place, piece) = distance.least();
        let level = levels.partition_point(|level| level.reach < least);
        let Some(&ReachLevel { drones: block, .. }) = levels.get(level) else { return };
        let (first, greatest, length) = (self.stretches.len() as u32, distance.greatest(), distance.edge_length());
        let partial = levels[level..].iter().take_while(|level| level.reach < greatest);
        self.stretches.extend(partial.map(|level| distance.stretch(level.reach).map(|place| place / length)));
        let touch = if place == 0.0 { Some(edge) } else { piece.touch };
        self.ranks[edge] = self.lines.len() as u16;
        self.lines.push(ShortestLine {
            after: edge as u16,
            touch: touch.map_or(ABSENT, |vertex| vertex as u16),
            block,
            level: level as u32,
            stretches: first..self.stretches.len() as u32,
        });
    }
}
