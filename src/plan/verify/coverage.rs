//! The coverage check of a plan of closed lines. It works out what the drones on duty see at each knot, and floods
//! contamination through the rest with the judge's own code. Ground by the walls that cannot be kept clear is moved to
//! the unsearched ground; any other leak refuses the plan.

use std::sync::Arc;

use geo::{Area, BooleanOps, MultiPolygon};
use rayon::prelude::*;
use ugs_base::progress::Stage;
use ugs_judge::contamination::{Cells, Contamination, Field, Pose};

use crate::airspace::polygons::offset;
use crate::airspace::region::{RegionKind, SweepRegion, leave};
use crate::model::Plan;
use crate::motion::trajectory::KNOT_S;
use crate::verify::checker::Violation;
use crate::verify::poses::Air;

/// The share of the tolerance that a plan must leave for drones to stray. The rest pays for rounded corners and the
/// grid.
pub const COVERAGE_MARGIN_IN_TOLERANCES: f64 = 0.6;

/// A plan that must give up more of its ground than this has a fault that giving up would only hide.
pub const MAX_GIVEN_UP_SHARE: f64 = 0.05;
/// The same with the band along the walls, which in a narrow street is nearly all of the ground.
const MAX_GIVEN_UP_SHARE_WITH_BAND: f64 = 0.35;

/// Whether the plan clears all of its searched ground. `field` holds the cells of the region's searched ground.
pub fn verify(plan: &Plan, field: Arc<Field>) -> Result<(), Violation> {
    let airs = Air::all(field.mission());
    airs.into_iter().try_for_each(|air| ViewSequence::new(plan, field.clone(), air).verify(&plan.searched))
}

/// Gives up the ground by the walls that the plan cannot keep clear, up to a limit, and verifies the rest. A plan that clears everything is returned as it is.
pub fn trim_searched(plan: Plan, region: &SweepRegion, field: Arc<Field>) -> Result<Plan, Violation> {
    Air::all(field.mission()).into_iter().try_fold(plan, |plan, air| trim_in(air, plan, region, &field))
}

fn trim_in(air: Air, mut plan: Plan, region: &SweepRegion, field: &Arc<Field>) -> Result<Plan, Violation> {
    let frames = ViewSequence::new(&plan, field.clone(), air);
    let Err(violation) = frames.verify(&plan.searched) else { return Ok(plan) };
    let core = match region.kind {
        RegionKind::Walled => plan.searched.intersection(&region.shape),
        // The cells on the two sides of a sharp notch touch, beyond its tip and the end of a line there.
        RegionKind::Exact | RegionKind::Open => offset(&plan.searched, -field.grid().cell_m),
    };
    let to_give_up = frames.to_give_up(&core);
    let share = |cells: &Cells| field.area_m2(cells) / plan.summary.searched_m2;
    let under_the_lines = to_give_up.intersection(&field.cells_of(&region.shape.clone().into()));
    if share(&under_the_lines) > MAX_GIVEN_UP_SHARE || share(&to_give_up) > MAX_GIVEN_UP_SHARE_WITH_BAND {
        return Err(violation);
    }
    // One more cell all round keeps the cut tight on any other grid.
    let given_up = region.unsearched_round(&field.polygons(&field.grid().grown(&to_give_up)));
    leave(&mut plan.searched, &mut plan.unsearched, &given_up, "the drones cannot keep it in sight as they pass");
    plan.summary.searched_m2 = plan.searched.unsigned_area();
    frames.verify(&plan.searched).map(|()| plan)
}

/// The cells that the drones on duty see at each knot of the sweep.
struct ViewSequence {
    field: Arc<Field>,
    views: Vec<Cells>,
    /// For each knot, indices into `views`. A drone at rest repeats its index, so its view is worked out once.
    frames: Vec<Vec<usize>>,
}

