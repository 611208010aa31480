use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;

use super::*;

pub const SQUARE: &str = "outline: [{x: -20, y: -20}, {x: 20, y: -20}, {x: 20, y: 20}, {x: -20, y: 20}]";
const NO_DATA: f64 = -9999.0;

pub fn local_area() -> String {
    format!("{SQUARE}, {ORIGIN}, terrain: dem.asc, terrain_crs: local")
}

/// 60 m a side about the origin, in local metres.
pub fn ascii_grid(cell_m: f64, height: impl Fn(f64, f64) -> f64) -> String {
    let side = (60.0 / cell_m).round() as usize;
    let at = |index: usize| (index as f64 + 0.5) * cell_m - 30.0;
    let row = |row| (0..side).map(|column| format!(" {:.2}", height(at(column), -at(row)))).collect::<String>() + "\n";
    let header =
        format!("ncols {side}\nnrows {side}\nxllcorner -30\nyllcorner -30\ncellsize {cell_m}\nNODATA_value -9999\n");
    header + &(0..side).map(row).collect::<String>()
}

fn site(cell_m: f64, height: impl Fn(f64, f64) -> f64) -> MapFiles {
    MapFiles::with("dem.asc", ascii_grid(cell_m, height))
}

pub fn plane(x: f64, y: f64) -> f64 {
    500.0 + 0.4 * x + 0.2 * y
}

#[track_caller]
pub fn assert_is_the_plane(environment: &Environment) {
    for (x, y) in [(0.0, 0.0), (17.3, -11.1), (-19.0, 19.0)] {
        assert_near(environment.height(Point::new(x, y)), plane(x, y), 0.02);
    }
    assert_near(environment.ground.unsigned_area(), 1600.0, 0.01);
}

/// The plane on 100 by `rows` cells of about 2 m, in strips of 10 rows. The origin is in row 50.
fn geotiff(code: u16, rows: u32, unit_m: f64, more_keys: &[u16], compression: Compression) -> Vec<u8> {
    let crs = format!("EPSG:{code}");
    let (cell, key) = crs::units_m(&crs).0.map_or((2e-5, 2048), |across_m| (2.0 / across_m, 3072));
    let middle = crs::CrsTransform::from_wgs84(&crs).unwrap().convert(crs::lon_lat(frame().origin())).unwrap();
    let (corner, to_wgs84) = (middle + Point::new(-50.0, 50.0) * cell, crs::CrsTransform::to_wgs84(&crs).unwrap());
    let height = |index: u32| {
        let at = corner + Point::new(f64::from(index % 100) + 0.5, -f64::from(index / 100) - 0.5) * cell;
        let local = frame().to_local(crs::lat_lon(to_wgs84.convert(at).unwrap()));
        (plane(local.x, local.y) / unit_m) as f32
    };
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut image = encoder.new_image::<Gray32Float>(100, rows).unwrap();
    let keys = [&[1, 1, 0, 2, 1024, 0, 1, if key == 2048 { 2 } else { 1 }, key, 0, 1, code], more_keys].concat();
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &keys[..]).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[cell, cell, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner.x, corner.y, 0.0][..]).unwrap();
    image.rows_per_strip(10).unwrap();
    image.write_data(&(0..100 * rows).map(height).collect::<Vec<_>>()).unwrap();
    bytes.into_inner()
}

fn tiff_area(more: &str) -> String {
    format!("{SQUARE}, {ORIGIN}, terrain: dem.tif{more}")
}

#[test]
fn a_geotiff_is_read_in_metres_degrees_and_on_another_datum() {
    let deflate = Compression::Deflate(DeflateLevel::Fast);
    for (code, compression) in [(32632, Compression::Uncompressed), (4326, Compression::Lzw), (21781, deflate)] {
        let bytes = geotiff(code, 100, 1.0, &[], compression);
        assert_is_the_plane(&MapFiles::with("dem.tif", &bytes).build(&tiff_area(""), ""));
        assert_is_the_plane(&MapFiles::with("dem.tif", zipped(&[("x.tif", &bytes)])).build(&tiff_area(""), ""));
    }
}

#[test]
fn feet_are_taken_from_the_file_or_the_mission_and_never_guessed() {
    let stated = geotiff(32632, 100, 0.3048, &[4099, 0, 1, 9002], Compression::Lzw);
    assert_is_the_plane(&MapFiles::with("dem.tif", stated).build(&tiff_area(""), ""));
    let in_doubt = MapFiles::with("dem.tif", geotiff(2263, 100, 1200.0 / 3937.0, &[], Compression::Lzw));
    in_doubt.refuses(&tiff_area(""), "", &["dem.tif", "terrain_unit"]);
    assert_is_the_plane(&in_doubt.build(&tiff_area(", terrain_unit: us-ft"), ""));
}

