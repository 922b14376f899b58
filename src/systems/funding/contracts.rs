//! What a contract's own terms do: it pays its rate, falls due, and is closed out when its borrower fails.
//!
//! A model gets this system by itself if its population needs it. It then comes just after the markets, and so before
//! any system that sells a failed agent's securities.

use std::sync::Arc;

use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::Section;
use crate::systems::framework::{Setup, Spec, System, SystemResult};
use crate::systems::markets::exchange::Exchange;
use crate::world::{
    AgentId, Authority, BANK, Cause, Channel, Consideration, Contract, Event, EventId, EventKind,
    Instrument, Population, Side, Stage, Tag, Terms, World,
};

struct Servicing {
    exchange: Option<Arc<Exchange>>,
    maturity: EventKind,
    amount: u16,
}

/// The agents that have failed in this round, and the events by which they did.
#[derive(Clone, Default)]
struct Failed(Vec<(AgentId, EventId)>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("contracts", build, "Pays the interest on contracts, repays those that fall due, and closes out a failed borrower's. A model has it whenever its population needs it.", &[]).channels(&[Channel::COUNTERPARTY]);

/// Whether a population has contracts that no other system looks after.
pub fn is_needed(population: &Population) -> bool {
    population.contracts.iter().filter(|it| it.amount > 0.0).any(|contract| {
        let [lender, borrower] =
            [contract.lender, contract.borrower].map(|agent| population.kind_of(agent));
        let is_looked_after = match contract.instrument {
            Instrument::Loan => lender == &BANK && borrower == &BANK,
            Instrument::BankDebt => lender.system.is_some(),
            _ => borrower.system.is_some(),
        };
        contract.terms.is_some() || !is_looked_after
    })
}

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    Ok(Box::new(Servicing {
        exchange: setup.need(section, "markets").ok(),
        maturity: setup.event_kind("maturity"),
        amount: setup.registry.word("amount"),
    }))
}

fn price(world: &World, market: usize) -> f64 {
    world.agents.market(AgentId::new(world.population.book_count() + market)).price
}

/// Ends a swap. Its parties settle their variation margin, but for the share of its debts that a `failed` one leaves unpaid.
///
/// The survivor replaces it with the outside sector, and so keeps its hedge. Any margin that it owed, it now owes that sector.
fn end_swap(world: &mut World, swap: &Contract, failed: Option<(AgentId, f64)>, event: EventId) {
    let margin = swap.terms().margin;
    let debtor = if margin > 0.0 { swap.borrower } else { swap.lender };
    let unpaid = failed.filter(|(agent, _)| *agent == debtor && world.is_on(Channel::COUNTERPARTY));
    let lost = margin * unpaid.map_or(0.0, |(_, share)| share);
    world.ledger.settle_margin(
        swap,
        lost,
        Consideration::Nothing,
        Tag::new(event, Channel::COUNTERPARTY),
    );
    world.ledger.settle_margin(
        swap,
        margin - lost,
        Consideration::Cash,
        Tag::new(event, Channel::MARGIN_CALL),
    );
    world.ledger.release(swap, 0.0);
    let parties = [swap.lender, swap.borrower];
    let survives = |&agent: &AgentId| {
        !world.has_failed(agent) && agent != world.population.authority(Authority::OutsideSector)
    };
    if let Some((leaver, _)) = failed.filter(|_| parties.iter().any(survives)) {
        let (new, owed) =
            (world.ledger.replace_swap(swap, leaver), if debtor == leaver { 0.0 } else { margin });
        world.ledger.settle_margin(
            &new,
            -owed,
            Consideration::Cash,
            Tag::new(event, Channel::MARGIN_CALL),
        );
    }
}

impl Servicing {
    /// What the borrower's cash does not cover, it borrows from the outside sector in the same way.
    fn repay(&self, world: &mut World, contract: &Contract) {
        let Contract { borrower, instrument, amount, .. } = *contract;
        let event =
            world.timeline.record(Event::of(self.maturity, borrower, self.amount, amount), &[]);
        if instrument == Instrument::Swap {
            return end_swap(world, contract, None, event);
        }
        let (paid, tag) = (
            amount.min(world.ledger.cash(borrower).max(0.0)),
            Tag::new(event, Channel::FUNDING_RUN),
        );
        let parts = [(contract.clone(), amount)];
        world.ledger.transfer(
            (borrower, instrument),
            &parts,
            paid,
            Consideration::Cash,
            tag.with(contract.lender),
        );
    }

    /// The lender on a repo takes as much of its collateral as it is owed, and sells it.
    fn take_collateral(&self, world: &mut World, repo: &Contract, failure: EventId) {
        let Terms { market: Some(market), pledged, .. } = repo.terms() else { return };
        let (lines, tag) = (
            world.population.markets[market].lines.clone(),
            Tag::new(failure, Channel::COUNTERPARTY),
        );
        let held = world.ledger.total(repo.borrower, lines.iter().copied());
        let taken = repo.amount.min(pledged * price(world, market)).min(held);
        for line in lines.into_iter().filter(|_| taken > 0.0) {
            let part = taken * world.ledger.balances(repo.borrower)[line] / held;
            world.ledger.transfer_on(repo, part, Consideration::Collateral(line), tag);
            if let Some(exchange) = self.exchange.as_ref().filter(|_| part > 0.0) {
                let share = part / world.ledger.balances(repo.lender)[line];
                exchange.order(
                    world,
                    repo.lender,
                    &[line],
                    share,
                    &[Cause::new(failure, Channel::FIRE_SALE, 1.0)],
                );
            }
        }
        world.ledger.amend(repo, Terms { market: None, pledged: 0.0, ..repo.terms() });
    }

