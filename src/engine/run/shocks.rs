//! Telling a user where a very large shock leads, since a VAR's lags carry it on.

use super::simulation::Simulation;
use crate::math::var::Given;
use crate::math::words::{Scale, per_cent};
use crate::world::World;

/// In standard deviations: for the growth rate of a level, which keeps all that follows, and for any other variable.
const LARGE_SHOCKS: [f64; 2] = [5.0, 10.0];

impl Simulation {
    pub(in crate::engine) fn warn_of_large_shocks(&self, notices: &mut Vec<String>) {
        let mut forecast = None;
        for &(variable, deviation) in &self.model().deviations {
            let size = |quarter| match self.opening.economy.given(variable, quarter) {
                Given::Shock(shock) => Some((shock.abs() / deviation, quarter)),
                _ => None,
            };
            let largest = (1..=self.quarters).filter_map(size).max_by(|a, b| a.0.total_cmp(&b.0));
            let is_other = self.model().levels.iter().all(|level| level.growth != variable);
            let Some((size, quarter)) =
                largest.filter(|&(size, _)| size > LARGE_SHOCKS[usize::from(is_other)])
            else {
                continue;
            };
            let name = &self.opening.registry.variables[variable].name;
            let outcome = forecast.get_or_insert_with(|| self.forecast().ok()).as_ref();
            let outcome =
                outcome.map_or(String::new(), |forecast| self.outcome_of(variable, forecast));
            notices.push(format!(
                "`{name}_shock` is {size:.0} standard deviations in quarter {quarter}, and it compounds through the economy's lags{outcome}"
            ));
        }
    }

    /// Where a shocked variable takes the level that it is the growth rate of, or else where it goes itself.
    fn outcome_of(&self, variable: usize, forecast: &World) -> String {
        let level = self.model().levels.iter().find(|level| level.growth == variable);
        let variable = level.map_or(variable, |level| level.variable);
        let (term, at) = (&forecast.registry.variables[variable], |quarter: u32| {
            forecast.economy.get(variable, quarter as i32)
        });
        let distance = |quarter: &u32| (at(*quarter) - at(0)).abs();
        let farthest =
            (1..=self.quarters).max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        let show = |quarter: u32| match level {
            Some(_) => per_cent(at(quarter) / at(0) - 1.0),
            None => Scale::of(&term.unit).show(at(quarter)),
        };
        let start = if level.is_some() {
            "changes by".to_owned()
        } else {
            format!("goes from {} to", show(0))
        };
        let end = if farthest == self.quarters {
            String::new()
        } else {
            format!(", and ends at {}", show(self.quarters))
        };
        format!(
            ": with no further shocks `{0}` {start} {1} by quarter {farthest}{end}. To give its level instead, use a column `{0}`",
            term.name,
            show(farthest)
        )
    }
}
