//! The judge believes what receivers, cameras and gimbals report, and no more.

use glam::DQuat;
use ugs_mission::PositionError;
use ugs_protocol::wire::{Message, mav};

use super::judge::{Report, START_US, fly, is_guaranteed};
use crate::contamination::{Evidence, Judge};

const AUTOPILOT: u8 = 1;
const CAMERA: u8 = 100;
const GIMBAL: u8 = 154;
const FIX: mav::GpsFixType = mav::GpsFixType::GPS_FIX_TYPE_3D_FIX;

fn judged(yaml: &str, alter: impl FnMut(&mut Report)) -> Judge {
    let mut judge = fly(yaml, 55.0, alter);
    judge.finish();
    judge
}

fn receiver(h_acc: u32, v_acc: u32) -> Option<Message> {
    Some(Message::GPS_RAW_INT(mav::GPS_RAW_INT_DATA { fix_type: FIX, h_acc, v_acc, ..Default::default() }))
}

fn camera(fov_deg: f32, uptime_s: f64) -> (u8, Message) {
    let (time_boot_ms, q) = ((uptime_s * 1e3) as u32, [1.0, 0.0, 0.0, 0.0]);
    let status =
        mav::CAMERA_FOV_STATUS_DATA { time_boot_ms, q, hfov: 1.2 * fov_deg, vfov: fov_deg, ..Default::default() };
    (CAMERA, Message::CAMERA_FOV_STATUS(status))
}

fn attitude(tilt_deg: f64, failures: u32) -> Message {
    let turn = DQuat::from_rotation_z(2.0) * DQuat::from_rotation_y((tilt_deg - 90.0).to_radians());
    Message::GIMBAL_DEVICE_ATTITUDE_STATUS(mav::GIMBAL_DEVICE_ATTITUDE_STATUS_DATA {
        q: [turn.w, turn.x, turn.y, turn.z].map(|part| part as f32),
        flags: mav::GimbalDeviceFlags::empty(),
        failure_flags: mav::GimbalDeviceErrorFlags::from_bits_retain(failures),
        ..Default::default()
    })
}

#[test]
fn a_plain_fix_takes_twice_its_accuracy_off_the_footprint() {
    assert!(!judged("{}", |report| report.also = receiver(1900, 3000)).is_clear());
    let higher = judged("{}", |report| (report.also, report.at.z) = (receiver(1900, 3000), 39.0));
    assert!(higher.is_clear());
    assert_eq!(higher.assumptions().unwrap().error, PositionError { across_m: 3.8, height_m: 6.0 });
}

#[test]
fn losing_rtk_counts_from_that_moment_and_the_least_error_is_given() {
    let judge = judged("{}", |report| {
        report.also = if report.is_drone_2(30.0..31.0) { receiver(1500, 2500) } else { receiver(20, 30) }
    });
    assert!(!judge.is_clear() && judge.gaps()[0].drone == Some(2));
    assert_eq!(judge.assumptions().unwrap().error, PositionError { across_m: 0.5, height_m: 0.06 });
}

#[test]
fn missing_accuracy_is_not_good_accuracy() {
    for told in [None, receiver(0, 0), receiver(20, 0), receiver(u32::MAX, u32::MAX)] {
        assert!(!judged("{}", |report| report.also = told.clone()).is_clear(), "{told:?}");
    }
    assert!(!judged("{}", |report| report.also.take_if(|_| report.t_s > 1.0).map_or((), drop)).is_clear());
}

#[test]
fn a_step_that_the_velocities_cannot_explain_is_doubt() {
    // It truly sinks by 7 m as its estimate steps up, and reports the same height as before.
    assert!(!is_guaranteed(|report| {
        if report.is_drone_2(30.0..37.0) {
            report.at.z += 37.0 - report.t_s;
        }
    }));
    let along = |step_m: f64| {
        move |report: &mut Report| report.at.x -= if report.is_drone_2(20.0..99.0) { step_m } else { 0.0 }
    };
    assert!(is_guaranteed(along(0.5)) && !is_guaranteed(along(6.0)));
}

#[test]
fn the_second_receiver_counts_when_the_first_has_no_fix() {
    let failed_over = |h_acc| {
        move |report: &mut Report| {
            let second = mav::GPS2_RAW_DATA { fix_type: FIX, h_acc, v_acc: 30, ..Default::default() };
            report.payload.push((AUTOPILOT, Message::GPS2_RAW(second)));
            if report.is_drone_2(30.0..99.0) {
                report.also = Some(Message::GPS_RAW_INT(Default::default()));
            }
        }
    };
    assert!(is_guaranteed(failed_over(20)) && !is_guaranteed(failed_over(2500)));
}

#[test]
fn only_the_fleet_counts() {
    assert!(judged("fleet: {drones: [1, 2]}", |_| {}).is_clear());
    assert!(!judged("fleet: {drones: [1, 3]}", |_| {}).is_clear());
}

