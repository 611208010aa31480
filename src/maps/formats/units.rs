//! Units of length, by the names that map files give them.

use ugs_mission::HeightUnit;
use ugs_mission::text::excerpt;

const NAUTICAL_MILE_M: f64 = 1852.0;

/// The number of a length as people write it, and the unit after it, which may be empty. It takes a decimal comma, and
/// feet and inches such as `40'6"`.
pub fn split_length(text: &str) -> Option<(f64, &str)> {
    if let Some((feet, inches)) = text.split_once(['\'', '′', '’']) {
        let inches = inches.trim().trim_end_matches(['"', '″', '”']);
        let inches: f64 = if inches.is_empty() { 0.0 } else { inches.parse().ok()? };
        return Some((feet.trim().parse::<f64>().ok()? + inches / 12.0, "ft"));
    }
    let (digits, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    // A comma before three digits may as well separate thousands.
    let has_decimal_comma = digits.trim().split_once(',').is_some_and(|(_, decimals)| decimals.len() < 3);
    let digits = if has_decimal_comma { digits.replace(',', ".") } else { digits.into() };
    Some((digits.trim().parse().ok()?, unit))
}

/// The metres in a unit, in any case and with any punctuation.
pub fn unit_m(name: &str) -> Option<f64> {
    let plain: String = name.to_lowercase().chars().filter(|character| character.is_alphanumeric()).collect();
    let plain = plain.replace("meter", "metre").replace("metres", "metre").replace("feet", "foot");
    Some(match plain.as_str() {
        "m" | "metre" | "masl" | "mamsl" => 1.0,
        "mm" | "millimetre" => 0.001,
        "cm" | "centimetre" => 0.01,
        "dm" | "decimetre" => 0.1,
        "km" | "kilometre" => 1000.0,
        "ft" | "foot" | "internationalfoot" | "footinternational" | "intlfoot" => HeightUnit::Ft.metres(),
        "usft" | "ftus" | "usfoot" | "footus" | "surveyfoot" | "ussurveyfoot" | "footussurvey" => {
            HeightUnit::UsFt.metres()
        }
        "mi" | "mile" | "miles" => 5280.0 * HeightUnit::Ft.metres(),
        "nm" | "nmi" | "nauticalmile" | "nauticalmiles" => NAUTICAL_MILE_M,
        _ => return None,
    })
}

/// The error says why the heights are in doubt.
pub fn height_unit_m(name: &str) -> Result<f64, String> {
    let unit_m = unit_m(name).filter(|&unit_m| unit_m <= 1000.0);
    unit_m.ok_or_else(|| format!("its height unit `{}` is unknown", excerpt(name)))
}
