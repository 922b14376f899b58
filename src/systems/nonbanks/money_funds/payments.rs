//! How a money fund pays its investors.
//!
//! To keep its liquid share, it first uses its paper: it borrows against that, lets it run off, and sells it at a discount.
//! The rest comes from cash, then from its repo lending, then from selling securities.

use super::claims::{borrow, cash_in, facility_room, free_paper, held};
use super::{MoneyFund, MoneyFunds, Squeezed, liquid_assets, share_value, shares};
use crate::rules::funding::draw_in_turn;
use crate::rules::funds::paper_to_raise;
use crate::systems::nonbanks::investors::net_assets;
use crate::world::{
    AgentId, CASH, Cause, Channel, Class, Contract, Event, EventId, Side, Tag, World,
};

/// It does nothing about less than this share of its opening assets.
const NEGLIGIBLE: f64 = 1e-9;

pub(super) fn negligible(world: &World, fund: AgentId) -> f64 {
    NEGLIGIBLE * world.population.holder(fund).total(world.population.chart.on(Side::Asset))
}

impl MoneyFunds {
    /// Pays what investors want, as far as any gate allows and as far as it can raise that today. Returns how much that is.
    pub(super) fn redeem(
        &self,
        world: &mut World,
        fund: AgentId,
        wanted: f64,
        causes: &[Cause],
    ) -> f64 {
        if wanted <= negligible(world, fund) {
            return 0.0;
        }
        let (whole, liquid, names) =
            (net_assets(world, fund), liquid_assets(world, fund), &self.names);
        let is_restricted = liquid <= self.threshold * whole + negligible(world, fund)
            && (self.gate < 1.0 || self.fee > 0.0);
        if is_restricted && world.raise_flag(names.restricted, fund) {
            world.timeline.record(
                Event::of(names.restriction, fund, names.liquid, liquid / whole)
                    .against(self.threshold),
                causes,
            );
        }
        let (gate, fee) = if is_restricted { (self.gate, self.fee) } else { (1.0, 0.0) };
        let discount = if world.is_on(Channel::LIQUIDATION) { self.paper_discount } else { 0.0 };
        let (room, paper) = (facility_room(world, fund), free_paper(world, fund));
        let paper = if room > 0.0 { 0.0 } else { paper };
        let limits = [
            room,
            self.maturing * paper,
            (1.0 - discount) * self.saleable.min(1.0 - self.maturing) * paper,
        ];
        let at_hand = world.ledger.cash(fund)
            + held(world, fund, Class::ReverseRepo)
            + self.exchange.saleable(world, fund);
        let redeemed = wanted.min(gate * whole).min(at_hand + limits.iter().sum::<f64>());
        if redeemed <= negligible(world, fund) {
            return 0.0;
        }
        let event = world
            .timeline
            .record(Event::of(names.redemption, fund, names.amount, redeemed), causes);
        let shares_left = shares(world, fund) - redeemed / share_value(world, fund);
        let defended =
            (self.barrier() + self.warning).min(world.agents.get::<MoneyFund>(fund).opening_liquid);
        let ([lent, run_off, sold], _) =
            draw_in_turn(paper_to_raise(whole, liquid, redeemed, defended), limits);

        borrow(world, fund, lent, Tag::new(event, Channel::REDEMPTION));
        self.take_back(world, (fund, Class::InterbankAsset), run_off, event);
        let (loss, tag) =
            (sold * discount / (1.0 - discount), Tag::new(event, Channel::LIQUIDATION));
        cash_in(world, (fund, Class::InterbankAsset), sold + loss, |_, _| false, tag);
        world.ledger.receive(fund, -loss, tag);

        let paid = (redeemed * (1.0 - fee) - if self.swings { loss } else { 0.0 }).max(0.0);
        world.ledger.post(
            fund,
            world.population.chart.equity(),
            CASH,
            paid,
            Tag::new(event, Channel::REDEMPTION),
        );
        world.agents.get_mut::<MoneyFund>(fund).shares = Some(shares_left);
        self.cover_overdraft(world, fund, event);
        redeemed
    }

    /// A sale is filled later in the round, and this is then called again. If that fetched too little, paper runs off early.
    pub(super) fn cover_overdraft(&self, world: &mut World, fund: AgentId, redemption: EventId) {
        let overdraft = -world.ledger.cash(fund);
        if overdraft <= negligible(world, fund) {
            return;
        }
        let securities = self.exchange.saleable(world, fund);
        let securities = if securities > negligible(world, fund) { securities } else { 0.0 };
        let ([repo, sales], rest) =
            draw_in_turn(overdraft, [held(world, fund, Class::ReverseRepo), securities]);
        self.take_back(world, (fund, Class::ReverseRepo), repo, redemption);
        if sales > 0.0 {
            self.exchange.order_all(
                world,
                fund,
                sales / securities,
                &[Cause::new(redemption, Channel::REDEMPTION, 1.0)],
            );
            world.agents.get_mut::<MoneyFund>(fund).overdrawn_by = Some(redemption);
        } else {
            self.take_back(
                world,
                (fund, Class::InterbankAsset),
                rest.min(free_paper(world, fund)),
                redemption,
            );
        }
    }

    /// Has banks repay their part of `amount`, and sell securities for some of it. Other borrowers find other lenders.
    fn take_back(&self, world: &mut World, claims: (AgentId, Class), amount: f64, cause: EventId) {
        if amount <= 0.0 {
            return;
        }
        let event = Event::of(self.names.recall, claims.0, self.names.amount, amount);
        let recall = world.timeline.record(event, &[Cause::new(cause, Channel::REDEMPTION, 1.0)]);
        let is_repaid = |world: &World, claim: &Contract| {
            world.population.is_bank(claim.borrower)
                && !world.has_failed(claim.borrower)
                && world.is_on(Channel::FUNDING_RUN)
        };
        for (bank, lost) in
            cash_in(world, claims, amount, is_repaid, Tag::new(recall, Channel::FUNDING_RUN))
        {
            let (metric, securities) =
                (self.names.funding_lost, self.exchange.saleable(world, bank));
            world.set_metric(metric, bank, world.metrics.get(metric, bank, world.quarter()) + lost);
            if securities > 0.0 {
                let share = (self.banks_sell * lost / securities).min(1.0);
                self.exchange.order_all(
                    world,
                    bank,
                    share,
                    &[Cause::new(recall, Channel::FUNDING_RUN, 1.0)],
                );
            }
            world.agents.shared_mut::<Squeezed>().0.push((bank, recall));
        }
    }

    /// It renews nothing, and sells its securities.
    pub(super) fn wind_up(&self, world: &mut World, fund: AgentId, event: EventId) {
        self.take_back(world, (fund, Class::InterbankAsset), free_paper(world, fund), event);
        self.take_back(
            world,
            (fund, Class::ReverseRepo),
            held(world, fund, Class::ReverseRepo),
            event,
        );
        self.exchange.order_all(world, fund, 1.0, &[Cause::new(event, Channel::FIRE_SALE, 1.0)]);
    }
}
