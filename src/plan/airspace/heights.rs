//! [`LayerHeights`] gives, over every point of the map, the height of the lowest layer that drones fly on and of the
//! ceiling.
//!
//! Over terrain the lowest layer is raised until a drone sees as far in every direction, uphill too, as it would over
//! level ground. So one spacing serves the whole area, and slopes cost height instead of drones. It also rises
//! over whatever stands too high to be cleared.

use geo::{Area, MultiPolygon};
use ugs_base::geometry::Point;
use ugs_maps::{BarometerError, Environment, Raster};
use ugs_mission::{FlightLimits, Mission};

use crate::airspace::line_view::LineView;
use crate::airspace::polygons::grown_square;
use crate::airspace::terrain::{self, TerrainExtremes};
use crate::motion::limits::PlanningLimits;

/// How steeply the lowest layer may rise. The gentlest that stays under the ceiling is taken.
const SLOPES: [f64; 3] = [0.35, 0.7, 1.4];
/// The layer's grid has this many cells to a footprint's radius.
const CELLS_PER_FOOTPRINT: f64 = 14.0;

pub struct LayerHeights {
    base: HeightField,
    top: HeightField,
    /// The lowest ground within a footprint.
    lowest: HeightField,
    /// How far above that ground a drone on a line may be before its sensor's range no longer spans the spacing, or its
    /// pixels are too coarse.
    watch_m: f64,
    /// Drones on different layers are apart, whatever the terrain under them does.
    pub layer_step_m: f64,
    pub spacing_m: f64,
    /// The spacing that holds whichever way the drones face. It is less where lines count on a footprint's long side.
    pub round_spacing_m: f64,
    /// How far a fixed camera's footprint may be from its drone. Lines run this far beyond every edge.
    pub lean_reach_m: f64,
    /// By how much the lowest layer is too high somewhere, for the layers above it or for the camera's pixels.
    pub excess_m: f64,
}

enum HeightField {
    Flat(f64),
    Shaped(Raster),
}

impl HeightField {
    fn at(&self, point: Point) -> f64 {
        match self {
            Self::Flat(z) => *z,
            Self::Shaped(raster) => raster.sample(point),
        }
    }

    fn values(&self) -> Vec<f64> {
        match self {
            Self::Flat(z) => vec![*z],
            Self::Shaped(raster) => raster.heights.iter().map(|&z| z.into()).collect(),
        }
    }
}

