//! Swaps move with the prices of their bonds, and what one side gains the other loses.
//!
//! In a model with margin calls the loser owes that until it pays. In any other it pays at once.

use super::books::{Ledger, Tag};
use super::transfers::Consideration;
use crate::world::{AgentId, Contract, Terms};

impl Ledger {
    /// Posts a `change` in the price of the market at this place.
    #[cold]
    pub(in crate::world) fn mark_swaps(&mut self, market: usize, change: f64, tag: Tag) {
        for swap in self.contracts.swaps().iter().filter(|it| it.terms().market == Some(market)) {
            match self.sides.margin {
                Some(_) => {
                    self.settle_margin(swap, -swap.amount * change, Consideration::Nothing, tag)
                }
                None => self.pay([swap.borrower, swap.lender], swap.amount * change, tag),
            }
        }
    }

    /// Gives the other party to a swap a new one on the same terms, with the outside sector in the place of `leaver`.
    pub fn replace_swap(&mut self, swap: &Contract, leaver: AgentId) -> Contract {
        let [lender, borrower] = [swap.lender, swap.borrower]
            .map(|it| if it == leaver { self.sides.outside } else { it });
        let terms = Some(Terms { margin: 0.0, ..swap.terms() }.into());
        self.contracts
            .add(Contract {
                terms,
                ..Contract::new(lender, borrower, swap.instrument, swap.amount)
            })
            .clone()
    }

    /// Takes `amount` off the variation margin that a swap's borrower owes its lender, on both books.
    pub fn settle_margin(
        &mut self,
        swap: &Contract,
        amount: f64,
        consideration: Consideration,
        tag: Tag,
    ) {
        let Some([receivable, payable]) = self.sides.margin else { return };
        let terms = self.contracts.edit(swap).terms();
        let (before, after) = (terms.margin, terms.margin - amount);
        for (creditor, debtor, sign) in
            [(swap.lender, swap.borrower, 1.0), (swap.borrower, swap.lender, -1.0)]
        {
            let more = (sign * after).max(0.0) - (sign * before).max(0.0);
            self.post(
                creditor,
                receivable,
                self.line_for(creditor, consideration),
                more,
                tag.with(debtor),
            );
            self.post(
                debtor,
                self.line_for(debtor, consideration),
                payable,
                more,
                tag.with(creditor),
            );
        }
        self.amend(swap, Terms { margin: after, ..terms });
    }
}
