//! How a rule reads its section of a model file.

use std::ops::RangeInclusive;

use super::error::Error;
use crate::settings::{Section, Unit};
use crate::systems::framework::{self, Setup};
use crate::world::LineId;

/// A rule's section of a model file.
///
/// Whatever is read here is checked, listed by `knockon check` with its source, and open to `--set`
/// and `sweep`. A key that the rule does not read is refused.
pub struct Parameters<'a> {
    pub(super) section: &'a Section<'a>,
    pub(super) setup: &'a Setup<'a>,
}

/// A formula of a bank's metrics and the economy, such as `cet1_ratio < 6%`. What is true is 1.
pub struct Formula(pub(super) framework::Formula);

/// Some lines of a balance sheet, all on one side.
pub struct Lines(pub(super) Vec<LineId>);

impl Parameters<'_> {
    /// Whether the section has `key`, for a parameter that may be left out.
    pub fn has(&self, key: &str) -> bool {
        self.section.has(key)
    }

    /// A number within `range`.
    pub fn number(&self, key: &str, range: RangeInclusive<f64>) -> Result<f64, Error> {
        self.section.number(key, Unit::Number, range).map_err(Error)
    }

    /// A share from 0 to 1, which may be written as `"4.5%"` or `"80bp"`.
    pub fn share(&self, key: &str) -> Result<f64, Error> {
        self.section.share(key).map_err(Error)
    }

    /// A formula of whatever the model defines above this section.
    pub fn formula(&self, key: &str) -> Result<Formula, Error> {
        self.setup.agent_formula(self.section, key).map(Formula).map_err(Error)
    }

    /// The lines whose id, product or class is among the names at `key`. Interbank lines belong to the network, and are refused.
    pub fn lines(&self, key: &str) -> Result<Lines, Error> {
        let (lines, chart) = (
            self.setup.lines_named(self.section, key).map_err(Error)?,
            &self.setup.population.chart,
        );
        let kind = self.setup.kind;
        if let Some(&line) = lines.iter().find(|&&line| !(kind.may_hold)(&chart[line])) {
            return Err(Error(self.section.refuse(
                key,
                format!(
                    "takes in `{}`, and a {} may have only {}",
                    chart[line].id, kind.name, kind.holds
                ),
            )));
        }
        let side = chart[lines[0]].class.side();
        match lines.iter().map(|&line| &chart[line]).find(|it| it.class.is_interbank() || it.class.side() != side) {
            None => Ok(Lines(lines)),
            Some(line) => Err(Error(self.section.refuse(
                key,
                format!("takes in `{}`; the lines must be on one side, and outside the interbank network", line.id),
            ))),
        }
    }
}
