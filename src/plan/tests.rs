use ugs_base::geometry::{Point, Point3, polygon};
use ugs_base::random_outline::random_outline;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_sweep::lineclear::Solver;

use super::lines::slits;
use super::verify::checker::Checker;
use super::verify::coverage;
use super::verify::walls::BarredAreas;
use super::*;

fn planner_for(outline: &[Point]) -> Planner {
    Planner::new(&Mission::for_test("{}"), &Environment::level(polygon(outline))).unwrap()
}

fn field() -> [Point; 4] {
    [(0.0, 0.0), (200.0, 0.0), (200.0, 100.0), (0.0, 100.0)].map(Point::from)
}

fn smallest_plan(planner: &Planner) -> Plan {
    planner.plan(&planner.starts_and_pads(planner.team()).unwrap()).unwrap()
}

#[test]
fn random_outlines_are_planned_with_the_solvers_team() {
    for seed in 0..200 {
        let outline = random_outline(seed);
        let planner = planner_for(&outline);
        let plan = planner
            .plan(&planner.starts_and_pads(planner.team()).unwrap())
            .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        let vertices: Vec<_> = outline.iter().map(|at| at.to_array()).collect();
        assert_eq!(
            plan.slots.len(),
            Solver::with_spacing(plan.summary.spacing_m).solve(&vertices).unwrap().team,
            "seed {seed}"
        );
        assert!(plan.unsearched.is_empty() && plan.summary.optimal, "seed {seed}");
    }
}

#[test]
fn a_notch_too_sharp_for_the_judges_cells_costs_a_sliver_and_not_the_plan() {
    #[rustfmt::skip]
    let star = [
        (44.17, 86.33), (20.40, 69.25), (0.84, 35.12), (-2.64, 23.56), (-15.16, 44.41), (-35.84, 62.05),
        (-57.19, 57.42), (-65.00, 49.93), (-33.93, 14.73), (-23.98, 7.49), (-32.84, 2.39), (-72.28, -18.87),
        (-82.40, -38.18), (-64.12, -43.29), (-24.54, -28.28), (-12.54, -20.78), (-12.83, -53.23), (-4.26, -83.66),
        (11.63, -82.39), (21.40, -71.57), (21.71, -37.34), (17.91, -19.30), (22.51, -16.29), (62.24, -27.69),
        (78.56, -16.50), (85.46, -1.80), (46.23, 11.52), (21.70, 12.30), (34.63, 27.62), (50.16, 55.07),
    ];
    let mission = Mission::for_test("sensor: {radius_m: 28}\nflight: {height_m: 22, speed_mps: 3.1, tolerance_m: 3.7}");
    let plan = smallest_plan(&Planner::new(&mission, &Environment::level(polygon(&star.map(Point::from)))).unwrap());
    assert!(plan.summary.drones == 2 && plan.unsearched.iter().map(Unsearched::area_m2).sum::<f64>() < 15.0);
}

#[test]
fn a_plan_in_which_a_drone_leaves_its_line_is_refused() {
    let planner = planner_for(&field());
    let region = &planner.whole().region;
    let mut plan = smallest_plan(&planner);
    assert!(coverage::trim_searched(plan.clone(), region, planner.field()).is_ok());

    let middle_s = (plan.sweep_start_s + plan.sweep_end_s) / 2.0;
    let duty = *plan.slots[0].duty_at(middle_s).unwrap();
    plan.slots[0].duties =
        vec![Duty { from_s: 0.0, to_s: middle_s, ..duty }, Duty { from_s: middle_s + 1.5, to_s: 1e9, ..duty }];
    assert!(coverage::trim_searched(plan, region, planner.field()).is_err());
}

