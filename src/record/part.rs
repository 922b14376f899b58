//! One Parquet file, written through a buffer of bounded size.

use std::fs;
use std::path::{Path, PathBuf};

use arrow_array::builder::{
    ArrayBuilder, BooleanBuilder, Float64Builder, Int32Builder, StringBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::manifest::Stored;
use crate::error::{Error, Result};

const BUFFERED_ROWS: usize = 8_192;
/// A row group is held in memory, encoded, until it has this many cells.
const ROW_GROUP_CELLS: usize = 1_500_000;

/// A value for the next column of a row. `None` is a null.
#[derive(Debug, Clone, Copy)]
pub enum Cell<'a> {
    Integer(Option<u32>),
    Number(Option<f64>),
    Flag(bool),
    Text(Option<&'a str>),
}

enum Builder {
    Integer(Int32Builder),
    Number(Float64Builder),
    Flag(BooleanBuilder),
    Text(StringBuilder),
}

/// The file takes its place in its table's folder only once it is whole.
pub struct Part {
    run: PathBuf,
    name: String,
    draft: PathBuf,
    schema: SchemaRef,
    writer: ArrowWriter<fs::File>,
    builders: Vec<Builder>,
    buffered: usize,
}

impl Part {
    /// Starts the file `name` of the run, as a draft in the folder `drafts`.
    pub fn create(run: &Path, name: String, drafts: &Path, schema: SchemaRef) -> Result<Self> {
        let draft = drafts.join(name.replace('/', "-"));
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_max_row_group_row_count(Some(ROW_GROUP_CELLS / schema.fields().len()));
        let mut builders = Vec::new();
        for field in schema.fields() {
            let column = || field.name().as_str().into();
            builders.push(match field.data_type() {
                DataType::Int32 => Builder::Integer(Int32Builder::new()),
                DataType::Boolean => Builder::Flag(BooleanBuilder::new()),
                DataType::Float64 => {
                    // Amounts seldom repeat, so a dictionary of them would only cost time.
                    properties = properties.set_column_dictionary_enabled(column(), false);
                    Builder::Number(Float64Builder::new())
                }
                _ => {
                    properties =
                        properties.set_column_statistics_enabled(column(), EnabledStatistics::None);
                    Builder::Text(StringBuilder::new())
                }
            });
        }
        let file = fs::File::create(&draft).map_err(|error| Error::write(&draft, error))?;
        let writer = ArrowWriter::try_new(file, schema.clone(), Some(properties.build()))
            .map_err(|error| Error::write(&draft, error))?;
        Ok(Self { run: run.to_owned(), name, draft, schema, writer, builders, buffered: 0 })
    }

    #[inline]
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> Result<()> {
        for (builder, cell) in self.builders.iter_mut().zip(cells) {
            match (builder, cell) {
                (Builder::Integer(builder), Cell::Integer(value)) => {
                    builder.append_option(value.map(|value| value as i32))
                }
                // Adding zero turns a negative zero into zero.
                (Builder::Number(builder), Cell::Number(value)) => builder.append_option(
                    value.filter(|value| value.is_finite()).map(|value| value + 0.0),
                ),
                (Builder::Flag(builder), Cell::Flag(value)) => builder.append_value(value),
                (Builder::Text(builder), Cell::Text(value)) => builder.append_option(value),
                (_, cell) => unreachable!("{cell:?} is not of its column's type in {}", self.name),
            }
        }
        self.buffered += 1;
        if self.buffered == BUFFERED_ROWS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let finish = |builder: &mut Builder| -> ArrayRef {
            match builder {
                Builder::Integer(builder) => ArrayBuilder::finish(builder),
                Builder::Number(builder) => ArrayBuilder::finish(builder),
                Builder::Flag(builder) => ArrayBuilder::finish(builder),
                Builder::Text(builder) => ArrayBuilder::finish(builder),
            }
        };
        self.buffered = 0;
        let batch = RecordBatch::try_new(
            self.schema.clone(),
            self.builders.iter_mut().map(finish).collect(),
        );
        let batch = batch.map_err(|error| Error::write(&self.draft, error))?;
        self.writer.write(&batch).map_err(|error| Error::write(&self.draft, error))
    }

    pub fn finish(mut self) -> Result<Stored> {
        self.flush()?;
        self.writer.close().map_err(|error| Error::write(&self.draft, error))?;
        let path = self.run.join(&self.name);
        fs::rename(&self.draft, &path)
            .and_then(|()| Stored::of(self.name, fs::File::open(&path)?))
            .map_err(|error| Error::write(&path, error))
    }
}
