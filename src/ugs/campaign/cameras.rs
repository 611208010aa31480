//! Draws real cameras for a scenario: rectangles, limits of pixels, fixed mounts, mixed fleets, `height_m: auto`, and
//! the faults that turn a picture away.

use ugs_sim::{Affected, Fault, FaultKind, FaultStart};

use super::draws::Draws;

/// Among the flights with such cameras.
const FIXED_SHARE: f64 = 0.15;
const MIXED_SHARE: f64 = 0.25;
const AUTO_SHARE: f64 = 0.4;
const TURNING_SHARE: f64 = 0.35;

/// Puts other sensors, and perhaps another height, into a mission's text.
pub fn put_into(mission_yaml: &str, draws: &mut Draws) -> String {
    let is_fixed = draws.chance(FIXED_SHARE);
    let camera = |draws: &mut Draws, widest_deg: f64| {
        let (wide, aspect) = (draws.between(widest_deg - 20.0, widest_deg), draws.between(0.56, 0.8));
        let narrow = 2.0 * ((wide / 2.0).to_radians().tan() * aspect).atan().to_degrees();
        // Its pixels reach their limit between 45 and 70 m.
        let across = (200.0 * draws.between(45.0, 70.0) * (wide / 2.0).to_radians().tan() / 6.0).round();
        let [angles, pixels] = [[wide, narrow], [across, across * aspect]].map(|[x, y]| format!("[{x:.0}, {y:.0}]"));
        let pixels = if draws.chance(0.7) { format!(", pixels: {pixels}") } else { String::new() };
        format!("{{angles_deg: {angles}{pixels}{}}}", if is_fixed { ", mount: fixed" } else { "" })
    };
    let (sensor, is_auto) = (camera(draws, 100.0), draws.chance(AUTO_SHARE));
    let own = draws.chance(MIXED_SHARE).then(|| format!("\n  sensors: {{1: {}}}", camera(draws, 120.0)));
    let line = |line: &str| match line.split_once(',') {
        _ if line.starts_with("sensor:") => format!("sensor: {sensor}\n"),
        _ if line == "fleet:" => format!("fleet:{}\n", own.as_deref().unwrap_or_default()),
        Some((start, rest)) if is_auto && start.starts_with("flight:") => {
            format!("flight: {{height_m: auto, ceiling_m: 70,{rest}\n")
        }
        _ => format!("{line}\n"),
    };
    mission_yaml.lines().map(line).collect()
}

/// Perhaps a drone or a gimbal that turns away during the sweep.
pub fn turning_fault(draws: &mut Draws) -> Option<Fault> {
    let angle_deg = draws.rounded(-90.0, 90.0);
    let kind =
        if draws.chance(0.5) { FaultKind::TurnedAway { angle_deg } } else { FaultKind::GimbalTurned { angle_deg } };
    // No ground station can know of a fault that comes and goes between two reports.
    let for_s = Some(if draws.chance(0.3) { 600.0 } else { draws.rounded(6.0, 40.0) });
    let fault = Fault { at: FaultStart::Percent(draws.rounded(1.0, 99.0)), affected: Affected::OnLine, kind, for_s };
    draws.chance(TURNING_SHARE).then_some(fault)
}
