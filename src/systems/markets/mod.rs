//! Prices of securities, and the selling that moves them.

pub mod curves;
mod dealers;
pub mod deleveraging;
pub mod exchange;
pub mod market_values;
pub mod prices;
pub mod reserve_price;
pub mod securities;
pub mod shock;
#[cfg(test)]
mod tests;
pub mod trading;
