//! Parses a plus code (Open Location Code), which Google Maps shows for a dropped pin.

use crate::LatLon;

const DIGITS: &str = "23456789CFGHJMPQRVWX";
/// A full code has this many digits before its plus sign.
const FULL_DIGITS: usize = 8;
/// These digits alternate between latitude and longitude. Each further one picks a cell of 5 rows by 4 columns.
const PAIRED_DIGITS: usize = 10;

/// The middle of the code's cell. None if the text does not begin with a plus code.
pub fn parse(capitals: &str) -> Option<Result<LatLon, String>> {
    let (before, after) = capitals.split([' ', ',']).next()?.split_once('+')?;
    let digits: Vec<usize> = before.chars().chain(after.chars()).map(|it| DIGITS.find(it)).collect::<Option<_>>()?;
    if !(4..=FULL_DIGITS).contains(&before.len()) || after.len() < 2 {
        return None;
    } else if before.len() < FULL_DIGITS {
        return Some(Err("it is a short plus code, which depends on where its town is; copy the coordinates".into()));
    }
    let (mut corner, mut size) = ([-90.0, -180.0], [400.0, 400.0]);
    for (index, digit) in digits.into_iter().enumerate() {
        let mut step = |axis: usize, parts: f64, part: usize| {
            size[axis] /= parts;
            corner[axis] += size[axis] * part as f64;
        };
        if index < PAIRED_DIGITS {
            step(index % 2, 20.0, digit);
        } else {
            step(0, 5.0, digit / 4);
            step(1, 4.0, digit % 4);
        }
    }
    let place = LatLon { lat: corner[0] + size[0] / 2.0, lon: corner[1] + size[1] / 2.0 };
    Some(Some(place).filter(|place| place.is_on_earth()).ok_or_else(|| "that plus code is not on Earth".into()))
}
