use image::{DynamicImage, GrayImage, ImageFormat};

use super::*;

const MAP: &str =
    "image: map.pgm\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";

/// Two rooms of 4 m by 4 m and 3 m by 4 m with a door between, a table leg, and free specks in the unknown.
fn rooms(door_pixels: u32) -> GrayImage {
    GrayImage::from_fn(100, 60, |x, from_top| {
        let y = 59 - from_top;
        let is_room = (10..50).contains(&y) && ((10..50).contains(&x) || (52..82).contains(&x));
        let is_door = (50..52).contains(&x) && (20..20 + door_pixels).contains(&y);
        let is_speck = x > 85 && (x + 2 * y) % 7 == 0;
        [if (x, y) == (25, 40) {
            0
        } else if is_room || is_door || is_speck {
            254
        } else {
            205
        }]
        .into()
    })
}

fn binary_pgm(image: &GrayImage) -> Vec<u8> {
    [b"P5\n# CREATOR: map_saver\n100 60\n255\n", &image.as_raw()[..]].concat()
}

fn png(image: DynamicImage) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png).unwrap();
    bytes.into_inner()
}

fn site(door_pixels: u32) -> MapFiles {
    MapFiles::with("map.yaml", MAP).and("map.pgm", binary_pgm(&rooms(door_pixels)))
}

fn area() -> String {
    format!("floor_plan: map.yaml, {ORIGIN}")
}

#[test]
fn every_pixel_that_is_not_free_is_solid_and_free_specks_are_gone() {
    let environment = site(8).build(&area(), "");
    assert!(environment.indoor && environment.left_out.is_empty());
    assert_near(environment.ground.unsigned_area(), 16.0 + 12.0 + 0.16 - 0.01, 0.001);
    for (x, from_top, pixel) in rooms(8).enumerate_pixels() {
        let (is_floor, x, y) =
            (pixel.0 == [254] && x < 85, 0.1 * f64::from(x) + 0.05, 5.95 - 0.1 * f64::from(from_top));
        assert_eq!(
            (holds(&environment.ground, x, y), holds(&environment.solids, x, y)),
            (is_floor, !is_floor),
            "{x} {y}"
        );
    }
}

#[test]
fn a_door_narrower_than_the_target_parts_the_floor_and_launch_picks_the_side() {
    assert!(holds(&site(5).build(&area(), "").ground, 7.0, 3.0));
    let site = site(4);
    let largest = site.build(&area(), "");
    assert!(holds(&largest.ground, 3.0, 3.0) && holds(&largest.left_out[0].0, 7.0, 3.0));
    let launched = site.build(&area(), "launch: {x: 8.1, y: 3}");
    assert!(holds(&launched.ground, 7.0, 3.0) && holds(&launched.left_out[0].0, 3.0, 3.0));
    site.refuses(&area(), "launch: {x: 5.1, y: 4}", &["line 4: launch", "wall"]);
    site.refuses(&area(), "target: {radius_m: 3}", &["map.yaml", "fits nowhere"]);
}

#[test]
fn every_encoding_gives_the_same_floor() {
    let (image, expected) = (rooms(8), site(8).build(&area(), ""));
    let text = format!("P2\n100 60\n255\n{}", image.iter().map(|grey| format!("{grey}\n")).collect::<String>());
    let mut negated = image.clone();
    image::imageops::invert(&mut negated);
    let grey = DynamicImage::from(image);
    for (bytes, negate) in [
        (text.into_bytes(), "0"),
        (png(grey.to_rgb8().into()), "false"),
        (png(grey.to_rgba8().into()), "0"),
        (png(grey.to_luma16().into()), "0"),
        (png(negated.into()), "1"),
    ] {
        let site =
            MapFiles::with("map.yaml", MAP.replace("negate: 0", &format!("negate: {negate}"))).and("map.pgm", bytes);
        assert!(site.build(&area(), "") == expected);
    }
}

#[test]
fn a_yaw_turns_the_map_about_its_corner() {
    let turned = site(8).and("map.yaml", MAP.replace("[0, 0, 0]", "[10, 20, 1.5707963]")).build(&area(), "");
    assert!(holds(&turned.ground, 10.0 - 3.0, 20.0 + 7.0) && holds(&turned.solids, 10.0 - 4.05, 20.0 + 2.55));
}

#[test]
fn an_outline_clips_the_floor() {
    let outline = "outline: [{x: 0, y: 0}, {x: 4, y: 0}, {x: 4, y: 3}, {x: 0, y: 3}]";
    let clipped = site(8).build(&format!("{}, {outline}", area()), "");
    assert_near(clipped.ground.unsigned_area(), 6.0, 0.001);
    assert!(!holds(&clipped.solids, 7.0, 3.0));
}

#[test]
fn a_flawed_map_is_refused_with_its_line() {
    for (from, to, expected) in [
        ("0.1\n", "0\n", "map.yaml: line 2: resolution"),
        ("[0, 0, 0]", "[0, .nan, 0]", "map.yaml: line 3: origin"),
        ("free_thresh: 0.196", "", "missing key `free_thresh`"),
        ("map.pgm", "gone.pgm", "gone.pgm"),
        ("map.pgm", "map.yaml", "PNG or PGM"),
    ] {
        site(8).and("map.yaml", MAP.replace(from, to)).refuses(&area(), "", &[expected]);
    }
}

#[test]
fn unscanned_space_is_never_free_whatever_the_threshold() {
    let nav2 = site(8).and("map.yaml", MAP.replace("0.196", "0.25"));
    assert_eq!(nav2.build(&area(), ""), site(8).build(&area(), ""));
}
