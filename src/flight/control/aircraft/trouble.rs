//! A [`Trouble`] is what can be wrong with a drone that is still under command. The fleet holds while any drone has
//! one.
use std::fmt;

use crate::vehicle::HandsOff;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trouble {
    /// Its reports are overdue.
    Silent,
    /// Its link's round trip is longer than a flight allows for. It is treated as a silent drone.
    SlowLink,
    /// It doubts its own position.
    NoPosition(&'static str),
    /// It hovers, but takes no orders.
    Unresponsive(HandsOff),
    /// Its position is less accurate than the plan's separation and clearance allow for.
    Inaccurate,
    /// It flies as it should, but a line cannot rely on its sensor.
    Blind(&'static str),
    /// It is too far from its reference.
    OffPost,
}

impl fmt::Display for Trouble {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Silent => "is silent",
            Self::SlowLink => "has too much delay on its link",
            Self::NoPosition(why) | Self::Blind(why) => why,
            Self::Inaccurate => "knows its position less well than the plan allows for",
            Self::Unresponsive(hands_off) => hands_off.why(),
            Self::OffPost => "is off its post",
        })
    }
}
