use geo::{Area, BooleanOps, MultiPolygon, Polygon, Rect};
use ugs_base::geometry::polygon;
use ugs_base::random_outline::random_outline;

use super::mesh::{Boundary, Mesh};
use super::*;
use crate::SweepStep;
use crate::oracle::Oracle;
use crate::timing::duration_m;

fn time_costs(spacing_m: f64) -> TimeCosts {
    TimeCosts {
        stop_m: spacing_m / 3.0,
        closest_m: spacing_m / 4.0,
        has_ragged_walls: false,
        transit_share: 1.0,
        flies_over_walls: false,
    }
}

fn block([x, y]: [f64; 2], [width_m, length_m]: [f64; 2]) -> Polygon {
    Rect::new((x, y), (x + width_m, y + length_m)).to_polygon()
}

fn without(ground: Polygon, holes: impl IntoIterator<Item = Polygon>) -> Polygon {
    let left = holes.into_iter().fold(MultiPolygon::from(ground), |left, hole| left.difference(&hole));
    left.into_iter().max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area())).unwrap()
}

/// Corridors 2 m wide round rooms of 18 m.
fn corridors(columns: u8, rows: u8) -> Polygon {
    let corner = |room: u8| [room % columns, room / columns].map(|index| 2.0 + 20.0 * f64::from(index));
    let size = [columns, rows].map(|rooms| 2.0 + 20.0 * f64::from(rooms));
    without(block([0.0; 2], size), (0..columns * rows).map(|room| block(corner(room), [18.0; 2])))
}

/// The team, and the time for each multiple of it, once every sweep is seen to clear the region.
#[track_caller]
fn checked<const N: usize>(region: &Polygon, cost: impl Into<LineCost>, teams: [usize; N]) -> (usize, [f64; N]) {
    let cost = cost.into();
    let (walled, mut oracle) = (
        WalledSweeps::new(region, &[], &[], cost, time_costs(cost.spacing_m), 1.0).unwrap(),
        Oracle::new(region, cost, 200),
    );
    assert!(lower_bound(region, cost) <= walled.team());
    let time_m = |teams: usize| {
        let sweeps = walled.sweeps(teams * walled.team());
        for sweep in &sweeps {
            assert_eq!((sweep.drones, oracle.judge(sweep)), (teams * walled.team(), Ok(())), "{region:?}");
        }
        duration_m(&sweeps[0], cost.spacing_m)
    };
    (walled.team(), teams.map(time_m))
}

#[test]
fn random_regions_with_holes_are_cleared() {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let mut hole =
            |_| block([(); 2].map(|()| 300.0 * random.f64() - 160.0), [(); 2].map(|()| 6.0 + 40.0 * random.f64()));
        let region = without(polygon(&random_outline(seed)), (0..12).map(&mut hole));
        checked(&region, LineCost { overhang_m: (seed % 2 * 6) as f64, ..52.0.into() }, [1, 3]);
    }
}

#[test]
fn corridors_need_the_search_number_of_their_graph() {
    // A loop needs two searchers, and a ladder three however long it is, since guards are released.
    let teams = [(1, 1), (2, 1), (5, 1)].map(|(columns, rows)| checked(&corridors(columns, rows), 5.0, [1]).0);
    assert_eq!(teams, [2, 3, 3]);
    assert_eq!(checked(&corridors(4, 2), 5.0, [1]).0, 4);
}

#[test]
fn the_bound_proves_a_loop_and_a_plain_hall() {
    assert_eq!(lower_bound(&corridors(1, 1), 5.0), 2);
    let hall = block([0.0; 2], [19.0, 60.0]);
    assert_eq!((lower_bound(&hall, 5.0), checked(&hall, 5.0, [1]).0), (4, 4));
}

#[test]
fn an_overhang_is_charged_once_at_each_end() {
    let hall = block([0.0; 2], [18.0, 60.0]);
    let teams = [0.9, 1.1].map(|overhang_m| checked(&hall, LineCost { overhang_m, ..5.0.into() }, [1]).0);
    assert_eq!(teams, [4, 5]);
}

#[test]
fn masts_cost_one_drone_and_little_time() {
    let masts = [[60.0, 90.0], [200.0, 230.0], [110.0, 370.0]].map(|corner| block(corner, [10.0; 2]));
    let (team, [time_m]) = checked(&without(block([0.0; 2], [280.0, 450.0]), masts), 50.0, [1]);
    assert!(team <= 7 && time_m < 2.0 * 450.0, "{team} drones fly {time_m} m");
}

#[test]
fn twice_the_team_works_side_by_side() {
    let (_, [alone_m, doubled_m]) = checked(&corridors(6, 1), 5.0, [1, 2]);
    assert!(doubled_m < alone_m * 2.0 / 3.0, "{alone_m} m, then {doubled_m} m");
}

#[test]
fn holes_that_touch_and_tiny_regions_are_cleared() {
    let rings = |holes: [Polygon; 2]| holes.map(|hole| hole.exterior().clone()).to_vec();
    let touching = rings([block([5.0; 2], [5.0; 2]), block([10.0; 2], [5.0; 2])]);
    checked(&Polygon::new(block([0.0; 2], [20.0; 2]).exterior().clone(), touching), 5.0, [1]);
    let triangle = polygon(&[Point::ZERO, Point::X, Point::Y]);
    assert_eq!(checked(&triangle, 50.0, [1, 250]).0, 1);
}

