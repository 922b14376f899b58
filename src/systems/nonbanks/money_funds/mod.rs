//! Money funds hold banks' short-term debt and lend by repo. When their investors redeem, those banks lose funding.
//!
//! Investors redeem after losses, and faster as liquid assets near the level at which a gate or a fee could apply
//! (Li, Li, Macchiavelli and Zhou, 2021). So the manager keeps its liquid assets, and raises what it can from its paper.

pub mod claims;
mod payments;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::investors::{Requests, bear_default, net_assets};
use crate::error::Result;
use crate::rules::funds::nearness_to_barrier;
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Gap, Role, Setup, Spec, System, SystemResult};
use crate::systems::funding::liquidation::Liquidator;
use crate::systems::markets::exchange::Exchange;
use crate::world::{
    AgentId, AgentKind, BANK, Cause, Channel, Class, Derived, Event, EventId, EventKind, Line,
    MetricId, Review, Side, Stage, Variable, World,
};

const FLIGHTINESS: &str = "flightiness";

/// The component that makes an agent a money fund.
#[derive(Clone, Default)]
pub struct MoneyFund {
    /// Its shares, each of which was worth 1 when the quarter began. None until its first redemptions.
    shares: Option<f64>,
    opening_liquid: f64,
    /// What events have asked of it, and it has not yet answered.
    asked: Vec<Cause>,
    /// The redemption for which it is overdrawn until its sales are filled.
    overdrawn_by: Option<EventId>,
}

#[rustfmt::skip]
pub static KIND: AgentKind = AgentKind {
    columns: &[(FLIGHTINESS, 0.0..=20.0, "How many times as fast as the model's its investors redeem, if not 1")],
    may_hold: |line| line.market().is_some() || matches!(line.class, Class::Cash | Class::CommonEquity | Class::InterbankAsset | Class::ReverseRepo),
    holds: "cash, common equity, securities with a market, claims on banks (class `interbank`) and reverse repos",
    metrics: &[
        AgentKind::TOTAL_ASSETS,
        ("equity", Derived::Side(Side::Equity), "Its net asset value"),
        AgentKind::CASH,
        AgentKind::SECURITIES,
        ("bank_debt", Derived::Class(Class::InterbankAsset), "Its paper: banks' short-term debt"),
        ("reverse_repo", Derived::Class(Class::ReverseRepo), "Repo lending"),
        AgentKind::NET_INCOME,
        ("redemptions", Derived::Paid(Channel::REDEMPTION), "What it has paid to redeeming investors in the quarter"),
    ],
    system: Some(SPEC.name),
    mark: |agents, fund| agents.attach(fund, MoneyFund::default()),
    ..AgentKind::new("money_fund", "money_funds")
};

struct MoneyFunds {
    exchange: Arc<Exchange>,
    liquidator: Arc<Liquidator>,
    requests: Requests,
    outflow: Formula,
    loss_sensitivity: f64,
    threshold_sensitivity: f64,
    /// The liquid share below which the gate and the fee apply.
    threshold: f64,
    warning: f64,
    gate: f64,
    fee: f64,
    swings: bool,
    maturing: f64,
    saleable: f64,
    paper_discount: f64,
    banks_sell: f64,
    loss_given_default: f64,
    names: Names,
}

struct Names {
    liquid_share: MetricId,
    share_value: MetricId,
    restricted: MetricId,
    funding_lost: MetricId,
    redemption: EventKind,
    restriction: EventKind,
    recall: EventKind,
    amount: u16,
    liquid: u16,
    equity: u16,
}

