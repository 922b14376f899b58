//! Steering the economy's draws: toward a rare outcome, with weights that undo it, or to given values.

use super::simulation::Simulation;
use crate::error::{Error, Result, hint};
use crate::estimate::Dated;
use crate::files::File;
use crate::math::quarter::Quarter;
use crate::math::var::Given;
use crate::table::CsvText;
use crate::world::{Innovation, World};

/// The share of a tilted run's paths that keep their own draws. It bounds every weight by its inverse.
pub const PLAIN_SHARE: f64 = 0.2;
/// In standard deviations.
const LARGEST_SHIFT: f64 = 10.0;

/// Each list has a number for each cell of [`World::innovations`].
#[derive(Debug, Clone, Default)]
pub enum ShockOverride {
    #[default]
    None,
    /// In all but a share of the paths, moves the draws' means by one of `shifts`, each as likely
    /// as another: the defensive mixture of Hesterberg (1995).
    Tilt {
        shifts: Vec<Vec<f64>>,
        plain_share: f64,
    },
    Fixed(Vec<f64>),
}

impl ShockOverride {
    /// Steers a path that has its own draws, and returns its weight and whether it was tilted.
    pub(in crate::engine) fn apply(&self, world: &mut World) -> (f64, bool) {
        let draws = &mut world.innovations.draws;
        match self {
            Self::None => (1.0, false),
            Self::Fixed(values) => {
                draws.copy_from_slice(values);
                (1.0, false)
            }
            Self::Tilt { shifts, plain_share } => {
                let place = world.draws.stream("tilt").uniform() - plain_share;
                let (count, is_tilted) = (shifts.len() as f64, place >= 0.0);
                if is_tilted {
                    let chosen =
                        ((count * place / (1.0 - plain_share)) as usize).min(shifts.len() - 1);
                    draws.iter_mut().zip(&shifts[chosen]).for_each(|(draw, shift)| *draw += shift);
                }
                let ratio =
                    shifts.iter().map(|it| likelihood_ratio(it, draws)).sum::<f64>() / count;
                (1.0 / (plain_share + (1.0 - plain_share) * ratio), is_tilted)
            }
        }
    }
}

/// How many times more likely standard normal `draws` are when their means are `shifts`.
pub fn likelihood_ratio(shifts: &[f64], draws: &[f64]) -> f64 {
    libm::exp(shifts.iter().zip(draws).map(|(shift, draw)| shift * (draw - shift / 2.0)).sum())
}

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
