use std::f64::consts::TAU;

use fastrand::Rng;
use geo::{Intersects, Line, MultiPolygon};
use ugs_base::geometry::{Point, Point3, polygon, to_coord};
use ugs_maps::{Environment, Raster};

use super::{field, meadow, rectangle};
use crate::contamination::{Cells, Field, Pose};

const INDOORS: &str = "{sensor: {radius_m: 3}, fleet: {profile: px4-multicopter-indoor}, \
    flight: {height_m: 1.5, ceiling_m: 3, speed_mps: 0.6, tolerance_m: 0.15, separation_m: 0.6, clearance_m: 0.2}}";

/// The pose's middle and points on its rim.
fn eyes(pose: Pose) -> impl Iterator<Item = Point3> {
    let rim = (0..16).map(move |index| Point::from_angle(f64::from(index) / 16.0 * TAU) * pose.margin_m);
    rim.chain([Point::ZERO]).map(move |offset| pose.at + offset.extend(0.0))
}

/// Asserts that a view holds no cell that is not seen from all of its pose. Gives its cells, and those that are.
fn compare(field: &Field, pose: Pose, sees: impl Fn(Point3, Point) -> bool) -> (usize, usize) {
    let is_seen = |cell: &u32| eyes(pose).all(|eye| sees(eye, field.grid().centre(*cell)));
    let (view, seen) = (field.view(pose), field.region().iter().filter(is_seen).collect::<Cells>());
    let wrong: Vec<_> = view.difference(&seen).iter().map(|cell| field.grid().centre(cell)).take(5).collect();
    assert!(wrong.is_empty(), "{pose:?} cannot see {wrong:?}");
    (view.len(), seen.len())
}

fn assert_nearly_all(counts: impl Iterator<Item = (usize, usize)>, share: f64) {
    let (found, there) = counts.fold((0, 0), |sum, counts| (sum.0 + counts.0, sum.1 + counts.1));
    assert!(there > 0 && found as f64 >= share * there as f64, "{found} of {there} cells");
}

#[test]
fn a_footprint_follows_height_range_and_margin() {
    let radius_m = |yaml, z, margin_m| {
        let field = meadow(yaml);
        (field.area_m2(&field.view(Pose::new(Point3::new(100.0, 50.0, z), margin_m))) / TAU * 2.0).sqrt()
    };
    for (yaml, z, margin_m, expected_m) in [
        ("{}", 30.0, 0.0, 28.5),
        ("{}", 21.0, 2.0, 17.5),
        ("sensor: {fov_deg: 90, range_m: 50}", 41.0, 0.0, 29.5),
        ("sensor: {fov_deg: 90, range_m: 50}", 60.0, 0.0, 0.0),
        ("sensor: {radius_m: 24}", 2.0, 0.0, 23.5),
        ("sensor: {radius_m: 24}", 0.2, 0.0, 0.0),
        ("{}", 0.9, 0.0, 0.0),
        ("{}", 30.0, f64::INFINITY, 0.0),
        ("{}", f64::NAN, 0.0, 0.0),
    ] {
        let found_m = radius_m(yaml, z, margin_m);
        assert!((found_m - expected_m).abs() < 0.1, "{yaml} at {z} m: {found_m}");
    }
}

#[test]
fn a_target_does_not_fit_through_a_gap_narrower_than_itself() {
    let passes = |gap_m: f64| {
        let ring = [
            [0.0, 0.0],
            [2.0, 0.0],
            [2.0, 1.0],
            [3.0, 1.0],
            [3.0, 0.0],
            [5.0, 0.0],
            [5.0, 1.0 + gap_m],
            [0.0, 1.0 + gap_m],
        ];
        let field = field(&Environment::level(polygon(&ring.map(Point::from))), INDOORS);
        field.region().intersects(&field.grid().fill(&rectangle(2.4, 0.0, 2.6, 3.0).into()))
    };
    assert!(passes(0.5) && !passes(0.35));
}

#[test]
fn solids_hide_what_any_point_of_the_pose_cannot_see() {
    let mut rng = Rng::with_seed(3);
    let mut place = || Point::new(rng.f64(), rng.f64()) * 6.0;
    let block = |index: i32| {
        let (at, size_m) = (place(), 0.05 + f64::from(index % 3) * 0.3);
        // Every other block has edges along the grid.
        let turn = if index % 2 == 0 { Point::X } else { place().normalize() };
        polygon(&[Point::ZERO, Point::X, Point::ONE, Point::Y].map(|corner| at + turn.rotate(corner) * size_m))
    };
    let solids: MultiPolygon = (0..9).map(block).collect();
    let field =
        field(&Environment { solids: solids.clone(), ..Environment::level(rectangle(0.0, 0.0, 6.0, 6.0)) }, INDOORS);
    let sees = |eye: Point3, target: Point| {
        eye.truncate().distance(target) <= 3.0
            && !solids.intersects(&Line::new(to_coord(eye.truncate()), to_coord(target)))
    };
    let poses = (0..24).map(|index| Pose::new(place().extend(1.5), f64::from(index % 3) * 0.05));
    assert_nearly_all(poses.map(|pose| compare(&field, pose, sees)), 0.96);
}

