//! Reads and checks a fault file, which is a YAML list of [`Fault`]s.

use std::ops::RangeInclusive;
use std::path::Path;

use serde::Deserialize;
use ugs_base::error::{Error, Result};
use ugs_mission::yaml::Yaml;

use crate::faults::{Affected, Fault, FaultKind, FaultStart};
use crate::sortie_stage::SortieStage;

const MAX_FAULTS: usize = 1000;
const REMEDY: &str = "A fault file is a list of lines such as `- {at_percent: 40, fault: stall, for_s: 30}`.";
const SECONDS: RangeInclusive<f64> = 0.0..=1e6;
const PERCENT: RangeInclusive<f64> = 0.0..=100.0;

/// A line of the file.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a fault, with `at_percent` and `fault`")]
struct FaultEntry {
    at_percent: Option<f64>,
    at_s: Option<f64>,
    fault: FaultName,
    drone: Option<DroneChoice>,
    during: Option<SortieStage>,
    after_s: Option<f64>,
    for_s: Option<f64>,
    distance_m: Option<f64>,
    height_m: Option<f64>,
    percent: Option<f64>,
    burst_s: Option<f64>,
    delay_s: Option<f64>,
    speed_mps: Option<f64>,
    from_deg: Option<f64>,
    tilt_deg: Option<f64>,
    angle_deg: Option<f64>,
    factor: Option<f64>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum FaultName {
    Stall,
    Gust,
    LinkLoss,
    PacketLoss,
    BurstLoss,
    Delay,
    Reorder,
    GpsLoss,
    Battery,
    WeakBattery,
    GaugeLoss,
    StatusLoss,
    MovedHome,
    Takeover,
    Crash,
    Reboot,
    Wind,
    Aircraft,
    RcLoss,
    FenceOff,
    ThrottleCentred,
    NoArm,
    NoLift,
    CameraLoss,
    GimbalLoss,
    GimbalStuck,
    Zoom,
    TurnedAway,
    GimbalTurned,
    FewPixels,
    RtkLoss,
    BaseShift,
    BarometerError,
    HeightJump,
    HighGround,
    OtherStation,
    PilotLands,
    PilotGoTo,
    PilotArms,
    SafetyButton,
    Carried,
    SlowDecision,
    SlowReplan,
    FailedDecision,
    Abort,
    Look,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`drone` is a system id, or `all`")]
enum DroneChoice {
    Id(u8),
    Word(String),
}

/// `ids` are the drones that there are.
pub fn read_faults(file: &Path, ids: &[u8]) -> Result<Vec<Fault>> {
    parse(&Yaml::read(file)?, ids)
}

pub(super) fn parse(source: &Yaml, ids: &[u8]) -> Result<Vec<Fault>> {
    let entries = source.parse::<Option<Vec<FaultEntry>>>(REMEDY)?.ok_or_else(|| {
        // A rehearsal that was meant to have faults would pass without any.
        Error::input(&source.file, "it is empty, or holds only comments", format!("{REMEDY} For none, write `[]`."))
    })?;
    if entries.len() > MAX_FAULTS {
        return Err(source.error(&MAX_FAULTS.to_string(), format!("more than {MAX_FAULTS} faults"), "Split the file."));
    }
    let checked = |(index, entry): (usize, FaultEntry)| {
        entry.check(ids).map_err(|(key, cause)| source.error(&format!("{index}.{key}"), cause, REMEDY))
    };
    entries.into_iter().enumerate().map(checked).collect()
}

/// The key at fault, and the cause.
type KeyError = (&'static str, String);

/// Takes a value out, so that those left over can be refused.
fn take(key: &'static str, value: &mut Option<f64>, range: RangeInclusive<f64>) -> std::result::Result<f64, KeyError> {
    let number = value.take().ok_or((key, "is missing, and this fault needs it".into()))?;
    let outside = || (key, format!("{number} is not between {} and {}", range.start(), range.end()));
    Some(number).filter(|number| range.contains(number)).ok_or_else(outside)
}

impl FaultEntry {
    fn check(mut self, ids: &[u8]) -> std::result::Result<Fault, KeyError> {
        let at = match (self.at_percent, self.at_s) {
            (Some(_), Some(_)) => return Err(("at_s", "give `at_percent` or `at_s`, not both".into())),
            (None, Some(_)) => FaultStart::Seconds(take("at_s", &mut self.at_s, SECONDS)?),
            (None, None) if self.during.is_some() => FaultStart::Seconds(0.0),
            (_, None) => FaultStart::Percent(take("at_percent", &mut self.at_percent, PERCENT)?),
        };
        let kind = self.take_kind()?;
        let affected = match (self.drone.take(), self.during) {
            (None, None) => kind.usually_affected(),
            (None, Some(stage)) => {
                Affected::During { stage, after_s: take("after_s", &mut self.after_s.take().or(Some(0.0)), SECONDS)? }
            }
            (Some(_), Some(_)) => return Err(("during", "give `drone` or `during`, not both".into())),
            (Some(DroneChoice::Word(word)), _) if word == "all" => Affected::All,
            (Some(DroneChoice::Id(id)), _) if ids.contains(&id) => Affected::Drone(id),
            (Some(_), _) => return Err(("drone", format!("is neither `all` nor one of the fleet, {ids:?}"))),
        };
        let timed = kind.lasts() && self.for_s.is_some();
        let for_s = timed.then(|| take("for_s", &mut self.for_s, 0.01..=*SECONDS.end())).transpose()?;
        if self.after_s.is_some() {
            return Err(("after_s", "counts from the start of a stage, so it needs `during`".into()));
        }
        let left_over = [
            ("for_s", self.for_s),
            ("distance_m", self.distance_m),
            ("height_m", self.height_m),
            ("percent", self.percent),
            ("burst_s", self.burst_s),
            ("delay_s", self.delay_s),
            ("speed_mps", self.speed_mps),
            ("from_deg", self.from_deg),
            ("tilt_deg", self.tilt_deg),
            ("angle_deg", self.angle_deg),
            ("factor", self.factor),
        ];
        match left_over.into_iter().find(|(_, value)| value.is_some()) {
            Some((key, _)) => Err((key, format!("has no meaning for `{}`", kind.name()))),
            None => Ok(Fault { at, affected, kind, for_s }),
        }
    }

    fn take_kind(&mut self) -> std::result::Result<FaultKind, KeyError> {
        let mut percent = || take("percent", &mut self.percent, PERCENT);
        let mut angle_deg = || take("angle_deg", &mut self.angle_deg, -180.0..=180.0);
        Ok(match self.fault {
            FaultName::Stall => FaultKind::Stall,
            FaultName::Gust => {
                FaultKind::Gust { distance_m: take("distance_m", &mut self.distance_m, -1000.0..=1000.0)? }
            }
            FaultName::LinkLoss => FaultKind::LinkLoss,
            FaultName::PacketLoss => FaultKind::PacketLoss { percent: percent()? },
            FaultName::BurstLoss => {
                FaultKind::BurstLoss { percent: percent()?, burst_s: take("burst_s", &mut self.burst_s, 0.05..=600.0)? }
            }
            FaultName::Delay => FaultKind::Delay { delay_s: take("delay_s", &mut self.delay_s, 0.0..=60.0)? },
            FaultName::Reorder => FaultKind::Reorder { delay_s: take("delay_s", &mut self.delay_s, 0.0..=60.0)? },
            FaultName::GpsLoss => FaultKind::GpsLoss,
            FaultName::Battery => FaultKind::Battery { percent: percent()? },
            FaultName::WeakBattery => FaultKind::WeakBattery { percent: percent()? },
            FaultName::GaugeLoss => FaultKind::GaugeLoss,
            FaultName::StatusLoss => FaultKind::StatusLoss,
            FaultName::MovedHome => FaultKind::MovedHome {
                distance_m: take("distance_m", &mut self.distance_m, -1000.0..=1000.0)?,
                height_m: take("height_m", &mut self.height_m.take().or(Some(0.0)), -100.0..=100.0)?,
            },
            FaultName::Takeover => FaultKind::Takeover,
            FaultName::Crash => FaultKind::Crash,
            FaultName::Reboot => FaultKind::Reboot,
            FaultName::Wind => FaultKind::Wind {
                speed_mps: take("speed_mps", &mut self.speed_mps, 0.0..=50.0)?,
                from_deg: take("from_deg", &mut self.from_deg.take().or(Some(270.0)), 0.0..=360.0)?,
            },
            FaultName::Aircraft => FaultKind::Aircraft {
                distance_m: take("distance_m", &mut self.distance_m.take().or(Some(0.0)), 0.0..=20_000.0)?,
                speed_mps: take("speed_mps", &mut self.speed_mps.take().or(Some(60.0)), 0.0..=300.0)?,
                from_deg: take("from_deg", &mut self.from_deg.take().or(Some(270.0)), 0.0..=360.0)?,
            },
            FaultName::RcLoss => FaultKind::RcLoss,
            FaultName::FenceOff => FaultKind::FenceOff,
            FaultName::ThrottleCentred => FaultKind::ThrottleCentred,
            FaultName::NoArm => FaultKind::NoArm,
            FaultName::NoLift => FaultKind::NoLift,
            FaultName::GimbalLoss => FaultKind::GimbalLoss,
            FaultName::CameraLoss => FaultKind::CameraLoss,
            FaultName::GimbalStuck => {
                FaultKind::GimbalStuck { tilt_deg: take("tilt_deg", &mut self.tilt_deg, 0.0..=180.0)? }
            }
            FaultName::Zoom => FaultKind::Zoom { factor: take("factor", &mut self.factor, 1.0..=100.0)? },
            FaultName::TurnedAway => FaultKind::TurnedAway { angle_deg: angle_deg()? },
            FaultName::GimbalTurned => FaultKind::GimbalTurned { angle_deg: angle_deg()? },
            FaultName::FewPixels => FaultKind::FewPixels { factor: take("factor", &mut self.factor, 1.0..=100.0)? },
            FaultName::RtkLoss => FaultKind::RtkLoss,
            FaultName::BaseShift => {
                FaultKind::BaseShift { distance_m: take("distance_m", &mut self.distance_m, -100.0..=100.0)? }
            }
            FaultName::BarometerError => {
                FaultKind::BarometerError { percent: take("percent", &mut self.percent, -50.0..=50.0)? }
            }
            FaultName::HeightJump => {
                FaultKind::HeightJump { distance_m: take("distance_m", &mut self.distance_m, -100.0..=100.0)? }
            }
            FaultName::HighGround => {
                FaultKind::HighGround { distance_m: take("distance_m", &mut self.distance_m, 0.0..=100.0)? }
            }
            FaultName::OtherStation => FaultKind::OtherStation,
            FaultName::Carried => {
                FaultKind::Carried { distance_m: take("distance_m", &mut self.distance_m, -1000.0..=1000.0)? }
            }
            FaultName::PilotLands => FaultKind::PilotLands,
            FaultName::PilotGoTo => {
                FaultKind::PilotGoTo { distance_m: take("distance_m", &mut self.distance_m, 0.0..=1000.0)? }
            }
            FaultName::PilotArms => {
                FaultKind::PilotArms { distance_m: take("distance_m", &mut self.distance_m, 0.5..=120.0)? }
            }
            FaultName::SafetyButton => {
                FaultKind::SafetyButton { delay_s: take("delay_s", &mut self.delay_s, SECONDS)? }
            }
            FaultName::SlowDecision => {
                FaultKind::SlowDecision { delay_s: take("delay_s", &mut self.delay_s, SECONDS)? }
            }
            FaultName::SlowReplan => FaultKind::SlowReplan { delay_s: take("delay_s", &mut self.delay_s, SECONDS)? },
            FaultName::FailedDecision => FaultKind::FailedDecision,
            FaultName::Abort => FaultKind::Abort,
            FaultName::Look => FaultKind::Look,
        })
    }
}
