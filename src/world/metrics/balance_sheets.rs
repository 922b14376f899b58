//! What is read off each bank's books, and the regulation that turns that into its capital ratio.

use std::sync::Arc;

use crate::math::lanes::{LANES, Lanes, sum, weighted_sum, weighted_sums};
use crate::math::pack::packed;
use crate::world::ledger::books::Ledger;
use crate::world::ledger::changes::Changed;
use crate::world::ledger::chart::FIRST_CASH;
use crate::world::{AgentId, Bank, Class, Group, Line, LineId, Population, Side};

packed! {
    /// How a bank's books become its capital ratio.
    pub struct Regulation in RegulationPack {
        pub deductions: f64,
        /// The tax that losses since the opening will save, which is deducted too.
        pub deferred_tax: f64,
        /// The share of its valuation gains that is deducted too.
        pub filter: f64,
        /// The countercyclical buffer.
        pub buffer: f64,
        pub weighting: Weighting,
    }
}

/// A bank's risk-weighted assets are its holdings at their lines' weights, times `factor`, plus `fixed_rwa`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Weighting {
    pub factor: f64,
    pub fixed_rwa: f64,
}

impl Weighting {
    pub fn scaled(factor: f64) -> Self {
        Self { factor, fixed_rwa: 0.0 }
    }

    /// This amount, whatever it holds.
    pub fn total(total: f64) -> Self {
        Self { factor: 0.0, fixed_rwa: total }
    }
}

/// The sums over one side of a balance sheet, or what a unit on a line adds to each. Eight fill two vectors.
type Sums = [f64; 8];

/// The places in the sums of assets.
const TOTAL: usize = 0;
const RISK: usize = 1;
const LIQUID: usize = 2;
const LOANS: usize = 3;
const TRADING: usize = 4;

/// The places in the sums of liabilities, after their total.
const WHOLESALE: usize = 1;
const MATURING: usize = 2;
const SHORT_TERM: usize = 3;
const DEPOSITS: usize = 4;
const REPO: usize = 5;

/// When this many of a group have changed, it is quicker to add up all of its lanes than each of theirs.
const FEWEST_AT_ONCE: u32 = 5;

/// For each of the first few sums, the lines that have a weight in it.
type Weighted = [Vec<(LineId, f64)>; SHORT_TERM + 1];

fn weights(line: &Line) -> Sums {
    let (is, mut weights) = (|class| f64::from(line.class == class), Sums::default());
    weights[TOTAL] = 1.0;
    if line.class.side() == Side::Asset {
        (weights[RISK], weights[LIQUID]) = (line.risk_weight, line.liquidity_weight);
        (weights[LOANS], weights[TRADING]) = (is(Class::Loan), is(Class::Trading));
        return weights;
    }
    weights[WHOLESALE] = f64::from(line.class.is_unsecured_wholesale());
    weights[MATURING] = weights[WHOLESALE] * line.maturing();
    weights[SHORT_TERM] = match line.maturity {
        _ if line.class == Class::OtherLiability => 0.0,
        None => 1.0,
        Some(_) => (4.0 * line.maturing()).min(1.0),
    };
    (weights[DEPOSITS], weights[REPO]) = (is(Class::Deposit), is(Class::Repo));
    weights
}

packed! {
    /// One bank's terms, and its books as they were last read.
    pub(in crate::world) struct BalanceSheetTotals in TotalsPack {
        pub risk_weight_scale: f64,
        pub target_cet1_ratio: f64,
        pub cash_risk_weight: f64,
        /// Most postings move these two alone.
        pub cash: f64,
        pub equity: f64,
        /// These three are without its cash.
        pub assets: f64,
        pub risk_weighted: f64,
        pub liquid: f64,
        pub loans: f64,
        pub trading: f64,
        pub liabilities: f64,
        pub deposits: f64,
        pub wholesale: f64,
        pub maturing: f64,
        pub short_term: f64,
        pub repo: f64,
    }
}

#[derive(Clone)]
pub struct BalanceSheetCache {
    weights: Vec<Sums>,
    /// The same without the zeros, for assets and for liabilities.
    weighted: Arc<[Weighted; 2]>,
    /// For each group of banks.
    groups: Vec<(TotalsPack, RegulationPack)>,
    /// What multiplies each bank's risk weight on each line. Empty while all are 1.
    multiples: Vec<f64>,
}

impl BalanceSheetCache {
    pub(in crate::world) fn new(population: &Population) -> Self {
        let cash_risk_weight = population.chart[FIRST_CASH].risk_weight;
        let totals = TotalsPack::filled(BalanceSheetTotals::default());
        let plain = Regulation { weighting: Weighting::scaled(1.0), ..Regulation::default() };
        let mut groups =
            vec![(totals, RegulationPack::filled(plain)); population.banks.len().div_ceil(LANES)];
        for (place, bank) in population.banks.iter().enumerate() {
            let ((totals, regulations), lane) = (&mut groups[place / LANES], place % LANES);
            let Bank { risk_weight_scale, target_cet1_ratio, deductions, .. } = *bank;
            totals.set(
                lane,
                BalanceSheetTotals {
                    risk_weight_scale,
                    target_cet1_ratio,
                    cash_risk_weight,
                    ..BalanceSheetTotals::default()
                },
            );
            regulations.set(lane, Regulation { deductions, ..plain });
        }
        let weights: Vec<Sums> = population.chart.lines().iter().map(weights).collect();
        let debts = population.chart.on(Side::Liability);
        let weighted = [FIRST_CASH + 1..debts.start, debts].map(|lines| {
            std::array::from_fn(|sum| {
                let all = lines.clone().map(|line| (line, weights[line][sum]));
                all.filter(|(_, weight)| *weight != 0.0).collect()
            })
        });
        Self { weights, weighted: Arc::new(weighted), groups, multiples: Vec::new() }
    }

