//! Every limit on how long a drone may take, or is waited for. [`Timeout`] is the table of fixed limits, and
//! [`fault_timeout_s`] chooses among them for a drone in trouble.

use super::trouble::Trouble;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timeout {
    /// A drone is silent when it has sent no heartbeat for this long. They come once a second, and a lossy link may
    /// drop a few in a row.
    Heartbeat,

    /// Where nobody is asked, a drone that people have handled may start this long after the announcement.
    StandClear,
    /// For entering guidance and arming, and then again for settling on the reference after lift-off.
    Start,
    /// An Arm command that was cancelled may still be on its way for this long.
    ArmInTransit,
    /// For leaving the ground, once the reference climbs.
    LiftOff,
    /// A drone that disarms on its pad after this long did so by itself; any sooner, a person disarmed it. Autopilots
    /// wait ten seconds for a take-off, and heartbeats may show the arming two seconds late.
    AutoDisarm,
    /// For a gimbal that was told at arming to look down, counted from when its drone flies.
    GimbalPointing,

    /// A drone that is off its post for less than this has only swerved.
    Swerve,
    /// For coming to rest on the post, once a drone has stopped flying back to it.
    SettleOnPost,
    /// For any trouble to pass, unless [`fault_timeout_s`] has another row for it.
    Fault,
    /// For a drone that is off its post, when a spare could replace it.
    FaultOffPost,
    /// For any trouble, when some drone's battery cannot afford a longer wait.
    FaultOnLowBattery,

    /// A wind that leaves a drone no tilt to fly with must last this long to end the search. Anything shorter is a gust.
    Wind,
    /// For such a wind to drop, while it carries a drone away from its post. After that the drone lands.
    BlownAway,

    /// A drone that is to be sent home gets its command after this long, so that the others have stopped.
    MakeWay,
    /// The same while another drone is still in its airspace.
    MakeWayWhenBlocked,
    /// For the others to step away from a lost drone. After that it is regained although they are near.
    Crowded,
    /// A failsafe that has hovered for this long is not going to end by itself, so the drone is sent home.
    FailsafeHover,
    /// For a lost drone that is still heard to land, once all the others are down.
    LastLostDrone,
    /// For each drone to be heard after a restart, and to come to rest. One that waits armed on its pad disarms in this
    /// time.
    RollCall,

    /// A landing drone that is on the ground and still armed after this long is told to disarm.
    Disarm,
    /// For the last metres of a landing. After that the drone is lost.
    Landing,
}

impl Timeout {
    /// The limit in seconds.
    #[rustfmt::skip]
    pub const fn s(self) -> f64 {
        match self {
            Self::Heartbeat          =>   6.0,
            Self::StandClear         =>  30.0,
            Self::Start              =>  45.0,
            Self::ArmInTransit       =>   2.5,
            Self::LiftOff            =>   8.0,
            Self::AutoDisarm         =>   7.0,
            Self::GimbalPointing     =>   8.0,
            Self::Swerve             =>   0.5,
            Self::SettleOnPost       =>   5.0,
            Self::Fault              =>  15.0,
            Self::FaultOffPost       =>  45.0,
            Self::FaultOnLowBattery  =>   8.0,
            Self::Wind               =>   6.0,
            Self::BlownAway          =>  20.0,
            Self::MakeWay            =>   2.0,
            Self::MakeWayWhenBlocked =>  30.0,
            Self::Crowded            =>  12.0,
            Self::FailsafeHover      =>  30.0,
            Self::LastLostDrone      => 300.0,
            Self::RollCall           =>  15.0,
            Self::Disarm             =>  15.0,
            Self::Landing            =>  60.0,
        }
    }
}

/// A drone is silent when its last position is this old. That is three missed reports, kept near to the time for which
/// an autopilot flies on without setpoints.
pub fn position_timeout_s(position_hz: f64) -> f64 {
    (3.2 / position_hz).clamp(0.9, 1.8)
}

/// What the wait for a drone in trouble depends on, besides the trouble itself.
pub struct FaultCircumstances {
    /// Some drone should already have left for home.
    pub battery_is_short: bool,
    /// The drone is flying back to its post, or has only just arrived.
    pub is_closing: bool,
    /// The fleet could do without the drone.
    pub replaceable: bool,
    /// It will have to fly its own Return, and another drone is already doing so.
    pub another_is_sent_home: bool,
}

/// How long the fleet waits for a trouble to pass before it gives the drone up. The first row that applies wins.
pub fn fault_timeout_s(trouble: Trouble, circumstances: FaultCircumstances, hold_limit_s: f64) -> f64 {
    let timeout_s = match trouble {
        _ if circumstances.battery_is_short => Timeout::FaultOnLowBattery.s(),
        Trouble::OffPost if circumstances.is_closing => hold_limit_s,
        Trouble::OffPost if circumstances.replaceable => Timeout::FaultOffPost.s(),
        Trouble::Blind(_) if circumstances.replaceable => Timeout::Fault.s(),
        Trouble::OffPost | Trouble::Blind(_) => hold_limit_s,
        // Drones that cannot be led go home one at a time.
        Trouble::Inaccurate if circumstances.another_is_sent_home => hold_limit_s,
        _ => Timeout::Fault.s(),
    };
    timeout_s.min(hold_limit_s)
}
