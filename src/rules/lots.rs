//! Selling securities a lot at a time, each time the lot that costs the seller least.
//!
//! Fique (2017), section 3.2, steps 3a to 3c.

use super::price_impact::Quote;
use crate::math::weighted::pick_evenly;

/// The markets, while lots are being sold in them.
#[derive(Debug, Clone)]
pub struct Session<'a> {
    pub quotes: Vec<Quote<'a>>,
    /// The value of a whole lot.
    pub lot: f64,
    /// The prices at which holdings stay on the books; none if they are marked to every sale.
    pub marks: Option<Vec<f64>>,
}

/// A holder's securities, market by market.
#[derive(Debug, Clone)]
pub struct Seller {
    pub stakes: Vec<Stake>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Stake {
    pub held: f64,
    pub sold: f64,
    pub proceeds: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Lot {
    pub market: usize,
    pub units: f64,
    /// The price that it fetches, and leaves behind.
    pub price: f64,
    /// The seller's loss on the lot, and on whatever else of it is marked down.
    pub cost: f64,
}

impl Lot {
    pub fn proceeds(&self) -> f64 {
        self.units * self.price
    }
}

impl Session<'_> {
    /// The lot with the least loss for its size, cut down so that it brings no more than `most`.
    pub fn cheapest(&self, seller: &Seller, most: f64) -> Option<Lot> {
        let lots = self.quotes.iter().zip(&seller.stakes).enumerate().filter_map(
            |(market, (quote, stake))| {
                let whole = (self.lot / quote.price).min(stake.held).min(quote.room());
                if whole <= 0.0 || most <= 0.0 {
                    return None;
                }
                let price = quote.after(whole.min(most / quote.price));
                let units = whole.min(most / price);
                let cost = match &self.marks {
                    Some(marks) => (marks[market] - price) * units,
                    None => (quote.price - price) * stake.held,
                };
                Some((cost / (units * quote.price), Lot { market, units, price, cost }))
            },
        );
        lots.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, lot)| lot)
    }

    pub fn sell(&mut self, seller: &mut Seller, lot: Lot) {
        self.quotes[lot.market].price = lot.price;
        let stake = &mut seller.stakes[lot.market];
        stake.held -= lot.units;
        stake.sold += lot.units;
        stake.proceeds += lot.proceeds();
    }

    /// Has sellers take turns at random until each has raised what it needs, or has nothing that it can sell.
    pub fn raise(
        &mut self,
        sellers: &mut [Seller],
        needs: &[f64],
        mut uniform: impl FnMut() -> f64,
    ) {
        let mut wanting: Vec<(usize, f64)> = needs.iter().copied().enumerate().collect();
        while !wanting.is_empty() {
            let turn = pick_evenly(wanting.len(), uniform());
            let (seller, left) = &mut wanting[turn];
            match self
                .cheapest(&sellers[*seller], *left)
                .filter(|_| *left > ROUNDING * needs[*seller])
            {
                Some(lot) => {
                    self.sell(&mut sellers[*seller], lot);
                    *left -= lot.proceeds();
                }
                None => drop(wanting.remove(turn)),
            }
        }
    }

    /// What raising up to `need` would cost a seller on its own, as `(raised, cost)` after each lot.
    pub fn costs(mut self, mut seller: Seller, need: f64) -> Vec<(f64, f64)> {
        let (mut points, mut raised, mut cost) = (Vec::new(), 0.0, 0.0);
        while let Some(lot) = self.cheapest(&seller, f64::INFINITY).filter(|_| raised < need) {
            self.sell(&mut seller, lot);
            (raised, cost) = (raised + lot.proceeds(), cost + lot.cost);
            points.push((raised, cost));
        }
        points
    }
}

/// What is left of a need is rounding below this share of it.
pub const ROUNDING: f64 = 1e-12;

#[cfg(test)]
pub(super) mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;
    use crate::rules::price_impact::Curve;

    pub fn session(curves: &[Curve], lot: f64) -> Session<'_> {
        let quote = Quote::at_par;
        Session { quotes: curves.iter().map(quote).collect(), lot, marks: None }
    }

    pub fn seller(holdings: &[f64]) -> Seller {
        Seller { stakes: holdings.iter().map(|&held| Stake { held, ..Stake::default() }).collect() }
    }

    #[test]
    fn a_seller_counts_the_mark_on_its_whole_holding_unless_prices_rebound() {
        // The first market is twice as deep, but the seller holds ten times as much there.
        let curves = [200.0, 100.0].map(|depth| Curve::Linear { depth });
        let (marked, seller) = (session(&curves, 1.0), seller(&[100.0, 10.0]));
        let lot = marked.cheapest(&seller, 9.0).unwrap();
        assert_eq!((lot.market, lot.units), (1, 1.0));
        assert_abs_diff_eq!(lot.cost, 0.01 * 10.0, epsilon = 1e-14);
        let rebounding = Session { marks: Some(vec![1.0; 2]), ..marked };
        assert_eq!(rebounding.cheapest(&seller, 9.0).unwrap().market, 0);
    }

    #[test]
    fn sellers_raise_what_they_need_until_the_market_shuts() {
        let curves = [Curve::mfraf(vec![(0.0, 1.0), (10.0, 0.9)])];
        let mut sellers = [seller(&[50.0]), seller(&[50.0])];
        let mut market = session(&curves, 0.01);
        market.raise(&mut sellers, &[2.0, 99.0], || 0.1);
        let [first, second] = sellers.map(|seller| seller.stakes[0]);
        assert_abs_diff_eq!(first.proceeds, 2.0, epsilon = 1e-11);
        assert_abs_diff_eq!(first.sold + second.sold, 10.0, epsilon = 1e-4);
        // Small lots collect the area under the curve.
        assert_abs_diff_eq!(first.proceeds + second.proceeds, 9.5, epsilon = 1e-3);
    }
}
