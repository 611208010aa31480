//! [`GeoKeys`] turns the keys of a GeoTIFF, which give its CRS by a code or parameter by parameter, into a definition
//! for PROJ.

use std::collections::HashMap;

use serde_json::Value;
use ugs_mission::HeightUnit;

use crate::crs::{describe, units_m};

const MODEL: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const DATUM: u16 = 2050;
const PRIME_MERIDIAN: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN_LON: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED_CRS: u16 = 3072;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_CRS: u16 = 4096;
const VERTICAL_DATUM: u16 = 4098;
const VERTICAL_UNIT: u16 = 4099;
const USER_DEFINED: f64 = 32767.0;
const GREENWICH: u16 = 8901;
const DEGREES: [u16; 2] = [9102, 9122];

/// PROJ's name for each parameter, and the keys under which writers put it.
const ANGLES_AND_SCALES: [(&str, &[u16]); 5] = [
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088, 3095]),
    ("lat_0", &[3081, 3085, 3089]),
    ("k_0", &[3092, 3093]),
];
const FALSE_ORIGIN: [(&str, &[u16]); 2] = [("x_0", &[3082, 3086, 3090]), ("y_0", &[3083, 3087, 3091])];

pub struct GeoKeys {
    values: HashMap<u16, Vec<f64>>,
    citations: String,
}

impl GeoKeys {
    pub fn new(directory: &[u16], doubles: &[f64], citations: String) -> Self {
        let entry = |&[key, tag, count, value]: &[u16; 4]| match tag {
            0 => Some((key, vec![value.into()])),
            34736 => Some((key, doubles.get(value.into()..)?.get(..count.min(7).into())?.to_vec())),
            _ => None,
        };
        Self { values: directory.as_chunks().0.iter().skip(1).filter_map(entry).collect(), citations }
    }

    pub fn is_pixel_a_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    /// Each statement of the metres in a unit of height, or why it is in doubt.
    pub fn height_units_m(&self) -> impl Iterator<Item = Result<f64, String>> {
        let unknown = |code| format!("its height unit, EPSG:{code}, is unknown");
        let of_unit = self.code(VERTICAL_UNIT).map(|code| self.unit_m(VERTICAL_UNIT).ok_or_else(|| unknown(code)));
        // Lidar often has the code of a system in metres, and a unit key that overrules it.
        let of_crs = self.epsg(VERTICAL_CRS).and_then(|crs| units_m(&crs).1);
        of_crs.filter(|&unit_m| of_unit.is_none() || unit_m != 1.0).map(Ok).into_iter().chain(of_unit)
    }

    pub fn has_vertical_crs(&self) -> bool {
        [VERTICAL_CRS, VERTICAL_DATUM, VERTICAL_UNIT].iter().any(|key| self.values.contains_key(key))
    }

    /// The CRS, and how many of its units make one of the file's. None where the keys do not settle it.
    pub fn crs(&self) -> Option<(String, f64)> {
        if let Some(crs) = self.epsg(PROJECTED_CRS).filter(|_| self.code(MODEL) != Some(2)) {
            // A rarer unit than those known here is the system's own, or was meant to overrule metres.
            return match (self.linear_unit_m(), units_m(&crs).0) {
                (Some(file_m), Some(crs_m)) => Some((crs, file_m / crs_m)),
                (None, Some(1.0)) if self.code(LINEAR_UNIT).is_some() => None,
                _ => Some((crs, 1.0)),
            };
        }
        if let Some((_, wkt)) = self.citations.split_once("ESRI PE String = ") {
            return Some((wkt.split('|').next()?.into(), 1.0));
        }
        let is_in_degrees_from_greenwich = self.code(ANGULAR_UNIT).is_none_or(|code| DEGREES.contains(&code))
            && self.code(PRIME_MERIDIAN).is_none_or(|code| code == GREENWICH)
            && self.number(&[PRIME_MERIDIAN_LON]).is_none_or(|lon| lon == 0.0);
        let crs = match self.code(MODEL) {
            Some(2) if self.epsg(GEOGRAPHIC_CRS).is_some() => self.epsg(GEOGRAPHIC_CRS),
            _ if !is_in_degrees_from_greenwich => None,
            _ if self.code(LINEAR_UNIT).is_some() && self.linear_unit_m().is_none() => None,
            Some(2) => self.geographic().or_else(|| Some(format!("+proj=longlat {} +type=crs", self.own_datum()?))),
            _ => self.projected(),
        };
        Some((crs?, 1.0))
    }

