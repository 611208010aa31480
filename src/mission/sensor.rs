//! A [`Sensor`] is what a drone searches with, and this file says how far it sees from a given height.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::sensor_keys::{BuiltInCamera, SensorKeys};

/// A camera whose pixels and range are not known is trusted for a footprint of this radius, which is what a 4K picture
/// resolves at 6 cm. Once its whole picture is twice as wide, not even 8K would do, and nothing of it counts.
const TRUSTED_RADIUS_M: f64 = 65.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "SensorKeys", into = "SensorKeys")]
pub enum Sensor {
    Camera(Camera),
    AllRound { radius_m: f64 },
}

/// A camera that looks down.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Camera {
    /// The built-in camera that it is based on.
    pub model: Option<&'static str>,
    /// Across the drone's heading, and along it. They are equal for a round view.
    pub angles_deg: [f64; 2],
    pub is_round: bool,
    /// In the same order.
    pub pixels: Option<[u32; 2]>,
    pub band: Band,
    pub max_pixel_cm: f64,
    pub mount: Mount,
    /// The longest useful slant distance.
    pub range_m: Option<f64>,
    /// Farther along its axis than this, its pixels are too coarse.
    pub deepest_m: f64,
    /// It is trusted no farther from the point under it.
    pub widest_m: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Band {
    #[default]
    #[serde(alias = "color")]
    Colour,
    Thermal,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mount {
    /// Stabilised if a gimbal reports, and otherwise fixed.
    #[default]
    Auto,
    #[serde(alias = "stabilized")]
    Stabilised,
    /// It leans with the airframe.
    Fixed,
}

/// `sensor.confirm`: whether a drone may search with a camera or gimbal that does not report.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Confirm {
    #[default]
    IfReported,
    Required,
}

impl Band {
    /// The default of `max_pixel_cm`. At this size ADIAT's model of detection still gives half its credit or more.
    pub(crate) fn usual_pixel_cm(self) -> f64 {
        match self {
            Self::Colour => 6.0,
            Self::Thermal => 12.5,
        }
    }
}

fn tan_half(angle_deg: f64) -> f64 {
    (angle_deg.to_radians() / 2.0).tan()
}

impl Camera {
    pub fn with_its_limits(self) -> Self {
        match (self.pixel_cm(1.0), self.range_m) {
            (Some(at_a_metre_cm), _) => Self { deepest_m: self.max_pixel_cm / at_a_metre_cm, ..self },
            (None, Some(_)) => self,
            (None, None) => {
                Self { deepest_m: 2.0 * TRUSTED_RADIUS_M / self.tan_halves()[0], widest_m: TRUSTED_RADIUS_M, ..self }
            }
        }
    }

    /// The narrower angle, and the wider.
    pub fn sorted_angles_deg(&self) -> [f64; 2] {
        let [across, along] = self.angles_deg;
        [across.min(along), across.max(along)]
    }

    /// How far the footprint's long sides, and its short ones, are from its middle for each metre of height.
    pub fn tan_halves(&self) -> [f64; 2] {
        self.sorted_angles_deg().map(tan_half)
    }

    /// The size of a pixel at a distance along its axis, if its pixels are known.
    pub fn pixel_cm(&self, depth_m: f64) -> Option<f64> {
        let [across, along] = self.pixels?;
        let pixels = if self.is_round { [across.min(along); 2] } else { [across, along] };
        let size_cm = |side: usize| 200.0 * depth_m * tan_half(self.angles_deg[side]) / f64::from(pixels[side]);
        Some(size_cm(0).max(size_cm(1)))
    }

    /// The angle from the drone's heading to the footprint's long side.
    pub fn long_side_rad(&self) -> f64 {
        if self.angles_deg[0] < self.angles_deg[1] { 0.0 } else { std::f64::consts::FRAC_PI_2 }
    }

    /// The same camera with a round view that reaches `tan_half` metres out for each metre of height.
    pub fn with_round_view(self, tan_half: f64) -> Self {
        Self { angles_deg: [2.0 * tan_half.atan().to_degrees(); 2], is_round: true, ..self }
    }

    /// A camera that sees only what both of these do.
    fn least_of(self, other: Self) -> Self {
        let ([own_narrow, own_wide], [narrow, wide]) = (self.sorted_angles_deg(), other.sorted_angles_deg());
        let coarser = if self.deepest_m <= other.deepest_m { self } else { other };
        Self {
            model: None,
            angles_deg: [wide.min(own_wide), narrow.min(own_narrow)],
            is_round: self.is_round || other.is_round,
            mount: if other.mount == Mount::Fixed { Mount::Fixed } else { self.mount },
            range_m: self.range_m.into_iter().chain(other.range_m).reduce(f64::min),
            widest_m: self.widest_m.min(other.widest_m),
            ..coarser
        }
        .rounded_if_so()
    }

