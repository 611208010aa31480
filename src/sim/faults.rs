//! [`Fault`]: a [`FaultKind`] that strikes a [`Victim`] at a [`Moment`].

use std::fmt;

use fastrand::Rng;

use crate::mission::Mission;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fault {
    pub at: Moment,
    pub victim: Victim,
    pub kind: FaultKind,
    /// None: it never heals, or its kind has no duration.
    pub for_s: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Moment {
    /// Of the sweep.
    Percent(f64),
    /// From the start of the simulation.
    Seconds(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Victim {
    /// One that is then on a line.
    OnLine,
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
    Reorder {
        delay_s: f64,
    },
    GpsLoss,
    Battery {
        percent: f64,
    },
    Takeover,
    Crash,
    Reboot,
    Wind {
        speed_mps: f64,
        from_deg: f64,
    },
    RcLoss,
    NoArm,
    NoLift,
    /// Another ground station's heartbeats reach the drone, whatever becomes of our link.
    OtherStation,
    PilotLands,
    /// A parked drone is moved this far east.
    Carried {
        distance_m: f64,
    },
    /// The last three strike the ground station, and no drone.
    SlowDecision {
        delay_s: f64,
    },
    SlowReplan {
        delay_s: f64,
    },
    FailedDecision,
}

impl FaultKind {
    /// Whether it is a state that can heal, and not an event.
    pub fn lasts(self) -> bool {
        !matches!(
            self,
            Self::Battery { .. }
                | Self::Takeover
                | Self::PilotLands
                | Self::Carried { .. }
                | Self::Crash
                | Self::Reboot
        )
    }

    /// Whom it strikes when the fault file names nobody.
    pub fn usual_victim(self) -> Victim {
        match self {
            Self::Wind { .. } | Self::OtherStation => Victim::All,
            Self::SlowDecision { .. } | Self::SlowReplan { .. } | Self::FailedDecision => Victim::All,
            _ => Victim::OnLine,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Stall => "stall",
            Self::Gust { .. } => "gust",
            Self::LinkLoss => "link-loss",
            Self::PacketLoss { .. } => "packet-loss",
            Self::BurstLoss { .. } => "burst-loss",
            Self::Reorder { .. } => "reorder",
            Self::GpsLoss => "gps-loss",
            Self::Battery { .. } => "battery",
            Self::Takeover => "takeover",
            Self::Crash => "crash",
            Self::Reboot => "reboot",
            Self::Wind { .. } => "wind",
            Self::RcLoss => "rc-loss",
            Self::NoArm => "no-arm",
            Self::NoLift => "no-lift",
            Self::OtherStation => "other-station",
            Self::PilotLands => "pilot-lands",
            Self::Carried { .. } => "carried",
            Self::SlowDecision { .. } => "slow-decision",
            Self::SlowReplan { .. } => "slow-replan",
            Self::FailedDecision => "failed-decision",
        }
    }
}

impl Fault {
    /// Whether it waits for news of the sweep, to know when or whom to strike.
    pub fn needs_sweep(&self) -> bool {
        matches!(self.at, Moment::Percent(_)) || self.victim == Victim::OnLine
    }

    /// One that strikes during the sweep, and heals if its kind can. Its numbers are short, to be copied to a file.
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
        let victim = kind.usual_victim();
        Self { at: Moment::Percent(between(1.0, 99.0)), victim, kind, for_s: kind.lasts().then(|| between(1.0, 40.0)) }
    }
}

/// As an entry of the fault file.
impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.at {
            Moment::Percent(percent) => write!(out, "{{at_percent: {percent}")?,
            Moment::Seconds(seconds) => write!(out, "{{at_s: {seconds}")?,
        }
        write!(out, ", fault: {}", self.kind.name())?;
        match self.kind {
            FaultKind::Gust { distance_m } | FaultKind::Carried { distance_m } => {
                write!(out, ", distance_m: {distance_m}")?
            }
            FaultKind::PacketLoss { percent } | FaultKind::Battery { percent } => write!(out, ", percent: {percent}")?,
            FaultKind::BurstLoss { percent, burst_s } => write!(out, ", percent: {percent}, burst_s: {burst_s}")?,
            FaultKind::Reorder { delay_s }
            | FaultKind::SlowDecision { delay_s }
            | FaultKind::SlowReplan { delay_s } => write!(out, ", delay_s: {delay_s}")?,
            FaultKind::Wind { speed_mps, from_deg } => write!(out, ", speed_mps: {speed_mps}, from_deg: {from_deg}")?,
            _ => {}
        }
        if let Some(for_s) = self.for_s {
            write!(out, ", for_s: {for_s}")?;
        }
        match self.victim {
            Victim::OnLine => write!(out, "}}"),
            Victim::Drone(id) => write!(out, ", drone: {id}}}"),
            Victim::All => write!(out, ", drone: all}}"),
        }
    }
}
