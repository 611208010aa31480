//! What a raster's tags and side files say of its values, and terrain in tiles.

use super::terrain::{SQUARE, ascii_grid, assert_is_the_plane, local_area, plane};
use super::*;

const SIDE: usize = 30;

pub enum Value {
    Shorts(Vec<u16>),
    Doubles(Vec<f64>),
    Text(String),
}

/// One uncompressed strip of a TIFF. `tags` outrank those of 32-bit floats in cells of 2 m about the origin.
pub struct Image {
    tags: Vec<(u16, Value)>,
    pub strip: Vec<u8>,
}

impl Image {
    pub fn of(sample: impl Fn(f64, f64) -> Vec<u8>) -> Self {
        let at = |index: usize| 2.0 * index as f64 + 1.0 - SIDE as f64;
        let strip = (0..SIDE * SIDE).flat_map(|cell| sample(at(cell % SIDE), -at(cell / SIDE))).collect();
        let image = Self { tags: Vec::new(), strip }.shorts(256, &[SIDE as u16]).shorts(257, &[SIDE as u16]);
        let image = image.shorts(258, &[32]).shorts(262, &[1]).shorts(339, &[3]);
        image.with(33550, Value::Doubles(vec![2.0, 2.0, 0.0])).tied(0.0)
    }

    fn heights(height: impl Fn(f64, f64) -> f64) -> Self {
        Self::of(|x, y| (height(x, y) as f32).to_le_bytes().into())
    }

    pub fn with(mut self, tag: u16, value: Value) -> Self {
        self.tags.retain(|other| other.0 != tag);
        self.tags.push((tag, value));
        self
    }

    pub fn shorts(self, tag: u16, values: &[u16]) -> Self {
        self.with(tag, Value::Shorts(values.into()))
    }

    fn tied(self, z: f64) -> Self {
        self.with(33922, Value::Doubles(vec![0.0, 0.0, 0.0, -30.0, 30.0, z]))
    }

    fn metadata(self, items: &str) -> Self {
        self.with(42112, Value::Text(format!("<GDALMetadata>{items}</GDALMetadata>")))
    }
}

pub fn tiff(images: Vec<Image>) -> Vec<u8> {
    let (mut bytes, mut pointer) = (b"II*\0\0\0\0\0".to_vec(), 4);
    for image in images {
        let (start, length) = (bytes.len() as u16, image.strip.len() as u16);
        bytes.extend(&image.strip);
        let mut tags = image.shorts(273, &[start]).shorts(279, &[length]).tags;
        tags.sort_by_key(|(tag, _)| *tag);
        let mut directory = (tags.len() as u16).to_le_bytes().to_vec();
        for (tag, value) in tags {
            let (kind, count, mut data): (u16, usize, Vec<u8>) = match value {
                Value::Shorts(values) => (3, values.len(), values.into_iter().flat_map(u16::to_le_bytes).collect()),
                Value::Doubles(values) => (12, values.len(), values.into_iter().flat_map(f64::to_le_bytes).collect()),
                Value::Text(text) => (2, text.len() + 1, (text + "\0").into()),
            };
            if data.len() > 4 {
                let at = (bytes.len() as u32).to_le_bytes().into();
                bytes.extend(std::mem::replace(&mut data, at));
            }
            data.resize(4, 0);
            directory
                .extend([&tag.to_le_bytes()[..], &kind.to_le_bytes(), &(count as u32).to_le_bytes(), &data].concat());
        }
        let at = bytes.len() as u32;
        bytes[pointer..pointer + 4].copy_from_slice(&at.to_le_bytes());
        bytes.extend(directory);
        pointer = bytes.len();
        bytes.extend([0; 4]);
    }
    bytes
}

pub fn sample() -> Vec<u8> {
    let keys = [1, 1, 0, 2, 1024, 0, 1, 1, 4099, 0, 1, 9001];
    let mut image =
        Image::heights(|_, _| 7.0).shorts(259, &[5]).shorts(34735, &keys).metadata("<Item name='UNITTYPE'>m</Item>");
    image.strip = weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(&image.strip).unwrap();
    tiff(vec![image])
}

fn site(image: Image) -> MapFiles {
    MapFiles::with("dem.tif", tiff(vec![image]))
}

fn area(more: &str) -> String {
    local_area().replace("dem.asc", "dem.tif") + more
}

fn aux(band: &str) -> String {
    format!("<PAMDataset><PAMRasterBand band='1'>{band}</PAMRasterBand></PAMDataset>")
}

