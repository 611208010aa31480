//! The ArduCopter parameters that are checked with any profile, and the rules that keep an owner's protections.
//! docs/parameters.md lists them beside those that were found to be harmless.

use std::sync::LazyLock;

use super::parameter::Value::{Integer, Real};
use super::parameter::{Accept, Requirement};
use super::plugin::{
    FlightEnvelope, FlightNeeds, Readings, WHY_PREDICTION, WHY_TILT, lowers, raises, read_listed, switches_off,
};

/// The bits of `FENCE_TYPE`.
const CEILING: i32 = 1;
const CIRCLE: i32 = 2;
const POLYGONS: i32 = 4;
const FLOOR: i32 = 8;
/// `OA_TYPE` for Dijkstra's algorithm, the one path planner whose route can be predicted.
const DIJKSTRA: i32 = 2;
/// The least `OA_MARGIN_MAX`. A drone turns for its next waypoint when it is this near to the present one.
const LEAST_MARGIN_M: f64 = 2.0;
const STOCK_MARGIN_M: f64 = 5.0;
/// The bits of `FLTMODE_GCSBLOCK` for Guided and Brake.
const COMMANDED_MODES: i32 = 1 << 4 | 1 << 12;
/// Flight controllers have nine battery monitors at most.
const FURTHER_BATTERIES: [&str; 8] = ["BATT2", "BATT3", "BATT4", "BATT5", "BATT6", "BATT7", "BATT8", "BATT9"];
const WHY_ACTION: &str =
    "The other drones keep clear only of a Return or a landing. The other actions fly elsewhere, or stop the motors.";
const WHY_FENCE: &str = "Its own fence would stop it in flight.";

static ESSENTIALS: LazyLock<Vec<Requirement>> = LazyLock::new(|| {
    let (within, one_of, read) = (Requirement::within, Requirement::one_of, Requirement::read);
    let bits_clear = |name, mask, why| Requirement::new(name, Integer(0), Accept::Mask(mask), why);
    vec![
        within("FS_GCS_TIMEOUT", Real(5.0), [2.0, 120.0], WHY_PREDICTION),
        within("GUID_TIMEOUT", Real(3.0), [0.1, 5.0], WHY_PREDICTION),
        within("WPNAV_ACCEL", Real(250.0), [50.0, 500.0], WHY_PREDICTION),
        within("WPNAV_SPEED", Real(1000.0), [50.0, 2000.0], WHY_PREDICTION),
        within("WPNAV_SPEED_UP", Real(250.0), [10.0, 1000.0], WHY_PREDICTION),
        within("WPNAV_SPEED_DN", Real(150.0), [10.0, 500.0], WHY_PREDICTION),
        within("ANGLE_MAX", Integer(3000), [1000.0, 8000.0], WHY_TILT).manual(),
        within("PSC_ANGLE_MAX", Real(0.0), [0.0, 80.0], WHY_TILT).manual(),
        within("RTL_SPEED", Integer(0), [0.0, 2000.0], WHY_PREDICTION),
        within("RTL_LOIT_TIME", Integer(5000), [0.0, 60_000.0], WHY_PREDICTION),
        within("LAND_SPEED", Integer(50), [10.0, 200.0], WHY_PREDICTION),
        within("LAND_SPEED_HIGH", Integer(0), [0.0, 500.0], WHY_PREDICTION),
        read("LAND_ALT_LOW", Integer(1000)),
        within("BATT_CAPACITY", Integer(3300), [100.0, 1e6], "Its gauge counts down from it.").manual(),
        read("BATT_LOW_MAH", Real(0.0)),
        read("BATT_LOW_VOLT", Real(0.0)),
        read("BATT_CRT_VOLT", Real(0.0)),
        one_of("BATT_FS_LOW_ACT", &[2, 1, 0], WHY_ACTION),
        one_of("BATT_FS_CRT_ACT", &[1, 2, 0], WHY_ACTION),
        one_of("FS_GCS_ENABLE", &[1, 5, 7, 0], WHY_ACTION),
        one_of("FS_THR_ENABLE", &[1, 3, 7, 0], WHY_ACTION),
        one_of("FS_DR_ENABLE", &[2, 1, 0], WHY_ACTION),
        within("FS_EKF_THRESH", Real(0.8), [0.1, 1.0], "Notice a lost position. At 0 the drone never does."),
        read("FENCE_ENABLE", Integer(0)),
        read("FENCE_AUTOENABLE", Integer(0)),
        Requirement::new("FENCE_TYPE", Integer(POLYGONS), Accept::Bits, "Enforce the polygons that are uploaded."),
        read("FENCE_ALT_MAX", Real(100.0)),
        read("FENCE_ALT_MIN", Real(-10.0)),
        read("FENCE_RADIUS", Real(300.0)),
        read("FENCE_MARGIN", Real(2.0)),
        bits_clear(
            "FENCE_OPTIONS",
            1,
            "After a breach, bit 0 locks out the pilot, the ground station and the failsafes.",
        )
        .manual(),
        read("OA_TYPE", Integer(0)).optional(),
        read("AVD_ENABLE", Integer(0)).optional(),
        one_of("AFS_ENABLE", &[0], "The advanced failsafe stops the motors at the fence.").optional().manual(),
        one_of(
            "PLND_ENABLED",
            &[0],
            "A precision landing steers for any beacon in view, and climbs again without one.",
        )
        .optional()
        .manual(),
        one_of("TUNE", &[0], "A knob on the transmitter would change its speeds or gains in flight.").manual(),
        one_of("EK3_SRC1_POSZ", &[1, 3, 4, 6], "With a rangefinder as its height, it would follow the ground.")
            .manual(),
        bits_clear("FLTMODE_GCSBLOCK", COMMANDED_MODES, "The ground station must be able to select Guided and Brake.")
            .optional()
            .manual(),
        read("FLTMODE_CH", Integer(5)),
        read("RC_OPTIONS", Integer(32)),
    ]
});