#[test]
fn only_the_strips_around_the_area_are_read() {
    let whole = geotiff(32632, 1000, 1.0, &[], Compression::Deflate(DeflateLevel::Fast));
    let starts = tiff::decoder::Decoder::new(Cursor::new(&whole)).unwrap().get_tag_u64_vec(Tag::StripOffsets).unwrap();
    let without = |first: usize, last: usize| {
        let mut bytes = whole.clone();
        bytes[starts[first] as usize..starts[last] as usize].fill(0xff);
        MapFiles::with("dem.tif", bytes)
    };
    assert_is_the_plane(&without(12, 99).build(&tiff_area(""), ""));
    without(5, 6).refuses(&tiff_area(""), "", &["dem.tif", "strip or tile 5"]);
}

#[test]
fn no_damage_to_a_tiff_makes_its_reader_panic() {
    let (whole, mut rng) = (geotiff(32632, 100, 1.0, &[], Compression::Lzw), fastrand::Rng::with_seed(3));
    let refusals = (0..150).filter_map(|_| {
        let mut bytes = whole.clone();
        bytes[whole.len() - rng.usize(1..300)] = rng.u8(..);
        MapFiles::with("dem.tif", bytes).try_build(&tiff_area(""), "").err()
    });
    assert!(refusals.inspect(|error| assert_eq!(error.exit_code(), 2, "{error}")).count() > 30);
}

#[test]
fn an_ascii_grid_is_read_however_it_was_saved() {
    let clean = ascii_grid(2.0, plane);
    let (header, heights) = clean.split_at(clean.find("\n ").unwrap());
    let forms = [
        clean.replace('\n', "\r\n").to_uppercase(),
        clean.replace('\n', "\r"),
        format!("\u{feff}{}", clean.replace('.', ",")),
        clean.replace("llcorner -30", "llcenter -29"),
        format!("{header}{}", heights.replace(' ', "\n")),
    ];
    for text in forms.iter().chain([&clean]) {
        assert_is_the_plane(&MapFiles::with("dem.asc", text).build(&local_area(), ""));
    }
    let refuses = |text: &str, expected| MapFiles::with("dem.asc", text).refuses(&local_area(), "", expected);
    refuses(&clean.replacen(" 500.20", "", 1), &["dem.asc: line ", "29 heights"]);
    refuses(&clean.replacen(" 500.20", " 5oo", 1), &["dem.asc: line ", "`5oo`"]);
    refuses(&clean.replace("cellsize 2\n", "cellsize 2\nbyteorder 1\n"), &["line 6", "`byteorder`"]);
    refuses(&clean.replace("nrows 30", "nrows 29"), &["more heights"]);
    refuses(header, &["ends in row 1 of 30"]);
    refuses(&clean.replace("cellsize 2\n", ""), &["without `cellsize`"]);
    MapFiles::with("dem.asc", &clean).refuses(&format!("{SQUARE}, {ORIGIN}, terrain: dem.asc"), "", &["terrain_crs"]);
}

#[test]
fn an_srtm_tile_is_placed_by_its_name() {
    let tile: Vec<u8> =
        (0..1201 * 1201).flat_map(|index: i32| ((index % 1201 + 2 * (index / 1201)) as i16).to_be_bytes()).collect();
    let site = MapFiles::with("s34w071.hgt", &tile).and("t.zip", zipped(&[("S34W071.hgt", &tile)])).and("t.hgt", &tile);
    let area = |file| format!("{SQUARE}, origin: {{lat: -33.25, lon: -70.9}}, terrain: {file}");
    for file in ["s34w071.hgt", "t.zip"] {
        assert_near(site.build(&area(file), "").height(Point::ZERO), 120.0 + 2.0 * 300.0, 0.01);
    }
    site.refuses(&area("t.hgt"), "", &["N43E007.hgt"]);
    site.refuses(&format!("{SQUARE}, origin: {{lat: -70.9, lon: -33.25}}, terrain: t.zip"), "", &["t.zip", "swapped"]);
    site.refuses(&format!("{SQUARE}, {ORIGIN}, terrain: t.zip"), "", &["does not reach", "lat -33.5"]);
}

