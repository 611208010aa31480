//! [`Airframe`]: a point mass with drag, flown by a cascaded position and velocity controller like PX4's.

use ugs_base::geometry::{Point, Point3};

use crate::step::STEP_S;

pub const GRAVITY_MPS2: f64 = 9.81;
const MAX_SPEED_MPS: f64 = 12.0;
const MAX_CLIMB_MPS: f64 = 3.0;
/// At take-off PX4 raises its climb limit from this to the full one.
const RAMP_START_MPS: f64 = -2.45;
const RAMP_S: f64 = 3.0;
const LAND_DETECTION_S: f64 = 1.0;
/// Meeting the ground any faster breaks the drone.
const SAFE_TOUCH_MPS: f64 = 2.5;

#[derive(Debug, Clone, Copy)]
pub struct Tuning {
    position_gain: f64,
    velocity_gain: f64,
    integral_gain: f64,
    derivative_gain: f64,
    tilt_lag_s: f64,
    climb_lag_s: f64,
    descent_mps: f64,
    /// Deceleration for each m/s of airspeed.
    drag: f64,
    /// The size of the buffeting that makes a hover wander.
    pub turbulence_mps2: f64,
}

impl Tuning {
    /// PX4's stock gains, on the quadcopter of its own simulator.
    pub const STOCK: Self = Self {
        position_gain: 0.95,
        velocity_gain: 1.8,
        integral_gain: 0.4,
        derivative_gain: 0.2,
        tilt_lag_s: 0.2,
        climb_lag_s: 0.3,
        descent_mps: 1.5,
        drag: 1.0,
        turbulence_mps2: 0.4,
    };
    /// ArduPilot's stock gains, on the quadcopter of its own simulator.
    pub const ARDUPILOT: Self = Self {
        position_gain: 1.0,
        velocity_gain: 2.0,
        integral_gain: 1.0,
        derivative_gain: 0.25,
        tilt_lag_s: 0.15,
        climb_lag_s: 0.2,
        descent_mps: 2.0,
        drag: 0.5,
        turbulence_mps2: 0.3,
    };
    /// A small drone, tuned for motion capture in still air.
    pub const TIGHT: Self = Self {
        position_gain: 2.0,
        velocity_gain: 4.5,
        integral_gain: 1.0,
        derivative_gain: 0.2,
        tilt_lag_s: 0.08,
        climb_lag_s: 0.15,
        descent_mps: 1.5,
        drag: 0.2,
        turbulence_mps2: 0.08,
    };
}

/// What the controller is asked for. Without a position on an axis, it follows the velocity alone.
#[derive(Debug, Clone, Copy, Default)]
pub struct Setpoint {
    pub across: Option<Point>,
    pub z: Option<f64>,
    pub velocity: Point3,
    pub acceleration: Point3,
}

impl Setpoint {
    pub fn at(position: Point3, velocity: Point3) -> Self {
        Self { across: Some(position.truncate()), z: Some(position.z), velocity, acceleration: Point3::ZERO }
    }
}

/// What acts on a drone during one step.
pub struct StepConditions {
    pub ground_z: f64,
    pub wind: Point,
    /// The most that it may lean, as an acceleration.
    pub lean_mps2: f64,
    pub turbulence_mps2: Point3,
}

#[derive(Debug, Clone)]
pub struct Airframe {
    pub position: Point3,
    pub velocity: Point3,
    /// What PX4's land detector says.
    pub landed: bool,
    /// It met the ground too fast.
    pub wrecked: bool,
    pub tuning: Tuning,
    acceleration: Point,
    /// What its lean gives, across.
    pub thrust_mps2: Point,
    integral_mps2: Point,
    ramp_s: f64,
    pressed_down_s: f64,
}

