use fastrand::Rng;
use ugs_protocol::wire::Signer;

use super::*;

fn key(digit: char) -> SigningKey {
    SigningKey::from_hex(&digit.to_string().repeat(64)).unwrap()
}

fn signed(mut frame: Frame, signer: &mut Signer, t_us: u64) -> Vec<u8> {
    signer.sign(t_us, 0, &mut frame);
    frame.bytes
}

#[test]
fn frames_overheard_on_another_radio_neither_move_the_route_nor_count_twice() {
    for (seed, is_signed) in (0..20).zip([false, true].into_iter().cycle()) {
        let mut switch = switch(TWO_RADIOS, is_signed.then(|| key('a')));
        let (mut drone, mut signer, mut random) = (Encoder::new(1, 1), Signer::new(key('a')), Rng::with_seed(seed));
        for step in 0..600 {
            let (t_us, frame) = (START_US + u64::from(step) * 100_000, drone.encode(&position(step, 0)));
            let bytes = if is_signed { signed(frame, &mut signer, t_us) } else { frame.bytes };
            let order = if random.bool() { [0, 1] } else { [1, 0] };
            let overheard = step == 0 || random.f64() < 0.05;
            order
                .into_iter()
                .filter(|&link| link == 0 || overheard)
                .for_each(|link| switch.hear(t_us, link, None, &bytes));
            assert_eq!(received(&mut switch).len(), 1);
            let report = switch.report(t_us);
            // The first frames cannot tell which radio carries the most.
            assert!(step < 10 || report.links[0].drones == [1] && report.links[1].drones.is_empty(), "step {step}");
            assert!(report.clashing_ids.is_empty() && report.links.iter().all(|link| link.stale_signatures == 0));
        }
    }
}

#[test]
fn a_route_moves_to_the_second_radio_soon_after_the_first_falls_silent() {
    let (mut switch, mut drone) = (switch(TWO_RADIOS, None), Encoder::new(1, 1));
    for step in 0..120 {
        let bytes = drone.encode(&position(step, 0)).bytes;
        (usize::from(step >= 100)..2).for_each(|link| switch.hear(u64::from(step) * 100_000, link, None, &bytes));
    }
    switch.send(12 * SECOND, hold(1));
    assert_eq!([0, 1].map(|link| sent(&mut switch, link, 12 * SECOND, u64::MAX).len()), [0, 1]);
}

#[test]
fn two_boards_with_one_id_are_named_on_one_link_or_two() {
    for (second_link, period_us) in [(0, SECOND), (1, SECOND), (0, 100_000), (1, 100_000), (0, 2500)] {
        for head_start in 0..256 {
            let (mut switch, mut boards) = (switch(TWO_RADIOS, None), [Encoder::new(7, 1), Encoder::new(7, 1)]);
            (0..head_start).for_each(|_| drop(boards[1].encode(&heartbeat())));
            let mut named = (0..).map(|step| step * period_us).take_while(|&t_us| t_us <= 6 * SECOND).filter(|&t_us| {
                switch.hear(t_us, 0, None, &boards[0].encode(&position(t_us as u32, 1)).bytes);
                switch.hear(t_us, second_link, None, &boards[1].encode(&position(t_us as u32, 2)).bytes);
                switch.report(t_us).clashing_ids == [7]
            });
            assert!(named.next().is_some(), "{head_start} frames apart, every {period_us} us");
            assert!(switch.report(60 * SECOND).clashing_ids.is_empty());
        }
    }
}

#[test]
fn one_board_is_not_taken_for_two_through_loss_fades_reordering_and_reboots() {
    for (seed, period_us) in (0..30).zip([100_000, 25_000, 2500].into_iter().cycle()) {
        let (mut switch, mut drone, mut random) = (switch(RADIO, None), Encoder::new(1, 1), Rng::with_seed(seed));
        let mut arrivals = Vec::new();
        let (mut fade_us, mut t_us) = (0, 0);
        while t_us < 60 * SECOND {
            t_us += period_us;
            if random.u64(..3 * SECOND) < period_us {
                fade_us = t_us + random.u64(..3 * SECOND);
            } else if random.u64(..20 * SECOND) < period_us {
                (drone, t_us) = (Encoder::new(1, 1), t_us + 3 * SECOND);
            }
            let bytes = drone.encode(&position(t_us as u32, 0)).bytes;
            if t_us > fade_us && random.f64() > 0.3 {
                arrivals.push((t_us + random.u64(..8 * period_us), bytes));
            }
        }
        arrivals.sort();
        for (t_us, bytes) in &arrivals {
            switch.hear(*t_us, 0, None, bytes);
            assert!(switch.report(*t_us).clashing_ids.is_empty(), "seed {seed} at {t_us}");
        }
        assert_eq!(received(&mut switch).len(), arrivals.len());
    }
}

