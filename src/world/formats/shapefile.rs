//! ESRI shapefiles. The `.shp` alone is enough; a `.prj` gives the CRS, and a `.dbf` the names.

use encoding_rs::Encoding;
use geo::{Area, Contains, InteriorPoint};

use super::shapes::{Flaw, Kind, Shape};
use crate::geometry::Point;
use crate::mission::text;
use crate::world::polygon;

const HEADER_BYTES: usize = 100;
const MAX_PARTS: usize = 2000;

pub fn parse(shp: &[u8], names: &[String]) -> Result<Vec<Shape>, Flaw> {
    if bytes_at(shp, 0).map(u32::from_be_bytes) != Some(9994) {
        return Err("it does not begin as a shapefile does".into());
    }
    let length = big_endian_words(shp, 24).filter(|&length| (HEADER_BYTES..=shp.len()).contains(&length));
    let mut rest = &shp[HEADER_BYTES.min(shp.len())..length.ok_or("it is shorter than its header says")?];
    let mut shapes = Vec::new();
    for index in 0.. {
        if rest.is_empty() {
            break;
        }
        let damaged = || format!("record {index} is damaged, or has more parts than the limit of {MAX_PARTS}");
        let content = big_endian_words(rest, 4).and_then(|length| rest.get(8..8 + length)).ok_or_else(damaged)?;
        shapes.extend(record(content, names.get(index).map_or("", String::as_str)).ok_or_else(damaged)?);
        rest = &rest[8 + content.len()..];
    }
    Ok(shapes)
}

fn record(content: &[u8], name: &str) -> Option<Vec<Shape>> {
    let count = |at| bytes_at(content, at).map(|bytes| u32::from_le_bytes(bytes) as usize);
    let number = |at| bytes_at(content, at).map(f64::from_le_bytes).filter(|value| value.is_finite());
    let points = |start: usize, count: usize| -> Option<Vec<Point>> {
        (0..count).map(|index| Some(Point::new(number(start + 16 * index)?, number(start + 16 * index + 8)?))).collect()
    };
    let parts = || -> Option<Vec<Vec<Point>>> {
        let parts = count(36).filter(|&parts| parts <= MAX_PARTS)?;
        let all = points(44 + 4 * parts, count(40)?)?;
        let end = |part| if part + 1 < parts { count(48 + 4 * part) } else { Some(all.len()) };
        (0..parts).map(|part| Some(all.get(count(44 + 4 * part)?..end(part)?)?.to_vec())).collect()
    };
    let lines =
        |lines: Vec<Vec<Point>>| lines.into_iter().map(|line| Shape::new(name, Kind::Line, vec![line])).collect();
    // Types with heights add 10, and those with measures 20. Both put them after x and y.
    Some(match count(0)? {
        0 => Vec::new(),
        1 | 11 | 21 => lines(vec![points(4, 1)?]),
        8 | 18 | 28 => lines(points(40, count(36)?)?.into_iter().map(|point| vec![point]).collect()),
        3 | 13 | 23 => lines(parts()?),
        5 | 15 | 25 => nest(parts()?).into_iter().map(|rings| Shape::new(name, Kind::Polygon, rings)).collect(),
        _ => return None,
    })
}

/// Sorts rings into outer ones and their holes by what lies in what, since writers get the winding wrong.
fn nest(rings: Vec<Vec<Point>>) -> Vec<Vec<Vec<Point>>> {
    let filled: Vec<geo::Polygon> = rings.iter().map(|ring| polygon(ring)).collect();
    let areas: Vec<f64> = filled.iter().map(Area::unsigned_area).collect();
    let surrounding = |ring: usize| -> Vec<usize> {
        let inner = (rings.len() > 1).then(|| filled[ring].interior_point()).flatten();
        let holds = |&other: &usize| areas[other] > areas[ring] && inner.is_some_and(|at| filled[other].contains(&at));
        (0..rings.len()).filter(holds).collect()
    };
    let mut polygons: Vec<Vec<Vec<Point>>> = vec![Vec::new(); rings.len()];
    for (index, ring) in rings.iter().enumerate() {
        let around = surrounding(index);
        match around.iter().min_by(|&&a, &&b| areas[a].total_cmp(&areas[b])).filter(|_| around.len() % 2 == 1) {
            Some(&outer) => polygons[outer].push(ring.clone()),
            None => polygons[index].insert(0, ring.clone()),
        }
    }
    polygons
}

/// Each record's `name` field, or else its first text field. Names are a nicety, so a damaged table gives none.
pub fn names(dbf: &[u8], cpg: Option<&[u8]>) -> Option<Vec<String>> {
    let size = |at| bytes_at(dbf, at).map(|bytes| usize::from(u16::from_le_bytes(bytes)));
    let (header_bytes, record_bytes) = (size(8)?, size(10).filter(|&bytes| bytes > 0)?);
    let (mut start, mut text_fields) = (1, Vec::new());
    for field in dbf.get(32..header_bytes)?.chunks_exact(32).take_while(|field| field[0] != b'\r') {
        let end = start + usize::from(field[16]);
        if field[11] == b'C' {
            text_fields.push((field[..5].eq_ignore_ascii_case(b"name\0"), start..end));
        }
        start = end;
    }
    let (_, span) = text_fields.iter().find(|(is_name, _)| *is_name).or(text_fields.first())?;
    let encoding = cpg.and_then(|label| {
        Encoding::for_label(label).or_else(|| Encoding::for_label(&[b"windows-", label.trim_ascii()].concat()))
    });
    let decode = |bytes| encoding.map_or_else(|| text::decode(bytes), |encoding| encoding.decode(bytes).0.into_owned());
    dbf[header_bytes..].chunks_exact(record_bytes).map(|record| record.get(span.clone()).map(decode)).collect()
}

fn bytes_at<const COUNT: usize>(bytes: &[u8], at: usize) -> Option<[u8; COUNT]> {
    bytes.get(at..)?.first_chunk().copied()
}

/// A length that the file gives in 16-bit words, in bytes.
fn big_endian_words(bytes: &[u8], at: usize) -> Option<usize> {
    bytes_at(bytes, at).map(|bytes| 2 * u32::from_be_bytes(bytes) as usize)
}
