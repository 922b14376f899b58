//! How much a bank grows at the end of a quarter.

pub struct Position {
    /// The quarter's income less its expenses, tax and dividends: what there is to invest.
    pub surplus: f64,
    pub capital: f64,
    pub risk_weighted_assets: f64,
    pub target_ratio: f64,
    /// The average risk weight of what it would buy.
    pub risk_weight: f64,
}

/// The assets that a bank buys: as many as bring its capital ratio down to the target, at most `limit`.
///
/// Aikman et al. (2009), section 2.6, rule (i). A bank neither sells assets nor buys back equity to
/// meet its target, and one without a surplus buys nothing.
pub fn new_assets(position: &Position, limit: f64) -> f64 {
    let room = position.capital / position.target_ratio - position.risk_weighted_assets;
    if position.surplus > 0.0 && room > 0.0 {
        (room / position.risk_weight).min(limit)
    } else {
        0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ABOVE_TARGET: Position = Position {
        surplus: 1.0,
        capital: 11.0,
        risk_weighted_assets: 80.0,
        target_ratio: 0.125,
        risk_weight: 0.5,
    };

    #[test]
    fn a_bank_grows_until_it_is_on_its_target() {
        let bought = new_assets(&ABOVE_TARGET, f64::INFINITY);
        assert_eq!(11.0 / (80.0 + 0.5 * bought), 0.125);
        assert_eq!(new_assets(&ABOVE_TARGET, 3.0), 3.0);
    }

    #[test]
    fn a_bank_below_its_target_or_without_a_surplus_stands_still() {
        assert_eq!(new_assets(&Position { capital: 9.0, ..ABOVE_TARGET }, 99.0), 0.0);
        assert_eq!(new_assets(&Position { surplus: -1.0, ..ABOVE_TARGET }, 99.0), 0.0);
    }
}
