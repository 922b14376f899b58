//! All contracts, as the edges of a multigraph that paths share until one changes it. Only the ledger changes it.

use std::sync::Arc;

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};

use super::contract::{Contract, Instrument};
use crate::rules::clearing::Claims;
use crate::world::{AgentId, Population};

/// What no edge accounts for is with the outside sector.
#[derive(Debug, Clone)]
pub struct Contracts {
    /// An edge runs from a lender to a borrower.
    graph: Arc<DiGraph<(), Contract>>,
    /// The loans between banks.
    claims: Arc<Claims>,
    /// The share of each bank's interbank debt that its creditors have written off.
    pub unpaid: Vec<f64>,
    /// What each bank has written off its interbank claims.
    pub written_off: Vec<f64>,
    /// Whether any is not a loan between banks, whether any has a rate, and whether any is a swap.
    pub(in crate::world) has_others: bool,
    pub has_rates: bool,
    pub(in crate::world) has_swaps: bool,
}

fn node(agent: AgentId) -> NodeIndex {
    NodeIndex::new(agent.index())
}

impl Contracts {
    pub(in crate::world) fn new(
        population: &Population,
        contracts: impl IntoIterator<Item = Contract>,
    ) -> Self {
        Self::among(population.book_count(), population.banks.len(), contracts)
    }

    fn among(agents: usize, banks: usize, contracts: impl IntoIterator<Item = Contract>) -> Self {
        let mut contracts: Vec<Contract> =
            contracts.into_iter().filter(|it| it.amount > 0.0).collect();
        contracts.sort_by_key(|it| (it.lender, it.borrower));
        let mut graph = DiGraph::with_capacity(agents, contracts.len());
        (0..agents).for_each(|_| _ = graph.add_node(()));
        let mut all = Self {
            graph: Arc::new(graph),
            claims: Arc::default(),
            unpaid: vec![0.0; banks],
            written_off: vec![0.0; banks],
            has_others: false,
            has_rates: false,
            has_swaps: false,
        };
        contracts.into_iter().for_each(|contract| _ = all.add(contract));
        all.compress();
        all
    }

    pub(in crate::world) fn reset(&mut self, other: &Self) {
        // Threads would contend for the counts of what they share already.
        if !Arc::ptr_eq(&self.graph, &other.graph) || !Arc::ptr_eq(&self.claims, &other.claims) {
            (self.graph, self.claims) = (other.graph.clone(), other.claims.clone());
        }
        self.unpaid.clone_from(&other.unpaid);
        self.written_off.clone_from(&other.written_off);
        (self.has_others, self.has_rates, self.has_swaps) =
            (other.has_others, other.has_rates, other.has_swaps);
    }

    /// Brings clearing's view up to date.
    pub(in crate::world) fn compress(&mut self) {
        let loans = self.all().filter(|it| self.is_interbank(it) && it.amount > 0.0);
        let loans = loans.map(|loan| (loan.lender.0, loan.borrower.0, loan.amount)).collect();
        self.claims = Arc::new(Claims::new(self.unpaid.len(), loans));
    }

    /// The loans between banks, compressed by debtor for clearing.
    pub fn claims(&self) -> &Claims {
        &self.claims
    }

    /// By lender and then by borrower, and then those made during the path.
    pub fn all(&self) -> impl Iterator<Item = &Contract> {
        self.graph.edge_weights()
    }

    /// The swaps that have not ended.
    pub fn swaps(&self) -> Vec<Contract> {
        self.all()
            .filter(|it| it.instrument == Instrument::Swap && it.amount > 0.0)
            .cloned()
            .collect()
    }

    /// What is still owed to `lender`, on one instrument.
    pub fn held_by(&self, lender: AgentId, instrument: Instrument) -> Vec<Contract> {
        self.outstanding(lender, Direction::Outgoing)
            .filter(|it| it.instrument == instrument)
            .cloned()
            .collect()
    }

    /// What `borrower` still owes, on one instrument.
    pub fn owed_by(&self, borrower: AgentId, instrument: Instrument) -> Vec<Contract> {
        self.outstanding(borrower, Direction::Incoming)
            .filter(|it| it.instrument == instrument)
            .cloned()
            .collect()
    }

    /// Those to which an agent is a party.
    pub fn of(&self, agent: AgentId) -> impl Iterator<Item = &Contract> {
        self.outstanding(agent, Direction::Outgoing)
            .chain(self.outstanding(agent, Direction::Incoming))
    }

    fn outstanding(&self, agent: AgentId, direction: Direction) -> impl Iterator<Item = &Contract> {
        self.graph
            .edges_directed(node(agent), direction)
            .map(|edge| edge.weight())
            .filter(|it| it.amount > 0.0)
    }

    pub fn is_interbank(&self, contract: &Contract) -> bool {
        contract.instrument == Instrument::Loan
            && contract.lender.index().max(contract.borrower.index()) < self.unpaid.len()
    }

    /// What the lender carries it at.
    pub fn carried(&self, contract: &Contract) -> f64 {
        match self.is_interbank(contract) {
            true => contract.amount * (1.0 - self.unpaid[contract.borrower.index()]),
            false => contract.amount,
        }
    }

    pub(in crate::world) fn add(&mut self, contract: Contract) -> &Contract {
        self.has_others |= !self.is_interbank(&contract);
        self.has_rates |= contract.terms().rate.is_some();
        self.has_swaps |= contract.instrument == Instrument::Swap;
        let (graph, ends) =
            (Arc::make_mut(&mut self.graph), [contract.lender, contract.borrower].map(node));
        let edge = graph.add_edge(
            ends[0],
            ends[1],
            Contract { edge: graph.edge_count() as u32, ..contract },
        );
        &graph[edge]
    }

    pub(in crate::world) fn edit(&mut self, contract: &Contract) -> &mut Contract {
        &mut Arc::make_mut(&mut self.graph)[EdgeIndex::new(contract.edge as usize)]
    }

    /// Sets the share of `debtor`'s debt that is written off, and gives each creditor's further loss.
    pub(in crate::world) fn write_off(
        &mut self,
        debtor: AgentId,
        unpaid: f64,
    ) -> Vec<(AgentId, f64)> {
        let more = unpaid - std::mem::replace(&mut self.unpaid[debtor.index()], unpaid);
        let lose = |(creditor, amount): (usize, f64)| {
            self.written_off[creditor] += amount * more;
            (AgentId::new(creditor), amount * more)
        };
        self.claims.on(debtor.index()).map(lose).collect()
    }

    /// Takes banks out of the graph. The central bank keeps its claims on their estates, and all else passes to the outside sector.
    pub(in crate::world) fn remove(&mut self, is_gone: impl Fn(AgentId) -> bool) {
        let stays = |it: &&Contract| {
            it.instrument == Instrument::CentralBankLoan
                || !(is_gone(it.lender) || is_gone(it.borrower))
        };
        let mut next = Self::among(
            self.graph.node_count(),
            self.unpaid.len(),
            self.all().filter(stays).cloned(),
        );
        for (lender, borrower, amount) in next.claims.all() {
            next.unpaid[borrower] = self.unpaid[borrower];
            next.written_off[lender] += amount * self.unpaid[borrower];
        }
        *self = next;
    }
}
