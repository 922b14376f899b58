//! The rollover game: what short-term debt costs, and the loss at which its holders run.
//!
//! Fique (2017), Appendix B. Amounts are per unit of short-term debt, and returns are gross.

use crate::math::skewed::Skewed;

/// Near the edge of a freeze the search crawls. This many steps reach to within 1e-13 of it.
const MOST_STEPS: usize = 10_000_000;

/// A bank that is funded with a run this likely is funded only because its default has been priced.
pub const LIKELY_RUN: f64 = 0.5;

#[derive(Debug, Clone, Copy)]
pub struct Game {
    /// R and r: what illiquid assets and cash return.
    pub illiquid_return: f64,
    pub safe_return: f64,
    /// E0 and M.
    pub equity: f64,
    pub cash: f64,
    /// ψ: the share of its return that an asset brings if it is sold early.
    pub liquidation_value: f64,
    /// γ: a manager's loss from staying with a failure, over that plus the gain from staying with a survivor.
    pub conservatism: f64,
    /// The share of face value that creditors lose in a default.
    pub loss_given_default: f64,
    /// The credit loss is normal.
    pub shock_mean: f64,
    pub shock_deviation: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Equilibrium {
    /// Managers run, and the bank fails, if the credit loss exceeds `threshold`.
    Funded { face_value: f64, threshold: f64, run_probability: f64 },
    /// No face value up to the return on assets lets investors break even.
    Freeze,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "the face value did not converge: the bank is too near the edge of a freeze to tell on which side"
)]
pub struct NotConverged;

impl Game {
    /// The largest loss that the bank survives when a share γ of its creditors leave.
    ///
    /// They are paid from cash, and then by selling. The paper joins the two cases with a maximum,
    /// which picks the wrong one whenever ψ r > 1.
    pub fn threshold(&self, face_value: f64) -> f64 {
        let spare_cash = self.cash - self.conservatism * face_value;
        let after_run = if spare_cash >= 0.0 {
            spare_cash * self.safe_return
        } else {
            spare_cash / self.liquidation_value
        };
        self.illiquid_return * (1.0 + self.equity - self.cash) + after_run
            - (1.0 - self.conservatism) * face_value
    }

    pub fn solve(&self) -> Result<Equilibrium, NotConverged> {
        let Self { safe_return, loss_given_default, shock_mean, shock_deviation, .. } = *self;
        let (highest_return, loss) = (
            self.illiquid_return,
            Skewed { mean: shock_mean, deviation: shock_deviation, skewness: 0.0 },
        );
        Investors { safe_return, highest_return, loss_given_default, loss }
            .solve(|face_value| self.threshold(face_value))
    }
}

/// Those who are asked to lend: what they could earn elsewhere, the most that they can be offered, and what they expect.
#[derive(Debug, Clone, Copy)]
pub struct Investors {
    pub safe_return: f64,
    pub highest_return: f64,
    pub loss_given_default: f64,
    pub loss: Skewed,
}

impl Investors {
    /// The least face value at which they break even: `D (1 - LGD P(S > S*(D))) = r`.
    ///
    /// There are usually two such values and sometimes three, so bracketing would find the wrong one.
    /// Repricing from the safe return rises to the least, and never passes it.
    pub fn solve(&self, threshold_at: impl Fn(f64) -> f64) -> Result<Equilibrium, NotConverged> {
        let mut face_value = self.safe_return;
        for _ in 0..MOST_STEPS {
            let threshold = threshold_at(face_value);
            let run_probability = self.loss.probability_above(threshold);
            let repriced = self.safe_return / (1.0 - self.loss_given_default * run_probability);
            if repriced > self.highest_return {
                return Ok(Equilibrium::Freeze);
            }
            // A small step proves nothing, so this stops only when there is none.
            if repriced <= face_value {
                return Ok(Equilibrium::Funded { face_value, threshold, run_probability });
            }
            face_value = repriced;
        }
        Err(NotConverged)
    }
}

/// The signal above which a manager withdraws, when signals err evenly by up to `noise` either way.
///
/// Staying gains `b` with a survivor and loses `c` with a failure, so a manager leaves once failure is
/// likelier than `1 - γ`. With a prior that is flat over the noise, a signal `x` gives failure the
/// probability `(x + noise - S*) / (2 noise)`.
pub fn signal_cutoff(threshold: f64, noise: f64, conservatism: f64) -> f64 {
    threshold + noise * (1.0 - 2.0 * conservatism)
}