#[test]
fn the_checker_finds_a_jump_a_shared_track_and_a_broken_ceiling() {
    let (mission, environment) = (Mission::for_test("{}"), Environment::level(polygon(&field())));
    let sound = smallest_plan(&planner_for(&field()));
    let violation = |mission: &Mission, spoil: &dyn Fn(&mut Plan)| {
        let mut plan = sound.clone();
        spoil(&mut plan);
        Checker::new(mission, &environment, &BarredAreas::new(&environment)).check(&plan).unwrap_err().what
    };
    assert!(violation(&mission, &|plan| plan.slots[0].trajectory.knots[60].x += 5.0).contains("too"));
    let cross = |plan: &mut Plan| {
        let post = plan.slots[0].trajectory.position(plan.sweep_end_s);
        plan.slots[1].trajectory = Trajectory::still(post + Point3::X * 4.0);
    };
    assert!(violation(&mission, &cross).contains("too close"));
    let mut lower = mission.clone();
    lower.flight.ceiling_m = 25.0;
    assert!(violation(&lower, &|_| ()).contains("ceiling"));
}

fn column() -> KeepOut {
    KeepOut {
        path: vec![Point::new(100.0, 50.0)],
        radius_m: 12.0,
        lowest_z: f64::NEG_INFINITY,
        highest_z: f64::INFINITY,
    }
}

#[test]
fn a_ferry_from_the_rim_of_a_column_to_its_far_side_goes_out_and_round() {
    let trip = Trip { from: Point3::new(89.0, 50.0, 30.0), to: Point3::new(180.0, 50.0, 30.0) };
    let leg = planner_for(&field()).ferry(&[trip], 0.0, &[], &[column()]).unwrap().remove(0);
    let depths_m: Vec<f64> = leg.knots.iter().map(|&at| column().depth_m(at)).collect();
    assert!(depths_m.is_sorted_by(|before, after| before >= after), "{depths_m:?}");
    assert!(leg.position(1e9).distance(trip.to) < 1e-6);
}

#[test]
fn ferries_swap_places_and_keep_out_of_a_column() {
    let (west, east, column) = (Point3::new(20.0, 50.0, 30.0), Point3::new(180.0, 50.0, 30.0), column());
    let trips = [Trip { from: west, to: east }, Trip { from: east, to: west }];
    let legs = planner_for(&field()).ferry(&trips, 7.0, &[], std::slice::from_ref(&column)).unwrap();
    for at_s in (0..3000).map(|step| f64::from(step) / 10.0) {
        let [first, second] = [0, 1].map(|leg| legs[leg].position(at_s));
        assert!(
            first.distance(second) > 6.5
                && [first, second].iter().all(|at| at.truncate().distance(column.path[0]) > 11.5)
        );
    }
    assert!(legs.iter().zip(trips).all(|(leg, trip)| leg.position(1e9).distance(trip.to) < 1e-6));
}

#[test]
fn a_drone_that_must_give_way_does_not_sink_to_the_ground_where_it_waits() {
    let (from, pad) = (Point3::new(100.0, 50.0, 30.0), Point3::new(100.0, 10.0, 0.0));
    // Others pass slowly through its start, on every layer.
    let passing = |layer: u8| {
        let at = |knot: u8| Point3::new(60.0 + 0.5 * f64::from(knot), 45.0, 30.0 + 7.0 * f64::from(layer));
        Trajectory { start_s: 0.0, knots: (0..200).map(at).collect() }
    };
    let traffic: Vec<_> = (0..8).map(passing).collect();
    let legs = planner_for(&field()).ferry(&[Trip { from, to: pad }], 0.0, &traffic, &[]).unwrap();
    assert!(legs[0].knots.iter().all(|knot| knot.z >= 29.0 || knot.truncate() == pad.truncate()));
}

#[test]
fn a_drone_beside_its_pad_moves_over_it_before_it_comes_down() {
    let (from, pad) = (Point3::new(102.0, 50.0, 30.0), Point3::new(100.0, 50.0, 0.0));
    let legs = planner_for(&field()).ferry(&[Trip { from, to: pad }], 0.0, &[], &[]).unwrap();
    assert!(legs[0].knots.iter().all(|knot| knot.z >= 29.0 || knot.truncate() == pad.truncate()));
}

