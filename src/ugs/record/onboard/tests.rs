//! A simulated flight is written as each autopilot would log it, and judged again from those logs.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use glam::{DQuat, EulerRot};
use ugs_judge::contamination::Verdict;
use ugs_maps::Environment;
use ugs_mission::Mission;
use ugs_protocol::wire::mav::MavModeFlag;
use ugs_protocol::wire::{Message, Traffic};

use super::OnboardLog;
use crate::record::{Replay, append_record};
use crate::station::{SimFlight, Site};

const SECOND: u64 = 1_000_000;
const WRITERS: [Writer; 2] = [dataflash, ulog];
/// Each record's name, the types of its fields, and their names.
const DATAFLASH: [(&str, &str, &str); 9] = [
    ("PARM", "QNf", "TimeUS,Name,Value"),
    ("POS", "QLLff", "TimeUS,Lat,Lng,Alt,RelHomeAlt"),
    ("ATT", "Qfff", "TimeUS,Roll,Pitch,Yaw"),
    ("XKF1", "QBfff", "TimeUS,C,VN,VE,VD"),
    ("XKF4", "QBIB", "TimeUS,C,SS,PI"),
    ("GPS", "QBIHBLLeB", "TimeUS,Status,GMS,GWk,NSats,Lat,Lng,Alt,U"),
    ("GPA", "QCC", "TimeUS,HAcc,VAcc"),
    ("ARM", "QB", "TimeUS,ArmState"),
    ("MNT", "QBfff", "TimeUS,I,Roll,Pitch,YawB"),
];
/// The same, with the letters of DataFlash for the types.
const ULOG: [(&str, &str, &str); 7] = [
    ("vehicle_global_position", "QddfffB", "timestamp,lat,lon,alt,eph,epv,dead_reckoning"),
    ("vehicle_local_position", "Qfff", "timestamp,vx,vy,vz"),
    ("vehicle_attitude", "Qffff", "timestamp,q[4]"),
    (
        "vehicle_gps_position",
        "QQdddffBB",
        "timestamp,time_utc_usec,latitude_deg,longitude_deg,altitude_msl_m,eph,epv,fix_type,satellites_used",
    ),
    ("home_position", "Qddf", "timestamp,lat,lon,alt"),
    ("actuator_armed", "QB", "timestamp,armed"),
    ("gimbal_device_attitude_status", "QHffff", "timestamp,device_flags,q[4]"),
];

type Writer = fn(u8, &[State]) -> Vec<u8>;

/// One drone at one moment.
#[derive(Clone, Copy)]
struct State {
    utc_us: u64,
    boot_us: f64,
    place: [f64; 3],
    over_home_m: f64,
    velocity: [f64; 3],
    heading_deg: f64,
    is_armed: bool,
    is_placed: bool,
    /// None if the gimbal is not logged.
    gimbal_pitch_deg: Option<f64>,
}

/// Two drones sweep a field, and end guaranteed.
struct Flown {
    traffic: Vec<Traffic>,
    states: BTreeMap<u8, Vec<State>>,
    /// The middle of the sweep.
    midway_us: u64,
}

static FLOWN: LazyLock<Flown> = LazyLock::new(|| {
    let mission = Mission::for_test("{}");
    let site = Site::new(mission.clone(), Arc::new(Environment::build(&mission).unwrap())).unwrap();
    let (mut flight, mut traffic) = (SimFlight::new(site, ugs_sim::Options::default()).unwrap(), Vec::new());
    let mut midway_us = 0;
    while flight.tick().unwrap() {
        traffic.extend(flight.flight.take_traffic());
        if flight.status().progress < 0.5 {
            midway_us = flight.status().t_us;
        }
    }
    let (mut states, mut armed) = (BTreeMap::<u8, Vec<State>>::new(), [false; 256]);
    for Traffic { t_us, frame, .. } in traffic.iter().filter(|it| it.frame.is_from_autopilot()) {
        let is_armed = &mut armed[usize::from(frame.system)];
        match &frame.message {
            Some(Message::HEARTBEAT(beat)) => {
                *is_armed = beat.base_mode.contains(MavModeFlag::MAV_MODE_FLAG_SAFETY_ARMED)
            }
            Some(Message::GLOBAL_POSITION_INT(it)) => states.entry(frame.system).or_default().push(State {
                utc_us: *t_us,
                boot_us: 1e3 * f64::from(it.time_boot_ms),
                place: [f64::from(it.lat) / 1e7, f64::from(it.lon) / 1e7, f64::from(it.alt) / 1e3],
                over_home_m: f64::from(it.relative_alt) / 1e3,
                velocity: [it.vx, it.vy, it.vz].map(|cm_per_s| f64::from(cm_per_s) / 100.0),
                heading_deg: f64::from(it.hdg) / 100.0,
                is_armed: *is_armed,
                is_placed: true,
                gimbal_pitch_deg: None,
            }),
            _ => {}
        }
    }
    Flown { traffic, states, midway_us }
});

