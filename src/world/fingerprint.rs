//! What of the world goes into a path's hash.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::state::World;
use crate::world::{AgentId, Class, Group};

/// The hasher is quickest on long runs of bytes, so about this many numbers are gathered for it at a time.
const NUMBERS_AT_ONCE: usize = 2_048;

impl World {
    /// Adds the state at the end of a quarter to a path's fingerprint. `words` is room.
    pub fn fingerprint(&self, hasher: &mut XxHash3_64, words: &mut Vec<[u8; 8]>) {
        let (chart, economy) = (&self.population.chart, self.economy.row(self.quarter() as i32));
        let ranges = match [Class::CentralBankLoan, Class::Reserves].map(|class| chart.of(class)) {
            [_, reserves] if reserves.is_empty() => [0..chart.lines().len(), 0..0, 0..0],
            [loans, reserves] => {
                [0..loans.start, loans.end..reserves.start, reserves.end..chart.lines().len()]
            }
        };
        words.clear();
        // The authorities' books follow from the others', and lines of their own must not tell two runs apart.
        for group in Group::covering(0..self.population.holder_count()) {
            let columns = self.ledger.columns(group);
            for lane in group.map(AgentId::lane) {
                for lines in ranges.iter().filter(|lines| !lines.is_empty()) {
                    words.extend(columns[lines.clone()].iter().map(|it| it[lane].to_le_bytes()));
                }
            }
            if words.len() >= NUMBERS_AT_ONCE {
                hasher.write(words.as_flattened());
                words.clear();
            }
        }
        words.extend(economy.iter().map(|value| value.to_le_bytes()));
        hasher.write(words.as_flattened());
        for failure in self.fresh_failures() {
            hasher.write(&failure.bank.0.to_le_bytes());
        }
    }
}
