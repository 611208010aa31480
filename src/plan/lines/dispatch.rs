//! Gives a [`PlanDraft`] its times and heights. It schedules the take-off, then each action as early as its drones and
//! the other traffic allow, and then the return and landing.

use ugs_base::geometry::{Point, Point3, length};

use crate::airspace::free_space::Airspace;
use crate::lines::crews::Jam;
use crate::lines::draft::{DraftAction, JoinPath, Keyframe, PlanDraft};
use crate::lines::duty_log::DutyLog;
use crate::lines::schedule::{DWELL_KNOTS, FleetSchedule};
use crate::model::{Slot, StartAndPad};
use crate::motion::parameterise::{Corners, TimedPath, parameterise};
use crate::motion::trajectory::Trajectory;
use crate::motion::wind::Wind;
use crate::traffic::blending::arrival_knot;
use crate::traffic::ferry::deliver;
use crate::traffic::give_way::{Bystanders, GIVE_WAY_ORDER, GiveWay};
use crate::traffic::landing::land_together;
use crate::traffic::reservations::{DroneTimeline, Reservations, SPEED_SHARES, TrafficLeg, WatchDuty};

pub fn dispatch(
    draft: &PlanDraft,
    starts_and_pads: &[StartAndPad],
    airspace: &Airspace,
    corners: Corners,
) -> Result<FleetSchedule, Jam> {
    let timeline = |start_and_pad: &StartAndPad| DroneTimeline {
        knots: vec![start_and_pad.start],
        anchors: [start_and_pad.start.truncate(), start_and_pad.pad.truncate()],
    };
    let mut dispatcher = Dispatcher {
        traffic: Reservations {
            airspace,
            timelines: starts_and_pads.iter().map(timeline).collect(),
            keep_out: &[],
            wind: Wind::CALM,
        },
        drones: vec![DroneProgress { is_free: true, ..DroneProgress::default() }; starts_and_pads.len()],
        draft,
        corners,
        duty_log: DutyLog::default(),
    };
    dispatcher.take_off(starts_and_pads)?;
    draft.acts.iter().try_for_each(|act| dispatcher.perform(act))?;
    dispatcher.land(starts_and_pads)
}

struct Dispatcher<'a> {
    traffic: Reservations<'a>,
    drones: Vec<DroneProgress>,
    draft: &'a PlanDraft,
    corners: Corners,
    duty_log: DutyLog,
}

#[derive(Clone, Default)]
struct DroneProgress {
    /// The knot from which it has nothing more to do, but to roll to a stop.
    ready: usize,
    /// No blended start may move it before this knot.
    still_until: usize,
    /// Whether it is neither on a line nor on its way to one.
    is_free: bool,
    /// The knot at which its last move ends.
    stopped: usize,
    /// The knot at which it last reached a post.
    joined: usize,
    /// Its line in the duty log.
    entry: Option<usize>,
}

