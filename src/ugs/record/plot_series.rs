//! [`PlotSeries`]: samples the judge while it replays, for the report's animation and plots.

use ugs_judge::contamination::Judge;

use super::snapshots::SnapshotSeries;

/// The overlap of footprints is costly to measure, so it is measured this often at first, and less often as a flight
/// grows long.
const OVERLAP_STEP_S: f64 = 1.0;
const OVERLAPS_PER_STEP: usize = 150;

#[derive(Default)]
pub struct PlotSeries {
    pub grounds: SnapshotSeries,
    pub contaminated_m2: Vec<(f64, f64)>,
    pub overlap_m: Vec<(f64, f64)>,
    next_overlap_s: f64,
    plotted_us: u64,
}

impl PlotSeries {
    /// Takes a sample if the judge has moved on. `t_s` is the judged time, as the report counts it.
    pub fn follow(&mut self, judge: &Judge, t_s: f64) {
        if std::mem::replace(&mut self.plotted_us, judge.judged_us()) != judge.judged_us() {
            self.add(judge, t_s);
        }
    }

    /// Takes the last sample of a flight.
    pub fn end_flight(&mut self, judge: &Judge, t_s: f64) {
        self.add(judge, t_s);
        self.grounds.push(t_s, judge.contamination().snapshot());
    }

    fn add(&mut self, judge: &Judge, t_s: f64) {
        let contamination = judge.contamination();
        self.contaminated_m2.push((t_s, contamination.field().area_m2(contamination.contaminated())));
        if self.grounds.wants(t_s) {
            self.grounds.push(t_s, contamination.snapshot());
        }
        if t_s >= self.next_overlap_s {
            self.overlap_m.extend(judge.overlap_m().map(|overlap_m| (t_s, overlap_m)));
            self.next_overlap_s = t_s + OVERLAP_STEP_S * (1 + self.overlap_m.len() / OVERLAPS_PER_STEP) as f64;
        }
    }
}
