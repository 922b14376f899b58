//! Write-offs and provisions on loans.

pub mod expected_loss;
pub mod idiosyncratic;
pub mod migration;
pub mod portfolio;
pub mod provisions;
#[cfg(test)]
mod tests;
