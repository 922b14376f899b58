//! Standard output, standard error and a progress bar.

use std::io::{self, ErrorKind, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};

use crate::console::Console;

#[derive(Default)]
pub struct Terminal(Mutex<Option<ProgressBar>>);

impl Terminal {
    fn bar(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Console for Terminal {
    /// A reader that has seen enough and closed the pipe is no fault.
    fn print(&self, text: &str) -> io::Result<()> {
        let mut output = io::stdout().lock();
        match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome,
        }
    }

    fn remark(&self, line: &str) {
        let _ = writeln!(io::stderr(), "{line}");
    }

    /// The bar shows only on a terminal.
    fn progress(&self, what: &str, done: u64, total: u64) {
        let new = || {
            let style =
                ProgressStyle::with_template("{bar:40} {human_pos}/{human_len} {msg}, {eta} left");
            ProgressBar::new(total)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                .with_message(what.to_owned())
        };
        let mut bar = self.bar();
        let bar = bar.get_or_insert_with(new);
        if bar.length() < Some(total) {
            bar.set_length(total);
        }
        bar.set_position(done);
    }

    fn end_progress(&self) {
        self.bar().take().inspect(|bar| bar.finish_and_clear());
    }
}