impl LayerHeights {
    /// The spacing is one that posts can keep on each of the lowest `watch_layers`, given the sensor's range.
    pub fn new(
        (mission, view): (&Mission, LineView),
        environment: &Environment,
        limits: &PlanningLimits,
        watch_layers: usize,
    ) -> Self {
        let (off_footprints_m, common) = (environment.base_error(mission).off_footprints_m, mission.common_sensor());
        let mut narrowed = view.as_round(mission);
        narrowed.extra_error.across_m += off_footprints_m;
        // A barometer's error costs height and not drones: the lowest layer is raised by it, if the ceiling allows.
        let barometer = environment.barometer_error(mission);
        let level = BarometerError { pad_z: [0.0; 2], ..barometer };
        let FlightLimits { height_m, ceiling_m, .. } = mission.flight;
        let top_m = level.below(ceiling_m - limits.height_tolerance_m).max(height_m.min(level.below(ceiling_m)));
        narrowed.flight.height_m = height_m.min(top_m - level.at(top_m));
        let (mission, flight, headroom_m) = (&narrowed, &narrowed.flight, top_m + level.at(top_m));
        let base_m = level.above(flight.height_m).min(top_m);
        let mut heights = Self {
            base: HeightField::Flat(base_m),
            top: HeightField::Flat(top_m),
            lowest: HeightField::Flat(0.0),
            watch_m: f64::INFINITY,
            layer_step_m: limits.separation.height_m,
            spacing_m: mission.spacing_m(),
            round_spacing_m: mission.with_sensor(common).spacing_m(),
            lean_reach_m: view.lean * base_m,
            excess_m: 0.0,
        };
        let mut deepest_m = base_m;
        let clear_m = flight.clearance_m + limits.height_tolerance_m + environment.terrain_error_m;
        let is_in_the_way = |tops: &Raster| tops.heights.iter().any(|&z| level.above(f64::from(z) + clear_m) > base_m);
        if let Some(tops) = environment.tops().filter(|tops| environment.terrain.is_some() || is_in_the_way(tops)) {
            let (cell_m, flat) = (mission.footprint_m() / CELLS_PER_FOOTPRINT, tops.filled_with(0.0));
            let terrain = environment.terrain.as_ref().unwrap_or(&flat);
            let extremes = TerrainExtremes::new(
                terrain,
                &tops,
                &grown_square(&environment.grounds(), heights.lean_reach_m),
                cell_m,
            );
            // A thing stands anywhere in its cell. On level ground no way leads lower than the lines do.
            let within_m = limits.keep_off_m + environment.standing.as_ref().map_or(0.0, |standing| standing.cell_m);
            let floor_z = if environment.terrain.is_some() { f32::MIN } else { flight.height_m as f32 };
            let cleared =
                terrain::highest_near(&extremes.highest, within_m + 2.2 * extremes.highest.cell_m, |_| clear_m);
            let for_clearance = terrain::mapped(&cleared, |cell| cleared.heights[cell].max(floor_z));
            deepest_m = heights.follow(&extremes, &for_clearance, mission, limits, headroom_m, barometer);
        }
        if let Some(range_m) = common.camera().and_then(|camera| camera.range_m) {
            let (extra, layers_m) = (mission.extra_error, (watch_layers - 1) as f64 * heights.layer_step_m);
            let barometer_m = barometer.at(heights.highest_base_z() + layers_m);
            let over_target_m = deepest_m + layers_m + extra.height_m + barometer_m - mission.target.height_m;
            let leg_m = |other_m: f64| (range_m.powi(2) - other_m.powi(2)).max(0.0).sqrt();
            let radius_m = (mission.sure_footprint_m(extra) + extra.across_m).min(leg_m(over_target_m));
            heights.spacing_m = 2.0 * (radius_m - limits.tolerance_m - off_footprints_m);
            let watch_m = leg_m(radius_m) + mission.target.height_m - extra.height_m - barometer_m;
            // Higher up, a barometer errs by more.
            heights.watch_m = watch_m - barometer.share * (watch_m - deepest_m - layers_m).max(0.0);
        }
        heights.round_spacing_m =
            if view.long_share.is_some() { heights.round_spacing_m.min(heights.spacing_m) } else { heights.spacing_m };
        if let Some(camera) = common.camera() {
            let error_m = limits.height_tolerance_m + barometer.at(heights.highest_base_z());
            let sharp_m = camera.deepest_m + mission.target.height_m - error_m;
            heights.watch_m =
                heights.watch_m.min(sharp_m - barometer.share * (sharp_m - deepest_m).clamp(0.0, ceiling_m));
            heights.excess_m = heights.excess_m.max(deepest_m - sharp_m);
        }
        heights
    }

