//! Net interest income from coupons that reprice in turn: Aikman et al. (2009), section 2.3.2.
//!
//! A line that is fixed for T quarters is a ladder of T equal parts, one of which takes the going
//! rate each quarter. If a loan has a longer maturity, its premium for credit risk is fixed for that
//! long instead. Rates are the same at every bank, but for the bank's own margin.

use std::sync::Arc;

use crate::error::{Error, Result, closest, hint};
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane, weighted_sum, with_simd};
use crate::math::units::{Quarterly, Yearly, percent};
use crate::rules::interest::{fair_coupon, fair_coupons, forward_rates};
use crate::settings::{Key, Section};
use crate::systems::banks::credit::portfolio::Portfolio;
use crate::systems::banks::income::opening;
use crate::systems::framework::{
    Formula, Gap, Role, Room, Setup, Spec, System, SystemResult, YieldCurve,
};
use crate::world::{
    AgentId, Channel, Class, EventId, Group, LineId, Metric, MetricId, Side, Stage, Tag, World,
};

/// A spread or a margin beyond this is in the wrong unit.
const WIDEST_SPREAD: f64 = 0.5;

struct Interest {
    curve: YieldCurve,
    /// Each distinct way of setting a rate, and which of them each line follows.
    pricings: Vec<Pricing>,
    pricing_of: Vec<Option<usize>>,
    /// The most quarters for which any is fixed.
    longest: usize,
    spreads: Vec<Formula>,
    deposit_floor: f64,
    run_rate: MetricId,
}

#[derive(PartialEq)]
struct Pricing {
    fixed_for: usize,
    premium_fixed_for: usize,
    portfolio: Option<Portfolio>,
    /// What each bank counts for in the portfolio's expected loss, if each has its own.
    lenders: Vec<f64>,
    spread: usize,
    class: Class,
}

#[derive(Default)]
struct Rates {
    /// The yearly base rate and credit premium on new business: a row of pricings for each quarter so far.
    going: Vec<[f64; 2]>,
    /// The lines in each of a bank's [`Sums`], and what a unit on each adds to it.
    weights: [Vec<(LineId, f64)>; 4],
    /// Each bank's.
    margins: Arc<[Margin]>,
    curves: Room<Curves>,
}

impl Clone for Rates {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, source: &Self) {
        self.going.clone_from(&source.going);
        self.weights.clone_from(&source.weights);
        self.margins.clone_from(&source.margins);
    }
}

/// The quarter's yield curve, its forward rates, and the coupon for each term.
#[derive(Default)]
struct Curves {
    yields: Vec<(f64, f64)>,
    forwards: Vec<Quarterly>,
    risk_free: Vec<Quarterly>,
}

/// The yearly interest that a bank receives and pays before its margin, and its loans and its assets that bear any.
type Sums = [f64; 4];

const RECEIVED: usize = 0;
const PAID: usize = 1;
const LOANS: usize = 2;
const ASSETS: usize = 3;

/// What a bank earns above the going rates, and on which of its sums, so that it opens with its own income.
/// On none of them, it is an amount.
struct Margin(f64, Option<usize>);

impl Margin {
    /// The margin that earns `extra` a year, if one within reason can. A trust or card bank may have next to no loans, or none.
    fn earning(extra: f64, sums: &Sums, world: &World, bank: AgentId) -> Option<Self> {
        let on = |base: usize| {
            let margin = if extra == 0.0 { 0.0 } else { extra / sums[base] };
            (margin.abs() <= WIDEST_SPREAD).then_some(Self(margin, Some(base)))
        };
        let chart = &world.population.chart;
        let is_trust = world.ledger.total(bank, chart.of(Class::Loan)) == 0.0
            && extra.abs() <= WIDEST_SPREAD * world.ledger.total(bank, chart.on(Side::Asset));
        on(LOANS).or_else(|| on(ASSETS)).or(is_trust.then_some(Self(extra, None)))
    }
}

