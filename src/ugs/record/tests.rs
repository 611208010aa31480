use std::fs;

use ugs_flight::control::{Event, EventKind};
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_protocol::wire::{Encoder, Message, Traffic, mav};

use super::layout::{EVENTS, FLIGHT, STATE, TELEMETRY};
use super::tlog::{self, LogCounts};
use super::*;

const START_US: u64 = 1_700_000_000_000_000;
const STEP_US: u64 = 100_000;

fn traffic(t_us: u64) -> Traffic {
    let message = Message::SYSTEM_TIME(mav::SYSTEM_TIME_DATA { time_unix_usec: 7, time_boot_ms: u32::MAX });
    Traffic { t_us, sent: false, frame: Encoder::new(1, 1).encode(&message) }
}

fn log(times_us: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let mut bytes = Vec::new();
    times_us.into_iter().for_each(|t_us| tlog::append(&mut bytes, &traffic(t_us)));
    bytes
}

fn steady(count: u64) -> Vec<u64> {
    (0..count).map(|index| START_US + index * STEP_US).collect()
}

fn read(bytes: &[u8]) -> (Vec<u64>, LogCounts) {
    let mut times_us = Vec::new();
    let counts = tlog::read_from(bytes, timestamps::TimestampOrder::BigEndian, |t_us, _| times_us.push(t_us)).unwrap();
    (times_us, counts)
}

fn recorder(dir: &std::path::Path) -> ugs_base::error::Result<Recorder> {
    let mission = Mission::for_test("{name: Test, fleet: {links: [udpin:127.0.0.1:14550], drones: 3}}");
    Recorder::create(dir, &mission, &Environment::build(&mission).unwrap(), false)
}

#[test]
fn times_are_read_in_either_byte_order_and_a_log_without_them_is_refused() {
    let read = |stamp: fn(u64) -> Vec<u8>| {
        let (file, mut times_us) = (tempfile::NamedTempFile::new().unwrap(), Vec::new());
        let record = |t_us| [stamp(t_us), traffic(t_us).frame.bytes.to_vec()].concat();
        fs::write(&file, steady(50).into_iter().flat_map(record).collect::<Vec<u8>>()).unwrap();
        tlog::read(file.path(), |t_us, _| times_us.push(t_us)).map(|_| times_us).map_err(|error| error.to_string())
    };
    assert_eq!(read(|t_us| t_us.to_be_bytes().into()), Ok(steady(50)));
    assert_eq!(read(|t_us| t_us.to_le_bytes().into()), Ok(steady(50)));
    assert!(read(|_| Vec::new()).unwrap_err().contains("no times"));
    assert!(read(|t_us| (t_us * 1000).to_be_bytes().into()).unwrap_err().contains("times are unusable"));
}

#[test]
fn a_log_cut_at_any_byte_gives_its_whole_records() {
    let (bytes, record) = (log(steady(4)), log(steady(1)).len());
    for cut in 0..=bytes.len() {
        let (times_us, counts) = read(&bytes[..cut]);
        assert_eq!((times_us, counts.skipped_bytes), (steady((cut / record) as u64), (cut % record) as u64));
        let (times_us, counts) = read(&bytes[cut..]);
        assert_eq!(
            (times_us.len(), counts.skipped_bytes as usize),
            (4 - cut.div_ceil(record), (bytes.len() - cut) % record)
        );
    }
}

#[test]
fn junk_between_records_is_counted_across_the_reader_s_chunks() {
    let (mut rng, mut bytes, mut junk) = (fastrand::Rng::with_seed(1), Vec::new(), 0);
    for t_us in steady(40_000) {
        let count = if rng.u8(..20) == 0 { rng.u64(1..400) } else { 0 };
        bytes.extend((0..count).map(|_| rng.u8(..)));
        bytes.extend(log([t_us]));
        junk += count;
    }
    let (times_us, counts) = read(&bytes);
    assert!(times_us == steady(40_000) && counts.skipped_bytes == junk, "{counts:?} with {junk} of junk");
}

