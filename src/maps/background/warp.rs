//! [`warp`] reprojects a rectangle of local metres, north up, out of an image in any projection. It shrinks the source
//! by averaging blocks of pixels, and then interpolates bilinearly.

use glam::DVec4;
use image::{Rgb, RgbImage};
use ugs_base::geometry::Point;

use super::pyramid::Pyramid;
use crate::LocalFrame;
use crate::formats::ParseError;

/// A picture of this size is sharp on a large screen, and adds about a megabyte to a report.
pub const MAX_SIDE_PX: u32 = 2560;
/// The projection is asked at the corners of this many pieces a side; between them it is taken as bilinear.
const WARP_MESH_PIECES: usize = 16;
/// Decoding this many pixels takes some seconds.
const MAX_READ_PIXELS: u64 = 400_000_000;
/// A coarse source is still drawn this finely, so that turning it to north does not blur it further.
const SAMPLES_PER_SOURCE_PIXEL: f64 = 2.0;
/// Of the pixels that shrink into one, this many a side are averaged.
const MAX_SAMPLES_ACROSS: u64 = 4;
/// What page/backdrop.js paints where there is no picture.
const SURROUNDINGS: [u8; 3] = [0xc2, 0xc8, 0xcc];

/// A part of one level, shrunk by a whole factor. Each cell has the sums of red, green and blue, and their count.
struct PixelWindow {
    first: [u64; 2],
    block: u64,
    size: [u64; 2],
    sums: Vec<[u16; 4]>,
}

pub fn finite_bounds(points: impl IntoIterator<Item = Point>) -> (Point, Point) {
    crate::clip::bounds(points.into_iter().filter(|point| point.is_finite()))
}

fn point(pair: [u64; 2]) -> Point {
    pair.map(|value| value as f64).into()
}

/// None if the picture shows nothing there.
pub fn warp(
    pyramid: &mut dyn Pyramid,
    frame: LocalFrame,
    (low, high): (Point, Point),
    side_px: u32,
) -> Result<Option<RgbImage>, ParseError> {
    let knot = |index: usize| {
        let share = Point::new((index % (WARP_MESH_PIECES + 1)) as f64, (index / (WARP_MESH_PIECES + 1)) as f64)
            / WARP_MESH_PIECES as f64;
        frame.to_geo(Point::new(low.x, high.y) + share * Point::new(high.x - low.x, low.y - high.y))
    };
    let knots = pyramid.locate(&(0..(WARP_MESH_PIECES + 1).pow(2)).map(knot).collect::<Vec<_>>())?;
    let (middle, piece_m) = (knots.len() / 2, (high - low) / WARP_MESH_PIECES as f64);
    let source_px_per_m = f64::max(
        knots[middle].distance(knots[middle + 1]) / piece_m.x,
        knots[middle].distance(knots[middle + WARP_MESH_PIECES + 1]) / piece_m.y,
    );
    if !source_px_per_m.is_normal() {
        return Ok(None);
    }
    let px_per_m = (f64::from(side_px) / (high - low).max_element()).min(SAMPLES_PER_SOURCE_PIXEL * source_px_per_m);
    let size = ((high - low) * px_per_m).round().max(Point::ONE);

    let levels = pyramid.levels();
    let scale = |level: usize| point(levels[level].size) / point(levels[0].size);
    let shrinking = |level: usize| source_px_per_m * scale(level).x / px_per_m;
    // A level that is a little too coarse saves reading four times as much.
    let level = (0..levels.len()).rfind(|&level| shrinking(level) > 0.8).unwrap_or(0);
    let knots: Vec<Point> = knots.into_iter().map(|knot| knot * scale(level)).collect();
    let window =
        PixelWindow::read(pyramid, level, finite_bounds(knots.iter().copied()), shrinking(level).round() as u64)?;
    if window.sums.iter().all(|sum| sum[3] == 0) {
        return Ok(None);
    }
    Ok(Some(RgbImage::from_fn(size.x as u32, size.y as u32, |column, row| {
        let at = (Point::new(column.into(), row.into()) + 0.5) / size * WARP_MESH_PIECES as f64;
        let (index, part) = (at.y as usize * (WARP_MESH_PIECES + 1) + at.x as usize, at.fract());
        let along = |index: usize| knots[index].lerp(knots[index + 1], part.x);
        Rgb(window.colour(along(index).lerp(along(index + WARP_MESH_PIECES + 1), part.y)).unwrap_or(SURROUNDINGS))
    })))
}

