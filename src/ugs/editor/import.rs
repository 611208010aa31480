//! Stores the map files that the page uploads in the mission's folder, each with its side files, such as a world file
//! or a `.prj`. No existing file is replaced, and if one map cannot be read, none is kept.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use ugs_base::error::{Error, Result};
use ugs_maps::background::Background;
use ugs_maps::formats::{MapRole, check_extract, read_obstacles, read_shapes, read_zones, role_of};
use ugs_mission::text::{self, excerpt};

use super::shapes::DrawnKind;

const SHAPES: &str = "geojson geojsonl geojsons json gpkg kml kmz gpx shp zip wkt plan poly fen fence waypoints";
const TERRAINS: &str = "tif tiff asc hgt zip";
const EXTRACTS: &str = "osm.pbf osm.gz osm pbf json";
const BACKGROUNDS: &str = "tif tiff png jpg jpeg mbtiles";
const WORLD_FILES: &str = "pgw jgw tfw pngw jpgw jpegw tifw tiffw wld aux.xml";
const OTHER_SIDE_FILES: &str = "prj shx dbf cpg msk aux";
/// GDAL names these for the whole of their map's name, as in `dem.tif.msk`.
const APPENDED_ENDINGS: [&str; 3] = ["aux.xml", "msk", "aux"];
/// What GIS programs write beside a map, and ugs does not read. They are often selected along with it.
const UNUSED_SIDE_FILES: &str = "sbn sbx qix qmd qml qpj ovr shp.xml tif.xml";
const MAX_NAME_CHARACTERS: usize = 60;

/// A file's name and content.
pub type Upload<'a> = (String, &'a [u8]);

/// `key` is the one that the maps are meant for, such as `area.terrain`. Gives the names that they got.
pub fn store(folder: &Path, key: &str, uploads: &[Upload]) -> Result<Vec<String>> {
    let endings = match key {
        "area.terrain" | "area.surface" => TERRAINS,
        "area.osm" => EXTRACTS,
        "area.cover" => &format!("{SHAPES} tif tiff"),
        "area.background" => BACKGROUNDS,
        _ if DrawnKind::of(key).is_some() => SHAPES,
        _ => return Err(Error::BadInput(format!("`{}` takes no file", excerpt(key)))),
    };
    let (maps, side_endings): (Vec<_>, _) = (
        uploads.iter().filter_map(|(name, bytes)| Some((split(name, endings)?, *bytes))).collect(),
        format!("{WORLD_FILES} {OTHER_SIDE_FILES}"),
    );
    let known = format!("{endings} {side_endings} {UNUSED_SIDE_FILES}");
    let unknown = uploads.iter().find(|(name, _)| split(name, &known).is_none());
    if let Some((name, _)) = unknown.or(uploads.first().filter(|_| maps.is_empty())) {
        let remedy = format!("Choose a .{} file, together with any side files.", endings.replace(' ', ", ."));
        return Err(Error::BadInput(format!("`{}` is not a map for this\n  {remedy}", excerpt(name))));
    }
    if maps.len() > 1 && matches!(key, "area.outline" | "area.background" | "area.osm") {
        return Err(Error::BadInput(format!("{} maps were chosen\n  Choose one, with its side files.", maps.len())));
    }
    let belongs = |side_stem: &str, (stem, ending): (&str, &str)| {
        side_stem.eq_ignore_ascii_case(stem) || side_stem.eq_ignore_ascii_case(&format!("{stem}.{ending}"))
    };
    let sides = || uploads.iter().filter_map(|(name, bytes)| Some((name, split(name, &side_endings)?, *bytes)));
    if let Some((name, ..)) = sides().find(|(_, (stem, _), _)| !maps.iter().any(|(map, _)| belongs(stem, *map))) {
        let remedy = "Give it the name of its map, with its own ending.";
        return Err(Error::BadInput(format!("`{}` belongs to none of the maps\n  {remedy}", excerpt(name))));
    }
    let mut created = Vec::new();
    let mut store_one = |&((stem, ending), bytes): &((&str, &str), &[u8])| {
        let mut files = vec![(ending.to_owned(), bytes)];
        for (_, (_, side_ending), bytes) in sides().filter(|(_, (own, _), _)| belongs(own, (stem, ending))) {
            let is_appended = APPENDED_ENDINGS.contains(&side_ending);
            files.push((if is_appended { format!("{ending}.{side_ending}") } else { side_ending.to_owned() }, bytes));
        }
        let stem = free_stem(folder, stem, &files);
        for (ending, bytes) in &files {
            create(&folder.join(format!("{stem}.{ending}")), bytes, &mut created)?;
        }
        let name = format!("{stem}.{ending}");
        check(key, &folder.join(&name), &files).map(|()| name)
    };
    let stored: Result<Vec<String>> = maps.iter().map(&mut store_one).collect();
    stored.inspect_err(|_| created.iter().for_each(|file| drop(fs::remove_file(file))))
}

