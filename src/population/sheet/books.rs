//! One bank's whole balance sheet, from whichever figures its row gives.

use std::collections::BTreeSet;

use super::figures::Figures;
use super::item::Item::{self, *};
use super::item::{LINES, TOTALS, Total};
use super::notes::Notes;
use super::totals::{ROUNDING, amount, of_parts};
use crate::math::units::round_to_digits;
use crate::math::words::{listed, per_cent};

/// Parts that exceed their total by more than this share of it are counted twice, or are in another unit.
const MOST_EXCESS: f64 = 0.1;
/// A side that lacks less than this share of assets lacks nothing but sundries.
const SUNDRIES: f64 = 0.02;
/// Above this share of assets, the user is told that other assets bear no losses.
const MUCH_UNEXPLAINED: f64 = 0.15;
/// Equity is within these shares of assets at nearly every bank. Under a tenth of the least, it is in another unit.
const USUAL_EQUITY: [f64; 2] = [0.02, 0.4];

pub(super) struct Books<'a> {
    pub bank: usize,
    figures: &'a Figures,
    pub notes: &'a mut Notes,
    /// The items that any bank has needed, beside those of the two sides.
    used: &'a mut BTreeSet<Item>,
    pub assets: f64,
    /// The amount of each item that has a line.
    pub lines: Figures,
    /// The share of its deposits that is not insured.
    pub uninsured: Option<f64>,
    pub cet1: Option<f64>,
    pub rwa: Option<f64>,
}

fn shown(amount: f64) -> f64 {
    round_to_digits(amount, 6)
}

impl<'a> Books<'a> {
    /// The error says what is wrong with the row.
    pub fn complete(
        bank: usize,
        figures: &'a Figures,
        notes: &'a mut Notes,
        used: &'a mut BTreeSet<Item>,
    ) -> Result<Self, String> {
        let (lines, assets) = (Figures::new(), 0.0);
        let mut books = Self {
            bank,
            figures,
            notes,
            used,
            assets,
            lines,
            uninsured: None,
            cet1: None,
            rwa: None,
        };
        books.assets = books.total_assets()?;
        books.fill_side(&TOTALS[0], books.assets)?;
        let equity = books.equity()?;
        books.fill_side(&TOTALS[1], books.assets - equity)?;
        books.lines.insert(Equity, equity);
        books.capital(equity);
        Ok(books)
    }

    pub fn take(&mut self, item: Item) -> Option<f64> {
        self.figures.get(&item).copied().inspect(|_| _ = self.used.insert(item))
    }

    pub fn assume(&mut self, sentence: impl Into<String>) {
        self.notes.assume(self.bank, sentence.into());
    }

    fn assume_of(&mut self, amount: f64, sentence: String) {
        self.notes.assume_of(self.bank, amount / self.assets, sentence);
    }

    fn total_assets(&mut self) -> Result<f64, String> {
        let given = self.take(TotalAssets).or_else(|| self.take(LiabilitiesAndEquity));
        let assets = given.or_else(|| {
            let equity = [Equity, PartOfEquity, Capital, Tier1, Cet1]
                .iter()
                .find_map(|it| self.figures.get(it));
            let funding = amount(self.figures, TotalLiabilities)
                .zip(equity)
                .map(|(debts, equity)| debts + equity);
            self.assume(
                "Total assets are not given, so they are the larger side of the balance sheet",
            );
            [of_parts(self.figures, &TOTALS[0]), funding].into_iter().flatten().reduce(f64::max)
        });
        assets
            .filter(|assets| (1e-9..1e30).contains(assets))
            .ok_or("it has no total assets, nor any of their parts".to_owned())
    }

