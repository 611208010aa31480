//! A [`Frustum`] is the space that a rectangular or a leaning camera is sure to see, as a set of half-spaces.
//!
//! A heading that is uncertain adds the faces of the same frustum turned to each side. A round view that leans is taken
//! as the pyramid of twelve faces inside its cone.

use std::f64::consts::{PI, TAU};

use ugs_base::geometry::{Point, Point3};
use ugs_mission::Camera;

use super::pose::Aim;

const ROUND_FACES: u8 = 12;
/// The most between two of the turned frustums. Between them the true edge bulges inwards by this share of its distance.
const TURN_STEP_RAD: f64 = 5.0 * PI / 180.0;
const BULGE_SHARE: f64 = 0.001;
/// With a heading that is less certain, a rectangle sees hardly more than the circle inside it.
const MAX_HEADING_ERROR_RAD: f64 = 30.0 * PI / 180.0;
/// Nothing counts that is farther from straight down.
const FLATTEST_RAD: f64 = 75.0 * PI / 180.0;

/// It holds a point at `offset` across from the camera and `rise_m` below it, if
/// `normal.dot(offset) <= slope * rise_m + room_m`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Face {
    pub normal: Point,
    pub slope: f64,
    pub room_m: f64,
}

pub(super) struct Frustum {
    pub faces: Vec<Face>,
    /// It reaches no farther across than this, for each metre down.
    pub tan_reach: f64,
    /// The camera's axis, and its picture's right and top.
    axes: [Point3; 3],
    /// Of the half angles across the heading and along it. None for a round view.
    tan_halves: Option<[f64; 2]>,
}

impl Frustum {
    /// None for an upright cone, which needs no faces.
    pub fn new(camera: &Camera, aim: &Aim) -> Option<Self> {
        let is_known = aim.heading_error_rad <= MAX_HEADING_ERROR_RAD;
        let heading_rad = aim.heading_rad.filter(|_| !camera.is_round && is_known);
        if heading_rad.is_none() && aim.lean.is_none() {
            return None;
        }
        let (lean, nose) = (aim.lean.unwrap_or_default(), Point::from_angle(PI / 2.0 - heading_rad.unwrap_or(0.0)));
        let (axis, top) = (-lean.extend(1.0).normalize(), nose.extend(-nose.dot(lean)).normalize());
        let right = axis.cross(top);
        let [narrow_rad, wide_rad] = half_angles_rad(camera, aim);
        let [across_rad, along_rad] =
            if camera.long_side_rad() == 0.0 { [narrow_rad, wide_rad] } else { [wide_rad, narrow_rad] };
        let outward = |(side, half_rad): (Point3, f64)| side * half_rad.cos() - axis * half_rad.sin();
        let (normals, corner_rad): (Vec<_>, _) = if heading_rad.is_some() {
            let sides = [(right, across_rad), (-right, across_rad), (top, along_rad), (-top, along_rad)];
            (sides.map(outward).into(), across_rad.tan().hypot(along_rad.tan()).atan())
        } else {
            let half_rad = (narrow_rad.tan() * (PI / f64::from(ROUND_FACES)).cos()).atan();
            let turn = |face: u8| Point::from_angle(TAU * f64::from(face) / f64::from(ROUND_FACES));
            let side = |turn: Point| outward((right * turn.x + top * turn.y, half_rad));
            ((0..ROUND_FACES).map(turn).map(side).collect(), narrow_rad)
        };
        let face = |normal: Point3, room_m| Face { normal: normal.truncate(), slope: normal.z, room_m };
        let depth = face(axis, deepest_m(camera, aim));
        let faces: Vec<_> = normals
            .into_iter()
            .map(|normal| face(normal, 0.0))
            .chain(depth.room_m.is_finite().then_some(depth))
            .collect();
        let error_rad = aim.heading_error_rad.min(PI);
        let steps = (2.0 * error_rad / TURN_STEP_RAD - 1e-9).ceil().max(0.0);
        let turns =
            (0..=steps as usize).map(|step| Point::from_angle(error_rad * (2.0 * step as f64 / steps.max(1.0) - 1.0)));
        let turned = |turn: Point| faces.iter().map(move |face| Face { normal: turn.rotate(face.normal), ..*face });
        Some(Self {
            faces: turns.flat_map(turned).collect(),
            tan_reach: (corner_rad + lean.length().atan()).min(FLATTEST_RAD).tan(),
            axes: [axis, right, top],
            tan_halves: heading_rad.map(|_| [across_rad.tan(), along_rad.tan()]),
        })
    }

    /// What is left if the camera may be `spare_m` aside and `above_m` higher, and sees no farther than `reach_m`.
    pub fn shrink(&mut self, spare_m: f64, above_m: f64, reach_m: f64) {
        for face in &mut self.faces {
            face.room_m += face.slope.min(0.0) * above_m - face.normal.length() * (spare_m + BULGE_SHARE * reach_m);
        }
    }

    pub fn holds(&self, offset: Point, rise_m: f64) -> bool {
        self.faces.iter().all(|face| face.normal.dot(offset) <= face.slope * rise_m + face.room_m)
    }

    /// The corners of its footprint on level ground, from the point under it. None for a round view.
    pub fn corners(&self, rise_m: f64, reach_m: f64) -> Option<[Point; 4]> {
        let ([axis, right, top], [across, along]) = (self.axes, self.tan_halves?);
        let corner = |(x, y): (f64, f64)| {
            let ray = axis + right * (x * across) + top * (y * along);
            (ray.truncate() * rise_m / (-ray.z).max(1e-3)).clamp_length_max(reach_m)
        };
        Some([(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].map(corner))
    }
}

/// The narrower and the wider half angle that are left by the zoom and the tilt. A tilt moves a face farthest at its
/// corners.
fn half_angles_rad(camera: &Camera, aim: &Aim) -> [f64; 2] {
    let own_deg = camera.sorted_angles_deg();
    let seen_deg = [0, 1].map(|side| if aim.fov_deg[side].is_finite() { aim.fov_deg[side] } else { own_deg[side] });
    [0, 1].map(|side| {
        let tilt_deg = aim.tilt_deg / (own_deg[1 - side] / 2.0).to_radians().cos();
        (seen_deg[side] / 2.0 - tilt_deg).clamp(0.0, own_deg[side] / 2.0).to_radians()
    })
}

/// How far along its supposed axis the camera's pixels are sure to be fine enough.
pub(super) fn deepest_m(camera: &Camera, aim: &Aim) -> f64 {
    let [short, long] = camera.tan_halves();
    camera.deepest_m / (1.0 + short.hypot(long) * aim.tilt_deg.min(90.0).to_radians().sin())
}