#[test]
fn a_damaged_time_does_not_move_the_clock() {
    for wrong_us in [0, START_US + 3_600_000_000, u64::MAX] {
        let mut times_us = steady(5);
        times_us[2] = wrong_us;
        let heard_us = read(&log(times_us.clone())).0;
        times_us[2] = times_us[1];
        assert_eq!(heard_us, times_us);
    }
}

#[test]
fn a_clock_that_is_set_back_goes_on_and_one_that_leaps_ahead_leaves_a_silence() {
    let stamps = |leap_us: i64| {
        [0, 1, 2, 3].map(|index| (START_US + index * STEP_US).saturating_add_signed(leap_us * (index as i64 / 2)))
    };
    assert_eq!(read(&log(stamps(60_000_000))).0, stamps(60_000_000));
    assert_eq!(read(&log(stamps(-60_000_000))).0, stamps(-(STEP_US as i64)));
}

#[test]
fn a_folder_with_torn_ends_is_taken_over_and_goes_on() {
    let dir = tempfile::tempdir().unwrap();
    let event = |kind| Event::new(START_US, kind, None, "why");
    let mut first = recorder(dir.path()).unwrap();
    first.traffic(&traffic(START_US));
    first.event(&event(EventKind::Launch));
    first.state(&41);
    first.sync().unwrap();
    assert!(Recorder::reopen(dir.path()).is_err_and(|error| error.to_string().contains("running")));
    drop(first);
    for (name, torn) in [(TELEMETRY, &log([START_US])[..15]), (EVENTS, br#"{"t_us": 17"#)] {
        fs::write(dir.path().join(name), [&fs::read(dir.path().join(name)).unwrap(), torn].concat()).unwrap();
    }

    let (mut second, folder) = Recorder::reopen(dir.path()).unwrap();
    assert_eq!((folder.state().unwrap(), folder.mission.name.as_str()), (Some(41), "Test"));
    second.traffic(&traffic(START_US + STEP_US));
    second.event(&event(EventKind::Restart));
    second.finish().unwrap();
    assert_eq!(fs::read(dir.path().join(TELEMETRY)).unwrap(), log(steady(2)));
    assert_eq!(folder.events().unwrap(), [event(EventKind::Launch), event(EventKind::Restart)]);
}

#[test]
fn a_flight_is_never_overwritten_but_an_attempt_that_never_launched_is_set_aside() {
    let dir = tempfile::tempdir().unwrap();
    recorder(dir.path()).unwrap().traffic(&traffic(START_US));
    recorder(dir.path()).unwrap().event(&Event::new(START_US, EventKind::Launch, None, ""));
    assert_eq!(fs::read(dir.path().join("telemetry-1.tlog")).unwrap(), log([START_US]));
    assert!(recorder(dir.path()).is_err_and(|error| error.to_string().contains("already holds a flight")));
}

#[test]
fn a_later_format_is_refused_by_its_version() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join(FLIGHT), r#"{"version": 4}"#).unwrap();
    assert!(FlightFolder::open(dir.path()).is_err_and(|error| error.to_string().contains("version 4")));
}

#[test]
fn what_cannot_be_written_is_told_once_and_written_later() {
    let dir = tempfile::tempdir().unwrap();
    let mut recorder = recorder(dir.path()).unwrap();
    // A folder in the way fails the write, as a full disk does.
    fs::create_dir(dir.path().join(STATE)).unwrap();
    recorder.state(&1);
    recorder.traffic(&traffic(START_US));
    assert!(recorder.sync().is_err() && recorder.sync().is_err());
    assert!(
        recorder.take_trouble().is_some_and(|trouble| trouble.contains(STATE)) && recorder.take_trouble().is_none()
    );
    assert_eq!(fs::read(dir.path().join(TELEMETRY)).unwrap(), log([START_US]));

    fs::remove_dir(dir.path().join(STATE)).unwrap();
    recorder.finish().unwrap();
    assert_eq!(FlightFolder::open(dir.path()).unwrap().state().unwrap(), Some(1));
}
