//! [`Fault`]: what goes wrong ([`FaultKind`]), with which drones ([`Affected`]), when ([`FaultStart`]) and for how long.

use std::fmt;

use fastrand::Rng;
use ugs_mission::Mission;

use crate::sortie_stage::SortieStage;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fault {
    pub at: FaultStart,
    pub affected: Affected,
    pub kind: FaultKind,
    /// None: it never heals, or its kind has no duration.
    pub for_s: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FaultStart {
    /// When the sweep is this far along.
    Percent(f64),
    /// From the start of the simulation.
    Seconds(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Affected {
    /// A random one of the drones that are on a line when the fault begins.
    OnLine,
    /// The first drone that has been in this stage of a sortie for `after_s`.
    During {
        stage: SortieStage,
        after_s: f64,
    },
    Drone(u8),
    All,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FaultKind {
    Stall,
    Gust {
        distance_m: f64,
    },
    LinkLoss,
    PacketLoss {
        percent: f64,
    },
    BurstLoss {
        percent: f64,
        burst_s: f64,
    },
    /// Every frame takes this long, each way.
    Delay {
        delay_s: f64,
    },
    Reorder {
        delay_s: f64,
    },
    GpsLoss,
    Battery {
        percent: f64,
    },
    /// The charge falls to this level, and the gauge does not notice.
    WeakBattery {
        percent: f64,
    },
    GaugeLoss,
    /// SYS_STATUS stops, and all else goes on.
    StatusLoss,
    /// Another ground station sets home this far east of the pad, and this much higher.
    MovedHome {
        distance_m: f64,
        height_m: f64,
    },
    Takeover,
    Crash,
    Reboot,
    Wind {
        speed_mps: f64,
        from_deg: f64,
    },
    /// The drone's ADS-B receiver hears a helicopter, which passes this far from the map's origin two minutes later.
    Aircraft {
        distance_m: f64,
        speed_mps: f64,
        from_deg: f64,
    },
    RcLoss,
    /// The pilot's switch turns an ArduPilot drone's geofence off.
    FenceOff,
    /// The pilot of an ArduPilot drone has centred the throttle, so it refuses to arm.
    ThrottleCentred,
    NoArm,
    NoLift,
    CameraLoss,
    /// The gimbal loses power. An autopilot that drives it goes on reporting its last attitude.
    GimbalLoss,
    GimbalStuck {
        tilt_deg: f64,
    },
    Zoom {
        factor: f64,
    },
    /// The drone faces this far to the right of the heading that it is sent, as under a pilot's rudder.
    TurnedAway {
        angle_deg: f64,
    },
    /// The gimbal is turned this far to the right of the nose.
    GimbalTurned {
        angle_deg: f64,
    },
    /// The camera says that it has so many times fewer pixels each way.
    FewPixels {
        factor: f64,
    },
    RtkLoss,
    /// The RTK base is off the map, so every RTK fix lies this far east of the truth.
    BaseShift {
        distance_m: f64,
    },
    /// A barometer reads every height over the pad too high by this share, as in cold air.
    BarometerError {
        percent: f64,
    },
    HeightJump {
        distance_m: f64,
    },
    /// The drone has a rangefinder, and it finds the ground this much higher than the map has it.
    HighGround {
        distance_m: f64,
    },
    /// Another ground station's heartbeats reach the drone, whatever becomes of our link.
    OtherStation,
    PilotLands,
    /// A pilot's station pauses the drone, and sends it this far off its line.
    PilotGoTo {
        distance_m: f64,
    },
    /// A pilot's station arms a parked drone, and takes it up by this much.
    PilotArms {
        distance_m: f64,
    },
    /// The crew presses the safety button this long after the drone is switched on, or after the simulation begins.
    SafetyButton {
        delay_s: f64,
    },
    /// A parked drone is moved this far east.
    Carried {
        distance_m: f64,
    },
    /// The rest strike the ground station, and no drone.
    SlowDecision {
        delay_s: f64,
    },
    SlowReplan {
        delay_s: f64,
    },
    FailedDecision,
    /// The operator aborts, and keeps doing so while it lasts.
    Abort,
    /// The operator sends a drone to look at the place that this drone is over, and ends the look when it heals.
    Look,
}

impl FaultKind {
    /// Whether it is a state that can heal, and not an event.
    pub fn lasts(self) -> bool {
        !matches!(
            self,
            Self::Battery { .. }
                | Self::WeakBattery { .. }
                | Self::MovedHome { .. }
                | Self::Takeover
                | Self::PilotLands
                | Self::Carried { .. }
                | Self::Crash
                | Self::Reboot
        )
    }

    /// Whom it strikes when the fault file names nobody.
    pub fn usually_affected(self) -> Affected {
        match self {
            Self::BaseShift { .. } | Self::BarometerError { .. } => Affected::All,
            Self::Wind { .. } | Self::OtherStation => Affected::All,
            Self::SlowDecision { .. } | Self::SlowReplan { .. } | Self::FailedDecision | Self::Abort => Affected::All,
            Self::SafetyButton { .. } | Self::Aircraft { .. } => Affected::All,
            _ => Affected::OnLine,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Stall => "stall",
            Self::Gust { .. } => "gust",
            Self::LinkLoss => "link-loss",
            Self::PacketLoss { .. } => "packet-loss",
            Self::BurstLoss { .. } => "burst-loss",
            Self::Delay { .. } => "delay",
            Self::Reorder { .. } => "reorder",
            Self::GpsLoss => "gps-loss",
            Self::Battery { .. } => "battery",
            Self::WeakBattery { .. } => "weak-battery",
            Self::GaugeLoss => "gauge-loss",
            Self::StatusLoss => "status-loss",
            Self::MovedHome { .. } => "moved-home",
            Self::Takeover => "takeover",
            Self::Crash => "crash",
            Self::Reboot => "reboot",
            Self::Wind { .. } => "wind",
            Self::Aircraft { .. } => "aircraft",
            Self::RcLoss => "rc-loss",
            Self::FenceOff => "fence-off",
            Self::ThrottleCentred => "throttle-centred",
            Self::NoArm => "no-arm",
            Self::NoLift => "no-lift",
            Self::GimbalLoss => "gimbal-loss",
            Self::CameraLoss => "camera-loss",
            Self::GimbalStuck { .. } => "gimbal-stuck",
            Self::Zoom { .. } => "zoom",
            Self::TurnedAway { .. } => "turned-away",
            Self::GimbalTurned { .. } => "gimbal-turned",
            Self::FewPixels { .. } => "few-pixels",
            Self::RtkLoss => "rtk-loss",
            Self::BaseShift { .. } => "base-shift",
            Self::BarometerError { .. } => "barometer-error",
            Self::HeightJump { .. } => "height-jump",
            Self::HighGround { .. } => "high-ground",
            Self::OtherStation => "other-station",
            Self::PilotLands => "pilot-lands",
            Self::PilotGoTo { .. } => "pilot-go-to",
            Self::PilotArms { .. } => "pilot-arms",
            Self::SafetyButton { .. } => "safety-button",
            Self::Carried { .. } => "carried",
            Self::SlowDecision { .. } => "slow-decision",
            Self::SlowReplan { .. } => "slow-replan",
            Self::FailedDecision => "failed-decision",
            Self::Abort => "abort",
            Self::Look => "look",
        }
    }
}

impl Fault {
    /// Whether it waits for news of the sweep, to know when or whom to strike.
    pub fn needs_sweep(&self) -> bool {
        matches!(self.at, FaultStart::Percent(_)) || matches!(self.affected, Affected::OnLine | Affected::During { .. })
    }

    /// A random fault of a sensor or a receiver. It strikes during the sweep, and lasts for seconds or for most of a flight.
    pub fn random_of_sensors(random: &mut Rng, mission: &Mission) -> Self {
        let (choice, is_long, is_up) = (random.u8(..5), random.bool(), random.bool());
        let mut between = |least: f64, most: f64| ((least + (most - least) * random.f64()) * 10.0).round() / 10.0;
        let kind = match choice {
            0 => FaultKind::CameraLoss,
            1 => FaultKind::GimbalStuck { tilt_deg: between(1.0, 9.5).powi(2).round() },
            2 => FaultKind::Zoom { factor: between(1.1, 3.0) },
            3 => FaultKind::RtkLoss,
            _ => FaultKind::HeightJump {
                distance_m: if is_up { 1.0 } else { -1.0 } * between(0.1, mission.flight.height_m / 4.0),
            },
        };
        // No ground station can know of a fault that comes and goes between two reports.
        let for_s = if is_long { 600.0 } else { between(6.0, 40.0) };
        Self { at: FaultStart::Percent(between(1.0, 99.0)), affected: Affected::OnLine, kind, for_s: Some(for_s) }
    }

    /// A random fault that strikes during the sweep, and heals if its kind can. Its numbers are rounded, to read well in a file.
    pub fn random(random: &mut Rng, mission: &Mission) -> Self {
        let choice = random.u8(..13);
        let mut between = |least: f64, most: f64| ((least + (most - least) * random.f64()) * 10.0).round() / 10.0;
        let kind = match choice {
            0 => FaultKind::Stall,
            1 => FaultKind::Gust { distance_m: between(mission.flight.tolerance_m, 0.5 * mission.spacing_m()) },
            2 => FaultKind::LinkLoss,
            3 => FaultKind::PacketLoss { percent: between(5.0, 60.0) },
            4 => FaultKind::BurstLoss { percent: between(5.0, 40.0), burst_s: between(0.3, 3.0) },
            5 => FaultKind::Reorder { delay_s: between(0.2, 0.8) },
            6 => FaultKind::GpsLoss,
            7 => FaultKind::Battery { percent: between(3.0, 35.0) },
            8 => FaultKind::Takeover,
            9 => FaultKind::Crash,
            10 => FaultKind::Reboot,
            11 => FaultKind::PilotLands,
            _ => FaultKind::Wind { speed_mps: between(0.0, mission.flight.speed_mps), from_deg: between(0.0, 360.0) },
        };
        let affected = kind.usually_affected();
        Self {
            at: FaultStart::Percent(between(1.0, 99.0)),
            affected,
            kind,
            for_s: kind.lasts().then(|| between(1.0, 40.0)),
        }
    }
}

/// Writes the fault as an entry of a fault file.
impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.at {
            FaultStart::Percent(percent) => write!(out, "{{at_percent: {percent}")?,
            FaultStart::Seconds(seconds) => write!(out, "{{at_s: {seconds}")?,
        }
        write!(out, ", fault: {}", self.kind.name())?;
        match self.kind {
            FaultKind::GimbalStuck { tilt_deg } => write!(out, ", tilt_deg: {tilt_deg}")?,
            FaultKind::Zoom { factor } | FaultKind::FewPixels { factor } => write!(out, ", factor: {factor}")?,
            FaultKind::TurnedAway { angle_deg } | FaultKind::GimbalTurned { angle_deg } => {
                write!(out, ", angle_deg: {angle_deg}")?
            }
            FaultKind::Gust { distance_m }
            | FaultKind::BaseShift { distance_m }
            | FaultKind::Carried { distance_m }
            | FaultKind::PilotGoTo { distance_m }
            | FaultKind::PilotArms { distance_m }
            | FaultKind::HighGround { distance_m }
            | FaultKind::HeightJump { distance_m } => write!(out, ", distance_m: {distance_m}")?,
            FaultKind::PacketLoss { percent } | FaultKind::Battery { percent } => write!(out, ", percent: {percent}")?,
            FaultKind::WeakBattery { percent } | FaultKind::BarometerError { percent } => {
                write!(out, ", percent: {percent}")?
            }
            FaultKind::MovedHome { distance_m, height_m } => {
                write!(out, ", distance_m: {distance_m}, height_m: {height_m}")?
            }
            FaultKind::BurstLoss { percent, burst_s } => write!(out, ", percent: {percent}, burst_s: {burst_s}")?,
            FaultKind::Delay { delay_s }
            | FaultKind::Reorder { delay_s }
            | FaultKind::SafetyButton { delay_s }
            | FaultKind::SlowDecision { delay_s }
            | FaultKind::SlowReplan { delay_s } => write!(out, ", delay_s: {delay_s}")?,
            FaultKind::Aircraft { distance_m, speed_mps, from_deg } => {
                write!(out, ", distance_m: {distance_m}, speed_mps: {speed_mps}, from_deg: {from_deg}")?
            }
            FaultKind::Wind { speed_mps, from_deg } => write!(out, ", speed_mps: {speed_mps}, from_deg: {from_deg}")?,
            _ => {}
        }
        if let Some(for_s) = self.for_s {
            write!(out, ", for_s: {for_s}")?;
        }
        match self.affected {
            Affected::OnLine => write!(out, "}}"),
            Affected::During { stage, after_s } => write!(out, ", during: {}, after_s: {after_s}}}", stage.name()),
            Affected::Drone(id) => write!(out, ", drone: {id}}}"),
            Affected::All => write!(out, ", drone: all}}"),
        }
    }
}
