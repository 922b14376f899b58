//! The part of a run's summary that names the inputs which were estimated or filled in.

use std::collections::BTreeMap;

use crate::cli::layout::{columns, printable, row};
use crate::engine::Simulation;

pub fn describe(simulation: &Simulation) -> Option<String> {
    let population = &simulation.opening.population;
    let mut estimated: BTreeMap<&str, Vec<_>> = BTreeMap::new();
    for (id, bank) in population.bank_ids().zip(&population.banks) {
        bank.estimated.iter().for_each(|figure| estimated.entry(figure).or_default().push(id));
    }
    let lines = estimated.into_iter().filter_map(|(figure, banks)| {
        Some(format!("`{figure}` is an estimate for {}.", population.describe_some(banks)?))
    });
    let estimates: String = lines.map(|line| printable(&line) + "\n").collect();
    let mut rows: Vec<_> =
        simulation.gaps.iter().map(|gap| row([gap.column, &gap.whose, &gap.filling])).collect();
    rows.splice(0..0, (!rows.is_empty()).then(|| row(["Missing input", "For", "Assumed to be"])));
    Some(columns(&rows, 3) + &estimates).filter(|text| !text.is_empty())
}
