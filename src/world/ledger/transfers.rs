//! Deals between two agents. Each call posts both books, and changes any contract with them.

use std::borrow::Cow;
use std::sync::Arc;

use super::balances::Balances;
use super::books::{Ledger, Tag};
use super::chart::{CASH, LineId};
use crate::math::lanes::Lanes;
use crate::world::Group;
use crate::world::{AgentId, Contract, Contracts, Instrument, Population, Terms};

/// What a lender gets for a claim.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Consideration {
    Cash,
    /// The borrower's securities on this line.
    Collateral(LineId),
    /// The debt is forgiven.
    Nothing,
}

impl Ledger {
    pub fn contracts(&self) -> &Contracts {
        &self.contracts
    }

    /// Replaces every contract. It posts nothing, so the balances must cover them already.
    pub fn set_contracts(
        &mut self,
        population: &Population,
        contracts: impl IntoIterator<Item = Contract>,
    ) {
        self.contracts = Contracts::new(population, contracts);
    }

    /// The lines on which an instrument is lent, and those on which it is owed.
    pub fn lines_of(&self, instrument: Instrument) -> &[Vec<LineId>; 2] {
        &self.sides.lines[instrument as usize]
    }

    /// The line through which an agent pays and is paid.
    fn money_of(&self, agent: AgentId) -> LineId {
        if agent == self.sides.central_bank { self.sides.reserves } else { CASH }
    }

    /// Takes `total` off what `borrower` owes on an instrument: its part off each of `parts`, and the rest off what it
    /// owes the outside sector. Negative amounts are lent.
    pub fn transfer(
        &mut self,
        (borrower, instrument): (AgentId, Instrument),
        parts: &[(Contract, f64)],
        total: f64,
        consideration: Consideration,
        tag: Tag,
    ) {
        let (sides, other) = (Arc::clone(&self.sides), self.line_for(borrower, consideration));
        self.collect(parts, consideration, tag);
        self.spread(
            borrower,
            sides.lines[instrument as usize][1].iter().copied(),
            other,
            total,
            tag,
        );
    }

    /// The same for one contract alone.
    pub fn transfer_on(
        &mut self,
        contract: &Contract,
        amount: f64,
        consideration: Consideration,
        tag: Tag,
    ) {
        let debt = (contract.borrower, contract.instrument);
        self.transfer(
            debt,
            &[(contract.clone(), amount)],
            amount,
            consideration,
            tag.with(contract.lender),
        );
    }

    pub(super) fn line_for(&self, agent: AgentId, consideration: Consideration) -> LineId {
        match consideration {
            Consideration::Cash => self.money_of(agent),
            Consideration::Collateral(line) => line,
            Consideration::Nothing => self.equity,
        }
    }

    /// Posts only the lenders' side. That is right where the outside sector takes the claims over, or where the borrower has paid already.
    pub fn collect(&mut self, parts: &[(Contract, f64)], consideration: Consideration, tag: Tag) {
        let sides = Arc::clone(&self.sides);
        for (contract, amount) in parts {
            let (lines, other) = (
                &sides.lines[contract.instrument as usize][0],
                self.line_for(contract.lender, consideration),
            );
            self.spread(
                contract.lender,
                lines.iter().copied(),
                other,
                -amount,
                tag.with(contract.borrower),
            );
            let left = &mut self.contracts.edit(contract).amount;
            *left = (*left - amount).max(0.0);
        }
        if parts.iter().any(|(contract, _)| self.contracts.is_interbank(contract)) {
            self.contracts.compress();
        }
    }

    /// Lends on the pair's contract of this instrument, which is made if they have none.
    pub fn lend(
        &mut self,
        [lender, borrower]: [AgentId; 2],
        instrument: Instrument,
        amount: f64,
        tag: Tag,
    ) {
        let own = self
            .contracts
            .of(borrower)
            .find(|it| (it.lender, it.instrument, &it.terms) == (lender, instrument, &None))
            .cloned();
        let contract = own.unwrap_or_else(|| {
            self.contracts.add(Contract::new(lender, borrower, instrument, 0.0)).clone()
        });
        self.transfer_on(&contract, -amount, Consideration::Cash, tag);
    }

    /// Leaves each party with the outside sector in the other's place, for all but a share that is `kept`.
    pub fn release(&mut self, contract: &Contract, kept: f64) {
        self.contracts.edit(contract).amount *= kept;
        if self.contracts.is_interbank(contract) {
            self.contracts.compress();
        }
    }

    /// Has a contract cover `amount` more of what each party had with the outside sector.
    pub fn take_over(&mut self, contract: &Contract, amount: f64) {
        self.contracts.edit(contract).amount += amount;
    }

    pub fn amend(&mut self, contract: &Contract, terms: Terms) {
        self.contracts.edit(contract).terms = Some(Arc::new(terms));
    }

