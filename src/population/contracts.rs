//! Reading who owes whom: `contracts.csv`, with instruments and terms, and `exposures.csv`, with amounts alone.

use std::collections::BTreeMap;

use crate::error::{Error, Result, try_each};
use crate::files::File;
use crate::math::units::round_to_digits;
use crate::table::{Table, differ_by_rounding, read_links};
use crate::world::{AgentId, Contract, Instrument, MOST_QUARTERS, Population, Terms};

/// A contract, and the most that rounding can have moved its amount.
pub(super) type Known = (Contract, f64);

/// The instrument follows from which of the two are banks.
pub(super) fn read_exposures(
    file: &File,
    population: &Population,
    notices: &mut Vec<String>,
) -> Result<Vec<Known>> {
    let ids: Vec<&str> = population.holder_ids().map(|holder| population.id(holder)).collect();
    let (mut rows, mut known) = (BTreeMap::new(), Vec::new());
    read_links(file, &ids, None, notices, |link| {
        let [lender, borrower] = [link.lender, link.borrower].map(AgentId::new);
        let instrument = match (population.is_bank(lender), population.is_bank(borrower)) {
            (true, true) => Instrument::Loan,
            (false, true) => Instrument::BankDebt,
            (true, false) => Instrument::Repo,
            (false, false) if link.amount == 0.0 => return Ok(()),
            (false, false) => {
                let kind = population.kind_of(lender).name;
                return Err(format!(
                    "a {kind} can deal only with banks here; contracts.csv takes any two agents"
                ));
            }
        };
        known.push((
            Contract::new(lender, borrower, instrument, link.amount).observed(Terms::default()),
            link.rounding,
        ));
        rows.insert((lender, borrower), link.row)
            .map_or(Ok(()), |first| Err(format!("this pair is already in row {first}")))
    })?;
    Ok(known)
}

pub(super) fn read(
    file: &File,
    population: &Population,
    notices: &mut Vec<String>,
) -> Result<Vec<Known>> {
    let required = ["lender", "borrower", "instrument", "amount"];
    let table = Table::read(file, &required)?;
    let [lender, borrower, instrument, amount] = table.columns(required)?;
    let [rate, maturity, market, collateral] =
        table.find_all(["rate", "maturity", "market", "collateral"])?;
    let instruments =
        Instrument::NAMES.into_iter().filter(|(_, it)| *it != Instrument::CentralBankLoan);
    let (instruments, mut known) =
        (instruments.chain([("loan", Instrument::Loan)]).collect::<Vec<_>>(), Vec::new());
    try_each(table.rows(), |row| {
        let agent = |column| {
            population.find_holder(row.id(column)?).map_err(|cause| row.error(column, cause))
        };
        let own = Contract::new(
            agent(lender)?,
            agent(borrower)?,
            row.word(instrument, "instrument", &instruments)?,
            row.amount(amount)?,
        );
        let named = market.zip(row.optional_text(market));
        let found = named
            .map(|(column, id)| {
                population.find_market(id).map_err(|cause| row.error(column, cause))
            })
            .transpose()?;
        let pledged = row.within(collateral, 0.0..=f64::INFINITY)?;
        let fault = match (own.instrument, found, pledged) {
            _ if own.lender == own.borrower => Some("no agent lends to itself"),
            (Instrument::BankDebt, ..) if !population.is_bank(own.borrower) => {
                Some("only a bank owes `bank_debt`")
            }
            (Instrument::Repo, Some(_), Some(_)) | (Instrument::Swap, Some(_), None) => None,
            (Instrument::Swap, ..) => Some(
                "a swap needs the `market` of the bonds that it follows, and has no `collateral`",
            ),
            (_, None, None) => None,
            (Instrument::Repo, ..) => {
                Some("a repo's collateral needs both its `market` and its value, in `collateral`")
            }
            _ => Some("only a repo has collateral"),
        };
        let terms = Terms {
            rate: row.within(rate, -0.1..=0.5)?,
            due: row.whole(maturity, 1..=MOST_QUARTERS)?,
            market: found.map(|market| population.market_place(market)),
            pledged: pledged.unwrap_or(0.0),
            margin: 0.0,
        };
        known.push((own.observed(terms), 0.0));
        fault.map_or(Ok(()), |cause| Err(Error::input(row.place(), cause)))
    })?;
    table.note_unread(notices);
    Ok(known)
}

