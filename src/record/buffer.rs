//! Rows gathered into Arrow columns.

use arrow_array::builder::{
    ArrayBuilder, BooleanBuilder, Float64Builder, Int32Builder, StringBuilder,
};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, SchemaRef};

/// A value for the next column of a row. `None` is a null.
#[derive(Debug, Clone, Copy)]
pub enum Cell<'a> {
    Integer(Option<u32>),
    Number(Option<f64>),
    Flag(Option<bool>),
    Text(Option<&'a str>),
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
        let builders = schema.fields().iter().map(|field| match field.data_type() {
            DataType::Int32 => Builder::Integer(Int32Builder::new()),
            DataType::Float64 => Builder::Number(Float64Builder::new()),
            DataType::Boolean => Builder::Flag(BooleanBuilder::new()),
            _ => Builder::Text(StringBuilder::new()),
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
        self.rows = 0;
        let columns = self.builders.iter_mut().map(finish).collect();
        RecordBatch::try_new(self.schema.clone(), columns).expect("every row fills every column")
    }
}
