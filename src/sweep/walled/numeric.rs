//! Small numeric helpers that the searches share.

/// Steps of this share of a range, wrapped round, spread any number of tries evenly over it.
pub const GOLDEN_RATIO: f64 = 0.618_034;

/// The first of the items with the least key.
pub fn least(items: impl Iterator<Item = usize>, key: impl Fn(usize) -> f64) -> Option<usize> {
    items.map(|item| (key(item), item)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}
