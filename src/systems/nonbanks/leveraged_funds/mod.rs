//! Leveraged funds, such as those of liability-driven investment, hold bonds on repo and receive fixed on swaps.
//!
//! Each keeps a buffer: the rise in yields that its net assets can bear. When that shrinks, it asks its owners for capital,
//! which takes days, and sells bonds until the capital comes.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::investors::net_assets;
use crate::error::Result;
use crate::rules::margin::yield_buffer;
use crate::settings::{Key, Section};
use crate::systems::framework::{Gap, Role, Setup, Spec, System, SystemResult};
use crate::systems::funding::repo;
use crate::systems::markets::exchange::Exchange;
use crate::world::{
    AgentId, AgentKind, CASH, Cause, Channel, Class, Consideration, Derived, Event, EventId,
    EventKind, Instrument, LineId, MetricId, Review, Side, Stage, Tag, World,
};

/// A buffer that is short of a level by less than this share of it counts as at that level.
const ROUNDING: f64 = 1e-9;
const DELAY: &str = "relative_delay";
const DURATION: &str = "duration";

/// The component that makes an agent a leveraged fund.
#[derive(Clone, Copy, Default)]
pub struct LeveragedFund {
    /// The buffer that it aims for.
    target: f64,
    duration: f64,
    /// The cash that it keeps. Any more repays repo.
    cash: f64,
    awaits_capital: bool,
    /// The event behind the cash that it has, or is about to have.
    raised_by: Option<EventId>,
}

#[rustfmt::skip]
pub static KIND: AgentKind = AgentKind {
    columns: &[
        (DELAY, 0.0..=20.0, "How many times the usual days its owners take to pay in capital, if not 1"),
        (DURATION, 0.1..=60.0, "The duration of its bonds and swaps in years, if it has its own"),
    ],
    may_hold: |line| line.market().is_some() || matches!(line.class, Class::Cash | Class::CommonEquity | Class::Repo),
    holds: "cash, common equity, securities with a market, and repo borrowing",
    metrics: &[
        AgentKind::TOTAL_ASSETS,
        ("equity", Derived::Side(Side::Equity), "Its net asset value"),
        AgentKind::CASH,
        AgentKind::SECURITIES,
        ("repo", Derived::Class(Class::Repo), "Repo borrowing"),
        AgentKind::NET_INCOME,
    ],
    system: Some(SPEC.name),
    mark: |agents, fund| agents.attach(fund, LeveragedFund::default()),
    ..AgentKind::new("leveraged_fund", "leveraged_funds")
};

