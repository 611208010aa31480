//! A [`SearchArea`] is a mission's ground, divided into pieces and prepared for planning.

use std::sync::Arc;

use ugs_base::error::{Error, Result};
use ugs_base::progress::Stage;
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::region_planner::{FlightSpace, RegionPlanner};
use super::selection::plan_closed_lines;
use super::tour::Tour;
use super::view_choice::too_narrow;
use crate::airspace::division::{Division, Passages};
use crate::airspace::free_space::Airspace;
use crate::airspace::heights::LayerHeights;
use crate::airspace::line_view::LineView;
use crate::model::{Plan, Slot, StartAndPad};
use crate::motion::limits::PlanningLimits;
use crate::motion::parameterise::Corners;
use crate::verify::walls::BarredAreas;

/// An estimate compares only so many sweeps.
const SWEEPS_ESTIMATED: usize = 2;

pub struct SearchArea {
    /// Of all the pieces together. Where there are several, it serves for pads, ferries, checks and crossovers.
    pub whole: RegionPlanner,
    /// Set if there are several pieces.
    pub tour: Option<Tour>,
    /// The smallest team's plan from the proposed pads, where it has been made already.
    pub(super) trial: Option<Plan>,
}

impl SearchArea {
    /// Lines that count on this much of the picture. [`SearchArea::new`] chooses the view.
    pub(super) fn with_view(mission: &Mission, view: LineView, environment: &Environment) -> Result<Self> {
        let area = Self::watching_from(1, (mission, view), environment)?;
        // Where range keeps every post on one layer, lines that meet can jam. A narrower spacing frees more layers.
        let has_range = mission.common_sensor().camera().is_some_and(|camera| camera.range_m.is_some());
        if !has_range || !area.whole.airspace.heights.is_range_bound() || area.flies_on_paper() {
            return Ok(area);
        }
        let mut narrower = (2..=3).filter_map(|layers| Self::watching_from(layers, (mission, view), environment).ok());
        Ok(narrower.find(Self::flies_on_paper).unwrap_or(area))
    }

    /// With a spacing that drones can keep from each of the lowest `layers`.
    fn watching_from(layers: usize, (mission, view): (&Mission, LineView), environment: &Environment) -> Result<Self> {
        let round = &view.as_round(mission);
        let limits = PlanningLimits::over(round, environment);
        let heights = LayerHeights::new((mission, view), environment, &limits, layers);
        if heights.spacing_m < limits.separation.pads_m || heights.round_spacing_m <= 0.0 {
            return Err(too_narrow(&heights));
        }
        crate::airspace::size_limits::check_floor(environment, heights.spacing_m)?;
        let stage = Stage::new("finding where the drones can fly");
        let airspace = Airspace::new(environment, limits, heights);
        let division = Division::new(round, environment, &airspace, Passages::Entered)?;
        drop(stage);
        let barred = BarredAreas::new(environment);
        let space = Arc::new(FlightSpace {
            mission: mission.clone(),
            environment: environment.clone(),
            view,
            airspace,
            barred,
        });
        let has_passages = division.has_passages;
        let area = Self::of_pieces(&space, division);
        // Narrow passages make more loops, and each loop takes a drone.
        let suits = |area: &Result<Self>| {
            area.as_ref().is_ok_and(|area| space.most_drones().is_none_or(|most| area.whole.team() <= most))
        };
        if !has_passages || suits(&area) {
            return area;
        }
        let without = Division::new(round, environment, &space.airspace, Passages::Left)
            .and_then(|it| Self::of_pieces(&space, it));
        if suits(&without) { without } else { area }
    }

    fn of_pieces(space: &Arc<FlightSpace>, mut division: Division) -> Result<Self> {
        if division.pieces.len() == 1 {
            let whole = RegionPlanner::new(space.clone(), division.pieces.remove(0).sweep, division.unsearched)?;
            return Ok(Self { whole, tour: None, trial: None });
        }
        let (tour, whole) = Tour::new(space, division)?;
        Ok(Self { whole, tour: Some(tour), trial: None })
    }

    /// Whether the smallest team gets a schedule without a jam.
    pub fn flies_on_paper(&self) -> bool {
        self.whole
            .starts_and_pads(self.whole.team())
            .is_ok_and(|starts_and_pads| self.estimate(&starts_and_pads).is_ok())
    }

    /// The closed lines that these drones, the team or more, would fly. The plan is not checked.
    pub fn estimate(&self, starts_and_pads: &[StartAndPad]) -> Result<Plan> {
        let unchecked = |planner: &RegionPlanner, starts_and_pads: &[StartAndPad]| {
            Ok(planner.assemble(
                planner.candidates_of(SWEEPS_ESTIMATED, starts_and_pads, Corners::Cut)?.swap_remove(0).schedule,
            ))
        };
        match &self.tour {
            Some(tour) => tour.plan(starts_and_pads, None, unchecked),
            None => unchecked(&self.whole, starts_and_pads),
        }
    }

    /// A checked plan of closed lines. The pieces that an `earlier` plan has cleared stay searched, and are not flown again.
    pub fn plan(&self, starts_and_pads: &[StartAndPad], earlier: Option<(&Plan, &[bool])>) -> Result<Plan> {
        let is_for_them = |plan: &&Plan| {
            let is_own = |(slot, own): (&Slot, &StartAndPad)| own.start == own.pad && own.pad == slot.pad;
            plan.slots.len() == starts_and_pads.len() && plan.slots.iter().zip(starts_and_pads).all(is_own)
        };
        if let Some(plan) = self.trial.as_ref().filter(is_for_them).filter(|_| earlier.is_none()) {
            return Ok(plan.clone());
        }
        let Some(tour) = &self.tour else { return plan_closed_lines(&self.whole, starts_and_pads) };
        let plan = tour.plan(starts_and_pads, earlier, plan_closed_lines)?;
        self.whole.checker().check(&plan).map_err(|violation| {
            let place = self.whole.place(violation.at);
            Error::Refused(format!("no safe plan exists: between regions, {} near {place}", violation.what))
        })?;
        Ok(plan)
    }
}
