//! `ugs sim` in one process and the ground station in another, in real time.

use std::io::{BufRead, BufReader, Read};
use std::net::{TcpListener, UdpSocket};
use std::path::Path;
use std::process::{Child, ChildStderr, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Run, command, ugs};

const KEY_VARIABLE: &str = "UGS_SIGNING_KEY_FILE";
const RADIO: &str = "'serial:radio:57600'";

/// A running `ugs sim`.
struct Drones {
    process: Child,
    words: BufReader<ChildStderr>,
}

impl Drones {
    fn start(folder: &Path, options: &[&str]) -> Self {
        Self::from(command(folder), options)
    }

    fn from(mut command: Command, options: &[&str]) -> Self {
        command.args(["sim", "mission.yaml", "--json"]).args(options).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let mut drones = Self { words: BufReader::new(process.stderr.take().unwrap()), process };
        let mut line = String::new();
        drones.words.read_line(&mut line).unwrap();
        assert!(line.contains("drones are ready"), "{line}");
        drones
    }

    /// Its JSON object, and all that it said.
    fn stop(mut self) -> (Value, String) {
        assert!(Command::new("sh").args(["-c", &format!("kill {}", self.process.id())]).status().unwrap().success());
        let mut words = String::new();
        self.words.read_to_string(&mut words).unwrap();
        (serde_json::from_reader(self.process.stdout.take().unwrap()).unwrap(), words)
    }
}

impl Drop for Drones {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// A square that takes four drones.
fn field(drones: impl std::fmt::Display, links: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mission = format!(
        "area:
  origin: {{lat: 47.3977, lon: 8.5456}}
  outline: [{{x: 0, y: 0}}, {{x: 70, y: 0}}, {{x: 70, y: 70}}, {{x: 0, y: 70}}]
  terrain: level
  cover: none
sensor: {{fov_deg: 90}}
flight: {{height_m: 15}}
fleet: {{drones: {drones}, links: [{links}]}}
"
    );
    std::fs::write(folder.path().join("mission.yaml"), mission).unwrap();
    folder
}

fn udp(kind: &str) -> String {
    format!("'{kind}:{}'", UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap())
}

fn check(folder: &Path) -> Run {
    ugs(folder, &["check", "mission.yaml"])
}

#[track_caller]
fn assert_refused(run: &Run, words: &[&str]) {
    let said = format!("{}{}", run.stdout, run.stderr);
    assert!(run.code == 4 && words.iter().all(|words| said.contains(words)), "{said}");
}

/// Gives what the simulator said.
#[track_caller]
fn assert_searched(folder: &Path, drones: Drones) -> String {
    let flight = ugs(folder, &["fly", "mission.yaml", "--yes", "--out", "flight", "--json"]).json(0);
    assert_eq!((&flight["verdict"], &flight["team"]), (&"guaranteed".into(), &4.into()));
    let (end, words) = drones.stop();
    assert!([&end["airborne"], &end["violations"]].iter().all(|list| list.as_array().unwrap().is_empty()), "{end}");
    words
}

#[test]
fn four_drones_search_through_one_slow_lossy_late_serial_port() {
    let folder = field(4, RADIO);
    let drones = Drones::start(folder.path(), &["--loss-percent", "10", "--delay-ms", "100"]);
    assert_searched(folder.path(), drones);
    assert!(!folder.path().join("radio").is_symlink());
}

#[test]
fn a_fleet_on_udp_in_udp_out_and_tcp_rides_out_a_stall() {
    let tcp = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let folder = field(4, &format!("{}, {}, 'tcpout:{tcp}'", udp("udpin"), udp("udpout")));
    std::fs::write(folder.path().join("faults.yaml"), "- {at_percent: 50, fault: stall, for_s: 5}").unwrap();
    let drones = Drones::start(folder.path(), &["--faults", "faults.yaml", "--truth", "truth.tlog"]);
    assert!(assert_searched(folder.path(), drones).contains("stall ended"));
    let truth = ugs(folder.path(), &["replay", "truth.tlog", "--mission", "mission.yaml", "--json"]).json(0);
    assert_eq!(truth["vehicles"].as_array().unwrap().len(), 4);
}

#[test]
fn with_a_third_of_the_frames_lost_preflight_passes_or_blames_the_link() {
    let folder = field(4, RADIO);
    let _drones = Drones::start(folder.path(), &["--loss-percent", "30"]);
    let run = check(folder.path());
    if run.code != 0 {
        assert_refused(&run, &["too poor"]);
    }
}

#[test]
fn more_drones_than_the_radio_carries_are_refused_with_both_figures() {
    let folder = field(4, "'serial:radio:19200'");
    let _drones = Drones::start(folder.path(), &["--baud", "115200"]);
    assert_refused(&check(folder.path()), &["4 drones need", "960 B/s are available"]);
}

#[test]
fn two_boards_with_one_id_are_refused() {
    let link = udp("udpin");
    let folders = [field(4, &link), field("[3]", &link)];
    let _drones = folders.each_ref().map(|folder| Drones::start(folder.path(), &[]));
    assert_refused(&check(folders[0].path()), &["two autopilots use system id 3"]);
}

#[test]
fn signing_needs_the_same_key_on_both_sides_and_says_which_is_wrong() {
    let cases = [
        (Some("a"), Some("a"), None),
        (Some("a"), None, Some("unsigned frames")),
        (None, Some("a"), Some("unsigned frames")),
        (Some("a"), Some("b"), Some("bad signature")),
    ];
    let try_case = |(ours, theirs, trouble): (Option<&str>, Option<&str>, Option<&str>)| {
        let folder = field(4, &udp("udpin"));
        let keyed = |digit: Option<&str>| {
            let mut command = command(folder.path());
            if let Some(digit) = digit {
                std::fs::write(folder.path().join(digit), digit.repeat(64) + "\n").unwrap();
                command.env(KEY_VARIABLE, digit);
            }
            command
        };
        let _drones = Drones::from(keyed(theirs), &[]);
        let output = keyed(ours).args(["check", "mission.yaml"]).output().unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(if trouble.is_some() { 4 } else { 0 }), "{said}");
        assert!(said.contains(trouble.unwrap_or("")) && !said.contains("aaaaaaaa"), "{said}");
    };
    std::thread::scope(|scope| cases.into_iter().for_each(|case| drop(scope.spawn(move || try_case(case)))));
}

#[test]
fn a_key_given_in_place_of_its_file_is_refused_and_not_repeated() {
    let (folder, key) = (field(4, RADIO), "5e".repeat(32));
    let output = command(folder.path()).env(KEY_VARIABLE, &key).args(["check", "mission.yaml"]).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(2) && said.contains(KEY_VARIABLE) && !said.contains(&key), "{said}");
}

#[test]
fn the_simulator_refuses_bad_input_and_overwrites_nothing() {
    for (links, options, named) in [
        ("", &[][..], "fleet.links"),
        (RADIO, &["--loss-percent", "nan"], "from 0 to 100"),
        (RADIO, &["--faults", "absent.yaml"], "absent.yaml"),
        (RADIO, &["--truth", "mission.yaml"], "a new file"),
    ] {
        let folder = field(4, links);
        let run = ugs(folder.path(), &[&["sim", "mission.yaml"], options].concat());
        assert!(run.code == 2 && run.stderr.contains(named), "{run:?}");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
