//! Financial firms that are not banks.

pub mod funds;
