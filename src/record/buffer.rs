//! Rows gathered into Arrow columns.

use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BooleanBuilder, StringBuilder};
use arrow_array::{
    ArrayRef, ArrowPrimitiveType, BooleanArray, DictionaryArray, Float64Array, Int32Array,
    PrimitiveArray, RecordBatch, StringArray,
};
use arrow_schema::{DataType, SchemaRef};
use arrow_select::take::take;

/// Few enough to stay in the cache.
const BUFFERED_CELLS: usize = 32_768;
/// Stands for a null among integers and keys, until they are taken. Among numbers, any that is not finite does.
const NULL: i32 = i32::MIN;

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
    Integer(Vec<i32>),
    Number(Vec<f64>),
    Flag(BooleanBuilder),
    /// A key for each row.
    Text(Vec<i32>, Texts),
}

/// The texts of a column, in the order of their keys.
struct Texts {
    texts: StringBuilder,
    /// The key of each word so far, by its number.
    words: Vec<i32>,
}

impl Texts {
    /// A text that is the same as the last one shares its key.
    fn add(&mut self, text: &str) -> i32 {
        let is_last =
            |&start: &i32| &self.texts.values_slice()[start as usize..] == text.as_bytes();
        if !self.texts.offsets_slice().iter().nth_back(1).is_some_and(is_last) {
            self.texts.append_value(text);
        }
        self.texts.len() as i32 - 1
    }

    #[inline(always)]
    fn key_of<'a>(&mut self, number: usize, word: impl FnOnce() -> &'a str) -> i32 {
        match self.words.get(number) {
            Some(&key) if key != NULL => key,
            _ => self.learn(number, word()),
        }
    }

    #[cold]
    fn learn(&mut self, number: usize, word: &str) -> i32 {
        let key = self.add(word);
        self.words.resize(self.words.len().max(number + 1), NULL);
        self.words[number] = key;
        key
    }
}

impl Builder {
    fn new(kind: &DataType, rows: usize) -> Self {
        match kind {
            DataType::Int32 => Self::Integer(Vec::with_capacity(rows)),
            DataType::Float64 => Self::Number(Vec::with_capacity(rows)),
            DataType::Boolean => Self::Flag(BooleanBuilder::with_capacity(rows)),
            _ => Self::Text(
                Vec::with_capacity(rows),
                Texts { texts: StringBuilder::with_capacity(0, 0), words: Vec::new() },
            ),
        }
    }

    /// Once it is inlined, the type of the cells is known, and this is a plain loop.
    #[inline(always)]
    fn extend<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) {
        const MISFIT: &str = "a cell is not of its column's type";
        match self {
            Self::Integer(values) => values.extend(cells.map(|cell| match cell {
                Cell::Integer(value) => value.map_or(NULL, |value| value as i32),
                _ => unreachable!("{MISFIT}"),
            })),
            // Adding zero turns a negative zero into zero.
            Self::Number(values) => values.extend(cells.map(|cell| match cell {
                Cell::Number(value) => value.unwrap_or(f64::NAN) + 0.0,
                _ => unreachable!("{MISFIT}"),
            })),
            Self::Flag(values) => cells.for_each(|cell| match cell {
                Cell::Flag(value) => values.append_option(value),
                _ => unreachable!("{MISFIT}"),
            }),
            Self::Text(keys, texts) => keys.extend(cells.map(|cell| match cell {
                Cell::Text(text) => text.map_or(NULL, |text| texts.add(text)),
                Cell::Word(number, word) => texts.key_of(number, || word),
                _ => unreachable!("{MISFIT}"),
            })),
        }
    }

    fn finish(self, text: impl Fn(Int32Array, StringArray) -> ArrayRef) -> ArrayRef {
        let integers = |values: Vec<i32>| with_nulls(Int32Array::from(values), |it| it != NULL);
        match self {
            Self::Integer(values) => Arc::new(integers(values)),
            Self::Number(values) => {
                Arc::new(with_nulls(Float64Array::from(values), f64::is_finite))
            }
            Self::Flag(mut values) => Arc::new(values.finish()),
            Self::Text(keys, mut texts) => text(integers(keys), texts.texts.finish()),
        }
    }
}

