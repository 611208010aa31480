//! The messages that go to every drone at once: the ground station's heartbeat, the request that measures each link's
//! round trip, and the operator's place for Remote ID.

use ugs_judge::observe::{RoundTrip, SECOND};
use ugs_protocol::wire::mav::{
    HEARTBEAT_DATA, MavAutopilot, MavModeFlag, MavOdidOperatorLocationType, MavState, MavType,
    OPEN_DRONE_ID_SYSTEM_DATA,
};
use ugs_protocol::wire::{EVERYONE, Message, Outgoing, Priority, SIGNATURE_BYTES};

use super::client::Vehicle;

/// A little under a second, so that a late tick does not stretch it.
const HEARTBEAT_PERIOD_US: u64 = SECOND - SECOND / 50;
/// The round trip is measured with each heartbeat until it is steady, and then with every fourth.
const HEARTBEATS_PER_ROUND_TRIP: u64 = 4;
const TIMESYNC_BYTES: f64 = 28.0;
const OPERATOR_PLACE_BYTES: f64 = 66.0;
/// A drone that may need the operator's place is sent it once its own arming checks have failed for this long. It is not
/// sent sooner, since it would overwrite a better one from a pilot's own ground station.
const UNREADY_US: u64 = 4 * SECOND;
/// Remote ID counts seconds from the start of 2019, and writes an unknown altitude as this.
const REMOTE_ID_EPOCH_S: u64 = 1_546_300_800;
const UNKNOWN_ALTITUDE_M: f32 = -1000.0;

#[derive(Debug, Clone, Default)]
pub struct Broadcasts {
    next_us: u64,
    heartbeats: u64,
    /// Since when some drone that may need the operator's place has not been ready to arm.
    unready_since_us: Option<u64>,
    pub sends_operator_place: bool,
    /// Where the first drone stood, as degrees times 10^7.
    take_off_place: Option<(i32, i32)>,
}

impl Broadcasts {
    /// `pad_place` gives a drone's pad, once preflight has found it.
    pub fn poll(
        &mut self,
        t_us: u64,
        vehicles: &[Vehicle],
        pad_place: impl Fn(&Vehicle) -> Option<(i32, i32)>,
        out: &mut Vec<Outgoing>,
    ) {
        if t_us < self.next_us {
            return;
        }
        (self.next_us, self.heartbeats) = (t_us + HEARTBEAT_PERIOD_US, self.heartbeats + 1);
        let mut send = |priority, message| out.push(Outgoing { system: EVERYONE, message, priority });
        send(Priority::Command, heartbeat());

        let is_unsteady =
            |vehicle: &Vehicle| vehicle.heartbeat().is_some() && !vehicle.telemetry().round_trip.is_steady();
        if self.heartbeats.is_multiple_of(HEARTBEATS_PER_ROUND_TRIP) || vehicles.iter().any(is_unsteady) {
            // It waits in the same queue as the setpoints, whose delay is the one that matters.
            send(Priority::Setpoint, RoundTrip::request(t_us));
        }

        self.unready_since_us =
            vehicles.iter().any(may_lack_operator_place).then(|| self.unready_since_us.unwrap_or(t_us));
        self.sends_operator_place |= self.unready_since_us.is_some_and(|since_us| t_us >= since_us + UNREADY_US);
        self.take_off_place = self.take_off_place.or_else(|| vehicles.iter().find_map(pad_place));
        if let Some(place) = self.take_off_place.filter(|_| self.sends_operator_place) {
            send(Priority::Setpoint, operator_place(t_us, place));
        }
    }

    /// What these messages and their answers cost a link with so many drones. The heartbeat is counted with each drone.
    pub fn bytes_per_s(&self, drones: usize, signed: bool) -> f64 {
        let signature = if signed { SIGNATURE_BYTES as f64 } else { 0.0 };
        let round_trips = (1 + drones) as f64 * (TIMESYNC_BYTES + signature) / HEARTBEATS_PER_ROUND_TRIP as f64;
        round_trips + if self.sends_operator_place { OPERATOR_PLACE_BYTES + signature } else { 0.0 }
    }
}

fn may_lack_operator_place(vehicle: &Vehicle) -> bool {
    let properties = vehicle.autopilot().properties();
    let is_refusing =
        vehicle.heartbeat().is_some_and(|beat| !beat.armed && beat.mode == properties.ready_in && !beat.ready);
    properties.needs_operator_place && is_refusing
}

fn heartbeat() -> Message {
    Message::HEARTBEAT(HEARTBEAT_DATA {
        custom_mode: 0,
        mavtype: MavType::MAV_TYPE_GCS,
        autopilot: MavAutopilot::MAV_AUTOPILOT_INVALID,
        base_mode: MavModeFlag::empty(),
        system_status: MavState::MAV_STATE_ACTIVE,
        mavlink_version: 3,
    })
}

/// The ground station has no receiver of its own, so it gives the place of take-off, and says so.
fn operator_place(t_us: u64, (operator_latitude, operator_longitude): (i32, i32)) -> Message {
    Message::OPEN_DRONE_ID_SYSTEM(OPEN_DRONE_ID_SYSTEM_DATA {
        operator_latitude,
        operator_longitude,
        operator_location_type: MavOdidOperatorLocationType::MAV_ODID_OPERATOR_LOCATION_TYPE_TAKEOFF,
        operator_altitude_geo: UNKNOWN_ALTITUDE_M,
        area_count: 1,
        area_ceiling: UNKNOWN_ALTITUDE_M,
        area_floor: UNKNOWN_ALTITUDE_M,
        timestamp: (t_us / SECOND).saturating_sub(REMOTE_ID_EPOCH_S) as u32,
        ..Default::default()
    })
}
