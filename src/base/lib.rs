//! What every other crate of `ugs` shares: errors, geometry, safe text and a few plain data types.

pub mod error;
pub mod geometry;
pub mod link_report;
pub mod motion;
pub mod progress;
pub mod random_outline;
pub mod text;
