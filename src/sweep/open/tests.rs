use geo::ConvexHull;
use ugs_base::geometry::{polygon, ring_points};
use ugs_base::random_outline::random_outline;

use super::*;
use crate::oracle::Oracle;
use crate::timing::duration_m;

const SPACING_M: f64 = 52.0;

fn ring(corners: &[[f64; 2]]) -> Vec<Point> {
    corners.iter().copied().map(Point::from_array).collect()
}

fn rectangle(width_m: f64, length_m: f64) -> Vec<Point> {
    ring(&[[0.0, 0.0], [width_m, 0.0], [width_m, length_m], [0.0, length_m]])
}

/// The time of the quickest sweep, once every sweep is seen to clear `ground` with `drones`.
#[track_caller]
fn quickest_m(open: &OpenSweeps, ground: &[Point], drones: usize) -> f64 {
    let (mut oracle, sweeps) = (Oracle::new(&polygon(ground), SPACING_M, 100), open.sweeps(drones));
    for sweep in &sweeps {
        assert!(sweep.drones <= drones);
        assert_eq!(oracle.judge(sweep), Ok(()), "{drones} drones in {ground:?}");
    }
    duration_m(&sweeps[0], SPACING_M)
}

#[test]
fn random_outlines_are_cleared_and_larger_fleets_are_quicker() {
    for seed in 0..24 {
        let mut outline = random_outline(seed);
        if seed % 2 == 1 {
            outline.reverse();
        }
        let open = OpenSweeps::new(&outline, SPACING_M).unwrap();
        let times_m = [1, 2, 6].map(|teams| quickest_m(&open, &outline, teams * open.team()));
        assert!(times_m[1] < 0.85 * times_m[0] && times_m[2] < times_m[1], "seed {seed}: {times_m:?}");
    }
}

#[test]
fn a_rectangle_takes_one_straight_flight_from_end_to_end() {
    let outline = rectangle(200.0, 600.0);
    let open = OpenSweeps::new(&outline, SPACING_M).unwrap();
    assert_eq!((open.team(), open.lower_bound()), (4, 4));
    assert!(matches!(
        open.sweeps(4)[0].steps[..],
        [SweepStep::Open { .. }, SweepStep::Move { .. }, SweepStep::Close { .. }]
    ));
    assert!(quickest_m(&open, &outline, 4) < 640.0);
    assert!(quickest_m(&open, &outline, 8) < 340.0);
}

#[test]
fn a_fleet_of_250_comes_near_the_limit_of_area_over_width() {
    let outline = rectangle(1000.0, 4000.0);
    let open = OpenSweeps::new(&outline, SPACING_M).unwrap();
    assert!(quickest_m(&open, &outline, 250) < 1.25 * 1000.0 * 4000.0 / (250.0 * SPACING_M));
}

#[test]
fn a_comb_is_swept_straight_across_its_gaps_where_that_is_allowed() {
    let tooth = |y: f64| [[150.0, y], [150.0, y + 30.0], [40.0, y + 30.0], [40.0, y + 60.0]];
    let teeth: Vec<[f64; 2]> = [0.0, 60.0, 120.0, 180.0].into_iter().flat_map(tooth).collect();
    let comb = ring(&[&[[0.0, 0.0]], &teeth[..], &[[0.0, 240.0]]].concat());
    let hull = ring_points(polygon(&comb).convex_hull().exterior());
    let mut open = OpenSweeps::new(&comb, SPACING_M).unwrap();
    let inside_m = quickest_m(&open, &comb, 3);

    open.allow(&hull);
    let across = &open.sweeps(3)[0];
    assert_eq!(Oracle::new(&polygon(&hull), SPACING_M, 100).judge(across), Ok(()));
    assert!(duration_m(across, SPACING_M) < 0.75 * inside_m);
}

#[test]
fn a_split_that_barely_fits_the_team_is_part_of_a_quick_sweep() {
    let tip = |index: u8| Point::from_angle(f64::from(index) * std::f64::consts::PI / 5.0 + 0.1);
    let star: Vec<Point> = (0..10).map(|index| tip(index) * [340.0, 130.0][usize::from(index % 2)]).collect();
    // The spacing at which the team is about to grow leaves the least slack.
    let team = |spacing_m| OpenSweeps::new(&star, spacing_m).unwrap().team();
    let (mut short_m, mut enough_m, drones) = (40.0, SPACING_M, team(SPACING_M));
    for _ in 0..10 {
        let middle_m = f64::midpoint(short_m, enough_m);
        *(if team(middle_m) > drones { &mut short_m } else { &mut enough_m }) = middle_m;
    }
    let open = OpenSweeps::new(&star, enough_m).unwrap();
    let (outline, samples) = &open.outlines[0];
    assert!(!quick::sweeps(outline, samples, drones, drones).is_empty());
}

#[test]
fn slivers_and_specks_need_one_drone() {
    for outline in [rectangle(0.5, 300.0), rectangle(2.0, 2.0), ring(&[[0.0, 0.0], [300.0, 1.0], [100.0, 3.0]])] {
        let open = OpenSweeps::new(&outline, SPACING_M).unwrap();
        assert_eq!(open.team(), 1);
        for drones in [1, 2, 250] {
            quickest_m(&open, &outline, drones);
        }
    }
}

#[test]
fn an_outline_that_crosses_itself_is_refused() {
    let bow_tie = ring(&[[0.0, 0.0], [100.0, 100.0], [100.0, 0.0], [0.0, 100.0]]);
    assert!(matches!(OpenSweeps::new(&bow_tie, SPACING_M), Err(Error::Refused(why)) if why.contains("cross")));
}
