//! Measures how well the ground was seen in a flight: from what heights, how finely, and for how long.

use super::cells::Cells;
use super::field::Field;
use super::pose::Pose;

/// In a larger grid, the time in view is kept for only so many cells, evenly spread.
const MAX_TIMED_CELLS: usize = 2_000_000;
/// The heights that are given leave out this share of the ground at each end, which drones saw as they climbed or passed.
const OUTLYING_SHARE: f64 = 0.05;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct ViewQuality {
    /// The least and the most over the ground.
    pub heights_m: Option<[f64; 2]>,
    /// The coarsest pixel. None unless every camera's pixels are known.
    pub pixel_cm: Option<f64>,
    /// The least time for which someone who stayed still was in view without a break.
    pub in_view_s: Option<f64>,
}

#[derive(Clone, Default)]
pub(super) struct QualityMeter {
    /// For every `stride`th cell: the height from which it was last cleared, in decimetres, or 0.
    heights_dm: Vec<u16>,
    /// Infinite once a sensor without known pixels has seen ground.
    pixel_cm: f64,
    now_s: f64,
    seen: Cells,
    stride: usize,
    /// For every `stride`th cell: when it last came into view, and its longest time in view.
    times_s: Vec<[f32; 2]>,
}

impl ViewQuality {
    /// The worse figures of two flights. One that cleared no ground has no say.
    pub(super) fn and(self, other: Self) -> Self {
        let Some(([low_m, high_m], [other_low_m, other_high_m])) = self.heights_m.zip(other.heights_m) else {
            return if self.heights_m.is_some() { self } else { other };
        };
        Self {
            heights_m: Some([low_m.min(other_low_m), high_m.max(other_high_m)]),
            pixel_cm: self.pixel_cm.zip(other.pixel_cm).map(|(own, other)| own.max(other)),
            in_view_s: self.in_view_s.zip(other.in_view_s).map(|(own, other)| own.min(other)),
        }
    }

    /// The three figures, as far as they are known, to follow the name of the camera.
    /// As a flight has measured it.
    pub fn words(&self) -> String {
        self.words_with("at the least")
    }

    /// As a plan foresees it. The time in view can be less where lines start, end or turn.
    pub fn planned_words(&self) -> String {
        self.words_with("as a line passes")
    }

    fn words_with(&self, when: &str) -> String {
        let decimals = |metres: f64| usize::from(metres < 10.0);
        let heights = self.heights_m.map(|heights_m| match heights_m.map(|it| format!("{it:.0$}", decimals(it))) {
            [least, most] if least == most => format!("from {least} m"),
            [least, most] => format!("from {least} to {most} m"),
        });
        let pixel =
            self.pixel_cm.map_or("pixel size unknown".into(), |size_cm| format!("{size_cm:.1} cm a pixel at most"));
        let in_view =
            self.in_view_s.map(|time_s| format!("someone who stays still is in view for {time_s:.1} s {when}"));
        Vec::from_iter([heights, Some(pixel), in_view].into_iter().flatten()).join(", ")
    }
}

impl QualityMeter {
    pub fn new(field: &Field) -> Self {
        let cells = field.grid().columns * field.grid().rows;
        let stride = cells.div_ceil(MAX_TIMED_CELLS).max(1);
        let kept = cells.div_ceil(stride);
        Self { stride, heights_dm: vec![0; kept], times_s: vec![[0.0; 2]; kept], ..Self::default() }
    }

    /// Notes a pose from which ground was watched, and the cells that it `cleared`.
    pub fn note(&mut self, field: &Field, pose: Pose, cleared: &Cells) {
        let height_dm = (10.0 * (pose.at.z - field.height(pose.at.truncate()))).round() as u16;
        timed(cleared, self.stride).for_each(|index| self.heights_dm[index] = height_dm);
        self.pixel_cm = self.pixel_cm.max(field.pixel_cm(pose).unwrap_or(f64::INFINITY));
    }

    /// Lets `dt_s` pass with these cells in view.
    pub fn watch(&mut self, seen: &Cells, dt_s: f64) {
        let now_s = self.now_s as f32;
        for index in timed(&self.seen.difference(seen), self.stride) {
            let [since_s, longest_s] = &mut self.times_s[index];
            *longest_s = longest_s.max(now_s - *since_s);
        }
        timed(&seen.difference(&self.seen), self.stride).for_each(|index| self.times_s[index][0] = now_s);
        (self.seen, self.now_s) = (seen.clone(), self.now_s + dt_s);
    }

    pub fn quality(&self) -> ViewQuality {
        let mut heights_dm = Vec::from_iter(self.heights_dm.iter().copied().filter(|&height_dm| height_dm > 0));
        heights_dm.sort_unstable();
        let height_m =
            |share: f64| Some(f64::from(*heights_dm.get((share * heights_dm.len() as f64) as usize)?) / 10.0);
        let mut ended = self.clone();
        ended.watch(&Cells::default(), 0.0);
        let times_s = ended.times_s.iter().map(|[_, longest_s]| f64::from(*longest_s)).filter(|&time_s| time_s > 0.0);
        ViewQuality {
            heights_m: height_m(OUTLYING_SHARE).zip(height_m(1.0 - OUTLYING_SHARE)).map(Into::into),
            pixel_cm: Some(self.pixel_cm).filter(|size_cm| size_cm.is_normal()),
            in_view_s: times_s.reduce(f64::min).map(|time_s| (10.0 * time_s).round() / 10.0),
        }
    }
}

/// The places in `times_s` of those cells that are timed.
fn timed(cells: &Cells, stride: usize) -> impl Iterator<Item = usize> {
    cells.runs().iter().flat_map(move |run| (run.start as usize).div_ceil(stride)..(run.end as usize).div_ceil(stride))
}
