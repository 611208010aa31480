//! `ugs init`: writes a commented mission for a place, a map file or a built-in example. It replaces no file.

mod examples;
pub(super) mod facts;
mod fleet_options;
mod template;

use std::io::Write;
use std::path::{Path, PathBuf};

use ugs_base::error::{Error, Result};
use ugs_base::text::printable;
use ugs_maps::background::Picture;
use ugs_maps::formats::{MapRole, read_shapes, role_of};
use ugs_maps::terrain_source::TerrainSource;
use ugs_maps::{Environment, outline};
use ugs_mission::yaml::Yaml;
use ugs_mission::{CoordinateFormat, Mission, coordinates, edit};

use self::examples::Example;
use self::fleet_options::{FleetOptions, finite};
use self::template::MissionTemplate;
use super::Output;

/// The origin that is written where the true one is unknown. PX4's simulator starts there.
const PLACEHOLDER_ORIGIN: &str = "origin: {lat: 47.3977, lon: 8.5456}";
const TERRAIN_COMMENT: &str = "`ugs maps` fetches it; or `level`, your word that it is level with the pads";
/// The side of the area that is suggested on terrain without an outline.
const SUGGESTED_SIDE_M: f64 = 200.0;
/// The least and the most radius that follow from the time since the person was seen.
const REACHES_M: [f64; 2] = [50.0, 2000.0];
/// Mission keys that an error may ask for, and their options.
const OPTIONS: [(&str, &str); 8] = [
    ("area.below_sea_level", "--below-sea-level"),
    ("fleet.drones", "--drones"),
    ("fleet.endurance_min", "--endurance-min"),
    ("target.speed_mps", "--target-speed-mps"),
    ("area.feature", "--feature"),
    ("area.crs", "--crs"),
    ("area.terrain_crs", "--terrain-crs"),
    ("area.terrain_unit", "--terrain-unit"),
];

#[derive(clap::Args)]
pub struct InitArgs {
    /// A place in degrees, degrees and minutes, MGRS or UTM, or a map's link to it. Or a file: an outline (GeoJSON, KML,
    /// KMZ, GeoPackage, .shp, GPX, WKT, .plan, .poly), terrain (GeoTIFF, .asc, .hgt) or a ROS map's YAML
    #[arg(value_name = "PLACE|AREA_FILE", required_unless_present = "example", allow_hyphen_values = true)]
    area_file: Option<PathBuf>,
    /// The rest of a place that was typed without quotes
    #[arg(hide = true, allow_negative_numbers = true)]
    more: Vec<String>,
    /// Search this far around the PLACE [default: as far as the person can be, by --last-seen-min]
    #[arg(long, value_name = "R", value_parser = finite, conflicts_with_all = ["example", "feature", "crs"])]
    radius_m: Option<f64>,
    #[command(flatten)]
    fleet: FleetOptions,
    /// Write a built-in example with its maps instead
    #[arg(long, value_name = "NAME", conflicts_with_all = ["area_file", "terrain", "background", "feature", "crs", "terrain_crs", "terrain_unit"])]
    example: Option<Example>,
    /// The mission file to write
    #[arg(long, value_name = "FILE", default_value = "mission.yaml")]
    out: PathBuf,
    /// Terrain under the outline: a file, or a folder or zip of tiles; may be given again
    #[arg(long, value_name = "PATH")]
    terrain: Vec<PathBuf>,
    /// What the terrain's heights under 0 m are, where that is in doubt
    #[arg(long, value_name = "WHAT", value_parser = ["water", "land"], conflicts_with = "example")]
    below_sea_level: Option<String>,
    /// A georeferenced picture or MBTiles, to draw under the map
    #[arg(long, value_name = "FILE")]
    background: Option<PathBuf>,
    /// Which of the file's polygons: a name, or else an index from 0
    #[arg(long)]
    feature: Option<String>,
    /// The coordinate system of an AREA_FILE that states none, such as EPSG:31287
    #[arg(long)]
    crs: Option<String>,
    /// The coordinate system of terrain that states none
    #[arg(long, value_name = "CRS")]
    terrain_crs: Option<String>,
    /// The unit of the terrain's heights, where it is in doubt
    #[arg(long, value_name = "UNIT", value_parser = ["m", "ft", "us-ft"])]
    terrain_unit: Option<String>,
}

