//! Sets of grid cells, run-length encoded, so that the cost of a set operation follows the length of the set's boundary
//! and not its area.

/// The cells numbered from `start` up to, but not including, `end`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct CellRun {
    pub start: u32,
    pub end: u32,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Cells {
    /// In order, none empty, and none touching the next.
    runs: Vec<CellRun>,
}

impl Cells {
    /// From runs in any order, which may overlap.
    pub(super) fn from_runs(mut runs: Vec<CellRun>) -> Self {
        runs.retain(|run| run.start < run.end);
        runs.sort_by_key(|run| run.start);
        runs.dedup_by(|next, kept| {
            let joins = next.start <= kept.end;
            if joins {
                kept.end = kept.end.max(next.end);
            }
            joins
        });
        Self { runs }
    }

    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut runs = Vec::new();
        sets.into_iter().for_each(|set| runs.extend_from_slice(&set.runs));
        Self::from_runs(runs)
    }

    pub(super) fn with_capacity(runs: usize) -> Self {
        Self { runs: Vec::with_capacity(runs) }
    }

    /// Adds a run that starts no earlier than the last.
    pub(super) fn push(&mut self, run: CellRun) {
        match self.runs.last_mut() {
            Some(last) if run.start <= last.end => last.end = last.end.max(run.end),
            _ if run.start < run.end => self.runs.push(run),
            _ => {}
        }
    }

    pub(super) fn runs(&self) -> &[CellRun] {
        &self.runs
    }

    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn len(&self) -> usize {
        self.runs.iter().map(|run| (run.end - run.start) as usize).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().flat_map(|run| run.start..run.end)
    }

    pub fn first(&self) -> Option<u32> {
        self.runs.first().map(|run| run.start)
    }

    /// The first and last cell of each run. The outermost cells in every direction are among them.
    pub fn ends(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().flat_map(|run| [run.start, run.end - 1])
    }

    pub fn contains(&self, cell: u32) -> bool {
        self.runs.get(self.runs.partition_point(|run| run.end <= cell)).is_some_and(|run| run.start <= cell)
    }

    /// Which of the five cells round this one are in the set, as bits, with the lowest cell's first.
    pub(super) fn five_around(&self, cell: u32) -> u8 {
        let (first, end) = (cell.saturating_sub(2), cell.saturating_add(3));
        let near =
            self.runs[self.runs.partition_point(|run| run.end <= first)..].iter().take_while(|run| run.start < end);
        near.fold(0, |bits, run| bits | ((1 << (run.end.min(end) - first)) - (1 << (run.start.max(first) - first))))
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.overlaps(other).next().is_some()
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut runs = Vec::with_capacity(self.runs.len().min(other.runs.len()));
        runs.extend(self.overlaps(other));
        Self { runs }
    }

    pub fn union(&self, other: &Self) -> Self {
        let (mut many, few) = (&self.runs[..], &other.runs);
        if many.len() < few.len() {
            return other.union(self);
        }
        let mut all = Self::with_capacity(many.len() + few.len());
        for &(mut run) in few {
            all.runs.extend_from_slice(skip_while(&mut many, |kept| kept.end < run.start));
            for joined in skip_while(&mut many, |kept| kept.start <= run.end) {
                run = CellRun { start: run.start.min(joined.start), end: run.end.max(joined.end) };
            }
            all.push(run);
        }
        all.runs.extend_from_slice(many);
        all
    }

    pub fn difference(&self, other: &Self) -> Self {
        let (mut rest, mut cuts) = (&self.runs[..], &other.runs[..]);
        let mut runs = Vec::with_capacity(rest.len() + rest.len().min(cuts.len()));
        while let Some(cut) = cuts.first() {
            let untouched = skip_while(&mut rest, |run| run.end <= cut.start);
            if !untouched.is_empty() {
                runs.extend_from_slice(untouched);
            }
            let Some(&(mut run)) = rest.split_off_first() else { break };
            skip_while(&mut cuts, |cut| cut.end <= run.start);
            while let Some(cut) = cuts.first().filter(|cut| cut.start < run.end) {
                if run.start < cut.start {
                    runs.push(CellRun { start: run.start, end: cut.start });
                }
                run.start = cut.end;
                if cut.end > run.end {
                    break;
                }
                cuts = &cuts[1..];
            }
            if run.start < run.end {
                runs.push(run);
            }
        }
        runs.extend_from_slice(rest);
        Self { runs }
    }

    fn overlaps<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = CellRun> {
        let (mut ours, mut theirs) = (&self.runs[..], &other.runs[..]);
        std::iter::from_fn(move || {
            loop {
                let (our, their) = (*ours.first()?, *theirs.first()?);
                if our.end <= their.start {
                    skip_while(&mut ours, |run| run.end <= their.start);
                } else if their.end <= our.start {
                    skip_while(&mut theirs, |run| run.end <= our.start);
                } else {
                    let spent = if our.end < their.end { &mut ours } else { &mut theirs };
                    *spent = &spent[1..];
                    return Some(CellRun { start: our.start.max(their.start), end: our.end.min(their.end) });
                }
            }
        })
    }
}

impl FromIterator<u32> for Cells {
    fn from_iter<I: IntoIterator<Item = u32>>(cells: I) -> Self {
        Self::from_runs(cells.into_iter().map(|cell| CellRun { start: cell, end: cell + 1 }).collect())
    }
}

/// Takes the leading runs that pass a test which, once failed, stays failed. Quick for few and for many.
#[inline]
pub(super) fn skip_while<'a>(runs: &mut &'a [CellRun], passes: impl Fn(&CellRun) -> bool) -> &'a [CellRun] {
    const FEW: usize = 6;
    let mut count = runs.iter().take(FEW).take_while(|run| passes(run)).count();
    if count == FEW {
        while runs.get(2 * count).is_some_and(&passes) {
            count *= 2;
        }
        count += runs[count..runs.len().min(2 * count)].partition_point(passes);
    }
    let (taken, rest) = runs.split_at(count);
    *runs = rest;
    taken
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn operations_agree_with_plain_sets() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut draw = || {
            let (runs, longest) = (rng.usize(0..120), rng.u32(1..60));
            let run = |_| {
                let start = rng.u32(0..2000);
                start..start + rng.u32(0..=longest)
            };
            (0..runs).flat_map(run).collect::<BTreeSet<_>>()
        };
        for _ in 0..300 {
            let (a, b) = (draw(), draw());
            let cells = |set: &BTreeSet<u32>| set.iter().copied().collect::<Cells>();
            assert_eq!(cells(&a).union(&cells(&b)), cells(&(&a | &b)));
            assert_eq!(cells(&a).intersection(&cells(&b)), cells(&(&a & &b)));
            assert_eq!(cells(&a).difference(&cells(&b)), cells(&(&a - &b)));
            assert_eq!(cells(&a).intersects(&cells(&b)), !a.is_disjoint(&b));
            assert_eq!((cells(&a).len(), cells(&a).contains(700)), (a.len(), a.contains(&700)));
        }
    }
}
