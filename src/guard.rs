//! The decoders of Parquet and xlsx panic on some damaged files. Here that becomes an error like any other.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, Result};

thread_local! {
    static IS_DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Runs `decode` on the file called `label`. A panic anywhere else is still shown.
pub fn decoding<T>(label: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let show = panic::take_hook();
        panic::set_hook(Box::new(move |about| {
            if !IS_DECODING.get() {
                show(about);
            }
        }));
    });
    let was = IS_DECODING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_DECODING.set(was);
    result.unwrap_or_else(|_| Err(Error::input(label, "cannot read it: the file is damaged")))
}