impl Rates {
    /// The [`Sums`] in each lane of a group.
    #[inline(always)]
    fn sums(&self, world: &World, group: Group) -> [Lanes; 4] {
        let columns = world.ledger.unpriced(group, world.ledger.columns(group));
        let mut sums = [[0.0; LANES]; 4];
        for (sum, weights) in sums.iter_mut().zip(&self.weights) {
            *sum = weighted_sum(&columns, weights);
        }
        sums
    }
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("interest", build, "Pays coupons that reprice in turn, at the yield curve and the price of credit risk (Aikman et al., 2009, eq. 1 to 3).", &[&[
    Key::table("curve", "The yield curve", &[&[
        Key::formula("QUARTERS", "The variable that gives the yield for this term"),
    ]]),
    Key::table("spreads", "What is added to the fair coupon", &[&[
        Key::formula("PRODUCT", "For a product, or for a class of lines that have none"),
    ]]),
    Key::rate("deposit_floor", -0.1..=0.1, "The lowest rate on deposits"),
    Key::flag("weigh_by_size", "Whether banks count by their loans in the price of credit risk, where each has its own default rate").or("true"),
]]).method("repricing").roles(&[Role::NetInterest, Role::InterestOnBalances]).channels(&[Channel::INTEREST]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Metric::NetInterestIncome]);
    let by_size = section.at_opening().flag("weigh_by_size")?;

    let curve = setup.yield_curve(section, "curve")?;
    let table = section.section("spreads")?;
    let keys = table.keys();
    let (mut pricings, mut pricing_of) = (Vec::new(), Vec::new());
    for line in setup.population.chart.lines() {
        let Some(fixed_for) = line.repricing.map(|quarters| quarters as usize) else {
            pricing_of.push(None);
            continue;
        };
        let name = line.product.as_deref().unwrap_or(line.class.name());
        let missing = || {
            let choices = closest(name, &keys)
                .map_or(format!("one of {}", keys.join(", ")), |guess| format!("`{guess}`"));
            Error::input(
                &line.place,
                format!(
                    "[{}] has no spread for `{name}`; add one there, or make this line's product {choices}",
                    table.name()
                ),
            )
        };
        let spread = keys.iter().position(|key| *key == name).ok_or_else(missing)?;
        let portfolio = Portfolio::of(line, section, setup)?;
        let lenders =
            setup.population.bank_ids().filter(|_| portfolio.is_some_and(Portfolio::is_per_bank));
        let pricing = Pricing {
            fixed_for,
            premium_fixed_for: fixed_for.max(line.maturity.unwrap_or(0) as usize),
            portfolio,
            lenders: lenders
                .map(|bank| if by_size { setup.population.book(bank, name) } else { 1.0 })
                .collect(),
            spread,
            class: line.class,
        };
        pricing_of.push(Some(
            pricings.iter().position(|known| *known == pricing).unwrap_or(pricings.len()),
        ));
        pricings.extend((!pricings.contains(&pricing)).then_some(pricing));
    }
    let mut spreads = Vec::new();
    for (index, key) in keys.iter().enumerate() {
        if table.was_added(key) && pricings.iter().all(|pricing| pricing.spread != index) {
            return Err(table.refuse(
                key,
                format!(
                    "is the product of no line{}",
                    hint(key, keys.iter().filter(|other| *other != key))
                ),
            ));
        }
        if pricings.iter().all(|pricing| pricing.spread != index) {
            table.idle(key, "no line that bears interest has this product");
        }
        spreads.push(setup.economy_formula(&table, key)?);
    }
    if pricings.iter().all(|pricing| pricing.lenders.is_empty()) {
        section.idle("weigh_by_size", "no portfolio's default rate differs by bank");
    }
    let deposit_floor = section.value("deposit_floor")?;
    let run_rate = setup.metric(
        section,
        "yearly_net_interest",
        "Net interest income a year, at the quarter's coupons and balances",
    )?;
    let longest = pricings.iter().map(|pricing| pricing.fixed_for).max().unwrap_or(0);
    Ok(Box::new(Interest {
        curve,
        pricings,
        pricing_of,
        longest,
        spreads,
        deposit_floor,
        run_rate,
    }))
}

impl Interest {
    /// Adds this quarter's row of going rates.
    fn price(&self, world: &World, rates: &mut Rates) -> SystemResult {
        let Room(Curves { yields, forwards, risk_free }) = &mut rates.curves;
        yields.clear();
        yields.extend(self.curve.now(world));
        forwards.clear();
        forwards.extend(forward_rates(yields, self.longest));
        risk_free.clear();
        risk_free.extend(fair_coupons(forwards, Quarterly(0.0)));
        let (forwards, risk_free) = (forwards.as_slice(), risk_free.as_slice());
        let first = rates.going.len();
        rates.going.resize(first + self.pricings.len(), [0.0; 2]);
        for (pricing, going) in self.pricings.iter().zip(&mut rates.going[first..]) {
            let formula = &self.spreads[pricing.spread];
            let spread = formula.at(world, world.quarter() as i32);
            if !(-WIDEST_SPREAD..=WIDEST_SPREAD).contains(&spread) {
                formula.now(world)?;
                return Err(formula.blame(
                    world,
                    &format!(
                        "this spread is {}; write per cent as \"0.8%\" or \"80bp\"",
                        percent(spread)
                    ),
                ));
            }
            let coupon = |loss| fair_coupon(&forwards[..pricing.fixed_for], loss).yearly().0;
            let risk_free = risk_free[pricing.fixed_for - 1].yearly().0;
            if !risk_free.is_finite() {
                return Err(
                    "the yield curve gives no rates; the history may lack one of its variables"
                        .to_owned(),
                );
            }
            let floor = match pricing.class {
                Class::Deposit => self.deposit_floor,
                // A corporate depositor follows the market below zero, but takes no spread there.
                Class::Wholesale => self.deposit_floor.at_most(risk_free),
                _ => f64::NEG_INFINITY,
            };
            let premium = match pricing.portfolio {
                Some(portfolio) => {
                    coupon(portfolio.common_loss(world, &pricing.lenders)?) - risk_free
                }
                None => 0.0,
            };
            *going = [(risk_free + spread).at_least(floor), premium];
        }
        Ok(())
    }

