//! The network compressed by debtor, so that a default reads one run of memory.

use prefetch_index::prefetch_index;

#[derive(Debug, Clone, Default)]
pub struct Claims {
    /// Where each debtor's run of `creditors` and `amounts` starts.
    starts: Vec<u32>,
    creditors: Vec<u32>,
    amounts: Vec<f64>,
    lent: Vec<f64>,
    owed: Vec<f64>,
}

impl Claims {
    /// Compresses `(lender, borrower, amount)` loans. Their order makes no difference.
    pub fn new(banks: usize, mut loans: Vec<(u32, u32, f64)>) -> Self {
        loans.sort_unstable_by(|a, b| (a.1, a.0).cmp(&(b.1, b.0)).then(a.2.total_cmp(&b.2)));
        let (mut lent, mut owed, mut starts) =
            (vec![0.0; banks], vec![0.0; banks], vec![0; banks + 1]);
        for &(lender, borrower, amount) in &loans {
            lent[lender as usize] += amount;
            owed[borrower as usize] += amount;
            starts[borrower as usize + 1] += 1;
        }
        for bank in 0..banks {
            starts[bank + 1] += starts[bank];
        }
        let (creditors, amounts) =
            loans.iter().map(|&(lender, _, amount)| (lender, amount)).unzip();
        Self { starts, creditors, amounts, lent, owed }
    }

    /// Each of `debtor`'s creditors, and the face value of its claim.
    #[inline]
    pub fn on(&self, debtor: usize) -> impl ExactSizeIterator<Item = (usize, f64)> {
        let run = self.starts[debtor] as usize..self.starts[debtor + 1] as usize;
        self.creditors[run.clone()]
            .iter()
            .zip(&self.amounts[run])
            .map(|(&creditor, &amount)| (creditor as usize, amount))
    }

    /// Brings these debtors' runs into the cache. Asked for together, they arrive in little more than the time of one.
    #[inline]
    pub(super) fn fetch(&self, debtors: &[u32]) {
        for &debtor in debtors {
            let (start, end) = (self.starts[debtor as usize], self.starts[debtor as usize + 1]);
            for place in [start, start.midpoint(end), end.saturating_sub(1)] {
                prefetch_index(&self.creditors, place as usize);
                prefetch_index(&self.amounts, place as usize);
            }
        }
    }

    /// What each bank loses when some leave these shares of their debts unpaid.
    pub fn losses(&self, unpaid: &[(usize, f64)]) -> Vec<f64> {
        let mut losses = vec![0.0; self.owed.len()];
        for &(debtor, share) in unpaid {
            self.on(debtor).for_each(|(creditor, amount)| losses[creditor] += amount * share);
        }
        losses
    }

    /// Every `(lender, borrower, face value)`.
    pub fn all(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.owed.len()).flat_map(|debtor| {
            self.on(debtor).map(move |(creditor, amount)| (creditor, debtor, amount))
        })
    }

    pub fn lent(&self, bank: usize) -> f64 {
        self.lent[bank]
    }

    pub fn owed(&self, bank: usize) -> f64 {
        self.owed[bank]
    }
}