fn pack(letters: &str, values: &[f64]) -> Vec<u8> {
    let field = |(letter, &value): (char, &f64)| match letter {
        'B' => vec![value as u8],
        'H' => (value as u16).to_le_bytes().into(),
        'C' => ((100.0 * value).round() as u16).to_le_bytes().into(),
        'I' => (value as u32).to_le_bytes().into(),
        'e' => ((100.0 * value).round() as i32).to_le_bytes().into(),
        'L' => ((1e7 * value).round() as i32).to_le_bytes().into(),
        'Q' => (value as u64).to_le_bytes().into(),
        'f' => (value as f32).to_le_bytes().into(),
        'd' => value.to_le_bytes().into(),
        _ => padded("SYSID_THISMAV", 16),
    };
    letters.chars().zip(values).flat_map(field).collect()
}

fn padded(text: &str, length: usize) -> Vec<u8> {
    text.bytes().chain(std::iter::repeat(0)).take(length).collect()
}

fn dataflash(id: u8, states: &[State]) -> Vec<u8> {
    let mut log = Vec::new();
    for (kind, (name, letters, names)) in (0..).zip(DATAFLASH) {
        let header = vec![0xA3, 0x95, 128, kind, 3 + pack(letters, &[0.0; 16]).len() as u8];
        log.extend([header, padded(name, 4), padded(letters, 16), padded(names, 64)].concat());
    }
    let mut write = |name: &str, values: &[f64]| {
        let kind = DATAFLASH.iter().position(|format| format.0 == name).unwrap();
        log.extend([0xA3, 0x95, kind as u8].into_iter().chain(pack(DATAFLASH[kind].1, values)));
    };
    write("PARM", &[0.0, 0.0, id.into()]);
    for state @ &State { boot_us: t, place: [lat, lon, alt], velocity: [north, east, down], .. } in states {
        let gps_ms = state.utc_us / 1000 - (315_964_800 - 18) * 1000;
        write("ARM", &[t, state.is_armed.into()]);
        write("GPS", &[t, 6.0, (gps_ms % 604_800_000) as f64, (gps_ms / 604_800_000) as f64, 20.0, lat, lon, alt, 1.0]);
        write("GPA", &[t, 0.02, 0.03]);
        write("ATT", &[t, 0.0, 0.0, state.heading_deg]);
        // The second core is the one in use, and the first has diverged.
        for (core, status, scale) in [(0.0, 0.0, 9.0), (1.0, if state.is_placed { 107_327.0 } else { 123_711.0 }, 1.0)]
        {
            write("XKF4", &[t, core, status, 1.0]);
            write("XKF1", &[t, core, scale * north, scale * east, scale * down]);
        }
        state.gimbal_pitch_deg.into_iter().for_each(|pitch_deg| write("MNT", &[t, 0.0, 0.0, pitch_deg, 0.0]));
        write("POS", &[t, lat, lon, alt, state.over_home_m]);
    }
    log
}

