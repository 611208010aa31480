//! Turns each drone of a schedule so that the long side of its footprint lies along its share of the line.
//!
//! A drone's share is the part of its line that is nearer to it than to any other drone. The bearing is the principal
//! axis of that share, in which the far points weigh most, averaged over a few seconds.

use std::f64::consts::{FRAC_PI_2, PI};

use ugs_base::geometry::{Point, turn_rad};

use crate::lines::posts::MeasuredPose;
use crate::lines::schedule::FleetSchedule;
use crate::motion::bearings::{Bearings, TURN_DEG_PER_S};
use crate::motion::trajectory::{KNOT_S, knot_s};

const SAMPLES_PER_SPACING: f64 = 10.0;
const SMOOTHING_KNOTS: usize = 3;

pub fn turn_along_lines(schedule: &mut FleetSchedule, spacing_m: f64) {
    let knots = (schedule.span_s()[1] / KNOT_S) as usize + 1;
    // Doubling a direction's angle makes opposite directions add up.
    let mut doubled = vec![vec![Point::ZERO; schedule.slots.len()]; knots];
    for line in &schedule.lines {
        let until_its_end = doubled.iter_mut().enumerate().take((line.to_s / KNOT_S) as usize + 1);
        for (knot, doubled) in until_its_end.skip((line.from_s / KNOT_S) as usize) {
            let (pose, at_s) = (MeasuredPose::new(line.pose_at(knot_s(knot))), knot_s(knot));
            let post = |&slot: &usize| (slot, schedule.slots[slot].trajectory.position(at_s).truncate());
            let posts: Vec<_> = line.slots.iter().map(post).collect();
            let samples = (SAMPLES_PER_SPACING * pose.length_m() / spacing_m).ceil().max(1.0);
            for point in (0..=samples as usize).map(|sample| pose.at(pose.length_m() * sample as f64 / samples)) {
                let offsets = posts.iter().map(|&(slot, post)| (slot, point - post));
                let nearest = offsets.min_by(|a, b| a.1.length_squared().total_cmp(&b.1.length_squared()));
                let Some((slot, offset)) = nearest else { continue };
                doubled[slot] += offset.rotate(offset) * offset.length_squared();
            }
        }
    }
    for (index, slot) in schedule.slots.iter_mut().enumerate() {
        let doubled: Vec<_> = doubled.iter().map(|each| each[index]).collect();
        slot.long_side = Bearings::of_knots(0, &within_turn_rate(bearings_rad(&doubled)));
    }
}

/// A bearing for each knot, or none at all. Where any would do, it turns evenly to the next that matters.
fn bearings_rad(doubled: &[Point]) -> Vec<f64> {
    let mut bearings: Vec<f64> = Vec::new();
    for knot in 0..doubled.len() {
        let near = &doubled[knot.saturating_sub(SMOOTHING_KNOTS)..doubled.len().min(knot + SMOOTHING_KNOTS + 1)];
        let Some(mean) = near.iter().sum::<Point>().try_normalize() else { continue };
        let wanted_rad = FRAC_PI_2 - mean.to_angle() / 2.0;
        let (from_rad, steps) = (bearings.last().copied().unwrap_or(wanted_rad), knot + 1 - bearings.len());
        let turn_rad = turn_rad(from_rad, wanted_rad, PI);
        bearings.extend((1..=steps).map(|step| from_rad + turn_rad * step as f64 / steps as f64));
    }
    bearings
}

/// The mean of a turn that starts on time and ends late, and of one that starts early and ends on time.
fn within_turn_rate(wanted_rad: Vec<f64>) -> Vec<f64> {
    let most_rad = TURN_DEG_PER_S.to_radians() * KNOT_S;
    let follow = |now: &mut Option<f64>, &wanted: &f64| {
        Some(*now.insert(now.map_or(wanted, |now| wanted.clamp(now - most_rad, now + most_rad))))
    };
    let early: Vec<f64> = wanted_rad.iter().rev().scan(None, follow).collect();
    wanted_rad
        .iter()
        .scan(None, follow)
        .zip(early.into_iter().rev())
        .map(|(late, early)| late.midpoint(early))
        .collect()
}
