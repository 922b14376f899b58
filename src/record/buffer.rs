//! Rows gathered into Arrow columns.

use std::sync::Arc;

use arrow_array::builder::{
    ArrayBuilder, BooleanBuilder, Float64Builder, Int32Builder, PrimitiveBuilder, StringBuilder,
};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, DictionaryArray, Int32Array, RecordBatch, StringArray,
};
use arrow_schema::{DataType, SchemaRef};
use arrow_select::take::take;

/// Few enough to stay in the cache.
const BUFFERED_CELLS: usize = 32_768;

/// A value for the next column of a row. `None` is a null.
#[derive(Debug, Clone, Copy)]
pub enum Cell<'a> {
    Integer(Option<u32>),
    Number(Option<f64>),
    Flag(Option<bool>),
    Text(Option<&'a str>),
    /// Text that recurs, with a small number that stands for it alone in its column. It is stored once.
    Word(usize, &'a str),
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
    Text(Texts),
}

/// A column of text, as a key for each row.
struct Texts {
    keys: Int32Builder,
    texts: StringBuilder,
    /// The key of each word so far, by its number.
    words: Vec<Option<i32>>,
}

impl Texts {
    fn add(&mut self, text: &str) -> i32 {
        self.texts.append_value(text);
        self.texts.len() as i32 - 1
    }

    #[inline(always)]
    fn key_of(&mut self, number: usize, word: &str) -> i32 {
        self.words.get(number).copied().flatten().unwrap_or_else(|| self.learn(number, word))
    }

    #[cold]
    fn learn(&mut self, number: usize, word: &str) -> i32 {
        let key = self.add(word);
        self.words.resize(self.words.len().max(number + 1), None);
        self.words[number] = Some(key);
        key
    }
}

#[inline(always)]
fn append<T: ArrowPrimitiveType>(builder: &mut PrimitiveBuilder<T>, value: Option<T::Native>) {
    match value {
        Some(value) => builder.append_value(value),
        None => builder.append_null(),
    }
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
            _ => Builder::Text(Texts {
                keys: Int32Builder::with_capacity(rows),
                texts: StringBuilder::with_capacity(0, 0),
                words: Vec::new(),
            }),
        });
        Self { builders: builders.collect(), schema, rows: 0 }
    }

    #[inline]
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        for (builder, cell) in self.builders.iter_mut().zip(cells) {
            match (builder, cell) {
                (Builder::Integer(builder), Cell::Integer(value)) => {
                    append(builder, value.map(|value| value as i32))
                }
                // Adding zero turns a negative zero into zero.
                (Builder::Number(builder), Cell::Number(value)) => {
                    append(
                        builder,
                        value.filter(|value| value.is_finite()).map(|value| value + 0.0),
                    );
                }
                (Builder::Flag(builder), Cell::Flag(value)) => builder.append_option(value),
                (Builder::Text(builder), Cell::Text(text)) => {
                    let key = text.map(|text| builder.add(text));
                    append(&mut builder.keys, key);
                }
                (Builder::Text(builder), Cell::Word(number, word)) => {
                    let key = builder.key_of(number, word);
                    builder.keys.append_value(key);
                }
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
        self.take_with(|keys, texts| take(&texts, &keys, None).expect("each key has its text"))
    }

    /// The same with text as dictionaries, which a Parquet writer encodes without reading each row's text.
    pub fn take_for_writing(&mut self) -> RecordBatch {
        self.take_with(|keys, texts| Arc::new(DictionaryArray::new(keys, Arc::new(texts))))
    }

    fn take_with(&mut self, text: impl Fn(Int32Array, StringArray) -> ArrayRef) -> RecordBatch {
        let finish = |builder: &mut Builder| -> ArrayRef {
            match builder {
                Builder::Integer(builder) => ArrayBuilder::finish(builder),
                Builder::Number(builder) => ArrayBuilder::finish(builder),
                Builder::Flag(builder) => ArrayBuilder::finish(builder),
                Builder::Text(builder) => text(builder.keys.finish(), builder.texts.finish()),
            }
        };
        let fields = self.schema.fields().iter().zip(self.builders.iter_mut().map(finish));
        let columns = fields.map(|(field, column)| (field.name(), column, true));
        let rows = RecordBatch::try_from_iter_with_nullable(columns);
        *self = Self::with_room(self.schema.clone(), self.rows + self.rows / 8);
        rows.expect("every row fills every column")
    }
}
