//! Other income, expenses, tax and dividends.

pub mod dividend_limit;
pub mod items;
pub mod opening;
pub mod payouts;
#[cfg(test)]
mod tests;
