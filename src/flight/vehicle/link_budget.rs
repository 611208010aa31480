//! Shares a link's bandwidth among its drones, and lowers its budget when it proves to carry less.
//!
//! A radio's air rate cannot be told from its baud rate, and an overloaded link looks much like a lossy one. So a link
//! whose buffer is full, or whose positions stay short, gets a trial: its budget is set to a little under what it has
//! carried. If that relieves it, or it stays saturated, the budget stays. If not, the cause was loss, and the old rates
//! come back. A budget is never raised again.

use ugs_base::link_report::LinkState;
use ugs_judge::observe::SECOND;

use super::broadcasts::Broadcasts;
use super::client::Vehicle;
use super::link_usage::LinkUsage;
use super::streams::{LinkShare, Rates};

/// After a change of rates, the time for the requests to act and for the radio's buffer to drain.
const DRAIN_US: u64 = 3 * SECOND;
/// A count lasts at least this long, and until so many positions were due. Chance then moves its share by a few percent.
const MIN_COUNT_S: f64 = 5.0;
const MIN_POSITIONS: f64 = 100.0;
/// A count is void if more of a drone's positions came early. An autopilot's timing is uneven, so a few always do.
const MAX_EARLY_SHARE: f64 = 0.15;
/// A link that is still in doubt after this long cannot be measured, and is left as it was.
const DOUBT_LIMIT_US: u64 = 120 * SECOND;
/// A link on which no position has come for this long has faded, which says nothing of its capacity.
const FADE_US: u64 = 3 * SECOND / 2;
/// ArduPilot too slows its streams when less of the radio's buffer is free.
const FULL_BUFFER_PERCENT: u8 = 50;
/// Positions are short below the first share. Below the second, they are short if the round trip shows a queue as well.
const SHORT_SHARE: f64 = 0.8;
const WHOLE_SHARE: f64 = 0.95;
const QUEUEING_S: f64 = 0.5;
/// A trial has relieved a link if this much more of the positions arrive, or the round trip is this much shorter.
const RELIEF_SHARE: f64 = 0.2;
const RELIEF_S: f64 = 0.3;
/// A trial cuts what is sent by a quarter or more, so a link that still carries this share of its bytes is saturated.
const SATURATED_SHARE: f64 = 0.85;
/// The share of what an overloaded link carried that becomes its budget.
const HEADROOM: f64 = 0.9;

