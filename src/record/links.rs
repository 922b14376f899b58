//! What each agent owes each other on each instrument, and which of those amounts have changed since they were written.

use crate::world::{AgentId, Contract, Instrument, RESIDUAL, World};

/// A lender, a borrower and an instrument. `None` is the outside sector.
type Key = (Option<AgentId>, Option<AgentId>, Instrument);

struct Link {
    key: Key,
    amount: f64,
    /// The amount as last written.
    written: f64,
    source: &'static str,
}

/// Every link that a path has had, in order.
#[derive(Default)]
pub(super) struct Links {
    all: Vec<Link>,
    /// How many of them are in order. An update adds new ones behind those, and sorts them in at its end.
    sorted: usize,
    /// Links come nearly in order, so the one after the last is tried first.
    next: usize,
}

impl Links {
    fn add(&mut self, key: Key, amount: f64, source: &'static str) {
        let known = &mut self.all[..self.sorted];
        if known.get(self.next).is_none_or(|link| link.key != key) {
            self.next = known.partition_point(|link| link.key < key);
        }
        match known.get_mut(self.next).filter(|link| link.key == key) {
            Some(link) => link.amount += amount,
            None => self.all.push(Link { key, amount, written: 0.0, source }),
        }
        self.next += 1;
    }

    fn sort_in(&mut self) {
        if self.sorted < self.all.len() {
            self.all.sort_by_key(|link| link.key);
            self.all.dedup_by(|later, first| {
                let is_same = later.key == first.key;
                if is_same {
                    first.amount += later.amount;
                }
                is_same
            });
            self.sorted = self.all.len();
        }
    }

    pub fn update(&mut self, world: &World, is_recorded: impl Fn(&Contract) -> bool) {
        let (population, contracts) = (&world.population, world.ledger.contracts());
        self.all.iter_mut().for_each(|link| link.amount = 0.0);
        // Of each agent's claims on banks and of its debts, the record also has the part that is with the outside sector.
        let usual = |agent| match population.is_bank(agent) {
            true => [Instrument::Loan; 2],
            false => [Instrument::BankDebt, Instrument::Repo],
        };
        let mut linked = vec![[0.0; 2]; population.book_count()];
        for it in contracts.all() {
            linked[it.lender.index()][0] +=
                if it.instrument <= Instrument::BankDebt { contracts.carried(it) } else { 0.0 };
            linked[it.borrower.index()][1] +=
                if it.instrument == usual(it.borrower)[1] { it.amount } else { 0.0 };
        }
        let outside = |agent: AgentId, side: usize| {
            let total = world
                .ledger
                .total(agent, world.ledger.lines_of(usual(agent)[side])[side].iter().copied());
            Some(total - linked[agent.index()][side])
                .filter(|rest| *rest > 1e-9 * total.abs())
                .unwrap_or(0.0)
        };
        for agent in population.holder_ids() {
            self.add((None, Some(agent), usual(agent)[1]), outside(agent, 1), RESIDUAL);
        }
        let (mut rest, source) =
            (contracts.all().filter(|it| is_recorded(it)).peekable(), |it: &Contract| {
                match it.is_observed {
                    true => "observed",
                    false if contracts.is_interbank(it) => "reconstructed",
                    false => "simulated",
                }
            });
        let add = |links: &mut Self, it: &Contract| {
            links.add(
                (Some(it.lender), Some(it.borrower), it.instrument),
                contracts.carried(it),
                source(it),
            )
        };
        for agent in population.holder_ids() {
            self.add((Some(agent), None, usual(agent)[0]), outside(agent, 0), RESIDUAL);
            while let Some(contract) = rest.next_if(|it| it.lender == agent) {
                add(self, contract);
            }
        }
        rest.for_each(|contract| add(self, contract));
        self.sort_in();
    }

    /// Each link whose amount differs from that last given here, with its source. One that has gone has zero.
    pub fn changes(&mut self) -> impl Iterator<Item = (Key, f64, &'static str)> {
        let changed = self
            .all
            .iter_mut()
            .filter(|link| (link.amount - link.written).abs() > 1e-12 * link.amount);
        changed.map(|link| {
            link.written = link.amount;
            (link.key, link.amount, link.source)
        })
    }
}
