//! Funds lose on prices and on banks' defaults, and their investors and repo lenders then ask for cash.

mod payments;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::investors::{Requests, bear_default, net_assets};
use crate::error::Result;
use crate::rules::funds::{margin_repayment, redeemed_share};
use crate::settings::{Key, Section};
use crate::systems::framework::{ByProduct, Gap, Setup, Spec, System, SystemResult};
use crate::systems::funding::liquidation::Liquidator;
use crate::systems::funding::repo;
use crate::systems::funding::rollover::DebtLoss;
use crate::systems::funding::waterfall::{Source, Waterfall};
use crate::world::{
    AgentId, AgentKind, Cause, Channel, Class, Derived, Event, EventId, EventKind, Instrument,
    MarketSpec, Review, Side, Stage, Tag, World,
};

/// No one calls for less than this share of a fund's opening assets, and so much of a call may go unpaid.
const SMALLEST_CALL: f64 = 1e-4;

/// The component that makes an agent a fund.
#[derive(Clone)]
pub struct Fund;

#[rustfmt::skip]
pub static KIND: AgentKind = AgentKind {
    columns: &[
        ("conservatism", 0.0..=1.0, "Its manager's conservatism in the rollover game, if it has its own"),
        (FLOW_SENSITIVITY, 0.0..=100.0, "The share that its investors redeem for each unit of negative return, if it has its own"),
    ],
    may_hold: |line| line.market().is_some() || matches!(line.class, Class::Cash | Class::CommonEquity | Class::InterbankAsset | Class::ReverseRepo | Class::Repo | Class::OtherAsset),
    holds: "cash, common equity, securities with a market, claims on banks (class `interbank`), reverse repos, repo borrowing and `other` assets",
    metrics: &[
        AgentKind::TOTAL_ASSETS,
        ("equity", Derived::Side(Side::Equity), "Its net asset value"),
        AgentKind::CASH,
        AgentKind::SECURITIES,
        ("bank_debt", Derived::Class(Class::InterbankAsset), "Claims on banks"),
        ("repo", Derived::Class(Class::Repo), "Repo borrowing"),
        AgentKind::NET_INCOME,
        ("redemptions", Derived::Paid(Channel::REDEMPTION), "What it paid its investors in the quarter"),
    ],
    system: Some(SPEC.name),
    mark: |agents, fund| agents.attach(fund, Fund),
    ..AgentKind::new("fund", "funds")
};

const FLOW_SENSITIVITY: &str = "flow_sensitivity";

struct Funds {
    /// Selling securities, and once there are none, calling in banks' debt.
    waterfalls: [Waterfall; 2],
    liquidator: Arc<Liquidator>,
    flow_sensitivity: f64,
    loss_given_default: f64,
    haircuts: ByProduct,
    requests: Requests,
    names: Names,
}

struct Names {
    redemption: EventKind,
    margin_call: EventKind,
    suspension: EventKind,
    amount: u16,
    equity: u16,
}

/// Where a fund stands with its investors and lenders in this quarter.
#[derive(Clone, Copy, Default)]
struct Standing {
    /// The value of a share, from 1 at the start of the quarter, and the equity when that was last worked out.
    share_value: f64,
    equity: f64,
    /// What its investors had then paid in, in this quarter.
    subscribed: f64,
    redeemed: f64,
    is_suspended: bool,
    /// What its lenders and its investors are waiting for.
    calls: [Option<Call>; 2],
}

const LENDERS: usize = 0;
const INVESTORS: usize = 1;

