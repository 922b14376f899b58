//! Systems that a model file writes out as formulas.

pub mod equations;
pub mod holdings;
pub mod simultaneous;
#[cfg(test)]
mod tests;
pub mod totals;
pub mod traits;
