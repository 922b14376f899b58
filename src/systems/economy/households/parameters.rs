//! What a model file says of households, and what its formulas make of one quarter's economy.

use std::ops::RangeInclusive;

use crate::error::{Result, choose};
use crate::formula::Program;
use crate::rules::household::{DoubleTrigger, Habits, Lending, annuity};
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Formula, Setup, parse, unreadable};
use crate::world::{Household, MOST_HOUSEHOLDS, World};

type Trait = fn(&Household) -> f64;

const TRAITS: [(&str, Trait); 3] =
    [("age", |it| it.age), ("education", |it| it.education), ("income", Household::income)];

/// The formulas of `[households.economy]`, and the values that each may take.
const ECONOMY: [(&str, RangeInclusive<f64>); 12] = [
    ("unemployment", 0.0..=1.0),
    ("jobless_quarters", 0.0..=400.0),
    ("income_growth", -2.0..=2.0),
    ("inflation", -2.0..=2.0),
    ("house_price_growth", -4.0..=4.0),
    ("savings_return", -10.0..=10.0),
    ("mortgage_growth", -2.0..=2.0),
    ("consumer_debt_growth", -2.0..=2.0),
    ("first_time_lending", 0.0..=1.0),
    ("fixed_rate", -0.1..=1.0),
    ("variable_rate", -0.1..=1.0),
    ("consumer_rate", -0.1..=1.0),
];

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = &[
    Key::whole("agents", 1..=MOST_HOUSEHOLDS as u64, "How many agents to make, in place of the population's own number").optional(),
    Key::whole("sample", 0..=MOST_HOUSEHOLDS as u64, "How many are recorded one by one"),
    Key::whole("warm_up", 0..=100, "The quarters before the opening in which only jobs, pay and arrears change"),
    Key::new("portfolios", Shape::Names, "The loans whose sizes say which banks lend to households"),
    Key::table("economy", "What households see of the economy. Growth and interest are yearly rates", &[&[
        Key::formula("unemployment", "The share of the labour force that is out of work"),
        Key::formula("jobless_quarters", "The mean length of a spell out of work"),
        Key::formula("income_growth", "The growth of all labour income"),
        Key::formula("inflation", "The growth of rents, benefits and other income"),
        Key::formula("house_price_growth", "The growth of house prices"),
        Key::formula("savings_return", "The return on financial assets"),
        Key::formula("mortgage_growth", "The growth of all mortgage debt"),
        Key::formula("consumer_debt_growth", "The growth of all consumer debt"),
        Key::formula("first_time_lending", "A year's loans to first-time buyers, as a share of mortgage debt"),
        Key::formula("fixed_rate", "The rate on a new fixed mortgage"),
        Key::formula("variable_rate", "The rate on a mortgage that renews each quarter"),
        Key::formula("consumer_rate", "The base rate on consumer debt"),
    ]]),
    Key::table("work", "Jobs and pay", &[&[
        Key::formula("layoff_risk", "A household's relative risk of a layoff, from its `age`, `education` and `income`"),
        Key::ratio("income_deviation", 0.0..=0.5, "The standard deviation of a quarter's shock to pay"),
        Key::share("tax_rate", "The tax on all income"),
        Key::share("benefit_rate", "The share of lost pay that the benefit replaces"),
        Key::number("benefit_cap", 0.0..=100.0, "The highest benefit, as a multiple of the median pay"),
        Key::whole("benefit_quarters", 0..=200, "How long the benefit lasts"),
    ]]),
    Key::table("debt", "Mortgages and credit lines", &[&[
        Key::new("terms", Shape::Rows, "Pairs of the quarters between renewals, and the share of mortgages with that term"),
        Key::share("credit_line_share", "The share of households that can draw on their homes"),
        Key::share("highest_loan_to_value", "The most that they can owe on a home"),
        Key::share("high_debt_service", "The share of income from which debt service counts as high"),
        Key::ratio("high_debt_to_income", 0.0..=20.0, "The same for debt over income"),
    ]]),
    Key::table("trouble", "What a household does when it cannot pay", &[&[
        Key::share("minimum_consumption", "The share of its usual income that it spends before it pays its debts"),
        Key::share("subsistence", "The least that it consumes, as a share of its income in work"),
        Key::share("saving_rate", "The share of its surplus with which it rebuilds its savings"),
        Key::share("cash_in_share", "The share of its illiquid savings that it can cash in within a quarter, once the liquid ones are spent").or("1"),
        Key::share("selling_share", "The share of households that sell their homes to avoid arrears"),
        Key::share("sale_cost", "The cost of such a sale, as a share of the price"),
        Key::rate("rent_yield", 0.0..=0.5, "The rent that a seller then pays, as a share of the price"),
        Key::whole("write_off_after", 1..=200, "The quarters in arrears after which its debts are written off"),
    ]]),
    Key::table("negative_equity", "Default by a mortgagor that is under water and has lost income, even if it could pay", &[&[
        Key::flag("default", "Whether there is such default"),
        Key::ratio("loan_to_value", 0.5..=3.0, "A household defaults only if its debt is above this share of its home's value"),
        Key::share("income_loss", "Its real income must also have fallen by more than this share since the opening"),
    ]]).optional(),
    Key::table("buyers", "First-time buyers", &[&[
        Key::number("age_limit", 0.0..=130.0, "The age from which nobody buys a first home"),
        Key::share("entry_quantile", "The quantile of owners' homes that a first home is worth"),
        Key::whole("term", 1..=200, "The quarters between renewals"),
        Key::whole("amortisation", 1..=200, "The quarters in which the loan is repaid"),
        Key::share("down_payment", "The least share of the price that a buyer pays itself"),
        Key::share("debt_service_limit", "The most of its income that may go to its debts"),
    ]]),
];

