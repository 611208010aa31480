//! Runs the built `ugs` as a user would.

pub mod mirror;

use std::path::Path;
use std::process::{Command, Stdio};

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// The `--json` object of a run that ended with `code`.
    #[track_caller]
    pub fn json(&self, code: i32) -> serde_json::Value {
        assert_eq!(self.code, code, "{}\n{}", self.stdout, self.stderr);
        serde_json::from_str(&self.stdout).expect("standard output is one JSON object")
    }

    /// The object of a flight or a replay that ended clear. It must be guaranteed just if no unsearched ground is open.
    #[track_caller]
    pub fn clear(&self) -> serde_json::Value {
        let result = self.json(self.code);
        let is_open =
            result["unsearched"].as_array().is_some_and(|parts| parts.iter().any(|part| part["open"] == true));
        let expected = if is_open { (3, Some("conditional")) } else { (0, Some("guaranteed")) };
        assert_eq!((self.code, result["verdict"].as_str()), expected, "{result}");
        result
    }
}

/// `ugs`, to be run in `folder`, which also stands in for the user's runtime folder.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ugs"));
    command.current_dir(folder).env("XDG_RUNTIME_DIR", folder).stdin(Stdio::null());
    command
}

pub fn ugs(folder: &Path, args: &[&str]) -> Run {
    let output = command(folder).args(args).output().expect("ugs starts");
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Run { code: output.status.code().unwrap_or(-1), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}
