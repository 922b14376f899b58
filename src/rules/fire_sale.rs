//! What a forced sale does to a price.

/// The price left after `sold` is offered to a market of depth `depth`.
///
/// Aikman et al. (2009), eq. 4: `P' = max(0, P (2 - exp(θ S / M)))`.
pub fn price_after_sale(price: f64, sold: f64, depth: f64, friction: f64) -> f64 {
    (price * (2.0 - libm::exp(friction * sold / depth))).max(0.0)
}

/// The depth at which selling `sold` lowers the price by the share `fall`: eq. 4 solved for `M`.
pub fn depth_for_fall(sold: f64, fall: f64, friction: f64) -> f64 {
    friction * sold / libm::log1p(fall)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const THETA: f64 = 0.532_839;

    #[test]
    fn selling_five_percent_of_the_market_costs_2_7_percent() {
        assert_abs_diff_eq!(price_after_sale(1.0, 5.0, 100.0, THETA), 0.973, epsilon = 1e-6);
    }

    #[test]
    fn the_price_stops_at_zero() {
        assert!(price_after_sale(1.0, 1.300, 1.0, THETA) > 0.0);
        assert_eq!(price_after_sale(1.0, 1.301, 1.0, THETA), 0.0);
    }

    #[test]
    fn the_paper_s_three_falls_need_these_shares_of_the_market() {
        for (fall, share) in [(0.02, 0.03716), (0.04, 0.07361), (0.05, 0.09157)] {
            assert_abs_diff_eq!(1.0 / depth_for_fall(1.0, fall, THETA), share, epsilon = 5e-6);
        }
    }
}
