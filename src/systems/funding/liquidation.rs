//! How a bank meets withdrawals: from cash, then by selling securities, then by selling illiquid assets.
//!
//! Fique (2017), sections 3.3 and 6.3. It takes no turn of its own, and serves the systems below it.

use super::facility;
use super::waterfall::{Need, Source, Waterfall, illiquid_value};
use crate::error::Result;
use crate::math::draws::Stream;
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Role, Setup, Spec, System, SystemResult};
use crate::systems::markets::exchange::{Effect, Exchange};
use crate::world::{
    AgentId, Cause, Channel, Class, Consideration, Event, EventId, EventKind, Instrument, Side,
    Tag, World,
};

const PRICES: [(&str, Effect); 2] = [("rebound", Effect::Passing), ("stay", Effect::Lasting)];

pub struct Liquidator {
    waterfall: Waterfall,
    effect: Effect,
    /// ψ: what an illiquid asset fetches, as a share of its book value.
    illiquid_value: f64,

    cash: u16,
}

struct Liquidation;

impl System for Liquidation {}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("liquidation", build, "Sets how a bank meets withdrawals: from cash, then by selling securities, then by selling illiquid assets (Fique, 2017, sections 3.3 and 6.3).", &[&[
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
    let (exchange, effect) = (setup.markets(section)?, section.choice("prices", &PRICES)?);
    let illiquid_value = section.value("illiquid_value")?;
    let lines = setup.population.chart.select(|line| {
        line.class.side() == Side::Asset
            && is_illiquid(line.class)
            && line.market().is_none()
            && !line.is_margin()
    });
    let sources = vec![
        Source::CentralBank,
        Source::Lots(effect, Stream::named(section.name())),
        Source::Illiquid { lines, value: illiquid_value },
    ];
    let cash = setup.registry.word("cash");
    setup.offer(Liquidator {
        waterfall: Waterfall { exchange, sources },
        effect,
        illiquid_value,
        cash,
    });
    Ok(Box::new(Liquidation))
}

impl Liquidator {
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
                .waterfall
                .exchange
                .open(world, self.effect)?
                .costs(Exchange::seller(world, bank), most - cash);
            points.extend(
                sales.into_iter().map(|(raised, cost)| (cash + raised, carry * cash + cost)),
            );
            let (raised, cost) = points[points.len() - 1];
            points.push((
                raised + most,
                cost + most * (1.0 / illiquid_value(world, self.illiquid_value) - 1.0),
            ));
        }
        Ok(points)
    }

    /// Has banks, each overdrawn by its event, sell together until their cash is back at zero. One that cannot
    /// defaults, and still owes the rest to investors outside the model.
    pub fn cover(&self, world: &mut World, overdrawn: &[(AgentId, EventId)]) -> SystemResult {
        let need = |&(bank, event): &(AgentId, EventId)| {
            Need::after(
                world,
                bank,
                -world.ledger.cash(bank),
                Tag::new(event, Channel::FUNDING_RUN),
            )
        };
        let mut needs: Vec<Need> = overdrawn.iter().map(need).collect();
        self.waterfall.raise(world, &mut needs, |world, need| {
            if need.is_open(world) {
                let (cash, tag) = (-need.amount, Tag::new(need.event(), Channel::FUNDING_RUN));
                world.ledger.transfer(
                    (need.agent, Instrument::BankDebt),
                    &[],
                    cash,
                    Consideration::Cash,
                    tag,
                );
                let default =
                    Event::of(EventKind::Default, need.agent, self.cash, cash).against(0.0);
                world.schedule_default(default, &[Cause::new(tag.event, tag.channel, 1.0)]);
            }
        })
    }
}
