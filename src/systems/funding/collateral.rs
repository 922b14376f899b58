//! Turning bonds and loans into cash within a day: by pledging them to a lender, or by selling them.
//!
//! Either takes time to arrange. So each outlet has a pace: the share of what is still unpledged that it can take in a day.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{Account, Setup};
use crate::systems::markets::exchange::Exchange;
use crate::systems::markets::market_values::Valuation;
use crate::world::{
    AgentId, CASH, Cause, Channel, Class, Event, EventKind, Group, Instrument, LineId, MetricId,
    Tag, World,
};

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    Key::table("collateral", "The bonds and loans that it takes", &[&[
        Key::table("KIND", "For the lines of a product, or else of a class", &[&[
            Key::share("pace", "The share of what is unpledged that a bank can arrange in a day"),
            Key::share("haircut", "What the lender takes off their value").or("0"),
        ]]),
    ]]),
];

/// Banks' bonds and loans, in groups of one class and product.
pub struct Collateral {
    pub valuation: Arc<Valuation>,
    groups: Vec<Vec<LineId>>,
    group_of: Vec<usize>,
    /// What a unit of each group secures of the debt that a bank opens with.
    pub opening_advances: Vec<f64>,
}

/// A lender, or the market.
pub struct Outlet {
    pub collateral: Arc<Collateral>,
    /// The kind of its events, whose word tells its pledges from others'.
    pub word: u16,
    pub amount: u16,
    /// For each group: its pace, and what it gives for a unit of value.
    pub terms: Vec<[f64; 2]>,
    pub is_at_par: bool,
    pub deal: Deal,
}

pub enum Deal {
    /// A loan from the outside sector, on this line.
    Advance(LineId),
    CentralBank {
        lender: AgentId,
        owed: MetricId,
        outlay: Account,
    },
    Sale(Arc<Exchange>),
}

/// What has been pledged during the path, and the central bank's facilities that are open.
#[derive(Clone, Default)]
pub struct Pledges {
    by_outlet: BTreeMap<(AgentId, u16), Pledge>,
    pub facilities: Vec<Arc<Outlet>>,
}

/// For each group, at book value: all that is pledged, and what was pledged or sold on the latest `day`.
#[derive(Clone)]
struct Pledge {
    held: Vec<f64>,
    day: u32,
    today: Vec<f64>,
}

/// What a bank can still take to an outlet today, of one group.
struct Room {
    book: f64,
    price: f64,
}

impl Collateral {
    pub fn new(setup: &Setup, valuation: Arc<Valuation>) -> Self {
        let (chart, mut groups) = (&setup.population.chart, BTreeMap::<_, Vec<_>>::new());
        for line in chart.select(Valuation::covers) {
            // What is available for sale goes first.
            groups
                .entry((std::cmp::Reverse(chart[line].class), &chart[line].product))
                .or_default()
                .push(line);
        }
        let groups: Vec<Vec<LineId>> = groups.into_values().collect();
        let group_of = (0..chart.lines().len())
            .map(|line| groups.iter().position(|it| it.contains(&line)).unwrap_or(0))
            .collect();
        Self { valuation, opening_advances: vec![0.0; groups.len()], groups, group_of }
    }

    /// Reads a section's `collateral`: for each group, its pace and one less its haircut.
    pub fn terms(&self, section: &Section, setup: &Setup) -> Result<Vec<[f64; 2]>> {
        let (table, chart) = (section.section("collateral")?, &setup.population.chart);
        let names = |group: &Vec<LineId>| {
            [chart[group[0]].product.as_deref().unwrap_or_default(), chart[group[0]].class.name()]
        };
        let keys: Vec<Option<&str>> = self
            .groups
            .iter()
            .map(|group| names(group).into_iter().find(|name| table.keys().contains(name)))
            .collect();
        let mut stated = BTreeMap::new();
        for key in table.keys() {
            let entry = table.section(key)?;
            stated.insert(key, [entry.value("pace")?, 1.0 - entry.value("haircut")?]);
            if !keys.contains(&Some(key)) {
                table.idle(key, "no bond or loan takes its terms from this product or class");
            }
        }
        setup.note_slips(&table, self.groups.concat());
        Ok(keys.iter().map(|key| key.map_or([0.0; 2], |key| stated[key])).collect())
    }

    /// Each group's book value, what is unpledged of that, and its market value.
    fn stocks(&self, world: &World, bank: AgentId) -> Vec<[f64; 3]> {
        let (own, chart, mut stocks) = (
            world.population.bank(bank),
            &world.population.chart,
            vec![[0.0; 3]; self.groups.len()],
        );
        let mut uncovered = own.total(chart.of(Class::Repo));
        self.valuation.holdings(world, bank, |line, balance, price| {
            let [book, free, value] = &mut stocks[self.group_of[line]];
            (*book, *free, *value) = (
                *book + balance,
                *free + (balance - own.pledged[line]).max(0.0),
                *value + balance * price,
            );
            uncovered -= own.pledged[line];
        });
        // Opening secured debt beyond what is known to be pledged has taken the loans that private lenders take.
        let cover: f64 = stocks
            .iter()
            .zip(&self.opening_advances)
            .map(|([_, free, _], advance)| free * advance)
            .sum();
        let taken = if uncovered > 0.0 { (uncovered / cover).min(1.0) } else { 0.0 };
        stocks
            .iter_mut()
            .zip(&self.opening_advances)
            .filter(|it| *it.1 > 0.0)
            .for_each(|([_, free, _], _)| *free *= 1.0 - taken);
        for (_, pledge) in
            world.agents.shared::<Pledges>().by_outlet.range((bank, 0)..=(bank, u16::MAX))
        {
            stocks
                .iter_mut()
                .zip(&pledge.held)
                .for_each(|([_, free, _], held)| *free = (*free - held).max(0.0));
        }
        stocks
    }

