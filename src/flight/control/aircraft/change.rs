//! A [`DroneChange`] is a change in one drone's state that the rest of the fleet must react to, or the operator be
//! told of.
#[derive(Debug, Clone, PartialEq)]
pub enum DroneChange {
    /// It is out of the search without having left the ground. `was_wanted` says that it was more than an idle spare.
    Grounded { why: String, was_wanted: bool },
    /// Its autopilot flies the last metres down.
    Landing,
    /// It is down and disarmed. `fit` says that it may fly again as it is.
    Parked { was_lost: bool, fit: bool },
    /// It passed another preflight, but the people who handled it may still be at its pad.
    PassedPreflight,
    /// After that, it is a spare again.
    Readmitted,
    /// It must go home on the battery that it has left.
    LowBattery,
    /// It is led home for this reason, such as a sensor that has seen too little for too long.
    Unfit(&'static str),
    /// It is no longer under command. `on_its_pad` says that it had not flown yet.
    Lost { why: String, on_its_pad: bool },
    /// More is known of why it is lost, and the operator should hear it.
    Alert(&'static str),
    /// It is under command again.
    Regained,
}