pub(super) struct Parameters {
    /// How many agents to make, by the rows' weights, in place of the population's own.
    pub agents: Option<u32>,
    pub sample: usize,
    pub warm_up: u32,
    /// The loans whose sizes say which banks lend to households.
    pub portfolios: Vec<String>,
    economy: Vec<Formula>,
    pub layoff_risk: Program<Trait>,
    /// As a multiple of the median pay of a job.
    pub benefit_cap: f64,
    /// The quarters between renewals, and the shares of mortgages that have each.
    pub terms: (Vec<u8>, Vec<f64>),
    pub credit_line_share: f64,
    pub selling_share: f64,
    pub rules: Rules,
}

/// Those that each household's quarter depends on.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Rules {
    pub income_deviation: f64,
    pub tax_rate: f64,
    pub benefit_rate: f64,
    pub benefit_quarters: u8,
    pub habits: Habits,
    pub buyers: Buyers,
    pub high_debt_service: f64,
    pub high_debt_to_income: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Buyers {
    pub age_limit: f64,
    /// The quantile of owners' homes that a first home is worth.
    pub entry_quantile: f64,
    pub term: u8,
    amortisation: f64,
    down_payment: f64,
    debt_service_limit: f64,
}

/// One quarter's economy. A factor is this quarter's level over the last's.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Conditions {
    pub unemployment: f64,
    /// The chance that one who is out of work finds some within the quarter.
    pub hiring: f64,
    pub income_factor: f64,
    pub price_factor: f64,
    pub house_price_factor: f64,
    pub savings_factor: f64,
    pub mortgage_factor: f64,
    pub consumer_debt_factor: f64,
    /// The quarter's loans to first-time buyers, as a share of all mortgage debt.
    pub first_time_lending: f64,
    pub variable_rate: f64,
    pub consumer_rate: f64,
    pub lending: Lending,
}

impl Parameters {
    pub fn read(section: &Section, setup: &Setup) -> Result<Self> {
        let opening = section.at_opening();
        let [economy, work, debt, trouble, buyers] =
            ["economy", "work", "debt", "trouble", "buyers"].map(|key| section.section(key));
        let (economy, work, debt, trouble, buyers) = (economy?, work?, debt?, trouble?, buyers?);
        let layoff_risk = parse(&work.at_opening(), "layoff_risk")?
            .compile(|name| choose("trait", name, &TRAITS));
        let terms = debt.at_opening().pairs("terms")?;
        let is_term = |&(term, share): &(f64, f64)| {
            term.fract() == 0.0 && (1.0..=200.0).contains(&term) && share >= 0.0
        };
        if !terms.iter().all(is_term)
            || (terms.iter().map(|(_, share)| share).sum::<f64>() - 1.0).abs() > 1e-9
        {
            return Err(debt.refuse(
                "terms",
                "must pair whole quarters, from 1 to 200, with shares that add up to 1",
            ));
        }
        if setup.population.households.iter().all(|it| it.illiquid_share == 0.0) {
            trouble.idle("cash_in_share", "all the savings of these households are liquid");
        }
        let double_trigger =
            section.optional("negative_equity", double_trigger)?.unwrap_or(DoubleTrigger::NEVER);
        let agents = opening.optional("agents", Section::whole)?;
        Ok(Self {
            agents: agents.map(|agents| agents as u32),
            sample: opening.whole("sample")? as usize,
            warm_up: opening.whole("warm_up")? as u32,
            portfolios: section.labels("portfolios")?,
            economy: ECONOMY
                .iter()
                .map(|(key, _)| setup.economy_formula(&economy, key))
                .collect::<Result<_>>()?,
            layoff_risk: layoff_risk.map_err(|cause| unreadable(&work, "layoff_risk", &cause))?,
            benefit_cap: work.at_opening().value("benefit_cap")?,
            terms: terms.into_iter().map(|(term, share)| (term as u8, share)).unzip(),
            credit_line_share: debt.at_opening().value("credit_line_share")?,
            selling_share: trouble.at_opening().value("selling_share")?,
            rules: Rules::read(&work, &debt, &trouble, &buyers, double_trigger)?,
        })
    }

