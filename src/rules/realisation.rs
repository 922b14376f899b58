//! Which valuation gains and losses a bank makes real: Abe et al. (2023), section 3.2.2 and Chart 10.

use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane};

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

/// Several banks' holdings on one line, side by side.
#[derive(Debug, Clone, Copy)]
pub struct Holding {
    pub security: Security,
    pub market: Lanes,
    pub book: Lanes,
    /// What its book value gains by sales and repurchases, or loses by devaluation. [`realise`] works it out.
    pub realised: Lanes,
}

/// All are for one quarter.
#[derive(Debug, Clone, Copy)]
pub struct Habits {
    /// What each bank is used to realising.
    pub stock_gains: Lanes,
    pub bond_gains: Lanes,
    /// The most that it realises of its gains on government bonds.
    pub highest_share: f64,
    /// α₁ and α₂ of the stock devaluation ratio.
    pub loss_cut: [Lanes; 2],
    /// The market-to-book ratio at which a fund or a credit product is written down.
    pub write_down_at: f64,
}

impl Holding {
    #[inline(always)]
    fn gain(&self, bank: usize) -> f64 {
        self.market[bank] - self.book[bank]
    }
}

#[inline(always)]
fn total(holdings: &[Holding], kinds: [Security; 2], of: impl Fn(&Holding, usize) -> f64) -> Lanes {
    let mut totals = [0.0; LANES];
    for holding in holdings {
        if kinds[0] == holding.security || kinds[1] == holding.security {
            totals = by_lane(|bank| totals[bank] + of(holding, bank));
        }
    }
    totals
}

/// Shares each bank's amount among its holdings of some `kinds` whose own valuation has that sign.
#[inline(always)]
fn share_out(holdings: &mut [Holding], kinds: [Security; 2], amounts: &Lanes) {
    let part = |holding: &Holding, bank: usize| {
        (holding.gain(bank) * 1_f64.copysign(amounts[bank])).at_least(0.0)
    };
    let wholes = total(holdings, kinds, part);
    for holding in holdings {
        if kinds[0] == holding.security || kinds[1] == holding.security {
            holding.realised = by_lane(|bank| {
                let own = amounts[bank] * part(holding, bank) / wholes[bank];
                holding.realised[bank] + if wholes[bank] > 0.0 { own } else { 0.0 }
            });
        }
    }
}

#[inline(always)]
pub fn realise(holdings: &mut [Holding], habits: &Habits) {
    use Security::{Credit, Fund, Government, Stock};
    for it in &mut *holdings {
        let can_be_impaired = matches!(it.security, Fund | Credit);
        it.realised = by_lane(|bank| {
            let is_impaired =
                can_be_impaired & (it.market[bank] <= habits.write_down_at * it.book[bank]);
            if is_impaired { it.gain(bank) } else { 0.0 }
        });
    }

    let gains = total(holdings, [Stock, Fund], Holding::gain);
    let taken = by_lane(|bank| habits.stock_gains[bank].at_most(gains[bank].at_least(0.0)));
    share_out(holdings, [Stock, Fund], &taken);
    let market = total(holdings, [Stock; 2], |it, bank| it.market[bank]);
    let book = total(holdings, [Stock; 2], |it, bank| it.book[bank]);
    let cuts = by_lane(|bank| {
        let cut = loss_cut(
            market[bank],
            book[bank],
            [habits.loss_cut[0][bank], habits.loss_cut[1][bank]],
        );
        if gains[bank] < 0.0 { -cut } else { 0.0 }
    });
    share_out(holdings, [Stock; 2], &cuts);

    let on_stocks = total(holdings, [Stock, Fund], |it, bank| it.realised[bank]);
    let gains = total(holdings, [Government; 2], Holding::gain);
    let taken = by_lane(|bank| {
        let shortfall = habits.stock_gains[bank] - on_stocks[bank];
        (habits.bond_gains[bank] + shortfall)
            .at_most(habits.highest_share * gains[bank].at_least(0.0))
    });
    share_out(holdings, [Government; 2], &taken);
}

/// The devaluation of stocks: their book value times `α₁ / (market-to-book + α₂)`, up to their whole loss.
#[inline(always)]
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
        stock_gains: [4.0; LANES],
        bond_gains: [1.0; LANES],
        highest_share: 0.3,
        loss_cut: [[0.01; LANES], [-0.5; LANES]],
        write_down_at: 0.5,
    };

    /// Each holding has a book value of 100.
    #[track_caller]
    fn assert_realises(holdings: &[(Security, f64)], expected: &[f64]) {
        let holding = |&(security, market)| Holding {
            security,
            market: [market; LANES],
            book: [100.0; LANES],
            realised: [0.0; LANES],
        };
        let mut holdings: Vec<_> = holdings.iter().map(holding).collect();
        realise(&mut holdings, &HABITS);
        let realised: Vec<f64> = holdings.iter().map(|it| it.realised[LANES - 1]).collect();
        assert_abs_diff_eq!(realised.as_slice(), expected, epsilon = 1e-12);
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
