//! One set of transitions between borrower categories, and how borrowers' growth and interest cover move them.

use crate::error::Result;
use crate::rules::categories::{LIVE, Matrix, transitions};
use crate::settings::Section;
use crate::systems::framework::{Formula, Setup};
use crate::world::{AgentId, World};

pub(super) struct Chain {
    /// The logit of each move at the opening.
    opening: Matrix,
    /// α₁ and α₂ of each move.
    coefficients: [Matrix; 2],
    /// Those that take their place wherever a formula is above zero, and what the logit of a downgrade then gains.
    stress: Option<(Formula, [Matrix; 2], f64)>,
    pub provision_rates: [f64; LIVE],
}

fn matrix(section: &Section, key: &str) -> Result<Matrix> {
    let rows: Option<Vec<_>> =
        section.rows(key)?.into_iter().map(|row| row.try_into().ok()).collect();
    rows.and_then(|rows| rows.try_into().ok()).ok_or_else(|| {
        section.refuse(key, "must have four rows of five: from each category but the last, to each")
    })
}

fn coefficients(section: &Section) -> Result<[Matrix; 2]> {
    Ok([matrix(section, "growth")?, matrix(section, "cover")?])
}

impl Chain {
    pub fn read(section: &Section, setup: &Setup) -> Result<Self> {
        let probabilities = matrix(&section.at_opening(), "quarterly")?;
        let is_sound = |row: &[f64; LIVE + 1]| {
            row.iter().all(|it| *it >= 0.0) && (row.iter().sum::<f64>() - 1.0).abs() < 1e-6
        };
        if let Some(row) = probabilities.iter().position(|row| !is_sound(row)) {
            return Err(section.refuse(
                "quarterly",
                format!("must be probabilities that add up to 1, and row {} is not", row + 1),
            ));
        }
        let provision_rates = <[f64; LIVE]>::try_from(section.numbers("provision_rates")?).ok();
        let stress = section.optional("stress", |section, key| {
            let stress = section.section(key)?;
            Ok((
                setup.agent_formula(&stress, "when")?,
                coefficients(&stress)?,
                stress.value("shift")?,
            ))
        })?;
        Ok(Self {
            opening: probabilities.map(|row| row.map(|it| libm::log(it / (1.0 - it.min(1.0))))),
            coefficients: coefficients(section)?,
            stress,
            provision_rates: provision_rates
                .filter(|rates| rates.iter().all(|rate| (0.0..=1.0).contains(rate)))
                .ok_or_else(|| {
                    section.refuse("provision_rates", "must be four shares, from 0% to 100%")
                })?,
        })
    }

    /// A bank's transitions when growth and cover have `risen` since the opening. Its odds of every downgrade are `multiplier` times the chain's.
    pub fn now(
        &self,
        world: &World,
        bank: AgentId,
        risen: [f64; 2],
        multiplier: f64,
    ) -> Result<Matrix, String> {
        let ([growth, cover], shift) = match &self.stress {
            Some((when, stressed, shift)) if when.of(world, bank)? > 0.0 => (stressed, *shift),
            _ => (&self.coefficients, 0.0),
        };
        let fixed_effect = libm::log(multiplier.max(f64::MIN_POSITIVE)) + shift;
        Ok(transitions(|from, to| {
            let own = if to > from { fixed_effect } else { 0.0 };
            self.opening[from][to] + own + growth[from][to] * risen[0] + cover[from][to] * risen[1]
        }))
    }
}
