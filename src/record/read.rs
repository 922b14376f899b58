//! Reading a Parquet part a path at a time.

use std::fs;
use std::path::Path;

use arrow_array::{RecordBatch, RecordBatchReader};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};
use parquet::file::statistics::Statistics;

use super::frame::{Extent, Frame};
use super::schema::{Listed, Table};
use crate::error::{Error, Result};
use crate::guard::decoding;

pub struct PartReader {
    table: Listed,
    label: String,
    reader: ParquetRecordBatchReader,
    /// Rows that have been read, and that belong to later paths.
    ahead: Option<RecordBatch>,
}

impl PartReader {
    /// Opens a part, to read only the row groups that hold one of `paths`, which are in order.
    pub fn open(file: &Path, table: &Listed, paths: &[u32]) -> Result<Self> {
        decoding(&file.display().to_string(), || Self::start(file, table.clone(), paths))
    }

    fn start(file: &Path, table: Listed, paths: &[u32]) -> Result<Self> {
        let label = file.display().to_string();
        let file = fs::File::open(file).map_err(|error| unreadable(&label, error))?;
        let builder = ParquetRecordBatchReaderBuilder::try_new(file)
            .map_err(|error| unreadable(&label, error))?;
        let groups = builder.metadata().row_groups().iter().enumerate();
        let wanted = groups.filter(|(_, group)| {
            match group.columns().first().and_then(|path| path.statistics()) {
                Some(Statistics::Int32(range)) => {
                    range.min_opt().zip(range.max_opt()).is_none_or(|(&first, &last)| {
                        paths
                            .get(paths.partition_point(|&path| (path as i32) < first))
                            .is_some_and(|&path| path as i32 <= last)
                    })
                }
                _ => true,
            }
        });
        let wanted = wanted.map(|(index, _)| index).collect();
        let reader = builder
            .with_row_groups(wanted)
            .with_batch_size(8_192)
            .build()
            .map_err(|error| unreadable(&label, error))?;
        Ok(Self { table, label, reader, ahead: None })
    }

    /// The next rows, of whichever paths.
    pub fn next_rows(&mut self) -> Result<Option<Frame>> {
        let rows = decoding(&self.label, || {
            Ok(self.ahead.take().map(Ok).or_else(|| self.reader.next()).transpose())
        })?;
        Ok(rows
            .map_err(|error| unreadable(&self.label, error))?
            .map(|rows| Frame { table: self.table.clone(), rows }))
    }

    /// The rows of `path`, passing over those of earlier paths.
    pub fn path(&mut self, path: u32, extent: Extent) -> Result<Frame> {
        let states = [Table::Positions, Table::Exposures].map(Table::name);
        let is_cut = extent == Extent::Excerpts && states.contains(&self.table.name.as_str());
        let mut pieces = Vec::new();
        while let Some(frame) = self.next_rows()? {
            let paths = frame.integers("path")?.values();
            let start = paths.partition_point(|&other| other < path as i32);
            let end = start + paths[start..].partition_point(|&other| other <= path as i32);
            let is_wanted = end > start && !(is_cut && frame.integers("quarter")?.value(start) > 0);
            pieces.extend(is_wanted.then(|| frame.rows.slice(start, end - start)));
            if end < frame.len() {
                self.ahead = Some(frame.rows.slice(end, frame.len() - end));
                break;
            }
        }
        let rows = arrow_select::concat::concat_batches(&self.reader.schema(), &pieces);
        Ok(Frame {
            table: self.table.clone(),
            rows: rows.map_err(|error| unreadable(&self.label, error))?,
        })
    }
}

fn unreadable(label: &str, cause: impl std::fmt::Display) -> Error {
    Error::input(label, format!("cannot read it: {cause}"))
}
