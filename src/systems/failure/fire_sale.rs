//! A failed bank sells its securities: Aikman et al. (2009), section 2.5.1.

use std::sync::Arc;

use crate::error::Result;
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Setup, Spec, System, SystemResult};
use crate::systems::markets::exchange::Exchange;
use crate::world::{Cause, Channel, Class, Event, EventId, EventKind, LineId, World};

const SOLD: [(&str, bool); 2] = [("available_for_sale", false), ("all_securities", true)];

struct FireSale {
    exchange: Arc<Exchange>,
    sold: Vec<LineId>,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("fire_sale", build, "A failed bank sells its securities (Aikman et al., 2009, section 2.5.1).", &[&[
    Key::choice("failed_bank_sells", || names(&SOLD), "Which of its securities a failed bank sells"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let sells_trading = section.choice("failed_bank_sells", &SOLD)?;
    Ok(Box::new(FireSale {
        exchange: setup.markets(section)?,
        sold: setup.population.chart.select(|line| {
            line.market().is_some() && (sells_trading || line.class == Class::AvailableForSale)
        }),
    }))
}

impl System for FireSale {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let (EventKind::Default, Some(bank)) = (event.kind, event.agent) {
            self.exchange.order(
                world,
                bank,
                &self.sold,
                1.0,
                &[Cause::new(id, Channel::FIRE_SALE, 1.0)],
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    #[test]
    fn a_failed_bank_s_sale_marks_the_other_holder_and_the_outside_sector_buys() {
        let model =
            [SmallWorld::MARKETS, "[fire_sale]\nfailed_bank_sells = 'all_securities'"].concat();
        let banks =
            ["a: bonds 100, deposits 80, common_equity 20", "b: bonds 50, common_equity 50"];
        let world = SmallWorld::new(&model, &banks).event("action = 'fail', bank = 'a'").run(1);
        world.assert_books("a: bonds 0, cash 90, common_equity 10");
        world.assert_books("b: bonds 45");
        world.assert_books("residual: bonds 90, cash -90");
    }
}