#[test]
fn a_drone_sees_what_its_gimbal_and_camera_report() {
    let briefly = |usual: (u8, Message), other: (u8, Message)| {
        is_guaranteed(|report| report.payload.push(if report.is_drone_2(30.0..30.5) { &other } else { &usual }.clone()))
    };
    let gimbal = |tilt_deg, failures| (GIMBAL, attitude(tilt_deg, failures));
    // An end stop is no failure.
    assert!(briefly(gimbal(0.0, 0), gimbal(1.0, 2)));
    for other in [gimbal(90.0, 0), gimbal(10.0, 0), gimbal(0.0, 32)] {
        assert!(!briefly(gimbal(0.0, 0), other));
    }
    assert!(briefly(camera(90.0, 0.0), camera(120.0, 0.0)) && !briefly(camera(90.0, 0.0), camera(20.0, 0.0)));
    // A camera that is wider than the mission's has that much to spare for a tilt.
    assert!(is_guaranteed(|report| report.payload = vec![camera(110.0, 0.0), gimbal(10.0, 0)]));
}

#[test]
fn a_camera_vouches_only_for_the_time_between_its_reports() {
    let silent = |during_s: std::ops::Range<f64>, restarts: bool| {
        judged("{}", |report| {
            let uptime_s = if restarts && report.is_drone_2(during_s.end..99.0) { 0.0 } else { 60.0 } + report.t_s;
            report.payload.extend((!report.is_drone_2(during_s.clone())).then(|| camera(90.0, uptime_s)));
        })
    };
    assert!(silent(30.0..34.0, false).is_clear());
    assert!(!silent(30.0..36.0, false).is_clear() && !silent(30.0..31.0, true).is_clear());
    // The silence is known only after the last line, but the ground that it passed over is not cleared meanwhile.
    assert!(!silent(47.0..99.0, false).is_clear());
}

#[test]
fn an_echo_is_no_measurement() {
    let evidence = |yaml, gimbal| {
        let judge = judged(yaml, |report| report.payload = vec![camera(90.0, 0.0), (gimbal, attitude(0.0, 0))]);
        judge.assumptions().map(|it| (it.camera, it.gimbal, it.is_confirmed()))
    };
    let required = "sensor: {fov_deg: 90, confirm: required}";
    assert_eq!(evidence("{}", AUTOPILOT), Some((Evidence::Measured, Evidence::Echoed, false)));
    assert_eq!(evidence(required, GIMBAL), Some((Evidence::Measured, Evidence::Measured, true)));
    assert_eq!(evidence(required, AUTOPILOT), None);
    let at_odds = vec![(GIMBAL, attitude(90.0, 0)), (AUTOPILOT, attitude(0.0, 0))];
    assert!(!judged("{}", |report| report.payload = at_odds.clone()).is_clear());
}

#[test]
fn a_flight_with_a_gap_still_rules_out_a_slow_target() {
    let gap = |report: &mut Report| report.heard = !report.is_drone_2(30.0..33.0);
    let proven_mps = judged("{}", gap).proven_speed_mps().unwrap();
    let rules_out = |speed_mps: f64| judged(&format!("target: {{speed_mps: {speed_mps}}}"), gap).is_clear();
    assert!(proven_mps > 0.5 && rules_out(proven_mps) && !rules_out(1.2 * proven_mps), "{proven_mps}");
    let never_seen = judged("{}", |report| report.heard = !report.is_drone_2(30.0..99.0));
    assert!(never_seen.proven_speed_mps().is_none() && !never_seen.unseen().is_empty());
}

/// CAMERA_FOV_STATUS as ArduPilot sends it without a mount: its parameters' angles, and the drone's heading.
fn echo(fov_deg: f32) -> (u8, Message) {
    let q = [0.6, 0.0, 0.0, 0.8];
    let status = mav::CAMERA_FOV_STATUS_DATA { q, hfov: fov_deg, vfov: fov_deg, ..Default::default() };
    (AUTOPILOT, Message::CAMERA_FOV_STATUS(status))
}

fn zoom(component: u8, percent: f32) -> (u8, Message) {
    (component, Message::CAMERA_SETTINGS(mav::CAMERA_SETTINGS_DATA { zoomLevel: percent, ..Default::default() }))
}

/// The evidence for the camera and the gimbal, if the flight ends clear.
fn evidence_if_clear(mut payload: impl FnMut(&Report) -> Vec<(u8, Message)>) -> Option<(Evidence, Evidence)> {
    let judge = judged("{}", |report| report.payload = payload(report));
    judge.assumptions().filter(|_| judge.is_clear()).map(|it| (it.camera, it.gimbal))
}

#[test]
fn an_autopilots_angle_is_an_echo_and_its_zoom_counts_whenever_it_was_set() {
    let zoomed = |percent, during_s: std::ops::Range<f64>| {
        let level = |report: &Report| if report.is_drone_2(during_s.clone()) { percent } else { 0.0 };
        evidence_if_clear(|report| vec![echo(90.0), zoom(AUTOPILOT, level(report))])
    };
    assert_eq!(zoomed(0.0, 0.0..99.0), Some((Evidence::Echoed, Evidence::Assumed)));
    assert_eq!([zoomed(60.0, 30.0..31.0), zoomed(60.0, 0.0..99.0), zoomed(0.7, 0.0..99.0)], [None; 3]);
    let zoom_falls_silent =
        |report: &Report| [echo(90.0), zoom(AUTOPILOT, 0.0)][..1 + usize::from(report.t_s < 20.0)].into();
    assert_eq!(evidence_if_clear(zoom_falls_silent), None);
}

