//! What each bank's shareholders lose in each path, with limited liability.

use std::ops::ControlFlow;

use crate::analysis::{Detail, Source, Trace};
use crate::engine::{Level, Progress};
use crate::error::{Error, Result};
use crate::math::words::counted;
use crate::record::{Frame, Outcome, PathRecord, Run, Table};

pub struct Opening {
    pub id: String,
    pub name: String,
    pub equity: f64,
    pub liabilities: f64,
}

pub struct Losses {
    pub banks: Vec<Opening>,
    pub weights: Vec<f64>,
    pub paths: Vec<PathLosses>,
}

/// A loss is a share of opening equity, and is at most 1. A gain is negative.
pub struct PathLosses {
    /// NaN for a bank that opens with no equity.
    pub banks: Vec<f64>,
    pub system: f64,
    /// The banks that have failed by the end, in order.
    pub failed: Vec<usize>,
    /// Whether a survivor's equity moved by more than `banks` explains, as it does with new capital.
    needs_postings: bool,
}

/// Those of the run's first `most` paths that ran to their end.
pub fn whole_paths(run: &Run, most: usize, notices: &mut Vec<String>) -> Result<Vec<Outcome>> {
    let (mut outcomes, mut seen) = (Vec::new(), 0_u32);
    run.scan(|outcome| {
        seen += 1;
        outcomes.extend(outcome.error.is_none().then_some(outcome));
        if (seen as usize) < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    if outcomes.is_empty() {
        return Err(Error::Failed(format!(
            "{}: there is nothing to measure, since every path stopped with an error",
            run.folder.display()
        )));
    }
    if let Some(shard) = &run.manifest.shard {
        notices.push(format!(
            "this is shard {} of {}; `knockon merge` joins the shards, so that all their paths count",
            shard.number, shard.count
        ));
    }
    if seen < run.manifest.paths {
        notices.push(format!("this uses the first {seen} of {} paths", run.manifest.paths));
    }
    let stopped = seen - outcomes.len() as u32;
    if stopped > 0 {
        notices.push(format!(
            "this leaves out {} of {seen} that stopped with an error; if those were the worst paths, the risk is understated",
            counted(stopped, "path")
        ));
    }
    Ok(outcomes)
}

impl Losses {
    pub fn read(
        source: &Source,
        outcomes: &[Outcome],
        progress: &dyn Progress,
        notices: &mut Vec<String>,
    ) -> Result<Detail<Self>> {
        let banks = match source.map(&outcomes[..1], Level::Quarters, openings)? {
            Ok(mut only) => only.remove(0),
            Err(cause) => return Ok(Err(cause)),
        };
        let read = |outcomes: &[Outcome], level| {
            progress.expect(outcomes.len());
            source.map(outcomes, level, |record| {
                progress.advance();
                PathLosses::of(record, banks.len())
            })
        };
        let mut paths = match read(outcomes, Level::Quarters)? {
            Ok(paths) => paths,
            Err(cause) => return Ok(Err(cause)),
        };
        let (places, unexplained): (Vec<usize>, Vec<Outcome>) = (0..paths.len())
            .filter(|&place| paths[place].needs_postings)
            .map(|place| (place, outcomes[place].clone()))
            .unzip();
        if !places.is_empty() {
            match read(&unexplained, Level::Full)? {
                Ok(again) => places.into_iter().zip(again).for_each(|(place, it)| paths[place] = it),
                Err(cause) => notices.push(format!(
                    "banks may have had new capital in {}, and it counts as a gain, since the run has no postings and cannot be repeated: {cause}",
                    counted(places.len() as u64, "path")
                )),
            }
        }
        let weights = outcomes.iter().map(|outcome| outcome.weight).collect();
        Ok(Ok(Self { banks, weights, paths }))
    }
}

/// Each bank in quarter 0.
pub fn openings(record: &PathRecord) -> Result<Vec<Opening>> {
    let frame = record.required("banks")?;
    let (quarter, id, name) =
        (frame.integers("quarter")?, frame.texts("bank")?, frame.texts("name")?);
    let (equity, liabilities) = (frame.numbers("equity")?, frame.numbers("total_liabilities")?);
    let opening = |row| Opening {
        id: id.value(row).to_owned(),
        name: name.value(row).to_owned(),
        equity: equity.value(row),
        liabilities: liabilities.value(row),
    };
    Ok((0..frame.len()).take_while(|&row| quarter.value(row) == 0).map(opening).collect())
}

impl PathLosses {
    /// The table `banks` has the same `banks` rows, in the same order, for each quarter.
    fn of(record: &PathRecord, banks: usize) -> Result<Self> {
        let frame = record.required("banks")?;
        if frame.len() < banks || !frame.len().is_multiple_of(banks) {
            return Err(frame.damaged("lacks some quarters of some of its agents".to_owned()));
        }
        let (equity, last) = (frame.numbers("equity")?.values(), frame.len() - banks);
        let (has_failed, new_capital) = (frame.flags("failed")?, new_capital(record, banks)?);
        let (mut losses, mut lost, mut held) = (Vec::with_capacity(banks), 0.0, 0.0);
        for bank in 0..banks {
            let left = match has_failed.value(last + bank) {
                true => 0.0,
                false => (equity[last + bank] - new_capital[bank]).max(0.0),
            };
            if equity[bank] > 0.0 {
                losses.push(1.0 - left / equity[bank]);
                (lost, held) = (lost + (equity[bank] - left), held + equity[bank]);
            } else {
                losses.push(f64::NAN);
            }
        }
        let is_unexplained = unexplained(frame, banks)?;
        Ok(Self {
            banks: losses,
            system: lost / held,
            failed: (0..banks).filter(|bank| has_failed.value(last + bank)).collect(),
            needs_postings: (0..banks)
                .any(|bank| !has_failed.value(last + bank) && is_unexplained(bank)),
        })
    }
}

/// What each bank had from a rescue or a bail-in, if the record has postings.
fn new_capital(record: &PathRecord, banks: usize) -> Result<Vec<f64>> {
    let mut capital = vec![0.0; banks];
    if record.excerpt(Table::Postings).is_some() {
        for gain in Trace::of(record)?.gains {
            if gain.channel == "capital" && gain.holder < banks {
                capital[gain.holder] += gain.amount;
            }
        }
    }
    Ok(capital)
}

/// Tells whether a bank's equity moved by anything but its income, its dividends and its valuation gains.
fn unexplained(frame: &Frame, banks: usize) -> Result<impl Fn(usize) -> bool> {
    let (equity, assets) = (frame.numbers("equity")?, frame.numbers("total_assets")?);
    let (income, dividends) = (frame.numbers("net_income")?, frame.numbers("dividends")?);
    let gains = frame.numbers("valuation_gains").ok();
    Ok(move |bank| {
        let flow =
            |row| income.value(row) - dividends.value(row) + gains.map_or(0.0, |it| it.value(row));
        let flows: f64 = (bank + banks..frame.len()).step_by(banks).map(flow).sum();
        let change = equity.value(frame.len() - banks + bank) - equity.value(bank);
        (change - flows).abs() > 1e-11 * assets.value(bank)
    })
}
