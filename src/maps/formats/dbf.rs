//! [`DbfTable`] reads the dBASE file that holds a shapefile's attributes and marks its deleted records.

use std::ops::Range;

use encoding_rs::Encoding;
use ugs_mission::text;

use super::shapes::{ParseError, name_among};

const FIELD_BYTES: usize = 32;

pub struct DbfTable<'a> {
    fields: Vec<DbfField>,
    pub records: Vec<&'a [u8]>,
    encoding: Option<&'static Encoding>,
}

struct DbfField {
    name: String,
    is_text: bool,
    span: Range<usize>,
}

impl<'a> DbfTable<'a> {
    /// `cpg` names the encoding.
    pub fn parse(dbf: &'a [u8], cpg: Option<&[u8]>) -> Result<Self, ParseError> {
        Self::of(dbf, cpg).ok_or_else(|| "its .dbf, which says which shapes were deleted, is damaged".into())
    }

    fn of(dbf: &'a [u8], cpg: Option<&[u8]>) -> Option<Self> {
        let number =
            |span| Some(dbf.get::<Range<usize>>(span)?.iter().rfold(0, |sum, &byte| sum << 8 | usize::from(byte)));
        let (count, header_bytes, record_bytes) = (number(4..8)?, number(8..10)?, number(10..12)?.max(1));
        let (mut start, mut fields) = (1, Vec::new());
        for field in dbf.get(FIELD_BYTES..header_bytes)?.chunks_exact(FIELD_BYTES).take_while(|field| field[0] != b'\r')
        {
            let name = String::from_utf8_lossy(field[..11].split(|&byte| byte == 0).next()?).into();
            fields.push(DbfField { name, is_text: field[11] == b'C', span: start..start + usize::from(field[16]) });
            start += usize::from(field[16]);
        }
        let records: Vec<&[u8]> = dbf[header_bytes..].chunks_exact(record_bytes).take(count).collect();
        let encoding = cpg.and_then(|label| {
            Encoding::for_label(label).or_else(|| Encoding::for_label(&[b"windows-", label.trim_ascii()].concat()))
        });
        (start <= record_bytes && records.len() == count).then_some(Self { fields, records, encoding })
    }

    pub fn is_deleted(&self, record: usize) -> bool {
        self.records[record][0] == b'*'
    }

    /// The record's `name` or `title` field, or else its first text field.
    pub fn name(&self, record: usize) -> String {
        let first_text = || self.fields.iter().find(|field| field.is_text).map(|field| self.value(record, field));
        name_among(&self.attributes(record)).or_else(first_text).unwrap_or_default()
    }

    pub fn attributes(&self, record: usize) -> Vec<(&str, String)> {
        self.fields.iter().map(|field| (field.name.as_str(), self.value(record, field))).collect()
    }

    /// A field's value as text. dBASE fills a number that is null with stars, which are dropped.
    fn value(&self, record: usize, field: &DbfField) -> String {
        let bytes = &self.records[record][field.span.clone()];
        let value = self.encoding.map_or_else(|| text::decode(bytes), |encoding| encoding.decode(bytes).0.into());
        if field.is_text { value } else { value.replace('*', "") }
    }
}
