//! How `plan`, `fly --sim` and `replay` grow with the area, for each pattern, on a seeded outline of 12 ha and of ten times
//! that: `cargo bench --bench growth [SEED]`.

#[expect(dead_code, reason = "this benchmark writes missions of its own")]
mod support;

use std::f64::consts::{PI, TAU};

const AREA_M2: f64 = 120_000.0;
const CORNERS: u8 = 9;
const PATTERNS: [(&str, &str); 3] = [
    ("closed lines", "fleet: {endurance_min: 200}"),
    ("crossover", "target: {speed_mps: 0.1}\nfleet: {drones: 3, endurance_min: 200}"),
    ("survey", "target: {speed_mps: 0}\nfleet: {drones: 3, endurance_min: 200}"),
];
const COMMANDS: [&str; 3] =
    ["plan mission.yaml --out plan", "fly mission.yaml --sim --speed max --out flight", "replay flight"];

fn main() -> std::process::ExitCode {
    support::main(|folder| {
        let seed = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(1);
        println!("| Pattern | `plan`, CPU s | `fly --sim` | `replay` |");
        for (pattern, sections) in PATTERNS {
            let [small, large] = [AREA_M2, 10.0 * AREA_M2].map(|area_m2| {
                let area = format!("{{origin: {{lat: 47.3977, lon: 8.5456}}, outline: [{}]}}", outline(area_m2, seed));
                let mission = format!(
                    "area: {area}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30, speed_mps: 8}}\n{sections}"
                );
                std::fs::write(folder.join("mission.yaml"), mission).unwrap();
                let cpu_s = COMMANDS.map(|command| support::ugs(folder, command).cpu_s);
                std::fs::remove_dir_all(folder.join("flight")).unwrap();
                cpu_s
            });
            let cell = |(small, large): (f64, f64)| format!("{small:.2} to {large:.2} ({:.0} times)", large / small);
            println!("| {pattern} | {} |", Vec::from_iter(small.into_iter().zip(large).map(cell)).join(" | "));
        }
    })
}

fn outline(area_m2: f64, seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let corner = |index: u8| {
        let radius_m = (area_m2 / PI).sqrt() * (0.85 + 0.4 * random.f64());
        let (north, east) = (TAU * f64::from(index) / f64::from(CORNERS)).sin_cos();
        format!("{{x: {:.1}, y: {:.1}}}", east * radius_m, north * radius_m)
    };
    Vec::from_iter((0..CORNERS).map(corner)).join(", ")
}
