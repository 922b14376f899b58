//! Addressed draws, distributions, units and calendar quarters: no finance.

pub mod bounds;
pub mod copula;
mod cosine;
pub mod draws;
pub mod exponential;
pub mod fixed_point;
pub mod graphs;
pub mod lanes;
pub mod logarithm;
pub mod logistic;
pub mod memo;
pub mod money;
pub mod normal;
pub mod pack;
pub mod piecewise;
pub mod quarter;
pub mod sample;
pub mod select;
pub mod skewed;
pub mod sparse;
pub mod tally;
pub mod units;
pub mod urn;
pub mod var;
pub mod weighted;
pub mod words;
