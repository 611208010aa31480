use super::*;
use crate::link::rtk::{Corrections, crc24q};

const WITH_RTK: &str = "{links: ['serial:radio:57600'], rtk: 'serial:base:115200'}";

pub fn rtcm(whole_bytes: usize) -> Vec<u8> {
    let length = whole_bytes as u16 - 6;
    let mut message = [&[0xD3], &length.to_be_bytes()[..]].concat();
    message.extend((0..length).map(|at| at as u8 | 1));
    message.extend(&crc24q(&message).to_be_bytes()[1..]);
    message
}

fn setpoint(system: u8, lat_int: i32, priority: Priority) -> Outgoing {
    let setpoint = mav::SET_POSITION_TARGET_GLOBAL_INT_DATA { lat_int, target_system: system, ..Default::default() };
    Outgoing { system, message: Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint), priority }
}

fn messages(frames: Vec<(u64, Frame)>) -> Vec<Message> {
    frames.into_iter().filter_map(|(_, frame)| frame.message).collect()
}

#[test]
fn a_hold_passes_an_uplink_full_of_corrections() {
    for hold_us in (0..40).map(|step| SECOND + step * 7001) {
        let mut switch = switch(WITH_RTK, None);
        switch.hear(0, 1, None, &rtcm(700).repeat(30));
        let before = sent(&mut switch, 0, 0, hold_us);
        let bytes: usize = before.iter().map(|(_, frame)| frame.bytes.len()).sum();
        assert!((2000..2880 * hold_us / SECOND).contains(&(bytes as u64)), "{bytes} bytes fit the budget");
        switch.send(hold_us, hold(1));
        let after = sent(&mut switch, 0, hold_us, u64::MAX);
        assert_eq!(after[0].1.message, Some(hold(1).message));
        // No more than one fragment's time on the line.
        assert!(after[0].0 <= hold_us + 34_000 && after.len() > 5);
    }
}

#[test]
fn what_a_hold_passes_cannot_undo_it() {
    let mut switch = switch(RADIO, None);
    let (frozen, other) = (setpoint(1, 20, Priority::Hold), setpoint(2, 30, Priority::Setpoint));
    let earlier = [setpoint(1, 10, Priority::Setpoint), other.clone(), set_mode(1, 6.0, Priority::Command)];
    earlier.into_iter().chain([frozen.clone(), hold(1)]).for_each(|outgoing| switch.send(0, outgoing));
    assert_eq!(messages(sent(&mut switch, 0, 0, u64::MAX)), [frozen.message, hold(1).message, other.message]);
}

#[test]
fn a_command_that_waited_for_a_dead_link_is_never_sent() {
    let mut switch = switch(RADIO, None);
    switch.send(0, hold(1));
    assert_eq!((switch.next(SECOND, 0), switch.receive()), (PortAction::Idle, None));
}

#[test]
fn on_a_link_that_is_too_slow_every_drone_gets_its_turn_and_the_newest_setpoint() {
    let (mut switch, mut counts) = (switch("{links: ['serial:radio:9600']}", None), [0; 9]);
    for tick in 0..200 {
        let t_us = tick as u64 * 100_000;
        (1..=8).for_each(|id| switch.send(t_us, setpoint(id, tick, Priority::Setpoint)));
        for message in messages(sent(&mut switch, 0, t_us, t_us + 100_000)) {
            let Message::SET_POSITION_TARGET_GLOBAL_INT(setpoint) = message else { panic!("{message:?}") };
            assert_eq!(setpoint.lat_int, tick);
            counts[usize::from(setpoint.target_system)] += 1;
        }
    }
    // 960 bytes a second for 20 s, in frames of 63, is 38 each.
    assert!(counts[1..].iter().all(|count| (33..=43).contains(count)), "{counts:?}");
}

#[test]
fn corrections_are_taken_off_the_budget_and_missed_when_they_stop() {
    let mut switch = switch(WITH_RTK, None);
    assert_eq!(switch.report(0).links[0].budget_bytes_per_s, Some(2880.0));
    for t_us in (0..10).map(|second| second * SECOND) {
        switch.hear(t_us, 1, None, &rtcm(500));
        let report = switch.report(t_us + SECOND / 2);
        assert_eq!((report.links[0].budget_bytes_per_s, report.warnings.len()), (Some(2880.0 - 542.0), 0));
    }
    assert!(switch.report(20 * SECOND).warnings[0].contains("no RTK corrections"));
}

