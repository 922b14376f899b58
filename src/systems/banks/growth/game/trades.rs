//! The banks' choices, put through the markets and the ledger.

use super::Strategy;
use super::stakes::shares;
use crate::rules::game::{Game, Solution};
use crate::world::{
    AgentId, Authority, CASH, Cause, Channel, Class, Event, EventId, EventKind, Group, LineId,
    Metric, Tag, World,
};

impl Strategy {
    fn chosen_lines(&self) -> impl Iterator<Item = LineId> + Clone {
        self.assets
            .iter()
            .filter(|asset| asset.control.is_some())
            .flat_map(|asset| asset.lines.iter().copied())
    }

    /// Borrows `amount` in the proportions of the bank's funding. If it is negative, it repays as far as that goes.
    fn borrow(&self, world: &mut World, bank: AgentId, amount: f64, tag: Tag) {
        let lines = self.funding.iter().flat_map(|it| it.lines.iter().copied());
        world.ledger.repay(bank, lines, -amount, tag);
    }

    /// The status quo of sections 3.1 and 6.2.1: loans that were written off are replaced, and the chosen assets
    /// grow or shrink in proportion with what the bank has kept of its earnings. An overdraft is borrowed.
    pub(super) fn reinvest(&self, world: &mut World, bank: AgentId, tag: Tag) {
        let loans = world.population.chart.of(Class::Loan);
        let overdraft = (-world.ledger.cash(bank)).max(0.0);
        let earned = if overdraft > 0.0 {
            0.0
        } else {
            world.ledger.cash_earned(Group::of(bank))[bank.lane()]
        };
        self.borrow(world, bank, overdraft, tag);
        let gone = |line: LineId| {
            (world.ledger.at_start(bank)[line] - world.ledger.balances(bank)[line]).max(0.0)
        };
        let gone: Vec<f64> = loans.clone().map(gone).collect();
        let all_gone: f64 = gone.iter().sum();
        let replaced = world.metric(Metric::CreditLoss, bank).clamp(0.0, all_gone);
        for (line, own) in loans.zip(gone).filter(|(_, own)| *own > 0.0) {
            world.ledger.post(bank, line, CASH, replaced * own / all_gone, tag);
        }
        let kept = (earned - replaced).max(-world.ledger.total(bank, self.chosen_lines()));
        world.ledger.spread(bank, self.chosen_lines(), CASH, kept, tag);
    }

    /// Prices move by α times net buying, and mark every holder. Each bank then trades at them, up to the holdings that it chose.
    ///
    /// So a bank buys to make good a fall in price. That moves no price, and would turn a crash into a windfall
    /// when the price recovers, so the purchase limit bounds it, at the price before the fall.
    pub(super) fn trade(
        &self,
        world: &mut World,
        game: &Game,
        solution: &Solution,
        deciders: &[(AgentId, EventId)],
    ) {
        let bought = game.bought(&solution.changes());
        let limit = |&(bank, _): &(AgentId, _)| {
            self.purchase_limit * world.metric(Metric::TotalAssets, bank)
        };
        let limits: Vec<f64> = deciders.iter().map(limit).collect();
        let before: Vec<f64> = deciders.iter().map(|&(bank, _)| world.ledger.cash(bank)).collect();
        for (index, asset) in self.assets.iter().enumerate().filter(|(_, it)| it.control.is_some())
        {
            let (mut targets, mut movers) = (Vec::new(), Vec::new());
            for ((&(bank, decision), choice), limit) in
                deciders.iter().zip(&solution.choices).zip(&limits)
            {
                let shares: Vec<f64> = shares(world, bank, &asset.lines).collect();
                for (&line, share) in asset.lines.iter().zip(shares) {
                    let (held, change) =
                        (world.ledger.balances(bank)[line], share * choice.changes[index]);
                    let mut tag = Tag::new(decision, self.channel);
                    if let Some(market) = asset.market {
                        if change < 0.0 {
                            let sale = Event::of(
                                EventKind::Sale { line, share: -change / held },
                                bank,
                                self.names.amount,
                                -change,
                            );
                            tag.event = world
                                .timeline
                                .record(sale, &[Cause::new(decision, Channel::FIRE_SALE, 1.0)]);
                        }
                        movers.push(Cause::new(
                            tag.event,
                            Channel::FIRE_SALE,
                            change * bought[index].signum(),
                        ));
                        tag = tag.with(market);
                    }
                    targets.push((bank, line, held + change, share * limit, tag));
                }
            }
            let wanted = 1.0 + game.alpha[index] * bought[index];
            let factor = (asset.market.filter(|_| world.is_on(Channel::FIRE_SALE)))
                .map_or(1.0, |market| self.exchange.shift(world, market, wanted, &movers));
            for (bank, line, chosen, room, tag) in targets {
                let most = if self.limits_buying_back { (chosen + room) * factor } else { chosen };
                let target = chosen.min(most);
                let (sold, outside) = (
                    world.ledger.balances(bank)[line] - target,
                    world.population.authority(Authority::OutsideSector),
                );
                match asset.market {
                    Some(_) => world.ledger.sell([bank, outside], line, sold, tag),
                    None => world.ledger.post(bank, CASH, line, sold, tag),
                }
            }
        }
        for (&(bank, decision), before) in deciders.iter().zip(before) {
            self.borrow(
                world,
                bank,
                before - world.ledger.cash(bank),
                Tag::new(decision, self.channel),
            );
        }
    }
}
