//! [`TrueState`]: where a simulated drone really is and what it is doing, whatever it reports.

use ugs_base::geometry::Point3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TrueState {
    pub id: u8,
    pub position: Point3,
    pub velocity: Point3,
    pub armed: bool,
    pub airborne: bool,
    /// Whether it is armed, can be reached and does as it is told: no fault, pilot or failsafe is flying it.
    pub under_command: bool,
    /// In its autopilot's Land mode.
    pub landing: bool,
    /// A failsafe of its own is bringing it down.
    pub in_failsafe: bool,
    /// It has lost its fix, or its height has jumped, now or earlier in this sortie. Losing only RTK does not count.
    pub was_inaccurate: bool,
    /// It is switched on, and its link is not cut.
    pub in_contact: bool,
    pub battery_percent: f64,
}
