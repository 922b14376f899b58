//! A run's innovations as tables: which are free, and the means by which importance sampling tilts them.

use super::shock_override::{PLAIN_SHARE, ShockOverride};
use super::simulation::Simulation;
use crate::error::{Error, Result, hint};
use crate::estimate::Dated;
use crate::files::File;
use crate::math::quarter::Quarter;
use crate::math::var::Given;
use crate::table::CsvText;
use crate::world::Innovation;

/// In standard deviations.
const LARGEST_SHIFT: f64 = 10.0;

impl Simulation {
    /// The cells of the draws that matter: those that stand in a quarter for which the scenario is silent.
    pub fn free_draws(&self) -> Vec<usize> {
        let (world, mut cells) = (&self.opening, Vec::new());
        for (number, innovation) in world.registry.innovations.iter().enumerate() {
            let is_free =
                |&it: &u32| world.economy.given(innovation.variable, it) == Given::Nothing;
            let quarters = (1..=self.quarters).filter(is_free);
            cells.extend(quarters.map(|it| {
                world.innovations.cell(number, Innovation::drawn_in(innovation.held_for, it))
            }));
        }
        cells.sort_unstable();
        cells.dedup();
        cells
    }

    /// The variable that each of a quarter's draws moves.
    pub fn innovation_names(&self) -> impl Iterator<Item = &str> {
        let registry = &self.opening.registry;
        registry.innovations.iter().map(|it| registry.variables[it.variable].name.as_str())
    }

    /// A number for each cell as CSV: a row for each quarter, and a column for each variable with `suffix`.
    pub fn tabulate(&self, suffix: &str, cell: impl Fn(usize) -> Option<f64>) -> String {
        let cells = &self.opening.innovations;
        let quarters = || 1..=self.quarters;
        let columns = self.innovation_names().enumerate();
        let (used, names): (Vec<usize>, Vec<String>) = columns
            .filter(|(column, _)| quarters().any(|it| cell(cells.cell(*column, it)).is_some()))
            .map(|(column, name)| (column, format!("{name}{suffix}")))
            .unzip();
        let mut text = CsvText::new(["quarter".to_owned()].into_iter().chain(names));
        for quarter in quarters() {
            text.row([quarter.to_string()], used.iter().map(|&it| cell(cells.cell(it, quarter))));
        }
        text.finish()
    }

    /// The same shifts, `later` by so many quarters. Those that fall outside the run, or on no free draw, are lost.
    pub fn delayed(&self, shifts: &[f64], later: i32) -> Vec<f64> {
        let (cells, free) = (&self.opening.innovations, self.free_draws());
        let mut delayed = vec![0.0; shifts.len()];
        for (number, innovation) in self.opening.registry.innovations.iter().enumerate() {
            for quarter in (1..=self.quarters).filter(|&it| free.contains(&cells.cell(number, it)))
            {
                let from = quarter
                    .checked_add_signed(-later)
                    .filter(|it| (1..=self.quarters).contains(it));
                delayed[cells.cell(number, quarter)] = from.map_or(0.0, |it| {
                    shifts[cells.cell(number, Innovation::drawn_in(innovation.held_for, it))]
                });
            }
        }
        delayed
    }

    /// Reads the means of a tilted run's draws, one tilt from each file. A blank is zero.
    pub fn tilt(&mut self, files: &[File]) -> Result<()> {
        if !files.is_empty() {
            let shifts = files.iter().map(|file| self.read_tilt(file)).collect::<Result<_>>()?;
            self.shock_override = ShockOverride::Tilt { shifts, plain_share: PLAIN_SHARE };
        }
        Ok(())
    }

    fn read_tilt(&self, file: &File) -> Result<Vec<f64>> {
        let opening = self.date.unwrap_or(Quarter::UNDATED);
        let dated = Dated::read(file, Some(opening))?;
        let mut shifts = vec![0.0; self.opening.innovations.draws.len()];
        for (column, name) in
            self.innovation_names().enumerate().filter(|(_, it)| dated.table.has(it))
        {
            let found = Some(dated.table.column(name)?);
            for quarter in 1..=self.quarters {
                let Some(row) = dated.row(opening + quarter as i32) else { continue };
                let shift = row.within(found, -LARGEST_SHIFT..=LARGEST_SHIFT)?;
                shifts[self.opening.innovations.cell(column, quarter)] = shift.unwrap_or(0.0);
            }
        }
        match dated.table.unused().into_iter().next() {
            None => Ok(shifts),
            Some(header) => Err(Error::input(
                &file.label,
                format!("the model draws no `{header}`{}", hint(header, self.innovation_names())),
            )),
        }
    }
}
