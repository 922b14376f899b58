//! The haircut that a scenario applies to securities: `h` in Fique (2017), section 3.2.

use crate::error::Result;
use crate::math::units::percent;
use crate::settings::{Key, Section};
use crate::systems::framework::{ByProduct, Formula, Setup, Spec, System, SystemResult};
use crate::world::{Channel, Event, EventId, EventKind, Stage, World};

struct MarketShock {
    /// The share of its opening value that each kind of security has lost by now.
    haircuts: ByProduct,
    revaluation: EventKind,
    change: u16,
}

/// What the haircuts so far have left of a market's value.
#[derive(Clone)]
struct Left(f64);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("market_shock", build, "Applies a scenario's haircuts to securities (Fique, 2017, section 3.2).", &[&[
    Key::table("haircuts", "The share of its opening value that each security has lost by now", &[&[
        Key::formula("MARKET", "For a market, by its id or its product"),
    ]]),
]]).channels(&[Channel::MARKET]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.idle_without(section, Channel::MARKET);
    Ok(Box::new(MarketShock {
        haircuts: setup.by_product(&section.section("haircuts")?, |_| true)?,
        revaluation: setup.event_kind("revaluation"),
        change: setup.registry.word("price_change"),
    }))
}

fn left_by(haircut: &Formula, world: &World) -> Result<f64, String> {
    match haircut.now(world)? {
        share if (-10.0..1.0).contains(&share) => Ok(1.0 - share),
        share if share >= 1.0 => Err(haircut.blame(world, &format!("this haircut is {}, and must be below 100%", percent(share)))),
share => Err(haircut.blame(world, &format!("this haircut is {}, and cannot be below -1000%, at which a price is 11 times its opening one", percent(share)))),
    }
}

impl System for MarketShock {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Shocks)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.population.market_ids().for_each(|market| world.agents.attach(market, Left(1.0)));
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        for (market, haircut) in self.haircuts.each() {
            let left = left_by(haircut, world)?;
            let Left(before) = std::mem::replace(world.agents.get_mut(market), Left(left));
            if left != before && world.is_on(Channel::MARKET) {
                let event = Event::of(self.revaluation, market, self.change, left / before - 1.0);
                let event = world.timeline.record(event, &[world.blame_economy(1.0)]);
                world.revalue(market, left / before, event);
            }
        }
        Ok(())
    }
}
