//! Securities that earn, are revalued, and have gains that are not real until a sale or a write-down.
//!
//! Abe et al. (2023), sections 3.2.2 and 3.3.

mod pricing;

use self::pricing::{Pricing, Yield};
use crate::error::Result;
use crate::rules::realisation::{Habits, Holding, Security, realise};
use crate::settings::{Key, Section, Shape, names};
use crate::systems::framework::{Formula, Gap, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, Bank, Channel, Class, Event, EventId, EventKind, LineId, MetricId, Stage, Tag, World,
};

struct Securities {
    pricings: Vec<Pricing>,
    /// Each market, its pricing, and the length of its ladder.
    markets: Vec<(AgentId, usize, usize)>,
    /// Each line that is available for sale, and its place among the markets.
    lines: Vec<(LineId, usize)>,
    /// The yearly gains that a bank is used to realising, on stocks and on bonds.
    usual_gains: [Formula; 2],
    loss_cut: [Formula; 2],
    /// Of a quarter.
    highest_share: f64,
    write_down_at: f64,
    replaces_write_downs: bool,
    income: MetricId,
    revaluation: EventKind,
    realisation: EventKind,
    change: u16,
    amount: u16,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("securities", build, "Has securities earn, revalues them, and realises their gains (Abe et al., 2023, sections 3.2.2 and 3.3).", &[&[
    Key::table("curves", "Yield curves", &[&[
        Key::table("NAME", "A curve", &[&[
            Key::formula("QUARTERS", "The variable that gives the yield for this term"),
        ]]),
    ]]).optional(),
    Key::table("markets", "How securities are valued", &[&[
        Key::table("MARKET", "For a market, by its id or its product", &[&[
            Key::choice("kind", || names(&Security::NAMES), "How its gains are realised"),
            Key::formula("price", "An index of its price, if it is not a bond").optional(),
            Key::formula("dividend", "With `price`, the yearly dividend as a share of it").optional(),
            Key::new("curve", Shape::Name, "For a bond, the curve that discounts it").optional(),
            Key::formula("spread", "What is added to that curve").optional(),
            Key::formula("coupon", "Its opening coupon, if not that of a new bond").optional(),
        ]]),
    ]]),
    Key::formula("stock_gains", "The yearly gains on stocks that a bank usually realises"),
    Key::formula("bond_gains", "The same on bonds"),
    Key::formula("loss_cut_scale", "How strongly a bank sells bonds to cut its losses"),
    Key::formula("loss_cut_shift", "The loss at which it begins to"),
    Key::share("highest_realised", "The most of its valuation gains that it realises in a year"),
    Key::share("write_down_at", "The fall from book value at which a security is written down"),
    Key::flag("replace_write_downs", "Whether a bank buys as much as it has written down, to keep the book value of its holding").or("false"),
]]).channels(&[Channel::MARKET]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (population, mut curves) = (setup.population, Vec::new());
    if let Some(table) = section.optional("curves", Section::section)? {
        for name in table.keys() {
            curves.push((name, setup.yield_curve(&table, name)?));
        }
    }
    let table = section.section("markets")?;
    let read = |key| Pricing::read(&table.section(key)?, &curves, setup);
    let pricings: Vec<Pricing> =
        setup.market_keys(&table)?.into_iter().map(read).collect::<Result<_>>()?;
    let (mut markets, mut lines) = (Vec::new(), Vec::new());
    for (id, market) in population.market_ids().zip(&population.markets) {
        let pricing = setup.entry_for(market, &table)?;
        let for_sale = market
            .lines
            .iter()
            .filter(|&&line| population.chart[line].class == Class::AvailableForSale);
        lines.extend(for_sale.map(|&line| (line, markets.len())));
        markets.push((id, pricing, pricings[pricing].rungs(market, setup)?));
    }
    let pair =
        |one, other| Ok([setup.agent_formula(section, one)?, setup.agent_formula(section, other)?]);
    let (usual_gains, loss_cut) =
        (pair("stock_gains", "bond_gains")?, pair("loss_cut_scale", "loss_cut_shift")?);
    setup.registry.gains = Some([
        setup.metric(
            section,
            "valuation_gains",
            "Market value less book value, of securities available for sale",
        )?,
        setup.flow(
            section,
            "realised_gains",
            "The quarter's gains on selling securities, less losses and write-downs",
        )?,
    ]);
    Ok(Box::new(Securities {
        pricings,
        markets,
        lines,
        usual_gains,
        loss_cut,
        highest_share: 1.0 - (1.0 - section.value("highest_realised")?).sqrt().sqrt(),
        write_down_at: section.value("write_down_at")?,
        replaces_write_downs: section.flag("replace_write_downs")?,
        income: setup.flow(
            section,
            "securities_income",
            "The quarter's coupons and dividends, less premiums amortised",
        )?,
        revaluation: setup.event_kind("revaluation"),
        realisation: setup.event_kind("realisation"),
        change: setup.registry.word("price_change"),
        amount: setup.registry.word("amount"),
    }))
}

impl Yield {
    /// A holding's cash income, and the premium that it amortises.
    fn on(self, world: &World, bank: AgentId, line: LineId) -> (f64, f64) {
        let balance = world.ledger.balances(bank)[line];
        let book = world.ledger.book_value(bank, line);
        (
            self.income * balance,
            self.amortised.map_or(0.0, |(face, share)| share * (book - face * balance)),
        )
    }
}

impl Securities {
    fn yields(&self, world: &World) -> Result<Vec<Yield>, String> {
        self.markets
            .iter()
            .map(|&(market, pricing, _)| self.pricings[pricing].yields(world, market))
            .collect()
    }

