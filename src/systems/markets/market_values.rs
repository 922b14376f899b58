//! What banks' bonds and loans are worth at the day's yields, beside what their books carry them at.
//!
//! As in Jiang et al. (2023), each bucket of repricing is valued as a bond of its term. Only a sale or a
//! failure puts the gap through the books.

use std::sync::Arc;

use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::math::piecewise::interpolate;
use crate::math::quarter::Quarter;
use crate::rules::bonds::par_bond_price;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Formula, Gap, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, Bank, Channel, Class, EventId, Group, Line, LineId, MetricId, Stage, Tag, World,
};

/// Terms in quarters, each with its yearly yield.
type Curve = Vec<(f64, f64)>;

pub struct Valuation {
    lines: Vec<Valued>,
    unrealised_loss: MetricId,
}

struct Valued {
    line: LineId,
    term: f64,
    /// The yield at which it was worth what the population says.
    coupon: f64,
    /// The place of the market in whose sales it shares.
    market: Option<usize>,
    /// If it is carried at cost, what each bank filed as a unit's market value, by group.
    filed: Vec<Lanes>,
}

struct MarketValues {
    valuation: Arc<Valuation>,
    /// The curve in each quarter of the run. The last holds from then on.
    curves: Vec<Curve>,
    shift: Option<Formula>,
}

#[derive(Clone, Default)]
struct Values {
    /// What yields have done to the value of each line.
    factors: Vec<f64>,
    /// For each group: its banks' unrealised losses at those yields, and then the value of their securities in each market.
    groups: Vec<Lanes>,
    /// Each market's discount, as it was last counted.
    dips: Vec<f64>,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("market_values", build, "Values bonds and loans at the day's yields, bucket by bucket, beside their book values (Jiang et al., 2023).", &[&[
    Key::new("terms", Shape::Numbers, "The curve's terms, in quarters"),
    Key::table("yields", "The curve in some quarters. A run opens with that of its population's date, or else the last, and moves on only to the very next quarter's", &[&[
        Key::new("QUARTER", Shape::Numbers, "A yield for each term, under a name such as `2022Q4`"),
    ]]),
    Key::new("loans_made", Shape::Name, "The quarter at whose yields loans were worth their book value"),
    Key::new("bucket_terms", Shape::Rows, "Pairs of a line's `repricing`, which is its bucket's upper end, and the term at which it is valued"),
    Key::formula("shift", "What is added to every yield").optional(),
]]).channels(&[Channel::MARKET]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (fixed, population) = (section.at_opening(), setup.population);
    let (terms, table, buckets) =
        (fixed.numbers("terms")?, fixed.section("yields")?, fixed.pairs("bucket_terms")?);
    if !terms.is_sorted() || terms.is_empty() || buckets.is_empty() || !buckets.is_sorted() {
        return Err(section.refuse("terms", "and `bucket_terms` must each rise from the shortest"));
    }
    let mut dated: Vec<(Quarter, &str, Curve)> = Vec::new();
    for key in table.keys() {
        let (date, yields) = (Quarter::parse_unambiguous(key), table.numbers(key)?);
        let is_sound =
            yields.len() == terms.len() && yields.iter().all(|it| (-0.1..=0.5).contains(it));
        let date = date.filter(|_| is_sound).ok_or_else(|| {
            table.refuse(key, "must be a quarter, with a yield from -10% to 50% for each term")
        })?;
        dated.push((date, key, terms.iter().copied().zip(yields).collect()));
    }
    let at = |date: Quarter| dated.iter().find(|it| it.0 == date).map(|it| it.2.clone());
    let made = section.quarter("loans_made")?;
    let opening = population.date.or(dated.iter().map(|it| it.0).max()).unwrap_or(made);
    let [lent, filed] = [made.min(opening), opening].map(|date| {
        at(date).ok_or_else(|| {
            table.error("", format!("[{}] has no yields for {date}; add them", table.name()))
        })
    });
    let (lent, filed) = (lent?, filed?);
    let curves: Vec<Curve> = (0..).map_while(|later| at(opening + later)).collect();
    for (_, key, _) in dated
        .iter()
        .filter(|it| it.0 != made && !(0..curves.len() as i32).contains(&(it.0 - opening)))
    {
        table.idle(key, "the run does not reach that quarter");
    }
    let chart = &population.chart;
    let value = |line: LineId| {
        let Line { class, repricing, ref product, .. } = chart[line];
        let term = repricing.map_or(0.0, |quarters| interpolate(&buckets, quarters.into()));
        let market = population.markets.iter().position(|it| {
            it.lines.contains(&line)
                || (class == Class::HeldToMaturity && Some(&it.product) == product.as_ref())
        });
        Valued {
            line,
            term,
            coupon: interpolate(if class == Class::Loan { &lent } else { &filed }, term),
            market,
            filed: Group::covering(0..population.banks.len())
                .filter(|_| class == Class::HeldToMaturity)
                .map(|group| group.each(|bank| filed_price(population.bank(bank), line)))
                .collect(),
        }
    };
    let valuation = Valuation {
        lines: chart.select(Valuation::covers).into_iter().map(value).collect(),
        unrealised_loss: setup.metric(
            section,
            "unrealised_loss",
            "What its books carry bonds and loans at, less their market value",
        )?,
    };
    let shift = section.optional("shift", |section, key| setup.economy_formula(section, key))?;
    Ok(Box::new(MarketValues { valuation: setup.offer(valuation), curves, shift }))
}

/// The market value of a unit of a line, as the bank filed it.
fn filed_price(bank: &Bank, line: LineId) -> f64 {
    if bank.positions[line] > 0.0 { bank.market_values[line] / bank.positions[line] } else { 1.0 }
}

impl Valued {
    #[inline(always)]
    fn filed(&self, group: Group) -> &Lanes {
        self.filed.get(group.number()).unwrap_or(&[1.0; LANES])
    }
}

impl Valuation {
    pub fn covers(line: &Line) -> bool {
        matches!(line.class, Class::Loan | Class::HeldToMaturity | Class::AvailableForSale)
    }

