//! Risk-weighted assets line by line, with each weight moved by a formula: Abe et al. (2023), section 3.4.
//!
//! One level adjustment for each bank makes them its reported total at the opening.

use std::sync::Arc;

use super::{Method, system};
use crate::error::Result;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::settings::{Key, Section};
use crate::systems::framework::{ByLine, Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{Group, Metric, Side, Weighting, World};

struct LineWeights {
    /// What multiplies each line's weight.
    multiples: ByLine<Formula>,
    /// What belongs to no line, such as operational risk.
    fixed_rwa: Formula,
    /// 1 for a bank whose securities count at their book value, and 0 at their market value.
    at_book_value: Option<Formula>,
}

/// Each bank's adjustment, by group.
#[derive(Clone)]
struct Levels(Arc<[Lanes]>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("risk_weights", build, "Moves each line's risk weight by a formula (Abe et al., 2023, section 3.4).", &[&[
    Key::table("multiples", "What multiplies each opening weight", &[&[
        Key::formula("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::formula("beyond", "Risk-weighted assets that belong to no line, such as operational risk"),
    Key::formula("at_book_value", "1 for a bank whose securities count at book value, and 0 at market value").optional(),
]]).method("lines").alias("line_weights").roles(&[Role::RiskWeights]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    let weighted = chart.on(Side::Asset).filter(|&line| chart[line].risk_weight > 0.0);
    let method = LineWeights {
        multiples: setup.by_line(&section.section("multiples")?, weighted, |table, key| {
            setup.agent_formula(table, key)
        })?,
        fixed_rwa: setup.agent_formula(section, "beyond")?,
        at_book_value: setup.with_book_values(section, "at_book_value")?,
    };
    system(method, setup)
}

impl LineWeights {
    /// A group's lines at their weights now, and their balances at their opening weights.
    #[inline(always)]
    fn weigh(&self, world: &World, group: Group) -> Result<[Lanes; 2], String> {
        let at_book = |it: &Formula| it.of_members_within(world, group, &(0.0..=1.0));
        let at_book = self.at_book_value.as_ref().map_or(Ok([0.0; LANES]), at_book)?;
        let (mut now, mut plain) = ([0.0; LANES], [0.0; LANES]);
        for (line, multiple) in self.multiples.each() {
            let (balances, weight) =
                (world.ledger.column(group, line), world.population.chart[line].risk_weight);
            let holders = group.select(|lane| balances[lane] != 0.0);
            let multiples = multiple.of_members_within(world, holders, &(0.0..=100.0))?;
            let books = world.ledger.book_values().column(group, line).unwrap_or(&balances);
            let weighted = by_lane(|lane| {
                let exposure = balances[lane] + at_book[lane] * (books[lane] - balances[lane]);
                now[lane] + weight * multiples[lane] * exposure
            });
            now = holders.choose(&weighted, &now);
            plain = by_lane(|lane| plain[lane] + weight * balances[lane]);
        }
        Ok([now, plain])
    }
}

impl Method for LineWeights {
    fn open(&self, world: &mut World) -> SystemResult {
        let mut levels = vec![[0.0; LANES]; world.population.banks.len().div_ceil(LANES)];
        for group in world.open_groups() {
            let (fixed, [now, _]) =
                (self.fixed_rwa.of_members(world, group)?, self.weigh(world, group)?);
            for bank in group {
                let (rwa, fixed_rwa) = (world.metric(Metric::Rwa, bank), fixed[bank.lane()]);
                let level = (rwa - fixed_rwa) / now[bank.lane()];
                if !(level > 0.0 && level.is_finite()) {
                    let bank = world.population.describe(bank);
                    return Err(format!(
                        "{bank} has risk-weighted assets of {rwa}, and `beyond` of {fixed_rwa} leaves none for its lines"
                    ));
                }
                levels[group.number()][bank.lane()] = level;
            }
        }
        world.agents.attach_shared(Levels(levels.into()));
        Ok(())
    }

    /// Whatever a bank sells before its next turn then takes its opening weight with it.
    fn weightings(&self, world: &mut World, group: Group) -> Result<[Weighting; LANES], String> {
        let [now, plain] = with_simd(
            #[inline(always)]
            || self.weigh(world, group),
        )?;
        let fixed = self.fixed_rwa.of_members_within(world, group, &(0.0..=f64::INFINITY))?;
        let levels = &world.agents.shared::<Levels>().0[group.number()];
        let scales = group.each(|bank| world.population.bank(bank).risk_weight_scale);
        Ok(by_lane(|lane| Weighting {
            factor: levels[lane] / scales[lane],
            fixed_rwa: levels[lane] * (now[lane] - plain[lane]) + fixed[lane],
        }))
    }
}
