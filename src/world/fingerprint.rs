//! What of the world goes into a path's hash.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::state::World;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::world::{AgentId, Class, Group};

/// Fills `words` with one lane of `columns`.
#[inline(always)]
fn encode(columns: &[Lanes], lane: usize, words: &mut [[u8; 8]]) {
    let (columns, words) = (columns.as_chunks::<8>(), words.as_chunks_mut::<8>());
    for (words, columns) in words.0.iter_mut().zip(columns.0) {
        *words = by_lane(|it| columns[it][lane].to_le_bytes());
    }
    for (word, column) in words.1.iter_mut().zip(columns.1) {
        *word = column[lane].to_le_bytes();
    }
}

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
        let (kept, mut filled) = (ranges.iter().map(|lines| lines.len()).sum::<usize>(), 0);
        let holders = self.population.holder_count();
        words.resize(LANES.min(holders) * kept + economy.len(), [0; 8]);
        // The authorities' books follow from the others', and lines of their own must not tell two runs apart.
        for group in Group::covering(0..holders) {
            hasher.write(words[..filled].as_flattened());
            let mut start = 0;
            for lines in ranges.iter().filter(|lines| !lines.is_empty()) {
                let columns = &self.ledger.columns(group)[lines.clone()];
                for lane in group.map(AgentId::lane) {
                    encode(columns, lane, &mut words[lane * kept + start..][..columns.len()]);
                }
                start += lines.len();
            }
            filled = group.width() * kept;
        }
        for (word, value) in words[filled..][..economy.len()].iter_mut().zip(economy) {
            *word = value.to_le_bytes();
        }
        hasher.write(words[..filled + economy.len()].as_flattened());
        for failure in self.fresh_failures() {
            hasher.write(&failure.bank.0.to_le_bytes());
        }
    }
}