pub fn run(args: InitArgs, output: Output) -> Result<u8> {
    if args.out.symlink_metadata().is_ok() {
        return Err(Error::input(&args.out, "it exists already", "Name a new file with `--out`, or remove this one."));
    }
    let mut notes = Vec::new();
    let (text, place) = match (args.example, &args.area_file) {
        (Some(example), _) => (unpack(example, args.folder())?, None),
        (None, file) => {
            let file = file.as_ref().expect("clap asks for one of the two");
            args.draft(file, &mut notes).map(|draft| (draft.text(), draft.place)).map_err(with_option)?
        }
    };
    let is_outdoor_draft = args.example.is_none() && args.parse(&text).map_err(with_option)?.area.floor_plan.is_none();
    let text = args.fleet.write_into(text, is_outdoor_draft, place.as_deref())?;
    let mission = args.parse(&text).map_err(with_option)?;
    let environment = Environment::build(&mission).map_err(with_option)?;
    Picture::of(&mission, &environment)?;
    create(&args.out, text.as_bytes())?;

    let out = args.out.display();
    output.say(format!("Wrote {out}: {}", printable(&mission.name)));
    let mut facts = facts::report(&mission, &environment, output)?;
    output.say(format!("  sensor    {}", mission.sensor_words()));
    facts::report_reach(&mission, &environment, &environment.grounds(), output, &mut facts);
    notes.iter().for_each(|note| output.say(format!("\n{note}")));
    let maps = if mission.require_maps().is_err() { format!("ugs maps {out}\n       ") } else { String::new() };
    output.say(format!("\nNext:  {maps}ugs plan {out}\n       ugs fly {out} --sim"));
    facts["mission"] = args.out.to_string_lossy().into();
    output.result(&facts);
    Ok(0)
}

/// A mission that lacks only its outline.
pub fn blank() -> String {
    let mut draft = MissionTemplate {
        name: "Search".into(),
        indoor: false,
        coordinates: CoordinateFormat::default(),
        place: None,
        area: Vec::new(),
    };
    draft.add("# outline: field.kml", "a file, a list of places, or {around: PLACE, radius_m: 400}");
    draft.add("# terrain: dem.tif", TERRAIN_COMMENT);
    draft.add_overlays(None);
    draft.text()
}

impl InitArgs {
    fn folder(&self) -> &Path {
        self.out.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }

    fn parse(&self, text: &str) -> Result<Mission> {
        Mission::parse(Yaml::new(&self.out, text))
    }

    fn draft(&self, file: &Path, notes: &mut Vec<String>) -> Result<MissionTemplate> {
        let words = std::iter::once(file.to_string_lossy()).chain(self.more.iter().map(Into::into));
        let words = words.collect::<Vec<_>>().join(" ");
        let place = CoordinateFormat::parse(&words);
        let reach_m = self.fleet.reach_m().filter(|_| place.is_ok() && !file.exists());
        let mut draft = match self.radius_m.or(reach_m.map(|reach_m| reach_m.clamp(REACHES_M[0], REACHES_M[1]))) {
            Some(_) if place.is_err() && file.exists() => {
                let remedy = "Leave out `--radius-m`: the file gives the area.";
                return Err(Error::input(file, "a radius goes with a place, and this is a file", remedy));
            }
            Some(radius_m) => {
                let (centre, coordinates) =
                    place.map_err(|cause| Error::BadInput(format!("{cause}\n  {}", coordinates::EXAMPLES)))?;
                // The mission keeps the words as typed, but not a link or the marks that a phone has added.
                let is_plain = words.chars().all(|it| it.is_ascii_alphanumeric() || " .,;-°'\"".contains(it));
                let words = if is_plain { words } else { format!("{:.7}, {:.7}", centre.lat, centre.lon) };
                self.draft_circle(&words, coordinates, radius_m)?
            }
            None if place.is_ok() && !file.exists() => {
                let remedy = "Say how far around it to search, such as `--radius-m 400`, or give `--last-seen-min`.";
                return Err(Error::BadInput(format!(
                    "`{}` is a place, and has no radius\n  {remedy}",
                    printable(&words)
                )));
            }
            None if words.contains("://") && !file.exists() => {
                let remedy = "Nothing is fetched. Name a file, or a place with `--radius-m`.";
                return Err(Error::BadInput(format!("{}\n  {remedy}", place.err().unwrap_or_default())));
            }
            None if words.starts_with("--") => {
                let cause = format!("there is no option `{}`", printable(&file.to_string_lossy()));
                return Err(Error::BadInput(format!("{cause}\n  `ugs init --help` lists them.")));
            }
            None if !self.more.is_empty() => {
                let remedy = "Name one file, or a place with `--radius-m`. Put a name with spaces in quotes.";
                return Err(Error::BadInput(format!("`{}` is not one file\n  {remedy}", printable(&words))));
            }
            None => self.draft_for_file(file, notes)?,
        };
        draft.add_overlays(self.background.as_ref().map(|file| self.path_to(file)).transpose()?.as_deref());
        Ok(draft)
    }

