//! Interbank losses from clearing the network: Aikman et al. (2009), section 2.5.2.
//!
//! Each round clears afresh from face values, and posts only what has changed.

use crate::error::Result;
use crate::rules::clearing::{Books, Method, MethodName, Rank, clear};
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Dates, Setup, Spec, System, SystemResult};
use crate::systems::funding::facility;
use crate::world::{
    AgentId, Cause, Channel, Class, Event, EventId, EventKind, Group, Metric, Review, Side, Stage,
    Tag, World,
};

struct Clearing {
    method: Method,
    dates: Dates,
    shortfall: EventKind,
    unpaid: u16,
    equity: u16,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("clearing", build, "Clears the interbank network, and has creditors write down their claims (Aikman et al., 2009, section 2.5.2).", &[&[
    Key::choice("method", || names(&MethodName::NAMES), "What a bank in default pays"),
    Key::choice("external", || names(&Rank::NAMES), "For `eisenberg-noe`: how debt to others ranks. If absent, `pari-passu`").optional(),
    Key::share("alpha", "For `rogers-veraart`: what is left of external assets").optional(),
    Key::share("beta", "For `rogers-veraart`: what is left of interbank receipts").optional(),
    Key::share("recovery", "For `furfine`: what creditors get").or("0"),
], Dates::KEYS]).channels(&[Channel::INTERBANK]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let name = section.choice("method", &MethodName::NAMES)?;
    // A model file states its own method's parameters, and they may stay when another is chosen.
    let external =
        section.optional("external", |section, key| section.choice(key, &Rank::NAMES))?;
    let method = match name {
        MethodName::EisenbergNoe => {
            Method::EisenbergNoe { external: external.unwrap_or(Rank::PariPassu) }
        }
        _ if external == Some(Rank::Senior) => {
            return Err(section.refuse("external", "can be senior only under eisenberg-noe"));
        }
        MethodName::RogersVeraart => {
            Method::RogersVeraart { alpha: section.value("alpha")?, beta: section.value("beta")? }
        }
        MethodName::Furfine => Method::Furfine { recovery: section.value("recovery")? },
        MethodName::DebtRank => Method::DebtRank,
    };
    if !matches!(method, Method::EisenbergNoe { .. }) {
        section.idle("external", "it is only for eisenberg-noe");
    }
    setup.channels.extend(destroys_value(method).then_some(Channel::BANKRUPTCY_COST));
    let (unpaid, equity) = (setup.registry.word("unpaid_share"), setup.registry.word("equity"));
    Ok(Box::new(Clearing {
        method,
        dates: Dates::read(section)?,
        shortfall: setup.event_kind("shortfall"),
        unpaid,
        equity,
    }))
}

/// Whether a defaulter may pay less than it has.
fn destroys_value(method: Method) -> bool {
    !matches!(method, Method::EisenbergNoe { .. })
}

impl Clearing {
    fn books(world: &World, bank: AgentId) -> Books {
        let interbank =
            world.ledger.total(bank, world.population.chart.of(Class::InterbankLiability));
        Books {
            equity: world.metric(Metric::Equity, bank)
                + world.ledger.contracts().written_off[bank.index()],
            equity_before: world.metrics.get(Metric::Equity as usize, bank, 0),
            external_liabilities: (world.metric(Metric::TotalLiabilities, bank)
                - interbank
                - facility::secured(world, bank))
            .max(0.0),
            owed_outside: (interbank - world.ledger.contracts().claims().owed(bank.index()))
                .max(0.0),
            failed: world.has_failed(bank),
        }
    }

    /// It clears on its dates, and in any other quarter in which a bank fails.
    fn is_due(&self, world: &World) -> bool {
        self.dates.is_now(world) || !world.fresh_failures().is_empty()
    }

    /// Whether any debtor could be paying less than in full.
    fn is_needed(&self, world: &World) -> bool {
        let contracts = world.ledger.contracts();
        let owes = |bank: AgentId| contracts.claims().owed(bank.index()) > 0.0;
        let banks = world.population.banks.len();
        let is_insolvent = |group: Group| {
            let equities = world.metric_of_group(Metric::Equity, group);
            group.select(|lane| equities[lane] <= 0.0).any(owes)
        };
        let mut unpaid = contracts.unpaid[..banks].iter().zip(world.population.bank_ids());
        (self.method == Method::DebtRank && world.population.bank_ids().any(owes))
            || world.failures().iter().any(|failure| owes(failure.bank))
            || Group::covering(0..banks).any(is_insolvent)
            || unpaid.any(|(&share, bank)| share > 0.0 && owes(bank))
    }

