//! What lenders ask of a borrower as prices move, and what it must sell to meet that.

/// A variance of daily returns that gives the latest day the share `weight`.
pub fn updated_variance(variance: f64, daily_return: f64, weight: f64) -> f64 {
    (1.0 - weight) * variance + weight * daily_return * daily_return
}

/// A haircut or an initial margin, when volatility is `multiple` times its usual level. It never falls below the `usual` one.
pub fn scaled_margin(usual: f64, multiple: f64, procyclicality: f64) -> f64 {
    (usual * (1.0 + procyclicality * (multiple - 1.0).max(0.0))).min(1.0)
}

/// What a borrower owes its counterparties today, and what it has.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cover {
    /// To be paid in cash.
    pub variation_margin: f64,
    /// To be covered by cash or collateral.
    pub initial_margin: f64,
    pub repo: f64,
    pub cash: f64,
    /// Its securities, at the prices that they would fetch.
    pub securities: f64,
    /// What lenders advance against them.
    pub lendable: f64,
}

impl Cover {
    /// What its cash and collateral fall short of all that by.
    pub fn shortfall(&self) -> f64 {
        self.variation_margin + self.initial_margin + self.repo - self.cash - self.lendable
    }

    /// The share of its securities that it must sell. Above 1, it cannot meet its calls.
    ///
    /// A sale takes collateral away, and so closes the shortfall only by the haircut.
    pub fn share_to_sell(&self, negligible: f64) -> f64 {
        let share =
            |gap: f64, freed: f64| if gap > negligible { gap / freed.max(0.0) } else { 0.0 };
        share(self.variation_margin - self.cash, self.securities)
            .max(share(self.shortfall(), self.securities - self.lendable))
    }
}

/// The rise in yields that a fund's net assets can bear.
pub fn yield_buffer(net_assets: f64, exposure: f64, duration: f64) -> f64 {
    if exposure > 0.0 { net_assets / (exposure * duration) } else { f64::INFINITY }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sale_leaves_every_call_exactly_met() {
        let cover = Cover {
            variation_margin: 3.0,
            initial_margin: 1.0,
            repo: 89.0,
            cash: 2.0,
            securities: 100.0,
            lendable: 90.0,
        };
        let sold = 100.0 * cover.share_to_sell(0.0);
        let after = Cover {
            cash: 2.0 + sold,
            securities: 100.0 - sold,
            lendable: 0.9 * (100.0 - sold),
            ..cover
        };
        assert!(after.shortfall().abs() < 1e-12);
        assert_eq!(Cover { repo: 0.0, ..cover }.share_to_sell(0.0), 0.01);
        assert_eq!(Cover { securities: 89.0, ..cover }.share_to_sell(0.0), f64::INFINITY);
    }
}