    /// Keeps as `opening_advances` the terms that a lender has for loans.
    pub fn secure_opening_debt(&mut self, terms: &[[f64; 2]], setup: &Setup) {
        let is_loans = |group: &Vec<LineId>| setup.population.chart[group[0]].class == Class::Loan;
        self.opening_advances = self
            .groups
            .iter()
            .zip(terms)
            .map(|(group, [_, advance])| if is_loans(group) { *advance } else { 0.0 })
            .collect();
    }
}

impl Outlet {
    fn rooms(&self, world: &World, bank: AgentId) -> Vec<Room> {
        let pledge = world
            .agents
            .shared::<Pledges>()
            .by_outlet
            .get(&(bank, self.word))
            .filter(|it| it.day == world.timeline.now().period());
        let room = |(group, ([book, free, value], [pace, _])): (usize, ([f64; 3], &[f64; 2]))| {
            let today = pledge.map_or(0.0, |pledge| pledge.today[group]);
            Room {
                book: (pace * (free + today) - today).clamp(0.0, free),
                price: if self.is_at_par || book == 0.0 { 1.0 } else { value / book },
            }
        };
        self.collateral
            .stocks(world, bank)
            .into_iter()
            .zip(&self.terms)
            .enumerate()
            .map(room)
            .collect()
    }

    /// Raises as much of `wanted` as today's pace allows, and returns that. A lender takes the same share of each group's room.
    pub fn raise(
        &self,
        world: &mut World,
        bank: AgentId,
        wanted: f64,
        tag: Tag,
    ) -> Result<f64, String> {
        let rooms = if wanted > 0.0 { self.rooms(world, bank) } else { return Ok(0.0) };
        let most: f64 = rooms
            .iter()
            .zip(&self.terms)
            .map(|(room, [_, advance])| room.book * room.price * advance)
            .sum();
        let (mut raised, mut used) = (wanted.min(most), vec![0.0; rooms.len()]);
        if raised <= 0.0 {
            return Ok(0.0);
        }
        let cause = [Cause::new(tag.event, tag.channel, 1.0)];
        match &self.deal {
            Deal::Advance(line) => world.ledger.post(bank, CASH, *line, raised, tag),
            Deal::CentralBank { lender, owed, outlay } => {
                let event = world.timeline.record(
                    Event::of(EventKind::Policy(self.word), bank, self.amount, raised),
                    &cause,
                );
                world.ledger.lend(
                    [*lender, bank],
                    Instrument::CentralBankLoan,
                    raised,
                    Tag::new(event, Channel::EMERGENCY_LOAN),
                );
                world.set_metric(
                    *owed,
                    bank,
                    world.metrics.get(*owed, bank, world.quarter()) + raised,
                );
                outlay.add(world, raised);
            }
            Deal::Sale(exchange) => {
                let sale = world.timeline.record(
                    Event::of(EventKind::Registered(self.word), bank, self.amount, raised),
                    &cause,
                );
                raised = 0.0;
                for (group, room) in rooms.iter().enumerate() {
                    let (book, cash) = self.sell(
                        (exchange, Tag::new(sale, Channel::LIQUIDATION)),
                        world,
                        (bank, group),
                        room,
                        wanted - raised,
                    )?;
                    (used[group], raised) = (book, raised + cash);
                }
                self.collateral.valuation.recount(world, Group::of(bank));
            }
        }
        let (day, is_sale) = (world.timeline.now().period(), matches!(self.deal, Deal::Sale(_)));
        let none = || vec![0.0; rooms.len()];
        let pledge = world
            .agents
            .shared_mut::<Pledges>()
            .by_outlet
            .entry((bank, self.word))
            .or_insert_with(|| Pledge { held: none(), day, today: none() });
        if std::mem::replace(&mut pledge.day, day) != day {
            pledge.today.fill(0.0);
        }
        for (group, room) in rooms.iter().enumerate() {
            let book = if is_sale { used[group] } else { room.book * raised / most };
            pledge.today[group] += book;
            pledge.held[group] += if is_sale { 0.0 } else { book };
        }
        Ok(raised)
    }

    /// Sells enough of a group to the outside sector for `wanted`, and realises the loss. Returns the book value sold, and the cash.
    fn sell(
        &self,
        (exchange, tag): (&Exchange, Tag),
        world: &mut World,
        (bank, group): (AgentId, usize),
        room: &Room,
        wanted: f64,
    ) -> Result<(f64, f64), String> {
        let (lines, advance) = (&self.collateral.groups[group], self.terms[group][1]);
        let price = if world.is_on(Channel::LIQUIDATION) { room.price * advance } else { 1.0 };
        let book = room.book.min(wanted / price);
        if book <= 0.0 {
            return Ok((0.0, 0.0));
        }
        let markets =
            lines.iter().find_map(|&line| self.collateral.valuation.market_of(world, line));
        let price = price
            * markets
                .map_or(Ok(1.0), |market| exchange.dip(world, market, book * price, tag.event))?;
        let book = room.book.min(wanted / price);
        world.ledger.spread(
            bank,
            lines.iter().copied(),
            world.population.chart.equity(),
            -book * (1.0 - price),
            tag,
        );
        world.ledger.sell_outside(bank, lines, book * price, tag);
        Ok((book, book * price))
    }

    /// Gives a bank back a share of what it has pledged here.
    pub fn release(&self, world: &mut World, bank: AgentId, share: f64) {
        let pledge = world.agents.shared_mut::<Pledges>().by_outlet.get_mut(&(bank, self.word));
        pledge.into_iter().flat_map(|it| &mut it.held).for_each(|held| *held *= 1.0 - share);
    }
}
