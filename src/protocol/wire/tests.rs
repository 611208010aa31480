use super::*;

// Packed by pymavlink.
const HEARTBEAT: &str = "fd09000000070100000000000600020c9104039eea";
const SIGNED_HEARTBEAT: &str = "fd09010000070100000000000600020c9104037912038813000000008640407fd56b";
const V1_RADIO_STATUS: &str = "fe090033446d00000000c8be642829dd1a";
const ARDUPILOT_MEMINFO: &str = "fd0400000007019800000100d007cc8e";
const HEARTBEAT_OF_TYPE_222: &str = "fd09000000070100000000000600de0c910403a99e";
const SIGNED_AT_US: u64 = 1_420_070_400_050_000;

fn bytes(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn frame(hex: &str) -> Frame {
    RawFrame::at(&bytes(hex)).unwrap().decode()
}

fn signer(first_byte: u8) -> Signer {
    let hex: String = (first_byte..first_byte + 32).map(|byte| format!("{byte:02x}")).collect();
    Signer::new(SigningKey::from_hex(&hex).unwrap())
}

#[test]
fn frames_are_written_and_signed_as_pymavlink_does() {
    let mut written = Encoder::new(7, 1).encode(&frame(HEARTBEAT).message.unwrap());
    assert_eq!(written, frame(HEARTBEAT));
    signer(0).sign(SIGNED_AT_US, 3, &mut written);
    assert_eq!(written, frame(SIGNED_HEARTBEAT));
}

#[test]
fn a_signature_is_good_once_and_only_with_its_key() {
    let (mut right, signed) = (signer(0), frame(SIGNED_HEARTBEAT));
    assert_eq!(signer(1).check(SIGNED_AT_US, &signed), Err(Rejection::BadSignature));
    assert_eq!(right.check(SIGNED_AT_US, &frame(HEARTBEAT)), Err(Rejection::Unsigned));
    assert_eq!(right.check(SIGNED_AT_US + 61_000_000, &signed), Err(Rejection::Replayed));
    assert_eq!(right.check(SIGNED_AT_US, &signed), Ok(()));
    assert_eq!(right.check(SIGNED_AT_US, &signed), Err(Rejection::Replayed));
}

#[test]
fn both_versions_and_what_the_dialect_lacks_are_read_from_any_pieces() {
    let stream = bytes(&[V1_RADIO_STATUS, "00fe0341", ARDUPILOT_MEMINFO, HEARTBEAT_OF_TYPE_222, HEARTBEAT].concat());
    for piece in 1..=stream.len() {
        let mut decoder = Decoder::default();
        let frames: Vec<_> = stream.chunks(piece).flat_map(|bytes| decoder.feed(bytes)).collect();
        let read: Vec<_> = frames.iter().map(|frame| (frame.system, frame.message_id, frame.understood)).collect();
        assert_eq!(read, [(51, 109, true), (7, 152, false), (7, 0, false), (7, 0, true)]);
        assert_eq!(decoder.skipped_bytes, 4);
        assert!(!frames[0].is_from_autopilot());
        assert!(matches!(&frames[2].message, Some(Message::HEARTBEAT(beat)) if beat.custom_mode == 0x60000));
    }
}

#[test]
fn a_cut_frame_is_incomplete_and_a_changed_one_is_refused() {
    let whole = bytes(HEARTBEAT);
    for at in 0..whole.len() {
        assert_eq!(RawFrame::at(&whole[..at]).err(), Some(NoFrame::Incomplete));
        let mut changed = whole.clone();
        changed[at] ^= 0x10;
        assert!(RawFrame::at(&changed).is_err(), "byte {at}");
    }
}

#[test]
fn a_cut_datagram_does_not_hold_up_the_next() {
    let mut decoder = Decoder::default();
    assert!(decoder.feed(&bytes("fdf000")).is_empty());
    assert_eq!(decoder.feed(&bytes(HEARTBEAT)), [frame(HEARTBEAT)]);
}

#[test]
fn noise_between_frames_seldom_costs_one() {
    let (mut random, mut decoder, heartbeat) = (fastrand::Rng::with_seed(1), Decoder::default(), frame(HEARTBEAT));
    let mut found = 0;
    for _ in 0..2000 {
        let noisy: Vec<u8> = (0..40).map(|_| random.u8(..)).chain(heartbeat.bytes.clone()).collect();
        found += decoder.feed(&noisy).iter().filter(|frame| **frame == heartbeat).count();
    }
    assert!(found > 1980, "{found}");
}