impl PixelWindow {
    fn read(
        pyramid: &mut dyn Pyramid,
        level: usize,
        (low, high): (Point, Point),
        block: u64,
    ) -> Result<Self, ParseError> {
        let (shape, block) = (pyramid.levels()[level], block.max(1));
        let end = [0, 1].map(|axis: usize| ((high[axis] + 2.0) as u64).min(shape.size[axis]));
        let first = [0, 1].map(|axis: usize| ((low[axis] - 1.0) as u64).min(end[axis]));
        let size = [0, 1].map(|axis: usize| (end[axis] - first[axis]).div_ceil(block));
        // Only a projection that folds or wraps round here makes a window much larger than the picture made of it.
        let is_folded = size[0].max(size[1]) > 3 * u64::from(MAX_SIDE_PX);
        if is_folded || (end[0] - first[0]).saturating_mul(end[1] - first[1]) > MAX_READ_PIXELS {
            let millions = MAX_READ_PIXELS / 1_000_000;
            return Err(format!(
                "this view takes over {millions} million of its pixels; add overviews with `gdaladdo`"
            ));
        }
        let mut window = Self { first, block, size, sums: vec![[0; 4]; (size[0] * size[1]) as usize] };
        let (tile, stride) = (shape.tile.map(u64::from), block.div_ceil(MAX_SAMPLES_ACROSS));
        let tiles = |axis: usize| first[axis] / tile[axis]..end[axis].div_ceil(tile[axis]);
        for at in tiles(1).flat_map(|row| tiles(0).map(move |column| [column, row])) {
            let Some(pixels) = pyramid.tile(level, at[0] as u32, at[1] as u32)? else { continue };
            let (corner, extent) = ([at[0] * tile[0], at[1] * tile[1]], [pixels.width(), pixels.height()]);
            let sampled = |axis: usize| {
                let within = corner[axis].max(first[axis])..end[axis].min(corner[axis] + u64::from(extent[axis]));
                let taken = within.filter(|at| (at - first[axis]) % block % stride == stride / 2);
                taken.map(|at| ((at - corner[axis]) as u32, (at - first[axis]) / block)).collect::<Vec<_>>()
            };
            let columns = sampled(0);
            for ((y, down), &(x, across)) in
                sampled(1).into_iter().flat_map(|row| columns.iter().map(move |column| (row, column)))
            {
                let ([red, green, blue, alpha], sum) =
                    (pixels[(x, y)].0, &mut window.sums[(down * size[0] + across) as usize]);
                if alpha >= 128 {
                    sum.iter_mut().zip([red, green, blue, 1]).for_each(|(sum, value)| *sum += u16::from(value));
                }
            }
        }
        Ok(window)
    }

    /// Bilinear, among the cells that show something.
    fn colour(&self, pixel: Point) -> Option<[u8; 3]> {
        let at = (pixel - point(self.first)) / self.block as f64 - 0.5;
        let (mut colour, mut shown) = (DVec4::ZERO, 0.0);
        for corner in [Point::ZERO, Point::X, Point::Y, Point::ONE].map(|step| at.floor() + step) {
            if corner.cmpge(Point::ZERO).all() && corner.cmplt(point(self.size)).all() {
                let sum = DVec4::from(
                    self.sums[corner.y as usize * self.size[0] as usize + corner.x as usize].map(f64::from),
                );
                let weight = if sum.w > 0.0 { (1.0 - (at - corner).abs()).element_product() } else { 0.0 };
                (colour, shown) = (colour + sum * (weight / sum.w.max(1.0)), shown + weight);
            }
        }
        (shown >= 0.5).then(|| (colour / shown + 0.5).truncate().to_array().map(|value| value as u8))
    }
}