    fn draft_circle(&self, place: &str, coordinates: CoordinateFormat, radius_m: f64) -> Result<MissionTemplate> {
        let place = place.split_whitespace().collect::<Vec<_>>().join(" ");
        let name = format!("{radius_m} m around {place}").chars().take(150).collect();
        let mut draft =
            MissionTemplate { name, indoor: false, coordinates, place: Some(place.clone()), area: Vec::new() };
        let circle = format!("outline: {{around: {}, radius_m: {radius_m}}}", edit::flow(&place.into(), true));
        draft.add(circle, "or a file, or a list of places");
        self.add_terrain(&mut draft, &self.terrain, self.terrain_crs.as_deref())?;
        Ok(draft)
    }

    fn draft_for_file(&self, file: &Path, notes: &mut Vec<String>) -> Result<MissionTemplate> {
        let role = role_of(file)?;
        let has_terrain_keys = self.crs.is_some() || self.terrain_crs.is_some() || self.terrain_unit.is_some();
        if role != MapRole::Outline
            && (!self.terrain.is_empty() || self.feature.is_some() || role == MapRole::FloorPlan && has_terrain_keys)
        {
            return Err(Error::input(
                file,
                "an option that was given does not apply to this kind of map",
                "Leave it out.",
            ));
        }
        let name = file.file_stem().unwrap_or_default().to_string_lossy().chars().take(100).collect();
        let mut draft = MissionTemplate {
            name,
            indoor: role == MapRole::FloorPlan,
            coordinates: CoordinateFormat::default(),
            place: None,
            area: Vec::new(),
        };
        match role {
            MapRole::Outline => self.add_outline(&mut draft, file, notes)?,
            MapRole::Terrain => {
                self.add_terrain(&mut draft, &[file.into()], self.terrain_crs.as_deref().or(self.crs.as_deref()))?;
                self.suggest_outline(&mut draft)?;
                notes.push("The outline is only a square near the terrain's middle: replace it with your area.".into());
            }
            MapRole::FloorPlan => {
                draft.offer("floor_plan", Some(&self.path_to(file)?), "", "a ROS map_server map");
                draft.add(PLACEHOLDER_ORIGIN, "CHANGE THIS: what the drones report at the map's (0, 0)");
                draft.add("# outline: wing.geojson", "searches only this part; a file, or a list of {x, y}");
                notes.push(
                    "Before a real flight, set `area.origin` to what the drones report at the map's (0, 0).".into(),
                );
            }
        }
        Ok(draft)
    }

    fn add_outline(&self, draft: &mut MissionTemplate, file: &Path, notes: &mut Vec<String>) -> Result<()> {
        let candidates = outline::candidates(read_shapes(file)?.shapes);
        draft.offer("outline", Some(&self.path_to(file)?), "", "or a list of {lat, lon}");
        let comment = "an index from 0, or a name, where the file holds several polygons";
        let first_of_several = outline::selector_of_first(&candidates).filter(|_| self.feature.is_none());
        let asked = self.feature.as_deref().map(|word| outline::selector_of_word(&candidates, word));
        match asked.as_ref().or(first_of_several.as_ref()) {
            Some(selector) => {
                draft.add(format!("feature: {}", edit::flow(&serde_json::json!(selector), false)), comment)
            }
            None => draft.offer("feature", None, "0", comment),
        }
        if first_of_several.is_some() {
            let list = outline::list(&candidates);
            list.iter().for_each(|line| draft.add(format!("#   {line}"), ""));
            notes.push(format!(
                "The file holds several polygons. `area.feature` is the first; choose from:\n  {}",
                list.join("\n  ")
            ));
        }
        draft.offer("crs", self.crs.as_deref(), "EPSG:31287", "only for an outline that states none");
        draft.add("holes: solid", "no flying over, no seeing through; `flat` (ponds) allows both");
        self.add_terrain(draft, &self.terrain, self.terrain_crs.as_deref())
    }

