//! Quantiles over paths, quarter by quarter, of capital, lending, prices and the economy; and the same for one path.

use std::collections::BTreeMap;

use serde::Serialize;

use super::borrowers::Borrowers;
use super::days::Days;
use super::selection::Held;
use super::short;
use crate::analysis::{Detail, Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::record::{Outcome, PathRecord};

const QUANTILES: [f64; 7] = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99];

/// For each quantile, its value in each quarter.
type Fan = Vec<Vec<f64>>;

#[derive(Default, Serialize)]
pub struct Fans {
    paths: usize,
    /// The system's, and then that of each bank that the page holds. For a fund, they are its equity and its assets.
    capital: Vec<Fan>,
    lending: Vec<Fan>,
    prices: Vec<(String, Fan)>,
    economy: Vec<Variable>,
    borrowers: Vec<Borrowers>,
    /// Each of the player's paths.
    alone: Vec<Series>,
}

#[derive(Serialize)]
struct Variable {
    name: String,
    meaning: String,
    unit: String,
    /// Its place among the model's headlines.
    headline: Option<usize>,
    fan: Fan,
}

/// One path's series. Single precision halves the memory, and is more than a chart shows.
#[derive(Serialize)]
struct Series {
    capital: Vec<Vec<f32>>,
    lending: Vec<Vec<f32>>,
    prices: BTreeMap<String, Vec<f32>>,
    economy: BTreeMap<String, Vec<f32>>,
    borrowers: Vec<Borrowers>,
    days: Option<Days>,
}

impl Series {
    fn of(record: &PathRecord, trace: &Trace, held: &Held) -> Result<Self> {
        let quarters = || 0..=trace.last_quarter();
        let mut capital = vec![
            quarters()
                .map(|q| {
                    (trace.total(q, |state| state.cet1) / trace.total(q, |state| state.rwa)) as f32
                })
                .collect(),
        ];
        // A failed bank keeps its books, but no longer lends.
        let mut lending = vec![
            quarters()
                .map(|q| {
                    trace.total(q, |state| if state.failed { 0.0 } else { state.loans }) as f32
                })
                .collect(),
        ];
        for holder in held.holders.iter().map(|&holder| &trace.holders[holder]) {
            let (own_capital, own_lending) = (holder.states.iter())
                .map(|state| match holder.is_bank() {
                    true => (state.cet1 / state.rwa, if state.failed { 0.0 } else { state.loans }),
                    false => (state.equity, state.assets),
                })
                .map(|(capital, lending)| (capital as f32, lending as f32))
                .unzip();
            capital.push(own_capital);
            lending.push(own_lending);
        }
        let named = |series: &BTreeMap<&str, Vec<f64>>| {
            series
                .iter()
                .map(|(name, values)| {
                    ((*name).to_owned(), values.iter().map(|&value| value as f32).collect())
                })
                .collect()
        };
        Ok(Self {
            capital,
            lending,
            prices: named(&trace.prices),
            economy: named(&trace.economy),
            borrowers: Borrowers::of(record)?,
            days: None,
        })
    }
}

/// The quantiles of `sample`, and each of the paths `alone`.
pub fn read(
    source: &Source,
    held: &Held,
    sample: &[Outcome],
    alone: &[Outcome],
) -> Result<Detail<Fans>> {
    let variables = source.run.variables()?;
    let manifest = &source.run.manifest;
    let alone = source.map(alone, Level::Quarters, |record| {
        let trace = Trace::of(record)?;
        let days = manifest.days.as_ref().map(|calendar| Days::of(record, &trace, held, calendar));
        Ok(Series { days: days.transpose()?, ..Series::of(record, &trace, held)? })
    })?;
    let sample = source
        .map(sample, Level::Quarters, |record| Series::of(record, &Trace::of(record)?, held))?;
    Ok(alone.and_then(|alone| Ok((alone, sample?))).map(|(alone, paths)| {
        let Some(first) = paths.first() else { return Fans::default() };
        let fan = |series: &dyn Fn(&Series) -> Option<&Vec<f32>>| {
            quantiles(&paths.iter().filter_map(series).collect::<Vec<_>>(), manifest.quarters)
        };
        let variable = |[name, meaning, unit]: [String; 3]| Variable {
            headline: manifest.headlines.iter().position(|headline| *headline == name),
            fan: fan(&|path| path.economy.get(&name)),
            name,
            meaning,
            unit,
        };
        Fans {
            paths: paths.len(),
            capital: (0..first.capital.len())
                .map(|bank| fan(&|path| path.capital.get(bank)))
                .collect(),
            lending: (0..first.lending.len())
                .map(|bank| fan(&|path| path.lending.get(bank)))
                .collect(),
            prices: first
                .prices
                .keys()
                .map(|market| (market.clone(), fan(&|path| path.prices.get(market))))
                .collect(),
            borrowers: Borrowers::mean(
                &paths.iter().map(|path| path.borrowers.as_slice()).collect::<Vec<_>>(),
            ),
            economy: variables.into_iter().map(variable).collect(),
            alone,
        }
    }))
}

/// Each quantile is the lowest value that at least that share of the paths does not exceed.
fn quantiles(paths: &[&Vec<f32>], quarters: u32) -> Fan {
    let mut fan = vec![Vec::new(); QUANTILES.len()];
    for quarter in 0..=quarters as usize {
        let mut values: Vec<f32> = paths
            .iter()
            .filter_map(|path| path.get(quarter))
            .copied()
            .filter(|value| value.is_finite())
            .collect();
        values.sort_by(f32::total_cmp);
        for (band, share) in fan.iter_mut().zip(QUANTILES) {
            let rank = (share * values.len() as f64 - 1e-9).ceil() as usize;
            band.push(
                values.get(rank.saturating_sub(1)).map_or(f64::NAN, |&value| short(value.into())),
            );
        }
    }
    fan
}
