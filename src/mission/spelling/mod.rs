//! [`Spelling`]: the ways in which search teams write a place. page/geodesy.js spells them alike.

mod degrees;
mod grid;
#[cfg(test)]
mod tests;
mod utm;

use serde::{Deserialize, Serialize};

use super::LatLon;
use super::text::excerpt;

pub const EXAMPLES: &str = "Write degrees (46.4566, 15.8423), degrees and minutes (46 27.396N 15 50.538E), \
                            MGRS (33T WM 64682 45125) or UTM (33T 564682 5145125).";
const MAX_CHARACTERS: usize = 100;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Spelling {
    #[default]
    Degrees,
    DegreesMinutes,
    /// The US National Grid is the same.
    #[serde(alias = "usng")]
    Mgrs,
    Utm,
}

impl Spelling {
    /// To a metre or two. Near the poles, where the UTM grid ends, its two spellings give degrees.
    pub fn spell(self, place: LatLon) -> String {
        let spelled = match self {
            Self::Degrees => None,
            Self::DegreesMinutes => Some(degrees::with_minutes(place)),
            Self::Mgrs => grid::GridPoint::of(place).map(|point| point.mgrs()),
            Self::Utm => grid::GridPoint::of(place).map(|point| point.utm()),
        };
        spelled.unwrap_or_else(|| degrees::decimal(place))
    }

    /// A place in any spelling, and which that was. The error quotes the text and gives the cause.
    pub fn read(text: &str) -> Result<(LatLon, Self), String> {
        let capitals = text.trim().to_uppercase();
        let read = match capitals.chars().count() {
            0..=MAX_CHARACTERS => grid::read(&capitals).unwrap_or_else(|| degrees::read(&capitals)),
            _ => Err("it is too long".into()),
        };
        read.map_err(|cause| format!("`{}` is not a place: {cause}", excerpt(text)))
    }
}
