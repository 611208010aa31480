use ugs_sim::{Affected, Fault, FaultKind, FaultStart, Radio};

use super::*;

fn on_radio(count: u8, loss_percent: f64, seed: u64) -> PreflightRig {
    let radio = Radio { baud: Some(57_600), loss_percent, delay_s: 0.1, ..Radio::default() };
    PreflightRig::of(
        count,
        Options { seed, radio, stock_parameters: true, extra_streams: ExtraStreams::Capped, ..Options::default() },
    )
}

#[test]
fn two_boards_with_one_id_are_refused_by_that_id() {
    let places = [(1, Point::ZERO), (2, Point::X * 10.0), (2, Point::X * 20.0)];
    for radios in [1, 2] {
        for links_notice in [true, false] {
            let mut rig =
                PreflightRig::new("fleet: {drones: 2}", level(), &places, Options { radios, ..Options::default() });
            if !links_notice {
                rig.trouble = |report| report.clashing_ids.clear();
            }
            assert_refused(&rig.check(WriteScope::Nothing), Some(2), "two autopilots use system id 2");
        }
    }
}

#[test]
fn four_drones_pass_on_one_radio_that_loses_a_tenth() {
    for seed in 0..10 {
        assert_passed(&on_radio(4, 10.0, seed).check(WriteScope::Profile));
    }
}

#[test]
fn on_a_radio_that_loses_a_third_preflight_completes_or_blames_the_link() {
    for seed in 0..10 {
        let table = on_radio(4, 30.0, seed).check(WriteScope::Profile);
        let blamed = |row: &CheckResult| format!("{} {}", row.detail, row.remedy).contains("too poor");
        assert!(table.passed() || table.blockers().any(blamed), "seed {seed}\n{table}");
    }
}

#[test]
fn more_drones_get_slower_rates_until_the_radio_carries_no_more() {
    let rates = |count| {
        let mut rig = on_radio(count, 0.0, 0);
        assert_passed(&rig.check(WriteScope::Profile));
        rig.fleet[0].rates().unwrap()
    };
    assert_eq!((rates(3), rates(5)), (Rates::CHOICES[0], Rates::SLOWEST));
    let table = on_radio(10, 0.0, 0).check(WriteScope::Nothing);
    assert_refused(&table, None, "10 drones need 5370 B/s");
    assert_refused(&table, None, "2880 B/s are available");
}

#[test]
fn a_drone_that_slows_its_streams_silently_is_found_out() {
    let mut rig = PreflightRig::of(1, Options::default());
    rig.tamper = |_, message| {
        if let Message::GLOBAL_POSITION_INT(data) = message {
            data.time_boot_ms -= data.time_boot_ms % 500;
        }
    };
    assert_refused(&rig.check(WriteScope::Nothing), Some(1), "MAV_0_RATE");
}

#[test]
fn a_key_on_one_side_only_is_named_in_place_of_a_missing_drone() {
    let unheard =
        |trouble| PreflightRig { trouble, ..PreflightRig::new("fleet: {drones: 1}", level(), &[], Options::default()) };
    let table = unheard(|report| report.links[0].unsigned_frames = 9).check(WriteScope::Nothing);
    assert_refused(&table, Some(1), "unsigned frames");
    let table = unheard(|report| report.links[0].bad_signatures = 9).check(WriteScope::Nothing);
    assert_refused(&table, Some(1), "bad signature");
}

#[test]
fn a_missing_drone_refuses_the_fleet_and_a_stranger_is_only_named() {
    let table = PreflightRig::new("fleet: {drones: [1, 5]}", level(), &row(2, 10.0), Options::default())
        .check(WriteScope::Nothing);
    assert_refused(&table, Some(5), "not heard");
    let table =
        PreflightRig::new("fleet: {drones: 1}", level(), &row(3, 10.0), Options::default()).check(WriteScope::Nothing);
    assert_passed(&table);
    assert!(table.to_string().contains("not of this fleet: 2-3"), "{table}");
}

#[test]
fn corrections_that_do_not_arrive_are_a_warning() {
    let mut rig = PreflightRig::of(1, Options::default());
    rig.trouble = |report| report.warnings.push("no RTK corrections".into());
    let table = rig.check(WriteScope::Nothing);
    assert_passed(&table);
    assert!(table.to_string().contains("warning  no RTK corrections"), "{table}");
}

#[test]
fn a_drone_that_answers_nothing_is_refused_soon_and_in_one_row() {
    let mut rig = PreflightRig::of(1, Options::default());
    rig.trouble = |report| report.links[0].unchecked_signatures = 9;
    rig.tamper = |_, message| {
        if let Message::PARAM_VALUE(data) = message {
            data.param_id = "".into();
        }
    };
    let start_us = rig.t_us;
    let table = rig.check(WriteScope::Nothing);
    assert_refused(&table, Some(1), "our unsigned frames will be ignored");
    assert!(table.blockers().count() == 1 && rig.t_us - start_us < 35 * SECOND, "{table}");
}

