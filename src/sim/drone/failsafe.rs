//! Failsafes as in PX4's failsafe framework. Each [`FailsafeCause`] asks for an [`FailsafeAction`], and the most severe action overrides
//! the [`FlightMode`] that was commanded.

use super::settings::{FailsafeAction, FirmwareSettings};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FlightMode {
    Position,
    Offboard,
    Takeoff,
    Hold,
    Mission,
    Return,
    Land,
}

const MODE_NUMBERS: [(FlightMode, u32, u32); 7] = [
    (FlightMode::Position, 3, 0),
    (FlightMode::Offboard, 6, 0),
    (FlightMode::Takeoff, 4, 2),
    (FlightMode::Hold, 4, 3),
    (FlightMode::Mission, 4, 4),
    (FlightMode::Return, 4, 5),
    (FlightMode::Land, 4, 6),
];

impl FlightMode {
    pub fn from_numbers(main: u32, sub: u32) -> Option<Self> {
        MODE_NUMBERS.iter().find(|known| known.1 == main && (known.2 == sub || known.2 == 0)).map(|known| known.0)
    }

    pub fn custom_mode(self) -> u32 {
        let (_, main, sub) = MODE_NUMBERS[self as usize];
        main << 16 | sub << 24
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FailsafeCause {
    OffboardLoss,
    PositionLoss,
    DataLinkLoss,
    RcLoss,
    FenceBreach,
    LowBattery,
    CriticalBattery,
    EmptyBattery,
}

const CAUSES: [FailsafeCause; 8] = [
    FailsafeCause::OffboardLoss,
    FailsafeCause::PositionLoss,
    FailsafeCause::DataLinkLoss,
    FailsafeCause::RcLoss,
    FailsafeCause::FenceBreach,
    FailsafeCause::LowBattery,
    FailsafeCause::CriticalBattery,
    FailsafeCause::EmptyBattery,
];

impl FailsafeCause {
    fn action(self, settings: &FirmwareSettings) -> Option<FailsafeAction> {
        match self {
            Self::OffboardLoss => settings.offboard_loss_action,
            Self::PositionLoss => Some(FailsafeAction::Descend),
            Self::DataLinkLoss => settings.data_link_action,
            Self::RcLoss => settings.rc_loss_action,
            Self::FenceBreach => settings.fence_action,
            Self::LowBattery => settings.low_action,
            Self::CriticalBattery => settings.critical_action,
            Self::EmptyBattery => settings.emergency_action,
        }
    }

    /// Whether its action outlasts it, until a mode command.
    fn latches(self) -> bool {
        !matches!(self, Self::OffboardLoss | Self::PositionLoss)
    }
}

#[derive(Debug, Clone, Default)]
pub struct FailsafeState {
    present: [bool; CAUSES.len()],
    asked: [Option<FailsafeAction>; CAUSES.len()],
    /// The most severe action, with its cause and the time at which it began.
    worst: Option<(FailsafeAction, FailsafeCause, f64)>,
    hold_until_s: f64,
}

impl FailsafeState {
    /// Returns whether a more severe action has begun.
    pub fn update(
        &mut self,
        now_s: f64,
        settings: &FirmwareSettings,
        is_present: impl Fn(FailsafeCause) -> bool,
    ) -> bool {
        let present = CAUSES.map(is_present);
        if present == self.present {
            return false;
        }
        for (index, cause) in CAUSES.into_iter().enumerate() {
            if present[index] && !self.present[index] {
                self.asked[index] = cause.action(settings);
            } else if !present[index] && !cause.latches() && !settings.position_loss_latches {
                self.asked[index] = None;
            }
        }
        self.present = present;
        let before = self.action();
        self.choose(now_s);
        if before < Some(FailsafeAction::Return) && self.action() >= Some(FailsafeAction::Return) {
            self.hold_until_s = now_s + settings.hold_first_s;
        }
        self.action() > before
    }

    /// What any mode command does. A cause that lasts does not act again.
    pub fn dismiss(&mut self, now_s: f64) {
        for (asked, cause) in self.asked.iter_mut().zip(CAUSES) {
            asked.take_if(|_| cause.latches());
        }
        self.choose(now_s);
    }

    pub fn action(&self) -> Option<FailsafeAction> {
        self.worst.map(|(action, ..)| action)
    }

    /// The cause that is bringing the drone down, and since when.
    pub fn bringing_down(&self) -> Option<(FailsafeCause, f64)> {
        self.worst.filter(|(action, ..)| *action >= FailsafeAction::Return).map(|(_, cause, since_s)| (cause, since_s))
    }

    /// The mode that is flown when `intended` was asked for.
    pub fn mode(&self, now_s: f64, intended: FlightMode) -> FlightMode {
        match (self.action(), intended) {
            (None, _) | (Some(_), FlightMode::Land) | (Some(FailsafeAction::Return), FlightMode::Return) => intended,
            (Some(FailsafeAction::Return | FailsafeAction::Land), _) if now_s < self.hold_until_s => FlightMode::Hold,
            (Some(FailsafeAction::Position), _) => FlightMode::Position,
            (Some(FailsafeAction::Hold), _) => FlightMode::Hold,
            (Some(FailsafeAction::Return), _) => FlightMode::Return,
            (Some(FailsafeAction::Land | FailsafeAction::Descend), _) => FlightMode::Land,
        }
    }

    fn choose(&mut self, now_s: f64) {
        let asked = self.asked.iter().zip(CAUSES).filter_map(|(action, cause)| Some(((*action)?, cause)));
        let worst = asked.max_by_key(|(action, _)| *action);
        if worst != self.worst.map(|(action, cause, _)| (action, cause)) {
            self.worst = worst.map(|(action, cause)| (action, cause, now_s));
        }
    }
}
