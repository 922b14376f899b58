//! Economics as pure functions of numbers.

pub mod clearing;
pub mod danger;
pub mod fire_sale;
pub mod funding;
pub mod interest;
pub mod reconstruct;
pub mod reinvestment;
pub mod rollover;
