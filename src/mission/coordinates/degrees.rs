//! Parses and formats latitude and longitude as decimal degrees, as degrees and minutes, or as degrees, minutes and
//! seconds.

use super::format::CoordinateFormat;
use crate::LatLon;

const MARKS: &str = "°º˚'’′\"”″:";

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    /// With its sign, if it has one.
    Number(&'a str),
    Hemisphere(char),
    Comma,
}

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

/// Latitude comes first, unless the hemispheres' letters say otherwise.
pub fn read(capitals: &str) -> Result<(LatLon, CoordinateFormat), String> {
    let text = plain(capitals);
    let tokens = tokens(&text)?;
    let (first, second) = halves(&tokens).ok_or("it needs one latitude and one longitude")?;
    let has_minutes = first.iter().filter(|token| matches!(token, Token::Number(_))).count() > 1;
    let place = match (angle(first)?, angle(second)?) {
        ((lat, None), (lon, None)) | ((lat, Some('N' | 'S')), (lon, Some('E' | 'W'))) => LatLon { lat, lon },
        ((lon, Some('E' | 'W')), (lat, Some('N' | 'S'))) => LatLon { lat, lon },
        _ => return Err("it needs N or S on one half and E or W on the other, or no letter at all".into()),
    };
    match place {
        _ if place.is_on_earth() => {
            Ok((place, if has_minutes { CoordinateFormat::DegreesMinutes } else { CoordinateFormat::Degrees }))
        }
        _ if place.swapped().is_on_earth() => Err("latitude and longitude look swapped".into()),
        _ => Err("it is not on Earth".into()),
    }
}

/// Without the labels of our own messages, and with points for decimal commas.
fn plain(text: &str) -> String {
    let mut text = text.replace('−', "-");
    if text.starts_with("LAT") {
        text = text.replacen("LAT", "", 1).replacen("LON", "", 1);
    }
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let commas = text.match_indices(',').map(|(at, _)| at);
    let within_numbers: Vec<usize> = commas.filter(|&at| at > 0 && is_digit(at - 1) && is_digit(at + 1)).collect();
    if within_numbers.len() == 2 && !text.contains('.') {
        within_numbers.into_iter().for_each(|at| text.replace_range(at..=at, "."));
    }
    text
}

fn tokens(text: &str) -> Result<Vec<Token<'_>>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(character) = rest.chars().next() {
        let mut length = character.len_utf8();
        match character {
            '0'..='9' | '-' | '+' => {
                length += rest[1..].find(|next: char| !next.is_ascii_digit() && next != '.').unwrap_or(rest.len() - 1);
                tokens.push(Token::Number(&rest[..length]));
                // In `9-0.3N` the hyphen is no sign.
                length += usize::from(rest[length..].starts_with('-') && !rest[..length].contains('.'));
            }
            'N' | 'S' | 'E' | 'W' => tokens.push(Token::Hemisphere(character)),
            ',' | ';' | '/' => tokens.push(Token::Comma),
            _ if character.is_whitespace() || MARKS.contains(character) => {}
            _ => return Err("it is in no known format".into()),
        }
        rest = &rest[length..];
    }
    Ok(tokens)
}

fn halves<'a>(tokens: &'a [Token<'a>]) -> Option<(&'a [Token<'a>], &'a [Token<'a>])> {
    if let Some(comma) = tokens.iter().position(|token| *token == Token::Comma) {
        return Some((&tokens[..comma], &tokens[comma + 1..])).filter(|(_, rest)| !rest.contains(&Token::Comma));
    }
    let mut letters = (0..tokens.len()).filter(|&index| matches!(tokens[index], Token::Hemisphere(_)));
    let middle = match letters.next() {
        Some(0) => letters.next()?,
        Some(first) => first + 1,
        None => Some(tokens.len() / 2).filter(|&half| half > 0 && 2 * half == tokens.len())?,
    };
    Some(tokens.split_at(middle))
}

/// Signed degrees, and the hemisphere's letter if there is one.
fn angle(half: &[Token]) -> Result<(f64, Option<char>), String> {
    let (letter, numbers) = match half {
        [Token::Hemisphere(letter), rest @ ..] | [rest @ .., Token::Hemisphere(letter)] => (Some(*letter), rest),
        _ => (None, half),
    };
    if !(1..=3).contains(&numbers.len()) {
        return Err("it needs one latitude and one longitude".into());
    }
    let (mut degrees, mut is_negative) = (0.0, matches!(letter, Some('S' | 'W')));
    for (index, token) in numbers.iter().enumerate() {
        let Token::Number(word) = *token else { return Err("it needs one latitude and one longitude".into()) };
        let value: f64 = word.parse().map_err(|_| format!("`{word}` is not a number"))?;
        if word.starts_with('-') && (index > 0 || letter.is_some()) {
            return Err("a minus sign belongs before degrees that have no letter".into());
        } else if word.contains('.') && index + 1 < numbers.len() {
            return Err("only the last of degrees, minutes and seconds may have decimals".into());
        } else if index > 0 && value >= 60.0 {
            return Err(format!("minutes and seconds are under 60, and `{word}` is not"));
        }
        is_negative |= word.starts_with('-');
        degrees += value.abs() / 60_f64.powi(index as i32);
    }
    Ok((if is_negative { -degrees } else { degrees }, letter))
}
