//! The share of its assets that a bank loses by failing: Aikman et al. (2009), section 2.4.4.

use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{Setup, Spec, System, SystemResult};
use crate::world::{Channel, Class, Event, EventId, EventKind, LineId, Side, Tag, World};

struct Bankruptcy {
    cost: f64,
    /// The assets that bear the cost, in turn. Securities come last, so that a fire sale sells them
    /// whole; interbank claims bear none, because the debtors still owe them.
    bearers: [Vec<LineId>; 2],
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("bankruptcy", build, "Takes a share of the assets of a bank that fails (Aikman et al., 2009, section 2.4.4).", &[&[
    Key::share("cost", "The share of its assets that a failed bank loses"),
]]).channels(&[Channel::BANKRUPTCY_COST]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.idle_without(section, Channel::BANKRUPTCY_COST);
    let assets = |is_marked: bool| {
        let chart = &setup.population.chart;
        chart.select(|line| {
            line.class.side() == Side::Asset
                && !line.class.is_interbank()
                && line.market().is_some() == is_marked
        })
    };
    Ok(Box::new(Bankruptcy {
        cost: section.value("cost")?,
        bearers: [assets(false), assets(true)],
    }))
}

impl System for Bankruptcy {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        let (EventKind::Default, Some(bank), true) =
            (event.kind, event.agent, world.is_on(Channel::BANKRUPTCY_COST))
        else {
            return Ok(());
        };
        let (chart, tag) = (&world.population.chart, Tag::new(id, Channel::BANKRUPTCY_COST));
        // Goodwill pays no creditor, so it goes first, and the cost is a share of what remains.
        for line in chart.of(Class::Intangible) {
            world.ledger.gain(bank, line, -world.ledger.balances(bank)[line], tag);
        }
        let mut left = self.cost * world.ledger.total(bank, chart.on(Side::Asset)).max(0.0);
        for lines in &self.bearers {
            let borne = left.min(world.ledger.total(bank, lines.iter().copied()).max(0.0));
            world.ledger.spread(bank, lines.iter().copied(), chart.equity(), -borne, tag);
            left -= borne;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    #[test]
    fn the_cost_falls_on_loans_before_securities_and_on_no_other_bank() {
        let banks = [
            "a: loans 5, bonds 95, deposits 80, common_equity 20",
            "b: loans 10, common_equity 10",
        ];
        let world = SmallWorld::new("bankruptcy.cost = '10%'", &banks)
            .event("action = 'fail', bank = 'a'")
            .run(1);
        world.assert_books("a: loans 0, bonds 90, common_equity 10");
        world.assert_books("b: loans 10");
    }
}
