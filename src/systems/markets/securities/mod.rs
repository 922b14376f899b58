//! Securities that earn, are revalued, and have gains that are not real until a sale or a write-down.
//!
//! Abe et al. (2023), sections 3.2.2 and 3.3.

mod pricing;
#[cfg(test)]
mod tests;

use self::pricing::{Pricing, Yield};
use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::rules::realisation::{Habits, Holding, Security, realise};
use crate::settings::{Key, Section, Shape, names};
use crate::systems::framework::{Formula, Gap, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, Bank, Channel, Class, Event, EventId, EventKind, Group, LineId, MetricId, Stage, Tag,
    World,
};

struct Securities {
    pricings: Vec<Pricing>,
    /// Each market, its pricing, and the length of its ladder.
    markets: Vec<(AgentId, usize, usize)>,
    lines: Vec<ForSale>,
    /// The yearly gains that a bank is used to realising, on stocks and on bonds.
    usual_gains: [Formula; 2],
    loss_cut: [Formula; 2],
    /// Of a quarter.
    highest_share: f64,
    /// As a ratio of market value to book value.
    write_down_at: f64,
    replaces_write_downs: bool,
    income: MetricId,
    revaluation: EventKind,
    realisation: EventKind,
    change: u16,
    amount: u16,
}

/// A line that is available for sale.
struct ForSale {
    line: LineId,
    /// Its place among the markets.
    market: usize,
    security: Security,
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
    Key::formula("loss_cut_scale", "With stocks below book value, the share of their book value that is written down is this over (market-to-book + `loss_cut_shift`)"),
    Key::formula("loss_cut_shift", "See `loss_cut_scale`"),
    Key::share("highest_realised", "The most of its valuation gains that it realises in a year"),
    Key::share("write_down_at", "The share of its book value to which a fund or a credit product must fall to be written down"),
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
        let security = pricings[pricing].security;
        lines.extend(for_sale.map(|&line| ForSale { line, market: markets.len(), security }));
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
    #[inline(always)]
    fn on(self, balance: f64, book: f64) -> (f64, f64) {
        (
            self.income * balance,
            self.amortised.map_or(0.0, |(face, share)| share * (book - face * balance)),
        )
    }
}

impl Securities {
    /// What each line brings in this quarter.
    fn yields(&self, world: &World) -> Result<Vec<Yield>, String> {
        let markets = self.markets.iter();
        let yields =
            markets.map(|&(market, pricing, _)| self.pricings[pricing].yields(world, market));
        let yields: Vec<Yield> = yields.collect::<Result<_, _>>()?;
        Ok(self.lines.iter().map(|it| yields[it.market]).collect())
    }

    fn habits(&self, world: &World, banks: Group) -> Result<Habits, String> {
        let positive = |it: &Formula| it.of_members_within(world, banks, &(0.0..=f64::INFINITY));
        Ok(Habits {
            stock_gains: positive(&self.usual_gains[0])?.map(|yearly| yearly / 4.0),
            bond_gains: positive(&self.usual_gains[1])?.map(|yearly| yearly / 4.0),
            highest_share: self.highest_share,
            loss_cut: [positive(&self.loss_cut[0])?, self.loss_cut[1].of_members(world, banks)?],
            write_down_at: self.write_down_at,
        })
    }

    /// Fills `holdings` with what a group would now realise on each of its lines, and returns the sums.
    #[inline(always)]
    fn realisations(
        &self,
        world: &World,
        banks: Group,
        holdings: &mut Vec<Holding>,
    ) -> Result<Lanes, String> {
        holdings.clear();
        for &ForSale { line, security, .. } in &self.lines {
            let [market, book] = values(world, banks, line);
            holdings.push(Holding { security, market, book, realised: [0.0; LANES] });
        }
        realise(holdings, &self.habits(world, banks)?);
        let mut sums = [-0.0; LANES];
        for holding in holdings {
            sums = by_lane(|lane| sums[lane] + holding.realised[lane]);
        }
        Ok(sums)
    }