#[test]
fn a_drone_climbs_before_it_moves_to_a_post_beside_its_pad() {
    let (pad, post) = (Point3::new(100.0, 50.0, 0.0), Point3::new(102.5, 50.0, 30.0));
    let planner = planner_for(&field());
    let legs = planner.ferry(&[Trip { from: pad, to: post }], 0.0, &[], &[]).unwrap();
    assert!(legs[0].knots.iter().all(|knot| knot.z >= 29.0 || knot.truncate() == pad.truncate()));

    let skimming =
        (0..=100).map(|knot| f64::from(knot) / 100.0).map(|share| pad.lerp(post, share).with_z(30.0 * share.powi(3)));
    let skimming = Trajectory { start_s: 0.0, knots: skimming.collect() };
    assert!(planner.whole().checker().clearance(&skimming, [0.0, skimming.end_s()], &[pad]).is_err());
}

#[test]
fn no_ferry_ends_above_the_ceiling_near_the_ground_or_beside_a_no_fly_zone() {
    let mut environment = Environment::level(polygon(&field()));
    environment.no_fly = polygon(&[[90.0, 40.0], [110.0, 40.0], [110.0, 60.0], [90.0, 60.0]].map(Point::from)).into();
    let planner = Planner::new(&Mission::for_test("{}"), &environment).unwrap();
    let from = Point3::new(20.0, 50.0, 30.0);
    let goes_to = |to: [f64; 3]| planner.ferry(&[Trip { from, to: to.into() }], 0.0, &[], &[]).is_ok();
    assert!(goes_to([70.0, 50.0, 37.0]) && goes_to([70.0, 50.0, 0.0]));
    assert!(!goes_to([70.0, 50.0, 125.0]) && !goes_to([70.0, 50.0, 3.0]) && !goes_to([86.0, 50.0, 30.0]));
}

#[test]
fn drones_in_the_air_can_begin_a_new_plan() {
    let planner = planner_for(&random_outline(4));
    let first = smallest_plan(&planner);
    let at_s = (first.sweep_start_s + first.sweep_end_s) / 2.0;
    let starts_and_pads: Vec<_> = first
        .slots
        .iter()
        .map(|slot| StartAndPad { start: slot.trajectory.position(at_s), ..StartAndPad::on(slot.pad) })
        .collect();
    for (slot, start_and_pad) in planner.plan(&starts_and_pads).unwrap().slots.iter().zip(starts_and_pads) {
        assert!(
            slot.trajectory.position(0.0).distance(start_and_pad.start) < 0.01
                && slot.trajectory.position(1e9).distance(start_and_pad.pad) < 0.01
        );
    }
}

#[test]
fn drones_fly_at_the_transit_speed_only_while_no_line_depends_on_them() {
    let mission = Mission::for_test("flight: {height_m: 30, transit_speed_mps: 8}");
    let environment = Environment::level(polygon(&field()));
    let mut plan = smallest_plan(&Planner::new(&mission, &environment).unwrap());
    let fastest_mps = |on_duty: bool| {
        let times_s = (0..4000)
            .map(|step| f64::from(step) / 10.0)
            .filter(|&at_s| plan.slots[0].duty_at(at_s).is_some() == on_duty);
        times_s.map(|at_s| plan.slots[0].trajectory.at(at_s).velocity.truncate().length()).fold(0.0, f64::max)
    };
    assert!(fastest_mps(true) < 4.01 && (7.5..8.01).contains(&fastest_mps(false)));
    assert!(plan.summary.duration_s < smallest_plan(&planner_for(&field())).summary.duration_s - 10.0);

    plan.slots[0].duties[0].to_s = f64::INFINITY;
    let violation = Checker::new(&mission, &environment, &BarredAreas::new(&environment)).check(&plan).unwrap_err();
    assert!(violation.what.contains("too fast on its line"));
}

