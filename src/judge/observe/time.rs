//! Units and limits of time that all of a drone's reports share.

/// One second in microseconds, the unit of every `_us` time.
pub const SECOND: u64 = 1_000_000;
/// If a device's boot clock steps back by no more than this, the frame was overtaken on the link. A larger step is a
/// reboot.
pub(super) const MAX_REORDERING_MS: u32 = 3000;
