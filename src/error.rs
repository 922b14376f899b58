//! The one error type: where the fault is, what it is, and what to do about it.

use std::collections::BTreeSet;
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
    /// Several faults in the user's input, each on a line of its own.
    #[error("{}", .0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))]
    Several(Vec<Self>),
    /// Two runs are not the same, as the command has already shown.
    #[error("the runs differ")]
    Differs,
}

impl Error {
    pub fn input(place: impl Display, cause: impl Display) -> Self {
        Self::Input { place: abridged(&place.to_string()), cause: abridged(&cause.to_string()) }
    }

    pub fn write(path: &Path, cause: impl Display) -> Self {
        Self::Write { path: path.display().to_string(), cause: cause.to_string() }
    }

    /// The same fault of input, with `more` at the end of its cause.
    pub fn adding(self, more: &str) -> Self {
        match self {
            Self::Input { place, cause } => Self::Input { place, cause: cause + more },
            other => other,
        }
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Input { .. } | Self::Several(_) => 2,
            Self::Write { .. } | Self::Failed(_) | Self::Differs => 1,
        }
    }
}

/// The first so many characters of `text`, with a mark if there are more.
pub fn start_of(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}

/// A message that quotes only the start of whatever is very long.
pub fn abridged(message: &str) -> String {
    const LONGEST_QUOTE: usize = 200;
    const LONGEST_MESSAGE: usize = 1_500;
    let (mut text, mut rest) = (String::new(), message);
    while let Some(open) = rest.find(['`', '"']) {
        let (before, after) = rest.split_at(open + 1);
        let Some((quoted, after)) = after.split_once(&before[open..]) else { break };
        let shown = if quoted.len() > LONGEST_QUOTE {
            start_of(quoted, LONGEST_QUOTE / 3)
        } else {
            quoted.to_owned()
        };
        text += &[before, &shown, &before[open..]].concat();
        rest = after;
    }
    text += rest;
    // A cell may have quotes of its own. The end of a message says what is wrong.
    match text
        .char_indices()
        .nth_back(LONGEST_QUOTE)
        .filter(|_| text.chars().count() > LONGEST_MESSAGE)
    {
        Some((end, _)) => start_of(&text, LONGEST_QUOTE) + &text[end..],
        None => text,
    }
}

/// Faults that are gathered, so that a user can mend them all before trying again.
#[derive(Default)]
pub struct Faults {
    found: Vec<Error>,
    more: usize,
}

impl Faults {
    /// No more than so many are told.
    const MOST: usize = 200;

    /// Keeps a failure for later.
    pub fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(Error::Several(all)) => all.into_iter().for_each(|it| _ = self.note::<()>(Err(it))),
            Err(_) if self.found.len() == Self::MOST => self.more += 1,
            Err(error) => self.found.push(error),
        }
        None
    }

    /// The same, with a stand-in for the value, so that what follows can be checked too.
    pub fn or_default<T: Default>(&mut self, result: Result<T>) -> T {
        self.note(result).unwrap_or_default()
    }

    /// Does `work` on each of `items`, whatever becomes of the others, until very many have failed.
    pub fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut work: impl FnMut(T) -> Result<()>,
    ) {
        for item in items {
            if self.more > 0 {
                return;
            }
            self.note(work(item));
        }
    }

    /// Fails with all that it has kept.
    pub fn raise(&mut self) -> Result<()> {
        let Self { mut found, more } = std::mem::take(self);
        found.extend(
            (more > 0).then(|| Error::Failed("there are more faults; mend these first".to_owned())),
        );
        match found.len() {
            0 => Ok(()),
            1 => Err(found.remove(0)),
            _ => Err(Error::Several(found)),
        }
    }
}

/// Does `work` on each of `items`, and fails with all their faults.
pub fn try_each<T>(
    items: impl IntoIterator<Item = T>,
    work: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let mut faults = Faults::default();
    faults.each(items, work);
    faults.raise()
}

/// The same, for work that has results.
pub fn try_map<T, U>(
    items: impl IntoIterator<Item = T>,
    mut work: impl FnMut(T) -> Result<U>,
) -> Result<Vec<U>> {
    let mut results = Vec::new();
    try_each(items, |item| work(item).map(|result| results.push(result))).map(|()| results)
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

/// The one of a publisher's `headers` that is most like a `wanted` one: it has a few words more or fewer, or a slip.
/// One that only swaps a short word, such as US for UK, is another series.
pub fn nearest_header<'a>(
    wanted: &str,
    headers: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let words = |text: &str| -> BTreeSet<String> {
        text.split(|c: char| !c.is_alphanumeric())
            .filter(|it| !it.is_empty())
            .map(str::to_lowercase)
            .collect()
    };
    let own = words(wanted);
    let distance = |header: &str| {
        let other = words(header);
        let [lacking, extra] = [(&own, &other), (&other, &own)]
            .map(|(one, other)| one.difference(other).collect::<Vec<_>>());
        let (shared, unshared) = (own.len() - lacking.len(), lacking.len() + extra.len());
        let is_near = match (&lacking[..], &extra[..]) {
            ([], _) | (_, []) => shared >= 2 && unshared <= shared,
            ([one], [other]) => {
                one.len().min(other.len()) > 2 && (shared >= 3 || closest(one, [other]).is_some())
            }
            _ => false,
        };
        is_near.then_some((!lacking.is_empty() && !extra.is_empty(), unshared))
    };
    headers
        .into_iter()
        .filter_map(|header| Some((distance(header)?, header)))
        .min()
        .map(|(_, header)| header)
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