#[test]
fn a_drone_looks_into_a_dead_end_instead_of_flying_to_its_tip_and_no_ground_is_lost() {
    // A street 30 m wide between two blocks, which ends at a third.
    let mut environment =
        Environment::level(polygon(&[[0.0, 0.0], [300.0, 0.0], [300.0, 30.0], [0.0, 30.0]].map(Point::from)));
    let round_the_end =
        [[0.0, -9.0], [309.0, -9.0], [309.0, 39.0], [0.0, 39.0], [0.0, 30.0], [300.0, 30.0], [300.0, 0.0], [0.0, 0.0]];
    environment.solids = polygon(&round_the_end.map(Point::from)).into();
    let mission = Mission::for_test("flight: {height_m: 30, tolerance_m: 1.5, clearance_m: 1.5}");
    let planner = Planner::new(&mission, &environment).unwrap();
    let plan = smallest_plan(&planner);
    let [start, end] = [plan.sweep_start_s, plan.sweep_end_s].map(|at_s| plan.slots[0].trajectory.position(at_s));
    assert!(plan.slots.len() == 1 && start.distance(end) < 270.0, "from {start} to {end}");
    assert_eq!(plan.unsearched.len(), planner.whole().unsearched.len());
}

#[test]
fn the_fleet_lands_together() {
    let planner = planner_for(&[[0.0, 0.0], [260.0, 0.0], [260.0, 200.0], [0.0, 200.0]].map(Point::from));
    let plan = smallest_plan(&planner);
    let first_down_s = plan.slots.iter().map(|slot| slot.trajectory.end_s()).fold(f64::INFINITY, f64::min);
    assert!(plan.summary.duration_s - first_down_s < 15.0);
}

#[test]
fn a_drone_leaves_a_narrowing_arm_for_the_line_that_waits() {
    let corner = |index: u8| Point::from_angle(f64::from(index) * std::f64::consts::TAU / 10.0);
    let star: Vec<Point> = (0..10).map(|index| corner(index) * if index % 2 == 0 { 330.0 } else { 135.0 }).collect();
    let planner = planner_for(&star);
    let plan = smallest_plan(&planner);
    // With every line kept whole to the tip of its arm, it takes 355 s.
    assert!(plan.unsearched.is_empty() && plan.summary.sweep_s < 295.0, "{:?}", plan.summary);
}

#[test]
fn lines_pass_over_bays_where_nothing_is_solid() {
    // A comb with a shed on its back. With a line for each tooth it takes 354 s.
    let slot = |index: u8| {
        let x = 380.0 - 50.0 * f64::from(index);
        [[x, 90.0], [x, 35.0], [x - 20.0, 35.0], [x - 20.0, 90.0]]
    };
    let corners =
        [[0.0, 0.0], [410.0, 0.0], [410.0, 90.0]].into_iter().chain((0..7).flat_map(slot)).chain([[0.0, 90.0]]);
    let mut environment = Environment::level(polygon(&corners.map(Point::from).collect::<Vec<_>>()));
    environment.no_fly = polygon(&[[200.0, 14.0], [204.0, 14.0], [204.0, 18.0], [200.0, 18.0]].map(Point::from)).into();
    let plan = smallest_plan(&Planner::new(&Mission::for_test("{}"), &environment).unwrap());
    assert!(plan.slots.len() <= 3 && plan.summary.sweep_s < 170.0, "{:?}", plan.summary);
    assert!(plan.summary.searched_m2 > 0.97 * plan.summary.area_m2, "{:?}", plan.summary);
}

fn block(corner: [f64; 2], far_corner: [f64; 2]) -> geo::Polygon {
    geo::Rect::new(corner, far_corner).to_polygon()
}

fn planner_round(outline: &[[f64; 2]], holes: &[geo::Polygon], mission: &str) -> Planner {
    let open = Environment::level(polygon(&outline.iter().copied().map(Point::from).collect::<Vec<_>>()));
    let holes = holes.iter().map(|hole| hole.exterior().clone()).collect();
    let holed = geo::Polygon::new(open.outline.exterior().clone(), holes);
    Planner::new(&Mission::for_test(mission), &Environment::on_level_ground(open.frame, holed)).unwrap()
}

