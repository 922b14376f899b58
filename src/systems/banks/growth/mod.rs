//! How balance sheets grow.

pub mod game;
pub mod lending;
pub mod rates;
pub mod reinvestment;