impl Airframe {
    pub fn parked(position: Point3, tuning: Tuning) -> Self {
        Self {
            position,
            velocity: Point3::ZERO,
            landed: true,
            wrecked: false,
            tuning,
            acceleration: Point::ZERO,
            thrust_mps2: Point::ZERO,
            integral_mps2: Point::ZERO,
            ramp_s: 0.0,
            pressed_down_s: 0.0,
        }
    }

    /// One step under power, steering by `estimate`.
    pub fn fly(&mut self, demand: &Setpoint, estimate: Point3, around: &StepConditions) {
        let gain = self.tuning.position_gain;
        let wanted_climb_mps = demand.velocity.z + demand.z.map_or(0.0, |z| (z - estimate.z) * gain);
        if self.landed && self.ramp_s == 0.0 && wanted_climb_mps <= 0.01 {
            return;
        }
        self.ramp_s = (self.ramp_s + STEP_S).min(RAMP_S);
        let most_climb_mps = RAMP_START_MPS + (MAX_CLIMB_MPS - RAMP_START_MPS) * self.ramp_s / RAMP_S;
        let climb_mps = wanted_climb_mps.max(-self.tuning.descent_mps).min(most_climb_mps);
        if self.landed && climb_mps <= 0.0 {
            return;
        }
        self.landed = false;
        let lift_mps2 = (climb_mps - self.velocity.z) / self.tuning.climb_lag_s + demand.acceleration.z;
        self.velocity.z += (lift_mps2.clamp(-8.0, 8.0) + around.turbulence_mps2.z) * STEP_S;
        let correction = demand.across.map_or(Point::ZERO, |across| (across - estimate.truncate()) * gain);
        self.steer((demand.velocity.truncate() + correction).clamp_length_max(MAX_SPEED_MPS), demand, around);
        self.position += self.velocity * STEP_S;
        let pressed_down = self.meet_ground(around.ground_z) && climb_mps < 0.0;
        self.pressed_down_s = if pressed_down { self.pressed_down_s + STEP_S } else { 0.0 };
        if self.wrecked || self.pressed_down_s >= LAND_DETECTION_S {
            self.rest();
        }
    }

    /// One step with the motors stopped.
    pub fn fall(&mut self, ground_z: f64) {
        self.ramp_s = 0.0;
        if !self.landed {
            self.velocity += (Point3::NEG_Z * GRAVITY_MPS2 - self.velocity * self.tuning.drag) * STEP_S;
            self.position += self.velocity * STEP_S;
            if self.meet_ground(ground_z) {
                self.rest();
            }
        }
    }

    fn steer(&mut self, wanted_velocity: Point, demand: &Setpoint, around: &StepConditions) {
        let (tuning, velocity) = (&self.tuning, self.velocity.truncate());
        let error = wanted_velocity - velocity;
        let wanted = error * tuning.velocity_gain + self.integral_mps2 - self.acceleration * tuning.derivative_gain
            + demand.acceleration.truncate();
        // What the limit cuts off unwinds the integral, as in PX4.
        let possible = wanted.clamp_length_max(around.lean_mps2.abs());
        self.integral_mps2 +=
            (error - (wanted - possible) * 2.0 / tuning.velocity_gain) * tuning.integral_gain * STEP_S;
        self.thrust_mps2 += (possible - self.thrust_mps2) * STEP_S / tuning.tilt_lag_s;
        self.acceleration =
            self.thrust_mps2 + (around.wind - velocity) * tuning.drag + around.turbulence_mps2.truncate();
        self.velocity += self.acceleration.extend(0.0) * STEP_S;
    }

    fn meet_ground(&mut self, ground_z: f64) -> bool {
        let touching = self.position.z <= ground_z;
        if touching {
            self.wrecked |= self.velocity.length() > SAFE_TOUCH_MPS;
            self.position.z = ground_z;
            self.velocity = Point3::ZERO;
        }
        touching
    }

    fn rest(&mut self) {
        *self = Self { wrecked: self.wrecked, ..Self::parked(self.position, self.tuning) };
    }
}
