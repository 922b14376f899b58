//! Repaying banks' short-term debt, to the funds that hold it and to investors outside the model.

use crate::world::{AgentId, Chart, Class, Exposure, LineId, Tag, World};

pub struct Debt {
    /// A bank's funding in the order in which it leaves: short-term debt, other wholesale debt, deposits.
    tiers: [Vec<LineId>; 3],
}

impl Debt {
    pub fn new(chart: &Chart) -> Self {
        Self {
            tiers: [
                chart.select(|line| line.is_short_term_debt()),
                chart.select(|line| line.class == Class::Wholesale && !line.is_short_term_debt()),
                chart.of(Class::Deposit).collect(),
            ],
        }
    }

    pub fn short_term(&self, world: &World, bank: AgentId) -> f64 {
        world.ledger.total(bank, self.tiers[0].iter().copied())
    }

    /// All that could leave.
    pub fn funding(&self, world: &World, bank: AgentId) -> f64 {
        world.ledger.total(bank, self.tiers.iter().flatten().copied())
    }

    /// Pays out `amount` from the bank's cash, which may overdraw it. No fund's books are touched.
    pub fn pay(&self, world: &mut World, bank: AgentId, mut amount: f64, tag: Tag) {
        for lines in self.tiers.iter().map(|lines| lines.iter().copied()) {
            let paid = amount.min(world.ledger.total(bank, lines.clone())).max(0.0);
            world.ledger.spread(bank, lines, world.population.chart.cash(), paid, tag);
            amount -= paid;
        }
    }

    /// Repays `amount` to all holders of the bank's short-term debt alike.
    pub fn repay(&self, world: &mut World, bank: AgentId, amount: f64, tag: Tag) {
        let share = (amount / self.short_term(world, bank)).min(1.0);
        for holding in world.exposures.funding_of(bank) {
            Self::receive(world, &holding, share * holding.amount, tag);
        }
        self.pay(world, bank, amount, tag);
    }

    /// The fund's side of a repayment.
    pub fn receive(world: &mut World, holding: &Exposure, amount: f64, tag: Tag) {
        let (chart, tag) = (&world.population.chart, tag.with(holding.borrower));
        world.ledger.spread(
            holding.lender,
            chart.of(Class::InterbankAsset),
            chart.cash(),
            -amount,
            tag,
        );
        world.exposures.reduce(holding, amount);
    }
}
