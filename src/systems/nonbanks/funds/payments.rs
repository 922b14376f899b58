//! How a fund meets a call: from cash, then by selling securities, then by recalling banks' debt.

use super::{Call, Funds, INVESTORS, LENDERS, Standing, equity, repo, smallest_call};
use crate::systems::framework::SystemResult;
use crate::systems::funding::debt::Debt;
use crate::world::{AgentId, CASH, Cause, Channel, Class, Event, EventId, Stage, Tag, World};

impl Funds {
    /// Pays what cash allows, and raises the rest. A sale is filled later in the round, and this is then called again.
    pub(super) fn meet_calls(
        &self,
        world: &mut World,
        fund: AgentId,
        overdrawn: &mut Vec<(AgentId, EventId)>,
    ) -> SystemResult {
        let mut unpaid = pay(world, fund);
        let securities = self.exchange.saleable(world, fund);
        let wanted = |unpaid: &[Cause]| unpaid.iter().map(|cause| cause.weight).sum::<f64>();
        if securities > 0.0 && !unpaid.is_empty() {
            self.exchange.order_all(world, fund, (wanted(&unpaid) / securities).min(1.0), &unpaid);
            return Ok(());
        }
        let holdings = world.exposures.lent_by(fund);
        let held: f64 = holdings.iter().map(|holding| holding.amount).sum();
        if held > 0.0 && !unpaid.is_empty() && world.is_on(Channel::FUNDING_RUN) {
            let amount = wanted(&unpaid).min(held);
            let recall = world
                .timeline
                .record(Event::of(self.names.recall, fund, self.names.amount, amount), &unpaid);
            let tag = Tag::new(recall, Channel::FUNDING_RUN);
            for holding in &holdings {
                let recalled = holding.amount * (amount / held);
                Debt::receive(world, holding, recalled, tag);
                self.debt.pay(world, holding.borrower, recalled, tag.with(fund));
                overdrawn.push((holding.borrower, recall));
            }
            unpaid = pay(world, fund);
        }
        if !unpaid.is_empty() || world.has_failed(fund) {
            self.give_up(world, fund);
        }
        Ok(())
    }

    /// With nothing left to raise, a fund stops paying its investors, and its lenders wind it up.
    fn give_up(&self, world: &mut World, fund: AgentId) {
        let standing = world.agents.get_mut::<Standing>(fund);
        let calls = std::mem::take(&mut standing.calls);
        standing.is_suspended = true;
        let event = |kind, call: &Call| Event::of(kind, fund, self.names.amount, call.amount);
        if let Some(call) = &calls[INVESTORS] {
            world.timeline.record(event(self.names.suspension, call), &[call.cause()]);
        }
        match &calls[LENDERS] {
            Some(call) if world.has_failed(fund) => write_off(world, fund, call.tag.event),
            Some(call) => world.timeline.schedule_in(
                Stage::Cascade,
                event(self.names.wind_up, call),
                &[call.cause()],
            ),
            None => {}
        }
    }
}

/// Pays lenders and then investors from cash, and returns the calls that are left, weighted by their amounts.
fn pay(world: &mut World, fund: AgentId) -> Vec<Cause> {
    let (mut calls, smallest) = (Standing::of(world, fund).calls, smallest_call(world, fund));
    let shares = world.population.chart.equity();
    for (caller, open) in calls.iter_mut().enumerate() {
        let Some(call) = open else { continue };
        call.amount = call.amount.min(if caller == LENDERS {
            repo(world, fund)
        } else {
            equity(world, fund)
        });
        let paid = call.amount.min(world.ledger.cash(fund)).max(0.0);
        match caller {
            LENDERS => reduce_repo(world, fund, paid, CASH, call.tag),
            _ => world.ledger.post(fund, shares, CASH, paid, call.tag),
        }
        call.amount -= paid;
        // A fund that is being wound up owes its lenders every last part.
        let lapses = if world.has_failed(fund) { 1e-6 * smallest } else { smallest };
        open.take_if(|call| call.amount <= lapses);
    }
    let equity = equity(world, fund);
    let standing = world.agents.get_mut::<Standing>(fund);
    (standing.calls, standing.equity) = (calls, equity);
    calls.iter().flatten().map(Call::cause).collect()
}

/// Takes `amount` off a fund's repo and off each lender's loan in proportion, against the line `other` in every book.
fn reduce_repo(world: &mut World, fund: AgentId, amount: f64, other: usize, tag: Tag) {
    let (chart, all) = (&world.population.chart, repo(world, fund));
    for loan in world.exposures.funding_of(fund).into_iter().filter(|_| amount > 0.0) {
        let part = loan.amount * (amount / all);
        world.ledger.spread(
            loan.lender,
            chart.of(Class::ReverseRepo),
            other,
            -part,
            tag.with(fund),
        );
        world.exposures.reduce(&loan, part);
    }
    world.ledger.spread(fund, chart.of(Class::Repo), other, amount, tag);
}

/// Lenders lose what a wound-up fund's assets do not cover. The rest of their loans passes to the residual sector.
fn write_off(world: &mut World, fund: AgentId, wind_up: EventId) {
    let shortfall = (-equity(world, fund)).clamp(0.0, repo(world, fund).max(0.0));
    if world.is_on(Channel::COUNTERPARTY) {
        reduce_repo(
            world,
            fund,
            shortfall,
            world.population.chart.equity(),
            Tag::new(wind_up, Channel::COUNTERPARTY),
        );
    }
    world
        .exposures
        .funding_of(fund)
        .iter()
        .for_each(|loan| world.exposures.reduce(loan, loan.amount));
}