#[test]
fn a_radios_status_is_read_but_is_no_drone_and_what_the_dialect_lacks_is_counted() {
    // Packed by pymavlink: RADIO_STATUS in MAVLink 1, ArduPilot's MEMINFO, and a heartbeat of type 222.
    let status = b"\xfe\x09\x00\x33\x44\x6d\x00\x00\x00\x00\xc8\xbe\x64\x28\x29\xdd\x1a";
    let unknown = b"\xfd\x04\x00\x00\x00\x07\x01\x98\x00\x00\x01\x00\xd0\x07\xcc\x8e";
    let odd = b"\xfd\x09\x00\x00\x00\x07\x01\x00\x00\x00\x00\x00\x06\x00\xde\x0c\x91\x04\x03\xa9\x9e";
    let stream = [&status[..], unknown, odd].concat();
    let (mut open, mut keyed) = (switch(RADIO, None), switch(RADIO, Some(key('a'))));
    open.hear(0, 0, None, &stream);
    keyed.hear(0, 0, None, &stream);
    let ids = |switch| received(switch).iter().map(|frame| frame.message_id).collect::<Vec<_>>();
    assert_eq!((ids(&mut open), ids(&mut keyed)), (vec![109, 152, 0], vec![109]));
    let link = &open.report(0).links[0];
    assert_eq!((&link.drones[..], link.unknown_frames), (&[7][..], 2));
}

#[test]
fn a_key_on_one_side_only_is_named_as_the_trouble() {
    for (ours, theirs, heard, trouble) in [
        (Some('a'), None, 0, "unsigned frames"),
        (Some('a'), Some('b'), 0, "bad signature"),
        (None, Some('b'), 1, "UGS_SIGNING_KEY_FILE"),
    ] {
        let (mut switch, frame) = (switch(RADIO, ours.map(key)), Encoder::new(1, 1).encode(&heartbeat()));
        let bytes = theirs.map_or(frame.bytes.clone(), |digit| signed(frame, &mut Signer::new(key(digit)), START_US));
        switch.hear(START_US, 0, None, &bytes);
        assert_eq!(received(&mut switch).len(), heard);
        assert!(switch.report(START_US).troubles()[0].contains(trouble));
    }
}

#[test]
fn signatures_leave_in_order_when_a_hold_passes_other_frames() {
    let (mut switch, mut drone) = (switch(RADIO, Some(key('a'))), Signer::new(key('a')));
    switch.send(START_US, set_mode(1, 6.0, Priority::Command));
    switch.send(START_US, hold(2));
    let checks: Vec<_> =
        sent(&mut switch, 0, START_US, u64::MAX).iter().map(|(at, frame)| drone.check(*at, frame)).collect();
    assert_eq!(checks, [Ok(()), Ok(())]);
}

#[test]
fn a_key_that_crosses_the_link_is_neither_logged_nor_forwarded() {
    let mut switch = switch("{links: ['serial:a:57600'], forward: ['udpout:127.0.0.1:9']}", None);
    let setup = Message::SETUP_SIGNING(mav::SETUP_SIGNING_DATA { secret_key: [7; 32], ..Default::default() });
    switch.hear(0, 0, None, &Encoder::new(254, 190).encode(&setup).bytes);
    assert_eq!((switch.receive(), switch.next(0, 1)), (None, PortAction::Idle));
}

#[test]
fn frames_that_bridges_cut_across_datagrams_are_put_together() {
    let mut switch = switch("{links: ['udpin:127.0.0.1:9']}", None);
    let frames = [1, 2].map(|id| Encoder::new(id, 1).encode(&heartbeat()));
    for part in [0..7, 7..frames[0].bytes.len()] {
        for frame in &frames {
            switch.hear(0, 0, Some(([127, 0, 0, 1], frame.system.into()).into()), &frame.bytes[part.clone()]);
        }
    }
    assert_eq!(received(&mut switch), frames);
}
