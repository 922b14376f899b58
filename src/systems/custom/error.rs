//! The library's error.

/// Why a rule or a simulation cannot be built, or why a path cannot go on. To a rule's, the program adds the place.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) crate::error::Error);

impl Error {
    /// Whether the input is at fault, so that a command would exit with 2.
    pub fn is_of_input(&self) -> bool {
        self.0.exit_status() == 2
    }

    /// An error that says `cause`.
    pub fn new(cause: impl std::fmt::Display) -> Self {
        Self(crate::error::Error::Failed(cause.to_string()))
    }
}
