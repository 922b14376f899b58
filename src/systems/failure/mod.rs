//! When a bank fails, and who loses.

pub mod bankruptcy;
pub mod clearing;
pub mod default;
pub mod fire_sale;
pub mod resolution;
#[cfg(test)]
mod tests;
