//! [`Supervisor`]: a flight from launch to the last landing. Time and frames go in; setpoints, intents and events come out.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::active_plan::{ActivePlan, Site};
use super::airspace::Airspace;
use super::clock::{Clock, Pace};
use super::drone::{Drone, Job, Stance};
use super::hold::Cause;
use super::leaks::Leaks;
use super::pace::Pacing;
use super::sightings::Sightings;
use super::{Event, EventKind, Order, microseconds, seconds};
use crate::contamination::{Field, Judge};
use crate::geometry::Point;
use crate::link::Report;
use crate::plan::Plan;
use crate::preflight::Preflight;
use crate::vehicle::Fleet;
use crate::wire::Frame;

/// A ground station that was paused must not make the references jump.
const LONGEST_STEP_S: f64 = 0.3;
/// How long a drone that is heard, but not under command, is waited for once the others are down.
const LAST_WAIT_S: f64 = 300.0;

pub struct Supervisor {
    pub(super) site: Arc<Site>,
    pub(super) chart: Arc<ActivePlan>,
    pub(super) t_us: u64,
    pub(super) clock: Clock,
    /// In the order of the fleet's vehicles.
    pub(super) drones: Vec<Drone>,
    pub(super) story: Story,
    pub(super) pacing: Pacing,
    pub(super) judge: Judge,
    pub(super) leaks: Leaks,
    /// Where the lost drones may be, now or soon.
    pub(super) airspace: Airspace,
    pub(super) inspections: Vec<(usize, Preflight)>,
    pub(super) sightings: Sightings,
    /// Until every drone of the plan has flown, one that fails to start ends the flight.
    pub(super) launching: bool,
    pub(super) ticks: u64,
    pub(super) events: Vec<Event>,
}

/// What has happened so far, as far as a restart must know it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Story {
    pub plan_number: usize,
    pub fence: Vec<Point>,
    pub launch_us: u64,
    pub sweep_start_us: Option<u64>,
    pub sweep_end_us: Option<u64>,
    /// When a drone under command was last off its pad.
    pub busy_us: u64,
    /// The search has ended, well or badly, and the fleet is going home.
    pub homeward: bool,
    /// When it ended early.
    pub homeward_us: Option<u64>,
    pub aborted: bool,
    pub over: bool,
    pub holds: usize,
    pub breaks: usize,
    /// How much has been swept again, in whole sweeps.
    pub repeated: f64,
    /// How many drones have had to leave their slots unrelieved.
    pub exhausted: usize,
}

impl Supervisor {
    /// Launches the drones `ids` into the plan's slots, in that order. The rest of the fleet are spares.
    pub fn launch(
        t_us: u64,
        site: Arc<Site>,
        chart: Arc<ActivePlan>,
        fleet: &Fleet,
        ids: &[u8],
        fence: Vec<Point>,
    ) -> Self {
        let story = Story { fence, launch_us: t_us, busy_us: t_us, ..Story::default() };
        let mut this = Self { launching: true, ..Self::new(t_us, site, chart, fleet, story) };
        for drone in &mut this.drones {
            if let Some(slot) = ids.iter().position(|&id| id == drone.id) {
                drone.job = Job::Slot(slot);
                drone.set_leg(this.chart.plan.slots[slot].trajectory.clone(), 0.0, &this.site.margins);
            }
        }
        this.tell(
            EventKind::Launch,
            None,
            format!("{}, and {} in reserve", crate::text::drones(ids.len()), fleet.len() - ids.len()),
        );
        this
    }

    pub(super) fn new(t_us: u64, site: Arc<Site>, chart: Arc<ActivePlan>, fleet: &Fleet, story: Story) -> Self {
        Self {
            t_us,
            clock: Clock::forward(0.0, f64::INFINITY),
            drones: fleet.iter().map(|vehicle| Drone::new(t_us, vehicle)).collect(),
            story,
            pacing: Pacing::default(),
            judge: Judge::new(chart.field.clone()),
            leaks: Leaks::default(),
            airspace: Airspace::default(),
            inspections: Vec::new(),
            sightings: Sightings::default(),
            launching: false,
            ticks: 0,
            events: Vec::new(),
            site,
            chart,
        }
    }

    /// Every frame that was received, for the judge and for sightings. The fleet gets them too, from the caller.
    pub fn hear(&mut self, t_us: u64, frame: &Frame) {
        self.judge.hear(t_us, frame);
        self.hear_sighting(t_us, frame);
    }

