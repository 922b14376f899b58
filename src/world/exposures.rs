//! Who owes whom: a graph shared between paths until a path changes it.

use std::sync::Arc;

use petgraph::graph::DiGraph;
use petgraph::visit::EdgeRef;

use super::agents::AgentId;
use crate::rules::clearing::Claims;

#[derive(Debug, Clone)]
struct Network {
    /// An edge runs from a lender to a borrower, and carries the loan's face value.
    graph: DiGraph<(), f64>,
    claims: Claims,
}

/// Interbank positions that no edge accounts for are with the residual sector, which cannot default.
#[derive(Debug, Clone)]
pub struct Exposures {
    network: Arc<Network>,
    /// The share of each bank's debt that its creditors have written off.
    pub unpaid: Vec<f64>,
    /// What each bank has written off its claims.
    pub written_off: Vec<f64>,
}

impl Exposures {
    /// The network of `(lender, borrower, amount)` loans.
    pub fn new(banks: usize, mut loans: Vec<(u32, u32, f64)>) -> Self {
        loans.retain(|loan| loan.2 > 0.0);
        loans.sort_by_key(|loan| (loan.0, loan.1));
        let mut graph = DiGraph::with_capacity(banks, loans.len());
        for _ in 0..banks {
            graph.add_node(());
        }
        graph.extend_with_edges(&loans);
        let network = Arc::new(Network { graph, claims: Claims::new(banks, loans) });
        Self { network, unpaid: vec![0.0; banks], written_off: vec![0.0; banks] }
    }

    /// The compressed view that clearing reads.
    pub fn claims(&self) -> &Claims {
        &self.network.claims
    }

    /// Each `(lender, borrower, face value)`, in that order.
    pub fn loans(&self) -> impl Iterator<Item = (AgentId, AgentId, f64)> {
        let agent = |node: petgraph::graph::NodeIndex| AgentId::new(node.index());
        self.network
            .graph
            .edge_references()
            .map(move |edge| (agent(edge.source()), agent(edge.target()), *edge.weight()))
    }

    /// Sets the share of `debtor`'s debt that is written off, and tells each creditor's further loss.
    pub fn write_off(&mut self, debtor: AgentId, unpaid: f64, mut lose: impl FnMut(AgentId, f64)) {
        let more = unpaid - std::mem::replace(&mut self.unpaid[debtor.index()], unpaid);
        for (creditor, amount) in self.network.claims.on(debtor.index()) {
            self.written_off[creditor] += amount * more;
            lose(AgentId::new(creditor), amount * more);
        }
    }

    /// Takes banks out of the network. What is left of their claims and debts passes to the residual sector.
    pub fn remove(&mut self, is_gone: impl Fn(AgentId) -> bool) {
        let kept =
            self.loans().filter(|&(lender, borrower, _)| !is_gone(lender) && !is_gone(borrower));
        let mut next = Self::new(
            self.unpaid.len(),
            kept.map(|(lender, borrower, amount)| (lender.0, borrower.0, amount)).collect(),
        );
        for (lender, borrower, amount) in next.network.claims.all() {
            next.unpaid[borrower] = self.unpaid[borrower];
            next.written_off[lender] += amount * self.unpaid[borrower];
        }
        *self = next;
    }
}