fn field_with_two_sheds() -> Planner {
    #[rustfmt::skip]
    let outline = [
        [196.1, 0.0], [158.4, 106.3], [36.8, 166.7], [-112.3, 155.8], [-194.1, 56.6], [-209.6, -60.9], [-71.4, -98.8],
        [31.4, -143.3], [172.1, -115.8],
    ];
    planner_round(&outline, &[block([-77.6, -40.7], [-62.4, -19.3]), block([-9.5, 33.6], [9.5, 56.4])], "{}")
}

#[test]
fn a_tight_team_is_found_round_sheds_and_is_quick() {
    let summary = smallest_plan(&field_with_two_sheds()).summary;
    assert!(summary.team <= 7 && summary.sweep_s < 160.0, "{summary:?}");
}

#[test]
fn drones_roll_on_from_one_line_to_the_next() {
    let plan = smallest_plan(&field_with_two_sheds());
    let handovers = plan.slots.iter().flat_map(|slot| {
        let next = slot.duties.windows(2).filter(|pair| pair[0].to_s == pair[1].from_s);
        next.map(|pair| slot.trajectory.at(pair[0].to_s).velocity.truncate().length())
    });
    let speeds_mps: Vec<f64> = handovers.collect();
    assert!(3 * speeds_mps.iter().filter(|&&speed_mps| speed_mps > 1.0).count() > speeds_mps.len(), "{speeds_mps:?}");
}

#[test]
fn a_gap_too_narrow_to_fly_is_a_slit_and_a_thin_wall_is_not() {
    // A yard that opens eastward, with a gap of 5 m in its back wall. A drone needs 6.
    let walls = [-1.0, 1.0].map(|side: f64| {
        let corners = [[0.0, 2.5], [2.0, 2.5], [2.0, 14.0], [130.0, 14.0], [130.0, 40.0], [0.0, 40.0]];
        polygon(&corners.map(|[x, y]| Point::new(x, side * y)))
    });
    let outline = [[-35.0, -75.0], [165.0, -75.0], [165.0, 75.0], [-35.0, 75.0]];
    let planner = planner_round(&outline, &walls, "flight: {height_m: 30, tolerance_m: 1.5, clearance_m: 1.5}");
    let [slit] = slits::slits(&planner.whole().region)[..] else { panic!("there is one slit") };
    assert!(slit[0].midpoint(slit[1]).length() < 3.0, "{slit:?}");
}

#[test]
fn the_bases_error_counts_against_edges_and_zones_but_not_between_drones() {
    let mut environment = Environment::level(polygon(&field()));
    let [exact, shifted] = [0, 4].map(|error_m| Mission::for_test(&format!("fleet: {{rtk_base_error_m: {error_m}}}")));
    let planners = [&exact, &shifted].map(|mission| Planner::new(mission, &environment).unwrap());
    let plans = planners.each_ref().map(smallest_plan);
    assert_eq!(planners[0].separation().across_m, planners[1].separation().across_m);
    assert_eq!(plans[0].summary.spacing_m, plans[1].summary.spacing_m);
    // Two drones span 104 m, which is the field and not the 4 m to each side of it.
    assert_eq!(
        plans.each_ref().map(|plan| (plan.summary.team, plan.summary.searched_m2.round())),
        [(2, 2e4), (3, 2e4)]
    );
    // The flood that judges flights finds that the first plan no longer clears the edges.
    assert!(coverage::verify(&plans[0], planners[1].field()).is_err());

    environment.no_fly = block([90.0, 40.0], [110.0, 60.0]).into();
    let planner = Planner::new(&shifted, &environment).unwrap();
    let plan = smallest_plan(&planner);
    let knots = plan.slots.iter().flat_map(|slot| &slot.trajectory.knots);
    assert!(knots.map(|&at| planner.wall_distance_m(at)).fold(f64::INFINITY, f64::min) > 5.0 + 3.0 + 4.0 - 0.3);
}
