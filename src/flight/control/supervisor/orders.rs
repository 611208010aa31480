//! Carries out the operator's orders.

use ugs_base::geometry::Point;

use super::{Supervisor, index_of};
use crate::control::event::EventKind;
use crate::control::holds::{ClearedBy, HoldCause};
use crate::control::progress::FlightPhase;
use crate::control::sightings::{Closure, Sighting};
use crate::control::status::Order;
use crate::vehicle::Fleet;

impl Supervisor {
    /// `Err` says why it is refused.
    pub fn order(&mut self, order: Order, fleet: &mut Fleet) -> Result<(), String> {
        match (order, self.search.phase()) {
            (_, FlightPhase::Over { .. }) => return Err("the flight is over".into()),
            (Order::Hold, _) => self.executor.hold(HoldCause::Operator),
            (Order::Resume, _) if self.awaits_resume() => {
                self.ground.accept();
                self.end_operators_hold();
            }
            (Order::Resume, _) => {
                let waits =
                    |(cause, _): &(HoldCause, _)| format!("the fleet goes on by itself when it can: {}", cause.why());
                return Err(self.executor.holds().current().map_or("the fleet is not holding".into(), waits));
            }
            (Order::Abort, FlightPhase::Returning { .. }) => return self.stop_waiting(fleet),
            (Order::Abort, _) => self.abort(None, "the operator ended the search".into()),
            (Order::Release { drone }, _) => {
                let index = index_of(fleet, drone)?;
                self.drones.release(index, &self.executor, fleet)?;
                self.executor.void_decision();
                self.executor.reset_waited();
                self.tell_of(EventKind::Release, index, "was seen to be down, so its airspace is free");
            }
            (Order::TakeBack { drone }, _) => {
                let index = index_of(fleet, drone)?;
                let change = self.drones.take_back(index, self.executor.t_us(), fleet)?;
                self.executor.reset_waited();
                self.tell_of(EventKind::TakeBack, index, "was taken back by the operator");
                change.into_iter().for_each(|change| self.apply(index, change));
            }
            (Order::Mark { at, note }, _) => return self.add_sighting(at, None, note),
            (Order::MarkUnder { drone, ago_s, note }, _) => {
                index_of(fleet, drone)?;
                let at = self.trails.place(drone, self.executor.t_us(), ago_s)?;
                let when = if ago_s > 0.0 { format!(", {ago_s:.0} s earlier") } else { String::new() };
                let note = if note.is_empty() { format!("under drone {drone}{when}") } else { note };
                return self.add_sighting(at, None, note);
            }
            (Order::Withdraw { number }, _) => {
                self.sightings.withdraw(number)?;
                self.tell(EventKind::Withdrawal, None, format!("the operator withdrew sighting {number}")).sighting =
                    Some(number);
                self.end_look_at(number, "its sighting was withdrawn");
            }
            (Order::Close { number, closure }, _) => return self.close_sighting(number, closure),
            (Order::Look(request), _) => return self.begin_look(request, fleet),
            (Order::EndLook | Order::EndSearch, _) if self.look.is_none() => {
                return Err("no drone has been sent to look".into());
            }
            (Order::EndLook, _) => self.end_look("the operator ended it"),
            (Order::EndSearch, FlightPhase::Returning { .. }) => self.end_operators_hold(),
            (Order::EndSearch, _) => {
                self.end_early(
                    !self.judge().is_clear(),
                    None,
                    "the operator ended the search, but not the look".into(),
                );
            }
        }
        Ok(())
    }

    /// Ends the operator's hold, also where it has gone on beside a look.
    pub(super) fn end_operators_hold(&mut self) {
        self.executor.clear(ClearedBy::ByOperator);
        if self.look.as_mut().is_some_and(|look| std::mem::take(&mut look.holds_search)) {
            self.executor.start_afresh();
            self.executor.reconsider();
        }
    }

    pub(super) fn add_sighting(&mut self, at: Point, drone: Option<u8>, note: String) -> Result<(), String> {
        self.sightings.add(Sighting::new(self.executor.t_us(), at, drone, note.clone()))?;
        let number = self.sightings().len();
        let event = self.tell(EventKind::Sighting, drone, note);
        (event.at, event.sighting) = (Some(at), Some(number));
        Ok(())
    }

    fn close_sighting(&mut self, number: usize, closure: Closure) -> Result<(), String> {
        let at = self.sightings.close(number, closure)?;
        let (kind, what) = match closure {
            Closure::Found => (EventKind::Found, "is the person"),
            Closure::FalseAlarm => (EventKind::FalseAlarm, "was a false alarm"),
        };
        let event = self.tell(kind, None, format!("sighting {number} {what}"));
        (event.at, event.sighting) = (Some(at), Some(number));
        if closure == Closure::FalseAlarm {
            self.end_look_at(number, "its sighting was a false alarm");
        }
        Ok(())
    }

    fn end_look_at(&mut self, sighting: usize, why: &str) {
        if self.look.as_ref().is_some_and(|look| look.sighting == Some(sighting)) {
            self.end_look(why);
        }
    }
}
