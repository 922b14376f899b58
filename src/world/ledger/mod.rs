//! The books: lines, balances, and the postings that change them.

pub mod book_values;
pub mod books;
pub mod channel;
pub mod chart;
pub mod flows;
mod swaps;
pub mod transfers;
