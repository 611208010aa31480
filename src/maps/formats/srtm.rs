//! Reads SRTM `.hgt` tiles. A tile covers one degree with big-endian 16-bit metres, from the north-west, and its name
//! gives its south-west corner.

use std::io::SeekFrom;

use ugs_base::geometry::Point;

use super::grid::{GridHeader, HeightReader, WindowPatch, north_up};
use super::shapes::ParseError;
use super::source::SeekableReader;

/// Columns and rows: 3 arc-seconds, 1, and 1 by 2 at high latitudes.
const SIZES: [(usize, usize); 3] = [(1201, 1201), (3601, 3601), (1801, 3601)];

pub struct SrtmTile {
    header: GridHeader,
    stream: Box<dyn SeekableReader>,
}

impl SrtmTile {
    pub fn open(mut stream: Box<dyn SeekableReader>, name: &str) -> Result<Self, ParseError> {
        let corner = corner(name).ok_or("its name must begin with its south-west corner, as N43E007.hgt does")?;
        let bytes = stream.seek(SeekFrom::End(0)).map_err(|cause| cause.to_string())?;
        let size = SIZES.into_iter().find(|(columns, rows)| (2 * columns * rows) as u64 == bytes);
        let (columns, rows) = size.ok_or(format!("{bytes} bytes are not a tile of 1201 or 3601 heights a side"))?;
        let cell = 1.0 / Point::new((columns - 1) as f64, (rows - 1) as f64);
        let header = GridHeader::new(columns, rows, north_up(corner + Point::Y, cell))?;
        Ok(Self { header: GridHeader { crs: Some("EPSG:4326".into()), ..header }, stream })
    }
}

fn corner(name: &str) -> Option<Point> {
    let name = name.to_uppercase();
    let degrees = |text: &str, positive: char, negative: char| {
        let south_or_west = || text.strip_prefix(negative).map(|digits| (digits, -1.0));
        let (digits, sign) = text.strip_prefix(positive).map(|digits| (digits, 1.0)).or_else(south_or_west)?;
        Some(sign * f64::from(digits.parse::<u8>().ok()?))
    };
    Some(Point::new(degrees(name.get(3..7)?, 'E', 'W')?, degrees(name.get(..3)?, 'N', 'S')?))
}

impl HeightReader for SrtmTile {
    fn header(&self) -> &GridHeader {
        &self.header
    }

    fn read(&mut self, patch: &mut WindowPatch) -> Result<(), ParseError> {
        let mut bytes = vec![0; 2 * patch.columns.len()];
        for row in patch.rows.clone() {
            let start = SeekFrom::Start(2 * (row * self.header.columns + patch.columns.start) as u64);
            let read = self.stream.seek(start).and_then(|_| self.stream.read_exact(&mut bytes));
            read.map_err(|cause| format!("row {row}: {cause}"))?;
            for (column, &pair) in patch.columns.clone().zip(bytes.as_chunks().0) {
                patch.put(column, row, i16::from_be_bytes(pair).into());
            }
        }
        Ok(())
    }
}
