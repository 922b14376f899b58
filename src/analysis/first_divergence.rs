//! The first thing that happens differently in two records of a path.

use std::collections::BTreeSet;

use super::trace::{Event, Trace};
use crate::error::Result;
use crate::record::{Frame, PathRecord, Table};
use crate::world::{AUTHORITY, BANK};

/// Where two records part.
pub struct Parting {
    pub quarter: u32,
    /// What each record has there, unless it has nothing more in that quarter.
    pub sides: [Option<Happening>; 2],
}

#[derive(Clone)]
pub struct Happening {
    pub quarter: u32,
    /// The event's number, its stage and any day, and its round.
    pub event: Option<(usize, String, u32)>,
    pub agent: Option<String>,
    /// It in words, with every number at full precision.
    pub what: String,
}

/// Compares the two at the level of the lesser. Events are matched by what they do and not by their
/// numbers, since a change of parameter is an event that may change nothing. The variables in `late` sum a quarter up, and come at its end.
pub fn find(one: &PathRecord, other: &PathRecord, late: &[&str]) -> Result<Option<Parting>> {
    let is_full = one.frame(Table::Postings).is_some() && other.frame(Table::Postings).is_some();
    if one.named(BANK.plural).is_none() || other.named(BANK.plural).is_none() {
        return Ok(None);
    }
    let (one, other) =
        (happenings(one, other, is_full, late)?, happenings(other, one, is_full, late)?);
    let same = one
        .iter()
        .zip(&other)
        .take_while(|(a, b)| (a.quarter, &a.agent, &a.what) == (b.quarter, &b.agent, &b.what))
        .count();
    let Some(quarter) =
        one.get(same).into_iter().chain(other.get(same)).map(|happening| happening.quarter).min()
    else {
        return Ok(None);
    };
    Ok(Some(Parting {
        quarter,
        sides: [one.get(same), other.get(same)]
            .map(|side| side.filter(|side| side.quarter == quarter).cloned()),
    }))
}

/// A table's rows as happenings of no event, in the words of `template`, where `{column}` is that cell.
fn rows(frame: &Frame, agent: &str, template: &str) -> Result<Vec<Happening>> {
    let quarter = frame.integers("quarter")?;
    let word = |row, (position, piece): (usize, &str)| {
        if position % 2 == 0 {
            piece.to_owned()
        } else {
            frame.cell(piece, row).unwrap_or_default()
        }
    };
    let what = |row| template.split(['{', '}']).enumerate().map(|piece| word(row, piece)).collect();
    Ok((0..frame.len())
        .map(|row| Happening {
            quarter: quarter.value(row) as u32,
            event: None,
            agent: frame.cell(agent, row),
            what: what(row),
        })
        .collect())
}

/// All that the record shows, in the order in which it happened, but for variables that `other` lacks.
fn happenings(
    record: &PathRecord,
    other: &PathRecord,
    is_full: bool,
    late: &[&str],
) -> Result<Vec<Happening>> {
    let frame = |table: Table| record.required(table.name());
    let shared: BTreeSet<_> =
        other.required(Table::Economy.name())?.texts("variable")?.iter().collect();
    let (mut all, mut last) = (Vec::new(), Vec::new());
    let variables = rows(frame(Table::Economy)?, "", "{variable} is {value}")?.into_iter();
    for (row, name) in variables
        .zip(frame(Table::Economy)?.texts("variable")?.iter())
        .filter(|(_, name)| shared.contains(name))
    {
        if name.is_some_and(|it| late.contains(&it)) { &mut last } else { &mut all }.push(row);
    }
    // An authority's rows only mirror those of the agents that it deals with, and one record may lack them.
    let authorities =
        record.named(AUTHORITY.plural).map(|frame| frame.texts(AUTHORITY.name)).transpose()?;
    let authorities: BTreeSet<_> = authorities.into_iter().flat_map(|ids| ids.iter()).collect();
    let is_authority = |it: &Happening| authorities.contains(&it.agent.as_deref());
    if is_full {
        all.extend(
            rows(frame(Table::Positions)?, "agent", "{line} opens at {amount}")?
                .into_iter()
                .filter(|position| position.quarter == 0 && !is_authority(position)),
        );
        let trace = Trace::of(record)?;
        for row in &mut all {
            let is_its_event = |event: &Event| {
                event.quarter == row.quarter && (event.quarter == 0 || event.stage == "economy")
            };
            row.event = trace.events.iter().position(is_its_event).and_then(|id| place(&trace, id));
        }
        all.extend(
            events(&trace, frame(Table::Postings)?)?.into_iter().filter(|it| !is_authority(it)),
        );
    }
    all.extend(rows(record.required(BANK.plural)?, "bank", "it ends the quarter with assets of {total_assets} and equity of {equity}, and failed is {failed}")?);
    all.append(&mut last);
    // A stable sort keeps the order within each quarter.
    all.sort_by_key(|happening| happening.quarter);
    Ok(all)
}

fn place(trace: &Trace, id: usize) -> Option<(usize, String, u32)> {
    trace.events.get(id).map(|event| {
        (
            id,
            if event.day > 0 { format!("day {}", event.day) } else { event.stage.to_owned() },
            event.round,
        )
    })
}

/// Each event of an agent, and each posting.
fn events(trace: &Trace, postings: &Frame) -> Result<Vec<Happening>> {
    let mut all = Vec::new();
    for (id, event) in trace.events.iter().enumerate().filter(|(_, event)| event.agent.is_some()) {
        let subject = event.subject.map_or(String::new(), |subject| format!(" ({subject})"));
        let reading = event
            .measure
            .zip(event.value)
            .map_or(String::new(), |(measure, value)| format!(", {measure} {value}"));
        all.push(Happening {
            quarter: event.quarter,
            event: place(trace, id),
            agent: event.agent.map(str::to_owned),
            what: format!("{}{subject}{reading}", event.kind),
        });
    }
    let ids = postings.integers("event")?.values().iter();
    let posted = rows(
        postings,
        "agent",
        "{channel} posting of {amount}, debit {debit} and credit {credit}",
    )?;
    all.extend(
        posted
            .into_iter()
            .zip(ids)
            .map(|(posting, &id)| Happening { event: place(trace, id as usize), ..posting }),
    );
    all.sort_by_key(|happening| happening.event.as_ref().map(|(id, ..)| *id));
    Ok(all)
}
