//! Publishers' files turned into populations.

pub mod y9c;

/// A population's files, and what the reader should know about them.
pub struct Imported {
    pub files: Vec<(&'static str, String)>,
    pub assumptions: &'static [&'static str],
    pub notices: Vec<String>,
}
