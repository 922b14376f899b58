//! How balance sheets grow.

pub mod game;
pub mod loans;

pub mod reinvestment;
#[cfg(test)]
mod tests;
