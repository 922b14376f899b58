//! Whoever called a command: where its words go, and whether it is to stop.

use std::cell::OnceCell;
use std::io;
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};

/// Stands in for the terminal, for a program that runs commands by [`call`](crate::call).
/// Its methods are called from the command's own threads.
pub trait Console: Send + Sync {
    /// Takes part of the result, which a terminal gets on standard output.
    fn print(&self, text: &str) -> io::Result<()>;

    /// Takes a line that a terminal gets on standard error, such as `notice: ...`.
    fn remark(&self, line: &str);

    /// Takes one of the faults with which the command fails.
    fn error(&self, message: &str) {
        self.remark(&format!("error: {message}"));
    }

    /// Hears that `done` of `total` are done, where `what` is a plural such as "paths". The total may grow.
    fn progress(&self, _what: &str, _done: u64, _total: u64) {}

    /// Hears that the work which was being counted is over.
    fn end_progress(&self) {}

    /// Hears where a run or an experiment has been stored.
    fn stored(&self, _folder: &Path) {}

    /// Whether the command is to stop. It is asked in every quarter of every path.
    fn is_interrupted(&self) -> bool {
        false
    }

    /// Whether it has the function for a rule that lists `decisions`.
    fn has_function(&self, _rule: &str) -> bool {
        false
    }

    /// Calls that function. The answer has a number for each agent on each decision. An error stops the path.
    fn decide(&self, question: &Question) -> std::result::Result<Vec<Vec<f64>>, String> {
        Err(format!("it has no function for `{}`", question.rule))
    }

    /// Runs each of `commands` on another machine, on the config that `--export` writes, and returns what each prints.
    /// With `None`, a calibration does its work here.
    fn run_elsewhere(
        &self,
        _commands: &[Vec<String>],
    ) -> Option<std::result::Result<Vec<String>, String>> {
        None
    }
}

/// What a rule's function is shown.
#[non_exhaustive]
pub struct Question<'a> {
    /// The name of the rule's section.
    pub rule: &'a str,
    /// The names of the decisions that it asks for.
    pub decisions: &'a [String],
    /// The seed, path, quarter, day and round, which address any draws that the function makes.
    pub address: [u64; 5],
    /// The ids of all agents of the rule's kind.
    pub ids: Vec<&'a str>,
    /// Each metric of those agents, with `failed`, and `draw`: a number between 0 and 1 for each agent and day.
    pub metrics: Vec<(&'a str, Vec<f64>)>,
    /// Each variable of the economy.
    pub economy: Vec<(&'a str, f64)>,
}

#[derive(Clone)]
pub struct Caller {
    /// The command as it was typed, without the program's name.
    pub arguments: Arc<[String]>,
    pub console: Arc<dyn Console>,
}

thread_local! {
    static CALLER: OnceCell<Caller> = const { OnceCell::new() };
}

/// As much as a program's first thread has.
const STACK_BYTES: usize = 8 << 20;

impl Caller {
    /// Does `work`, and whatever it does in parallel, on so many threads of its own. Zero uses every core.
    pub fn on_threads<T: Send>(
        self,
        threads: usize,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .start_handler(move |_| CALLER.with(|own| _ = own.set(self.clone())))
            .build();
        pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}")))?
            .install(work)
    }
}

/// Turns to the caller of the command that this thread works for, if it works for one.
pub fn with_caller<T>(work: impl FnOnce(&Caller) -> T) -> Option<T> {
    CALLER.with(|caller| caller.get().map(work))
}

/// Tells the caller of something that is found while a command is under way.
pub fn notice(text: &str) {
    with_caller(|caller| caller.console.remark(&format!("notice: {text}")));
}

/// Fails if the caller wants the command to stop.
pub fn check_interrupt() -> Result<()> {
    match with_caller(|caller| caller.console.is_interrupted()) {
        Some(true) => Err(Error::Failed("it was interrupted".to_owned())),
        _ => Ok(()),
    }
}
