//! Plans a search by closed lines, in these steps:
//!
//! `solver` gets sweeps of the region. `allocate` puts drones on a sweep's lines, which gives a draft. `elastic_band`
//! shortens the draft's tracks, and `dispatch` gives them times and heights. `candidates` runs those steps on several
//! sweeps, and `selection` takes the first result that passes the checks. `turning` gives rectangular footprints
//! their bearings, and `tour` joins the plans of several pieces.

pub mod allocate;
pub mod area;
pub mod candidates;
pub mod crews;
pub mod dispatch;
pub mod draft;
pub mod duty_log;
pub mod elastic_band;
pub mod pads;
pub mod posts;
pub mod region_planner;
pub mod schedule;
pub mod selection;
pub mod slits;
pub mod solver;
pub mod stints;
pub mod tour;
pub mod turning;
pub mod view_choice;
pub mod visibility;
