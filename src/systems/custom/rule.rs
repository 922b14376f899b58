//! The trait that a researcher's own rule implements, and the rules that this program has.

use std::sync::OnceLock;

use super::bank::{Bank, Books};
use super::error::Error;
use super::parameters::Parameters;
use crate::world::Stage;

/// How often an agent may act on a rule.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Frequency {
    /// At most once a quarter.
    Quarter,
    /// At the start of each business day, whatever the rule's stage.
    Day,
    /// After each round of the cascade, for as long as it decides to.
    Round,
}

/// A rule that each bank follows. With `for` in its section, such as `for = "funds"`, it is for that kind of agent.
///
/// Every bank decides on the same state, and then those that have decided act. Each act is an event,
/// caused by the bank's losses so far. It and its postings go by the name of the rule's section of the
/// model file, and so does the channel that `--without` switches off.
///
/// A rule holds only parameters. To be replayed, it must be a function of what it is shown.
pub trait Rule: Send + Sync + 'static {
    /// When banks decide. In the cascade, they do so after every round, and act in the next.
    fn stage(&self) -> Stage {
        Stage::Cascade
    }

    /// How often a bank may act.
    fn frequency(&self) -> Frequency {
        Frequency::Quarter
    }

    /// The size of the bank's act, if it acts now.
    fn decide(&self, bank: &Bank) -> Result<Option<f64>, Error>;

    /// Puts an act of that size through the bank's books.
    fn act(&self, books: &mut Books, size: f64) -> Result<(), Error>;
}

/// Makes a rule from its section of a model file.
pub type Maker = Box<dyn Fn(&Parameters) -> Result<Box<dyn Rule>, Error> + Send + Sync>;

/// The rules of this program, by the names that model files use. They are fixed before any command runs.
static RULES: OnceLock<Vec<(String, Maker)>> = OnceLock::new();

/// Says whether it is the first to do so.
pub fn register(rules: Vec<(String, Maker)>) -> bool {
    RULES.set(rules).is_ok()
}

pub fn registered() -> &'static [(String, Maker)] {
    RULES.get().map_or(&[], Vec::as_slice)
}