#[derive(Clone, Copy)]
struct Call {
    amount: f64,
    tag: Tag,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("funds", build, "Has a fund's investors and repo lenders ask for cash after it loses, and has it sell to pay them.", &[&[
    Key::number("flow_sensitivity", 0.0..=100.0, "The share that investors redeem for each unit of negative return, for a fund that states none"),
    Key::share("loss_given_default", "What a fund loses on a failed bank's debt. Needed unless `[rollover]` stands above").optional(),
    Key::table("haircuts", "What repo lenders take off the value of collateral", &[&[
        Key::formula("MARKET", "For a market, by its id or its product"),
    ]]),
]]).channels(&[Channel::COUNTERPARTY, Channel::MARGIN_CALL, Channel::REDEMPTION, Channel::FUNDING_RUN]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let population = setup.population;
    let is_collateral = |market: &MarketSpec| {
        let mut funds = population.ids_of(&KIND).map(|fund| population.holder(fund));
        funds.any(|fund| {
            fund.total(population.chart.of(Class::Repo)) > 0.0
                && fund.total(market.lines.iter().copied()) > 0.0
        })
    };
    if population.ids_of(&KIND).len() == 0 {
        section.idle("", "the population has no funds");
    } else if population
        .ids_of(&KIND)
        .all(|fund| population.number(fund, FLOW_SENSITIVITY).is_some())
    {
        section.idle("flow_sensitivity", "every fund has its own in funds.csv");
    }
    // Where the rollover game prices bank debt, funds lose on it what that assumes.
    let loss_given_default = match setup.need::<DebtLoss>(section, "rollover") {
        Ok(loss) => loss.0,
        Err(_) => section.value("loss_given_default")?,
    };
    let (exchange, recall) = (
        setup.markets(section)?,
        Source::Recall(setup.event_kind("recall"), setup.registry.word("amount")),
    );
    Ok(Box::new(Funds {
        waterfalls: [Source::Orders(None), recall]
            .map(|source| Waterfall { exchange: exchange.clone(), sources: vec![source] }),
        liquidator: setup.need(section, "liquidation")?,
        flow_sensitivity: section.value("flow_sensitivity")?,
        loss_given_default,
        haircuts: setup.by_product(&section.section("haircuts")?, is_collateral)?,
        requests: Requests::register(setup, &KIND),
        names: Names {
            redemption: setup.event_kind("redemption"),
            margin_call: setup.event_kind("margin_call"),
            suspension: setup.event_kind("suspension"),
            amount: setup.registry.word("amount"),
            equity: setup.registry.word("equity"),
        },
    }))
}

fn smallest_call(world: &World, fund: AgentId) -> f64 {
    SMALLEST_CALL * world.population.holder(fund).total(world.population.chart.on(Side::Asset))
}

impl Standing {
    fn start(world: &World, fund: AgentId) -> Self {
        Self { share_value: 1.0, equity: net_assets(world, fund), ..Self::default() }
    }

    /// Its equity, and what its investors have paid in.
    fn reading(world: &World, fund: AgentId) -> [f64; 2] {
        [net_assets(world, fund), world.ledger.flows().get(fund, Channel::SUBSCRIPTION)]
    }

    /// Brings the value of a share up to date.
    fn revalue(&mut self, [equity, subscribed]: [f64; 2]) -> &mut Self {
        if self.equity > 0.0 {
            self.share_value *= (equity - (subscribed - self.subscribed)) / self.equity;
        }
        self.subscribed = subscribed;
        self.equity = equity;
        self
    }
}

impl Funds {
    /// The value of a fund's securities, and what lenders advance against them.
    fn collateral(&self, world: &World, fund: AgentId) -> Result<(f64, f64), String> {
        let (mut securities, mut lendable) = (0.0, 0.0);
        for (market, formula) in self.haircuts.each() {
            let value =
                world.ledger.total(fund, world.population.market(market).lines.iter().copied());
            let haircut = if value == 0.0 { 0.0 } else { formula.within(world, &(0.0..=1.0))? };
            (securities, lendable) = (securities + value, lendable + (1.0 - haircut) * value);
        }
        Ok((securities, lendable))
    }

    /// The repo that the fund must repay now, if its collateral falls short.
    fn margin_due(&self, world: &World, fund: AgentId) -> Result<Option<f64>, String> {
        let repo = repo::owed(world, fund);
        if repo <= 0.0 || !world.is_on(Channel::MARGIN_CALL) {
            return Ok(None);
        }
        let (securities, lendable) = self.collateral(world, fund)?;
        let cash = world.ledger.cash(fund);
        Ok((repo - lendable > smallest_call(world, fund))
            .then(|| margin_repayment(repo, cash, securities, lendable)))
    }

