//! A mirror of the open maps on loopback. It has a slope that rises to the north of [`FOOT`], with a wood and a wire.

use std::io::{BufRead, BufReader, Cursor, Read, Write};
use std::net::{TcpListener, TcpStream};

use glam::DVec2;
use serde_json::json;
use tiff::encoder::{TiffEncoder, colortype::Gray32Float};
use tiff::tags::Tag;

/// Longitude and latitude.
pub const FOOT: DVec2 = DVec2::new(13.5, 47.5);
const METRES_A_DEGREE: DVec2 = DVec2::new(75_345.0, 111_181.0);

/// A status and a body.
pub type Answer = (u16, Vec<u8>);

pub fn degrees(x: f64, y: f64) -> DVec2 {
    FOOT + DVec2::new(x, y) / METRES_A_DEGREE
}

pub fn ground_z(at: DVec2) -> f32 {
    (600.0 + 0.25 * (at.y - 40.0).max(0.0)) as f32
}

pub fn is_wood(at: DVec2) -> bool {
    (40.0..120.0).contains(&at.x) && (200.0..280.0).contains(&at.y)
}

/// A GeoTIFF of `value` at metres from [`FOOT`], which reaches this far to each side.
pub fn raster(cell_deg: f64, reach_deg: f64, value: impl Fn(DVec2) -> f32) -> Vec<u8> {
    let (side, corner) = ((2.0 * reach_deg / cell_deg).round() as u32, FOOT + DVec2::new(-reach_deg, reach_deg));
    let place = |cell: u32| {
        corner + (DVec2::new((cell % side).into(), (cell / side).into()) + 0.5) * DVec2::new(cell_deg, -cell_deg)
    };
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<Gray32Float>(side, side).unwrap();
    image.encoder().write_tag(Tag::ModelPixelScaleTag, &[cell_deg, cell_deg, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, corner.x, corner.y, 0.0][..]).unwrap();
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &[1_u16, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326][..]).unwrap();
    image
        .write_data(&Vec::from_iter((0..side * side).map(|cell| value((place(cell) - FOOT) * METRES_A_DEGREE))))
        .unwrap();
    bytes.into_inner()
}

fn overpass() -> Vec<u8> {
    let places =
        [[-400.0, 130.0], [0.0, 130.0], [400.0, 130.0], [-300.0, 20.0], [300.0, 30.0]].map(|[x, y]| degrees(x, y));
    let mut elements =
        Vec::from_iter((1..).zip(places).map(|(id, at)| json!({"type": "node", "id": id, "lat": at.y, "lon": at.x})));
    elements.push(json!({"type": "way", "id": 1, "nodes": [1, 2, 3], "tags": {"power": "minor_line"}}));
    elements.push(json!({"type": "way", "id": 2, "nodes": [4, 5], "tags": {"highway": "tertiary"}}));
    json!({"version": 0.6, "elements": elements}).to_string().into_bytes()
}

/// Returns the mirror's address. `spoil` is given each path with its answer, and gives the one to send.
pub fn serve(spoil: impl Fn(&str, Answer) -> Answer + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, dem) = (format!("http://{}", listener.local_addr().unwrap()), "Copernicus_DSM_COG_10_N47_00_E013_00_DEM");
    let files = [
        (format!("/copernicus-dem-30m.s3.amazonaws.com/{dem}/{dem}.tif"), raster(1.0 / 3600.0, 0.1, ground_z)),
        (
            "/esa-worldcover.s3.eu-central-1.amazonaws.com/v200/2021/map/ESA_WorldCover_10m_2021_v200_N45E012_Map.tif"
                .into(),
            raster(1.0 / 12_000.0, 0.03, |at| if is_wood(at) { 10.0 } else { 30.0 }),
        ),
        ("/overpass-api.de/api/interpreter".into(), overpass()),
    ];
    let answer = move |path: &str| {
        spoil(
            path,
            files.iter().find(|(own, _)| own == path).map_or((404, Vec::new()), |(_, bytes)| (200, bytes.clone())),
        )
    };
    std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| respond(stream, &answer)));
    url
}

fn respond(mut stream: TcpStream, answer: &impl Fn(&str) -> Answer) {
    let mut reader = BufReader::new(&stream);
    let head: Vec<String> = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let header = |name: &str| head.iter().find_map(|line| Some(line.to_lowercase().strip_prefix(name)?.to_owned()));
    reader.read_exact(&mut vec![0; header("content-length: ").map_or(0, |length| length.parse().unwrap())]).unwrap();
    let (mut status, mut body) = match header("user-agent: ugs/") {
        Some(_) => answer(head[0].split(' ').nth(1).unwrap()),
        None => (406, Vec::new()),
    };
    let mut more = String::new();
    if let Some((first, last)) =
        header("range: bytes=").filter(|_| status == 200).as_ref().and_then(|range| range.split_once('-'))
    {
        let (first, last) = (first.parse::<usize>().unwrap(), last.parse::<usize>().unwrap().min(body.len() - 1));
        (status, more) = (206, format!("Content-Range: bytes {first}-{last}/{}\r\n", body.len()));
        body = body[first..=last].into();
    }
    let head = format!("HTTP/1.1 {status} -\r\n{more}Content-Length: {}\r\nConnection: close\r\n\r\n", body.len());
    let _ = stream.write_all(&[head.as_bytes(), &body].concat());
}
