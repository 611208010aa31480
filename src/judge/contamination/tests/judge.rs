use ugs_base::geometry::{Point, Point3};
use ugs_protocol::wire::{Encoder, Message, mav};

use super::meadow;
use crate::contamination::Judge;

pub const START_US: u64 = 1_700_000_000_000_000;

/// What a drone sends at one of its 5 Hz reports. By default, drones 1 and 2 sweep the meadow abreast at 4 m/s.
pub struct Report {
    pub id: u8,
    pub t_s: f64,
    pub at: Point3,
    pub delay_s: f64,
    pub heard: bool,
    /// By default, its RTK receiver's report.
    pub also: Option<Message>,
    /// With the component that sends each.
    pub payload: Vec<(u8, Message)>,
    /// Of an EKF_STATUS_REPORT.
    ekf_flags: Option<u16>,
}

impl Report {
    pub fn is_drone_2(&self, during_s: std::ops::Range<f64>) -> bool {
        self.id == 2 && during_s.contains(&self.t_s)
    }
}

pub fn fly(yaml: &str, until_s: f64, mut alter: impl FnMut(&mut Report)) -> Judge {
    let field = meadow(yaml);
    let mut log = Vec::new();
    for (tick, id) in (0..(5.0 * until_s) as u32).flat_map(|tick| [(tick, 1), (tick, 2)]) {
        let t_s = f64::from(tick) / 5.0 + f64::from(id) * 0.03;
        let at = Point3::new(4.0 * t_s - 10.0, 50.0 * f64::from(id) - 25.0, 30.0);
        let mut report = Report {
            id,
            t_s,
            at,
            delay_s: 0.0,
            heard: true,
            also: receiver(mav::GpsFixType::GPS_FIX_TYPE_RTK_FIXED),
            payload: Vec::new(),
            ekf_flags: None,
        };
        alter(&mut report);
        let (place, height_mm) = (field.frame().to_geo(report.at.truncate()), (report.at.z * 1e3) as i32);
        let position = Message::GLOBAL_POSITION_INT(mav::GLOBAL_POSITION_INT_DATA {
            time_boot_ms: 60_000 + (t_s * 1e3).round() as u32,
            lat: (place.lat * 1e7).round() as i32,
            lon: (place.lon * 1e7).round() as i32,
            alt: 500_000 + height_mm,
            relative_alt: height_mm,
            vy: 400,
            ..Default::default()
        });
        let messages = report.also.into_iter().chain(report.heard.then_some(position)).map(|message| (1, message));
        let t_us = START_US + ((t_s + report.delay_s) * 1e6) as u64;
        log.extend(
            messages
                .chain(report.payload)
                .map(|(component, message)| (t_us, Encoder::new(id, component).encode(&message))),
        );
        let ekf_report = |flags: u16| [&[0; 20][..], &flags.to_le_bytes()].concat();
        log.extend(
            report.ekf_flags.map(|flags| (t_us, Encoder::new(id, 1).encode_payload((193, 71), &ekf_report(flags)))),
        );
    }
    log.sort_by_key(|(t_us, _)| *t_us);
    let mut judge = Judge::new(field).with_view_history();
    log.iter().for_each(|(t_us, frame)| judge.hear(*t_us, frame));
    judge
}

pub fn is_guaranteed(alter: impl FnMut(&mut Report)) -> bool {
    let mut judge = fly("{}", 55.0, alter);
    judge.finish();
    assert_eq!(judge.gaps().is_empty(), judge.is_clear(), "{:?}", judge.gaps());
    judge.is_clear()
}

fn receiver(fix_type: mav::GpsFixType) -> Option<Message> {
    Some(Message::GPS_RAW_INT(mav::GPS_RAW_INT_DATA { fix_type, h_acc: 30, v_acc: 40, ..Default::default() }))
}

#[test]
fn a_closed_line_is_guaranteed() {
    assert!(is_guaranteed(|_| {}));
}

#[test]
fn a_glitch_that_ardupilot_reports_in_its_own_message_is_a_gap() {
    let flown = |flags| {
        is_guaranteed(|report| {
            let autopilot = mav::MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA;
            let base_mode = mav::MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED;
            report
                .payload
                .push((1, Message::HEARTBEAT(mav::HEARTBEAT_DATA { autopilot, base_mode, ..Default::default() })));
            report.ekf_flags = Some(if report.is_drone_2(30.0..35.0) { flags } else { 0x033F });
        })
    };
    assert!(flown(0x033F) && !flown(0x833F));
}

#[test]
fn loss_jitter_and_reordering_open_no_gap() {
    let mut rng = fastrand::Rng::with_seed(1);
    assert!(is_guaranteed(|report| (report.heard, report.delay_s) = (rng.f64() > 0.3, 0.4 * rng.f64())));
}