    /// What investors ask for now, at the present value of their shares.
    fn redemptions_due(&self, world: &mut Review, fund: AgentId) -> Option<f64> {
        let sensitivity =
            world.population.number(fund, FLOW_SENSITIVITY).unwrap_or(self.flow_sensitivity);
        let (smallest, is_on) = (smallest_call(world, fund), world.is_on(Channel::REDEMPTION));
        let now = Standing::reading(world, fund);
        let standing = world.agents_mut().get_mut::<Standing>(fund).revalue(now);
        let redeemed = redeemed_share(standing.share_value - 1.0, sensitivity);
        let amount = standing.equity * (redeemed - standing.redeemed) / (1.0 - standing.redeemed);
        (amount > smallest && is_on && !standing.is_suspended).then(|| {
            standing.redeemed = redeemed;
            amount
        })
    }
}

impl System for Funds {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Reinvestment)
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        for fund in world.agents.having::<Fund>() {
            let standing = Standing::start(world, fund);
            world.agents.attach(fund, standing);
            if self.margin_due(world, fund)?.is_some() {
                notices.push(format!(
                    "fund `{}` opens with more repo than its collateral covers",
                    world.population.id(fund)
                ));
            }
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let population = &opening.population;
        let funds = opening
            .agents
            .having::<Fund>()
            .filter(|&fund| population.number(fund, FLOW_SENSITIVITY).is_none());
        Gap::of(
            population,
            "flow_sensitivity",
            funds,
            format!("the model's {}", self.flow_sensitivity),
        )
        .into_iter()
        .collect()
    }

    /// Funds are repaid any debt that other systems have retired, and start the next quarter afresh.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        if world.agents.having::<Fund>().next().is_some() {
            let tag = || Tag::new(step, Channel::FUNDING_RUN);
            world
                .open_banks()
                .for_each(|bank| world.ledger.pass_on_repayments(bank, Instrument::BankDebt, tag));
        }
        for fund in world.agents.having::<Fund>() {
            *world.agents.get_mut(fund) = Standing::start(world, fund);
        }
        Ok(())
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        for fund in world.agents.having::<Fund>() {
            let (names, equity) = (&self.names, net_assets(world, fund));
            if world.has_failed(fund) {
                continue;
            }
            let events = match equity <= 0.0 {
                true => [
                    Some(Event::of(EventKind::WindUp, fund, names.equity, equity).against(0.0)),
                    None,
                ],
                false => [
                    (names.margin_call, self.margin_due(world, fund)?),
                    (names.redemption, self.redemptions_due(world, fund)),
                ]
                .map(|(kind, amount)| Some(Event::of(kind, fund, names.amount, amount?))),
            };
            for event in events.into_iter().flatten() {
                world.schedule_next_round(event, &world.blame_losses(fund, 1.0));
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        let (Some(agent), amount) = (event.agent, event.value.unwrap_or(0.0)) else {
            return Ok(());
        };
        let (caller, amount, channel) = match event.kind {
            EventKind::Default => {
                bear_default::<Fund>(world, agent, self.loss_given_default, id);
                for loan in world.ledger.contracts().held_by(agent, Instrument::Repo) {
                    if world.agents.has::<Fund>(loan.borrower) {
                        world.ledger.release(&loan, 0.0);
                    }
                }
                return Ok(());
            }
            _ if let Some(asked) = self.requests.in_event::<Fund>(world, event) => {
                let open = world.agents.get::<Standing>(agent).calls[INVESTORS]
                    .map_or(0.0, |call| call.amount);
                (INVESTORS, open + asked, Channel::REDEMPTION)
            }
            kind if kind == self.names.redemption => (INVESTORS, amount, Channel::REDEMPTION),
            kind if kind == self.names.margin_call => (LENDERS, amount, Channel::MARGIN_CALL),
            EventKind::WindUp if world.agents.has::<Fund>(agent) => {
                (LENDERS, repo::owed(world, agent), Channel::MARGIN_CALL)
            }
            _ => return Ok(()),
        };
        world.agents.get_mut::<Standing>(agent).calls[caller] =
            Some(Call { amount, tag: Tag::new(id, channel) });
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        let mut overdrawn = Vec::new();
        for fund in world.agents.having::<Fund>() {
            if world.agents.get_mut::<Standing>(fund).calls.iter().any(Option::is_some) {
                self.meet_calls(world, fund, &mut overdrawn)?;
            }
        }
        overdrawn.sort();
        overdrawn.dedup_by_key(|(bank, _)| *bank);
        if overdrawn.is_empty() { Ok(()) } else { self.liquidator.cover(world, &overdrawn) }
    }
}

impl Call {
    fn cause(&self) -> Cause {
        Cause::new(self.tag.event, self.tag.channel, self.amount)
    }
}