    fn add_terrain(&self, draft: &mut MissionTemplate, files: &[PathBuf], crs: Option<&str>) -> Result<()> {
        let comment = TERRAIN_COMMENT;
        match &files.iter().map(|file| self.path_to(file)).collect::<Result<Vec<_>>>()?[..] {
            paths @ ([] | [_]) => draft.offer("terrain", paths.first().map(String::as_str), "dem.tif", comment),
            paths => draft.add(format!("terrain: {}", edit::flow(&paths.into(), false)), comment),
        }
        if let Some(what) = &self.below_sea_level {
            draft.add(format!("below_sea_level: {what}"), "`water`, whose surface is at 0 m, or `land`");
        }
        draft.offer("terrain_crs", crs, "EPSG:31287", "only for a raster that states none");
        draft.offer(
            "terrain_unit",
            self.terrain_unit.as_deref(),
            "m",
            "or ft, us-ft: only where the height unit is in doubt",
        );
        Ok(())
    }

    fn suggest_outline(&self, draft: &mut MissionTemplate) -> Result<()> {
        let add_square = |draft: &mut MissionTemplate, origin: &str, side_m: f64| {
            draft.add(origin, "where x = 0, y = 0 is");
            draft.add("outline:", "metres east and north; or a list of {lat, lon}, or a file");
            for (x, y) in [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)] {
                draft.add(format!("  - {{x: {}, y: {}}}", x * side_m, y * side_m), "");
            }
        };
        let mut trial = draft.clone();
        add_square(&mut trial, PLACEHOLDER_ORIGIN, SUGGESTED_SIDE_M);
        let terrain = TerrainSource::open(&self.parse(&trial.text())?)?.expect("the draft names terrain");
        let (middle, side_m) = terrain.square_with_heights(SUGGESTED_SIDE_M)?;
        add_square(draft, &format!("origin: {{lat: {:.7}, lon: {:.7}}}", middle.lat, middle.lon), side_m);
        Ok(())
    }

    /// The relative path from the mission's folder to a file. An absolute path stays absolute, unless it leads into the
    /// folder.
    fn path_to(&self, file: &Path) -> Result<String> {
        if !file.is_dir() {
            ugs_mission::text::open(file)?;
        }
        let real = |folder: &Path| Path::new(".").join(folder).canonicalize().map_err(|cause| Error::io(folder, cause));
        std::fs::create_dir_all(self.folder()).map_err(|cause| Error::io(self.folder(), cause))?;
        let from = real(self.folder())?;
        let to = match file.file_name() {
            Some(name) => real(file.parent().unwrap_or(Path::new("")))?.join(name),
            None => real(file)?,
        };
        let shared = from.iter().zip(&to).take_while(|(from, to)| from == to).count();
        let up = from.iter().skip(shared).map(|_| "..".as_ref());
        let way: PathBuf = if file.is_absolute() && !to.starts_with(&from) {
            file.into()
        } else {
            up.chain(to.iter().skip(shared)).collect()
        };
        let way = if way.as_os_str().is_empty() { ".".into() } else { way };
        way.to_str().map(str::to_owned).ok_or_else(|| Error::input(file, "its path is not UTF-8", "Rename it."))
    }
}

/// Writes the example's maps, and gives its mission.
fn unpack(example: Example, folder: &Path) -> Result<String> {
    for (name, bytes) in example.maps() {
        let file = folder.join(name);
        if !ugs_mission::text::read_bytes(&file, bytes.len() as u64).is_ok_and(|there| there == *bytes) {
            create(&file, bytes)?;
        }
    }
    Ok(example.mission().into())
}

fn create(file: &Path, bytes: &[u8]) -> Result<()> {
    let opened =
        std::fs::create_dir_all(file.parent().unwrap_or(Path::new(""))).and_then(|()| std::fs::File::create_new(file));
    opened.and_then(|mut opened| opened.write_all(bytes)).map_err(|cause| match cause.kind() {
        std::io::ErrorKind::AlreadyExists => {
            Error::input(file, "it exists already", "Use `--out` with another folder.")
        }
        _ => Error::io(file, cause),
    })
}

/// Adds the option that stands for a key which the error names, since there is no mission yet in which to set the key.
fn with_option(error: Error) -> Error {
    match OPTIONS.iter().find(|(key, _)| error.to_string().contains(key)) {
        Some((key, option)) => {
            Error::BadInput(format!("{error}\n  Nothing was written. `ugs init` takes `{key}` as `{option}`."))
        }
        None => error,
    }
}