fn is_void(x: f64, y: f64) -> bool {
    x.abs() < 5.0 && y.abs() < 5.0
}

#[test]
fn a_scale_counts_wherever_gdal_keeps_it() {
    let scaled = || Image::heights(|x, y| (plane(x, y) - 100.0) * 10.0);
    let items = "<Item name='SCALE' sample='0' role='scale'>0.1</Item><Item sample='0' role='offset'>100</Item>";
    assert_is_the_plane(&site(scaled().metadata(items)).build(&area(""), ""));
    let beside = aux("<Scale>0.1</Scale><Offset>100</Offset>");
    assert_is_the_plane(&site(scaled()).and("dem.tif.aux.xml", &beside).build(&area(""), ""));
    let grid = MapFiles::with("dem.asc", ascii_grid(2.0, |x, y| (plane(x, y) - 100.0) * 10.0));
    assert_is_the_plane(&grid.and("dem.asc.aux.xml", beside).build(&local_area(), ""));

    let in_z_tags = || scaled().with(33550, Value::Doubles(vec![2.0, 2.0, 0.1])).tied(100.0);
    assert_is_the_plane(&site(in_z_tags().shorts(34735, &[1, 1, 1, 1, 4096, 0, 1, 5703])).build(&area(""), ""));
    site(in_z_tags()).refuses(&area(""), "", &["Z tags", "terrain_unit"]);
}

#[test]
fn voids_count_however_they_are_marked() {
    let holed = || Image::heights(|x, y| if is_void(x, y) { 0.0 } else { plane(x, y) });
    let mask = || Image::of(|x, y| vec![255 * u8::from(!is_void(x, y))]).shorts(258, &[8]).shorts(339, &[1]);
    let mut bits = mask().shorts(258, &[1]).shorts(254, &[4]).shorts(262, &[4]);
    let byte = |pixels: &[u8]| pixels.iter().zip(0..).map(|(pixel, at)| pixel & 0x80 >> at).sum();
    bits.strip = bits.strip.chunks(SIDE).flat_map(|row| row.chunks(8).map(byte)).collect();
    let with_alpha = |is_void: fn(f64, f64) -> bool| {
        let pixel = |x, y| [plane(x, y) as f32, (!is_void(x, y)).into()].map(f32::to_le_bytes).concat();
        site(Image::of(pixel).shorts(277, &[2]).shorts(338, &[2]))
    };
    assert_is_the_plane(&with_alpha(|x, _| x > 25.0).build(&area(""), ""));
    for site in [
        site(holed()).and("dem.tif.aux.xml", aux("<NoDataValue>0.0E+00</NoDataValue>")),
        site(holed()).and("dem.tif.msk", tiff(vec![mask()])),
        MapFiles::with("dem.tif", tiff(vec![holed(), bits])),
        with_alpha(is_void),
    ] {
        site.refuses(&area(""), "", &["has a void", "(x 0.0, y 0.0)"]);
    }
}

#[test]
fn a_unit_is_understood_or_asked_for() {
    let in_feet = |unit: &str| {
        let item = format!("<Item name='UNITTYPE' sample='0' role='unittype'>{unit}</Item>");
        Image::heights(|x, y| plane(x, y) / 0.3048).metadata(&item)
    };
    assert_is_the_plane(&site(in_feet("US survey feet")).build(&area(""), ""));
    for (image, doubt) in [
        (in_feet("Fuss"), "`Fuss`"),
        (in_feet("").shorts(34735, &[1, 1, 0, 1, 4099, 0, 1, 9005]), "EPSG:9005"),
        (in_feet("ft").shorts(34735, &[1, 1, 0, 1, 4099, 0, 1, 9001]), "both"),
    ] {
        let site = site(image);
        site.refuses(&area(""), "", &[doubt, "terrain_unit"]);
        assert_is_the_plane(&site.build(&area(", terrain_unit: ft"), ""));
    }
    let arcinfo = MapFiles::with("dem.asc", ascii_grid(2.0, |x, y| plane(x, y) / 0.3048))
        .and("dem.prj", "Projection    STATEPLANE\nUnits         METERS\nZunits        FEET\n");
    assert_is_the_plane(&arcinfo.build(&local_area(), ""));
}

