//! The books: lines, balances, and the postings that change them.

pub mod balances;
pub mod batches;
pub mod book_values;
pub mod books;
pub mod changes;
pub mod channel;
pub mod chart;
pub mod flows;
mod postings;
mod swaps;
pub mod transfers;