/// The name's stem, and the one of `endings` that it has.
fn split<'a, 'b>(name: &'a str, endings: &'b str) -> Option<(&'a str, &'b str)> {
    endings.split(' ').find_map(|ending| {
        let (stem, end) = name.split_at_checked(name.len().checked_sub(ending.len())?)?;
        Some((stem.strip_suffix('.').filter(|_| end.eq_ignore_ascii_case(ending))?, ending))
    })
}

/// A plain stem under which the folder has only these very files, or none. So a map takes on no side file that was
/// there, and gives none to another map. SRTM tiles are placed by their names' start, so a number goes last.
fn free_stem(folder: &Path, stem: &str, files: &[(String, &[u8])]) -> String {
    let plain = |character: char| if character.is_alphanumeric() || character == '-' { character } else { '_' };
    let stem: String = stem.chars().take(MAX_NAME_CHARACTERS).map(plain).collect();
    let names: Vec<_> = folder.read_dir().into_iter().flatten().flatten().map(|file| file.file_name()).collect();
    let is_free = |stem: &String| {
        names.iter().all(|name| {
            let lower = name.to_string_lossy().to_lowercase();
            let Some(ending) = lower.strip_prefix(&format!("{}.", stem.to_lowercase())) else { return true };
            let is_same =
                |bytes: &[u8]| text::read_bytes(&folder.join(name), bytes.len() as u64).is_ok_and(|it| it == bytes);
            matches!(ending, "yaml" | "yml") || files.iter().any(|(own, bytes)| own == ending && is_same(bytes))
        })
    };
    let numbered = (2_u64..).map(|number| format!("{stem}-{number}"));
    let mut stems = Some(stem.clone()).filter(|stem| !stem.is_empty()).into_iter().chain(numbered);
    stems.find(is_free).expect("some number is free")
}

/// A file that is there already has been found to be the same.
fn create(file: &Path, bytes: &[u8], created: &mut Vec<PathBuf>) -> Result<()> {
    if !file.exists() {
        let mut opened = File::create_new(file).map_err(|cause| Error::io(file, cause))?;
        created.push(file.to_owned());
        opened.write_all(bytes).map_err(|cause| Error::io(file, cause))?;
    }
    Ok(())
}

/// `files` are the map's own ending and content, and then those of its side files.
fn check(key: &str, file: &Path, files: &[(String, &[u8])]) -> Result<()> {
    let has = |endings: &str| files.iter().any(|(own, _)| split(&format!(".{own}"), endings).is_some());
    match key {
        "area.background" => Background::open(file).map(drop).map_err(|error| {
            // A PNG or JPEG cannot say where it lies, so a side file that was left behind is the likely cause.
            let remedy = match has("png jpg jpeg") {
                true if !has(WORLD_FILES) => {
                    "Select its world file (.pgw, .jgw or .wld) and its .prj together with it."
                }
                true if !has("prj aux.xml") => "Select its .prj together with it and its world file.",
                _ => return error,
            };
            Error::BadInput(format!("{}\n  {remedy}", error.to_string().lines().next().unwrap_or_default()))
        }),
        "area.osm" => check_extract(file),
        "area.terrain" | "area.surface" | "area.cover" if role_of(file)? == MapRole::Terrain => Ok(()),
        "area.obstacles" => read_obstacles(file).map(drop),
        "area.terrain" | "area.surface" => {
            Err(Error::input(file, "it holds no terrain", "Terrain is GeoTIFF, .asc or .hgt."))
        }
        "area.outline" => read_shapes(file).map(drop),
        _ => read_zones(file).map(drop),
    }
}