    fn rounded_if_so(self) -> Self {
        if self.is_round { Self { angles_deg: [self.sorted_angles_deg()[0]; 2], ..self } } else { self }
    }

    /// The same camera where nothing tells which way its picture lies.
    pub fn without_heading(self) -> Self {
        Self { is_round: true, ..self }.rounded_if_so()
    }
}

impl Sensor {
    pub fn camera(self) -> Option<Camera> {
        if let Self::Camera(camera) = self { Some(camera) } else { None }
    }

    /// The camera, if its footprint is a rectangle.
    pub fn rectangular(self) -> Option<Camera> {
        self.camera().filter(|camera| !camera.is_round)
    }

    pub fn is_fixed(self) -> bool {
        self.camera().is_some_and(|camera| camera.mount == Mount::Fixed)
    }

    /// The radius of the largest circle in its footprint, with nothing in the way.
    pub fn radius_m(self, height_over_target_m: f64) -> f64 {
        match self {
            Self::AllRound { radius_m } => radius_m,
            Self::Camera(camera) => {
                let height_m = height_over_target_m.max(0.0);
                let in_range_m = |range_m: f64| (range_m.powi(2) - height_m.powi(2)).max(0.0).sqrt();
                let in_view_m = (height_m * camera.tan_halves()[0]).min(camera.widest_m);
                camera.range_m.map_or(in_view_m, |range_m| in_view_m.min(in_range_m(range_m)))
            }
        }
    }

    /// A sensor with a round view that reaches `share` of the way to the ends of this one's long side.
    pub fn along_long_side(self, share: f64) -> Self {
        self.camera().map_or(self, |camera| Self::Camera(camera.with_round_view(share * camera.tan_halves()[1])))
    }

    /// The height over the target beyond which a camera sees no more than from lower down.
    pub fn highest_useful_m(self) -> f64 {
        let Self::Camera(camera) = self else { return 0.0 };
        let tan_long = camera.tan_halves()[1];
        let by_range_m = camera.range_m.map_or(f64::INFINITY, |range_m| range_m / tan_long.hypot(1.0));
        camera.deepest_m.min(camera.widest_m / tan_long).min(by_range_m)
    }

    /// A sensor that sees only what both of these do. They are both cameras, or both all-round sensors.
    pub fn least_of(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Camera(own), Self::Camera(other)) => Self::Camera(own.least_of(other)),
            _ => Self::AllRound { radius_m: self.radius_m(0.0).min(other.radius_m(0.0)) },
        }
    }

    /// Whether it sees all that `other` does, from the same place at a height up to `highest_m`.
    pub fn sees_all_of(self, other: Self, highest_m: f64) -> bool {
        let (Self::Camera(own), Self::Camera(other)) = (self, other) else {
            return self.radius_m(0.0) >= other.radius_m(0.0);
        };
        let range_m = |camera: Camera| camera.range_m.unwrap_or(f64::INFINITY);
        own.tan_halves().into_iter().zip(other.tan_halves()).all(|(own, other)| own >= other)
            && (other.is_round || !own.is_round)
            && own.deepest_m >= other.deepest_m.min(highest_m)
            && own.widest_m >= other.widest_m.min(highest_m * other.tan_halves()[1])
            && range_m(own) >= range_m(other)
    }
}

impl fmt::Display for Sensor {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let camera = match self {
            Self::AllRound { radius_m } => return write!(out, "an all-round sensor of {radius_m} m"),
            Self::Camera(camera) => camera,
        };
        let ([across, along], model) = (camera.angles_deg, camera.model.and_then(|it| BuiltInCamera::named(it).ok()));
        let band = if camera.band == Band::Thermal { "a thermal camera" } else { "a camera" };
        write!(out, "{} (", model.map_or(band, |model| &model.title))?;
        if camera.is_round { write!(out, "{across}°") } else { write!(out, "{across}° by {along}°") }?;
        camera.pixels.map_or(Ok(()), |[across, along]| write!(out, ", {across} by {along} pixels"))?;
        write!(out, "{})", if camera.mount == Mount::Fixed { ", fixed" } else { "" })
    }
}
