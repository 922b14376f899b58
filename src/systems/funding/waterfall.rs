//! How any agent raises cash: from a list of sources, each of which is used up before the next.

use std::sync::Arc;

use super::collateral::{Outlet, Pledges};
use super::facility;
use crate::math::draws::Stream;
use crate::rules::funding::draw_in_turn;
use crate::systems::framework::SystemResult;
use crate::systems::markets::exchange::{Effect, Exchange};
use crate::world::{
    AgentId, CASH, Cause, Channel, Class, Consideration, Event, EventId, EventKind, Instrument,
    LineId, Side, Tag, World,
};

/// An overdraft below this share of an agent's opening assets is rounding.
const ROUNDING: f64 = 1e-9;

pub enum Source {
    /// The cash that it had before it paid out.
    Cash,
    /// Repo with the outside sector on `line`, up to the liquidity weights of its collateral.
    Repo { collateral: Vec<LineId>, line: LineId },
    /// Whatever a policy offers.
    CentralBank,
    /// Orders to sell the same share of each of these securities, or with none of all that have an open market.
    /// They are filled later in the round.
    Orders(Option<Vec<LineId>>),
    /// Sales lot by lot, in which all who need cash take turns: Fique (2017), section 3.3.
    Lots(Effect, Stream),
    /// Calling in the banks' short-term debt that it holds, by an event of this kind and measure.
    Recall(EventKind, u16),
    /// Selling assets that have no market, for a share of their book value.
    Illiquid { lines: Vec<LineId>, value: f64 },
    /// Borrowing on these lines from the outside sector, with no limit.
    Unsecured(Vec<LineId>),
    /// The same on one line, for a bank to which markets are open, while it owes less there than at the opening and this share of its assets.
    UnsecuredUpTo(LineId, f64),
    /// Pledging or selling bonds and loans, as far as that can be arranged today.
    Collateral(Arc<Outlet>),
    /// The same, at each of the central bank's facilities that is open.
    Facilities,
}

pub struct Waterfall {
    pub exchange: Arc<Exchange>,
    pub sources: Vec<Source>,
}

pub struct Need {
    pub agent: AgentId,
    /// What is still to be raised.
    pub amount: f64,
    /// The cash that it had before the outflow.
    cash: f64,
    tag: Tag,
    causes: Vec<Cause>,
    /// The banks whose debt it has called in, which may now be overdrawn, and the event by which it did.
    pub recalled: Vec<(AgentId, EventId)>,
}

impl Need {
    /// To make good an outflow that has been paid already.
    pub fn after(world: &World, agent: AgentId, outflow: f64, tag: Tag) -> Self {
        let causes = vec![Cause::new(tag.event, tag.channel, 1.0)];
        Self { cash: world.ledger.cash(agent) + outflow, ..Self::to_meet(agent, outflow, causes) }
    }

    /// To meet calls that are still open. There is at least one cause.
    pub fn to_meet(agent: AgentId, amount: f64, causes: Vec<Cause>) -> Self {
        let tag = Tag::new(causes[0].event, causes[0].channel);
        Self { agent, amount, cash: 0.0, tag, causes, recalled: Vec::new() }
    }

    pub fn event(&self) -> EventId {
        self.tag.event
    }

    /// Whether more is missing than rounding accounts for.
    pub fn is_open(&self, world: &World) -> bool {
        self.amount
            > ROUNDING
                * world.population.holder(self.agent).total(world.population.chart.on(Side::Asset))
    }
}

/// What an illiquid asset fetches, which is its book value while that channel is off.
pub fn illiquid_value(world: &World, value: f64) -> f64 {
    if world.is_on(Channel::LIQUIDATION) { value } else { 1.0 }
}

impl Waterfall {
    /// The most that a source can give, if that is known before it is tried.
    pub fn available(&self, source: &Source, world: &World, agent: AgentId) -> f64 {
        let (chart, ledger) = (&world.population.chart, &world.ledger);
        match source {
            Source::Cash => ledger.cash(agent),
            Source::Repo { collateral, .. } => {
                let pledgeable: f64 = collateral
                    .iter()
                    .map(|&line| chart[line].liquidity_weight * ledger.balances(agent)[line])
                    .sum();
                pledgeable - ledger.total(agent, chart.of(Class::Repo))
            }
            Source::CentralBank => facility::room(world, agent),
            Source::Orders(Some(lines)) => ledger.total(agent, lines.iter().copied()),
            Source::Orders(None) => self.exchange.saleable(world, agent),
            Source::Recall(..) => ledger
                .contracts()
                .held_by(agent, Instrument::BankDebt)
                .iter()
                .map(|it| it.amount)
                .sum(),
            Source::UnsecuredUpTo(..) if world.is_shut_out(agent) => 0.0,
            &Source::UnsecuredUpTo(line, share) => {
                let (own, alike) = (world.population.holder(agent), chart.of(chart[line].class));
                share * own.total(chart.on(Side::Asset)) + own.total(alike.clone())
                    - ledger.total(agent, alike)
            }
            Source::Lots(..)
            | Source::Illiquid { .. }
            | Source::Unsecured(_)
            | Source::Collateral(_)
            | Source::Facilities => f64::INFINITY,
        }
    }

