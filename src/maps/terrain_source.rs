//! [`TerrainSource`] is a mission's terrain files, opened and georeferenced but not yet read.

use std::path::PathBuf;

use ordered_float::OrderedFloat;
use ugs_base::error::{Error, Result};
use ugs_base::geometry::Point;
use ugs_mission::Mission;

use super::clip::bounds;
use super::formats::{GridHeader, TerrainFile};
use super::mask::CellMask;
use super::mosaic::Mosaic;
use super::terrain_sampler::{GridSampler, TerrainSampler};
use super::{LatLon, LocalFrame};

const MAX_NAMED_FILES: usize = 8;
/// Each further grid is read, kept and sampled by itself.
const MAX_GRIDS: usize = 64;

pub struct TerrainSource {
    /// The first file, which error messages name.
    pub file: PathBuf,
    /// There is at least one.
    mosaics: Vec<Mosaic>,
    /// The names of the rasters that came along with the heights in a zip or folder, and hold something else.
    companions: Vec<String>,
    /// Whether there are several rasters to take the heights from.
    is_choice: bool,
}

impl TerrainSource {
    /// None where the mission has no terrain.
    pub fn open(mission: &Mission) -> Result<Option<Self>> {
        Self::of_files(mission, mission.area.terrain_files())
    }

    /// `written` are paths as the mission has them. None if there are none.
    pub(crate) fn of_files(mission: &Mission, written: &[PathBuf]) -> Result<Option<Self>> {
        let files: Vec<PathBuf> = written.iter().map(|file| mission.source.resolve(file)).collect();
        let Some(file) = files.first().cloned() else { return Ok(None) };
        let (mut tiles, mut companions) = (Vec::new(), Vec::new());
        files
            .iter()
            .try_for_each(|file| TerrainFile::open_all(file, &mut companions).map(|more| tiles.extend(more)))?;
        let is_choice = tiles.len() + companions.len() > 1;
        Ok(Some(Self { file, mosaics: Mosaic::join(tiles, mission)?, companions, is_choice }))
    }

    /// The grid of the first file, extended over all files that share it.
    pub fn header(&self) -> &GridHeader {
        &self.mosaics[0].header
    }

    /// Where the middle of [`Self::header`] lies.
    pub fn middle(&self) -> Option<LatLon> {
        self.mosaics[0].middle()
    }

    /// Whether a file lies under one of `places`, or in the rectangle round them.
    pub fn reaches(&self, frame: LocalFrame, places: &[Point]) -> bool {
        let (low, high) = bounds(places.iter().copied());
        self.mosaics.iter().filter(|mosaic| mosaic.cell_m(frame).is_normal()).any(|mosaic| {
            mosaic.middle().map(|place| frame.to_local(place)).is_some_and(|at| at.clamp(low, high) == at)
                || [low.midpoint(high)].iter().chain(places).any(|&at| mosaic.covers(frame.to_geo(at)))
        })
    }

    pub fn covers(&self, place: LatLon) -> bool {
        self.mosaics.iter().any(|mosaic| mosaic.covers(place))
    }

    /// The shorter side of the smallest cell.
    pub fn cell_m(&self, frame: LocalFrame) -> f64 {
        self.mosaics.iter().map(|mosaic| mosaic.cell_m(frame)).fold(f64::NAN, f64::min)
    }

    /// The middle and side of a square with heights all over, as near to the raster's middle as one fits.
    pub fn square_with_heights(self, most_side_m: f64) -> Result<(LatLon, f64)> {
        const CELLS: usize = 800;
        let file = self.file.clone();
        let nowhere =
            || Error::input(&file, "it has no heights near its middle", "Give an outline, and this as `--terrain`.");
        let frame = self.middle().map(LocalFrame::at).filter(|&frame| self.cell_m(frame).is_normal());
        let frame =
            frame.ok_or_else(|| Error::input(&file, "its middle is not on Earth", "Check its coordinate system."))?;
        let reach_m = (self.cell_m(frame) * (self.header().middle().length() + 1.0).min(4000.0)).min(4.0 * most_side_m);
        let cell_m = 2.0 * reach_m / CELLS as f64;
        let sampler = self.sampler(frame, (Point::splat(-reach_m), Point::splat(reach_m)), cell_m)?;
        let centre =
            |index: usize| (Point::new((index % CELLS) as f64, (index / CELLS) as f64) + 0.5) * cell_m - reach_m;
        let void = CellMask::from_fn(CELLS, CELLS, |column, row| {
            let at = centre(row * CELLS + column);
            at.abs().max_element() > reach_m - cell_m || sampler.height(at).is_nan()
        });
        let mut sides_m = std::iter::successors(Some(most_side_m), |side_m| Some((side_m * 0.75).floor()))
            .take_while(|&side_m| side_m > 1.0);
        let square = sides_m.find_map(|side_m| {
            let middles = void.grown(0.75 * side_m / cell_m + 2.0).inverted();
            let nearest =
                middles.indices().map(centre).min_by(|a, b| a.length_squared().total_cmp(&b.length_squared()))?;
            Some((frame.to_geo(nearest), side_m))
        });
        square.ok_or_else(nowhere)
    }

    /// Reads the rectangle, with detail down to `finest_m`.
    pub(crate) fn sampler(
        &self,
        frame: LocalFrame,
        rectangle: (Point, Point),
        finest_m: f64,
    ) -> Result<TerrainSampler<'_>> {
        let (mut mosaics, mut grids) = (Vec::from_iter(&self.mosaics), Vec::new());
        mosaics.sort_by_cached_key(|mosaic| OrderedFloat(mosaic.cell_m(frame)));
        for mosaic in mosaics {
            grids.extend(GridSampler::read(mosaic, frame, rectangle, finest_m)?);
            if grids.len() > MAX_GRIDS {
                let cause =
                    format!("the tiles near the area lie on more different grids than the limit of {MAX_GRIDS}");
                return Err(Error::input(&self.file, cause, "Join them with `gdalwarp -r max`."));
            }
        }
        Ok(TerrainSampler(grids))
    }

    /// Names the files that give the heights, and those that were set aside. Empty if the mission names just one raster.
    pub(crate) fn notes(&self, sampler: &TerrainSampler) -> Vec<String> {
        let mut used: Vec<String> = sampler.0.iter().flat_map(GridSampler::file_names).collect();
        used.dedup();
        let listed = |names: &[String]| {
            let more = names.len().checked_sub(MAX_NAMED_FILES + 1).map(|more| format!(" and {} more", more + 1));
            names[..names.len().min(MAX_NAMED_FILES)].join(", ") + &more.unwrap_or_default()
        };
        let notes = [
            self.is_choice.then(|| format!("the heights are those of {}", listed(&used))),
            (!self.companions.is_empty()).then(|| {
                format!("these are not heights, by their names, and are not read: {}", listed(&self.companions))
            }),
        ];
        notes.into_iter().flatten().map(|note| format!("terrain: {note}")).collect()
    }
}
