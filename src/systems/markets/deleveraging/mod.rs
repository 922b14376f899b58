//! Selling assets to keep a leverage ratio.

pub mod lots;
pub mod target;
