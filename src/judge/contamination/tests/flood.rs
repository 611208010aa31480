use std::collections::BTreeSet;

use ugs_base::geometry::{Point, Point3, polygon};
use ugs_base::random_outline::random_outline;
use ugs_maps::Environment;

use super::{field, meadow};
use crate::contamination::{Cells, ClearingSchedule, Contamination, Pose};

fn line(x: f64) -> Vec<Point3> {
    [25.0, 75.0].map(|y| Point3::new(x, y, 30.0)).into()
}

fn poses(places: &[Point3]) -> Vec<Pose> {
    places.iter().map(|&at| Pose::new(at, 0.0)).collect()
}

fn sweep(contamination: &mut Contamination, from_x: u8, to_x: u8) {
    (from_x..=to_x).for_each(|x| contamination.step(&poses(&line(x.into())), 0.25));
}

fn westmost(contamination: &Contamination) -> f64 {
    let centres = contamination.contaminated().iter().map(|cell| contamination.field().grid().centre(cell));
    centres.fold(f64::INFINITY, |west, centre| west.min(centre.x))
}

#[test]
fn the_flood_agrees_with_one_that_visits_every_cell() {
    let mut losses = 0;
    for seed in 0..3 {
        let outline: Vec<_> = random_outline(seed).into_iter().map(|corner| corner * 0.3).collect();
        let field = field(&Environment::level(polygon(&outline)), "{}");
        let (mut rng, columns) = (fastrand::Rng::with_seed(seed), field.grid().columns as u32);
        let mut places: Vec<_> = (0..4).map(|_| outline[rng.usize(..outline.len())].extend(22.0)).collect();
        let mut contamination = Contamination::new(field.clone());
        let mut dirty: BTreeSet<u32> = field.region().iter().collect();
        for _ in 0..60 {
            places.iter_mut().for_each(|at| *at += ((Point::new(rng.f64(), rng.f64()) - 0.5) * 16.0).extend(0.0));
            contamination.step(&poses(&places), 1.0);
            let seen = contamination.seen();
            dirty.retain(|&cell| !seen.contains(cell));
            let mut pending: Vec<u32> = dirty.iter().copied().collect();
            while let Some(cell) = pending.pop() {
                let around = [cell - columns, cell, cell + columns].into_iter().flat_map(|cell| cell - 1..=cell + 1);
                pending.extend(
                    around.filter(|&next| field.region().contains(next) && !seen.contains(next) && dirty.insert(next)),
                );
            }
            assert!(contamination.contaminated().iter().eq(dirty.iter().copied()), "seed {seed}");
            assert_eq!(Cells::union_of([contamination.contaminated(), seen, contamination.cleared()]), *field.region());
            losses += usize::from(!contamination.lost().is_empty());
        }
    }
    assert!(losses > 0, "no walk cleared anything and lost it again");
}

#[test]
fn a_fast_target_spoils_all_behind_an_open_line() {
    let mut contamination = Contamination::new(meadow("{}"));
    sweep(&mut contamination, 0, 150);
    assert!(westmost(&contamination) > 150.0);
    contamination.step(&poses(&line(150.0)[..1]), 0.01);
    assert!(westmost(&contamination) < 1.0);
    sweep(&mut contamination, 150, 200);
    assert!(!contamination.is_clear());
}

#[test]
fn a_slow_target_gets_as_far_as_it_can_run_and_a_line_behind_that_catches_it() {
    let mut contamination = Contamination::new(meadow("target: {speed_mps: 1.5}"));
    sweep(&mut contamination, 0, 150);
    let front_x = westmost(&contamination);
    (0..200).for_each(|_| contamination.step(&[], 0.2));
    assert!((60.0..63.0).contains(&(front_x - westmost(&contamination))));

    let mut too_late = contamination.clone();
    sweep(&mut too_late, 140, 200);
    sweep(&mut contamination, 95, 200);
    assert!(contamination.is_clear() && !too_late.is_clear());
}

#[test]
fn a_slow_target_spreads_in_a_circle_and_never_too_slowly() {
    for (speed_mps, steps) in [(0.05, 4000), (1.0, 200), (20.0, 10), (200.0, 1)] {
        let field = meadow("{}");
        let (grid, start) = (*field.grid(), field.grid().disc(Point::new(100.0, 50.0), 0.6, &[]));
        let middle = grid.centre(start.iter().next().unwrap());
        let mut contamination = Contamination::at_speed(Some(speed_mps), field.clone());
        contamination.watch(field.region().difference(&start), 0.2);
        (0..steps).for_each(|_| contamination.step(&[], 0.2));
        let away_m = |cells: &Cells| cells.iter().map(|cell| grid.centre(cell).distance(middle)).collect::<Vec<_>>();
        let farthest_m = away_m(contamination.contaminated()).into_iter().fold(0.0, f64::max);
        let nearest_clear_m = away_m(contamination.cleared()).into_iter().fold(f64::MAX, f64::min);
        // It has gone 40 m, with a start of one cell.
        assert!(nearest_clear_m >= 40.9 && farthest_m <= 41.0 * 1.03, "{speed_mps}: {nearest_clear_m} {farthest_m}");
    }
}

#[test]
fn a_slow_target_cannot_keep_up_with_a_footprint_that_moves_away() {
    let mut contamination = Contamination::new(meadow("target: {speed_mps: 1}"));
    sweep(&mut contamination, 0, 150);
    let front_x = westmost(&contamination);
    (50..150).rev().for_each(|x| contamination.step(&poses(&line(x.into())), 0.25));
    assert!((25.0..27.5).contains(&(front_x - westmost(&contamination))), "{}", westmost(&contamination));
}

#[test]
fn a_timetable_tells_a_leak_and_how_far_to_fall_back() {
    let field = meadow("target: {speed_mps: 1}");
    let timetable = ClearingSchedule::new(
        field.clone(),
        &Vec::from_iter((0..=200).map(|x| f64::from(x) / 4.0)),
        |at_s, margin_m| line(4.0 * at_s).into_iter().map(|at| Pose::new(at, margin_m)).collect(),
    );
    let mut contamination = Contamination::new(field);
    sweep(&mut contamination, 0, 160);
    assert!(!timetable.leaked(contamination.contaminated(), 40.0));

    contamination.step(&[], 50.0);
    let is_sound = |at_s: &f64| !timetable.leaked(contamination.contaminated(), *at_s);
    let restart_s = (0..40).rev().map(f64::from).find(is_sound).unwrap();
    assert!(timetable.leaked(contamination.contaminated(), 40.0));
    assert!((29.0..36.0).contains(&restart_s), "{restart_s}");
    sweep(&mut contamination, (4.0 * restart_s) as u8, 200);
    assert!(contamination.is_clear());
}

#[test]
fn an_empty_region_is_never_clear() {
    let field = meadow("{}").with_region(&geo::MultiPolygon::empty());
    assert!(!Contamination::new(field.into()).is_clear());
}

#[test]
fn a_snapshot_accounts_for_every_pixel() {
    let mut contamination = Contamination::new(meadow("{}"));
    sweep(&mut contamination, 0, 100);
    let picture = serde_json::to_value(contamination.snapshot()).unwrap();
    let mut pixels = [0; 3];
    for run in picture["runs"].as_array().unwrap().iter().map(|run| run.as_u64().unwrap() as usize) {
        pixels[run % 4] += run / 4;
    }
    let (grid, contaminated) = (contamination.field().grid(), contamination.contaminated().len());
    let region = contamination.field().region().len();
    assert_eq!(pixels, [grid.columns * grid.rows - region, contaminated, region - contaminated]);
}