#[test]
fn a_short_silence_strains_the_line_and_a_long_one_breaks_it() {
    assert!(is_guaranteed(|report| report.heard = !report.is_drone_2(30.0..31.2)));
    let judge = fly("{}", 55.0, |report| report.heard = !report.is_drone_2(30.0..32.2));
    let &[gap] = judge.gaps() else { panic!("{:?}", judge.gaps()) };
    assert!(!judge.is_clear() && gap.drone == Some(2) && gap.t_us.abs_diff(START_US + 30_000_000) <= 400_000);
    assert!(gap.at.distance(Point::new(110.0, 77.0)) < 8.0 && (8000.0..10_000.0).contains(&gap.lost_m2), "{gap:?}");
}

#[test]
fn a_silence_breaks_a_line_that_has_no_overlap_to_spare() {
    let apart = |report: &mut Report| report.at.y += if report.id == 2 { 2.8 } else { -2.8 };
    assert!(is_guaranteed(apart));
    assert!(!is_guaranteed(|report| {
        apart(report);
        report.heard = !report.is_drone_2(30.0..31.6);
    }));
}

#[test]
fn a_drone_pushed_along_the_line_opens_it_between_the_two() {
    let pushed = |report: &mut Report| {
        if report.is_drone_2(20.0..40.0) {
            report.at.y += 10.0 - (report.t_s - 30.0).abs();
        }
    };
    let gap = fly("{}", 55.0, pushed).gaps()[0];
    assert!((25.0..27.5).contains(&((gap.t_us - START_US) as f64 / 1e6)), "{gap:?}");
    assert!(gap.at.distance(Point::new(95.0, 53.0)) < 15.0, "{gap:?}");
}

#[test]
fn flying_low_narrows_the_footprint() {
    assert!(!is_guaranteed(|report| report.at.z -= (5.0 - (report.t_s - 30.0).abs()).max(0.0)));
}

#[test]
fn positions_without_a_fix_are_not_believed() {
    assert!(is_guaranteed(|report| report.also = receiver(mav::GpsFixType::GPS_FIX_TYPE_3D_FIX)));
    assert!(!is_guaranteed(|report| {
        let lost = report.is_drone_2(30.0..30.5);
        report.also =
            receiver(if lost { mav::GpsFixType::GPS_FIX_TYPE_NO_FIX } else { mav::GpsFixType::GPS_FIX_TYPE_3D_FIX });
    }));
}

#[test]
fn a_poor_estimate_widens_the_margin() {
    assert!(!is_guaranteed(|report| {
        let pos_horiz_accuracy = if report.is_drone_2(30.0..31.0) { 5.0 } else { 0.3 };
        let flags =
            mav::EstimatorStatusFlags::ESTIMATOR_POS_HORIZ_ABS | mav::EstimatorStatusFlags::ESTIMATOR_POS_VERT_ABS;
        let status = mav::ESTIMATOR_STATUS_DATA { flags, pos_horiz_accuracy, ..Default::default() };
        report.payload.push((1, Message::ESTIMATOR_STATUS(status)));
    }));
}

#[test]
fn what_never_flies_sees_nothing_and_is_never_missing() {
    use mav::MavType::*;
    let judged = |mavtype| {
        let base_mode = mav::MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED;
        let beat = Message::HEARTBEAT(mav::HEARTBEAT_DATA { mavtype, base_mode, ..Default::default() });
        let mut judge = fly("{}", 55.0, |report| report.payload.extend((report.id == 2).then(|| (1, beat.clone()))));
        judge.finish();
        (judge.is_clear(), judge.missing().iter().any(|missing| missing.id == 2))
    };
    assert_eq!(judged(MAV_TYPE_QUADROTOR), (true, true));
    for mavtype in [MAV_TYPE_ANTENNA_TRACKER, MAV_TYPE_GROUND_ROVER, MAV_TYPE_SURFACE_BOAT] {
        assert_eq!(judged(mavtype), (false, false));
    }
}

#[test]
fn a_disarmed_drone_sees_nothing() {
    assert!(!is_guaranteed(|report| {
        let base_mode = mav::MavModeFlag::empty();
        let heartbeat = Message::HEARTBEAT(mav::HEARTBEAT_DATA { base_mode, ..Default::default() });
        report.payload.extend(report.is_drone_2(30.0..30.2).then_some((1, heartbeat)));
    }));
}

#[test]
fn the_overlap_is_what_the_tightest_place_has_to_spare() {
    // Footprints of 29 m reach 4 m past the outline and past their meeting, less the error and the cells.
    let overlap_m = fly("{}", 30.0, |_| {}).overlap_m().unwrap();
    assert!((2.2..3.5).contains(&overlap_m), "{overlap_m}");
    assert_eq!(fly("{}", 1.0, |_| {}).overlap_m(), None);
}

#[test]
fn a_slow_target_has_one_gap_and_a_year_unobserved_takes_no_time() {
    let mut judge = fly("target: {speed_mps: 1}", 30.0, |_| {});
    judge.advance(START_US + 50_000_000);
    assert!(judge.gaps().len() == 1 && !judge.contamination().cleared().is_empty());
    judge.advance(START_US + 365 * 86_400_000_000);
    assert!(judge.gaps().len() == 1 && judge.contamination().cleared().is_empty());
}
