//! `knockon._engine`: a command on a thread of its own, which Python watches, and a path that it steps through.

mod listener;
mod stepper;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, PoisonError};
use std::time::Duration;
use std::{mem, thread};

use pyo3::prelude::*;

use self::listener::Listener;
use self::stepper::Stepper;

#[pyclass(frozen)]
struct Call(Arc<Listener>);

#[pymethods]
impl Call {
    #[new]
    fn start(arguments: Vec<OsString>, hooks: Option<Bound<'_, PyAny>>) -> PyResult<Self> {
        let call = Self(Arc::new(Listener::new(hooks)?));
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
    use super::{Call, Stepper, main};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