    fn projected(&self) -> Option<String> {
        let (projection, unit_m) = (self.projection()?, self.linear_unit_m().unwrap_or(1.0));
        let on = |datum: &str| format!("{projection} {datum} +to_meter={unit_m} +type=crs");
        // A PROJ string cannot name most datums, so the base is put in afterwards.
        let Some(base) = self.geographic() else { return Some(on(&self.own_datum()?)) };
        let mut crs: Value = describe(&on("+datum=WGS84"))?;
        crs.as_object_mut()?.insert("base_crs".into(), describe(&base)?);
        Some(crs.to_string())
    }

    fn projection(&self) -> Option<String> {
        match self.code(PROJECTION) {
            Some(code @ 16001..=16060) => return Some(format!("+proj=utm +zone={}", code - 16000)),
            Some(code @ 16101..=16160) => return Some(format!("+proj=utm +south +zone={}", code - 16100)),
            _ => {}
        }
        let mut projection = match self.code(METHOD)? {
            1 => "+proj=tmerc".into(),
            7 | 17 => {
                let name = if self.code(METHOD) == Some(7) { "merc" } else { "eqc" };
                format!("+proj={name} {}", self.number(&[3078]).map(|lat| format!("+lat_ts={lat}")).unwrap_or_default())
            }
            8 => "+proj=lcc".into(),
            9 => format!("+proj=lcc +lat_1={}", self.number(&[3081])?),
            10 => "+proj=laea".into(),
            11 => "+proj=aea".into(),
            12 => "+proj=aeqd".into(),
            14 => "+proj=stere".into(),
            // PROJ takes the first of two values for one name.
            15 => {
                self.number(&[3081]).map(|lat| format!("+proj=stere +lat_0={} +lat_ts={lat}", 90_f64.copysign(lat)))?
            }
            16 => "+proj=sterea".into(),
            18 => "+proj=cass".into(),
            24 => "+proj=sinu".into(),
            _ => return None,
        };
        let unit_m = self.linear_unit_m().unwrap_or(1.0);
        for (parameters, factor) in [(&ANGLES_AND_SCALES[..], 1.0), (&FALSE_ORIGIN, unit_m)] {
            let written = |(name, keys): &(&str, &[u16])| Some(format!(" +{name}={}", self.number(keys)? * factor));
            projection.extend(parameters.iter().filter_map(written));
        }
        Some(projection)
    }

    /// EPSG numbers its older geographic systems 2000 below their datums.
    fn geographic(&self) -> Option<String> {
        let of_datum = || self.code(DATUM).filter(|code| (6120..7000).contains(code));
        self.epsg(GEOGRAPHIC_CRS).or_else(|| Some(format!("EPSG:{}", of_datum()? - 2000)))
    }

    /// An ellipsoid without a shift to WGS 84 could lie hundreds of metres off, unless it is that of WGS 84.
    fn own_datum(&self) -> Option<String> {
        let major_m = self.number(&[SEMI_MAJOR_AXIS])?;
        let flattening = self.number(&[INVERSE_FLATTENING]).filter(|&inverse| inverse > 0.0).map(f64::recip);
        let minor_m = self.number(&[SEMI_MINOR_AXIS]).or(flattening.map(|flattening| major_m * (1.0 - flattening)))?;
        match self.values.get(&TO_WGS84) {
            Some(shift) => {
                let shift: Vec<String> = shift.iter().map(f64::to_string).collect();
                Some(format!("+a={major_m} +b={minor_m} +towgs84={}", shift.join(",")))
            }
            None => ((major_m - 6_378_137.0).hypot(minor_m - 6_356_752.3) < 1.0).then(|| "+datum=WGS84".into()),
        }
    }

    fn linear_unit_m(&self) -> Option<f64> {
        self.unit_m(LINEAR_UNIT).or(self.number(&[LINEAR_UNIT_SIZE]))
    }

    fn unit_m(&self, key: u16) -> Option<f64> {
        match self.code(key)? {
            9001 => Some(1.0),
            9002 => Some(HeightUnit::Ft.metres()),
            9003 => Some(HeightUnit::UsFt.metres()),
            _ => None,
        }
    }

    fn epsg(&self, key: u16) -> Option<String> {
        self.code(key).map(|code| format!("EPSG:{code}"))
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.number(&[key]).filter(|code| (1.0..USER_DEFINED).contains(code)).map(|code| code as u16)
    }

    fn number(&self, keys: &[u16]) -> Option<f64> {
        keys.iter().find_map(|key| self.values.get(key)?.first().copied())
    }
}
