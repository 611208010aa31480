//! The console, the commands that talk to a running flight, the report and the planning page.
//! The pages are tried in headless Chromium.

mod browser;
mod commands;
mod day;
mod finds;
mod live;
mod moments;
mod planning;
mod report;
mod screenshot;
mod untrusted;

use std::fs::{self, File};
use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{command, ugs};

const PATIENCE: Duration = Duration::from_secs(120);
/// The fill of clear ground, from page/palette.js.
const CLEAR: [u8; 3] = [0xf2, 0xfb, 0xff];

fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let deadline = Instant::now() + PATIENCE;
    while !condition() {
        if Instant::now() > deadline {
            return false;
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    true
}

/// Writes mission.yaml: a strip that takes two drones. A hold on it may last as long as a test needs.
fn write_strip(folder: &Path, name: &str, length_m: u32, more: &str) {
    let mission = format!(
        "version: 1\nname: {}\nsensor: {{fov_deg: 90}}\nflight: {{height_m: 30}}\nlaunch: {{x: 10, y: 40}}\n\
         area:\n  origin: {{lat: 47.4, lon: 8.5}}\n  terrain: level\n  cover: none\n  \
         outline: [{{x: 0, y: 0}}, {{x: {length_m}, y: 0}}, {{x: {length_m}, y: 80}}, {{x: 0, y: 80}}]\n\
         recovery: {{hold_limit_s: 900}}\n{more}",
        Value::from(name)
    );
    fs::write(folder.join("mission.yaml"), mission).unwrap();
}

/// A `ugs` in the background, killed when dropped.
struct Running<'a> {
    folder: &'a Path,
    process: Child,
    log: &'a str,
}

impl<'a> Running<'a> {
    /// All that it prints goes to the file `log`.
    fn start(folder: &'a Path, log: &'a str, arguments: &str) -> Self {
        let file = File::create(folder.join(log)).unwrap();
        let mut command = command(folder);
        command.args(arguments.split(' ')).stdout(file.try_clone().unwrap()).stderr(file);
        Self { folder, process: command.spawn().unwrap(), log }
    }

    fn printed(&self) -> String {
        fs::read_to_string(self.folder.join(self.log)).unwrap()
    }

    fn url(&self) -> String {
        let find = || {
            self.printed().split_inclusive('\n').find_map(|line| {
                Some(
                    line.strip_prefix("Console: ")
                        .or(line.strip_prefix("Page: "))?
                        .strip_suffix('\n')?
                        .trim()
                        .to_owned(),
                )
            })
        };
        assert!(eventually(|| find().is_some()), "{}", self.printed());
        find().unwrap()
    }

    /// The first `ugs status` that meets the condition.
    #[track_caller]
    fn status_when(&self, condition: impl Fn(&Value) -> bool) -> Value {
        let (mut status, pid) = (Value::Null, self.process.id().to_string());
        let came = eventually(|| {
            let run = ugs(self.folder, &["status", "--json", "--flight", &pid]);
            status = serde_json::from_str(&run.stdout).unwrap();
            run.code == 0 && condition(&status)
        });
        assert!(came, "{status:#}\n{}", self.printed());
        status
    }

    fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    fn exit_code(&mut self) -> Option<i32> {
        assert!(eventually(|| self.process.try_wait().unwrap().is_some()), "{}", self.printed());
        self.process.wait().unwrap().code()
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
