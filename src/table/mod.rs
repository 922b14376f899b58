//! Users' tables: reading them as people save them, and writing CSV that is safe to open.

mod cells;
mod dated;
mod links;
mod number;
mod parquet;
mod read;
mod row;
mod workbook;
mod write;

pub use cells::{Column, Table, same_header};
pub use dated::DATE;
pub use links::read_links;
pub use row::Row;
pub use write::CsvText;
