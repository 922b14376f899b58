//! The formula language: parsed once, compiled to indices, and then run many times.
//!
//! `logit(arrears) ~ -4 + 0.2 * lag(unemployment, 4) - 3 * diff(log(house_prices), 4)`

mod compile;
mod equation;
mod operator;
mod parse;
mod program;
mod run;
#[cfg(test)]
mod tests;

pub use equation::{Equation, Link, Scale};
pub use parse::Expression;
pub use program::{Program, When};
pub use run::Subjects;
