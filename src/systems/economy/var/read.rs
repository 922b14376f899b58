//! Reading a VAR's blocks and regimes from a model file.

use nalgebra::DMatrix;

use crate::error::Result;
use crate::math::var::{Block, Regime, Row, Threshold};
use crate::settings::Section;

/// Where a block's variables lie among all of the VAR's.
pub(super) struct Place<'a> {
    pub names: &'a [String],
    pub start: usize,
    pub size: usize,
}

pub(super) fn block(section: &Section, place: &Place) -> Result<Block> {
    let Some(threshold) = section.optional("threshold", Section::section)? else {
        return Ok(Block { regimes: vec![regime(section, place)?], threshold: None });
    };
    let choices: Vec<(&str, usize)> = place.names.iter().map(String::as_str).zip(0..).collect();
    let threshold = Threshold {
        variable: threshold.choice("variable", &choices)?,
        level: threshold.value("level")?,
        delay: threshold.whole("delay")? as usize,
    };
    let regimes = ["calm", "stressed"].iter().map(|name| regime(&section.section(name)?, place));
    Ok(Block { regimes: regimes.collect::<Result<_>>()?, threshold: Some(threshold) })
}

fn regime(section: &Section, place: &Place) -> Result<Regime> {
    let &Place { start, size, .. } = place;
    let matrix = |key: &str, columns: usize| {
        let fits = |rows: &Vec<Vec<f64>>| {
            rows.len() == size && rows.iter().all(|row| row.len() == columns)
        };
        Some(section.rows(key)?).filter(fits).ok_or_else(|| {
            section.refuse(key, format!("must have {size} rows of {columns} numbers"))
        })
    };
    let intercepts = section.numbers("intercepts")?;
    if intercepts.len() != size || size == 0 {
        return Err(section.refuse("intercepts", "must have a number for each of `variables`"));
    }
    let mut equations: Vec<Row> = intercepts
        .into_iter()
        .map(|intercept| Row { intercept, now: Vec::new(), past: Vec::new() })
        .collect();
    for (name, first_lag, offset, columns) in [("lag", 1, start, size), ("drivers", 0, 0, start)] {
        let keys = (first_lag..).map(|lag: usize| (lag, format!("{name}_{lag}")));
        for (lag, key) in keys.take_while(|(_, key)| columns > 0 && section.has(key)) {
            for (equation, row) in equations.iter_mut().zip(matrix(&key, columns)?) {
                let (weights, from) = match lag {
                    0 => (&mut equation.now, 0),
                    _ => (&mut equation.past, (lag - 1) * place.names.len() + offset),
                };
                weights.resize(weights.len().max(from + columns), 0.0);
                weights[from..][..columns].copy_from_slice(&row);
            }
        }
    }
    let covariance = DMatrix::from_row_slice(size, size, &matrix("covariance", size)?.concat());
    if covariance != covariance.transpose() || covariance.clone().cholesky().is_none() {
        return Err(section.refuse("covariance", "must be symmetric and positive definite"));
    }
    Ok(Regime { equations, covariance })
}
