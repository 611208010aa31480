//! Map files written into a folder, and the environments or errors that they give.

mod features;
mod floors;
mod fuzz;
mod geopackages;
mod limits;
mod lost_zones;
mod outlines;
mod overlaps;
mod pictures;
mod rasters;
mod selection;
mod shapefiles;
mod terrain;
mod zones;

use std::io::{Cursor, Write};

use geo::{Area, Contains};
use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_mission::Mission;
use ugs_mission::yaml::Yaml;

use super::*;

const ORIGIN: &str = "origin: {lat: 47.3977, lon: 8.5456}";

struct MapFiles(tempfile::TempDir);

impl MapFiles {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        Self::new().and(name, bytes)
    }

    fn and(self, name: &str, bytes: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.0.path().join(name), bytes).unwrap();
        self
    }

    /// `area` is that section's keys on one line, and `more` any other sections.
    fn try_build(&self, area: &str, more: &str) -> Result<Environment> {
        let text = format!("area: {{{area}}}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30, speed_mps: 1}}\n{more}");
        Environment::build(&Mission::parse(Yaml::new(&self.0.path().join("m.yaml"), &text))?)
    }

    #[track_caller]
    fn build(&self, area: &str, more: &str) -> Environment {
        let environment = self.try_build(area, more).unwrap_or_else(|error| panic!("{error}"));
        assert!(Environment::from_bytes(&environment.to_bytes()).unwrap() == environment);
        environment
    }

    #[track_caller]
    fn refuses(&self, area: &str, more: &str, expected: &[&str]) {
        let Err(error) = self.try_build(area, more) else { panic!("{area} was read; expected {expected:?}") };
        let message = error.to_string();
        assert!(error.exit_code() == 2 && expected.iter().all(|part| message.contains(part)), "{message}");
    }
}

fn frame() -> LocalFrame {
    LocalFrame::at(LatLon { lat: 47.3977, lon: 8.5456 })
}

fn holds(shape: &impl Contains<geo::Coord>, x: f64, y: f64) -> bool {
    shape.contains(&geo::Coord { x, y })
}

#[track_caller]
fn assert_near(value: f64, expected: f64, within: f64) {
    assert!((value - expected).abs() <= within, "{value} is not within {within} of {expected}");
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}
