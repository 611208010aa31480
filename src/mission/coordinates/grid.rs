//! Parses and formats grid references: UTM, and MGRS, which names the 100 km squares of UTM by letters.

use super::format::CoordinateFormat;
use super::utm;
use crate::LatLon;

/// The bands of latitude, of 8° each from 80° S. The last one spans 12°.
const BANDS: &str = "CDEFGHJKLMNPQRSTUVWX";
/// The letters of a square's column. A zone has eight, so they repeat in every third zone.
const COLUMNS: &str = "ABCDEFGHJKLMNPQRSTUVWXYZ";
/// The letters of a square's row. They repeat every 2,000 km, and begin five letters on in even zones.
const ROWS: &str = "ABCDEFGHJKLMNPQRSTUV";
const SQUARE_M: u32 = 100_000;
/// Maps carry a grid a little past its band's edge.
const BAND_SLACK_DEG: f64 = 0.1;

/// A UTM position in whole metres. They are truncated and not rounded, so that they name the square that the position
/// is in.
pub struct GridPoint {
    zone: u32,
    band: usize,
    east_m: u32,
    north_m: u32,
}

impl GridPoint {
    /// None near the poles, where the grid ends.
    pub fn of(place: LatLon) -> Option<Self> {
        if !((-80.0..84.0).contains(&place.lat) && place.is_on_earth()) {
            return None;
        }
        let (zone, band) = (zone_of(place), (((place.lat + 80.0) / 8.0) as usize).min(BANDS.len() - 1));
        let (east_m, north_m) = utm::project(zone, place).into();
        Some(Self { zone, band, east_m: east_m as u32, north_m: north_m as u32 })
    }

    pub fn utm(&self) -> String {
        format!("{}{} {} {}", self.zone, letter(BANDS, self.band), self.east_m, self.north_m)
    }

    pub fn mgrs(&self) -> String {
        let column = letter(COLUMNS, first_column(self.zone) + (self.east_m / SQUARE_M) as usize - 1);
        let row = letter(ROWS, first_row(self.zone) + (self.north_m / SQUARE_M) as usize);
        let (east_m, north_m) = (self.east_m % SQUARE_M, self.north_m % SQUARE_M);
        format!("{}{} {column}{row} {east_m:05} {north_m:05}", self.zone, letter(BANDS, self.band))
    }
}

/// Southern Norway and Svalbard have zones of their own widths.
fn zone_of(LatLon { lat, lon }: LatLon) -> u32 {
    if (56.0..64.0).contains(&lat) && (3.0..12.0).contains(&lon) {
        32
    } else if lat >= 72.0 && (0.0..42.0).contains(&lon) {
        31 + 2 * ((lon + 3.0) / 12.0) as u32
    } else {
        ((lon + 180.0) / 6.0) as u32 % 60 + 1
    }
}

fn letter(letters: &str, index: usize) -> char {
    letters.as_bytes()[index % letters.len()].into()
}

fn first_column(zone: u32) -> usize {
    (zone as usize - 1) % 3 * 8
}

fn first_row(zone: u32) -> usize {
    if zone.is_multiple_of(2) { 5 } else { 0 }
}

fn unproject(zone: u32, is_south: bool, metres: (f64, f64)) -> Option<LatLon> {
    Some(utm::unproject(zone, is_south, metres.into())).filter(|place| (-80.5..84.5).contains(&place.lat))
}

/// The place, if it lies in the band or within `slack_deg` of it.
fn in_band(zone: u32, band: usize, metres: (f64, f64), slack_deg: f64) -> Option<LatLon> {
    let south = 8.0 * band as f64 - 80.0;
    let north = south + if band == BANDS.len() - 1 { 12.0 } else { 8.0 };
    unproject(zone, south < 0.0, metres).filter(|place| (south - slack_deg..north + slack_deg).contains(&place.lat))
}

/// None if the text does not have the form of a grid reference.
pub fn parse(capitals: &str) -> Option<Result<(LatLon, CoordinateFormat), String>> {
    let mut text = capitals;
    for label in ["UTM", "MGRS", "USNG", "GRID", "ZONE"] {
        text = text.strip_prefix(label).unwrap_or(text).trim_start_matches([' ', ':']);
    }
    let (zone, rest) = text.split_at(text.find(|character: char| !character.is_ascii_digit())?);
    let (letters, rest) = rest.split_at(rest.find(|character: char| character.is_ascii_digit())?);
    let letters: String = letters.split([' ', ',', ':']).collect();
    if !(1..=2).contains(&zone.len()) || !letters.chars().all(|letter| letter.is_ascii_uppercase()) {
        return None;
    }
    let mut numbers: Vec<&str> = rest.split([' ', ',', ':', '/', 'M', 'E', 'N']).filter(|it| !it.is_empty()).collect();
    // UTM's two numbers may be labelled E and N, in front or behind, and then either may come first.
    let has_label_in_front = matches!(letters.len(), 2 | 6) && letters.ends_with(['E', 'N']);
    let (letters, label) = letters.split_at(letters.len() - usize::from(has_label_in_front));
    let labels: String = label.chars().chain(rest.chars()).filter(|letter| "EN".contains(*letter)).collect();
    if labels == "NE" && letters.len() != 3 {
        numbers.reverse();
    }
    let is_utm = matches!(numbers[..], [east, _] if east.split('.').next().is_some_and(|whole| whole.len() > 3));
    let read = match letters.len() {
        3 if labels != "NE" => read_mgrs,
        1 | 5 if is_utm && ["", "EN", "NE"].contains(&labels.as_str()) => read_utm,
        _ => return None,
    };
    let zone = zone.parse().ok().filter(|zone| (1..=60).contains(zone));
    Some(zone.ok_or_else(|| "zones run from 1 to 60".into()).and_then(|zone| read(zone, letters, &numbers)))
}

