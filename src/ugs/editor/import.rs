//! Stores a map file that the page uploaded in the mission's folder. No existing file is replaced, and a file that
//! cannot be read is removed again.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use ugs_base::error::{Error, Result};
use ugs_maps::background::Background;
use ugs_maps::formats::{MapRole, read_shapes, role_of};
use ugs_mission::text::{self, excerpt};

const OUTLINES: &str = "geojson json kml kmz gpx zip wkt plan poly";
const TERRAINS: &str = "tif tiff asc hgt zip";
const BACKGROUNDS: &str = "tif tiff mbtiles";
const MAX_NAME_CHARACTERS: usize = 60;

/// `key` is the one under `area` that it is meant for. Gives the name that it got.
pub fn store(folder: &Path, key: &str, name: &str, bytes: &[u8]) -> Result<String> {
    let kinds = match key {
        "outline" | "no_fly" => OUTLINES,
        "terrain" => TERRAINS,
        "background" => BACKGROUNDS,
        _ => return Err(Error::BadInput(format!("`{}` takes no file", excerpt(key)))),
    };
    let (stem, extension) =
        name.rsplit_once('.').map_or((name, String::new()), |(stem, end)| (stem, end.to_lowercase()));
    if !kinds.split(' ').any(|kind| kind == extension) {
        let cause = format!("`{}` does not end in .{}", excerpt(name), kinds.replace(' ', ", ."));
        return Err(Error::BadInput(format!("{cause}\n  A map in several files is zipped, or named in the mission.")));
    }
    let plain = |character: char| if character.is_alphanumeric() || character == '-' { character } else { '_' };
    let stem: String = stem.chars().take(MAX_NAME_CHARACTERS).map(plain).collect();
    for number in 1.. {
        let name = if number == 1 && !stem.is_empty() {
            format!("{stem}.{extension}")
        } else {
            format!("{stem}-{number}.{extension}")
        };
        let file = folder.join(&name);
        match File::create_new(&file) {
            Ok(mut created) => {
                let kept =
                    created.write_all(bytes).map_err(|cause| Error::io(&file, cause)).and_then(|()| check(key, &file));
                return kept.map(|()| name).inspect_err(|_| drop(fs::remove_file(&file)));
            }
            Err(cause) if cause.kind() != ErrorKind::AlreadyExists => return Err(Error::io(&file, cause)),
            Err(_) if text::read_bytes(&file, bytes.len() as u64).is_ok_and(|there| there == bytes) => return Ok(name),
            Err(_) => {}
        }
    }
    unreachable!("some number is free")
}

fn check(key: &str, file: &Path) -> Result<()> {
    match key {
        "background" => Background::open(file).map(drop),
        "terrain" if role_of(file)? == MapRole::Terrain => Ok(()),
        "terrain" => Err(Error::input(file, "it holds no terrain", "Terrain is GeoTIFF, .asc or .hgt.")),
        _ => read_shapes(file).map(drop),
    }
}
