//! A population: who exists, what they hold, and who owes whom. Its readers are in `population`.

use std::collections::BTreeMap;
use std::ops::{Deref, Range, RangeInclusive};

use super::firm::Firm;
use super::household::Household;
use super::id::AgentId;
use super::kind::{AUTHORITY, AgentKind, Authority};
use super::set::Group;
use crate::error::hint;
use crate::files::File;
use crate::math::lanes::Lanes;
use crate::math::memo::Memo;
use crate::math::money;
use crate::math::quarter::Quarter;
use crate::math::words::{grouped, listed};
use crate::world::{Chart, Class, Contract, Line, LineId, Side};

/// Of all kinds together.
pub const MOST_HOLDERS: usize = 2_000_000;

/// Everything is in the order of its ids, whatever the order of the files' rows.
#[derive(Debug, Clone)]
pub struct Population {
    pub title: Option<String>,
    pub date: Option<Quarter>,
    /// What amounts are counted in, such as "USD thousand".
    pub unit: Option<String>,
    pub chart: Chart,
    pub banks: Vec<Bank>,
    /// Those of every other kind, and then the authorities.
    pub others: Vec<Holder>,
    /// Each kind that the program knows, and the places of its agents. Banks are first, and the authorities last.
    pub kinds: Vec<(&'static AgentKind, Range<usize>)>,
    pub markets: Vec<MarketSpec>,
    pub households: Vec<Household>,
    /// The optional columns that `households.csv` lacks, each with what stands in for it.
    pub absent_of_households: Vec<(&'static str, &'static str)>,
    /// Whether the model supplied them, so that they are no one bank's own borrowers.
    pub has_invented_households: bool,
    pub firms: Vec<Firm>,
    pub traits: Vec<Trait>,
    /// The contracts that are known, by lender and then by borrower. One of zero says that a pair has none.
    pub contracts: Vec<Contract>,
    /// The files that it was read from.
    pub files: Vec<File>,
    /// What models have worked out from it.
    pub memo: Memo,
}

/// An agent with a balance sheet.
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
    /// Its cells in the columns of its kind.
    pub numbers: Vec<Option<f64>>,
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

/// A market, and what trades in it.
#[derive(Debug, Clone)]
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

    /// The agents of the population's own that are no banks.
    pub fn nonbank_ids(&self) -> impl Iterator<Item = AgentId> + Clone + use<> {
        ids(self.banks.len()..self.holder_count())
    }

    pub fn places_of(&self, kind: &AgentKind) -> Range<usize> {
        self.kinds.iter().find(|(own, _)| *own == kind).map_or(0..0, |(_, places)| places.clone())
    }

    pub fn ids_of(
        &self,
        kind: &AgentKind,
    ) -> impl ExactSizeIterator<Item = AgentId> + Clone + use<> {
        ids(self.places_of(kind))
    }