/// Each value that is not valid becomes a null, with zero in its place.
fn with_nulls<T: ArrowPrimitiveType>(
    values: PrimitiveArray<T>,
    is_valid: impl Fn(T::Native) -> bool,
) -> PrimitiveArray<T> {
    // With no early exit, the test is one of vector instructions.
    if values.values().iter().fold(true, |all, &value| all & is_valid(value)) {
        return values;
    }
    let (valid, _) = BooleanArray::from_unary(&values, &is_valid).into_parts();
    let zeroed = values.unary::<_, T>(|it| if is_valid(it) { it } else { T::Native::default() });
    PrimitiveArray::new(zeroed.into_parts().1, Some(valid.into()))
}

pub struct Buffer {
    schema: SchemaRef,
    builders: Vec<Builder>,
    pub rows: usize,
}

/// A row for each of some items, of which the columns are yet to be given in their order.
pub struct Columns<'a, T> {
    items: &'a [T],
    builders: std::slice::IterMut<'a, Builder>,
}

impl<'a, T> Columns<'a, T> {
    #[inline(always)]
    pub fn column<'b>(&mut self, cell: impl FnMut(&'a T) -> Cell<'b>) -> &mut Self {
        let builder = self.builders.next().expect("the table has another column");
        builder.extend(self.items.iter().map(cell));
        self
    }

    /// A column of [`Cell::Word`]s, in which a word is looked up only when its number is new.
    #[inline(always)]
    pub fn words<'b>(
        &mut self,
        number: impl Fn(&'a T) -> usize,
        word: impl Fn(usize) -> &'b str,
    ) -> &mut Self {
        let Some(Builder::Text(keys, texts)) = self.builders.next() else {
            unreachable!("the next column is one of text")
        };
        keys.extend(self.items.iter().map(number).map(|it| texts.key_of(it, || word(it))));
        self
    }

    /// A column that is the same in all these rows.
    #[inline(always)]
    pub fn constant(&mut self, value: u32) -> &mut Self {
        self.column(move |_| Cell::Integer(Some(value)))
    }
}

impl Buffer {
    pub fn new(schema: SchemaRef) -> Self {
        let builders = schema.fields().iter().map(|field| Builder::new(field.data_type(), 0));
        Self { builders: builders.collect(), schema, rows: 0 }
    }

    #[inline]
    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) {
        for (builder, cell) in self.builders.iter_mut().zip(cells) {
            builder.extend(std::iter::once(cell));
        }
        self.rows += 1;
    }

    /// Adds a row for each of `items` a column at a time, which is several times quicker than row by row.
    pub fn rows_of<'a, T>(&'a mut self, items: &'a [T]) -> Columns<'a, T> {
        self.rows += items.len();
        Columns { items, builders: self.builders.iter_mut() }
    }

    /// Whether its rows should go to their part.
    pub fn is_full(&self) -> bool {
        self.rows * self.builders.len() >= BUFFERED_CELLS
    }

    /// The rows so far, which leaves it empty.
    pub fn take(&mut self) -> RecordBatch {
        self.take_with(|keys, texts| take(&texts, &keys, None).expect("each key has its text"))
    }

    /// The same with text as dictionaries, which take less memory, and which a Parquet writer encodes without reading each row's text.
    pub fn take_compact(&mut self) -> RecordBatch {
        self.take_with(|keys, texts| Arc::new(DictionaryArray::new(keys, Arc::new(texts))))
    }

    fn take_with(&mut self, text: impl Fn(Int32Array, StringArray) -> ArrayRef) -> RecordBatch {
        let room = std::mem::take(&mut self.rows).min(BUFFERED_CELLS) * 9 / 8;
        let columns =
            self.schema.fields().iter().zip(&mut self.builders).map(|(field, builder)| {
                let full = std::mem::replace(builder, Builder::new(field.data_type(), room));
                (field.name(), full.finish(&text), true)
            });
        RecordBatch::try_from_iter_with_nullable(columns).expect("every row fills every column")
    }
}
