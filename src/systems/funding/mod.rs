//! What banks pay for their funding, when they lose it, and how they replace it.

pub mod collateral;
pub mod confidence;
pub mod contracts;
pub mod costs;
pub mod danger_zones;
pub mod debt;
pub mod deposit_runs;
pub mod facility;
pub mod liquidation;
pub mod liquidity;
pub mod margin;
pub mod network;
pub mod ratings;
pub mod repo;
pub mod rollover;
pub mod squeeze;
#[cfg(test)]
mod tests;
pub mod waterfall;
