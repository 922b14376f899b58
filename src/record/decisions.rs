//! The table `decisions`, written and read back.

use super::buffer::{Buffer, Cell, text};
use super::frame::Frame;
use crate::error::Result;
use crate::world::{Decisions, Population, World};

/// A call that decided nothing has one row, so that it is known to have been made.
pub(super) fn write(buffer: &mut Buffer, path: u32, world: &World) {
    for Decisions { rule, quarter, day, round, state, values } in &world.decisions {
        let (state, when) = (
            format!("{state:016x}"),
            [path, *quarter, *day, *round].map(|it| Cell::Integer(Some(it))),
        );
        let (key, made) = (
            || when.into_iter().chain([Cell::Text(Some(rule)), text(&state)]),
            values.as_deref().unwrap_or_default(),
        );
        for (agent, decision, value) in made {
            buffer.row(key().chain([
                Cell::Word(agent.index(), world.population.id(*agent)),
                text(decision),
                Cell::Number(Some(*value)),
                Cell::Text(None),
            ]));
        }
        if made.is_empty() {
            buffer.row(key().chain([
                Cell::Text(None),
                Cell::Text(None),
                Cell::Number(None),
                Cell::Text(values.as_ref().err().map(String::as_str)),
            ]));
        }
    }
}

pub(super) fn read(frame: &Frame, population: &Population) -> Result<Vec<Decisions>> {
    let (quarter, day, round) =
        (frame.integers("quarter")?, frame.integers("day")?, frame.integers("round")?);
    let (rule, state, agent) = (frame.texts("rule")?, frame.texts("state")?, frame.texts("agent")?);
    let (decision, value, error) =
        (frame.texts("decision")?, frame.numbers("value")?, frame.texts("error")?);
    let mut all: Vec<Decisions> = Vec::new();
    for row in 0..frame.len() {
        let damaged = || frame.damaged(format!("has an unknown agent or state in row {row}"));
        let [quarter, day, round] = [quarter, day, round].map(|column| column.value(row) as u32);
        let state = u64::from_str_radix(state.value(row), 16).map_err(|_| damaged())?;
        let key = (rule.value(row), quarter, day, round, state);
        if all
            .last()
            .is_none_or(|it| (it.rule.as_str(), it.quarter, it.day, it.round, it.state) != key)
        {
            let values = error.get(row).map_or(Ok(Vec::new()), |error| Err(error.to_owned()));
            all.push(Decisions { rule: key.0.to_owned(), quarter, day, round, state, values });
        }
        if let Some(Decisions { values: Ok(values), .. }) =
            all.last_mut().filter(|_| agent.get(row).is_some())
        {
            let id = population.holder_named(agent.value(row)).ok_or_else(damaged)?;
            values.push((id, decision.value(row).to_owned(), value.value(row)));
        }
    }
    Ok(all)
}
