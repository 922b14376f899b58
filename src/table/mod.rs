//! Users' tables: reading them as people save them, and writing CSV that is safe to open.

mod across;
mod body;
mod cells;
mod dated;
mod dates;
mod header;
mod labels;
mod links;
mod matrix;
mod number;
mod parquet;
mod read;
mod records;
mod rounding;
mod row;
mod unquoted;
mod workbook;
mod write;

pub use cells::{Column, Table};
pub use labels::{DATE, Rows, SCENARIO, is_written_date, same_header};
pub use links::read_links;
pub use rounding::differ_by_rounding;
pub use row::Row;
pub use unquoted::RaggedRow;
pub use write::CsvText;