    /// Has a debtor's creditors carry their claims on it at `1 - unpaid` of face value.
    fn revalue(&self, world: &mut World, debtor: AgentId, unpaid: f64) {
        let more = unpaid - world.ledger.contracts().unpaid[debtor.index()];
        // Clearing again from the same books may differ in the last bits.
        if more.abs() < 1e-12 || world.ledger.contracts().claims().owed(debtor.index()) == 0.0 {
            return;
        }
        let event = Event::of(self.shortfall, debtor, self.unpaid, unpaid);
        let event = match world.default_of(debtor) {
            Some(default) => {
                world.timeline.record(event, &[Cause::new(default, Channel::INTERBANK, 1.0)])
            }
            None => world.timeline.record(event, &world.blame_losses(debtor, 1.0)),
        };
        world.ledger.write_off_interbank(debtor, unpaid, Tag::new(event, Channel::INTERBANK));
    }
}

impl System for Clearing {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Recovery)
    }

    fn proximity_to_default(&self, world: &World, bank: AgentId) -> Option<f64> {
        let opening = world.metrics.get(Metric::Equity as usize, bank, 0);
        (self.dates.is_now(world) && opening > 0.0)
            .then(|| 1.0 - world.metric(Metric::Equity, bank) / opening)
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        world.refresh_all_metrics();
        if !world.is_on(Channel::INTERBANK) || !self.is_due(world) || !self.is_needed(world) {
            return Ok(());
        }
        let claims = world.ledger.contracts().claims();
        let books = world.population.bank_ids().map(|bank| Self::books(world, bank));
        let debtors = self.method.debtors(claims, books);
        let clearing = clear(claims, &debtors).map_err(|error| error.to_string())?;
        let mut pays_in_full = vec![true; debtors.len()];
        for (debtor, unpaid) in clearing {
            pays_in_full[debtor] = false;
            self.revalue(world, AgentId::new(debtor), unpaid);
        }
        for debtor in world.population.bank_ids().filter(|bank| pays_in_full[bank.index()]) {
            self.revalue(world, debtor, 0.0);
        }
        Ok(())
    }

    /// A bank with no equity left is in default.
    fn review(&self, world: &mut Review) -> SystemResult {
        for group in world.open_groups() {
            let equities = *world.metric_of_group(Metric::Equity, group);
            let insolvent = group.select(|lane| equities[lane] <= 0.0);
            if insolvent.is_empty() || !self.is_due(world) {
                continue;
            }
            for bank in insolvent {
                let equity = equities[bank.lane()];
                world.schedule_default(
                    Event::of(EventKind::Default, bank, self.equity, equity).against(0.0),
                    &world.blame_losses(bank, 1.0),
                );
            }
        }
        Ok(())
    }

    /// Closes the estates of this quarter's failures. What their creditors wrote off they no longer
    /// owe, so no loss is counted twice. What an estate could have paid them, and did not, is lost in its winding up.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let estates: Vec<AgentId> =
            world.fresh_failures().iter().map(|failure| failure.bank).collect();
        if estates.is_empty() {
            return Ok(());
        }
        let chart = &world.population.chart;
        let mut is_closed = vec![false; world.population.book_count()];
        for bank in estates {
            let forgiven = world.ledger.contracts().claims().owed(bank.index())
                * world.ledger.contracts().unpaid[bank.index()];
            world.ledger.spread(
                bank,
                chart.of(Class::InterbankLiability),
                chart.equity(),
                forgiven,
                Tag::new(step, Channel::RESOLUTION),
            );
            if destroys_value(self.method) && world.is_on(Channel::BANKRUPTCY_COST) {
                let left = world.ledger.total(bank, chart.on(Side::Equity)).clamp(0.0, forgiven);
                let tag = Tag::new(step, Channel::BANKRUPTCY_COST);
                let assets =
                    chart.on(Side::Asset).filter(|&line| !chart[line].class.is_interbank());
                world.ledger.spread(bank, assets, chart.equity(), -left, tag);
            }
            is_closed[bank.index()] = true;
        }
        world.ledger.close_estates(|holder| is_closed[holder.index()]);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    /// Bank a has 60 for debts of 100, so b loses 40% of 50. It then has 30 for debts of 40, so c loses 25% of 20.
    #[test]
    fn a_loss_passes_down_a_chain_in_proportion() {
        let banks = [
            "a: loans 110, borrowed 50, deposits 50, common_equity 10",
            "b: lent 50, borrowed 20, deposits 20, common_equity 10",
            "c: lent 20, common_equity 20",
        ];
        let world = SmallWorld::new("clearing.method = 'eisenberg-noe'", &banks)
            .with("exposures.csv", "lender,borrower,amount\nb,a,50\nc,b,20")
            .event("action = 'loss', bank = 'a', amount = 50")
            .run(1);
        assert_eq!(world.failed(), ["a", "b"]);
        world.assert_books("c: lent 15, common_equity 15");
    }
}
