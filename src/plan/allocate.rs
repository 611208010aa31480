//! Flies a [`Sweep`] with drones: take-off, each step as early as its drones can do it, return and landing.

use std::collections::BTreeMap;

use super::airspace::Airspace;
use super::crews::{Crews, Held, Jam};
use super::ferry::deliver;
use super::posts::{Measured, Spacing};
use super::roster::Roster;
use super::stints::{Passage, Stint};
use super::timing::Corners;
use super::traffic::{Timeline, Traffic, Watch};
use super::{Berth, Line, Slot, Trajectory};
use crate::geometry::{Point, distance_to_polyline, length, point_along};
use crate::sweep::{Cost, LineId, Pose, Step, Sweep};

/// A line rests this long when it is first set and before it ends, so that what it sees there is on record.
const DWELL_KNOTS: usize = 2;

#[derive(Clone)]
pub struct Allocation {
    pub slots: Vec<Slot>,
    pub lines: Vec<Line>,
}

impl Allocation {
    /// When the first line is set, and when the last is done.
    pub fn span_s(&self) -> [f64; 2] {
        [self.lines[0].from_s, self.lines.iter().map(|line| line.to_s).fold(0.0, f64::max)]
    }

    pub fn duration_s(&self) -> f64 {
        self.slots.iter().map(|slot| slot.trajectory.end_s()).fold(0.0, f64::max)
    }

    /// The sweep counts most, since a line can break only then.
    pub fn cost_s(&self) -> f64 {
        2.0 * self.sweep_s() + self.duration_s()
    }

    pub fn sweep_s(&self) -> f64 {
        self.span_s()[1] - self.span_s()[0]
    }
}

/// `in_the_open`: nothing blocks sight, so a line need not fly over what it sees from where it starts or ends.
pub fn allocate(
    sweep: &Sweep,
    berths: &[Berth],
    airspace: &Airspace,
    cost: Cost,
    in_the_open: bool,
    corners: Corners,
) -> Result<Allocation, Jam> {
    let timeline =
        |berth: &Berth| Timeline { knots: vec![berth.start], anchors: [berth.start.truncate(), berth.pad.truncate()] };
    let crews = Crews {
        traffic: Traffic { airspace, timelines: berths.iter().map(timeline).collect(), keep_out: &[] },
        spacing: Spacing {
            widest_m: cost.spacing_m,
            overhang_m: cost.overhang_m,
            closest_m: 1.15 * airspace.limits.separation.across_m,
        },
        corners,
        free_from: vec![Some(0); berths.len()],
        roster: Roster::default(),
    };
    let mut allocator = Allocator { crews, lines: BTreeMap::new(), in_the_open };
    allocator.take_off(berths)?;
    for (index, step) in sweep.steps.iter().enumerate() {
        allocator.perform(step, &sweep.steps[index + 1..])?;
    }
    allocator.land(berths)
}

struct Allocator<'a> {
    crews: Crews<'a>,
    lines: BTreeMap<LineId, Live>,
    in_the_open: bool,
}

struct Live {
    held: Held,
    /// Where the sweep has the line. The drones may stand short of it, and see it from there.
    nominal: Pose,
    /// The first stint of its next move, where that begins late.
    opening: Option<Stint>,
}

