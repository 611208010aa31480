//! Turns several sweeps into schedules for the given drones, and ranks them by their time from the pads.

use std::sync::Arc;

use ordered_float::OrderedFloat;
use rayon::prelude::*;
use ugs_base::geometry::length;
use ugs_base::progress::Stage;
use ugs_sweep::Sweep;

use crate::airspace::free_space::Airspace;
use crate::airspace::region::{RegionKind, SweepRegion};
use crate::lines::allocate::allocate;
use crate::lines::crews::Jam;
use crate::lines::dispatch::dispatch;
use crate::lines::draft::{DraftAction, PlanDraft};
use crate::lines::elastic_band::ElasticBand;
use crate::lines::posts::Spacing;
use crate::lines::schedule::{FleetSchedule, cost_s};
use crate::lines::visibility::PostVisibility;
use crate::model::StartAndPad;
use crate::motion::parameterise::Corners;

/// How many sweeps are drafted at a time, and how many of the drafts are flown at a time, the quickest first. Among
/// walls a draft says less about the time.
const RIVALS_IN_THE_OPEN: [usize; 2] = [4, 2];
const RIVALS_AMONG_WALLS: [usize; 2] = [6, 4];
/// A sweep with more steps takes many seconds to schedule and check, so no other sweep is compared with it and it is
/// not tried again.
const MAX_RIVALLED_STEPS: usize = 1500;
/// The same holds for a fleet of more drones in the open. Its tracks are not shortened either, since among so many
/// drones one always has no slack.
const MAX_RIVALLED_DRONES: usize = 100;
/// A rectangle that lies a few degrees off its line still sees this share of its depth.
const TURNED_DEPTH_SHARE: f64 = 0.85;

pub struct Candidate {
    pub schedule: FleetSchedule,
    /// The draft that this schedule was made from, followed by those of the other sweeps. They are flown again if the
    /// schedule loses ground. Empty where that would take too long.
    pub drafts: Vec<Arc<PlanDraft>>,
}

pub struct CandidateBuilder<'a> {
    pub airspace: &'a Airspace,
    pub region: &'a SweepRegion,
    pub visibility: &'a PostVisibility,
    pub starts_and_pads: &'a [StartAndPad],
    pub corners: Corners,
}

impl CandidateBuilder<'_> {
    /// One or more of the first `sweeps` that do not jam, the quickest first. The error is the first jam.
    pub fn quickest(&self, sweeps: &[Sweep]) -> Result<Vec<Candidate>, Jam> {
        let (mut jam, _stage) = (None, Stage::new("giving the drones their tracks"));
        let is_large = sweeps[0].steps.len() > MAX_RIVALLED_STEPS || self.is_vast();
        let may_retry = !is_large && self.corners == Corners::Cut;
        let in_the_open = self.region.kind != RegionKind::Walled;
        let [drafted, flown] = if in_the_open { RIVALS_IN_THE_OPEN } else { RIVALS_AMONG_WALLS };
        let draft = |sweep| allocate(sweep, self.starts_and_pads, self.airspace, self.spacing(), in_the_open);
        for sweeps in sweeps.chunks(if is_large { 1 } else { drafted }) {
            let mut drafts = unjammed(sweeps.par_iter().map(|sweep| draft(sweep).map(Arc::new)).collect(), &mut jam);
            drafts.sort_by_cached_key(|draft| OrderedFloat(self.cost_s(draft)));
            let candidate = |own: &Arc<PlanDraft>| {
                let rivals = drafts.iter().filter(|other| !Arc::ptr_eq(own, other));
                let drafts = [own].into_iter().chain(rivals).filter(|_| may_retry).cloned().collect();
                Ok(Candidate { schedule: self.fly(own)?, drafts })
            };
            for drafts in drafts.chunks(flown) {
                let mut candidates = unjammed(drafts.par_iter().map(candidate).collect(), &mut jam);
                if !candidates.is_empty() {
                    candidates.sort_by_cached_key(|candidate| OrderedFloat(candidate.schedule.cost_s()));
                    return Ok(candidates);
                }
            }
        }
        Err(jam.expect("there is a sweep, and each has jammed"))
    }

    fn is_vast(&self) -> bool {
        self.region.kind != RegionKind::Walled && self.starts_and_pads.len() > MAX_RIVALLED_DRONES
    }

    fn spacing(&self) -> Spacing {
        let closest_m = self.airspace.limits.closest_m();
        let (widest_m, round_m) = (self.region.spacing_m, self.airspace.heights.round_spacing_m);
        let depth_m = if round_m < widest_m { TURNED_DEPTH_SHARE * round_m / 2.0 } else { widest_m / 2.0 };
        Spacing { widest_m, depth_m, overhang_m: self.region.overhang_m, closest_m }
    }

    /// About what [`FleetSchedule::cost_s`] will be.
    fn cost_s(&self, draft: &PlanDraft) -> f64 {
        let limits = &self.airspace.limits;
        let (mut ready_s, mut set_s) = (vec![0.0_f64; self.starts_and_pads.len()], f64::INFINITY);
        for task in draft.tasks(limits) {
            let start_s = task.drones.iter().map(|&drone| ready_s[drone]).fold(0.0, f64::max);
            task.drones.iter().for_each(|&drone| ready_s[drone] = start_s + task.duration_s);
            if task.is_sweeping {
                set_s = set_s.min(start_s);
            }
        }
        let end_s = ready_s.iter().copied().fold(0.0, f64::max);
        let last_post = draft.acts.iter().rev().find_map(|act| match act {
            DraftAction::Carry { frames, .. } => Some(draft.waypoints[frames[frames.len() - 1].waypoints[0]].at),
            _ => None,
        });
        let home = last_post.and_then(|post| self.airspace.router.path(post, self.starts_and_pads[0].pad.truncate()));
        cost_s(set_s.min(end_s), (end_s - set_s).max(0.0), home.map_or(0.0, |way| length(&way) / limits.transit_mps))
    }

    pub fn fly(&self, draft: &PlanDraft) -> Result<FleetSchedule, Jam> {
        let fly = |draft: &PlanDraft| dispatch(draft, self.starts_and_pads, self.airspace, self.corners);
        if self.corners == Corners::Kept || self.is_vast() {
            return fly(draft);
        }
        let mut taut = draft.clone();
        ElasticBand { airspace: self.airspace, visibility: self.visibility, spacing: self.spacing() }
            .tighten(&mut taut, self.starts_and_pads.len());
        // Taut tracks hug the same corners, so they can jam where those on the lines do not.
        fly(&taut).or_else(|_| fly(draft))
    }
}

/// Those that did not jam. Notes the first that did.
fn unjammed<T>(results: Vec<Result<T, Jam>>, jam: &mut Option<Jam>) -> Vec<T> {
    results.into_iter().filter_map(|each| each.map_err(|new| *jam = jam.or(Some(new))).ok()).collect()
}