#[test]
fn a_lone_drone_looks_into_alcoves_as_it_passes() {
    let alcoves = (0..4).map(|index| block([6.0 + 10.0 * f64::from(index), 1.0], [0.8, 2.0]));
    let hall = alcoves.fold(MultiPolygon::from(block([0.0; 2], [44.0, 1.5])), |hall, alcove| hall.union(&alcove));
    let sweep = WalledSweeps::new(&hall.0[0], &[], &[], 6.0, time_costs(6.0), 1.0).unwrap().sweeps(2).swap_remove(0);
    assert_eq!(Oracle::new(&hall.0[0], 6.0, 400).judge(&sweep), Ok(()));
    // The outer two may serve as the hall's ends.
    assert!(sweep.steps.iter().filter(|step| matches!(step, SweepStep::Glance { .. })).count() >= 2);
}

#[test]
fn a_way_round_a_wall_is_known_to_be_long() {
    let hairpin = without(block([0.0; 2], [100.0, 9.0]), [block([-1.0, 3.0], [98.0, 3.0])]);
    let boundary = Boundary::new(&hairpin, 5.0);
    let detours = detours::DetourTable::new(&Mesh::delaunay(&boundary, Point::ZERO).unwrap(), &boundary.points);
    let from_the_end_m = |to: [f64; 2]| detours.between_m(Point::new(2.0, 1.5), to.into());
    assert!(from_the_end_m([90.0, 1.5]) < 3.0 && (160.0..200.0).contains(&from_the_end_m([2.0, 7.5])));
}

#[test]
fn the_same_region_always_gets_the_same_sweep() {
    let [one, other] = [(); 2].map(|()| {
        format!("{:?}", WalledSweeps::new(&corridors(2, 1), &[], &[], 5.0, time_costs(5.0), 1.0).unwrap().sweeps(5))
    });
    assert!(one == other);
}

#[test]
fn a_hole_that_crosses_the_boundary_is_refused() {
    let [ground, hole] =
        [block([0.0; 2], [20.0; 2]), block([15.1, 5.1], [10.0; 2])].map(|part| part.exterior().clone());
    assert!(matches!(
        WalledSweeps::new(&Polygon::new(ground, vec![hole]), &[], &[], 5.0, time_costs(5.0), 1.0),
        Err(Error::Refused(_))
    ));
}

#[test]
fn the_oracle_notices_a_missing_guard_and_a_missing_drone() {
    let region = corridors(1, 1);
    let sweep = WalledSweeps::new(&region, &[], &[], 5.0, time_costs(5.0), 1.0).unwrap().sweeps(2).swap_remove(0);
    let mut oracle = Oracle::new(&region, 5.0, 100);
    assert!(oracle.judge(&Sweep { drones: 1, ..sweep }).unwrap_err().contains("drones"));

    let across = |x: f64| vec![Point::new(x, 0.0), Point::new(x, 2.0)];
    let there = SweepStep::Move { line: 0, poses: vec![across(3.0), across(19.0)], drones: 1 };
    let steps = vec![SweepStep::Open { line: 0, pose: across(3.0) }, there, SweepStep::Close { line: 0 }];
    assert!(oracle.judge(&Sweep { drones: 1, steps }).unwrap_err().contains("a target could be left"));
}

#[test]
fn every_change_leaves_a_true_mesh_and_the_graph_that_it_would_have_afresh() {
    let mut random = Rng::with_seed(3);
    let mut hole = |_| block([(); 2].map(|()| 28.0 * random.f64()), [(); 2].map(|()| 0.5 + 4.0 * random.f64()));
    let region = without(block([0.0; 2], [30.0; 2]), (0..25).map(&mut hole));
    let starts = MeshedRegion::new(&region, &[], 6.0.into(), time_costs(6.0)).unwrap().starts(100_000);
    let (mut layout, donor) = (starts[0].refined(), graft::Donor::new(&starts[1].refined()));
    let (ground, shares, mut nooks) =
        (layout.graph.ground.clone(), change::ChangeShares { remeshing: 0.1, nudging: 0.9 }, 0);
    for step in 0..1500 {
        let place = ground.points[random.usize(..ground.points.len())];
        let changed = match step % 10 {
            0 => Some(layout.grafted(place, &donor, 30, &mut random, &mut 0)),
            _ => layout.changed(place, 30, shares, &mut random, &mut 0),
        };
        layout = changed.unwrap_or(layout);
        let corners = layout.mesh.origins.chunks(3).map(|ids| [0, 1, 2].map(|corner| ground.points[ids[corner]]));
        let areas_m2: Vec<f64> = corners.map(|[a, b, c]| (b - a).perp_dot(c - a) / 2.0).collect();
        assert!(areas_m2.iter().all(|&area_m2| area_m2 > 0.0), "step {step}");
        assert!((areas_m2.iter().sum::<f64>() - region.unsigned_area()).abs() < 1e-6, "step {step}");
        assert!(layout.mesh.twins == Mesh::new(layout.mesh.origins.clone()).twins, "step {step}");
        let afresh = graph::Graph::new(&layout.mesh, &ground, graph::Detail::Fine);
        let walks = |graph: &graph::Graph| graph.corridors.iter().map(|each| each.walk.clone()).collect::<Vec<_>>();
        assert!(walks(&afresh) == walks(&layout.graph), "step {step}");
        nooks += afresh.corridors.iter().map(|corridor| corridor.nooks.len()).sum::<usize>();
    }
    assert!(nooks > 0 && layout.mesh.origins != starts[0].mesh.origins);
}
