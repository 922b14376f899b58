//! The economy, and the households and firms that borrow from banks.

pub mod firms;
pub mod households;
#[cfg(test)]
mod tests;
pub mod var;
