//! What of the world goes into a path's hash.

use std::hash::Hasher;

use twox_hash::XxHash3_64;

use super::state::World;
use crate::world::Class;

/// The hasher is quickest on long runs of bytes, so about this many numbers are gathered for it at a time.
const NUMBERS_AT_ONCE: usize = 2_048;

/// On most machines the compiler makes this a plain copy.
#[inline(never)]
fn encode(numbers: &[f64], words: &mut [[u8; 8]]) {
    words.iter_mut().zip(numbers).for_each(|(word, number)| *word = number.to_le_bytes());
}

impl World {
    /// Adds the state at the end of a quarter to a path's fingerprint. `words` is room.
    pub fn fingerprint(&self, hasher: &mut XxHash3_64, words: &mut Vec<[u8; 8]>) {
        let (chart, economy) = (&self.population.chart, self.economy.row(self.quarter() as i32));
        // The authorities' books follow from the others', and lines of their own must not tell two runs apart.
        let balances =
            &self.ledger.all_balances()[..self.population.holder_count() * chart.lines().len()];
        let mut filled = 0;
        let mut add = |numbers: &[f64]| {
            if filled >= NUMBERS_AT_ONCE {
                hasher.write(words[..std::mem::take(&mut filled)].as_flattened());
            }
            if words.len() < filled + numbers.len() {
                words.resize(filled + numbers.len(), [0; 8]);
            }
            encode(numbers, &mut words[filled..]);
            filled += numbers.len();
        };
        match [Class::CentralBankLoan, Class::Reserves].map(|class| chart.of(class)) {
            [_, reserves] if reserves.is_empty() => {
                balances.chunks(NUMBERS_AT_ONCE).for_each(&mut add)
            }
            [loans, reserves] => {
                for own in balances.chunks(chart.lines().len()) {
                    add(&own[..loans.start]);
                    add(&own[loans.end..reserves.start]);
                    add(&own[reserves.end..]);
                }
            }
        }
        add(economy);
        hasher.write(words[..filled].as_flattened());
        for failure in self.fresh_failures() {
            hasher.write(&failure.bank.0.to_le_bytes());
        }
    }
}
