//! Prices of securities, and the selling that moves them.

pub mod curves;
pub mod deleveraging;
pub mod exchange;
pub mod market_values;
pub mod securities;
pub mod shock;
pub mod trading;
