//! Seeded outlines a few hundred metres across, for tests and the fault campaign.

use std::f64::consts::TAU;

use fastrand::Rng;

use crate::geometry::Point;

/// A simple counter-clockwise ring about (0, 0): winding, lobed or right-angled, by `seed % 3`.
pub fn random_outline(seed: u64) -> Vec<Point> {
    let mut rng = Rng::with_seed(seed);
    let ring = match seed % 3 {
        0 => winding(&mut rng),
        1 => lobed(&mut rng),
        _ => right_angled(&mut rng),
    };
    let middle = ring.iter().sum::<Point>() / ring.len() as f64;
    let turn = Point::from_angle(between(&mut rng, 0.0, TAU));
    ring.into_iter().map(|point| turn.rotate(point - middle)).collect()
}

fn between(rng: &mut Rng, least: f64, most: f64) -> f64 {
    least + (most - least) * rng.f64()
}

/// A band that snakes, bent round an arc. Both banks are functions of the angle, so they cannot cross.
fn winding(rng: &mut Rng) -> Vec<Point> {
    let (stations, arc) = (rng.usize(8..=15), between(rng, 2.0, 4.4));
    let (waves, phase, swing_m) = (between(rng, 1.0, 2.5), between(rng, 0.0, TAU), between(rng, 15.0, 45.0));
    let (mut outer, mut inner) = (Vec::new(), Vec::new());
    for station in 0..stations {
        let along = station as f64 / (stations - 1) as f64;
        let (ray, middle_m) = (Point::from_angle(arc * along), 140.0 + swing_m * (TAU * waves * along + phase).sin());
        outer.push(ray * (middle_m + between(rng, 18.0, 55.0)));
        inner.push(ray * (middle_m - between(rng, 18.0, 55.0)));
    }
    outer.into_iter().chain(inner.into_iter().rev()).collect()
}

fn lobed(rng: &mut Rng) -> Vec<Point> {
    let lobes = rng.usize(2..=5);
    let (corners, size_m, depth) = (lobes * rng.usize(5..=8), between(rng, 80.0, 140.0), between(rng, 0.3, 0.6));
    let corner = |index| {
        let angle = TAU * (index as f64 + between(rng, -0.3, 0.3)) / corners as f64;
        Point::from_angle(angle) * size_m * (1.0 + depth * (lobes as f64 * angle).cos()) * between(rng, 0.85, 1.15)
    };
    (0..corners).map(corner).collect()
}

/// Wings of random length on both sides of a spine.
fn right_angled(rng: &mut Rng) -> Vec<Point> {
    let wings = rng.usize(3..=7);
    let mut side = || {
        let mut edges: Vec<f64> = (0..=wings).map(|wing| (wing as f64 + between(rng, -0.25, 0.25)) * 55.0).collect();
        (edges[0], edges[wings]) = (0.0, wings as f64 * 55.0);
        let wing = |span: &[f64]| {
            let reach_m = if rng.bool() { between(rng, 15.0, 40.0) } else { between(rng, 50.0, 140.0) };
            [Point::new(span[0], reach_m), Point::new(span[1], reach_m)]
        };
        edges.windows(2).flat_map(wing).collect::<Vec<_>>()
    };
    let (south, north) = (side(), side());
    south.into_iter().map(|point| Point::new(point.x, -point.y)).chain(north.into_iter().rev()).collect()
}

#[cfg(test)]
mod tests {
    use geo::{Area, Validation};

    use super::*;

    #[test]
    fn outlines_are_simple_counter_clockwise_and_field_sized() {
        for seed in 0..600 {
            let polygon = crate::geometry::polygon(&random_outline(seed));
            assert!(polygon.is_valid() && (5e3..1.5e5).contains(&polygon.signed_area()), "seed {seed}");
        }
    }
}
