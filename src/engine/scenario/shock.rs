//! A shock in words as part of a scenario: equal steps from the opening value, and then no change.

use super::Scenario;
use crate::engine::config::shock::{Change, Shock};
use crate::engine::model::Model;
use crate::error::{Error, Result, closest, try_each};
use crate::math::var::Given;
use crate::math::words::{Scale, listed};
use crate::settings::Term;
use crate::table::same_header;
use crate::world::Economy;

fn find(model: &Model, name: &str) -> Result<usize, String> {
    let terms = &model.registry.variables;
    let is_open =
        |variable: &usize| !model.totals.contains(variable) && !model.accounts.contains(variable);
    let exact = terms.iter().position(|term| term.name == name);
    match exact.or_else(|| terms.iter().position(|term| same_header(&term.name, name))) {
        Some(variable) if is_open(&variable) => Ok(variable),
        Some(_) => Err(format!("`{name}` is a result of the model, which no shock can set")),
        None => {
            let open = || (0..terms.len()).filter(is_open).map(|variable| &terms[variable].name);
            let guess = closest(name, open()).map(|guess| format!("Did you mean `{guess}`? "));
            let main = model.headlines.iter().filter(|name| open().any(|own| own == *name));
            let others = open().filter(|name| !model.headlines.contains(name));
            let choices = match listed(main.chain(others), 12) {
                none if none.is_empty() => {
                    "It has none at all; `knockon models` lists the other models".to_owned()
                }
                names => format!("It has {names}; `knockon check` lists them all"),
            };
            Err(format!(
                "the model has no variable `{name}`. {}{choices}",
                guess.unwrap_or_default()
            ))
        }
    }
}

/// Where the change takes a variable. Per cent of a rate could mean two things, so it is refused.
fn target(shock: &Shock, term: &Term, opening: f64) -> Result<f64, String> {
    let (name, text) = (&term.name, &shock.text);
    let is_rate = term.unit.starts_with("fraction") || term.unit == "log change";
    let is_index = term.unit.starts_with("index");
    let number = text.trim_end_matches(|c: char| !c.is_ascii_digit());
    match shock.change {
        _ if !opening.is_finite() => Err(format!("`{name}` has no opening value to move from")),
        Change::To(level) => Ok(level),
        Change::Relative(_) if is_rate => Err(format!(
            "`{name}` is a rate, which opens at {}, so {text} is ambiguous. For a change in percentage points write {number}pp, and for a level \"to {}%\"",
            Scale::PerCent(1).show(opening),
            number.trim_start_matches('+')
        )),
        Change::Relative(_) if opening == 0.0 => {
            Err(format!("`{name}` opens at 0, so no per cent moves it; give a number"))
        }
        Change::Relative(share) => Ok(opening * (1.0 + share)),
        Change::Points(_) if is_index => {
            Err(format!("`{name}` is an index, so write its change in per cent, such as {number}%"))
        }
        Change::Plain(_) if is_index && opening != 1.0 => Err(format!(
            "`{name}` is an index that opens at {opening}, so write its change in per cent, such as -30%"
        )),
        Change::Points(change) | Change::Plain(change) => Ok(opening + change),
    }
}

impl Scenario {
    /// Each shock takes the place of whatever it says of that variable.
    pub fn add_shocks(
        &mut self,
        (shocks, over): (&[Shock], u32),
        model: &Model,
        opening: &Economy,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let mut moved = Vec::new();
        try_each(shocks, |shock| {
            let refuse = |cause| Error::input(&shock.place, cause);
            let variable = find(model, &shock.variable).map_err(refuse)?;
            let (term, start) = (&model.registry.variables[variable], opening.get(variable, 0));
            let end = target(shock, term, start).map_err(refuse)?;
            term.check(end).map_err(refuse)?;
            // A level and its growth rate are one thing.
            let twin = |level: &crate::systems::Cumulated| match variable {
                _ if variable == level.variable => Some(level.growth),
                _ => (variable == level.growth).then_some(level.variable),
            };
            let twins: Vec<usize> = model.levels.iter().filter_map(twin).collect();
            if let Some(&other) = twins.iter().find(|twin| moved.contains(*twin)) {
                let other: &Term = &model.registry.variables[other];
                return Err(refuse(format!(
                    "`{}` follows from `{}`; give one of them",
                    term.name, other.name
                )));
            }
            moved.push(variable);
            let mut was_given = false;
            for (quarter, row) in (1..).zip(self.given.chunks_mut(self.variables)) {
                for &own in twins.iter().chain([&variable]) {
                    was_given |= std::mem::replace(&mut row[own], Given::Nothing) != Given::Nothing;
                }
                let part = f64::from(quarter) / f64::from(over);
                row[variable] =
                    Given::Value(if quarter < over { start + part * (end - start) } else { end });
            }
            let [start, end] = [start, end].map(|value| Scale::of(&term.unit).show(value));
            let instead = if was_given { ", in place of what the scenario gives" } else { "" };
            notices.push(format!(
                "`{}` goes from {start} to {end} by quarter {over}, and stays there{instead}",
                term.name
            ));
            Ok(())
        })?;
        let quarters = self.given.len() / self.variables.max(1);
        if !shocks.is_empty() && quarters < over as usize {
            notices.push(format!(
                "the run ends after quarter {quarters}, before its shocks have run their course"
            ));
        }
        Ok(())
    }
}
