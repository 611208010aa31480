//! Puts drones on a [`Sweep`]. It decides who joins and leaves which line, and where on the line each has its post. The
//! result is a draft, which has neither times nor heights.

use std::collections::BTreeMap;

use ugs_base::geometry::{Point, distance_to_polyline, length, point_along};
use ugs_sweep::{LineId, LinePose, Sweep, SweepStep};

use crate::airspace::free_space::Airspace;
use crate::lines::crews::{Crews, Jam, StaffedLine};
use crate::lines::draft::PlanDraft;
use crate::lines::posts::{MeasuredPose, Spacing};
use crate::lines::schedule::DWELL_KNOTS;
use crate::lines::stints::{SampledMove, Stint};
use crate::model::StartAndPad;

/// With `in_the_open`, nothing blocks sight, so a line need not fly over ground that it sees from where it starts or
/// ends.
pub fn allocate(
    sweep: &Sweep,
    starts_and_pads: &[StartAndPad],
    airspace: &Airspace,
    spacing: Spacing,
    in_the_open: bool,
) -> Result<PlanDraft, Jam> {
    let crews =
        Crews::new(airspace, spacing, starts_and_pads.iter().map(|start_and_pad| start_and_pad.start.truncate()));
    let mut allocator = Allocator { crews, lines: BTreeMap::new(), in_the_open };
    let shortages = shortages(sweep, spacing);
    for (index, step) in sweep.steps.iter().enumerate() {
        allocator.perform(step, &sweep.steps[index + 1..], &shortages[index + 1..])?;
    }
    Ok(allocator.crews.draft)
}

struct Allocator<'a> {
    crews: Crews<'a>,
    lines: BTreeMap<LineId, OpenLine>,
    in_the_open: bool,
}

struct OpenLine {
    held: StaffedLine,
    /// Where the sweep has the line. The drones may stand short of it, and see it from there.
    nominal: LinePose,
    /// The first stint of its next move, where that begins late.
    opening: Option<Stint>,
}

