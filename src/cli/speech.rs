//! What a command says to whoever called it.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use super::layout;
use crate::console::with_caller;
use crate::engine::Progress;
use crate::error::{Error, Result, abridged};

pub fn print(text: &str) -> Result<()> {
    let printed = with_caller(|caller| caller.console.print(text)).unwrap_or(Ok(()));
    printed.map_err(|error| Error::write(Path::new("standard output"), error))
}

pub fn remark(line: &str) {
    with_caller(|caller| caller.console.remark(&layout::printable(line)));
}

/// Ends a result by saying where it is.
pub fn print_stored(text: &str, folder: &Path) -> Result<()> {
    with_caller(|caller| caller.console.stored(folder));
    print(&format!("{text} in {}\n", folder.display()))
}

struct Count {
    what: &'static str,
    done: AtomicU64,
    total: AtomicU64,
}

impl Count {
    fn add(&self, done: u64, total: u64) {
        let add = |count: &AtomicU64, more| count.fetch_add(more, Ordering::Relaxed) + more;
        let (done, total) = (add(&self.done, done), add(&self.total, total));
        with_caller(|caller| caller.console.progress(self.what, done, total));
    }
}

impl Progress for Count {
    fn expect(&self, paths: usize) {
        self.add(0, paths as u64);
    }

    fn advance(&self) {
        self.add(1, 0);
    }
}

/// Does `work` while the caller is kept told of a count of `what`.
pub fn with_progress<T>(what: &'static str, work: impl FnOnce(&dyn Progress) -> T) -> T {
    let result = work(&Count { what, done: 0.into(), total: 0.into() });
    with_caller(|caller| caller.console.end_progress());
    result
}

pub fn notify(notices: &[String]) {
    notices.iter().for_each(|notice| remark(&format!("notice: {}", abridged(notice))));
}
