//! Refuses no-fly zones that were put in the wrong place, most often by swapping latitude and longitude or by losing a
//! minus sign. Such a zone would silently protect nothing.

use ugs_base::error::Result;
use ugs_base::geometry::Point;

use super::LocalFrame;
use super::clip::BoundingBox;
use super::crs::lat_lon;
use super::placed_layer::{PlacedLayer, SWAP_REMEDY, called};
use super::zone_shapes::ZoneClipper;

/// A file whose zones all lie farther away than this, and to one side, is for another place.
const PLAUSIBLE_M: f64 = 2.0 * LocalFrame::REACH_M;
/// A single zone is misplaced if it is this far away, while its mirror image lies at the area. A nearer one may be a
/// coincidence in a country that lies on the equator, on the prime meridian, or where both coordinates are alike.
const MIRRORED_FROM_M: f64 = 500_000.0;
const SIGN_REMEDY: &str = "A minus sign looks lost or added: south and west are negative.";

/// Undoes one slip in a longitude and latitude.
type Mirror = fn(Point) -> Point;

/// Checks one entry of a list of shapes, of which these are the layers. `at_the_area` is a box just round the area.
pub fn check(layers: &[PlacedLayer], frame: LocalFrame, at_the_area: BoundingBox) -> Result<()> {
    let wide = BoundingBox::of([Point::ZERO]).grown(Point::splat(PLAUSIBLE_M));
    let mut is_plausible = false;
    for layer in layers {
        let whole = BoundingBox::of(layer.points());
        if layer.is_in_degrees() {
            whole.corners().into_iter().try_for_each(|corner| layer.place(corner).map(drop))?;
            check_mirror_images(layer, frame, at_the_area)?;
        }
        let (clipper, origin) = (ZoneClipper::new(layer, frame, wide), layer.coordinates(&[frame.origin()]));
        is_plausible |= origin[0].is_some_and(|origin| whole.holds(origin))
            || layer.shapes.iter().any(|shape| clipper.may_hold(shape));
    }
    let Some(first) = layers.first().filter(|_| !is_plausible) else { return Ok(()) };
    let point = first.shapes[0].rings[0][0];
    let is_swapped = first.is_in_degrees() && frame.to_local(lat_lon(point).swapped()).length() < PLAUSIBLE_M;
    let cause = format!("no zone is near the area; the first is at {}", first.place(point)?);
    Err(first.error(
        cause,
        if is_swapped { SWAP_REMEDY } else { "Check its coordinate system, or take it out of the mission." },
    ))
}

fn check_mirror_images(layer: &PlacedLayer, frame: LocalFrame, at_the_area: BoundingBox) -> Result<()> {
    let mirrors: [(Mirror, &str); 3] = [
        (|at| Point::new(at.y, at.x), SWAP_REMEDY),
        (|at| Point::new(-at.x, at.y), SIGN_REMEDY),
        (|at| Point::new(at.x, -at.y), SIGN_REMEDY),
    ];
    for shape in &layer.shapes {
        let own = BoundingBox::of(shape.rings[0].iter().copied());
        let local =
            |mirror: fn(Point) -> Point| BoundingBox::of(own.corners().map(|at| frame.to_local(lat_lon(mirror(at)))));
        let place = lat_lon(shape.rings[0][0]);
        // A zone of many degrees, such as a country's whole airspace, has a mirror image that covers anything.
        if (own.high - own.low).max_element() > 1.0 || frame.to_local(place).length() < MIRRORED_FROM_M {
            continue;
        }
        let reach = at_the_area.grown(Point::splat(shape.radius_m.unwrap_or(0.0)));
        let is_near = |image: BoundingBox| image.meets(reach) && (image.high - image.low).length() < MIRRORED_FROM_M;
        if let Some((_, remedy)) = mirrors.into_iter().find(|(mirror, _)| is_near(local(*mirror))) {
            return Err(layer
                .error(format!("{} is at {place}, far from the area but in its mirror image", called(shape)), remedy));
        }
    }
    Ok(())
}
