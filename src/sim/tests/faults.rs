use super::*;

#[test]
fn a_stalled_drone_stands_and_reports_and_then_follows_again() {
    let mut rig = Rig::struck("fault: stall, for_s: 10");
    rig.cruise(2.0, 9.0);
    assert!(rig.reported().distance(HOVER.truncate()) < 1.5 && rig.mode() == (OFFBOARD, false));
    assert!(!rig.state().under_command && !rig.fleet.faults_healed());
    rig.run(17.0);
    assert!(rig.state().position.distance(rig.setpoint.unwrap().0) < 1.5);
    assert!(rig.state().under_command && rig.fleet.faults_healed());
    let notices: Vec<_> = rig.fleet.take_notices().into_iter().map(|notice| (notice.drone, notice.text)).collect();
    assert_eq!(notices, [(Some(1), "stall for 10 s".into()), (Some(1), "stall ended".into())]);
}

#[test]
fn a_gust_keeps_a_drone_off_its_post_along_the_line() {
    let mut rig = Rig::struck("fault: gust, distance_m: 30, for_s: 10");
    rig.run(14.0);
    assert!(rig.state().position.distance(HOVER + Point3::X * 30.0) < 2.0, "{:?}", rig.state());
    rig.run(15.0);
    assert!(rig.state().position.distance(HOVER) < 2.0);
}

#[test]
fn a_lost_link_is_silent_both_ways_while_the_truth_is_logged() {
    let faults = faults("- {at_s: 25, fault: link-loss, for_s: 10, drone: 1}").unwrap();
    let mut rig = Rig::hovering(Options { faults, truth_log: true, ..Options::default() });
    rig.run_until(|rig| !rig.fleet.faults_healed());
    rig.heard.clear();
    rig.fleet.take_truth();
    rig.cruise(3.0, 9.0);
    let truth = rig.fleet.take_truth();
    let positions = truth.iter().filter(|it| matches!(it.frame.message, Some(Message::GLOBAL_POSITION_INT(_))));
    assert_eq!((rig.heard.len(), positions.count()), (0, 45));
    assert!(rig.state().position.distance(HOVER) < 1.5);
    assert!(rig.run_until(|rig| rig.mode().0 == OFFBOARD) < 3.0);
}

#[test]
fn loss_comes_singly_or_in_bursts_and_frames_can_pass_each_other() {
    let gaps = |keys| {
        let mut rig = Rig::struck(keys);
        rig.run(600.0);
        rig.heard.retain(Frame::is_from_autopilot);
        let gaps = rig.heard.windows(2).map(|pair| pair[1].sequence.wrapping_sub(pair[0].sequence));
        gaps.collect::<Vec<u8>>()
    };
    let whole = gaps("fault: packet-loss, percent: 0").len() as f64;
    let (single, bursts) =
        (gaps("fault: packet-loss, percent: 30"), gaps("fault: burst-loss, percent: 30, burst_s: 1"));
    assert!([&single, &bursts].iter().all(|gaps| (0.62..0.78).contains(&(gaps.len() as f64 / whole))));
    assert!(single.iter().all(|&gap| gap < 15) && bursts.iter().filter(|&&gap| gap > 15).count() > 30);
    assert!(gaps("fault: reorder, delay_s: 0.5").iter().filter(|&&gap| gap > 200).count() > 1000);
}

#[test]
fn a_radio_carries_no_more_than_its_baud_rate() {
    let mut rig = Rig::new(Options { radio: Radio { baud: Some(4800), ..Radio::default() }, ..Options::default() });
    rig.run(30.0);
    assert!((14_000..=14_400).contains(&rig.heard.iter().map(|frame| frame.bytes.len()).sum::<usize>()));
}

#[test]
fn a_pilot_flies_it_home_and_must_not_be_overruled() {
    for overruled in [false, true] {
        let mut rig = Rig::struck("fault: takeover");
        rig.run_until(|rig| rig.mode() == (POSITION, false));
        if overruled {
            rig.set_mode(HOLD);
        }
        rig.run(90.0);
        assert_eq!((rig.state().armed, rig.fleet.violations().len()), (overruled, usize::from(overruled)));
    }
}

#[test]
fn a_pilot_who_is_called_for_takes_the_drone_after_a_minute() {
    let mut rig = Rig::hovering(Options::default());
    let modes = [55, 10].map(|seconds| {
        for _ in 0..seconds {
            rig.fleet.call_pilot(1);
            rig.run(1.0);
        }
        (rig.mode().0, rig.fleet.needed_a_pilot())
    });
    assert_eq!(modes, [(OFFBOARD, false), (POSITION, true)]);
}

#[test]
fn after_a_crash_it_is_silent_and_after_a_reboot_it_speaks_from_the_ground() {
    for (keys, speaks) in [("fault: crash", false), ("fault: reboot", true)] {
        let mut rig = Rig::struck(keys);
        rig.run(20.0);
        assert!(!rig.state().airborne && !rig.state().armed && rig.fleet.violations().is_empty());
        assert_eq!(rig.count(0) > 0, speaks);
        let booted =
            |message: &Message| !matches!(message, Message::GLOBAL_POSITION_INT(at) if at.time_boot_ms > 20_000);
        assert!(rig.messages().all(booted));
    }
}