#[test]
fn missing_heights_in_the_area_are_refused_with_the_place() {
    let void = site(1.0, |x, y| if (x - 10.5).abs() < 1.0 && (y - 5.5).abs() < 1.0 { NO_DATA } else { 7.0 });
    let message = void.try_build(&local_area(), "").err().unwrap().to_string();
    let (x, y) = message.split_once("(x ").and_then(|(_, rest)| rest.split_once(')')?.0.split_once(", y ")).unwrap();
    assert!(message.contains("dem.asc") && message.contains("void"), "{message}");
    assert!(Point::new(x.parse().unwrap(), y.parse().unwrap()).distance(Point::new(10.5, 5.5)) < 0.8, "{message}");
    let level = site(1.0, |_, _| 7.0);
    level.refuses(&local_area().replace("{x: 20, y: 20}", "{x: 33, y: 20}"), "", &["stops short", "(x 3"]);
    level.refuses(&local_area(), "launch: {x: 50, y: 0}", &["line 4: launch", "no heights"]);
}

#[test]
fn missing_heights_in_a_bay_of_the_outline_are_not_flown_over() {
    let bay = "{x: 20, y: 20}, {x: 15, y: 20}, {x: 15, y: -15}, {x: -15, y: -15}, {x: -15, y: 20}";
    let site = site(1.0, |x, y| if x.abs() < 14.0 && y > -14.0 { NO_DATA } else { 7.0 });
    let environment = site.build(&local_area().replace("{x: 20, y: 20}", bay), "");
    assert!(holds(&environment.no_fly, 0.0, 10.0) && !holds(&environment.no_fly, 10.0, 10.0));
    assert!(environment.is_charted(Point::new(25.0, 0.0)) && !environment.is_charted(Point::new(35.0, 0.0)));
    assert_eq!(environment.height(Point::ZERO), 7.0);
}

#[test]
fn a_building_is_a_hole_in_the_ground_and_its_roof_is_left_out() {
    let site = site(1.0, |x, y| if x.abs() < 5.0 && y.abs() < 5.0 { 12.0 } else { 0.0 });
    let street = site.build(&local_area(), "");
    assert!(street.ground.0[0].interiors().len() == 1 && holds(&street.ground, 6.0, 0.0));
    let [(roof, why)] = &street.left_out[..] else { panic!("{:?}", street.left_out) };
    assert!(holds(roof, 0.0, 0.0) && why.contains("roof"));
    assert_near(street.ground.unsigned_area() + roof.unsigned_area(), 1600.0, 0.01);
    assert_near(roof.unsigned_area(), 121.0, 12.0);
    // A launch on the roof shows that it is ground, and the street is a piece of its own.
    let both = site.build(&local_area(), "launch: {x: 1, y: 1}").ground;
    assert_eq!(both.0.len(), 2);
    assert_near(both.unsigned_area() - street.ground.unsigned_area(), 81.0, 20.0);
}

#[test]
fn slopes_and_steps_are_walls_only_beyond_what_the_target_can_climb() {
    let is_crossed = |site: &MapFiles, target: &str| {
        let ground = site.build(&local_area(), &format!("target: {{{target}}}")).ground;
        ground
            .into_iter()
            .map(geo::MultiPolygon::from)
            .any(|piece| holds(&piece, -15.0, 0.0) && holds(&piece, 15.0, 0.0))
    };
    let bank = site(1.0, |x, _| (x * 40_f64.to_radians().tan()).clamp(0.0, 5.0));
    assert!(is_crossed(&bank, "") && !is_crossed(&bank, "max_slope_deg: 35"));
    let kerb = site(0.1, |x, _| if x > 3.0 { 0.4 } else { 0.0 });
    assert!(is_crossed(&kerb, "") && !is_crossed(&kerb, "max_step_m: 0.2"));
    let gate = site(0.5, |x, y| if x.abs() < 1.0 && y.abs() > 1.0 { 3.0 } else { 0.0 });
    assert!(is_crossed(&gate, "radius_m: 0.5") && !is_crossed(&gate, "radius_m: 1.5"));
}

#[test]
fn resampling_loses_no_mast() {
    for cell_m in [0.05, 0.3, 1.0, 3.0] {
        let is_near = |off_m: f64| (0.0..cell_m).contains(&off_m);
        let site = site(cell_m, |x, y| if is_near(x - 7.31) && is_near(y - 4.13) { 40.0 } else { 0.0 });
        let heights = site.build(&local_area(), "").terrain.unwrap().heights;
        assert_near(heights.into_iter().fold(0.0, f32::max).into(), 40.0, 0.5);
    }
}

#[test]
fn a_damaged_stored_environment_is_refused() {
    let bytes = site(2.0, plane).build(&local_area(), "").to_bytes();
    for end in (0..bytes.len() - 8).step_by(bytes.len() / 20) {
        assert!(Environment::from_bytes(&bytes[..end]).is_err());
    }
}
