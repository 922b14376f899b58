//! Net interest income as each line's balance times its portfolio's average rate.
//!
//! MacDonald and Traclet (2018), section 4.1.3, and Abe et al. (2023), Chart 8. Each bank
//! adds the one spread on its assets that gives its own opening income.

use crate::error::Result;
use crate::math::words::per_cent;
use crate::settings::{Key, Section};
use crate::systems::banks::income::opening;
use crate::systems::framework::{ByLine, Formula, Gap, Role, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Channel, EventId, Metric, Side, Stage, Tag, World};

/// A spread that is wider than this more likely comes from a slip in the units.
const WIDE_SPREAD: f64 = 0.03;

struct AverageRates {
    assets: ByLine<Formula>,
    liabilities: ByLine<Formula>,
    /// The quarter's interest that another system posts.
    besides: Option<Formula>,
}

#[derive(Clone)]
struct Spread(f64);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("interest", build, "Pays each line's average rate on its balance (MacDonald and Traclet, 2018, section 4.1.3).", &[&[
    Key::table("assets", "Yearly rates received", &[&[
        Key::formula("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::table("liabilities", "Yearly rates paid", &[&[
        Key::formula("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::formula("besides", "The quarter's interest that another system posts").optional(),
]]).method("average_rates").alias("average_rates").roles(&[Role::NetInterest, Role::InterestOnBalances]).channels(&[Channel::INTEREST]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Metric::NetInterestIncome]);

    let chart = &setup.population.chart;
    let side = |key, side| {
        let lines = chart.on(side).filter(|&line| chart[line].repricing.is_some());
        setup.by_line(&section.section(key)?, lines, |table, key| setup.agent_formula(table, key))
    };
    Ok(Box::new(AverageRates {
        assets: side("assets", Side::Asset)?,
        liabilities: side("liabilities", Side::Liability)?,
        besides: section.optional("besides", |section, key| setup.agent_formula(section, key))?,
    }))
}

impl AverageRates {
    fn besides(&self, world: &World, bank: AgentId) -> Result<f64, String> {
        let own = self.besides.as_ref().map_or(Ok(0.0), |formula| formula.of(world, bank))?;
        Ok(own + world.ledger.contract_interest(bank) / 4.0)
    }

    /// The yearly income on the balances with which the quarter began, and the assets that earn it.
    fn income(&self, world: &World, bank: AgentId) -> Result<(f64, f64), String> {
        let balances = world.ledger.unpriced(bank, world.ledger.at_start(bank));
        // With its channel off, rates stay as they were.
        let rate = |it: &Formula| {
            if world.is_on(Channel::INTEREST) {
                it.of_within(world, bank, &(-0.2..=1.0))
            } else {
                Ok(world.evaluate_at(&it.program, bank, 0))
            }
        };
        let interest = |side: &ByLine<Formula>| {
            side.each()
                .map(|(line, it)| Ok(balances[line] * rate(it)?))
                .sum::<Result<f64, String>>()
        };
        Ok((
            interest(&self.assets)? - interest(&self.liabilities)?,
            self.assets.each().map(|(line, _)| balances[line]).sum(),
        ))
    }
}

impl System for AverageRates {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let mut wide = Vec::new();
        for bank in world.open_banks() {
            let (own, assets) = self.income(world, bank)?;
            let modelled = own + 4.0 * self.besides(world, bank)?;
            let reported = world.population.bank(bank).income.net_interest.unwrap_or(modelled);
            let spread = if assets > 0.0 { (reported - modelled) / assets } else { 0.0 };
            wide.extend((spread.abs() > WIDE_SPREAD).then_some((bank, spread)));
            world.agents.attach(bank, Spread(spread));
            world.set_opening_flow(bank, Channel::INTEREST, (modelled + spread * assets) / 4.0);
        }
        if let Some((_, widest)) = wide.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
            let widest = per_cent(*widest);
            notices.extend(world.population.say_of(
        wide.iter().map(|&(bank, _)| bank),
        &format!("needs a spread of {widest} over the model's rates to earn its `net_interest_income`"),
        &format!("need spreads as wide as {widest} over the model's rates to earn their `net_interest_income`"),
    ));
        }
        opening::fill_expenses(world);
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        Gap::of_interest(&opening.population)
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        for bank in world.open_banks() {
            let (modelled, assets) = self.income(world, bank)?;
            let own = (modelled + world.agents.get::<Spread>(bank).0 * assets) / 4.0;
            let besides = self.besides(world, bank)?;
            let income = world
                .projected(Metric::NetInterestIncome as usize, bank)
                .map_or(own, |all| all - besides);
            world.ledger.receive(bank, income, Tag::new(step, Channel::INTEREST));
        }
        Ok(())
    }
}
