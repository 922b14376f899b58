//! One set of transitions between borrower categories, and how borrowers' growth and interest cover move them.

use crate::error::Result;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::rules::categories::{LIVE, Matrix, Transitions};
use crate::settings::Section;
use crate::systems::framework::{Formula, Setup};
use crate::world::{Group, World};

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

    pub fn reads_books(&self) -> bool {
        self.stress.as_ref().is_some_and(|(when, ..)| when.reads_books)
    }

    /// A group's transitions when growth and cover have `risen` since the opening. A bank's fixed effect adds to the logit of every downgrade.
    pub fn now(
        &self,
        world: &World,
        group: Group,
        risen: &[Lanes; 2],
        fixed_effects: &Lanes,
    ) -> Result<Transitions, String> {
        let (mut stress, mut stressed, mut shift) = ([0.0; LANES], &self.coefficients, 0.0);
        if let Some((when, coefficients, own_shift)) = &self.stress {
            (stress, stressed, shift) = (when.of_members(world, group)?, coefficients, *own_shift);
        }
        let pick = |lane: usize, stressed: f64, calm: f64| {
            if stress[lane] > 0.0 { stressed } else { calm }
        };
        let effects: Lanes = by_lane(|lane| fixed_effects[lane] + pick(lane, shift, 0.0));
        Ok(Transitions::new(
            #[inline(always)]
            |from, to| {
                let (opening, own) =
                    (self.opening[from][to], if to > from { &effects } else { &[0.0; LANES] });
                let slopes = |driver: usize| {
                    (stressed[driver][from][to], self.coefficients[driver][from][to])
                };
                let (growth, cover) = (slopes(0), slopes(1));
                by_lane(|lane| {
                    opening
                        + own[lane]
                        + pick(lane, growth.0, growth.1) * risen[0][lane]
                        + pick(lane, cover.0, cover.1) * risen[1][lane]
                })
            },
        ))
    }
}
