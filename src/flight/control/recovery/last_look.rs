//! A fleet that can no longer give the guarantee still looks at all the ground that it has not seen, since the person
//! may well be lying there.

use super::{Decision, FlightSegment, Situation};
use crate::control::EventKind;

const GAP_LEFT: &str = "the last line is done, but a gap was left";

impl Situation {
    pub(super) fn search_or_look_at_the_rest(mut self) -> Decision {
        if self.unseen.is_none() {
            return self.search_on();
        }
        let has_ended = self.ignore_gaps && self.mission_s >= self.active.plan.sweep_end_s;
        if self.is_looking {
            (self.ignore_gaps, self.leak) = (false, has_ended);
            return self.search_on();
        }
        let decision = if has_ended { Decision::GiveUp(GAP_LEFT.into()) } else { self.clone().search_on() };
        let why = match &decision {
            Decision::GiveUp(why) => why,
            Decision::Wait(_, why) if self.is_out_of_time => why,
            _ => return decision,
        };
        let warning = format!("{why}. The guarantee is given up, and the drones look at what they have not seen");
        (self.is_looking, self.waited_s) = (true, f64::INFINITY);
        match self.cross_over() {
            Ok(mut segment) => {
                segment.notes.insert(0, (EventKind::Warning, None, warning));
                Decision::Go(FlightSegment { repeats: 0.0, ..segment })
            }
            Err(error) => {
                tracing::debug!(%error, "the unseen ground has no survey");
                decision
            }
        }
    }
}
