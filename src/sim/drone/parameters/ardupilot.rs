//! ArduPilot's parameters, and what they mean to a built-in drone.

use ugs_protocol::autopilot::Value::{self, Integer, Real};
use ugs_protocol::wire::GROUND_SYSTEM;

use crate::drone::airframe::GRAVITY_MPS2;
use crate::drone::settings::FailsafeAction::{self, Hold, Land, Return};
use crate::drone::settings::{EXCEPT_HOLD, EXCEPT_OFFBOARD, FirmwareSettings, InputShaping};

/// As ArduCopter 4.6 ships.
pub const STOCK: &[(&str, Value)] = &[
    ("ANGLE_MAX", Integer(3000)),
    ("AVD_ENABLE", Integer(0)),
    ("AVD_F_ACTION", Integer(1)),
    ("BATT2_CAPACITY", Integer(3300)),
    ("BATT2_CRT_MAH", Real(0.0)),
    ("BATT2_CRT_VOLT", Real(0.0)),
    ("BATT2_FS_CRT_ACT", Integer(0)),
    ("BATT2_FS_LOW_ACT", Integer(0)),
    ("BATT2_LOW_MAH", Real(0.0)),
    ("BATT2_LOW_VOLT", Real(0.0)),
    ("BATT2_MONITOR", Integer(0)),
    ("BATT3_MONITOR", Integer(0)),
    ("BATT4_MONITOR", Integer(0)),
    ("BATT5_MONITOR", Integer(0)),
    ("BATT6_MONITOR", Integer(0)),
    ("BATT7_MONITOR", Integer(0)),
    ("BATT8_MONITOR", Integer(0)),
    ("BATT9_MONITOR", Integer(0)),
    ("BATT_CAPACITY", Integer(3300)),
    ("BATT_CRT_MAH", Real(0.0)),
    ("BATT_CRT_VOLT", Real(0.0)),
    ("BATT_FS_CRT_ACT", Integer(0)),
    ("BATT_FS_LOW_ACT", Integer(0)),
    ("BATT_LOW_MAH", Real(0.0)),
    ("BATT_LOW_VOLT", Real(10.5)),
    ("DISARM_DELAY", Integer(10)),
    ("FENCE_ACTION", Integer(1)),
    ("FENCE_ALT_MAX", Real(100.0)),
    ("FENCE_ENABLE", Integer(0)),
    ("FENCE_MARGIN", Real(2.0)),
    ("FENCE_RADIUS", Real(300.0)),
    ("FENCE_TYPE", Integer(7)),
    ("FLTMODE_GCSBLOCK", Integer(0)),
    ("FS_GCS_ENABLE", Integer(0)),
    ("FS_GCS_TIMEOUT", Real(5.0)),
    ("FS_OPTIONS", Integer(16)),
    ("FS_THR_ENABLE", Integer(1)),
    ("GUID_TIMEOUT", Real(3.0)),
    ("LAND_SPEED", Integer(50)),
    ("LAND_SPEED_HIGH", Integer(0)),
    ("MNT1_TYPE", Integer(0)),
    ("OA_MARGIN_MAX", Real(5.0)),
    ("OA_OPTIONS", Integer(1)),
    ("OA_TYPE", Integer(0)),
    ("PLND_ENABLED", Integer(0)),
    ("PSC_ANGLE_MAX", Real(0.0)),
    ("PSC_JERK_XY", Real(5.0)),
    ("RCMAP_PITCH", Integer(2)),
    ("RCMAP_ROLL", Integer(1)),
    ("RCMAP_THROTTLE", Integer(3)),
    ("RCMAP_YAW", Integer(4)),
    ("RTL_ALT", Integer(1500)),
    ("RTL_ALT_FINAL", Integer(0)),
    ("RTL_CONE_SLOPE", Real(3.0)),
    ("RTL_LOIT_TIME", Integer(5000)),
    ("RTL_SPEED", Integer(0)),
    ("SCR_ENABLE", Integer(0)),
    ("SYSID_MYGCS", Integer(255)),
    ("WPNAV_ACCEL", Real(250.0)),
    ("WPNAV_SPEED", Real(1000.0)),
    ("WPNAV_SPEED_DN", Real(150.0)),
    ("WPNAV_SPEED_UP", Real(250.0)),
];

pub fn settings(number: impl Fn(&str) -> f64) -> FirmwareSettings {
    let action = |name, table: &[(i32, FailsafeAction)]| FailsafeAction::pick(number(name), table);
    let has_bit = |name, bit: i32| number(name) as i32 & bit != 0;
    let percent = |name| if number(name) > 0.0 { 100.0 * number(name) / number("BATT_CAPACITY") } else { -1.0 };
    let tilt_deg = if number("PSC_ANGLE_MAX") > 0.0 { number("PSC_ANGLE_MAX") } else { number("ANGLE_MAX") / 100.0 };
    let misses_us = number("SYSID_MYGCS") == f64::from(GROUND_SYSTEM);
    let cone_slope = number("RTL_CONE_SLOPE");
    FirmwareSettings {
        low_percent: percent("BATT_LOW_MAH"),
        critical_percent: percent("BATT_CRT_MAH"),
        emergency_percent: -1.0,
        battery_levels_v: [number("BATT_LOW_VOLT"), number("BATT_CRT_VOLT")],
        disarm_landed_s: 2.0,
        disarm_idle_s: number("DISARM_DELAY"),
        data_link_loss_s: number("FS_GCS_TIMEOUT"),
        offboard_loss_s: number("GUID_TIMEOUT"),
        hold_first_s: 0.0,
        low_action: action("BATT_FS_LOW_ACT", &[(1, Land), (2, Return)]),
        critical_action: action("BATT_FS_CRT_ACT", &[(1, Land), (2, Return)]),
        emergency_action: None,
        offboard_loss_action: None,
        data_link_action: action("FS_GCS_ENABLE", &[(1, Return), (5, Land), (7, Hold)]).filter(|_| misses_us),
        data_link_exceptions: if has_bit("FS_OPTIONS", 16) { EXCEPT_HOLD } else { 0 },
        rc_loss_action: action("FS_THR_ENABLE", &[(1, Return), (3, Land)]),
        rc_loss_exceptions: if has_bit("FS_OPTIONS", 4) { EXCEPT_OFFBOARD } else { 0 },
        fence_action: action("FENCE_ACTION", &[(1, Return), (2, Land), (4, Hold)])
            .filter(|_| has_bit("FENCE_ENABLE", 1)),
        position_loss_latches: true,
        lean_mps2: GRAVITY_MPS2 * tilt_deg.to_radians().tan(),
        shaping: Some(InputShaping {
            acceleration_mps2: number("WPNAV_ACCEL") / 100.0,
            jerk_mps3: number("PSC_JERK_XY"),
        }),
        fence_kinds: number("FENCE_TYPE") as i32,
        detour_margin_m: (number("OA_TYPE") == 2.0).then(|| number("OA_MARGIN_MAX")),
        fence_radius_m: number("FENCE_RADIUS"),
        fence_height_m: number("FENCE_ALT_MAX"),
        stream_cap_bytes_per_s: 0.0,
        takeoff_height_m: 0.0,
        return_cone_deg: if cone_slope > 0.0 { cone_slope.recip().atan().to_degrees() } else { 0.0 },
        return_height_m: number("RTL_ALT") / 100.0,
        cruise_mps: number(if number("RTL_SPEED") > 0.0 { "RTL_SPEED" } else { "WPNAV_SPEED" }) / 100.0,
        lands_after_return: number("RTL_ALT_FINAL") == 0.0,
    }
}
