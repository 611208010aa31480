//! What the size of a map costs: `ugs plan` on one 300 m square, in the middle of ever larger rasters and of 5000 zones.
//!
//! `cargo bench --bench maps`. It needs GNU time, which reports CPU time and peak memory.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;

use tiff::encoder::{Compression, TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;

/// In cells of 1 m. Each raster has ten times the cells of the one before.
const SIDES: [u32; 3] = [1000, 3162, 10_000];

fn main() {
    let folder = tempfile::tempdir().expect("a scratch folder");
    println!("{:<20} {:>13} {:>8} {:>7} {:>8}", "format", "cells", "file MB", "CPU s", "peak MB");
    let formats =
        [("GeoTIFF, LZW strips", "dem.tif", write_geotiff as fn(&Path, u32)), ("ASCII grid", "dem.asc", write_ascii)];
    for (format, name, write) in formats {
        for side in SIDES {
            let file = folder.path().join(name);
            write(&file, side);
            let file_mb = file.metadata().expect("the raster was written").len() >> 20;
            let (cpu_s, peak_mb) = plan(folder.path(), &format!("terrain: {name}, terrain_crs: local,"));
            println!("{format:<20} {:>13} {file_mb:>8} {cpu_s:>7.2} {peak_mb:>8.0}", format!("{side} x {side}"));
        }
    }
    println!("\n{:<34} {:>8} {:>7} {:>8}", "5000 zones of 100 points", "file MB", "CPU s", "peak MB");
    let (cpu_s, peak_mb) = plan(folder.path(), "");
    println!("{:<34} {:>8} {cpu_s:>7.2} {peak_mb:>8.0}", "without them", "");
    for side_km in [300.0, 20.0] {
        let zones = zones(side_km);
        std::fs::write(folder.path().join("zones.geojson"), &zones).expect("the zones are written");
        let (cpu_s, peak_mb) = plan(folder.path(), "no_fly: zones.geojson,");
        println!("{:<34} {:>8} {cpu_s:>7.2} {peak_mb:>8.0}", format!("over {side_km} km square"), zones.len() >> 20);
    }
}

/// GeoJSON of wavy discs 200 m across. None touches the area, since sweeping round one is another cost.
fn zones(side_km: f64) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let centres = std::iter::repeat_with(|| [(); 2].map(|()| (rng.f64() - 0.5) * side_km * 1000.0));
    let zone = |[x, y]: [f64; 2]| {
        let corner = |step: u8| {
            let angle = std::f64::consts::TAU * f64::from(step) / 100.0;
            let radius_m = 100.0 + 10.0 * (7.0 * angle).sin();
            [8.5 + (x + radius_m * angle.cos()) / 75_500.0, 47.4 + (y + radius_m * angle.sin()) / 111_200.0]
        };
        let ring: Vec<_> = (0..100).map(corner).collect();
        serde_json::json!({"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}})
    };
    let features: Vec<_> = centres.filter(|[x, y]| x.hypot(*y) > 400.0).take(5000).map(zone).collect();
    serde_json::json!({"type": "FeatureCollection", "features": features}).to_string()
}

/// Row by row from the north, with the same hills about the middle whatever the size.
fn heights(side: u32) -> impl Iterator<Item = f32> {
    let wave = |length_m: f32| (0..side).map(|index| ((index as f32 - side as f32 / 2.0) / length_m).sin()).collect();
    let (across, down): (Vec<f32>, Vec<f32>) = (wave(70.0), wave(110.0));
    (0..(side * side) as usize).map(move |cell| 400.0 + 12.0 * across[cell % across.len()] * down[cell / across.len()])
}

fn write_geotiff(file: &Path, side: u32) {
    let write = || -> tiff::TiffResult<()> {
        let mut encoder = TiffEncoder::new(BufWriter::new(File::create(file)?))?.with_compression(Compression::Lzw);
        let mut image = encoder.new_image::<Gray32Float>(side, side)?;
        let half_m = f64::from(side) / 2.0;
        image.encoder().write_tag(Tag::ModelPixelScaleTag, &[1.0, 1.0, 0.0][..])?;
        image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, -half_m, half_m, 0.0][..])?;
        image.rows_per_strip(2)?;
        image.write_data(&heights(side).collect::<Vec<_>>())
    };
    write().expect("the GeoTIFF is written");
}

fn write_ascii(file: &Path, side: u32) {
    let write = || -> std::io::Result<()> {
        let (mut out, corner) = (BufWriter::new(File::create(file)?), -f64::from(side) / 2.0);
        writeln!(out, "ncols {side}\nnrows {side}\nxllcorner {corner}\nyllcorner {corner}\ncellsize 1")?;
        for (height, count) in heights(side).zip(1..) {
            let centimetres = (height * 100.0) as u32;
            write!(
                out,
                "{}.{:02}{}",
                centimetres / 100,
                centimetres % 100,
                if count % side == 0 { '\n' } else { ' ' }
            )?;
        }
        out.flush()
    };
    write().expect("the grid is written");
}

/// CPU seconds and peak megabytes. `maps` is keys of `area`.
fn plan(folder: &Path, maps: &str) -> (f64, f64) {
    let mission = format!(
        "area: {{{maps} origin: {{lat: 47.4, lon: 8.5}}, \
         outline: [{{x: -150, y: -150}}, {{x: 150, y: -150}}, {{x: 150, y: 150}}, {{x: -150, y: 150}}]}}\n\
         sensor: {{fov_deg: 90}}\nflight: {{height_m: 40}}\n"
    );
    std::fs::write(folder.join("mission.yaml"), mission).expect("the mission is written");
    let mut command = Command::new("time");
    command.current_dir(folder).args(["-f", "%U %S %M", env!("CARGO_BIN_EXE_ugs"), "plan", "mission.yaml"]);
    let output = command.output().expect("GNU time is installed");
    let report = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{report}");
    let figures: Vec<f64> = report.lines().last().unwrap_or_default().split(' ').flat_map(str::parse).collect();
    (figures[0] + figures[1], figures[2] / 1024.0)
}