    /// From the first of these that the row gives: equity, what liabilities leave, capital, or a ratio.
    fn equity(&mut self) -> Result<f64, String> {
        let assets = self.assets;
        // Many balance sheets count equity among the liabilities.
        let debts = self
            .figures
            .get(&TotalLiabilities)
            .filter(|&debts| (assets - debts).abs() > 1e-3 * assets);
        let (equity, source) = if let Some(equity) = self.take(Equity) {
            let gap = debts
                .map(|debts| assets - equity - debts)
                .filter(|gap| gap.abs() > ROUNDING * assets);
            if let Some(gap) = gap {
                if gap.abs() > MOST_EXCESS * assets {
                    let funding = shown(assets - gap);
                    return Err(format!(
                        "its liabilities and equity come to {funding}, and its assets to {}; are they in the same unit?",
                        shown(assets)
                    ));
                }
                self.assume_of(gap.abs(), "Liabilities and equity do not add up to assets, so liabilities are assets less equity".to_owned());
            }
            (equity, None)
        } else if let Some(debts) = debts {
            (assets - debts, Some("assets less liabilities".to_owned()))
        } else if let Some((item, capital)) = self.first_of([PartOfEquity, Capital, Tier1, Cet1]) {
            (capital, (item != PartOfEquity).then(|| format!("the bank's {}", item.in_words())))
        } else if let Some(ratio) = self.take(LeverageRatio) {
            (ratio * assets, Some("the leverage ratio times assets".to_owned()))
        } else if let Some((item, ratio)) = self.first_of([Cet1Ratio, Tier1Ratio, CapitalRatio]) {
            let rwa = self.take(Rwa).unwrap_or(self.weighted());
            (ratio * rwa, Some(format!("the {} times risk-weighted assets", item.in_words())))
        } else {
            return Err("it has no equity, nor a capital figure or total liabilities from which to work that out".to_owned());
        };
        source
            .into_iter()
            .for_each(|source| self.assume(format!("Equity is not given, so it is {source}")));
        let [least, most] = USUAL_EQUITY;
        if equity > assets || equity != 0.0 && equity.abs() < least / 10.0 * assets {
            let [equity, assets] = [equity, assets].map(shown);
            return Err(format!(
                "its equity is {equity} and its assets are {assets}; are they in the same unit? A column in per cent needs a % in its heading, and --unit gives the unit of columns that name none"
            ));
        }
        if !(least..=most).contains(&(equity / assets)) {
            let [least, most] = USUAL_EQUITY.map(per_cent);
            self.assume_of(equity, format!("Equity is taken as given, though it is outside the usual {least} to {most} of assets"));
        }
        Ok(equity)
    }

    fn first_of<const N: usize>(&mut self, items: [Item; N]) -> Option<(Item, f64)> {
        items.into_iter().find_map(|item| Some((item, self.take(item)?)))
    }

    /// Its assets at their lines' risk weights.
    fn weighted(&self) -> f64 {
        LINES.iter().filter_map(|line| Some(line.risk_weight? * self.lines.get(&line.item)?)).sum()
    }

    /// CET1 and risk-weighted assets, such that a ratio that the row gives is kept.
    fn capital(&mut self, equity: f64) {
        (self.cet1, self.rwa) = (self.take(Cet1), self.take(Rwa));
        let mut ratio = self.take(Cet1Ratio);
        if self.cet1.is_none() && ratio.is_none() {
            self.cet1 = self.take(Tier1);
            ratio = if self.cet1.is_none() || self.rwa.is_none() {
                self.take(Tier1Ratio)
            } else {
                None
            };
            let is_tier1 = self.cet1.is_some() || ratio.is_some();
            self.assume(format!(
                "CET1 is not given, so it is {}",
                if is_tier1 { "tier 1 capital" } else { "equity, less any intangibles" }
            ));
        }
        let common = equity - self.lines.get(&Intangibles).unwrap_or(&0.0);
        match (self.cet1, self.rwa, ratio.filter(|ratio| *ratio != 0.0)) {
            (None, Some(rwa), Some(ratio)) => self.cet1 = Some(ratio * rwa),
            (cet1, None, Some(ratio)) => {
                self.assume("Risk-weighted assets are not given, so they are what gives the bank its capital ratio");
                self.rwa = Some(cet1.unwrap_or(common) / ratio);
            }
            (Some(cet1), Some(rwa), Some(ratio)) if (cet1 / rwa - ratio).abs() > ROUNDING => {
                self.assume("The CET1 ratio is not CET1 over risk-weighted assets, so the two amounts are used");
            }
            (_, None, None) => self.assume(
                "Risk-weighted assets are not given, so they follow from standard risk weights",
            ),
            _ => {}
        }
    }

