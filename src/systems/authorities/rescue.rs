//! New capital for a bank in trouble: from the public purse, or by turning its long-term debt into equity.

use super::{FROM, first_quarter, is_settled};
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{
    Account, Formula, Setup, Spec, System, SystemResult, opening_total,
};
use crate::world::{
    AgentId, Channel, Class, Event, EventId, EventKind, LineId, Metric, Moment, Side, Stage, Tag,
    World,
};

/// No rescue is smaller than this share of the bank's assets.
const SMALLEST: f64 = 1e-6;

struct Rescue {
    from: u32,
    /// Above zero for a bank that is to be rescued.
    when: Formula,
    amount: Formula,
    payer: Payer,
    cost: Account,
    kind: EventKind,
    measure: u16,
}

enum Payer {
    Public { budget: f64 },
    Creditors { lines: Vec<LineId> },
}

/// The rounds in which a bank was last rescued, by the public and by its creditors.
#[derive(Clone, Default)]
struct Rescued([Option<Moment>; 2]);

#[rustfmt::skip]
const TERMS: &[Key] = &[
    Key::formula("when", "A bank is rescued while this is above 0"),
    Key::formula("amount", "The capital that it gets"),
];

#[rustfmt::skip]
pub const RECAPITALISATION: Spec = Spec::new("recapitalisation", recapitalise, "Puts public capital into a bank in trouble.", &[TERMS, &[
    Key::ratio("budget", 0.0..=10.0, "The most that is put in, as a share of the banks' opening equity"),
], FROM]);

fn recapitalise(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let budget = section.value("budget")? * opening_total(setup, Side::Equity);
    build(
        section,
        setup,
        Payer::Public { budget },
        ["recapitalisation", "Public capital put into banks"],
    )
}

#[rustfmt::skip]
pub const BAIL_IN: Spec = Spec::new("bail_in", bail_in, "Turns the long-term debt of a bank in trouble into equity.", &[TERMS, &[
    Key::whole("beyond_maturity", 4..=400, "Debt of a longer maturity than this, in quarters, is converted"),
], FROM]);

/// No agent of the model holds such debt, so its creditors' loss goes no further.
fn bail_in(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (chart, maturity) = (&setup.population.chart, section.whole("beyond_maturity")? as u32);
    let lines = chart.select(|line| {
        matches!(line.class, Class::Wholesale | Class::OtherLiability)
            && line.maturity > Some(maturity)
    });
    if lines.is_empty() {
        return Err(section.refuse(
            "beyond_maturity",
            "leaves no debt of class `wholesale` or `other` in the population's lines.csv",
        ));
    }
    build(section, setup, Payer::Creditors { lines }, ["bail_in", "Debt turned into equity"])
}

fn build(
    section: &Section,
    setup: &mut Setup,
    payer: Payer,
    [kind, cost]: [&str; 2],
) -> Result<Box<dyn System>> {
    Ok(Box::new(Rescue {
        from: first_quarter(section)?,
        when: setup.agent_formula(section, "when")?,
        amount: setup.agent_formula(section, "amount")?,
        payer,
        cost: Account::new(section, setup, "cost", cost)?,
        kind: super::kind(setup, kind),
        measure: setup.registry.word("amount"),
    }))
}

impl Rescue {
    /// What the bank would get now.
    fn due(&self, world: &mut World, bank: AgentId) -> Result<Option<f64>, String> {
        world.refresh_metrics(bank);
        if world.is_doomed(bank) || self.when.of(world, bank)? <= 0.0 {
            return Ok(None);
        }
        let available = match &self.payer {
            Payer::Public { budget } => budget - self.cost.total(world),
            Payer::Creditors { lines } => world.ledger.total(bank, lines.iter().copied()),
        };
        let smallest = SMALLEST * world.metric(Metric::TotalAssets, bank);
        Ok(Some(self.amount.of(world, bank)?.min(available)).filter(|&amount| amount > smallest))
    }
}

impl System for Rescue {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        self.cost.open(world);
        world.population.bank_ids().for_each(|bank| world.agents.attach(bank, Rescued::default()));
        Ok(())
    }

    /// Banks are rescued one at a time in the order of their ids, and each at most once a round.
    fn settle(&self, world: &mut World) -> SystemResult {
        let (now, payer) = (
            Some(world.timeline.now()),
            usize::from(matches!(self.payer, Payer::Creditors { .. })),
        );
        for bank in world.open_banks() {
            if is_settled(world)
                && world.agents.get_mut::<Rescued>(bank).0[payer] != now
                && let Some(amount) = self.due(world, bank)?
            {
                world.agents.get_mut::<Rescued>(bank).0[payer] = now;
                let rescue = Event::of(self.kind, bank, self.measure, amount);
                world.timeline.schedule_in(Stage::Cascade, rescue, &world.blame_losses(bank, 1.0));
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let (Some(bank), Some(amount), true) =
            (event.agent, event.value, event.kind == self.kind)
        {
            let (chart, tag) = (&world.population.chart, Tag::new(id, Channel::CAPITAL));
            match &self.payer {
                Payer::Public { .. } => world.ledger.receive(bank, amount, tag),
                Payer::Creditors { lines } => {
                    world.ledger.spread(bank, lines.iter().copied(), chart.equity(), amount, tag)
                }
            }
            self.cost.add(world, amount);
        }
        Ok(())
    }
}