    #[inline(always)]
    fn earn(&self, world: &mut World, banks: Group, yields: &[Yield], step: EventId) {
        let (mut received, mut amortised) = ([0.0; LANES], [0.0; LANES]);
        for (&ForSale { line, .. }, own) in self.lines.iter().zip(yields) {
            let [market, book] = values(world, banks, line);
            received = by_lane(|it| received[it] + own.on(market[it], book[it]).0);
            if own.amortised.is_some() {
                let premiums: Lanes = by_lane(|it| own.on(market[it], book[it]).1);
                amortised = by_lane(|it| amortised[it] + premiums[it]);
                world.ledger.amortise_all(banks, line, &premiums, step);
            }
        }
        world.ledger.receive_all(banks, &received, Tag::new(step, Channel::INTEREST));
        world.set_metric_of_group(self.income, banks, &by_lane(|it| received[it] - amortised[it]));
    }

    #[inline(always)]
    fn realise(
        &self,
        world: &mut World,
        banks: Group,
        holdings: &mut Vec<Holding>,
        step: EventId,
    ) -> SystemResult {
        let sums = self.realisations(world, banks, holdings)?;
        let (mut most, mut least) = ([0.0; LANES], [0.0; LANES]);
        for (&ForSale { line, .. }, Holding { realised, .. }) in self.lines.iter().zip(&*holdings) {
            world.ledger.realise_all(banks, line, realised);
            most = by_lane(|lane| realised[lane].at_least(most[lane]));
            least = by_lane(|lane| realised[lane].at_most(least[lane]));
        }
        for bank in banks.select(|lane| least[lane] < most[lane]) {
            let event = Event::of(self.realisation, bank, self.amount, sums[bank.lane()]);
            world.timeline.record(event, &[world.blame_economy(1.0)]);
            if self.replaces_write_downs && least[bank.lane()] < 0.0 {
                for (&ForSale { line, .. }, holding) in self.lines.iter().zip(&*holdings) {
                    let (gain, tag) =
                        (holding.realised[bank.lane()], Tag::new(step, Channel::MARKET));
                    (gain < 0.0).then(|| world.ledger.sell_outside(bank, &[line], gain, tag));
                }
            }
        }
        Ok(())
    }
}

/// A group's market values and book values on a line.
#[inline(always)]
fn values(world: &World, banks: Group, line: LineId) -> [Lanes; 2] {
    let market = world.ledger.column(banks, line);
    [market, *world.ledger.book_values().column(banks, line).unwrap_or(&market)]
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
        for group in world.open_groups() {
            for bank in group {
                let earned = self.lines.iter().zip(&yields).map(|(&ForSale { line, .. }, own)| {
                    own.on(world.ledger.balances(bank)[line], world.ledger.book_value(bank, line))
                });
                let net = earned.map(|(income, premium)| income - premium).sum();
                world.set_metric(self.income, bank, net);
            }
            let usual = self.realisations(world, group, &mut Vec::new())?;
            group.for_each(|bank| world.set_opening_realised(bank, usual[bank.lane()]));
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let is_at_cost = |bank: &Bank| {
            self.lines
                .iter()
                .all(|&ForSale { line, .. }| bank.book_values[line] == bank.positions[line])
        };
        Gap::of_banks(&opening.population, "book_value", is_at_cost, "the market value")
            .into_iter()
            .collect()
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let (yields, economy) = (self.yields(world)?, [world.blame_economy(1.0)]);
        world.timeline.link(step, &economy);
        let first = world.ledger.journal().len();
        for banks in world.open_groups() {
            with_simd(
                #[inline(always)]
                || self.earn(world, banks, &yields, step),
            );
        }
        world.ledger.order_by_holder(first);
        for &(market, pricing, rungs) in &self.markets {
            let factor = self.pricings[pricing].advance(world, market, rungs)?;
            if factor != 1.0 {
                let event = Event::of(self.revaluation, market, self.change, factor - 1.0);
                let event = world.timeline.record(event, &economy);
                world.revalue(market, factor, event);
            }
        }
        if self.usual_gains.iter().chain(&self.loss_cut).any(|formula| formula.reads_books) {
            world.refresh_all_metrics();
        }
        let mut holdings = Vec::new();
        for banks in world.open_groups() {
            with_simd(
                #[inline(always)]
                || self.realise(world, banks, &mut holdings, step),
            )?;
        }
        Ok(())
    }
}
