//! [`FirmwareSettings`]: what a simulated drone's parameters mean, in the same terms for both autopilots.

/// The modes that are exempt from a failsafe, as bits of PX4's `COM_RCL_EXCEPT` and `COM_DLL_EXCEPT`.
pub const EXCEPT_HOLD: i32 = 2;
pub const EXCEPT_OFFBOARD: i32 = 4;

#[derive(Debug, Clone, Copy)]
pub struct FirmwareSettings {
    pub low_percent: f64,
    pub critical_percent: f64,
    pub emergency_percent: f64,
    /// The low and the critical voltage. 0 is no level.
    pub battery_levels_v: [f64; 2],
    pub disarm_landed_s: f64,
    pub disarm_idle_s: f64,
    pub data_link_loss_s: f64,
    pub offboard_loss_s: f64,
    pub hold_first_s: f64,
    pub low_action: Option<FailsafeAction>,
    pub critical_action: Option<FailsafeAction>,
    pub emergency_action: Option<FailsafeAction>,
    pub offboard_loss_action: Option<FailsafeAction>,
    pub data_link_action: Option<FailsafeAction>,
    pub data_link_exceptions: i32,
    pub rc_loss_action: Option<FailsafeAction>,
    pub rc_loss_exceptions: i32,
    pub fence_action: Option<FailsafeAction>,
    /// Whether a landing for want of a position goes on when the position is back.
    pub position_loss_latches: bool,
    /// The most that it leans, as an acceleration.
    pub lean_mps2: f64,
    /// What it smooths setpoints to, if it does.
    pub shaping: Option<InputShaping>,
    /// The kinds of fence that are configured, as the bits of ArduPilot's `FENCE_TYPE`.
    pub fence_kinds: i32,
    /// How far from the fence's corners its Return passes, if it is set to plan a way round them.
    pub detour_margin_m: Option<f64>,
    pub fence_radius_m: f64,
    pub fence_height_m: f64,
    pub stream_cap_bytes_per_s: f64,
    pub takeoff_height_m: f64,
    pub return_cone_deg: f64,
    pub return_height_m: f64,
    pub cruise_mps: f64,
    pub lands_after_return: bool,
}

/// What a failsafe does, in order of rising severity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FailsafeAction {
    /// Position mode, which sinks when no sticks are held.
    Position,
    Hold,
    Return,
    Land,
    /// Without a position. It is reported as Land.
    Descend,
}

impl FailsafeAction {
    /// The one that a parameter's value stands for.
    pub fn pick(value: f64, table: &[(i32, Self)]) -> Option<Self> {
        table.iter().find(|row| f64::from(row.0) == value).map(|row| row.1)
    }
}

/// The limits within which ArduPilot smooths the setpoints that it is sent.
#[derive(Debug, Clone, Copy)]
pub struct InputShaping {
    pub acceleration_mps2: f64,
    pub jerk_mps3: f64,
}
