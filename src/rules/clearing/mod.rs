//! Clearing a network of debts: how much each bank pays when some cannot pay in full.

mod claims;
mod method;
mod solve;
mod suspects;
#[cfg(test)]
mod tests;

pub use claims::Claims;
pub use method::{Books, Method, MethodName, Rank};
pub use solve::clear;
