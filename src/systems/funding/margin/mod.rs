//! Margin calls on swaps and repo. Each morning they are made at yesterday's closing prices, and one that is not met that day is a default.
//!
//! Variation margin on a swap is paid in cash. Repo, and the initial margin of an agent that is no bank, must be covered by
//! securities less their haircuts, or by cash. Haircuts and initial margin may rise with recent volatility.

use std::sync::Arc;

use super::liquidation::Liquidator;
use super::repo;
use crate::error::Result;
use crate::rules::margin::{Cover, scaled_margin, updated_variance};
use crate::settings::{Key, Section};
use crate::systems::framework::{NeededLine, Setup, Spec, System, SystemResult};
use crate::systems::markets::exchange::Exchange;
use crate::world::{
    AgentId, Authority, Cause, Channel, Class, Consideration, Contract, Event, EventId, EventKind,
    Instrument, Line, Review, Side, Stage, Tag, Terms, World,
};

/// No one calls for less than this share of an agent's opening assets, and so much of a call may go unmet.
const SMALLEST_CALL: f64 = 1e-8;

struct Margin {
    exchange: Arc<Exchange>,
    liquidator: Arc<Liquidator>,
    /// For each market. None if no lender takes its securities.
    schedules: Vec<Option<Schedule>>,
    procyclicality: f64,
    weight: f64,
    called: usize,
    call: EventKind,
    amount: u16,
}

#[derive(Clone, Copy)]
struct Schedule {
    haircut: f64,
    initial_margin: f64,
    volatility: f64,
}

/// What lenders have seen of a market.
#[derive(Clone)]
struct Closes {
    /// Yesterday's close, at which today's calls are made.
    price: f64,
    latest: f64,
    /// Of daily returns, over its usual level.
    variance: f64,
}

#[derive(Clone, Default)]
struct Calls {
    markets: Vec<Closes>,
    /// The agents that have not yet met today's call, and its event.
    open: Vec<(AgentId, EventId)>,
    /// The banks that have paid, and may be overdrawn.
    paid: Vec<(AgentId, EventId)>,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("margin", build, "Calls margin on swaps and on repo that names its collateral, at the last day's closing prices. A call that is not met is a default.", &[&[
    Key::table("collateral", "Lenders' terms. They lend nothing against a market that is left out", &[&[
        Key::table("MARKET", "For a market, by its id or its product", &[&[
            Key::share("haircut", "What lenders usually take off its value"),
            Key::share("initial_margin", "The usual initial margin on a swap that follows it, as a share of the swap's value"),
            Key::ratio("volatility", 1e-5..=0.2, "The usual standard deviation of a day's return"),
        ]]),
    ]]),
    Key::number("procyclicality", 0.0..=10.0, "How far both rise with volatility: 0 is not at all, and 1 in proportion"),
    Key::share("weight", "The latest day's weight in recent volatility"),
]]).channels(&[Channel::MARGIN_CALL]);

#[rustfmt::skip]
const MARGIN_LINES: &[NeededLine] = &[
    (|line| line.is_margin() && line.class == Class::OtherAsset, || Line { product: Some(Line::MARGIN.into()), ..Line::added("margin_receivable", Class::OtherAsset) }),
    (|line| line.is_margin() && line.class == Class::OtherLiability, || Line { product: Some(Line::MARGIN.into()), ..Line::added("margin_payable", Class::OtherLiability) }),
];

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_days(section)?;
    let margin = setup.need_lines(section, MARGIN_LINES)?;
    let (population, table) = (setup.population, section.section("collateral")?);
    let read = |key| {
        let terms = table.section(key)?;
        Ok(Schedule {
            haircut: terms.value("haircut")?,
            initial_margin: terms.value("initial_margin")?,
            volatility: terms.value("volatility")?,
        })
    };
    let stated: Vec<Schedule> =
        setup.market_keys(&table)?.into_iter().map(read).collect::<Result<_>>()?;
    let is_named = |market| population.contracts.iter().any(|it| it.terms().market == Some(market));
    let schedule = |(place, market)| match setup.entry_for(market, &table) {
        Ok(entry) => Ok(Some(stated[entry])),
        Err(missing) if is_named(place) => Err(missing),
        Err(_) => Ok(None),
    };
    let schedules = population.markets.iter().enumerate().map(schedule).collect::<Result<_>>()?;
    if !(0..population.markets.len()).any(is_named) {
        section.idle("", "the population has no swaps, and no repo that names its collateral");
    }
    setup.registry.margin = Some([margin[0], margin[1]]);
    setup.idle_without(section, Channel::MARGIN_CALL);
    Ok(Box::new(Margin {
        exchange: setup.markets(section)?,
        liquidator: setup.need(section, "liquidation")?,
        schedules,
        procyclicality: section.value("procyclicality")?,
        weight: section.value("weight")?,
        called: setup.total(section, "margin_called", "", "All margin calls so far")?,
        call: setup.event_kind("margin_call"),
        amount: setup.registry.word("amount"),
    }))
}

