//! Reads ESRI ASCII grids, which have header lines of a key and a value, and then the heights row by row from the
//! north.

use std::collections::HashMap;
use std::io::{BufRead, Read};

use ugs_base::geometry::Point;
use ugs_mission::text::{MEGABYTE, excerpt};

use super::grid::{GridHeader, HeightReader, WindowPatch, north_up};
use super::shapes::{ParseError, number};
use super::source::SeekableReader;

const KEYS: [&str; 10] =
    ["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];
const MAX_LINE_BYTES: u64 = 64 * MEGABYTE;

pub struct AsciiGrid {
    header: GridHeader,
    no_data: Option<f64>,
    /// After the header has been read, this stands at the first line of heights.
    lines: LineReader,
}

struct LineReader {
    stream: Box<dyn SeekableReader>,
    line: Vec<u8>,
    number: usize,
}

impl LineReader {
    /// Moves to the next line that is not blank. At the end of the file, the line is empty.
    fn advance(&mut self) -> Result<(), ParseError> {
        loop {
            self.line.clear();
            self.number += 1;
            let read = self.stream.by_ref().take(MAX_LINE_BYTES).read_until(b'\n', &mut self.line);
            match read.map_err(|cause| self.flaw(cause))? as u64 {
                MAX_LINE_BYTES => {
                    return Err(self.flaw(format!("over the limit of {} MB", MAX_LINE_BYTES / MEGABYTE)));
                }
                1.. if self.line.trim_ascii().is_empty() => {}
                _ => return Ok(()),
            }
        }
    }

    fn words(&self) -> impl Iterator<Item = &[u8]> {
        self.line.split(|&byte| byte <= b' ').filter(|word| !word.is_empty())
    }

    /// As `words().count()`, in a form that the compiler vectorises: rows before the window need nothing else.
    fn count_words(&self) -> usize {
        let starts =
            self.line.iter().zip(&self.line[1..]).map(|(&before, &byte)| u32::from((before <= b' ') & (byte > b' ')));
        starts.fold(u32::from(self.line[0] > b' '), u32::wrapping_add) as usize
    }

    /// ArcGIS writes the decimal comma of its locale.
    fn value(&self, word: &[u8]) -> Result<f64, ParseError> {
        match String::from_utf8_lossy(word) {
            word if word.trim_start_matches('-').eq_ignore_ascii_case("nan") => Ok(f64::NAN),
            word if word.contains(',') => number(&word.replace(',', ".")),
            word => number(&word),
        }
        .map_err(|flaw| self.flaw(flaw))
    }

    fn flaw(&self, cause: impl std::fmt::Display) -> ParseError {
        format!("line {}: {cause}", self.number)
    }
}

impl AsciiGrid {
    pub fn open(stream: Box<dyn SeekableReader>) -> Result<Self, ParseError> {
        let (mut lines, mut values) = (LineReader { stream, line: Vec::new(), number: 0 }, HashMap::new());
        loop {
            lines.advance()?;
            let words: Vec<&[u8]> = lines.words().take(3).collect();
            let is_first = |key: &&str| words.first().is_some_and(|word| word.eq_ignore_ascii_case(key.as_bytes()));
            let Some(key) = KEYS.into_iter().find(is_first) else { break };
            let [_, word] = words[..] else { return Err(lines.flaw(format!("`{key}` takes one number"))) };
            if values.insert(key, lines.value(word)?).is_some() {
                return Err(lines.flaw(format!("`{key}` is repeated")));
            }
        }
        if let Some(key) =
            lines.words().next().filter(|word| word[0].is_ascii_alphabetic() && lines.value(word).is_err())
        {
            return Err(lines.flaw(format!("the key `{}` is unknown", excerpt(&String::from_utf8_lossy(key)))));
        }
        let get =
            |key: &str| values.get(key).copied().ok_or_else(|| lines.flaw(format!("the header ends without `{key}`")));
        let count = |key| {
            get(key).and_then(|count| {
                if count.fract() == 0.0 { Ok(count as usize) } else { Err(format!("`{key}` is not a whole number")) }
            })
        };
        let (columns, rows) = (count("ncols")?, count("nrows")?);
        let cell = Point::new(get("dx").or(get("cellsize"))?, get("dy").or(get("cellsize"))?).max(Point::ZERO);
        let centre = |centre, corner, size: f64| get(centre).or(get(corner).map(|corner| corner + size / 2.0));
        let south_west =
            Point::new(centre("xllcenter", "xllcorner", cell.x)?, centre("yllcenter", "yllcorner", cell.y)?);
        let header =
            GridHeader::new(columns, rows, north_up(south_west + Point::Y * cell.y * (rows as f64 - 1.0), cell))?;
        Ok(Self { header, no_data: get("nodata_value").ok(), lines })
    }
}

impl HeightReader for AsciiGrid {
    fn header(&self) -> &GridHeader {
        &self.header
    }

    fn read(&mut self, patch: &mut WindowPatch) -> Result<(), ParseError> {
        let (lines, columns) = (&mut self.lines, self.header.columns);
        let (mut passed, mut is_row_a_line) = (0, None);
        while passed < patch.rows.end * columns {
            if lines.line.is_empty() {
                return Err(lines.flaw(format!("it ends in row {} of {}", passed / columns + 1, self.header.rows)));
            }
            // Rows may be wrapped. Where they are not, one lost value would shift all the ground after it.
            let count = lines.count_words();
            if *is_row_a_line.get_or_insert(count.abs_diff(columns) <= columns / 20) && count != columns {
                return Err(lines.flaw(format!("{count} heights, where `ncols` is {columns}")));
            }
            if passed + count > patch.rows.start * columns {
                for (word, index) in lines.words().zip(passed..) {
                    let (column, row) = (index % columns, index / columns);
                    if patch.columns.contains(&column) && patch.rows.contains(&row) {
                        let value = Some(lines.value(word)?).filter(|&value| Some(value) != self.no_data);
                        patch.put(column, row, value.unwrap_or(f64::NAN));
                    }
                }
            }
            passed += count;
            lines.advance()?;
        }
        if patch.rows.end == self.header.rows && (passed > patch.rows.end * columns || lines.words().next().is_some()) {
            return Err(lines.flaw("there are more heights than `ncols` times `nrows`"));
        }
        Ok(())
    }
}