#[test]
fn wind_pushes_a_drone_downwind_until_it_leans_against_it() {
    let mut rig = Rig::struck("fault: wind, speed_mps: 6, from_deg: 180");
    rig.run(6.0);
    assert!(rig.state().position.y > HOVER.y + 0.8, "{:?}", rig.state());
    rig.run(30.0);
    assert!(rig.state().position.distance(HOVER) < 1.0);
}

#[test]
fn a_drone_may_refuse_to_arm_with_a_reason_or_fail_to_lift() {
    for (name, armed) in [("no-arm", false), ("no-lift", true)] {
        let faults = faults(&format!("- {{at_s: 0, fault: {name}, drone: all}}")).unwrap();
        let mut rig = Rig::new(Options { faults, ..Options::default() });
        rig.setpoint = Some((HOVER, Point3::ZERO));
        rig.run(1.0);
        rig.set_mode(OFFBOARD);
        rig.command(MavCmd::MAV_CMD_COMPONENT_ARM_DISARM, [1.0, 0.0, 0.0]);
        rig.run(8.0);
        assert_eq!((rig.state().armed, rig.state().airborne, rig.said("Arming denied")), (armed, false, !armed));
    }
}

#[test]
fn a_survey_strikes_when_that_share_of_the_ground_has_been_seen() {
    let faults = faults("- {at_percent: 20, fault: stall}").unwrap();
    let mut rig = Rig::hovering(Options { faults, ..Options::default() });
    let mut survey = ProgressEstimator::new(&Mission::for_test("{}"), rig.environment.clone(), 0.0);
    while rig.fleet.faults_healed() && rig.steps < 2000 {
        rig.cruise(4.0, STEP_S);
        survey.step(rig.steps * STEP_US, &mut rig.fleet);
    }
    // A fifth of the field is a strip 38 m wide and 105 m long.
    assert!((80.0..110.0).contains(&rig.state().position.x), "{:?}", rig.state());
}

#[test]
fn a_fault_can_wait_for_a_stage_of_the_sortie() {
    let stages = [
        ("take-off", "zoom, factor: 2"),
        ("transit", "no-lift"),
        ("landing", "camera-loss"),
        ("battery-change", "no-arm"),
    ];
    let lines = stages.map(|(stage, fault)| format!("- {{during: {stage}, after_s: 1, fault: {fault}, for_s: 0.1}}\n"));
    let faults = faults(&lines.concat()).unwrap();
    assert_eq!(super::faults(&format!("- {}", faults[1])).unwrap(), [faults[1]]);
    let mut rig = Rig::hovering(Options { faults, ..Options::default() });
    let struck = |rig: &Rig| rig.fleet.faults_of(1, f64::INFINITY);
    assert_eq!(struck(&rig), ["zoom"]);
    rig.cruise(2.0, 4.0);
    assert_eq!(struck(&rig), ["zoom", "no-lift"]);
    rig.set_mode(LAND);
    rig.run(5.0);
    assert_eq!(struck(&rig), ["zoom", "no-lift", "camera-loss"]);
    rig.run(60.0);
    assert_eq!(struck(&rig), ["zoom", "no-lift", "camera-loss", "no-arm"]);
}

#[test]
fn a_random_fault_reads_back_from_its_line() {
    let (mission, mut random) = (Mission::for_test("{}"), Rng::with_seed(1));
    for fault in (0..300).map(|_| Fault::random(&mut random, &mission)) {
        assert_eq!(faults(&format!("- {fault}")).unwrap(), [fault]);
    }
}

#[test]
fn a_flawed_fault_names_its_line_and_key() {
    for (keys, named) in [
        ("at_percent: 140, fault: stall", "at_percent"),
        ("at_percent: .nan, fault: stall", "at_percent"),
        ("fault: stall", "at_percent"),
        ("at_percent: 1, at_s: 2, fault: stall", "not both"),
        ("at_percent: 1, fault: stal", "stall"),
        ("at_percent: 1, fault: stall, fors: 3", "for_s"),
        ("at_percent: 1, fault: stall, for_s: -3", "for_s"),
        ("at_percent: 1, fault: gust", "distance_m"),
        ("at_percent: 1, fault: stall, percent: 5", "no meaning"),
        ("at_percent: 1, fault: crash, drone: 9", "fleet"),
        ("during: landing, fault: crash, drone: 1", "not both"),
        ("at_s: 1, after_s: 3, fault: crash", "needs `during`"),
    ] {
        let error = faults(&format!("- {{at_percent: 1, fault: crash}}\n- {{{keys}}}\n")).unwrap_err();
        let message = error.to_string();
        assert!(["faults.yaml", "line 2", named].iter().all(|part| message.contains(part)), "{message}");
    }
}

#[test]
fn an_empty_fault_file_is_refused_and_an_empty_list_is_not() {
    for empty in ["", "\n  \n", "---\n", "# - {at_percent: 1, fault: crash}\n"] {
        assert!(faults(empty).unwrap_err().to_string().starts_with("faults.yaml: it is empty"), "{empty:?}");
    }
    assert_eq!(faults("[]").unwrap(), []);
}
