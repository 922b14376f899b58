//! A limit on leverage, and the sales that bring banks back within it.

use super::lots::{ROUNDING, Seller, Session};
use crate::math::weighted::pick_evenly;

/// The ratio of CET1 to assets at which a bank has used up its buffer over the regulatory `minimum`.
///
/// Fique (2017), Table 2: `Buffer = (capital - minimum × exposure) / (1 - minimum)`, and the limit is
/// `(CET1 - Buffer) / (assets - Buffer)`.
pub fn calibrated_limit(
    minimum: f64,
    [tier1, exposure]: [f64; 2],
    [cet1, assets]: [f64; 2],
) -> f64 {
    let buffer = (tier1 - minimum * exposure) / (1.0 - minimum);
    (cet1 - buffer) / (assets - buffer)
}

/// The assets that a bank must shed for its capital to be the share `target` of the rest.
pub fn excess_assets(capital: f64, assets: f64, target: f64) -> f64 {
    (assets - capital / target).max(0.0)
}

#[derive(Debug, Clone)]
pub struct Levered {
    pub capital: f64,
    pub assets: f64,
    pub limit: f64,
    /// The debt that proceeds can repay. A sale for any other purpose would not lower leverage.
    pub repayable: f64,
    pub seller: Seller,
    /// Whether it knows that it has broken its limit, and so takes its turn to sell.
    pub is_alert: bool,
}

impl Levered {
    pub fn is_constrained(&self) -> bool {
        self.capital < self.limit * self.assets
    }

    pub fn can_sell(&self, session: &Session) -> bool {
        self.repayable > ROUNDING * self.assets
            && session.cheapest(&self.seller, self.repayable).is_some()
    }
}

/// Draws a constrained bank, has it sell one lot and repay debt, and marks every bank to the new
/// price; and so on until none is both constrained and able to sell, or one that is not alert is constrained.
///
/// Fique (2017), section 3.2, steps 1 to 4.
pub fn delever(session: &mut Session, banks: &mut [Levered], mut uniform: impl FnMut() -> f64) {
    let (mut is_spent, mut constrained) = (vec![false; banks.len()], Vec::new());
    loop {
        constrained.clear();
        constrained.extend(
            (0..banks.len()).filter(|&bank| !is_spent[bank] && banks[bank].is_constrained()),
        );
        if constrained.is_empty() || constrained.iter().any(|&bank| !banks[bank].is_alert) {
            return;
        }
        let turn = constrained[pick_evenly(constrained.len(), uniform())];
        let bank = &banks[turn];
        let lot = session.cheapest(&bank.seller, bank.repayable);
        let Some(lot) = lot.filter(|_| bank.repayable > ROUNDING * bank.assets) else {
            is_spent[turn] = true;
            continue;
        };
        let fall = session.quotes[lot.market].price - lot.price;
        for bank in banks.iter_mut() {
            let mark = fall * bank.seller.stakes[lot.market].held;
            (bank.capital, bank.assets) = (bank.capital - mark, bank.assets - mark);
        }
        let bank = &mut banks[turn];
        session.sell(&mut bank.seller, lot);
        bank.assets -= lot.proceeds();
        bank.repayable -= lot.proceeds();
    }
}

/// What a bank can add to its `assets` before its leverage ratio falls to `least_ratio`.
pub fn dealing_capacity(cet1: f64, assets: f64, least_ratio: f64) -> f64 {
    (cet1 / least_ratio - assets).max(0.0)
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::rules::lots::tests::{seller, session};
    use crate::rules::price_impact::Curve;

    #[test]
    fn the_calibrated_limit_binds_at_the_same_loss_as_the_regulatory_one() {
        let limit = calibrated_limit(0.03, [55.0, 1200.0], [48.0, 1000.0]);
        let loss = (48.0 - limit * 1000.0) / (1.0 - limit);
        assert_abs_diff_eq!((55.0 - loss) / (1200.0 - loss), 0.03, epsilon = 1e-14);
        assert_abs_diff_eq!(
            calibrated_limit(0.03, [48.0, 1000.0], [48.0, 1000.0]),
            0.03,
            epsilon = 1e-14
        );
    }

    fn bank(capital: f64, is_alert: bool) -> Levered {
        Levered {
            capital,
            assets: 100.0,
            limit: 0.03,
            repayable: 50.0,
            seller: seller(&[40.0]),
            is_alert,
        }
    }

    #[test]
    fn a_lone_bank_sells_until_the_closed_form_says() {
        let curves = [Curve::Linear { depth: 4000.0 }];
        let mut banks = [bank(2.7, true)];
        delever(&mut session(&curves, 1e-3), &mut banks, || 0.5);
        // Selling q loses (40 q - q²/2) / 4000, and leaves assets of 60 + (40 - q)(1 - q / 4000).
        let q = banks[0].seller.stakes[0].sold;
        let capital = 2.7 - (40.0 * q - q * q / 2.0) / 4000.0;
        assert_abs_diff_eq!(
            capital / (60.0 + (40.0 - q) * (1.0 - q / 4000.0)),
            0.03,
            epsilon = 1e-6
        );
        assert!(!banks[0].is_constrained());
    }

    #[test]
    fn selling_stops_when_it_pushes_another_bank_over_or_no_debt_is_left_to_repay() {
        let curves = [Curve::Linear { depth: 4000.0 }];
        let mut banks = [bank(2.0, true), bank(3.0485, false)];
        delever(&mut session(&curves, 0.01), &mut banks, || 0.5);
        // The second has a buffer of 0.0485 / 0.97 = 0.05, and loses 0.01 on each unit sold.
        assert_abs_diff_eq!(banks[0].seller.stakes[0].sold, 5.0, epsilon = 0.02);

        let mut banks = [Levered { repayable: 4.0, ..bank(2.0, true) }];
        delever(&mut session(&curves, 0.3), &mut banks, || 0.5);
        assert_abs_diff_eq!(banks[0].seller.stakes[0].proceeds, 4.0, epsilon = 1e-10);
        assert!(banks[0].is_constrained());
    }
}