fn market_at(world: &World, place: usize) -> AgentId {
    AgentId::new(world.population.book_count() + place)
}

fn outside(world: &World) -> AgentId {
    world.population.authority(Authority::OutsideSector)
}

fn closes(world: &World, place: usize) -> &Closes {
    &world.agents.shared::<Calls>().markets[place]
}

/// What a swap's borrower owed its lender at yesterday's close, and has not paid.
fn due_on(world: &World, swap: &Contract) -> f64 {
    let Terms { market, margin, .. } = swap.terms();
    let since = market.map_or(0.0, |place| {
        world.agents.market(market_at(world, place)).price - closes(world, place).price
    });
    margin - swap.amount * since
}

/// The swaps on which an agent must pay today, and each one's [`due_on`].
fn payable(world: &World, agent: AgentId) -> Vec<(Contract, f64)> {
    let swaps = world.ledger.contracts().of(agent).filter(|it| it.instrument == Instrument::Swap);
    let dues = swaps.map(|swap| (swap.clone(), due_on(world, swap)));
    dues.filter(|(swap, due)| (*due > 0.0) == (swap.borrower == agent)).collect()
}

/// Its repo that names collateral, with the place of that market.
fn secured(world: &World, borrower: AgentId) -> Vec<(Contract, usize)> {
    let loans = world.ledger.contracts().owed_by(borrower, Instrument::Repo).into_iter();
    loans
        .filter_map(|loan| Some((loan.terms().market?, loan)))
        .map(|(place, loan)| (loan, place))
        .collect()
}

fn smallest_call(world: &World, agent: AgentId) -> f64 {
    SMALLEST_CALL * world.population.holder(agent).total(world.population.chart.on(Side::Asset))
}

impl Margin {
    /// Today's haircut and initial margin on one unit of a market, in money.
    fn per_unit(&self, world: &World, place: usize) -> [f64; 2] {
        let Closes { price, variance, .. } = *closes(world, place);
        let usual = self.schedules[place].map_or([1.0, 0.0], |it| [it.haircut, it.initial_margin]);
        usual.map(|usual| price * scaled_margin(usual, variance.sqrt(), self.procyclicality))
    }

    /// What lenders advance today against one unit.
    fn advance(&self, world: &World, place: usize) -> f64 {
        closes(world, place).price - self.per_unit(world, place)[0]
    }

    fn units_held(world: &World, agent: AgentId, place: usize) -> f64 {
        let lines = world.population.markets[place].lines.iter().copied();
        world.ledger.total(agent, lines).max(0.0)
            / world.agents.market(market_at(world, place)).price
    }