/// The banks that have lost funding in this round, and the events by which they did.
#[derive(Clone, Default)]
struct Squeezed(Vec<(AgentId, EventId)>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("money_funds", build, "Has a money fund's investors redeem each day, and has it pay them by lending less to banks.", &[&[
    Key::formula("outflow", "The share that investors redeem in a day for their own reasons"),
    Key::number("loss_sensitivity", 0.0..=1000.0, "What they add to that for each unit that a share has lost in the quarter"),
    Key::share("threshold_sensitivity", "The further share that investors redeem when liquid assets are at the threshold for a gate or a fee"),
    Key::ratio("warning", 0.001..=1.0, "How far above the threshold those further redemptions start, once a fund is less liquid than at the opening. The manager tries to stay this far above it"),
    Key::share("threshold", "Liquid assets over net assets, below which the gate and the fee apply"),
    Key::flag("tied", "Whether they are tied to that threshold. Otherwise they apply only when liquid assets are gone"),
    Key::share("gate", "The most of its net assets that a fund then pays out in a day. With 100% there is no gate"),
    Key::ratio("fee", 0.0..=0.5, "The share of their money that redeeming investors then leave in the fund"),
    Key::flag("swing_pricing", "Whether redeeming investors bear the loss on the paper that is sold to pay them"),
    Key::share("maturing", "The share of its paper that falls due in a day, and that it need not renew"),
    Key::share("saleable", "The share of its paper that it can sell in a day"),
    Key::ratio("paper_discount", 0.0..=0.5, "The share of face value that it loses on paper that it sells"),
    Key::share("banks_sell", "The share of the funding that a bank loses which it makes good by selling securities"),
    Key::share("loss_given_default", "What a fund loses on a failed bank's debt"),
]]).roles(&[Role::MoneyFunds]).channels(&[Channel::REDEMPTION, Channel::FUNDING_RUN, Channel::LIQUIDATION, Channel::COUNTERPARTY]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_days(section)?;
    setup.registry.keeps_starting_balances = true;
    setup.kind = &BANK;
    let funding_lost = setup.flow(
        section,
        "funding_lost",
        "What money funds have taken back from it in the quarter",
    )?;
    setup.adopt(section, &KIND);
    let names = Names {
        liquid_share: setup.metric(
            section,
            "liquid_share",
            "Its assets times their liquidity weights, over its net assets",
        )?,
        share_value: setup.metric(
            section,
            "share_value",
            "The value of a share, from 1 at the start of the quarter",
        )?,
        restricted: setup.flag(section, "restricted", "Gates or charges its investors")?,
        funding_lost,
        redemption: setup.event_kind("redemption"),
        restriction: setup.event_kind("restriction"),
        recall: setup.event_kind("recall"),
        amount: setup.registry.word("amount"),
        liquid: setup.registry.word("liquid_ratio"),
        equity: setup.registry.word("equity"),
    };
    if let Some(Variable::Agent(redemptions)) = setup.registry.get_for(&KIND, "redemptions") {
        setup.registry.daily.extend([
            funding_lost,
            redemptions,
            names.liquid_share,
            names.share_value,
        ]);
    }
    let (threshold, is_tied) = (section.value("threshold")?, section.flag("tied")?);
    if !is_tied {
        section.idle("threshold", "gates and fees are not `tied` to it");
    }
    if section.value("gate")? == 0.0 {
        section.idle("fee", "with a `gate` of 0, no one is paid while the fee applies");
    }
    Ok(Box::new(MoneyFunds {
        exchange: setup.markets(section)?,
        liquidator: setup.need(section, "liquidation")?,
        requests: Requests::register(setup, &KIND),
        outflow: setup.agent_formula(section, "outflow")?,
        loss_sensitivity: section.value("loss_sensitivity")?,
        threshold_sensitivity: section.value("threshold_sensitivity")?,
        threshold: if is_tied { threshold } else { 0.0 },
        warning: section.value("warning")?,
        gate: section.value("gate")?,
        fee: section.value("fee")?,
        swings: section.flag("swing_pricing")?,
        maturing: section.value("maturing")?,
        saleable: section.value("saleable")?,
        paper_discount: section.value("paper_discount")?,
        banks_sell: section.value("banks_sell")?,
        loss_given_default: section.value("loss_given_default")?,
        names,
    }))
}

fn is_liquid(line: &Line) -> bool {
    line.class.side() == Side::Asset && line.class != Class::InterbankAsset
}

/// Its assets other than paper, times their liquidity weights.
fn liquid_assets(world: &World, fund: AgentId) -> f64 {
    let lines = world.population.chart.lines().iter().zip(world.ledger.balances(fund).iter());
    lines
        .filter(|(line, _)| is_liquid(line))
        .map(|(line, balance)| line.liquidity_weight * balance)
        .sum()
}

/// `amount` over its net assets, or 0 if it has none.
fn share_of_fund(world: &World, fund: AgentId, amount: f64) -> f64 {
    let whole = net_assets(world, fund);
    if whole > 0.0 { amount / whole } else { 0.0 }
}

/// Its shares. Whatever it has earned or lost in this quarter changes their value, and not their number.
fn shares(world: &World, fund: AgentId) -> f64 {
    let unredeemed = || {
        let opening: f64 = world
            .population
            .chart
            .on(Side::Equity)
            .map(|line| world.ledger.at_start(fund)[line])
            .sum();
        opening
            + world.ledger.flows().get(fund, Channel::SUBSCRIPTION)
            + world.ledger.flows().get(fund, Channel::INTEREST)
    };
    world.agents.get::<MoneyFund>(fund).shares.unwrap_or_else(unredeemed)
}

fn share_value(world: &World, fund: AgentId) -> f64 {
    let shares = shares(world, fund);
    if shares > 0.0 { net_assets(world, fund) / shares } else { 1.0 }
}

impl MoneyFunds {
    /// The liquid share at which investors fear for their money. With no gate and no fee, that is when none is left.
    fn barrier(&self) -> f64 {
        if self.gate < 1.0 || self.fee > 0.0 { self.threshold } else { 0.0 }
    }

    /// What its investors ask for today of their own accord, and why. Paper that the central bank would take counts as liquid.
    fn demands(
        &self,
        world: &World,
        fund: AgentId,
        step: EventId,
    ) -> Result<(f64, Vec<Cause>), String> {
        let liquid = share_of_fund(
            world,
            fund,
            liquid_assets(world, fund) + claims::facility_room(world, fund),
        );
        let scale =
            world.population.number(fund, FLIGHTINESS).unwrap_or(1.0) * net_assets(world, fund);
        let own = scale * self.outflow.of_within(world, fund, &(0.0..=1.0))?;
        let [now, usual] = [liquid, world.agents.get::<MoneyFund>(fund).opening_liquid]
            .map(|it| nearness_to_barrier(it, self.barrier(), self.warning));
        let fearful = scale * self.threshold_sensitivity * (now - usual).max(0.0);
        let lost = scale * self.loss_sensitivity * (1.0 - share_value(world, fund)).max(0.0);
        let source = self.outflow.source(world).unwrap_or(step);
        let mut causes = world.blame_losses(fund, lost);
        causes.push(Cause::new(source, Channel::REDEMPTION, own + fearful));
        Ok((own + fearful + lost, causes))
    }

    fn measure(&self, world: &mut Review) {
        for fund in world.agents.having::<MoneyFund>() {
            let [liquid, value] =
                [share_of_fund(world, fund, liquid_assets(world, fund)), share_value(world, fund)];
            world.set_metric(self.names.liquid_share, fund, liquid);
            world.set_metric(self.names.share_value, fund, value);
        }
    }
}

impl System for MoneyFunds {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn is_daily(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for fund in world.agents.having::<MoneyFund>() {
            let liquid = share_of_fund(world, fund, liquid_assets(world, fund));
            world.agents.get_mut::<MoneyFund>(fund).opening_liquid = liquid;
        }
        world.agents.attach_shared(Squeezed::default());
        self.measure(&mut Review::of(world));
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let (population, funds) = (&opening.population, || opening.agents.having::<MoneyFund>());
        let is_unweighted = |line: &Line| {
            is_liquid(line) && !line.has_liquidity_weight && line.class != Class::Cash
        };
        let unweighted = population.chart.select(is_unweighted);
        let gaps = [
            Gap::of(
                population,
                FLIGHTINESS,
                funds().filter(|&fund| population.number(fund, FLIGHTINESS).is_none()),
                "1",
            ),
            Gap::of(
                population,
                "liquidity_weight",
                funds().filter(|&fund| {
                    population.holder(fund).total(unweighted.iter().copied()) > 0.0
                }),
                "such assets are not liquid",
            ),
        ];
        gaps.into_iter().flatten().collect()
    }

    /// A share is worth 1 again, and last quarter's requests lapse.
    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        for fund in world.agents.having::<MoneyFund>() {
            let own = world.agents.get_mut::<MoneyFund>(fund);
            (own.shares, own.asked) = (None, Vec::new());
        }
        Ok(())
    }

    fn day(&self, world: &mut World, step: EventId) -> SystemResult {
        for fund in world
            .in_business(&KIND)
            .filter(|&fund| world.is_on(Channel::REDEMPTION) && net_assets(world, fund) > 0.0)
            .collect::<Vec<_>>()
        {
            let (wanted, mut causes) = self.demands(world, fund, step)?;
            let mut asked = std::mem::take(&mut world.agents.get_mut::<MoneyFund>(fund).asked);
            let wanted = asked.iter().fold(wanted, |all, it| all + it.weight);
            causes.extend(&asked);
            // What an event asked for and did not get, it asks for again tomorrow.
            let unpaid = 1.0 - self.redeem(world, fund, wanted, &causes) / wanted;
            asked.iter_mut().for_each(|it| it.weight *= unpaid);
            asked.retain(|it| it.weight > payments::negligible(world, fund));
            world.agents.get_mut::<MoneyFund>(fund).asked = asked;
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        let Some(agent) = event.agent else { return Ok(()) };
        match event.kind {
            EventKind::Default => {
                bear_default::<MoneyFund>(world, agent, self.loss_given_default, id)
            }
            EventKind::WindUp if world.agents.has::<MoneyFund>(agent) => {
                self.wind_up(world, agent, id)
            }
            _ if let Some(amount) = self.requests.in_event::<MoneyFund>(world, event) => {
                world.agents.get_mut::<MoneyFund>(agent).asked.push(Cause::new(
                    id,
                    Channel::REDEMPTION,
                    amount,
                ));
            }
            _ => {}
        }
        Ok(())
    }

    /// In a quarter without days, a fund answers events as it would in one day.
    fn settle(&self, world: &mut World) -> SystemResult {
        for fund in world.agents.having::<MoneyFund>() {
            if let Some(redemption) = world.agents.get_mut::<MoneyFund>(fund).overdrawn_by.take() {
                self.cover_overdraft(world, fund, redemption);
            } else if world.days() == 0 {
                let asked = std::mem::take(&mut world.agents.get_mut::<MoneyFund>(fund).asked);
                self.redeem(world, fund, asked.iter().map(|it| it.weight).sum(), &asked);
            }
        }
        if world.timeline.is_due() {
            return Ok(());
        }
        let Squeezed(mut banks) = std::mem::take(world.agents.shared_mut());
        banks.retain(|&(bank, _)| world.ledger.cash(bank) < 0.0);
        banks.sort();
        banks.dedup_by_key(|(bank, _)| *bank);
        if banks.is_empty() { Ok(()) } else { self.liquidator.cover(world, &banks) }
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        for fund in world.in_business(&KIND) {
            let equity = net_assets(world, fund);
            if equity < -payments::negligible(world, fund) {
                let event =
                    Event::of(EventKind::WindUp, fund, self.names.equity, equity).against(0.0);
                world.schedule_default(event, &world.blame_losses(fund, 1.0));
            }
        }
        self.measure(world);
        Ok(())
    }
}
