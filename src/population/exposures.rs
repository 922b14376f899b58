//! Reading `exposures.csv`: the part of the network that is known.

use std::collections::BTreeMap;

use crate::error::{Error, Result, try_each};
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::table::{differ_by_rounding, read_links};
use crate::world::{AgentId, Class, Exposure, Line, Population};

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
    // Each holder's total in each way, and the most that rounding can have moved it.
    let (mut known, mut totals) = (BTreeMap::new(), vec![[(0.0, 0.0); COVERS.len()]; ids.len()]);
    read_links(file, &ids, None, notices, |link| {
        let [lender, borrower] = [link.lender, link.borrower].map(AgentId::new);
        let covers = match (population.is_bank(lender), population.is_bank(borrower)) {
            (true, true) => [0, 1],
            (false, true) => [0, 2],
            (true, false) => [3, 4],
            (false, false) if link.amount == 0.0 => return Ok(()),
            (false, false) => return Err("a fund can deal only with banks".to_owned()),
        };
        for (holder, cover) in [link.lender, link.borrower].into_iter().zip(covers) {
            let (total, rounding) = &mut totals[holder][cover];
            (*total, *rounding) = (*total + link.amount, *rounding + link.rounding);
        }
        match known.insert((lender, borrower), (link.amount, link.row, covers)) {
            Some((_, first, _)) => Err(format!("this pair is already in row {first}")),
            None => Ok(()),
        }
    })?;
    let covering = COVERS.map(|(_, covers, _)| population.chart.select(covers));
    let mut scales = vec![[1.0_f64; COVERS.len()]; ids.len()];
    try_each(population.holder_ids().filter(|holder| is_sound[holder.index()]), |holder| {
        for (cover, (verb, _, noun)) in COVERS.into_iter().enumerate() {
            let (total, rounding) = totals[holder.index()][cover];
            let held = population.holder(holder).total(covering[cover].iter().copied()) + 0.0;
            if total <= held * (1.0 + 1e-9) {
                continue;
            }
            if !differ_by_rounding(total, held, rounding) {
                let [total, held] = [total, held].map(|amount| round_to_digits(amount, 12));
                return Err(Error::input(
                    format!("{}, {}", file.label, population.describe(holder)),
                    format!("it {verb} {total} here, but its {noun} are only {held}"),
                ));
            }
            scales[holder.index()][cover] = held / total;
        }
        Ok(())
    })?;
    let scaled =
        population.holder_ids().filter(|it| scales[it.index()].iter().any(|&scale| scale < 1.0));
    notices.extend(population.describe_some(scaled).map(|holders| {
        format!("{}: by rounding, the links exceed the balance sheet at {holders}, and are scaled down to fit", file.label)
    }));
    let exposure =
        |((lender, borrower), (amount, _, covers)): ((AgentId, AgentId), (f64, _, [usize; 2]))| {
            let scale = scales[lender.index()][covers[0]].min(scales[borrower.index()][covers[1]]);
            Exposure { lender, borrower, amount: amount * scale, is_observed: true }
        };
    Ok(known.into_iter().map(exposure).collect())
}
