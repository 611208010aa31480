//! Begins a look, keeps a drone over its place, and ends it.

use ugs_base::geometry::{Point, Point3};

use super::Supervisor;
use crate::control::aircraft::FlightState;
use crate::control::event::EventKind;
use crate::control::holds::{ClearedBy, HoldCause};
use crate::control::job::Job;
use crate::control::look::{Availability, Candidate, Look, hovering_place};
use crate::control::progress::FlightPhase;
use crate::control::status::LookRequest;
use crate::control::time::elapsed_s;
use crate::vehicle::Fleet;

/// A drone that found no route to the place asks again after this long. Each time the fleet comes to rest for it.
const RETRY_S: f64 = 30.0;

impl Supervisor {
    /// Begins a look, or moves the one that there is. `Err` says why that is refused.
    pub(super) fn begin_look(&mut self, request: LookRequest, fleet: &Fleet) -> Result<(), String> {
        let at = match (request.at, request.sighting) {
            (Some(at), None) => at,
            (None, Some(number)) => self.sightings.get(number)?.at,
            _ => return Err("a look needs a place or a sighting, and not both".into()),
        };
        let holds = self.executor.holds();
        if self.search.phase() == FlightPhase::Launching || holds.in_roll_call() {
            return Err("the fleet is not under way yet; ask again in a moment".into());
        } else if let Some(cause @ HoldCause::GroundTooNear(..)) = holds.cause(ClearedBy::ByOperator) {
            return Err(format!("{}, so no route can be trusted; resume or abort first", cause.why()));
        }
        let over = hovering_place(self.site(), &self.fence, at)?;
        let chosen = self.choose_looker(request, over, fleet)?;
        let (t_us, holds_search) = (self.executor.t_us(), self.awaits_resume());
        self.dismiss_lookers(Some(chosen.index));
        self.look = Some(Look {
            at,
            over,
            sighting: request.sighting,
            since_us: t_us,
            holds_search,
            marker: None,
            flown_us: t_us,
            asked_us: t_us,
            is_spent: false,
        });
        self.executor.clear(ClearedBy::ByOperator);
        let aim = request.sighting.map_or("a place".into(), |number| format!("sighting {number}"));
        let aside = match over.truncate().distance(at) {
            0.0 => String::new(),
            aside_m => format!(", from {aside_m:.1} m aside, where it has room"),
        };
        self.send_to_look(chosen, &format!("is sent to look at {aim}{aside}"));
        Ok(())
    }

    fn choose_looker(&self, request: LookRequest, over: Point3, fleet: &Fleet) -> Result<Candidate, String> {
        let view = self.drones.view(&self.executor, fleet);
        let candidate = |index| Candidate::new(&view, self.drones.airspace(), index, over);
        if let Some(id) = request.drone {
            return candidate(super::index_of(fleet, id)?).map_err(|obstacle| format!("drone {id} {obstacle}"));
        }
        match Candidate::best((0..fleet.len()).filter_map(|index| candidate(index).ok())) {
            Some(best) if best.availability == Availability::Searching && !request.from_search => {
                Err("no spare can go; name a drone to take from the search".into())
            }
            best => best.ok_or("no drone under command has the battery and a way to go there".into()),
        }
    }

    fn send_to_look(&mut self, drone: Candidate, what: &str) {
        let (id, t_us) = (self.drones.id(drone.index), self.executor.t_us());
        let Some(look) = &mut self.look else { return };
        (look.asked_us, look.is_spent) = (t_us, false);
        let (at, sighting) = (look.at, look.sighting);
        self.drones.assign(drone.index, Job::Look);
        let event = self.tell(EventKind::Look, Some(id), format!("drone {id} {what}"));
        (event.at, event.sighting) = (Some(at), sighting);
        self.executor.start_afresh();
        if drone.availability == Availability::Searching {
            self.executor.interrupt(HoldCause::Change(id, "leaves the search to look".into()));
        } else {
            self.executor.reconsider();
        }
    }

    /// Sends its drones home. A hold that the look was ordered in is in force again.
    pub(super) fn end_look(&mut self, why: &str) {
        let Some(look) = self.look.take() else { return };
        self.dismiss_lookers(None);
        self.tell(EventKind::LookEnd, look.marker, format!("the look has ended: {why}"));
        if look.holds_search {
            self.executor.hold(HoldCause::Operator);
        }
        self.executor.start_afresh();
        self.executor.reconsider();
    }

    fn dismiss_lookers(&mut self, kept: Option<usize>) {
        for index in self.drones.lookers().into_iter().filter(|&index| Some(index) != kept) {
            self.drones.dismiss(index);
        }
    }

