//! Net interest income as each line's balance times its portfolio's average rate.
//!
//! MacDonald and Traclet (2018), section 4.1.3, and Abe et al. (2023), Chart 8. Each bank
//! adds the one spread on its assets that gives its own opening income.

use std::sync::Arc;

use crate::error::Result;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::math::words::per_cent;
use crate::settings::{Key, Section};
use crate::systems::banks::income::opening;
use crate::systems::framework::{ByLine, Formula, Gap, Role, Setup, Spec, System, SystemResult};
use crate::world::{Channel, EventId, Group, Metric, Side, Stage, Tag, World};

/// A spread that is wider than this more likely comes from a slip in the units.
const WIDE_SPREAD: f64 = 0.03;

struct AverageRates {
    assets: ByLine<Formula>,
    liabilities: ByLine<Formula>,
    /// The quarter's interest that another system posts.
    besides: Option<Formula>,
    widest_spread: f64,
}

/// By group: each bank's spread, and the yearly income that it has besides because its spread is at the limit or no asset bears one.
#[derive(Clone)]
struct Spreads(Arc<[[Lanes; 2]]>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("interest", build, "Pays each line's average rate on its balance (MacDonald and Traclet, 2018, section 4.1.3).", &[&[
    Key::table("assets", "Yearly rates received", &[&[
        Key::formula("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::table("liabilities", "Yearly rates paid", &[&[
        Key::formula("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::formula("besides", "The quarter's interest that another system posts").optional(),
    Key::rate("widest_spread", 0.0..=1.0, "The most that a bank adds to its assets' rates, or takes off them. The rest of its opening income is a fixed amount, which does not grow with its assets").optional(),
]]).method("average_rates").alias("average_rates").roles(&[Role::NetInterest, Role::InterestOnBalances]).channels(&[Channel::INTEREST]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Metric::NetInterestIncome]);
    setup.registry.keeps_starting_balances = true;

    let chart = &setup.population.chart;
    let side = |key, side| {
        let lines = chart.on(side).filter(|&line| chart[line].repricing.is_some());
        setup.by_line(&section.section(key)?, lines, |table, key| setup.agent_formula(table, key))
    };
    Ok(Box::new(AverageRates {
        assets: side("assets", Side::Asset)?,
        liabilities: side("liabilities", Side::Liability)?,
        besides: section.optional("besides", |section, key| setup.agent_formula(section, key))?,
        widest_spread: section
            .at_opening()
            .optional("widest_spread", Section::value)?
            .unwrap_or(f64::INFINITY),
    }))
}

impl AverageRates {
    fn besides(&self, world: &World, group: Group) -> Result<Lanes, String> {
        let own =
            self.besides.as_ref().map_or(Ok([0.0; LANES]), |it| it.of_members(world, group))?;
        Ok(group.each(|bank| own[bank.lane()] + world.ledger.contract_interest(bank) / 4.0))
    }

    /// A group's yearly interest on the `columns` of one side, and their sum. With its channel off, rates stay as they were.
    fn interest(
        side: &ByLine<Formula>,
        world: &World,
        group: Group,
        columns: &[Lanes],
    ) -> Result<[Lanes; 2], String> {
        let (mut interest, mut total) = ([-0.0; LANES], [-0.0; LANES]);
        for (line, formula) in side.each() {
            let rates = match world.is_on(Channel::INTEREST) {
                true => formula.of_members_within(world, group, &(-0.2..=1.0))?,
                false => world.evaluate_group(&formula.program, group, 0),
            };
            let balances = &columns[line];
            interest = by_lane(|lane| interest[lane] + balances[lane] * rates[lane]);
            total = by_lane(|lane| total[lane] + balances[lane]);
        }
        Ok([interest, total])
    }

    /// The yearly income on the balances with which the quarter began, and the assets that earn it.
    fn income(&self, world: &World, group: Group) -> Result<[Lanes; 2], String> {
        let columns = world.ledger.unpriced(group, world.ledger.columns_at_start(group));
        let [earned, assets] = Self::interest(&self.assets, world, group, &columns)?;
        let [paid, _] = Self::interest(&self.liabilities, world, group, &columns)?;
        Ok([by_lane(|lane| earned[lane] - paid[lane]), assets])
    }
}

impl System for AverageRates {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn reads_books(&self) -> bool {
        let rates = self.assets.each().chain(self.liabilities.each()).map(|(_, rate)| rate);
        rates.chain(&self.besides).any(|formula| formula.reads_books)
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let mut wide = Vec::new();
        let mut spreads = vec![[[0.0; LANES]; 2]; world.population.banks.len().div_ceil(LANES)];
        for group in world.open_groups() {
            let ([own, assets], besides) =
                (self.income(world, group)?, self.besides(world, group)?);
            for (bank, lane) in group.map(|bank| (bank, bank.lane())) {
                let (modelled, assets) = (own[lane] + 4.0 * besides[lane], assets[lane]);
                let reported = world.population.bank(bank).income.net_interest.unwrap_or(modelled);
                let spread = if assets > 0.0 { (reported - modelled) / assets } else { 0.0 };
                let without_assets = if assets > 0.0 { 0.0 } else { reported - modelled };
                wide.extend((spread.abs() > WIDE_SPREAD).then_some((bank, spread)));
                let [spreads, fixed] = &mut spreads[group.number()];
                spreads[lane] = spread.clamp(-self.widest_spread, self.widest_spread);
                fixed[lane] = (spread - spreads[lane]) * assets + without_assets;
                let yearly = modelled + spread * assets + without_assets;
                world.set_opening_flow(bank, Channel::INTEREST, yearly / 4.0);
            }
        }
        world.agents.attach_shared(Spreads(spreads.into()));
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
        for group in world.open_groups() {
            let ([modelled, assets], besides) =
                (self.income(world, group)?, self.besides(world, group)?);
            let [spreads, fixed] = &world.agents.shared::<Spreads>().0[group.number()];
            let mut income =
                by_lane(|lane| (modelled[lane] + spreads[lane] * assets[lane] + fixed[lane]) / 4.0);
            for bank in world.take_projected(Metric::NetInterestIncome as usize, group, &mut income)
            {
                income[bank.lane()] -= besides[bank.lane()];
            }
            world.ledger.receive_all(group, &income, Tag::new(step, Channel::INTEREST));
        }
        Ok(())
    }
}
