//! Income and expenses, each from a formula or from the bank's own projection.
//!
//! Aikman et al. (2009), sections 2.3.3-4, and Fique (2017), Appendix A.

use super::opening;
use crate::error::Result;
use crate::math::lanes::{by_lane, with_simd};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Gap, Role, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Channel, Class, EventId, LineId, Metric, Stage, Tag, World};

struct Income {
    income: Vec<Item>,
    expenses: Item,
    /// The gain on translating foreign subsidiaries, which is no profit, and their line.
    translation: Option<(Formula, LineId)>,
    /// Whether opening income that the population leaves out is estimated. Otherwise it is zero.
    fills_gaps: bool,
}

struct Item {
    formula: Formula,
    metric: Metric,
    channel: Channel,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("income", build, "Posts fees, trading income and expenses, each by a formula or as a bank itself projects (Aikman et al., 2009, sections 2.3.3 and 2.3.4).", &[&[
    Key::formula("interest", "The quarter's net interest income, in a model with no `[interest]`").optional(),
    Key::formula("fees", "The quarter's fee income"),
    Key::formula("trading", "The quarter's trading income"),
    Key::formula("expenses", "The quarter's expenses. It can read the income just posted"),
    Key::formula("translation", "The gain on translating foreign subsidiaries").optional(),
    Key::flag("fill_gaps", "Whether opening income that the population leaves out is estimated. Otherwise it is zero").or("true"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    if section.has("interest") {
        setup
            .claim(section, Role::NetInterest)
            .map_err(|error| error.adding(", and [income] may do without its `interest`"))?;
    }
    let mut item = |key: &str, metric, channel| -> Result<Item> {
        setup.accept(&[metric]);
        setup.channels.extend((channel == Channel::INTEREST).then_some(channel));
        Ok(Item { formula: setup.agent_formula(section, key)?, metric, channel })
    };
    // A model that has a system for interest leaves it out here.
    let interest = section
        .optional("interest", |_, key| item(key, Metric::NetInterestIncome, Channel::INTEREST))?;
    let others = [
        item("fees", Metric::FeeIncome, Channel::FEES)?,
        item("trading", Metric::TradingIncome, Channel::TRADING)?,
    ];
    Ok(Box::new(Income {
        fills_gaps: section.at_opening().flag("fill_gaps")?,
        income: interest.into_iter().chain(others).collect(),
        expenses: item("expenses", Metric::Expenses, Channel::EXPENSES)?,
        translation: section.optional("translation", |section, key| {
            Ok((
                setup.agent_formula(section, key)?,
                setup.line_for(section, Class::OtherAsset, "subsidiaries")?,
            ))
        })?,
    }))
}

/// A bank's interest on contracts with their own rates, in the quarter before the opening.
#[derive(Clone)]
struct OpeningContracts(f64);

impl Item {
    /// The part of an amount that contracts post for themselves. A formula has that of the opening in it.
    fn contracted(&self, world: &World, bank: AgentId, is_whole: bool) -> f64 {
        match world.agents.has::<OpeningContracts>(bank) {
            true if is_whole => world.ledger.contract_interest(bank) / 4.0,
            true => world.agents.get::<OpeningContracts>(bank).0,
            false => 0.0,
        }
    }

    /// Posts it for every bank in business, as a gain of `sign` times its amount.
    fn post(&self, world: &mut World, sign: f64, step: EventId) -> SystemResult {
        with_simd(
            #[inline(always)]
            || self.post_by_group(world, sign, step),
        )
    }

    #[inline(always)]
    fn post_by_group(&self, world: &mut World, sign: f64, step: EventId) -> SystemResult {
        let (metric, is_on) = (self.metric as usize, world.is_on(self.channel));
        let has_contracts = self.channel == Channel::INTEREST && world.ledger.contracts().has_rates;
        for group in world.open_groups() {
            // With its channel off, an item stays as it was.
            let (mut amounts, mut whole) =
                (*world.metrics.of_group(metric, group, world.quarter() - 1), group);
            if is_on {
                amounts = self.formula.of_group(world, group);
                whole = world.take_projected(metric, group, &mut amounts);
            }
            amounts = by_lane(|lane| sign * amounts[lane]);
            if has_contracts {
                for (banks, is_whole) in [(whole, true), (group.without(whole), false)] {
                    banks.for_each(|bank| {
                        amounts[bank.lane()] -= self.contracted(world, bank, is_whole)
                    });
                }
            }
            if let Some(bank) = group.first_not_finite(&amounts) {
                return Err(self.formula.explain(world, bank));
            }
            world.ledger.receive_all(group, &amounts, Tag::new(step, self.channel));
        }
        Ok(())
    }
}

impl Income {
    fn pays_interest(&self) -> bool {
        self.income[0].channel == Channel::INTEREST
    }
}

impl System for Income {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    /// It refreshes the metrics itself, if its formulas read them.
    fn reads_books(&self) -> bool {
        false
    }

    fn fill_gaps(&self, world: &mut World) {
        for bank in world.open_banks() {
            let yearly = world.ledger.contract_interest(bank);
            (yearly != 0.0).then(|| world.agents.attach(bank, OpeningContracts(yearly / 4.0)));
        }
        if self.fills_gaps {
            opening::fill(world, self.pays_interest());
        }
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        opening::gaps(opening, self.pays_interest())
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        if self.income.iter().any(|item| item.formula.reads_books) {
            world.refresh_all_metrics();
        }
        self.income.iter().try_for_each(|item| item.post(world, 1.0, step))?;
        // Expenses may depend on the income just posted.
        if self.expenses.formula.reads_books || self.translation.iter().any(|it| it.0.reads_books) {
            world.refresh_all_metrics();
        }
        self.expenses.post(world, -1.0, step)?;
        if let Some((formula, line)) =
            self.translation.as_ref().filter(|_| world.is_on(Channel::MARKET))
        {
            for group in world.open_groups() {
                let (gains, tag) =
                    (formula.of_members(world, group)?, Tag::new(step, Channel::TRANSLATION));
                group.for_each(|bank| world.ledger.gain(bank, *line, gains[bank.lane()], tag));
            }
        }
        Ok(())
    }
}
