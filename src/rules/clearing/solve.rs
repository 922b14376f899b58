//! Finding the greatest clearing payments, working outward from the banks in distress.
//!
//! Two steps alternate: pass new shortfalls on to all creditors, which may put more banks in
//! distress; then settle the distressed banks among themselves. Shortfalls only grow, so the first
//! point of rest is the best one for every bank. A sound bank is touched only to add up its loss.

use super::claims::Claims;
use super::distressed::Distressed;
use super::method::{Books, Method};

#[derive(Debug)]
pub struct Clearing {
    /// Each bank in distress and the share of its debt that it leaves unpaid, in the order in which
    /// the distress spread. Every other bank pays in full.
    pub unpaid: Vec<(usize, f64)>,
    /// Each bank's loss on its interbank claims.
    pub losses: Vec<f64>,
}

#[derive(Debug, thiserror::Error)]
#[error(
    "clearing did not converge: {banks} banks in distress owe nearly all their debt to each other"
)]
pub struct NotConverged {
    pub(super) banks: usize,
}

pub fn clear(method: Method, claims: &Claims, books: &[Books]) -> Result<Clearing, NotConverged> {
    let mut distressed = Distressed::default();
    // Once a bank is in distress its buffer is infinite, so that it joins only once.
    let mut buffers: Vec<f64> = books.iter().map(|&books| method.buffer(books)).collect();
    let join = |bank: usize, buffer: &mut f64, distressed: &mut Distressed| {
        *buffer = f64::INFINITY;
        distressed.add(bank, method.shortfall(books[bank], claims.lent(bank), claims.owed(bank)));
    };
    for (bank, buffer) in buffers.iter_mut().enumerate().filter(|(_, buffer)| **buffer <= 0.0) {
        join(bank, buffer, &mut distressed);
    }

    let mut losses = vec![0.0; books.len()];
    let mut passed_on: Vec<f64> = Vec::new();
    let mut settled = 0;
    while settled < distressed.len() {
        distressed.settle(claims, books.len())?;
        settled = distressed.len();
        let mut next = 0;
        while next < distressed.len() {
            if next >= settled {
                distressed.start_at(next, losses[distressed.bank(next)]);
            }
            passed_on.resize(distressed.len(), 0.0);
            let more = distressed.unpaid(next)
                - std::mem::replace(&mut passed_on[next], distressed.unpaid(next));
            if more > 0.0 {
                for (creditor, amount) in claims.on(distressed.bank(next)) {
                    losses[creditor] += amount * more;
                    if losses[creditor] >= buffers[creditor] {
                        join(creditor, &mut buffers[creditor], &mut distressed);
                    }
                }
            }
            next += 1;
        }
    }
    Ok(Clearing {
        unpaid: (0..settled)
            .map(|member| (distressed.bank(member), distressed.unpaid(member)))
            .collect(),
        losses,
    })
}
