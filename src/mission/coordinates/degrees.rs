//! Parses and formats latitude and longitude as decimal degrees, as degrees and minutes, or as degrees, minutes and
//! seconds.
//!
//! A comma between digits may mark decimals or separate the halves, and without a separator the halves could part at
//! any space. So every reading is tried, and the text is taken only if all that are valid give the same position.

use super::format::CoordinateFormat;
use super::pasted::is_wrapper;
use crate::LatLon;

const TWO_HALVES: &str = "it needs one latitude and one longitude";
/// Two decimal commas and one between the halves.
const MAX_COMMAS_IN_NUMBERS: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Axis {
    Latitude,
    Longitude,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    Number(Number<'a>),
    /// The sign is that of the coordinate.
    Hemisphere(Axis, f64),
    Label(Axis),
    /// A comma between digits is weak: the text on both sides of it must look alike.
    Separator {
        is_weak: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Number<'a> {
    /// With its sign, if it has one.
    text: &'a str,
    /// What the mark after it says that it counts: 0 for degrees, 1 for minutes, 2 for seconds.
    unit: Option<usize>,
    /// A hyphen or a colon ties it to the number before, as in `9-0.3N`.
    is_tied: bool,
}

/// One half of a position.
struct Angle {
    degrees: f64,
    axis: Option<Axis>,
    /// How many of degrees, minutes and seconds it has.
    parts: usize,
    is_marked: bool,
}

/// The words for the hemispheres in several languages, where they mean the same in all.
const HEMISPHERES: [(&str, Axis, f64); 4] = [
    ("N NORTH NORD NORTE NOORD С СШ 北 北緯 北纬", Axis::Latitude, 1.0),
    ("S SOUTH SUD SÜD SUR SUL SYD ZUID Ю ЮШ 南 南緯 南纬", Axis::Latitude, -1.0),
    ("E EAST EST ESTE LESTE OST OOST Ø Ö В ВД 東 东 東経 東經 东经", Axis::Longitude, 1.0),
    ("W WEST OUEST OESTE OVEST VEST З ЗД 西 西経 西經 西经", Axis::Longitude, -1.0),
];
const LABELS: [(&str, Axis); 2] = [
    ("LAT LATITUDE LATITUD LATITUDINE BREITE BREITENGRAD ШИРОТА 緯度 纬度", Axis::Latitude),
    ("LON LONG LNG LONGITUDE LONGITUD LONGITUDINE LÄNGE LÄNGENGRAD ДОЛГОТА 経度 经度", Axis::Longitude),
];
/// The marks after degrees, minutes and seconds. Longer ones come first.
const UNIT_MARKS: [&[&str]; 3] =
    [&["°", "*", "DEGREES", "DEG", "D"], &["'", "MINUTES", "MIN", "M"], &["\"", "SECONDS", "SEC"]];

pub fn decimal(place: LatLon) -> String {
    both(place, |degrees| format!("{degrees:.6}°"))
}

pub fn with_minutes(place: LatLon) -> String {
    both(place, |degrees| {
        let thousandths = (degrees * 60_000.0).round() as u32;
        format!("{}° {:06.3}'", thousandths / 60_000, f64::from(thousandths % 60_000) / 1000.0)
    })
}

fn both(LatLon { lat, lon }: LatLon, angle: impl Fn(f64) -> String) -> String {
    let (north, east) = (if lat < 0.0 { 'S' } else { 'N' }, if lon < 0.0 { 'W' } else { 'E' });
    format!("{} {north}, {} {east}", angle(lat.abs()), angle(lon.abs()))
}

/// Latitude comes first, unless letters or labels say otherwise, or the text is a `POINT` of WKT.
pub fn parse(capitals: &str) -> Result<(LatLon, CoordinateFormat), String> {
    let text = match capitals.trim_start_matches(is_wrapper).strip_prefix("POINT") {
        Some(rest) if rest.trim_start().starts_with('(') && !rest.contains(',') => format!("LON/LAT {rest}"),
        _ => capitals.replace(".Ш.", "Ш").replace(".Д.", "Д").replace(". Ш.", "Ш").replace(". Д.", "Д"),
    };
    let text = text.trim_start().trim_end_matches([' ', '.', '!', '/']);
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let commas = text.match_indices(',').map(|(at, _)| at);
    let commas: Vec<usize> = commas.filter(|&at| at > 0 && is_digit(at - 1) && is_digit(at + 1)).collect();
    if commas.len() > MAX_COMMAS_IN_NUMBERS {
        return Err(TWO_HALVES.into());
    }
    let mut readings = Vec::new();
    for decimals in 0..1 << commas.len() {
        let mut text = text.to_owned();
        let chosen = commas.iter().enumerate().filter(|(index, _)| decimals >> index & 1 == 1);
        chosen.for_each(|(_, &at)| text.replace_range(at..=at, "."));
        match tokens(&text) {
            Ok(tokens) => readings.extend(read_tokens(tokens, text.contains('['))),
            Err(cause) => readings.push(Err(cause)),
        }
    }
    let mut valid = readings.iter().flatten();
    match valid.next() {
        Some(first) if valid.all(|other| other.0 == first.0) => Ok(*first),
        Some(_) => {
            Err("it can be read in two ways; write decimals with a point, and a comma between the halves".into())
        }
        None => {
            let causes = readings.into_iter().filter_map(Result::err);
            Err(causes.min_by_key(|cause| cause == TWO_HALVES).unwrap_or(TWO_HALVES.into()))
        }
    }
}

fn tokens(text: &str) -> Result<Vec<Token<'_>>, String> {
    let (mut tokens, mut at, mut is_tied, mut has_letter_marks) = (Vec::new(), 0, false, false);
    let starts_number = |text: &str| text.starts_with(|it: char| it.is_ascii_digit());
    while let Some(character) = text[at..].chars().next() {
        let (before, rest) = (&text[..at], &text[at + character.len_utf8()..]);
        let mut length = character.len_utf8();
        match character {
            '-' | '+' if !starts_number(rest) => {
                return Err("a dash stands apart from its number, so it may or may not be a minus sign".into());
            }
            // ISO 6709 writes +46.4566-015.8423. Otherwise a dash that touches what is before it may only part them.
            '-' if before.ends_with(|it: char| it.is_alphanumeric() || "°*'\"".contains(it))
                && matches!(tokens.last(), Some(Token::Number(_)))
                && !matches!(tokens[..], [Token::Number(first)] if first.text.starts_with('+')) =>
            {
                if !matches!(tokens.last(), Some(Token::Number(last)) if !last.text.contains('.') && last.unit.is_none())
                {
                    return Err("a dash between the halves may or may not be a minus sign; put a comma there".into());
                }
                is_tied = true;
            }
            ':' => is_tied = before.ends_with(|it: char| it.is_ascii_digit()),
            '0'..='9' | '-' | '+' => {
                length += rest.find(|next: char| !next.is_ascii_digit() && next != '.').unwrap_or(rest.len());
                let (number, after) = text[at..].split_at(length);
                let (unit, rest) = unit_mark(after.trim_start(), has_letter_marks).unzip();
                has_letter_marks = unit == Some(1) && after.trim_start().starts_with('M');
                tokens.push(Token::Number(Number { text: number, unit, is_tied: std::mem::take(&mut is_tied) }));
                length += after.len() - rest.unwrap_or(after).len();
            }
            ',' | ';' | '/' | '|' | '&' => {
                let is_weak =
                    character == ',' && before.ends_with(|it: char| it.is_ascii_digit()) && starts_number(rest);
                tokens.push(Token::Separator { is_weak });
            }
            _ if character.is_alphabetic() => {
                length += rest.find(|next: char| !next.is_alphabetic()).unwrap_or(rest.len());
                tokens.push(word(&text[at..at + length])?);
                // The point after an abbreviation.
                length += usize::from(text[at + length..].starts_with(". ") || text[at + length..].starts_with(".:"));
            }
            _ if is_wrapper(character) || character == '=' => {}
            _ => return Err("it is in no known format".into()),
        }
        at += length;
    }
    Ok(tokens)
}

/// The unit that `text` begins with, and the text after its mark. An S is seconds only in the style `46d27m23.8s`.
fn unit_mark(text: &str, follows_letter_mark: bool) -> Option<(usize, &str)> {
    let after = |mark: &str| {
        let rest = text.strip_prefix(mark)?;
        let word_length = rest.chars().take_while(|next| next.is_alphabetic()).count();
        (!mark.starts_with(char::is_alphabetic) || word_length <= 1).then_some(rest)
    };
    let marked = (0..3).find_map(|unit| Some((unit, UNIT_MARKS[unit].iter().find_map(|mark| after(mark))?)));
    marked.or_else(|| Some((2, after("S").filter(|_| follows_letter_mark)?)))
}

fn word(word: &str) -> Result<Token<'static>, String> {
    let is_in = |words: &str| words.split(' ').any(|known| known == word);
    let hemisphere =
        HEMISPHERES.into_iter().find(|it| is_in(it.0)).map(|(_, axis, sign)| Token::Hemisphere(axis, sign));
    let label = LABELS.into_iter().find(|it| is_in(it.0)).map(|(_, axis)| Token::Label(axis));
    match word {
        "AND" => Ok(Token::Separator { is_weak: false }),
        "O" | "V" | "Z" | "L" => {
            Err(format!("`{word}` is east in some languages and west or south in others; write E or W"))
        }
        _ => hemisphere.or(label).ok_or_else(|| "it is in no known format".into()),
    }
}