impl Allocator<'_> {
    fn perform(
        &mut self,
        step: &SweepStep,
        later: &[SweepStep],
        shortages: &[Option<(LineId, Point)>],
    ) -> Result<(), Jam> {
        match step {
            SweepStep::Open { line, pose } => self.open(*line, pose, next_step(*line, later)),
            SweepStep::Move { line, poses, drones } => {
                let wanted_at = shortages.iter().flatten().find(|(other, _)| other != line).map(|(_, place)| *place);
                self.advance(*line, poses, *drones, next_step(*line, later), wanted_at)
            }
            SweepStep::Glance { line, nook, pose } => {
                let line = self.lines.get_mut(line).expect("a sweep only names lines that it has made");
                self.crews.glance(&mut line.held, nook, MeasuredPose::new(pose));
                line.nominal.clone_from(pose);
                Ok(())
            }
            SweepStep::Split { line, into } => self.split(*line, into),
            SweepStep::Merge { lines, into, pose } => {
                self.merge(*lines, *into, pose);
                Ok(())
            }
            SweepStep::Close { line } => {
                let mut line = self.take(*line);
                self.meet(&mut line);
                self.crews.wait(&mut [&mut line.held], DWELL_KNOTS);
                self.crews.dismiss(line.held);
                Ok(())
            }
        }
    }

    fn take(&mut self, line: LineId) -> OpenLine {
        self.lines.remove(&line).expect("a sweep only names lines that it has made")
    }

    /// Makes lines that lie on each other wait for each other. Each guards the other's back, so neither may leave
    /// before both have arrived.
    fn meet(&mut self, line: &mut OpenLine) {
        let lies_on = |a: &LinePose, b: &LinePose| distance_to_polyline(point_along(a, length(a) / 2.0), b) < 1e-3;
        let touches =
            |other: &&mut OpenLine| lies_on(&line.nominal, &other.nominal) || lies_on(&other.nominal, &line.nominal);
        let mut touching: Vec<&mut StaffedLine> =
            self.lines.values_mut().filter(touches).map(|other| &mut other.held).collect();
        touching.push(&mut line.held);
        self.crews.wait(&mut touching, 0);
    }

    fn passage(&self, poses: &[LinePose], drones: usize) -> SampledMove {
        let step_m = (self.crews.spacing.widest_m / 12.0).min(self.crews.airspace.heights.detail_m());
        SampledMove::new(poses, step_m, self.crews.spacing, drones)
    }

    /// The most drones that a line which holds `held` can have, if every other keeps only what it needs.
    fn at_hand(&self, held: usize) -> usize {
        held + self.crews.free().len() + self.lines.values().map(|line| self.surplus(line)).sum::<usize>()
    }

    fn surplus(&self, line: &OpenLine) -> usize {
        // A line that starts late sees its nominal pose only with all that it has.
        if line.opening.is_some() {
            0
        } else {
            line.held.crew.len().saturating_sub(self.crews.spacing.needed(line.held.pose.length_m()))
        }
    }

    /// Gives the line as many drones as `wanted` has posts: free ones, or those that lines at rest can spare sooner.
    fn resize(&mut self, line: &mut StaffedLine, wanted: &[f64]) -> Result<(), Jam> {
        let Some(short @ 1..) = wanted.len().checked_sub(line.crew.len()) else {
            if wanted.len() < line.crew.len() {
                self.crews.thin_out(line, wanted.len());
            }
            return Ok(());
        };
        for (id, count) in self.donors(short, line) {
            let mut donor = self.take(id);
            let left = donor.held.crew.len() - count;
            self.crews.thin_out(&mut donor.held, left);
            self.lines.insert(id, donor);
        }
        self.crews.reinforce(line, wanted)
    }

    /// How many drones each line at rest gives up, so that `count` reach `line` as soon as can be.
    fn donors(&self, count: usize, line: &StaffedLine) -> BTreeMap<LineId, usize> {
        let (crews, place) = (&self.crews, line.pose.at(line.pose.length_m() / 2.0));
        let (needed_s, stop_s) = (crews.ready_s(&line.crew), crews.airspace.limits.stop_s());
        let arrival_s = |drone: usize| crews.arrival_s(drone, place).max(needed_s);
        let mut offers = Vec::new();
        for (&id, other) in self.lines.iter().filter(|(_, other)| self.surplus(other) > 0) {
            // The line may want them back, which costs it a stop.
            let offer = (arrival_s(other.held.crew[other.held.crew.len() / 2]) + stop_s, Some(id));
            offers.extend(std::iter::repeat_n(offer, self.surplus(other)));
        }
        if !offers.is_empty() {
            let free = crews.shortlist(crews.free(), count, place, needed_s);
            offers.extend(free.into_iter().map(|drone| (arrival_s(drone), None)));
        }
        offers.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut donors = BTreeMap::new();
        offers.iter().take(count).filter_map(|offer| offer.1).for_each(|id| *donors.entry(id).or_default() += 1);
        donors
    }

    fn open(&mut self, id: LineId, nominal: &LinePose, next: Option<&SweepStep>) -> Result<(), Jam> {
        let (mut pose, mut drones, mut opening) =
            (MeasuredPose::new(nominal), self.crews.spacing.needed(length(nominal)), None);
        if let Some(SweepStep::Move { poses, drones: most, .. }) = next.filter(|_| self.in_the_open) {
            let passage = self.passage(poses, self.at_hand(0).min(*most));
            let stint = passage.late_start();
            if stint.drones <= self.at_hand(0) {
                (pose, drones, opening) = (passage.poses[stint.from].clone(), stint.drones, Some(stint));
            }
        }
        let wanted = self.crews.spacing.evenly(pose.length_m(), drones);
        let held = StaffedLine { pose, crew: Vec::new(), arcs: Vec::new(), carry: None };
        let mut line = OpenLine { held, nominal: nominal.clone(), opening };
        self.resize(&mut line.held, &wanted)?;
        if opening.is_some() {
            self.crews.fix(&line.held);
        }
        self.crews.wait(&mut [&mut line.held], DWELL_KNOTS);
        self.meet(&mut line);
        self.lines.insert(id, line);
        Ok(())
    }

    /// `wanted_at` is where the drones that the line lets go are likely to be sent.
    fn advance(
        &mut self,
        id: LineId,
        poses: &[LinePose],
        most: usize,
        next: Option<&SweepStep>,
        wanted_at: Option<Point>,
    ) -> Result<(), Jam> {
        let OpenLine { mut held, opening, .. } = self.take(id);
        let passage = self.passage(poses, self.at_hand(held.crew.len()).min(most));
        let (end, closes) =
            (passage.poses.len() - 1, self.in_the_open && matches!(next, Some(SweepStep::Close { .. })));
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
                (None, Some(SweepStep::Split { into, .. })) => {
                    self.split_arcs(into, &self.crews.spacing.evenly(last_pose.length_m(), stint.drones)).concat()
                }
                (None, Some(SweepStep::Move { drones, .. })) => {
                    self.crews.spacing.evenly(last_pose.length_m(), stint.drones.min(*drones))
                }
                (None, _) => self.crews.spacing.evenly(last_pose.length_m(), stint.drones),
            };
            let last = self.crews.approach(last_pose, stint.drones, &after, wanted_at);
            if stint.to == stint.from {
                self.crews.rearrange(&mut held, &last);
            } else {
                let poses = &passage.poses[stint.from..=stint.to];
                let arcs = self.crews.spacing.glide(poses, &held.arcs, &last);
                self.crews.carry(&mut held, poses, &arcs);
            }
            if early_end.is_some() {
                self.crews.fix(&held);
            }
        }
        self.lines.insert(id, OpenLine { held, nominal: poses[poses.len() - 1].clone(), opening: None });
        Ok(())
    }

    /// An arrangement on the whole line that covers each part by itself: near `arcs`, or with more posts if need be.
    fn split_arcs(&self, parts: &[(LineId, LinePose); 2], arcs: &[f64]) -> [Vec<f64>; 2] {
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

    fn split(&mut self, id: LineId, parts: &[(LineId, LinePose); 2]) -> Result<(), Jam> {
        let mut held = self.take(id).held;
        let wanted = self.split_arcs(parts, &held.arcs).concat();
        self.resize(&mut held, &wanted)?;
        let arcs = self.split_arcs(parts, &held.arcs);
        self.crews.rearrange(&mut held, &arcs.concat());
        let mut start_m = 0.0;
        for ((id, pose), arcs) in parts.iter().zip(arcs) {
            let mut part = StaffedLine {
                pose: MeasuredPose::new(pose),
                crew: held.crew.drain(..arcs.len()).collect(),
                arcs: arcs.iter().map(|arc_m| arc_m - start_m).collect(),
                carry: None,
            };
            start_m += length(pose);
            self.crews.form(&mut part);
            self.lines.insert(*id, OpenLine { held: part, nominal: pose.clone(), opening: None });
        }
        Ok(())
    }

    fn merge(&mut self, ids: [LineId; 2], into: LineId, pose: &LinePose) {
        let parts = ids.map(|id| self.take(id).held);
        let mut whole = StaffedLine { pose: MeasuredPose::new(pose), crew: Vec::new(), arcs: Vec::new(), carry: None };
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
        }
        self.crews.form(&mut whole);
        self.lines.insert(into, OpenLine { held: whole, nominal: pose.clone(), opening: None });
    }
}

/// For each step, the line that must be given drones for it, and where that lies.
fn shortages(sweep: &Sweep, spacing: Spacing) -> Vec<Option<(LineId, Point)>> {
    let (need, middle) =
        (|pose: &LinePose| spacing.needed(length(pose)), |pose: &LinePose| point_along(pose, length(pose) / 2.0));
    let shortage = |step: &SweepStep| match step {
        SweepStep::Open { line, pose } => Some((*line, middle(pose))),
        SweepStep::Move { line, poses, .. } => {
            poses.iter().any(|pose| need(pose) > need(&poses[0])).then(|| (*line, middle(&poses[0])))
        }
        _ => None,
    };
    sweep.steps.iter().map(shortage).collect()
}

fn next_step(id: LineId, later: &[SweepStep]) -> Option<&SweepStep> {
    later.iter().find(|step| match step {
        SweepStep::Open { .. } => false,
        SweepStep::Move { line, .. }
        | SweepStep::Glance { line, .. }
        | SweepStep::Split { line, .. }
        | SweepStep::Close { line } => *line == id,
        SweepStep::Merge { lines, .. } => lines.contains(&id),
    })
}
