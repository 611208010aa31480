use ugs_maps::{LatLon, LocalFrame};
use ugs_mission::Mission;
use ugs_protocol::wire::{Encoder, Message, mav};

use super::{SECOND, Telemetry, TelemetryUpdate};

const PLACE_E7: (i32, i32) = (473_977_000, 85_456_000);

fn hear(telemetry: &mut Telemetry, t_s: u64, component: u8, message: Message) -> Option<TelemetryUpdate> {
    telemetry.hear(
        t_s * SECOND,
        &Encoder::new(1, component).encode(&message),
        LocalFrame::at(LatLon { lat: 47.3977, lon: 8.5456 }),
    )
}

/// A heartbeat, a position at rest and the receiver's report. The altitudes are in metres.
fn report(telemetry: &mut Telemetry, t_s: u64, armed: bool, [estimate_m, receiver_m]: [f64; 2], v_acc: u32) {
    let (mut base_mode, (lat, lon)) = (mav::MavModeFlag::empty(), PLACE_E7);
    base_mode.set(mav::MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED, armed);
    let (time_boot_ms, fix_type) = (1000 * t_s as u32, mav::GpsFixType::GPS_FIX_TYPE_3D_FIX);
    let [alt, receiver_mm] = [estimate_m, receiver_m].map(|metres| (metres * 1e3) as i32);
    for message in [
        Message::GLOBAL_POSITION_INT(mav::GLOBAL_POSITION_INT_DATA {
            time_boot_ms,
            lat,
            lon,
            alt,
            ..Default::default()
        }),
        Message::GPS_RAW_INT(mav::GPS_RAW_INT_DATA {
            fix_type,
            alt: receiver_mm,
            h_acc: 20,
            v_acc,
            ..Default::default()
        }),
        Message::HEARTBEAT(mav::HEARTBEAT_DATA { base_mode, ..Default::default() }),
    ] {
        hear(telemetry, t_s, 1, message);
    }
}

fn height_error_m(telemetry: &Telemetry, t_s: u64) -> f64 {
    (telemetry.position_error(t_s * SECOND, &Mission::for_test("{}")).height_m * 100.0).round() / 100.0
}

#[test]
fn a_sighting_counts_whatever_other_bits_its_status_has() {
    for (bits, counts) in [(1, true), (1 | 4, true), (1 | 8, true), (0, false), (4, false)] {
        let (tracking_status, (lat, lon)) = (mav::CameraTrackingStatusFlags::from_bits_retain(bits), PLACE_E7);
        let status = mav::CAMERA_TRACKING_GEO_STATUS_DATA { tracking_status, lat, lon, ..Default::default() };
        let update = hear(&mut Telemetry::default(), 1, 100, Message::CAMERA_TRACKING_GEO_STATUS(status));
        assert_eq!(matches!(update, Some(TelemetryUpdate::Sighting(_))), counts, "{bits}");
    }
}

#[test]
fn a_drifting_barometer_is_an_error_until_the_drone_is_parked() {
    let mut telemetry = Telemetry::default();
    (1..3).for_each(|t_s| report(&mut telemetry, t_s, false, [500.0, 548.0], 30));
    (3..=30).for_each(|t_s| report(&mut telemetry, t_s, true, [500.0, 548.0 - 0.1 * (t_s - 3) as f64], 30));
    assert_eq!(height_error_m(&telemetry, 30), 2.7);
    assert!(telemetry.is_inaccurate(30 * SECOND, &Mission::for_test("{}")));
    (31..33).for_each(|t_s| report(&mut telemetry, t_s, false, [500.0, 545.0], 30));
    assert_eq!(height_error_m(&telemetry, 32), 0.06);
}

#[test]
fn a_height_that_was_tied_without_rtk_keeps_that_error() {
    let mut telemetry = Telemetry::default();
    report(&mut telemetry, 1, false, [500.0; 2], 2500);
    report(&mut telemetry, 2, true, [500.0; 2], 30);
    assert_eq!(height_error_m(&telemetry, 2), 5.0);
    (3..9).for_each(|t_s| report(&mut telemetry, t_s, true, [500.0; 2], 30));
    assert_eq!(height_error_m(&telemetry, 8), 2.53);
}

