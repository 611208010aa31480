//! Times in a drone's reports: their unit, and how a device's boot clock tells a late report from a restart.

/// One second in microseconds, the unit of every `_us` time.
pub const SECOND: u64 = 1_000_000;
/// A boot clock that steps back by no more than this shows a frame that was overtaken on the link.
const USUAL_LATENESS_US: u64 = 3 * SECOND;
/// A restarted device may have been on for this much longer than it has been silent, since its last report before the
/// restart may itself have been late.
const UPTIME_SLACK_US: u64 = 10 * SECOND;
/// Reports that keep coming from an earlier boot time for this long, with no current one between them, show a restart.
const PERSISTENCE_US: u64 = SECOND;

/// Where a report stands among those that its device sent before.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ReportOrder {
    Current,
    /// A later one has already arrived.
    Late,
    AfterRestart,
}

/// Follows the `time_boot_ms` of one kind of report from one device.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct BootClock {
    boot_ms: u32,
    /// When the report with that time arrived.
    heard_us: u64,
    /// When the present run of reports with far earlier times began.
    behind_since_us: Option<u64>,
}

impl BootClock {
    /// A device that has restarted cannot have been on for longer than it has been silent. Any other step back is a late
    /// report, unless it persists and `may_have_restarted`, which is false for a drone that is still armed.
    pub fn order(&mut self, t_us: u64, boot_ms: u32, may_have_restarted: bool) -> ReportOrder {
        let order = if boot_ms >= self.boot_ms {
            ReportOrder::Current
        } else if u64::from(self.boot_ms - boot_ms) * 1000 <= USUAL_LATENESS_US {
            return ReportOrder::Late;
        } else {
            let fits_the_silence = u64::from(boot_ms) * 1000 <= t_us.saturating_sub(self.heard_us) + UPTIME_SLACK_US;
            let persists = t_us >= *self.behind_since_us.get_or_insert(t_us) + PERSISTENCE_US;
            if !(fits_the_silence || (persists && may_have_restarted)) {
                return ReportOrder::Late;
            }
            ReportOrder::AfterRestart
        };
        *self = Self { boot_ms, heard_us: t_us, behind_since_us: None };
        order
    }
}
