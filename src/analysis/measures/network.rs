//! Each bank's place in the opening network of unsecured claims between banks.

use std::collections::BTreeMap;

use super::debtrank::{DebtRank, pagerank};
use super::losses::openings;
use super::options::Measure;
use crate::analysis::{Detail, Source};
use crate::engine::Level;
use crate::error::{Error, Result};
use crate::math::sample::Estimate;
use crate::math::words::per_cent;
use crate::record::{Outcome, PathRecord, Rows, Table};
use crate::rules::clearing::Claims;
use crate::world::RESIDUAL;

/// Where each path draws its own network, so many are averaged, or as many as have this many banks in all.
const MOST_NETWORKS: usize = 100;
const MOST_BANKS: usize = 20_000;

const MEASURES: [Measure; 6] = [
    Measure::Debtrank,
    Measure::Pagerank,
    Measure::Lenders,
    Measure::Borrowers,
    Measure::Borrowed,
    Measure::Lent,
];

#[derive(Default, PartialEq)]
struct Network {
    equity: Vec<f64>,
    /// Each lender and borrower, and the amount.
    loans: BTreeMap<(u32, u32), f64>,
    /// The part of the loans that no data gave.
    estimated: f64,
    /// Whether a non-bank lends to a bank or borrows from one.
    has_nonbanks: bool,
}

/// Each bank's `MEASURES` in each network that was looked at. There is none if the run has no network.
#[derive(Default)]
pub struct Centralities {
    networks: Vec<Vec<[f64; 6]>>,
    is_shared: bool,
}

impl Centralities {
    pub fn of(
        source: &Source,
        outcomes: &[Outcome],
        method: DebtRank,
        notices: &mut Vec<String>,
    ) -> Result<Self> {
        let networks = match read_networks(source, outcomes)? {
            Ok(networks) => networks,
            Err(cause) => {
                notices.push(format!("DebtRank and the centralities are blank, since the run did not record its network and cannot be repeated: {cause}"));
                return Ok(Self::default());
            }
        };
        if networks.iter().all(|network| network.loans.is_empty()) {
            notices.push("DebtRank and the centralities are blank, since the run has no unsecured loans between its banks".to_owned());
            return Ok(Self::default());
        }
        let first = &networks[0];
        if networks.len() > 1 {
            notices.push(format!("each path draws its own network, so DebtRank and the centralities are means over the first {}", networks.len()));
        } else if first.estimated > 0.0 {
            let share = per_cent(first.estimated / first.loans.values().sum::<f64>());
            notices.push(format!("DebtRank and the centralities rest on a network in which {share} of the lending is estimated, not observed"));
        }
        if first.has_nonbanks {
            notices.push(
                "DebtRank and the centralities leave out banks' links with non-banks".to_owned(),
            );
        }
        Ok(Self {
            is_shared: networks.len() == 1 && outcomes.len() > 1,
            networks: networks.iter().map(|it| it.measures(method)).collect::<Result<_>>()?,
        })
    }

    pub fn of_bank(&self, bank: usize) -> impl Iterator<Item = (Measure, Estimate)> {
        let known = MEASURES.into_iter().enumerate().filter(|_| !self.networks.is_empty());
        known.map(move |(column, measure)| {
            let mean = Estimate::mean(self.networks.iter().map(|it| (1.0, it[bank][column])));
            let mean = if self.is_shared { Estimate::normal(mean.value, 0.0) } else { mean };
            (measure, Estimate { low: mean.low.clamp(0.0, f64::MAX), ..mean })
        })
    }
}

