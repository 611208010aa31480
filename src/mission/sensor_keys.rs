//! The keys that describe a [`Sensor`] in a mission file or a stored flight, and the built-in cameras that they can name.

use std::sync::LazyLock;

use serde::{Deserialize, Deserializer, Serialize, de};

use crate::sensor::{Band, Camera, Confirm, Mount, Sensor};

/// A camera of `cameras.yaml`.
#[derive(Debug, Serialize, Deserialize)]
pub struct BuiltInCamera {
    pub name: String,
    pub title: String,
    pub angles_deg: [f64; 2],
    pub pixels: [u32; 2],
    pub band: Band,
    pub source: String,
}

pub static BUILT_IN_CAMERAS: LazyLock<Vec<BuiltInCamera>> =
    LazyLock::new(|| serde_yaml::from_str(include_str!("cameras.yaml")).expect("a test reads the built-in cameras"));

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "`camera`, `angles_deg`, `fov_deg` or `radius_m`")]
pub(crate) struct SensorKeys {
    #[serde(skip_serializing_if = "Option::is_none")]
    camera: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    angles_deg: Option<[f64; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fov_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pixels: Option<[u32; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    band: Option<Band>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_pixel_cm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mount: Option<Mount>,
    #[serde(skip_serializing_if = "Option::is_none")]
    range_m: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    radius_m: Option<f64>,
    #[serde(skip_serializing)]
    pub confirm: Option<Confirm>,
}

impl BuiltInCamera {
    /// The error lists the names that there are.
    pub fn named(name: &str) -> Result<&'static Self, String> {
        BUILT_IN_CAMERAS.iter().find(|camera| camera.name.eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            let names: Vec<_> = BUILT_IN_CAMERAS.iter().map(|camera| camera.name.as_str()).collect();
            format!("`{}` is not a built-in camera; those are {}", crate::text::excerpt(name), names.join(", "))
        })
    }
}

impl TryFrom<SensorKeys> for Sensor {
    type Error = String;

    fn try_from(keys: SensorKeys) -> Result<Self, String> {
        if keys.confirm.is_some() {
            return Err("`confirm` is for the whole fleet, so it belongs under `sensor`".into());
        }
        let model = keys.camera.as_deref().map(BuiltInCamera::named).transpose()?;
        let (pixels, band) = (keys.pixels.or(model.map(|it| it.pixels)), keys.band.or(model.map(|it| it.band)));
        let of_a_camera = [
            ("camera", model.is_some()),
            ("fov_deg", keys.fov_deg.is_some()),
            ("angles_deg", keys.angles_deg.is_some()),
            ("range_m", keys.range_m.is_some()),
            ("pixels", pixels.is_some()),
            ("band", band.is_some()),
            ("max_pixel_cm", keys.max_pixel_cm.is_some()),
            ("mount", keys.mount.is_some()),
        ];
        match (keys.radius_m, of_a_camera.into_iter().find(|(_, is_given)| *is_given)) {
            (Some(radius_m), None) => return Ok(Self::AllRound { radius_m }),
            (Some(_), Some((key, _))) => {
                return Err(format!(
                    "it has both `{key}`, which belongs to a camera, and `radius_m`, for an all-round sensor"
                ));
            }
            (None, _) => {}
        }
        let angles_deg = match (keys.fov_deg, keys.angles_deg) {
            (Some(_), Some(_)) => return Err("it has both `fov_deg` and `angles_deg`".into()),
            (Some(fov_deg), None) => [fov_deg; 2],
            (None, angles_deg) => angles_deg
                .or(model.map(|it| it.angles_deg))
                .ok_or("it has neither `camera`, `angles_deg`, `fov_deg` nor `radius_m`")?,
        };
        if keys.max_pixel_cm.is_some() && pixels.is_none() {
            return Err("`max_pixel_cm` needs `pixels`".into());
        }
        let band = band.unwrap_or_default();
        let camera = Camera {
            model: model.map(|it| it.name.as_str()),
            angles_deg,
            is_round: keys.fov_deg.is_some(),
            pixels,
            band,
            max_pixel_cm: keys.max_pixel_cm.unwrap_or(band.usual_pixel_cm()),
            mount: keys.mount.unwrap_or_default(),
            range_m: keys.range_m,
            deepest_m: f64::INFINITY,
            widest_m: f64::INFINITY,
        };
        Ok(Self::Camera(camera.with_its_limits()))
    }
}

impl From<Sensor> for SensorKeys {
    fn from(sensor: Sensor) -> Self {
        match sensor {
            Sensor::AllRound { radius_m } => Self { radius_m: Some(radius_m), ..Self::default() },
            Sensor::Camera(camera) => Self {
                camera: camera.model.map(Into::into),
                angles_deg: (!camera.is_round).then_some(camera.angles_deg),
                fov_deg: camera.is_round.then_some(camera.angles_deg[0]),
                pixels: camera.pixels,
                band: Some(camera.band),
                max_pixel_cm: camera.pixels.map(|_| camera.max_pixel_cm),
                mount: Some(camera.mount),
                range_m: camera.range_m,
                ..Self::default()
            },
        }
    }
}

/// Reads the sensor of a stored flight. In those that have no `mount`, every camera was said to be stabilised.
pub(crate) fn stored_sensor<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Sensor, D::Error> {
    let keys = SensorKeys::deserialize(deserializer)?;
    let mount = keys.mount.or(keys.fov_deg.map(|_| Mount::Stabilised));
    SensorKeys { mount, ..keys }.try_into().map_err(de::Error::custom)
}