struct LeveragedFunds {
    exchange: Arc<Exchange>,
    duration: f64,
    buffer: Option<f64>,
    call_below: f64,
    capital_days: f64,
    sell_below: f64,
    pace: f64,
    repo: LineId,
    /// The metrics of its buffer, and of what it has sold.
    reading: MetricId,
    sold: MetricId,
    capital_call: EventKind,
    capital: EventKind,
    deleveraging: EventKind,
    /// The measures `amount`, `buffer` and `equity`.
    words: [u16; 3],
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("leveraged_funds", build, "Has a leveraged fund whose buffer shrinks ask its owners for capital, and sell bonds until that arrives.", &[&[
    Key::number("duration", 0.1..=60.0, "The duration in years of a fund's bonds and swaps, for one that states none"),
    Key::ratio("buffer", 1e-4..=1.0, "The rise in yields that funds together can bear at the opening. Each one's capital is scaled to that. If absent, it stays as it is").optional(),
    Key::share("call_below", "The share of its opening buffer below which a fund asks for the capital that would restore it"),
    Key::number("capital_days", 0.0..=66.0, "The business days that this capital usually takes"),
    Key::share("sell_below", "The buffer below which a fund sells. A fund that opened with a smaller buffer sells when it falls below its opening one"),
    Key::share("pace", "Each day a fund sells this share of the amount that would restore its buffer to `sell_below`"),
]]).roles(&[Role::LeveragedFunds]).channels(&[Channel::MARGIN_CALL, Channel::COUNTERPARTY]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_days(section)?;
    setup.adopt(section, &KIND);
    let (population, opening) = (setup.population, section.at_opening());
    if population.ids_of(&KIND).all(|fund| population.number(fund, DURATION).is_some()) {
        section.idle("duration", "every fund has its own in leveraged_funds.csv");
    }
    let reading =
        setup.metric(section, "buffer", "The rise in yields that its net assets can bear")?;
    let sold =
        setup.flow(section, "sold", "What it has sold in the quarter to restore its buffer")?;
    setup.registry.daily.extend([reading, sold]);
    Ok(Box::new(LeveragedFunds {
        exchange: setup.markets(section)?,
        duration: opening.value("duration")?,
        buffer: opening.optional("buffer", Section::value)?,
        call_below: section.value("call_below")?,
        capital_days: section.value("capital_days")?,
        sell_below: section.value("sell_below")?,
        pace: section.value("pace")?,
        repo: setup.line_for(section, Class::Repo, "")?,
        reading,
        sold,
        capital_call: setup.event_kind("capital_call"),
        capital: setup.event_kind("capital_paid"),
        deleveraging: setup.event_kind("buffer_breach"),
        words: ["amount", "buffer", "equity"].map(|word| setup.registry.word(word)),
    }))
}

/// The value of its securities, and of the bonds that its swaps stand for.
fn exposure(world: &World, fund: AgentId) -> f64 {
    let of_market = |market| {
        let swaps =
            world.ledger.contracts().of(fund).filter(|it| it.instrument == Instrument::Swap);
        let own =
            swaps.filter(|it| it.terms().market == Some(world.population.market_place(market)));
        let units: f64 = own.map(|it| if it.lender == fund { it.amount } else { -it.amount }).sum();
        world.ledger.total(fund, world.population.market(market).lines.iter().copied())
            + units * world.agents.market(market).price
    };
    world.population.market_ids().map(of_market).sum()
}

fn state(world: &World, fund: AgentId) -> LeveragedFund {
    *world.agents.get(fund)
}

fn buffer(world: &World, fund: AgentId) -> f64 {
    yield_buffer(net_assets(world, fund), exposure(world, fund), state(world, fund).duration)
}

/// The capital that would give a fund the buffer `target`.
fn capital_for(world: &World, fund: AgentId, target: f64) -> f64 {
    match exposure(world, fund) {
        exposure if exposure > 0.0 && target.is_finite() => {
            target * state(world, fund).duration * exposure - net_assets(world, fund)
        }
        _ => 0.0,
    }
}

/// Has each fund's owners pay in, as cash, what gives it a buffer of at least `least` from now on. Returns all that they pay.
pub fn require_buffer(world: &mut World, least: f64, event: EventId) -> f64 {
    let funds = world.in_business(&KIND);
    let raise = |fund| {
        let capital = capital_for(world, fund, least).max(0.0);
        world.ledger.receive(fund, capital, Tag::new(event, Channel::SUBSCRIPTION));
        let own = world.agents.get_mut::<LeveragedFund>(fund);
        (own.target, own.cash) = (own.target.max(least), own.cash + capital);
        capital
    };
    funds.map(raise).sum()
}

impl LeveragedFunds {
    /// Capital that would come after the last day comes at the quarter's end.
    fn ask_for_capital(&self, world: &mut World, fund: AgentId) {
        let amount = capital_for(world, fund, state(world, fund).target);
        let causes = world.blame_losses(fund, 1.0);
        let call = world
            .timeline
            .record(Event::of(self.capital_call, fund, self.words[0], amount), &causes);
        let wait = (self.capital_days * world.population.number(fund, DELAY).unwrap_or(1.0)).round()
            as u32;
        let paid = Event::of(self.capital, fund, self.words[0], amount);
        let causes = [Cause::new(call, Channel::SUBSCRIPTION, 1.0)];
        world.agents.get_mut::<LeveragedFund>(fund).awaits_capital = true;
        if wait == 0 {
            let paid = world.timeline.record(paid, &causes);
            Self::receive(world, fund, amount, paid);
        } else if world.day() + wait <= world.days() {
            world.timeline.schedule_on((world.quarter(), world.day() + wait), paid, &causes);
        }
    }

    fn receive(world: &mut World, fund: AgentId, amount: f64, event: EventId) {
        world.ledger.receive(fund, amount, Tag::new(event, Channel::SUBSCRIPTION));
        let own = world.agents.get_mut::<LeveragedFund>(fund);
        (own.awaits_capital, own.raised_by) = (false, Some(event));
    }

    fn sell_down_to(&self, world: &mut World, fund: AgentId, floor: f64) {
        let (now, securities) = (buffer(world, fund), self.exchange.saleable(world, fund));
        let amount = (self.pace * exposure(world, fund) * (1.0 - now / floor)).min(securities);
        if amount > 0.0 {
            let causes = world.blame_losses(fund, 1.0);
            let event = Event::of(self.deleveraging, fund, self.words[1], now).against(floor);
            let event = world.timeline.record(event, &causes);
            self.exchange.order_all(
                world,
                fund,
                amount / securities,
                &[Cause::new(event, Channel::MARGIN_CALL, 1.0)],
            );
            world.agents.get_mut::<LeveragedFund>(fund).raised_by = Some(event);
            world.set_metric(
                self.sold,
                fund,
                world.metrics.get(self.sold, fund, world.quarter()) + amount,
            );
        }
    }

    fn measure(&self, world: &mut Review) {
        for fund in world.agents.having::<LeveragedFund>() {
            let now = if world.has_failed(fund) { 0.0 } else { buffer(world, fund) };
            world.set_metric(self.reading, fund, now);
        }
    }
}

impl System for LeveragedFunds {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn is_daily(&self) -> bool {
        true
    }

