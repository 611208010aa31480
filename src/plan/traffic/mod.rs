//! Keeps drones apart. Flights are planned one after another, and each is fitted in among the earlier ones by a delay
//! and a choice of layers (prioritised planning).

pub mod assignment;
pub mod blending;
pub mod detour;
pub mod ferry;
pub mod give_way;
pub mod landing;
pub mod reservations;
