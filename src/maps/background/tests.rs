//! Each kind of file shows a red mark on green at a known place, which must come out where that place is.

use std::fs;
use std::io::Cursor;

use image::{ImageFormat, Rgb, RgbImage};
use tiff::encoder::{TiffEncoder, colortype::RGB8};
use tiff::tags::Tag;

use super::*;
use crate::crs::{CrsTransform, lon_lat};

/// Far from the middle of its UTM zone, so that the grid is turned by 3°.
const ORIGIN: LatLon = LatLon { lat: 60.39, lon: 5.32 };
const MARK: Point = Point::new(61.0, -37.0);
const VIEW: (Point, Point) = (Point::splat(-100.0), Point::splat(100.0));

/// `to_crs` takes a pixel's column and row, with fractions.
fn painted(side_px: u32, crs: &str, to_crs: impl Fn(Point) -> Point) -> RgbImage {
    let conversion = CrsTransform::from_wgs84(crs).unwrap();
    let in_crs = |at: Point| conversion.convert(lon_lat(LocalFrame::at(ORIGIN).to_geo(at))).unwrap();
    let mark = in_crs(MARK);
    let to_metres = glam::DMat2::from_cols(in_crs(MARK + Point::X) - mark, in_crs(MARK + Point::Y) - mark).inverse();
    RgbImage::from_fn(side_px, side_px, |x, y| {
        let is_mark = (to_metres * (to_crs(Point::new(x.into(), y.into()) + 0.5) - mark)).length() < 8.0;
        Rgb(if is_mark { [255, 0, 0] } else { [0, 160, 0] })
    })
}

#[track_caller]
fn assert_mark_in_place(file: &Path, side_px: u32) {
    let picture = Background::open(file).unwrap().picture(LocalFrame::at(ORIGIN), VIEW, side_px).unwrap().unwrap();
    let pixels = codec::decode(&BASE64_STANDARD.decode(picture.jpeg).unwrap()).unwrap();
    let red = pixels.enumerate_pixels().filter(|(.., pixel)| pixel[0] > 128 && pixel[1] < 80);
    let red: Vec<Point> = red.map(|(x, y, _)| Point::new(x.into(), y.into()) + 0.5).collect();
    let expected = Point::new(MARK.x + 100.0, 100.0 - MARK.y) * f64::from(pixels.width()) / 200.0;
    let off_px = (red.iter().sum::<Point>() / red.len() as f64).distance(expected);
    assert!(off_px < 0.4, "{off_px} pixels off in {}", file.display());
}

#[test]
fn a_geotiff_in_utm_is_turned_to_north_whether_it_shrinks_or_grows() {
    let (folder, corner) = (tempfile::tempdir().unwrap(), Point::new(297_080.0, 6_700_660.0));
    let pixels = painted(600, "EPSG:32632", |pixel| corner + pixel * Point::new(0.5, -0.5));
    let file = folder.path().join("ortho.tif");
    let mut encoder = TiffEncoder::new(fs::File::create(&file).unwrap()).unwrap();
    let mut image = encoder.new_image::<RGB8>(600, 600).unwrap();
    image.rows_per_strip(64).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[0.5, 0.5, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner.x, corner.y, 0.0][..]).unwrap();
    image
        .encoder()
        .write_tag(Tag::GeoKeyDirectoryTag, &[1_u16, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32632][..])
        .unwrap();
    image.write_data(&pixels).unwrap();
    [80, 130, 600].into_iter().for_each(|side_px| assert_mark_in_place(&file, side_px));

    let mut background = Background::open(&file).unwrap();
    assert!(background.picture(LocalFrame::at(LatLon { lat: 60.5, ..ORIGIN }), VIEW, 100).unwrap().is_none());
    assert!(LocalFrame::at(ORIGIN).to_local(background.middle().unwrap().0).length() < 2.0);
}

#[test]
fn a_png_is_placed_by_its_world_file() {
    let (folder, first, step) = (tempfile::tempdir().unwrap(), Point::new(5.317, 60.3915), Point::new(2e-5, -1e-5));
    let file = folder.path().join("map.png");
    painted(300, "EPSG:4326", |pixel| first + (pixel - 0.5) * step).save(&file).unwrap();
    assert!(Background::open(&file).is_err());
    fs::write(file.with_extension("pgw"), format!("{}\n0\n0\n{}\n{}\n{}\n", step.x, step.y, first.x, first.y)).unwrap();
    assert_mark_in_place(&file, 300);
}