/// The one network that paths share, or else those of the first few. No tilt bears on them, so they need no weights.
fn read_networks(source: &Source, outcomes: &[Outcome]) -> Result<Detail<Vec<Network>>> {
    let (mut networks, mut most) = (Vec::<Network>::new(), MOST_NETWORKS);
    for outcome in outcomes {
        let network = match Network::at_opening(source, outcome)? {
            Ok(network) => network,
            Err(cause) => return Ok(Err(cause)),
        };
        most = most.min(MOST_BANKS / network.equity.len()).max(2);
        // Draws of a small network may agree by chance, but not for long.
        let is_settled = (networks.len() + 1) * network.equity.len() >= 30;
        networks.push(network);
        let is_shared = networks.iter().all(|it| *it == networks[0]);
        if networks.len() >= most || (is_shared && is_settled && networks.len() > 1) {
            break;
        }
    }
    if networks.iter().all(|it| *it == networks[0]) {
        networks.truncate(1);
    }
    Ok(Ok(networks))
}

impl Network {
    /// For a run of this build, only the opening is simulated again: a large network's later quarters would cost far more.
    fn at_opening(source: &Source, outcome: &Outcome) -> Result<Detail<Self>> {
        let own = source.rerun().ok().filter(|_| source.run.manifest.other_program().is_none());
        let Some((_, simulation)) = own else {
            let read = source.map(std::slice::from_ref(outcome), Level::Full, Self::of)?;
            return Ok(read.map(|mut only| only.remove(0)));
        };
        let (mut world, mut rows) =
            (simulation.opening.clone(), Rows::new(simulation, Level::Full));
        simulation
            .start(&mut world, outcome.path, &simulation.shock_override, true)
            .map_err(Error::Failed)?;
        rows.quarter(outcome.path, &world);
        Self::of(&rows.take(outcome.path)).map(Ok)
    }

    fn of(record: &PathRecord) -> Result<Self> {
        let banks = openings(record)?;
        let places: BTreeMap<&str, u32> = banks.iter().map(|it| it.id.as_str()).zip(0..).collect();
        let frame = record
            .excerpt(Table::Exposures)
            .map_or_else(|| record.required(Table::Exposures.name()), Ok)?;
        let (lender, borrower) = (frame.texts("lender")?, frame.texts("borrower")?);
        let (quarter, amount, source) =
            (frame.integers("quarter")?, frame.numbers("amount")?, frame.texts("source")?);
        // Version 1 of the format names no instrument, and its banks had only unsecured loans with each other.
        let instrument = frame.texts("instrument").ok();
        let mut network =
            Self { equity: banks.iter().map(|it| it.equity).collect(), ..Self::default() };
        let opening = (0..frame.len()).take_while(|&row| quarter.value(row) == 0);
        for row in opening.filter(|&row| amount.value(row) > 0.0 && source.value(row) != RESIDUAL) {
            let instrument = instrument.map_or("interbank", |it| it.value(row));
            match [lender, borrower].map(|ids| places.get(ids.value(row)).copied()) {
                [Some(lender), Some(borrower)] => {
                    if ["interbank", "bank_debt"].contains(&instrument) {
                        *network.loans.entry((lender, borrower)).or_default() += amount.value(row);
                        if source.value(row) != "observed" {
                            network.estimated += amount.value(row);
                        }
                    }
                }
                [None, None] => {}
                _ => network.has_nonbanks |= instrument != "central_bank_loan",
            }
        }
        Ok(network)
    }

    fn measures(&self, method: DebtRank) -> Result<Vec<[f64; 6]>> {
        let banks = self.equity.len();
        let loans = self.loans.iter().map(|(&(lender, borrower), &it)| (lender, borrower, it));
        let claims = Claims::new(banks, loans.collect());
        let mut borrowers = vec![0.0; banks];
        claims.all().for_each(|(lender, ..)| borrowers[lender] += 1.0);
        let (debtranks, pageranks) =
            (method.of_each(&claims, &self.equity)?, pagerank(&claims, banks));
        let of_bank = |bank: usize| {
            let (lenders, borrowed) = (claims.on(bank).len() as f64, claims.owed(bank));
            [
                debtranks[bank],
                pageranks[bank],
                lenders,
                borrowers[bank],
                borrowed,
                claims.lent(bank),
            ]
        };
        Ok((0..banks).map(of_bank).collect())
    }
}
