//! The banks that may end in distress, found in little more than one pass over their debts.
//!
//! Each suspect passes on a little more than the shortfall that its losses so far would give it, and
//! again only if they outgrow that. What has been passed on in the end is at least what clearing
//! leaves unpaid. So a bank whose buffer has held pays in full, and needs no more thought.

use super::claims::Claims;
use super::method::Debtor;

/// How much more it passes on, as a share of its debt. More makes more suspects, and less more passes.
const SLACK: f64 = 0.03;
/// How many debtors' claims are fetched from memory at once.
const BATCH: usize = 64;

pub(super) struct Suspects {
    /// In the order in which losses reached them.
    pub banks: Vec<u32>,
    /// How many began in distress.
    pub first_hit: usize,
    /// Each bank's place among them, from 1; zero if it has none.
    places: Vec<u32>,
}

/// What a suspect has passed on, and the loss up to which that is enough.
struct Allowance {
    unpaid: f64,
    loss: f64,
}

impl Suspects {
    pub fn find(claims: &Claims, debtors: &[Debtor]) -> Self {
        // The further loss that each bank can take before it must pass on more.
        let mut left: Vec<f64> = debtors.iter().map(|debtor| debtor.buffer).collect();
        let mut reached: Vec<u32> =
            (0..).zip(&left).filter(|it| *it.1 <= 0.0).map(|it| it.0).collect();
        let (mut banks, mut places) =
            (Vec::with_capacity(2 * reached.len()), vec![0; debtors.len()]);
        let (mut allowances, mut rises) =
            (Vec::with_capacity(banks.capacity()), Vec::with_capacity(reached.len()));
        let first_hit = reached.len();
        while !reached.is_empty() {
            rises.clear();
            for &bank in &reached {
                let (debtor, left) = (&debtors[bank as usize], &mut left[bank as usize]);
                let place = &mut places[bank as usize];
                if *place == 0 {
                    banks.push(bank);
                    allowances.push(Allowance { unpaid: 0.0, loss: debtor.buffer });
                    *place = banks.len() as u32;
                }
                let allowance = &mut allowances[*place as usize - 1];
                let loss = allowance.loss - *left;
                let unpaid = (debtor.unpaid(loss).min(1.0) + SLACK).max(allowance.unpaid);
                rises.push(unpaid - allowance.unpaid);
                // A hundredth of the slack is kept for rounding.
                *left = if unpaid > 1.0 + SLACK / 100.0 {
                    f64::INFINITY
                } else {
                    0.99 * SLACK / debtor.slope
                };
                *allowance = Allowance { unpaid, loss: loss + *left };
            }
            let debtors = std::mem::take(&mut reached);
            for (debtors, rises) in debtors.chunks(BATCH).zip(rises.chunks(BATCH)) {
                claims.fetch(debtors);
                for (&debtor, rise) in debtors.iter().zip(rises) {
                    for (creditor, amount) in claims.on(debtor as usize) {
                        let before = left[creditor];
                        left[creditor] = before - amount * rise;
                        // This is `before > 0 && left <= 0`, as one branch that is rarely taken.
                        if (if before > 0.0 { left[creditor] } else { 1.0 }) <= 0.0 {
                            reached.push(creditor as u32);
                        }
                    }
                }
            }
        }
        Self { banks, first_hit, places }
    }

    /// Each claim of one on another, as the creditor's place from 0, the debtor's, and the amount.
    pub fn claims_within(&self, claims: &Claims) -> Vec<(u32, u32, f64)> {
        // A bit for each bank stays in the cache, where `places` would not.
        let mut bits = vec![0_u64; self.places.len().div_ceil(64)];
        self.banks.iter().for_each(|&bank| bits[bank as usize / 64] |= 1 << (bank % 64));
        let is_suspect = |bank: usize| bits[bank / 64] >> (bank % 64) & 1 == 1;
        let mut within = Vec::with_capacity(2 * self.banks.len());
        let mut batch = Vec::new();
        for (first, banks) in (0..).step_by(BATCH).zip(self.banks.chunks(BATCH)) {
            claims.fetch(banks);
            let most = banks.iter().map(|&bank| claims.on(bank as usize).len()).sum();
            batch.resize(batch.len().max(most), (0, 0, 0.0));
            // Each claim is written, and the next overwrites it unless it is kept: no branch can be mispredicted.
            let mut kept = 0;
            for (debtor, &bank) in (first..).zip(banks) {
                for (creditor, amount) in claims.on(bank as usize) {
                    batch[kept] = (creditor as u32, debtor, amount);
                    kept += usize::from(is_suspect(creditor));
                }
            }
            within.extend_from_slice(&batch[..kept]);
        }
        within
            .iter_mut()
            .for_each(|(creditor, ..)| *creditor = self.places[*creditor as usize] - 1);
        within
    }
}
