//! `knockon._engine`: a command on a thread of its own, which Python watches.
//!
//! No Rust thread ever takes the GIL, so Python stays free to show progress and to handle signals.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, mem, panic, thread};

use knockon::Console;
use pyo3::prelude::*;

/// What a command has said so far.
#[derive(Default)]
struct Heard {
    output: String,
    remarks: Vec<String>,
    errors: Vec<String>,
    progress: Option<(String, u64, u64)>,
    folder: Option<PathBuf>,
    status: Option<u8>,
}

#[derive(Default)]
struct Listener {
    heard: Mutex<Heard>,
    ended: Condvar,
    is_interrupted: AtomicBool,
}

impl Listener {
    fn heard(&self) -> MutexGuard<'_, Heard> {
        self.heard.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn follow(self: Arc<Self>, arguments: Vec<OsString>) {
        let status = panic::catch_unwind(|| knockon::call(arguments, Some(self.clone())));
        let status = status.unwrap_or_else(|_| {
            self.error("knockon has a bug, of which standard error says more");
            1
        });
        self.heard().status = Some(status);
        self.ended.notify_all();
    }
}

impl Console for Listener {
    fn print(&self, text: &str) -> io::Result<()> {
        self.heard().output.push_str(text);
        Ok(())
    }

    fn remark(&self, line: &str) {
        self.heard().remarks.push(line.to_owned());
    }

    fn error(&self, message: &str) {
        self.heard().errors.push(message.to_owned());
    }

    fn progress(&self, what: &str, done: u64, total: u64) {
        let mut heard = self.heard();
        let progress = heard.progress.get_or_insert_with(|| (what.to_owned(), 0, 0));
        (progress.1, progress.2) = (done.max(progress.1), total.max(progress.2));
    }

    fn end_progress(&self) {
        self.heard().progress = None;
    }

    fn stored(&self, folder: &Path) {
        self.heard().folder = Some(folder.to_owned());
    }

    fn is_interrupted(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed)
    }
}

#[pyclass(frozen)]
struct Call(Arc<Listener>);

#[pymethods]
impl Call {
    #[new]
    fn start(arguments: Vec<OsString>) -> io::Result<Self> {
        let call = Self(Arc::default());
        let listener = call.0.clone();
        thread::Builder::new().spawn(|| listener.follow(arguments))?;
        Ok(call)
    }

    /// The exit status, if the command ends in time.
    fn wait(&self, python: Python<'_>, milliseconds: u64) -> Option<u8> {
        python.detach(|| {
            let (heard, time) = (self.0.heard(), Duration::from_millis(milliseconds));
            let waited = self.0.ended.wait_timeout_while(heard, time, |it| it.status.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.status
        })
    }

    fn interrupt(&self) {
        self.0.is_interrupted.store(true, Ordering::Relaxed);
    }

    fn progress(&self) -> Option<(String, u64, u64)> {
        self.0.heard().progress.clone()
    }

    fn take_remarks(&self) -> Vec<String> {
        mem::take(&mut self.0.heard().remarks)
    }

    fn take_result(&self) -> (String, Vec<String>, Option<PathBuf>) {
        let mut heard = self.0.heard();
        (mem::take(&mut heard.output), mem::take(&mut heard.errors), heard.folder.take())
    }
}

/// Runs a command on the terminal.
#[pyfunction]
fn main(python: Python<'_>, arguments: Vec<OsString>) -> u8 {
    python.detach(|| knockon::call(arguments, None))
}

#[pymodule]
mod _engine {
    #[pymodule_export]
    use super::{Call, main};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
