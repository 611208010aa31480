//! The operator takes a drone back from the people who had it: from a pilot in the air, or from the crew on its pad.

use super::reports::is_silent;
use super::state::{Lost, LostAction, StateData};
use super::{Aircraft, DroneChange};
use crate::vehicle::{Mode, Vehicle};

impl Aircraft {
    /// Why it cannot be taken back now, worded to follow "drone 3".
    pub fn take_back_obstacle(&self, t_us: u64, vehicle: &Vehicle) -> Option<&'static str> {
        let holds_by_itself = vehicle.heartbeat().is_some_and(|beat| matches!(beat.mode, Mode::Guided | Mode::Hold));
        match () {
            () if self.ready_us.is_none() && !(self.is_lost() && vehicle.is_taken()) => {
                Some("is not in a pilot's hands, and has not just passed preflight on its pad")
            }
            () if is_silent(t_us, vehicle) => Some("is silent"),
            () if self.ready_us.is_some() => None,
            () if vehicle.on_ground() => Some("is armed on the ground; its pilot must take off or disarm it"),
            // The mode switch is the pilot's consent, so the sticks are never overruled.
            () if !holds_by_itself => Some("is still being flown; its pilot must first select Hold, Brake or Guided"),
            () => None,
        }
    }

    /// A drone on its pad becomes a spare. One in the air is regained as any lost drone is, once it is at rest.
    pub fn take_back(&mut self, t_us: u64, vehicle: &mut Vehicle) -> Result<Option<DroneChange>, &'static str> {
        if let Some(obstacle) = self.take_back_obstacle(t_us, vehicle) {
            return Err(obstacle);
        }
        let StateData::Lost(Lost { anchor, .. }) = self.state else { return Ok(Some(self.readmit())) };
        vehicle.set_taken(false);
        self.enter(t_us, StateData::Lost(Lost::new(LostAction::AwaitRecovery, anchor)));
        self.note = Some("is being taken back".into());
        Ok(None)
    }
}
