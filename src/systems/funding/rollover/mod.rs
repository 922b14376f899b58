//! Banks price their maturing debt in the rollover game: Fique (2017), section 3.3 and Appendix B.
//!
//! Debt is priced once the cascade is quiet. A bank that finds no price repays at once. Otherwise the
//! debt runs for its term, and then managers decide on the loss that the term has brought.

mod beliefs;
mod managers;
mod pricing;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use self::beliefs::Beliefs;
use self::managers::{Holders, Managers, SOLUTIONS};
use super::debt::Debt;
use super::liquidation::Liquidator;
use crate::error::Result;
use crate::settings::{Key, Section, names};
use crate::systems::failure::default::Threshold;
use crate::systems::framework::{Dates, Formula, Gap, Role, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, Cause, Channel, Consideration, Event, EventId, EventKind, Instrument, Metric,
    MetricId, Review, Stage, Tag, World,
};

/// The share of face value that holders of a bank's debt lose when it defaults.
pub struct DebtLoss(pub f64);

struct Rollover {
    threshold: Arc<Threshold>,
    liquidator: Arc<Liquidator>,
    debt: Debt,
    dates: Dates,
    term: u32,
    /// What the banks' opening short-term debt is multiplied by, as in section 6.3.
    multiple: f64,
    /// Yearly rates: investors' outside option, what income already allows for, and the most that a bank can offer.
    rates: [Formula; 3],
    pass_through: f64,
    loss_given_default: f64,
    managers: Managers,
    beliefs: Beliefs,
    names: Names,
}

struct Names {
    /// The metrics `maturing_debt`, `debt_rate`, `run_threshold` and `run_probability`.
    terms: [MetricId; 4],
    frozen: MetricId,
    run: MetricId,
    likely_run: MetricId,
    priced: EventKind,
    charged: EventKind,
    freeze: EventKind,
    withdrawal: EventKind,
    amount: u16,
    rate: u16,
    loss: u16,
}

/// A bank's maturing debt.
#[derive(Clone, Copy, Default)]
enum Issue {
    #[default]
    None,
    /// It found no price in this quarter.
    Frozen(u32),
    Placed(Placement),
}

#[derive(Clone, Copy)]
struct Placement {
    event: EventId,
    due: u32,
    amount: f64,
    /// What it costs the bank each quarter, beyond the reference rate and what clients pay.
    charge: f64,
    /// S*, and the deviation of the loss.
    threshold: f64,
    deviation: f64,
    /// The bank's capital above the default threshold when the debt was priced, less the charges since.
    headroom: f64,
}

