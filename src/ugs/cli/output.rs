//! [`Output`]: what the commands print, as text for a person or as JSON for a program.

use std::io::Write;

/// Prints a command's output. Errors from a closed pipe are ignored, so that they cannot end a flight.
#[derive(Clone, Copy)]
pub struct Output {
    pub(super) json: bool,
}

impl Output {
    /// Prints a line for a person. Under `--json` it goes to standard error.
    pub fn say(self, text: impl std::fmt::Display) {
        let _ = if self.json { writeln!(std::io::stderr(), "{text}") } else { writeln!(std::io::stdout(), "{text}") };
    }

    /// The command's one JSON object, printed only under `--json`.
    pub fn result(self, value: &serde_json::Value) {
        if self.json {
            let _ = writeln!(std::io::stdout(), "{value}");
        }
    }
}

/// Formats a duration as minutes and seconds, such as `4:05`.
pub fn minutes(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}", whole / 60, whole % 60)
}
