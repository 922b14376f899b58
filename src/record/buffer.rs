//! Rows gathered into Arrow columns.

use arrow_array::builder::{
    ArrayBuilder, BooleanBuilder, Float64Builder, Int32Builder, StringBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, SchemaRef};

/// Few enough to stay in the cache.
const BUFFERED_CELLS: usize = 32_768;

/// A value for the next column of a row. `None` is a null.
#[derive(Debug, Clone, Copy)]
pub enum Cell<'a> {
    Integer(Option<u32>),
    Number(Option<f64>),
    Flag(Option<bool>),
    Text(Option<&'a str>),
}

pub fn number(value: f64) -> Cell<'static> {
    Cell::Number(Some(value))
}

pub fn text(value: &str) -> Cell<'_> {
    Cell::Text(Some(value))
}

enum Builder {
    Integer(Int32Builder),
    Number(Float64Builder),
    Flag(BooleanBuilder),
    Text(StringBuilder),
}

pub struct Buffer {
    schema: SchemaRef,
    builders: Vec<Builder>,
    pub rows: usize,
}

impl Buffer {
    pub fn new(schema: SchemaRef) -> Self {
        Self::with_room(schema, 0)
    }

    fn with_room(schema: SchemaRef, rows: usize) -> Self {
        let builders = schema.fields().iter().map(|field| match field.data_type() {
            DataType::Int32 => Builder::Integer(Int32Builder::with_capacity(rows)),
            DataType::Float64 => Builder::Number(Float64Builder::with_capacity(rows)),
            DataType::Boolean => Builder::Flag(BooleanBuilder::with_capacity(rows)),
            _ => Builder::Text(StringBuilder::with_capacity(rows, 16 * rows)),
        });
        Self { builders: builders.collect(), schema, rows: 0 }
    }

    #[inline]
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        for (builder, cell) in self.builders.iter_mut().zip(cells) {
            match (builder, cell) {
                (Builder::Integer(builder), Cell::Integer(value)) => {
                    builder.append_option(value.map(|value| value as i32))
                }
                // Adding zero turns a negative zero into zero.
                (Builder::Number(builder), Cell::Number(value)) => {
                    builder.append_option(
                        value.filter(|value| value.is_finite()).map(|value| value + 0.0),
                    );
                }
                (Builder::Flag(builder), Cell::Flag(value)) => builder.append_option(value),
                (Builder::Text(builder), Cell::Text(value)) => builder.append_option(value),
                (_, cell) => unreachable!("{cell:?} is not of its column's type"),
            }
        }
        self.rows += 1;
    }

    /// Whether its rows should go to their part.
    pub fn is_full(&self) -> bool {
        self.rows * self.builders.len() >= BUFFERED_CELLS
    }

    /// The rows so far, which leaves it empty.
    pub fn take(&mut self) -> RecordBatch {
        let finish = |builder: &mut Builder| -> ArrayRef {
            match builder {
                Builder::Integer(builder) => ArrayBuilder::finish(builder),
                Builder::Number(builder) => ArrayBuilder::finish(builder),
                Builder::Flag(builder) => ArrayBuilder::finish(builder),
                Builder::Text(builder) => ArrayBuilder::finish(builder),
            }
        };
        let columns = self.builders.iter_mut().map(finish).collect();
        *self = Self::with_room(self.schema.clone(), self.rows + self.rows / 8);
        RecordBatch::try_new(self.schema.clone(), columns).expect("every row fills every column")
    }
}
