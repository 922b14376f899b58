//! Reading `exposures.csv`: the part of the network that is known.

use std::collections::BTreeMap;

use super::Population;
use crate::error::{Error, Result, try_each};
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::table::read_links;
use crate::world::agents::AgentId;
use crate::world::chart::{Class, Line};
use crate::world::exposures::Exposure;

/// A verb, the lines that must cover what an agent lends or borrows in one way, and their name.
type Cover = (&'static str, fn(&Line) -> bool, &'static str);

const COVERS: [Cover; 5] = [
    ("lends", |line| line.class == Class::InterbankAsset, "interbank assets"),
    ("borrows", |line| line.class == Class::InterbankLiability, "interbank liabilities"),
    ("owes funds", Line::is_short_term_debt, "wholesale debts of a maturity up to 4"),
    ("lends funds", |line| line.class == Class::ReverseRepo, "reverse repos"),
    ("borrows", |line| line.class == Class::Repo, "repos"),
];

pub(super) fn read(
    file: &File,
    population: &Population,
    is_sound: &[bool],
    notices: &mut Vec<String>,
) -> Result<Vec<Exposure>> {
    let ids: Vec<&str> = population.holder_ids().map(|holder| population.id(holder)).collect();
    let (mut known, mut totals) = (BTreeMap::new(), vec![[0.0; COVERS.len()]; ids.len()]);
    read_links(file, &ids, notices, |link| {
        let [lender, borrower] = [link.lender, link.borrower].map(AgentId::new);
        let covers = match (population.is_bank(lender), population.is_bank(borrower)) {
            (true, true) => [0, 1],
            (false, true) => [0, 2],
            (true, false) => [3, 4],
            (false, false) if link.amount == 0.0 => return Ok(()),
            (false, false) => return Err("a fund can deal only with banks".to_owned()),
        };
        totals[link.lender][covers[0]] += link.amount;
        totals[link.borrower][covers[1]] += link.amount;
        match known.insert((lender, borrower), (link.amount, link.row)) {
            Some((_, first)) => Err(format!("this pair is already in row {first}")),
            None => Ok(()),
        }
    })?;
    let covering = COVERS.map(|(_, covers, _)| population.chart.select(covers));
    try_each(
        population.holder_ids().zip(totals).filter(|(holder, _)| is_sound[holder.index()]),
        |(holder, totals)| {
            for ((total, (verb, _, noun)), lines) in totals.into_iter().zip(COVERS).zip(&covering) {
                let held = population.holder(holder).total(lines.iter().copied()) + 0.0;
                if total > held * (1.0 + 1e-9) {
                    let [total, held] = [total, held].map(|amount| round_to_digits(amount, 12));
                    return Err(Error::input(
                        format!("{}, {}", file.label, population.describe(holder)),
                        format!("it {verb} {total} here, but its {noun} are only {held}"),
                    ));
                }
            }
            Ok(())
        },
    )?;
    let exposure = |((lender, borrower), (amount, _))| Exposure {
        lender,
        borrower,
        amount,
        is_observed: true,
    };
    Ok(known.into_iter().map(exposure).collect())
}