/// The drone's value of a parameter in the table, or its stock value until it has been read.
pub(super) fn read(readings: Readings, name: &str) -> f64 {
    read_listed(&ESSENTIALS, readings, name)
}

fn is_set(readings: Readings, name: &str) -> bool {
    readings(name).is_some_and(|value| value.number() != 0.0)
}

/// The prefixes of the battery monitors that are in use besides the first, such as "BATT2".
pub(super) fn further_batteries(readings: Readings) -> Vec<&'static str> {
    FURTHER_BATTERIES.into_iter().filter(|battery| is_set(readings, &format!("{battery}_MONITOR"))).collect()
}

pub(super) fn essentials(readings: Readings, needs: &FlightNeeds) -> Vec<Requirement> {
    let mut rules = path_planning(readings, needs);
    rules.extend(ESSENTIALS.iter().cloned());
    if is_set(readings, "AVD_ENABLE") {
        let why = "With AVD_ENABLE, it would leave its track at an ADS-B contact, through the other drones.";
        rules.push(Requirement::one_of("AVD_F_ACTION", &[1, 0], why).manual());
    }
    let monitors = FURTHER_BATTERIES.map(|battery| format!("{battery}_MONITOR"));
    rules.extend(monitors.map(|name| Requirement::read(&name, Integer(0)).optional()));
    for battery in further_batteries(readings) {
        let like_the_first = |rule: &Requirement| {
            let name = format!("{battery}_{}", rule.name.strip_prefix("BATT_")?);
            let is_action = matches!(rule.accept, Accept::OneOf(_));
            Some(if is_action { Requirement { name, ..rule.clone() } } else { Requirement::read(&name, rule.value()) })
        };
        rules.extend(ESSENTIALS.iter().filter_map(like_the_first));
        rules.push(Requirement::read(&format!("{battery}_CRT_MAH"), Real(0.0)));
    }
    rules
}

/// The fence stops a Return like any other flight. So where the fence has corners to fly round, the drone must plan its
/// way round them. That is not asked for elsewhere, because the planner finds no way home from outside the fence.
fn path_planning(readings: Readings, needs: &FlightNeeds) -> Vec<Requirement> {
    let is_needed = needs.may_return && needs.zone_clearance_m.is_some();
    let why = "Return round the no-fly zones. A straight Return is stopped by their fence, and BendyRuler's way cannot be \
               predicted.";
    let kind = Requirement::one_of("OA_TYPE", if is_needed { &[DIJKSTRA] } else { &[DIJKSTRA, 0] }, why);
    let mut rules = vec![Requirement { reboot: true, ..kind.optional() }];
    if readings("OA_TYPE").is_some_and(|kind| is_needed || kind.number() != 0.0) {
        let most_m = needs.zone_clearance_m.unwrap_or(f64::INFINITY).max(LEAST_MARGIN_M);
        let why = "Pass the corners of a zone with room to turn, and still fit through the gaps that the plan uses.";
        let margin = Real(STOCK_MARGIN_M.min(most_m) as f32);
        rules.push(Requirement::within("OA_MARGIN_MAX", margin, [LEAST_MARGIN_M, most_m], why));
        let why = "Stop at each corner of the way round. Bit 2 cuts the corners, into the fence.";
        rules.push(Requirement::new("OA_OPTIONS", Integer(0), Accept::Mask(4), why));
    }
    rules
}

