//! Net interest income.

pub mod average_rates;
pub mod repricing;
#[cfg(test)]
mod tests;
