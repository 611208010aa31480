//! `ugs solve` runs the Line-Clear solver on a plane polygon, exactly as it is given.

use std::path::{Path, PathBuf};

use serde_json::json;
use ugs_base::error::{Error, Result};
use ugs_base::progress::Stage;
use ugs_maps::formats::{ShapeKind, StatedCrs, read_shapes};
use ugs_sweep::lineclear::{self, Schedule, SolveError, Solver};

use super::Output;

#[derive(clap::Args)]
pub struct SolveArgs {
    /// A WKT file with one polygon in metres, without holes
    polygon: PathBuf,
    /// The metres of line that one drone covers
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    spacing: f64,
    #[arg(long, value_enum, default_value = "optimal")]
    method: MethodOption,
    /// Millions of steps to spend on the bound and the proof; past them, the best order found is given
    #[arg(long, value_name = "MILLIONS", default_value_t = Solver::DEFAULT_BUDGET_STEPS / MILLION)]
    budget: u64,
}

const MILLION: u64 = 1_000_000;

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodOption {
    /// The smallest team
    Optimal,
    /// A heuristic: always the cheapest split
    MinSplit,
    /// A heuristic: always the split whose parts are cheapest to block
    MinBlock,
}

pub fn run(args: SolveArgs, output: Output) -> Result<u8> {
    let method = match args.method {
        MethodOption::Optimal => lineclear::Method::Optimal,
        MethodOption::MinSplit => lineclear::Method::MinSplit,
        MethodOption::MinBlock => lineclear::Method::MinBlock,
    };
    let solver = Solver::with_spacing(args.spacing).method(method).budget_steps(args.budget.saturating_mul(MILLION));
    let stage = Stage::new("looking for the smallest team");
    let schedule = solver.solve(&read_vertices(&args.polygon)?).map_err(|error| explain(&error, &args))?;
    drop(stage);
    let Schedule { team, lower_bound, optimal, order, .. } = schedule;
    let gap = if optimal { 0 } else { team - lower_bound };
    output.say(match (optimal, args.method) {
        (true, _) => format!("Team: {team}, proven optimal (lower bound {lower_bound})"),
        (false, MethodOption::Optimal) => format!(
            "Team: {team}, at most {gap} over the optimum (lower bound {lower_bound})\n\
             The search outgrew its budget: raise --budget, or simplify the polygon."
        ),
        (false, _) => format!("Team: {team}, at most {gap} over the optimum (lower bound {lower_bound})"),
    });
    output.say(format!("Order of edges: {}", order.iter().map(usize::to_string).collect::<Vec<_>>().join(" ")));
    output.result(&json!({"team": team, "lower_bound": lower_bound, "optimal": optimal, "gap": gap, "order": order}));
    Ok(0)
}

fn read_vertices(file: &Path) -> Result<Vec<[f64; 2]>> {
    let found = read_shapes(file)?;
    if found.crs == StatedCrs::Wgs84 || found.crs == StatedCrs::Named("EPSG:4326".into()) {
        return Err(Error::input(file, "it is in degrees, not metres", "For an area on a map, use `ugs init`."));
    }
    let polygons: Vec<_> = found.shapes.iter().filter(|shape| shape.kind != ShapeKind::Line).collect();
    let [polygon] = polygons[..] else {
        let cause = format!("it holds {} polygons", polygons.len());
        return Err(Error::input(file, cause, "Give exactly one, such as POLYGON ((0 0, 90 0, 0 60, 0 0))."));
    };
    let [ring] = &polygon.rings[..] else {
        return Err(Error::input(file, "the polygon has holes", "Remove them, or use `ugs plan`, which guards them."));
    };
    let closed = ring.len() > 1 && ring.first() == ring.last();
    Ok(ring[..ring.len() - usize::from(closed)].iter().map(|vertex| vertex.to_array()).collect())
}

fn explain(error: &SolveError, args: &SolveArgs) -> Error {
    let remedy = match error {
        SolveError::BadSpacing => {
            let remedy = "Give the metres of line that one drone covers, such as 30.";
            return Error::BadInput(format!("--spacing {}: {error}\n  {remedy}", args.spacing));
        }
        SolveError::BadCoordinate { .. } => "Give coordinates in metres; vertices count from 0.",
        SolveError::NoArea => "Give three or more vertices that are not in a line.",
        SolveError::NotSimple { .. } => "Redraw the outline there. Edge i joins vertices i and i+1, from 0.",
        SolveError::TooManyEdges { .. } => "Simplify the outline.",
        // The team is too large, or its cost changes at too many places.
        _ => "Check that --spacing and the polygon are in metres.",
    };
    Error::input(&args.polygon, error, remedy)
}
