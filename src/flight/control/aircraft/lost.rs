//! A drone that is not under command: losing it, and regaining it or sending it home.

use ugs_base::geometry::Point3;
use ugs_plan::Route;

use super::guided::Latch;
use super::{Aircraft, Change, Context, Gauge, Stance, State, hover, is_silent, is_still};
use crate::control::clock::Clock;
use crate::vehicle::{HandsOff, Intent, Mode, Progress, Vehicle};

/// A dismissed drone is sent home once the others have had time to make way, or else when it has waited enough.
const MAKE_WAY_S: [f64; 2] = [2.0, 30.0];
/// A failsafe that hovers for this long is not going to end by itself.
const STUCK_S: f64 = 30.0;
/// How long the others get to step away from a drone that could be taken back.
const CROWDED_S: f64 = 12.0;
const STRANDED: &str = "hovers at a no-fly zone or over a solid, where it must not land; its pilot must fly it clear";
const AT_FENCE: &str = "was stopped by its geofence";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fate {
    MayComeBack,
    /// It is told to go home by itself.
    Dismissed,
    /// Its battery will not take it home.
    LandsInPlace,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Lost {
    pub fate: Fate,
    /// Its last setpoint.
    pub anchor: Point3,
    /// It has been told to come down, or is not ours to tell.
    sent_down: bool,
    /// How long it has hovered in a failsafe.
    stuck_s: f64,
    /// When last heard, it hovered where it can be neither landed nor sent home.
    stranded: bool,
    /// The operator has seen it down, and it has not been heard since.
    released: bool,
    /// After a restart: it was on the ground or near it, so finding it disarmed is no surprise.
    may_be_parked: bool,
    /// After a restart: it may be in a hold that the last station ordered.
    may_be_latched: bool,
}

impl Lost {
    fn new(fate: Fate, anchor: Point3) -> Self {
        Self {
            fate,
            anchor,
            sent_down: false,
            stuck_s: 0.0,
            stranded: false,
            released: false,
            may_be_parked: false,
            may_be_latched: false,
        }
    }
}

impl Aircraft {
    /// From here on the drone gets no mode command while it returns, lands or is flown by a pilot.
    pub fn lose(&mut self, t_us: u64, clock: &Clock, vehicle: &mut Vehicle, fate: Fate, why: &str) -> Change {
        // A drone that we did not start is not ours to send anywhere.
        let foreign = self.stance() == Stance::Parked;
        let on_its_pad = foreign || self.stance() == Stance::Lifting;
        self.enter(t_us, State::Lost(Lost { sent_down: foreign, ..Lost::new(fate, self.reference(clock)) }));
        (self.leg.lift_s, self.note) = (None, Some(why.into()));
        vehicle.cancel();
        Change::Lost { why: why.into(), on_its_pad }
    }

    /// After a restart every drone is lost until it is heard. `was` is its stance, reference and latch at the checkpoint.
    pub fn recall(
        t_us: u64,
        vehicle: &Vehicle,
        was: (Stance, Point3, bool),
        gauge: Gauge,
        needs_battery: bool,
    ) -> Self {
        let (stance, reference, may_be_latched) = was;
        let fate = if stance == Stance::Dismissed { Fate::Dismissed } else { Fate::MayComeBack };
        let lost = Lost { may_be_parked: stance.is_low(), may_be_latched, ..Lost::new(fate, reference) };
        let note = Some("has not been heard since the restart".into());
        Self { state: State::Lost(lost), gauge, needs_battery, note, ..Self::new(t_us, vehicle) }
    }

    /// Not under command, and not known to be down.
    pub fn is_at_large(&self) -> bool {
        matches!(self.state, State::Lost(Lost { released: false, .. }))
    }

    /// It waits for its pilot. Were the station to stop, its failsafe would take it home across the zone.
    pub fn is_stranded(&self, t_us: u64, vehicle: &Vehicle) -> bool {
        self.was_stranded() && !is_silent(t_us, vehicle)
    }

    pub(super) fn was_stranded(&self) -> bool {
        matches!(self.state, State::Lost(Lost { stranded: true, .. }))
    }

    pub fn is_releasable(&self, t_us: u64, vehicle: &Vehicle) -> bool {
        self.is_at_large() && is_silent(t_us, vehicle)
    }

    pub fn release(&mut self) {
        if let State::Lost(lost) = &mut self.state {
            (lost.released, self.note) = (true, Some("is silent, and was seen to be down".into()));
        }
    }

    pub fn end_roll_call(&mut self) {
        if let State::Lost(lost) = &mut self.state {
            lost.may_be_parked = false;
        }
    }

    /// Whether it may be in a hold that a ground station ordered.
    pub fn may_be_latched(&self) -> bool {
        self.is_latched() || matches!(self.state, State::Lost(Lost { may_be_latched: true, .. }))
    }

    pub(super) fn step_lost(&mut self, context: &Context, vehicle: &mut Vehicle) -> Option<Change> {
        let State::Lost(mut lost) = self.state else { return None };
        let (t_us, margins, lost_s) = (context.t_us, &context.site.margins, self.state_s(context.t_us));
        let (beat, position) = (vehicle.heartbeat()?, vehicle.position()?);
        if beat.t_us <= self.since_us && context.in_roll_call {
            return None;
        }
        if !beat.armed {
            self.note.take_if(|_| lost.may_be_parked);
            return Some(self.park(t_us, vehicle, !lost.may_be_parked));
        }
        // What it says itself outweighs what the operator saw.
        lost.released &= is_silent(t_us, vehicle);
        self.state = State::Lost(lost);
        if is_silent(t_us, vehicle) || vehicle.position_doubt(t_us).is_some() || vehicle.on_ground() {
            return None;
        }
        // A setpoint where it already is lets it back under guidance without a dash.
        if beat.mode != Mode::Guided || position.at.distance(lost.anchor) > margins.leash_m {
            lost.anchor = position.at;
        }
        if !matches!(beat.mode, Mode::Return | Mode::Land) {
            vehicle.send_setpoint(t_us, hover(lost.anchor));
        }
        let mut change = None;
        if lost.fate == Fate::MayComeBack && obeys(t_us, vehicle) && !lost.sent_down {
            let crowded = context.is_crowded(position.at) || context.evading;
            if is_still(vehicle, margins) && (!crowded || lost_s > CROWDED_S) {
                return Some(self.regain(context, position.at, beat.mode == Mode::Hold));
            }
        } else {
            change = self.send_down(context, vehicle, &mut lost, position.at);
        }
        self.state = State::Lost(lost);
        change
    }

    /// Sends it down, once that is due and safe. Gives what the operator must be told, if that is new.
    fn send_down(&mut self, context: &Context, vehicle: &mut Vehicle, lost: &mut Lost, at: Point3) -> Option<Change> {
        let (t_us, beat) = (context.t_us, vehicle.heartbeat()?);
        let hands_off = vehicle.hands_off(t_us);
        lost.stuck_s = if beat.mode == Mode::Hold && beat.failsafe { lost.stuck_s + context.dt_s } else { 0.0 };
        let hovers = matches!(hands_off, None | Some(HandsOff::Failsafe));
        let is_stranded = hovers && self.is_over_barred_ground(context, vehicle, at);
        if std::mem::replace(&mut lost.stranded, is_stranded) && !is_stranded {
            self.note = Some(hands_off.map_or("is over open ground again", HandsOff::why).into());
        }
        if is_stranded {
            // It may have drifted there since it was asked.
            if *vehicle.progress() == Progress::Pending {
                vehicle.cancel();
                lost.sent_down = false;
            }
            return self.report(STRANDED);
        }
        let (separation_m, lost_s) = (context.site.mission.flight.separation_m, self.state_s(t_us));
        let in_the_way = context.references().any(|at| context.airspace.threat(at, separation_m) == Some(self.id));
        let due = match lost.fate {
            Fate::MayComeBack => lost.stuck_s > STUCK_S,
            Fate::LandsInPlace if !in_the_way => self.gauge.may_be_landed(),
            _ => lost_s > MAKE_WAY_S[usize::from(in_the_way)],
        };
        let unanswered = matches!(vehicle.progress(), Progress::Failed(_)) && obeys(t_us, vehicle);
        // PX4's fence stops a drone each time that it crosses, as one may that comes down on the line.
        let is_stopped_again = *vehicle.progress() == Progress::Done && lost.stuck_s > STUCK_S;
        if due && (!lost.sent_down || unanswered || is_stopped_again) {
            lost.sent_down = true;
            let returns = lost.fate != Fate::LandsInPlace && self.can_return(context, vehicle, at);
            vehicle.want(t_us, if returns { Intent::Return } else { Intent::Land });
        }
        // ArduPilot's stop at the fence looks like a pilot's, until its next report.
        (hovers && beat.at_fence).then(|| self.report(AT_FENCE))?
    }

    fn report(&mut self, plight: &'static str) -> Option<Change> {
        (self.note.replace(plight.into()).as_deref() != Some(plight)).then_some(Change::Plight(plight))
    }

    fn regain(&mut self, context: &Context, at: Point3, latched: bool) -> Change {
        let (site, mut at) = (context.site, self.with_elbow_room(context, at).unwrap_or(at));
        // One that a fault has left at about its clearance would wander under it.
        let least_z = site.environment.height(at.truncate())
            + site.mission.flight.clearance_m
            + site.mission.extra_error.height_m;
        if (at.z - least_z).abs() < site.margins.height_m {
            at.z = least_z + site.margins.height_m;
        }
        self.fly(context.t_us, if latched { Latch::On } else { Latch::Off });
        self.set_leg(Route::still(at), context.clock.now_s, &site.margins);
        self.note = None;
        Change::Regained
    }

    /// If a fault has left it at about its separation from another drone, a free place straight away from that one, and
    /// near enough to need no route. It would otherwise wander in and out for as long as a decision takes.
    fn with_elbow_room(&self, context: &Context, at: Point3) -> Option<Point3> {
        let nearest = context.references().min_by(|one, other| one.distance(at).total_cmp(&other.distance(at)))?;
        let to = at + (at - nearest).with_z(0.0).try_normalize()? * context.site.margins.near_m;
        let is_free = !context.is_crowded(to)
            && context.airspace.zones().iter().all(|zone| zone.drone == self.id || zone.depth_m(to) == 0.0)
            && context.site.planner.hovering_place(to.truncate()).is_some();
        (context.is_crowded(at) && is_free).then_some(to)
    }
}

fn obeys(t_us: u64, vehicle: &Vehicle) -> bool {
    let takes_orders = vehicle.heartbeat().is_some_and(|beat| matches!(beat.mode, Mode::Guided | Mode::Hold));
    takes_orders && vehicle.hands_off(t_us).is_none()
}

impl Stance {
    /// On the ground or near it.
    pub fn is_low(self) -> bool {
        matches!(self, Self::Parked | Self::Starting | Self::Lifting | Self::Landing)
    }
}
