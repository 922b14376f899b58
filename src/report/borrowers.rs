//! Households and firms by segment: each measure's mean over paths, quarter by quarter.

use arrow_array::Array;
use serde::Serialize;

use super::short;
use crate::error::Result;
use crate::record::{PathRecord, Table};
use crate::world::Measure;

/// A breakdown with more segments than this, such as that by hundreds of lenders, is not drawn.
const MOST_SEGMENTS: usize = 12;

#[derive(Serialize)]
pub struct Borrowers {
    table: &'static str,
    measures: &'static [Measure],
    /// Each line's breakdown and segment.
    lines: Vec<(String, String)>,
    /// By line, then by measure, then by quarter. What no path has is NaN.
    values: Vec<Vec<Vec<f64>>>,
}

impl Borrowers {
    /// One path's households and firms, if it has any.
    pub fn of(record: &PathRecord) -> Result<Vec<Self>> {
        let mut both = Vec::new();
        for table in [Table::Households, Table::Firms] {
            let measures = table.measures();
            let Some(frame) = record.frame(table).filter(|frame| frame.len() > 0) else { continue };
            let (breakdowns, segments) = (frame.texts("breakdown")?, frame.texts("segment")?);
            let width =
                frame.integers("quarter")?.values().partition_point(|&quarter| quarter == 0).max(1);
            let opening: Vec<usize> = (0..width).collect();
            let shown = (opening.chunk_by(|&a, &b| breakdowns.value(a) == breakdowns.value(b)))
                .filter(|rows| {
                    rows.len() <= MOST_SEGMENTS
                        && !matches!(breakdowns.value(rows[0]), "household" | "firm")
                })
                .flatten();
            let columns = measures
                .iter()
                .map(|(name, ..)| frame.numbers(name))
                .collect::<Result<Vec<_>>>()?;
            let series = |&first: &usize| {
                let rows = (first..frame.len()).step_by(width);
                columns
                    .iter()
                    .map(|it| {
                        rows.clone()
                            .map(|row| if it.is_null(row) { f64::NAN } else { it.value(row) })
                            .collect()
                    })
                    .collect()
            };
            both.push(Self {
                table: table.name(),
                measures,
                lines: shown
                    .clone()
                    .map(|&row| (breakdowns.value(row).to_owned(), segments.value(row).to_owned()))
                    .collect(),
                values: shown.map(series).collect(),
            });
        }
        Ok(both)
    }

    /// The mean of the paths' tables.
    pub fn mean(paths: &[&[Self]]) -> Vec<Self> {
        let mean = |(table, first): (usize, &Self)| {
            let cell = |line: usize, measure: usize, quarter: usize| {
                let values = paths
                    .iter()
                    .filter_map(|path| path.get(table)?.values.get(line)?[measure].get(quarter));
                let (sum, count) = values
                    .filter(|it| !it.is_nan())
                    .fold((0.0, 0.0), |(sum, count), it| (sum + it, count + 1.0));
                short(sum / count)
            };
            let series = |line, (measure, own): (usize, &Vec<f64>)| {
                (0..own.len()).map(|quarter| cell(line, measure, quarter)).collect()
            };
            let values = first
                .values
                .iter()
                .enumerate()
                .map(|(line, own)| own.iter().enumerate().map(|it| series(line, it)).collect());
            Self { lines: first.lines.clone(), values: values.collect(), ..*first }
        };
        paths.first().map_or(Vec::new(), |first| first.iter().enumerate().map(mean).collect())
    }
}
