//! The game in which banks choose their balance sheets: Hałaj and Priazhkina (2021), sections 3 and 4.
//!
//! It is derived from the paper's accounting, and so departs from several of its closed forms; docs/strategic.md lists them.

mod aggregate;
mod inputs;
mod payoff;
mod pivoting;
mod problem;
mod response;
mod solve;
#[cfg(test)]
mod tests;

pub use inputs::{Game, Kind, Limits, Player};
pub use payoff::Payoff;
pub use solve::{Choice, Play, Solution};

/// GARCH(1,1), about a usual variance: `σ² = ω + a ε² + b σ²₋₁`.
///
/// The shock ε is a `surprise`, plus noise of the last variance that is not simulated and enters by its mean square.
/// So with no surprises the variance stays at its usual level.
pub fn garch(last: f64, usual: f64, surprise: f64, [reaction, persistence]: [f64; 2]) -> f64 {
    usual * (1.0 - reaction - persistence)
        + reaction * (surprise * surprise + last)
        + persistence * last
}
