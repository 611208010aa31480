//! One drone's survey of each polygon of a GeoJSON file, with the camera and the speed of DARP's published study:
//! `cargo bench --bench surveys -- FILE`. The ratio is the ground that the swaths could cover in the sweep's time, over
//! the area.

#[expect(dead_code, reason = "this benchmark writes missions of its own")]
mod support;

fn main() -> std::process::ExitCode {
    support::main(|folder| {
        let Some(file) = std::env::args().skip(1).find(|word| !word.starts_with('-')) else {
            return println!("Give a GeoJSON file of regions.");
        };
        let regions: serde_json::Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        let mission = "area: {outline: region.geojson}\nsensor: {fov_deg: 73.4}\ntarget: {speed_mps: 0}\n\
                       flight: {height_m: 41, speed_mps: 3}\nfleet: {drones: 1}\n";
        std::fs::write(folder.join("mission.yaml"), mission).unwrap();
        println!("| Region | ha | Searched % | Ratio | CPU s |");
        for (number, region) in (1..).zip(regions["features"].as_array().unwrap()) {
            std::fs::write(folder.join("region.geojson"), region.to_string()).unwrap();
            let support::Run { json, cpu_s, .. } = support::ugs(folder, "plan mission.yaml");
            let [area_m2, searched_m2, sweep_s, spacing_m] =
                ["area_m2", "searched_m2", "sweep_s", "spacing_m"].map(|field| json[field].as_f64().unwrap());
            let (hectares, percent, ratio) =
                (area_m2 / 1e4, 100.0 * searched_m2 / area_m2, 3.0 * sweep_s * spacing_m / area_m2);
            println!("| {number} | {hectares:.1} | {percent:.2} | {ratio:.2} | {cpu_s:.1} |");
        }
    })
}
