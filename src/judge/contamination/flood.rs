//! Tracks the cells in which a target could be. At each step the cells in view are cleared, and a flood fill spreads
//! the contamination through the connected cells that are not in view: at once, or at the target's speed.

use std::sync::Arc;

use super::cells::Cells;
use super::field::Field;
use super::pose::Pose;
use super::snapshot::Snapshot;
use super::wavefront::{StepCells, Wavefront};

/// Each cell of the region is in exactly one of `contaminated`, `seen` and `cleared`.
#[derive(Clone)]
pub struct Contamination {
    field: Arc<Field>,
    /// The target's top speed, or None if it may be arbitrarily fast.
    speed_mps: Option<f64>,
    contaminated: Cells,
    seen: Cells,
    cleared: Cells,
    /// Cleared cells that only time protects from a target of bounded speed.
    exposed: Cells,
    lost: Cells,
    wavefront: Wavefront,
    /// A cache of the last step's views, which saves work for drones that stand still.
    views: Vec<(Pose, Cells)>,
}

impl Contamination {
    /// A target could be anywhere in the region.
    pub fn new(field: Arc<Field>) -> Self {
        Self::at_speed(field.mission().target.speed_mps, field)
    }

    /// The same for a target of another speed than the mission's.
    pub fn at_speed(speed_mps: Option<f64>, field: Arc<Field>) -> Self {
        let none = Cells::default;
        Self {
            speed_mps,
            contaminated: field.region().clone(),
            seen: none(),
            cleared: none(),
            exposed: none(),
            lost: none(),
            wavefront: Wavefront::default(),
            views: Vec::new(),
            field,
        }
    }

    /// Lets `dt_s` pass with drones at these poses.
    pub fn step(&mut self, poses: &[Pose], dt_s: f64) {
        let mut known = std::mem::take(&mut self.views);
        let view = |&pose: &Pose| match known.iter().position(|(known, _)| *known == pose) {
            Some(index) => known.swap_remove(index),
            None => (pose, self.field.view(pose)),
        };
        self.views = poses.iter().map(view).collect();
        self.watch(Cells::union_of(self.views.iter().map(|(_, view)| view)), dt_s);
    }

    /// Lets `dt_s` pass with these cells of the region in view throughout.
    pub fn watch(&mut self, seen: Cells, dt_s: f64) {
        let grid = self.field.grid();
        let (released, gained) = (self.seen.difference(&seen), seen.difference(&self.seen));
        self.contaminated = self.contaminated.difference(&gained);
        let still_cleared = self.cleared.difference(&gained);
        let open = still_cleared.union(&released);
        if self.speed_mps == Some(0.0) && dt_s.is_finite() {
            // Someone who cannot move gets nowhere, however open the way.
            (self.cleared, self.seen, self.exposed, self.lost) = (open, seen, Cells::default(), Cells::default());
            return;
        }
        let openings = grid.touching(&released.union(&self.exposed.difference(&gained)), &self.contaminated);
        let reachable = grid.connected(&open, openings);
        self.lost = reachable.intersection(&still_cleared).difference(&self.exposed);
        let taken = match self.speed_mps {
            Some(speed_mps) if dt_s.is_finite() => {
                let ground =
                    StepCells { grid, contaminated: &self.contaminated, reachable: &reachable, released: &released };
                self.wavefront.advance(&ground, speed_mps * dt_s)
            }
            _ => reachable.clone(),
        };
        self.exposed = reachable.difference(&taken);
        self.contaminated = self.contaminated.union(&taken);
        (self.cleared, self.seen) = (open.difference(&taken), seen);
    }

    /// Lets time pass with nobody watching. A target that cannot move stays where it is, even for ever.
    pub(super) fn wait(&mut self, pause_s: f64) {
        self.watch(Cells::default(), if self.speed_mps == Some(0.0) { 0.0 } else { pause_s });
    }

    /// The same on another field of the same map and the same searched ground.
    pub(super) fn carried_to(&self, field: Arc<Field>) -> Self {
        let clear = field.region().difference(&field.cells_from(&self.field, &self.contaminated));
        let mut carried = Self::at_speed(self.speed_mps, field);
        carried.watch(clear, 0.0);
        carried.wait(0.0);
        carried
    }

    /// Whether there is a region, and nowhere left in it to hide.
    pub fn is_clear(&self) -> bool {
        self.contaminated.is_empty() && !self.field.region().is_empty()
    }

    /// Whether a part of the region that is not connected to the rest is clear.
    pub fn is_clear_in(&self, part: &geo::MultiPolygon) -> bool {
        let part = self.field.with_region(part);
        let is_judged = !part.region().is_empty() && part.region().difference(self.field.region()).is_empty();
        is_judged && !self.contaminated.intersects(part.region())
    }

    /// Carries the state over to another field. A connected part of its region stays clear only if all of it is clear
    /// here; everything else is contaminated again.
    pub fn restarted(&self, field: Arc<Field>) -> Self {
        let (grid, region) = (field.grid(), field.region());
        let doubtful = region.difference(self.field.region()).union(&self.contaminated.intersection(region));
        let cleared = region.difference(&grid.connected(region, doubtful.runs().iter().copied()));
        Self { contaminated: region.difference(&cleared), cleared, ..Self::new(field) }
    }

    pub fn contaminated(&self) -> &Cells {
        &self.contaminated
    }

    pub fn seen(&self) -> &Cells {
        &self.seen
    }

    /// The cells that are out of view and free of targets.
    pub fn cleared(&self) -> &Cells {
        &self.cleared
    }

    /// Cleared cells that were sealed off until the last step, and are no longer.
    pub fn lost(&self) -> &Cells {
        &self.lost
    }

    pub fn field(&self) -> &Arc<Field> {
        &self.field
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot::new(self.field.clone(), self.contaminated.clone())
    }
}
