//! Users' tables: reading them as people save them, and writing CSV that is safe to open.

mod cells;
mod links;
mod number;
mod parquet;
mod read;
mod write;

pub use cells::{Column, Row, Table, same_header};
pub use links::read_links;
pub use write::CsvText;