impl Allocator<'_> {
    fn take_off(&mut self, berths: &[Berth]) -> Result<(), Jam> {
        let airspace = self.crews.traffic.airspace;
        let hover = |(drone, berth): (usize, &Berth)| (drone, airspace.lift(berth.start.truncate()));
        let low: Vec<_> = berths
            .iter()
            .enumerate()
            .map(hover)
            .filter(|&(drone, up)| berths[drone].start.z < up.z - airspace.limits.height_tolerance_m)
            .collect();
        // One that is already in the air under another climbs later, when it sets off.
        let _ = deliver(&mut self.crews.traffic, &low, 0);
        let grounded = low.iter().find(|&&(drone, _)| self.crews.traffic.timelines[drone].rest() == berths[drone].pad);
        grounded.map_or(Ok(()), |(_, hover)| Err(Jam(hover.truncate())))
    }

    fn land(self, berths: &[Berth]) -> Result<Allocation, Jam> {
        let Crews { mut traffic, free_from, roster, .. } = self.crews;
        let mut by_time: Vec<(usize, usize)> = free_from.iter().map(|from| from.unwrap_or(0)).zip(0..).collect();
        by_time.sort_unstable();
        let sweep_end = by_time[by_time.len() - 1].0;
        // Nobody lands before the sweep ends, since a line that breaks may need everyone again.
        for &(from, drone) in by_time.iter().filter(|(from, _)| *from < sweep_end) {
            let _ = traffic.travel(drone, berths[drone].pad.truncate(), None, Watch::Never, from);
        }
        let pads: Vec<_> = berths.iter().map(|berth| berth.pad).enumerate().collect();
        deliver(&mut traffic, &pads, sweep_end).map_err(|drone| Jam(berths[drone].pad.truncate()))?;

        let (lines, duties) = roster.finish(berths.len(), DWELL_KNOTS);
        let slot = |((berth, timeline), duties): ((&Berth, Timeline), _)| Slot {
            pad: berth.pad,
            trajectory: Trajectory::rounded(0.0, timeline.knots),
            duties,
        };
        Ok(Allocation { slots: berths.iter().zip(traffic.timelines).zip(duties).map(slot).collect(), lines })
    }

    fn perform(&mut self, step: &Step, later: &[Step]) -> Result<(), Jam> {
        match step {
            Step::Open { line, pose } => self.open(*line, pose, next_step(*line, later)),
            Step::Move { line, poses, drones } => self.advance(*line, poses, *drones, next_step(*line, later)),
            Step::Split { line, into } => self.split(*line, into),
            Step::Merge { lines, into, pose } => {
                self.merge(*lines, *into, pose);
                Ok(())
            }
            Step::Close { line } => {
                let mut line = self.take(*line);
                self.meet(&mut line);
                line.held.ready += DWELL_KNOTS;
                self.crews.dismiss(line.held);
                Ok(())
            }
        }
    }

    fn take(&mut self, line: LineId) -> Live {
        self.lines.remove(&line).expect("a sweep only names lines that it has made")
    }

    /// Lines that lie on each other guard each other's backs, so neither leaves before both are there.
    fn meet(&mut self, line: &mut Live) {
        let lies_on = |a: &Pose, b: &Pose| distance_to_polyline(point_along(a, length(a) / 2.0), b) < 1e-3;
        let touches =
            |other: &&mut Live| lies_on(&line.nominal, &other.nominal) || lies_on(&other.nominal, &line.nominal);
        let touching: Vec<&mut Live> = self.lines.values_mut().filter(touches).collect();
        let ready = touching.iter().map(|other| other.held.ready).fold(line.held.ready, usize::max);
        touching.into_iter().chain([line]).for_each(|each| each.held.ready = ready);
    }

    fn passage(&self, poses: &[Pose], drones: usize) -> Passage {
        let step_m = (self.crews.spacing.widest_m / 12.0).min(self.crews.traffic.airspace.heights.detail_m());
        Passage::new(poses, step_m, self.crews.spacing, drones)
    }

    /// The most drones that a line which holds `held` can have, if every other keeps only what it needs.
    fn at_hand(&self, held: usize) -> usize {
        held + self.crews.free().len() + self.lines.values().map(|line| self.surplus(line)).sum::<usize>()
    }

    fn surplus(&self, line: &Live) -> usize {
        // A line that starts late sees its nominal pose only with all that it has.
        if line.opening.is_some() {
            0
        } else {
            line.held.crew.len().saturating_sub(self.crews.spacing.needed(line.held.pose.length_m()))
        }
    }

    /// Gives the line as many drones as `wanted` has posts, from lines at rest if too few are free.
    fn resize(&mut self, line: &mut Held, wanted: &[f64]) -> Result<(), Jam> {
        if wanted.len() <= line.crew.len() {
            return if wanted.len() < line.crew.len() { self.crews.thin_out(line, wanted.len()) } else { Ok(()) };
        }
        while let Some(short @ 1..) = (wanted.len() - line.crew.len()).checked_sub(self.crews.free().len()) {
            let donors = self.lines.iter().filter(|(_, other)| self.surplus(other) > 0);
            let (&id, _) = donors.min_by_key(|(_, other)| other.held.ready).ok_or(Jam(line.pose.points[0]))?;
            let mut donor = self.take(id);
            let left = donor.held.crew.len() - self.surplus(&donor).min(short);
            self.crews.thin_out(&mut donor.held, left)?;
            self.lines.insert(id, donor);
        }
        self.crews.reinforce(line, wanted)
    }

    fn open(&mut self, id: LineId, nominal: &Pose, next: Option<&Step>) -> Result<(), Jam> {
        let (mut pose, mut drones, mut opening) =
            (Measured::new(nominal), self.crews.spacing.needed(length(nominal)), None);
        if let Some(Step::Move { poses, drones: most, .. }) = next.filter(|_| self.in_the_open) {
            let passage = self.passage(poses, self.at_hand(0).min(*most));
            let stint = passage.late_start();
            if stint.drones <= self.at_hand(0) {
                (pose, drones, opening) = (passage.poses[stint.from].clone(), stint.drones, Some(stint));
            }
        }
        let wanted = self.crews.spacing.evenly(pose.length_m(), drones);
        let held = Held { pose, crew: Vec::new(), arcs: Vec::new(), ready: 0, entry: None };
        let mut line = Live { held, nominal: nominal.clone(), opening };
        self.resize(&mut line.held, &wanted)?;
        line.held.ready += DWELL_KNOTS;
        self.meet(&mut line);
        self.lines.insert(id, line);
        Ok(())
    }

    fn advance(&mut self, id: LineId, poses: &[Pose], most: usize, next: Option<&Step>) -> Result<(), Jam> {
        let Live { mut held, opening, .. } = self.take(id);
        let passage = self.passage(poses, self.at_hand(held.crew.len()).min(most));
        let (end, closes) = (passage.poses.len() - 1, self.in_the_open && matches!(next, Some(Step::Close { .. })));
        let mut upcoming = Some(opening.unwrap_or_else(|| passage.stint(0, held.crew.len(), 1)));
        while let Some(mut stint) = upcoming {
            let early_end = closes.then(|| passage.early_end(stint)).flatten();
            stint.to = early_end.unwrap_or(stint.to);
            upcoming = (early_end.is_none() && stint.to < end).then(|| passage.stint(stint.to, stint.drones, 1));

            let wanted = self.crews.spacing.evenly(held.pose.length_m(), stint.drones);
            self.resize(&mut held, &wanted)?;
            let last_pose = &passage.poses[stint.to];
            let after = match (upcoming, next) {
                (Some(upcoming), _) => self.crews.spacing.evenly(last_pose.length_m(), upcoming.drones),
                (None, Some(Step::Split { into, .. })) => {
                    self.split_arcs(into, &self.crews.spacing.evenly(last_pose.length_m(), stint.drones)).concat()
                }
                (None, _) => self.crews.spacing.evenly(last_pose.length_m(), stint.drones),
            };
            let last = self.crews.approach(last_pose, stint.drones, &after);
            if stint.to == stint.from {
                self.crews.rearrange(&mut held, &last)?;
            } else {
                let poses = &passage.poses[stint.from..=stint.to];
                let arcs = self.crews.spacing.glide(poses, &held.arcs, &last);
                self.crews.carry(&mut held, poses, &arcs)?;
            }
        }
        self.lines.insert(id, Live { held, nominal: poses[poses.len() - 1].clone(), opening: None });
        Ok(())
    }

    /// An arrangement on the whole line that covers each part by itself: near `arcs`, or with more posts if need be.
    fn split_arcs(&self, parts: &[(LineId, Pose); 2], arcs: &[f64]) -> [Vec<f64>; 2] {
        let spacing = self.crews.spacing;
        let [first_m, second_m] = [length(&parts[0].1), length(&parts[1].1)];
        let (first_needs, second_needs) = (spacing.needed(first_m), spacing.needed(second_m));
        let [first, second] = if arcs.len() < first_needs + second_needs {
            [spacing.evenly(first_m, first_needs), spacing.evenly(second_m, second_needs)]
        } else {
            let (first, second) = arcs
                .split_at(arcs.partition_point(|arc_m| *arc_m < first_m).clamp(first_needs, arcs.len() - second_needs));
            [
                spacing.cover(first_m, first),
                spacing.cover(second_m, &second.iter().map(|arc_m| arc_m - first_m).collect::<Vec<_>>()),
            ]
        };
        [first, second.iter().map(|arc_m| arc_m + first_m).collect()]
    }

    fn split(&mut self, id: LineId, parts: &[(LineId, Pose); 2]) -> Result<(), Jam> {
        let mut held = self.take(id).held;
        let wanted = self.split_arcs(parts, &held.arcs).concat();
        self.resize(&mut held, &wanted)?;
        let arcs = self.split_arcs(parts, &held.arcs);
        self.crews.rearrange(&mut held, &arcs.concat())?;
        let mut start_m = 0.0;
        for ((id, pose), arcs) in parts.iter().zip(arcs) {
            let mut part = Held {
                pose: Measured::new(pose),
                crew: held.crew.drain(..arcs.len()).collect(),
                arcs: arcs.iter().map(|arc_m| arc_m - start_m).collect(),
                ready: held.ready,
                entry: held.entry.take(),
            };
            start_m += length(pose);
            self.crews.enter(&mut part);
            self.lines.insert(*id, Live { held: part, nominal: pose.clone(), opening: None });
        }
        Ok(())
    }

    fn merge(&mut self, ids: [LineId; 2], into: LineId, pose: &Pose) {
        let parts = ids.map(|id| self.take(id).held);
        let ready = parts[0].ready.max(parts[1].ready);
        let mut whole = Held { pose: Measured::new(pose), crew: Vec::new(), arcs: Vec::new(), ready, entry: None };
        let mut start_m = 0.0;
        for mut part in parts {
            let length_m = part.pose.length_m();
            let quarter: Point = whole.pose.at(start_m + length_m / 4.0);
            if quarter.distance(part.pose.at(0.75 * length_m)) < quarter.distance(part.pose.at(0.25 * length_m)) {
                part.crew.reverse();
                part.arcs = part.arcs.iter().rev().map(|arc_m| length_m - arc_m).collect();
            }
            whole.crew.append(&mut part.crew);
            whole.arcs.extend(part.arcs.iter().map(|arc_m| arc_m + start_m));
            start_m += length_m;
            part.ready = ready;
            self.crews.enter(&mut part);
        }
        self.crews.enter(&mut whole);
        self.lines.insert(into, Live { held: whole, nominal: pose.clone(), opening: None });
    }
}

fn next_step(id: LineId, later: &[Step]) -> Option<&Step> {
    later.iter().find(|step| match step {
        Step::Open { .. } => false,
        Step::Move { line, .. } | Step::Split { line, .. } | Step::Close { line } => *line == id,
        Step::Merge { lines, .. } => lines.contains(&id),
    })
}
