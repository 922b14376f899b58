//! The deposit insurer resolves a failed bank: it values the assets at market, and pays what protected depositors would lose.
//!
//! Wholesale creditors lose first. Insured and uninsured deposits then rank alike, and secured lenders are paid in full.

use std::sync::Arc;

use crate::error::Result;
use crate::settings::Section;
use crate::systems::framework::{Account, Setup, Spec, System, SystemResult};
use crate::systems::funding::deposit_runs::cover::{Cover, Uninsured};
use crate::systems::markets::market_values::Valuation;
use crate::world::{
    AgentId, Authority, Cause, Channel, Class, Event, EventId, EventKind, MetricId, Side, Tag,
    World,
};

struct Resolution {
    valuation: Arc<Valuation>,
    uninsured: Arc<Uninsured>,
    insurer: AgentId,
    cost: Account,
    depositor_loss: MetricId,
    payout: EventKind,
    amount: u16,
}

/// This round's failures.
#[derive(Clone, Default)]
struct Closed(Vec<(AgentId, EventId)>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("resolution", build, "Has the deposit insurer resolve each failed bank, and bear what protected depositors would lose.", &[]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    Ok(Box::new(Resolution {
        valuation: setup.need(section, "market_values")?,
        uninsured: setup.need(section, "deposit_runs")?,
        insurer: setup.authority(Authority::DepositInsurer),
        cost: Account::new(section, setup, "cost", "The deposit insurer's cost")?,
        depositor_loss: setup.metric(
            section,
            "depositor_loss",
            "What its uninsured depositors have lost by its failure",
        )?,
        payout: setup.event_kind("insurer_pays"),
        amount: setup.registry.word("amount"),
    }))
}

impl Resolution {
    fn pay(&self, world: &mut World, bank: AgentId, amount: f64, default: EventId) -> Tag {
        let event = world.timeline.record(
            Event::of(self.payout, bank, self.amount, amount),
            &[Cause::new(default, Channel::RESOLUTION, 1.0)],
        );
        let tag = Tag::new(event, Channel::RESOLUTION);
        world.ledger.pay([self.insurer, bank], amount, tag);
        self.cost.add(world, amount);
        tag
    }

    fn resolve(&self, world: &mut World, bank: AgentId, default: EventId) {
        let (population, tag) =
            (Arc::clone(&world.population), Tag::new(default, Channel::RESOLUTION));
        let (chart, cover) = (&population.chart, *world.agents.shared::<Cover>());
        let deficit = (-world.ledger.total(bank, chart.on(Side::Equity))).max(0.0);
        let junior = deficit.min(world.ledger.total(bank, chart.of(Class::Wholesale)));
        world.ledger.spread(bank, chart.of(Class::Wholesale), chart.equity(), junior, tag);
        let deposits = world.ledger.total(bank, chart.of(Class::Deposit));
        let lost = (deficit - junior).min(deposits);
        if lost > 0.0 {
            let unprotected = if cover.has_guarantee {
                0.0
            } else {
                lost * self.uninsured.of(world, bank, cover) / deposits
            };
            world.ledger.spread(
                bank,
                self.uninsured.0.iter().copied(),
                chart.equity(),
                unprotected,
                tag,
            );
            world.set_metric(self.depositor_loss, bank, unprotected);
            self.pay(world, bank, lost - unprotected, default);
        }
    }
}

impl System for Resolution {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        self.cost.open(world);
        world.agents.attach_shared(Closed::default());
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let (EventKind::Default, Some(bank)) = (event.kind, event.agent) {
            self.valuation.realise(world, bank, Tag::new(id, Channel::MARKET));
            world.agents.shared_mut::<Closed>().0.push((bank, id));
        }
        Ok(())
    }

    /// A guarantee also makes whole the depositors of banks that failed earlier in the quarter.
    fn settle(&self, world: &mut World) -> SystemResult {
        let Closed(closed) = std::mem::take(world.agents.shared_mut());
        closed.into_iter().for_each(|(bank, default)| self.resolve(world, bank, default));
        let failures = if world.agents.shared::<Cover>().has_guarantee {
            world.fresh_failures().to_vec()
        } else {
            Vec::new()
        };
        for failure in failures {
            let lost = world.metrics.get(self.depositor_loss, failure.bank, world.quarter());
            if lost > 0.0 {
                let tag = self.pay(world, failure.bank, lost, failure.event);
                world.ledger.spread(
                    failure.bank,
                    self.uninsured.0.iter().copied(),
                    world.population.chart.equity(),
                    -lost,
                    tag,
                );
                world.set_metric(self.depositor_loss, failure.bank, 0.0);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    /// The bonds are worth 1 / 1.25 of their book value. Only imposed runs happen, and half of what leaves goes to bank b.
    fn two_banks(share: &str) -> SmallWorld {
        let model = "days.count = 3
            market_values = { terms = [4], loans_made = '2021Q4', bucket_terms = [[4, 4]], yields.2021Q4 = [0], shift = '25%' }
            markets = { impact = 'linear', depth = 1e15, recovery = 0, curves.government = {} }
            liquidity = { unsecured = 0.1, advances.collateral.government = { pace = 0.25, haircut = 0.5 }, sales.collateral.government.pace = 0.2 }
            deposit_runs = { uninsured = 'large', weakness = 0, background = 0, momentum = 0, full_size = 1, fade = 1, likeness = 0, reach = 1, run = 0, drift = 0, to_banks = 0.5, haven = 1, wanted_cash = 0 }
            [resolution]";
        let lines = "line,side,class,product,risk_weight,repricing\ncash,asset,cash,,1,\nbonds,asset,available_for_sale,government,1,4\nsmall,liability,deposit,,,\nlarge,liability,deposit,,,\nrepo,liability,repo,,,\nother,liability,other,,,\ncommon_equity,equity,common,,,";
        let banks = [
            "a: cash 10, bonds 100, small 34, large 66, common_equity 10",
            "b: cash 50, large 40, common_equity 10",
        ];
        SmallWorld::new(model, &banks)
            .with("lines.csv", lines)
            .event(&format!("day = 1, action = 'run', bank = 'a', share = {share}"))
    }

    /// It has 10 in cash, borrows 25 x 0.8 x 0.5 = 10, and sells 5 of book value for the last 4.
    #[test]
    fn a_bank_pays_from_cash_then_borrows_and_then_sells_at_a_loss() {
        let world = two_banks("0.24").run(1);
        world.assert_books("a: cash 0, repo 10, bonds 95, large 42, common_equity 9");
        world.assert_books("b: cash 62, large 52");
        assert!(world.failed().is_empty());
    }

    /// It raises 10 + 10 + 15 x 0.8 = 32. Its loss of 20 on the bonds is 10 more than its equity, and half of the 68 that it still owes is uninsured.
    #[test]
    fn a_bank_that_cannot_pay_fails_and_the_insurer_bears_the_protected_depositors_loss() {
        let world = two_banks("0.4").run(1);
        assert_eq!(world.failed(), ["a"]);
        world.assert_books("a: large 29, small 34, common_equity 0");
        world.assert_books("deposit_insurer: common_equity -5");
    }

    #[test]
    fn a_later_guarantee_makes_its_depositors_whole() {
        let policy = "with = 'guarantee'\nset.guarantee.from_day = 3\n";
        let world = two_banks("0.4").first(policy).run(1);
        world.assert_books("a: large 34, common_equity 0");
        world.assert_books("deposit_insurer: common_equity -10");
    }

    /// After 10 in cash and 10 from private lenders, the central bank lends on half of the other 75 at par.
    #[test]
    fn lending_at_par_saves_it_if_that_comes_in_time() {
        let policy = |day| {
            format!(
                "with = 'par_lending'\nset.par_lending = {{ from_day = {day}, rate = 0, collateral.government.pace = 0.5 }}\n"
            )
        };
        let world = two_banks("0.4").first(&policy(1)).run(1);
        world.assert_books("a: bonds 100, other 20, large 26");
        world.assert_books("central_bank: central_bank_loans 20");
        assert_eq!(two_banks("0.4").first(&policy(2)).run(1).failed(), ["a"]);
    }
}
