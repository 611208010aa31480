//! The data of a [`Plan`]: what every drone does and when, and which ground that searches. This is the content of
//! `plan.json`, so its field names are a stored format.

use std::fmt;

use geo::{Area, MultiPolygon};
use serde::{Deserialize, Serialize};
use ugs_base::geometry::{Point, Point3, pieces};
use ugs_maps::LocalFrame;
use ugs_mission::CoordinateFormat;

use crate::motion::bearings::Bearings;
use crate::motion::trajectory::{KNOT_S, Trajectory};

/// Version 2 adds the crossover, and version 3 a slot's `long_side` and `drone`. A plan is written as the earliest
/// version that holds it.
pub const FORMAT_VERSION: u32 = 3;

/// MAVLink has no more system ids.
pub const MAX_DRONES: usize = 254;

/// Times are on the mission clock: 0 is the first lift-off, and the clock stops while the fleet holds.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Plan {
    pub version: u32,
    pub summary: Summary,
    pub sweep_start_s: f64,
    pub sweep_end_s: f64,
    /// One for each drone that the plan was made for, in their order.
    pub slots: Vec<Slot>,
    pub lines: Vec<SweepLine>,
    /// The ground that is clear when the plan has been flown.
    #[serde(with = "ugs_maps::polygon_serde")]
    pub searched: MultiPolygon,
    pub unsearched: Vec<Unsearched>,
    /// One for each piece of each region, in the order in which they are searched. Empty unless there are several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<RegionVisit>,
    /// For a plan that resumes an earlier search: where a target could be when this plan began.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contaminated: Option<PlanPolygons>,
}

/// Polygons in the form in which `plan.json` stores them.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct PlanPolygons(#[serde(with = "ugs_maps::polygon_serde")] pub MultiPolygon);

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pattern {
    /// Closed lines, which hold against a target of any speed and may stop for any time.
    #[default]
    Lines,
    /// Passes from side to side, which hold only while they keep their time.
    Crossover,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Summary {
    /// The smallest team found.
    pub team: usize,
    pub lower_bound: usize,
    pub optimal: bool,
    /// How many drones this plan flies.
    pub drones: usize,
    pub spacing_m: f64,
    pub area_m2: f64,
    pub searched_m2: f64,
    /// Of all no-fly zones near the area, inside it or not.
    #[serde(default)]
    pub no_fly_m2: f64,
    pub sweep_s: f64,
    pub duration_s: f64,
    #[serde(default)]
    pub pattern: Pattern,
    /// How often the whole fleet lands for fresh batteries before it is done.
    #[serde(default)]
    pub battery_changes: usize,
    /// How long a crossover may be held in each pass without losing ground.
    #[serde(default)]
    pub in_hand_s: Option<f64>,
    /// Whether it is a crossover against someone who cannot move, in which each drone flies its own part of the ground.
    #[serde(default, rename = "survey", skip_serializing_if = "std::ops::Not::not")]
    pub is_survey: bool,
}

/// One drone's part, from where it starts to the ground on its pad. Any drone that sees enough may take a slot over.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Slot {
    pub pad: Point3,
    pub trajectory: Trajectory,
    /// When a line depends on this slot, in order.
    pub duties: Vec<Duty>,
    /// Which way the long side of a rectangular footprint lies.
    #[serde(default, skip_serializing_if = "Bearings::is_empty")]
    pub long_side: Bearings,
    /// The drone whose own camera it counts on. Without one, it counts on what every drone of the fleet sees.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drone: Option<u8>,
}

/// A time during which a line needs a slot's drone to be on its post.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Duty {
    pub from_s: f64,
    pub to_s: f64,
    /// Index into [`Plan::lines`].
    pub line: usize,
}

/// A line for as long as the same slots hold it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SweepLine {
    pub from_s: f64,
    pub to_s: f64,
    /// In order from the line's first end to its last.
    pub slots: Vec<usize>,
    /// Times and polylines, in order; the line rests on the last until `to_s`.
    pub poses: Vec<(f64, Vec<Point>)>,
}

/// Ground that the plan does not search, and the reason in words.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Unsearched {
    #[serde(with = "ugs_maps::polygon_serde")]
    pub ground: MultiPolygon,
    pub why: String,
}

/// The part in a plan of a region, or of one piece of it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RegionVisit {
    pub name: String,
    pub team: usize,
    pub area_m2: f64,
    #[serde(with = "ugs_maps::polygon_serde")]
    pub searched: MultiPolygon,
    /// From its first line set to its last line done. None where an earlier plan has cleared it, or no plan was found.
    pub span_s: Option<[f64; 2]>,
    /// Whether it is of the same region as the one before it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_further_piece: bool,
}

/// Where a drone is when its plan begins, on its pad or at rest in the air, and where it lands.
#[derive(Debug, Clone, Copy)]
pub struct StartAndPad {
    pub start: Point3,
    pub pad: Point3,
    /// Its system id, which says what camera it has.
    pub drone: Option<u8>,
}

impl StartAndPad {
    pub fn on(pad: Point3) -> Self {
        Self { start: pad, pad, drone: None }
    }
}

