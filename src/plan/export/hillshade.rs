//! Draws the terrain as a hillshade, in a PNG that an SVG can embed.

use base64::Engine;
use image::{GrayImage, ImageFormat, Luma};
use ugs_base::geometry::{Point, Point3};
use ugs_maps::Raster;

const LONGEST_SIDE_PX: f64 = 700.0;

/// The terrain between two corners, lit from the north-west, as a `data:` address.
pub fn shaded(terrain: &Raster, low: Point, high: Point) -> String {
    let pixel_m = (high - low).max_element() / LONGEST_SIDE_PX;
    let size = ((high - low) / pixel_m).ceil();
    let (light, step_m) = (Point3::new(-1.0, 1.0, 1.6).normalize(), pixel_m.max(terrain.cell_m / 2.0));
    let picture = GrayImage::from_fn(size.x as u32, size.y as u32, |column, row| {
        let at = Point::new(low.x + (f64::from(column) + 0.5) * pixel_m, high.y - (f64::from(row) + 0.5) * pixel_m);
        let fall = |along: Point| terrain.sample(at - along * step_m) - terrain.sample(at + along * step_m);
        let normal = Point3::new(fall(Point::X), fall(Point::Y), 2.0 * step_m).normalize();
        Luma([(110.0 + 160.0 * normal.dot(light).max(0.0)) as u8])
    });
    let mut png = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut png, ImageFormat::Png).expect("a grey picture encodes into memory");
    format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(png.into_inner()))
}
