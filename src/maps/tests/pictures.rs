//! The colours of TIFF backgrounds, however their bands are stored.

use base64::Engine;

use super::rasters::{Image, Value, tiff};
use super::*;
use crate::background::Background;

const RED: [u8; 3] = [200, 40, 40];
const BLUE: [u8; 3] = [30, 60, 190];

/// Red west of the origin and blue east of it, with 8 bits a sample.
fn picture(samples: impl Fn([u8; 3]) -> Vec<u8>) -> Image {
    let (corner, count) = (frame().to_geo(Point::new(-30.0, 30.0)), samples(RED).len());
    let cell = frame().to_geo(Point::new(-28.0, 28.0));
    Image::of(|x, _| samples(if x < 0.0 { RED } else { BLUE }))
        .shorts(258, &vec![8; count])
        .shorts(277, &[count as u16])
        .shorts(339, &[1])
        .shorts(262, &[2])
        .shorts(34735, &[1, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326])
        .with(33550, Value::Doubles(vec![cell.lon - corner.lon, corner.lat - cell.lat, 0.0]))
        .with(33922, Value::Doubles(vec![0.0, 0.0, 0.0, corner.lon, corner.lat, 0.0]))
}

fn with_infrared() -> Image {
    picture(|colour| [&colour[..], &[20]].concat()).shorts(338, &[0])
}

/// In LZW, without the code that ends the stream.
fn in_lzw() -> Image {
    let mut image = picture(Vec::from).shorts(259, &[5]);
    image.strip = weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(&image.strip).unwrap();
    image.strip.pop();
    image
}

pub fn sample() -> Vec<u8> {
    tiff(vec![in_lzw(), with_palette().shorts(254, &[1])])
}

fn with_palette() -> Image {
    let map = (0..3)
        .flat_map(|channel| [RED, BLUE].map(|colour| u16::from(colour[channel]) * 257).into_iter().chain([0; 14]));
    let mut image = picture(|colour| vec![u8::from(colour == BLUE)])
        .shorts(262, &[3])
        .shorts(258, &[4])
        .shorts(320, &map.collect::<Vec<_>>());
    image.strip = image.strip.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect();
    image
}

/// The colours 10 m west and 10 m east of the origin.
#[track_caller]
fn assert_shows(site: &MapFiles, expected: [[u8; 3]; 2]) {
    let mut background = Background::open(&site.0.path().join("b.tif")).unwrap();
    let picture = background.picture(frame(), (Point::splat(-20.0), Point::splat(20.0)), 40).unwrap().unwrap();
    let jpeg = base64::prelude::BASE64_STANDARD.decode(serde_json::json!(picture)["jpeg"].as_str().unwrap()).unwrap();
    let pixels = zune_jpeg::JpegDecoder::new(zune_jpeg::zune_core::bytestream::ZCursor::new(&jpeg)).decode().unwrap();
    let shown = [10, 30].map(|column| &pixels[3 * (20 * 40 + column)..][..3]);
    let is_close = |(shown, expected): (&&[u8], [u8; 3])| shown.iter().zip(expected).all(|(a, b)| a.abs_diff(b) < 12);
    assert!(shown.iter().zip(expected).all(is_close), "{shown:?}");
}

#[test]
fn bands_give_their_colours_in_every_layout() {
    let mut in_jpeg = with_infrared().shorts(259, &[7]);
    // The encoder inverts what it takes for CMYK.
    let inverted: Vec<u8> = in_jpeg.strip.drain(..).map(|sample| !sample).collect();
    jpeg_encoder::Encoder::new(&mut in_jpeg.strip, 95)
        .encode(&inverted, 30, 30, jpeg_encoder::ColorType::Cmyk)
        .unwrap();
    for image in [in_lzw(), with_palette(), with_infrared(), with_infrared().shorts(262, &[1]), in_jpeg] {
        assert_shows(&MapFiles::with("b.tif", tiff(vec![image])), [RED, BLUE]);
    }
}

#[test]
fn the_side_file_of_gdal_outranks_a_pictures_own_place() {
    let corner = super::outlines::in_utm(&[(-50.0, 30.0)])[0];
    let aux = format!(
        "<PAMDataset><SRS>EPSG:32632</SRS><GeoTransform>{}, 2.4, 0, {}, 0, -2</GeoTransform></PAMDataset>",
        corner.x - 6.0,
        corner.y
    );
    assert_shows(&MapFiles::with("b.tif", sample()).and("b.tif.aux.xml", aux), [BLUE, BLUE]);
}