    /// Shows `visit` each line that a bank has any of, its balance, and what a unit of that would fetch today.
    #[inline]
    pub fn holdings(&self, world: &World, bank: AgentId, mut visit: impl FnMut(LineId, f64, f64)) {
        let (Values { factors, dips, .. }, balances) =
            (world.agents.shared(), world.ledger.balances(bank));
        for (valued, factor) in self.lines.iter().zip(factors) {
            if balances[valued.line] > 0.0 {
                let price = valued.filed(Group::of(bank))[bank.lane()] * factor;
                let dip = valued.market.map_or(1.0, |market| dips[market]);
                visit(valued.line, balances[valued.line], price * dip);
            }
        }
    }

    pub fn market_of(&self, world: &World, line: LineId) -> Option<AgentId> {
        world.population.market_ids().nth(self.lines.iter().find(|it| it.line == line)?.market?)
    }

    /// Counts the holdings of a group's banks again, after they have changed.
    pub fn recount(&self, world: &mut World, group: Group) {
        let mut rows = vec![[0.0; LANES]; 1 + world.population.markets.len()];
        with_simd(
            #[inline(always)]
            || self.count(world, group, &mut rows),
        );
        let Values { groups, dips, .. } = world.agents.shared_mut();
        for (kept, row) in groups[group.number() * rows.len()..].iter_mut().zip(&rows) {
            *kept = group.choose(row, kept);
        }
        let losses = losses_of(&rows, dips);
        world.set_metric_of_group(self.unrealised_loss, group, &losses);
    }

