//! Finds the least time to clear each pocket with each number of drones, by dynamic programming from small pockets to
//! large. A pocket is the ground behind a line between two samples of the boundary. A [`Branch`] is the motion that
//! takes that time.

use super::samples::Samples;
use crate::drones_for;
use crate::pose::flight_m;
use crate::rails::RailPosition;
use crate::timing::STOP_SPACINGS;

/// By how many samples the two ends may step at once.
const STRIDES: [[usize; 2]; 9] = [[1, 1], [1, 0], [0, 1], [2, 1], [1, 2], [3, 1], [1, 3], [3, 2], [2, 3]];
/// A branch that is cleared first counts this much more, for its drones' flight back.
const RETURN_FLIGHT_FACTOR: f32 = 1.7;
/// Of two equally quick ways, this charge on the ends' travel prefers the one on which they move together.
const SLIDE_CHARGE: f64 = 0.05;

/// Into a deeper pocket a line slides first: settling there would crowd its drones and takes long to trace.
const DEEPEST_SETTLING_SPACINGS: f64 = 1.0;

/// A line slides along `path`, and then settles on the boundary or forks.
pub struct Branch {
    pub path: Vec<RailPosition>,
    pub drones: usize,
    pub fork: Option<Box<Fork>>,
}

pub struct Fork {
    pub apex_m: f64,
    /// In the boundary's order.
    pub branches: [Branch; 2],
    /// The branch that goes first, while the other waits or keeps to its own drones.
    pub first: usize,
}

/// The boundary from sample `first` to `first + span`, to be cleared with the `level`-th number of drones.
#[derive(Clone, Copy)]
pub struct Pocket {
    pub first: usize,
    pub span: usize,
    pub level: usize,
}

#[derive(Clone, Copy)]
enum PocketMove {
    Settle,
    Stride(u8),
    Fork { span: u16, levels: [u8; 2], first: u8 },
}

pub struct Pockets<'a> {
    pub samples: &'a Samples,
    /// Rising numbers of drones.
    pub levels: Vec<usize>,
    /// For each number of drones, how many levels do not exceed it.
    within: Vec<usize>,
    /// How much more a second counts for a line of all the drones than for a line of none. Above 0, the branch that
    /// goes first is taken to release its drones one by one, so the other need not wait for the last of them.
    drone_weight: f64,
    times_m: Vec<f32>,
    choices: Vec<PocketMove>,
}

impl<'a> Pockets<'a> {
    pub fn new(samples: &'a Samples, levels: Vec<usize>, forks: bool, drone_weight: f64) -> Self {
        let (count, depth) = (samples.count, levels.len());
        let within = (0..=levels[depth - 1]).map(|drones| levels.partition_point(|&level| level <= drones)).collect();
        let size = count * count * depth;
        let mut pockets = Self {
            samples,
            levels,
            within,
            drone_weight,
            times_m: vec![0.0; size],
            choices: vec![PocketMove::Settle; size],
        };
        for span in 0..count {
            for first in 0..count {
                let mut best = vec![(f32::INFINITY, PocketMove::Settle); depth];
                if pockets.least_level(samples.line(first, first + span).length_m) < depth {
                    pockets.try_settling(first, span, &mut best);
                    pockets.try_strides(first, span, &mut best);
                    if forks {
                        pockets.try_forks(first, span, &mut best);
                    }
                }
                for (index, (time_m, choice)) in (pockets.index(first, span)..).zip(best) {
                    (pockets.times_m[index], pockets.choices[index]) = (time_m, choice);
                }
            }
        }
        pockets
    }

    /// The line and pair of levels, among those given, for which `total` of the times on both sides is least.
    pub fn best_cut(&self, levels: &[[usize; 2]], total: impl Fn(f32, f32) -> f32) -> Option<[Pocket; 2]> {
        let count = self.samples.count;
        let mut best = (f32::INFINITY, None);
        for (first, span) in (0..count).flat_map(|first| (1..count).map(move |span| (first, span))) {
            for &[ahead, behind] in levels {
                let sides = [
                    Pocket { first, span, level: ahead },
                    Pocket { first: first + span, span: count - span, level: behind },
                ];
                let [ahead_m, behind_m] = sides.map(|side| self.times(side.first, side.span)[side.level]);
                if total(ahead_m, behind_m) < best.0 {
                    best = (total(ahead_m, behind_m), Some(sides));
                }
            }
        }
        best.1
    }

