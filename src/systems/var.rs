//! The economy as a vector autoregression: Aikman et al. (2009), section 2.2.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::math::draws::Stream;
use crate::math::gaussian::Gaussian;
use crate::settings::{Section, Unit};
use crate::world::{EventId, Given, MOST_QUARTERS, Stage, World};

struct Var {
    variables: Vec<usize>,
    floors: Vec<f64>,
    intercepts: Vec<f64>,
    /// For each lag, a row of coefficients for each equation.
    lags: Vec<Vec<Vec<f64>>>,
    covariance: Vec<Vec<f64>>,
    volatility: f64,
    /// The largest shock, in standard deviations, that the other variables are conditioned on.
    conditioning_limit: f64,
    stream: Stream,
    free: Gaussian,
    /// For each quarter, the shocks' distribution given what the scenario fixes in it.
    conditional: Vec<OnceLock<Option<Gaussian>>>,
}

/// Room for one quarter's means and shocks.
#[derive(Clone, Default)]
struct Scratch([Vec<f64>; 3]);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let mut variables = Vec::new();
    for name in section.labels("variables")? {
        let variable = setup.need_variable(section, &name, "in [variables]")?;
        if variable >= setup.floors.len() || setup.shockable.contains(&variable) {
            return Err(section
                .refuse("variables", format!("lists `{name}`, which already has an equation")));
        }
        setup.shockable.push(variable);
        variables.push(variable);
    }
    let size = variables.len();
    let square = |key: &str| {
        let fits =
            |rows: &Vec<Vec<f64>>| rows.len() == size && rows.iter().all(|row| row.len() == size);
        Some(section.rows(key)?)
            .filter(fits)
            .ok_or_else(|| section.refuse(key, format!("must have {size} rows of {size} numbers")))
    };
    let intercepts = section.numbers("intercepts")?;
    if intercepts.len() != size || size == 0 {
        return Err(section.refuse("intercepts", "must have a number for each of `variables`"));
    }
    let keys = (1..).map(|lag| format!("lag_{lag}")).take_while(|key| section.has(key));
    let lags = keys.map(|key| square(&key)).collect::<Result<Vec<_>>>()?;
    if lags.len() > usize::from(setup.history) + 1 {
        return Err(section
            .refuse("lag_1", format!("and the rest need {} `quarters` in [history]", lags.len())));
    }
    let covariance = square("covariance")?;
    let is_symmetric = (0..size).all(|i| (0..i).all(|j| covariance[i][j] == covariance[j][i]));
    let free = Gaussian::new(&covariance, |_| false).filter(|_| is_symmetric);
    Ok(Box::new(Var {
        floors: variables.iter().map(|&variable| setup.floors[variable]).collect(),
        free: free.ok_or_else(|| {
            section.refuse("covariance", "must be symmetric and positive definite")
        })?,
        volatility: section
            .optional("volatility", |section, key| section.number(key, Unit::Number, 0.0..=10.0))?
            .unwrap_or(1.0),
        conditioning_limit: section
            .optional("conditioning_limit", |section, key| {
                section.number(key, Unit::Number, 0.0..=1000.0)
            })?
            .unwrap_or(f64::INFINITY),
        stream: Stream::named(section.name()),
        conditional: vec![OnceLock::new(); MOST_QUARTERS as usize + 1],
        variables,
        intercepts,
        lags,
        covariance,
    }))
}

impl Var {
    fn long_run_means(&self) -> Option<DVector<f64>> {
        let size = self.variables.len();
        let persistence =
            DMatrix::from_fn(size, size, |i, j| self.lags.iter().map(|lag| lag[i][j]).sum::<f64>());
        (DMatrix::identity(size, size) - persistence)
            .lu()
            .solve(&DVector::from_column_slice(&self.intercepts))
    }

    /// Each equation's forecast from the lags.
    fn forecast(&self, world: &World, means: &mut Vec<f64>, lagged: &mut Vec<f64>) {
        means.clone_from(&self.intercepts);
        for (lag, rows) in (1..).zip(&self.lags) {
            let row = world.economy.row(world.quarter() as i32 - lag);
            lagged.clear();
            lagged.extend(self.variables.iter().map(|&variable| row[variable]));
            for (mean, coefficients) in means.iter_mut().zip(rows) {
                *mean += coefficients
                    .iter()
                    .zip(&*lagged)
                    .map(|(coefficient, value)| coefficient * value)
                    .sum::<f64>();
            }
        }
    }
}

impl System for Var {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Economy)
    }

    fn may_repeat(&self) -> bool {
        true
    }

    /// Where the history lacks a variable altogether, its long-run mean stands in.
    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> Outcome {
        world.agents.attach_shared(Scratch::default());
        let unknown: BTreeMap<usize, usize> = self
            .variables
            .iter()
            .copied()
            .zip(0..)
            .filter(|&(variable, _)| world.economy.get(variable, 0).is_nan())
            .collect();
        if unknown.is_empty() {
            return Ok(());
        }
        let names: Vec<&str> = unknown
            .keys()
            .map(|&variable| world.vocabulary.variables[variable].name.as_str())
            .collect();
        let means = self.long_run_means().ok_or(format!(
            "the history lacks {}, and the VAR has no long-run mean",
            names.join(", ")
        ))?;
        notices.push(format!(
            "the history lacks {}: they start from the VAR's long-run means",
            names.join(", ")
        ));
        for (variable, equation) in unknown {
            (world.economy.first_quarter()..=0)
                .for_each(|quarter| world.economy.set(variable, quarter, means[equation]));
        }
        Ok(())
    }

    /// Draws what the scenario leaves free, conditional on the shocks implied by what it gives.
    fn step(&self, world: &mut World, step: EventId) -> Outcome {
        let quarter = world.quarter();
        let Scratch([mut means, mut shocks, mut scratch]) =
            std::mem::take(world.agents.shared_mut());
        self.forecast(world, &mut means, &mut scratch);
        let given = |equation: usize| world.economy.given(self.variables[equation], quarter);
        let mut draws = world.draws.block(self.stream, quarter, 0, self.variables.len() as u32);
        shocks.clear();
        shocks.extend(means.iter().enumerate().map(|(equation, mean)| {
            let limit = self.conditioning_limit * self.covariance[equation][equation].sqrt();
            match (draws.normal(), given(equation)) {
                (draw, Given::Nothing) => self.volatility * draw,
                (_, Given::Value(value)) => (value - mean).clamp(-limit, limit),
                (_, Given::Shock(shock)) => shock.clamp(-limit, limit),
            }
        }));
        let is_given = |equation| given(equation) != Given::Nothing;
        let gaussian = match (0..means.len()).any(is_given) {
            true => self.conditional[quarter as usize]
                .get_or_init(|| Gaussian::new(&self.covariance, is_given))
                .as_ref(),
            false => Some(&self.free),
        };
        gaussian
            .ok_or("the covariance is too close to singular to condition on the scenario")?
            .complete(&mut shocks, &mut scratch);
        for (equation, &variable) in self.variables.iter().enumerate() {
            let value = match world.economy.given(variable, quarter) {
                Given::Value(_) => continue,
                Given::Shock(shock) => means[equation] + shock,
                Given::Nothing => means[equation] + shocks[equation],
            };
            if !value.is_finite() {
                return Err(format!(
                    "`{}` is no longer a number",
                    world.vocabulary.variables[variable].name
                ));
            }
            world.economy.set(variable, quarter as i32, value.max(self.floors[equation]));
        }
        world.economy.note_move(step, quarter);
        *world.agents.shared_mut() = Scratch([means, shocks, scratch]);
        Ok(())
    }
}