    fn cover(&self, world: &World, agent: AgentId) -> Cover {
        let is_bank = world.population.is_bank(agent);
        let swaps = world
            .ledger
            .contracts()
            .of(agent)
            .filter(|it| it.instrument == Instrument::Swap && !is_bank);
        Cover {
            variation_margin: payable(world, agent).iter().map(|(_, due)| due.abs()).sum(),
            initial_margin: swaps
                .filter_map(|it| Some(it.amount * self.per_unit(world, it.terms().market?)[1]))
                .sum(),
            repo: if is_bank {
                secured(world, agent).iter().map(|(loan, _)| loan.amount).sum()
            } else {
                repo::owed(world, agent)
            },
            cash: world.ledger.cash(agent),
            securities: self.exchange.saleable(world, agent),
            lendable: (0..self.schedules.len())
                .map(|place| Self::units_held(world, agent, place) * self.advance(world, place))
                .sum(),
        }
    }

    /// Pledges to each lender what covers its loan, as far as the borrower's holdings go.
    fn pledge(&self, world: &mut World, borrower: AgentId) {
        let loans = secured(world, borrower);
        for (loan, place) in &loans {
            let all: f64 =
                loans.iter().filter(|(_, other)| other == place).map(|(it, _)| it.amount).sum();
            let units =
                (all / self.advance(world, *place)).min(Self::units_held(world, borrower, *place));
            world.ledger.amend(loan, Terms { pledged: units * loan.amount / all, ..loan.terms() });
        }
    }

    /// Pays variation margin, and then repays the repo that collateral does not cover. Only a bank may overdraw its cash.
    fn pay(&self, world: &mut World, agent: AgentId, tag: Tag) {
        let (cover, is_bank) = (self.cover(world, agent), world.population.is_bank(agent));
        let cash = if is_bank { f64::INFINITY } else { cover.cash.max(0.0) };
        let paid = cover.variation_margin.min(cash);
        for (swap, due) in payable(world, agent).into_iter().filter(|_| paid > 0.0) {
            world.ledger.settle_margin(
                &swap,
                due * paid / cover.variation_margin,
                Consideration::Cash,
                tag,
            );
        }
        let repaid = (cover.repo - cover.lendable).clamp(0.0, cash - paid);
        if !is_bank {
            return repo::reduce(world, agent, repaid, Consideration::Cash, tag);
        }
        for (loan, _) in secured(world, agent).into_iter().filter(|_| repaid > 0.0) {
            world.ledger.transfer_on(
                &loan,
                repaid * loan.amount / cover.repo,
                Consideration::Cash,
                tag,
            );
        }
    }

    /// Has an agent pay what it can, and sell or default for the rest. Says whether it awaits a sale.
    fn meet(&self, world: &mut World, agent: AgentId, call: EventId) -> bool {
        self.pay(world, agent, Tag::new(call, Channel::MARGIN_CALL));
        let (cover, causes) =
            (self.cover(world, agent), [Cause::new(call, Channel::MARGIN_CALL, 1.0)]);
        let share = if world.population.is_bank(agent) {
            0.0
        } else {
            cover.share_to_sell(smallest_call(world, agent))
        };
        if share > 1.0 {
            let unmet = cover.shortfall().max(cover.variation_margin - cover.cash);
            world.schedule_default(
                Event::of(EventKind::Default, agent, self.amount, unmet),
                &causes,
            );
        } else if share > 0.0 {
            self.exchange.order_all(world, agent, share, &causes);
            return true;
        }
        self.pledge(world, agent);
        false
    }

    /// Those who may get a call, the banks first.
    fn parties(world: &World) -> Vec<AgentId> {
        let named = world
            .ledger
            .contracts()
            .all()
            .filter(|it| it.amount > 0.0 && it.terms().market.is_some());
        let sides = named.flat_map(|it| {
            [Some(it.borrower), (it.instrument == Instrument::Swap).then_some(it.lender)]
        });
        let mut parties: Vec<_> = sides
            .flatten()
            .filter(|&agent| !world.is_doomed(agent) && agent != outside(world))
            .collect();
        parties.sort();
        parties.dedup();
        parties
    }

