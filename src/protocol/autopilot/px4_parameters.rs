//! The PX4 parameters that are checked with any profile, and the rules that keep an owner's protections.
//! docs/parameters.md lists them beside those that were found to be harmless.

use std::sync::LazyLock;

use super::parameter::Value::{Integer, Real};
use super::parameter::{Release, Requirement};
use super::plugin::{
    FlightEnvelope, FlightNeeds, Readings, WHY_PREDICTION, WHY_TILT, lowers, raises, read_listed, switches_off,
};

const OFF: [f64; 2] = [f64::NEG_INFINITY, 0.0];
/// The value of `COM_FLTT_LOW_ACT` that returns.
const RETURN: f64 = 3.0;
/// A flight may outlast the mission's endurance by this much, in a slow landing.
const OVERTIME_S: f64 = 60.0;
const WHY_MOTORS: &str = "The other values stop the motors in the air.";

static ESSENTIALS: LazyLock<Vec<Requirement>> = LazyLock::new(|| {
    let (within, one_of, read) = (Requirement::within, Requirement::one_of, Requirement::read);
    let from_1_16 = |rule| Requirement { since: Some(Release(1, 16)), ..rule };
    let up_to_1_15 = |rule| Requirement { until: Some(Release(1, 15)), ..rule };
    vec![
        within("NAV_DLL_ACT", Integer(2), [0.0, 3.0], WHY_MOTORS),
        within("COM_OBL_RC_ACT", Integer(5), [0.0, 5.0], WHY_MOTORS),
        within("NAV_RCL_ACT", Integer(2), [1.0, 3.0], WHY_MOTORS),
        one_of("GF_ACTION", &[2, 3, 5], "The other values ignore the geofence, or stop the motors at it."),
        one_of("COM_WIND_MAX_ACT", &[5, 3, 2, 1, 0], WHY_MOTORS),
        from_1_16(one_of("COM_POS_LOW_ACT", &[5, 3, 2, 1, 0], WHY_MOTORS)),
        read("COM_POS_LOW_EPH", Real(-1.0)),
        one_of("RTL_TYPE", &[0], "Return straight to the pad, on the route that the other drones keep clear of."),
        one_of("RTL_PLD_MD", &[0], "A precision landing steers for any beacon in view, and searches without one.")
            .manual(),
        within("COM_RC_IN_MODE", Integer(3), [0.0, 8.0], "It says whether a pilot can take over."),
        within("COM_DL_LOSS_T", Integer(10), [5.0, 300.0], WHY_PREDICTION),
        within("COM_FAIL_ACT_T", Real(5.0), [0.0, 25.0], WHY_PREDICTION),
        within("BAT_LOW_THR", Real(0.15), [0.0, 0.5], WHY_PREDICTION).manual(),
        within("BAT_CRIT_THR", Real(0.07), [0.0, 0.5], WHY_PREDICTION).manual(),
        within("BAT_EMERGEN_THR", Real(0.05), [0.0, 0.5], WHY_PREDICTION).manual(),
        read("COM_FLTT_LOW_ACT", Integer(3)),
        read("BAT1_CAPACITY", Real(-1.0)),
        read("BAT1_N_CELLS", Integer(0)),
        read("BAT1_V_EMPTY", Real(3.6)),
        read("BAT2_N_CELLS", Integer(0)),
        read("BAT2_V_EMPTY", Real(3.6)),
        read("RTL_TIME_FACTOR", Real(1.1)),
        read("RTL_TIME_MARGIN", Integer(100)),
        read("COM_FLT_TIME_MAX", Integer(-1)),
        within("MPC_TILTMAX_AIR", Real(45.0), [10.0, 89.0], WHY_TILT).manual(),
        within("MPC_XY_CRUISE", Real(5.0), [0.5, 20.0], WHY_PREDICTION),
        within("MPC_Z_V_AUTO_UP", Real(3.0), [0.2, 8.0], WHY_PREDICTION),
        within("MPC_Z_V_AUTO_DN", Real(1.5), [0.2, 4.0], WHY_PREDICTION),
        within("MPC_LAND_SPEED", Real(0.7), [0.1, 4.0], WHY_PREDICTION),
        read("MPC_LAND_ALT1", Real(10.0)),
        read("GF_MAX_HOR_DIST", Real(0.0)),
        read("GF_MAX_VER_DIST", Real(0.0)),
        one_of("GF_PREDICT", &[0], "It would stop a braking distance short of the fence, where the plan flies.")
            .manual(),
        one_of("NAV_TRAFF_AVOID", &[1, 0], "It would leave its track at an ADS-B contact, even in a failsafe.")
            .manual(),
        within("NAV_MIN_LTR_ALT", Real(-1.0), OFF, "A Hold would climb to it, through the other drones.").manual(),
        from_1_16(within("NAV_MIN_GND_DIST", Real(-1.0), OFF, "A Return would leave its own height.").manual()),
        up_to_1_15(one_of("COM_OBS_AVOID", &[0], "A companion computer would steer its Return.").optional().manual()),
        one_of("COM_HOME_EN", &[1], "Set home where it is armed, so that a Return ends on its pad."),
        one_of("COM_THROW_EN", &[0], "Its motors would not start until it is thrown.").manual(),
        within(
            "COM_DISARM_PRFLT",
            Real(10.0),
            [8.0, 60.0],
            "Wait for the fleet to arm, and disarm if no take-off follows.",
        ),
        one_of("EKF2_HGT_REF", &[1, 0, 3], "With a rangefinder as its height, it would follow the ground.")
            .optional()
            .manual(),
    ]
});

