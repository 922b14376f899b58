//! A fund's ordinary business: it earns on what it holds, pays on its repo, hands out income, takes new money, and invests the rest.

use super::investors::net_assets;
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{ByLine, Formula, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, AgentKind, BANK, Balances, Channel, Class, EventId, Group, Instrument, LineId, Side,
    Stage, Tag, World,
};

struct Flows {
    kind: &'static AgentKind,
    rates: ByLine<Formula>,
    payout: f64,
    inflow: Formula,
    reinvestment: Channel,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("fund_flows", build, "Has funds of one kind earn income, hand it out, take new money, and invest it in their opening proportions.", &[&[
    Key::new("for", Shape::Name, "The kind of agent, such as `funds` or `money_funds`"),
    Key::table("rates", "What assets earn and debts cost, where no contract has a rate of its own", &[&[
        Key::formula("LINE", "The yearly rate on a line, by its id, product or class"),
    ]]),
    Key::share("payout", "The share of its income that a fund hands out"),
    Key::formula("inflow", "The new money that it takes in a quarter. It meets a negative one only from cash"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (kind, population) = (setup.read_kind(section)?, setup.population);
    if kind == &BANK {
        return Err(section.error(
            "for",
            format!("[{}] needs `for`, with a kind of agent other than banks", section.name()),
        ));
    }
    let is_held = |&line: &LineId| {
        population.ids_of(kind).any(|fund| population.holder(fund).positions[line] > 0.0)
    };
    let lines = (0..population.chart.equity())
        .filter(|line| population.chart[*line].class == Class::Cash || is_held(line));
    Ok(Box::new(Flows {
        kind,
        rates: setup.by_line(&section.section("rates")?, lines, |table, key| {
            setup.economy_formula(table, key)
        })?,
        payout: section.value("payout")?,
        inflow: setup.agent_formula(section, "inflow")?,
        reinvestment: setup.registry.channel("reinvestment"),
    }))
}

impl Flows {
    fn income(&self, world: &World, fund: AgentId) -> Result<f64, String> {
        let columns = world.ledger.unpriced(Group::of(fund), world.ledger.columns(Group::of(fund)));
        let (balances, mut income) = (Balances::of(fund, &columns), 0.0);
        for (line, rate) in self.rates.each() {
            let sign =
                if world.population.chart[line].class.side() == Side::Asset { 1.0 } else { -1.0 };
            income +=
                sign * balances[line] * Yearly(rate.within(world, &(-0.1..=1.0))?).quarterly().0;
        }
        Ok(income)
    }

    /// Buys, from the outside sector and at no effect on prices, what it has less of than its opening share.
    fn invest(&self, world: &mut World, fund: AgentId, amount: f64, tag: Tag) {
        let population = std::sync::Arc::clone(&world.population);
        let (assets, opening) = (population.chart.on(Side::Asset), population.holder(fund));
        let scale = world.ledger.total(fund, assets.clone()) / opening.total(assets.clone());
        let others = population.chart.of(Class::Cash).end..assets.end;
        let lacking = others.map(|line| {
            (line, (scale * opening.positions[line] - world.ledger.balances(fund)[line]).max(0.0))
        });
        let lacking: Vec<(LineId, f64)> = lacking.filter(|(_, gap)| *gap > 0.0).collect();
        let part = (amount / lacking.iter().map(|(_, gap)| gap).sum::<f64>()).min(1.0);
        let claims =
            |world: &World| world.ledger.total(fund, population.chart.of(Class::InterbankAsset));
        let before = claims(world);
        for (line, gap) in lacking {
            world.ledger.sell_outside(fund, &[line], -part * gap, tag);
        }
        let growth = claims(world) / before - 1.0;
        // Of the new claims, those on banks that it deals with are contracts too, as far as outside investors held any.
        for holding in world.ledger.contracts().held_by(fund, Instrument::BankDebt) {
            let (ledger, bank) = (&world.ledger, holding.borrower);
            let linked: f64 = ledger
                .contracts()
                .owed_by(bank, Instrument::BankDebt)
                .iter()
                .map(|it| it.amount)
                .sum();
            let outside = ledger
                .total(bank, ledger.lines_of(Instrument::BankDebt)[1].iter().copied())
                - linked;
            world.ledger.take_over(&holding, (growth * holding.amount).min(outside).max(0.0));
        }
    }
}

impl System for Flows {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        for fund in world.in_business(self.kind) {
            if net_assets(world, fund) <= 0.0 {
                continue;
            }
            let (inflow, own) = (self.inflow.of(world, fund)?, self.income(world, fund)?);
            world.ledger.receive(fund, own, Tag::new(step, Channel::INTEREST));
            let income = world.ledger.flows().get(fund, Channel::INTEREST);
            let subscribed =
                (inflow - self.payout * income.max(0.0)).max(-world.ledger.cash(fund).max(0.0));
            world.ledger.receive(fund, subscribed, Tag::new(step, Channel::SUBSCRIPTION));
            let spare = (income + subscribed).min(world.ledger.cash(fund));
            if spare > 0.0 {
                self.invest(world, fund, spare, Tag::new(step, self.reinvestment));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    /// It earns 1 in the quarter, hands out half, and takes 9.5. So it grows by a tenth.
    #[test]
    fn a_fund_invests_new_money_in_its_opening_proportions_and_in_the_bank_that_it_lends_to() {
        let model = "[fund_flows]\nfor = 'funds'\npayout = '50%'\ninflow = 9.5\nrates = { cash = 0, lent = '2%', bonds = '6.4%' }";
        let agents = [
            "a: loans 100, debt 50, common_equity 50",
            "fund/f: cash 10, lent 40, bonds 50, common_equity 100",
        ];
        let world = SmallWorld::new(model, &agents)
            .with("exposures.csv", "lender,borrower,amount\nf,a,40")
            .run(1);
        world.assert_books("f: cash 11, lent 44, bonds 55, common_equity 110");
        assert!((world.ledger.contracts().all().next().unwrap().amount - 44.0).abs() < 1e-9);
    }
}
