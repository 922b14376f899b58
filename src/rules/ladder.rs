//! Bonds that mature in turn and are replaced at par: Abe et al. (2023), section 3.3 and footnote 52.

use std::collections::VecDeque;

use crate::math::units::Quarterly;

/// A unit of face value in equal rungs. It holds their coupons, from the rung that matures next.
#[derive(Debug, Clone)]
pub struct Ladder(VecDeque<Quarterly>);

impl Ladder {
    pub fn even(rungs: usize, coupon: Quarterly) -> Self {
        Self(vec![coupon; rungs].into())
    }

    /// What it pays in a quarter.
    pub fn coupon(&self) -> f64 {
        self.0.iter().map(|coupon| coupon.0).sum::<f64>() / self.0.len() as f64
    }

    /// The present value of its coupons and principal, at the rates of the quarters ahead.
    pub fn value(&self, forwards: &[Quarterly]) -> f64 {
        let (mut discount, mut annuity, mut value) = (1.0, 0.0, 0.0);
        for (coupon, forward) in self.0.iter().zip(forwards) {
            discount /= 1.0 + forward.0;
            annuity += discount;
            value += coupon.0 * annuity + discount;
        }
        value / self.0.len() as f64
    }

    /// A quarter passes. The rung that matures buys a new longest one.
    pub fn roll(&mut self, par_coupon: Quarterly) {
        self.0.pop_front();
        self.0.push_back(par_coupon);
    }

    /// The mean number of quarters that its rungs have left.
    pub fn mean_life(&self) -> f64 {
        (self.0.len() + 1) as f64 / 2.0
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::rules::interest::fair_coupon;

    #[test]
    fn two_rungs_are_worth_their_discounted_payments() {
        let value = Ladder::even(2, Quarterly(0.01)).value(&[Quarterly(0.02), Quarterly(0.03)]);
        assert_abs_diff_eq!(
            value,
            (1.01 / 1.02 + 0.01 / 1.02 + 1.01 / 1.02 / 1.03) / 2.0,
            epsilon = 1e-15
        );
    }

    #[test]
    fn after_a_rise_in_rates_it_is_back_at_par_once_every_rung_is_replaced() {
        let (mut ladder, forwards) = (Ladder::even(8, Quarterly(0.0)), [Quarterly(0.01); 8]);
        for _ in 0..8 {
            assert!(ladder.value(&forwards) < 0.999);
            ladder.roll(fair_coupon(&forwards, Quarterly(0.0)));
        }
        assert_abs_diff_eq!(ladder.value(&forwards), 1.0, epsilon = 1e-14);
        assert_abs_diff_eq!(ladder.coupon(), 0.01, epsilon = 1e-14);
    }
}
