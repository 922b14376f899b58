//! Banks below their leverage limit sell securities lot by lot, and repay debt: Fique (2017), section 3.2.
//!
//! The selling goes on in one round until it drags another bank under, which starts the next.

use std::sync::Arc;

use crate::error::Result;
use crate::math::draws::Stream;
use crate::rules::leverage::{Levered, calibrated_limit, delever};
use crate::settings::{Key, Section};
use crate::systems::framework::{Dates, Gap, Role, Setup, Spec, System, SystemResult};
use crate::systems::funding::debt::Debt;
use crate::systems::markets::exchange::{Effect, Exchange};
use crate::world::{
    AgentId, Bank, Cause, Channel, Event, EventId, EventKind, Metric, MetricId, Review, Side, Tag,
    World,
};

struct Deleveraging {
    exchange: Arc<Exchange>,
    debt: Debt,
    dates: Dates,
    /// Each bank's least ratio of CET1 to assets.
    limits: Vec<f64>,
    stream: Stream,
    limit: MetricId,
    stuck: MetricId,
    breach: EventKind,
    cannot_delever: EventKind,
    measure: u16,
}

/// The quarter and the event of a bank's latest breach.
#[derive(Clone, Copy, Default)]
struct Breach(Option<(u32, EventId)>);

/// Whether a bank has broken its limit in this round.
#[derive(Clone, Default)]
struct IsDue(bool);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("deleveraging", build, "Has a bank below its leverage limit sell securities lot by lot, and repay short-term debt (Fique, 2017, section 3.2).", &[&[
    Key::ratio("minimum", 0.0..=0.5, "The regulatory minimum of Tier 1 capital over leverage exposure"),
], Dates::KEYS]).method("lots").roles(&[Role::Deleveraging]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (chart, minimum) = (&setup.population.chart, section.value("minimum")?);
    let limit = |bank: &Bank| {
        let (cet1, assets) = (
            bank.total(chart.on(Side::Equity)) - bank.deductions,
            bank.total(chart.on(Side::Asset)),
        );
        let regulatory = [bank.tier1.unwrap_or(cet1), bank.leverage_exposure.unwrap_or(assets)];
        calibrated_limit(minimum, regulatory, [cet1, assets])
    };
    Ok(Box::new(Deleveraging {
        exchange: setup.markets(section)?,
        debt: Debt::new(chart),
        dates: Dates::read(section)?,
        limits: setup.population.banks.iter().map(limit).collect(),
        stream: Stream::named(section.name()),
        limit: setup.metric(
            section,
            "leverage_limit",
            "The leverage_ratio at which the bank has used up its regulatory buffer",
        )?,
        stuck: setup.flag(section, "cannot_delever", "Stays below its leverage limit")?,
        breach: setup.event_kind("leverage_breach"),
        cannot_delever: setup.event_kind("cannot_delever"),
        measure: setup.registry.word("leverage_ratio"),
    }))
}

impl Deleveraging {
    /// The bank's breach in this quarter.
    fn breach(world: &World, bank: AgentId) -> Option<EventId> {
        let Breach(breach) = *world.agents.get(bank);
        breach.filter(|&(quarter, _)| quarter == world.quarter()).map(|(_, event)| event)
    }

    fn levered(&self, world: &World, bank: AgentId) -> Levered {
        Levered {
            capital: world.metric(Metric::Cet1, bank),
            assets: world.metric(Metric::TotalAssets, bank),
            limit: self.limits[bank.index()],
            repayable: self.debt.of(world, bank),
            seller: Exchange::seller(world, bank),
            is_alert: Self::breach(world, bank).is_some(),
        }
    }

    /// The banks in business that are below their limits, if the limit applies now.
    fn constrained(&self, world: &World) -> Vec<AgentId> {
        let is_constrained = |&bank: &AgentId| {
            world.metric(Metric::Cet1, bank)
                < self.limits[bank.index()] * world.metric(Metric::TotalAssets, bank)
                && !world.is_doomed(bank)
        };
        if self.dates.is_now(world) {
            world.open_banks().filter(is_constrained).collect()
        } else {
            Vec::new()
        }
    }

    fn event(&self, world: &World, kind: EventKind, bank: AgentId) -> Event {
        Event::of(kind, bank, self.measure, world.metric(Metric::LeverageRatio, bank))
            .against(self.limits[bank.index()])
    }
}

impl System for Deleveraging {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        self.dates.check(world, notices);
        world.agents.attach_shared(IsDue::default());
        for (bank, &limit) in world.population.bank_ids().zip(&self.limits) {
            world.agents.attach(bank, Breach::default());
            world.set_metric(self.limit, bank, limit);
        }
        let below = world.open_banks().filter(|&bank| self.levered(world, bank).is_constrained());
        notices.extend(
            world
                .population
                .say_of(below, "opens below its", "open below their")
                .map(|who| format!("{who} leverage limit")),
        );
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        Gap::of_leverage(&opening.population)
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let Some(bank) = event.agent.filter(|_| event.kind == self.breach) {
            *world.agents.get_mut(bank) = Breach(Some((world.quarter(), id)));
            *world.agents.shared_mut() = IsDue(true);
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        if !std::mem::take(world.agents.shared_mut::<IsDue>()).0 {
            return Ok(());
        }
        world.refresh_all_metrics();
        let ids: Vec<AgentId> = world.open_banks().filter(|&bank| !world.is_doomed(bank)).collect();
        let mut banks: Vec<Levered> = ids.iter().map(|&bank| self.levered(world, bank)).collect();
        let (mut session, mut draws) =
            (self.exchange.open(world, Effect::Lasting)?, world.draws_of_round(self.stream));
        delever(&mut session, &mut banks, || draws.uniform());
        let sellers = ids.iter().zip(&banks).filter_map(|(&bank, levered)| {
            Some((
                bank,
                Cause::new(Self::breach(world, bank)?, Channel::FIRE_SALE, 1.0),
                &levered.seller,
            ))
        });
        let sellers: Vec<_> = sellers.collect();
        self.exchange.close(world, &session, &sellers);
        for (bank, cause, seller) in sellers {
            let proceeds = seller.stakes.iter().map(|stake| stake.proceeds).sum();
            if proceeds > 0.0 {
                self.debt.repay(world, bank, proceeds, Tag::new(cause.event, Channel::FIRE_SALE));
            }
        }
        Ok(())
    }

    /// Banks that are newly below their limits say so. Failing any, so do those that could sell more.
    fn review(&self, world: &mut Review) -> SystemResult {
        let (alert, mut breaching): (Vec<_>, Vec<_>) = self
            .constrained(world)
            .into_iter()
            .partition(|&bank| Self::breach(world, bank).is_some());
        if breaching.is_empty() && !alert.is_empty() {
            let session = self.exchange.open(world, Effect::Lasting)?;
            breaching.extend(
                alert.into_iter().filter(|&bank| self.levered(world, bank).can_sell(&session)),
            );
        }
        for bank in breaching {
            world.schedule_next_round(
                self.event(world, self.breach, bank),
                &world.blame_losses(bank, 1.0),
            );
        }
        Ok(())
    }

    /// Raises the flag of footnote 18.
    fn when_quiet(&self, world: &mut Review) -> SystemResult {
        world
            .population
            .bank_ids()
            .zip(&self.limits)
            .for_each(|(bank, &limit)| world.set_metric(self.limit, bank, limit));
        for bank in self.constrained(world) {
            if world.raise_flag(self.stuck, bank) {
                world.record(
                    self.event(world, self.cannot_delever, bank),
                    &world.blame_losses(bank, 1.0),
                );
            }
        }
        Ok(())
    }
}
