//! Populations from elsewhere: publishers' files, or random draws.

pub mod dfast;
pub mod eba;
pub mod filings;
pub mod scf;
pub mod synthetic;

use crate::population::{LINE_HEADER, about};

/// A population's files, and what the reader should know about them.
pub struct Imported {
    pub files: Vec<(String, String)>,
    pub assumptions: Vec<String>,
    pub notices: Vec<String>,
    /// How the files stood up to their own identities.
    pub checks: Vec<String>,
}

impl Imported {
    fn new(
        files: impl IntoIterator<Item = (impl Into<String>, String)>,
        assumptions: Vec<String>,
        notices: Vec<String>,
    ) -> Self {
        Self {
            files: files.into_iter().map(|(name, text)| (name.into(), text)).collect(),
            assumptions,
            notices,
            checks: Vec::new(),
        }
    }
}
