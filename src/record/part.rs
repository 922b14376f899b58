//! One Parquet file, which takes its place in its table's folder only once it is whole.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::folder::DRAFTS;
use super::manifest::Stored;
use crate::error::{Error, Result};

/// A row group is held in memory, encoded, until it has this many cells.
/// The large tables reach that even in the smallest part, so larger parts take no more memory.
const ROW_GROUP_CELLS: usize = 250_000;
/// The extension of a file that is not yet whole.
pub(super) const DRAFT: &str = "draft";

pub struct Part {
    run: PathBuf,
    name: String,
    draft: PathBuf,
    writer: ArrowWriter<fs::File>,
}

impl Part {
    /// Starts the file `name` of the run, as a draft.
    pub fn create(run: &Path, name: String, schema: SchemaRef) -> Result<Self> {
        let draft = run.join(DRAFTS).join(name.replace('/', "-")).with_extension(DRAFT);
        let file = fs::File::create(&draft).map_err(|error| Error::write(&draft, error))?;
        let writer = writer(file, schema).map_err(|error| Error::write(&draft, error))?;
        Ok(Self { run: run.to_owned(), name, draft, writer })
    }

    pub fn write(&mut self, rows: &RecordBatch) -> Result<()> {
        self.writer.write(rows).map_err(|error| Error::write(&self.draft, error))
    }

    pub fn finish(self) -> Result<Stored> {
        self.writer.close().map_err(|error| Error::write(&self.draft, error))?;
        let path = self.run.join(&self.name);
        let stored = fs::rename(&self.draft, &path)
            .and_then(|()| Stored::of(self.name, fs::File::open(&path)?));
        stored.map_err(|error| Error::write(&path, error))
    }
}

/// pandas, Polars, DuckDB, and R's arrow and nanoparquet all read these encodings.
pub(super) fn writer<W: Write + Send>(
    to: W,
    schema: SchemaRef,
) -> parquet::errors::Result<ArrowWriter<W>> {
    let rows = ROW_GROUP_CELLS / schema.fields().len();
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_max_row_group_row_count(Some(rows))
        .set_data_page_row_count_limit(rows)
        .set_write_batch_size(rows)
        .set_statistics_enabled(EnabledStatistics::None)
        // Rows are in the order of these, so a reader can skip row groups by them.
        .set_column_statistics_enabled(
            schema.field(0).name().as_str().into(),
            EnabledStatistics::Chunk,
        )
        .set_column_statistics_enabled("quarter".into(), EnabledStatistics::Chunk);
    for field in schema.fields() {
        let column = || field.name().as_str().into();
        let encoding = match field.data_type() {
            // Integers count paths, quarters and events, so they rise by small steps.
            DataType::Int32 => Encoding::DELTA_BINARY_PACKED,
            // `BYTE_STREAM_SPLIT` would save another 4% of a record, but fastparquet cannot read it.
            DataType::Float64 => Encoding::PLAIN,
            _ => continue,
        };
        properties = properties
            .set_column_dictionary_enabled(column(), false)
            .set_column_encoding(column(), encoding);
    }
    ArrowWriter::try_new(to, schema, Some(properties.build()))
}
