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
    pub fn on_threads(
        self,
        threads: usize,
        work: impl FnOnce() -> Result<()> + Send,
    ) -> Result<()> {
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