/// Says so if the text has the form of a system that is not read, such as a national grid.
pub fn foreign(capitals: &str) -> Option<String> {
    let text = capitals.rsplit_once("REF").map_or(capitals, |(_, rest)| rest.trim_start_matches([' ', ':', '.']));
    let digits = text.trim_start_matches(|it: char| it.is_ascii_uppercase());
    let (letters, count) = (text.len() - digits.len(), digits.matches(|it: char| it.is_ascii_digit()).count());
    let is_lettered =
        (1..=2).contains(&letters) && count >= 4 && digits.chars().all(|it| it.is_ascii_digit() || " ,".contains(it));
    // Swiss and Nordic numbers have their thousands set off.
    let numbers = text.split([',', '/', ';']).map(|half| half.split('.').next().unwrap_or_default());
    let long_numbers = numbers.filter(|half| half.matches(|it: char| it.is_ascii_digit()).count() >= 5).count();
    let long_words =
        text.split(|it: char| !it.is_ascii_digit() && it != '.').filter(|it| it.find('.').unwrap_or(it.len()) >= 5);
    let has_hemispheres = text.contains(['N', 'S']) && text.contains(['E', 'W']) && count < 12;
    let words: Vec<&str> = text.trim_start_matches('/').split('.').collect();
    Some(match () {
        _ if is_lettered => "it looks like a national grid, such as the British or Irish, or MGRS without its zone. National grids are not read",
        _ if (long_numbers == 2 || long_words.count() == 2) && !text.contains('°') && !has_hemispheres && count >= 10 => {
            "it looks like metres in a national grid, which is not read, or like UTM without its zone"
        }
        _ if words.len() == 3 && words.iter().all(|word| word.chars().all(char::is_alphabetic)) => {
            "it looks like a what3words address, which only that service can turn into coordinates"
        }
        _ => return None,
    }
    .into())
}

/// The letter is a band's. Where the northing is not in that band, N and S are taken as hemispheres.
fn read_utm(zone: u32, letters: &str, numbers: &[&str]) -> Result<(LatLon, CoordinateFormat), String> {
    let metres = |index: usize, range: std::ops::RangeInclusive<f64>| {
        let value = numbers[index].parse().ok().filter(|value| range.contains(value));
        value.ok_or_else(|| format!("`{}` is not from {} to {} m", numbers[index], range.start(), range.end()))
    };
    let metres = (metres(0, 100_000.0..=900_000.0)?, metres(1, 0.0..=10_000_000.0)?);
    let by_band = BANDS.find(letters).filter(|_| letters.len() == 1);
    let place = by_band.and_then(|band| in_band(zone, band, metres, BAND_SLACK_DEG)).or_else(|| match letters {
        "N" | "NORTH" => unproject(zone, false, metres),
        "S" | "SOUTH" => unproject(zone, true, metres),
        _ => None,
    });
    Ok((place.ok_or_else(|| format!("that northing is not in band {letters}"))?, CoordinateFormat::Utm))
}

/// The middle of the square that the digits name.
fn read_mgrs(zone: u32, letters: &str, numbers: &[&str]) -> Result<(LatLon, CoordinateFormat), String> {
    let digits = numbers.concat();
    let half = digits.len() / 2;
    let is_even = digits.len() == 2 * half && (numbers.len() == 1 || numbers.len() == 2 && numbers[0].len() == half);
    if !is_even || !(1..=7).contains(&half) || !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return Err("an MGRS reference ends in as many digits east as north".into());
    }
    let step_m = f64::from(SQUARE_M) / 10_f64.powi(half as i32);
    let metres = |digits: &str| (digits.parse().unwrap_or(0.0) + 0.5) * step_m;
    let square = &letters[1..];
    let place = || {
        let band = BANDS.find(&letters[..1])?;
        let column = COLUMNS[first_column(zone)..][..8].find(&square[..1])? + 1;
        let row = (ROWS.find(&square[1..])? + ROWS.len() - first_row(zone)) % ROWS.len();
        let east_m = column as f64 * f64::from(SQUARE_M) + metres(&digits[..half]);
        (row..100).step_by(ROWS.len()).find_map(|row| {
            let north_m = row as f64 * f64::from(SQUARE_M) + metres(&digits[half..]);
            in_band(zone, band, (east_m, north_m), BAND_SLACK_DEG)
        })
    };
    Ok((place().ok_or_else(|| format!("{zone}{} has no square {square}", &letters[..1]))?, CoordinateFormat::Mgrs))
}
