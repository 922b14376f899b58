//! What follows the closure of long-term markets: Aikman et al. (2009), section 2.4.2.
//!
//! Maturing debt snowballs into short-term debt, deposits leave for safe banks, and the bank finds
//! the cash. Short-term markets are still open, so it cannot fail here; its score only worsens.

use super::waterfall::{Need, Source, Waterfall};
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{Role, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, CASH, Cause, Channel, Class, Event, EventId, EventKind, FundingStatus, Line, LineId,
    Metric, Review, Stage, Tag, World,
};

/// Within a quarter, more deposits leave only when the strain has risen by this much.
const STRAIN_STEP: f64 = 0.05;

struct FundingSqueeze {
    waterfall: Waterfall,
    deposit_outflow: f64,
    snowball: f64,
    long_term: Vec<LineId>,
    /// The line on which it borrows short-term, and any that are just like it.
    short_term: Vec<LineId>,

    withdrawal: EventKind,
    flight: EventKind,
    strain: u16,
    amount: u16,
}

/// How far a closure has run.
#[derive(Clone, Copy, Default)]
struct Squeeze {
    /// The quarter in which it last met its maturing long-term debt.
    quarter: u32,
    /// The share of its deposits that has left.
    deposits_lost: f64,
    /// The long-term debt that it has had to renew short.
    snowballed: f64,
}

