//! Parses and formats positions in the coordinate formats that search teams use: decimal degrees, degrees and minutes,
//! MGRS and UTM. The pages format them in the same way, in `geodesy.js`.
//!
//! Parsing also takes what phones and chats make of a position: links, plus codes, labels and typographic marks. Text
//! that could mean two positions is refused.

mod degrees;
mod format;
mod grid;
mod link;
mod pasted;
mod plus_code;
#[cfg(test)]
mod tests;
mod utm;

pub use self::format::CoordinateFormat;
use super::LatLon;
use super::text::excerpt;

pub const EXAMPLES: &str = "Write degrees (46.4566, 15.8423), degrees and minutes (46 27.396N 15 50.538E), \
                            MGRS (33T WM 64682 45125) or UTM (33T 564682 5145125).";
/// A link from a map can be this long.
const MAX_LINK_CHARACTERS: usize = 2000;
const MAX_PLACE_CHARACTERS: usize = 150;

impl CoordinateFormat {
    /// Writes a position, to within a metre or two. Near the poles, where the UTM grid ends, UTM and MGRS fall back on
    /// degrees.
    pub fn format(self, place: LatLon) -> String {
        let formatted = match self {
            Self::Degrees => None,
            Self::DegreesMinutes => Some(degrees::with_minutes(place)),
            Self::Mgrs => grid::GridPoint::of(place).map(|point| point.mgrs()),
            Self::Utm => grid::GridPoint::of(place).map(|point| point.utm()),
        };
        formatted.unwrap_or_else(|| degrees::decimal(place))
    }

    /// Reads a position in any format, and says which format that was. The error quotes the text and gives the cause.
    pub fn parse(text: &str) -> Result<(LatLon, Self), String> {
        let parsed = match text.chars().count() {
            0..=MAX_LINK_CHARACTERS => parse_message(&pasted::normalised(text)),
            _ => Err("it is too long".into()),
        };
        parsed.map_err(|cause| format!("`{}` is not a place: {cause}", excerpt(text)))
    }
}

/// A link gives the position. Where it holds none, the text beside it may.
fn parse_message(text: &str) -> Result<(LatLon, CoordinateFormat), String> {
    let (links, words): (Vec<&str>, Vec<&str>) = text.split_whitespace().partition(|word| link::is_link(word));
    match links[..] {
        [] => parse_written(text),
        [address] => {
            // A link that has lost its escapes has spaces in it, and would be cut short at the first.
            let after = text.split_once(address).unwrap_or_default().1.trim_start();
            let is_cut = after.starts_with(|next: char| next.is_ascii_digit() || "+-".contains(next));
            let linked = link::positions(address).and_then(|texts| {
                let mut parsed = texts.iter().map(|text| parse_written(&pasted::normalised(text)));
                parsed.find_map(Result::ok).ok_or_else(|| link::NO_POSITION.into())
            });
            match (linked, parse_written(&words.join(" "))) {
                (Ok(linked), Ok(written)) if !is_same(linked.0, written.0) => {
                    Err("its link and its text give different positions".into())
                }
                (Ok(_), Err(_)) if is_cut => Err("its link is broken by a space".into()),
                (Ok(parsed), _) | (_, Ok(parsed)) => Ok(parsed),
                (Err(cause), _) => Err(cause),
            }
        }
        _ => Err("it holds several links".into()),
    }
}

/// Whether two positions agree to the fourth decimal, which is the least that a phone writes.
fn is_same(one: LatLon, other: LatLon) -> bool {
    (one.lat - other.lat).abs().max((one.lon - other.lon).abs()) < 1e-4
}

fn parse_written(text: &str) -> Result<(LatLon, CoordinateFormat), String> {
    if text.chars().count() > MAX_PLACE_CHARACTERS {
        return Err("it is too long".into());
    }
    let capitals = pasted::without_remarks(&text.to_uppercase());
    let bare = capitals.trim_matches(|character| pasted::is_wrapper(character) || character == '.');
    if let Some(place) = plus_code::parse(bare) {
        return Ok((place?, CoordinateFormat::Degrees));
    }
    match grid::parse(bare) {
        Some(Ok(parsed)) => Ok(parsed),
        on_grid => degrees::parse(&capitals)
            .map_err(|cause| on_grid.and_then(Result::err).or_else(|| grid::foreign(bare)).unwrap_or(cause)),
    }
}
