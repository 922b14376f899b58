//! The yield curve, and the coupon at which a risky loan is worth its face value.

use crate::math::piecewise::interpolate;
use crate::math::units::{Quarterly, Yearly};

/// The risk-free rate for each quarter ahead, from `(quarters, yearly yield)` points joined by
/// straight lines.
///
/// Aikman et al. (2009), section 2.2. The points are zero-coupon yields, compounded quarterly.
pub fn forward_rates(curve: &[(f64, f64)], quarters: usize) -> impl Iterator<Item = Quarterly> {
    let mut previous = 1.0;
    (1..=quarters).map(move |quarter| {
        let spot = Yearly(interpolate(curve, quarter as f64)).quarterly();
        let growth = power(1.0 + spot.0, quarter);
        Quarterly(growth / std::mem::replace(&mut previous, growth) - 1.0)
    })
}

/// `base` to a whole power, by squaring: the same bits everywhere, and quicker than `libm::pow`.
fn power(mut base: f64, mut exponent: usize) -> f64 {
    let mut product = 1.0;
    while exponent > 0 {
        if exponent % 2 == 1 {
            product *= base;
        }
        (base, exponent) = (base * base, exponent / 2);
    }
    product
}

/// The fair coupon of a loan that is fixed over the quarters of `forwards`, and loses `PD * LGD` in each.
///
/// Aikman et al. (2009), eq. 2 and 3: `C = (1 - D_T) / Σ D_t`, where `D_t` discounts at
/// `R = (r + PD LGD) / (1 - PD LGD)`.
pub fn fair_coupon(forwards: &[Quarterly], expected_loss: Quarterly) -> Quarterly {
    fair_coupons(forwards, expected_loss).last().unwrap_or(Quarterly(f64::NAN))
}

/// The same for each term, from one quarter to all of them.
pub fn fair_coupons(
    forwards: &[Quarterly],
    expected_loss: Quarterly,
) -> impl Iterator<Item = Quarterly> {
    let (mut discount, mut annuity) = (1.0, 0.0);
    forwards.iter().map(move |forward| {
        discount *= (1.0 - expected_loss.0) / (1.0 + forward.0);
        annuity += discount;
        Quarterly((1.0 - discount) / annuity)
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn forward_rates_compound_to_the_interpolated_yield() {
        let growth: f64 =
            forward_rates(&[(1.0, 0.02), (21.0, 0.04)], 11).map(|rate| 1.0 + rate.0).product();
        assert_abs_diff_eq!(growth, libm::pow(1.0 + 0.03 / 4.0, 11.0), epsilon = 1e-14);
    }

    #[test]
    fn on_a_flat_curve_the_fair_coupon_is_the_risk_adjusted_rate() {
        let coupon = fair_coupon(&[Quarterly(0.01); 8], Quarterly(0.002));
        assert_abs_diff_eq!(coupon.0, 0.012 / 0.998, epsilon = 1e-14);
    }

    #[test]
    fn the_fair_coupon_makes_equation_1_give_the_face_value() {
        let (forwards, loss) = ([0.004, 0.009, 0.013].map(Quarterly), 0.005);
        let coupon = fair_coupon(&forwards, Quarterly(loss)).0;
        let discount = |t: usize| {
            forwards[..t].iter().map(|r| 1.0 / (1.0 + (r.0 + loss) / (1.0 - loss))).product::<f64>()
        };
        let value = (1..=3).map(|t| discount(t) * coupon).sum::<f64>() + discount(3);
        assert_abs_diff_eq!(value, 1.0, epsilon = 1e-14);
    }
}
