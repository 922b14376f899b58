//! What is measured of each agent, quarter by quarter, and how formulas read it.

mod access;
pub mod balance_sheets;
pub mod formulas;
pub mod projections;
pub mod refresh;
pub mod table;
