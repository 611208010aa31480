//! Failsafes as PX4's framework has them: each [`Cause`] asks for an [`Action`], and [`Failsafes`] lets the most severe win over
//! the [`Mode`] that was intended.

use super::parameters::Settings;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Position,
    Offboard,
    Takeoff,
    Hold,
    Mission,
    Return,
    Land,
}

const MODE_NUMBERS: [(Mode, u32, u32); 7] = [
    (Mode::Position, 3, 0),
    (Mode::Offboard, 6, 0),
    (Mode::Takeoff, 4, 2),
    (Mode::Hold, 4, 3),
    (Mode::Mission, 4, 4),
    (Mode::Return, 4, 5),
    (Mode::Land, 4, 6),
];

impl Mode {
    pub fn from_numbers(main: u32, sub: u32) -> Option<Self> {
        MODE_NUMBERS.iter().find(|known| known.1 == main && (known.2 == sub || known.2 == 0)).map(|known| known.0)
    }

    pub fn custom_mode(self) -> u32 {
        let (_, main, sub) = MODE_NUMBERS[self as usize];
        main << 16 | sub << 24
    }
}

/// In rising severity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    /// Position mode, which sinks when no sticks are held.
    Position,
    Hold,
    Return,
    Land,
    /// Without a position. It is reported as Land.
    Descend,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    OffboardLoss,
    PositionLoss,
    DataLinkLoss,
    SticksLoss,
    FenceBreach,
    CriticalBattery,
    EmptyBattery,
}

const CAUSES: [Cause; 7] = [
    Cause::OffboardLoss,
    Cause::PositionLoss,
    Cause::DataLinkLoss,
    Cause::SticksLoss,
    Cause::FenceBreach,
    Cause::CriticalBattery,
    Cause::EmptyBattery,
];

impl Action {
    /// The one that a parameter's value stands for.
    pub fn pick(value: f64, table: &[(i32, Self)]) -> Option<Self> {
        table.iter().find(|row| f64::from(row.0) == value).map(|row| row.1)
    }
}

impl Cause {
    fn action(self, settings: &Settings) -> Option<Action> {
        match self {
            Self::OffboardLoss => settings.offboard_loss_action,
            Self::PositionLoss => Some(Action::Descend),
            Self::DataLinkLoss => settings.data_link_action,
            Self::SticksLoss => settings.sticks_loss_action,
            Self::FenceBreach => settings.fence_action,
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
pub struct Failsafes {
    present: [bool; CAUSES.len()],
    asked: [Option<Action>; CAUSES.len()],
    /// The most severe action, with its cause and the time at which it began.
    worst: Option<(Action, Cause, f64)>,
    hold_until_s: f64,
}

impl Failsafes {
    /// Returns whether a more severe action has begun.
    pub fn update(&mut self, now_s: f64, settings: &Settings, is_present: impl Fn(Cause) -> bool) -> bool {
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
        if before < Some(Action::Return) && self.action() >= Some(Action::Return) {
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

    pub fn action(&self) -> Option<Action> {
        self.worst.map(|(action, ..)| action)
    }

    /// The cause that is bringing the drone down, and since when.
    pub fn bringing_down(&self) -> Option<(Cause, f64)> {
        self.worst.filter(|(action, ..)| *action >= Action::Return).map(|(_, cause, since_s)| (cause, since_s))
    }

    /// The mode that is flown when `intended` was asked for.
    pub fn mode(&self, now_s: f64, intended: Mode) -> Mode {
        match (self.action(), intended) {
            (None, _) | (Some(_), Mode::Land) | (Some(Action::Hold | Action::Return), Mode::Return) => intended,
            (Some(Action::Return | Action::Land), _) if now_s < self.hold_until_s => Mode::Hold,
            (Some(Action::Position), _) => Mode::Position,
            (Some(Action::Hold), _) => Mode::Hold,
            (Some(Action::Return), _) => Mode::Return,
            (Some(Action::Land | Action::Descend), _) => Mode::Land,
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