    fn start_afresh(world: &mut World) {
        let prices = world.population.market_ids().map(|market| world.agents.market(market).price);
        let markets = prices.map(|price| Closes { price, latest: price, variance: 1.0 }).collect();
        *world.agents.shared_mut() = Calls { markets, ..Calls::default() };
    }
}

impl System for Margin {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Recovery)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn is_daily(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Calls::default());
        Self::start_afresh(world);
        world.economy.fill_history(self.called, 0.0);
        let is_short =
            |&agent: &AgentId| self.cover(world, agent).shortfall() > smallest_call(world, agent);
        let short = world.population.say_of(
            Self::parties(world).into_iter().filter(is_short),
            "opens",
            "open",
        );
        notices.extend(
            short.map(|who| format!("{who} with less cash and collateral than lenders ask for")),
        );
        Ok(())
    }

    fn day(&self, world: &mut World, step: EventId) -> SystemResult {
        for (closes, schedule) in
            world.agents.shared_mut::<Calls>().markets.iter_mut().zip(&self.schedules)
        {
            let surprise =
                schedule.map_or(0.0, |it| (closes.latest / closes.price - 1.0) / it.volatility);
            (closes.price, closes.variance) =
                (closes.latest, updated_variance(closes.variance, surprise, self.weight));
        }
        if !world.is_on(Channel::MARGIN_CALL) {
            return Ok(());
        }
        for (swap, due) in payable(world, outside(world)) {
            world.ledger.settle_margin(
                &swap,
                due,
                Consideration::Cash,
                Tag::new(step, Channel::MARGIN_CALL),
            );
        }
        for agent in Self::parties(world) {
            let cover = self.cover(world, agent);
            let uncovered = |(loan, place): &(Contract, usize)| {
                (loan.amount - loan.terms().pledged * self.advance(world, *place)).max(0.0)
            };
            let amount = (cover.variation_margin
                + secured(world, agent).iter().map(uncovered).sum::<f64>())
            .max(cover.shortfall());
            if amount <= smallest_call(world, agent) {
                self.pledge(world, agent);
                continue;
            }
            let (causes, quarter) = (world.blame_losses(agent, 1.0), world.quarter() as i32);
            let call =
                world.timeline.record(Event::of(self.call, agent, self.amount, amount), &causes);
            world.agents.shared_mut::<Calls>().open.push((agent, call));
            world.economy.set(
                self.called,
                quarter,
                world.economy.get(self.called, quarter) + amount,
            );
        }
        Ok(())
    }

    /// Banks cover their overdrafts last, once the others have paid them.
    fn settle(&self, world: &mut World) -> SystemResult {
        let mut open = std::mem::take(&mut world.agents.shared_mut::<Calls>().open);
        let banks: Vec<_> =
            open.iter().copied().filter(|&(agent, _)| world.population.is_bank(agent)).collect();
        open.retain(|&(agent, call)| !world.has_failed(agent) && self.meet(world, agent, call));
        let calls = world.agents.shared_mut::<Calls>();
        calls.paid.extend(banks);
        let mut paid = if open.is_empty() { std::mem::take(&mut calls.paid) } else { Vec::new() };
        calls.open = open;
        paid.retain(|&(bank, _)| world.ledger.cash(bank) < 0.0);
        if paid.is_empty() { Ok(()) } else { self.liquidator.cover(world, &paid) }
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        for place in 0..self.schedules.len() {
            let price = world.agents.market(market_at(world, place)).price;
            world.agents_mut().shared_mut::<Calls>().markets[place].latest = price;
        }
        Ok(())
    }

    /// In the rest of the quarter all variation margin is paid, and markets calm down.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        for swap in world.ledger.contracts().swaps() {
            world.ledger.settle_margin(
                &swap,
                swap.terms().margin,
                Consideration::Cash,
                Tag::new(step, Channel::MARGIN_CALL),
            );
        }
        Self::start_afresh(world);
        Self::parties(world).into_iter().for_each(|agent| self.pledge(world, agent));
        Ok(())
    }
}

#[cfg(test)]
mod tests;
