//! Banks' short-term debt, and repaying it to the funds that hold it and to investors outside the model.

use crate::math::units::round_to_digits;
use crate::systems::framework::SystemResult;
use crate::world::{
    AgentId, CASH, Channel, Chart, Class, Consideration, EventId, Instrument, LineId, Tag, World,
};

pub struct Debt {
    lines: Vec<LineId>,
}

impl Debt {
    pub fn new(chart: &Chart) -> Self {
        Self { lines: chart.select(|line| line.is_short_term_debt()) }
    }

    pub fn of(&self, world: &World, bank: AgentId) -> f64 {
        world.ledger.total(bank, self.lines.iter().copied())
    }

    /// Repays `amount` to all holders alike.
    pub fn repay(&self, world: &mut World, bank: AgentId, amount: f64, tag: Tag) {
        let share = (amount / self.of(world, bank)).min(1.0);
        let holdings = world.ledger.contracts().owed_by(bank, Instrument::BankDebt);
        let parts: Vec<_> =
            holdings.into_iter().map(|it| (it.clone(), share * it.amount)).collect();
        world.ledger.transfer(
            (bank, Instrument::BankDebt),
            &parts,
            amount,
            Consideration::Cash,
            tag,
        );
    }

    /// Multiplies a bank's opening debt, in exchange for its other wholesale debt and then its deposits.
    pub fn scale(&self, world: &mut World, bank: AgentId, multiple: f64) -> SystemResult {
        let (chart, tag) = (&world.population.chart, Tag::new(EventId::OPENING, Channel::OPENING));
        let longer =
            chart.select(|line| line.class == Class::Wholesale && !line.is_short_term_debt());
        let (opening, deposits) = (self.of(world, bank), chart.of(Class::Deposit).collect());
        let held: f64 = world
            .ledger
            .contracts()
            .owed_by(bank, Instrument::BankDebt)
            .iter()
            .map(|holding| holding.amount)
            .sum();
        let mut wanted = (multiple - 1.0) * opening;
        for others in [longer, deposits].into_iter().filter(|lines: &Vec<_>| !lines.is_empty()) {
            let moved = wanted.min(world.ledger.total(bank, others.iter().copied()));
            world.ledger.spread(bank, others, CASH, moved, tag);
            world.ledger.spread(bank, self.lines.iter().copied(), CASH, -moved, tag);
            wanted -= moved;
        }
        let (id, debt) = (world.population.id(bank), round_to_digits(multiple * opening, 9));
        match multiple * opening < held * (1.0 - 1e-9) {
            _ if wanted != 0.0 => Err(format!(
                "bank `{id}` has too little other funding to have short-term debt of {debt}"
            )),
            true => Err(format!(
                "bank `{id}` would have short-term debt of {debt}, and funds hold more than that"
            )),
            false => Ok(()),
        }
    }
}