    /// Creditors whom no other system has dealt with share in the borrower's deficit, as all its creditors would.
    fn close_out(world: &mut World, agent: AgentId, failure: EventId) {
        let total = |side| world.ledger.total(agent, world.population.chart.on(side));
        let unpaid = (-total(Side::Equity) / total(Side::Liability)).clamp(0.0, 1.0);
        let (contracts, has_system) =
            (world.ledger.contracts(), world.population.kind_of(agent).system.is_some());
        let is_open = |it: &&Contract| match it.instrument {
            Instrument::Swap => true,
            Instrument::CentralBankLoan => false,
            _ => it.borrower == agent && !has_system && !contracts.is_interbank(it),
        };
        for contract in contracts.of(agent).filter(is_open).cloned().collect::<Vec<_>>() {
            if contract.instrument == Instrument::Swap {
                end_swap(world, &contract, Some((agent, unpaid)), failure);
            } else if unpaid > 0.0 && world.is_on(Channel::COUNTERPARTY) {
                let loss = [(contract.clone(), unpaid * contract.amount)];
                world.ledger.collect(
                    &loss,
                    Consideration::Nothing,
                    Tag::new(failure, Channel::COUNTERPARTY),
                );
            }
            world.ledger.release(&contract, 0.0);
        }
    }
}

impl System for Servicing {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Failed::default());
        Ok(())
    }

    /// A bank whose creditors have written any of its debt down does not repay until that is made good.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        let is_live = |it: &&Contract| {
            it.terms.is_some()
                && it.amount > 0.0
                && !world.has_failed(it.lender)
                && !world.has_failed(it.borrower)
        };
        for contract in world.ledger.contracts().all().filter(is_live).cloned().collect::<Vec<_>>()
        {
            let Terms { rate, due, .. } = contract.terms();
            let interest = contract.amount * Yearly(rate.unwrap_or(0.0)).quarterly().0;
            world.ledger.pay(
                [contract.borrower, contract.lender],
                interest,
                Tag::new(step, Channel::INTEREST),
            );
            if due.is_some_and(|due| due <= world.quarter())
                && world.ledger.contracts().carried(&contract) == contract.amount
            {
                self.repay(world, &contract);
            }
        }
        Ok(())
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let (EventKind::Default | EventKind::WindUp, Some(agent)) = (event.kind, event.agent) {
            for repo in world.ledger.contracts().owed_by(agent, Instrument::Repo) {
                self.take_collateral(world, &repo, id);
            }
            world.agents.shared_mut::<Failed>().0.push((agent, id));
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        let Failed(failed) = std::mem::take(world.agents.shared_mut());
        failed.into_iter().for_each(|(agent, failure)| Self::close_out(world, agent, failure));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    const HEADER: &str = "lender,borrower,instrument,amount,rate,maturity,market,collateral\n";

    fn pair(model: &str, contracts: &str) -> SmallWorld {
        let agents = [
            "a: cash 10, lent 60, reverse_repo 40, common_equity 110",
            "insurer/b: cash 50, bonds 100, borrowed 60, repo 40, common_equity 50",
        ];
        SmallWorld::new(model, &agents).with("contracts.csv", &[HEADER, contracts].concat())
    }

    #[test]
    fn two_loans_between_one_pair_each_have_their_own_rate_and_maturity() {
        let small = pair("", "a,b,loan,20,4%,1,,\na,b,loan,40,8%,,,");
        let world = small.run(2);
        world.assert_books("a: cash 31.8, lent 40");
        world.assert_books("b: cash 28.2, borrowed 40");
    }

    #[test]
    fn a_swap_pays_the_change_in_its_bonds_price_to_one_side_from_the_other() {
        let small = pair(SmallWorld::MARKETS, "a,b,swap,50,,,government,");
        let world = small.event("action = 'price', market = 'government', change = '-10%'").run(1);
        world.assert_books("a: cash 5");
        world.assert_books("b: cash 55");
    }

    /// The lender takes bonds worth 40, and selling them lowers their price by 4%.
    #[test]
    fn a_failed_borrower_s_collateral_goes_to_the_lender_who_sells_it() {
        let small = pair(SmallWorld::MARKETS, "a,b,repo,40,,,government,50");
        let world = small.event("action = 'fail', agent = 'b'").run(1);
        world.assert_books("a: reverse_repo 0, bonds 0, cash 48.4");
        world.assert_books("b: repo 0, bonds 57.6");
    }

    #[test]
    fn a_contract_that_cannot_be_is_refused_with_its_place() {
        for (row, cause) in [
            ("a,a,loan,1,,,,", "row 2: no agent lends to itself"),
            ("a,c,loan,1,,,,", "column borrower: unknown"),
            ("a,b,lease,1,,,,", "unknown instrument `lease`"),
            ("a,b,loan,61,,,,", "are only 60"),
            ("a,b,loan,1,5,,,", "column rate"),
            ("a,b,swap,1,,,,", "a swap needs the `market`"),
            ("a,b,repo,1,,,government,101", "holds only 100"),
        ] {
            let fault = pair("", row).fault();
            assert!(fault.contains("contracts.csv") && fault.contains(cause), "{fault}");
        }
    }
}
