//! A researcher's own rule, run as a system: written in the model file, in a function of the caller's, or in Rust.

mod bank;
mod error;
mod function;
mod parameters;
mod rule;
mod steps;
mod system;
#[cfg(test)]
mod tests;
pub mod written;

pub use self::bank::{Bank, Books};
pub use self::error::Error;
pub use self::parameters::{Formula, Lines, Parameters};
pub use self::rule::{Frequency, Maker, Rule, register, registered};
pub use self::system::build;
