//! A population: who exists, what they hold, and who owes whom. Its readers are in `population`.

use std::collections::BTreeMap;
use std::ops::{Deref, Range, RangeInclusive};

use super::firm::Firm;
use super::household::Household;
use super::id::AgentId;
use crate::error::hint;
use crate::files::File;
use crate::math::money;
use crate::math::quarter::Quarter;
use crate::math::words::{grouped, listed};
use crate::world::{Chart, Class, Exposure, LineId, Side};

/// The id of the sector that takes the other side of interbank positions outside the network.
pub const RESIDUAL: &str = "residual";
/// Of banks and funds together.
pub const MOST_HOLDERS: usize = 2_000_000;

/// Everything is in the order of its ids, whatever the order of the files' rows.
#[derive(Debug)]
pub struct Population {
    pub title: Option<String>,
    pub date: Option<Quarter>,
    /// What amounts are counted in, such as "USD thousand".
    pub unit: Option<String>,
    pub chart: Chart,
    pub banks: Vec<Bank>,
    pub funds: Vec<Fund>,
    pub markets: Vec<MarketSpec>,
    pub households: Vec<Household>,
    /// The optional columns that `households.csv` lacks, each with what stands in for it.
    pub absent_of_households: Vec<(&'static str, &'static str)>,
    pub firms: Vec<Firm>,
    pub traits: Vec<Trait>,
    /// The exposures that are known, by lender and then by borrower. Zero says that a pair has none.
    pub known_exposures: Vec<Exposure>,
    /// The files that it was read from.
    pub files: Vec<File>,
}

/// An agent with a balance sheet: a bank or a fund.
#[derive(Debug, Clone, Default)]
pub struct Holder {
    pub id: String,
    pub name: String,
    pub place: String,
    /// The opening amount on each line.
    pub positions: Vec<f64>,
    /// The same at what it cost, which differs only for a security that is available for sale.
    pub book_values: Vec<f64>,
    /// The same at what it is worth, which differs only for a security that is held to maturity.
    pub market_values: Vec<f64>,
    /// The part of each line that is pledged as collateral.
    pub pledged: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Bank {
    pub holder: Holder,
    /// The type of bank with which its results are summed.
    pub kind: Option<String>,
    /// The figures that were estimated for it, and not reported.
    pub estimated: Vec<String>,
    /// Its write-off rate on each line, as a multiple of the aggregate rate.
    pub loss_multipliers: Vec<f64>,
    /// What it has promised on each line and not yet lent, as a multiple of what it has.
    pub undrawn: Vec<f64>,
    /// The part of its equity that is not CET1.
    pub deductions: f64,
    /// What its lines' risk weights are multiplied by, so that they give its reported total.
    pub risk_weight_scale: f64,
    pub target_cet1_ratio: f64,
    /// The share of its profit after tax that it pays out.
    pub payout: Option<f64>,
    pub income: Income,
    pub given: Given,
    /// The two sides of its regulatory leverage ratio, if they are not its CET1 and its assets.
    pub tier1: Option<f64>,
    pub leverage_exposure: Option<f64>,
}

/// What a fund does not state, the model supplies.
#[derive(Debug, Clone)]
pub struct Fund {
    pub holder: Holder,
    /// γ in the rollover game.
    pub conservatism: Option<f64>,
    /// The share that its investors redeem for each unit of negative return.
    pub flow_sensitivity: Option<f64>,
}

/// A market, and what trades in it.
#[derive(Debug)]
pub struct MarketSpec {
    pub id: String,
    pub product: String,
    /// The lines that its price marks.
    pub lines: Vec<LineId>,
    pub daily_volume: Option<f64>,
}

/// The yearly income of the opening state, as far as it is given.
#[derive(Debug, Clone, Default)]
pub struct Income {
    pub net_interest: Option<f64>,
    pub fees: Option<f64>,
    pub trading: Option<f64>,
    pub expenses: Option<f64>,
    pub credit_loss: Option<f64>,
}

/// Which figures of its capital a bank has given. Its balance sheet supplies the rest.
#[derive(Debug, Clone, Copy, Default)]
pub struct Given {
    pub cet1: bool,
    pub rwa: bool,
    pub target_cet1_ratio: bool,
}

impl Population {
    /// How many of its currency one unit of its amounts is, such as 1000. None if it does not say.
    pub fn unit_size(&self) -> Option<f64> {
        self.unit.as_deref().and_then(money::unit_size)
    }

    pub fn bank_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        ids(0..self.banks.len())
    }

    /// Each type of bank and its members, the largest in assets first. None if no bank has a type.
    pub fn bank_types(&self) -> Vec<(&str, Vec<AgentId>)> {
        let mut types: BTreeMap<&str, Vec<AgentId>> = BTreeMap::new();
        for (id, bank) in self.bank_ids().zip(&self.banks) {
            bank.kind.iter().for_each(|kind| types.entry(kind).or_default().push(id));
        }
        let assets = |banks: &[AgentId]| -> f64 {
            banks.iter().map(|&it| self.bank(it).total(self.chart.on(Side::Asset))).sum()
        };
        let mut types: Vec<_> = types.into_iter().collect();
        types.sort_by(|a, b| assets(&b.1).total_cmp(&assets(&a.1)));
        types
    }