#[test]
fn a_stated_budget_stands_in_for_the_baud_rate_but_cannot_pass_it() {
    let fleet = "{links: ['serial:a:9600', 'serial:b:115200', 'udpin:127.0.0.1:9'], link_budget_bytes_per_s: 2000}";
    let budgets: Vec<_> = switch(fleet, None).report(0).links.iter().map(|link| link.budget_bytes_per_s).collect();
    assert_eq!(budgets, [960.0, 2000.0, 2000.0].map(Some));
}

#[test]
fn corrections_are_found_among_other_talk_and_cut_as_mavlink_says() {
    // The check value of CRC-24Q.
    assert_eq!(crc24q(b"123456789"), 0xCD_E703);
    let mut corrupt = rtcm(50);
    corrupt[9] ^= 2;
    let good = [25, 180, 360, 720, 730].map(rtcm);
    let stream = [b"$GNGGA,\xd3\r\n".to_vec(), corrupt, good.concat()].concat();
    let mut corrections = Corrections::default();
    let (mut shapes, mut carried) = (Vec::new(), Vec::<u8>::new());
    for message in stream.chunks(17).flat_map(|bytes| corrections.feed(0, bytes)) {
        let Message::GPS_RTCM_DATA(piece) = message else { panic!("{message:?}") };
        shapes.push((piece.flags >> 3, piece.flags & 7, piece.len));
        carried.extend(&piece.data[..piece.len.into()]);
    }
    assert_eq!(carried, good.concat());
    assert_eq!(shapes[..5], [(0, 0, 25), (1, 0, 180), (2, 1, 180), (2, 3, 180), (2, 5, 0)]);
    assert_eq!(shapes[5..10], [(3, 1, 180), (3, 3, 180), (3, 5, 180), (3, 7, 180), (4, 0, 180)]);
}

#[test]
fn each_link_has_its_own_budget_and_its_radios_buffer_is_reported() {
    let fleet = "{links: ['serial:a:57600', 'serial:b:460800'], link_budget_bytes_per_s: [null, 1500]}";
    let mut switch = switch(fleet, None);
    let status = Message::RADIO_STATUS(mav::RADIO_STATUS_DATA { txbuf: 20, ..Default::default() });
    switch.hear(0, 1, None, &Encoder::new(51, 68).encode(&status).bytes);
    let states = |t_us| -> Vec<_> {
        switch.report(t_us).links.iter().map(|it| (it.budget_bytes_per_s, it.radio_buffer_free_percent)).collect()
    };
    assert_eq!(states(SECOND), [(Some(2880.0), None), (Some(1500.0), Some(20))]);
    assert_eq!(states(9 * SECOND)[1], (Some(1500.0), None));
}

#[test]
fn another_stations_remote_id_is_passed_on_thinly_and_replaces_ours() {
    let mut switch = switch("{links: ['serial:a:57600'], forward: ['udpout:127.0.0.1:9']}", None);
    let place = |target_system, operator_latitude| {
        let data = mav::OPEN_DRONE_ID_SYSTEM_DATA { target_system, operator_latitude, ..Default::default() };
        Message::OPEN_DRONE_ID_SYSTEM(data)
    };
    let id =
        Message::OPEN_DRONE_ID_BASIC_ID(mav::OPEN_DRONE_ID_BASIC_ID_DATA { target_system: 1, ..Default::default() });
    for message in [place(1, 7), place(2, 7), id.clone(), id.clone(), hold(1).message] {
        switch.hear(0, 1, None, &Encoder::new(254, 190).encode(&message).bytes);
    }
    let mut passed = |t_us| -> Vec<_> {
        switch.send(t_us, Outgoing { system: 0, message: place(0, 9), priority: Priority::Setpoint });
        sent(&mut switch, 0, t_us, t_us + SECOND).into_iter().filter_map(|(_, frame)| frame.message).collect()
    };
    assert_eq!(passed(0), [place(0, 7), id]);
    assert_eq!(passed(3 * SECOND), [place(0, 9)]);
}
