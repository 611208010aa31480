//! A progress line on the terminal for long work. Each [`Stage`] is one piece of work; nothing is shown unless
//! [`show_on_terminal`] has been called.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Work that is over sooner shows nothing.
const QUIET: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(200);
const WIPE: &str = "\r\x1b[K";

static PROGRESS_LINE: OnceLock<Mutex<ProgressLine>> = OnceLock::new();

/// A piece of work that is shown as under way until this is dropped.
pub struct Stage(Arc<Work>);

struct Work {
    what: &'static str,
    done: AtomicUsize,
    steps: usize,
}

#[derive(Default)]
struct ProgressLine {
    /// The work under way, oldest first. Only the oldest is shown.
    stages: Vec<Arc<Work>>,
    /// When the present run of stages began, and when the last of them was seen.
    busy: Option<[Instant; 2]>,
    is_drawn: bool,
}

fn progress_line() -> Option<MutexGuard<'static, ProgressLine>> {
    PROGRESS_LINE.get().map(|progress_line| progress_line.lock().unwrap_or_else(PoisonError::into_inner))
}

/// From now on, long work has a line on standard error, if that is a terminal.
pub fn show_on_terminal() {
    if std::io::stderr().is_terminal() && PROGRESS_LINE.set(Mutex::default()).is_ok() {
        std::thread::spawn(|| {
            loop {
                std::thread::sleep(REDRAW);
                if let Some(mut progress_line) = progress_line()
                    && let Some(line) = progress_line.line(Instant::now())
                {
                    let _ = write!(std::io::stderr(), "{WIPE}{line}");
                    progress_line.is_drawn = true;
                }
            }
        });
    }
}

impl ProgressLine {
    fn line(&mut self, now: Instant) -> Option<String> {
        let work = self.stages.first()?;
        let since = self.busy.filter(|[_, seen]| now - *seen < QUIET).map_or(now, |[since, _]| since);
        self.busy = Some([since, now]);
        let percent = (100 * work.done.load(Ordering::Relaxed)).checked_div(work.steps);
        let percent = percent.map(|percent| format!(", {percent} %")).unwrap_or_default();
        (now - since >= QUIET).then(|| format!("{:4} s  {}{percent}", (now - since).as_secs(), work.what))
    }
}

impl Stage {
    /// Work of unknown length.
    pub fn new(what: &'static str) -> Self {
        Self::of(what, 0)
    }

    pub fn of(what: &'static str, steps: usize) -> Self {
        let work = Arc::new(Work { what, done: AtomicUsize::new(0), steps });
        progress_line().into_iter().for_each(|mut progress_line| progress_line.stages.push(work.clone()));
        Self(work)
    }

    pub fn step(&self) {
        self.0.done.fetch_add(1, Ordering::Relaxed);
    }
}

impl Drop for Stage {
    /// Wipes the line at once, since a result may be printed next.
    fn drop(&mut self) {
        let Some(mut progress_line) = progress_line() else { return };
        progress_line.stages.retain(|work| !Arc::ptr_eq(work, &self.0));
        if progress_line.stages.is_empty() && std::mem::take(&mut progress_line.is_drawn) {
            let _ = write!(std::io::stderr(), "{WIPE}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_work_that_has_lasted_is_shown_and_a_pause_begins_the_count_anew() {
        let (stage, start) = (Stage::of("checking", 4), Instant::now());
        let mut progress_line = ProgressLine { stages: vec![stage.0.clone()], ..ProgressLine::default() };
        stage.step();
        let lines = [0, 600, 1200, 5000].map(|at_ms| progress_line.line(start + Duration::from_millis(at_ms)));
        assert_eq!(lines, [None, None, Some("   1 s  checking, 25 %".into()), None]);
    }
}
