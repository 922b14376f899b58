//! Whether the figures that a bank reports can be in the same unit as its positions.
//!
//! The bounds are meant to catch a factor of a hundred or a thousand. Real banks come close to each of them.

/// Losses on securities that are left out of capital have put CET1 above equity by a fifth of assets.
const MOST_CET1_ABOVE_EQUITY: f64 = 0.3;
/// In a year, as a multiple of assets. A card issuer that sells its loans has had fees above its assets.
const MOST_FLOWS: f64 = 1.5;

/// A trust company lends nothing, and its fees can be many times its assets.
const MOST_FLOWS_WITHOUT_LOANS: f64 = 100.0;

pub struct Magnitudes {
    pub assets: f64,
    pub loans: f64,
    pub equity: f64,
    /// Its assets at its lines' risk weights.
    pub weighted: f64,
    pub cet1: f64,
    pub rwa: f64,
    pub tier1: Option<f64>,
    pub leverage_exposure: Option<f64>,
    /// Of its yearly income and costs, whatever the sign.
    pub largest_flow: f64,
}

impl Magnitudes {
    /// What is wrong, in words that follow the bank's name.
    pub fn check(&self) -> Result<(), String> {
        let Self { assets, equity, weighted, cet1, rwa, largest_flow, .. } = *self;
        if weighted <= 0.0 || rwa <= 0.0 {
            return Err("has no risk-weighted assets, and so no capital ratio; check the risk weights of its lines".to_owned());
        }
        let is_near_equity = cet1 == equity
            || (0.01..=5.0).contains(&(cet1 / equity))
            || (cet1 > 0.0 && (0.0..=MOST_CET1_ABOVE_EQUITY * assets).contains(&(cet1 - equity)));
        // A trust company's risk is mostly operational, and so is in none of its lines.
        let is_near_assets =
            (0.1..=10.0).contains(&(rwa / weighted)) || (0.05..=3.0).contains(&(rwa / assets));
        if !is_near_assets || !is_near_equity {
            return Err(format!(
                "reports CET1 of {cet1} and risk-weighted assets of {rwa}, but its positions give equity of {equity} and {weighted}; are they in the same unit?"
            ));
        }
        let most_flows =
            if self.loans > 0.1 * assets { MOST_FLOWS } else { MOST_FLOWS_WITHOUT_LOANS };
        if largest_flow > most_flows * assets {
            return Err(format!(
                "reports a yearly flow of {largest_flow} on assets of {assets}; are they in the same unit?"
            ));
        }
        match self.has_plausible_leverage() {
            true => Ok(()),
            false => Err(format!(
                "has a `tier1` or a `leverage_exposure` far from its CET1 of {cet1} and its assets of {assets}; are they in the same unit?"
            )),
        }
    }

    pub fn has_plausible_leverage(&self) -> bool {
        let is_near = |tier1: f64| {
            (0.5..=5.0).contains(&(tier1 / self.cet1))
                || (self.cet1..=2.0 * self.equity).contains(&tier1)
        };
        self.tier1.is_none_or(is_near)
            && self.leverage_exposure.is_none_or(|it| (0.2..=5.0).contains(&(it / self.assets)))
    }
}
