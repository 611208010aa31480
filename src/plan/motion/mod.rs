//! How drones move: their limits and margins, the spline that stores a trajectory, and the timing of a path.

pub mod bearings;
pub mod limits;
pub mod parameterise;
pub mod trajectory;
pub mod wind;