    /// Takes each need through the sources, and then shows it to `finish` with whatever is left of it.
    pub fn raise(
        &self,
        world: &mut World,
        needs: &mut [Need],
        mut finish: impl FnMut(&mut World, &Need),
    ) -> SystemResult {
        let mut rest = self.sources.as_slice();
        if let Some(place) = rest.iter().position(|source| matches!(source, Source::Lots(..))) {
            needs.iter_mut().try_for_each(|need| self.draw_on(&rest[..place], world, need))?;
            self.sell_lots(&rest[place], world, needs)?;
            rest = &rest[place + 1..];
        }
        for need in needs {
            self.draw_on(rest, world, need)?;
            finish(world, need);
        }
        Ok(())
    }

    fn draw_on(&self, sources: &[Source], world: &mut World, need: &mut Need) -> SystemResult {
        let cash = need.cash;
        let available = |source: &Source, world: &World, agent| match source {
            Source::Cash => cash,
            _ => self.available(source, world, agent),
        };
        // The central bank is asked first for what the sources before it cannot give, or they would take its collateral.
        if let Some(place) = sources.iter().position(|source| matches!(source, Source::CentralBank))
        {
            let wanted = sources[..place]
                .iter()
                .fold(need.amount, |left, it| left - available(it, world, need.agent).max(0.0));
            need.amount -= facility::lend(world, need.agent, wanted, need.tag.event);
        }
        for source in sources.iter().filter(|source| !matches!(source, Source::CentralBank)) {
            let most = available(source, world, need.agent);
            let ([drawn], left) = draw_in_turn(need.amount, [most]);
            let outlets = match source {
                Source::Collateral(outlet) => vec![Arc::clone(outlet)],
                Source::Facilities => world.agents.shared::<Pledges>().facilities.clone(),
                _ => {
                    need.amount = self.take(source, world, need, [drawn, most]).unwrap_or(left);
                    continue;
                }
            };
            for outlet in outlets {
                need.amount -= outlet.raise(world, need.agent, need.amount, need.tag)?;
            }
        }
        Ok(())
    }

    /// Draws `amount` of the `most` that a source has. Returns what is still needed, if that is not the rest.
    fn take(
        &self,
        source: &Source,
        world: &mut World,
        need: &mut Need,
        [amount, most]: [f64; 2],
    ) -> Option<f64> {
        let Need { agent, tag, .. } = *need;
        match source {
            Source::Repo { line, .. } | Source::UnsecuredUpTo(line, _) => {
                world.ledger.post(agent, CASH, *line, amount, tag)
            }
            Source::Unsecured(lines) => {
                world.ledger.spread(agent, lines.iter().copied(), CASH, -amount, tag)
            }
            Source::Orders(Some(lines)) if amount > 0.0 => {
                self.exchange.order(world, agent, lines, amount / most, &need.causes)
            }
            Source::Orders(None) if amount > 0.0 => {
                self.exchange.order_all(world, agent, amount / most, &need.causes)
            }
            &Source::Recall(kind, measure) if amount > 0.0 => {
                let recall =
                    world.timeline.record(Event::of(kind, agent, measure, amount), &need.causes);
                for holding in world.ledger.contracts().held_by(agent, Instrument::BankDebt) {
                    let tag = Tag::new(recall, Channel::FUNDING_RUN);
                    world.ledger.transfer_on(
                        &holding,
                        holding.amount * (amount / most),
                        Consideration::Cash,
                        tag,
                    );
                    need.recalled.push((holding.borrower, recall));
                }
            }
            Source::Illiquid { lines, value } => {
                let (value, tag) =
                    (illiquid_value(world, *value), Tag::new(tag.event, Channel::LIQUIDATION));
                let book = (amount / value).min(world.ledger.total(agent, lines.iter().copied()));
                if need.is_open(world) {
                    let equity = world.population.chart.equity();
                    world.ledger.spread(
                        agent,
                        lines.iter().copied(),
                        equity,
                        -book * (1.0 - value),
                        tag,
                    );
                    world.ledger.sell_outside(agent, lines, book * value, tag);
                }
                return Some(-world.ledger.cash(agent));
            }
            _ => {}
        }
        None
    }

    /// Each sells until its cash is back at zero.
    fn sell_lots(&self, source: &Source, world: &mut World, needs: &mut [Need]) -> SystemResult {
        let &Source::Lots(effect, stream) = source else { return Ok(()) };
        let amounts: Vec<f64> = needs.iter().map(|need| -world.ledger.cash(need.agent)).collect();
        let mut sellers: Vec<_> =
            needs.iter().map(|need| Exchange::seller(world, need.agent)).collect();
        let (mut session, mut draws) =
            (self.exchange.open(world, effect)?, world.draws_of_round(stream));
        session.raise(&mut sellers, &amounts, || draws.uniform());
        let sold: Vec<_> = needs
            .iter()
            .zip(&sellers)
            .map(|(need, seller)| (need.agent, need.causes[0], seller))
            .collect();
        self.exchange.close(world, &session, &sold);
        needs.iter_mut().for_each(|need| need.amount = -world.ledger.cash(need.agent));
        Ok(())
    }
}
