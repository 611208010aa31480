//! Conversions between the microseconds of timestamps and the seconds of durations.

pub fn seconds(span_us: u64) -> f64 {
    span_us as f64 / 1e6
}

pub fn microseconds(span_s: f64) -> u64 {
    (span_s * 1e6) as u64
}

/// The time from `since_us` to `t_us`, or 0 if `t_us` is the earlier.
pub fn elapsed_s(since_us: u64, t_us: u64) -> f64 {
    seconds(t_us.saturating_sub(since_us))
}
