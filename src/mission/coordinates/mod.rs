//! Parses and formats positions in the coordinate formats that search teams use: decimal degrees, degrees and minutes,
//! MGRS and UTM. The pages format them in the same way, in `geodesy.js`.

mod degrees;
mod format;
mod grid;
#[cfg(test)]
mod tests;
mod utm;

pub use self::format::CoordinateFormat;
use super::LatLon;
use super::text::excerpt;

pub const EXAMPLES: &str = "Write degrees (46.4566, 15.8423), degrees and minutes (46 27.396N 15 50.538E), \
                            MGRS (33T WM 64682 45125) or UTM (33T 564682 5145125).";
const MAX_PLACE_CHARACTERS: usize = 100;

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
        let capitals = text.trim().to_uppercase();
        let read = match capitals.chars().count() {
            0..=MAX_PLACE_CHARACTERS => grid::read(&capitals).unwrap_or_else(|| degrees::read(&capitals)),
            _ => Err("it is too long".into()),
        };
        read.map_err(|cause| format!("`{}` is not a place: {cause}", excerpt(text)))
    }
}