/// The quickest rates at which a link carries its drones.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LinkAllocation {
    /// The slowest rates if none fit.
    pub share: LinkShare,
    pub needed_bytes_per_s: f64,
    /// None if no limit is known.
    pub available_bytes_per_s: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct LinkBudget {
    pub name: String,
    pub drones: Vec<u8>,
    signed: bool,
    /// By the mission or the baud rate, less what RTK corrections take.
    stated_bytes_per_s: Option<f64>,
    measured_bytes_per_s: Option<f64>,
    count: Option<ArrivalCount>,
    next_count_us: u64,
    state: OverloadState,
    /// When it was last not in doubt.
    clear_us: u64,
    /// How the link fared when a trial did not relieve it. Only a worse load gets another.
    lossy_load: Option<LinkLoad>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum OverloadState {
    Clear,
    /// Its buffer is full, or one count has been short.
    Suspected,
    /// No count could settle it, so it is no longer watched.
    Unmeasurable,
    /// With the load and the measured budget from before the trial.
    OnTrial(LinkLoad, Option<f64>),
}

#[derive(Debug, Clone)]
struct ArrivalCount {
    since_us: u64,
    /// Each drone's totals at that time.
    totals: Vec<LinkUsage>,
    /// The number of looks at the radio's buffer that found it full, less the number that did not.
    full_votes: i32,
}

/// How a link fared during one count.
#[derive(Debug, Clone, Copy, PartialEq)]
struct LinkLoad {
    /// Of the positions that were due: over all its drones, and for the median drone.
    arrived_share: f64,
    median_share: f64,
    /// The least of its drones' round trips.
    round_trip_s: f64,
    buffer_is_full: bool,
    /// Both directions together.
    bytes_per_s: f64,
}

impl LinkAllocation {
    pub fn fits(&self) -> bool {
        self.available_bytes_per_s.is_none_or(|available| self.needed_bytes_per_s <= available)
    }
}

impl LinkLoad {
    fn is_short(&self) -> bool {
        let least_share = if self.round_trip_s > QUEUEING_S { WHOLE_SHARE } else { SHORT_SHARE };
        self.arrived_share < least_share && self.median_share < WHOLE_SHARE
    }

    fn has_queue(&self) -> bool {
        self.buffer_is_full || self.round_trip_s > QUEUEING_S
    }

    /// Whether the link is overloaded at the slower rates too. It then carries as many bytes as before, while a lossy link
    /// carries fewer when fewer are sent.
    fn is_saturated_like(&self, before: &Self) -> bool {
        self.has_queue() && self.is_short() && self.bytes_per_s > SATURATED_SHARE * before.bytes_per_s
    }

    fn is_better_than(&self, other: &Self) -> bool {
        self.arrived_share > other.arrived_share + RELIEF_SHARE
            || (other.arrived_share < SHORT_SHARE && self.arrived_share >= WHOLE_SHARE)
            || self.round_trip_s < other.round_trip_s - RELIEF_S
            || (other.buffer_is_full && !self.buffer_is_full)
    }
}

impl LinkBudget {
    /// `earlier` is the same link's budget from an earlier preflight, whose measurement still holds.
    pub(super) fn new(t_us: u64, link: &LinkState, drones: Vec<u8>, earlier: Option<&Self>) -> Self {
        Self {
            name: link.name.clone(),
            drones,
            signed: link.signature_bytes > 0,
            stated_bytes_per_s: link.budget_bytes_per_s,
            measured_bytes_per_s: earlier.and_then(|earlier| earlier.measured_bytes_per_s),
            count: None,
            next_count_us: t_us + DRAIN_US,
            state: OverloadState::Clear,
            clear_us: t_us,
            lossy_load: None,
        }
    }

    /// Whether it is not yet known if the link is overloaded.
    pub fn is_in_doubt(&self) -> bool {
        matches!(self.state, OverloadState::Suspected | OverloadState::OnTrial(..))
    }

    /// Whether its budget has been lowered to what it was seen to carry.
    pub fn is_measured(&self) -> bool {
        self.measured_bytes_per_s.is_some()
    }

    pub(super) fn allocation(&self, vehicles: &[Vehicle], broadcasts: &Broadcasts) -> LinkAllocation {
        let available = self.stated_bytes_per_s.into_iter().chain(self.measured_bytes_per_s).reduce(f64::min);
        let needed = |rates| self.needed_bytes_per_s(rates, vehicles, broadcasts);
        let fits = |&rates: &Rates| available.is_none_or(|available| needed(rates) <= available);
        let rates = Rates::CHOICES.into_iter().find(fits).unwrap_or(Rates::SLOWEST);
        let left_each = available.map(|available| (available - needed(rates)) / self.drones.len() as f64);
        let share = LinkShare::of(rates, left_each);
        LinkAllocation { share, needed_bytes_per_s: needed(rates), available_bytes_per_s: available }
    }

    /// Counts what arrives, and changes the drones' rates if that is called for.
    pub(super) fn watch(&mut self, t_us: u64, link: &LinkState, vehicles: &mut [Vehicle], broadcasts: &Broadcasts) {
        let Some(present) = self.own(vehicles).find_map(Vehicle::share) else { return };
        let budget = self.measured_bytes_per_s;
        let buffer_is_full = link.radio_buffer_free_percent.is_some_and(|free| free < FULL_BUFFER_PERCENT);
        if buffer_is_full && self.state == OverloadState::Clear && self.lossy_load.is_none() {
            self.state = OverloadState::Suspected;
        }
        if !self.is_in_doubt() {
            self.clear_us = t_us;
        } else if t_us > self.clear_us + DOUBT_LIMIT_US {
            self.give_up(OverloadState::Unmeasurable);
        }
        if self.state != OverloadState::Unmeasurable
            && let Some(load) = self.count(t_us, buffer_is_full, vehicles)
        {
            self.judge(load, present, vehicles, broadcasts);
        }
        // A camera that is found later takes its part of the link too.
        let share = self.allocation(vehicles, broadcasts).share;
        let is_slower = share.rates.bytes_per_s(false) < present.rates.bytes_per_s(false);
        if is_slower || self.measured_bytes_per_s != budget {
            let own = vehicles.iter_mut().filter(|vehicle| self.drones.contains(&vehicle.id()));
            own.for_each(|vehicle| vehicle.share_link(t_us, share));
            (self.count, self.next_count_us) = (None, t_us + DRAIN_US);
        }
    }

    /// Undoes a trial that cannot be judged.
    fn give_up(&mut self, next: OverloadState) {
        if let OverloadState::OnTrial(_, budget) = std::mem::replace(&mut self.state, next) {
            self.measured_bytes_per_s = budget;
        }
    }

    fn judge(&mut self, load: LinkLoad, present: LinkShare, vehicles: &[Vehicle], broadcasts: &Broadcasts) {
        // Until the optional streams are off, they may crowd the positions out in the autopilot. Only a queue shows that
        // the link is to blame.
        let is_trimmed = !self.own(vehicles).any(Vehicle::can_trim_streams);
        let is_overloaded =
            (load.buffer_is_full || load.is_short()) && self.lossy_load.is_none_or(|lossy| lossy.is_better_than(&load));
        self.state = match self.state {
            OverloadState::OnTrial(before, budget)
                if !load.is_better_than(&before) && !load.is_saturated_like(&before) =>
            {
                (self.measured_bytes_per_s, self.lossy_load) = (budget, Some(before));
                OverloadState::Clear
            }
            _ if !is_overloaded => OverloadState::Clear,
            _ if !is_trimmed && !load.has_queue() => OverloadState::Clear,
            OverloadState::Clear => OverloadState::Suspected,
            _ if present.rates == Rates::SLOWEST && (is_trimmed || present.spare_bytes_per_s == Some(0.0)) => {
                self.lossy_load = Some(load);
                OverloadState::Clear
            }
            _ => {
                let needed = self.needed_bytes_per_s(present.rates, vehicles, broadcasts);
                let carried = if is_trimmed { load.bytes_per_s.min(needed) } else { load.bytes_per_s };
                let lowered = HEADROOM * self.measured_bytes_per_s.map_or(carried, |earlier| earlier.min(carried));
                OverloadState::OnTrial(load, self.measured_bytes_per_s.replace(lowered))
            }
        };
    }

    /// Gives the load at the end of each count.
    fn count(&mut self, t_us: u64, buffer_is_full: bool, vehicles: &[Vehicle]) -> Option<LinkLoad> {
        let own: Vec<_> = self.own(vehicles).collect();
        let heard_us = own.iter().filter_map(|vehicle| Some(vehicle.telemetry().fix?.t_us)).max();
        if heard_us.is_none_or(|heard_us| t_us > heard_us + FADE_US) {
            self.give_up(OverloadState::Clear);
            self.next_count_us = t_us + DRAIN_US;
        }
        if t_us < self.next_count_us {
            self.count = None;
            return None;
        }
        let totals = |vehicle: &&Vehicle| vehicle.link_usage();
        let begin = || ArrivalCount { since_us: t_us, totals: own.iter().map(totals).collect(), full_votes: 0 };
        let count = self.count.get_or_insert_with(begin);
        count.full_votes += if buffer_is_full { 1 } else { -1 };
        let span_s = (t_us - count.since_us) as f64 / 1e6;
        let due = own.first()?.rates()?.position_hz * span_s;
        if span_s < MIN_COUNT_S || due * (own.len() as f64) < MIN_POSITIONS {
            return None;
        }
        let count = self.count.take()?;
        let gains = own.iter().map(totals).zip(count.totals).map(|(now, then)| now.since(then));
        // A drone that has missed the request for its new rate would pass for a relief.
        if gains.clone().any(|gain| gain.early_positions as f64 > MAX_EARLY_SHARE * gain.positions as f64) {
            return None;
        }
        // A drone that is switched off does not count.
        let mut shares: Vec<_> =
            gains.clone().filter(|gain| gain.positions > 0).map(|gain| gain.positions as f64 / due).collect();
        shares.sort_by(f64::total_cmp);
        let round_trips_s = own.iter().filter_map(|vehicle| vehicle.telemetry().round_trip.seconds());
        Some(LinkLoad {
            median_share: *shares.get(shares.len() / 2)?,
            arrived_share: shares.iter().sum::<f64>() / shares.len() as f64,
            round_trip_s: round_trips_s.reduce(f64::min).unwrap_or(0.0),
            buffer_is_full: count.full_votes > 0,
            bytes_per_s: gains.map(|gain| gain.bytes).sum::<u64>() as f64 / span_s,
        })
    }

    fn needed_bytes_per_s(&self, rates: Rates, vehicles: &[Vehicle], broadcasts: &Broadcasts) -> f64 {
        let payload = |vehicle: &Vehicle| vehicle.payload_bytes_per_s(rates, self.signed);
        let drones: f64 = self.own(vehicles).map(|vehicle| rates.bytes_per_s(self.signed) + payload(vehicle)).sum();
        drones + broadcasts.bytes_per_s(self.drones.len(), self.signed)
    }

    /// `vehicles` is the whole fleet, in order of system id.
    fn own<'a>(&self, vehicles: &'a [Vehicle]) -> impl Iterator<Item = &'a Vehicle> {
        self.drones.iter().filter_map(|id| vehicles.get(vehicles.binary_search_by_key(id, Vehicle::id).ok()?))
    }
}