    pub fn conditions(&self, world: &World) -> Result<Conditions, String> {
        let mut values = [0.0; ECONOMY.len()];
        for ((value, formula), (_, range)) in values.iter_mut().zip(&self.economy).zip(&ECONOMY) {
            *value = formula.within(world, range)?;
        }
        let [
            unemployment,
            spell,
            income,
            inflation,
            houses,
            savings,
            mortgages,
            consumer,
            first_time,
            fixed,
            variable_rate,
            consumer_rate,
        ] = values;
        let factor = |yearly_log_growth: f64| libm::exp(yearly_log_growth / 4.0);
        let Buyers { down_payment, debt_service_limit, amortisation, .. } = self.rules.buyers;
        Ok(Conditions {
            unemployment,
            hiring: 1.0 / spell.max(1.0),
            income_factor: factor(income),
            price_factor: factor(inflation),
            house_price_factor: factor(houses),
            savings_factor: factor(savings),
            mortgage_factor: factor(mortgages),
            consumer_debt_factor: factor(consumer),
            first_time_lending: first_time / 4.0,
            variable_rate,
            consumer_rate,
            lending: Lending {
                rate: fixed,
                payment: annuity(fixed, amortisation),
                down_payment,
                debt_service_limit,
            },
        })
    }
}

fn double_trigger(section: &Section, key: &str) -> Result<DoubleTrigger> {
    let table = section.section(key)?;
    let (loan_to_value, income_loss) = (table.value("loan_to_value")?, table.value("income_loss")?);
    if table.flag("default")? {
        return Ok(DoubleTrigger { loan_to_value, income_loss });
    }
    for key in ["loan_to_value", "income_loss"] {
        table.idle(key, "it is only for `default = true`");
    }
    Ok(DoubleTrigger::NEVER)
}

impl Rules {
    fn read(
        work: &Section,
        debt: &Section,
        trouble: &Section,
        buyers: &Section,
        double_trigger: DoubleTrigger,
    ) -> Result<Self> {
        Ok(Self {
            income_deviation: work.value("income_deviation")?,
            tax_rate: work.value("tax_rate")?,
            benefit_rate: work.value("benefit_rate")?,
            benefit_quarters: work.whole("benefit_quarters")? as u8,
            habits: Habits {
                minimum_consumption: trouble.value("minimum_consumption")?,
                subsistence: trouble.value("subsistence")?,
                saving_rate: trouble.value("saving_rate")?,
                highest_loan_to_value: debt.value("highest_loan_to_value")?,
                sale_cost: trouble.value("sale_cost")?,
                rent_yield: trouble.value("rent_yield")?,
                write_off_after: trouble.whole("write_off_after")? as u8,
                cash_in_share: trouble.value("cash_in_share")?,
                double_trigger,
            },
            buyers: Buyers {
                age_limit: buyers.value("age_limit")?,
                entry_quantile: buyers.at_opening().value("entry_quantile")?,
                term: buyers.whole("term")? as u8,
                amortisation: buyers.whole("amortisation")? as f64,
                down_payment: buyers.value("down_payment")?,
                debt_service_limit: buyers.value("debt_service_limit")?,
            },
            high_debt_service: debt.value("high_debt_service")?,
            high_debt_to_income: debt.value("high_debt_to_income")?,
        })
    }
}

impl Conditions {
    /// The rate on a mortgage that renews after `term` quarters.
    pub fn mortgage_rate(&self, term: u8) -> f64 {
        if term == 1 { self.variable_rate } else { self.lending.rate }
    }
}
