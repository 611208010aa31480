//! Reads the vector layers of a GeoPackage, which is an SQLite database with a table for each layer.

use std::time::{Duration, Instant};

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Row};
use ugs_mission::text::excerpt;

use super::shapes::{ParseError, StatedCrs, VectorLayer, name_among};
use super::{radius, wkb};

/// A layer may be a view, and a query of a view need not ever end.
const READ_TIMEOUT: Duration = Duration::from_secs(20);
/// GDAL's number for a layer that was saved without a CRS.
const UNDEFINED_SRS: i64 = 99_999;

/// The names and values of a row.
type Record<'a> = [(&'a str, ValueRef<'a>)];

/// `journal` is the `-wal` file, in which QGIS keeps the latest edits for as long as it has the GeoPackage open.
pub fn parse(bytes: &[u8], journal: Option<&[u8]>) -> Result<Vec<VectorLayer>, ParseError> {
    // SQLite opens only files, and writes beside one that has a journal. So it gets a copy.
    let no_copy = |cause| format!("no temporary copy of it could be made: {cause}");
    let folder = tempfile::tempdir().map_err(no_copy)?;
    for (name, bytes) in [("copy", Some(bytes)), ("copy-wal", journal)] {
        bytes.map(|bytes| std::fs::write(folder.path().join(name), bytes)).transpose().map_err(no_copy)?;
    }
    let database = Connection::open(folder.path().join("copy")).map_err(damaged)?;
    let deadline = Instant::now() + READ_TIMEOUT;
    database.progress_handler(10_000, Some(move || Instant::now() > deadline));

    let listed = "SELECT count(*) FROM sqlite_master WHERE name = 'gpkg_geometry_columns'";
    let has_layers: bool = database.query_row(listed, [], |row| row.get(0)).map_err(damaged)?;
    let tables: Vec<(String, String, i64)> = match has_layers {
        true => rows(
            &database,
            "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns ORDER BY rowid",
            |row| row.try_into().map_err(damaged),
        )?,
        false => Vec::new(),
    };
    if tables.is_empty() {
        return Err("this database is no GeoPackage with a vector layer; its rasters are not read".into());
    }
    let mut arc_points = 0;
    let mut layer = |(table, column, srs): &(String, String, i64)| {
        let mut layer = VectorLayer { name: table.clone(), ..VectorLayer::new(crs(&database, *srs)?) };
        let mut count = 0;
        each_record(&database, table, "", |record| {
            count += 1;
            add_feature(record, column, &mut layer, &mut arc_points)
                .map_err(|cause| format!("feature {count}: {cause}"))
        })?;
        Ok(layer)
    };
    let named = |table: &(String, String, i64)| {
        layer(table).map_err(|cause: ParseError| format!("layer `{}`: {cause}", excerpt(&table.0)))
    };
    tables.iter().map(named).collect()
}

fn rows<T>(
    database: &Connection,
    query: &str,
    mut read: impl FnMut(&Row) -> Result<T, ParseError>,
) -> Result<Vec<T>, ParseError> {
    let mut statement = database.prepare(query).map_err(damaged)?;
    statement.query_map([], |row| Ok(read(row))).map_err(damaged)?.map(|row| row.map_err(damaged)?).collect()
}

/// Gives each row of a table to `read`. The columns' names are asked for as values, because `rusqlite` panics at a name
/// that is not UTF-8.
fn each_record(
    database: &Connection,
    table: &str,
    condition: &str,
    mut read: impl FnMut(&Record) -> Result<(), ParseError>,
) -> Result<(), ParseError> {
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let columns = format!("SELECT name FROM pragma_table_xinfo('{}')", table.replace('\'', "''"));
    let names: Vec<String> = rows(database, &columns, |row| row.get(0).map_err(damaged))?;
    let list = if names.is_empty() {
        "*".into()
    } else {
        names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
    };
    let each = rows(database, &format!("SELECT {list} FROM {} {condition}", quoted(table)), |row| {
        let values = names.iter().enumerate().map(|(index, name)| Ok((name.as_str(), row.get_ref(index)?)));
        read(&values.collect::<rusqlite::Result<Vec<_>>>().map_err(damaged)?)
    });
    each.map(drop)
}

fn field<'a>(record: &Record<'a>, name: &str) -> Option<ValueRef<'a>> {
    record.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| *value)
}

fn crs(database: &Connection, srs: i64) -> Result<StatedCrs, ParseError> {
    let mut stated = None;
    each_record(database, "gpkg_spatial_ref_sys", &format!("WHERE srs_id = {srs}"), |record| {
        let value = |name| field(record, name).and_then(text).filter(|it| !it.eq_ignore_ascii_case("undefined"));
        let code =
            value("organization").filter(|it| it.eq_ignore_ascii_case("EPSG")).and(value("organization_coordsys_id"));
        stated = code.map(|code| format!("EPSG:{code}")).or(value("definition_12_063")).or(value("definition"));
        Ok(())
    })?;
    Ok(stated.filter(|_| srs != UNDEFINED_SRS).map_or(StatedCrs::Missing, StatedCrs::Named))
}

fn add_feature(
    record: &Record,
    column: &str,
    layer: &mut VectorLayer,
    arc_points: &mut usize,
) -> Result<(), ParseError> {
    let blob = match field(record, column) {
        Some(ValueRef::Blob(blob)) => blob,
        Some(ValueRef::Null) => {
            layer.placeless += 1;
            return Ok(());
        }
        _ => return Err("its geometry is missing, or is not binary".into()),
    };
    let attributes: Vec<(&str, String)> = record.iter().filter_map(|&(key, value)| Some((key, text(value)?))).collect();
    let first_text =
        record.iter().find(|(_, value)| matches!(value, ValueRef::Text(_))).and_then(|&(_, value)| text(value));
    let first = layer.shapes.len();
    layer.shapes.extend(wkb::parse(
        after_header(blob)?,
        &name_among(&attributes).or(first_text).unwrap_or_default(),
        arc_points,
    )?);
    radius::widen(&mut layer.shapes[first..], || radius::of_attributes(&attributes));
    super::shape_height::set(&mut layer.shapes[first..], &attributes);
    layer.end_feature(first);
    Ok(())
}

/// Skips GeoPackage's own header, whose flags give the size of the envelope in it.
fn after_header(blob: &[u8]) -> Result<&[u8], ParseError> {
    const EXTENDED: u8 = 1 << 5;
    let wkb = match *blob {
        [b'G', b'P', 0, flags, ..] if flags & EXTENDED == 0 => {
            [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7)).and_then(|envelope| blob.get(8 + envelope..))
        }
        _ => None,
    };
    wkb.ok_or_else(|| "its geometry is not in GeoPackage's standard form".into())
}

fn text(value: ValueRef) -> Option<String> {
    match value {
        ValueRef::Text(bytes) => Some(String::from_utf8_lossy(bytes).into()),
        ValueRef::Integer(number) => Some(number.to_string()),
        ValueRef::Real(number) => Some(number.to_string()),
        ValueRef::Null | ValueRef::Blob(_) => None,
    }
}

fn damaged(cause: rusqlite::Error) -> ParseError {
    format!("the GeoPackage cannot be read: {}", cause.to_string().chars().take(200).collect::<String>())
}
