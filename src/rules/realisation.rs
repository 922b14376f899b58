//! Which valuation gains and losses a bank makes real: Abe et al. (2023), section 3.2.2 and Chart 10.

use crate::math::bounds::Bounds;

/// The rows of Chart 10.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Security {
    Stock,
    Fund,
    Government,
    Credit,
}

impl Security {
    pub const NAMES: [(&str, Self); 4] = [
        ("stock", Self::Stock),
        ("fund", Self::Fund),
        ("government", Self::Government),
        ("credit", Self::Credit),
    ];
}

#[derive(Debug, Clone, Copy)]
pub struct Holding {
    pub security: Security,
    pub market: f64,
    pub book: f64,
}

/// All are for one quarter.
#[derive(Debug, Clone, Copy)]
pub struct Habits {
    /// What the bank is used to realising.
    pub stock_gains: f64,
    pub bond_gains: f64,
    /// The most that it realises of its gains on government bonds.
    pub highest_share: f64,
    /// α₁ and α₂ of the stock devaluation ratio.
    pub loss_cut: [f64; 2],
    /// The market-to-book ratio at which a fund or a credit product is written down.
    pub write_down_at: f64,
}

impl Holding {
    #[inline(always)]
    fn gain(&self) -> f64 {
        self.market - self.book
    }

    #[inline(always)]
    fn is_among<const N: usize>(&self, kinds: [Security; N]) -> bool {
        kinds.contains(&self.security)
    }
}

#[inline(always)]
fn total<const N: usize>(
    holdings: &[Holding],
    kinds: [Security; N],
    of: impl Fn(&Holding) -> f64,
) -> f64 {
    holdings.iter().filter(|it| it.is_among(kinds)).map(of).sum()
}

/// Shares `amount` among the holdings of some `kinds` whose own valuation has its sign.
#[inline(always)]
fn share_out<const N: usize>(
    holdings: &[Holding],
    kinds: [Security; N],
    amount: f64,
    realised: &mut [f64],
) {
    let sign = amount.signum();
    let part = |holding: &Holding| (holding.gain() * sign).at_least(0.0);
    let whole = if amount == 0.0 { 0.0 } else { total(holdings, kinds, part) };
    if whole > 0.0 {
        for (own, holding) in realised.iter_mut().zip(holdings).filter(|it| it.1.is_among(kinds)) {
            *own += amount * part(holding) / whole;
        }
    }
}

/// What each holding's book value gains by sales and repurchases, or loses by devaluation.
pub fn realise(holdings: &[Holding], habits: &Habits) -> Vec<f64> {
    use Security::{Credit, Fund, Government, Stock};
    let is_impaired = |it: &Holding| {
        matches!(it.security, Fund | Credit) && it.market <= habits.write_down_at * it.book
    };
    let mut realised: Vec<f64> =
        holdings.iter().map(|it| if is_impaired(it) { it.gain() } else { 0.0 }).collect();

    let stock_gains = total(holdings, [Stock, Fund], Holding::gain);
    if stock_gains >= 0.0 {
        share_out(holdings, [Stock, Fund], habits.stock_gains.min(stock_gains), &mut realised);
    } else {
        let (market, book) =
            (total(holdings, [Stock], |it| it.market), total(holdings, [Stock], |it| it.book));
        share_out(holdings, [Stock], -loss_cut(market, book, habits.loss_cut), &mut realised);
    }

    let on_stocks =
        realised.iter().zip(holdings).filter(|(_, it)| matches!(it.security, Stock | Fund));
    let shortfall = habits.stock_gains - on_stocks.map(|(own, _)| own).sum::<f64>();
    let room = habits.highest_share * total(holdings, [Government], Holding::gain).max(0.0);
    share_out(holdings, [Government], (habits.bond_gains + shortfall).min(room), &mut realised);
    realised
}

/// The devaluation of stocks: their book value times `α₁ / (market-to-book + α₂)`, up to their whole loss.
fn loss_cut(market: f64, book: f64, [scale, shift]: [f64; 2]) -> f64 {
    let (loss, distance) = ((book - market).max(0.0), market / book + shift);
    if distance > 0.0 { loss.min(book * scale / distance) } else { loss }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::Security::*;
    use super::*;

    const HABITS: Habits = Habits {
        stock_gains: 4.0,
        bond_gains: 1.0,
        highest_share: 0.3,
        loss_cut: [0.01, -0.5],
        write_down_at: 0.5,
    };

    /// Each holding has a book value of 100.
    #[track_caller]
    fn assert_realises(holdings: &[(Security, f64)], expected: &[f64]) {
        let holdings: Vec<_> = holdings
            .iter()
            .map(|&(security, market)| Holding { security, market, book: 100.0 })
            .collect();
        assert_abs_diff_eq!(realise(&holdings, &HABITS).as_slice(), expected, epsilon = 1e-12);
    }

    #[test]
    fn a_bank_with_ample_gains_realises_what_it_is_used_to_but_never_on_credit() {
        assert_realises(
            &[(Stock, 130.0), (Fund, 110.0), (Government, 120.0), (Credit, 120.0)],
            &[3.0, 1.0, 1.0, 0.0],
        );
    }

    #[test]
    fn bonds_make_up_for_stocks_up_to_their_cap() {
        assert_realises(&[(Stock, 101.0), (Government, 120.0)], &[1.0, 4.0]);
        assert_realises(&[(Stock, 101.0), (Government, 110.0)], &[1.0, 3.0]);
    }

    #[test]
    fn stocks_never_make_up_for_bonds() {
        assert_realises(&[(Stock, 150.0), (Government, 90.0)], &[4.0, 0.0]);
    }

    #[test]
    fn the_loss_cut_grows_as_stocks_fall_and_never_passes_their_loss() {
        for (market, cut) in [(99.0, 1.0), (90.0, 2.5), (60.0, 10.0), (40.0, 60.0)] {
            assert_realises(&[(Stock, market)], &[-cut]);
        }
    }

    #[test]
    fn funds_and_credit_are_written_down_at_half_and_government_bonds_never() {
        assert_realises(
            &[(Fund, 51.0), (Fund, 50.0), (Credit, 45.0), (Government, 40.0)],
            &[0.0, -50.0, -55.0, 0.0],
        );
    }
}
