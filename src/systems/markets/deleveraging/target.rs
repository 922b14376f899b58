//! A bank whose leverage ratio falls below a trigger shrinks until the ratio is on its target.
//!
//! It repays wholesale debt from cash, and sells the same share of each security for the rest.

use crate::error::Result;
use crate::rules::funding::draw_in_turn;
use crate::rules::leverage::excess_assets;
use crate::settings::{Key, Section};
use crate::systems::framework::{Role, Setup, Spec, System, SystemResult};
use crate::systems::funding::waterfall::{Source, Waterfall};
use crate::world::{
    AgentId, CASH, Cause, Channel, Class, Event, EventId, EventKind, Metric, Review, Tag, World,
};

/// A bank does nothing about less than this share of its assets.
const NEGLIGIBLE: f64 = 1e-12;

struct LeverageTarget {
    waterfall: Waterfall,
    trigger: f64,
    target: f64,
    breach: EventKind,
    measure: u16,
}

/// What a bank has decided on: the debt to repay, and the share of its securities to sell.
#[derive(Clone, Copy, Default)]
struct Plan {
    repaid: f64,
    sold: f64,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("deleveraging", build, "Has a bank whose leverage ratio falls below a trigger repay debt and sell securities, by as much as would put the ratio on target.", &[&[
    Key::share("trigger", "The leverage ratio below which it acts"),
    Key::ratio("target", 0.001..=1.0, "The ratio that it aims for"),
]]).method("target").alias("leverage_target").roles(&[Role::Deleveraging]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    Ok(Box::new(LeverageTarget {
        waterfall: Waterfall {
            exchange: setup.markets(section)?,
            sources: vec![Source::Cash, Source::Orders(None)],
        },
        trigger: section.value("trigger")?,
        target: section.value("target")?,
        breach: setup.event_kind("leverage_trigger"),
        measure: setup.registry.word("leverage_ratio"),
    }))
}

impl LeverageTarget {
    /// Its plan, if there is anything that it can do.
    fn plan(&self, world: &World, bank: AgentId) -> Option<Plan> {
        let (chart, assets) = (&world.population.chart, world.metric(Metric::TotalAssets, bank));
        let excess = excess_assets(world.metric(Metric::Cet1, bank), assets, self.target);
        let available @ [_, securities] =
            [0, 1].map(|it| self.waterfall.available(&self.waterfall.sources[it], world, bank));
        let ([cash, sales], _) = draw_in_turn(excess, available);
        let repaid = cash.min(world.ledger.total(bank, chart.of(Class::Wholesale)));
        let sold = if sales > 0.0 { sales / securities } else { 0.0 };
        (repaid + sales > NEGLIGIBLE * assets).then_some(Plan { repaid, sold })
    }
}

impl System for LeverageTarget {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.population.bank_ids().for_each(|bank| world.agents.attach(bank, Plan::default()));
        Ok(())
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        for bank in world.open_banks() {
            let ratio = world.metric(Metric::LeverageRatio, bank);
            if ratio < self.trigger
                && !world.is_doomed(bank)
                && let Some(plan) = self.plan(world, bank)
            {
                *world.agents_mut().get_mut(bank) = plan;
                let event = Event::of(self.breach, bank, self.measure, ratio).against(self.trigger);
                world.schedule_next_round(event, &world.blame_losses(bank, 1.0));
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        let Some(bank) =
            event.agent.filter(|&bank| event.kind == self.breach && !world.is_doomed(bank))
        else {
            return Ok(());
        };
        let (Plan { repaid, sold }, chart) = (*world.agents.get_mut(bank), &world.population.chart);
        world.ledger.spread(
            bank,
            chart.of(Class::Wholesale),
            CASH,
            repaid,
            Tag::new(id, Channel::FIRE_SALE),
        );
        self.waterfall.exchange.order_all(
            world,
            bank,
            sold,
            &[Cause::new(id, Channel::FIRE_SALE, 1.0)],
        );
        Ok(())
    }
}