#[test]
fn a_camera_that_tells_no_angle_is_blind_once_it_zooms_in_or_falls_silent() {
    let (mut telemetry, mission) = (Telemetry::default(), Mission::for_test("{}"));
    let mut fault = |t_s, zoom: Option<f32>| {
        let settings = zoom.map(|level| mav::CAMERA_SETTINGS_DATA { zoomLevel: level, ..Default::default() });
        settings
            .into_iter()
            .for_each(|settings| _ = hear(&mut telemetry, t_s, 100, Message::CAMERA_SETTINGS(settings)));
        telemetry.payload.fault(t_s * SECOND, 1, &mission)
    };
    assert_eq!([fault(1, None), fault(2, Some(0.0)), fault(3, Some(40.0))], [None, None, Some("has zoomed in")]);
    assert_eq!([fault(4, Some(0.0)), fault(10, None)], [None, Some("has lost its camera")]);
}

fn position(boot_s: u32, north_e7: i32, amsl_m: i32) -> Message {
    let (time_boot_ms, lat, lon, alt) = (1000 * boot_s, PLACE_E7.0 + north_e7, PLACE_E7.1, 1000 * amsl_m);
    Message::GLOBAL_POSITION_INT(mav::GLOBAL_POSITION_INT_DATA { time_boot_ms, lat, lon, alt, ..Default::default() })
}

#[test]
fn late_positions_are_no_reboot_and_do_not_erase_a_height_step() {
    let mut telemetry = Telemetry::default();
    (60..70).for_each(|t_s| report(&mut telemetry, t_s, true, [if t_s < 65 { 500.0 } else { 506.0 }, 500.0], 30));
    for (t_s, boot_s) in [(69, 61), (71, 62), (73, 63)] {
        assert_eq!(hear(&mut telemetry, t_s, 1, position(boot_s, 0, 500)), None);
    }
    assert_eq!((telemetry.reboots, telemetry.positioning.step.z), (0, 6.0));
    assert!(hear(&mut telemetry, 80, 1, position(5, 0, 500)).is_some() && telemetry.reboots == 1);
}

#[test]
fn a_parked_drone_whose_clock_stays_behind_has_rebooted() {
    let mut telemetry = Telemetry::default();
    report(&mut telemetry, 600, false, [500.0; 2], 30);
    let reboots = [(601, 40), (602, 41)].map(|(t_s, boot_s)| {
        hear(&mut telemetry, t_s, 1, position(boot_s, 0, 500));
        telemetry.reboots
    });
    assert_eq!(reboots, [0, 1]);
}

#[test]
fn a_twin_is_known_by_its_clock_and_is_forgotten_when_it_is_switched_off() {
    let mut telemetry = Telemetry::default();
    for t_s in 60..66 {
        report(&mut telemetry, t_s, false, [500.0; 2], 30);
        hear(&mut telemetry, t_s, 1, position(t_s as u32 - 20, 900, 500));
    }
    assert!(telemetry.twin);
    (66..75).for_each(|t_s| report(&mut telemetry, t_s, false, [500.0; 2], 30));
    assert!(!telemetry.twin && telemetry.reboots == 0);
}

#[test]
fn the_round_trip_ignores_one_slow_answer_and_another_stations_requests() {
    let mut telemetry = Telemetry::default();
    for (asked_s, answered_s) in [(10, 11), (11, 20), (20, 21)] {
        let Message::TIMESYNC(request) = super::RoundTrip::request(asked_s * SECOND) else { panic!() };
        for ts1 in [request.ts1, 0, 5_000_000_000] {
            hear(&mut telemetry, answered_s, 1, Message::TIMESYNC(mav::TIMESYNC_DATA { tc1: 7, ts1, ..request }));
        }
    }
    assert_eq!(telemetry.round_trip.seconds(), Some(1.0));
}
