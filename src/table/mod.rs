//! Users' tables: reading them as people save them, and writing CSV that is safe to open.

mod cells;
mod number;
mod read;
mod write;

pub use cells::{Column, Row, Table, same_header};
pub use write::CsvText;