/// What has left troubled banks in this round.
#[derive(Clone, Default)]
struct Flight {
    deposits: f64,
    wholesale: f64,
    causes: Vec<Cause>,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("funding_squeeze", build, "Has a bank that is shut out of long-term markets lose funding, and find the cash (Aikman et al., 2009, section 2.4.2).", &[&[
    Key::ratio("deposit_outflow", 0.0..=0.99, "The share of its deposits that has left by the time that it defaults"),
    Key::share("snowball", "The share of its maturing long-term debt that is renewed for one quarter. The rest leaves"),
    Key::share("collateral_from", "The liquidity weight from which a security is repoed, and not sold"),
]]).roles(&[Role::Outflows]).channels(&[Channel::FUNDING_RUN]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (chart, collateral_from) = (&setup.population.chart, section.value("collateral_from")?);
    let is_security = |class: Class| class.is_security() || class == Class::ReverseRepo;
    setup.idle_without(section, Channel::FUNDING_RUN);
    let exchange = setup.markets(section)?;
    let is_shortest = |line: &Line| line.class == Class::Wholesale && line.maturity == Some(1);
    let short_term =
        chart.alike(setup.need_line(section, is_shortest, Line::plain(Class::Wholesale, ""))?);
    // A bank that cannot repo its assets sells them.
    let sources = vec![
        Source::Cash,
        Source::Repo {
            collateral: chart
                .select(|line| is_security(line.class) && line.liquidity_weight >= collateral_from),
            line: setup.line_for(section, Class::Repo, "")?,
        },
        Source::CentralBank,
        Source::Orders(Some(
            chart.select(|line| line.market().is_some() && line.liquidity_weight < collateral_from),
        )),
        Source::Unsecured(short_term.clone()),
    ];
    Ok(Box::new(FundingSqueeze {
        waterfall: Waterfall { exchange, sources },
        deposit_outflow: section.value("deposit_outflow")?,
        snowball: section.value("snowball")?,
        long_term: chart.select(|line| line.class == Class::Wholesale && line.maturity > Some(1)),
        short_term,
        withdrawal: setup.event_kind("withdrawal"),
        flight: setup.event_kind("flight"),
        strain: setup.registry.word("strain"),
        amount: setup.registry.word("amount"),
    }))
}

impl FundingSqueeze {
    /// Pays out what leaves, and returns the deposits and the wholesale funding lost.
    fn lose_funding(&self, world: &mut World, bank: AgentId, strain: f64, tag: Tag) -> (f64, f64) {
        let (chart, quarter) = (&world.population.chart, world.quarter());
        world.agents.funding_status_mut(bank).is_squeezed = true;
        let squeeze = world.agents.get_mut::<Squeeze>(bank);
        let mut wholesale = 0.0;
        if std::mem::replace(&mut squeeze.quarter, quarter) != quarter {
            for &line in &self.long_term {
                let due = world.ledger.balances(bank)[line] * chart[line].maturing();
                world.ledger.spread(
                    bank,
                    self.short_term.iter().copied(),
                    line,
                    -due * self.snowball,
                    tag,
                );
                world.ledger.post(bank, line, CASH, due * (1.0 - self.snowball), tag);
                squeeze.snowballed += due * self.snowball;
                wholesale += due * (1.0 - self.snowball);
            }
        }
        let lost = squeeze.deposits_lost.max(strain * self.deposit_outflow);
        let share_of_rest = (lost - squeeze.deposits_lost) / (1.0 - squeeze.deposits_lost);
        squeeze.deposits_lost = lost;
        let deposits = share_of_rest * world.ledger.total(bank, chart.of(Class::Deposit));
        world.ledger.spread(bank, chart.of(Class::Deposit), CASH, deposits, tag);
        (deposits, wholesale)
    }
}

impl System for FundingSqueeze {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Recovery)
    }

    /// A bank to which long-term markets have reopened lengthens its debt again. Its deposits stay away.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        world.open_banks().for_each(|bank| {
            let funding_status = world.agents.funding_status_mut(bank);
            if funding_status.closed_by.is_none() && std::mem::take(&mut funding_status.is_squeezed)
            {
                let squeeze: Squeeze = std::mem::take(world.agents.get_mut(bank));
                let owed = world.ledger.total(bank, self.short_term.iter().copied());
                let lengthened = squeeze.snowballed.min(owed);
                for &line in self.short_term.iter().filter(|_| owed > 0.0) {
                    let part = lengthened * (world.ledger.balances(bank)[line] / owed);
                    let tag = Tag::new(step, Channel::FUNDING_RUN);
                    world.ledger.spread(bank, self.long_term.iter().copied(), line, -part, tag);
                }
            }
        });
        Ok(())
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.population.bank_ids().for_each(|bank| world.agents.attach(bank, Squeeze::default()));
        world.agents.attach_shared(Flight::default());
        Ok(())
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        world.open_banks().for_each(|bank| {
            let FundingStatus { closed_by, strain, .. } = world.agents.funding_status(bank);
            let Some(closure) = closed_by else { return };
            let quarter = world.quarter();
            let squeeze = world.agents_mut().get_mut::<Squeeze>(bank);
            let is_due = squeeze.quarter != quarter
                || (strain - STRAIN_STEP) * self.deposit_outflow > squeeze.deposits_lost;
            if is_due && world.is_on(Channel::FUNDING_RUN) && !world.is_doomed(bank) {
                let cause = Cause::new(closure, Channel::FUNDING_RUN, 1.0);
                world.schedule_next_round(
                    Event::of(self.withdrawal, bank, self.strain, strain),
                    &[cause],
                );
            }
        });
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        let (Some(bank), Some(strain), true) =
            (event.agent, event.value, event.kind == self.withdrawal)
        else {
            return Ok(());
        };
        let tag = Tag::new(id, Channel::FUNDING_RUN);
        let (deposits, wholesale) = self.lose_funding(world, bank, strain, tag);
        let need = Need::after(world, bank, deposits + wholesale, tag);
        self.waterfall.raise(world, &mut [need], |_, _| {})?;
        let cause =
            world.is_tracing().then(|| Cause::new(id, Channel::FUNDING_RUN, deposits + wholesale));
        let flight = world.agents.shared_mut::<Flight>();
        flight.deposits += deposits;
        flight.wholesale += wholesale;
        flight.causes.extend(cause);
        Ok(())
    }

    /// Safe banks share the flight by their size. None takes more at once than it had in assets at the opening,
    /// and what is left goes to the central bank.
    fn settle(&self, world: &mut World) -> SystemResult {
        let flight: Flight = std::mem::take(world.agents.shared_mut());
        let total = flight.deposits + flight.wholesale;
        if total == 0.0 {
            return Ok(());
        }
        let is_safe =
            |bank: &AgentId| world.agents.funding_status(*bank).safe && !world.is_doomed(*bank);
        let havens: Vec<_> = world
            .open_banks()
            .filter(is_safe)
            .map(|bank| (bank, world.metric(Metric::TotalAssets, bank)))
            .collect();
        let all_assets: f64 = havens.iter().map(|(_, assets)| assets).sum();
        let event = Event::general(self.flight, self.amount, total);
        let tag = Tag::new(world.timeline.record(event, &flight.causes), Channel::FUNDING_RUN);
        for (bank, assets) in havens {
            let most = world.metrics.get(Metric::TotalAssets as usize, bank, 0);
            let taken = (most / (total * assets / all_assets)).min(1.0);
            let [deposits, wholesale] =
                [flight.deposits, flight.wholesale].map(|all| taken * all * assets / all_assets);
            world.ledger.spread(
                bank,
                world.population.chart.of(Class::Deposit),
                CASH,
                -deposits,
                tag,
            );
            world.ledger.spread(bank, self.short_term.iter().copied(), CASH, -wholesale, tag);
        }
        Ok(())
    }
}
