//! Time parameterisation of a path that several drones fly in step: as fast as the limits allow, from rest to rest.
//!
//! A forward and a backward pass give the speed profile, and a moving average smooths the result. Wherever the
//! acceleration is still too high, the speed is lowered and the passes are repeated. The path is not followed exactly,
//! since smoothing cuts its corners; see [`Corners`].

use ugs_base::geometry::Point3;

use crate::motion::limits::PlanningLimits;
use crate::motion::trajectory::KNOT_S;

/// Stations along the path for each knot at full speed.
const STATIONS_PER_KNOT: f64 = 4.0;
/// The share of the climb and descent limits that following the terrain may use.
const PATH_CLIMB_SHARE: f64 = 0.8;
const MAX_SLOWING_ROUNDS: usize = 60;

#[derive(Clone, Copy, PartialEq)]
pub enum Corners {
    /// Quick. A sharp turn is cut by up to three times the rounding allowance, which can miss the tip of an outline.
    Cut,
    /// Slower, and always within the allowance.
    Kept,
}

pub struct TimedPath {
    /// Each drone's knots, all equally many.
    pub tracks: Vec<Vec<Point3>>,
    /// For each knot, the index of the path's nearest corner.
    pub frames: Vec<usize>,
}

/// `frames[j][i]` is drone `i` at the path's `j`-th corner; between corners all
/// move straight and in step. `speed_share` up to 1 scales the speed.
pub fn parameterise(frames: &[Vec<Point3>], limits: &PlanningLimits, speed_share: f64, corners: Corners) -> TimedPath {
    let path = JointPath::new(frames, limits, speed_share);
    if path.total_s() < 1e-6 {
        let last = frames.len() - 1;
        return TimedPath { tracks: frames[last].iter().map(|&at| vec![at]).collect(), frames: vec![last] };
    }
    let stations = ((path.total_s() / KNOT_S * STATIONS_PER_KNOT).ceil() as usize).max(4);
    let step_s = path.total_s() / stations as f64;
    let rate_change = 0.9 * limits.acceleration_mps2 / (limits.speed_mps * speed_share);
    let taps = if corners == Corners::Cut { smoothing_taps(limits) } else { 1 };
    let mut caps = vec![1.0_f64; stations + 1];
    (caps[0], caps[stations]) = (0.0, 0.0);

    // The accelerations of nearby corners add up, so slow down wherever the result is over the limit, and try again.
    for round in 1.. {
        let rates = reachable_rates(&caps, 2.0 * rate_change * step_s);
        let progress = progress_at_knots(&rates, step_s);
        let tracks = smoothed(path.sample(&progress), taps);
        let mut slowed = vec![1.0_f64; stations + 1];
        for (knot, excess) in
            worst_acceleration_ratios(&tracks, limits).into_iter().enumerate().filter(|(_, excess)| *excess > 1.0)
        {
            let station = |knot: usize| progress[knot.min(progress.len() - 1)] / step_s;
            let span = station(knot.saturating_sub(taps)).floor() as usize..=station(knot + 1).ceil() as usize;
            for factor in slowed.iter_mut().take(span.end() + 1).skip(*span.start()) {
                *factor = factor.min(excess.powf(-0.5).clamp(0.7, 0.93));
            }
        }
        if slowed.iter().all(|factor| *factor == 1.0) || round == MAX_SLOWING_ROUNDS {
            let frame =
                |knot: usize| locate(&path.reached_s, progress[knot.saturating_sub(taps / 2).min(progress.len() - 1)]);
            let frames = (0..tracks[0].len()).map(frame).map(|(frame, part)| frame + part.round() as usize).collect();
            return TimedPath { tracks, frames };
        }
        for (station, factor) in slowed.into_iter().enumerate().filter(|(_, factor)| *factor < 1.0) {
            caps[station] = rates[station] * factor;
        }
    }
    unreachable!("the last round returns")
}

/// The path, measured in the seconds that its fastest drone needs at full speed.
struct JointPath<'a> {
    frames: &'a [Vec<Point3>],
    reached_s: Vec<f64>,
}

impl<'a> JointPath<'a> {
    fn new(frames: &'a [Vec<Point3>], limits: &PlanningLimits, speed_share: f64) -> Self {
        let seconds = |(from, to): (&Point3, &Point3)| {
            let step = *to - *from;
            let vertical_mps = PATH_CLIMB_SHARE * if step.z > 0.0 { limits.climb_mps } else { limits.descent_mps };
            (step.truncate().length() / limits.speed_mps).max(step.z.abs() / vertical_mps) / speed_share
        };
        let mut reached_s = vec![0.0];
        for pair in frames.windows(2) {
            reached_s
                .push(reached_s[reached_s.len() - 1] + pair[0].iter().zip(&pair[1]).map(seconds).fold(0.0, f64::max));
        }
        Self { frames, reached_s }
    }

    fn total_s(&self) -> f64 {
        self.reached_s[self.reached_s.len() - 1]
    }

