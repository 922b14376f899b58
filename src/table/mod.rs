//! Users' tables: reading them as people save them, and writing CSV that is safe to open.

mod cells;
mod dated;
mod links;
mod number;
mod parquet;
mod read;
mod workbook;
mod write;

pub use cells::{Column, Row, Table, same_header};
pub use dated::DATE;
pub use links::read_links;
pub use write::CsvText;