    /// Adds up a group's `rows` of [`Values::groups`].
    #[inline(always)]
    fn count(&self, world: &World, group: Group, rows: &mut [Lanes]) {
        let mut losses = [0.0; LANES];
        for (valued, factor) in self.lines.iter().zip(&world.agents.shared::<Values>().factors) {
            let (balances, filed) = (world.ledger.column(group, valued.line), valued.filed(group));
            let held: Lanes = by_lane(|lane| balances[lane].at_least(0.0));
            let prices: Lanes = by_lane(|lane| filed[lane] * factor);
            losses = by_lane(|lane| losses[lane] + held[lane] * (1.0 - prices[lane]));
            if let Some(market) = valued.market {
                let values = &mut rows[1 + market];
                *values = by_lane(|lane| values[lane] + held[lane] * prices[lane]);
            }
        }
        rows[0] = losses;
    }

    /// Brings every bank's unrealised loss up to date with what sales have done to prices.
    pub fn follow_sales(&self, world: &mut World) {
        let dips: Vec<f64> =
            world.population.market_ids().map(|market| world.agents.market(market).dip).collect();
        if dips != world.agents.shared::<Values>().dips {
            for group in world.open_groups() {
                let rows =
                    &world.agents.shared::<Values>().groups[group.number() * (1 + dips.len())..];
                world.set_metric_of_group(self.unrealised_loss, group, &losses_of(rows, &dips));
            }
            world.agents.shared_mut::<Values>().dips = dips;
        }
    }

    /// Writes all of a failed bank's bonds and loans down to their market values.
    pub fn realise(&self, world: &mut World, bank: AgentId, tag: Tag) {
        let mut losses = Vec::new();
        self.holdings(world, bank, |line, balance, price| {
            losses.push((line, balance * (1.0 - price)))
        });
        losses.into_iter().for_each(|(line, loss)| world.ledger.gain(bank, line, -loss, tag));
        world.set_metric(self.unrealised_loss, bank, 0.0);
    }
}

fn losses_of(rows: &[Lanes], dips: &[f64]) -> Lanes {
    rows[1..].iter().zip(dips).fold(rows[0], |losses, (values, dip)| {
        by_lane(|lane| losses[lane] + values[lane] * (1.0 - dip))
    })
}

impl MarketValues {
    /// With the channel `market` off, yields are taken never to have moved. Unless `is_forced`, it does nothing while they stay.
    fn revalue(&self, world: &mut World, is_forced: bool) -> SystemResult {
        let curve = &self.curves[(world.quarter() as usize).min(self.curves.len() - 1)];
        let shift =
            self.shift.as_ref().map_or(Ok(0.0), |shift| shift.within(world, &(-0.2..=0.5)))?;
        let factor = |it: &Valued| {
            if world.is_on(Channel::MARKET) {
                par_bond_price(it.coupon, interpolate(curve, it.term) + shift, it.term / 4.0)
            } else {
                1.0
            }
        };
        let factors: Vec<f64> = self.valuation.lines.iter().map(factor).collect();
        if is_forced || factors != world.agents.shared::<Values>().factors {
            world.agents.shared_mut::<Values>().factors = factors;
            world.open_groups().for_each(|group| self.valuation.recount(world, group));
        }
        self.valuation.follow_sales(world);
        Ok(())
    }
}

impl System for MarketValues {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Ratings)
    }

    fn reads_books(&self) -> bool {
        false
    }

    fn is_daily(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        let (banks, markets) = (world.population.banks.len(), world.population.markets.len());
        world.agents.attach_shared(Values {
            factors: Vec::new(),
            groups: vec![[0.0; LANES]; banks.div_ceil(LANES) * (1 + markets)],
            dips: vec![1.0; markets],
        });
        self.revalue(world, true)
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let has_no_term = |line: &Line| Valuation::covers(line) && line.repricing.is_none();
        Gap::of_lines(
            &opening.population,
            "repricing",
            has_no_term,
            "its value does not follow yields",
        )
        .into_iter()
        .collect()
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        self.revalue(world, true)
    }

    fn day(&self, world: &mut World, _: EventId) -> SystemResult {
        if self.shift.is_some() { self.revalue(world, false) } else { Ok(()) }
    }
}
