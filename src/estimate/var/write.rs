//! A fitted VAR as the keys of a `var` system, and in words.

use std::fmt::Write;

use nalgebra::DMatrix;
use toml::Value;

use super::{FittedVar, Observation};
use crate::estimate::fragment::{DIGITS, list, number};
use crate::math::units::round_to_digits;
use crate::math::var::{Given, Latitude, Regime};

/// As a model will read it.
pub(super) fn rounded(matrix: &DMatrix<f64>) -> DMatrix<f64> {
    matrix.map(|cell| round_to_digits(cell, DIGITS))
}

impl FittedVar {
    /// `source` makes a source from what there is to say of a fit.
    pub fn fragment(&self, source: impl Fn(&str) -> String) -> String {
        let mut text = String::from(
            "# Written by `knockon estimate`. A row is an equation, and a column is a variable.\n",
        );
        let _ = writeln!(text, "estimated = {}", Value::from(source(&self.span)));
        let named: Vec<&str> =
            self.blocks.iter().map(|(name, _)| name.as_str()).filter(|it| !it.is_empty()).collect();
        if !named.is_empty() {
            let _ = writeln!(text, "blocks = {}", Value::from(named));
        }
        let mut start = 0;
        for (block, (name, note)) in self.var.blocks.iter().zip(&self.blocks) {
            let own = &self.names[start..][..block.regimes[0].equations.len()];
            let prefix = if name.is_empty() { String::new() } else { format!("{name}.") };
            text.extend((!name.is_empty()).then(|| format!("\n[{name}]\n")));
            let _ = writeln!(text, "variables = {}", Value::from(own.to_vec()));
            if let Some(threshold) = block.threshold {
                let _ = writeln!(
                    text,
                    "\n[{prefix}threshold]\nestimated = {}",
                    Value::from(source(note))
                );
                let variable = Value::from(self.names[threshold.variable].as_str());
                let _ = writeln!(
                    text,
                    "variable = {variable}\nlevel = {}\ndelay = {}",
                    number(threshold.level),
                    threshold.delay
                );
            }
            for (regime, title) in block.regimes.iter().zip(["calm", "stressed"]) {
                text.extend(block.threshold.map(|_| format!("\n[{prefix}{title}]\n")));
                text += &self.regime(regime, start, own);
            }
            start += own.len();
        }
        text
    }

    fn regime(&self, regime: &Regime, start: usize, own: &[String]) -> String {
        let mut text =
            format!("intercepts = {}\n", list(regime.equations.iter().map(|row| row.intercept)));
        let mut matrix = |key: String, rows: Vec<&[f64]>| {
            if rows.iter().copied().flatten().any(|&cell| cell != 0.0) {
                let rows = rows
                    .iter()
                    .zip(own)
                    .map(|(row, name)| format!("  {}, # {name}\n", list(row.iter().copied())));
                let _ = writeln!(text, "{key} = [\n{}]", rows.collect::<String>());
            }
        };
        let (size, rows) = (self.names.len(), || regime.equations.iter());
        let lags = 0..regime.equations[0].past.len() / size;
        for lag in lags.clone() {
            matrix(
                format!("lag_{}", lag + 1),
                rows().map(|row| &row.past[lag * size + start..][..own.len()]).collect(),
            );
        }
        matrix("drivers_0".to_owned(), rows().map(|row| row.now.as_slice()).collect());
        for lag in lags {
            matrix(
                format!("drivers_{}", lag + 1),
                rows().map(|row| &row.past[lag * size..][..start]).collect(),
            );
        }
        matrix("covariance".to_owned(), regime.covariance.as_slice().chunks(own.len()).collect());
        text
    }

    /// The share of each variable's variance that the forecast a quarter ahead explains.
    fn explained(&self) -> Option<Vec<f64>> {
        let size = self.names.len();
        let (mut errors, mut now) = (Vec::new(), Vec::new());
        for Observation { now: actual, past } in &self.sample {
            let plan = self.var.plan(self.var.regimes(past), &vec![Given::Nothing; size])?;
            self.var.step(&plan, past, &[], Latitude { volatility: 0.0, limit: 0.0 }, &mut now);
            errors.extend(actual.iter().zip(&now).map(|(actual, forecast)| actual - forecast));
        }
        let errors = DMatrix::from_vec(size, self.sample.len(), errors);
        let actual = DMatrix::from_fn(size, self.sample.len(), |variable, row| {
            self.sample[row].now[variable]
        });
        let rows = errors.row_iter().zip(actual.row_iter());
        Some(
            rows.map(|(errors, actual)| {
                1.0 - errors.norm_squared() / (actual.variance() * actual.len() as f64)
            })
            .collect(),
        )
    }

    pub fn summary(&self) -> String {
        let (kind, heading) = match self.var.is_linear() {
            true => ("A Bayesian VAR", "Shock s.d."),
            false => ("A Bayesian threshold VAR", "Shock s.d. In stress"),
        };
        let mut text =
            format!("{kind}, on {}.\n\n{:<32} {:>6} {heading}\n", self.span, "Variable", "R2");
        let mut variables = self.names.iter().zip(self.explained().unwrap_or_default());
        for block in &self.var.blocks {
            for (own, (name, explained)) in
                (0..block.regimes[0].equations.len()).zip(&mut variables)
            {
                let deviations = block
                    .regimes
                    .iter()
                    .map(|it| format!("{:>10.5}", it.covariance[(own, own)].sqrt()));
                let _ = writeln!(
                    text,
                    "{name:<32} {explained:>6.2} {}",
                    deviations.collect::<String>()
                );
            }
        }
        text.push('\n');
        for (name, note) in self.blocks.iter().filter(|(_, note)| !note.is_empty()) {
            let _ = writeln!(
                text,
                "Stress{}: {note}.",
                if name.is_empty() { String::new() } else { format!(" in {name}") }
            );
        }
        let states = if self.var.is_linear() {
            vec![(0, "The")]
        } else {
            vec![(0, "In calm the"), (usize::MAX, "In stress the")]
        };
        for (regimes, the) in states {
            let _ = match self.var.largest_root(regimes) {
                Some(root) if root < 1.0 => {
                    writeln!(text, "{the} largest root is {root:.3}, so shocks die out.")
                }
                Some(root) => writeln!(
                    text,
                    "{the} largest root is {root:.3}: this is not stable, and its paths drift without limit."
                ),
                None => writeln!(
                    text,
                    "{the} search for the roots did not converge, so stability is unknown."
                ),
            };
        }
        text
    }
}
