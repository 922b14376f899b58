//! How a bank meets withdrawals: from cash, then by selling securities, then by selling illiquid assets.
//!
//! Fique (2017), sections 3.3 and 6.3. It takes no turn of its own, and serves the systems below it.

use std::sync::Arc;

use super::debt::Debt;
use super::facility;
use crate::error::Result;
use crate::math::draws::Stream;
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Role, Setup, Spec, System, SystemResult};
use crate::systems::markets::exchange::{Effect, Exchange};
use crate::world::{
    AgentId, CASH, Cause, Channel, Class, Event, EventId, EventKind, LineId, Side, Tag, World,
};

const PRICES: [(&str, Effect); 2] = [("rebound", Effect::Passing), ("stay", Effect::Lasting)];

/// An overdraft below this share of a bank's opening assets is rounding.
const ROUNDING: f64 = 1e-9;

pub struct Liquidator {
    exchange: Arc<Exchange>,
    debt: Debt,
    effect: Effect,
    /// ψ: what an illiquid asset fetches, as a share of its book value.
    illiquid_value: f64,
    illiquid: Vec<LineId>,
    stream: Stream,
    cash: u16,
}

struct Liquidation;

impl System for Liquidation {}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("liquidation", build, "Says how a bank meets withdrawals: from cash, then by selling securities, then by selling illiquid assets (Fique, 2017, sections 3.3 and 6.3).", &[&[
    Key::choice("prices", || names(&PRICES), "Whether prices rebound after these sales, or stay down and mark every holder"),
    Key::ratio("illiquid_value", 0.01..=1.0, "What an illiquid asset fetches, as a share of its book value"),
]]).roles(&[Role::Outflows]).channels(&[Channel::LIQUIDATION]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let is_illiquid = |class| {
        !matches!(
            class,
            Class::Cash | Class::InterbankAsset | Class::ReverseRepo | Class::Intangible
        )
    };
    let liquidator = Liquidator {
        exchange: setup.markets(section)?,
        debt: Debt::new(&setup.population.chart),
        effect: section.choice("prices", &PRICES)?,
        illiquid_value: section.value("illiquid_value")?,
        illiquid: setup.population.chart.select(|line| {
            line.class.side() == Side::Asset && is_illiquid(line.class) && line.market().is_none()
        }),
        stream: Stream::named(section.name()),
        cash: setup.registry.word("cash"),
    };
    setup.offer(liquidator);
    Ok(Box::new(Liquidation))
}

impl Liquidator {
    fn illiquid_value(&self, world: &World) -> f64 {
        if world.is_on(Channel::LIQUIDATION) { self.illiquid_value } else { 1.0 }
    }

    /// What withdrawals of up to `most` would cost the bank now, as `(withdrawn, cost)` points.
    /// Cash that is paid out costs the return `carry` that it would have earned, and so does an emergency loan.
    pub fn costs(
        &self,
        world: &World,
        bank: AgentId,
        most: f64,
        carry: f64,
    ) -> Result<Vec<(f64, f64)>, String> {
        let cash = world.ledger.cash(bank).max(0.0) + facility::room(world, bank);
        let mut points = vec![(0.0, 0.0), (cash, carry * cash)];
        if most > cash {
            let sales = self
                .exchange
                .open(world, self.effect)?
                .costs(Exchange::seller(world, bank), most - cash);
            points.extend(
                sales.into_iter().map(|(raised, cost)| (cash + raised, carry * cash + cost)),
            );
            let (raised, cost) = points[points.len() - 1];
            points.push((raised + most, cost + most * (1.0 / self.illiquid_value(world) - 1.0)));
        }
        Ok(points)
    }

    /// Has banks, each overdrawn by its event, sell together until their cash is back at zero. One that cannot
    /// defaults, and still owes the rest to investors outside the model.
    pub fn cover(&self, world: &mut World, overdrawn: &[(AgentId, EventId)]) -> SystemResult {
        for &(bank, event) in overdrawn {
            facility::lend(world, bank, -world.ledger.cash(bank), event);
        }
        let needs: Vec<f64> = overdrawn.iter().map(|&(bank, _)| -world.ledger.cash(bank)).collect();
        let mut sellers: Vec<_> =
            overdrawn.iter().map(|&(bank, _)| Exchange::seller(world, bank)).collect();
        let (mut session, mut draws) =
            (self.exchange.open(world, self.effect)?, world.draws_of_round(self.stream));
        session.raise(&mut sellers, &needs, || draws.uniform());
        let cause = |event| Cause::new(event, Channel::FUNDING_RUN, 1.0);
        let sold: Vec<_> = overdrawn
            .iter()
            .zip(&sellers)
            .map(|(&(bank, event), seller)| (bank, cause(event), seller))
            .collect();
        self.exchange.close(world, &session, &sold);
        for &(bank, event) in overdrawn {
            let dust = ROUNDING
                * world.population.bank(bank).total(world.population.chart.on(Side::Asset));
            self.sell_illiquid(world, bank, dust, Tag::new(event, Channel::LIQUIDATION));
            let cash = world.ledger.cash(bank);
            if cash < -dust {
                self.debt.pay(world, bank, cash, Tag::new(event, Channel::FUNDING_RUN));
                world.schedule_default(
                    Event::of(EventKind::Default, bank, self.cash, cash).against(0.0),
                    &[cause(event)],
                );
            }
        }
        Ok(())
    }

    fn sell_illiquid(&self, world: &mut World, bank: AgentId, dust: f64, tag: Tag) {
        let (lines, value, need) =
            (self.illiquid.iter().copied(), self.illiquid_value(world), -world.ledger.cash(bank));
        let (chart, book) =
            (&world.population.chart, (need / value).min(world.ledger.total(bank, lines.clone())));
        if need > dust {
            world.ledger.spread(bank, lines.clone(), chart.equity(), -book * (1.0 - value), tag);
            world.ledger.spread(bank, lines, CASH, -book * value, tag);
        }
    }
}