    /// Posts each bank's interest for the quarter.
    #[inline(always)]
    fn post(&self, world: &mut World, rates: &Rates, tag: Tag) {
        for group in world.open_groups() {
            let sums = rates.sums(world, group);
            let (mut received, paid) = (sums[RECEIVED], sums[PAID]);
            for (bank, lane) in group.map(|bank| (bank, bank.lane())) {
                let Margin(margin, base) = rates.margins[bank.index()];
                received[lane] += base.map_or(margin, |base| margin * sums[base][lane]);
            }
            let contracted = match world.ledger.contracts().has_rates {
                true => group.each(|bank| world.ledger.contract_interest(bank)),
                false => [0.0; LANES],
            };
            let metric = Metric::NetInterestIncome as usize;
            for lane in world.take_projected(metric, group, &mut received).map(AgentId::lane) {
                received[lane] =
                    Quarterly(received[lane]).yearly().0 + paid[lane] - contracted[lane];
            }
            world.ledger.receive_all(group, &by_lane(|it| Yearly(received[it]).quarterly().0), tag);
            world.ledger.receive_all(group, &by_lane(|it| -Yearly(paid[it]).quarterly().0), tag);
            let net = by_lane(|lane| received[lane] - paid[lane] + contracted[lane]);
            world.set_metric_of_group(self.run_rate, group, &net);
        }
    }
}

impl System for Interest {
    fn reads_books(&self) -> bool {
        false
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let mut rates = Rates::default();
        self.price(world, &mut rates)?;
        for (line, place) in self.pricing_of[..world.population.chart.equity()].iter().enumerate() {
            let Some(place) = *place else { continue };
            let (class, rate) = (self.pricings[place].class, rates.going[place].iter().sum());
            let is_asset = class.side() == Side::Asset;
            rates.weights[if is_asset { RECEIVED } else { PAID }].push((line, rate));
            rates.weights[LOANS].extend((class == Class::Loan).then_some((line, 1.0)));
            rates.weights[ASSETS].extend(is_asset.then_some((line, 1.0)));
        }
        let mut margins = Vec::new();
        for bank in world.population.bank_ids() {
            let sums = rates.sums(world, Group::of(bank)).map(|sum| sum[bank.lane()]);
            let modelled = sums[RECEIVED] - sums[PAID] + world.ledger.contract_interest(bank);
            let reported = world.population.bank(bank).income.net_interest.unwrap_or(modelled);
            let Some(margin) = Margin::earning(reported - modelled, &sums, world, bank) else {
                let id = world.population.id(bank);
                return Err(format!(
                    "bank `{id}` reports net interest income of {reported}, which its interest-bearing assets cannot earn; check its unit, and `repricing` in lines.csv"
                ));
            };
            margins.push(margin);
            world.set_metric(self.run_rate, bank, reported);
            world.set_opening_flow(bank, Channel::INTEREST, reported / 4.0);
        }
        let fixed = world.population.bank_ids().filter(|bank| margins[bank.index()].1.is_none());
        notices.extend(world.population.describe_some(fixed).map(|banks| {
            format!("with no loans and too few assets that bear interest, {banks} will earn a fixed amount above the going rates, to give the net interest income reported")
        }));
        // Only a margin reads this sum.
        if margins.iter().all(|margin| margin.1 != Some(ASSETS)) {
            rates.weights[ASSETS].clear();
        }
        world.agents.attach_shared(Rates { margins: margins.into(), ..rates });
        opening::fill_expenses(world);
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        Gap::of_interest(&opening.population)
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let mut rates: Rates = std::mem::take(world.agents.shared_mut());
        let (quarter, width) = (world.quarter() as usize, self.pricings.len());
        if world.is_on(Channel::INTEREST) {
            self.price(world, &mut rates)?;
            world.timeline.link(step, &[world.blame_economy(1.0)]);
        } else {
            rates.going.extend_from_within((quarter - 1) * width..);
        }
        let (going, [received, paid, ..]) = (rates.going.as_slice(), &mut rates.weights);
        for weights in [received, paid] {
            for (line, rate) in weights {
                let Some(place) = self.pricing_of[*line] else { continue };
                let (pricing, now) = (&self.pricings[place], going[quarter * width + place]);
                let change = |part: usize, rungs: usize| {
                    let replaced = going[quarter.saturating_sub(rungs) * width + place];
                    (now[part] - replaced[part]) / f64::from(rungs as u32)
                };
                *rate += change(0, pricing.fixed_for);
                if pricing.portfolio.is_some() {
                    *rate += change(1, pricing.premium_fixed_for);
                }
            }
        }
        let first = world.ledger.journal().len();
        with_simd(
            #[inline(always)]
            || self.post(world, &rates, Tag::new(step, Channel::INTEREST)),
        );
        world.ledger.order_by_holder(first);
        *world.agents.shared_mut() = rates;
        Ok(())
    }
}