    pub fn kind_of(&self, holder: AgentId) -> &'static AgentKind {
        self.kinds
            .iter()
            .find(|(_, places)| places.contains(&holder.index()))
            .map_or(&AUTHORITY, |(kind, _)| kind)
    }

    /// The kinds that it has any agents of, but for banks and the authorities.
    pub fn nonbank_kinds(&self) -> impl Iterator<Item = &'static AgentKind> {
        self.kinds[1..self.kinds.len() - 1]
            .iter()
            .filter(|(_, places)| !places.is_empty())
            .map(|(kind, _)| *kind)
    }

    pub fn authority(&self, authority: Authority) -> AgentId {
        AgentId::new(self.holder_count() + authority as usize)
    }

    /// Every agent with a balance sheet: its own, and the authorities.
    pub fn book_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        ids(0..self.book_count())
    }

    /// A `value` for every holder and each of `lines`: by group, and then by line.
    pub(in crate::world) fn columns(
        &self,
        lines: Range<LineId>,
        value: impl Fn(&Holder, LineId) -> f64,
    ) -> Vec<Lanes> {
        let groups = Group::covering(0..self.book_count());
        let cells = groups.flat_map(|group| lines.clone().map(move |line| (group, line)));
        cells.map(|(group, line)| group.each(|it| value(self.holder(it), line))).collect()
    }

    pub fn book_count(&self) -> usize {
        self.banks.len() + self.others.len()
    }

    /// Its own agents with a balance sheet, of every kind.
    pub fn holder_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        ids(0..self.holder_count())
    }

    pub fn market_ids(&self) -> impl Iterator<Item = AgentId> + use<> {
        ids(self.book_count()..self.agent_count())
    }

    pub fn holder_count(&self) -> usize {
        self.book_count() - Authority::ALL.len()
    }

    pub fn agent_count(&self) -> usize {
        self.book_count() + self.markets.len()
    }

    pub fn is_bank(&self, agent: AgentId) -> bool {
        agent.index() < self.banks.len()
    }

    pub fn bank(&self, bank: AgentId) -> &Bank {
        &self.banks[bank.index()]
    }

    /// What its kind's file gives of an agent in a `column`.
    pub fn number(&self, holder: AgentId, column: &str) -> Option<f64> {
        self.holder(holder).numbers
            [self.kind_of(holder).columns.iter().position(|(name, ..)| *name == column)?]
    }

    pub fn holder(&self, holder: AgentId) -> &Holder {
        if self.is_bank(holder) {
            self.bank(holder)
        } else {
            &self.others[holder.index() - self.banks.len()]
        }
    }

    pub fn market(&self, market: AgentId) -> &MarketSpec {
        &self.markets[self.market_place(market)]
    }

    /// Its place among the markets.
    pub fn market_place(&self, market: AgentId) -> usize {
        market.index() - self.book_count()
    }

    /// The id of any agent, as text.
    pub fn id(&self, agent: AgentId) -> &str {
        if agent.index() < self.book_count() {
            &self.holder(agent).id
        } else {
            &self.market(agent).id
        }
    }

    /// "bank `larch`", or "fund `heron`".
    pub fn describe(&self, holder: AgentId) -> String {
        format!("{} `{}`", self.kind_of(holder).name, self.id(holder))
    }

    /// The same for any number, as in "12 banks (`ash`, `box`, `elm` and 9 more)". None if there are none.
    pub fn describe_some(&self, holders: impl IntoIterator<Item = AgentId>) -> Option<String> {
        let holders: Vec<AgentId> = holders.into_iter().collect();
        let kinds = self
            .kinds
            .iter()
            .filter(|(_, places)| holders.iter().any(|it| places.contains(&it.index())));
        let kind = kinds.map(|(kind, _)| kind.plural).collect::<Vec<_>>().join(" and ");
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
        let other = |(_, places): &(_, Range<usize>)| {
            let own = &self.others[places.start - self.banks.len()..][..places.len()];
            Some(places.start + own.binary_search_by(|holder| holder.id.as_str().cmp(id)).ok()?)
        };
        bank.ok()
            .or_else(|| self.kinds[1..self.kinds.len() - 1].iter().find_map(other))
            .map(AgentId::new)
    }

    pub fn find_bank(&self, id: &str) -> Result<AgentId, String> {
        let bank = self.holder_named(id).filter(|&holder| self.is_bank(holder));
        bank.ok_or_else(|| self.unknown("bank", id, self.bank_ids()))
    }

    pub fn find_holder(&self, id: &str) -> Result<AgentId, String> {
        let kinds = || {
            self.nonbank_kinds()
                .fold("bank".to_owned(), |all, kind| format!("{all} or {}", kind.name))
        };
        self.holder_named(id).ok_or_else(|| self.unknown(&kinds(), id, self.holder_ids()))
    }

    pub fn find_market(&self, id: &str) -> Result<AgentId, String> {
        let market = self.market_ids().find(|&market| self.id(market) == id);
        market.ok_or_else(|| self.unknown("market", id, self.market_ids()))
    }

    /// The same agents with more lines, on which none of them has anything.
    pub fn with_lines(&self, lines: Vec<Line>) -> Self {
        let own = self.chart.lines().iter().cloned().zip((0..).map(|place| Some((place, 1.0))));
        self.rearranged(own.chain(lines.into_iter().map(|line| (line, None))).collect())
    }

    /// The same on other lines, each of which is a share of one of its own, or else is empty. A repeated id is lengthened.
    pub fn rearranged(&self, lines: Vec<(Line, Option<(LineId, f64)>)>) -> Self {
        let (mut origins, mut distinct) = (BTreeMap::new(), Vec::new());
        for (mut line, origin) in lines {
            while origins.contains_key(&line.id) {
                line.id.push('_');
            }
            origins.insert(line.id.clone(), origin);
            distinct.push(line);
        }
        let mut other = Self { chart: Chart::new(distinct), ..self.clone() };
        let origins: Vec<_> = other.chart.lines().iter().map(|line| origins[&line.id]).collect();
        for bank in &mut other.banks {
            for (ratios, empty) in [(&mut bank.loss_multipliers, 1.0), (&mut bank.undrawn, 0.0)] {
                *ratios =
                    origins.iter().map(|it| it.map_or(empty, |(line, _)| ratios[line])).collect();
            }
        }
        for holder in other.banks.iter_mut().map(|bank| &mut bank.holder).chain(&mut other.others) {
            let Holder { positions, book_values, market_values, pledged, .. } = holder;
            for amounts in [positions, book_values, market_values, pledged] {
                let part = |(line, share): (LineId, f64)| share * amounts[line];
                *amounts = origins.iter().map(|origin| origin.map_or(0.0, part)).collect();
            }
        }
        for market in &mut other.markets {
            market.lines = other.chart.select(|line| line.market() == Some(&market.id));
            market.product =
                other.chart[market.lines[0]].product.clone().unwrap_or(market.id.clone());
        }
        other
    }

    fn unknown(&self, kind: &str, id: &str, among: impl Iterator<Item = AgentId>) -> String {
        format!("unknown {kind} `{id}`{}", hint(id, among.map(|agent| self.id(agent))))
    }
}

fn ids(range: Range<usize>) -> impl ExactSizeIterator<Item = AgentId> + Clone {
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
#[derive(Debug, Clone)]
pub struct Trait {
    pub header: String,
    /// Each bank's number, if it has one, and where that was written.
    pub values: Vec<Option<(f64, String)>>,
}
