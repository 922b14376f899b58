//! Python as the caller of a command. A thread takes the GIL only to call a rule's function or a cluster.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::{io, panic};

use knockon::{Console, Question};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// What a command has said so far.
#[derive(Default)]
pub struct Heard {
    pub output: String,
    pub remarks: Vec<String>,
    pub errors: Vec<String>,
    pub progress: Option<(String, u64, u64)>,
    pub folder: Option<PathBuf>,
    pub status: Option<u8>,
}

#[derive(Default)]
pub struct Listener {
    pub heard: Mutex<Heard>,
    pub ended: Condvar,
    pub is_interrupted: AtomicBool,
    /// A `Hooks` of the package, and the rules that it has functions for.
    pub hooks: Option<Py<PyAny>>,
    pub rules: Vec<String>,
    pub has_cluster: bool,
}

impl Listener {
    pub fn new(hooks: Option<Bound<'_, PyAny>>) -> PyResult<Self> {
        let Some(hooks) = hooks else { return Ok(Self::default()) };
        let (rules, has_cluster) =
            (hooks.getattr("names")?.extract()?, !hooks.getattr("elsewhere")?.is_none());
        Ok(Self { hooks: Some(hooks.unbind()), rules, has_cluster, ..Self::default() })
    }

    fn call<T>(&self, work: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Result<T, String> {
        let hooks = self.hooks.as_ref().ok_or("it has no function")?;
        Python::attach(|python| work(hooks.bind(python)).map_err(|error| error.to_string()))
    }

    pub fn heard(&self) -> MutexGuard<'_, Heard> {
        self.heard.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn follow(self: Arc<Self>, arguments: Vec<OsString>) {
        let status = panic::catch_unwind(panic::AssertUnwindSafe(|| {
            knockon::call(arguments, Some(self.clone()))
        }));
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

    fn has_function(&self, rule: &str) -> bool {
        self.rules.iter().any(|own| own == rule)
    }

    /// Numbers go both ways as the bytes of one array.
    fn decide(&self, question: &Question) -> Result<Vec<Vec<f64>>, String> {
        let names: Vec<&str> = question.metrics.iter().map(|(name, _)| *name).collect();
        let bytes: Vec<u8> = question
            .metrics
            .iter()
            .flat_map(|(_, values)| values)
            .flat_map(|value| value.to_le_bytes())
            .collect();
        self.call(|hooks| {
            let shown = (
                question.rule,
                question.address,
                &question.ids,
                names,
                PyBytes::new(hooks.py(), &bytes),
                &question.economy,
            );
            let answer = hooks.call_method1("decide", shown)?;
            let numbers: Vec<f64> = answer
                .cast::<PyBytes>()?
                .as_bytes()
                .as_chunks()
                .0
                .iter()
                .map(|&word| f64::from_le_bytes(word))
                .collect();
            Ok(numbers.chunks(question.ids.len().max(1)).map(<[f64]>::to_vec).collect())
        })
    }

    fn run_elsewhere(&self, commands: &[Vec<String>]) -> Option<Result<Vec<String>, String>> {
        self.has_cluster.then(|| {
            self.call(|hooks| hooks.call_method1("elsewhere", (commands.to_vec(),))?.extract())
        })
    }
}
