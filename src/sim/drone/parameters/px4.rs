//! PX4's parameters, and what they mean to a built-in drone.

use ugs_protocol::autopilot::Value::{self, Integer, Real};

use crate::drone::airframe::GRAVITY_MPS2;
use crate::drone::ardupilot_fence::{CEILING, CIRCLE, POLYGONS};
use crate::drone::settings::FailsafeAction::{self, Hold, Land, Position, Return};
use crate::drone::settings::FirmwareSettings;

/// The data link failsafe acts this much later than its parameter says.
const DATA_LINK_SLACK_S: f64 = 2.0;
/// As PX4 v1.16 ships.
pub const STOCK: &[(&str, Value)] = &[
    ("BAT1_N_CELLS", Integer(4)),
    ("BAT1_V_EMPTY", Real(3.6)),
    ("BAT2_N_CELLS", Integer(0)),
    ("BAT2_V_EMPTY", Real(3.6)),
    ("BAT_CRIT_THR", Real(0.07)),
    ("BAT_EMERGEN_THR", Real(0.05)),
    ("BAT_LOW_THR", Real(0.15)),
    ("COM_DISARM_LAND", Real(2.0)),
    ("COM_DISARM_PRFLT", Real(10.0)),
    ("COM_DLL_EXCEPT", Integer(0)),
    ("COM_DL_LOSS_T", Integer(10)),
    ("COM_FAIL_ACT_T", Real(5.0)),
    ("COM_FLTT_LOW_ACT", Integer(3)),
    ("COM_LOW_BAT_ACT", Integer(0)),
    ("COM_OBL_RC_ACT", Integer(0)),
    ("COM_OF_LOSS_T", Real(1.0)),
    ("COM_RCL_EXCEPT", Integer(0)),
    ("COM_RC_IN_MODE", Integer(3)),
    ("COM_RC_OVERRIDE", Integer(1)),
    ("GF_ACTION", Integer(2)),
    ("GF_MAX_HOR_DIST", Real(0.0)),
    ("GF_MAX_VER_DIST", Real(0.0)),
    ("MAV_0_RATE", Integer(1200)),
    ("MIS_TAKEOFF_ALT", Real(2.5)),
    ("MNT_DO_STAB", Integer(0)),
    ("MPC_LAND_SPEED", Real(0.7)),
    ("MPC_TILTMAX_AIR", Real(45.0)),
    ("MPC_XY_CRUISE", Real(5.0)),
    ("MPC_Z_V_AUTO_DN", Real(1.5)),
    ("MPC_Z_V_AUTO_UP", Real(3.0)),
    ("NAV_DLL_ACT", Integer(0)),
    ("NAV_RCL_ACT", Integer(2)),
    ("RTL_CONE_ANG", Integer(45)),
    ("RTL_LAND_DELAY", Real(0.0)),
    ("RTL_RETURN_ALT", Real(30.0)),
    ("RTL_TYPE", Integer(0)),
];

pub fn settings(number: impl Fn(&str) -> f64) -> FirmwareSettings {
    let action = |name, table: &[(i32, FailsafeAction)]| FailsafeAction::pick(number(name), table);
    FirmwareSettings {
        low_percent: number("BAT_LOW_THR") * 100.0,
        critical_percent: number("BAT_CRIT_THR") * 100.0,
        emergency_percent: number("BAT_EMERGEN_THR") * 100.0,
        battery_levels_v: [0.0; 2],
        disarm_landed_s: number("COM_DISARM_LAND"),
        disarm_idle_s: number("COM_DISARM_PRFLT"),
        data_link_loss_s: number("COM_DL_LOSS_T") + DATA_LINK_SLACK_S,
        offboard_loss_s: number("COM_OF_LOSS_T"),
        hold_first_s: number("COM_FAIL_ACT_T"),
        low_action: None,
        critical_action: action("COM_LOW_BAT_ACT", &[(1, Return), (2, Land), (3, Return)]),
        emergency_action: action("COM_LOW_BAT_ACT", &[(1, Return), (2, Land), (3, Land)]),
        offboard_loss_action: action("COM_OBL_RC_ACT", &[(3, Return), (4, Land), (5, Hold)]).or(Some(Position)),
        data_link_action: action("NAV_DLL_ACT", &[(1, Hold), (2, Return), (3, Land)]),
        data_link_exceptions: number("COM_DLL_EXCEPT") as i32,
        rc_loss_action: action("NAV_RCL_ACT", &[(1, Hold), (2, Return), (3, Land)]),
        rc_loss_exceptions: number("COM_RCL_EXCEPT") as i32,
        fence_action: action("GF_ACTION", &[(2, Hold), (3, Return), (5, Land)]),
        position_loss_latches: false,
        lean_mps2: GRAVITY_MPS2 * number("MPC_TILTMAX_AIR").to_radians().tan(),
        shaping: None,
        fence_kinds: CEILING | CIRCLE | POLYGONS,
        detour_margin_m: None,
        fence_radius_m: number("GF_MAX_HOR_DIST"),
        fence_height_m: number("GF_MAX_VER_DIST"),
        stream_cap_bytes_per_s: number("MAV_0_RATE"),
        takeoff_height_m: number("MIS_TAKEOFF_ALT"),
        return_cone_deg: number("RTL_CONE_ANG"),
        return_height_m: number("RTL_RETURN_ALT"),
        cruise_mps: number("MPC_XY_CRUISE"),
        lands_after_return: number("RTL_LAND_DELAY") >= 0.0,
    }
}
