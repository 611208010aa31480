//! A ground station that flies PX4 and ArduPilot multicopters in sweep lines, so that nobody in an area stays unseen.
//!
//! The product is the `ugs` command. The library offers its solver, [`lineclear`], and the command's entry point.

mod campaign;
mod cli;
mod console;
mod editor;
mod fetch;
mod last_seen;
mod link;
mod record;
mod share;
mod station;

pub use cli::main;
/// The solver of Line-Clear on a simple polygon.
///
/// ```
/// use ugs::lineclear::Solver;
///
/// let field = [[0.0, 0.0], [200.0, 0.0], [200.0, 90.0], [0.0, 90.0]];
/// let schedule = Solver::with_spacing(30.0).solve(&field)?;
/// assert_eq!((schedule.team, schedule.optimal), (3, true));
/// # Ok::<(), ugs::lineclear::SolveError>(())
/// ```
pub use ugs_sweep::lineclear;
