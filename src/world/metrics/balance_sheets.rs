//! What is read off each bank's books, and the regulation that turns that into its capital ratio.

use crate::math::lanes::{LANES, weighted_sums};
use crate::math::pack::packed;
use crate::world::ledger::books::Ledger;
use crate::world::ledger::changes::Changed;
use crate::world::ledger::chart::FIRST_CASH;
use crate::world::{AgentId, Bank, Chart, Class, Group, Line, LineId, Population, Side};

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
        let weights = population.chart.lines().iter().map(weights).collect();
        Self { weights, groups, multiples: Vec::new() }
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
    pub(in crate::world) fn read(&mut self, changed: Changed, ledger: &Ledger, chart: &Chart) {
        let (debts, lines) = (chart.on(Side::Liability), self.weights.len());
        let (on_assets, on_debts) =
            (&self.weights[FIRST_CASH + 1..debts.start], &self.weights[debts.clone()]);
        let totals = &mut self.groups[changed.at_all.number()].0;
        totals.cash = ledger.column(changed.at_all, FIRST_CASH);
        totals.equity = ledger.totals(changed.at_all, debts.end..lines);
        for bank in changed.in_debts {
            let balances = &ledger.balances(bank)[debts.clone()];
            totals.show_debts(bank.lane(), weighted_sums(balances, on_debts));
        }
        for bank in changed.in_assets {
            let balances = &ledger.balances(bank)[..debts.start];
            totals.show_assets(bank.lane(), weighted_sums(&balances[FIRST_CASH + 1..], on_assets));
            if !self.multiples.is_empty() {
                let multiples = &self.multiples[bank.index() * lines..];
                let weight = |line: LineId| self.weights[line][RISK] * multiples[line];
                totals.reweigh(bank.lane(), balances, weight);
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
    fn reweigh(&mut self, lane: usize, assets: &[f64], weight: impl Fn(LineId) -> f64) {
        self.risk_weighted[lane] =
            (FIRST_CASH + 1..assets.len()).map(|it| assets[it] * weight(it)).sum();
        self.cash_risk_weight[lane] = weight(FIRST_CASH);
    }
}