impl Unsearched {
    /// One of [`ugs_maps::Environment::left_out`].
    pub fn left_out((ground, why): &(MultiPolygon, String)) -> Self {
        Self { ground: ground.clone(), why: why.clone() }
    }

    /// Joins the parts that have the same reason.
    pub fn merged(parts: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut merged: Vec<Self> = Vec::new();
        for part in parts {
            match merged.iter_mut().find(|earlier| earlier.why == part.why) {
                Some(earlier) => earlier.ground.0.extend(part.ground),
                None => merged.push(part),
            }
        }
        merged
    }

    pub fn area_m2(&self) -> f64 {
        self.ground.unsigned_area()
    }

    /// In words, with a place in its largest piece.
    pub fn located(&self, frame: LocalFrame, spelling: CoordinateFormat) -> String {
        let which = if self.ground.0.len() == 1 { "at" } else { "the largest at" };
        let place = |(at, _): &(Point, f64)| format!("; {which} {}", spelling.format(frame.to_geo(*at)));
        format!("{self}{}", pieces(&self.ground).first().map(place).unwrap_or_default())
    }
}

impl fmt::Display for Unsearched {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (area_m2, places) = (self.area_m2(), self.ground.0.len());
        let (decimals, plural) = (if area_m2 < 10.0 { 2 } else { 0 }, if places == 1 { "" } else { "s" });
        if area_m2 < 0.01 {
            return write!(out, "{places} sliver{plural} of under 0.01 m²: {}", self.why);
        }
        write!(out, "{area_m2:.decimals$} m² in {places} place{plural}: {}", self.why)
    }
}

impl Slot {
    pub fn duty_at(&self, time_s: f64) -> Option<&Duty> {
        self.duties.iter().find(|duty| (duty.from_s..=duty.to_s).contains(&time_s))
    }
}

impl SweepLine {
    pub fn pose_at(&self, time_s: f64) -> &[Point] {
        &self.poses[self.poses.partition_point(|(at_s, _)| *at_s <= time_s).saturating_sub(1)].1
    }
}

impl Plan {
    pub(crate) fn with_its_version(self) -> Self {
        let counts_on_cameras = self.slots.iter().any(|slot| slot.drone.is_some() || !slot.long_side.is_empty());
        let version = match self.summary.pattern {
            _ if counts_on_cameras => 3,
            Pattern::Crossover => 2,
            Pattern::Lines => 1,
        };
        Self { version, ..self }
    }

    /// A visit for each of the mission's regions, with its pieces joined. Empty unless there are several regions.
    pub fn whole_regions(&self) -> Vec<RegionVisit> {
        let joined = |pieces: &[RegionVisit]| RegionVisit {
            team: pieces.iter().map(|piece| piece.team).max().unwrap_or(0),
            searched: pieces.iter().flat_map(|piece| piece.searched.clone()).collect(),
            span_s: pieces.iter().filter_map(|piece| piece.span_s).reduce(|[from_s, _], [_, to_s]| [from_s, to_s]),
            ..pieces[0].clone()
        };
        let regions: Vec<_> = self.regions.chunk_by(|_, next| next.is_further_piece).map(joined).collect();
        if regions.len() > 1 { regions } else { Vec::new() }
    }

    /// When the sweep of the first region that is not `cleared` begins.
    pub fn restart_s(&self, cleared: &[bool]) -> f64 {
        let pending = self.regions.iter().zip(cleared).filter(|(_, cleared)| !**cleared);
        pending.filter_map(|(visit, _)| visit.span_s).next().map_or(self.sweep_start_s, |[from_s, _]| from_s)
    }

    /// When the whole fleet first leaves the sweep for fresh batteries, if it does.
    pub fn battery_change_s(&self) -> Option<f64> {
        self.lines.first().filter(|_| self.summary.battery_changes > 0).map(|line| line.to_s)
    }

    /// When a slot is back on its pad for the first time.
    pub fn first_flight_s(&self, slot: &Slot) -> f64 {
        let Some(from_s) = self.battery_change_s() else { return slot.trajectory.end_s() };
        let times_s = (0..slot.trajectory.knots.len()).map(|knot| Trajectory::knot_time_s(0.0, knot));
        let is_down = |&at_s: &f64| at_s > from_s && slot.trajectory.position(at_s).distance(slot.pad) < 0.01;
        times_s.into_iter().find(is_down).unwrap_or(slot.trajectory.end_s())
    }

    /// The time of each knot of the sweep, without the changes of batteries.
    pub fn sweep_times_s(&self) -> impl Iterator<Item = f64> {
        let times_s = (0..=(self.summary.sweep_s / KNOT_S).round() as usize)
            .map(|knot| self.sweep_start_s + knot as f64 * KNOT_S);
        times_s.filter(|&at_s| self.slots.iter().any(|slot| slot.duty_at(at_s).is_some()))
    }

    pub fn lines_at(&self, time_s: f64) -> impl Iterator<Item = &SweepLine> {
        self.lines.iter().filter(move |line| (line.from_s..line.to_s).contains(&time_s))
    }
}
