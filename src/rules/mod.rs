//! Economics as pure functions of numbers.

pub mod bonds;
pub mod categories;
pub mod clearing;
pub mod conservation;
pub mod danger;
pub mod funding;
pub mod funds;
pub mod game;
pub mod household;
pub mod interest;
pub mod irb;
pub mod ladder;
pub mod leverage;
pub mod lots;
pub mod margin;
pub mod migration;
pub mod price_impact;
pub mod realisation;
pub mod reconstruct;
pub mod reinvestment;
pub mod rollover;
