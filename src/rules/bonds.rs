//! What a claim with a fixed rate is worth after yields have moved.

/// The price of a bond that was at par when its yield was `coupon`, and that has `years` to run at `now`.
pub fn par_bond_price(coupon: f64, now: f64, years: f64) -> f64 {
    let discount = libm::pow(1.0 + now, -years);
    let annuity = if now.abs() < 1e-9 { years } else { (1.0 - discount) / now };
    1.0 + (coupon - now) * annuity
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_price_is_the_sum_of_the_discounted_payments() {
        let sum = 0.01 / 1.04 + 0.01 / (1.04 * 1.04) + 1.01 / (1.04 * 1.04 * 1.04);
        assert!((super::par_bond_price(0.01, 0.04, 3.0) - sum).abs() < 1e-12);
        assert!((super::par_bond_price(0.01, 0.0, 3.0) - 1.03).abs() < 1e-12);
    }
}