/// The banks that have paid out in this round, and the events that made them.
#[derive(Clone, Default)]
struct Overdrawn(Vec<(AgentId, EventId)>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("rollover", build, "Prices a bank's short-term debt in a game among those who hold it, and has them run if its loss passes a threshold (Fique, 2017, section 3.3 and Appendix B).", &[&[
    Key::whole("term", 1..=40, "The quarters for which the debt is lent"),
    Key::formula("outside_rate", "The yearly rate that investors can get elsewhere"),
    Key::formula("reference_rate", "The rate that the bank's income already allows for"),
    Key::formula("highest_rate", "The most that a bank can offer"),
    Key::share("pass_through", "The share of a higher rate that it passes on to its clients"),
    Key::share("loss_given_default", "What holders lose if it defaults"),
    Key::share("conservatism", "A holder stays only if the bank could survive withdrawals by this share of holders. It applies to investors with no value of their own"),
    Key::choice("solution", || names(&SOLUTIONS), "The paper's limit, in which all act as one, or a finite number of managers with noisy signals"),
    Key::whole("managers", 1..=1_000_000, "For `finite`: how many share the debt that no fund holds").optional(),
    Key::number("noise", 0.0..=10.0, "For `finite`: the most by which a signal errs, in standard deviations of the loss").optional(),
    Key::formula("expected_loss", "The loss that investors expect over the term. If absent, that of the pilot paths").optional(),
    Key::formula("loss_deviation", "Its standard deviation. If absent, that of the pilot paths").optional(),
    Key::whole("rehearsals", 2..=1_000_000, "The number of pilot paths. Needed unless both formulas are given").optional(),
    Key::number("maturing_multiple", 0.0..=100.0, "What multiplies each bank's opening short-term debt").or("1"),
], Dates::KEYS]).roles(&[Role::DebtPricing]).channels(&[Channel::FUNDING_COST, Channel::FUNDING_RUN]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    if setup.has(Role::FundingCosts) {
        let cause = format!(
            "[{}] must come before [funding_costs], or short-term debt would pay twice for its risk",
            section.name()
        );
        return Err(section.error("", cause));
    }
    let rate = |key| setup.agent_formula(section, key);
    let rates = [rate("outside_rate")?, rate("reference_rate")?, rate("highest_rate")?];
    let (dates, term) = (Dates::read(section)?, section.at_opening().whole("term")? as u32);
    if dates.before_end.is_some_and(|quarters| quarters < term) {
        return Err(section.refuse(
            "term",
            "is more than `quarters_before_end`, so the debt would fall due after the run ends",
        ));
    }
    Ok(Box::new(Rollover {
        threshold: setup.need(section, "default")?,
        liquidator: setup.need(section, "liquidation")?,
        debt: Debt::new(&setup.population.chart),
        dates,
        term,
        multiple: section.at_opening().value("maturing_multiple")?,
        rates,
        pass_through: section.value("pass_through")?,
        loss_given_default: setup.offer(DebtLoss(section.value("loss_given_default")?)).0,
        managers: Managers::read(section)?,
        beliefs: Beliefs::read(section, setup)?,
        names: Names {
            terms: [
                setup.metric(
                    section,
                    "maturing_debt",
                    "The debt that the bank last tried to roll over",
                )?,
                setup.metric(
                    section,
                    "debt_rate",
                    "The yearly rate on that debt; missing if it found no price",
                )?,
                setup.metric(
                    section,
                    "run_threshold",
                    "The loss over the debt's term beyond which its holders run",
                )?,
                setup.metric(
                    section,
                    "run_probability",
                    "The probability that investors gave to such a loss",
                )?,
            ],
            frozen: setup.flag(section, "frozen", "Is shut out of unsecured funding")?,
            run: setup.flag(section, "run", "Suffers withdrawals of its debt")?,
            likely_run: setup.flag(
                section,
                "likely_run",
                "Borrows although a run is likelier than not",
            )?,
            priced: setup.event_kind("debt_priced"),
            charged: setup.event_kind("funding_repriced"),
            freeze: setup.event_kind("freeze"),
            withdrawal: setup.event_kind("run"),
            amount: setup.registry.word("amount"),
            rate: setup.registry.word("rate"),
            loss: setup.registry.word("loss"),
        },
    }))
}

impl Rollover {
    fn holders(&self, world: &World, bank: AgentId, amount: f64) -> Holders {
        Holders::of(world, bank, amount, self.debt.of(world, bank))
    }

    /// Pays those who leave from the bank's cash, which [`System::settle`] then makes good.
    fn pay_out(&self, world: &mut World, bank: AgentId, leavers: &Holders, event: EventId) {
        let tag = Tag::new(event, Channel::FUNDING_RUN);
        let parts: Vec<_> =
            leavers.funds.iter().map(|holding| (holding.clone(), holding.amount)).collect();
        world.ledger.transfer(
            (bank, Instrument::BankDebt),
            &parts,
            leavers.total(),
            Consideration::Cash,
            tag,
        );
        world.agents.shared_mut::<Overdrawn>().0.push((bank, event));
    }

    /// The managers decide, on the loss that the bank has made since the debt was priced.
    fn fall_due(&self, world: &mut World, bank: AgentId, placement: Placement) -> SystemResult {
        world.refresh_metrics(bank);
        let loss = placement.headroom - self.threshold.headroom(world, bank, world.quarter());
        let holders = self.holders(world, bank, placement.amount.min(self.debt.of(world, bank)));
        let leavers = self.managers.withdrawing(
            world,
            bank,
            holders,
            [loss, placement.threshold, placement.deviation],
        );
        if leavers.total() > 0.0 && world.is_on(Channel::FUNDING_RUN) {
            let run = Event::of(self.names.withdrawal, bank, self.names.loss, loss)
                .against(placement.threshold);
            let run = world.timeline.record(run, &world.blame_losses(bank, 1.0));
            world.raise_flag(self.names.run, bank);
            // As in the threshold, the cash that is paid out forgoes its return.
            let forgone = (self.returns(world, bank)?[0] - 1.0)
                * leavers.total().min(world.ledger.cash(bank).max(0.0));
            world.ledger.receive(bank, -forgone, Tag::new(run, Channel::FUNDING_RUN));
            self.pay_out(world, bank, &leavers, run);
        }
        Ok(())
    }
}

impl System for Rollover {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Cascade)
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        self.dates.check(world, notices);
        if self.dates.before_end.is_none() && self.term >= world.last_quarter {
            notices.push(format!(
                "debt of {} quarters would fall due after the run ends, so none is priced",
                self.term
            ));
        }
        if world.open_banks().all(|bank| self.debt.of(world, bank) == 0.0) {
            notices.push(
                "no bank has wholesale debt of a maturity up to 4, so none plays the rollover game"
                    .to_owned(),
            );
        }
        Beliefs::open(world);
        world.agents.attach_shared(Overdrawn::default());
        for bank in world.population.bank_ids() {
            self.debt.scale(world, bank, self.multiple)?;
            world.refresh_metrics(bank);
            world.agents.attach(bank, Issue::None);
            self.note_terms(&mut Review::of(world), bank, [f64::NAN; 4]);
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        self.managers.gap(&opening.population).into_iter().collect()
    }

    fn pilot_paths(&self) -> u32 {
        self.beliefs.pilot_paths
    }

    fn learn(&self, opening: &mut World, pilot: &World) {
        Beliefs::learn(opening, pilot, &self.threshold, self.term);
    }

    /// Banks pay the quarter's charge on their debt, and debt that has run its term falls due.
    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        for bank in world.open_banks() {
            let Issue::Placed(mut placement) = *world.agents.get_mut(bank) else { continue };
            if placement.charge != 0.0 && world.is_on(Channel::FUNDING_COST) {
                let event =
                    Event::of(self.names.charged, bank, self.names.amount, placement.charge);
                let event = world
                    .timeline
                    .record(event, &[Cause::new(placement.event, Channel::FUNDING_COST, 1.0)]);
                world.ledger.receive(
                    bank,
                    -placement.charge,
                    Tag::new(event, Channel::FUNDING_COST),
                );
                placement.headroom -= placement.charge;
            }
            let is_due = placement.due == world.quarter();
            *world.agents.get_mut(bank) =
                if is_due { Issue::None } else { Issue::Placed(placement) };
            if is_due {
                self.fall_due(world, bank, placement)?;
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let (Some(bank), Some(amount), true) =
            (event.agent, event.value, event.kind == self.names.freeze)
        {
            world.raise_flag(self.names.frozen, bank);
            for (metric, value) in
                self.names.terms.into_iter().zip([amount, f64::NAN, f64::NAN, f64::NAN])
            {
                world.set_metric(metric, bank, value);
            }
            self.pay_out(world, bank, &self.holders(world, bank, amount), id);
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        let Overdrawn(banks) = std::mem::take(world.agents.shared_mut());
        if banks.is_empty() { Ok(()) } else { self.liquidator.cover(world, &banks) }
    }

    /// Frozen banks go first. The others then try again, in the markets that those leave behind (section 6.3).
    /// A bank to which another system has closed short-term markets is frozen at any price.
    fn when_quiet(&self, world: &mut Review) -> SystemResult {
        let quarter = world.quarter();
        if !self.dates.is_now(world) || quarter + self.term > world.last_quarter {
            return Ok(());
        }
        let mut offers = Vec::new();
        for bank in world.open_banks() {
            let closure = world
                .agents
                .funding_status(bank)
                .frozen_by
                .filter(|_| world.is_on(Channel::FUNDING_RUN));
            let amount = match *world.agents_mut().get_mut(bank) {
                Issue::Placed(_) => continue,
                Issue::Frozen(when) if when == quarter => continue,
                _ => self.debt.of(world, bank),
            };
            if amount <= 1e-9 * world.metric(Metric::TotalLiabilities, bank) {
                continue;
            }
            match if closure.is_some() { None } else { self.solve(world, bank, amount)? } {
                Some(offer) => offers.push((bank, offer)),
                None => {
                    *world.agents_mut().get_mut(bank) = Issue::Frozen(quarter);
                    let freeze = Event::of(self.names.freeze, bank, self.names.amount, amount);
                    let closure =
                        closure.map(|event| vec![Cause::new(event, Channel::FUNDING_RUN, 1.0)]);
                    world.schedule_next_round(
                        freeze,
                        &closure.unwrap_or_else(|| world.blame_losses(bank, 1.0)),
                    );
                }
            }
        }
        if world.timeline.is_quiet() {
            offers.into_iter().for_each(|(bank, offer)| self.place(world, bank, offer));
        }
        Ok(())
    }
}
