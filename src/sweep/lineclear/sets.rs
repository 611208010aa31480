//! A [`ChoiceSet`] is the index of a choice set (definition 11), and [`PerSet`] is a table with a value for each.

use std::ops::{Index, IndexMut};

/// The edges strictly between the cleared edge `before` and a later one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ChoiceSet {
    pub before: u16,
    /// Its place, by size, among the sets after that edge that are within the cap.
    pub rank: u16,
}

/// A row for each edge, with a value for each set after it.
pub struct PerSet<T>(pub Vec<Vec<T>>);

impl<T> Index<ChoiceSet> for PerSet<T> {
    type Output = T;

    fn index(&self, set: ChoiceSet) -> &T {
        &self.0[usize::from(set.before)][usize::from(set.rank)]
    }
}

impl<T> IndexMut<ChoiceSet> for PerSet<T> {
    fn index_mut(&mut self, set: ChoiceSet) -> &mut T {
        &mut self.0[usize::from(set.before)][usize::from(set.rank)]
    }
}