/// A reading for each way in which the tokens can be parted into two halves.
fn read_tokens(mut tokens: Vec<Token>, is_json_list: bool) -> Vec<Result<(LatLon, CoordinateFormat), String>> {
    use Token::{Hemisphere, Label, Separator};
    // A heading such as `Lat/Lon:` labels both halves.
    let mut first_axis = None;
    if let [Label(first), Separator { .. }, Label(second), ref rest @ ..] | [Label(first), Label(second), ref rest @ ..] =
        tokens[..]
        && first != second
    {
        (first_axis, tokens) = (Some(first), rest.to_vec());
    }
    // NMEA puts a comma before each letter.
    if let [lat, Separator { .. }, north @ Hemisphere(..), comma, lon, Separator { .. }, east @ Hemisphere(..)] =
        tokens[..]
    {
        tokens = vec![lat, north, comma, lon, east];
    }
    let read = |first: &[Token], second: &[Token], is_parted: bool| {
        let (mut first, mut second) = (angle(first)?, angle(second)?);
        if let (Some(axis), None, None) = (first_axis, first.axis, second.axis) {
            let other = if axis == Axis::Latitude { Axis::Longitude } else { Axis::Latitude };
            (first.axis, second.axis) = (Some(axis), Some(other));
        }
        let is_evident = is_parted || first.axis.is_some() || first.is_marked && second.is_marked;
        if first.axis.is_none() && is_json_list && second.degrees.abs() <= 90.0 {
            return Err(
                "square brackets hold latitude first in some programs, and longitude in GeoJSON; add N and E".into()
            );
        }
        if is_evident || first.parts == second.parts { position(&first, &second) } else { Err(TWO_HALVES.into()) }
    };
    match tokens.iter().position(|token| matches!(token, Separator { .. })) {
        Some(at) => vec![read(&tokens[..at], &tokens[at + 1..], tokens[at] == Separator { is_weak: false })],
        None => (1..tokens.len()).map(|at| read(&tokens[..at], &tokens[at..], false)).collect(),
    }
}

