//! What a fund's investors and lenders ask of it.

/// The share of a fund that its investors have redeemed, once its return in the quarter is `fund_return`.
pub fn redeemed_share(fund_return: f64, sensitivity: f64) -> f64 {
    (-sensitivity * fund_return).clamp(0.0, 1.0)
}

/// The repo that a fund must repay for its collateral to cover the rest.
///
/// `lendable` is the value of its `securities` after haircuts. Cash closes the gap one for one. A sale
/// also takes collateral away, and closes it only by the haircut.
pub fn margin_repayment(repo: f64, cash: f64, securities: f64, lendable: f64) -> f64 {
    let gap = (repo - lendable).max(0.0);
    if gap <= cash {
        return gap;
    }
    let haircut = 1.0 - lendable / securities;
    if haircut > 0.0 { (cash + (gap - cash) / haircut).min(repo) } else { repo }
}

/// How near a money fund's `liquid` share is to the `barrier` below which its investors may be locked in or charged:
/// 0 at `warning` or more above it, and 1 at it.
pub fn nearness_to_barrier(liquid: f64, barrier: f64, warning: f64) -> f64 {
    (1.0 - (liquid - barrier) / warning).clamp(0.0, 1.0)
}

/// What a money fund must raise from its paper, to pay `redeemed` and keep the share `defended` of what is left liquid.
pub fn paper_to_raise(net_assets: f64, liquid: f64, redeemed: f64, defended: f64) -> f64 {
    (defended * (net_assets - redeemed) - (liquid - redeemed)).max(0.0)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    #[test]
    fn investors_leave_after_losses_only() {
        assert_eq!(
            [0.1, -0.125, -0.9].map(|fund_return| redeemed_share(fund_return, 2.0)),
            [0.0, 0.25, 1.0]
        );
    }

    #[test]
    fn the_repayment_leaves_the_repo_exactly_covered() {
        assert_eq!(margin_repayment(95.0, 8.0, 100.0, 90.0), 5.0);
        let repaid = margin_repayment(95.0, 2.0, 100.0, 90.0);
        assert_abs_diff_eq!(95.0 - repaid, 0.9 * (100.0 - (repaid - 2.0)), epsilon = 1e-12);
        assert_eq!(margin_repayment(95.0, 2.0, 0.0, 0.0), 95.0);
    }
}