impl Dispatcher<'_> {
    fn take_off(&mut self, starts_and_pads: &[StartAndPad]) -> Result<(), Jam> {
        let airspace = self.traffic.airspace;
        let hover =
            |(drone, start_and_pad): (usize, &StartAndPad)| (drone, airspace.lift(start_and_pad.start.truncate()));
        let low: Vec<_> = starts_and_pads
            .iter()
            .enumerate()
            .map(hover)
            .filter(|&(drone, up)| starts_and_pads[drone].start.z < up.z - airspace.limits.height_tolerance_m)
            .collect();
        // One that is already in the air under another climbs later, when it sets off.
        let _ = deliver(&mut self.traffic, &low, 0);
        let grounded =
            low.iter().find(|&&(drone, _)| self.traffic.timelines[drone].rest() == starts_and_pads[drone].pad);
        grounded.map_or(Ok(()), |(_, hover)| Err(Jam(hover.truncate())))
    }

    fn land(self, starts_and_pads: &[StartAndPad]) -> Result<FleetSchedule, Jam> {
        let Self { mut traffic, drones, duty_log, .. } = self;
        let mut by_time: Vec<(usize, usize)> = drones.iter().map(|drone| drone.ready).zip(0..).collect();
        by_time.sort_unstable();
        let sweep_end = by_time[by_time.len() - 1].0;
        // Nobody lands before the sweep ends, since a line that breaks may need everyone again.
        for &(from, drone) in by_time.iter().filter(|(from, _)| *from < sweep_end) {
            let _ = traffic.travel(drone, starts_and_pads[drone].pad.truncate(), None, WatchDuty::Never, from);
        }
        let pads: Vec<_> = starts_and_pads.iter().map(|start_and_pad| start_and_pad.pad).enumerate().collect();
        land_together(&mut traffic, &pads, sweep_end).map_err(|drone| Jam(starts_and_pads[drone].pad.truncate()))?;

        let (lines, duties) = duty_log.finish(starts_and_pads.len(), DWELL_KNOTS);
        let slot = |((start_and_pad, timeline), duties): ((&StartAndPad, DroneTimeline), _)| Slot {
            pad: start_and_pad.pad,
            trajectory: Trajectory::rounded(0.0, timeline.knots),
            duties,
            long_side: Default::default(),
            drone: None,
        };
        Ok(FleetSchedule {
            slots: starts_and_pads.iter().zip(traffic.timelines).zip(duties).map(slot).collect(),
            lines,
        })
    }

    fn perform(&mut self, act: &DraftAction) -> Result<(), Jam> {
        match act {
            DraftAction::Join(ways) => self.join(ways)?,
            DraftAction::Carry { crew, frames } => self.carry(crew, frames)?,
            DraftAction::Wait { drones, knots } => self.dwell(drones, self.at_rest(drones) + knots),
            DraftAction::Disband { crew } => self.disband(crew),
            DraftAction::Form { crew, pose } => {
                self.disband(crew);
                let entry = Some(self.duty_log.begin(self.ready(crew), crew, pose));
                crew.iter().for_each(|&drone| (self.drones[drone].is_free, self.drones[drone].entry) = (false, entry));
            }
        }
        Ok(())
    }

    fn make_way(&mut self, remedy: GiveWay, movers: &[usize], ways: &[Vec<Point>]) -> bool {
        let free_from = self.drones.iter().map(|drone| drone.is_free.then_some(drone.ready)).collect();
        Bystanders { traffic: &mut self.traffic, free_from }.make_way(remedy, movers, ways)
    }

    fn ready(&self, drones: &[usize]) -> usize {
        drones.iter().map(|&drone| self.drones[drone].ready).fold(0, usize::max)
    }

    /// When these drones have ended their last move.
    fn at_rest(&self, drones: &[usize]) -> usize {
        drones.iter().map(|&drone| self.drones[drone].stopped).fold(self.ready(drones), usize::max)
    }

    fn dwell(&mut self, drones: &[usize], until: usize) {
        self.wait_until(drones, until);
        drones.iter().for_each(|&drone| self.drones[drone].still_until = until);
    }

    fn wait_until(&mut self, drones: &[usize], knot: usize) {
        drones.iter().for_each(|&drone| self.drones[drone].ready = knot);
    }

    /// Ends the lines that these drones are on, once all of them are ready.
    fn disband(&mut self, crew: &[usize]) {
        let ready = self.ready(crew);
        self.wait_until(crew, ready);
        for &member in crew {
            let Some(entry) = self.drones[member].entry else { continue };
            self.duty_log.end(entry, ready);
            for drone in self.drones.iter_mut().filter(|drone| drone.entry == Some(entry)) {
                (drone.ready, drone.is_free, drone.entry) = (ready, true, None);
            }
        }
    }

    fn join(&mut self, ways: &[JoinPath]) -> Result<(), Jam> {
        let goal = |way: &JoinPath| (way.drone, self.draft.waypoints[way.waypoints[way.waypoints.len() - 1]].at);
        let mut coming: Vec<(usize, Point)> = ways.iter().map(goal).collect();
        ways.iter().for_each(|way| self.drones[way.drone].is_free = false);
        let mut remedies = GIVE_WAY_ORDER.iter();
        while let Some(&(drone, post)) = coming.first() {
            let before = coming.len();
            coming.retain(|&(drone, post)| {
                self.traffic.travel(drone, post, None, WatchDuty::OnArrival, self.drones[drone].ready).is_none()
            });
            if coming.len() < before {
                remedies = GIVE_WAY_ORDER.iter();
                continue;
            }
            let from = self.traffic.timelines[drone].rest().truncate();
            let ways = [self.traffic.airspace.router.path(from, post).ok_or(Jam(post))?];
            if !remedies.any(|&remedy| self.make_way(remedy, &[drone], &ways)) {
                return Err(Jam(post));
            }
        }
        for way in ways {
            let arrival = self.handover(&self.traffic.timelines[way.drone].knots);
            let drone = &mut self.drones[way.drone];
            drone.joined = drone.ready.max(self.traffic.timelines[way.drone].last());
            (drone.still_until, drone.stopped, drone.ready) = (drone.ready, drone.joined, drone.ready.max(arrival));
        }
        Ok(())
    }

    /// The knot of a track from which the drone counts as having flown it.
    fn handover(&self, track: &[Point3]) -> usize {
        match self.corners {
            Corners::Cut => arrival_knot(track, &self.traffic.airspace.limits),
            Corners::Kept => track.len() - 1,
        }
    }

    fn carry(&mut self, crew: &[usize], frames: &[Keyframe]) -> Result<(), Jam> {
        let (airspace, draft, ready) = (self.traffic.airspace, self.draft, self.ready(crew));
        let entry = self.drones[crew[0]].entry.expect("a line with a crew is on the roster");
        if frames.windows(2).all(|pair| draft.stride_m(&pair[0], &pair[1]) == 0.0) {
            let ready =
                crew.iter().map(|&drone| self.drones[drone].joined + DWELL_KNOTS).fold(self.at_rest(crew), usize::max);
            self.dwell(crew, ready);
            self.duty_log.note_pose(entry, ready, &frames[frames.len() - 1].pose);
            return Ok(());
        }
        let lifted =
            |frame: &Keyframe| frame.waypoints.iter().map(|&id| airspace.lift(draft.waypoints[id].at)).collect();
        let places: Vec<Vec<_>> = frames.iter().map(lifted).collect();
        let still_until = crew.iter().map(|&drone| self.drones[drone].still_until).fold(0, usize::max);
        let at_speed = |this: &mut Self, speed_share: f64| {
            let TimedPath { tracks, frames } = parameterise(&places, &airspace.limits, speed_share, this.corners);
            let leg = |(&drone, track)| TrafficLeg { drone, track, end_z: None, watch: WatchDuty::Throughout };
            let legs: Vec<TrafficLeg> = crew.iter().zip(tracks).map(leg).collect();
            let done = legs.iter().map(|leg| this.handover(&leg.track)).fold(0, usize::max);
            let rolling = (this.corners == Corners::Cut).then(|| this.traffic.roll(&legs, ready, still_until));
            Some((rolling.flatten().or_else(|| this.traffic.fly(&legs, ready))?, frames, done))
        };
        let way = |post: usize| places.iter().map(|frame| frame[post].truncate()).collect();
        let ways: Vec<Vec<Point>> = (0..crew.len()).map(way).collect();
        let mut at_any_speed = |speed_shares: &[f64]| {
            let fly = |this: &mut Self| speed_shares.iter().find_map(|&speed_share| at_speed(this, speed_share));
            let mut remedies = GIVE_WAY_ORDER.into_iter();
            fly(self).or_else(|| remedies.find_map(|remedy| self.make_way(remedy, crew, &ways).then(|| fly(self))?))
        };
        let is_long = frames.len() > 2 && ways.iter().any(|way| length(way) > airspace.limits.separation.across_m);
        let Some((start, frame_at_knot, done)) = at_any_speed(if is_long { &SPEED_SHARES[..1] } else { &SPEED_SHARES })
        else {
            if !is_long {
                return Err(Jam(ways[0][0]));
            }
            // A stop halfway lets everyone change layers.
            let half = frames.len() / 2;
            self.carry(crew, &frames[..=half])?;
            return self.carry(crew, &frames[half..]);
        };
        let done = ready.max(start + done);
        for knot in (start.max(ready)..done + 1).rev().step_by(2).rev() {
            let frame = frame_at_knot.get(knot - start).filter(|_| knot < done).copied();
            self.duty_log.note_pose(entry, knot, &frames[frame.unwrap_or(frames.len() - 1)].pose);
        }
        for &drone in crew {
            let drone = &mut self.drones[drone];
            drone.stopped = drone.stopped.max(start + frame_at_knot.len() - 1);
            (drone.still_until, drone.ready) = (start.max(ready), done);
        }
        Ok(())
    }
}
