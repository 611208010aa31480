//! Seeded files that GDAL wrote: ugs reads each as GDAL does, or refuses it by name. `UGS_GDAL_FILES` sets how many.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value;

use crate::maps::{init, init_at, list, number};
use crate::python;
use crate::support::{Run, ugs};

/// Each refusal's words, and a trait of the file that must be there to earn it.
const REFUSALS: [(&str, &[&str]); 9] = [
    ("LERC", &["lerc"]),
    ("LZMA", &["lzma"]),
    ("8-bit", &["uint8"]),
    ("unit `fathom`", &["fathom"]),
    ("states height units of both", &["+6360", "+5703", "+8228", "+7837"]),
    ("does not say what its heights are in", &["EPSG:2263", "+units="]),
    ("no known shift", &["ellps=bessel"]),
    ("states no coordinate system", &["+proj="]),
    ("neither KML's nor GPX's", &["GML"]),
];
/// GDAL and ugs may choose different shifts from an old datum.
const WITHIN_M: f64 = 0.5;

/// `compare` gives the run that refused a file, or else whether ugs agrees.
fn tally(kind: &str, compare: impl Fn(&Value) -> Result<Result<(), String>, Run>) {
    let (folder, count) = (tempfile::tempdir().unwrap(), std::env::var("UGS_GDAL_FILES").unwrap_or("60".into()));
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/shared_data/gdal/write.py");
    let output = python().arg("-B").arg(script).args([kind, &count]).arg(folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let files: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    let (mut counts, mut wrong) = (BTreeMap::<&str, usize>::new(), Vec::new());
    for file in &files {
        let has = |traits: &[&str]| traits.iter().any(|it| file["traits"].as_str().unwrap().contains(it));
        let outcome = compare(file).map(|agreed| agreed.map(|()| "agrees")).unwrap_or_else(|run| {
            let refusal = REFUSALS.iter().find(|(words, traits)| run.stderr.contains(words) && has(traits));
            refusal.filter(|_| run.code == 2).map(|refusal| refusal.0).ok_or(run.stderr)
        });
        match outcome {
            Ok(outcome) => *counts.entry(outcome).or_default() += 1,
            Err(what) => wrong.push(format!("{file}\n  {what}")),
        }
    }
    println!("{kind}: {counts:#?}");
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(3 * counts["agrees"] > 2 * files.len());
}

fn near(read: f64, expected: f64, within: f64) -> Result<(), String> {
    if (read - expected).abs() <= within { Ok(()) } else { Err(format!("ugs reads {read}, and GDAL {expected}")) }
}

fn read(run: Run) -> Result<Value, Run> {
    if run.code == 0 { Ok(run.json(0)) } else { Err(run) }
}

#[test]
fn rasters_are_read_as_gdal_reads_them() {
    tally("rasters", |raster| {
        let place = (number(&raster["lon"]), number(&raster["lat"]));
        let run = init_at(raster["file"].as_str().unwrap(), place, "EPSG:4326", &[]);
        Ok(match raster["height_m"].as_f64() {
            None if run.code == 2 && run.stderr.contains("has a void") => Ok(()),
            None => read(run).map(|_| Err("ugs finds no void".into()))?,
            Some(height_m) => near(number(&read(run)?["middle"]["height_m"]), height_m, 0.3 * WITHIN_M),
        })
    });
}

#[test]
fn vector_files_are_read_as_gdal_reads_them_for_outlines_and_for_zones() {
    tally("vectors", |vector| {
        let (file, polygons) = (vector["file"].as_str().unwrap(), list(&vector["polygons"]));
        let last = polygons.last().unwrap();
        let outline = read(init(&[file, "--feature", last["name"].as_str().unwrap()]))?;

        let folder = tempfile::tempdir().unwrap();
        let area = format!(
            "{{no_fly: '{file}', origin: {{lat: {}, lon: {}}}, outline: [{{x: 0, y: 0}}, {{x: 9, y: 0}}, {{x: 0, y: 9}}]}}",
            vector["lat"], vector["lon"]
        );
        let mission = format!("{{area: {area}, sensor: {{fov_deg: 90}}, flight: {{height_m: 30}}}}");
        std::fs::write(folder.path().join("m.yaml"), mission).unwrap();
        let plan = read(ugs(folder.path(), &["plan", "m.yaml", "--json"]))?;

        let same = |area_m2: &Value, middle: &Value, polygon: &Value| {
            let off = |key: &str| 111e3 * (number(&middle[key]) - number(&polygon[key]));
            near(number(area_m2), number(&polygon["area_m2"]), 1e-3 * number(&polygon["area_m2"]))?;
            near(off("lat").hypot(off("lon") * number(&polygon["lat"]).to_radians().cos()), 0.0, WITHIN_M)
        };
        let zones = list(&plan["zones"]);
        Ok(same(&outline["outline_m2"], &outline["middle"], last)
            .and(near(zones.len() as f64, polygons.len() as f64, 0.0))
            .and(zones.iter().zip(polygons).try_for_each(|(zone, polygon)| same(&zone["area_m2"], zone, polygon))))
    });
}