    /// What multiplies parts that come to `sum`, so that they fit within `whole`.
    fn squeeze(&mut self, total: Item, sum: f64, whole: f64) -> Result<f64, String> {
        let (name, excess) = (total.in_words().replace("total ", ""), sum - whole);
        if excess > MOST_EXCESS * whole {
            let [sum, whole] = [sum, whole].map(shown);
            return Err(format!(
                "the parts of its {name} come to {sum}, far more than the total of {whole}. Is a column counted twice, or in another unit? --column HEADING=ignore leaves one out"
            ));
        }
        if excess > 1e-9 * whole {
            self.assume_of(excess, format!("The parts of {name} come to more than their total, so each is cut in proportion"));
        }
        Ok(if excess > 0.0 { whole / sum } else { 1.0 })
    }

    /// A large gap goes first to the main parts that the row lacks, and the rest to sundries.
    fn fill_side(&mut self, total: &Total, whole: f64) -> Result<(), String> {
        let mut given: Vec<(Item, Option<f64>, f64)> = total
            .parts
            .iter()
            .map(|&(part, weight)| (part, amount(self.figures, part), weight))
            .collect();
        if let [(Cash, cash @ None, _), ..] = &mut given[..] {
            *cash = self.take(LiquidAssets).inspect(|_| {
                self.assume("Cash is not given, so liquid assets are taken to be cash")
            });
        }
        let sum: f64 = given.iter().filter_map(|(_, amount, _)| *amount).sum();
        if sum > 0.0
            && sum < 0.01 * whole
            && given
                .iter()
                .any(|(part, amount, _)| matches!(part, Loans | Deposits) && amount.is_some())
        {
            let (name, [sum, whole]) = (total.item.in_words(), [sum, whole].map(shown));
            return Err(format!(
                "the parts of its {name} come to {sum}, and the total to {whole}; are they in the same unit? If a column is a share, say so, as in --column 'HEADING=loans % of assets'"
            ));
        }
        let (factor, gap) = (self.squeeze(total.item, sum, whole)?, (whole - sum).max(0.0));
        let lacking = || {
            given.iter().filter(|(part, amount, weight)| {
                (amount.is_none() || *part == total.rest) && *weight > 0.0
            })
        };
        let weights: f64 = lacking().map(|(.., weight)| weight).sum();
        let lacks_main = lacking().any(|(part, ..)| matches!(part, Loans | Deposits));
        let (mut left, is_large) = (gap, gap > SUNDRIES * self.assets);
        for &(part, _, weight) in lacking().filter(|(part, ..)| *part != total.rest && is_large) {
            let most = if lacks_main { gap } else { weight / 100.0 * self.assets };
            let share = (gap * weight / weights).min(most);
            self.assume_of(share, format!("No {} column is given, so a typical part of what the other columns leave is put there", part.in_words()));
            self.fill(part, share)?;
            left -= share;
        }
        for (part, amount, _) in given {
            amount.map_or(Ok(()), |amount| self.fill(part, factor * amount))?;
        }
        if left > 1e-9 * whole {
            let warning = if total.rest == OtherAssets && left > MUCH_UNEXPLAINED * whole {
                ", which bear no losses"
            } else {
                ""
            };
            self.assume_of(
                left,
                format!(
                    "What the columns leave of {} is {}{warning}",
                    total.item.in_words(),
                    total.rest.in_words()
                ),
            );
            self.fill(total.rest, left)?;
        }
        Ok(())
    }