#[test]
fn a_drone_inside_a_wall_sees_nothing() {
    let room = Environment {
        solids: rectangle(2.0, 2.0, 4.0, 4.0).into(),
        ..Environment::level(rectangle(0.0, 0.0, 6.0, 6.0))
    };
    assert!(field(&room, INDOORS).view(Pose::new(Point3::new(2.5, 3.0, 1.5), 0.05)).is_empty());
}

#[test]
fn terrain_hides_what_is_behind_it() {
    let height = |at: Point| {
        let building = (at - Point::new(30.0, 30.0)).abs().max_element() < 6.0;
        let mast = at.distance(Point::new(12.0, 44.0)) < 0.8;
        300.0 + 0.2 * at.x + 2.0 * (at.y / 7.0).sin() + if building || mast { 14.0 } else { 0.0 }
    };
    let terrain = Raster::from_fn(Point::splat(-20.0), 1.0, 101, 101, height);
    let mut hill =
        Environment { terrain: Some(terrain.clone()), ..Environment::level(rectangle(0.0, 0.0, 60.0, 60.0)) };
    for too_steep in [rectangle(24.0, 24.0, 36.0, 36.0), rectangle(11.0, 43.0, 13.0, 45.0)] {
        hill.ground.0[0].interiors_push(too_steep.exterior().clone());
    }
    for (yaml, radius_m, over_m) in [("{}", None, 26.0), ("sensor: {radius_m: 20}", Some(20.0), 8.0)] {
        let sees = |eye: Point3, at: Point| {
            let target = at.extend(terrain.sample(at) + 1.0);
            let mut way = (1..200).map(|step| target.lerp(eye, f64::from(step) / 200.0));
            at.distance(eye.truncate()) <= radius_m.unwrap_or(eye.z - target.z)
                && way.all(|point| terrain.sample(point.truncate()) < point.z + 0.3)
        };
        let field = field(&hill, yaml);
        let places = [[14.0, 28.0], [45.0, 47.0], [20.0, 50.0]].map(Point::from);
        let poses = places.map(|at| Pose::new(at.extend(height(at) + over_m), 0.6));
        assert_nearly_all(poses.into_iter().map(|pose| compare(&field, pose, sees)), 0.92);
    }
}

#[test]
fn cells_become_polygons_and_come_back() {
    let field = meadow("{}");
    let ring = field.view(Pose::new(Point3::new(20.0, 50.0, 30.0), 0.0));
    let cells = field.region().difference(&ring);
    assert_eq!(field.grid().fill(&field.polygons(&cells)), cells);
}

#[test]
fn a_building_hides_the_ground_behind_it_only_as_far_as_its_roof_is_in_the_way() {
    let shed = [[80.0, 40.0], [104.0, 46.0], [101.0, 58.0], [90.0, 55.0], [88.0, 63.0], [75.0, 60.0]].map(Point::from);
    let corners: Vec<_> = shed.iter().map(|at| format!("{{x: {}, y: {}}}", at.x, at.y)).collect();
    let yaml = format!(
        "area: {{origin: {{lat: 47, lon: 8}}, outline: [{{x: 50, y: 20}}, {{x: 130, y: 20}}, {{x: 130, y: 85}}, {{x: 50, y: 85}}], \
         obstacles: {{height_m: 12, corners: [{}]}}}}",
        corners.join(", ")
    );
    let field = field(&Environment::build(&ugs_mission::Mission::for_test(&yaml)).unwrap(), &yaml);
    let (shed, mut random) = (polygon(&shed), Rng::with_seed(3));
    let sees = |eye: Point3, at: Point| {
        let roof_high = at.lerp(eye.truncate(), (11.0 / (eye.z - 1.0)).min(1.0));
        at.distance(eye.truncate()) <= eye.z - 1.0 && !shed.intersects(&Line::new(to_coord(at), to_coord(roof_high)))
    };
    let mut pose = || {
        let at = Point3::new(70.0 + 40.0 * random.f64(), 35.0 + 35.0 * random.f64(), 10.0 + 25.0 * random.f64());
        Pose::new(at, 3.0 * random.f64())
    };
    assert_nearly_all((0..40).map(|_| compare(&field, pose(), sees)), 0.9);
}
