//! Parses ESRI shapefiles. The `.shp` alone is enough. The `.shx` says where the current records are, since an editor
//! leaves old ones behind, and the `.dbf` has the names and marks the deleted records.

use geo::{Area, Contains, InteriorPoint};
use ugs_base::geometry::{Point, polygon};

use super::dbf::DbfTable;
use super::radius;
use super::shapes::{ParseError, ReadPurpose, Shape, ShapeKind, VectorLayer};

const HEADER_BYTES: usize = 100;
/// The size of a record's header in the `.shp`, and of its entry in the `.shx`.
const ENTRY_BYTES: usize = 8;
const MAX_PARTS: usize = 2000;
const MULTIPATCH: u32 = 31;

pub fn parse(
    shp: &[u8],
    shx: Option<&[u8]>,
    table: Option<&DbfTable>,
    purpose: ReadPurpose,
    found: &mut VectorLayer,
) -> Result<(), ParseError> {
    let records = match shx {
        Some(shx) => indexed(body(shx).map_err(|flaw| format!("its .shx: {flaw}"))?, shp)?,
        None => in_a_row(body(shp)?)?,
    };
    if let Some(rows) = table.map(|table| table.records.len()).filter(|&rows| rows != records.len()) {
        return Err(format!(
            "it has {} shapes and its .dbf {rows} records, so they do not belong together",
            records.len()
        ));
    }
    for (index, content) in records.into_iter().enumerate() {
        if table.is_some_and(|table| table.is_deleted(index)) {
            continue;
        } else if bytes_at(content, 0).map(u32::from_le_bytes) == Some(MULTIPATCH) {
            return Err(format!("record {index} is a MultiPatch, which is not read"));
        }
        let name = table.map(|table| table.name(index)).unwrap_or_default();
        let damaged = || format!("record {index} is damaged, or has more parts than the limit of {MAX_PARTS}");
        let mut shapes = record(content, &name, purpose).ok_or_else(damaged)?;
        let attributes = table.map(|table| table.attributes(index)).unwrap_or_default();
        radius::widen(&mut shapes, || radius::of_attributes(&attributes));
        super::shape_height::set(&mut shapes, &attributes);
        found.placeless += usize::from(shapes.is_empty());
        let first = found.shapes.len();
        found.shapes.extend(shapes);
        found.end_feature(first);
    }
    Ok(())
}

/// What follows the header of a `.shp` or `.shx`.
fn body(file: &[u8]) -> Result<&[u8], ParseError> {
    if bytes_at(file, 0).map(u32::from_be_bytes) != Some(9994) {
        return Err("it does not begin as a shapefile does".into());
    }
    let body = big_endian_words(file, 24).and_then(|length| file.get(HEADER_BYTES..length));
    body.ok_or_else(|| "it is shorter than its header says".into())
}

fn indexed<'a>(entries: &[u8], shp: &'a [u8]) -> Result<Vec<&'a [u8]>, ParseError> {
    // Entries that share a record could multiply it without bound.
    let mut left_bytes = shp.len();
    let mut content = |entry: &[u8]| {
        let (start, length) = (big_endian_words(entry, 0)?, big_endian_words(entry, 4)?);
        left_bytes = left_bytes.checked_sub(length)?;
        // Some writers count the record's own header in its length.
        let length = big_endian_words(shp, start + 4).filter(|&own| own == length || own + ENTRY_BYTES == length)?;
        shp.get(start + ENTRY_BYTES..start + ENTRY_BYTES + length).filter(|_| start >= HEADER_BYTES)
    };
    let records = entries.chunks_exact(ENTRY_BYTES).enumerate();
    records.map(|(index, entry)| content(entry).ok_or(format!("record {index} is not where its .shx says"))).collect()
}

fn in_a_row(mut rest: &[u8]) -> Result<Vec<&[u8]>, ParseError> {
    let (mut records, first) = (Vec::new(), bytes_at(rest, 0).map_or(1, u32::from_be_bytes).min(1) as usize);
    while !rest.is_empty() {
        let is_next =
            bytes_at(rest, 0).map(|number| u32::from_be_bytes(number) as usize) == Some(first + records.len());
        let content = big_endian_words(rest, 4).and_then(|length| rest.get(ENTRY_BYTES..ENTRY_BYTES + length));
        let out_of_order =
            || format!("record {} is damaged or was edited, and there is no .shx to tell", records.len());
        let content = content.filter(|_| is_next).ok_or_else(out_of_order)?;
        records.push(content);
        rest = &rest[ENTRY_BYTES + content.len()..];
    }
    Ok(records)
}

fn record(content: &[u8], name: &str, purpose: ReadPurpose) -> Option<Vec<Shape>> {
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
        |lines: Vec<Vec<Point>>| lines.into_iter().map(|line| Shape::new(name, ShapeKind::Line, vec![line])).collect();
    // Types with heights add 10, and those with measures 20. Both put them after x and y.
    Some(match count(0)? {
        0 => Vec::new(),
        1 | 11 | 21 => lines(vec![points(4, 1)?]),
        8 | 18 | 28 => lines(points(40, count(36)?)?.into_iter().map(|point| vec![point]).collect()),
        3 | 13 | 23 => lines(parts()?),
        5 | 15 | 25 => {
            nest(parts()?, purpose).into_iter().map(|rings| Shape::new(name, ShapeKind::Polygon, rings)).collect()
        }
        _ => return None,
    })
}

/// Sorts rings into outer ones and their holes by what lies in what, since writers get the winding wrong. But a zone's
/// ring that winds as the one around it does is a zone too, as the specification has it.
fn nest(rings: Vec<Vec<Point>>, purpose: ReadPurpose) -> Vec<Vec<Vec<Point>>> {
    let filled: Vec<geo::Polygon> = rings.iter().map(|ring| polygon(ring)).collect();
    let areas: Vec<f64> = filled.iter().map(Area::unsigned_area).collect();
    let is_clockwise: Vec<bool> = filled.iter().map(|ring| ring.signed_area() < 0.0).collect();
    let surrounding = |ring: usize| -> Vec<usize> {
        let inner = (rings.len() > 1).then(|| filled[ring].interior_point()).flatten();
        let holds = |&other: &usize| areas[other] > areas[ring] && inner.is_some_and(|at| filled[other].contains(&at));
        (0..rings.len()).filter(holds).collect()
    };
    let mut polygons: Vec<Vec<Vec<Point>>> = vec![Vec::new(); rings.len()];
    for (index, ring) in rings.iter().enumerate() {
        let around = surrounding(index);
        let is_hole = |&&outer: &&usize| match purpose {
            ReadPurpose::Outline => around.len() % 2 == 1,
            ReadPurpose::Zones => around.len() % 2 == 1 && is_clockwise[outer] != is_clockwise[index],
        };
        match around.iter().min_by(|&&a, &&b| areas[a].total_cmp(&areas[b])).filter(is_hole) {
            Some(&outer) => polygons[outer].push(ring.clone()),
            None => polygons[index].insert(0, ring.clone()),
        }
    }
    polygons.retain(|rings| !rings.is_empty());
    polygons
}

fn bytes_at<const COUNT: usize>(bytes: &[u8], at: usize) -> Option<[u8; COUNT]> {
    bytes.get(at..)?.first_chunk().copied()
}

/// A length that the file gives in 16-bit words, in bytes.
fn big_endian_words(bytes: &[u8], at: usize) -> Option<usize> {
    bytes_at(bytes, at).map(|bytes| 2 * u32::from_be_bytes(bytes) as usize)
}