    pub(in crate::world) fn reset(&mut self, other: &Self) {
        self.groups.copy_from_slice(&other.groups);
        self.multiples.clone_from(&other.multiples);
    }

    /// Those of a bank's group.
    #[inline(always)]
    pub(in crate::world) fn around(&self, bank: AgentId) -> &(TotalsPack, RegulationPack) {
        &self.groups[bank.index() / LANES]
    }

    #[inline]
    pub fn regulation(&self, bank: AgentId) -> Regulation {
        self.around(bank).1.get(bank.lane())
    }

    #[inline(always)]
    pub(in crate::world) fn regulate(&mut self, bank: AgentId, regulation: Regulation) {
        self.groups[bank.index() / LANES].1.set(bank.lane(), regulation);
    }

    #[inline(always)]
    pub(in crate::world) fn regulations_mut(&mut self, group: Group) -> &mut RegulationPack {
        &mut self.groups[group.number()].1
    }

    /// A line's risk weight for a bank, before the bank's scale and weighting.
    #[inline]
    pub(in crate::world) fn risk_weight(&self, bank: AgentId, line: LineId) -> f64 {
        let multiple = self.multiples.get(bank.index() * self.weights.len() + line);
        self.weights[line][RISK] * multiple.unwrap_or(&1.0)
    }

    pub fn has_scaled_lines(&self) -> bool {
        !self.multiples.is_empty()
    }

    pub(in crate::world) fn scale_risk_weight(
        &mut self,
        bank: AgentId,
        line: LineId,
        multiple: f64,
    ) {
        self.multiples.resize(self.groups.len() * LANES * self.weights.len(), 1.0);
        self.multiples[bank.index() * self.weights.len() + line] = multiple;
    }

    /// Reads the books of one group's banks, as far as they have changed.
    #[inline(always)]
    pub(in crate::world) fn read(
        &mut self,
        changed: Changed,
        ledger: &Ledger,
        population: &Population,
    ) {
        let (chart, banks) = (&population.chart, population.banks.len());
        let (debts, lines) = (chart.on(Side::Liability), self.weights.len());
        let (assets, columns) = (FIRST_CASH + 1..debts.start, ledger.columns(changed.at_all));
        let totals = &mut self.groups[changed.at_all.number()].0;
        totals.cash = columns[FIRST_CASH];
        totals.equity = sum(&columns[debts.end..]);
        if changed.in_debts.size() >= FEWEST_AT_ONCE {
            let weighted = &self.weighted[1];
            totals.liabilities = sum(&columns[debts.clone()]);
            totals.deposits = sum(&columns[chart.of(Class::Deposit)]);
            totals.repo = sum(&columns[chart.of(Class::Repo)]);
            totals.wholesale = weighted_sum(columns, &weighted[WHOLESALE]);
            totals.maturing = weighted_sum(columns, &weighted[MATURING]);
            totals.short_term = weighted_sum(columns, &weighted[SHORT_TERM]);
        } else {
            for lane in changed.in_debts.map(AgentId::lane) {
                let weights = &self.weights[debts.clone()];
                totals.show_debts(lane, weighted_sums(&columns[debts.clone()], lane, weights));
            }
        }
        let mut read = changed.in_assets;
        if read.size() >= FEWEST_AT_ONCE {
            let weighted = &self.weighted[0];
            totals.assets = sum(&columns[assets.clone()]);
            totals.loans = sum(&columns[chart.of(Class::Loan)]);
            totals.trading = sum(&columns[chart.of(Class::Trading)]);
            totals.risk_weighted = weighted_sum(columns, &weighted[RISK]);
            totals.liquid = weighted_sum(columns, &weighted[LIQUID]);
            read = read.all_below(banks);
        } else {
            for lane in read.map(AgentId::lane) {
                let weights = &self.weights[assets.clone()];
                totals.show_assets(lane, weighted_sums(&columns[assets.clone()], lane, weights));
            }
        }
        if !self.multiples.is_empty() {
            for bank in read {
                let multiples = &self.multiples[bank.index() * lines..];
                let weight = |line: LineId| self.weights[line][RISK] * multiples[line];
                totals.reweigh(bank.lane(), &columns[..debts.start], weight);
            }
        }
    }
}

impl TotalsPack {
    #[inline(always)]
    fn show_assets(&mut self, lane: usize, assets: Sums) {
        (self.assets[lane], self.risk_weighted[lane]) = (assets[TOTAL], assets[RISK]);
        (self.loans[lane], self.trading[lane]) = (assets[LOANS], assets[TRADING]);
        self.liquid[lane] = assets[LIQUID];
    }

    #[inline(always)]
    fn show_debts(&mut self, lane: usize, debts: Sums) {
        self.repo[lane] = debts[REPO];
        (self.liabilities[lane], self.deposits[lane]) = (debts[TOTAL], debts[DEPOSITS]);
        (self.wholesale[lane], self.maturing[lane]) = (debts[WHOLESALE], debts[MATURING]);
        self.short_term[lane] = debts[SHORT_TERM];
    }

    #[inline(never)]
    fn reweigh(&mut self, lane: usize, assets: &[Lanes], weight: impl Fn(LineId) -> f64) {
        self.risk_weighted[lane] =
            (FIRST_CASH + 1..assets.len()).map(|it| assets[it][lane] * weight(it)).sum();
        self.cash_risk_weight[lane] = weight(FIRST_CASH);
    }
}
