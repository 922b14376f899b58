//! The two sides of the capital ratio.

pub mod deductions;
pub mod risk_weights;
#[cfg(test)]
mod tests;
