//! Turns vector shapes into features: those of `area.obstacles` and `area.cover`, and OpenStreetMap's.

use ugs_base::error::Result;
use ugs_base::geometry::Point;
use ugs_mission::{Mission, Outline};

use super::{FeatureKind, MapFeature, NearbyFeatures, TREES_M};
use crate::clip::BoundingBox;
use crate::formats::{self, Shape, ShapeKind};
use crate::placed_layer::{MAX_POINTS, PlacedLayer, called};
use crate::zone_shapes::{THIN_RADIUS_M, ZoneClipper};
use crate::zones::ShapeList;
use crate::{Environment, ObstacleKind};

const OBSTACLES: ShapeList = ShapeList { key: "area.obstacles", noun: "obstacle", parse: formats::read_obstacles };
const COVER: ShapeList = ShapeList { key: "area.cover", noun: "cover", parse: formats::read_zones };
/// A tree that is given as a point, or a row of them as a line, reaches this far unless it states its radius.
pub const CROWN_RADIUS_M: f64 = 8.0;

pub fn read_obstacles(
    near: &mut NearbyFeatures,
    environment: &mut Environment,
    mission: &Mission,
    entry: &Outline,
) -> Result<()> {
    let kind = |shape: &Shape| match shape.kind != ShapeKind::Line && shape.rings[0].len() > 2 {
        true => FeatureKind::Obstacle(ObstacleKind::Building),
        false => FeatureKind::Obstacle(ObstacleKind::Wire),
    };
    for layer in OBSTACLES.read(environment, mission, &mission.area.obstacles, entry)? {
        let first = near.features.len();
        near.add_layer(environment, &layer, |_, shape| kind(shape))?;
        let topless = near.features[first..].iter().filter(|feature| feature.height_m.is_none()).count();
        let note = format!("obstacles without a `height_m` are avoided at every height: {topless}");
        environment.notes.extend((topless > 0).then(|| layer.note(note)));
    }
    Ok(())
}

pub fn read_cover(
    near: &mut NearbyFeatures,
    environment: &mut Environment,
    mission: &Mission,
    entry: &Outline,
) -> Result<()> {
    for mut layer in COVER.read(environment, mission, &mission.area.cover, entry)? {
        for shape in &mut layer.shapes {
            shape.height = shape.height.clone().map(|height_m| height_m.or(Some(TREES_M)));
            shape.radius_m = shape.radius_m.or((shape.kind == ShapeKind::Line).then_some(CROWN_RADIUS_M));
        }
        near.add_layer(environment, &layer, |_, _| FeatureKind::Obstacle(ObstacleKind::Cover))?;
    }
    Ok(())
}

impl NearbyFeatures {
    /// Adds the shapes that reach into the window. `kind` is given each with its index.
    pub(super) fn add_layer(
        &mut self,
        environment: &Environment,
        layer: &PlacedLayer,
        kind: impl Fn(usize, &Shape) -> FeatureKind,
    ) -> Result<()> {
        let (clipper, mut points) = (ZoneClipper::new(layer, environment.frame, self.window), 0);
        self.confine(self.window);
        for (index, shape) in layer.shapes.iter().enumerate().filter(|(_, shape)| clipper.may_hold(shape)) {
            let refuse = |doubt: &str| {
                let remedy = "Correct that, or give it as a polygon with a `height_m`.";
                layer.error(format!("{} is near the area, and {doubt}", called(shape)), remedy)
            };
            shape.doubt.iter().try_for_each(|doubt| Err(refuse(doubt)))?;
            let kind = kind(index, shape);
            let is_wire = matches!(kind, FeatureKind::Cable | FeatureKind::Obstacle(ObstacleKind::Wire));
            let ground = if is_wire { clipper.corridor(shape)? } else { clipper.piece(shape)?.ground };
            points += geo::CoordsIter::coords_count(&ground);
            if points > MAX_POINTS {
                let cause = format!("its shapes at the area have more points than the limit of {MAX_POINTS}");
                return Err(layer.error(cause, "Simplify them, or search a smaller area."));
            } else if ground.0.is_empty() {
                continue;
            }
            let mut spans = Vec::new();
            for ends in shape.rings[0].windows(2).filter(|_| is_wire) {
                let [from, to] =
                    [ends[0], ends[1]].map(|end| layer.place(end).map(|at| environment.frame.to_local(at)));
                let (ends, radius_m) = ([from?, to?], shape.radius_m.unwrap_or(THIN_RADIUS_M));
                let is_near = BoundingBox::of(ends).grown(Point::splat(radius_m)).meets(self.window);
                spans.extend((is_near && ends[0] != ends[1]).then_some((ends, radius_m)));
            }
            let height_m = shape.height.clone().map_err(|doubt| refuse(&doubt))?;
            self.features.push(MapFeature { name: shape.name.clone(), kind, ground, height_m, spans });
        }
        Ok(())
    }
}
