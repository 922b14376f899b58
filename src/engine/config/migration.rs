//! The settings with which a stored run repeats as it was made, although a default has changed since.

use super::Config;
use crate::settings::Node;

/// Each new run's manifest has this. It rises whenever a default changes in a way that moves results, or a table gains rows.
pub const REVISION: u32 = 1;

/// The revision that changed a default, the kind of system, its key, and the value that gives the earlier results.
const CHANGES: [(u32, &str, &str, &str); 5] = [
    (1, "confidence", "full_size", "0"),
    (1, "game", "weigh_by_size", "false"),
    (1, "game", "limit_buying_back", "false"),
    (1, "interest", "weigh_by_size", "false"),
    (1, "income", "fill_gaps", "false"),
];

impl Config {
    /// Sets what was the default in an earlier `revision`.
    pub fn migrate(&mut self, revision: u32) {
        for (_, kind, key, value) in CHANGES.into_iter().filter(|change| change.0 > revision) {
            for section in self.model.sections_of(kind) {
                self.set.push((
                    format!("{section}.{key}"),
                    Node::from_argument(value, "an earlier version's default"),
                ));
            }
        }
    }
}
