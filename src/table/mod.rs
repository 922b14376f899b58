//! Users' tables: reading them as people save them, and writing CSV that is safe to open.

mod across;
mod body;
mod cells;
mod dated;
mod header;
mod links;
mod matrix;
mod number;
mod parquet;
mod read;
mod rounding;
mod row;
mod unquoted;
mod workbook;
mod write;

pub use cells::{Column, Table, same_header};
pub use dated::{DATE, SCENARIO, is_written_date};
pub use links::{Rows, read_links};
pub use rounding::differ_by_rounding;
pub use row::Row;
pub use unquoted::RaggedRow;
pub use write::CsvText;