    /// More capital is held as cash. Less is replaced by repo with the outside sector.
    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let (mut capital, mut risk) = (0.0, 0.0);
        for fund in world.agents.having::<LeveragedFund>() {
            let duration = world.population.number(fund, DURATION).unwrap_or(self.duration);
            world.agents.get_mut::<LeveragedFund>(fund).duration = duration;
            (capital, risk) =
                (capital + net_assets(world, fund), risk + duration * exposure(world, fund));
        }
        for fund in world.agents.having::<LeveragedFund>() {
            let more = self
                .buffer
                .filter(|_| risk > 0.0 && capital > 0.0)
                .map_or(0.0, |it| (it * risk / capital - 1.0) * net_assets(world, fund));
            let equity = world.population.chart.equity();
            world.restate(fund, |ledger, tag| {
                ledger.post(fund, if more > 0.0 { CASH } else { self.repo }, equity, more, tag)
            });
            let (target, cash) = (buffer(world, fund), world.ledger.cash(fund));
            let own = world.agents.get_mut::<LeveragedFund>(fund);
            (own.target, own.cash) = (target, cash);
        }
        let short =
            world.agents.having::<LeveragedFund>().filter(|&fund| exposure(world, fund) < 0.0);
        let short = world.population.say_of(short, "gains", "gain");
        notices.extend(short.map(|who| {
            format!(
                "{who} when yields rise; such a fund keeps no buffer, and only meets margin calls"
            )
        }));
        self.measure(&mut Review::of(world));
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let (population, funds) =
            (&opening.population, || opening.agents.having::<LeveragedFund>());
        let lacking =
            |column| funds().filter(move |&fund| population.number(fund, column).is_none());
        let is_never_called = |&fund: &AgentId| {
            repo::owed(opening, fund) > 0.0
                && opening.ledger.contracts().of(fund).all(|it| it.terms().market.is_none())
        };
        let gaps = [
            Gap::of(
                population,
                DURATION,
                lacking(DURATION),
                format!("the model's {}", self.duration),
            ),
            Gap::of(population, DELAY, lacking(DELAY), "1"),
            Gap::of(
                population,
                "collateral",
                funds().filter(is_never_called),
                "its repo gets no margin calls",
            ),
        ];
        gaps.into_iter().flatten().collect()
    }

    fn day(&self, world: &mut World, _: EventId) -> SystemResult {
        for fund in world.in_business(&KIND) {
            let LeveragedFund { target, awaits_capital, .. } = state(world, fund);
            let is_below = |world: &World, level: f64| {
                (0.0..level * (1.0 - ROUNDING)).contains(&buffer(world, fund))
            };
            if !awaits_capital && target.is_finite() && is_below(world, self.call_below * target) {
                self.ask_for_capital(world, fund);
            }
            if is_below(world, self.sell_below.min(target)) && world.is_on(Channel::MARGIN_CALL) {
                self.sell_down_to(world, fund, self.sell_below.min(target));
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        let Some(fund) = event.agent.filter(|&it| world.agents.has::<LeveragedFund>(it)) else {
            return Ok(());
        };
        if event.kind == self.capital {
            Self::receive(world, fund, event.value.unwrap_or(0.0), id);
        } else if event.kind == EventKind::WindUp {
            world.timeline.cancel(|it| it.kind == self.capital && it.agent == Some(fund));
            self.exchange.order_all(world, fund, 1.0, &[Cause::new(id, Channel::FIRE_SALE, 1.0)]);
            world.agents.get_mut::<LeveragedFund>(fund).raised_by = Some(id);
        }
        Ok(())
    }

    /// What a fund has raised repays its repo.
    fn settle(&self, world: &mut World) -> SystemResult {
        for fund in world.agents.having::<LeveragedFund>() {
            let Some(event) = world.agents.get_mut::<LeveragedFund>(fund).raised_by.take() else {
                continue;
            };
            let kept = if world.has_failed(fund) { 0.0 } else { state(world, fund).cash };
            let repaid = (world.ledger.cash(fund) - kept).min(repo::owed(world, fund)).max(0.0);
            repo::reduce(
                world,
                fund,
                repaid,
                Consideration::Cash,
                Tag::new(event, Channel::MARGIN_CALL),
            );
            if world.has_failed(fund) {
                repo::write_off(world, fund, event);
            }
        }
        Ok(())
    }

    /// In a quarter without days, prices move slowly enough for its owners to keep up.
    fn review(&self, world: &mut Review) -> SystemResult {
        for fund in world
            .in_business(&KIND)
            .filter(|&fund| world.days() > 0 && net_assets(world, fund) <= 0.0)
            .collect::<Vec<_>>()
        {
            let event = Event::of(EventKind::WindUp, fund, self.words[2], net_assets(world, fund))
                .against(0.0);
            world.schedule_default(event, &world.blame_losses(fund, 1.0));
        }
        self.measure(world);
        Ok(())
    }

    /// By the quarter's end its owners have restored its buffer and made good any overdraft.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        for fund in world.in_business(&KIND) {
            let capital =
                capital_for(world, fund, state(world, fund).target).max(-world.ledger.cash(fund));
            Self::receive(world, fund, capital.max(0.0), step);
        }
        self.settle(world)?;
        self.measure(&mut Review::of(world));
        Ok(())
    }
}
