//! A bank's ordinary business.

pub mod capital;
pub mod credit;
pub mod growth;
pub mod income;
pub mod interest;
