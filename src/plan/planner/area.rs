//! A [`SearchArea`] is a mission's one region or its tour of several, prepared for planning.

use std::sync::Arc;

use ugs_base::error::Result;
use ugs_base::geometry::Point3;
use ugs_judge::contamination::Field;
use ugs_maps::Environment;
use ugs_mission::Mission;

use super::tour::Tour;
use crate::lines::region_planner::RegionPlanner;
use crate::model::StartAndPad;

pub struct SearchArea {
    /// It plans the sweep of a mission with one region. With several, it serves only for pads, ferries and checks.
    pub whole: RegionPlanner,
    /// Set if the mission has several regions.
    pub tour: Option<Tour>,
}

impl SearchArea {
    pub fn new(mission: &Mission, environment: &Environment) -> Result<Self> {
        let tour = (!environment.regions.is_empty()).then(|| Tour::new(mission, environment)).transpose()?;
        Ok(Self { tour, whole: RegionPlanner::new(mission, environment)? })
    }

    pub fn team(&self) -> usize {
        self.tour.as_ref().map_or_else(|| self.whole.team(), |tour| tour.team(&[]))
    }

    pub fn field(&self) -> Arc<Field> {
        self.tour.as_ref().map_or_else(|| self.whole.field(), |tour| tour.field.clone())
    }

    pub fn pads(&self, count: usize) -> Result<Vec<Point3>> {
        self.whole.pads_for_team(count, self.team())
    }

    pub fn starts_and_pads(&self, count: usize) -> Result<Vec<StartAndPad>> {
        Ok(self.pads(count)?.into_iter().map(StartAndPad::on).collect())
    }
}
