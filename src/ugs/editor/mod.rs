//! The server side of the planning page, on which `ugs open` lets a mission be drawn, planned, rehearsed and saved.
//!
//! It opens no link to a drone, and writes only in the mission's folder.

mod change;
mod draft;
mod import;
mod job;
mod map_fetch;
mod map_files;
mod routes;
mod session;
mod shapes;

pub use draft::MissionDraft;
pub use job::GoOnFrom;
pub use routes::router;
pub use session::Editor;
