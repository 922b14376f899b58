//! What a population leaves out, and what stands in for it. A run's summary names each gap.

use crate::math::words::listed;
use crate::world::{AgentId, Bank, Class, Line, Population};

#[derive(PartialEq)]
pub struct Gap {
    /// The optional column, or file.
    pub column: &'static str,
    /// Whose cells are blank, such as "all banks".
    pub whose: String,
    pub filling: String,
    /// Whether the filling is a guess that can move results far, and so deserves a notice too.
    pub is_guess: bool,
}

impl Gap {
    pub fn new(column: &'static str, whose: String, filling: impl Into<String>) -> Self {
        Self { column, whose, filling: filling.into(), is_guess: false }
    }

    /// None if there are no such `holders`.
    pub fn of(
        population: &Population,
        column: &'static str,
        holders: impl Iterator<Item = AgentId>,
        filling: impl Into<String>,
    ) -> Option<Self> {
        let holders: Vec<AgentId> = holders.collect();
        let whose = match holders.len() > 1 {
            true if let kind = population.kind_of(holders[0])
                && holders.iter().copied().eq(population.ids_of(kind)) =>
            {
                format!("each {}", kind.name)
            }
            _ => population.describe_some(holders)?,
        };
        Some(Self::new(column, whose, filling))
    }

    /// That of the banks for which `is_blank` holds.
    pub fn of_banks(
        population: &Population,
        column: &'static str,
        is_blank: impl Fn(&Bank) -> bool,
        filling: impl Into<String>,
    ) -> Option<Self> {
        let banks = population.bank_ids().filter(|&bank| is_blank(population.bank(bank)));
        Self::of(population, column, banks, filling)
    }

    /// That of the lines that anyone holds, and for which `is_blank` holds.
    pub fn of_lines(
        population: &Population,
        column: &'static str,
        is_blank: impl Fn(&Line) -> bool,
        filling: &str,
    ) -> Option<Self> {
        let lines = population.chart.lines().iter().filter(|line| line.is_held() && is_blank(line));
        let whose = listed(lines.map(|line| format!("`{}`", line.id)), 3);
        (!whose.is_empty()).then(|| Self::new(column, whose, filling))
    }

    /// The two sides of the capital ratio, which every model has.
    pub fn of_capital(population: &Population) -> Vec<Self> {
        let gaps = [
            Self::of_banks(
                population,
                "cet1",
                |bank| !bank.given.cet1,
                "its common equity, less intangible assets",
            ),
            Self::of_banks(
                population,
                "rwa",
                |bank| !bank.given.rwa,
                "its assets at their lines' risk weights",
            ),
        ];
        gaps.into_iter().flatten().collect()
    }

    pub fn of_leverage(population: &Population) -> Vec<Self> {
        let gaps = [
            Self::of_banks(population, "tier1", |bank| bank.tier1.is_none(), "its CET1"),
            Self::of_banks(
                population,
                "leverage_exposure",
                |bank| bank.leverage_exposure.is_none(),
                "its assets",
            ),
        ];
        gaps.into_iter().flatten().collect()
    }

    pub fn of_liquidity(population: &Population) -> Option<Self> {
        Self::of_lines(
            population,
            "liquidity_weight",
            Line::lacks_liquidity_weight,
            "0: not a liquid asset",
        )
    }

    /// Those of a model that works interest out from rates and balances.
    pub fn of_interest(population: &Population) -> Vec<Self> {
        let has_no_rate = |line: &Line| {
            line.repricing.is_none()
                && matches!(line.class, Class::Loan | Class::HeldToMaturity | Class::Wholesale)
        };
        let gaps = [
            Self::of_banks(
                population,
                "net_interest_income",
                |bank| bank.income.net_interest.is_none(),
                "what the model's rates give",
            ),
            Self::of_lines(population, "repricing", has_no_rate, "no interest is paid on it"),
        ];
        gaps.into_iter().flatten().collect()
    }
}
