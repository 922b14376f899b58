//! A bank's opening income and expenses, where the population leaves them out.
//!
//! It takes the ratio of the banks that give the item, taken as one. If none does, it takes a usual ratio.

use crate::math::words::probability;
use crate::systems::framework::Gap;
use crate::world::{AgentId, Channel, Income, Metric, World};

/// A column of income in `banks.csv`.
struct Item {
    column: &'static str,
    given: fn(&Income) -> Option<f64>,
    channel: Channel,
    /// 1 for income, and -1 for a cost.
    sign: f64,
    /// What it is in proportion to, and the words for that.
    base: (Metric, &'static str),
    /// Its ratio, for a year, if no bank gives it.
    usual: f64,
}

/// The usual ratios are assumed, and are round figures for US banks. With no fees, expenses are those net of fees.
const INTEREST: Item = Item {
    column: "net_interest_income",
    given: |income| income.net_interest,
    channel: Channel::INTEREST,
    sign: 1.0,
    base: (Metric::TotalAssets, "assets"),
    usual: 0.025,
};
const OTHERS: [Item; 3] = [
    Item {
        column: "fee_income",
        given: |income| income.fees,
        channel: Channel::FEES,
        usual: 0.0,
        ..INTEREST
    },
    Item {
        column: "trading_income",
        given: |income| income.trading,
        channel: Channel::TRADING,
        sign: 1.0,
        base: (Metric::TradingAssets, "trading assets"),
        usual: 0.0,
    },
    Item {
        column: "credit_loss",
        given: |income| income.credit_loss,
        channel: Channel::CREDIT,
        sign: -1.0,
        base: (Metric::Loans, "loans"),
        usual: 0.0,
    },
];
const EXPENSES: Item = Item {
    column: "expenses",
    given: |income| income.expenses,
    channel: Channel::EXPENSES,
    sign: -1.0,
    base: (Metric::OperatingIncome, "operating income"),
    usual: 0.6,
};

/// Says that the model fills these gaps.
#[derive(Clone)]
struct FillsGaps;

impl Item {
    fn base(&self, world: &World, bank: AgentId) -> f64 {
        let (metric, _) = self.base;
        let quarters = if world.registry.is_flow(metric as usize) { 4.0 } else { 1.0 };
        (quarters * world.metric(metric, bank)).max(0.0)
    }

    fn blanks(&self, world: &World) -> Vec<AgentId> {
        let is_blank =
            |&bank: &AgentId| (self.given)(&world.population.bank(bank).income).is_none();
        world.population.bank_ids().filter(is_blank).collect()
    }

    /// Its ratio at the banks that give it, if any does.
    fn among_peers(&self, world: &World) -> Option<f64> {
        let (mut amounts, mut bases) = (0.0, 0.0);
        for bank in world.population.bank_ids() {
            if let Some(amount) = (self.given)(&world.population.bank(bank).income) {
                (amounts, bases) = (amounts + amount, bases + self.base(world, bank));
            }
        }
        (bases > 0.0).then(|| amounts / bases)
    }

    fn fill(&self, world: &mut World) {
        let ratio = self.among_peers(world).unwrap_or(self.usual);
        for bank in self.blanks(world) {
            world.set_opening_flow(
                bank,
                self.channel,
                self.sign * ratio * self.base(world, bank) / 4.0,
            );
        }
    }

    fn gap(&self, world: &World) -> Option<Gap> {
        let (peers, base) = (self.among_peers(world), self.base.1);
        let ratio =
            world.agents.find_shared::<FillsGaps>().map_or(0.0, |_| peers.unwrap_or(self.usual));
        let share = format!("{}{}", if ratio < 0.0 { "-" } else { "" }, probability(ratio.abs()));
        let filling = match peers {
            _ if ratio == 0.0 => "none at the opening".to_owned(),
            Some(_) => format!("{share} of its {base}, as at the other banks"),
            None => format!("an assumed {share} of its {base}"),
        };
        let gap = Gap::of(&world.population, self.column, self.blanks(world).into_iter(), filling)?;
        Some(Gap { is_guess: ratio != 0.0, ..gap })
    }
}

/// Net interest is among them only if no system works it out from rates.
fn items(with_interest: bool) -> impl Iterator<Item = Item> {
    with_interest.then_some(INTEREST).into_iter().chain(OTHERS).chain([EXPENSES])
}

pub fn fill(world: &mut World, with_interest: bool) {
    world.agents.attach_shared(FillsGaps);
    items(with_interest).for_each(|item| item.fill(world));
}

/// Fills expenses in again, once a system has worked out the opening interest.
pub fn fill_expenses(world: &mut World) {
    if world.agents.find_shared::<FillsGaps>().is_some() {
        EXPENSES.fill(world);
    }
}

pub fn gaps(opening: &World, with_interest: bool) -> Vec<Gap> {
    items(with_interest).filter_map(|item| item.gap(opening)).collect()
}
