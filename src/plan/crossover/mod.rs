//! The crossover pattern, by which a fleet that is too small for closed lines catches a target of bounded speed. The
//! drones cross the area from side to side in a row, and drift back as fast as the target can move, so that each pass
//! overlaps all that the target can have reached since the last.

pub mod bar;
pub mod closed_row;
pub mod course;
pub mod coverage;
pub mod flights;
pub mod front;
pub mod lanes;
pub mod planner;
pub mod rates;
pub mod request;
pub mod row;
pub mod search;
pub mod viewpoint;
