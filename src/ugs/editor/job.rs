//! [`DraftJob`]: a plan or a rehearsal of the draft. It runs `ugs plan` or `ugs fly --sim` as a child process on a
//! hidden copy of the draft, so it can be stopped at any moment and gives what the saved file will give.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use serde::Serialize;
use serde_json::{Value, json};
use ugs_base::error::{Error, Result};
use ugs_mission::edit;
use ugs_plan::Plan;

use super::draft::MissionDraft;

#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum JobKind {
    Plan,
    Rehearse,
}

/// The `--after` and `--pause-min` that every plan and rehearsal gets.
pub struct GoOnFrom {
    pub flights: Vec<PathBuf>,
    pub pause_min: Option<f64>,
}

pub struct DraftJob {
    task: JobKind,
    /// The mission's path, to stand for the copy's in messages.
    file: String,
    state: JobState,
}

enum JobState {
    Running { child: Child, scratch: ScratchFiles },
    Done { result: Value, plan: Option<Box<Plan>>, report: Option<String> },
}

/// Removed when dropped. The copy lies beside the mission, since paths in it start from there.
struct ScratchFiles {
    copy: PathBuf,
    folder: PathBuf,
}

impl DraftJob {
    pub fn start(task: JobKind, draft: &MissionDraft, name: &str, after: &GoOnFrom) -> Result<Self> {
        // A rehearsal on the page tells the team nothing.
        let text = edit::set(&draft.text(), "share.cot", &Value::Null).map_err(Error::BadInput)?;
        let text =
            if draft.keys()["name"].is_null() { edit::set(&text, "name", &name.into()).unwrap_or(text) } else { text };
        let folder = draft.folder().join(format!(".ugs-{}", std::process::id()));
        let scratch = ScratchFiles { copy: folder.with_extension("yaml"), folder };
        let spawn = || {
            fs::create_dir_all(&scratch.folder).and_then(|()| fs::write(&scratch.copy, text))?;
            let mut command = Command::new(std::env::current_exe()?);
            command.args(match task {
                JobKind::Plan => &["plan"][..],
                JobKind::Rehearse => &["fly", "--sim", "--speed", "max"],
            });
            for flight in &after.flights {
                command.arg("--after").arg(std::path::absolute(flight)?);
            }
            command
                .args(after.pause_min.map(|pause_min| format!("--pause-min={pause_min}")))
                .args(["--json", "--out"])
                .arg(std::path::absolute(scratch.folder.join("out"))?)
                .arg("--")
                .arg(&scratch.copy);
            // `ugs hold` and its kin must not take a rehearsal for the flight that they mean.
            command.env("XDG_RUNTIME_DIR", std::path::absolute(&scratch.folder)?).stdin(Stdio::null());
            command
                .stdout(File::create(scratch.folder.join("result"))?)
                .stderr(File::create(scratch.folder.join("said"))?)
                .spawn()
        };
        let child = spawn().map_err(|cause| Error::io(&scratch.folder, cause))?;
        Ok(Self { task, file: draft.file.display().to_string(), state: JobState::Running { child, scratch } })
    }

    /// `Job` in page/types.js.
    pub fn progress(&mut self) -> Value {
        if let JobState::Running { child, scratch } = &mut self.state {
            let has_ended = !matches!(child.try_wait(), Ok(None));
            let read = |name: &str| fs::read_to_string(scratch.folder.join(name)).ok();
            let said = read("said").unwrap_or_default();
            if !has_ended {
                let swept = said
                    .lines()
                    .rev()
                    .find_map(|line| line.split_once(" % swept")?.0.rsplit(' ').next()?.parse::<u8>().ok());
                return json!({ "task": self.task, "swept_percent": swept, "result": null });
            }
            let mut result: Value = (read("result").and_then(|json| serde_json::from_str(&json).ok())).unwrap_or_else(
                || json!({ "error": format!("it ended early: {}", said.lines().last().unwrap_or_default()) }),
            );
            if let Some(Value::String(error)) = result.get_mut("error") {
                *error = error.replace(&scratch.copy.display().to_string(), &self.file);
            }
            let plan = read("out/plan.json").and_then(|json| serde_json::from_str(&json).ok());
            self.state = JobState::Done { result, plan, report: read("out/report.html") };
        }
        let JobState::Done { result, report, .. } = &self.state else { unreachable!("it has just ended") };
        json!({ "task": self.task, "result": result, "has_report": report.is_some() })
    }

    pub fn plan(&self) -> Option<&Plan> {
        if let JobState::Done { plan, .. } = &self.state { plan.as_deref() } else { None }
    }

    pub fn report(&self) -> Option<&str> {
        if let JobState::Done { report, .. } = &self.state { report.as_deref() } else { None }
    }
}

impl Drop for DraftJob {
    fn drop(&mut self) {
        if let JobState::Running { child, .. } = &mut self.state {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

impl Drop for ScratchFiles {
    fn drop(&mut self) {
        let _ = (fs::remove_file(&self.copy), fs::remove_dir_all(&self.folder));
    }
}