impl ViewSequence {
    fn new(plan: &Plan, field: Arc<Field>, air: Air) -> Self {
        let margin_m = COVERAGE_MARGIN_IN_TOLERANCES * field.mission().flight.tolerance_m;
        let mut places: Vec<Pose> = Vec::new();
        let mut latest = vec![None; plan.slots.len()];
        let frame = |knot: usize| {
            let at_s = plan.sweep_start_s + knot as f64 * KNOT_S;
            let on_duty = plan.slots.iter().zip(&mut latest).filter(|(slot, _)| slot.duty_at(at_s).is_some());
            let view = |(slot, latest): (&crate::model::Slot, &mut Option<usize>)| {
                let at = slot.pose(at_s, margin_m, field.mission(), air);
                *latest.insert(latest.filter(|&view| places[view] == at).unwrap_or_else(|| {
                    places.push(at);
                    places.len() - 1
                }))
            };
            on_duty.map(view).collect()
        };
        let frames = (0..=(plan.summary.sweep_s / KNOT_S).round() as usize).map(frame).collect();
        // A clone holds no spare capacity.
        let stage = Stage::of("working out what the drones see", places.len());
        let view = |&pose: &Pose| {
            stage.step();
            field.view(pose).clone()
        };
        Self { views: places.par_iter().map(view).collect(), field, frames }
    }

    /// What is seen at each knot, of a part of the field's region.
    fn seen<'a>(&'a self, part: &'a Cells) -> impl Iterator<Item = Cells> + 'a {
        let stage = Stage::of("checking that nobody can slip past the lines", self.frames.len());
        self.frames.iter().map(move |frame| {
            stage.step();
            Cells::union_of(frame.iter().map(|&view| &self.views[view])).intersection(part)
        })
    }

    /// Whether a target of any speed is left no place to hide in `searched`, which is the field's region or a part.
    fn verify(&self, searched: &MultiPolygon) -> Result<(), Violation> {
        let field = Arc::new(self.field.with_region(searched));
        let (grid, mut contamination) = (field.grid(), Contamination::new(field.clone()));
        let (mut most_lost, mut door, mut last_seen) = (0, None, Cells::default());
        for seen in self.seen(field.region()) {
            let before = contamination.contaminated().clone();
            contamination.watch(seen.clone(), f64::INFINITY);
            if !contamination.lost().is_empty() && contamination.lost().len() > most_lost {
                let opened = grid.joined(&contamination.contaminated().difference(&before), contamination.lost());
                let doors = grid.grown(&opened.intersection(&last_seen)).intersection(&before).difference(&seen);
                (most_lost, door) = (contamination.lost().len(), doors.iter().next());
            }
            last_seen = seen;
        }
        if contamination.is_clear() {
            return Ok(());
        }
        let cell = door.or(contamination.contaminated().iter().next());
        Err(Violation { what: "a target could slip past the lines".into(), at: grid.centre(cell.unwrap_or(0)) })
    }

    /// The cells to give up so that nothing slips past the lines by the ground round `core`, which they do sweep.
    ///
    /// These are nooks that no drone sees into, and strips behind a corner that a line's end loses from sight.
    fn to_give_up(&self, core: &MultiPolygon) -> Cells {
        let core = Arc::new(self.field.with_region(core));
        let (grid, mut contamination) = (core.grid(), Contamination::new(self.field.clone()));
        let (mut given_up, mut done) = (Cells::default(), Cells::default());
        for (seen, newly_done) in self.seen(self.field.region()).zip(self.cleared_for_good(core.clone())) {
            let (before, seen) = (contamination.clone(), seen.union(&given_up));
            contamination.watch(seen.clone(), f64::INFINITY);
            done = done.union(&newly_done);
            if !contamination.contaminated().intersects(&done) {
                continue;
            }
            let spread = contamination.contaminated().difference(before.contaminated());
            let ahead = spread.intersection(core.region()).difference(&done);
            let leak = grid.joined(&spread.difference(&ahead), &spread.intersection(&done));
            let sources = grid.grown(&leak).intersection(contamination.contaminated()).difference(&leak);
            let in_core = sources.intersection(core.region());
            given_up = given_up.union(&sources.difference(&in_core)).union(&grid.grown(&in_core).intersection(&leak));
            contamination = before;
            contamination.watch(seen.union(&given_up), f64::INFINITY);
        }
        given_up.union(contamination.contaminated())
    }

    /// For each knot, the cells of `field` that it clears and that are not contaminated again.
    fn cleared_for_good(&self, field: Arc<Field>) -> Vec<Cells> {
        let mut contamination = Contamination::new(field.clone());
        let clear = |seen: Cells| {
            let cleared = seen.intersection(contamination.contaminated()).clone();
            contamination.watch(seen, f64::INFINITY);
            cleared
        };
        let mut cleared: Vec<Cells> = self.seen(field.region()).map(clear).collect();
        let mut later = contamination.contaminated().clone();
        for cells in cleared.iter_mut().rev().filter(|cells| !cells.is_empty()) {
            *cells = cells.difference(&later);
            later = later.union(cells);
        }
        cleared
    }
}
