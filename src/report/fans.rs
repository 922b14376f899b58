//! Quantiles over paths, quarter by quarter, of capital, lending, prices and the economy.

use std::collections::BTreeMap;

use serde::Serialize;

use super::borrowers::Borrowers;
use super::short;
use crate::analysis::{Detail, Source, Trace};
use crate::engine::Level;
use crate::error::Result;
use crate::record::Outcome;

const QUANTILES: [f64; 7] = [0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99];

/// For each quantile, its value in each quarter.
type Fan = Vec<Vec<f64>>;

#[derive(Default, Serialize)]
pub struct Fans {
    paths: usize,
    /// The system's, and then each bank's.
    capital: Vec<Fan>,
    lending: Vec<Fan>,
    prices: Vec<(String, Fan)>,
    economy: Vec<Variable>,
    borrowers: Vec<Borrowers>,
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
struct Series {
    capital: Vec<Vec<f32>>,
    lending: Vec<Vec<f32>>,
    prices: BTreeMap<String, Vec<f32>>,
    economy: BTreeMap<String, Vec<f32>>,
    borrowers: Vec<Borrowers>,
}

impl Series {
    fn of(trace: &Trace, borrowers: Vec<Borrowers>) -> Self {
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
        for states in trace.banks().iter().map(|bank| &bank.states) {
            capital.push(states.iter().map(|state| (state.cet1 / state.rwa) as f32).collect());
            lending.push(
                states
                    .iter()
                    .map(|state| if state.failed { 0.0 } else { state.loans as f32 })
                    .collect(),
            );
        }
        let named = |series: &BTreeMap<&str, Vec<f64>>| {
            series
                .iter()
                .map(|(name, values)| {
                    ((*name).to_owned(), values.iter().map(|&value| value as f32).collect())
                })
                .collect()
        };
        Self {
            capital,
            lending,
            prices: named(&trace.prices),
            economy: named(&trace.economy),
            borrowers,
        }
    }
}

pub fn read(source: &Source, outcomes: &[Outcome]) -> Result<Detail<Fans>> {
    let variables = source.run.variables()?;
    let manifest = &source.run.manifest;
    Ok(source
        .map(outcomes, Level::Quarters, |record| {
            Ok(Series::of(&Trace::of(record)?, Borrowers::of(record)?))
        })?
        .map(|paths| {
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
