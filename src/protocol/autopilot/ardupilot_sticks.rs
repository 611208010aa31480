//! ArduCopter's check of the pilot's sticks. It makes that check only when it is told to arm, so its pre-arm status
//! shows nothing of it, and preflight works it out from RC_CHANNELS and the channels' calibration.

use super::parameter::Requirement;
use super::parameter::Value::Integer;
use super::plugin::Readings;

/// Each stick's name, the parameter that gives its channel, and its stock channel.
const STICKS: [(&str, &str, i32); 4] = [
    ("throttle", "RCMAP_THROTTLE", 3),
    ("roll", "RCMAP_ROLL", 1),
    ("pitch", "RCMAP_PITCH", 2),
    ("yaw", "RCMAP_YAW", 4),
];
const THROTTLE_CALIBRATION: &[(&str, i32)] = &[("MIN", 1100), ("MAX", 1900), ("DZ", 30), ("REVERSED", 0)];
const CENTRED_CALIBRATION: &[(&str, i32)] = &[("TRIM", 1500), ("DZ", 20)];
/// The bits of `RC_OPTIONS` that turn the throttle's check on, and the other sticks' check off.
const CHECKS_THROTTLE: i32 = 1 << 5;
const SKIPS_OTHER_STICKS: i32 = 1 << 6;
/// The bit of `PILOT_THR_BHV` for a throttle that springs to the centre, which is not checked.
const SPRUNG_THROTTLE: i32 = 1;

fn integer(readings: Readings, name: &str) -> Option<i32> {
    readings(name).map(|value| value.number() as i32)
}

pub(super) fn parameters(readings: Readings) -> Vec<Requirement> {
    let mut rules = vec![Requirement::read("PILOT_THR_BHV", Integer(0))];
    for (stick, map, stock_channel) in STICKS {
        rules.push(Requirement::read(map, Integer(stock_channel)));
        let Some(channel) = integer(readings, map).filter(|channel| (1..=16).contains(channel)) else { continue };
        let calibration = if stick == "throttle" { THROTTLE_CALIBRATION } else { CENTRED_CALIBRATION };
        let read = |&(key, stock): &(&str, i32)| Requirement::read(&format!("RC{channel}_{key}"), Integer(stock));
        rules.extend(calibration.iter().map(read));
    }
    rules
}

pub(super) fn misplaced(readings: Readings, channels: &[u16]) -> Option<String> {
    let options = integer(readings, "RC_OPTIONS")?;
    STICKS.into_iter().find_map(|(stick, map, _)| {
        let channel = integer(readings, map)?;
        let pulse = i32::from(*channels.get(usize::try_from(channel).ok()?.checked_sub(1)?)?);
        let calibration = |key: &str| integer(readings, &format!("RC{channel}_{key}"));
        let (is_checked, off_rest, rest) = if stick == "throttle" {
            let is_sprung = integer(readings, "PILOT_THR_BHV")? & SPRUNG_THROTTLE != 0;
            let raised =
                if calibration("REVERSED")? == 0 { pulse - calibration("MIN")? } else { calibration("MAX")? - pulse };
            (options & CHECKS_THROTTLE != 0 && !is_sprung, raised, "low")
        } else {
            (options & SKIPS_OTHER_STICKS == 0, (pulse - calibration("TRIM")?).abs(), "centred")
        };
        (is_checked && off_rest > calibration("DZ")?)
            .then(|| format!("its {stick} stick is not {rest} (RC{channel} is at {pulse})"))
    })
}