/// The drone's value of a parameter in the table, or its stock value until it has been read.
pub(super) fn read(readings: Readings, name: &str) -> f64 {
    read_listed(&ESSENTIALS, readings, name)
}

pub(super) fn essentials(readings: Readings, needs: &FlightNeeds) -> Vec<Requirement> {
    let mut rules = if needs.may_return { Vec::new() } else { without_returns(readings) };
    let limits = [
        ("MPC_XY_VEL_MAX", 12.0, needs.speed_mps),
        ("MPC_Z_VEL_MAX_UP", 3.0, needs.climb_mps),
        ("MPC_Z_VEL_MAX_DN", 1.5, needs.descent_mps),
    ];
    for (name, stock, needed) in limits {
        let why =
            "The plan flies faster than this limit, unless the mission's speeds or the profile's `limits` are lowered.";
        rules.push(Requirement::within(name, Real(stock), [needed, f64::INFINITY], why).manual());
    }
    if read(readings, "COM_FLT_TIME_MAX") > 0.0 {
        let why = "At that time it returns, and nobody can stop it. It must be longer than `fleet.endurance_min`.";
        let allowed =
            needs.endurance_s.filter(|_| needs.may_return).map(|it| [(it + OVERTIME_S).ceil(), f64::INFINITY]);
        rules.push(Requirement::within("COM_FLT_TIME_MAX", Integer(-1), allowed.unwrap_or(OFF), why).manual());
    }
    rules.extend(ESSENTIALS.iter().cloned());
    rules
}

/// Turns each failsafe's Return into a landing, or into a warning where PX4 offers no landing.
fn without_returns(readings: Readings) -> Vec<Requirement> {
    let one_of = |name, values| Requirement::one_of(name, values, "Here a Return would fly through walls.");
    let mut rules = vec![
        one_of("COM_FLTT_LOW_ACT", &[1, 0]),
        one_of("COM_WIND_MAX_ACT", &[5, 2, 1, 0]),
        one_of("COM_IMB_PROP_ACT", &[2, 0, -1]),
        one_of("COM_ACT_FAIL_ACT", &[2, 4, 1, 0]),
    ];
    if read(readings, "COM_POS_LOW_EPH") > 0.0 {
        rules.push(Requirement { since: Some(Release(1, 16)), ..one_of("COM_POS_LOW_ACT", &[5, 2, 1, 0]) });
    }
    rules
}

pub(super) fn keep_protection(rule: &Requirement, readings: Readings) -> Option<Requirement> {
    let weakens = match rule.name.as_str() {
        "COM_DL_LOSS_T" => {
            readings("NAV_DLL_ACT").is_some_and(|action| action.number() > 0.0) && raises(rule, readings)
        }
        "NAV_DLL_ACT" | "COM_LOW_BAT_ACT" | "COM_IMB_PROP_ACT" | "COM_ACT_FAIL_ACT" => {
            switches_off(rule, readings, 0.0)
        }
        "GF_MAX_HOR_DIST" | "GF_MAX_VER_DIST" | "COM_FLT_TIME_MAX" => {
            switches_off(rule, readings, 0.0) || (read(readings, &rule.name) > 0.0 && raises(rule, readings))
        }
        "BAT_LOW_THR" | "BAT_CRIT_THR" | "BAT_EMERGEN_THR" => lowers(rule, readings),
        // For these, 1 is only a warning.
        "GF_ACTION" | "COM_FLTT_LOW_ACT" | "COM_WIND_MAX_ACT" | "COM_POS_LOW_ACT" | "NAV_TRAFF_AVOID" => {
            switches_off(rule, readings, 1.0)
        }
        _ => false,
    };
    (!weakens).then(|| rule.clone())
}

pub(super) fn fence_limits(readings: Readings, envelope: FlightEnvelope) -> Vec<Requirement> {
    [("GF_MAX_HOR_DIST", envelope.radius_m.ceil()), ("GF_MAX_VER_DIST", envelope.top_m.ceil())]
        .into_iter()
        .filter(|(name, _)| read(readings, name) > 0.0)
        .map(|(name, least_m)| {
            let why = "Its own fence would stop it in flight.";
            Requirement::within(name, Real(least_m as f32), [least_m, f64::INFINITY], why).manual()
        })
        .collect()
}

/// PX4 knows its flight time only if it knows its battery's capacity.
pub(super) fn flight_time_reserve_s(readings: Readings, return_s: f64) -> f64 {
    let returns = read(readings, "COM_FLTT_LOW_ACT") == RETURN && read(readings, "BAT1_CAPACITY") > 0.0;
    if returns { read(readings, "RTL_TIME_FACTOR") * return_s + read(readings, "RTL_TIME_MARGIN") } else { 0.0 }
}