    /// The highest level that is left of `level` when `taken` drones are elsewhere.
    pub fn level_left(&self, level: usize, taken: usize) -> Option<usize> {
        self.within[self.levels[level].checked_sub(taken)?].checked_sub(1)
    }

    /// A branch whose drones another waits for is taken from `leaders`, which has the same samples and levels.
    pub fn branch(&self, Pocket { mut first, mut span, level }: Pocket, leaders: &Self) -> Branch {
        let mut branch = Branch { path: Vec::new(), drones: self.levels[level], fork: None };
        loop {
            branch.path.push(RailPosition::new(self.samples.mark_m(first), self.samples.mark_m(first + span)));
            match self.choices[self.index(first, span) + level] {
                PocketMove::Settle => return branch,
                PocketMove::Stride(stride) => {
                    let [ahead, back] = STRIDES[usize::from(stride)];
                    (first, span) = (first + ahead, span - ahead - back);
                }
                PocketMove::Fork { span: part, levels, first: leader } => {
                    let (part, levels) = (usize::from(part), levels.map(usize::from));
                    let pockets = [
                        Pocket { first, span: part, level: levels[0] },
                        Pocket { first: first + part, span: span - part, level: levels[1] },
                    ];
                    let take_turns = self.levels[levels[0]] + self.levels[levels[1]] > branch.drones;
                    let table = |side: usize| if take_turns && side == usize::from(leader) { leaders } else { self };
                    let (apex_m, branches) = (
                        self.samples.mark_m(first + part),
                        [0, 1].map(|side| table(side).branch(pockets[side], leaders)),
                    );
                    branch.fork = Some(Box::new(Fork { apex_m, branches, first: leader.into() }));
                    return branch;
                }
            }
        }
    }

    fn index(&self, first: usize, span: usize) -> usize {
        (first % self.samples.count * self.samples.count + span) * self.levels.len()
    }

    fn times(&self, first: usize, span: usize) -> &[f32] {
        &self.times_m[self.index(first, span)..][..self.levels.len()]
    }

    fn weight(&self, length_m: f64) -> f64 {
        1.0 + self.drone_weight * length_m / (self.samples.spacing_m * self.levels[self.levels.len() - 1] as f64)
    }

    fn least_level(&self, length_m: f64) -> usize {
        *self.within.get(drones_for(length_m, self.samples.spacing_m) - 1).unwrap_or(&self.levels.len())
    }

    /// The lengths of the parts if the line bends to a sample.
    fn parts_m(&self, first: usize, part: usize, span: usize) -> [f64; 2] {
        [(0, part), (part, span)].map(|(from, to)| self.samples.line(first + from, first + to).length_m)
    }

    /// How far its middle then goes: the angle's bisector.
    fn bend_m(&self, first: usize, part: usize, span: usize) -> f64 {
        let [one_m, other_m] = self.parts_m(first, part, span);
        let straightness = self.samples.line(first, first + span).length_m / (one_m + other_m);
        (one_m * other_m * (1.0 - straightness * straightness)).max(0.0).sqrt()
    }

    fn try_settling(&self, first: usize, span: usize, best: &mut [(f32, PocketMove)]) {
        let least = self.least_level(self.samples.mark_m(first + span) - self.samples.mark_m(first));
        if least < best.len() {
            let depth_m = (1..span).map(|part| self.bend_m(first, part, span)).fold(0.0, f64::max);
            if span <= 2 || depth_m <= DEEPEST_SETTLING_SPACINGS * self.samples.spacing_m {
                let weight = self.weight(self.samples.mark_m(first + span) - self.samples.mark_m(first));
                best[least..].fill(((weight * depth_m * (1.0 + 4.0 * SLIDE_CHARGE)) as f32, PocketMove::Settle));
            }
        }
    }