    fn habits(&self, world: &World, bank: AgentId) -> Result<Habits, String> {
        let positive = |formula: &Formula| formula.of_within(world, bank, &(0.0..=f64::INFINITY));
        Ok(Habits {
            stock_gains: positive(&self.usual_gains[0])? / 4.0,
            bond_gains: positive(&self.usual_gains[1])? / 4.0,
            highest_share: self.highest_share,
            loss_cut: [positive(&self.loss_cut[0])?, self.loss_cut[1].of(world, bank)?],
            write_down_at: self.write_down_at,
        })
    }

    /// What the bank would now realise on each of its lines.
    fn realisations(&self, world: &World, bank: AgentId) -> Result<Vec<f64>, String> {
        let holding = |&(line, market): &(LineId, usize)| {
            let balance = world.ledger.balances(bank)[line];
            Holding {
                security: self.pricings[self.markets[market].1].security,
                market: balance,
                book: world.ledger.book_value(bank, line),
            }
        };
        Ok(realise(&self.lines.iter().map(holding).collect::<Vec<_>>(), &self.habits(world, bank)?))
    }

    fn earn(&self, world: &mut World, bank: AgentId, yields: &[Yield], step: EventId) {
        let (mut received, mut amortised) = (0.0, 0.0);
        for &(line, market) in &self.lines {
            let (income, premium) = yields[market].on(world, bank, line);
            world.ledger.amortise(bank, line, premium, step);
            (received, amortised) = (received + income, amortised + premium);
        }
        world.ledger.receive(bank, received, Tag::new(step, Channel::INTEREST));
        world.set_metric(self.income, bank, received - amortised);
    }
}

impl System for Securities {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Shocks)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for &(market, pricing, rungs) in &self.markets {
            let valued = self.pricings[pricing].value(world, rungs, None)?;
            world.agents.attach(market, valued);
        }
        let yields = self.yields(world)?;
        for bank in world.open_banks() {
            let earned =
                self.lines.iter().map(|&(line, market)| yields[market].on(world, bank, line));
            world.set_metric(
                self.income,
                bank,
                earned.map(|(income, premium)| income - premium).sum(),
            );
            let usual = self.realisations(world, bank)?.iter().sum();
            world.set_opening_realised(bank, usual);
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let is_at_cost = |bank: &Bank| {
            self.lines.iter().all(|&(line, _)| bank.book_values[line] == bank.positions[line])
        };
        Gap::of_banks(&opening.population, "book_value", is_at_cost, "the market value")
            .into_iter()
            .collect()
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let (yields, economy) = (self.yields(world)?, [world.blame_economy(1.0)]);
        world.timeline.link(step, &economy);
        world.open_banks().for_each(|bank| self.earn(world, bank, &yields, step));
        for &(market, pricing, rungs) in &self.markets {
            let factor = self.pricings[pricing].advance(world, market, rungs)?;
            if factor != 1.0 {
                let event = Event::of(self.revaluation, market, self.change, factor - 1.0);
                let event = world.timeline.record(event, &economy);
                world.revalue(market, factor, event);
            }
        }
        for bank in world.open_banks() {
            world.refresh_metrics(bank);
            let realised = self.realisations(world, bank)?;
            if realised.iter().any(|&gain| gain != 0.0) {
                let event = Event::of(self.realisation, bank, self.amount, realised.iter().sum());
                world.timeline.record(event, &economy);
            }
            for (&(line, _), gain) in self.lines.iter().zip(realised) {
                world.ledger.realise(bank, line, gain);
                if self.replaces_write_downs && gain < 0.0 {
                    world.ledger.sell_outside(bank, &[line], gain, Tag::new(step, Channel::MARKET));
                }
            }
        }
        Ok(())
    }
}
