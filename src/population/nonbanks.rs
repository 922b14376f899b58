//! Reading the file of a kind of agent other than banks, such as `funds.csv`.

use super::ids::sort_by_id;
use crate::error::{Faults, Result};
use crate::files::File;
use crate::table::Table;
use crate::world::{AgentKind, Authority, Holder, Population};

/// An agent whose row has a fault keeps its id, so that other files can still be checked.
pub(super) fn read(
    file: &File,
    kind: &AgentKind,
    faults: &mut Faults,
    notices: &mut Vec<String>,
) -> Result<Vec<Holder>> {
    let table = Table::read(file, &[kind.name])?;
    let (id, name) = (table.column(kind.name)?, table.find("name")?);
    let columns =
        kind.columns.iter().map(|(header, ..)| table.find(header)).collect::<Result<Vec<_>>>()?;
    let mut agents = Vec::new();
    faults.each(table.rows(), |row| {
        let mut cells = Faults::default();
        let holder = cells.note(Holder::read(row, id, name));
        let numbers = columns
            .iter()
            .zip(kind.columns)
            .map(|(&column, (_, range, _))| cells.or_default(row.within(column, range.clone())));
        let numbers = numbers.collect();
        agents.extend(holder.map(|holder| Holder { numbers, ..holder }));
        cells.raise()
    });
    table.note_unread(notices);
    faults.note(sort_by_id(&mut agents, kind.name, |holder| holder));
    Ok(agents)
}

/// The authorities, who have no positions at the opening.
pub(super) fn authorities(lines: usize) -> impl Iterator<Item = Holder> {
    Authority::ALL.into_iter().map(move |(id, name)| Holder {
        id: id.to_owned(),
        name: name.to_owned(),
        positions: vec![0.0; lines],
        book_values: vec![0.0; lines],
        market_values: vec![0.0; lines],
        pledged: vec![0.0; lines],
        ..Holder::default()
    })
}

/// Lengthens the id of an authority for as long as one of the population's own agents has it.
pub(super) fn keep_ids_apart(population: &mut Population) {
    for place in population.others.len() - Authority::ALL.len()..population.others.len() {
        let is_taken = |population: &Population, id: &str| {
            population.holder_named(id).is_some() || population.find_market(id).is_ok()
        };
        while is_taken(population, &population.others[place].id) {
            population.others[place].id.push('_');
        }
    }
}