fn ulog(id: u8, states: &[State]) -> Vec<u8> {
    let mut log = [super::ulog::MAGIC, &[1], &[0; 8]].concat();
    let mut message =
        |kind: u8, body: &[u8]| log.extend([&(body.len() as u16).to_le_bytes()[..], &[kind], body].concat());
    message(b'B', &[0; 40]);
    for (topic, letters, names) in ULOG {
        let field = |(letter, name): (char, &str)| match letter {
            _ if name == "q[4]" => "float[4] q;".into(),
            'B' => format!("uint8_t {name};"),
            'H' => format!("uint16_t {name};"),
            'Q' => format!("uint64_t {name};"),
            'f' => format!("float {name};"),
            _ => format!("double {name};"),
        };
        message(
            b'F',
            format!("{topic}:{}", String::from_iter(letters.chars().zip(names.split(',')).map(field))).as_bytes(),
        );
    }
    message(b'P', &[&[18], &b"int32_t MAV_SYS_ID"[..], &[id, 0, 0, 0]].concat());
    (0..).zip(ULOG).for_each(|(number, topic)| message(b'A', &[&[0, number, 0], topic.0.as_bytes()].concat()));
    let mut write = |topic: &str, values: &[f64]| {
        let number = ULOG.iter().position(|format| format.0 == topic).unwrap();
        message(b'D', &[vec![number as u8, 0], pack(ULOG[number].1, values)].concat());
    };
    let State { place: [lat, lon, alt], over_home_m, .. } = states[0];
    write("home_position", &[0.0, lat, lon, alt - over_home_m]);
    for state @ &State { boot_us: t, place: [lat, lon, alt], velocity: [north, east, down], .. } in states {
        let turned = |yaw_deg: f64, pitch_deg: f64| {
            let [x, y, z, w] =
                DQuat::from_euler(EulerRot::ZYX, yaw_deg.to_radians(), pitch_deg.to_radians(), 0.0).to_array();
            [w, x, y, z]
        };
        write("actuator_armed", &[t, state.is_armed.into()]);
        write("vehicle_gps_position", &[t, state.utc_us as f64, lat, lon, alt, 0.02, 0.03, 6.0, 20.0]);
        write("vehicle_attitude", &[&[t][..], &turned(state.heading_deg, 0.0)].concat());
        write("vehicle_local_position", &[t, north, east, down]);
        if let Some(pitch_deg) = state.gimbal_pitch_deg {
            write("gimbal_device_attitude_status", &[&[t, 0.0][..], &turned(0.0, pitch_deg)].concat());
        }
        write("vehicle_global_position", &[t, lat, lon, alt, 0.05, 0.05, (!state.is_placed).into()]);
    }
    log
}

/// Writes each drone's log. `change` alters drone 2 in the eight seconds from the middle of the sweep.
fn write_logs(dir: &Path, writer: Writer, change: impl Fn(&mut State)) -> Vec<PathBuf> {
    let write = |(&id, states): (&u8, &Vec<State>)| {
        let mut states = states.clone();
        states.iter_mut().filter(|state| id == 2 && is_midway(state.utc_us)).for_each(&change);
        let file = dir.join(format!("{id}.log"));
        fs::write(&file, writer(id, &states)).unwrap();
        file
    };
    FLOWN.states.iter().map(write).collect()
}

fn is_midway(t_us: u64) -> bool {
    (FLOWN.midway_us..FLOWN.midway_us + 8 * SECOND).contains(&t_us)
}

fn judge(logs: &[PathBuf], mission: &str) -> Replay {
    Replay::of(logs, Some(Mission::for_test(mission)), true).unwrap()
}

#[test]
fn onboard_logs_alone_give_the_flights_verdict_and_show_what_went_wrong() {
    let dir = tempfile::tempdir().unwrap();
    for writer in WRITERS {
        let verdict = |change: fn(&mut State)| judge(&write_logs(dir.path(), writer, change), "{}").verdict().unwrap();
        let whole = judge(&write_logs(dir.path(), writer, |_| {}), "{}");
        assert_eq!((whole.verdict(), whole.flights.len()), (Some(Verdict::Guaranteed), 1), "{}", whole.why());
        assert_eq!(whole.findings.unwrap().json()["assumes"]["sensor"], "assumed");
        assert!(whole.flights[0].span_us.unwrap().0.abs_diff(FLOWN.states[&1][0].utc_us) < SECOND / 2);
        assert_eq!(verdict(|state| state.is_placed = false), Verdict::NotGuaranteed);
        assert_eq!(verdict(|state| state.gimbal_pitch_deg = Some(-20.0)), Verdict::NotGuaranteed);
        let required = judge(&write_logs(dir.path(), writer, |_| {}), "sensor: {fov_deg: 90, confirm: required}");
        assert_eq!(required.verdict(), Some(Verdict::NotGuaranteed));
    }
}

#[test]
fn drones_with_one_system_id_are_told_apart_by_their_files() {
    let dir = tempfile::tempdir().unwrap();
    let mut logs = write_logs(dir.path(), |_, states| ulog(1, states), |_| {});
    logs.push(logs[0].clone());
    let replay = judge(&logs, "fleet: {drones: 2}");
    assert_eq!((replay.verdict(), replay.tracks.vehicles().count()), (Some(Verdict::Guaranteed), 2));
    let mixed = Mission::for_test("fleet: {drones: 2, sensors: {2: {fov_deg: 100}}}");
    assert!(Replay::of(&logs, Some(mixed), false).is_err_and(|error| error.to_string().contains("same system id")));
}