    /// Notes who is over the place, calls a relief in time, and ends a look that no drone can serve.
    pub(super) fn watch_look(&mut self, fleet: &Fleet) {
        let Some(look) = self.look.clone().filter(|_| !self.executor.holds().in_roll_call()) else { return };
        self.note_marker(look.over.truncate());
        let (t_us, lookers, aircraft) = (self.executor.t_us(), self.drones.lookers(), self.drones.aircraft());
        let is_flown = lookers.iter().any(|&index| aircraft[index].is_guided());
        let end_of = |index: usize| aircraft[index].trajectory().position(f64::MAX).truncate();
        let lacks_route = lookers.iter().any(|&index| !self.is_over_place(end_of(index), look.over.truncate()));
        let is_free = !self.needs_operator() && !self.executor.decisions().is_needed();
        let asks = lacks_route && is_free && elapsed_s(look.asked_us, t_us) > RETRY_S;
        if let Some(look) = &mut self.look {
            look.flown_us = if is_flown || self.executor.holds().needs_operator() { t_us } else { look.flown_us };
            look.asked_us = if asks { t_us } else { look.asked_us };
        }
        if let Some(relief) = self.look_relief(&look, &lookers, fleet) {
            self.send_to_look(relief, "is called to take the look over");
        } else if lookers.is_empty() && look.is_spent {
            self.end_look("its drone's battery calls it home, and no other can go");
        } else if !is_flown && elapsed_s(look.flown_us, t_us) > self.site().mission.recovery.hold_limit_s {
            self.end_look(if lookers.is_empty() { "no drone can go" } else { "its drone finds no free route" });
        } else if asks {
            self.executor.reconsider();
        }
    }

    /// The drone that is to set off now, because the look has none or its drone is tiring. The search keeps its own.
    fn look_relief(&self, look: &Look, lookers: &[usize], fleet: &Fleet) -> Option<Candidate> {
        let slack_s = match *lookers {
            [] => f64::NEG_INFINITY,
            [only] => Some(self.drones.aircraft()[only].slack_s(self.site())).filter(|slack_s| slack_s.is_finite())?,
            _ => return None,
        };
        let view = self.drones.view(&self.executor, fleet);
        let is_free = |&index: &usize| {
            let availability = view.member(index).map(|member| Availability::of(&view, &member));
            matches!(availability, Some(Availability::Spare | Availability::Free))
        };
        let able = |index| Candidate::new(&view, self.drones.airspace(), index, look.over).ok();
        Candidate::best((0..fleet.len()).filter(is_free).filter_map(able)).filter(|it| it.is_due_to_relieve(slack_s))
    }

    /// Once the drone with the most battery is over the place, it marks it, and any other goes home.
    fn note_marker(&mut self, over: Point) {
        let (mut lookers, aircraft) = (self.drones.lookers(), self.drones.aircraft());
        lookers.sort_by(|&a, &b| aircraft[b].left_s(self.site()).total_cmp(&aircraft[a].left_s(self.site())));
        let is_there = |&index: &usize| {
            aircraft[index].flight_state() == FlightState::Flying
                && self.is_over_place(aircraft[index].reference(self.executor.clock()).truncate(), over)
        };
        let there = lookers.iter().copied().find(is_there);
        let marker = there.map(|index| self.drones.id(index));
        let before = self.look.as_mut().and_then(|look| std::mem::replace(&mut look.marker, marker));
        let Some(index) = there else { return };
        if index == lookers[0] && lookers.len() > 1 {
            for &tired in &lookers[1..] {
                self.drones.retire(tired);
                self.drones.dismiss(tired);
                let what = format!("takes the look over from drone {}", self.drones.id(tired));
                self.tell_of(EventKind::Relief, index, &what);
            }
            self.executor.start_afresh();
            self.executor.reconsider();
        } else if before != marker {
            self.tell_of(EventKind::Look, index, "is over the place");
        }
    }

    /// Whether a sighting is only the look's own drone seeing what it was sent to. That must not hold the fleet again.
    pub(super) fn is_known_to_look(&self, id: u8, at: Point) -> bool {
        let is_looker = self.drones.lookers().into_iter().any(|index| self.drones.id(index) == id);
        let reach_m = self.judge().footprint(id).radius_m;
        is_looker && self.look.as_ref().is_some_and(|look| look.at.distance(at) <= reach_m)
    }

    fn is_over_place(&self, at: Point, over: Point) -> bool {
        at.distance(over) <= self.site().margins.near_m / 10.0
    }
}
