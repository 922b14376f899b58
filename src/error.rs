//! The one error type: where the fault is, what it is, and what to do about it.

use std::fmt::Display;
use std::path::Path;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum Error {
    /// The user's file or argument is at fault.
    #[error("{place}: {cause}")]
    Input { place: String, cause: String },
    /// A result could not be written.
    #[error("cannot write {path}: {cause}")]
    Write { path: String, cause: String },
    /// The input was sound, and a computation on it has no answer.
    #[error("{0}")]
    Failed(String),
    /// Two runs are not the same, as the command has already shown.
    #[error("the runs differ")]
    Differs,
}

impl Error {
    pub fn input(place: impl Display, cause: impl Display) -> Self {
        Self::Input { place: place.to_string(), cause: cause.to_string() }
    }

    pub fn write(path: &Path, cause: impl Display) -> Self {
        Self::Write { path: path.display().to_string(), cause: cause.to_string() }
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input { .. } => 2,
            Self::Write { .. } | Self::Failed(_) | Self::Differs => 1,
        }
    }
}

/// The known word that `word` is most likely a slip for.
pub fn closest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let word = word.to_lowercase();
    let tolerated = (word.chars().count() / 4).clamp(1, 3);
    known
        .into_iter()
        .map(|other| (strsim::osa_distance(&word, &other.as_ref().to_lowercase()), other))
        .filter(|(distance, _)| *distance <= tolerated)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, other)| other)
}

/// The end of a message about an unknown `word`: a guess, or else a short list of the choices.
pub fn hint<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    let known: Vec<S> = known.into_iter().collect();
    let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
    match closest(word, &known) {
        Some(guess) => format!("; did you mean `{guess}`?"),
        None if known.is_empty() || known.len() > 16 => String::new(),
        None => format!("; choose from {}", known.join(", ")),
    }
}

/// The value that goes with `word` in a list of named choices.
pub fn choose<T: Clone>(what: &str, word: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let names = choices.iter().map(|(name, _)| name);
    choices
        .iter()
        .find(|(name, _)| *name == word)
        .map(|(_, value)| value.clone())
        .ok_or_else(|| format!("unknown {what} `{word}`{}", hint(word, names)))
}