#[test]
fn an_angle_that_does_not_follow_the_zoom_is_not_believed() {
    let zoomed_to = |fov_deg| {
        evidence_if_clear(|report| match report.is_drone_2(30.0..35.0) {
            true => vec![camera(fov_deg, 0.0), zoom(CAMERA, 20.0)],
            false => vec![zoom(CAMERA, 1.0), camera(110.0, 0.0)],
        })
    };
    assert!(zoomed_to(95.0).is_some() && zoomed_to(110.0).is_none());
}

#[test]
fn a_measurement_outranks_an_echo_and_an_echo_outranks_silence() {
    let heartbeat = mav::HEARTBEAT_DATA { mavtype: mav::MavType::MAV_TYPE_CAMERA, ..Default::default() };
    let camera_evidence = |payload: &[(u8, Message)]| evidence_if_clear(|_| payload.to_vec()).map(|it| it.0);
    for echoed_deg in [f32::NAN, 90.0, 20.0] {
        assert_eq!(camera_evidence(&[echo(echoed_deg), camera(90.0, 0.0)]), Some(Evidence::Measured));
        assert_eq!(camera_evidence(&[echo(echoed_deg), camera(20.0, 0.0)]), None);
    }
    let mute = (CAMERA, Message::HEARTBEAT(heartbeat));
    assert_eq!(camera_evidence(&[mute.clone(), echo(90.0)]), Some(Evidence::Echoed));
    assert_eq!(camera_evidence(&[mute.clone(), echo(20.0)]), None);
    assert_eq!(camera_evidence(&[mute, echo(90.0), zoom(CAMERA, 50.0)]), None);
}

#[test]
fn a_late_report_of_a_wide_view_does_not_undo_a_zoom() {
    let is_late = |report: &Report| report.is_drone_2(30.0..30.6);
    let mut judge = fly("{}", 30.5, |report| {
        report.payload = vec![if is_late(report) { camera(90.0, 70.0) } else { camera(20.0, 60.0 + report.t_s) }]
    });
    judge.advance(START_US + 30_500_000);
    assert!(judge.footprint(2).radius_m < 6.0, "{:?}", judge.footprint(2));
}

#[test]
fn a_mount_that_measures_counts_as_measured_and_as_silent_once_frozen() {
    let flown = |mount_type: f32, frozen_s: std::ops::Range<f64>| {
        evidence_if_clear(|report| {
            let autopilot = mav::MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA;
            let base_mode = mav::MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED;
            let (param_id, param_type) = ("MNT1_TYPE".into(), mav::MavParamType::MAV_PARAM_TYPE_INT8);
            let parameter =
                mav::PARAM_VALUE_DATA { param_id, param_value: mount_type, param_type, ..Default::default() };
            let tilt_deg = if report.is_drone_2(frozen_s.clone()) { 0.0 } else { 0.1 * report.t_s.sin() };
            let heartbeat = Message::HEARTBEAT(mav::HEARTBEAT_DATA { autopilot, base_mode, ..Default::default() });
            [heartbeat, Message::PARAM_VALUE(parameter), attitude(tilt_deg, 0)].map(|it| (AUTOPILOT, it)).into()
        })
        .map(|(_, gimbal)| gimbal)
    };
    let (siyi, storm32) = (8.0, 4.0);
    assert_eq!([flown(siyi, 30.0..33.0), flown(siyi, 30.0..99.0)], [Some(Evidence::Measured), None]);
    assert_eq!(flown(storm32, 0.0..99.0), Some(Evidence::Echoed));
}

#[test]
fn each_drones_reports_are_timed_by_its_own_links_delay() {
    // Drone 2's reports take 3 s, in which it flies 12 m. The line has too little overlap for so large a stagger.
    let is_closed = |ahead_m: f64| {
        let mut judge = fly("{}", 65.0, |report| {
            report.at += ugs_base::geometry::Point3::new(-40.0, if report.id == 2 { 2.8 } else { -2.8 }, 0.0);
            if report.id == 2 {
                let asked_us = START_US + (report.t_s * 1e6) as u64 - 3_000_000;
                let Message::TIMESYNC(request) = crate::observe::RoundTrip::request(asked_us) else { panic!() };
                report.payload.push((AUTOPILOT, Message::TIMESYNC(mav::TIMESYNC_DATA { tc1: 1, ..request })));
                (report.delay_s, report.at.x) = (3.0, report.at.x + ahead_m);
            }
        });
        judge.finish();
        judge.is_clear()
    };
    assert!(is_closed(0.0) && !is_closed(12.0));
}