    /// Shapes the height fields to the terrain. Returns the greatest height of the lowest layer over ground that it
    /// watches.
    fn follow(
        &mut self,
        extremes: &TerrainExtremes,
        for_clearance: &Raster,
        mission: &Mission,
        limits: &PlanningLimits,
        headroom_m: f64,
        barometer: BarometerError,
    ) -> f64 {
        let (flight, reach_m, cell_m) = (&mission.flight, mission.footprint_m(), extremes.highest.cell_m);
        let cone = mission.sensor.camera().map_or(0.0, |camera| 1.0 / camera.tan_halves()[0]);
        // A post watches ground up to half the spacing away. At that distance this asks for exactly `height_m`.
        let watched_m = mission.spacing_m().max(0.0) / 2.0;
        let for_sight = terrain::highest_near(&extremes.highest_ground, watched_m + cell_m, |away_m| {
            flight.height_m - cone * (watched_m - away_m - cell_m).max(0.0)
        });
        let over_ground = terrain::highest_near(&extremes.highest_ground, cell_m, |_| flight.height_m);
        let least = terrain::greatest(&[&for_sight, &over_ground, for_clearance]);
        let top = terrain::lowest_near(&extremes.lowest, limits.map_tolerance_m + 1.5 * cell_m, headroom_m);
        let least = terrain::mapped(&least, |cell| barometer.above(least.heights[cell].into()) as f32);
        let top = terrain::mapped(&top, |cell| barometer.below(top.heights[cell].into()) as f32);

        let shaped = |slope: f64| terrain::rounded(&terrain::sloped(&least, slope));
        let over_ground = |cell: usize| extremes.highest_ground.heights[cell].is_finite();
        let excess_m = |base: &Raster| {
            let spare_m = 2.0 * limits.separation.height_m as f32;
            let cells = (0..top.heights.len()).filter(|&cell| over_ground(cell));
            cells.map(|cell| base.heights[cell] + spare_m - top.heights[cell]).fold(0.0, f32::max)
        };
        let fits = |base: &Raster| excess_m(base) <= 0.0;
        let base = SLOPES.into_iter().map(shaped).find(fits).unwrap_or_else(|| shaped(SLOPES[SLOPES.len() - 1]));
        self.excess_m = excess_m(&base).into();
        let lowest = terrain::lowest_near(&extremes.lowest_ground, reach_m, 0.0);
        let depths = (0..top.heights.len())
            .filter(|&cell| over_ground(cell))
            .map(|cell| base.heights[cell] - lowest.heights[cell]);
        let deepest_m = depths.fold(flight.height_m as f32, f32::max).into();

        self.layer_step_m += terrain::steepest(&base).min(SLOPES[0]) * limits.separation.across_m;
        (self.base, self.top, self.lowest) =
            (HeightField::Shaped(base), HeightField::Shaped(top), HeightField::Shaped(terrain::filled(&lowest)));
        deepest_m
    }

    pub fn base_z(&self, point: Point) -> f64 {
        self.base.at(point)
    }

    /// The highest that a reference may be; a post's may also be bound by its sensor's range.
    pub fn top_z(&self, point: Point, watching: bool) -> f64 {
        let top_z = self.top.at(point);
        if watching { top_z.min((self.lowest.at(point) + self.watch_m).max(self.base_z(point))) } else { top_z }
    }

    pub fn highest_base_z(&self) -> f64 {
        self.base.values().into_iter().fold(f64::MIN, f64::max)
    }

    pub fn highest_top_z(&self) -> f64 {
        self.top.values().into_iter().fold(f64::MIN, f64::max)
    }

    pub fn most_headroom_m(&self) -> f64 {
        self.top.values().iter().zip(self.base.values()).map(|(top, base)| top - base).fold(0.0, f64::max)
    }

    /// Whether the sensor's range keeps drones on a line from using all of the lowest three layers.
    pub fn is_range_bound(&self) -> bool {
        let depths = self.base.values().into_iter().zip(self.lowest.values()).map(|(base, lowest)| base - lowest);
        depths.fold(0.0, f64::max) + 2.0 * self.layer_step_m > self.watch_m + 1e-6
    }

    /// The longest straight step that still follows the lowest layer.
    pub fn detail_m(&self) -> f64 {
        match &self.base {
            HeightField::Flat(_) => f64::INFINITY,
            HeightField::Shaped(raster) => raster.cell_m,
        }
    }

    /// Where even the lowest layer is above the ceiling.
    pub fn too_high(&self) -> MultiPolygon {
        let (HeightField::Shaped(base), HeightField::Shaped(top)) = (&self.base, &self.top) else {
            return MultiPolygon::empty();
        };
        let cells = terrain::polygons(base, |cell| base.heights[cell] > top.heights[cell]);
        if cells.unsigned_area() > 0.0 { crate::airspace::polygons::offset(&cells, base.cell_m) } else { cells }
    }
}