fn position(first: &Angle, second: &Angle) -> Result<(LatLon, CoordinateFormat), String> {
    let place = match (first.axis, second.axis) {
        (None, None) | (Some(Axis::Latitude), Some(Axis::Longitude)) => {
            LatLon { lat: first.degrees, lon: second.degrees }
        }
        (Some(Axis::Longitude), Some(Axis::Latitude)) => LatLon { lat: second.degrees, lon: first.degrees },
        _ => return Err("it needs N or S on one half and E or W on the other, or no letter at all".into()),
    };
    let format = if first.parts > 1 { CoordinateFormat::DegreesMinutes } else { CoordinateFormat::Degrees };
    match place {
        _ if place.is_on_earth() => Ok((place, format)),
        _ if place.swapped().is_on_earth() => Err("latitude and longitude look swapped".into()),
        _ => Err("it is not on Earth".into()),
    }
}

fn angle(half: &[Token]) -> Result<Angle, String> {
    let (label, half) = match half {
        [Token::Label(axis), rest @ ..] | [rest @ .., Token::Label(axis)] => (Some(*axis), rest),
        _ => (None, half),
    };
    let (hemisphere, half) = match half {
        [Token::Hemisphere(axis, sign), rest @ ..] | [rest @ .., Token::Hemisphere(axis, sign)] => {
            (Some((*axis, *sign)), rest)
        }
        _ => (None, half),
    };
    let numbers = half.iter().map(|token| if let Token::Number(number) = token { Some(*number) } else { None });
    let numbers = numbers.collect::<Option<Vec<_>>>().filter(|it| (1..=3).contains(&it.len()) && !it[0].is_tied);
    let numbers = numbers.ok_or(TWO_HALVES)?;
    // People type the mark of minutes after seconds too.
    let is_in_order =
        |(index, number): (usize, &Number)| number.unit.is_none_or(|unit| unit == index || (index, unit) == (2, 1));
    if !numbers.iter().enumerate().all(is_in_order) {
        return Err(TWO_HALVES.into());
    } else if label.zip(hemisphere).is_some_and(|(label, (axis, _))| label != axis) {
        return Err("a label and its letter disagree".into());
    }
    let words = match (&numbers[..], hemisphere) {
        ([only], Some((axis, _))) if only.unit.is_none() => unpacked(only.text, axis)?,
        _ => numbers.iter().map(|number| number.text).collect(),
    };
    let (mut degrees, mut sign) = (0.0, hemisphere.map_or(1.0, |(_, sign)| sign));
    for (index, word) in words.iter().enumerate() {
        let value: f64 = word.parse().map_err(|_| format!("`{word}` is not a number"))?;
        if word.starts_with(['-', '+']) && index > 0 {
            return Err(TWO_HALVES.into());
        } else if word.starts_with('-') && hemisphere.is_some() {
            return Err("a minus sign belongs before degrees that have no letter".into());
        } else if word.contains('.') && index + 1 < words.len() {
            return Err("only the last of degrees, minutes and seconds may have decimals".into());
        } else if index > 0 && value >= 60.0 {
            return Err(format!("minutes and seconds are under 60, and `{word}` is not"));
        }
        sign = if word.starts_with('-') { -1.0 } else { sign };
        degrees += value.abs() / 60_f64.powi(index as i32);
    }
    let axis = hemisphere.map(|(axis, _)| axis).or(label);
    Ok(Angle { degrees: sign * degrees, axis, parts: words.len(), is_marked: numbers[0].unit.is_some() })
}

/// Splits degrees, minutes and seconds that are run together, as in NOTAMs (`471532N`) and NMEA (`4715.53,N`).
fn unpacked(number: &str, axis: Axis) -> Result<Vec<&str>, String> {
    let whole = number.split('.').next().unwrap_or_default().len();
    let degrees = if axis == Axis::Latitude { 2 } else { 3 };
    match whole.saturating_sub(degrees) {
        _ if whole <= 3 || number.starts_with(['-', '+']) => Ok(vec![number]),
        2 => Ok(vec![&number[..degrees], &number[degrees..]]),
        4 => Ok(vec![&number[..degrees], &number[degrees..degrees + 2], &number[degrees + 2..]]),
        _ => Err("digits that are run together are DDMM or DDMMSS, with three digits for degrees of longitude".into()),
    }
}
