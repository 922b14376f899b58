//! The files of a config's history and scenarios, as tables of the model's variables.

use super::history::History;
use super::mapping::{Mapping, Published, Span};
use super::projections::Panel;
use crate::engine::config::Config;
use crate::engine::model::Model;
use crate::error::Result;
use crate::estimate::Dated;
use crate::files::File;
use crate::math::quarter::Quarter;

/// Those of a scenario or a baseline.
pub(in crate::engine) struct Tables {
    pub economy: Vec<Dated>,
    pub banks: Vec<Panel>,
}

impl Tables {
    /// Each table's first and last quarters. One whose quarters are numbered starts at 1, whatever its first row.
    pub fn spans(&self) -> impl Iterator<Item = (Quarter, Quarter)> {
        let economy = self
            .economy
            .iter()
            .map(|dated| (dated.numbered_from.unwrap_or(dated.first), dated.last()));
        economy.chain(self.banks.iter().map(Panel::span))
    }
}

/// The history, and the means to read any scenario that follows it.
pub(in crate::engine) struct Sources {
    pub history: History,
    /// The last quarter that is known, from which a scenario's quarters may be numbered.
    pub known: Quarter,
    mapping: Mapping,
    published: Published,
    /// The columns that a table may be asked for.
    likely: Vec<String>,
    first_quarter: Option<Quarter>,
}

fn of_economy(files: &[File]) -> Vec<File> {
    files.iter().filter(|file| !Panel::is_in(file)).cloned().collect()
}

impl Sources {
    /// With no history of its own, a config takes whatever its scenario marks as history.
    pub fn read(config: &Config, model: &Model, notices: &mut Vec<String>) -> Result<Self> {
        let (likely, first_quarter) =
            (Mapping::likely_columns(config.mapping.as_ref(), model)?, config.first_quarter);
        let published = Published::read(&config.history, None, &likely, first_quarter)?;
        let scenario = Published::read(
            &of_economy(&config.scenario),
            Some(Quarter::UNDATED),
            &likely,
            first_quarter,
        )?;
        first_quarter.map_or(Ok(()), |quarter| scenario.check_reach(quarter))?;
        let mapping =
            Mapping::choose(config.mapping.as_ref(), model, [&scenario, &published], notices)?;
        let given = match config.history.is_empty() {
            true => mapping.apply(&scenario, &published, Span::BeforeScenario, model)?,
            false => mapping.apply(&published, &published, Span::History, model)?,
        };
        let history = History::new(given, config)?;
        let known = history.last().or(config.population.date).unwrap_or(Quarter::UNDATED);
        Ok(Self { history, known, mapping, published, likely, first_quarter })
    }

    pub fn tables(&self, files: &[File], opening: Quarter, model: &Model) -> Result<Tables> {
        let economy =
            Published::read(&of_economy(files), Some(opening), &self.likely, self.first_quarter)?;
        let banks = files
            .iter()
            .filter(|file| Panel::is_in(file))
            .map(|file| Panel::read(file, Some(opening)));
        Ok(Tables {
            economy: self.mapping.apply(&economy, &self.published, Span::Scenario, model)?,
            banks: banks.collect::<Result<_>>()?,
        })
    }
}