#[test]
fn an_onboard_log_closes_a_gap_in_the_telemetry_only_if_the_drone_kept_its_post() {
    let (dir, mut records) = (tempfile::tempdir().unwrap(), Vec::new());
    // The laptop's clock is an hour slow.
    let heard = FLOWN.traffic.iter().filter(|it| !(it.frame.system == 2 && is_midway(it.t_us)));
    heard.for_each(|it| append_record(&mut records, &Traffic { t_us: it.t_us - 3600 * SECOND, ..it.clone() }));
    let telemetry = vec![dir.path().join("cut.tlog")];
    fs::write(&telemetry[0], records).unwrap();
    assert_eq!(judge(&telemetry, "{}").verdict(), Some(Verdict::NotGuaranteed));
    for writer in WRITERS {
        let with = |change: fn(&mut State), mission| {
            judge(&[telemetry.clone(), write_logs(dir.path(), writer, change)].concat(), mission)
        };
        let filled = with(|_| {}, "{}");
        assert_eq!((filled.verdict(), filled.flights.len()), (Some(Verdict::Guaranteed), 1), "{:?}", filled.notes);
        assert!(filled.notes[1].contains("2.log fills 8 s"), "{:?}", filled.notes);
        assert_eq!(filled.findings.unwrap().json()["assumes"]["sensor"], "assumed");
        assert_eq!(with(|state| state.place[0] += 2e-4, "{}").verdict(), Some(Verdict::NotGuaranteed));
        assert_eq!(with(|_| {}, "sensor: {fov_deg: 90, confirm: required}").verdict(), Some(Verdict::NotGuaranteed));

        // The same drone flew the same plan at another time.
        let later: Vec<_> = FLOWN.states[&2].iter().map(|it| State { boot_us: it.boot_us + 5e6, ..*it }).collect();
        fs::write(dir.path().join("other.log"), writer(2, &later)).unwrap();
        let other = judge(&[telemetry[0].clone(), dir.path().join("other.log")], "{}");
        assert_eq!((other.verdict(), other.flights.len()), (Some(Verdict::NotGuaranteed), 2));
    }
}

#[test]
fn a_poor_link_is_no_excuse_for_a_camera_that_fell_silent() {
    let (dir, mut records) = (tempfile::tempdir().unwrap(), Vec::new());
    // The autopilot is heard for a quarter of a second in every one and a half, and the camera not at all.
    let is_heard = |it: &&Traffic| {
        it.frame.system != 2 || !is_midway(it.t_us) || it.frame.is_from_autopilot() && it.t_us % 1_500_000 < 250_000
    };
    FLOWN.traffic.iter().filter(is_heard).for_each(|it| append_record(&mut records, it));
    let telemetry = dir.path().join("poor.tlog");
    fs::write(&telemetry, records).unwrap();
    let filled = judge(&[vec![telemetry], write_logs(dir.path(), ulog, |_| {})].concat(), "{}");
    assert_eq!((filled.verdict(), filled.flights.len()), (Some(Verdict::NotGuaranteed), 1));
}

#[test]
fn damage_costs_only_the_damaged_records_and_never_panics() {
    let mut rng = fastrand::Rng::with_seed(1);
    let rounds = std::env::var("UGS_FUZZ_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap());
    for writer in WRITERS {
        let whole = writer(1, &FLOWN.states[&1][..40]);
        let parse = |bytes: &[u8]| OnboardLog::parse(Path::new("log"), bytes);
        let (all, middle) = (parse(&whole).unwrap().counts.messages, whole.len() / 2);
        let holed = parse(&[&whole[..middle], &whole[middle + 100..whole.len() - 5]].concat()).unwrap().counts;
        assert!(holed.skipped_bytes > 0 && (all - 10..all).contains(&holed.messages), "{holed:?} of {all}");
        for _ in 0..rounds {
            let mut bytes = whole.clone();
            for _ in 0..rng.usize(1..12) {
                // Half of the damage goes to the formats.
                let end = if rng.bool() { bytes.len() } else { bytes.len().min(1000) };
                let at = rng.usize(..end);
                match rng.u8(..8) {
                    0 => _ = bytes.drain(at..bytes.len().min(at + rng.usize(..20))),
                    1 => bytes[at..].iter_mut().take(8).for_each(|byte| *byte = 0xFF),
                    2 => bytes[at] = *rng.choice(b"0 ;:,[]").unwrap(),
                    _ => bytes[at] = rng.u8(..),
                }
            }
            bytes.truncate(if rng.bool() { rng.usize(..bytes.len()) } else { bytes.len() });
            if let Ok(log) = parse(&bytes) {
                assert!(log.reports_as(1).map(|report| (report.t_us, report.frame().system)).is_sorted());
            }
        }
    }
}
