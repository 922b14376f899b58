//! Who owes whom: a graph shared between paths until a path changes it.

use std::sync::Arc;

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};

use crate::rules::clearing::Claims;
use crate::world::{AgentId, Population};

/// A claim at face value. Between banks it is an interbank loan. A fund lends to a bank by holding
/// its short-term debt, and a bank to a fund by repo.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Exposure {
    pub lender: AgentId,
    pub borrower: AgentId,
    pub amount: f64,
    /// Whether the population gave it. Otherwise it was reconstructed from totals.
    pub is_observed: bool,
}

/// Positions that no edge accounts for are with the residual sector, which cannot default.
#[derive(Debug)]
pub struct Exposures {
    /// An edge runs from a lender to a borrower.
    graph: Arc<DiGraph<(), Exposure>>,
    /// The loans between banks.
    claims: Arc<Claims>,
    /// The share of each bank's interbank debt that its creditors have written off.
    pub unpaid: Vec<f64>,
    /// What each bank has written off its interbank claims.
    pub written_off: Vec<f64>,
}

impl Clone for Exposures {
    fn clone(&self) -> Self {
        let Self { graph, claims, unpaid, written_off } = self;
        Self {
            graph: graph.clone(),
            claims: claims.clone(),
            unpaid: unpaid.clone(),
            written_off: written_off.clone(),
        }
    }

    fn clone_from(&mut self, source: &Self) {
        // Threads would contend for the counts of what they share already.
        if !Arc::ptr_eq(&self.graph, &source.graph) || !Arc::ptr_eq(&self.claims, &source.claims) {
            (self.graph, self.claims) = (source.graph.clone(), source.claims.clone());
        }
        self.unpaid.clone_from(&source.unpaid);
        self.written_off.clone_from(&source.written_off);
    }
}

fn node(agent: AgentId) -> NodeIndex {
    NodeIndex::new(agent.index())
}

impl Exposures {
    pub fn new(population: &Population, loans: impl IntoIterator<Item = Exposure>) -> Self {
        let mut loans: Vec<Exposure> = loans.into_iter().filter(|loan| loan.amount > 0.0).collect();
        loans.sort_by_key(|loan| (loan.lender, loan.borrower));
        let mut graph = DiGraph::with_capacity(population.holder_count(), loans.len());
        for _ in 0..population.holder_count() {
            graph.add_node(());
        }
        graph.extend_with_edges(loans.iter().map(|&loan| (loan.lender.0, loan.borrower.0, loan)));
        let interbank = loans
            .iter()
            .filter(|loan| population.is_bank(loan.lender) && population.is_bank(loan.borrower))
            .map(|loan| (loan.lender.0, loan.borrower.0, loan.amount));
        let banks = population.banks.len();
        Self {
            graph: Arc::new(graph),
            claims: Arc::new(Claims::new(banks, interbank.collect())),
            unpaid: vec![0.0; banks],
            written_off: vec![0.0; banks],
        }
    }

    /// The compressed view that clearing reads.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// Every loan, by lender and then by borrower.
    pub fn loans(&self) -> impl Iterator<Item = Exposure> {
        self.graph.edge_weights().copied()
    }

    /// What is still owed to `lender`.
    pub fn lent_by(&self, lender: AgentId) -> Vec<Exposure> {
        self.outstanding(lender, Direction::Outgoing).collect()
    }

    /// What `borrower` still owes, to lenders that are not of its own kind: funds for a bank, and banks for a fund.
    pub fn funding_of(&self, borrower: AgentId) -> Vec<Exposure> {
        let loans = self.outstanding(borrower, Direction::Incoming);
        loans.filter(|loan| !self.is_interbank(loan)).collect()
    }

    fn outstanding(&self, agent: AgentId, direction: Direction) -> impl Iterator<Item = Exposure> {
        let loan = |edge: EdgeReference<Exposure>| *edge.weight();
        self.graph.edges_directed(node(agent), direction).map(loan).filter(|loan| loan.amount > 0.0)
    }

    pub fn is_interbank(&self, loan: &Exposure) -> bool {
        loan.lender.index().max(loan.borrower.index()) < self.unpaid.len()
    }

    /// Lowers a loan between a bank and a fund by `amount`.
    pub fn reduce(&mut self, loan: &Exposure, amount: f64) {
        debug_assert!(!self.is_interbank(loan), "clearing's view would be out of date");
        if let Some(edge) = self.graph.find_edge(node(loan.lender), node(loan.borrower)) {
            let left = &mut Arc::make_mut(&mut self.graph)[edge].amount;
            *left = (*left - amount).max(0.0);
        }
    }

    /// Sets the share of `debtor`'s debt that is written off, and tells each creditor's further loss.
    pub fn write_off(&mut self, debtor: AgentId, unpaid: f64, mut lose: impl FnMut(AgentId, f64)) {
        let more = unpaid - std::mem::replace(&mut self.unpaid[debtor.index()], unpaid);
        for (creditor, amount) in self.claims.on(debtor.index()) {
            self.written_off[creditor] += amount * more;
            lose(AgentId::new(creditor), amount * more);
        }
    }

    /// Takes banks out of the network. What is left of their claims and debts passes to the residual sector.
    pub fn remove(&mut self, population: &Population, is_gone: impl Fn(AgentId) -> bool) {
        let kept = self.loans().filter(|loan| !is_gone(loan.lender) && !is_gone(loan.borrower));
        let mut next = Self::new(population, kept);
        for (lender, borrower, amount) in next.claims.all() {
            next.unpaid[borrower] = self.unpaid[borrower];
            next.written_off[lender] += amount * self.unpaid[borrower];
        }
        *self = next;
    }
}
