//! The banks that may end in distress, found in little more than one pass over their debts.
//!
//! Each suspect passes on a little more than the shortfall that its losses so far would give it, and
//! again only if they outgrow that. What has been passed on in the end is at least what clearing
//! leaves unpaid. So a bank whose buffer has held pays in full, and needs no more thought.

use prefetch_index::prefetch_index;

use super::claims::Claims;
use super::method::Debtor;

/// How much more it passes on, as a share of its debt. More makes more suspects, and less more passes.
const SLACK: f64 = 0.03;
/// How many debtors' losses are gathered, while their creditors are fetched from memory, before any is taken.
const BATCH: usize = 16;
/// How many debtors ahead a loop fetches claims from memory. One that reads only their creditors is quicker, so it looks further.
const CLAIMS_AHEAD: usize = 8;
const CREDITORS_AHEAD: usize = 32;

pub(super) struct Suspects {
    /// In the order in which losses reached them.
    pub banks: Vec<u32>,
    /// How many began in distress.
    pub first_hit: usize,
    /// Each bank's place among them, if it is one.
    places: Vec<u32>,
    allowances: Vec<Allowance>,
}

/// No place. Were it zero, the system would map each page of `places` twice: to be read, and then to be written.
const NONE: u32 = u32::MAX;

/// What a suspect has passed on, and the loss up to which that is enough.
struct Allowance {
    unpaid: f64,
    loss: f64,
}

impl Suspects {
    pub fn find(claims: &Claims, debtors: &[Debtor]) -> Self {
        let (banks, allowances) = (Vec::new(), Vec::new());
        let mut suspects =
            Self { banks, first_hit: 0, places: vec![NONE; debtors.len()], allowances };
        // The further loss that each bank can take before it must pass on more.
        let (mut left, mut rises) = (Vec::with_capacity(debtors.len()), Vec::new());
        for (bank, debtor) in (0..).zip(debtors) {
            let mut own = debtor.buffer;
            if own <= 0.0 {
                rises.push(suspects.allow(bank, debtor, &mut own));
            }
            left.push(own);
        }
        suspects.first_hit = suspects.banks.len();
        let mut reached = pass_on(claims, &suspects.banks, &rises, &mut left);
        while !reached.is_empty() {
            let rise = |&bank: &u32| {
                suspects.allow(bank, &debtors[bank as usize], &mut left[bank as usize])
            };
            rises.clear();
            rises.extend(reached.iter().map(rise));
            reached = pass_on(claims, &reached, &rises, &mut left);
        }
        suspects
    }

    /// Allows for more of a bank's losses, once what was `left` has run out. Returns the rise in what it passes on.
    #[inline]
    fn allow(&mut self, bank: u32, debtor: &Debtor, left: &mut f64) -> f64 {
        let place = &mut self.places[bank as usize];
        if *place == NONE {
            *place = self.banks.len() as u32;
            self.banks.push(bank);
            self.allowances.push(Allowance { unpaid: 0.0, loss: debtor.buffer });
        }
        let allowance = &mut self.allowances[*place as usize];
        let (loss, before) = (allowance.loss - *left, allowance.unpaid);
        let unpaid = (debtor.unpaid(loss).min(1.0) + SLACK).max(before);
        // A hundredth of the slack is kept for rounding.
        *left =
            if unpaid > 1.0 + SLACK / 100.0 { f64::INFINITY } else { 0.99 * SLACK / debtor.slope };
        *allowance = Allowance { unpaid, loss: loss + *left };
        unpaid - before
    }

    /// Each claim of one on another, as the creditor's place from 0, the debtor's, and its own place among all claims.
    pub fn claims_within(&self, claims: &Claims) -> Vec<(u32, u32, u32)> {
        // A bit for each bank stays in the cache, where `places` would not.
        let mut bits = vec![0_u64; self.places.len().div_ceil(64)];
        self.banks.iter().for_each(|&bank| bits[bank as usize / 64] |= 1 << (bank % 64));
        let is_suspect = |bank: usize| bits[bank / 64] >> (bank % 64) & 1 == 1;
        let mut within = Vec::with_capacity(2 * self.banks.len());
        for (debtor, &bank) in self.banks.iter().enumerate() {
            claims.fetch_creditors(&self.banks[debtor..], CREDITORS_AHEAD);
            let (run, mut kept) = (claims.run(bank as usize), within.len());
            within.resize(kept + run.len(), (0, 0, 0));
            // Each claim is written, and the next overwrites it unless it is kept: no branch can be mispredicted.
            for (claim, &creditor) in (run.start as u32..).zip(&claims.creditors[run]) {
                within[kept] = (creditor, debtor as u32, claim);
                kept += usize::from(is_suspect(creditor as usize));
            }
            within.truncate(kept);
        }
        within.iter_mut().for_each(|(creditor, ..)| *creditor = self.places[*creditor as usize]);
        within
    }
}

/// Takes the `rises` in what `debtors` leave unpaid off what their creditors have `left`. Returns those that run out.
fn pass_on(claims: &Claims, debtors: &[u32], rises: &[f64], left: &mut [f64]) -> Vec<u32> {
    let (mut reached, mut losses) = (Vec::new(), Vec::new());
    for (first, rises) in (0..).step_by(BATCH).zip(rises.chunks(BATCH)) {
        losses.clear();
        for (place, rise) in (first..).zip(rises) {
            claims.fetch(&debtors[place..], CLAIMS_AHEAD);
            losses.extend(claims.on(debtors[place] as usize).map(|(creditor, amount)| {
                prefetch_index(&*left, creditor);
                (creditor, amount * rise)
            }));
        }
        for &(creditor, loss) in &losses {
            let before = left[creditor];
            left[creditor] = before - loss;
            // This is `before > 0 && left <= 0`, as one branch that is rarely taken.
            if (if before > 0.0 { left[creditor] } else { 1.0 }) <= 0.0 {
                reached.push(creditor as u32);
            }
        }
    }
    reached
}
