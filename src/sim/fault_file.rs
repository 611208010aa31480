//! Reads the file that lists [`Fault`]s.

use std::ops::RangeInclusive;
use std::path::Path;

use serde::Deserialize;
use ugs_base::error::Result;
use ugs_mission::yaml::Yaml;

use super::{Fault, FaultKind, Moment, Victim};

const MAX_FAULTS: usize = 1000;
const REMEDY: &str = "A fault file is a list of lines such as `- {at_percent: 40, fault: stall, for_s: 30}`.";
const SECONDS: RangeInclusive<f64> = 0.0..=1e6;
const PERCENT: RangeInclusive<f64> = 0.0..=100.0;

/// A line of the file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a fault, with `at_percent` and `fault`")]
struct Entry {
    at_percent: Option<f64>,
    at_s: Option<f64>,
    fault: Name,
    drone: Option<Who>,
    for_s: Option<f64>,
    distance_m: Option<f64>,
    percent: Option<f64>,
    burst_s: Option<f64>,
    delay_s: Option<f64>,
    speed_mps: Option<f64>,
    from_deg: Option<f64>,
    tilt_deg: Option<f64>,
    factor: Option<f64>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Name {
    Stall,
    Gust,
    LinkLoss,
    PacketLoss,
    BurstLoss,
    Reorder,
    GpsLoss,
    Battery,
    Takeover,
    Crash,
    Reboot,
    Wind,
    RcLoss,
    NoArm,
    NoLift,
    CameraLoss,
    GimbalStuck,
    Zoom,
    RtkLoss,
    HeightJump,
    OtherStation,
    PilotLands,
    Carried,
    SlowDecision,
    SlowReplan,
    FailedDecision,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`drone` is a system id, or `all`")]
enum Who {
    Id(u8),
    Word(String),
}

/// `ids` are the drones that there are.
pub fn read_faults(file: &Path, ids: &[u8]) -> Result<Vec<Fault>> {
    parse(&Yaml::read(file)?, ids)
}

pub(super) fn parse(source: &Yaml, ids: &[u8]) -> Result<Vec<Fault>> {
    let entries = source.parse::<Option<Vec<Entry>>>(REMEDY)?.unwrap_or_default();
    if entries.len() > MAX_FAULTS {
        return Err(source.error(&MAX_FAULTS.to_string(), format!("more than {MAX_FAULTS} faults"), "Split the file."));
    }
    let checked = |(index, entry): (usize, Entry)| {
        entry.check(ids).map_err(|(key, cause)| source.error(&format!("{index}.{key}"), cause, REMEDY))
    };
    entries.into_iter().enumerate().map(checked).collect()
}

/// The key at fault, and the cause.
type Flaw = (&'static str, String);

/// Takes a value out, so that those left over can be refused.
fn take(key: &'static str, value: &mut Option<f64>, range: RangeInclusive<f64>) -> std::result::Result<f64, Flaw> {
    let number = value.take().ok_or((key, "is missing, and this fault needs it".into()))?;
    let outside = || (key, format!("{number} is not between {} and {}", range.start(), range.end()));
    Some(number).filter(|number| range.contains(number)).ok_or_else(outside)
}

impl Entry {
    fn check(mut self, ids: &[u8]) -> std::result::Result<Fault, Flaw> {
        let at = match (self.at_percent, self.at_s) {
            (Some(_), Some(_)) => return Err(("at_s", "give `at_percent` or `at_s`, not both".into())),
            (None, Some(_)) => Moment::Seconds(take("at_s", &mut self.at_s, SECONDS)?),
            (_, None) => Moment::Percent(take("at_percent", &mut self.at_percent, PERCENT)?),
        };
        let kind = self.take_kind()?;
        let victim = match (self.drone.take(), kind) {
            (None, kind) => kind.usual_victim(),
            (Some(Who::Word(word)), _) if word == "all" => Victim::All,
            (Some(Who::Id(id)), _) if ids.contains(&id) => Victim::Drone(id),
            (Some(_), _) => return Err(("drone", format!("is neither `all` nor one of the fleet, {ids:?}"))),
        };
        let timed = kind.lasts() && self.for_s.is_some();
        let for_s = timed.then(|| take("for_s", &mut self.for_s, 0.01..=*SECONDS.end())).transpose()?;
        let left_over = [
            ("for_s", self.for_s),
            ("distance_m", self.distance_m),
            ("percent", self.percent),
            ("burst_s", self.burst_s),
            ("delay_s", self.delay_s),
            ("speed_mps", self.speed_mps),
            ("from_deg", self.from_deg),
            ("tilt_deg", self.tilt_deg),
            ("factor", self.factor),
        ];
        match left_over.into_iter().find(|(_, value)| value.is_some()) {
            Some((key, _)) => Err((key, format!("has no meaning for `{}`", kind.name()))),
            None => Ok(Fault { at, victim, kind, for_s }),
        }
    }

    fn take_kind(&mut self) -> std::result::Result<FaultKind, Flaw> {
        let mut percent = || take("percent", &mut self.percent, PERCENT);
        Ok(match self.fault {
            Name::Stall => FaultKind::Stall,
            Name::Gust => FaultKind::Gust { distance_m: take("distance_m", &mut self.distance_m, -1000.0..=1000.0)? },
            Name::LinkLoss => FaultKind::LinkLoss,
            Name::PacketLoss => FaultKind::PacketLoss { percent: percent()? },
            Name::BurstLoss => {
                FaultKind::BurstLoss { percent: percent()?, burst_s: take("burst_s", &mut self.burst_s, 0.05..=600.0)? }
            }
            Name::Reorder => FaultKind::Reorder { delay_s: take("delay_s", &mut self.delay_s, 0.0..=60.0)? },
            Name::GpsLoss => FaultKind::GpsLoss,
            Name::Battery => FaultKind::Battery { percent: percent()? },
            Name::Takeover => FaultKind::Takeover,
            Name::Crash => FaultKind::Crash,
            Name::Reboot => FaultKind::Reboot,
            Name::Wind => FaultKind::Wind {
                speed_mps: take("speed_mps", &mut self.speed_mps, 0.0..=50.0)?,
                from_deg: take("from_deg", &mut self.from_deg.take().or(Some(270.0)), 0.0..=360.0)?,
            },
            Name::RcLoss => FaultKind::RcLoss,
            Name::NoArm => FaultKind::NoArm,
            Name::NoLift => FaultKind::NoLift,
            Name::CameraLoss => FaultKind::CameraLoss,
            Name::GimbalStuck => {
                FaultKind::GimbalStuck { tilt_deg: take("tilt_deg", &mut self.tilt_deg, 0.0..=180.0)? }
            }
            Name::Zoom => FaultKind::Zoom { factor: take("factor", &mut self.factor, 1.0..=100.0)? },
            Name::RtkLoss => FaultKind::RtkLoss,
            Name::HeightJump => {
                FaultKind::HeightJump { distance_m: take("distance_m", &mut self.distance_m, -100.0..=100.0)? }
            }
            Name::OtherStation => FaultKind::OtherStation,
            Name::Carried => {
                FaultKind::Carried { distance_m: take("distance_m", &mut self.distance_m, -1000.0..=1000.0)? }
            }
            Name::PilotLands => FaultKind::PilotLands,
            Name::SlowDecision => FaultKind::SlowDecision { delay_s: take("delay_s", &mut self.delay_s, SECONDS)? },
            Name::SlowReplan => FaultKind::SlowReplan { delay_s: take("delay_s", &mut self.delay_s, SECONDS)? },
            Name::FailedDecision => FaultKind::FailedDecision,
        })
    }
}
