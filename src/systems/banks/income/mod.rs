//! Other income, expenses, tax and dividends.

pub mod items;
pub mod opening;
pub mod payouts;