#[test]
fn a_png_is_placed_by_gdals_side_file_and_a_damaged_side_file_is_named() {
    let (folder, corner) = (tempfile::tempdir().unwrap(), Point::new(297_080.0, 6_700_660.0));
    let path = |name: &str| folder.path().join(name);
    painted(300, "EPSG:32632", |pixel| corner + pixel * Point::new(1.0, -1.0)).save(path("map.png")).unwrap();
    let transform = format!("<GeoTransform>{}, 1, 0, {}, 0, -1</GeoTransform>", corner.x, corner.y);
    fs::write(path("map.png.aux.xml"), format!("<PAMDataset><SRS>EPSG:32632</SRS>{transform}</PAMDataset>")).unwrap();
    assert_mark_in_place(&path("map.png"), 300);

    for (name, text) in [("map.prj", ""), ("map.pgw", "1\n0\n0\n-1\n297080\n")] {
        fs::write(path(name), text).unwrap();
        let Err(Error::BadInput(message)) = Background::open(&path("map.png")) else { panic!("{name} was taken") };
        assert!(message.contains(name), "{message}");
    }
}

fn write_mbtiles(file: &Path, tiles: impl IntoIterator<Item = ([u32; 3], Vec<u8>)>) {
    let database = rusqlite::Connection::open(file).unwrap();
    let schema = "PRAGMA synchronous = OFF; CREATE TABLE stored (zoom_level, tile_column, tile_row, tile_data); \
                  CREATE VIEW tiles AS SELECT * FROM stored";
    database.execute_batch(schema).unwrap();
    for ([zoom, column, row], bytes) in tiles {
        database.execute("INSERT INTO stored VALUES (?1, ?2, ?3, ?4)", (zoom, column, row, bytes)).unwrap();
    }
}

#[test]
fn mbtiles_count_rows_from_the_south_unless_they_say_otherwise_and_a_missing_tile_is_cut_from_a_coarser() {
    const WORLD_M: f64 = 40_075_016.685_578;
    let mark =
        CrsTransform::from_wgs84("EPSG:3857").unwrap().convert(lon_lat(LocalFrame::at(ORIGIN).to_geo(MARK))).unwrap();
    let tile = |zoom: u32, offset: Point| {
        let tile_m = WORLD_M / f64::from(1_u32 << zoom);
        let at = ((mark + WORLD_M / 2.0) / tile_m).floor() + offset;
        let to_crs = |pixel: Point| (at + Point::new(pixel.x / 256.0, 1.0 - pixel.y / 256.0)) * tile_m - WORLD_M / 2.0;
        let mut png = Cursor::new(Vec::new());
        painted(256, "EPSG:3857", to_crs).write_to(&mut png, ImageFormat::Png).unwrap();
        ([zoom, at.x as u32, at.y as u32], png.into_inner())
    };
    let around = (0..9).map(|index| tile(17, Point::new((index % 3 - 1).into(), (index / 3 - 1).into())));
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("map.mbtiles");
    let tiles: Vec<_> = around.chain([tile(18, Point::splat(2.0))]).collect();
    write_mbtiles(&file, tiles.clone());
    [200, 500].into_iter().for_each(|side_px| assert_mark_in_place(&file, side_px));

    let (scheme, bounds) = ("('scheme', 'xyz')", "('bounds', '5.3,60.3,5.4,60.4')");
    for (is_flipped, metadata) in [(true, scheme.into()), (true, bounds.into()), (false, format!("{scheme}, {bounds}"))]
    {
        let stored = |([zoom, column, row], png): ([u32; 3], _)| {
            ([zoom, column, if is_flipped { (1 << zoom) - 1 - row } else { row }], png)
        };
        fs::remove_file(&file).unwrap();
        write_mbtiles(&file, tiles.iter().cloned().map(stored));
        let described = format!("CREATE TABLE metadata (name, value); INSERT INTO metadata VALUES {metadata}");
        rusqlite::Connection::open(&file).unwrap().execute_batch(&described).unwrap();
        assert_mark_in_place(&file, 200);
    }
}

#[test]
fn a_file_that_cannot_be_drawn_is_named_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    write_mbtiles(&path("vector.mbtiles"), [([3, 1, 1], vec![0x1f, 0x8b, 8, 0])]);
    write_mbtiles(&path("empty.mbtiles"), []);
    fs::write(path("cut.mbtiles"), &fs::read(path("vector.mbtiles")).unwrap()[..200]).unwrap();
    fs::write(path("heights.tif"), include_bytes!("../../../missions/maps/hills.tif")).unwrap();
    fs::write(path("notes.txt"), "no picture").unwrap();
    for (name, cause) in [
        ("vector.mbtiles", "vector tiles"),
        ("empty.mbtiles", "no tiles"),
        ("cut.mbtiles", "cannot be read"),
        ("heights.tif", "not grey or RGB"),
        ("notes.txt", "cannot be read"),
    ] {
        let Err(Error::BadInput(message)) = Background::open(&path(name)) else { panic!("{name} was taken") };
        assert!(message.contains(name) && message.contains(cause), "{message}");
    }
}