    /// Call it ten times a second, and poll the fleet afterwards.
    pub fn tick(&mut self, t_us: u64, fleet: &mut Fleet, links: &Report) {
        let dt_s = seconds(t_us.saturating_sub(self.t_us));
        (self.t_us, self.ticks) = (t_us.max(self.t_us), self.ticks + 1);
        self.clock.run(dt_s.min(LONGEST_STEP_S));
        self.judge.advance(t_us);
        self.tend_all(dt_s, fleet);
        self.readmit(fleet, links);
        self.watch_batteries(fleet);
        // After all that can lose a drone, so that the flight cannot end with one unaccounted for.
        self.watch_airspace(fleet);
        self.watch_leaks();
        self.watch_milestones();
        self.steer(dt_s.min(LONGEST_STEP_S), fleet);
        self.send_setpoints(fleet);
        if self.story.over {
            self.judge.finish();
        }
    }

    /// `Err` says why the order was not taken.
    pub fn order(&mut self, order: Order) -> Result<(), String> {
        match order {
            _ if self.story.over => return Err("the flight is over".into()),
            Order::Hold => self.ask_operator(Cause::Operator),
            Order::Resume => return self.resume(),
            Order::Abort if self.story.homeward => {
                self.pacing.asked = None;
                self.story.over = self.drones.iter().all(|drone| drone.stance == Stance::Parked || drone.is_lost());
            }
            Order::Abort => self.abort(None, "the operator ended the search".into()),
            Order::Mark { at, note } => return self.add_sighting(at, None, note),
        }
        Ok(())
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// The plan in force.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.chart.plan
    }

    pub fn fence(&self) -> &[Point] {
        &self.story.fence
    }

    pub fn judge(&self) -> &Judge {
        &self.judge
    }

    pub fn field(&self) -> &Arc<Field> {
        &self.chart.field
    }

    pub fn is_over(&self) -> bool {
        self.story.over
    }

    pub(super) fn tell(&mut self, kind: EventKind, drone: Option<u8>, why: impl Into<String>) -> &mut Event {
        let event = Event { mission_s: Some(self.clock.mission_s()), ..Event::new(self.t_us, kind, drone, why) };
        self.events.push(event);
        self.events.last_mut().expect("it was just pushed")
    }

    pub(super) fn since_s(&self, t_us: u64) -> f64 {
        seconds(self.t_us.saturating_sub(t_us))
    }

    pub(super) fn after(&self, span_s: f64) -> u64 {
        self.t_us + microseconds(span_s)
    }

    pub(super) fn abort(&mut self, drone: Option<u8>, why: String) {
        // A search that is already complete stays so.
        self.story.aborted = !self.judge.is_clear();
        self.end_search(if self.story.aborted { EventKind::Abort } else { EventKind::Return }, drone, why);
    }

    pub(super) fn turn_home(&mut self, why: String) {
        self.end_search(EventKind::Return, None, why);
    }

    fn end_search(&mut self, kind: EventKind, drone: Option<u8>, why: String) {
        self.tell(kind, drone, why);
        self.story.homeward_us.get_or_insert(self.t_us);
        (self.story.homeward, self.launching, self.pacing.asked) = (true, false, None);
        self.pacing.start_afresh();
        self.reconsider();
    }

    pub(super) fn is_on_a_line(&self, drone: &Drone) -> bool {
        let duty = |slot: usize| self.chart.plan.slots[slot].duty_at(self.clock.mission_s());
        !self.story.homeward && drone.stance == Stance::Flying && drone.job.slot().and_then(duty).is_some()
    }

    fn watch_milestones(&mut self) {
        let (mission_s, plan) = (self.clock.mission_s(), self.chart.plan.clone());
        self.launching &= self.drones.iter().any(|drone| drone.job.slot().is_some() && drone.stance != Stance::Flying);
        if !self.story.homeward && self.clock.pace == Pace::Forward {
            if self.story.sweep_start_us.is_none() && mission_s >= plan.sweep_start_s {
                self.story.sweep_start_us = Some(self.t_us);
                self.tell(EventKind::SweepStart, None, "the first line is set");
            }
            if mission_s >= plan.sweep_end_s {
                let end_us = *self.story.sweep_end_us.get_or_insert(self.t_us);
                self.conclude_sweep(end_us);
            }
        }
        if self.drones.iter().any(|drone| drone.stance != Stance::Parked && !drone.is_lost()) {
            self.story.busy_us = self.t_us;
        } else if self.story.homeward && self.pacing.restart_until_us.is_none() {
            let silent_ones_down = self.airspace.silent_until_us().is_none();
            let waited = self.since_s(self.story.busy_us) > LAST_WAIT_S;
            self.story.over |= self.airspace.zones().is_empty() || (silent_ones_down && waited);
        }
    }
}