pub(super) fn detour_margin_m(readings: Readings) -> Option<f64> {
    let plans = readings("OA_TYPE").is_some_and(|kind| kind.number() == f64::from(DIJKSTRA));
    plans.then(|| readings("OA_MARGIN_MAX").map_or(STOCK_MARGIN_M, |margin| margin.number()))
}

/// As the firmware ships, the fence is off. Its radius and ceiling are then defaults that protect nothing.
fn has_fence(readings: Readings) -> bool {
    is_set(readings, "FENCE_ENABLE") || is_set(readings, "FENCE_AUTOENABLE")
}

pub(super) fn keep_protection(rule: &Requirement, readings: Readings) -> Option<Requirement> {
    const SWITCHES: [&str; 8] = [
        "_FS_LOW_ACT",
        "_FS_CRT_ACT",
        "FS_GCS_ENABLE",
        "FS_THR_ENABLE",
        "FS_DR_ENABLE",
        "FS_EKF_ACTION",
        "FENCE_ENABLE",
        "FENCE_ACTION",
    ];
    const LEVELS: [&str; 4] = ["_LOW_VOLT", "_CRT_VOLT", "_LOW_MAH", "_CRT_MAH"];
    match rule.name.as_str() {
        "FENCE_TYPE" => {
            let wanted = rule.integer.unwrap_or(0) | POLYGONS;
            let mask = wanted | if has_fence(readings) { 0 } else { CIRCLE };
            Some(Requirement { integer: Some(wanted), real: None, accept: Accept::Mask(mask), ..rule.clone() })
        }
        "FS_GCS_TIMEOUT" if is_set(readings, "FS_GCS_ENABLE") && raises(rule, readings) => None,
        "FENCE_RADIUS" | "FENCE_ALT_MAX" if has_fence(readings) && raises(rule, readings) => None,
        "FENCE_ALT_MIN" if has_fence(readings) && lowers(rule, readings) => None,
        name if LEVELS.iter().any(|level| name.ends_with(level)) && lowers(rule, readings) => None,
        name if SWITCHES.iter().any(|switch| name.ends_with(switch)) && switches_off(rule, readings, 0.0) => None,
        _ => Some(rule.clone()),
    }
}

pub(super) fn fence_ceiling_m(readings: Readings) -> Option<f64> {
    let is_in_force = has_fence(readings) && read(readings, "FENCE_TYPE") as i32 & CEILING != 0;
    is_in_force.then(|| read(readings, "FENCE_ALT_MAX") - read(readings, "FENCE_MARGIN"))
}

/// The limits of a fence that was off may be widened. Those of one that was on are the owner's.
pub(super) fn fence_limits(readings: Readings, envelope: FlightEnvelope) -> Vec<Requirement> {
    let (kinds, manual) = (read(readings, "FENCE_TYPE") as i32, has_fence(readings));
    // A Return stays this far under the ceiling.
    let top_m = (envelope.top_m + read(readings, "FENCE_MARGIN")).ceil();
    let (radius_m, bottom_m) = (envelope.radius_m.ceil(), envelope.bottom_m.floor());
    [
        (CEILING, "FENCE_ALT_MAX", top_m + 1.0, [top_m, f64::INFINITY]),
        (if manual { CIRCLE } else { 0 }, "FENCE_RADIUS", radius_m, [radius_m, f64::INFINITY]),
        (FLOOR, "FENCE_ALT_MIN", bottom_m, [f64::NEG_INFINITY, bottom_m]),
    ]
    .into_iter()
    .filter(|(kind, ..)| kinds & kind != 0)
    .map(|(_, name, value, range)| Requirement {
        manual,
        ..Requirement::within(name, Real(value as f32), range, WHY_FENCE)
    })
    .collect()
}
