//! Sorts the files of a zip or a folder into vector maps, files that hold no shapes, and files that may hold some but
//! cannot be read. No file is passed over unless it is known to be harmless.

use ugs_base::error::Result;

use super::detect::{MapFormat, MapRole};
use super::source::MapFile;

/// Pictures, models, rasters, documents, styles and indices.
const HARMLESS: &str = "png jpg jpeg gif bmp ico svg webp dae skp tif tiff tfw ovr msk asc hgt mbtiles mp3 mp4 pdf doc \
                        docx odt rtf htm html css js xsd xsl qml qmd qgs qgz sld lyr lyrx prj qpj cpg sbn sbx qix wpml \
                        db ini url pref md5 sha256 gpkg-wal gpkg-shm";
/// Archives that cannot be opened. They may hold anything, whatever their names.
const ARCHIVES: [&str; 7] = ["7z", "rar", "tar", "gz", "tgz", "bz2", "xz"];
/// Files of these kinds may be anything, so their text decides.
const OPEN_ENDED: [&str; 5] = ["", "txt", "md", "xml", "json"];
/// Text with one of these is a map of some kind: GeoJSON, KML, GPX, a plan, ED-269, Esri JSON, GML, Cursor-on-Target,
/// OpenStreetMap, OpenAir, a waypoint file or WKT.
const SIGNS_OF_SHAPES: [&str; 17] = [
    "\"coordinates\"",
    "coordinates>",
    "<gpx",
    "<kml",
    "\"filetype\"",
    "\"horizontalprojection\"",
    "\"rings\"",
    "\"geometry\"",
    ":poslist",
    ":pos>",
    "<event",
    "<osm",
    "\ndp ",
    "\nv x=",
    "qgc wpl",
    "polygon((",
    "polygon ((",
];

#[derive(Default)]
pub struct Bundle {
    pub maps: Vec<MapFile>,
    pub unreadable: Vec<MapFile>,
}

impl Bundle {
    pub fn sort(files: Vec<MapFile>) -> Result<Self> {
        let (mut bundle, mut others) = (Self::default(), Vec::new());
        for file in files {
            let extension = file.extension();
            if OPEN_ENDED.contains(&&*extension) {
                // Metadata, such as zones.shp.xml, may quote the extent of the map that it describes.
                let described = file.name().file_stem().map(std::path::Path::new).and_then(|stem| stem.extension());
                let is_metadata = extension == "xml"
                    && described.is_some_and(|it| ["shp", "aux", "tif"].iter().any(|end| it == *end));
                let text = if is_metadata { String::new() } else { file.side_text()?.to_lowercase() };
                if SIGNS_OF_SHAPES.iter().any(|sign| text.contains(sign)) {
                    let is_read = MapFormat::of(&file)?.is_some()
                        && (extension == "json"
                            || !text.trim_start().starts_with('<')
                            || text.contains("<kml")
                            || text.contains("<gpx"));
                    if is_read { &mut bundle.maps } else { &mut others }.push(file);
                }
            } else if MapFormat::has_role(&extension, MapRole::Outline) {
                bundle.maps.push(file);
            } else if !HARMLESS.split(' ').any(|harmless| harmless == extension) {
                others.push(file);
            }
        }
        // A file that is named like a map belongs to it, or is the same map in another format.
        let stem = |file: &MapFile| file.label().to_lowercase().rsplit_once('.').map(|(stem, _)| stem.to_owned());
        let stems: std::collections::HashSet<String> = bundle.maps.iter().filter_map(stem).collect();
        let is_twin = |file: &MapFile| {
            !ARCHIVES.contains(&&*file.extension()) && stem(file).is_some_and(|it| stems.contains(&it))
        };
        bundle.unreadable = others.into_iter().filter(|file| !is_twin(file)).collect();
        Ok(bundle)
    }
}