const ATTITUDE_QUATERNION: u32 = 31;
const BATTERY_STATUS: u32 = 147;
const REMOTE_ID: [u32; 2] = [12901, 12904];

#[test]
fn on_a_link_with_room_no_stream_is_turned_off_even_by_a_fade() {
    let faults = vec![Fault {
        at: FaultStart::Seconds(40.0),
        affected: Affected::All,
        kind: FaultKind::LinkLoss,
        for_s: Some(7.0),
    }];
    let mut rig = PreflightRig::of(2, Options { extra_streams: ExtraStreams::Full, faults, ..Options::default() });
    assert_passed(&rig.check(WriteScope::Nothing));
    (0..600).for_each(|_| rig.tick());
    assert_eq!(rig.turned_off, [0_u32; 0]);
}

#[test]
fn a_drones_own_cap_costs_only_its_loudest_streams() {
    let mut rig = PreflightRig::of(1, Options { extra_streams: ExtraStreams::Capped, ..Options::default() });
    let table = rig.check(WriteScope::Nothing);
    assert_eq!(find(&table, Check::Telemetry, 1).outcome, CheckStatus::Pass, "{table}");
    assert!(
        rig.turned_off.contains(&ATTITUDE_QUATERNION) && !rig.turned_off.contains(&BATTERY_STATUS),
        "{:?}",
        rig.turned_off
    );
}

#[test]
fn remote_id_flows_on_the_fullest_radio() {
    let mut rig = on_radio(5, 0.0, 0);
    assert_passed(&rig.check(WriteScope::Profile));
    assert!(rig.turned_off.contains(&BATTERY_STATUS) && !REMOTE_ID.iter().any(|id| rig.turned_off.contains(id)));
}

#[test]
fn a_round_trip_is_measured_and_too_long_a_one_is_refused() {
    let delayed = |delay_s| {
        let radio = Radio { delay_s, ..Radio::default() };
        PreflightRig::of(2, Options { radio, ..Options::default() }).check(WriteScope::Nothing)
    };
    let table = delayed(0.7);
    assert_passed(&table);
    assert!(find(&table, Check::Delay, 1).detail.contains("round trip takes 1.4 s"), "{table}");
    assert_refused(&delayed(1.3), Some(2), "the limit is 2 s");
}

#[test]
fn a_radio_that_carries_less_than_its_baud_rate_gets_slower_rates_or_is_refused() {
    for reports_its_buffer in [true, false] {
        let on_air = |count, air_bytes_per_s| {
            let radio = Radio { baud: Some(460_800), air_bytes_per_s: Some(air_bytes_per_s), ..Radio::default() };
            let options = Options { radio, extra_streams: ExtraStreams::Capped, ..Options::default() };
            let mut rig = PreflightRig::of(count, options);
            if !reports_its_buffer {
                rig.trouble = |report| report.links[0].radio_buffer_free_percent = None;
            }
            (rig.check(WriteScope::Nothing), rig)
        };
        let (table, rig) = on_air(2, 1500);
        assert_passed(&table);
        assert!(table.to_string().contains("seen to carry only") || !reports_its_buffer, "{table}");
        assert!(rig.fleet[0].telemetry().round_trip.seconds().unwrap() < 0.6, "{table}");
        assert_refused(&on_air(4, 1500).0, None, "seen to carry only");
    }
}

#[test]
fn loss_is_not_taken_for_a_lack_of_bandwidth() {
    for seed in 0..3 {
        let mut rig = on_radio(3, 25.0, seed);
        rig.check(WriteScope::Profile);
        for _ in 0..1200 {
            rig.tick();
            rig.fleet.watch_links(rig.t_us, &rig.sim.report());
        }
        assert_eq!(rig.fleet[0].rates(), Some(Rates::CHOICES[0]), "seed {seed}");
    }
}

#[test]
fn first_fixes_that_jump_are_waited_out_and_are_no_second_autopilot() {
    let mut rig = PreflightRig::of(1, Options::default());
    rig.tamper = |_, message| {
        if let Message::GLOBAL_POSITION_INT(data) = message {
            data.lat += (data.time_boot_ms / 200 % 7) as i32 * 200;
        }
    };
    let table = rig.check(WriteScope::Nothing);
    assert_refused(&table, Some(1), "still jumps");
    assert_eq!(find(&table, Check::Identity, 1).outcome, CheckStatus::Pass, "{table}");
    rig.tamper = |_, _| {};
    assert_passed(&rig.check(WriteScope::Nothing));
}