/// What a contract must fit within on one side: a verb, and the name of the lines.
fn cover(instrument: Instrument, is_lender: bool) -> (&'static str, &'static str) {
    match (instrument, is_lender) {
        (Instrument::Repo, true) => ("lends by repo", "reverse repos"),
        (Instrument::Repo, false) => ("borrows", "repos"),
        (_, true) => ("lends", "interbank assets"),
        (Instrument::BankDebt, false) => ("owes funds", "wholesale debts of a maturity up to 4"),
        (_, false) => ("borrows", "interbank liabilities"),
    }
}

/// Refuses contracts that exceed a sound agent's balance sheet, and scales down those that do so only by rounding.
/// `place` names their files.
pub(super) fn fit(
    mut known: Vec<Known>,
    place: &str,
    population: &Population,
    is_sound: &[bool],
    notices: &mut Vec<String>,
) -> Result<Vec<Contract>> {
    let sides = |it: &Contract| {
        [(it.lender, cover(it.instrument, true)), (it.borrower, cover(it.instrument, false))]
    };
    let (mut totals, mut pledged) = (BTreeMap::new(), BTreeMap::new());
    for (contract, rounding) in known.iter().filter(|(it, _)| it.instrument != Instrument::Swap) {
        for (side, is_lender) in sides(contract).into_iter().zip([true, false]) {
            let (total, doubt, _) =
                totals.entry(side).or_insert((0.0, 0.0, (contract.instrument, is_lender)));
            (*total, *doubt) = (*total + contract.amount, *doubt + rounding);
        }
        let Terms { market, pledged: own, .. } = contract.terms();
        market
            .into_iter()
            .for_each(|market| *pledged.entry((contract.borrower, market)).or_insert(0.0) += own);
    }
    let refuse = |agent, cause: String| {
        Err(Error::input(format!("{place}, {}", population.describe(agent)), cause))
    };
    let mut scales = BTreeMap::new();
    try_each(
        totals.into_iter().filter(|((agent, _), _)| is_sound[agent.index()]),
        |(side, (total, rounding, (instrument, is_lender)))| {
            let (agent, (verb, noun)) = side;
            let lines = population.chart.select(|line| {
                if is_lender { instrument.is_lent_on(line) } else { instrument.is_owed_on(line) }
            });
            let held = population.holder(agent).total(lines) + 0.0;
            if total > held * (1.0 + 1e-9) && !differ_by_rounding(total, held, rounding) {
                let [total, held] = [total, held].map(|amount| round_to_digits(amount, 12));
                return refuse(
                    agent,
                    format!("it {verb} {total} here, but its {noun} are only {held}"),
                );
            }
            scales.extend((total > held * (1.0 + 1e-9)).then_some((side, held / total)));
            Ok(())
        },
    )?;
    try_each(
        pledged.into_iter().filter(|((agent, _), _)| is_sound[agent.index()]),
        |((agent, market), total)| {
            let market = &population.markets[market];
            match population.holder(agent).total(market.lines.iter().copied()) + 0.0 {
                held if total > held * (1.0 + 1e-9) => refuse(
                    agent,
                    format!("it pledges {total} of `{}`, and holds only {held}", market.id),
                ),
                _ => Ok(()),
            }
        },
    )?;
    let mut scaled: Vec<AgentId> = scales.keys().map(|(agent, _)| *agent).collect();
    scaled.dedup();
    notices.extend(population.describe_some(scaled).map(|agents| {
        format!("{place}: by rounding, the links exceed the balance sheet at {agents}, and are scaled down to fit")
    }));
    for (contract, _) in known.iter_mut().filter(|(it, _)| it.instrument != Instrument::Swap) {
        contract.amount *= sides(contract)
            .iter()
            .filter_map(|side| scales.get(side))
            .fold(1.0, |least, &it| it.min(least));
    }
    // The order of the rows must change no result.
    let order = |it: &Contract| {
        (
            it.lender,
            it.borrower,
            it.instrument,
            it.amount.to_bits(),
            it.terms.as_ref().map(|terms| format!("{terms:?}")),
        )
    };
    known.sort_by_cached_key(|(contract, _)| order(contract));
    Ok(known.into_iter().map(|(contract, _)| contract).collect())
}
