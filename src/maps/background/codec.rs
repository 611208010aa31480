//! Decodes PNG and JPEG images, and encodes JPEG.

use std::io::Cursor;

use image::{ImageFormat, ImageReader, RgbImage, RgbaImage};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::formats::ParseError;

const JPEG_QUALITY: u8 = 82;
/// An image is decoded whole, and one of this size takes 400 MB.
const MAX_PICTURE_PIXELS: usize = 100_000_000;

pub fn is_known(bytes: &[u8]) -> bool {
    matches!(image::guess_format(bytes), Ok(ImageFormat::Png | ImageFormat::Jpeg))
}

pub fn decode(bytes: &[u8]) -> Result<RgbaImage, ParseError> {
    let decoded = match image::guess_format(bytes) {
        Ok(ImageFormat::Png) => decode_png(bytes),
        Ok(ImageFormat::Jpeg) => decode_jpeg(bytes),
        _ => Err("it is neither PNG nor JPEG".into()),
    };
    decoded.map_err(|cause| format!("a picture cannot be read: {cause}"))
}

fn check_size(width: usize, height: usize) -> Result<(), ParseError> {
    let too_large =
        || format!("it has over {} million pixels; convert it to a tiled GeoTIFF", MAX_PICTURE_PIXELS / 1_000_000);
    (width.saturating_mul(height) <= MAX_PICTURE_PIXELS).then_some(()).ok_or_else(too_large)
}

fn decode_png(bytes: &[u8]) -> Result<RgbaImage, ParseError> {
    let reader = || ImageReader::with_format(Cursor::new(bytes), ImageFormat::Png);
    let (width, height) = reader().into_dimensions().map_err(|cause| cause.to_string())?;
    check_size(width as usize, height as usize)?;
    Ok(reader().decode().map_err(|cause| cause.to_string())?.into_rgba8())
}

fn decode_jpeg(bytes: &[u8]) -> Result<RgbaImage, ParseError> {
    let (samples, [width, height, components]) = jpeg_samples(bytes, true)?;
    let pixels = samples.chunks_exact(components);
    let pixels = pixels.flat_map(|pixel| [pixel[0], pixel[1 % pixel.len()], pixel[2 % pixel.len()], u8::MAX]);
    RgbaImage::from_raw(width as u32, height as u32, pixels.collect()).ok_or_else(|| "it is cut short".into())
}

/// The samples, with the width, the height and the number of components. With `to_rgb` they are converted to RGB unless
/// they are grey. Without it they are as stored, since in a TIFF its own tags say what they are.
pub fn jpeg_samples(bytes: &[u8], to_rgb: bool) -> Result<(Vec<u8>, [usize; 3]), ParseError> {
    let mut decoder = JpegDecoder::new(ZCursor::new(bytes));
    decoder.decode_headers().map_err(|cause| cause.to_string())?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    check_size(width, height)?;
    let colours =
        decoder.input_colorspace().filter(|space| !to_rgb || *space == ColorSpace::Luma).unwrap_or(ColorSpace::RGB);
    decoder.set_options(DecoderOptions::default().jpeg_set_out_colorspace(colours));
    Ok((decoder.decode().map_err(|cause| cause.to_string())?, [width, height, colours.num_components().max(1)]))
}

pub fn jpeg(pixels: &RgbImage) -> Vec<u8> {
    let (mut bytes, (width, height)) = (Vec::new(), pixels.dimensions());
    let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, JPEG_QUALITY);
    // Its way of halving the colours' resolution moves them by half a pixel.
    encoder.set_sampling_factor(jpeg_encoder::SamplingFactor::F_1_1);
    encoder
        .encode(pixels, width as u16, height as u16, jpeg_encoder::ColorType::Rgb)
        .expect("a warped picture is small");
    bytes
}