    /// Puts an item's `whole` amount on its line, or on the lines of its parts.
    fn fill(&mut self, item: Item, whole: f64) -> Result<(), String> {
        let Some(total) = item.total() else {
            *self.lines.entry(item).or_default() += whole;
            return Ok(());
        };
        // The row's figures are in proportion to its own total, which may have been cut.
        let own = amount(self.figures, item).filter(|own| *own > 0.0).unwrap_or(whole);
        let sum = of_parts(self.figures, total).unwrap_or(0.0);
        let second = self.second_half(total, own)?;
        let mut factor =
            if own > 0.0 { whole / own } else { 0.0 } * self.squeeze(item, sum, own)?;
        let mut shared = whole;
        match second {
            Some(share) if item == Securities => {
                self.fill(HeldToMaturity, share * whole)?;
                shared = (1.0 - share) * whole;
                factor = factor.min(shared / sum);
            }
            None if item == Securities && whole > 0.0 => {
                self.assume("All securities are available for sale, so they are marked to market")
            }
            _ => self.uninsured = second.or(self.uninsured),
        }
        for &(part, _) in total.parts {
            amount(self.figures, part).map_or(Ok(()), |amount| self.fill(part, factor * amount))?;
        }
        self.share_out(total, shared - factor * sum, sum > 0.0)
    }

    /// The share that is held to maturity, or that is uninsured, if the row tells.
    fn second_half(&mut self, total: &Total, own: f64) -> Result<Option<f64>, String> {
        let halves = total.halves.map(|halves| halves.map(|half| self.figures.get(&half).copied()));
        let Some(halves) = halves.filter(|halves| halves.iter().any(Option::is_some) && own > 0.0)
        else {
            return Ok(None);
        };
        let factor = self.squeeze(total.item, halves.iter().flatten().sum(), own)?;
        Ok(halves[1]
            .map(|second| factor * second / own)
            .or(halves[0].map(|first| 1.0 - factor * first / own)))
    }

    /// Gives what is `left` of a total to the parts that the row lacks.
    fn share_out(&mut self, total: &Total, left: f64, has_parts: bool) -> Result<(), String> {
        if left <= 1e-9 * self.assets {
            return Ok(());
        }
        let mut lacking = self.lacking(total, 1.0);
        if lacking.is_empty() || has_parts && left < ROUNDING * self.assets {
            lacking = vec![(total.rest, 1.0)];
        }
        let weights: f64 = lacking.iter().map(|(_, weight)| weight).sum();
        let mix = match &lacking[..] {
            [(part, _)] => part.in_words(),
            _ => listed(
                lacking.iter().map(|(part, weight)| {
                    format!("{:.0}% {}", 100.0 * weight / weights, part.in_words())
                }),
                9,
            ),
        };
        if total.item != Deposits {
            let what = if has_parts { "The rest of" } else { "The mix of" };
            self.assume_of(left, format!("{what} {} is {mix}", total.item.in_words()));
        }
        lacking.into_iter().try_for_each(|(part, weight)| self.fill(part, left * weight / weights))
    }

    /// The lines below a total of which the row says nothing, each with its typical share of `weight`.
    fn lacking(&self, total: &Total, weight: f64) -> Vec<(Item, f64)> {
        let all: f64 = total.parts.iter().map(|(_, weight)| weight).sum();
        let open =
            total.parts.iter().filter(|(part, own)| *own > 0.0 && !self.figures.contains_key(part));
        let below = |&(part, own): &(Item, f64)| match part.total() {
            Some(inner) => self.lacking(inner, weight * own / all),
            None => vec![(part, weight * own / all)],
        };
        open.flat_map(below).collect()
    }
}