#[test]
fn what_may_not_be_heights_or_may_lie_elsewhere_is_refused_by_name() {
    let shaded = site(Image::of(|_, _| vec![180]).shorts(258, &[8]).shorts(339, &[1]));
    shaded.refuses(&area(""), "", &["8-bit", "picture"]);
    assert_eq!(shaded.build(&area(", terrain_unit: m"), "").height(Point::ZERO), 180.0);
    let level = || Image::heights(plane);
    for (site, words) in [
        (site(level().shorts(274, &[4])), "Orientation"),
        (site(level().with(33550, Value::Doubles(vec![2.0, -2.0, 0.0]))), "ModelPixelScale"),
        (site(level().shorts(259, &[34887])), "LERC"),
        (site(level().shorts(34735, &[1, 1, 0, 1, 4096, 0, 1, 5715])), "depth"),
        (MapFiles::with("dem.tif", tiff(vec![level(), level()])), "several images"),
        (site(level()).and("dem.aux", "EHFA_HEADER_TAG"), "dem.aux"),
        (site(level()).and("dem.tif.aux.xml", "<PAMDataset><GCPList/></PAMDataset>"), "control points"),
    ] {
        site.refuses(&area(""), "", &[words]);
    }
}

#[test]
fn a_side_file_moves_a_raster_as_in_gdal() {
    let moved = "<PAMDataset><GeoTransform>-25, 2, 0, 30, 0, -2</GeoTransform></PAMDataset>";
    let site = site(Image::heights(|x, y| plane(x + 5.0, y))).and("dem.tif.aux.xml", moved);
    assert_is_the_plane(&site.build(&area(""), ""));
}

#[test]
fn zstd_is_unpacked() {
    let mut image = Image::heights(plane).shorts(259, &[50000]);
    image.strip = ruzstd::encoding::compress_to_vec(&image.strip[..], ruzstd::encoding::CompressionLevel::Fastest);
    assert_is_the_plane(&site(image).build(&area(""), ""));
}

fn hills(x: f64, y: f64) -> f64 {
    plane(x, y) + 3.0 * (x / 7.0).sin() * (y / 9.0).cos()
}

/// 30 m a side, from its south-west corner.
fn tile([west, south]: [f64; 2], cell_m: f64) -> String {
    let side = (30.0 / cell_m) as usize;
    let at = |from: f64, index: usize| from + (index as f64 + 0.5) * cell_m;
    let row = |row| (0..side).map(|column| format!(" {:.2}", hills(at(west, column), at(south, row)))).collect();
    let rows: Vec<String> = (0..side).rev().map(row).collect();
    format!("ncols {side}\nnrows {side}\nxllcorner {west}\nyllcorner {south}\ncellsize {cell_m}\n{}", rows.join("\n"))
}

#[test]
fn a_raster_cut_into_four_gives_the_environment_of_the_whole() {
    let tiles = [[0.0, -30.0], [-30.0, 0.0], [0.0, 0.0], [-30.0, -30.0]].map(|corner| tile(corner, 2.0));
    let entries: Vec<(&str, &[u8])> =
        ["a.asc", "b.asc", "c.asc", "d.asc"].into_iter().zip(tiles.iter().map(String::as_bytes)).collect();
    let site = entries.iter().fold(MapFiles::new(), |site, (name, bytes)| site.and(name, bytes));
    let whole = MapFiles::with("dem.asc", ascii_grid(2.0, hills)).build(&local_area(), "");
    let area = |terrain: &str| format!("{SQUARE}, {ORIGIN}, terrain_crs: local, terrain: {terrain}");
    let zip = MapFiles::with("all.zip", zipped(&entries));
    for (site, terrain) in [(&site, "[a.asc, b.asc, c.asc, d.asc]"), (&site, "."), (&zip, "all.zip")] {
        let mut tiled = site.build(&area(terrain), "");
        assert_eq!(std::mem::take(&mut tiled.notes), ["terrain: the heights are those of a.asc, b.asc, c.asc, d.asc"]);
        assert_eq!(std::mem::replace(&mut tiled.sources, whole.sources.clone()).len(), 1);
        assert!(tiled == whole);
    }
    site.refuses(&area("[a.asc, b.asc, d.asc]"), "", &["stops short", "area.terrain"]);
    site.refuses(&area("[]"), "", &["area.terrain", "empty"]);

    let mixed = site.and("c.asc", tile([0.0, 0.0], 0.5)).build(&area("."), "");
    assert_near(mixed.ground.unsigned_area(), 1600.0, 0.1);
    for at in [Point::new(10.0, 10.0), Point::new(-10.0, 5.0)] {
        assert_near(mixed.height(at), hills(at.x, at.y), 0.1);
    }
}
