//! Addressed draws, distributions, units and calendar quarters: no finance.

pub mod draws;
pub mod gaussian;
pub mod piecewise;
pub mod quarter;
pub mod skewed;
pub mod tally;
pub mod units;
pub mod words;