    pub fn fund_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        ids(self.banks.len()..self.holder_count())
    }

    pub fn holder_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        ids(0..self.holder_count())
    }

    pub fn market_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        ids(self.holder_count()..self.agent_count())
    }

    pub fn holder_count(&self) -> usize {
        self.banks.len() + self.funds.len()
    }

    pub fn agent_count(&self) -> usize {
        self.holder_count() + self.markets.len()
    }

    pub fn is_bank(&self, agent: AgentId) -> bool {
        agent.index() < self.banks.len()
    }

    pub fn bank(&self, bank: AgentId) -> &Bank {
        &self.banks[bank.index()]
    }

    pub fn fund(&self, fund: AgentId) -> &Fund {
        &self.funds[fund.index() - self.banks.len()]
    }

    pub fn holder(&self, holder: AgentId) -> &Holder {
        if self.is_bank(holder) { self.bank(holder) } else { &self.fund(holder).holder }
    }

    pub fn market(&self, market: AgentId) -> &MarketSpec {
        &self.markets[market.index() - self.holder_count()]
    }

    /// The id of any agent, as text.
    pub fn id(&self, agent: AgentId) -> &str {
        if agent.index() < self.holder_count() {
            &self.holder(agent).id
        } else {
            &self.market(agent).id
        }
    }

    /// "bank `larch`", or "fund `heron`".
    pub fn describe(&self, holder: AgentId) -> String {
        format!("{} `{}`", if self.is_bank(holder) { "bank" } else { "fund" }, self.id(holder))
    }

    /// The same for any number, as in "12 banks (`ash`, `box`, `elm` and 9 more)". None if there are none.
    pub fn describe_some(&self, holders: impl IntoIterator<Item = AgentId>) -> Option<String> {
        let holders: Vec<AgentId> = holders.into_iter().collect();
        let kind =
            if holders.iter().all(|&it| self.is_bank(it)) { "banks" } else { "banks and funds" };
        match holders[..] {
            [] => None,
            [holder] => Some(self.describe(holder)),
            _ => Some(format!(
                "{} {kind} ({})",
                grouped(holders.len()),
                listed(holders.iter().map(|&it| format!("`{}`", self.id(it))), 3)
            )),
        }
    }

    /// The same, followed by the words that go with `one` of them or with `several`.
    pub fn say_of(
        &self,
        holders: impl IntoIterator<Item = AgentId>,
        one: &str,
        several: &str,
    ) -> Option<String> {
        let holders: Vec<AgentId> = holders.into_iter().collect();
        let words = if holders.len() == 1 { one } else { several };
        Some(format!("{} {words}", self.describe_some(holders)?))
    }

    /// A bank's opening loans of one product.
    pub fn book(&self, bank: AgentId, product: &str) -> f64 {
        let lines = self
            .chart
            .of(Class::Loan)
            .filter(|&line| self.chart[line].product.as_deref() == Some(product));
        self.bank(bank).total(lines)
    }

    pub fn holder_named(&self, id: &str) -> Option<AgentId> {
        let bank = self.banks.binary_search_by(|bank| bank.id.as_str().cmp(id));
        let fund = || self.funds.binary_search_by(|fund| fund.holder.id.as_str().cmp(id));
        bank.or_else(|_| fund().map(|fund| self.banks.len() + fund)).ok().map(AgentId::new)
    }

    pub fn find_bank(&self, id: &str) -> Result<AgentId, String> {
        let bank = self.holder_named(id).filter(|&holder| self.is_bank(holder));
        bank.ok_or_else(|| self.unknown("bank", id, self.bank_ids()))
    }

    pub fn find_holder(&self, id: &str) -> Result<AgentId, String> {
        let kind = if self.funds.is_empty() { "bank" } else { "bank or fund" };
        self.holder_named(id).ok_or_else(|| self.unknown(kind, id, self.holder_ids()))
    }

    pub fn find_market(&self, id: &str) -> Result<AgentId, String> {
        let market = self.market_ids().find(|&market| self.id(market) == id);
        market.ok_or_else(|| self.unknown("market", id, self.market_ids()))
    }

    fn unknown(&self, kind: &str, id: &str, among: impl Iterator<Item = AgentId>) -> String {
        format!("unknown {kind} `{id}`{}", hint(id, among.map(|agent| self.id(agent))))
    }
}

fn ids(range: Range<usize>) -> impl Iterator<Item = AgentId> {
    range.map(AgentId::new)
}

impl Holder {
    /// The multiples of a security's amount within which its book value or its market value must lie.
    pub const NEAR_AMOUNT: RangeInclusive<f64> = 0.02..=50.0;

    pub fn total(&self, lines: impl IntoIterator<Item = LineId>) -> f64 {
        lines.into_iter().map(|line| self.positions[line]).sum()
    }
}

impl Deref for Bank {
    type Target = Holder;

    fn deref(&self) -> &Holder {
        &self.holder
    }
}

/// One column of `traits.csv`.
#[derive(Debug)]
pub struct Trait {
    pub header: String,
    /// Each bank's number, if it has one, and where that was written.
    pub values: Vec<Option<(f64, String)>>,
}