    /// Has the creditors of a bank carry their loans to it at `1 - unpaid` of face value.
    pub fn write_off_interbank(&mut self, debtor: AgentId, unpaid: f64, tag: Tag) {
        let sides = Arc::clone(&self.sides);
        for (creditor, loss) in self.contracts.write_off(debtor, unpaid) {
            self.spread(
                creditor,
                sides.lines[Instrument::Loan as usize][0].iter().copied(),
                self.equity,
                -loss,
                tag.with(debtor),
            );
        }
    }

    /// Ends the contracts of banks whose estates have closed.
    pub fn close_estates(&mut self, is_closed: impl Fn(AgentId) -> bool) {
        self.contracts.remove(is_closed);
    }

    /// One agent's cost that is another's income, such as interest.
    pub fn pay(&mut self, [payer, payee]: [AgentId; 2], amount: f64, tag: Tag) {
        self.gain(payer, self.money_of(payer), -amount, tag.with(payee));
        self.gain(payee, self.money_of(payee), amount, tag.with(payer));
    }

    /// Has `seller` hand over some of a line to `buyer`, for `amount` in cash.
    pub fn sell(&mut self, [seller, buyer]: [AgentId; 2], line: LineId, amount: f64, tag: Tag) {
        self.post(seller, self.money_of(seller), line, amount, tag);
        self.post(buyer, line, self.money_of(buyer), amount, tag);
    }

    /// Sells the outside sector `amount` of `lines`, in proportion to their balances. A negative amount is bought from it.
    pub fn sell_outside(&mut self, seller: AgentId, lines: &[LineId], amount: f64, tag: Tag) {
        let mut room = [0.0; 4];
        let before: &mut [f64] = match room.get_mut(..lines.len()) {
            Some(room) => room,
            None => &mut vec![0.0; lines.len()],
        };
        before.iter_mut().zip(lines).for_each(|(it, &line)| *it = self.balances(seller)[line]);
        self.spread(seller, lines.iter().copied(), CASH, -amount, tag);
        for (&line, before) in lines.iter().zip(before) {
            self.post(self.sides.outside, line, CASH, *before - self.balances(seller)[line], tag);
        }
    }

    /// A group's `columns` of balances, less what its members' contracts pay their own rates on.
    #[inline(always)]
    pub fn unpriced<'a>(&self, group: Group, columns: &'a [Lanes]) -> Cow<'a, [Lanes]> {
        if self.contracts.has_rates {
            self.less_priced(group, columns).into()
        } else {
            columns.into()
        }
    }

    fn less_priced(&self, group: Group, columns: &[Lanes]) -> Vec<Lanes> {
        let mut rest = columns.to_vec();
        for agent in group {
            let balances = Balances::of(agent, columns);
            for contract in self.contracts.of(agent).filter(|it| it.terms().rate.is_some()) {
                let lines =
                    &self.lines_of(contract.instrument)[usize::from(contract.borrower == agent)];
                let all: f64 = lines.iter().map(|&line| balances[line]).sum();
                for &line in lines.iter().filter(|_| all > 0.0) {
                    rest[line][agent.lane()] -= contract.amount * balances[line] / all;
                }
            }
        }
        rest
    }

    /// What those rates bring an agent in a year, less what they cost it.
    #[inline(always)]
    pub fn contract_interest(&self, agent: AgentId) -> f64 {
        let yearly = |it: &Contract| {
            it.terms().rate.unwrap_or(0.0) * if it.lender == agent { it.amount } else { -it.amount }
        };
        if self.contracts.has_rates { self.contracts.of(agent).map(yearly).sum() } else { 0.0 }
    }

    /// Where a borrower has repaid more of an instrument than the outside sector had lent it, its contracts' lenders get the rest.
    pub fn pass_on_repayments(
        &mut self,
        borrower: AgentId,
        instrument: Instrument,
        tag: impl FnOnce() -> Tag,
    ) {
        let contracts = self.contracts.owed_by(borrower, instrument);
        let owed = self.total(borrower, self.lines_of(instrument)[1].iter().copied());
        let left = owed / contracts.iter().map(|it| it.amount).sum::<f64>();
        if !contracts.is_empty() && left < 1.0 - 1e-9 {
            let repaid = |it: Contract| (it.clone(), it.amount * (1.0 - left.max(0.0)));
            self.collect(
                &contracts.into_iter().map(repaid).collect::<Vec<_>>(),
                Consideration::Cash,
                tag(),
            );
        }
    }

    /// Where a lender has sold or lost more of its claims than it had on the outside sector, that sector holds some of its contracts.
    pub(in crate::world) fn pass_on_sales(&mut self, lender: AgentId, instrument: Instrument) {
        let contracts = self.contracts.held_by(lender, instrument);
        let held = self.total(lender, self.lines_of(instrument)[0].iter().copied());
        let kept = held / contracts.iter().map(|it| it.amount).sum::<f64>();
        contracts
            .iter()
            .filter(|_| kept < 1.0 - 1e-9)
            .for_each(|contract| self.release(contract, kept.max(0.0)));
    }
}
