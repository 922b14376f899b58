//! Risk-weighted assets.

pub mod formula;
pub mod irb;
pub mod lines;
