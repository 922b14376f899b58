//! `knockon::Simulation`, with the GIL let go while it works. Bad input is a `ValueError`, and any other fault a `RuntimeError`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use knockon::{Error, Simulation};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::listener::Listener;

#[pyclass]
pub struct Stepper(Simulation, Arc<Listener>);

fn detached<T: Send>(
    python: Python<'_>,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> PyResult<T> {
    python.detach(work).map_err(|error| match error.is_of_input() {
        true => PyValueError::new_err(error.to_string()),
        false => PyRuntimeError::new_err(error.to_string()),
    })
}

#[pymethods]
impl Stepper {
    #[new]
    fn new(
        python: Python<'_>,
        flags: Vec<OsString>,
        path: u32,
        hooks: Option<Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let listener = Arc::new(Listener::new(hooks)?);
        Ok(Self(
            detached(python, || Simulation::new(flags, path, Some(listener.clone())))?,
            listener,
        ))
    }

    fn step(&mut self, python: Python<'_>, by_day: bool) -> PyResult<()> {
        detached(python, || if by_day { self.0.step_day() } else { self.0.step() })
    }

    fn intervene(&mut self, python: Python<'_>, event: &str) -> PyResult<()> {
        detached(python, || self.0.intervene(event))
    }

    fn table(&self, python: Python<'_>, name: &str, history: bool) -> PyResult<Vec<u8>> {
        detached(python, || self.0.table(name, history))
    }

    fn finish(
        &mut self,
        python: Python<'_>,
        out: Option<PathBuf>,
        overwrite: bool,
    ) -> PyResult<PathBuf> {
        detached(python, || self.0.finish(out.as_deref(), overwrite))
    }

    fn copy(&self) -> Self {
        Self(self.0.clone(), Arc::clone(&self.1))
    }

    /// Its quarter and day, its failures, and its hash if it has ended.
    fn state(&self) -> (u32, u32, Vec<&str>, Option<String>) {
        (self.0.quarter(), self.0.day(), self.0.failures(), self.0.hash())
    }

    fn take_remarks(&self) -> Vec<String> {
        std::mem::take(&mut self.1.heard().remarks)
    }
}