    fn sample(&self, progress: &[f64]) -> Vec<Vec<Point3>> {
        let mut tracks = vec![Vec::with_capacity(progress.len()); self.frames[0].len()];
        for &at_s in progress {
            let (frame, part) = locate(&self.reached_s, at_s);
            for (drone, track) in tracks.iter_mut().enumerate() {
                track.push(self.frames[frame][drone].lerp(self.frames[frame + 1][drone], part));
            }
        }
        for (track, &end) in tracks.iter_mut().zip(&self.frames[self.frames.len() - 1]) {
            track[progress.len() - 1] = end;
        }
        tracks
    }
}

/// The interval of a rising list of two or more that holds `value`, and how far along it that lies.
pub fn locate(rising: &[f64], value: f64) -> (usize, f64) {
    let index = rising.partition_point(|each| *each <= value).clamp(1, rising.len() - 1) - 1;
    let span = rising[index + 1] - rising[index];
    (index, if span > 0.0 { ((value - rising[index]) / span).clamp(0.0, 1.0) } else { 1.0 })
}

/// The greatest rates under `caps` whose squares change by at most `square_step` a station.
fn reachable_rates(caps: &[f64], square_step: f64) -> Vec<f64> {
    let mut rates = caps.to_vec();
    for station in 1..rates.len() {
        rates[station] = rates[station].min((rates[station - 1].powi(2) + square_step).sqrt());
    }
    for station in (1..rates.len()).rev() {
        rates[station - 1] = rates[station - 1].min((rates[station].powi(2) + square_step).sqrt());
    }
    rates
}

fn progress_at_knots(rates: &[f64], step_s: f64) -> Vec<f64> {
    let mut times_s = vec![0.0];
    for pair in rates.windows(2) {
        times_s.push(times_s[times_s.len() - 1] + 2.0 * step_s / (pair[0] + pair[1]));
    }
    let total_s = times_s[times_s.len() - 1];
    let spans = (total_s / KNOT_S).ceil();
    (0..=spans as usize)
        .map(|knot| {
            let (station, part) = locate(&times_s, total_s * knot as f64 / spans);
            let (entry, exit) = (rates[station], rates[station + 1]);
            (station as f64 + part * (2.0 * entry + (exit - entry) * part) / (entry + exit)) * step_s
        })
        .collect()
}

/// The widest moving average that, with the spline itself, rounds a steady curve within the allowance.
fn smoothing_taps(limits: &PlanningLimits) -> usize {
    let rounding_m = |taps: usize| limits.acceleration_mps2 * KNOT_S * KNOT_S * (taps * taps + 2) as f64 / 24.0;
    (2..=4).rev().find(|&taps| rounding_m(taps) <= limits.rounding_m()).unwrap_or(1)
}

fn smoothed(tracks: Vec<Vec<Point3>>, taps: usize) -> Vec<Vec<Point3>> {
    let smooth = |track: Vec<Point3>| {
        let mean = |knot: usize| {
            (0..taps).map(|back| track[knot.saturating_sub(back).min(track.len() - 1)]).sum::<Point3>() / taps as f64
        };
        let inner = (1..track.len() + taps - 2).map(mean);
        [track[0]].into_iter().chain(inner).chain([track[track.len() - 1]]).collect()
    };
    tracks.into_iter().map(smooth).collect()
}

/// The acceleration of a second difference of knots, as a share of its limit. Half of the vertical limit is left for
/// layer changes.
pub fn acceleration_ratio(bend: Point3, limits: &PlanningLimits) -> f64 {
    bend.truncate().length().max(2.0 * bend.z.abs()) / (KNOT_S * KNOT_S * limits.acceleration_mps2)
}

/// Of any drone, at each knot.
fn worst_acceleration_ratios(tracks: &[Vec<Point3>], limits: &PlanningLimits) -> Vec<f64> {
    let mut worst = vec![0.0_f64; tracks[0].len()];
    for track in tracks {
        for (knot, worst) in worst.iter_mut().enumerate() {
            let bend = track[knot.saturating_sub(1)] - 2.0 * track[knot] + track[(knot + 1).min(track.len() - 1)];
            *worst = worst.max(acceleration_ratio(bend, limits));
        }
    }
    worst
}

/// The share of a change of height that is done at each knot after its start; the last is 1.
pub fn height_change(rise_m: f64, limits: &PlanningLimits) -> Vec<f64> {
    let acceleration_mps2 = 0.5 * limits.acceleration_mps2;
    let distance_m = rise_m.abs();
    let limit_mps = if rise_m > 0.0 { limits.climb_mps } else { limits.descent_mps };
    let top_mps = limit_mps.min((distance_m * acceleration_mps2).sqrt());
    let ramp_s = top_mps / acceleration_mps2;
    let total_s = distance_m / top_mps + ramp_s;
    let from_rest_m =
        |time_s: f64| 0.5 * acceleration_mps2 * time_s.min(ramp_s).powi(2) + top_mps * (time_s - ramp_s).max(0.0);
    let spans = (total_s / KNOT_S).ceil();
    (1..=spans as usize)
        .map(|knot| match total_s * knot as f64 / spans {
            time_s if time_s < total_s / 2.0 => from_rest_m(time_s) / distance_m,
            time_s => 1.0 - from_rest_m((total_s - time_s).max(0.0)) / distance_m,
        })
        .collect()
}