    fn try_strides(&self, first: usize, span: usize, best: &mut [(f32, PocketMove)]) {
        let (samples, last) = (self.samples, first + span);
        for (stride, &[ahead, back]) in STRIDES.iter().enumerate().filter(|(_, stride)| stride[0] + stride[1] <= span) {
            let (from, to) = (samples.line(first, last), samples.line(first + ahead, last - back));
            // Within a cell of samples the length is convex; a longer stride is held to every cell that it may cross.
            let cells = (0..=ahead).flat_map(|a| (0..=back).map(move |b| samples.line(first + a, last - b).length_m));
            let longest_m =
                if ahead.max(back) == 1 { from.length_m.max(to.length_m) } else { cells.fold(0.0, f64::max) };
            let least = self
                .least_level(longest_m + samples.stray_m(first, first + ahead) + samples.stray_m(last - back, last));
            let slid = RailPosition::new(
                samples.mark_m(first + ahead) - samples.mark_m(first),
                samples.mark_m(last) - samples.mark_m(last - back),
            );
            let step_m =
                (self.weight(longest_m) * (flight_m(&from.posts, &to.posts) + SLIDE_CHARGE * slid.length())) as f32;
            for (best, rest_m) in best.iter_mut().zip(self.times(first + ahead, span - ahead - back)).skip(least) {
                if step_m + rest_m < best.0 {
                    *best = (step_m + rest_m, PocketMove::Stride(stride as u8));
                }
            }
        }
    }

    fn try_forks(&self, first: usize, span: usize, best: &mut [(f32, PocketMove)]) {
        let (spacing_m, top) = (self.samples.spacing_m, best.len() - 1);
        for part in 2..span.saturating_sub(1) {
            let lengths_m = self.parts_m(first, part, span);
            let needs = lengths_m.map(|length_m| drones_for(length_m, spacing_m));
            let Some(&least) = self.within.get(needs[0] + needs[1] - 1) else { continue };
            let sides = [self.times(first, part), self.times(first + part, span - part)];
            if best.get(least).is_none_or(|slowest| sides[0][top].max(sides[1][top]) >= slowest.0) {
                continue;
            }
            let bend_m = self.bend_m(first, part, span);
            let fork_m = bend_m * (1.0 + 4.0 * SLIDE_CHARGE) + 1.5 * STOP_SPACINGS * spacing_m;
            let fork_m = (self.weight(lengths_m[0] + lengths_m[1]) * fork_m) as f32;
            let best_case_m = fork_m + sides[0][top].max(sides[1][top]);
            for (level, best) in best.iter_mut().enumerate().skip(least).filter(|(_, best)| best_case_m < best.0) {
                let mut offer = |time_m: f32, levels: [usize; 2], leader: u8| {
                    if fork_m + time_m < best.0 {
                        let levels = levels.map(|level| level as u8);
                        *best = (fork_m + time_m, PocketMove::Fork { span: part as u16, levels, first: leader });
                    }
                };
                for (leader, other) in [(0, 1), (1, 0)] {
                    let Some(left) = self.level_left(level, needs[other]) else { continue };
                    let fewest = if self.drone_weight > 0.0 { self.within[needs[other] - 1] } else { level };
                    for later in fewest..=level {
                        let awaited = (self.levels[later] - needs[other]) as f32 / self.levels[left] as f32;
                        let (leader_m, mut levels) = (sides[leader][left], [later; 2]);
                        levels[leader] = left;
                        let waiting_m = RETURN_FLIGHT_FACTOR * leader_m * awaited.clamp(f32::MIN_POSITIVE, 1.0);
                        offer(leader_m.max(waiting_m + sides[other][later]), levels, leader as u8);
                    }
                }
                for own in self.within[needs[0] - 1]..level {
                    let Some(left) = self.level_left(level, self.levels[own]) else { break };
                    offer(sides[0][own].max(sides[1][left]), [own, left], 0);
                    if sides[0][own] < sides[1][left] {
                        break;
                    }
                }
            }
        }
    }
}
