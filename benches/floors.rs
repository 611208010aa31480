//! What the size of a floor costs: `ugs plan` on seeded buildings of wide halls, with an obstacle to every 60 m². Each is
//! planned as a clean drawing, and as a laser scan with ragged walls and speckle.
//!
//! `cargo bench --bench floors`, or `cargo bench --bench floors -- 3000` for floors of other areas in m².

#[expect(dead_code, reason = "this benchmark writes missions of its own")]
mod support;

use std::path::Path;
use std::process::ExitCode;

use fastrand::Rng;

const AREAS_M2: [f64; 2] = [3_300.0, 33_000.0];
const PIXEL_M: f64 = 0.1;
const WALL_PIXELS: usize = 3;
const HALL_M: f64 = 40.0;
const DOOR_M: f64 = 4.0;
const M2_PER_OBSTACLE: f64 = 60.0;
const M2_PER_SPECK: f64 = 45.0;
/// In a scan, this share of the free pixels beside a wall is taken, twice over.
const RAGGED_SHARE: f64 = 0.35;

fn main() -> ExitCode {
    support::main(|folder| {
        let asked: Vec<f64> = std::env::args().flat_map(|word| word.parse()).collect();
        println!("| Floor m² | Scanned | Obstacles | Searched m² | Team | Sweep s | Wall s | CPU s | Peak MB |");
        let areas_m2 = if asked.is_empty() { &AREAS_M2[..] } else { &asked };
        for (area_m2, is_scan) in areas_m2.iter().flat_map(|&area_m2| [(area_m2, false), (area_m2, true)]) {
            let obstacles = write_floor(folder, area_m2, is_scan);
            let support::Run { json, wall_s, cpu_s, peak_mb } = support::ugs(folder, "plan mission.yaml");
            let [floor_m2, searched_m2, team, sweep_s] =
                ["area_m2", "searched_m2", "team", "sweep_s"].map(|field| json[field].as_f64().unwrap());
            println!(
                "| {floor_m2:.0} | {is_scan} | {obstacles} | {searched_m2:.0} | {team} | {sweep_s:.0} | {wall_s:.1} | {cpu_s:.1} | {peak_mb:.0} |"
            );
        }
    })
}

/// Writes a map and its mission, and gives the number of obstacles.
fn write_floor(folder: &Path, area_m2: f64, is_scan: bool) -> usize {
    let pixels = |length_m: f64| (length_m / PIXEL_M).round() as usize;
    // Walls and obstacles take a twentieth of the building.
    let width_m = (1.05 * area_m2 / 1.5).sqrt();
    let size = [1.5 * width_m, width_m].map(|side_m| pixels(side_m) + 2 * WALL_PIXELS);
    let (mut map, mut random) = (vec![0_u8; size[0] * size[1]], Rng::with_seed(area_m2 as u64));
    let mut paint = |corner: [usize; 2], extent: [usize; 2], is_free: bool| {
        for row in corner[1]..corner[1] + extent[1] {
            map[row * size[0] + corner[0]..][..extent[0]].fill(if is_free { 254 } else { 0 });
        }
    };
    let halls = size.map(|side| (side as f64 / pixels(HALL_M) as f64).round().max(1.0) as usize);
    let pitch = [0, 1].map(|axis| (size[axis] - WALL_PIXELS) / halls[axis]);
    let corners = (0..halls[0] * halls[1]).map(|hall| [hall % halls[0] * pitch[0], hall / halls[0] * pitch[1]]);
    for corner in corners {
        paint(corner.map(|at| at + WALL_PIXELS), pitch.map(|side| side - WALL_PIXELS), true);
        for axis in [0, 1].into_iter().filter(|&axis| corner[axis] > 0) {
            let (mut door, mut extent) = (corner, [WALL_PIXELS; 2]);
            extent[1 - axis] = pixels(DOOR_M);
            door[1 - axis] += random.usize(WALL_PIXELS..pitch[1 - axis] - extent[1 - axis]);
            paint(door, extent, true);
        }
    }
    let mut obstacles = (area_m2 / M2_PER_OBSTACLE) as usize;
    for _ in 0..obstacles {
        let extent = [(); 2].map(|()| pixels(0.5 + 2.0 * random.f64()));
        paint([0, 1].map(|axis| random.usize(..size[axis] - extent[axis])), extent, false);
    }
    if is_scan {
        for _ in 0..2 {
            let clean = map.clone();
            let is_by_a_wall = |pixel: usize| {
                [pixel - 1, pixel + 1, pixel - size[0], pixel + size[0]].iter().any(|&near| clean[near] == 0)
            };
            let ragged = (0..clean.len())
                .filter(|&pixel| clean[pixel] > 0 && is_by_a_wall(pixel) && random.f64() < RAGGED_SHARE);
            ragged.for_each(|pixel| map[pixel] = 0);
        }
        let specks = (area_m2 / M2_PER_SPECK) as usize;
        (0..specks).for_each(|_| map[random.usize(..size[0] * size[1])] = 0);
        obstacles += specks;
    }
    let write = |name: &str, content: &[u8]| std::fs::write(folder.join(name), content).unwrap();
    write("map.pgm", &[format!("P5 {} {} 255\n", size[0], size[1]).as_bytes(), &map].concat());
    let keys = "origin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2";
    write("map.yaml", format!("image: map.pgm\nresolution: {PIXEL_M}\n{keys}\n").as_bytes());
    let mission = "version: 1\narea: {floor_plan: map.yaml, origin: {lat: 47.3977, lon: 8.5456}}\nsensor: {radius_m: 3}\n\
        flight: {height_m: 1.5, ceiling_m: 3, speed_mps: 0.6, tolerance_m: 0.15, separation_m: 0.6, clearance_m: 0.2}\n";
    write("mission.yaml", mission.as_bytes());
    obstacles
}
