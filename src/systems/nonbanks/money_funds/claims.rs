//! A money fund's paper and repo lending: taking its money back, selling a claim, and borrowing against one.

use crate::systems::framework::{Account, InForce};
use crate::world::{
    AgentId, CASH, Channel, Class, Consideration, Contract, Instrument, Tag, World,
};

/// The terms on which the central bank lends against paper.
#[derive(Clone, Copy)]
pub struct PaperFacility {
    pub lender: AgentId,
    pub haircut: f64,
    pub outlay: Account,
}

pub fn held(world: &World, fund: AgentId, class: Class) -> f64 {
    world.ledger.total(fund, world.population.chart.of(class))
}

/// What it owes the central bank.
pub fn borrowed(world: &World, fund: AgentId) -> f64 {
    world
        .ledger
        .contracts()
        .owed_by(fund, Instrument::CentralBankLoan)
        .iter()
        .map(|it| it.amount)
        .sum()
}

/// The paper that it has not pledged.
pub(super) fn free_paper(world: &World, fund: AgentId) -> f64 {
    let advance = InForce::<PaperFacility>::get(world).map_or(1.0, |(it, _)| 1.0 - it.haircut);
    (held(world, fund, Class::InterbankAsset) - borrowed(world, fund) / advance).max(0.0)
}

/// What more the central bank would lend it.
pub(super) fn facility_room(world: &World, fund: AgentId) -> f64 {
    InForce::<PaperFacility>::get(world)
        .map_or(0.0, |(it, _)| (1.0 - it.haircut) * free_paper(world, fund))
}

pub(super) fn borrow(world: &mut World, fund: AgentId, amount: f64, tag: Tag) {
    if let Some((facility, _)) = InForce::<PaperFacility>::get(world).filter(|_| amount > 0.0) {
        world.ledger.lend(
            [facility.lender, fund],
            Instrument::CentralBankLoan,
            amount,
            Tag::new(tag.event, Channel::EMERGENCY_LOAN),
        );
        facility.outlay.add(world, amount);
    }
}

/// Turns `amount` of a class of claims into cash at par, the same share of each. Where `is_repaid`, the borrower
/// pays, and elsewhere the outside sector takes the claim over. Returns who has repaid how much.
pub fn cash_in(
    world: &mut World,
    (fund, class): (AgentId, Class),
    amount: f64,
    is_repaid: impl Fn(&World, &Contract) -> bool,
    tag: Tag,
) -> Vec<(AgentId, f64)> {
    let (all, lines, mut repaid) =
        (held(world, fund, class), world.population.chart.of(class), Vec::new());
    let is_of_class = |it: &&Contract| {
        it.lender == fund && world.ledger.lines_of(it.instrument)[0].contains(&lines.start)
    };
    let claims: Vec<Contract> = world
        .ledger
        .contracts()
        .of(fund)
        .filter(is_of_class)
        .filter(|_| amount > 0.0)
        .cloned()
        .collect();
    let mut rest = amount;
    for claim in claims {
        let part = claim.amount * (amount / all).min(1.0);
        if is_repaid(world, &claim) {
            world.ledger.transfer_on(&claim, part, Consideration::Cash, tag);
            repaid.push((claim.borrower, part));
        } else {
            world.ledger.collect(&[(claim, part)], Consideration::Cash, tag);
        }
        rest -= part;
    }
    world.ledger.spread(fund, lines, CASH, -rest.max(0.0), tag);
    repaid
}
