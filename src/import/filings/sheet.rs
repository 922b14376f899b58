//! A filing's balance sheet as lines. Detail is taken out of filed totals, so the totals stay exact.

use crate::world::{Class, Side};

/// How far, in thousands of dollars, rounding may leave a total from its items.
pub const ROUNDING: f64 = 2.0;

/// The line of a trust company's cash, which it keeps with other banks and not with the Federal Reserve.
pub const CASH_AT_BANKS: &str = "cash_at_banks";

/// A line, and the amount on it.
#[derive(PartialEq)]
pub struct Entry {
    pub line: String,
    pub class: Class,
    pub product: &'static str,
    /// An asset's risk weight and liquidity weight.
    pub weights: Option<[f64; 2]>,
    pub maturity: Option<u32>,
    pub repricing: Option<u32>,
    pub amount: f64,
    /// What securities that are available for sale cost.
    pub book_value: Option<f64>,
    /// What those held to maturity are worth.
    pub market_value: Option<f64>,
    pub pledged: f64,
}

impl Entry {
    pub fn product(&mut self, product: &'static str) -> &mut Self {
        self.product = product;
        self
    }

    pub fn weights(&mut self, risk: f64, liquidity: f64) -> &mut Self {
        self.weights = Some([risk, liquidity]);
        self
    }

    pub fn matures(&mut self, quarters: u32) -> &mut Self {
        self.maturity = Some(quarters);
        self
    }

    pub fn reprices(&mut self, quarters: u32) -> &mut Self {
        self.repricing = Some(quarters);
        self
    }

    pub fn is_loan(&self) -> bool {
        self.class == Class::Loan
    }

    /// With [`Self::numbers`], its row of `lines.csv`.
    pub fn words(&self) -> [&str; 4] {
        [&self.line, Side::NAMES[self.class.side() as usize].0, self.class.name(), self.product]
    }

    pub fn numbers(&self) -> [Option<f64>; 4] {
        let [risk, liquidity] = [0, 1].map(|weight| self.weights.map(|weights| weights[weight]));
        [risk, liquidity, self.maturity.map(f64::from), self.repricing.map(f64::from)]
    }
}

/// A filed total, less the items that have been taken from it. It is negative if they exceed it.
pub struct Total(pub f64);

impl Total {
    /// As much of `amount` as is left.
    pub fn take(&mut self, amount: f64) -> f64 {
        let taken = amount.min(self.0).max(0.0);
        self.0 -= amount.max(0.0);
        taken
    }

    pub fn rest(&self) -> f64 {
        self.0.max(0.0)
    }
}

/// By how much a filed total exceeds the sum of its filed items.
#[derive(PartialEq)]
pub struct Gap {
    pub total: &'static str,
    pub side: Side,
    pub amount: f64,
}

#[derive(Default, PartialEq)]
pub struct Sheet {
    pub entries: Vec<Entry>,
    pub gaps: Vec<Gap>,
    /// The figures that are estimated, because the filing does not give them.
    pub estimated: Vec<&'static str>,
}

impl Sheet {
    pub fn add(&mut self, line: &str, class: Class, amount: f64) -> &mut Entry {
        self.entries.push_mut(Entry {
            line: line.to_owned(),
            class,
            product: "",
            weights: None,
            maturity: None,
            repricing: None,
            amount,
            book_value: None,
            market_value: None,
            pledged: 0.0,
        })
    }

    pub fn keep_cash_at_banks(&mut self) {
        let cash = self.total(|class| class == Class::Cash);
        for entry in self.entries.iter_mut().filter(|entry| entry.class == Class::Cash) {
            entry.amount = if entry.line == CASH_AT_BANKS { cash } else { 0.0 };
        }
    }

    /// Records one of the filing's identities.
    pub fn check(&mut self, total: &'static str, side: Side, amount: f64) {
        self.gaps.push(Gap { total, side, amount });
    }

    pub fn total(&self, is_in: impl Fn(Class) -> bool) -> f64 {
        self.entries.iter().filter(|entry| is_in(entry.class)).map(|entry| entry.amount).sum()
    }

    pub fn total_assets(&self) -> f64 {
        self.total(|class| class.side() == Side::Asset)
    }

    /// Its assets at the lines' own risk weights.
    pub fn weighted(&self) -> f64 {
        self.entries.iter().filter_map(|entry| Some(entry.weights?[0] * entry.amount)).sum()
    }
}
