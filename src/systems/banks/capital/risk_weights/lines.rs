//! Risk-weighted assets line by line, with each weight moved by a formula: Abe et al. (2023), section 3.4.
//!
//! One level adjustment for each bank makes them its reported total at the opening.

use super::{Method, system};
use crate::error::Result;
use crate::settings::{Key, Section};
use crate::systems::framework::{ByLine, Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Metric, Side, Weighting, World};

struct LineWeights {
    /// What multiplies each line's weight.
    multiples: ByLine<Formula>,
    /// What belongs to no line, such as operational risk.
    fixed_rwa: Formula,
    /// 1 for a bank whose securities count at their book value, and 0 at their market value.
    at_book_value: Option<Formula>,
}

#[derive(Clone)]
struct Level(f64);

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
    /// The bank's lines at their weights now, and their balances at their opening weights.
    fn weigh(&self, world: &World, bank: AgentId) -> Result<[f64; 2], String> {
        let at_book = self
            .at_book_value
            .as_ref()
            .map_or(Ok(0.0), |it| it.of_within(world, bank, &(0.0..=1.0)))?;
        let mut sums = [0.0; 2];
        for (line, multiple) in self.multiples.each() {
            let (balance, weight) =
                (world.ledger.balances(bank)[line], world.population.chart[line].risk_weight);
            if balance != 0.0 {
                let book = world.ledger.book_value(bank, line);
                let exposure = balance + at_book * (book - balance);
                sums[0] += weight * multiple.of_within(world, bank, &(0.0..=100.0))? * exposure;
                sums[1] += weight * balance;
            }
        }
        Ok(sums)
    }
}

impl Method for LineWeights {
    fn open(&self, world: &mut World, bank: AgentId) -> SystemResult {
        let (rwa, fixed_rwa) = (world.metric(Metric::Rwa, bank), self.fixed_rwa.of(world, bank)?);
        let level = (rwa - fixed_rwa) / self.weigh(world, bank)?[0];
        if !(level > 0.0 && level.is_finite()) {
            let bank = world.population.describe(bank);
            return Err(format!(
                "{bank} has risk-weighted assets of {rwa}, and `beyond` of {fixed_rwa} leaves none for its lines"
            ));
        }
        world.agents.attach(bank, Level(level));
        Ok(())
    }

    /// Whatever the bank sells before its next turn then takes its opening weight with it.
    fn weighting(&self, world: &mut World, bank: AgentId) -> Result<Weighting, String> {
        let (Level(level), [now, plain]) =
            (world.agents.get_mut::<Level>(bank).clone(), self.weigh(world, bank)?);
        let fixed_rwa = level * (now - plain)
            + self.fixed_rwa.of_within(world, bank, &(0.0..=f64::INFINITY))?;
        Ok(Weighting { factor: level / world.population.bank(bank).risk_weight_scale, fixed_rwa })
    }
}
