//! A progress bar for long work, on standard error if that is a terminal.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::control::{Control, available_threads};
use crate::problem::Result;

/// Work that ends sooner needs no bar.
const DELAY: Duration = Duration::from_millis(400);
const LENGTH: u64 = 1000;

pub struct Progress {
    started: Instant,
    bar: OnceLock<ProgressBar>,
}

impl Progress {
    pub fn start() -> Self {
        Self { started: Instant::now(), bar: OnceLock::new() }
    }

    fn bar(&self) -> Option<&ProgressBar> {
        let show = || {
            let style = ProgressStyle::with_template("{spinner} {msg:11} {bar:40} {percent:>3} %  {elapsed}")
                .expect("a valid template");
            let bar = ProgressBar::new(LENGTH)
                .with_style(style)
                .with_message("working")
                .with_elapsed(DELAY)
                .with_finish(ProgressFinish::AndClear);
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        };
        (self.started.elapsed() > DELAY).then(|| self.bar.get_or_init(show))
    }
}

impl Control for Progress {
    fn threads(&self) -> usize {
        available_threads()
    }

    fn checkpoint(&self) -> Result<()> {
        self.bar();
        Ok(())
    }

    fn report(&self, task: &'static str, share: f64) {
        if let Some(bar) = self.bar() {
            bar.set_message(task);
            bar.set_position((share * LENGTH as f64) as u64);
        }
    }

    fn report_count(&self, task: &'static str, done: usize, items: usize) {
        self.report(task, done as f64 / items as f64);
        if let Some(bar) = self.bar() {
            bar.set_message(format!("{done} of {items} {task}"));
        }
    }
}
